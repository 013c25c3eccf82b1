"""The ride on PySPH's OpenCL generator, with the points kept on the device.

At each step the host sends the pose, and gets the load and the numbers of the points that cross a
boundary. Whole arrays move only for release, snapshots and checkpoints.
"""

from __future__ import annotations

import contextlib
import os
from argparse import Namespace
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyopencl
import pyopencl.array
from compyle.array import to_device
from compyle.opencl import get_context, get_queue
from pyopencl.elementwise import ElementwiseKernel
from pysph.base.particle_array import ParticleArray

from ..errors import InputError
from ..flume import Diverged, Flume
from ..flume.flume import Vector
from ..flume.layout import INLET
from ..parameters import Parameters
from .serial import Serial, require_paper_scheme

WRONG, LEAVES, RETURNS, DELETED, ENTERS = range(5)

# The rules of flume/exchange.cpp. Each point with a fate adds 8 * row + fate to the list `found`.
_FATES = """
    {real} out = fmax(fmax((z[i] < {bed_end} ? {underside} : {floor}) - y[i], y[i] - {top}),
                      fmax({inlet} - z[i], z[i] - {outlet}));
    int fate = -1;
    if (is_fluid) {{
        if (out > 0) fate = {LEAVES};
        if (!(rho[i] >= {least_rho} && rho[i] <= {most_rho} && isfinite(y[i] + z[i]))) fate = {WRONG};
    }}
    else if (ident[i] == {INLET}) {{ if (z[i] >= {inlet}) fate = {ENTERS}; }}
    else if (out <= 0) fate = {RETURNS};
    else if (out > {h}) fate = {DELETED};
    if (fate >= 0) found[1 + atomic_inc(found)] = 8 * i + fate
"""


class OpenCL(Serial):
    def configure(self, options: Namespace) -> None:
        if options.engine == "fast":
            raise InputError("--opencl runs PySPH's own generated code: leave out --engine fast")
        options.engine = "pysph"
        # PoCL would compile every kernel again for each new number of points, which is at every step.
        os.environ.setdefault("POCL_WORK_GROUP_SPECIALIZATION", "0")
        try:
            device = get_queue().device
        except (pyopencl.Error, RuntimeError) as error:
            raise InputError(
                f"--opencl found no device ({error}). Install a driver, such as Debian's pocl-opencl-icd"
            ) from None
        if options.use_double and not device.double_fp_config:
            raise InputError(f"--use-double is refused: {device.name} has no double precision")

    def create_flume(self, p: Parameters, board_points: np.ndarray) -> Flume:
        require_paper_scheme(p, "with --opencl")
        return DeviceFlume(p, board_points)


