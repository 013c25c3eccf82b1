"""The layer of water over a curved bed: a streamline of an ocean wave, or a bed from a file."""

import numpy as np
from pysph.base.particle_array import ParticleArray

from ..parameters import Parameters
from ..parameters.flume import is_curved, window
from ..parameters.size import cells
from ..parameters.tow import is_tank
from ..rigid.pose import Pose
from ..waves import bed_of, heights, load_wave
from .layout import INLET, Limits, Slope, TowingStream
from .tank import TowingTank


class CurvedStream(Slope):
    """Particles stand in upright columns, and start with the wave's own velocity and pressure.

    The stream leaves with its pressure, so ghosts and bed run on beyond the outlet by a kernel's reach.
    """

    clears_deck = True

    def __init__(self, p: Parameters) -> None:
        super().__init__(p)
        self.wave, (self.inlet, self.outlet) = load_wave(p), window(p)
        self.floor, self.overrun = heights(p)[0], self.reach
        self.top = self.floor + p.height
        self._entry = self._column(self.inlet, bed_of(p, np.array([self.inlet]))[0])
        self.inlet_time = (
            self.layers * self.dx / float(self.wave.velocity(self.inlet, self._entry[0])[1].mean())
        )

    def limits(self) -> Limits:
        usual = super().limits()
        return usual._replace(bottom=usual.underside, inlet=self.inlet - 1e-6 * self.dx)

    def fluid(self) -> ParticleArray:
        z = self._along(0, cells(self.p.length, self.dx))
        columns = [self._column(*each) for each in zip(z, bed_of(self.p, z), strict=True)]
        y, z, thickness = np.hstack(columns)
        return self._sheet("fluid", y, z, thickness, self.wave.velocity(z, y), self.wave.head(z, y))

    def ghost(self) -> ParticleArray:
        """Each goes straight, and so crosses the inlet at the height and velocity that the wave has there.

        A whole column enters at once. Layers that slid past each other would make the board's drag wander.
        """
        y, z, thickness = self._entry.repeat(self.layers, axis=1)
        (v, w), interval = self.wave.velocity(z, y), self.inlet_time / self.layers
        early = interval * np.resize(np.arange(self.layers) + 0.5, len(y))
        section = thickness * w * interval / self.dx
        ghost = self._sheet(
            "ghost", y - v * early, z - w * early, section, np.array([v, w]), self.wave.head(z, y)
        )
        ghost.ident[:] = INLET
        return ghost

    def wall(self) -> ParticleArray:
        """It stays in place, but has the velocity and the acceleration of the water that would be there."""
        p = self.p
        z = self._along(-self.layers, cells(p.length, self.dx) + self.layers + 1)
        y = (bed_of(p, z)[:, None] - (np.arange(self.layers) + 0.5) * self.dx).ravel()
        z = z.repeat(self.layers)
        wall = self._sheet("wall", y, z, np.full(len(y), self.dx), self.wave.velocity(z, y), np.zeros(len(y)))
        for name, values in zip(("av", "aw"), self.wave.acceleration(z, y), strict=True):
            wall.add_property(name, data=values[wall.ident % len(y)])
        return wall

    def profile_places(self) -> list[float]:
        return [self.inlet + share * self.p.length for share in (0.1, 0.3, 0.5, 0.7, 0.9)]

    def lost(self, pose: Pose) -> str | None:
        if pose.z < self.inlet:
            return "the board ran down the face and out of the water that is simulated"
        if pose.z > self.outlet:
            return (
                "the wave left the board behind: it went up the face and out of the water that is simulated"
            )
        if pose.y < self.wave.surface(pose.z) - self.p.depth:
            return "the board was driven under, to the bottom of the water that is simulated"
        return "the board was thrown clear of the wave" if pose.y > self.top else None

    def _along(self, first: int, end: int) -> np.ndarray:
        return self.inlet + (np.arange(first, end) + 0.5) * self.dx

    def _column(self, z: float, bed: float) -> np.ndarray:
        """y, z and thickness of the whole number of particles that fill the depth at z."""
        depth = self.wave.surface(z) - bed
        count = cells(depth, self.dx)
        return np.array(np.broadcast_arrays(bed + (np.arange(count) + 0.5) * depth / count, z, depth / count))

    def _sheet(
        self,
        name: str,
        y: np.ndarray,
        z: np.ndarray,
        thickness: np.ndarray,
        flow: np.ndarray,
        head: np.ndarray,
    ) -> ParticleArray:
        """Copies of one section across the whole width."""
        p, array = self.p, self._across(name, y, z, 0.0, 0.0)
        density = p.rho0 * (1 + head / p.sound_speed**2)
        columns = {"v": flow[0], "w": flow[1], "p": p.rho0 * head, "rho": density}
        for key, values in (columns | {"m": density * self._step * self.dx * thickness}).items():
            array.get(key)[:] = values[array.ident % len(y)]
        return array


class SurfaceOnly(CurvedStream):
    """What the snapshots of quick water show: the top layer of the wave, which nothing disturbs."""

    def fluid(self) -> ParticleArray:
        z = self._along(0, cells(self.p.length, self.dx))
        y = self.wave.surface(z) - self.dx / 2
        return self._sheet(
            "fluid", y, z, np.full(len(z), self.dx), self.wave.velocity(z, y), self.wave.head(z, y)
        )

    def ghost(self) -> ParticleArray:
        return self._array("ghost", np.empty((0, 3)), 0.0, 0.0)

    def wall(self) -> ParticleArray:
        return self._array("wall", np.empty((0, 3)), 0.0, 0.0)


def create_layout(p: Parameters) -> Slope:
    if is_curved(p):
        return SurfaceOnly(p) if p.water == "quick" else CurvedStream(p)
    if is_tank(p):
        return TowingTank(p)
    return TowingStream(p) if p.held else Slope(p)
