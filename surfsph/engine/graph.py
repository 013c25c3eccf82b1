"""Expression graphs: the form that an Equation's methods take between Python and C++.

Equal expressions are one object, so sharing is found by identity. Nothing here iterates over a
set: the generated source, and with it every bit of a result, must not depend on hash order.
"""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable, Iterable, Iterator
from typing import Any
from weakref import WeakValueDictionary

# What a value depends on. The bits combine: a value of both particles is a value of the pair.
UNIFORM, DEST, SOURCE, PAIR = 0, 1, 2, 3

COMPARISONS = ("lt", "le", "eq", "ne")
LOGICAL = (*COMPARISONS, "and", "or", "not")
_MATH = "sqrt exp log log10 sin cos tan asin acos atan atan2 sinh cosh tanh erf floor ceil trunc fabs fmod"
FUNCTIONS: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in (*_MATH.split(), "pow", "hypot", "copysign")},
    "min": min,
    "max": max,
}
_FOLD: dict[str, Callable[..., Any]] = {
    **FUNCTIONS,
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "neg", *COMPARISONS)},
    "div": operator.truediv,
    "not": operator.not_,
}


class Node:
    """One operation on other nodes (`args`), or a leaf described by `data`."""

    __slots__ = ("__weakref__", "args", "data", "level", "op")

    def __init__(self, op: str, args: tuple[Node, ...], data: Any, level: int) -> None:
        self.op, self.args, self.data, self.level = op, args, data, level


_interned: WeakValueDictionary[tuple[Any, ...], Node] = WeakValueDictionary()


def intern(op: str, args: tuple[Node, ...] = (), data: Any = None, level: int = UNIFORM) -> Node:
    for arg in args:
        level |= arg.level
    key = (op, args, data, level)
    return _interned.setdefault(key, Node(op, args, data, level))


def const(value: float) -> Node:
    return intern("const", data=float(value) + 0.0)


ZERO, ONE = const(0), const(1)
SEPARATION = tuple(intern("pair", data=f"apart{axis}", level=PAIR) for axis in range(3))
DISTANCE2 = intern("pair", data="distance2", level=PAIR)
DISTANCE = intern("pair", data="distance", level=PAIR)
INVERSE_DISTANCE = intern("pair", data="inverse_distance", level=PAIR)


def apply(op: str, *args: Node) -> Node:
    """The node for `op` on `args`, with constants folded and identities dropped."""
    if op == "select":
        return _select(*args)
    if op in ("and", "or"):
        return _connect(op, *args)
    if op in _FOLD and all(arg.op == "const" for arg in args):
        try:
            return const(_FOLD[op](*(arg.data for arg in args)))
        except (ArithmeticError, ValueError):
            pass  # C gives inf or NaN here, perhaps in a branch that is never taken.
    first, last = args[0], args[-1]
    if (op in ("add", "sub") and last is ZERO) or (op in ("mul", "div") and last is ONE):
        return first
    if (op == "add" and first is ZERO) or (op == "mul" and first is ONE):
        return last
    if op == "pow" and last.op == "const" and last.data.is_integer() and abs(last.data) <= 32:
        return _integer_power(first, int(last.data))
    return intern(op, args)


def _select(condition: Node, chosen: Node, otherwise: Node) -> Node:
    if condition.op == "const":
        return chosen if condition.data else otherwise
    return chosen if chosen is otherwise else intern("select", (condition, chosen, otherwise))


def _connect(op: str, left: Node, right: Node) -> Node:
    for known, other in ((left, right), (right, left)):
        if known.op == "const":
            return other if bool(known.data) == (op == "and") else known
    return left if left is right else intern(op, (left, right))


def _integer_power(base: Node, exponent: int) -> Node:
    if exponent < 0:
        return apply("div", ONE, _integer_power(base, -exponent))
    if exponent == 0:
        return ONE
    half = _integer_power(base, exponent // 2)
    square = apply("mul", half, half)
    return apply("mul", square, base) if exponent % 2 else square


def as_condition(value: Node) -> Node:
    return value if value.op in LOGICAL else apply("ne", value, ZERO)


def as_number(value: Node) -> Node:
    return apply("select", value, ONE, ZERO) if value.op in LOGICAL else value


def walk(roots: Iterable[Node], descend: Callable[[Node], bool] = lambda _: True) -> Iterator[Node]:
    """Every node under `roots` once, each after its arguments."""
    seen: set[Node] = set()
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        node, ready = stack.pop()
        if ready:
            yield node
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            if descend(node):
                stack.extend((arg, False) for arg in reversed(node.args))


@functools.lru_cache(maxsize=4096)
def as_source(node: Node) -> Node:
    """The same function of one particle, taken at the source instead of the destination."""
    if node.level != DEST:
        return node
    return intern(node.op, tuple(map(as_source, node.args)), node.data, SOURCE)
