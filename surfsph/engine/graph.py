"""Expression graphs: the form that an Equation's methods take between Python and vector C++.

`trace` builds the graphs, `algebra` and `fusion` rewrite them, and `emit` writes them out as C++.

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

# A node's level says which particles its value depends on. Levels combine as bits.
UNIFORM = 0  # The same for every particle.
DEST = 1  # A value of the destination particle alone.
SOURCE = 2  # A value of the source particle alone.
PAIR = DEST | SOURCE

COMPARISONS = ("lt", "le", "eq", "ne")
LOGICAL = (*COMPARISONS, "and", "or", "not")  # The operations whose value is true or false.
ROUNDINGS = ("floor", "ceil", "trunc", "fmod")

_MATH_NAMES = """sqrt exp log log10 sin cos tan asin acos atan atan2 sinh cosh tanh erf
    floor ceil trunc fabs fmod pow hypot copysign"""

# The functions that are operations of a graph.
FUNCTIONS: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in _MATH_NAMES.split()},
    "min": min,
    "max": max,
}

# How to work out an operation whose arguments are all constants.
_ON_CONSTANTS: dict[str, Callable[..., Any]] = {
    **FUNCTIONS,
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
    "lt": operator.lt,
    "le": operator.le,
    "eq": operator.eq,
    "ne": operator.ne,
    "not": operator.not_,
}

_LARGEST_MULTIPLIED_POWER = 32  # Whole powers up to this one are written as products.


class Node:
    """One value in a graph: the operation `op` on the nodes `args`, or a leaf that `data` describes.

    Make nodes with `apply`, `const` or `intern`, so that equal expressions are one object.

    The operations are "add", "sub", "mul", "div", "neg", those in LOGICAL and FUNCTIONS, and
    "select", whose arguments are a condition, the value where it holds and the value elsewhere.
    The leaves are:

        op         what it is                                      data
        "const"    a number that is known while translating        the float
        "input"    a number that the caller passes, such as dt     its C++ text
        "index"    d_idx or s_idx, as the level says               None
        "load"     an element of a property or of a constant       a storage.Element
        "pair"     a variable of the pair loop                     its C++ name
        "outcome"  a result of a pair pass's loops                 see fusion.outcome
    """

    __slots__ = ("__weakref__", "args", "data", "level", "op")

    def __init__(self, op: str, args: tuple[Node, ...], data: Any, level: int) -> None:
        self.op = op
        self.args = args
        self.data = data
        self.level = level


_interned: WeakValueDictionary[tuple[Any, ...], Node] = WeakValueDictionary()


def intern(op: str, args: tuple[Node, ...] = (), data: Any = None, level: int = UNIFORM) -> Node:
    """Return the one node with these fields, unsimplified. Its level also takes in its arguments' levels."""
    for arg in args:
        level |= arg.level
    key = (op, args, data, level)
    return _interned.setdefault(key, Node(op, args, data, level))


def const(value: float) -> Node:
    return intern("const", data=float(value) + 0.0)  # The addition turns -0.0 into 0.0.


ZERO = const(0)
ONE = const(1)

# The geometry that every pair loop has at hand. The separation is PySPH's XIJ, and DISTANCE2 is R2IJ.
SEPARATION = tuple(intern("pair", data=f"apart{axis}", level=PAIR) for axis in range(3))
DISTANCE2 = intern("pair", data="distance2", level=PAIR)
DISTANCE = intern("pair", data="distance", level=PAIR)
INVERSE_DISTANCE = intern("pair", data="inverse_distance", level=PAIR)


def apply(op: str, *args: Node) -> Node:
    """Return the node for `op` on `args`, with constants folded and identities such as x + 0 dropped."""
    if op == "select":
        return _select(*args)
    if op in ("and", "or"):
        return _and_or(op, *args)

    if op in _ON_CONSTANTS and all(arg.op == "const" for arg in args):
        numbers = [arg.data for arg in args]
        try:
            return const(_ON_CONSTANTS[op](*numbers))
        except (ArithmeticError, ValueError):
            pass  # C gives inf or NaN here, perhaps in a branch that is never taken.

    left = args[0]
    right = args[-1]
    if op in ("add", "sub") and right is ZERO:
        return left
    if op in ("mul", "div") and right is ONE:
        return left
    if op == "add" and left is ZERO:
        return right
    if op == "mul" and left is ONE:
        return right
    if op == "pow" and _is_small_integer(right):
        return _integer_power(left, int(right.data))
    return intern(op, args)


def _select(condition: Node, if_true: Node, if_false: Node) -> Node:
    if condition.op == "const":
        return if_true if condition.data else if_false
    if if_true is if_false:
        return if_true
    return intern("select", (condition, if_true, if_false))


def _and_or(op: str, left: Node, right: Node) -> Node:
    neutral = op == "and"  # True changes no "and", and false changes no "or".
    if left.op == "const":
        return right if bool(left.data) == neutral else left
    if right.op == "const":
        return left if bool(right.data) == neutral else right
    if left is right:
        return left
    return intern(op, (left, right))


def _is_small_integer(node: Node) -> bool:
    return node.op == "const" and node.data.is_integer() and abs(node.data) <= _LARGEST_MULTIPLIED_POWER


def _integer_power(base: Node, exponent: int) -> Node:
    """Raise `base` to a whole power by repeated squaring."""
    if exponent < 0:
        return apply("div", ONE, _integer_power(base, -exponent))
    if exponent == 0:
        return ONE
    half = _integer_power(base, exponent // 2)
    square = apply("mul", half, half)
    if exponent % 2 == 1:
        return apply("mul", square, base)
    return square


def as_condition(value: Node) -> Node:
    """Take a value as true or false. A number is true unless it is 0."""
    if value.op in LOGICAL:
        return value
    return apply("ne", value, ZERO)


def as_number(value: Node) -> Node:
    """Take a value as a number. A condition is 1 or 0."""
    if value.op in LOGICAL:
        return apply("select", value, ONE, ZERO)
    return value


def depends_on_pair(node: Node) -> bool:
    return node.level == PAIR


def walk(roots: Iterable[Node], descend: Callable[[Node], bool] | None = None) -> Iterator[Node]:
    """Yield the roots and every node under them once, each after its arguments.

    A node for which `descend` is false is yielded, but its arguments are not visited.
    """
    seen: set[Node] = set()
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        node, arguments_done = stack.pop()
        if arguments_done:
            yield node
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            if descend is None or descend(node):
                stack.extend((arg, False) for arg in reversed(node.args))


@functools.lru_cache(maxsize=4096)
def as_source(node: Node) -> Node:
    """Return the same function of one particle, taken at the source instead of the destination."""
    if node.level != DEST:
        return node
    args = tuple(as_source(arg) for arg in node.args)
    return intern(node.op, args, node.data, SOURCE)
