"""Particles kept on an OpenCL device, under PySPH's generator. Whole arrays move only within `on_host`."""

import contextlib
import os
from argparse import Namespace
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyopencl
import pyopencl.array
from compyle.array import to_device
from compyle.opencl import get_context, get_queue
from pyopencl.elementwise import ElementwiseKernel
from pysph.base.particle_array import ParticleArray

from ..errors import InputError
from .serial import Serial


class OpenCL(Serial):
    where, on_device = "with --opencl", True

    def __init__(self, options: Namespace) -> None:
        if options.engine == "fast":
            raise InputError("--opencl runs PySPH's own generated code: leave out --engine fast")
        options.engine = "pysph"
        # PoCL would compile every kernel again for each new number of particles, which is at every step.
        os.environ.setdefault("POCL_WORK_GROUP_SPECIALIZATION", "0")
        try:
            device = get_queue().device
        except (pyopencl.Error, RuntimeError) as error:
            raise InputError(
                f"--opencl found no device ({error}). Install a driver, such as Debian's pocl-opencl-icd, "
                "which also needs a home folder, or an XDG_CACHE_HOME, that can be written"
            ) from None
        if options.use_double and not device.double_fp_config:
            raise InputError(f"--use-double is refused: {device.name} has no double precision")

    def push(self, arrays: Sequence[ParticleArray]) -> None:
        for array in arrays:
            array.gpu.push()
            array.gpu.num_real_particles = array.get_carray("x").length

    def _device(self, name: str) -> Any:
        return self.rows[name].array.gpu

    def _values(self, name: str, key: str) -> Any:
        return self._device(name).get_device_array(key).dev

    def count(self, name: str) -> int:
        return int(self._device(name).num_real_particles)

    def sums(self, name: str, keys: Sequence[str]) -> tuple[float, ...]:
        return tuple(float(pyopencl.array.sum(self._values(name, k)[: self.count(name)]).get()) for k in keys)

    def fill(self, name: str, key: str, first: int, values: np.ndarray) -> None:
        if len(values):
            part = self._values(name, key)[first : first + len(values)]
            part.set(values.astype(part.dtype))

    def set_constant(self, name: str, key: str, values: Sequence[float]) -> None:
        super().set_constant(name, key, values)
        self.fill(name, key, 0, np.asarray(values))

    def drop_copies(self) -> None:
        for name in self.rows:
            self._device(name).resize(self.count(name))

    @contextlib.contextmanager
    def on_host(self, changing: bool = False) -> Iterator[None]:
        self.drop_copies()
        for name in self.rows:
            self._device(name).pull()
        yield
        self.push([rows.array for rows in self.rows.values() if changing])

    def classifier(self, name: str, keys: Sequence[str], code: str, function: str, first: str) -> Any:
        """A Python function that gives eight arrays of rows: those for which a C function is 0, 1, ... 7.

        `code` defines `function` in the type `number`. Its arguments are `first` and a particle's `keys`.
        """
        call = f"{function}({first}, {', '.join(f'{key}[i]' for key in keys)})"
        types = [pyopencl.tools.dtype_to_ctype(self._values(name, key).dtype) for key in keys]
        kernel = ElementwiseKernel(
            get_context(),
            "".join(f"{kind} *{key}, " for kind, key in zip(types, keys, strict=True)) + "int *found",
            f"int value = {call}; if (value >= 0) found[1 + atomic_inc(found)] = 8 * i + value",
            preamble=f"typedef {'double' if self._device(name).use_double else 'float'} number;\n{code}",
        )

        def classify() -> list[np.ndarray]:
            found = pyopencl.array.zeros(get_queue(), self.count(name) + 1, np.int32)
            kernel(*(self._values(name, key) for key in keys), found)
            rows, values = np.divmod(np.sort(found[: 1 + int(found[0].get())].get()[1:]), 8)
            return [rows[values == value] for value in range(8)]

        return classify

    def copy(self, rows: np.ndarray, source: str, dest: str) -> None:
        """Add copies of some particles at the end of another array."""
        if len(rows):
            self._device(source).extract_particles(_indices(rows), self.rows[dest].array, align=False)
            self._device(dest).num_real_particles += len(rows)

    def remove(self, rows: np.ndarray, name: str) -> None:
        if len(rows):
            self._device(name).remove_particles(_indices(rows), align=False)
            self._device(name).num_real_particles -= len(rows)

    def add(self, rows: np.ndarray, name: str, key: str, amount: float) -> None:
        """Add to one property of some particles."""
        if len(rows):
            values, chosen = self._values(name, key), _indices(rows).dev
            values[chosen] = values[chosen] + values.dtype.type(amount)


def _indices(rows: np.ndarray) -> Any:
    return to_device(rows.astype(np.uint32), backend="opencl")
