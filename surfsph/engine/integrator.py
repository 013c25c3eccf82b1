"""The stand-in for PySPH's compiled Integrator."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

from pysph.base.particle_array import ParticleArray
from pysph.sph.integrator import Integrator

from .schedule import Piece
from .watch import WatchedSearch
from .work import Work, is_stage

# What one stage does to one array: the stepper's Python for it, such as `py_stage1`, and then compiled code.
_StagePart = tuple[ParticleArray, Callable[..., None] | None, Sequence[Piece]]


class FastIntegrator:
    """The `self` of an Integrator's `one_timestep`, which runs as the Python that it is.

    It has the public names of PySPH's compiled integrator, among them `initialize`, `stage1` and so on.

    Args:
        integrator: PySPH's Integrator.
        one_timestep: its method of that name, as a plain function.
        work: the compiled code of its steppers.
        search: the search over the arrays that it steps.
    """

    def __init__(
        self, integrator: Any, one_timestep: Callable[..., None], work: Work, search: WatchedSearch
    ) -> None:
        self.integrator = integrator
        self.steppers = integrator.steppers
        self.orig_t = 0.0  # The time at the start of the step.
        self.t = 0.0
        self.dt = 0.0
        self._one_timestep = one_timestep
        self._work = work
        self._search = search
        self._post_stage_callback: Callable[[float, float, int], None] | None = None
        # PySPH's own versions of these two spend longer on profiling than on their work. So the methods below
        # replace them, unless the integrator has its own.
        for name in ("compute_accelerations", "update_domain"):
            if getattr(type(integrator), name) is not getattr(Integrator, name):
                setattr(self, name, getattr(integrator, name))

    def step(self, t: float, dt: float) -> None:
        self.orig_t = t
        self.t = t
        self.dt = dt
        self._search.look_ahead(dt * getattr(self.integrator, "between_searches", 0.0))
        self._one_timestep(self, t, dt)
        self._search.look_ahead(0.0)  # No list outlasts its step, so a resumed run adds in the same order.

    def compute_accelerations(self, index: int = 0, update_nnps: bool = True) -> None:
        integrator = self.integrator
        if update_nnps:
            if integrator.parallel_manager:
                integrator.parallel_manager.update()
            integrator.nnps.update()
        evaluator = integrator.acceleration_evals[index].c_acceleration_eval
        evaluator.compute(self.t, self.dt, update_nnps)

    def update_domain(self) -> None:
        self.integrator.nnps.update_domain()

    def do_post_stage(self, stage_dt: float, stage: int) -> None:
        self.t = self.orig_t + stage_dt
        if self._post_stage_callback is not None:
            self._post_stage_callback(self.t, self.dt, stage)

    def set_post_stage_callback(self, callback: Callable[[float, float, int], None]) -> None:
        self._post_stage_callback = callback

    def set_nnps(self, nnps: Any) -> None:
        """Do nothing: the search is reached through the Integrator."""

    def set_parallel_manager(self, manager: Any) -> None:
        """Do nothing: the parallel manager is reached through the Integrator."""

    def __getattr__(self, name: str) -> Callable[[], None]:
        """Make the method for a stage, such as `stage1`, when it is first called."""
        if not is_stage(name):
            raise AttributeError(name)
        arrays = {array.name: array for array in self._search.arrays}
        parts: list[_StagePart] = []
        for dest, stepper in sorted(self.steppers.items()):
            python_method = getattr(stepper, f"py_{name}", None)
            pieces = self._work.pieces.get((dest, name), [])
            parts.append((arrays[dest], python_method, pieces))
        stage = functools.partial(self._run_stage, parts)
        setattr(self, name, stage)
        return stage

    def _run_stage(self, parts: Sequence[_StagePart]) -> None:
        for array, python_method, pieces in parts:
            if python_method is not None:
                python_method(array, self.t, self.dt)
            for piece in pieces:
                real_particles = range(array.get_number_of_particles(True))
                self._work.run(piece, real_particles, self.t, self.dt, "integrator")
