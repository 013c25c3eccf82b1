"""Finds where a result depends on the order of particles or of neighbours, which must then be PySPH's."""

import ast
import functools
import inspect
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from . import dialect, graph
from .graph import SOURCE, Node
from .storage import Changing, Property, Untranslatable

GEOMETRY = ("x", "y", "z", "h")


def check_order(loops: Sequence[Mapping[Node, Node]], written: Sequence[Node]) -> None:
    """Refuse a pair pass that depends on an order. Each loop maps elements to their values after one pair."""
    columns = {load.data.column for load in written}
    for values in loops:
        for node in graph.walk(values.values()):
            if node.op == "load" and node.level == SOURCE and node.data.column in columns:
                raise Untranslatable(
                    f"a loop that reads its neighbours' {node.data.column.name} while it changes"
                )
        for load, value in values.items():
            if not _commutes(value, load, set(values)):
                raise Untranslatable(
                    f"a loop in which {load.data.column.name} depends on the neighbours' order"
                )


def _commutes(value: Node, running: Node, changing: set[Node]) -> bool:
    """Whether pairs may give `running` this new value in any order. They alter all of `changing`."""

    @functools.cache
    def settled(node: Node) -> bool:
        return changing.isdisjoint(graph.walk([node]))

    @functools.cache
    def ways(node: Node) -> set[Any]:
        """How the value is changed. None stands for a way that depends on the order."""
        if node is running:
            return set()
        if settled(node):
            return {None if node.level & SOURCE else node}
        if node.op == "select" and settled(node.args[0]):
            return ways(node.args[1]) | ways(node.args[2])
        if (
            node.op == "select"
            and node.args[0].op in ("lt", "le")
            and {*node.args[0].args} == {*node.args[1:]}
        ):
            op = "min" if node.args[1] is node.args[0].args[0] else "max"  # `if a < b: b = a`
            return ways(graph.apply(op, *node.args[1:]))
        if node.op in ("add", "sub", "min", "max"):
            for changed, other in (node.args, node.args[::-1])[: 1 if node.op == "sub" else 2]:
                if settled(other):
                    return ways(changed) | {"add" if node.op == "sub" else node.op}
        return {None}

    found = ways(value)
    return len(found) <= 1 and None not in found


def _uses(function: Any) -> Iterator[tuple[str, ast.expr | None, bool]]:
    """Each mention of a `d_` or `s_` array: its name, its index if it has one, and whether it may write."""
    definition = dialect.parse(function)
    nodes = [node for statement in definition.body for node in ast.walk(statement)]
    elements = {id(node.value): node for node in nodes if isinstance(node, ast.Subscript)}
    addresses = [node for node in nodes if isinstance(node, ast.Call) and "address" in ast.unparse(node.func)]
    escaping = {id(arg) for call in addresses for arg in call.args}
    arrays = {name for name in inspect.signature(function).parameters if name[:2] in ("d_", "s_")}
    for node in nodes:
        if isinstance(node, ast.Name) and node.id in arrays - {"d_idx", "s_idx"}:
            element = elements.get(id(node))
            if element is None or id(element) in escaping:
                yield node.id, None, True
            else:
                yield node.id, element.slice, isinstance(element.ctx, ast.Store)


def may_move(methods: Sequence[Any]) -> bool:
    """Whether these methods may write a position or a smoothing length."""
    uses = (use for method in methods for use in _uses(method.__func__))
    return any(writes and name[2:] in GEOMETRY for name, _, writes in uses)


def independent(methods: Sequence[Any], properties: Mapping[str, Property]) -> bool:
    """Whether threads may share out the particles: each writes only what no other reads or writes."""
    if any(map(_may_assign, methods)):
        return False
    uses = [(method.__func__, *use) for method in methods for use in _uses(method.__func__)]
    written = {properties[name].column for _, name, _, writes in uses if writes}
    read_by_symbols = {properties[name].column for name in properties if name.startswith("s_")}
    return not written & read_by_symbols and all(
        _is_own(index, properties[name], function)
        for function, name, index, _ in uses
        if properties[name].column in written
    )


def _may_assign(method: Any) -> bool:
    """Whether a method writes to an attribute, or calls one of its own that might."""
    owner, nodes = method.__self__, ast.walk(dialect.parse(method.__func__))
    return any(Changing.find(owner, name) for name in vars(owner)) and any(
        isinstance(node.ctx, ast.Store) or callable(getattr(owner, node.attr, None))
        for node in nodes
        if isinstance(node, ast.Attribute)
    )


def _is_own(index: ast.expr | None, column: Property, function: Any) -> bool:
    """Whether an index is `d_idx`, or `stride * d_idx` plus a sum of counters and literals."""
    if index is None or column.constant_size or "d_idx" in dialect.assigned(function):
        return False
    if column.stride == 1:
        return ast.unparse(index) == "d_idx"
    while isinstance(index, ast.BinOp) and isinstance(index.op, ast.Add):
        if not {node.id for node in ast.walk(index.right) if isinstance(node, ast.Name)} <= _counters(
            function
        ):
            return False
        index = index.left
    return ast.unparse(index) in (f"{column.stride} * d_idx", f"d_idx * {column.stride}")


def _counters(function: Any) -> set[str]:
    return {
        ast.unparse(node.target) for node in ast.walk(dialect.parse(function)) if isinstance(node, ast.For)
    }
