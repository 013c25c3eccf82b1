"""The layer of water over a curved bed, which is a streamline of any wave."""

from typing import Any

import numpy as np
from pysph.base.particle_array import ParticleArray

from ...config.size import cells
from ...waves.values import WindowValues
from ...waves.wave import Wave
from ..values import ParticleValues
from .layout import INLET, Followers, Limits, Slice, SphLayout

# A layer that slows and thickens pulls its lattice apart. With no crowding term the particles pair up and the
# water swells; with the published 0.2 it shrinks by a little. See docs/ocean.md.
_CROWDING = 0.13


class CurvedLayout(SphLayout):
    """Particles stand in upright columns, and start with the wave's own velocity and pressure.

    The stream leaves with its pressure, so ghosts and bed run on beyond the outlet by a kernel's reach.
    `speed` is the greatest of the flow.
    """

    clears_deck = True

    def __init__(
        self,
        wave: Wave,
        window: WindowValues,
        particles: ParticleValues,
        followers: Followers,
        sound_speed: float,
        speed: float,
    ) -> None:
        super().__init__(wave, window, particles, followers)
        self._sound_speed = sound_speed
        self._speed = speed
        self.overrun = self.reach
        y, _, _ = self._inlet_column(0.0)
        _, _, w = wave.velocity(0.0, y, window.inlet)
        self.inlet_time = self.layers * self.dx / float(w.mean())

    def limits(self) -> Limits:
        underside = self.room.bottom - self.layers * self.dx
        return self._limits(underside, self.room.outlet, self.room.inlet - 1e-6 * self.dx)

    def delta_plus_options(self) -> dict[str, Any]:
        wave = self.wave
        outlet = self.room.outlet
        bed = wave.bed(0.0, np.array([outlet]), self.window)[0]
        y = np.linspace(bed, wave.surface(0.0, outlet), 9)
        _, av, aw = wave.acceleration(0.0, y, outlet).mean(axis=1).tolist()
        _, _, w = wave.velocity(0.0, y, outlet)
        return {
            "shift_speed": self._speed,
            "crowding": _CROWDING,
            "outflow": (outlet, av, aw, float(w.min())),
            "ventilated": True,
        }

    def fluid(self) -> ParticleArray:
        return self._across("fluid", self._fluid_slice)

    def ghost(self) -> ParticleArray:
        ghost = self._across("ghost", self._ghost_slice)
        ghost.ident[:] = INLET
        return ghost

    def bed(self) -> ParticleArray:
        return self._across("wall", self._bed_slice)

    def _fluid_slice(self, x: float) -> Slice:
        places = self._along(0, cells(self.window.length, self.dx))
        beds = self.wave.bed(x, places, self.window)
        y, z, thickness = np.hstack([self._column(x, z, bed) for z, bed in zip(places, beds, strict=True)])
        return Slice(y, z, self._properties(thickness, self.wave.velocity(x, y, z), self.wave.head(x, y, z)))

    def _ghost_slice(self, x: float) -> Slice:
        """Each ghost goes straight, and so crosses the inlet at the place and velocity of the wave there.

        A whole column enters at once. Layers that slid past each other would make the board's drag wander.
        """
        y, z, column_thickness = self._inlet_column(x).repeat(self.layers, axis=1)
        velocity = self.wave.velocity(x, y, z)
        u, v, w = velocity
        interval = self.inlet_time / self.layers
        time_to_inlet = interval * np.resize(np.arange(self.layers) + 0.5, len(y))
        # A ghost stands for the water that crosses the inlet at its height in one interval.
        thickness = column_thickness * w * interval / self.dx
        values = self._properties(thickness, velocity, self.wave.head(x, y, z))
        return Slice(y - v * time_to_inlet, z - w * time_to_inlet, values, off_x=-u * time_to_inlet)

    def _bed_slice(self, x: float) -> Slice:
        """The bed stays in place, but has the velocity and acceleration of the water that would be there."""
        places = self._along(-self.layers, cells(self.window.length, self.dx) + self.layers + 1)
        depths = (np.arange(self.layers) + 0.5) * self.dx
        y = (self.wave.bed(x, places, self.window)[:, None] - depths).ravel()
        z = places.repeat(self.layers)
        values = self._properties(np.full(len(y), self.dx), self.wave.velocity(x, y, z), np.zeros(len(y)))
        au, av, aw = self.wave.acceleration(x, y, z)
        return Slice(y, z, values | {"au": au, "av": av, "aw": aw})

    def _along(self, first: int, end: int) -> np.ndarray:
        """The z of the centres of these cells, counted from the inlet."""
        return self.room.inlet + (np.arange(first, end) + 0.5) * self.dx

    def _inlet_column(self, x: float) -> np.ndarray:
        inlet = self.room.inlet
        return self._column(x, inlet, self.wave.bed(x, np.array([inlet]), self.window)[0])

    def _column(self, x: float, z: float, bed: float) -> np.ndarray:
        """The y, the z and the thickness of the whole number of particles that fill the depth, as rows."""
        depth = self.wave.surface(x, z) - bed
        count = cells(depth, self.dx)
        y = bed + (np.arange(count) + 0.5) * depth / count
        return np.array(np.broadcast_arrays(y, z, depth / count))

    def _properties(self, thickness: np.ndarray, velocity: np.ndarray, head: np.ndarray) -> dict[str, Any]:
        rho0 = self.particles.rho0
        density = rho0 * (1 + head / self._sound_speed**2)
        mass = density * self._slice_width * self.dx * thickness
        u, v, w = velocity
        return {"u": u, "v": v, "w": w, "p": rho0 * head, "rho": density, "m": mass}
