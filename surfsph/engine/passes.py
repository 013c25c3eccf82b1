"""The passes over particles and over pairs that make up a generated routine."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

from . import graph
from .algebra import Regrouper, increment, share_products
from .graph import DEST, PAIR, SOURCE, Node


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
    sources: tuple[str, ...]  # The expressions are those for the first.
    within: Node  # Whether the two particles are neighbours.
    updates: list[Update]

    def roots(self) -> list[Node]:
        return [self.within, *(n for each in self.updates for n in (each.condition, each.value))]

    def inputs(self, level: int) -> list[Node]:
        """The largest parts of the loop's expressions that depend on `level` alone."""
        nodes = graph.walk(self.roots(), lambda node: node.level == PAIR)
        return [node for node in nodes if node.level == level]

    def form(self) -> Hashable:
        """Equal for loops that do the same with the fields of their sources' records, at the same reach."""
        fields = {
            node: graph.intern("field", data=k, level=SOURCE) for k, node in enumerate(self.inputs(SOURCE))
        }
        done = dict(fields)
        for node in graph.walk(self.roots(), lambda node: node.level == PAIR):
            if node not in fields:
                args = tuple(done.get(arg, arg) for arg in node.args)
                done[node] = graph.intern(node.op, args, node.data, node.level)
        updates = ((each.target, done[each.condition], done[each.value], each.scale) for each in self.updates)
        return self.within, *updates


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
    loop = SourceLoop((source,), within, updates)
    shared = share_products(loop.roots())
    for update, condition, value in zip(updates, shared[1::2], shared[2::2], strict=True):
        update.condition, update.value = condition, value
    return loop


def planes(fields: Sequence[Node]) -> int:
    """Of a record that holds a position and these fields, with PLANE as in native/records.hpp."""
    return (3 + len(fields) + 7) // 8


def columns_of(fields: Sequence[Node]) -> set[str]:
    """The names of the columns that such a record is made from."""
    return {*"xyz", *(node.data.column.name for node in graph.walk(fields) if node.op == "load")}


def plan_records(records: dict[str, list[Node]], routine: Routine, pairs: PairPass) -> None:
    """Choose each array's fields, and skip packing those whose `records` from earlier are still true."""

    def forget_changed() -> None:
        if routine.written() & columns_of(records.get(routine.dest, [])):
            records.pop(routine.dest, None)

    forget_changed()
    needed = {loop.sources[0]: loop.inputs(SOURCE) for loop in pairs.loops}
    if needed:
        own = [graph.as_source(node) for node in pairs.inputs(DEST)]
        needed[routine.dest] = list(dict.fromkeys(needed.get(routine.dest, []) + own))
    forms = [loop.form() for loop in pairs.loops]
    # Loops that may be joined must find their fields in the same places.
    fixed = {loop.sources[0] for loop in pairs.loops if forms.count(loop.form()) > 1}
    for array, fields in needed.items():
        known = records.get(array)
        if known is not None and columns_of(fields) <= columns_of(known):
            more = [node for node in fields if node not in known]
            if planes([*known, *more]) == planes(known):
                known += more  # The earlier pass has room to pack these too.
        if known is None or (known[: len(fields)] != fields if array in fixed else not {*fields} <= {*known}):
            records[array] = fields
            pairs.packed.append(array)
        pairs.records[array] = records[array]
    forget_changed()
