"""The inlet and the free boundary, which move particles between the fluid and the ghosts.

Fluid that leaves becomes a ghost, is fluid again if it returns, and is deleted further out. A ghost of the
inlet that enters leaves a new fluid particle there, and goes to the back of the inlet. fate.hpp has these
rules, once for the host and for a device.
"""

import ctypes
from ctypes import c_double, c_long, c_void_p
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..backends import Serial
from ..engine import build
from ..engine.rows import Watch
from ..parameters.refinement import GHOSTS, LEVELS
from .layout import Limits

_FATES = Path(__file__).with_name("fate.hpp").read_text("utf-8")
_EXCHANGE = Path(__file__).with_name("exchange.cpp").read_text("utf-8")
_ON_DEVICE = Path(__file__).with_name("exchange.cl").read_text("utf-8")
_HEAD = '#include "rows.hpp"\nusing number = double;\nusing Column = double*;\nusing std::isfinite;\n'
_FATE_COUNT = 5  # From WRONG to ENTERS.


class Crossings(NamedTuple):
    """Those that entered are the fluid's last, with no `ident`. If one is `wrong`, none has crossed."""

    entered: int
    deleted: int
    wrong: int  # The row of a fluid particle whose density or position makes no sense, or -1.


class _Rules(ctypes.Structure):
    _fields_ = [("limits", c_double * len(Limits._fields)), ("inlet_time", c_double)]
    _fields_ += [("columns", c_long * 7), ("entered", c_long), ("deleted", c_long)]


def _check_alike(backend: Serial, level: int) -> tuple[str, str]:
    """The names of a level's water and ghosts."""
    fluid, ghost = LEVELS[level], GHOSTS[level]
    if backend.rows[fluid].sizes != backend.rows[ghost].sizes:
        raise ValueError(f"Particles pass between `{fluid}` and `{ghost}`, which need the same properties.")
    return fluid, ghost


class OpenBoundaries:
    """With an `inlet_time`, a ghost goes back along its own path by that time, not by the inlet's length."""

    def __init__(self, limits: Limits, backend: Serial, inlet_time: float = 0.0, level: int = 0) -> None:
        fluid, self._ghost = (backend.rows[name] for name in _check_alike(backend, level))
        self._fluid = fluid
        usual = {"y": (limits.bottom, limits.top), "z": (limits.inlet, limits.outlet)}
        usual["rho"] = limits.least_rho, limits.most_rho
        self._watch = Watch(fluid, usual, backend.search.handle if backend.search else None)
        columns = map(list(fluid.columns).index, ("y", "z", "v", "w", "rho", "p", "ident"))
        self._rules = _Rules(limits, inlet_time, tuple(columns))
        self._exchange = build.load(_HEAD + _FATES + _EXCHANGE, double=False).exchange
        self._exchange.argtypes, self._exchange.restype = (*[c_void_p] * 4, c_long), c_long

    def exchange(self) -> Crossings:
        fluid, ghost, rules = self._fluid, self._ghost, self._rules
        count = self._watch.look()
        tables = fluid.lend(len(ghost)), ghost.lend(count)
        wrong = self._exchange(ctypes.addressof(rules), *tables, self._watch.found, count)
        fluid.settle()
        ghost.settle()
        return Crossings(rules.entered, rules.deleted, wrong)


class DeviceBoundaries:
    """The same on an OpenCL device. The host gets only the numbers of the particles that cross."""

    def __init__(self, limits: Limits, backend: Any, inlet_time: float = 0.0, level: int = 0) -> None:
        self._fluid, self._ghost = (backend.device[name] for name in _check_alike(backend, level))
        self._kernels = backend.compile(_FATES + _ON_DEVICE)
        self._limits, self._inlet_time = np.array(limits, self._kernels.number), float(inlet_time)

    def _fates(self, kernel: str, rows: Any, *keys: str) -> list[np.ndarray]:
        """For each fate from WRONG to ENTERS, the rows that meet it."""
        found = self._kernels.collect(kernel, len(rows), self._limits, *(rows[key] for key in keys))
        numbers, fates = np.divmod(found, _FATE_COUNT)
        return [numbers[fates == fate] for fate in range(_FATE_COUNT)]

    def exchange(self) -> Crossings:
        fluid, ghost, run = self._fluid, self._ghost, self._kernels.run
        wrong, leaving, *_ = self._fates("fluid_fates", fluid, "y", "z", "rho")
        if len(wrong):
            return Crossings(0, 0, int(wrong[0]))
        first = len(ghost)
        ghost.append(fluid, leaving)
        run("become_ghosts", len(leaving), self._limits, first, ghost["rho"], ghost["p"])
        fluid.remove(leaving)
        *_, returning, deleted, entering = self._fates("ghost_fates", ghost, "y", "z", "ident")
        fluid.append(ghost, np.r_[returning, entering])
        columns = (ghost[key] for key in ("y", "z", "v", "w", "ident"))
        run("send_back", len(ghost), self._limits, self._inlet_time, *columns)
        ghost.remove(np.r_[returning, deleted])
        return Crossings(len(entering), len(deleted), -1)
