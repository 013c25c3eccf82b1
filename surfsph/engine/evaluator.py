"""Stand-ins for PySPH's compiled AccelerationEval and Integrator."""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from pysph.base.particle_array import ParticleArray
from pysph.sph.equation import Equation
from pysph.sph.integrator import Integrator

from . import host
from .attributes import Copies
from .storage import Untranslatable
from .watch import WatchedSearch
from .work import Work, is_stage


def install(evaluators: Sequence[Any], integrator: Any, search: WatchedSearch) -> list[str]:
    """Give PySPH's evaluators and integrator the fast engine, or raise Untranslatable.

    Returns what keeps some of the passes out of vectors.
    """
    steppers = dict(sorted(integrator.steppers.items()))
    if missing := [name for name in steppers if name not in (array.name for array in search.arrays)]:
        raise RuntimeError(f"The integrator has a stepper for {missing[0]!r}, which is no particle array.")
    families = [each.all_group.equations for each in evaluators]
    copies = Copies([*families, list(integrator.steppers.values())])
    in_python = {
        (id(equation), name): host.method(copies[equation], name, evaluators[0].mode == "mpi")
        for equation in itertools.chain(*families)
        for name in ("reduce", "converged")
        if getattr(type(equation), name, None) is not getattr(Equation, name, None)
    }
    step = host.one_timestep(integrator)
    groups = [group for each in evaluators for group in _leaves(each.mega_groups)]
    work = Work(groups, steppers, copies, search, evaluators[0].kernel)
    for evaluator in evaluators:
        evaluator.set_compiled_object(FastEvaluator(evaluator.mega_groups, work, search, in_python))
    integrator.set_acceleration_evals(evaluators)
    integrator.set_compiled_object(FastIntegrator(integrator, step, work, search))
    return work.reasons


def _leaves(groups: Sequence[Any]) -> Iterator[Any]:
    for group in groups:
        if group.has_subgroups and any(inner.has_subgroups for inner in group.data):
            raise Untranslatable("Groups that are nested three deep")
        yield from group.data if group.has_subgroups else [group]


class _Destination:
    """What one group does to one array."""

    def __init__(self, group: Any, array: ParticleArray, work: Work, in_python: dict[Any, Any]) -> None:
        equations = group.data[array.name][2].equations
        self.array, self.pieces = array, work.pieces[group, array.name]
        self.starters = [each.py_initialize for each in equations if hasattr(each, "py_initialize")]
        self.reducers, self.tests = (
            [in_python[id(each), name] for each in equations if (id(each), name) in in_python]
            for name in ("reduce", "converged")
        )


