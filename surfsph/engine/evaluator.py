"""The stand-in for PySPH's compiled AccelerationEval.

A group here is one of PySPH's MegaGroups. Its `data` is a list of subgroups, if it `has_subgroups`.
Otherwise it is a leaf, and its `data` gives, for the name of each destination, the equations with no
source, those for each source, and all of them.
"""

import copy
import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pysph.base.particle_array import ParticleArray
from pysph.sph.equation import Equation

from . import host
from .attributes import Copies
from .scalar import ScalarProgram
from .storage import Untranslatable
from .watch import WatchedSearch
from .work import Work

# The methods that run in Python, by the id of their equation and their own name.
HostMethods = Mapping[tuple[int, str], Callable[..., Any]]


def bind_host_methods(equations: Sequence[Equation], copies: Copies, in_parallel: bool) -> HostMethods:
    """Return each `reduce` and `converged` that these equations define, bound to the equation's copy."""
    methods = {}
    for equation in equations:
        for name in ("reduce", "converged"):
            if getattr(type(equation), name, None) is not getattr(Equation, name, None):
                methods[id(equation), name] = host.method(copies[equation], name, in_parallel)
    return methods


def leaf_groups(groups: Sequence[Any]) -> list[Any]:
    """Return the groups in their order, with each that has subgroups replaced by those."""
    leaves = []
    for group in groups:
        if not group.has_subgroups:
            leaves.append(group)
        elif any(subgroup.has_subgroups for subgroup in group.data):
            raise Untranslatable("Groups that are nested three deep")
        else:
            leaves.extend(group.data)
    return leaves


def frozen_group(group: Any) -> Any:
    """Return a copy of a group that later changes reach only as they reach PySPH's compiled code.

    That code has the group's settings written into it, but looks up its functions at each call.
    """
    frozen = copy.copy(group)
    for name in ("condition", "pre", "post"):
        if getattr(group, name) is not None:
            setattr(frozen, name, functools.partial(_call_method, group, name))
    if group.has_subgroups:
        frozen.data = [frozen_group(subgroup) for subgroup in group.data]
    return frozen


def _call_method(owner: Any, name: str, *arguments: Any) -> Any:
    return getattr(owner, name)(*arguments)


class _Destination:
    """What one leaf group does to one array: `py_initialize`, the compiled pieces, and then `reduce`."""

    def __init__(self, group: Any, array: ParticleArray, work: Work, host_methods: HostMethods) -> None:
        self.array = array
        self.key = (group, array.name)  # That of its pieces.
        self._work = work
        self.initializers = []
        self.reducers = []
        self.convergence_tests = []
        _, equations_by_source, all_equations = group.data[array.name]
        # The array, and the sources in which its neighbours are sought, by their numbers in the search.
        names = [each.name for each in work.search.arrays]
        self.index = names.index(array.name)
        self.sources = []
        for source, equations in equations_by_source.items():
            if equations.has_loop() or equations.has_loop_all():
                self.sources.append(names.index(source))
        for equation in all_equations.equations:
            if hasattr(equation, "py_initialize"):
                self.initializers.append(functools.partial(_call_method, equation, "py_initialize"))
            if (id(equation), "reduce") in host_methods:
                self.reducers.append(host_methods[id(equation), "reduce"])
            if (id(equation), "converged") in host_methods:
                self.convergence_tests.append(host_methods[id(equation), "converged"])

    def needs_watching(self) -> bool:
        """Whether this may move particles, or has scalar code that needs PySPH's cells."""
        if self.initializers or self.reducers:
            return True
        for piece in self._work.pieces[self.key]:
            has_scalar_pairs = piece.pairs and not piece.routine
            if piece.moves or has_scalar_pairs:
                return True
        return False


