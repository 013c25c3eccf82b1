"""Joins passes and loops, so that a step makes fewer trips through memory and fewer lists.

This is the last rewriting of the vector code: `program` fuses the Routines that `schedule` has made,
and hands the result to `emit`.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

from . import graph
from .graph import DEST, Node, apply
from .packing import columns_of
from .passes import PairPass, PointPass, Routine, SourceLoop, Stores


def fuse(routines: Sequence[Routine]) -> list[Routine]:
    """Return routines that do the same as these, to round-off, in fewer passes and loops."""
    pair_passes_of: dict[str, list[PairPass]] = {routine.dest: [] for routine in routines}
    for routine in routines:
        pair_passes_of[routine.dest].extend(routine.pair_passes())
    return [_fuse_routine(routine, pair_passes_of[routine.dest]) for routine in routines]


def outcome(load: Node, kind: str = "value") -> Node:
    """Return the leaf for what a pair pass's loops have left in the lanes for the element `load`.

    With the kind "value", that is the element's sum or its carried value. With "changed", it is
    whether the carried value has changed.
    """
    return graph.intern("outcome", data=(load, kind), level=DEST)


def gates_of_whole_pass(pair_pass: PairPass) -> list[Node]:
    """Return conditions on the destination, one of which must hold for a fused pass to change a particle.

    There are none if the pass may change a particle whatever its own values are.
    """
    gates_by_loop = [loop.gates() for loop in pair_pass.loops]
    if pair_pass.carried or not all(gates_by_loop):
        return []
    gates = list(dict.fromkeys(gate for gates in gates_by_loop for gate in gates))
    when_closed = dict.fromkeys([*gates, *map(outcome, pair_pass.targets())], graph.ZERO)
    stores = _with_values(pair_pass.stores, when_closed)
    if all(value is load for load, value in stores.items()):
        return gates
    return []


def _fuse_routine(routine: Routine, all_pair_passes: Sequence[PairPass]) -> Routine:
    """Make the point passes on each side of a routine's pair pass part of it.

    `all_pair_passes` has the pair passes of every routine with the same destination.
    """
    passes = [each for each in routine.passes if _has_work(each)]
    for place, each in enumerate(passes):
        if isinstance(each, PairPass):
            joined = replace(each, loops=_join_loops(each.loops, all_pair_passes))
            fused = _absorb_point_passes(routine.dest, passes[:place], joined, passes[place + 1 :])
            return Routine(routine.dest, fused)
    return Routine(routine.dest, passes)


def _has_work(candidate: PointPass | PairPass) -> bool:
    if isinstance(candidate, PairPass):
        return bool(candidate.loops)
    return bool(candidate.stores)


def _absorb_point_passes(
    dest: str,
    earlier: Sequence[PointPass | PairPass],
    pair_pass: PairPass,
    later: Sequence[PointPass | PairPass],
) -> list[PointPass | PairPass]:
    """Return the passes that remain once a pair pass has taken over all the stores that it can."""
    remaining = list(earlier)
    stores: Stores = {}
    if remaining:
        # The pass just before can wait until the loops have ended, unless they read what it writes.
        written = {load.data.column.name for load in remaining[-1].stores}
        if written.isdisjoint(columns_of(pair_pass.records[dest])):
            stores = remaining.pop().stores

    stores = _in_sequence(stores, _stores_of_loops(pair_pass))
    for point_pass in later:
        stores = _in_sequence(stores, point_pass.stores)
    remaining.append(replace(pair_pass, stores=stores))
    return remaining


def _join_loops(loops: Sequence[SourceLoop], all_pair_passes: Sequence[PairPass]) -> list[SourceLoop]:
    """Join the loops over sources that every pair pass treats alike.

    Those sources then share their lists of neighbours, whose lanes are fuller.
    """
    forms_by_pass = []
    for pair_pass in all_pair_passes:
        forms_by_pass.append({loop.sources: loop.form() for loop in pair_pass.loops})

    joined: dict[Hashable, SourceLoop] = {}
    for loop in loops:
        treatment = tuple(forms.get(loop.sources) for forms in forms_by_pass)
        if treatment in joined:
            alike = joined[treatment]
            joined[treatment] = replace(alike, sources=alike.sources + loop.sources)
        else:
            joined[treatment] = loop
    return list(joined.values())


def _stores_of_loops(pair_pass: PairPass) -> Stores:
    """Return the stores that put the outcomes of a pair pass's loops into memory."""
    stores = {}
    for load in pair_pass.targets():
        if load in pair_pass.carried:
            # An element that no pair changed keeps its digits, which the lanes may lack.
            changed = graph.as_condition(outcome(load, "changed"))
            stores[load] = apply("select", changed, outcome(load), load)
        else:
            stores[load] = apply("add", load, outcome(load))
    return stores


def _in_sequence(first: Stores, second: Stores) -> Stores:
    """Return the stores that do the same as `first` and then `second`."""
    # Wherever `second` loads an element that `first` has written, it takes the written value.
    return first | _with_values(second, first)


def _with_values(stores: Stores, values: Mapping[Node, Node]) -> Stores:
    """Return the same stores, in whose values each of these nodes is replaced."""
    rewritten: dict[Node, Node] = {}
    for node in graph.walk(stores.values()):
        if node in values:
            rewritten[node] = values[node]
        elif node.args:
            rewritten[node] = apply(node.op, *[rewritten[arg] for arg in node.args])
        else:
            rewritten[node] = node
    return {load: rewritten[value] for load, value in stores.items()}
