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
from .layout import Limits

_FATES = Path(__file__).with_name("fate.hpp").read_text("utf-8")
_EXCHANGE = Path(__file__).with_name("exchange.cpp").read_text("utf-8")
_HEAD = '#include "rows.hpp"\nusing number = double;\nusing std::isfinite;\n'


class Crossings(NamedTuple):
    """Those that entered are the fluid's last, with no `ident`. If one is `wrong`, none has crossed."""

    entered: int
    deleted: int
    wrong: int  # The row of a fluid particle whose density or position makes no sense, or -1.


class _Rules(ctypes.Structure):
    _fields_ = [("limits", c_double * len(Limits._fields)), ("inlet_time", c_double)]
    _fields_ += [("columns", c_long * 7), ("entered", c_long), ("deleted", c_long)]


class OpenBoundaries:
    """With an `inlet_time`, a ghost goes back along its own path by that time, not by the inlet's length."""

    def __init__(self, limits: Limits, backend: Serial, inlet_time: float = 0.0) -> None:
        self._fluid, self._ghost = fluid, ghost = backend.rows["fluid"], backend.rows["ghost"]
        if fluid.sizes != ghost.sizes:
            raise ValueError("Particles pass between `fluid` and `ghost`, which need the same properties.")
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
    """The host gets only the numbers of the particles that cross."""

    def __init__(self, limits: Limits, backend: Any) -> None:
        self._limits, self._backend = limits, backend
        given = "(Limits){" + ", ".join(f"(number){value!r}" for value in limits) + "}"
        self._fluid = backend.classifier("fluid", ("y", "z", "rho"), _FATES, "fluid_fate", given)
        self._ghost = backend.classifier("ghost", ("y", "z", "ident"), _FATES, "ghost_fate", given)

    def exchange(self) -> Crossings:
        device = self._backend
        wrong, leaving, *_ = self._fluid()
        if len(wrong):
            return Crossings(0, 0, wrong[0])
        first = device.count("ghost")
        device.copy(leaving, "fluid", "ghost")
        device.fill("ghost", "rho", first, np.full(len(leaving), self._limits.rho0))
        device.fill("ghost", "p", first, np.zeros(len(leaving)))
        device.remove(leaving, "fluid")
        _, _, returning, deleted, entering, *_ = self._ghost()
        device.copy(np.r_[returning, entering], "ghost", "fluid")
        device.add(entering, "ghost", "z", -self._limits.inlet_length)
        device.remove(np.r_[returning, deleted], "ghost")
        return Crossings(len(entering), len(deleted), -1)
