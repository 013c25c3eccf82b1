"""Finds where a result depends on the order of particles or of neighbours, which must then be PySPH's.

The checks stand beside the way from an Equation to C++, and decide how a pass may run. `planner` asks
of traced graphs whether a pair loop may take its neighbours in any order, as vector code does.
`schedule` and `scalar` ask of a method's source whether it moves particles, and whether threads may
share out its particles.
"""

import ast
import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from . import dialect, graph
from .graph import SOURCE, Node
from .storage import Changing, Property, Untranslatable

# The properties that decide which particles are neighbours.
GEOMETRY = ("x", "y", "z", "h")

# A way in which a pair changes a running value is "add", "min" or "max", or the node that replaces
# the value, or else this one.
_ORDER_MATTERS = "order matters"


# The order of neighbours, from traced graphs


def check_order(loops: Sequence[Mapping[Node, Node]], written: Sequence[Node]) -> None:
    """Raise Untranslatable if a pair pass depends on the order of its particles or of their neighbours.

    Args:
        loops: for each source array, the elements that one pair changes, each with its new value.
        written: the elements that any of the loops change.
    """
    written_columns = {load.data.column for load in written}
    for stores in loops:
        for node in graph.walk(stores.values()):
            if node.op == "load" and node.level == SOURCE and node.data.column in written_columns:
                name = node.data.column.name
                raise Untranslatable(f"a loop that reads its neighbours' {name} while it changes")
        for load, value in stores.items():
            if not _commutes(value, load, set(stores)):
                name = load.data.column.name
                raise Untranslatable(f"a loop in which {name} depends on the neighbours' order")


def _commutes(value: Node, running: Node, changing: set[Node]) -> bool:
    """Tell whether pairs may give the element `running` its new `value` in any order.

    They may if they all change it in one way: by a sum, a minimum, a maximum, or by setting it to a value
    that is the same for every source. `changing` has all the elements that the pairs change.
    """

    @functools.cache
    def is_steady(node: Node) -> bool:
        """Tell whether a value is unaffected by earlier pairs."""
        return changing.isdisjoint(graph.walk([node]))

    @functools.cache
    def ways_of_change(node: Node) -> set[Node | str]:
        if node is running:
            return set()
        if is_steady(node):
            if node.level & SOURCE:
                return {_ORDER_MATTERS}  # The last source's value would stay.
            return {node}

        if node.op == "select":
            condition, if_true, if_false = node.args
            if is_steady(condition):
                return ways_of_change(if_true) | ways_of_change(if_false)
            extremum = _as_extremum(node)
            if extremum is not None:
                return ways_of_change(extremum)

        if node.op in ("add", "sub", "min", "max"):
            left, right = node.args
            way = "add" if node.op == "sub" else node.op
            if is_steady(right):
                return ways_of_change(left) | {way}
            if is_steady(left) and node.op != "sub":
                return ways_of_change(right) | {way}
        return {_ORDER_MATTERS}

    ways = ways_of_change(value)
    return len(ways) <= 1 and _ORDER_MATTERS not in ways


def _as_extremum(select: Node) -> Node | None:
    """Return the minimum or maximum that a select amounts to, as from `if a < b: b = a`, or None."""
    condition, if_true, if_false = select.args
    if condition.op not in ("lt", "le") or set(condition.args) != {if_true, if_false}:
        return None
    smaller = condition.args[0]
    op = "min" if if_true is smaller else "max"
    return graph.apply(op, if_true, if_false)


# What a method writes, from its source


class _ArrayUse(NamedTuple):
    """One mention of a `d_` or `s_` array in a function."""

    argument: str  # Such as "d_rho".
    subscript: ast.expr | None  # None if the array itself, or an element's address, is passed on.
    may_write: bool


