"""Reads from a scheme's equations what a rank must know of other ranks' particles.

A rank works out for itself whatever the equations would have changed in its copies of those particles, so
nothing is exchanged within an evaluation. The copies must then reach further than one kernel radius: each
pass over pairs whose result is later read from a copy adds a layer of one radius.

The passes are therefore read from the last to the first, with a table of depths. A property's depth is the
number of layers of copies in which it must be right at that point of the evaluation.
"""

import ast
import inspect
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pysph.base.particle_array import ParticleArray
from pysph.sph.acceleration_eval import group_equations
from pysph.sph.equation import Equation, Group, MultiStageEquations

_PAIR_METHODS = ("initialize_pair", "loop_all", "loop")
_Depths = dict[tuple[str, str], int]  # By the names of an array and of its property.


class HaloRequirements(NamedTuple):
    """What a scheme requires of a rank's halo.

    Attributes:
        layers: how many kernel radii deep the copies must reach.
        properties: for each evaluator, the properties that it reads of each array's copies.
        fluids: the arrays that act on themselves, and so take most of the work.
    """

    layers: int
    properties: list[dict[str, set[str]]]
    fluids: set[str]


class _EquationMethod(NamedTuple):
    """One method of one equation, such as its `loop`."""

    equation: Equation
    name: str

    @property
    def function(self) -> Callable[..., Any]:
        return getattr(self.equation, self.name)


def find_halo_requirements(equations: Any, arrays: Sequence[ParticleArray]) -> HaloRequirements:
    """Return what the equations require, and set `real=False` on each group whose results neighbours read.

    Args:
        equations: a list of equations or of groups, or a `MultiStageEquations`. They are changed in place.
        arrays: the particle arrays on which they act.
    """
    arrays_by_name = {array.name: array for array in arrays}
    stages = equations.groups if isinstance(equations, MultiStageEquations) else [equations]
    layers = 1
    properties = []
    fluids = set()
    for stage in stages:
        groups = group_equations(stage)
        if groups is not stage:
            # PySPH would put a plain list into a group of its own, which would lack our `real=False`.
            stage[:] = groups

        depths: _Depths = {}
        for group, always_runs in reversed(list(_innermost_groups(groups))):
            fluids |= _acting_on_themselves(group)
            for methods in reversed(list(_passes(group))):
                depth = _depth_of_pass(methods, depths)
                _require_inputs(methods, depth, always_runs, depths, arrays_by_name)
                if depth > 0:
                    group.real = False

        layers = max(layers, max(depths.values(), default=0))
        properties.append(_properties_by_array(depths, arrays_by_name))
    return HaloRequirements(layers, properties, fluids)


def _innermost_groups(groups: Sequence[Group], always_runs: bool = True) -> Iterator[tuple[Group, bool]]:
    """Yield each group of equations as often as it may run, and whether it always runs for all particles."""
    for group in groups:
        runs_for_some = group.start_idx or group.stop_idx is not None
        group_always_runs = always_runs and not group.condition and not runs_for_some
        most_runs = group.max_iterations if group.iterate else 1
        for _ in range(most_runs):
            if group.has_subgroups:
                yield from _innermost_groups(group.equations, group_always_runs)
            else:
                yield group, group_always_runs


def _acting_on_themselves(group: Group) -> set[str]:
    return {equation.dest for equation in group.equations if equation.dest in _sources(equation)}


def _sources(equation: Equation) -> Sequence[str]:
    return () if equation.sources is None else equation.sources


def _passes(group: Group) -> Iterator[list[_EquationMethod]]:
    """Yield the methods of each of a group's passes over particles, in the order in which PySPH runs them."""
    destinations = dict.fromkeys(equation.dest for equation in group.equations)
    for dest in destinations:
        equations = [equation for equation in group.equations if equation.dest == dest]
        without_sources = [equation for equation in equations if equation.no_source]
        with_sources = [equation for equation in equations if not equation.no_source]

        yield from _single_passes(equations, "initialize")
        yield from _single_passes(without_sources, "loop")

        # The methods of a pass over pairs take turns, so together they count as one pass.
        pair_pass = []
        for equation in with_sources:
            for name in _PAIR_METHODS:
                if hasattr(equation, name):
                    pair_pass.append(_EquationMethod(equation, name))
        if pair_pass:
            yield pair_pass

        yield from _single_passes(equations, "post_loop")


