"""Hands a run over to PySPH's own code when its application does what the engine cannot follow.

An application sees PySPH's own solver, evaluators, integrator and search. Only the compiled objects are
ours, and each stands behind a front that knows the few names which the engine answers as PySPH does. Any
other use of a front has PySPH compile what it would have compiled at set-up. That code takes up the engine's
state, answers in its place, and runs from there on.

PySPH's code cannot start in the middle of an evaluation or a stage. So the engine finishes such a one, with
any values that the application has given to the compiled equations, steppers and kernel.
"""

import contextlib
import copy
import functools
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from compyle.config import get_config, set_config
from pysph.base.particle_array import ParticleArray
from pysph.sph.equation import camel_to_underscore
from pysph.sph.sph_compiler import SPHCompiler

from .evaluator import FastEvaluator, leaf_groups
from .integrator import FastIntegrator
from .stock_search import StockSearch
from .work import Work, is_stage


@dataclass
class _Twin:
    """An equation, a stepper or the kernel, as the engine has it and as PySPH has compiled it.

    Attributes:
        ours: the engine's copy.
        theirs: PySPH's.
        assigned: the attributes that compiled methods may assign to.
        agreed: the value that each attribute of `theirs` had when the two were last alike.
    """

    ours: Any
    theirs: Any
    assigned: set[str]
    agreed: dict[str, Any]

    def push(self) -> None:
        """Give PySPH's copy what the engine has assigned."""
        for name in self.assigned & self.agreed.keys():
            setattr(self.theirs, name, getattr(self.ours, name))
            self.agreed[name] = getattr(self.theirs, name)

    def pull(self) -> bool:
        """Give the engine's copy what the application has assigned, and return whether it has."""
        has_changed = False
        for name, agreed in self.agreed.items():
            value = getattr(self.theirs, name)
            if value is not agreed and repr(value) != repr(agreed):  # As text, NaN equals itself.
                setattr(self.ours, name, value)
                self.agreed[name] = value
                has_changed = True
        return has_changed


