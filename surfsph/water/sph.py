"""Water as SPH particles, on a PySPH solver."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from compyle.config import use_config
from pysph.base.nnps_base import set_number_of_threads

from ..backends import Serial
from ..engine import EngineSolver, FastNNPS
from ..errors import Diverged
from ..rigid.wrench import Wrench
from .arrays import LEAST_DENSITY, MOST_DENSITY, load_on
from .interface import Computing, PysphSetup, Sample, Stopwatch, Water
from .sampling import Sampler


class SphWater(Water, PysphSetup):
    """A kind of SPH water makes its scheme and its particles, and rearranges them after each step.

    Attributes:
        body_array: the array that follows the body.
        loaded_array: the array that holds the water's load on the body.
        periods: those along x, y and z, for `sample`. An axis that is not periodic has 0.
    """

    body_array = "body"
    loaded_array = "body"
    periods: Sequence[float] = (0.0, 0.0, 0.0)

    def __init__(self, dx: float, timestep: float, tf: float, backend: Serial | None = None) -> None:
        self.dx = dx
        self.timestep = timestep
        self._tf = tf
        self.setup = self
        self.backend = backend or Serial()
        self.stopwatch = Stopwatch()

    def create_solver(self, scheme: Any) -> Any:
        """The scheme's solver, made able to run on the fast engine."""
        if scheme.get_solver() is None:
            scheme.configure_solver()
        solver = scheme.get_solver()
        if not isinstance(solver, EngineSolver):  # PySPH's schemes name their Solver's class themselves.
            solver.__class__ = type("EngineSolver", (EngineSolver, type(solver)), {})
        solver.dt = self.timestep
        solver.tf = self._tf
        return solver

    def start(self, couple: Callable[[], None], computing: Computing) -> None:
        def post_stage(t: float, dt: float, stage: int) -> None:
            if stage == 1:
                couple()

        threads = computing.threads
        scheme = self.create_scheme()
        solver = self.create_solver(scheme)
        arrays = self.create_particles(scheme)
        search = FastNNPS(self.create_domain(), spacing=self.dx, threads=threads, double=computing.double)
        if computing.engine == "fast":
            set_up = solver.setup
        else:
            set_up = solver._setup_on_pysph
            # OpenMP has one count for the whole process, and PySPH's search keeps a list for each thread.
            solver.add_pre_step_callback(lambda solver: set_number_of_threads(threads))
            set_number_of_threads(threads)
        with use_config(use_openmp=threads > 1):
            set_up(arrays, self.create_equations(scheme), search)
        solver.add_post_stage_callback(post_stage)
        self.attach(solver)

    def close(self) -> None:
        if self.solver.engine == "fast":
            self.solver.nnps.close()

    def attach(self, solver: Any) -> None:
        self.solver = solver
        self.backend.attach(solver.particles, solver.nnps)

    @property
    def count(self) -> int:
        return sum(map(self.backend.count, self.fluids))

    def set_clock(self, t: float, count: int) -> None:
        self.solver.t = t
        self.solver.count = count

    def step(self) -> None:
        solver = self.solver
        for callback in solver.pre_step_callbacks:
            callback(solver)
        solver.integrator.step(solver.t, self.timestep)

    def finish_step(self, count: int) -> None:
        self.rearrange(count)
        for callback in self.solver.post_step_callbacks:  # As in PySPH, they see the step's first t.
            callback(self.solver)

    @abstractmethod
    def rearrange(self, count: int) -> None:
        """Add, remove, sort and check particles after a step, which `count` includes."""

    def check_density(self, rho0: float) -> None:
        """Raise Diverged if any particle's density is far from this one."""
        for name in self.fluids:
            ratio = self.backend.column(name, "rho") / rho0
            if not np.all((ratio > LEAST_DENSITY) & (ratio < MOST_DENSITY)):
                raise Diverged("the water's density ran away")

    def load(self) -> Wrench:
        return load_on(self.backend, self.loaded_array)

    def place(self, pose: Any) -> None:
        self.backend.set_constant(self.body_array, "pose", pose)

    def sample(self, places: np.ndarray) -> Sample:
        column = partial(self.backend.joined, self.fluids)
        with self.backend.on_host():
            return Sampler(column, self.solver.kernel, self.periods, self.backend).sample(places)

    def state(self) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
        return self.backend.save(), {}

    def restore(self, arrays: Mapping[str, np.ndarray], record: Mapping[str, Any]) -> None:
        self.backend.restore(arrays)
