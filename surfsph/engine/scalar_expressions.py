"""Translates a Python expression to the text of a C++ expression, for scalar code.

This is the half of the scalar translator that reads expressions; `statements` adds statements and whole
functions. C++ types each expression as Cython's C does, so only Python's own operators need helpers,
which are in native/scalar.hpp.
"""

import abc
import ast
import ctypes
import inspect
from collections.abc import Callable, Container, Mapping
from typing import Any

from pysph.base import linalg3

from . import dialect
from .dialect import refusal
from .graph import Node
from .literals import cpp_double, cpp_string
from .storage import ArrayColumn, AttributeTable, Changing, Untranslatable

_INFIX_OPERATORS = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.LShift: "<<",
    ast.RShift: ">>",
    ast.BitAnd: "&",
    ast.BitOr: "|",
    ast.BitXor: "^",
}
_PREFIX_OPERATORS = {ast.USub: "-", ast.UAdd: "+", ast.Invert: "~"}
_COMPARISONS = {ast.Lt: "<", ast.LtE: "<=", ast.Eq: "==", ast.NotEq: "!=", ast.Gt: ">", ast.GtE: ">="}

# Functions of native/scalar.hpp.
_OPERATOR_FUNCTIONS = {ast.FloorDiv: "floor_divide", ast.Mod: "modulo", ast.Pow: "power"}
_EXTREMA = {"min": "least", "max": "most"}


class TranslationUnit(abc.ABC):
    """What the functions in one file of scalar C++ share: the tables that their `ScalarCall` points to.

    The tables grow as expressions ask for entries.

    Args:
        kernel: the PySPH kernel.
        helpers: the functions that PySPH would compile with the methods, by name.

    Attributes:
        parameters: the float attributes in `call->parameters`.
        columns: each column's place in `call->views`.
        foreign: the address of each C function of PySPH's, with its place in `call->functions`.
    """

    def __init__(self, kernel: Any, helpers: Mapping[str, Callable[..., Any]]) -> None:
        self.kernel = kernel
        self.helpers = helpers
        self.parameters = AttributeTable([kernel])
        self.columns: dict[ArrayColumn, int] = {}
        self.foreign: dict[int, int] = {}

    @abc.abstractmethod
    def call(self, function: Any, arguments: list[str]) -> str:
        """Return the C++ that calls a helper or a bound method, given the C++ of each argument."""

    def column(self, column: ArrayColumn) -> str:
        """Return the C++ for a pointer to the first element of a column."""
        place = self.columns.setdefault(column, len(self.columns))
        return f"(({column.c_type}*)call->views[{place}]->data)"

    def linear_algebra(self, name: str) -> str | None:
        """Return the C++ for a pointer to a C function of `pysph.base.linalg3`, or None if it has none.

        PySPH's solids import these functions on 3 by 3 matrices in `_cython_code_`.
        """
        capsule = linalg3.__pyx_capi__.get(name)
        if capsule is None:
            return None
        signature, address = _open_capsule(capsule)
        pointer_type = signature.replace("(", "(*)(", 1)
        place = self.foreign.setdefault(address, len(self.foreign))
        return f"(({pointer_type})call->functions[{place}])"


def _open_capsule(capsule: object) -> tuple[str, int]:
    """Return the C type and the address of a function that a Cython module exports."""
    name_getter = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)
    pointer_getter = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    get_name = name_getter(("PyCapsule_GetName", ctypes.pythonapi))
    get_pointer = pointer_getter(("PyCapsule_GetPointer", ctypes.pythonapi))
    signature = get_name(capsule)  # Cython names the capsule after the function's type.
    return signature.decode(), get_pointer(capsule, signature)


