"""The stand-in for PySPH's compiled Integrator."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

from pysph.sph.acceleration_eval import AccelerationEval
from pysph.sph.integrator import Integrator

from .watch import WatchedSearch
from .work import Work, is_stage

# PySPH's own versions of the first two spend longer on profiling than on their work. So the engine does that
# work itself, unless something else has taken the place of one of the three.
_STOCK_COMPUTE_ACCELERATIONS = Integrator.compute_accelerations
_STOCK_UPDATE_DOMAIN = Integrator.update_domain
_STOCK_COMPUTE = AccelerationEval.compute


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
        # The arrays that are stepped, and the names of their steppers' methods, as they are at set-up.
        self._arrays = {array.name: array for array in search.arrays}
        self._methods = {dest: dir(stepper) for dest, stepper in sorted(self.steppers.items())}
        evaluators = [evaluator.c_acceleration_eval for evaluator in integrator.acceleration_evals]
        self.stand_behind(self, evaluators, search)

    def stand_behind(self, front: Any, evaluators: Sequence[Any], nnps: Any) -> None:
        """Name what PySPH holds in place of this integrator, the engine's evaluators and its search."""
        self._front = front
        self._own_evaluators = evaluators
        self._own_nnps = nnps

    def pass_state_to(self, c_integrator: Any) -> None:
        """Let PySPH's compiled integrator go on from here, which may be the middle of a step."""
        c_integrator.orig_t = self.orig_t
        c_integrator.t = self.t
        c_integrator.dt = self.dt
        c_integrator.set_post_stage_callback(self._post_stage_callback)

    def step(self, t: float, dt: float) -> None:
        self.orig_t = t
        self.t = t
        self.dt = dt
        self._search.look_ahead(dt * getattr(self.integrator, "between_searches", 0.0))
        self._one_timestep(self._front, t, dt)
        self._search.look_ahead(0.0)  # No list outlasts its step, so a resumed run adds in the same order.

    def compute_accelerations(self, index: int = 0, update_nnps: bool = True) -> None:
        integrator = self.integrator
        if not _is_stock(integrator.compute_accelerations, _STOCK_COMPUTE_ACCELERATIONS):
            integrator.compute_accelerations(index, update_nnps)
            return
        if update_nnps:
            if integrator.parallel_manager:
                integrator.parallel_manager.update()
            self._nnps().update()
        evaluator = integrator.acceleration_evals[index]
        compiled: Any = getattr(evaluator, "c_acceleration_eval", None)
        is_own = compiled in self._own_evaluators and integrator.nnps is self._own_nnps
        if is_own and _is_stock(evaluator.compute, _STOCK_COMPUTE):
            compiled.compute(self.t, self.dt, update_nnps)
        else:
            evaluator.compute(self.t, self.dt)

    def update_domain(self) -> None:
        if _is_stock(self.integrator.update_domain, _STOCK_UPDATE_DOMAIN):
            self._nnps().update_domain()
        else:
            self.integrator.update_domain()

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
        # For each array: the stepper's Python, such as `py_stage1`, and whether compiled code follows.
        parts = []
        for dest, methods in self._methods.items():
            python_name = f"py_{name}" if f"py_{name}" in methods else None
            parts.append((dest, python_name, name in methods))
        stage = functools.partial(self._run_stage, name, parts)
        setattr(self, name, stage)
        return stage

    def _nnps(self) -> Any:
        """Return the Integrator's search, or the engine's if that would only pass the call on."""
        nnps = self.integrator.nnps
        return self._search if nnps is self._own_nnps else nnps

    def _run_stage(self, name: str, parts: Sequence[tuple[str, str | None, bool]]) -> None:
        for dest, python_name, is_compiled in parts:
            array = self._arrays[dest]
            if python_name is not None:
                self._work.call_python(getattr(self.steppers[dest], python_name), array, self.t, self.dt)
            if is_compiled:
                (piece,) = self._work.pieces[dest, name]
                real_particles = range(array.get_number_of_particles(True))
                self._work.run(piece, real_particles, self.t, self.dt, "integrator")


def _is_stock(method: Any, function: Callable[..., Any]) -> bool:
    return getattr(method, "__func__", None) is function
