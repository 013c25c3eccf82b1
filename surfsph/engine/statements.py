"""Translates a method to a C++ function, statement by statement, for what the tracer cannot take.

C++ types each expression as Cython's C does, so only Python's own operators need helpers (scalar.hpp).
"""

import ast
import ctypes
import inspect
import math
import os
from collections.abc import Callable, Mapping
from typing import Any

from pysph.base import linalg3

from . import dialect
from .dialect import refuse
from .graph import Node
from .storage import ArrayColumn, AttributeTable, Changing, Untranslatable

_INFIX = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.LShift: "<<", ast.RShift: ">>"}
_INFIX |= {ast.BitAnd: "&", ast.BitOr: "|", ast.BitXor: "^"}
_CALLED = {ast.FloorDiv: "floor_divide", ast.Mod: "modulo", ast.Pow: "power"}
_PREFIX = {ast.USub: "-", ast.UAdd: "+", ast.Invert: "~"}
_COMPARE = {ast.Lt: "<", ast.LtE: "<=", ast.Eq: "==", ast.NotEq: "!=", ast.Gt: ">", ast.GtE: ">="}


class Functions:
    """The C++ functions of one library, and the columns, parameters and foreign functions that they use."""

    def __init__(self, kernel: Any, helpers: Mapping[str, Callable[..., Any]]) -> None:
        self.kernel, self.helpers = kernel, helpers
        self.parameters = AttributeTable([kernel])
        self.columns: dict[ArrayColumn, int] = {}
        self.foreign: dict[int, int] = {}  # Each address's place in the table.
        self.heads: list[str] = []
        self.bodies: list[str] = []
        self._names: dict[tuple[int, Any], str] = {}

    def column(self, column: ArrayColumn) -> str:
        return f"(({column.c_type}*)call->views[{self.columns.setdefault(column, len(self.columns))}]->data)"

    def call(self, function: Any, arguments: list[str]) -> str:
        """A call of a helper or a bound method. `SPH_KERNEL` is known here, and is not passed."""
        owner, plain = getattr(function, "__self__", None), getattr(function, "__func__", function)
        names = list(inspect.signature(function).parameters)
        if len(names) != len(arguments):
            raise Untranslatable(f"a call of {plain.__qualname__} that leaves out an argument")
        if (id(owner), plain) not in self._names:
            self._define(owner, plain, [name for name in names if name != "SPH_KERNEL"])
        passed = [text for name, text in zip(names, arguments, strict=True) if name != "SPH_KERNEL"]
        return f"{self._names[id(owner), plain]}({', '.join(['call', *passed])})"

    def _define(self, owner: Any, function: Any, names: list[str]) -> None:
        name = self._names[id(owner), function] = f"{function.__name__}{len(self._names)}_"
        types, local = dialect.argument_types(function), dialect.local_types(function)
        generic = ", ".join(f"class {each}_type" for each in names if each not in types)
        arguments = "".join(f", {types.get(each, f'{each}_type')} {each}_" for each in names)
        head = f"template <{generic}> " * bool(generic)
        head += f"static inline {dialect.return_type(function)} {name}(const ScalarCall* call{arguments})"
        try:
            if odd := {c_type for c_type, _ in local.values()} - set(dialect.NUMBERS):
                raise Untranslatable(f"`declare({min(odd)!r})`")
            lines = [
                f"{c_type} {each}_{''.join(f'[{size}]' for size in shape)}{{}};"
                for each, (c_type, shape) in local.items()
            ]
            body = Body(self, owner, {*names, *local}, function.__globals__)
            lines.append(body.block(dialect.parse(function).body))
        except Untranslatable as error:
            raise error.inside(function.__qualname__) from None
        self.heads.append(f"{head};")
        self.bodies.append("\n".join([f"{head} {{  // {function.__qualname__}", *lines, "return 0;", "}"]))

    def linear_algebra(self, name: str) -> str | None:
        """One of the C functions on 3 by 3 matrices that PySPH's solids import in `_cython_code_`."""
        capsule = linalg3.__pyx_capi__.get(name)
        if capsule is None:
            return None
        text = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
        pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
        address = pointer(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, text(capsule))
        c_type = text(capsule).decode().replace("(", "(*)(", 1)
        return f"(({c_type})call->functions[{self.foreign.setdefault(address, len(self.foreign))}])"


