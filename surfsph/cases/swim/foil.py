"""The swimming foil: its particles, and its answer to the water's load. Vectors are complex: x + iy."""

from typing import Any

import numpy as np

from ...riders.bodies import Body
from ...rigid.foil import SWIMMERS
from ...rigid.swimmer import Motion, Swimmer
from ...rigid.wrench import Wrench
from .sides import LININGS, TailSides
from .values import FoilValues

SOLIDS = ("foil", *LININGS)  # The arrays of ghost particles that move with the foil.


class FoilParticles:
    """The particles that fill the foil, followed by those that line the two sides of its tail.

    Args:
        resolution: the number of particles along the chord.
        reach (m): how far the kernel reaches.

    Attributes:
        foil: the outline, and the wave that runs down it.
        sides: keeps the water on the two sides of the tail apart.
        swimmer: moves all of these particles.
        areas: those of the particles.
        slices: for each of SOLIDS, which of the particles are in that array.
    """

    def __init__(self, values: FoilValues, resolution: int, reach: float) -> None:
        self.foil = SWIMMERS[values.swimmer](
            chord=values.chord,
            thickness=values.thickness,
            amplitude=values.amplitude,
            wavelength=values.wavelength,
            period=values.period,
            ramp=values.ramp,
        )
        self.sides = TailSides(self.foil, resolution, reach)
        cells_by_array = [self.foil.cells(resolution), *self.sides.linings()]
        x, y, self.areas = np.hstack(cells_by_array)

        self.slices: dict[str, slice] = {}
        start = 0
        for name, (_, _, areas) in zip(SOLIDS, cells_by_array, strict=True):
            self.slices[name] = slice(start, start + len(areas))
            start += len(areas)

        # The linings overlap the foil's own particles, so they have no mass.
        own = self.slices["foil"]
        masses = np.zeros(len(x))
        masses[own] = values.foil_density * self.areas[own]
        self.swimmer = Swimmer(self.foil, x, y, masses)


class SwimmingFoil(Body):
    """The foil drifts for half a step, takes the water's load, and drifts on, as the water's particles do.

    `mode` says how much of that load moves it: `free` all, `surge` the force along x, and `held` none.
    """

    def __init__(self, swimmer: Swimmer, mode: str, timestep: float) -> None:
        self._swimmer = swimmer
        self._mode = mode
        self._timestep = timestep
        self._t = 0.0  # The time to which the foil has drifted.
        self._motion = swimmer.motion(0.0)

    @property
    def pose(self) -> Motion:
        return self._motion

    def drift(self, t: float) -> bool:
        half_step = self._timestep / 2
        self._swimmer.drift(t, half_step)
        self._t = t + half_step
        self._motion = self._swimmer.motion(self._t)
        return True

    def advance(self, t: float, load: Wrench) -> dict[str, float]:
        """The readings are those at the middle of the step."""
        swimmer = self._swimmer
        middle = self._t
        fx, fy, _ = load.force
        torque = load.torque[2]
        velocity_before = swimmer.velocity
        if self._mode == "free":
            swimmer.kick(self._timestep, complex(fx, fy), torque)
        elif self._mode == "surge":
            swimmer.kick(self._timestep, fx, 0.0)
        velocity = (velocity_before + swimmer.velocity) / 2
        readings = {
            "t": middle,
            "x": swimmer.centre.real,
            "y": swimmer.centre.imag,
            "vx": velocity.real,
            "vy": velocity.imag,
            "heading": swimmer.heading,
            "torque": torque,
            "tail": swimmer.tail(middle),
        }
        self.drift(middle)
        return readings

    def state(self) -> dict[str, Any]:
        return {"swimmer": self._swimmer.state()}

    def restore(self, state: dict[str, Any]) -> None:
        self._swimmer.restore(state["swimmer"])
