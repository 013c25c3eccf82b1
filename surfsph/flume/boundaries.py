"""The inlet and the free boundary, which move points between the fluid and the ghosts."""

from __future__ import annotations

import numpy as np

from ..engine.rows import Rows, Watch
from ..errors import SurfsphError
from .layout import INLET, Layout

# Water stays within a few percent of rho0. These ratios are reached only on the way to NaN.
_LEAST_DENSITY, _MOST_DENSITY = 0.5, 2.0


class Diverged(SurfsphError):
    """The water's state has stopped making sense."""

    exit_status = 3


class OpenBoundaries:
    """Fluid that leaves becomes a ghost, is fluid again if it returns, and is deleted beyond h.

    A ghost of the inlet that enters leaves a new fluid point there, and goes to the back of the inlet.
    """

    def __init__(self, layout: Layout, fluid: Rows, ghost: Rows, threads: int) -> None:
        self._layout, self._fluid, self._ghost = layout, fluid, ghost
        rho0 = layout.p.rho0
        self._densities = (_LEAST_DENSITY * rho0, _MOST_DENSITY * rho0)
        box = {"y": (layout.floor, layout.top), "z": (layout.inlet, layout.outlet)}
        self._watch = Watch(fluid, {**box, "rho": self._densities}, threads)

    def exchange(self) -> tuple[slice, int]:
        """Returns the rows of the new fluid, which has no `ident` yet, and how many points were deleted."""
        layout, fluid, ghost = self._layout, self._fluid, self._ghost
        leaving = self._leaving()
        if len(leaving):
            added = ghost.append(fluid, leaving)
            ghost["rho"][added], ghost["p"][added] = layout.p.rho0, 0.0
            fluid.remove(leaving)

        beyond = layout.beyond(ghost["y"], ghost["z"])
        is_inlet = ghost["ident"] == INLET
        inside = beyond <= 0
        done = ((inside | (beyond > layout.h)) & ~is_inlet).nonzero()[0]
        returning = done[inside[done]]
        if len(returning):
            fluid.append(ghost, returning)
        entering = (inside & is_inlet).nonzero()[0]
        new = slice(0, 0)
        if len(entering):
            new = fluid.append(ghost, entering)
            ghost["z"][entering] -= layout.layers * layout.p.dx
        if len(done):
            ghost.remove(done)
        return new, len(done) - len(returning)

    def _leaving(self) -> np.ndarray:
        fluid = self._fluid
        rows = self._watch.outside()
        if not len(rows):
            return rows
        rho = fluid["rho"][rows]
        beyond = self._layout.beyond(fluid["y"][rows], fluid["z"][rows])
        sound = (rho >= self._densities[0]) & (rho <= self._densities[1]) & np.isfinite(beyond)
        if not sound.all():
            raise Diverged(self._describe(rows[~sound][0]))
        return rows[beyond > 0]

    def _describe(self, row: int) -> str:
        x, y, z, rho = values = [self._fluid[name][row] for name in ("x", "y", "z", "rho")]
        if not np.isfinite(values).all():
            return "the water's density or position is NaN or infinite"
        return f"the density ran away, to {rho:.4g} kg/m^3 at ({x:.2f}, {y:.2f}, {z:.2f}) m"
