"""Water as SPH particles, on a PySPH solver."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from compyle.config import use_config
from pysph.base.nnps_base import set_number_of_threads
from pysph.base.particle_array import ParticleArray

from ..backends import Serial
from ..engine import EngineSolver, FastNNPS
from ..errors import Diverged
from ..flume.flume import load_on
from ..flume.layout import LEAST_DENSITY, MOST_DENSITY
from ..rigid.wrench import Wrench
from .sampling import Sampler
from .water import Sample, Stopwatch, Water


class SphWater(Water):
    """Its `create_` methods are those of a PySPH Application.

    An Application calls them and then `attach`, and its `post_stage` calls the Simulation's `couple`.
    Without one, `build` does all of that.
    """

    dx: float
    fluids: Sequence[str] = ("fluid",)
    body_array = loaded_array = "body"  # The arrays that follow the body, and that have the load on it.
    periods: Sequence[float] = (0.0, 0.0, 0.0)  # Along x, y and z, for `sample`; 0 is not periodic.

    def __init__(self, p: Any, backend: Serial | None = None) -> None:
        self.p, self.backend, self.stopwatch = p, backend or Serial(), Stopwatch()

    @abstractmethod
    def create_scheme(self) -> Any: ...

    @abstractmethod
    def create_particles(self, scheme: Any) -> list[ParticleArray]: ...

    def create_equations(self, scheme: Any) -> Any:
        return scheme.get_equations()

    def create_domain(self) -> Any:
        return None

    def create_solver(self, scheme: Any) -> Any:
        """The scheme's solver, made able to run on the fast engine."""
        if scheme.get_solver() is None:
            scheme.configure_solver()
        solver = scheme.get_solver()
        if not isinstance(solver, EngineSolver):  # PySPH's schemes name their Solver's class themselves.
            solver.__class__ = type("EngineSolver", (EngineSolver, type(solver)), {})
        solver.dt, solver.tf = self.p.timestep, self.p.tf
        return solver

    def build(self, couple: Callable[[], None], engine: str, double: bool, threads: int) -> None:
        scheme = self.create_scheme()
        solver, arrays = self.create_solver(scheme), self.create_particles(scheme)
        search = FastNNPS(self.create_domain(), spacing=self.dx, threads=threads, double=double)
        if engine == "pysph":
            # OpenMP has one count for the whole process, and PySPH's search keeps a list for each thread.
            solver.add_pre_step_callback(lambda solver: set_number_of_threads(threads))
            set_number_of_threads(threads)
        setup = solver.setup if engine == "fast" else solver._setup_on_pysph
        with use_config(use_openmp=threads > 1):
            setup(arrays, self.create_equations(scheme), search)
        solver.add_post_stage_callback(lambda t, dt, stage: couple() if stage == 1 else None)
        self.attach(solver)

    def attach(self, solver: Any) -> None:
        """Take a solver that has been set up."""
        self.solver = solver
        self.backend.attach(solver.particles, solver.nnps)

    @property
    def count(self) -> int:
        """The particles of water."""
        return sum(map(self.backend.count, self.fluids))

    def set_clock(self, t: float, count: int) -> None:
        self.solver.t, self.solver.count = t, count

    def step(self) -> None:
        for callback in self.solver.pre_step_callbacks:
            callback(self.solver)
        self.solver.integrator.step(self.solver.t, self.p.timestep)

    def finish_step(self, count: int) -> None:
        self.rearrange(count)
        for callback in self.solver.post_step_callbacks:  # As in PySPH, they see the step's first t.
            callback(self.solver)

    @abstractmethod
    def rearrange(self, count: int) -> None:
        """Add, remove, sort and check particles after a step, which `count` includes."""

    def prepare_snapshot(self) -> None:
        """Work out the properties that only a snapshot needs."""

    def check_density(self, rho0: float) -> None:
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