class FastEvaluator:
    """Runs the groups of one AccelerationEval in PySPH's order."""

    def __init__(
        self, groups: Sequence[Any], work: Work, search: WatchedSearch, in_python: dict[Any, Any]
    ) -> None:
        self._groups, self._work, self._search = groups, work, search
        self._arrays = {array.name: array for array in search.arrays}
        leaves = list(_leaves(groups))
        self._phases = {each: "equations" if each.name.startswith("Group_") else each.name for each in leaves}
        self._destinations = {
            group: [_Destination(group, self._arrays[name], work, in_python) for name in group.data]
            for group in leaves
        }
        everywhere = [each for group in leaves for each in self._destinations[group]]
        hooks = [group.pre or group.post for group in (*groups, *leaves)]
        hooks += [each.starters or each.reducers for each in everywhere]
        pieces = [piece for each in everywhere for piece in each.pieces]
        if any(hooks) or any(piece.moves or (piece.pairs and not piece.routine) for piece in pieces):
            search.watch()
        # Whether the particles are as the search last saw them; None when that must be found out.
        self._current: bool | None = True

    def set_nnps(self, nnps: Any) -> None:
        if nnps is not self._search:
            raise ValueError("The fast engine works only with the search that it was built on.")

    def update_particle_arrays(self, arrays: Sequence[ParticleArray]) -> None:
        if any(self._arrays[array.name] is not array for array in arrays):
            raise ValueError("The fast engine keeps its arrays: change them in place.")

    def compute(self, t: float, dt: float, just_updated: bool = False) -> None:
        if not just_updated and not self._search.watching:
            self._search.update()
        self._current = not self._search.small_cells if just_updated or not self._search.watching else None
        for group in self._groups:
            if not group.data or (group.condition and not group.condition(t, dt)):
                continue
            self._run(group, t, dt)
            count = 1
            while group.iterate and not self._has_converged(group, count):
                self._run(group, t, dt)
                count += 1

    def _has_converged(self, group: Any, count: int) -> bool:
        if count < group.min_iterations:
            return False
        # Every equation is asked, even once one has said no.
        answers = [
            test() > 0
            for leaf in _leaves([group])
            for each in self._destinations[leaf]
            for test in each.tests
        ]
        return all(answers) or count == group.max_iterations

    def _run(self, group: Any, t: float, dt: float) -> None:
        if group.pre:
            self._hook(group.pre)
        if group.has_subgroups:
            for inner in group.data:  # PySPH iterates only the outer group.
                if not inner.condition or inner.condition(t, dt):
                    self._run(inner, t, dt)
        else:
            for destination in self._destinations[group]:
                self._run_destination(group, destination, t, dt)
        if group.update_nnps:
            self._search.update_domain()
            self._search.update()
            self._current = not self._search.small_cells
        if group.post:
            self._hook(group.post)

    def _hook(self, function: Callable[..., Any], *args: Any) -> None:
        function(*args)
        self._current = None

    def _run_destination(self, group: Any, destination: _Destination, t: float, dt: float) -> None:
        array, phase = destination.array, self._phases[group]
        span = _span(group, array)
        for starter in destination.starters:
            self._hook(starter, array, t, dt)
            span = range(span.start, min(span.stop, array.get_number_of_particles()))
        for piece in destination.pieces:
            if piece.pairs and piece.routine and not self._current and (stand_in := self._stand_in(group)):
                stand_in.run(piece.key, span, t, dt, phase)
            else:
                self._work.run(piece, span, t, dt, phase)
            if piece.moves:
                self._current = None
        for reducer in destination.reducers:
            self._hook(reducer, array, t, dt)

    def _stand_in(self, group: Any) -> Any:
        """What runs in place of a vector pair pass whose lists are out of date, if anything must."""
        if self._current is None:
            self._current = self._search.is_current()
        if self._current:
            return None
        stand_in = self._work.stand_in(group)
        if stand_in is None:
            self._search.update()
            self._current = True
        return stand_in


def _span(group: Any, array: ParticleArray) -> range:
    """The particles that a group visits. A limit may be the name of a constant."""
    if group.start_idx == 0 and group.stop_idx is None:
        return range(array.get_number_of_particles(group.real))
    start, stop = (
        int(array.get_carray(limit)[0]) if isinstance(limit, str) else limit
        for limit in (group.start_idx, group.stop_idx)
    )
    stop = array.get_number_of_particles(group.real) if stop is None else stop
    if start < stop and not 0 <= start < stop <= array.get_number_of_particles():
        raise IndexError(f"{group.name} runs from {start} to {stop}, beyond the array {array.name!r}.")
    return range(start, max(stop, 0))


class FastIntegrator:
    """The `self` of an Integrator's `one_timestep`, which runs as the Python that it is."""

    def __init__(self, integrator: Any, step: Callable[..., None], work: Work, search: WatchedSearch) -> None:
        self.integrator, self._step, self._work, self._search = integrator, step, work, search
        self.steppers = integrator.steppers
        self.t = self.orig_t = self.dt = 0.0
        self._after_stage: Callable[[float, float, int], None] | None = None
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
        integrator.acceleration_evals[index].c_acceleration_eval.compute(self.t, self.dt, update_nnps)

    def update_domain(self) -> None:
        self.integrator.nnps.update_domain()

    def __getattr__(self, name: str) -> Callable[[], None]:
        if not is_stage(name):
            raise AttributeError(name)
        arrays = {array.name: array for array in self._search.arrays}
        parts = [
            (arrays[dest], getattr(stepper, f"py_{name}", None), self._work.pieces.get((dest, name), []))
            for dest, stepper in sorted(self.steppers.items())
        ]
        stage = self.__dict__[name] = functools.partial(self._stage, parts)
        return stage

    def _stage(self, parts: Sequence[tuple[ParticleArray, Any, Any]]) -> None:
        for array, hook, pieces in parts:
            if hook:
                hook(array, self.t, self.dt)
            for piece in pieces:
                self._work.run(
                    piece, range(array.get_number_of_particles(True)), self.t, self.dt, "integrator"
                )

    def step(self, t: float, dt: float) -> None:
        self.t = self.orig_t = t
        self.dt = dt
        self._search.look_ahead(dt * getattr(self.integrator, "between_searches", 0.0))
        self._step(self, t, dt)
        self._search.look_ahead(0.0)  # No list outlasts its step, so a resumed run adds in the same order.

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