class FastEvaluator:
    """Runs the groups of one AccelerationEval in PySPH's order.

    Attributes:
        loops_before_update: whether it may look for neighbours before one of its groups updates the search.
    """

    def __init__(
        self, groups: Sequence[Any], work: Work, search: WatchedSearch, host_methods: HostMethods
    ) -> None:
        self._groups = groups
        self._work = work
        self._search = search
        self._arrays = {array.name: array for array in search.arrays}
        self._phases: dict[Any, str] = {}  # The name under which each leaf's time is counted.
        self._destinations: dict[Any, list[_Destination]] = {}
        for leaf in leaf_groups(groups):
            is_unnamed = leaf.name.startswith("Group_")
            self._phases[leaf] = "equations" if is_unnamed else leaf.name
            arrays = [self._arrays[name] for name in leaf.data]
            self._destinations[leaf] = [_Destination(leaf, array, work, host_methods) for array in arrays]
        self.loops_before_update = self._loops_before_update()
        if self._needs_watching():
            search.watch()
        # Whether the particles are as the search last saw them; None when that must be found out.
        self._search_is_current: bool | None = True

    def set_nnps(self, nnps: Any) -> None:
        if nnps is not self._search:
            raise ValueError("The fast engine works only with the search that it was built on.")

    def update_particle_arrays(self, arrays: Sequence[ParticleArray]) -> None:
        if any(self._arrays[array.name] is not array for array in arrays):
            raise ValueError("The fast engine keeps its arrays: change them in place.")

    def compute(self, t: float, dt: float, just_updated: bool = False) -> None:
        """Run every group. `just_updated` says that nothing has changed since the search's last update."""
        if just_updated:
            self._search_is_current = not self._search.small_cells
        elif self._search.watching:
            self._search_is_current = None
        else:
            self._search.update()
            self._search_is_current = not self._search.small_cells

        for group in self._groups:
            if not group.data:
                continue
            if group.condition and not self._call_python(group.condition, t, dt):
                continue
            self._run_group(group, t, dt)
            iterations = 1
            while group.iterate and not self._has_converged(group, iterations):
                self._run_group(group, t, dt)
                iterations += 1

    def _needs_watching(self) -> bool:
        """Whether the search must keep what it saw. A user's Python may do anything to the particles."""
        for group in self._groups:
            if group.pre or group.post:
                return True
        for leaf, destinations in self._destinations.items():
            if leaf.pre or leaf.post:
                return True
            if any(destination.needs_watching() for destination in destinations):
                return True
        return False

    def _loops_before_update(self) -> bool:
        for group in self._groups:
            for leaf in leaf_groups([group]):
                if any(destination.sources for destination in self._destinations[leaf]):
                    return True
            if group.data and group.update_nnps and not group.condition:
                break
        return False

    def _has_converged(self, group: Any, iterations: int) -> bool:
        if iterations < group.min_iterations:
            return False
        converged = True
        for leaf in leaf_groups([group]):
            for destination in self._destinations[leaf]:
                for test in destination.convergence_tests:  # Each is asked, even once one has said no.
                    if not self._work.call_python(test) > 0:
                        converged = False
        return converged or iterations == group.max_iterations

    def _run_group(self, group: Any, t: float, dt: float) -> None:
        if group.pre:
            self._call_python(group.pre)
        if group.has_subgroups:
            for subgroup in group.data:  # PySPH iterates only the outer group.
                if not subgroup.condition or self._call_python(subgroup.condition, t, dt):
                    self._run_group(subgroup, t, dt)
        else:
            for destination in self._destinations[group]:
                self._run_destination(group, destination, t, dt)
        if group.update_nnps:
            self._search.update_domain()
            self._search.update()
            self._search_is_current = not self._search.small_cells
        if group.post:
            self._call_python(group.post)

    def _run_destination(self, group: Any, destination: _Destination, t: float, dt: float) -> None:
        array = destination.array
        phase = self._phases[group]
        span = _visited_particles(group, array)
        for initializer in destination.initializers:
            self._call_python(initializer, array, t, dt)
            # It may have removed particles.
            span = range(span.start, min(span.stop, array.get_number_of_particles()))
        if destination.sources and self._search.stock is not None:
            self._search.stock.owe_visit(destination, destination.index, destination.sources, span)
        for piece in self._work.pieces[destination.key]:
            stand_in = None
            if piece.pairs and piece.routine and not self._search_is_current:
                stand_in = self._stand_in_if_stale(group)
            if stand_in is None:
                self._work.run(piece, span, t, dt, phase)
            else:
                stand_in.run(piece.key, span, t, dt, phase)
            if piece.moves:
                self._search_is_current = None
        for reducer in destination.reducers:
            self._call_python(reducer, array, t, dt)

    def _call_python(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a user's function, which may move particles."""
        result = self._work.call_python(function, *arguments)
        if self._search.watching:
            self._search_is_current = None
        return result

    def _stand_in_if_stale(self, group: Any) -> ScalarProgram | None:
        """Return scalar code to run in place of a vector pass over pairs, if its lists are out of date.

        That code finds what PySPH would find. If the group has none, the search is updated instead.
        """
        if self._search_is_current is None:
            self._search_is_current = self._search.is_current()
        if self._search_is_current:
            return None
        stand_in = self._work.stand_in(group)
        if stand_in is None:
            self._search.update()
            self._search_is_current = True
        return stand_in


def _visited_particles(group: Any, array: ParticleArray) -> range:
    """Return the particles of an array that a group visits."""
    if group.start_idx == 0 and group.stop_idx is None:
        return range(array.get_number_of_particles(group.real))
    start = _read_limit(group.start_idx, array)
    if group.stop_idx is None:
        stop = array.get_number_of_particles(group.real)
    else:
        stop = _read_limit(group.stop_idx, array)
    if start < stop and (start < 0 or stop > array.get_number_of_particles()):
        raise IndexError(f"{group.name} runs from {start} to {stop}, beyond the array {array.name!r}.")
    return range(start, max(stop, 0))


def _read_limit(limit: int | str, array: ParticleArray) -> int:
    """Return a group's `start_idx` or `stop_idx`, which may be the name of one of the array's constants."""
    if isinstance(limit, str):
        return int(array.get_carray(limit)[0])
    return limit
