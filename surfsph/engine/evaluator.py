"""Stand-ins for PySPH's compiled AccelerationEval and Integrator."""

import functools
import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any

from pysph.base.particle_array import ParticleArray
from pysph.sph.integrator import Integrator

from .passes import Routine
from .planner import Planner
from .program import Program
from .search import ClusterSearch
from .storage import Untranslatable


def install(evaluators: Sequence[Any], integrator: Any, search: ClusterSearch) -> None:
    """Give PySPH's evaluators and integrator the fast engine, or raise Untranslatable."""
    groups = [group for each in evaluators for group in _leaves(each.mega_groups)]
    stages = {
        (name, method): getattr(stepper, method)
        for name, stepper in sorted(integrator.steppers.items())
        for method in dir(stepper)
        if re.fullmatch(r"initialize|stage\d+", method)
    }

    def plan(planner: Planner) -> dict[Hashable, Routine]:
        routines: dict[Hashable, Routine] = {
            (group, routine.dest): routine for group in groups for routine in planner.group(group)
        }
        return routines | {key: planner.stage(key[0], method) for key, method in stages.items()}

    program = Program(plan, search, evaluators[0].kernel)
    for evaluator in evaluators:
        evaluator.set_compiled_object(FastEvaluator(evaluator.mega_groups, program, search))
    integrator.set_acceleration_evals(evaluators)
    integrator.set_compiled_object(FastIntegrator(integrator, program, search))


def _leaves(groups: Sequence[Any]) -> Iterator[Any]:
    for group in groups:
        if group.iterate:
            raise Untranslatable("a Group with iterate=True")
        if group.start_idx != 0 or group.stop_idx is not None:
            raise Untranslatable("a Group with start_idx or stop_idx")
        yield from _leaves(group.data) if group.has_subgroups else [group]


class FastEvaluator:
    """Runs the groups of one AccelerationEval in PySPH's order."""

    def __init__(self, groups: Sequence[Any], program: Program, search: ClusterSearch) -> None:
        self._groups, self._program, self._search = groups, program, search
        self._arrays = {array.name: array for array in search.arrays}
        self._phases = {
            group: group.name if not group.name.startswith("Group_") else "equations"
            for group in _leaves(groups)
        }

    def set_nnps(self, nnps: Any) -> None:
        if nnps is not self._search:
            raise ValueError("The fast engine works only with the search that it was built on.")

    def update_particle_arrays(self, arrays: Sequence[ParticleArray]) -> None:
        if any(self._arrays[array.name] is not array for array in arrays):
            raise ValueError("The fast engine keeps its arrays: change them in place.")

    def compute(self, t: float, dt: float) -> None:
        self._run(self._groups, t, dt)

    def _run(self, groups: Sequence[Any], t: float, dt: float) -> None:
        for group in groups:
            if not group.data or (group.condition and not group.condition(t, dt)):
                continue
            if group.pre:
                group.pre()
            if group.has_subgroups:
                self._run(group.data, t, dt)
            else:
                self._run_destinations(group, t, dt)
            if group.update_nnps:
                self._search.update_domain()
                self._search.update()
            if group.post:
                group.post()

    def _run_destinations(self, group: Any, t: float, dt: float) -> None:
        for dest, (_, _, everything) in group.data.items():
            array = self._arrays[dest]
            count = array.get_number_of_particles(group.real)
            for equation in everything.equations:
                if hasattr(equation, "py_initialize"):
                    equation.py_initialize(array, t, dt)
            self._program.run((group, dest), count, t, dt, self._phases[group])


class FastIntegrator:
    """The `self` of an Integrator's `one_timestep`, which runs as the Python that it is."""

    def __init__(self, integrator: Any, program: Program, search: ClusterSearch) -> None:
        self.integrator, self._program, self._search = integrator, program, search
        self.t = self.orig_t = self.dt = 0.0
        self._after_stage: Callable[[float, float, int], None] | None = None
        by_name = {array.name: array for array in search.arrays}
        self._steppers = [(by_name[name], each) for name, each in sorted(integrator.steppers.items())]
        # PySPH's own versions of these two spend longer on profiling than on their work.
        for name in ("compute_accelerations", "update_domain"):
            if getattr(type(integrator), name) is not getattr(Integrator, name):
                setattr(self, name, getattr(integrator, name))

    def compute_accelerations(self, index: int = 0, update_nnps: bool = True) -> None:
        integrator = self.integrator
        if update_nnps:
            if integrator.parallel_manager:
                integrator.parallel_manager.update()
            integrator.nnps.update()
        integrator.acceleration_evals[index].compute(self.t, self.dt)

    def update_domain(self) -> None:
        self.integrator.nnps.update_domain()

    def __getattr__(self, name: str) -> Callable[[], None]:
        if not re.fullmatch(r"initialize|stage\d+", name):
            raise AttributeError(name)
        stage = self.__dict__[name] = functools.partial(self._stage, name)
        return stage

    def _stage(self, method: str) -> None:
        for array, stepper in self._steppers:
            if hook := getattr(stepper, f"py_{method}", None):
                hook(array, self.t, self.dt)
            if hasattr(stepper, method):
                count = array.get_number_of_particles(True)
                self._program.run((array.name, method), count, self.t, self.dt, "integrator")

    def step(self, t: float, dt: float) -> None:
        self.t = self.orig_t = t
        self.dt = dt
        with self._search.one_step(dt):
            type(self.integrator).one_timestep(self, t, dt)

    def do_post_stage(self, stage_dt: float, stage: int) -> None:
        self.t = self.orig_t + stage_dt
        if self._after_stage is not None:
            self._after_stage(self.t, self.dt, stage)

    def set_post_stage_callback(self, callback: Callable[[float, float, int], None]) -> None:
        self._after_stage = callback

    def set_nnps(self, nnps: Any) -> None:
        """The Integrator itself updates the search."""

    def set_parallel_manager(self, manager: Any) -> None:
        """The Integrator itself updates the parallel manager."""
