"""The inlet and the free boundary, which move particles between the fluid and the ghosts.

Fluid that leaves becomes a ghost, is fluid again if it returns, and is deleted further out. A ghost of the
inlet that enters leaves a new fluid particle there, and goes to the back of the inlet. fate.hpp has these
rules, once for the host and for a device.
"""

import ctypes
from ctypes import c_double, c_long, c_void_p
from enum import IntEnum
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..backends import Serial
from ..engine import build
from ..engine.rows import Watch
from ..engine.structs import layout_checks
from .layouts.layout import Limits
from .values import GHOSTS, LEVELS

_FATES = Path(__file__).with_name("fate.hpp").read_text("utf-8")
_ON_HOST = Path(__file__).with_name("exchange.cpp").read_text("utf-8")
_ON_DEVICE = Path(__file__).with_name("exchange.cl").read_text("utf-8")
# What fate.hpp needs in C++. A device's compiler defines the same names.
_HOST_TYPES = '#include "rows.hpp"\nusing number = double;\nusing Column = double*;\nusing std::isfinite;\n'
# The properties that exchange.cpp reads or changes.
_COLUMNS = ("x", "y", "z", "u", "v", "w", "rho", "p", "ident")


class Fate(IntEnum):
    """What becomes of a particle that does not stay, as fate.hpp numbers it."""

    WRONG = 0
    LEAVES = 1
    RETURNS = 2
    DELETED = 3
    ENTERS = 4


class Crossings(NamedTuple):
    """What one exchange did. Those that entered are the fluid's last particles, and have no `ident` yet.

    `wrong` is the row of a fluid particle whose density or position makes no sense, or else -1. If there
    is such a particle, none has crossed.
    """

    entered: int
    deleted: int
    wrong: int


class _LimitsMirror(ctypes.Structure):
    _fields_ = [(name, c_double) for name in Limits._fields]


class _RulesMirror(ctypes.Structure):
    _fields_ = [
        ("limits", _LimitsMirror),
        ("inlet_time", c_double),
        *((name, c_long) for name in _COLUMNS),
        ("entered", c_long),
        ("deleted", c_long),
    ]


def _host_source() -> str:
    """The C++ of the exchange, which compiles only if it agrees with this module."""
    checks = layout_checks(_LimitsMirror, "Limits") + layout_checks(_RulesMirror, "Rules")
    for fate in Fate:
        checks += f"\nstatic_assert({fate.name} == {fate.value});"
    return _HOST_TYPES + _FATES + _ON_HOST + checks


def _arrays_of_level(backend: Serial, level: int) -> tuple[str, str]:
    """The names of a level's water and ghosts. Raises ValueError if their properties differ."""
    fluid = LEVELS[level]
    ghost = GHOSTS[level]
    if backend.rows[fluid].sizes != backend.rows[ghost].sizes:
        raise ValueError(f"Particles pass between `{fluid}` and `{ghost}`, which need the same properties.")
    return fluid, ghost


class OpenBoundaries:
    """The boundaries of one level of refinement.

    With an `inlet_time`, a ghost goes back along its own path by that time, and not by the inlet's length.
    """

    def __init__(self, limits: Limits, backend: Serial, inlet_time: float = 0.0, level: int = 0) -> None:
        fluid, ghost = _arrays_of_level(backend, level)
        self._fluid = backend.rows[fluid]
        self._ghost = backend.rows[ghost]
        safe_ranges = {
            "y": (limits.bottom, limits.top),
            "z": (limits.inlet, limits.outlet),
            "rho": (limits.least_rho, limits.most_rho),
        }
        self._watch = Watch(self._fluid, safe_ranges, backend.search.handle if backend.search else None)
        column_numbers = {name: list(self._fluid.columns).index(name) for name in _COLUMNS}
        self._rules = _RulesMirror(_LimitsMirror(*limits), inlet_time, **column_numbers)
        self._exchange = build.load(_host_source(), double=False).exchange
        self._exchange.argtypes = (c_void_p, c_void_p, c_void_p, c_void_p, c_long)
        self._exchange.restype = c_long

    def exchange(self) -> Crossings:
        fluid = self._fluid
        ghost = self._ghost
        rules = self._rules
        suspects = self._watch.look()
        # Each array is lent with room for all the particles that could come to it.
        fluid_table = fluid.lend(len(ghost))
        ghost_table = ghost.lend(suspects)
        wrong = self._exchange(ctypes.addressof(rules), fluid_table, ghost_table, self._watch.found, suspects)
        fluid.settle()
        ghost.settle()
        return Crossings(rules.entered, rules.deleted, wrong)


class DeviceBoundaries:
    """The same on an OpenCL device. The host gets only the numbers of the particles that cross."""

    def __init__(self, limits: Limits, backend: Any, inlet_time: float = 0.0, level: int = 0) -> None:
        fluid, ghost = _arrays_of_level(backend, level)
        self._fluid = backend.device[fluid]
        self._ghost = backend.device[ghost]
        self._kernels = backend.compile(_FATES + _ON_DEVICE)
        self._limits = np.array(limits, self._kernels.number)
        self._inlet_time = float(inlet_time)

    def exchange(self) -> Crossings:
        fluid = self._fluid
        ghost = self._ghost
        fates = self._fates("fluid_fates", fluid, "y", "z", "rho")
        if len(fates[Fate.WRONG]):
            return Crossings(0, 0, int(fates[Fate.WRONG][0]))
        leaving = fates[Fate.LEAVES]
        first_new = len(ghost)
        ghost.append(fluid, leaving)
        self._kernels.run("become_ghosts", len(leaving), self._limits, first_new, ghost["rho"], ghost["p"])
        fluid.remove(leaving)

        fates = self._fates("ghost_fates", ghost, "y", "z", "ident")
        fluid.append(ghost, np.r_[fates[Fate.RETURNS], fates[Fate.ENTERS]])
        columns = [ghost[key] for key in ("x", "y", "z", "u", "v", "w", "ident")]
        self._kernels.run("send_back", len(ghost), self._limits, self._inlet_time, *columns)
        ghost.remove(np.r_[fates[Fate.RETURNS], fates[Fate.DELETED]])
        return Crossings(len(fates[Fate.ENTERS]), len(fates[Fate.DELETED]), -1)

    def _fates(self, kernel: str, rows: Any, *keys: str) -> dict[Fate, np.ndarray]:
        """For each fate, the rows that meet it. `keys` are the properties that the kernel reads."""
        codes = self._kernels.collect(kernel, len(rows), self._limits, *(rows[key] for key in keys))
        numbers, fates = np.divmod(codes, len(Fate))
        return {fate: numbers[fates == fate] for fate in Fate}
