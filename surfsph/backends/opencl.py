"""Particles kept on an OpenCL device, on which PySPH's generated code computes."""

import contextlib
import os
from argparse import Namespace
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyopencl
from compyle.config import get_config
from compyle.opencl import get_queue
from pysph.base.device_helper import DeviceHelper
from pysph.base.particle_array import ParticleArray

from ..engine.threads import checked_threads
from ..errors import InputError
from .device.compiler import mended_generator
from .device.kernels import Kernels
from .device.rows import DeviceRows
from .device.search import DeviceSearch
from .serial import Serial


class OpenCL(Serial):
    """The back end of --opencl. Whole arrays move between the device and the host only in `on_host`.

    Args:
        options: the parsed flags of a PySPH Application. Their `engine` is set to PySPH's.

    Attributes:
        device: each array's particles on the device, by the array's name.
    """

    where = "with --opencl"
    on_device = True

    def __init__(self, options: Namespace) -> None:
        if options.engine == "fast":
            raise InputError("--opencl runs PySPH's own generated code: leave out --engine fast")
        options.engine = "pysph"
        # PoCL would compile every kernel again for each new number of particles, which is at every step.
        os.environ.setdefault("POCL_WORK_GROUP_SPECIALIZATION", "0")
        # It would also start a thread for each of the machine's cores, whatever --threads or a quota says.
        threads = 1 if options.with_openmp is False else checked_threads(options.threads, name="--threads")
        os.environ.setdefault("POCL_MAX_PTHREAD_COUNT", str(threads))
        try:
            device = get_queue().device
        except (pyopencl.Error, RuntimeError) as error:
            raise InputError(
                f"--opencl found no device ({error}). Install a driver, such as Debian's pocl-opencl-icd, "
                "which also needs a home folder, or an XDG_CACHE_HOME, that can be written"
            ) from None
        if options.threads is not None and threads > 1 and not device.type & pyopencl.device_type.CPU:
            raise InputError(f"--threads is refused: it has no effect on {device.name}")
        if options.use_double and not device.double_fp_config:
            raise InputError(f"--use-double is refused: {device.name} has no double precision")

    def create_search(self, arrays: Sequence[ParticleArray], kernel: Any, domain: Any) -> DeviceSearch:
        return DeviceSearch(arrays, kernel.radius_scale, domain)

    def compiling(self) -> contextlib.AbstractContextManager[None]:
        return mended_generator()

    def push(self, arrays: Sequence[ParticleArray]) -> None:
        for array in arrays:
            # The probes have a property named `push`, which hides the method of `array.gpu`.
            DeviceHelper.push(array.gpu)
            array.gpu.num_real_particles = array.get_carray("x").length

    def attach(self, arrays: Sequence[ParticleArray], search: Any = None) -> None:
        super().attach(arrays, search)
        self.device = {array.name: DeviceRows(array) for array in arrays}

    def compile(self, source: str) -> Kernels:
        """Return the kernels of this OpenCL C, in the run's precision."""
        return Kernels(source, get_config().use_double)

    def count(self, name: str) -> int:
        return self.device[name].real

    def values(self, name: str, keys: Sequence[str]) -> list[np.ndarray]:
        return [self.device[name].read(key).astype(float) for key in keys]

    def sums(self, name: str, keys: tuple[str, ...]) -> tuple[float, ...]:
        return tuple(float(values.sum()) for values in self.values(name, keys))

    def fill(self, name: str, key: str, first: int, values: np.ndarray) -> None:
        self.device[name].write(key, first, values)

    def set_constant(self, name: str, key: str, values: Sequence[float]) -> None:
        super().set_constant(name, key, values)
        self.fill(name, key, 0, np.asarray(values))

    def drop_copies(self) -> None:
        for rows in self.device.values():
            rows.drop_images()

    @contextlib.contextmanager
    def on_host(self, changing: bool = False) -> Iterator[None]:
        self.drop_copies()
        for rows in self.rows.values():
            rows.array.gpu.pull()
        yield
        if changing:
            self.push([rows.array for rows in self.rows.values()])
