"""The passes over particles and over pairs that make up a generated routine."""

from dataclasses import dataclass, field, replace

from . import graph
from .algebra import Regrouper, increment, share_products
from .graph import DEST, PAIR, SOURCE, Node, apply


@dataclass
class PointPass:
    """Each element of `stores` gets its new value, at every particle of one array."""

    stores: dict[Node, Node]


@dataclass
class Update:
    """Where `condition` holds, a pair adds `value` to a sum, or else replaces a carried value."""

    target: Node
    condition: Node
    value: Node
    scale: Node | None  # Multiplies the finished sum; None for a carried value.


@dataclass
class SourceLoop:
    source: str
    within: Node  # Whether the two particles are neighbours.
    updates: list[Update]

    def roots(self) -> list[Node]:
        return [self.within, *(n for each in self.updates for n in (each.condition, each.value))]

    def inputs(self, level: int) -> list[Node]:
        """The largest parts of the loop's expressions that depend on `level` alone."""
        nodes = graph.walk(self.roots(), lambda node: node.level == PAIR)
        return [node for node in nodes if node.level == level]


@dataclass
class PairPass:
    loops: list[SourceLoop]
    carried: dict[Node, Node]  # An element's load, and the lanes that stand for it in the loops.
    records: dict[str, list[Node]] = field(default_factory=dict)  # What each array's records hold.
    packed: list[str] = field(default_factory=list)  # The arrays whose records this pass must make.
    stores: dict[Node, Node] = field(default_factory=dict)  # As a PointPass's, which also read `outcome`s.

    def targets(self) -> list[Node]:
        return list(dict.fromkeys(each.target for loop in self.loops for each in loop.updates))

    def scales(self) -> list[Node]:
        return [each.scale for loop in self.loops for each in loop.updates if each.scale]

    def inputs(self, level: int) -> list[Node]:
        nodes = [node for loop in self.loops for node in loop.inputs(level)]
        nodes += graph.walk(self.scales(), lambda node: node.level == PAIR)
        return [node for node in dict.fromkeys([*nodes, *self.carried]) if node.level == level]


@dataclass
class Routine:
    """One generated function: passes over one destination array, in order."""

    dest: str
    passes: list[PointPass | PairPass]

    def written(self) -> set[str]:
        loads = (p.stores if isinstance(p, PointPass) else p.targets() for p in self.passes)
        return {load.data.column.name for each in loads for load in each}

    def fused(self) -> list[PointPass | PairPass]:
        """The passes, with those on each side of a pair pass made part of it, which spares two trips to memory."""
        passes = [each for each in self.passes if (each.loops if isinstance(each, PairPass) else each.stores)]
        pairs = next((each for each in passes if isinstance(each, PairPass)), None)
        if pairs is None:
            return passes
        place = next(number for number, each in enumerate(passes) if each is pairs)
        before, stores = passes[:place], {}
        if before and not _is_recorded(before[-1].stores, pairs, self.dest):
            stores = before.pop().stores
        results = {}
        for load in pairs.targets():
            results[load] = apply("add", load, outcome(load))
            if load in pairs.carried:  # It passed through the lanes' precision.
                results[load] = apply(
                    "select", graph.as_condition(outcome(load, "changed")), outcome(load), load
                )
        for later in (results, *(each.stores for each in passes[place + 1 :])):
            stores = _followed(stores, later)
        return [*before, replace(pairs, stores=stores)]


def outcome(load: Node, kind: str = "value") -> Node:
    """What a pair pass's loops left in the lanes for an element."""
    return graph.intern("outcome", data=(load, kind), level=DEST)


def _is_recorded(stores: dict[Node, Node], pairs: PairPass, dest: str) -> bool:
    """Whether the pair pass reads any of the columns that `stores` write."""
    read = {node.data.column.name for node in graph.walk(pairs.records[dest]) if node.op == "load"}
    return any(load.data.column.name in (*"xyz", *read) for load in stores)


def _followed(first: dict[Node, Node], second: dict[Node, Node]) -> dict[Node, Node]:
    """The stores that do as `first` and then `second`."""
    done: dict[Node, Node] = {}
    for node in graph.walk(second.values()):
        done[node] = apply(node.op, *(done[arg] for arg in node.args)) if node.args else first.get(node, node)
    return first | {load: done[value] for load, value in second.items()}


def source_loop(
    source: str, within: Node, values: dict[Node, Node], lanes: dict[Node, Node], carried: dict[Node, Node]
) -> SourceLoop:
    """The loop in which each pair gives each element its new value. What is not `carried` is a sum."""
    regroup = Regrouper()
    updates = []
    for load, value in values.items():
        if load in carried:
            updates.append(Update(load, graph.ONE, regroup.value(value), None))
        else:
            updates.append(Update(load, *regroup.term(increment(value, lanes[load]) or value)))
    loop = SourceLoop(source, within, updates)
    shared = share_products(loop.roots())
    for update, condition, value in zip(updates, shared[1::2], shared[2::2], strict=True):
        update.condition, update.value = condition, value
    return loop


def plan_records(records: dict[str, list[Node]], routine: Routine, pairs: PairPass) -> None:
    """Choose each array's fields, and skip packing those whose `records` from earlier are still true."""

    def forget_changed() -> None:
        loads = (n for n in graph.walk(records.get(routine.dest, [])) if n.op == "load")
        if routine.written() & {"x", "y", "z", *(load.data.column.name for load in loads)}:
            records.pop(routine.dest, None)

    forget_changed()
    needed = {loop.source: loop.inputs(SOURCE) for loop in pairs.loops}
    if needed:
        own = [graph.as_source(node) for node in pairs.inputs(DEST)]
        needed[routine.dest] = list(dict.fromkeys(needed.get(routine.dest, []) + own))
    for array, fields in needed.items():
        if array not in records or any(field not in records[array] for field in fields):
            records[array] = fields
            pairs.packed.append(array)
        pairs.records[array] = records[array]
    forget_changed()