class Body:
    """The statements of one function, in which a local `x` is `x_`."""

    def __init__(
        self, functions: Functions, owner: Any, local: set[str], namespace: Mapping[str, Any]
    ) -> None:
        self._functions, self._owner, self._local, self._namespace = functions, owner, local, namespace

    def block(self, statements: list[ast.stmt]) -> str:
        return "\n".join(filter(None, map(self._statement, statements)))

    def _statement(self, statement: ast.stmt) -> str:
        match statement:
            case ast.Pass() | ast.Expr(value=ast.Constant()):
                return ""
            case ast.Assign() if dialect.declaration(statement):
                return ""
            case ast.Assign(targets=[ast.Tuple(elts=targets)], value=ast.Tuple(elts=values)):
                held = [f"const auto held{n} = {self._value(each)};" for n, each in enumerate(values)]
                stores = [self._store(target, f"held{n}") for n, target in enumerate(targets)]
                return f"{{ {' '.join(held + stores)} }}"
            case ast.Assign(targets=[target], value=value):
                return self._store(target, self._value(value))
            case ast.Assign(targets=targets, value=value):
                stores = [self._store(target, "held") for target in targets]
                return f"{{ const auto held = {self._value(value)}; {' '.join(stores)} }}"
            case ast.AugAssign(target=target, op=op, value=value):
                return self._store(target, self._value(ast.BinOp(target, op, value)))
            case ast.Expr(value=value):
                return f"{self._value(value)};"
            case ast.Return(value=value):
                return f"return {self._value(value) if value else 0};"
            case ast.Break() | ast.Continue():
                return f"{ast.unparse(statement)};"
            case ast.If(test=test, body=body, orelse=orelse):
                otherwise = f" else {{\n{self.block(orelse)}\n}}" if orelse else ""
                return f"if ({self._test(test)}) {{\n{self.block(body)}\n}}{otherwise}"
            case ast.While(test=test, body=body, orelse=[]):
                return f"while ({self._test(test)}) {{\n{self.block(body)}\n}}"
            case ast.For(iter=ast.Call(func=ast.Name(id="range"), args=[_, *_] as args), orelse=[]):
                limits = [self._value(each) for each in args]
                start, stop, step = [*(["0"] if len(limits) == 1 else []), *limits, "1"][:3]
                head = f"long at = {start}, stop = {stop}, step = {step}; step > 0 ? at < stop : at > stop"
                lines = [self._store(statement.target, "at"), self.block(statement.body)]
                return "\n".join([f"for ({head}; at += step) {{", *lines, "}"])
        raise refuse(statement)

    def _store(self, target: ast.expr, text: str) -> str:
        match target:
            case ast.Name() | ast.Subscript():
                return f"{self._value(target)} = {text};"
            case ast.Attribute(value=ast.Name(id="self"), attr=name) if held := Changing.find(
                self._owner, name
            ):
                return f"{self._slot(held)} = ({held.c_type})({text});"
        raise Untranslatable(f"a write to `{ast.unparse(target)}`")

    def _slot(self, held: Changing) -> str:
        return f"{self._functions.column(held.element.column)}[{held.element.offset}]"

    def _test(self, expression: ast.expr) -> str:
        if not isinstance(expression, ast.BoolOp):
            return self._value(expression)
        join = " && " if isinstance(expression.op, ast.And) else " || "
        return f"({join.join(map(self._test, expression.values))})"

    def _value(self, expression: ast.expr) -> str:
        match expression:
            case ast.Name(id=name) if name in self._local:
                return f"{name}_"
            case ast.Attribute(value=ast.Name(id="self"), attr=name) if held := Changing.find(
                self._owner, name
            ):
                return f"(({held.c_type}){self._slot(held)})"
            case ast.Constant(value=int(value)):
                return f"({int(value)})"
            case ast.Constant() | ast.Name() | ast.Attribute():
                return _number(self._object(expression), expression)
            case ast.Subscript(value=parent, slice=index):
                return f"{self._value(parent)}[(long){self._value(index)}]"
            case ast.BinOp(op=op) if type(op) in _INFIX | _CALLED:
                return self._arithmetic(expression)
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return f"(!{self._test(operand)})"
            case ast.UnaryOp(op=op, operand=operand):
                return f"({_PREFIX[type(op)]}{self._value(operand)})"
            case ast.BoolOp(op=op, values=[first, *rest]):
                other = self._value(ast.BoolOp(op, rest) if rest[1:] else rest[0])
                choice = f"{other} : left" if isinstance(op, ast.And) else f"left : {other}"
                return f"[&](auto left) {{ return left ? {choice}; }}({self._value(first)})"
            case ast.Compare(left=left, ops=ops, comparators=parts) if all(
                type(op) in _COMPARE for op in ops
            ):
                sides = [self._value(part) for part in (left, *parts)]
                tests = [f"{sides[n]} {_COMPARE[type(op)]} {sides[n + 1]}" for n, op in enumerate(ops)]
                return f"({' && '.join(tests)})"
            case ast.IfExp(test=test, body=chosen, orelse=otherwise):
                return f"({self._test(test)} ? {self._value(chosen)} : {self._value(otherwise)})"
            case ast.Call(keywords=[]):
                return self._call(expression)
        raise refuse(expression)

    def _arithmetic(self, expression: ast.BinOp) -> str:
        op, left, right = type(expression.op), self._value(expression.left), self._value(expression.right)
        if op is ast.Pow and dialect.is_whole_power(expression.right):
            return f"whole_power({left}, {right})"
        if op in (ast.FloorDiv, ast.Mod) and dialect.kind(expression, lambda _: "double") == "object":
            raise refuse(expression)
        if dialect.integer_literal(expression.right) is not None:
            left = f"beside_literal({left})"
        elif dialect.integer_literal(expression.left) is not None:
            right = f"beside_literal({right})"
        return f"({left} {_INFIX[op]} {right})" if op in _INFIX else f"{_CALLED[op]}({left}, {right})"

    def _object(self, expression: ast.expr) -> Any:
        """What a name or an attribute stands for, where that is known before the run."""
        match expression:
            case ast.Constant(value=value):
                return value
            case ast.Name(id="self"):
                return self._owner
            case ast.Name(id="SPH_KERNEL"):
                return self._functions.kernel
            case ast.Name(id=name) if name not in self._local:
                return dialect.meaning(name, self._functions.helpers, self._namespace)
            case ast.Attribute(value=parent, attr=name) if hasattr(owner := self._object(parent), name):
                return self._functions.parameters.attribute(owner, name)
        raise refuse(expression)

    def _printed(self, value: ast.expr) -> str:
        if isinstance(value, ast.Constant) and isinstance(value.value, str | bytes):
            return '"' + "".join(f"\\{byte:03o}" for byte in os.fsencode(value.value)) + '"'
        return self._value(value)

    def _call(self, call: ast.Call) -> str:
        name = ast.unparse(call.func)
        match name, call.args:
            case "cast", [value, ast.Constant(value=c_type)] if c_type in dialect.NUMBERS:
                return f"(({c_type}){self._value(value)})"
            case "address" | "cython.address", [value]:
                return f"(&{self._value(value)})"
            case "printf", values:
                return f"std::printf({', '.join(map(self._printed, values))})"
        args = ["" if ast.unparse(each) == "SPH_KERNEL" else self._value(each) for each in call.args]
        imports = getattr(self._owner, "_cython_code_", str)()
        if linalg3.__name__ in imports and (foreign := self._functions.linear_algebra(name)):
            return f"{foreign}({', '.join(args)})"
        function = self._object(call.func)
        if inspect.isfunction(function) or inspect.ismethod(function):
            return self._functions.call(function, args)
        name = function if isinstance(function, str) else getattr(function, "__name__", "")
        if name in ("min", "max") and len(args) > 1:
            pick = "least" if name == "min" else "most"
            return f"{pick}(" * (len(args) - 1) + args[0] + "".join(f", {each})" for each in args[1:])
        if name in ("int", "float") and len(args) == 1:  # Python's int divides as a double does.
            return f"{'std::trunc' * (name == 'int')}((double){args[0]})"
        name = "fabs" if name == "abs" else name
        if len(args) == dialect.MATH.get(name, 1 if name in dialect.PREDICATES else -1):
            return f"std::{name}({', '.join(args)})"
        raise Untranslatable(f"a call of `{ast.unparse(call.func)}`")


def _number(value: Any, expression: ast.expr) -> str:
    if isinstance(value, Node):
        return str(value.data)
    if isinstance(value, int):
        return f"({int(value)}{'L' * (not isinstance(value, bool))})"
    if not isinstance(value, float):
        raise refuse(expression)
    return (
        f"({float(value)!r})" if math.isfinite(value) else f"({value!r})".upper().replace("INF", "INFINITY")
    )