def _single_passes(equations: Sequence[Equation], name: str) -> Iterator[list[_EquationMethod]]:
    """Yield a pass for each equation that has a method of this name."""
    for equation in equations:
        if hasattr(equation, name):
            yield [_EquationMethod(equation, name)]


def _depth_of_pass(methods: Sequence[_EquationMethod], depths: _Depths) -> int:
    """Return the depth to which a pass must be right, given the `depths` that are required after it."""
    depth = 0
    for method in methods:
        for key in _written_properties(method):
            depth = max(depth, depths.get((method.equation.dest, key), 0))
    return depth


def _require_inputs(
    methods: Sequence[_EquationMethod],
    depth: int,
    always_runs: bool,
    depths: _Depths,
    arrays: Mapping[str, ParticleArray],
) -> None:
    """Turn the `depths` that are required after a pass into those that are required before it.

    Args:
        methods: the pass's methods.
        depth: the depth to which the pass itself must be right.
        always_runs: whether the pass runs for all particles at every step.
        depths: the table, which is changed in place.
        arrays: the particle arrays by their names.
    """

    def require(name: str, key: str, least_depth: int) -> None:
        depths[name, key] = max(least_depth, depths.get((name, key), 0))

    for method in methods:
        dest = method.equation.dest
        dest_keys, source_keys = _given_properties(method)
        if depth > 0:
            for key in dest_keys:
                require(dest, key, depth)
        if method.name in _PAIR_METHODS and not _reads_only_constants(method, source_keys, arrays):
            for source in _sources(method.equation):
                for key in {"x", *source_keys}:
                    require(source, key, depth + 1)
        if method.name == "initialize" and always_runs and depth > 0:
            for key in _reset_properties(method, arrays[dest]):
                del depths[dest, key]  # Its value before this pass does not matter.


def _reads_only_constants(
    method: _EquationMethod, keys: set[str], arrays: Mapping[str, ParticleArray]
) -> bool:
    """Whether a method needs none of its sources' particles, given the `keys` that it reads of them."""
    if method.name != "initialize_pair":
        return False
    return all(keys <= arrays[source].constants.keys() for source in _sources(method.equation))


def _properties_by_array(depths: _Depths, arrays: Mapping[str, ParticleArray]) -> dict[str, set[str]]:
    """Return the properties in the table, for each array in it. Constants are left out."""
    properties: dict[str, set[str]] = {}
    for name, key in depths:
        keys = properties.setdefault(name, set())
        if key in arrays[name].properties:
            keys.add(key)
    return properties


def _properties_among(names: set[str], prefix: str) -> set[str]:
    """Return the properties that these names stand for: `d_rho` is `rho` under the prefix `d_`."""
    keys = {name.removeprefix(prefix) for name in names if name.startswith(prefix)}
    return keys - {"idx"}


def _given_properties(method: _EquationMethod) -> tuple[set[str], set[str]]:
    """Return the properties that a method is given of its destination, and those of its sources."""
    names = set(inspect.signature(method.function).parameters)
    if method.name == "loop":
        # PySPH computes symbols such as VIJ from further properties.
        for block in Group([method.equation]).precomputed.values():
            names.update(block.symbols)
    return _properties_among(names, "d_"), _properties_among(names, "s_")


def _written_properties(method: _EquationMethod) -> set[str]:
    """Return the destination's properties that a method may write: all but those that it only looks up."""
    source = textwrap.dedent(inspect.getsource(method.function))
    nodes = list(ast.walk(ast.parse(source)))
    looked_up = set()
    for node in nodes:
        if isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Load):
            looked_up.add(node.value)
    names = {node.id for node in nodes if isinstance(node, ast.Name) and node not in looked_up}
    return _properties_among(names, "d_")


def _reset_properties(initialize: _EquationMethod, array: ParticleArray) -> list[str]:
    """Return the properties that an `initialize` sets whole, or none if it reads anything.

    The method is tried for one particle on empty tables, in which any reading fails.
    """
    dest_keys, _ = _given_properties(initialize)
    tables: dict[str, dict[int, float]] = {key: {} for key in dest_keys}
    arguments = {f"d_{key}": table for key, table in tables.items()}
    try:
        initialize.function(d_idx=0, **arguments)
    except Exception:  # It reads a property or the time, or it runs only when compiled.
        return []
    return [key for key, table in tables.items() if len(table) == array.stride.get(key, 1)]
