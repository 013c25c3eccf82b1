"""Joins passes and loops, so that a step makes fewer trips through memory and fewer lists."""

from collections.abc import Sequence
from dataclasses import replace

from . import graph
from .graph import DEST, Node, apply
from .passes import PairPass, Routine, SourceLoop, columns_of


def fuse(routines: Sequence[Routine]) -> list[Routine]:
    """Routines that do the same, to round-off."""
    passes: dict[str, list[PairPass]] = {}
    for routine in routines:
        passes.setdefault(routine.dest, []).extend(
            each for each in routine.passes if isinstance(each, PairPass)
        )
    return [_fused(routine, passes[routine.dest]) for routine in routines]


def outcome(load: Node, kind: str = "value") -> Node:
    """What a pair pass's loops left in the lanes for an element: its "value", or whether it "changed"."""
    return graph.intern("outcome", data=(load, kind), level=DEST)


def _fused(routine: Routine, every_pass: Sequence[PairPass]) -> Routine:
    """The passes on each side of a pair pass become part of it. `every_pass` has the same destination."""
    passes = [each for each in routine.passes if (each.loops if isinstance(each, PairPass) else each.stores)]
    for place, pairs in enumerate(passes):
        if isinstance(pairs, PairPass):
            before, stores = passes[:place], {}
            recorded = columns_of(pairs.records[routine.dest])
            if before and recorded.isdisjoint(load.data.column.name for load in before[-1].stores):
                stores = before.pop().stores
            for later in (_results(pairs), *(each.stores for each in passes[place + 1 :])):
                stores = _followed(stores, later)
            loops = _joined(pairs.loops, every_pass)
            return Routine(routine.dest, [*before, replace(pairs, loops=loops, stores=stores)])
    return Routine(routine.dest, passes)


def _joined(loops: Sequence[SourceLoop], every_pass: Sequence[PairPass]) -> list[SourceLoop]:
    """Sources that every pass treats alike share a loop and its lists, whose lanes are then fuller."""
    forms = [{each.sources: each.form() for each in pairs.loops} for pairs in every_pass]
    alike: dict[object, SourceLoop] = {}
    for loop in loops:
        treatment = tuple(each.get(loop.sources) for each in forms)
        first = alike.get(treatment)
        alike[treatment] = replace(first, sources=first.sources + loop.sources) if first else loop
    return list(alike.values())


def _results(pairs: PairPass) -> dict[Node, Node]:
    def result(load: Node) -> Node:
        if load in pairs.carried:  # If no pair changed it, it keeps the digits that the lanes lack.
            return apply("select", graph.as_condition(outcome(load, "changed")), outcome(load), load)
        return apply("add", load, outcome(load))

    return {load: result(load) for load in pairs.targets()}


def _followed(first: dict[Node, Node], second: dict[Node, Node]) -> dict[Node, Node]:
    """The stores that do as `first` and then `second`."""
    done: dict[Node, Node] = {}
    for node in graph.walk(second.values()):
        done[node] = apply(node.op, *(done[arg] for arg in node.args)) if node.args else first.get(node, node)
    return first | {load: done[value] for load, value in second.items()}
