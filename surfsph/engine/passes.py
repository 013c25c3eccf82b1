"""The passes over particles and over pairs that make up a routine of vector code.

They are what the later steps hand to each other: `planner` makes the passes, `schedule` lines them up in
Routines, `packing` chooses the records that their loops read, `fusion` joins them, and `emit` writes them
out as C++.

An element of a particle's property is named by its load, the node that reads the element from memory.
"""

from __future__ import annotations

import math
from collections.abc import Container, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from . import graph
from .algebra import Regrouper, increment, share_products
from .graph import PAIR, SOURCE, Node

_PLANE = 8  # The numbers in one plane of a record: PLANE in native/records.hpp.
_POSITION_FIELDS = 3  # Every record starts with x, y and z.

# The elements that a pass writes, each with its new value.
Stores = dict[Node, Node]


@dataclass
class PointPass:
    """A pass that visits each particle of one array, and gives each element in `stores` its new value."""

    stores: Stores


@dataclass
class PairUpdate:
    """What one pair does to the destination's element `target`, where `condition` holds.

    If there is a `scale`, the element is a sum: the pair adds `value`, and `scale` multiplies the
    finished sum. Otherwise the element is carried from pair to pair, and `value` replaces it.
    """

    target: Node
    condition: Node
    value: Node
    scale: Node | None


@dataclass
class SourceLoop:
    """A loop over a particle's neighbours in one source array, or in several that are treated alike."""

    sources: tuple[str, ...]  # The arrays' names. The expressions are those for the first array.
    within: Node  # Whether the two particles are neighbours.
    updates: list[PairUpdate]

    def roots(self) -> list[Node]:
        """Return the expressions that the loop evaluates for each pair."""
        roots = [self.within]
        for update in self.updates:
            roots.append(update.condition)
            roots.append(update.value)
        return roots

    def inputs(self, level: int) -> list[Node]:
        """Return the largest parts of the loop's expressions that are of this level, which is not PAIR."""
        nodes = graph.walk(self.roots(), graph.depends_on_pair)
        return [node for node in nodes if node.level == level]

    def gates(self) -> list[Node]:
        """Return conditions on the destination alone, one of which must hold for the loop to change anything.

        There are none if some update has no such condition.
        """
        gates = []
        for update in self.updates:
            own = [part for part in _conjuncts(update.condition) if part.level == graph.DEST]
            if not own:
                return []
            gates.append(own[0])
        return _distinct(gates)

    def switches(self) -> list[Node]:
        """Return the conditions on the destination alone that choose between two values for a pair."""
        nodes = graph.walk(self.roots(), graph.depends_on_pair)
        return _distinct([node.args[0] for node in nodes if _is_switched(node)])

    def shortcut(self) -> SourceLoop | None:
        """Return the loop as it is where none of its switches holds, if that needs fewer fields."""
        plain: dict[Node, Node] = {}
        for node in graph.walk(self.roots(), graph.depends_on_pair):
            if _is_switched(node):
                plain[node] = plain[node.args[2]]
            elif graph.depends_on_pair(node):
                # It stays a value of the pair, so that the loop needs no field that the records lack.
                plain[node] = graph.intern(node.op, tuple(plain[arg] for arg in node.args), node.data, PAIR)
            else:
                plain[node] = node

        updates = [
            replace(update, condition=plain[update.condition], value=plain[update.value])
            for update in self.updates
        ]
        shortcut = replace(self, updates=updates)
        if len(shortcut.inputs(SOURCE)) < len(self.inputs(SOURCE)):
            return shortcut
        return None

    def fields(self) -> list[Node]:
        """Return what the loop needs of a source's record. The fields of its shortcut come first."""
        shortcut = self.shortcut()
        first = [] if shortcut is None else shortcut.inputs(SOURCE)
        return _distinct(first + self.inputs(SOURCE))

    def form(self) -> Hashable:
        """Return a key that is equal for loops that can be joined.

        Such loops have the same reach, and do the same with the fields of their sources' records.
        """
        # Each value of the source is replaced by its place in the record, which names no array.
        anonymous: dict[Node, Node] = {}
        for place, node in enumerate(self.fields()):
            anonymous[node] = graph.intern("field", data=place, level=SOURCE)
        for node in graph.walk(self.roots(), graph.depends_on_pair):
            if node not in anonymous:
                args = tuple(anonymous.get(arg, arg) for arg in node.args)
                anonymous[node] = graph.intern(node.op, args, node.data, node.level)

        updates = tuple(
            (update.target, anonymous[update.condition], anonymous[update.value], update.scale)
            for update in self.updates
        )
        return self.within, updates


