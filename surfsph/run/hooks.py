"""PySPH's hooks, answered by a scene's water and by the back end that holds its particles."""

from collections.abc import Callable
from typing import Any

from pysph.base.nnps import DomainManager
from pysph.base.nnps_base import set_number_of_threads
from pysph.base.particle_array import ParticleArray
from pysph.solver.application import Application
from pysph.solver.solver import Solver
from pysph.sph.scheme import Scheme

from ..backends import Serial
from ..engine.solver import FastNNPS
from ..model.scene import Scene


class SceneApp(Application):
    """A PySPH Application that sets a scene's water up. A subclass may override any of the hooks.

    A subclass sets these attributes as it reads the flags.

    Attributes:
        scene: the water and the body.
        backend: holds the particles, in this process, over MPI's ranks or on an OpenCL device.
        engine: `fast` or `pysph`.
        threads: the number of threads in this process.
    """

    scene: Scene
    backend: Serial
    engine: str
    threads: int
    scheme: Scheme

    def initialize(self) -> None:
        self.cache_nnps = True

    def create_scheme(self) -> Scheme | None:
        if not hasattr(self, "scene"):  # PySPH first asks before any flag is read.
            return None
        return self.scene.water.setup.create_scheme()

    def create_solver(self) -> Solver:
        return self.scene.water.setup.create_solver(self.scheme)

    def create_equations(self) -> Any:
        return self.scene.water.setup.create_equations(self.scheme)

    def create_particles(self) -> list[ParticleArray]:
        return self.scene.water.setup.create_particles(self.scheme)

    def create_domain(self) -> DomainManager | None:
        return self.scene.water.setup.create_domain()

    def create_nnps(self) -> Any:
        if self.engine == "fast":
            spacing = self.scene.water.setup.dx
            return FastNNPS(
                self.domain, spacing=spacing, threads=self.threads, double=self.options.use_double
            )
        set_number_of_threads(self.threads)
        return self.backend.create_search(self.particles, self.solver.kernel, self.domain)

    def post_stage(self, current_time: float, dt: float, stage: int) -> None:
        if stage == 1:
            self.scene.couple()

    # The rest are private steps of PySPH's set-up, in which the back end takes part.

    def _create_particles(self, particle_factory: Callable[[], list[ParticleArray]]) -> None:
        def create_and_push() -> list[ParticleArray]:
            arrays = particle_factory()
            self.backend.push(arrays)  # At once, since PySPH next overwrites the host's copy with a device's.
            return arrays

        super()._create_particles(create_and_push)

    def _setup_parallel_manager_and_initial_load_balance(self) -> None:
        self.backend.distribute(self.particles, self.equations, self.domain)

    def _configure_solver(self) -> None:
        with self.backend.compiling():
            super()._configure_solver()