class Handover:
    """Puts fronts before a solver's compiled objects, just after it was set up on the fast engine.

    Args:
        solver: PySPH's Solver.
        work: the engine's code for it.
        stock: the search that the solver was given.
        report: is told what the application did, when PySPH's code takes over.

    Attributes:
        reason: what the application did that the engine cannot follow, or None.
    """

    def __init__(self, solver: Any, work: Work, stock: StockSearch, report: Callable[[str], None]) -> None:
        self.reason: str | None = None
        self.work = work
        self.stock = stock
        self._report = report
        self._evaluators = list(solver.acceleration_evals)
        self._integrator = solver.integrator
        self._compiled: dict[_Front, Any] = {}
        self._twins: list[_Twin] = []
        self._engine_calls = 0  # The evaluations and stages that the engine has begun and not finished.

        self._equation_names = [_name_equations(evaluator) for evaluator in self._evaluators]
        self._config = copy.copy(get_config())
        self._at_setup = [(state, dict(state)) for state in self._compilers_inputs()]

        self._evaluator_fronts = []
        for evaluator in self._evaluators:
            front = _EvaluatorFront(self, evaluator.c_acceleration_eval)
            self._evaluator_fronts.append(front)
            evaluator.set_compiled_object(front)
            evaluator.nnps = stock.search
        fast_integrator = self._integrator.c_integrator
        self._integrator_front = _IntegratorFront(self, fast_integrator)
        self._integrator.set_compiled_object(self._integrator_front)
        self._integrator.nnps = stock.search
        solver.nnps = stock.search
        fast_integrator.stand_behind(self._integrator_front, self._evaluator_fronts, stock.search)
        work.call_python = self._call_python
        stock.watch(work.search.update, self.request)

    def request(self, reason: str) -> None:
        """Have PySPH's code take over when a front is next used."""
        if self.reason is None:
            self.reason = reason
            self._integrator_front._forget_methods()

    def compiled(self, front: "_Front") -> Any:
        """Return PySPH's compiled object in place of a front."""
        if not self._compiled:
            self._report(str(self.reason))
            self._take_over()
        return self._compiled[front]

    def run_on_engine(self, function: Callable[..., None], *arguments: Any) -> None:
        """Run an evaluation or a stage, during which the run may be handed over."""
        self._engine_calls += 1
        try:
            function(*arguments)
        finally:
            self._engine_calls -= 1
            if self._compiled:
                self._pass_state_on()

    def _call_python(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call an application's function from within an evaluation or a stage."""
        for twin in self._twins:
            twin.push()
        result = function(*arguments)
        changes = [twin.pull() for twin in self._twins]
        if any(changes):
            self.work.rebuild()
        return result

    def _pass_state_on(self) -> None:
        for twin in self._twins:
            twin.push()
        if self._engine_calls == 0:
            self.stock.release()
            self.work.search.close()

    def _compilers_inputs(self) -> list[dict[str, Any]]:
        """Return the dictionaries from which PySPH's compiler would have read at set-up."""
        owners = [self._integrator, *self._integrator.steppers.values()]
        for evaluator in self._evaluators:
            owners += [evaluator, evaluator.kernel, *evaluator.all_group.equations]
            owners += [*evaluator.mega_groups, *leaf_groups(evaluator.mega_groups)]
        return [self._integrator.steppers, *(owner.__dict__ for owner in owners)]

    @contextlib.contextmanager
    def _as_at_setup(self) -> Iterator[None]:
        present = [(state, dict(state)) for state, _ in self._at_setup]
        present_config = get_config()
        _fill(self._at_setup)
        set_config(self._config)
        try:
            yield
        finally:
            _fill(present)
            set_config(present_config)

    def _take_over(self) -> None:
        search = self.work.search
        with self._as_at_setup():
            for evaluator in self._evaluators:
                evaluator.particle_arrays = search.bound_arrays
            _OpenStagesCompiler(self._evaluators, self._integrator).compile()
            c_evaluators = [evaluator.c_acceleration_eval for evaluator in self._evaluators]
            c_integrator = self._integrator.c_integrator
            steppers = dict(self._integrator.steppers)

        for c_evaluator, equations in zip(c_evaluators, self._equation_names, strict=True):
            c_evaluator.set_nnps(self.stock.search)
            c_evaluator.particle_arrays = tuple(search.arrays)
            for array, bound in zip(search.arrays, search.bound_arrays, strict=True):
                getattr(c_evaluator, bound.name).array = array
            self._add_twin(self.work.kernel, c_evaluator.kernel, set())
            for name, equation in equations.items():
                self._add_twin_of(equation, getattr(c_evaluator, name))
        for dest, stepper in steppers.items():
            self._add_twin_of(stepper, getattr(c_integrator, f"{dest}_stepper"))
        self._integrator_front._fast.pass_state_to(c_integrator)

        self._compiled.update(zip(self._evaluator_fronts, c_evaluators, strict=True))
        self._compiled[self._integrator_front] = c_integrator
        # The application may have replaced a front already. Whoever still holds one is served through it.
        for evaluator, front in zip(self._evaluators, self._evaluator_fronts, strict=True):
            if evaluator.c_acceleration_eval is front:
                evaluator.set_compiled_object(self._compiled[front])
        if self._integrator.c_integrator is self._integrator_front:
            self._integrator.set_compiled_object(c_integrator)
        self._pass_state_on()

    def _add_twin_of(self, original: Any, theirs: Any) -> None:
        copies = self.work.copies
        self._add_twin(copies[original], theirs, copies.assigned(original))

    def _add_twin(self, ours: Any, theirs: Any, assigned: set[str]) -> None:
        agreed = {name: getattr(theirs, name) for name in vars(ours)}
        self._twins.append(_Twin(ours, theirs, assigned, agreed))


class _Front:
    """Stands where PySPH's compiled object would, and lets the engine answer for `_ENGINES_NAMES` alone."""

    _ENGINES_NAMES: frozenset[str]
    _LABEL: str
    _handover: Handover
    _fast: Any

    def __init__(self, handover: Handover, fast: FastEvaluator | FastIntegrator) -> None:
        vars(self).update(_handover=handover, _fast=fast)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # Libraries ask any object for these.
            raise AttributeError(name)
        return getattr(self._answering(name), name)

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._answering(name), name, value)

    def _answering(self, name: str) -> Any:
        if name in self._ENGINES_NAMES and self._handover.reason is None:
            return self._fast
        return self._pysphs(f"used {self._LABEL}.{name}")

    def _pysphs(self, reason: str = "") -> Any:
        """Return PySPH's object. `reason` is needed unless the handover has one."""
        self._handover.request(reason)
        return self._handover.compiled(self)