def _array_uses(function: Callable[..., Any]) -> list[_ArrayUse]:
    nodes = dialect.body_nodes(function)
    arrays = {name for name in inspect.signature(function).parameters if name.startswith(("d_", "s_"))}
    arrays -= {"d_idx", "s_idx"}

    element_of: dict[ast.expr, ast.Subscript] = {}  # From the `d_x` of `d_x[i]` to the whole.
    addressed: set[ast.expr] = set()
    for node in nodes:
        if isinstance(node, ast.Subscript):
            element_of[node.value] = node
        elif isinstance(node, ast.Call) and "address" in ast.unparse(node.func):
            addressed.update(node.args)

    uses = []
    for node in nodes:
        if isinstance(node, ast.Name) and node.id in arrays:
            element = element_of.get(node)
            if element is None or element in addressed:
                uses.append(_ArrayUse(node.id, None, may_write=True))
            else:
                uses.append(_ArrayUse(node.id, element.slice, may_write=isinstance(element.ctx, ast.Store)))
    return uses


def written_properties(method: Any, prefix: str) -> set[str]:
    """Return the names of the properties and constants that a method may write, such as {"au", "av"}.

    An array counts if the method assigns to an element, takes an element's address, or passes the array on.

    Args:
        method: a bound method of an equation or a stepper.
        prefix: "d_" to ask about the destination's arrays, or "s_" about the source's.
    """
    written = {use.argument for use in _array_uses(method.__func__) if use.may_write}
    return {argument.removeprefix(prefix) for argument in written if argument.startswith(prefix)}


def may_move(methods: Sequence[Any]) -> bool:
    """Tell whether any of these bound methods may write a position or a smoothing length."""
    for method in methods:
        written = written_properties(method, "d_") | written_properties(method, "s_")
        if not written.isdisjoint(GEOMETRY):
            return True
    return False


def independent(methods: Sequence[Any], properties: Mapping[str, Property]) -> bool:
    """Tell whether threads may share out the particles: each writes only what no other reads or writes.

    Args:
        methods: the bound methods that run for each particle.
        properties: the `d_` and `s_` arrays that the methods and their pair symbols use, by argument name.
    """
    if any(_may_assign_attribute(method) for method in methods):
        return False

    uses_of = {method.__func__: _array_uses(method.__func__) for method in methods}
    written = set()
    for uses in uses_of.values():
        written |= {properties[use.argument].column for use in uses if use.may_write}

    # This takes in what symbols such as VIJ read, which no method mentions.
    of_sources = {array.column for name, array in properties.items() if name.startswith("s_")}
    if written & of_sources:
        return False

    for function, uses in uses_of.items():
        for use in uses:
            array = properties[use.argument]
            if array.column in written and not _is_own_element(use.subscript, array, function):
                return False
    return True


def _may_assign_attribute(method: Any) -> bool:
    """Tell whether a method assigns to an attribute, or calls another method of its object that might."""
    owner = method.__self__
    if not any(Changing.find(owner, name) for name in vars(owner)):
        return False
    for node in ast.walk(dialect.parse(method.__func__)):
        if isinstance(node, ast.Attribute):
            is_assigned = isinstance(node.ctx, ast.Store)
            is_method = callable(getattr(owner, node.attr, None))
            if is_assigned or is_method:
                return True
    return False


def _is_own_element(subscript: ast.expr | None, array: Property, function: Callable[..., Any]) -> bool:
    """Tell whether a subscript is `d_idx`, or `stride * d_idx` plus a sum of loop counters and literals."""
    if subscript is None or array.constant_size or "d_idx" in dialect.assigned(function):
        return False
    if array.stride == 1:
        return ast.unparse(subscript) == "d_idx"

    counters = _loop_counters(function)
    base = subscript
    while isinstance(base, ast.BinOp) and isinstance(base.op, ast.Add):
        if not counters.issuperset(dialect.names_in(base.right)):
            return False
        base = base.left
    return ast.unparse(base) in (f"{array.stride} * d_idx", f"d_idx * {array.stride}")


def _loop_counters(function: Callable[..., Any]) -> set[str]:
    loops = [node for node in dialect.body_nodes(function) if isinstance(node, ast.For)]
    return {ast.unparse(loop.target) for loop in loops}