class ExpressionWriter:
    """Translates the expressions of one function. The C++ name of a local `x` is `x_`.

    Args:
        unit: the file that the function is part of.
        owner: the object that `self` stands for, or None.
        local_names: the function's arguments and local variables.
        namespace: the function's globals.
    """

    def __init__(
        self, unit: TranslationUnit, owner: Any, local_names: Container[str], namespace: Mapping[str, Any]
    ) -> None:
        self._unit = unit
        self._owner = owner
        self._local_names = local_names
        self._namespace = namespace

    def _value(self, expression: ast.expr) -> str:
        changing = self._changing_attribute(expression)
        if changing is not None:
            return f"(({changing.c_type}){self._slot(changing)})"

        match expression:
            case ast.Name(id=name) if name in self._local_names:
                return f"{name}_"
            case ast.Constant(value=int(value)):
                return f"({int(value)})"
            case ast.Constant() | ast.Name() | ast.Attribute():
                return self._known_number(expression)
            case ast.Subscript(value=array, slice=index):
                return f"{self._value(array)}[(long){self._value(index)}]"
            case ast.BinOp(op=op) if type(op) in _INFIX_OPERATORS or type(op) in _OPERATOR_FUNCTIONS:
                return self._binary(expression)
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return f"(!{self._condition(operand)})"
            case ast.UnaryOp(op=op, operand=operand):
                return f"({_PREFIX_OPERATORS[type(op)]}{self._value(operand)})"
            case ast.BoolOp(op=op, values=operands):
                return self._and_or(op, operands)
            case ast.Compare(ops=ops) if all(type(op) in _COMPARISONS for op in ops):
                return self._comparison(expression)
            case ast.IfExp(test=test, body=if_true, orelse=if_false):
                return f"({self._condition(test)} ? {self._value(if_true)} : {self._value(if_false)})"
            case ast.Call(keywords=[]):
                return self._call(expression)
        raise refusal(expression)

    def _condition(self, expression: ast.expr) -> str:
        """Translate an expression of which only the truth matters."""
        if not isinstance(expression, ast.BoolOp):
            return self._value(expression)
        operator = " && " if isinstance(expression.op, ast.And) else " || "
        conditions = [self._condition(operand) for operand in expression.values]
        return f"({operator.join(conditions)})"

    # Names and attributes

    def _changing_attribute(self, expression: ast.expr) -> Changing | None:
        """Return where `self.name` is kept, if it is an attribute that compiled code assigns to."""
        match expression:
            case ast.Attribute(value=ast.Name(id="self"), attr=name):
                return Changing.find(self._owner, name)
        return None

    def _slot(self, attribute: Changing) -> str:
        """Return the C++ for the double that holds a changing attribute."""
        element = attribute.element
        return f"{self._unit.column(element.column)}[{element.offset}]"

    def _known_object(self, expression: ast.expr) -> Any:
        """Return what a literal, a global or an attribute stands for, which is known before the run."""
        match expression:
            case ast.Constant(value=value):
                return value
            case ast.Name(id="self"):
                return self._owner
            case ast.Name(id="SPH_KERNEL"):
                return self._unit.kernel
            case ast.Name(id=name) if name not in self._local_names:
                return dialect.resolve_global(name, self._unit.helpers, self._namespace)
            case ast.Attribute(value=parent, attr=name):
                owner = self._known_object(parent)
                if hasattr(owner, name):
                    return self._unit.parameters.attribute(owner, name)
        raise refusal(expression)

    def _known_number(self, expression: ast.expr) -> str:
        value = self._known_object(expression)
        if isinstance(value, Node):  # A parameter, which holds its own C++.
            return str(value.data)
        if isinstance(value, bool):
            return f"({int(value)})"
        if isinstance(value, int):
            return f"({int(value)}L)"
        if isinstance(value, float):
            return f"({cpp_double(value)})"
        raise refusal(expression)

    # Operators

    def _binary(self, expression: ast.BinOp) -> str:
        op = type(expression.op)
        left = self._value(expression.left)
        right = self._value(expression.right)
        if op is ast.Pow and dialect.is_whole_power(expression.right):
            return f"whole_power({left}, {right})"
        if op in (ast.FloorDiv, ast.Mod):
            # Every variable here is a number of C's, but `int(x)` is a Python object in Cython.
            arithmetic = dialect.arithmetic_of(expression, lambda leaf: "double")
            if arithmetic == "object":
                raise refusal(expression)

        # `beside_literal` fails to compile for a float, whose arithmetic with a whole literal is not C's.
        if dialect.integer_literal(expression.right) is not None:
            left = f"beside_literal({left})"
        elif dialect.integer_literal(expression.left) is not None:
            right = f"beside_literal({right})"

        if op in _INFIX_OPERATORS:
            return f"({left} {_INFIX_OPERATORS[op]} {right})"
        return f"{_OPERATOR_FUNCTIONS[op]}({left}, {right})"

    def _and_or(self, op: ast.boolop, operands: list[ast.expr]) -> str:
        """Translate `a and b` or `a or b`, whose value is one of the operands, as in Python."""
        if len(operands) == 1:
            return self._value(operands[0])
        rest = self._and_or(op, operands[1:])
        first = self._value(operands[0])
        if isinstance(op, ast.And):
            choice = f"left ? {rest} : left"
        else:
            choice = f"left ? left : {rest}"
        # The lambda evaluates the first operand only once.
        return f"[&](auto left) {{ return {choice}; }}({first})"

    def _comparison(self, chain: ast.Compare) -> str:
        """Translate a comparison, or a chain of them such as `a < b <= c`."""
        sides = [self._value(side) for side in (chain.left, *chain.comparators)]
        comparisons = []
        for position, op in enumerate(chain.ops):
            comparisons.append(f"{sides[position]} {_COMPARISONS[type(op)]} {sides[position + 1]}")
        return f"({' && '.join(comparisons)})"

    # Calls

    def _call(self, call: ast.Call) -> str:
        written_name = ast.unparse(call.func)
        match written_name, call.args:
            case "cast", [value, ast.Constant(value=c_type)] if c_type in dialect.NUMBER_TYPES:
                return f"(({c_type}){self._value(value)})"
            case "address" | "cython.address", [value]:
                return f"(&{self._value(value)})"
            case "printf", values:
                printed = [self._printf_argument(value) for value in values]
                return f"std::printf({', '.join(printed)})"

        args = [self._argument(arg) for arg in call.args]
        if linalg3.__name__ in dialect.cython_code(self._owner):
            pointer = self._unit.linear_algebra(written_name)
            if pointer is not None:
                return f"{pointer}({', '.join(args)})"

        function = self._known_object(call.func)
        if inspect.isfunction(function) or inspect.ismethod(function):
            return self._unit.call(function, args)
        text = _built_in_call(dialect.built_in_name(function), args)
        if text is None:
            raise Untranslatable(f"a call of `{written_name}`")
        return text

    def _argument(self, argument: ast.expr) -> str:
        if ast.unparse(argument) == "SPH_KERNEL":
            return ""  # The kernel is known while translating, and is not passed.
        return self._value(argument)

    def _printf_argument(self, argument: ast.expr) -> str:
        if isinstance(argument, ast.Constant) and isinstance(argument.value, str | bytes):
            return cpp_string(argument.value)
        return self._value(argument)


def _built_in_call(name: str, args: list[str]) -> str | None:
    """Return the C++ that calls one of Python's or C's functions, or None if none takes these arguments."""
    if name in _EXTREMA and len(args) > 1:
        text = args[0]
        for arg in args[1:]:
            text = f"{_EXTREMA[name]}({text}, {arg})"
        return text

    if len(args) == 1:
        if name == "int":
            return f"std::trunc((double){args[0]})"  # Python's int divides as a double does.
        if name == "float":
            return f"((double){args[0]})"
        if name == "abs":
            return f"std::fabs({args[0]})"
        if name in dialect.PREDICATES:
            return f"std::{name}({args[0]})"

    if dialect.MATH_FUNCTIONS.get(name) == len(args):
        return f"std::{name}({', '.join(args)})"
    return None
