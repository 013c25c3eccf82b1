"""Gives a Python expression its value as a graph, with the arithmetic that Cython gives it."""

import abc
import ast
import contextlib
import functools
import inspect
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from . import dialect, graph
from .dialect import refuse
from .graph import Node, apply, as_condition, as_number, const
from .storage import AttributeTable, Property, Untranslatable

_BINARY = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "div", ast.Pow: "pow", ast.Mod: "fmod"}
_BINARY[ast.FloorDiv] = "div"
_COMPARE = {ast.Lt: "lt", ast.LtE: "le", ast.Eq: "eq", ast.NotEq: "ne", ast.Gt: "lt", ast.GtE: "le"}


@dataclass(eq=False)
class LocalArray:
    """A small array such as XIJ, or one from `declare('matrix(9)')`."""

    size: int


@dataclass(eq=False)
class Frame:
    """One inlined call: the owner of its local variables."""

    namespace: Mapping[str, Any] = field(default_factory=dict)
    types: Mapping[str, str] = field(default_factory=dict)  # The C type of each number.


class Expressions(abc.ABC):
    """`cells` maps (owner, key) to the present value of every variable and array element."""

    def __init__(self, parameters: AttributeTable, helpers: Mapping[str, Callable[..., Any]]) -> None:
        self.parameters, self._helpers = parameters, helpers
        self.cells: dict[tuple[Any, Any], Any] = {}
        self.upper_bounds: dict[Node, float] = {}
        self._calling: list[Any] = []

    @abc.abstractmethod
    def call(self, function: Any, *args: Any, **keywords: Any) -> Any:
        """The value of a helper or a method."""

    def _kind(self, expression: ast.expr, frame: Frame) -> str:
        def leaf(part: ast.expr) -> str:
            match part:
                case ast.Name(id=name):
                    return frame.types.get(name, "double")
                case ast.Attribute(value=parent, attr=name):
                    return dialect.value_type(getattr(self._value(parent, frame), name))
                case ast.Subscript(value=parent) if isinstance(owner := self._value(parent, frame), Property):
                    return owner.column.c_type
            return "double"

        return dialect.kind(expression, leaf)

    def _cell(self, element: ast.Subscript, frame: Frame) -> tuple[Any, Any]:
        owner, index = self._value(element.value, frame), self._node(element.slice, frame)
        if isinstance(owner, Property):
            return Property, owner.element(index, ast.unparse(element))
        if not isinstance(owner, LocalArray | list | tuple):
            raise refuse(element)
        size = owner.size if isinstance(owner, LocalArray) else len(owner)
        if index.op != "const" or not 0 <= index.data < size:
            raise Untranslatable(f"the index of `{ast.unparse(element)}`")
        return owner, int(index.data)

    def _node(self, expression: ast.expr, frame: Frame) -> Node:
        value = self._value(expression, frame)
        if not isinstance(value, Node):
            raise refuse(expression)
        return value

    def _number(self, expression: ast.expr, frame: Frame) -> Node:
        return as_number(self._node(expression, frame))

    def _value(self, expression: ast.expr, frame: Frame) -> Any:
        match expression:
            case ast.Constant(value=value):
                return self._known(value)
            case ast.Name(id=name):
                return self._lookup(name, frame)
            case ast.Tuple(elts=parts):
                return tuple(self._value(part, frame) for part in parts)
            case ast.Attribute(value=parent, attr=name):
                owner = self._value(parent, frame)
                if not hasattr(owner, name):
                    raise refuse(expression)
                return self._known(self.parameters.attribute(owner, name))
            case ast.Subscript():
                owner, key = self._cell(expression, frame)
                if owner is Property:
                    return self.cells.get((owner, key), key)
                return self.cells[owner, key] if isinstance(owner, LocalArray) else const(owner[key])
            case ast.BinOp(op=op) if type(op) in _BINARY:
                return self._arithmetic(expression, frame)
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return apply("neg", self._number(operand, frame))
            case ast.UnaryOp(op=ast.UAdd(), operand=operand):
                return self._number(operand, frame)
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return apply("not", self._test(operand, frame))
            case ast.BoolOp():
                return self._logical(expression, frame)
            case ast.Compare(ops=ops) if all(type(op) in _COMPARE for op in ops):
                return self._compare(expression, frame)
            case ast.IfExp(test=test, body=chosen, orelse=otherwise):
                condition = self._test(test, frame)
                with self._unchanging(expression):
                    sides = self._number(chosen, frame), self._number(otherwise, frame)
                return apply("select", condition, *sides)
            case ast.Call():
                return self._call(expression, frame)
        raise refuse(expression)

    def _compare(self, chain: ast.Compare, frame: Frame) -> Node:
        values = [self._number(part, frame) for part in (chain.left, *chain.comparators)]
        result = graph.ONE
        for op, left, right in zip(chain.ops, values, values[1:], strict=False):
            if right.op == "const" and self.upper_bounds.get(left, math.inf) <= right.data < math.inf:
                left = const(-math.inf)
            if isinstance(op, ast.Gt | ast.GtE):
                left, right = right, left
            result = apply("and", result, apply(_COMPARE[type(op)], left, right))
        return result

    def _arithmetic(self, expression: ast.BinOp, frame: Frame) -> Node:
        left, right = self._number(expression.left, frame), self._number(expression.right, frame)
        op = _BINARY[type(expression.op)]
        result = self._apply(op, left, right)
        if op in ("add", "sub"):
            return result
        kind, floors = self._kind(expression, frame), isinstance(expression.op, ast.FloorDiv)
        if kind == "object" and (floors or op == "fmod"):
            raise refuse(expression)
        if kind == "integer" and op in ("mul", "pow") and _reads_memory(result):
            raise Untranslatable(f"`{ast.unparse(expression)}`, which may overflow")
        if op == "div" and kind == "integer":
            return self._apply("trunc", result)
        return self._apply("floor", result) if floors else result

    def _logical(self, expression: ast.BoolOp, frame: Frame) -> Node:
        """`a or b` is one of its two sides, as in Python."""
        op = "and" if isinstance(expression.op, ast.And) else "or"
        with self._unchanging(expression):
            result, *earlier = (self._number(part, frame) for part in reversed(expression.values))
        for value in earlier:
            sides = (result, value) if op == "and" else (value, result)
            result = apply("select", as_condition(value), *sides)
        return result

    def _test(self, expression: ast.expr, frame: Frame) -> Node:
        if not isinstance(expression, ast.BoolOp):
            return as_condition(self._node(expression, frame))
        join = functools.partial(apply, "and" if isinstance(expression.op, ast.And) else "or")
        with self._unchanging(expression):
            return functools.reduce(join, [self._test(part, frame) for part in expression.values])

    @contextlib.contextmanager
    def _unchanging(self, expression: ast.expr) -> Iterator[None]:
        """Every part of a choice is traced, though C would skip some, so no helper in one may write."""
        before = dict(self.cells)
        yield
        if any(self.cells[key] is not value for key, value in before.items()) or any(
            key[0] is Property and key not in before for key in self.cells
        ):
            raise refuse(expression)

    def _call(self, call: ast.Call, frame: Frame) -> Any:
        function = self._value(call.func, frame)
        if inspect.isfunction(function) or inspect.ismethod(function):
            args = [self._value(arg, frame) for arg in call.args]
            named = {str(item.arg): self._value(item.value, frame) for item in call.keywords}
            return self.call(function, *args, **named)
        name = function if isinstance(function, str) else getattr(function, "__name__", "")
        name = {"abs": "fabs", "int": "trunc"}.get(name, name)
        if name not in (*graph.FUNCTIONS, "float", "fmin", "fmax"):
            raise Untranslatable(f"a call of `{ast.unparse(call.func)}`")
        numbers = [self._number(arg, frame) for arg in call.args]
        if name in ("min", "max"):
            return functools.reduce(functools.partial(apply, name), numbers)
        return numbers[0] if name == "float" else self._apply(name, *numbers)

    def _apply(self, op: str, *args: Node) -> Node:
        if op == "pow":  # A fixed whole exponent becomes a few products.
            args = (args[0], self.parameters.fixed(args[1]))
        result = apply(op, *args)
        if op in ("floor", "ceil", "trunc", "fmod") and result.level == graph.PAIR:
            # A pair loop regroups its products, and the least round-off could change the result by one.
            raise Untranslatable("the rounding of a value of a pair")
        return result

    def _lookup(self, name: str, frame: Frame) -> Any:
        if (frame, name) in self.cells:
            return self.cells[frame, name]
        if name in frame.types:
            raise Untranslatable(f"`{name}`, which is read before it is set")
        return self._known(dialect.meaning(name, self._helpers, frame.namespace))

    @staticmethod
    def _known(value: Any) -> Any:
        if isinstance(value, np.ndarray):  # PySPH shares it with Python, which may change it.
            raise Untranslatable("a NumPy array that is not a constant of a particle array")
        return const(float(value)) if isinstance(value, int | float | np.number) else value


def _reads_memory(value: Node) -> bool:
    return any(node.op in ("load", "pair") for node in graph.walk([value]))
