"""Gives a Python expression its value as a graph, with the arithmetic that Cython gives it.

This is the half of the tracer that reads expressions; `trace` adds statements and calls. Tracing is the
step that turns a method's source into graphs, on the way to vector C++.
"""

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
from .dialect import refusal
from .graph import Node, apply, as_condition, as_number, const
from .storage import AttributeTable, Property, Untranslatable

# The graph's operation for each of Python's operators.
_BINARY_OPS = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.Div: "div",
    ast.FloorDiv: "div",
    ast.Mod: "fmod",
    ast.Pow: "pow",
}
_COMPARISON_OPS = {
    ast.Lt: "lt",
    ast.LtE: "le",
    ast.Eq: "eq",
    ast.NotEq: "ne",
    ast.Gt: "lt",  # With the sides swapped.
    ast.GtE: "le",  # With the sides swapped.
}
_BOOLEAN_OPS = {ast.And: "and", ast.Or: "or"}

_BUILT_IN_OPS = {"abs": "fabs", "int": "trunc"}
_CALLABLE_OPS = (*graph.FUNCTIONS, "float", "fmin", "fmax")

# Where the tracer keeps a value, as (owner, key). There are three forms:
#   (a CallFrame, a name)      a local variable
#   (a LocalArray, an index)   an element of a small array
#   (Property, a "load" node)  an element of a particle's property; the owner is the class itself
CellKey = tuple[Any, Any]


@dataclass(eq=False)
class LocalArray:
    """A small array such as XIJ, or one from `declare('matrix(9)')`. The tracer's cells hold its elements."""

    size: int


@dataclass(eq=False)
class CallFrame:
    """One inlined call of a function. The tracer's cells hold its local variables."""

    namespace: Mapping[str, Any] = field(default_factory=dict)  # The function's globals.
    types: Mapping[str, str] = field(default_factory=dict)  # The C type of each variable that is a number.


