"""Reads from a scheme's equations what a rank must know of other ranks' particles.

A rank works out for itself whatever the equations would have changed in its copies, so nothing is exchanged
within an evaluation. Going backwards, each pass over pairs whose result is read of a copy adds a layer.
"""

import ast
import inspect
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pysph.base.particle_array import ParticleArray
from pysph.sph.acceleration_eval import group_equations
from pysph.sph.equation import Group, MultiStageEquations

_PAIR_METHODS = ("initialize_pair", "loop_all", "loop")
Method = tuple[Any, str]  # An equation, and the name of one of its methods.


class Needs(NamedTuple):
    layers: int  # How many kernel radii deep the copies must reach.
    properties: list[dict[str, set[str]]]  # For each evaluator, what it reads of each array's copies.
    fluids: set[str]  # The arrays that act on themselves, and so take most of the work.


def find_needs(equations: Any, arrays: Sequence[ParticleArray]) -> Needs:
    """A group whose results the neighbours read is given `real=False`, if it lacks that."""
    by_name = {array.name: array for array in arrays}
    layers, properties, fluids = 1, [], set()
    for stage in equations.groups if isinstance(equations, MultiStageEquations) else [equations]:
        if (groups := group_equations(stage)) is not stage:
            stage[:] = groups  # PySPH would make its own group of a plain list.
        depths: dict[tuple[str, str], int] = {}
        for group, certain in reversed(list(_leaves(groups))):
            fluids |= {each.dest for each in group.equations if each.dest in (each.sources or ())}
            for methods in reversed(list(_passes(group))):
                if _go_back(methods, depths, by_name, certain):
                    group.real = False
        layers = max([layers, *depths.values()])
        read = {name: {key for other, key in depths if other == name} for name, _ in depths}
        properties.append({name: keys & by_name[name].properties.keys() for name, keys in read.items()})
    return Needs(layers, properties, fluids)


def _leaves(groups: Sequence[Any], certain: bool = True) -> Iterator[tuple[Any, bool]]:
    """Each group of equations as often as it may run, and whether it runs for all particles at every step."""
    for group in groups:
        whole = certain and not (group.condition or group.start_idx or group.stop_idx is not None)
        for _ in range(group.max_iterations if group.iterate else 1):
            yield from _leaves(group.equations, whole) if group.has_subgroups else [(group, whole)]


def _passes(group: Any) -> Iterator[list[Method]]:
    """In PySPH's order. The methods of a pass over pairs take turns, so they count as one."""
    for dest in dict.fromkeys(each.dest for each in group.equations):
        equations = [each for each in group.equations if each.dest == dest]
        passes = [[(each, "initialize")] for each in equations]
        passes += [[(each, "loop")] for each in equations if each.no_source]
        passes += [[(each, name) for each in equations if not each.no_source for name in _PAIR_METHODS]]
        passes += [[(each, "post_loop")] for each in equations]
        yield from filter(None, ([method for method in each if hasattr(*method)] for each in passes))


def _go_back(
    methods: list[Method], depths: dict[tuple[str, str], int], arrays: Mapping[str, Any], certain: bool
) -> int:
    """Turn the depth to which each property must be right after a pass into that before it.

    Returns the depth to which the pass itself must be right.
    """
    dest = methods[0][0].dest
    depth = max((depths.get((dest, key), 0) for each in methods for key in _written(each)), default=0)
    for equation, name in methods:
        own, theirs = _named((equation, name))
        wanted = {(dest, key): depth for key in own if depth}
        if name in _PAIR_METHODS:
            wanted |= {
                (source, key): depth + 1 for source in equation.sources or () for key in {"x", *theirs}
            }
        depths.update({pair: max(value, depths.get(pair, 0)) for pair, value in wanted.items()})
        if name == "initialize" and certain and depth:
            for key in _reset(equation, arrays[dest]):
                del depths[dest, key]
    return depth


def _named(method: Method) -> tuple[set[str], set[str]]:
    """The properties that a method is given, of its destination and of its sources."""
    names = set(inspect.signature(getattr(*method)).parameters)
    if method[1] == "loop":  # Symbols such as VIJ stand for properties.
        names = names.union(*(block.symbols for block in Group([method[0]]).precomputed.values()))
    own, theirs = ({name[2:] for name in names if name.startswith(role)} - {"idx"} for role in ("d_", "s_"))
    return own, theirs


def _written(method: Method) -> set[str]:
    """The destination's properties that a method does anything with but look them up."""
    nodes = list(ast.walk(ast.parse(textwrap.dedent(inspect.getsource(getattr(*method))))))
    read = {node.value for node in nodes if isinstance(node, ast.Subscript) and type(node.ctx) is ast.Load}
    names = {node.id for node in nodes if isinstance(node, ast.Name) and node not in read}
    return {name[2:] for name in names if name.startswith("d_")} - {"idx"}


def _reset(equation: Any, array: ParticleArray) -> list[str]:
    """The properties that `initialize` sets whole, if it reads nothing. It is tried on empty tables."""
    tables: dict[str, dict[int, float]] = {key: {} for key in _named((equation, "initialize"))[0]}
    try:
        equation.initialize(d_idx=0, **{f"d_{key}": table for key, table in tables.items()})
    except Exception:  # It reads a property or the time, or it runs only when compiled.
        return []
    return [key for key, table in tables.items() if len(table) == array.stride.get(key, 1)]