class DeviceFlume(Flume):
    def create_arrays(self) -> list[ParticleArray]:
        arrays = super().create_arrays()
        for array in arrays:
            _push(array)
        return arrays

    def attach(self, arrays: Sequence[ParticleArray], search: Any = None) -> None:
        self._arrays = {array.name: array for array in arrays}
        self._device = {array.name: array.gpu for array in arrays}
        super().attach(arrays)
        real = "double" if self._device["fluid"].use_double else "float"
        numbers = {name: f"({real}){value!r}" for name, value in self._boundaries.limits.items()}
        codes = {"WRONG": WRONG, "LEAVES": LEAVES, "RETURNS": RETURNS, "DELETED": DELETED, "ENTERS": ENTERS}
        self._find = ElementwiseKernel(
            get_context(),
            f"{real} *y, {real} *z, {real} *rho, long *ident, int is_fluid, int *found",
            _FATES.format(real=real, INLET=INLET, **numbers, **codes),
        )

    @property
    def n_fluid(self) -> int:
        return int(self._device["fluid"].num_real_particles)

    def _drop_copies(self) -> None:
        for device in self._device.values():
            device.resize(device.num_real_particles)

    def _set_constant(self, array: str, name: str, values: Sequence[float]) -> None:
        super()._set_constant(array, name, values)
        constant = self._device[array].get_device_array(name)
        constant.dev.set(np.asarray(values, constant.dtype))

    def _fates(self, name: str) -> list[np.ndarray]:
        device = self._device[name]
        found = pyopencl.array.zeros(get_queue(), device.num_real_particles + 1, np.int32)
        self._find(device.y.dev, device.z.dev, device.rho.dev, device.ident.dev, name == "fluid", found)
        rows, fates = np.divmod(np.sort(found[: 1 + int(found[0].get())].get()[1:]), 8)
        return [rows[fates == fate] for fate in range(ENTERS + 1)]

    def _copy(self, rows: np.ndarray, source: str, dest: str) -> slice:
        device = self._device[dest]
        first = device.num_real_particles
        self._device[source].extract_particles(_indices(rows), self._arrays[dest], align=False)
        device.num_real_particles += len(rows)
        return slice(first, first + len(rows))

    def _remove(self, rows: np.ndarray, name: str) -> None:
        self._device[name].remove_particles(_indices(rows), align=False)
        self._device[name].num_real_particles -= len(rows)

    def _cross_boundaries(self) -> None:
        fluid, ghost = self._device["fluid"], self._device["ghost"]
        fates = self._fates("fluid")
        if len(fates[WRONG]):
            fluid.pull()
            raise Diverged(self._boundaries.describe(fates[WRONG][0]))
        if len(fates[LEAVES]):
            added = self._copy(fates[LEAVES], "fluid", "ghost")
            ghost.rho.dev[added].fill(self.p.rho0)
            ghost.p.dev[added].fill(0)
            self._remove(fates[LEAVES], "fluid")
        fates = self._fates("ghost")
        if len(fates[RETURNS]):
            self._copy(fates[RETURNS], "ghost", "fluid")
        if count := len(fates[ENTERS]):
            added = self._copy(fates[ENTERS], "ghost", "fluid")
            fluid.ident.dev[added].set(self.initial + self.entered + np.arange(count))
            limits, z = self._boundaries.limits, ghost.z.dev
            entered = (ghost.ident.dev == INLET) * (z >= z.dtype.type(limits["inlet"]))
            z -= entered.astype(z.dtype) * z.dtype.type(limits["inlet_length"])
            self.entered += count
        if len(gone := np.concatenate([fates[RETURNS], fates[DELETED]])):
            self._remove(gone, "ghost")
        self.left += len(fates[DELETED])

    def board_load(self) -> tuple[Vector, Vector]:
        board = self._device["board"]
        fx, fy, fz, tx, ty, tz = (
            float(pyopencl.array.sum(board.get_device_array(name).dev[: board.num_real_particles]).get())
            for name in ("fx", "fy", "fz", "tx", "ty", "tz")
        )
        return (fx, fy, fz), (tx, ty, tz)

    @contextlib.contextmanager
    def _on_host(self, changing: bool = False) -> Iterator[None]:
        self._drop_copies()
        for device in self._device.values():
            device.pull()
        yield
        for array in self._arrays.values() if changing else ():
            _push(array)

    def insert_board(self, pose: Sequence[float]) -> None:
        with self._on_host(changing=True):
            super().insert_board(pose)

    def profile(self, zs: Sequence[float]) -> tuple[list[float], list[float]]:
        with self._on_host():
            return super().profile(zs)

    def state(self) -> tuple[dict[str, np.ndarray], dict[str, int]]:
        with self._on_host():
            return super().state()

    def restore(self, arrays: Mapping[str, np.ndarray], counters: Mapping[str, int]) -> None:
        with self._on_host(changing=True):
            super().restore(arrays, counters)


def _push(array: ParticleArray) -> None:
    array.gpu.push()
    array.gpu.num_real_particles = array.get_carray("x").length


def _indices(rows: np.ndarray) -> Any:
    return to_device(rows.astype(np.uint32), backend="opencl")