class ExpressionTracer(abc.ABC):
    """Evaluates expressions on symbols.

    The value of an expression is a Node if it is a number or a condition. Otherwise it is a LocalArray,
    a Property, or a Python object such as `self` or a function.

    Args:
        parameters: collects the float attributes that the expressions read.
        helpers: the functions that PySPH would compile with the methods, by name.

    Attributes:
        cells: the present value of every variable and array element. An element of a property has a
            cell only once it has been given a value.
        upper_bounds: numbers that some nodes are known to stay below, which settles comparisons with them.
    """

    def __init__(self, parameters: AttributeTable, helpers: Mapping[str, Callable[..., Any]]) -> None:
        self.cells: dict[CellKey, Any] = {}
        self.upper_bounds: dict[Node, float] = {}
        self._parameters = parameters
        self._helpers = helpers

    @abc.abstractmethod
    def call(self, function: Any, *args: Any, **keywords: Any) -> Any:
        """Trace a call of a helper or of a method, and return its value."""

    def _value(self, expression: ast.expr, frame: CallFrame) -> Any:
        match expression:
            case ast.Constant(value=value):
                return traced_value(value)
            case ast.Name(id=name):
                return self._variable(name, frame)
            case ast.Tuple(elts=parts):
                return tuple(self._value(part, frame) for part in parts)
            case ast.Attribute():
                return self._attribute(expression, frame)
            case ast.Subscript():
                return self._element(expression, frame)
            case ast.BinOp(op=op) if type(op) in _BINARY_OPS:
                return self._binary(expression, frame)
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return apply("neg", self._number(operand, frame))
            case ast.UnaryOp(op=ast.UAdd(), operand=operand):
                return self._number(operand, frame)
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return apply("not", self._condition(operand, frame))
            case ast.BoolOp():
                return self._and_or(expression, frame)
            case ast.Compare(ops=ops) if all(type(op) in _COMPARISON_OPS for op in ops):
                return self._comparison(expression, frame)
            case ast.IfExp():
                return self._conditional(expression, frame)
            case ast.Call():
                return self._call_expression(expression, frame)
        raise refusal(expression)

    def _node(self, expression: ast.expr, frame: CallFrame) -> Node:
        """Evaluate an expression that must be a number or a condition."""
        value = self._value(expression, frame)
        if not isinstance(value, Node):
            raise refusal(expression)
        return value

    def _number(self, expression: ast.expr, frame: CallFrame) -> Node:
        return as_number(self._node(expression, frame))

    def _condition(self, expression: ast.expr, frame: CallFrame) -> Node:
        """Evaluate an expression of which only the truth matters."""
        if not isinstance(expression, ast.BoolOp):
            return as_condition(self._node(expression, frame))
        with self._forbidding_writes(expression):
            conditions = [self._condition(operand, frame) for operand in expression.values]
        return _apply_in_turn(_BOOLEAN_OPS[type(expression.op)], conditions)

    def _arithmetic_of(self, expression: ast.expr, frame: CallFrame) -> dialect.Arithmetic:
        return dialect.arithmetic_of(expression, functools.partial(self._leaf_type, frame=frame))

    def _leaf_type(self, leaf: ast.expr, frame: CallFrame) -> str:
        match leaf:
            case ast.Name(id=name):
                return frame.types.get(name, "double")
            case ast.Attribute(value=parent, attr=name):
                owner = self._value(parent, frame)
                return dialect.value_type(getattr(owner, name))
            case ast.Subscript(value=parent):
                owner = self._value(parent, frame)
                if isinstance(owner, Property):
                    return owner.column.c_type
        return "double"

    # Variables, attributes and elements

    def _variable(self, name: str, frame: CallFrame) -> Any:
        if (frame, name) in self.cells:
            return self.cells[frame, name]
        if name in frame.types:
            raise Untranslatable(f"`{name}`, which is read before it is set")
        return traced_value(dialect.resolve_global(name, self._helpers, frame.namespace))

    def _attribute(self, attribute: ast.Attribute, frame: CallFrame) -> Any:
        owner = self._value(attribute.value, frame)
        if not hasattr(owner, attribute.attr):
            raise refusal(attribute)
        return traced_value(self._parameters.attribute(owner, attribute.attr))

    def _element(self, element: ast.Subscript, frame: CallFrame) -> Any:
        owner, key = self._locate(element, frame)
        if owner is Property:
            # Until the element is written, its value is the load from memory.
            return self.cells.get((Property, key), key)
        if isinstance(owner, LocalArray):
            return self.cells[owner, key]
        return const(owner[key])

    def _locate(self, element: ast.Subscript, frame: CallFrame) -> CellKey:
        """Return the owner and key of an element. The owner may also be a list or a tuple of numbers."""
        owner = self._value(element.value, frame)
        index = self._node(element.slice, frame)
        if isinstance(owner, Property):
            return Property, owner.element(index, ast.unparse(element))
        if isinstance(owner, LocalArray):
            size = owner.size
        elif isinstance(owner, list | tuple):
            size = len(owner)
        else:
            raise refusal(element)
        if index.op != "const" or not 0 <= index.data < size:
            raise Untranslatable(f"the index of `{ast.unparse(element)}`")
        return owner, int(index.data)

    # Arithmetic

    def _binary(self, expression: ast.BinOp, frame: CallFrame) -> Node:
        left = self._number(expression.left, frame)
        right = self._number(expression.right, frame)
        op = _BINARY_OPS[type(expression.op)]
        result = self._apply_checked(op, left, right)
        if op in ("add", "sub"):
            return result

        # A graph computes in doubles. The other operators mean something else for integers and objects.
        arithmetic = self._arithmetic_of(expression, frame)
        if arithmetic == "object" and isinstance(expression.op, ast.FloorDiv | ast.Mod):
            raise refusal(expression)
        if arithmetic == "integer" and op in ("mul", "pow") and _reads_particles(result):
            raise Untranslatable(f"`{ast.unparse(expression)}`, which may overflow")
        if arithmetic == "integer" and op == "div":
            return self._apply_checked("trunc", result)
        if isinstance(expression.op, ast.FloorDiv):
            return self._apply_checked("floor", result)
        return result

    def _apply_checked(self, op: str, *args: Node) -> Node:
        """Apply an operation, unless vector code might get it wrong."""
        if op == "pow":
            # With its value fixed, a whole exponent becomes a few products.
            exponent = self._parameters.fixed(args[1])
            args = (args[0], exponent)
        result = apply(op, *args)
        if op in graph.ROUNDINGS and result.level == graph.PAIR:
            # A pair loop regroups its products, and the least round-off could change the result by one.
            raise Untranslatable("the rounding of a value of a pair")
        return result

    def _call_expression(self, call: ast.Call, frame: CallFrame) -> Any:
        function = self._value(call.func, frame)
        if inspect.isfunction(function) or inspect.ismethod(function):
            args = [self._value(arg, frame) for arg in call.args]
            keywords = {str(keyword.arg): self._value(keyword.value, frame) for keyword in call.keywords}
            return self.call(function, *args, **keywords)

        name = dialect.built_in_name(function)
        op = _BUILT_IN_OPS.get(name, name)
        if op not in _CALLABLE_OPS:
            raise Untranslatable(f"a call of `{ast.unparse(call.func)}`")
        numbers = [self._number(arg, frame) for arg in call.args]
        if op in ("min", "max"):
            return _apply_in_turn(op, numbers)
        if op == "float":
            return numbers[0]
        return self._apply_checked(op, *numbers)

    # Comparisons and choices

    def _comparison(self, chain: ast.Compare, frame: CallFrame) -> Node:
        """Evaluate a comparison, or a chain of them such as `a < b <= c`."""
        sides = [self._number(side, frame) for side in (chain.left, *chain.comparators)]
        result = graph.ONE
        for position, operator in enumerate(chain.ops):
            left = sides[position]
            right = sides[position + 1]
            if self._is_known_below(left, right):
                left = const(-math.inf)  # The comparison then folds to a constant.
            op = _COMPARISON_OPS[type(operator)]
            if isinstance(operator, ast.Gt | ast.GtE):
                comparison = apply(op, right, left)
            else:
                comparison = apply(op, left, right)
            result = apply("and", result, comparison)
        return result

    def _is_known_below(self, value: Node, limit: Node) -> bool:
        if limit.op != "const" or value not in self.upper_bounds:
            return False
        return self.upper_bounds[value] <= limit.data < math.inf

    def _and_or(self, expression: ast.BoolOp, frame: CallFrame) -> Node:
        """Evaluate `a and b` or `a or b`, from the right. The value is one of the operands, as in Python."""
        with self._forbidding_writes(expression):
            from_the_right = [self._number(operand, frame) for operand in reversed(expression.values)]
        result = from_the_right[0]
        for operand in from_the_right[1:]:
            if isinstance(expression.op, ast.And):
                result = apply("select", as_condition(operand), result, operand)
            else:
                result = apply("select", as_condition(operand), operand, result)
        return result

    def _conditional(self, expression: ast.IfExp, frame: CallFrame) -> Node:
        condition = self._condition(expression.test, frame)
        with self._forbidding_writes(expression):
            if_true = self._number(expression.body, frame)
            if_false = self._number(expression.orelse, frame)
        return apply("select", condition, if_true, if_false)

    @contextlib.contextmanager
    def _forbidding_writes(self, choice: ast.expr) -> Iterator[None]:
        """Refuse a choice in which a helper writes: every part of it is traced, though C would skip some."""
        before = dict(self.cells)
        yield
        for cell, value in before.items():
            if self.cells[cell] is not value:
                raise refusal(choice)
        for owner, key in self.cells:
            if owner is Property and (owner, key) not in before:
                raise refusal(choice)


def traced_value(value: Any) -> Any:
    """Return a Python value as the tracer holds it: a number becomes a constant, and the rest stay."""
    if isinstance(value, np.ndarray):  # PySPH shares it with Python, which may change it.
        raise Untranslatable("a NumPy array that is not a constant of a particle array")
    if isinstance(value, int | float | np.number):
        return const(float(value))
    return value


def _apply_in_turn(op: str, operands: list[Node]) -> Node:
    """Apply an operation of two arguments to any number of operands, from the left."""
    return functools.reduce(functools.partial(apply, op), operands)


def _reads_particles(value: Node) -> bool:
    return any(node.op in ("load", "pair") for node in graph.walk([value]))
