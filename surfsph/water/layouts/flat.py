"""Even lattices of particles over a flat bed: the paper's flume, and a towing tank seen from its carriage."""

import math
from typing import Any

import numpy as np
from pysph.base.particle_array import ParticleArray

from ...config.size import cells
from ...waves.stream import FlatStream
from ...waves.values import WindowValues
from ..values import ParticleValues
from .layout import INLET, Followers, Limits, Slice, SphLayout


class FlumeLayout(SphLayout):
    """The paper's: all the water starts at the stream's speed, with no pressure.

    Where `runs_on` is true, ghosts and bed go on beyond the outlet by a kernel's reach.
    """

    wave: FlatStream
    runs_on = False

    def __init__(
        self,
        wave: FlatStream,
        window: WindowValues,
        particles: ParticleValues,
        followers: Followers,
        sound_speed: float,
    ) -> None:
        super().__init__(wave, window, particles, followers)
        self._sound_speed = sound_speed
        self._bed_cells = cells(wave.bed_end - window.inlet, self.dx)
        if self.runs_on:
            self.overrun = self.reach
            if wave.bed_end == window.outlet:
                self._bed_cells += self.layers
        self._depth_cells = cells(window.depth, self.dx)
        # Coarse cells are stretched to the depth, which whole ones may miss by far.
        self._cell_height = window.depth / self._depth_cells if particles.refine else self.dx

    def limits(self) -> Limits:
        # The slack keeps round-off from deciding when a layer that lands on the inlet has entered.
        inlet = self.room.inlet - 1e-6 * self.particles.dx
        return self._limits(self.room.bottom, self.wave.bed_end, inlet)

    def delta_plus_options(self) -> dict[str, Any]:
        return {"shift_speed": self.wave.speed, "crowding": 0.0}

    def fluid(self) -> ParticleArray:
        return self._block("fluid", range(self._depth_cells), range(cells(self.window.length, self.dx)))

    def ghost(self) -> ParticleArray:
        ghost = self._block("ghost", range(self._depth_cells), range(-self.layers, 0))
        ghost.ident[:] = INLET
        return ghost

    def bed(self) -> ParticleArray:
        return self._block("wall", range(-self.layers, 0), range(-self.layers, self._bed_cells))

    def _block(self, name: str, up: range, along: range) -> ParticleArray:
        """Particles at the centres of these cells, across the whole width, moving with the stream."""
        y = (np.array(up) + 0.5) * self._cell_height + self.room.bottom
        z = (np.array(along) + 0.5) * self.dx + self.room.inlet
        volume = self._slice_width * (self._cell_height * self.dx)
        values = {"w": self.wave.speed, "m": self.particles.rho0 * volume}
        return self._across(name, lambda x: Slice(y.repeat(len(z)), np.tile(z, len(y)), values))


class RunOnLayout(FlumeLayout):
    """The stream past a held board. It leaves with its pressure, which ghosts and bed must go on bearing."""

    runs_on = True


class HydrostaticLayout(RunOnLayout):
    """The same stream, which starts with the pressure of its depth, so that no sound has to die away."""

    def fluid(self) -> ParticleArray:
        fluid = super().fluid()
        top_particle = (self._depth_cells - 0.5) * self._cell_height + self.room.bottom
        depth = top_particle + self._cell_height / 2 - fluid.y
        fluid.p[:] = self.particles.rho0 * self.wave.gravity * math.cos(self.wave.incline) * depth
        fluid.rho[:] += fluid.p / self._sound_speed**2
        return fluid


class TankLayout(RunOnLayout):
    """A towing tank. All its particles are at rest in the tank, with the density of their depth."""

    def delta_plus_options(self) -> dict[str, Any]:
        speed = self.wave.speed
        depth = self.window.depth
        return {
            # The water crosses the tank once and hardly leaves its lattice, so shifting has nothing to mend.
            "shift_speed": 0.0,
            "tensile_control": False,
            "outflow": (self.room.outlet, 0.0, 0.0, speed, speed),
            "still_water": (self.room.bottom + depth, depth),
        }

    def _block(self, name: str, up: range, along: range) -> ParticleArray:
        array = super()._block(name, up, along)
        rho0 = self.particles.rho0
        gravity = self.wave.gravity
        stiffness = self._sound_speed**2
        depth = self.room.bottom + self._depth_cells * self._cell_height - array.y
        compression = np.exp(gravity / stiffness * depth)
        array.rho[:] = rho0 * compression
        array.m[:] *= compression
        array.p[:] = stiffness * (array.rho - rho0)
        if self.particles.refine:  # A particle may split before any step has found its gradients.
            pressure_gradient = np.outer(array.rho, (0, -gravity, 0)).ravel()
            array.add_property("still", data=array.p.copy())
            array.add_property("grad_still", stride=3, data=pressure_gradient)
            array.add_property("grad_rho", stride=3, data=pressure_gradient / stiffness)
        return array