@dataclass
class PairPass:
    """A pass that visits each particle of one array, and runs its `loops` over the particle's neighbours.

    Attributes:
        loops: in the order in which they run.
        carried: the elements that are not plain sums, each with the loops' variable for its running value.
        records: the fields that follow the position in each array's records. `packing` fills this in.
        packed: the arrays whose records this pass must make first. `packing` fills this in.
        stores: what is written once the loops have ended. `fusion` fills this in, and the values may
            read the loops' results through `fusion.outcome`.
    """

    loops: list[SourceLoop]
    carried: dict[Node, Node]
    records: dict[str, list[Node]] = field(default_factory=dict)
    packed: list[str] = field(default_factory=list)
    stores: Stores = field(default_factory=dict)

    def targets(self) -> list[Node]:
        """Return the elements that the loops change, each once."""
        return _distinct([update.target for update in self._updates()])

    def scales(self) -> list[Node]:
        """Return the factors that multiply the finished sums."""
        return [update.scale for update in self._updates() if update.scale is not None]

    def inputs(self, level: int) -> list[Node]:
        """Return the values of this level that the loops, the scales and the carried elements start from."""
        nodes = []
        for loop in self.loops:
            nodes.extend(loop.inputs(level))
        nodes.extend(graph.walk(self.scales(), graph.depends_on_pair))
        nodes.extend(self.carried)
        return [node for node in _distinct(nodes) if node.level == level]

    def _updates(self) -> list[PairUpdate]:
        updates = []
        for loop in self.loops:
            updates.extend(loop.updates)
        return updates


@dataclass
class Routine:
    """One generated C++ function: passes over the destination array `dest`, in order."""

    dest: str
    passes: list[PointPass | PairPass]

    def pair_passes(self) -> list[PairPass]:
        return [each for each in self.passes if isinstance(each, PairPass)]

    def written(self) -> set[str]:
        """Return the names of the properties that the routine changes. Ask before it is fused."""
        loads: list[Node] = []
        for each in self.passes:
            if isinstance(each, PairPass):
                loads.extend(each.targets())
            else:
                loads.extend(each.stores)
        return {load.data.column.name for load in loads}


def source_loop(
    source: str, within: Node, stores: Stores, running: Mapping[Node, Node], carried: Container[Node]
) -> SourceLoop:
    """Make the loop over one source array, with its expressions regrouped.

    Args:
        source: the array's name.
        within: whether two particles are neighbours.
        stores: each element's value after one pair.
        running: each element's value before that pair.
        carried: the elements that are not plain sums.
    """
    regrouper = Regrouper()
    updates = []
    for load, value in stores.items():
        if load in carried:
            updates.append(PairUpdate(load, graph.ONE, regrouper.value(value), scale=None))
        else:
            change = increment(value, running[load])
            assert change is not None, "an element that is not carried is a sum"
            term = regrouper.term(change)
            updates.append(PairUpdate(load, term.condition, term.value, term.scale))

    loop = SourceLoop((source,), within, updates)
    roots = loop.roots()
    rewritten = dict(zip(roots, share_products(roots), strict=True))
    for update in updates:
        update.condition = rewritten[update.condition]
        update.value = rewritten[update.value]
    return loop


def planes(fields: Sequence[Node]) -> int:
    """Return the number of planes in a record that holds a position and these fields."""
    return math.ceil((_POSITION_FIELDS + len(fields)) / _PLANE)


def _is_switched(node: Node) -> bool:
    return node.op == "select" and graph.depends_on_pair(node) and node.args[0].level == graph.DEST


def _conjuncts(condition: Node) -> list[Node]:
    """Return the inputs and comparisons of a pair loop that must all hold for this condition to hold."""
    if condition.op == "and" and graph.depends_on_pair(condition):
        return [part for arg in condition.args for part in _conjuncts(arg)]
    return [condition]


def _distinct(nodes: Sequence[Node]) -> list[Node]:
    return list(dict.fromkeys(nodes))