class _EvaluatorFront(_Front):
    _ENGINES_NAMES = frozenset()
    _LABEL = "c_acceleration_eval"

    def compute(self, t: float, dt: float, just_updated: bool = False) -> None:
        handover = self._handover
        if not just_updated and self._fast.loops_before_update and handover.work.search.is_lost():
            handover.request("changed the particles, and evaluated with no update of the search")
        if handover.reason is None:
            handover.run_on_engine(self._fast.compute, t, dt, just_updated)
        else:
            self._pysphs().compute(t, dt)

    def set_nnps(self, nnps: Any) -> None:
        if self._handover.reason is not None or nnps is not self._handover.stock.search:
            self._pysphs("gave an evaluator another search").set_nnps(nnps)

    def update_particle_arrays(self, particle_arrays: Sequence[ParticleArray]) -> None:
        search = self._handover.work.search
        if self._handover.reason is not None or not all(map(search.is_bound_to, particle_arrays)):
            self._pysphs("gave an evaluator other arrays").update_particle_arrays(particle_arrays)


class _IntegratorFront(_Front):
    _STEPS_METHODS = ("step", "compute_accelerations", "update_domain", "do_post_stage")
    _SETTERS = ("set_nnps", "set_parallel_manager", "set_post_stage_callback")
    _ENGINES_NAMES = frozenset(("integrator", "t", "dt", "orig_t", *_STEPS_METHODS, *_SETTERS))
    _LABEL = "c_integrator"

    def __getattr__(self, name: str) -> Any:
        if name in ("steppers", "_post_stage_callback"):  # PySPH shows these to `one_timestep` alone.
            return getattr(self._fast, name)
        if self._handover.reason is not None:
            return super().__getattr__(name)
        if is_stage(name):
            method = functools.partial(self._handover.run_on_engine, getattr(self._fast, name))
        elif name in self._STEPS_METHODS:
            method = getattr(self._fast, name)
        else:
            return super().__getattr__(name)
        vars(self)[name] = method  # Each step asks for it again.
        return method

    def _forget_methods(self) -> None:
        for name in list(vars(self)):
            if is_stage(name) or name in self._STEPS_METHODS:
                del vars(self)[name]


class _OpenStagesCompiler(SPHCompiler):
    """PySPH's compiler, with stages that Python can call, so that a step which has begun can go on."""

    def _get_code(self) -> str:
        stage = r"^    cdef (initialize|stage\w*)\(self\):"
        return re.sub(stage, r"    cpdef \1(self):", super()._get_code(), flags=re.MULTILINE)


def _name_equations(evaluator: Any) -> dict[str, Any]:
    """Give each equation the `var_name` that PySPH's compiler would, and return the equations by name."""
    counts: Counter[str] = Counter()
    equations = evaluator.all_group.equations
    for equation in equations:
        class_name = type(equation).__name__
        equation.var_name = f"{camel_to_underscore(equation.name)}{counts[class_name]}"
        counts[class_name] += 1
    return {equation.var_name: equation for equation in equations}


def _fill(states: Sequence[tuple[dict[str, Any], dict[str, Any]]]) -> None:
    """Give the first dictionary of each pair the contents of the second."""
    for state, contents in states:
        state.clear()
        state.update(contents)
