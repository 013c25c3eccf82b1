"""Lets a PySPH Application run quick water: particles for its snapshots, and the calls of its hooks."""

from typing import Any

import numpy as np
from pysph.base import kernels
from pysph.base.particle_array import ParticleArray
from pysph.solver.solver import Solver
from pysph.sph.scheme import Scheme

from ...backends import Serial
from ...config.size import cells
from ...rigid.pose import Pose
from ..flume import BoardArrays
from ..interface import PysphSetup
from ..layouts.layout import Layout, Slice


class SurfaceLayout(Layout):
    """One layer of particles under the wave's surface, which nothing disturbs. It has no inlet and no bed."""

    def fluid(self) -> ParticleArray:
        return self._across("fluid", self._surface_slice)

    def ghost(self) -> ParticleArray:
        return self._empty("ghost")

    def bed(self) -> ParticleArray:
        return self._empty("wall")

    def _surface_slice(self, x: float) -> Slice:
        z = self.room.inlet + (np.arange(cells(self.window.length, self.dx)) + 0.5) * self.dx
        y = self.wave.surface(x, z) - self.dx / 2
        u, v, w = self.wave.velocity(x, y, z)
        rho0 = self.particles.rho0
        pressure = rho0 * self.wave.head(x, y, z)
        mass = rho0 * self._slice_width * self.dx**2
        return Slice(y, z, {"u": u, "v": v, "w": w, "p": pressure, "m": mass})


class EmptyScheme(Scheme):
    """A scheme without equations."""

    def __init__(self) -> None:
        super().__init__(fluids=[], solids=[], dim=3)

    def configure_solver(self, *arguments: Any, **options: Any) -> None:
        """There is no integrator to choose."""

    def get_equations(self) -> list[Any]:
        return []

    def setup_properties(self, particles: Any, clean: bool = True) -> None:
        """No equation needs a property."""


class IdleSolver(Solver):
    """Holds an Application's particles and callbacks, and compiles nothing."""

    engine = "fast"  # The strips are compiled as the fast engine's equations are.

    def setup(self, particles: Any, equations: Any, nnps: Any, *arguments: Any, **options: Any) -> None:
        self.particles = particles
        self.nnps = nnps


class Display(PysphSetup):
    """`solver` is None unless an Application has attached one."""

    def __init__(self, layout: SurfaceLayout, backend: Serial, timestep: float, tf: float) -> None:
        self.dx = layout.particles.dx
        self.solver: Any = None
        self._layout = layout
        self._backend = backend
        self._timestep = timestep
        self._tf = tf
        self._board = BoardArrays(layout, backend)
        self._has_particles = False

    def create_scheme(self) -> EmptyScheme:
        return EmptyScheme()

    def create_solver(self, scheme: Any) -> IdleSolver:
        kernel = getattr(kernels, self._layout.particles.kernel)(dim=3)
        return IdleSolver(dim=3, kernel=kernel, dt=self._timestep, tf=self._tf)

    def create_particles(self, scheme: Any) -> list[ParticleArray]:
        return self._layout.arrays()

    def attach(self, solver: Any) -> None:
        self.solver = solver
        self._backend.attach(solver.particles)
        self._has_particles = True

    def call_step_hooks(self) -> None:
        """Call the Application's hooks as a step of two stages would. Its `post_stage` moves the board."""
        solver = self.solver
        for callback in solver.pre_step_callbacks:
            callback(solver)
        solver._post_stage_callback(solver.t + self._timestep / 2, self._timestep, 1)
        solver._post_stage_callback(solver.t + self._timestep, self._timestep, 2)

    def call_post_step_hooks(self) -> None:
        for callback in self.solver.post_step_callbacks:
            callback(self.solver)

    def show(self, pose: Pose) -> None:
        """Put the board's particles at this pose. Without an Application, the first call makes the arrays."""
        if not self._has_particles:
            self._backend.attach(self._layout.arrays())
            self._has_particles = True
        self._board.put(pose)
