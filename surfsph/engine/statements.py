"""Translates a method to a C++ function, statement by statement, for what the tracer cannot take.

This is the way to scalar C++, and it makes no graph. `scalar` asks for a call of each method, writes the
loops over particles around those calls, and has the source compiled. `scalar_expressions` has the other
half of the translator.

A function's columns, parameters and helpers are numbered in the order in which they are translated.
"""

import ast
import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from . import dialect
from .dialect import refusal
from .scalar_expressions import ExpressionWriter, TranslationUnit
from .storage import Untranslatable

_KERNEL_ARGUMENT = "SPH_KERNEL"  # The kernel is known while translating, and is not passed.


class Functions(TranslationUnit):
    """The C++ functions of one library. Each helper and method is translated when it is first called.

    Attributes:
        heads: the declaration of each function.
        bodies: the definition of each function.
    """

    def __init__(self, kernel: Any, helpers: Mapping[str, Callable[..., Any]]) -> None:
        super().__init__(kernel, helpers)
        self.heads: list[str] = []
        self.bodies: list[str] = []
        # By the id of the owner, and the function. Each object's method is a C++ function of its own.
        self._cpp_names: dict[tuple[int, Callable[..., Any]], str] = {}

    def call(self, function: Any, arguments: list[str]) -> str:
        names = list(inspect.signature(function).parameters)
        owner = None
        if inspect.ismethod(function):
            owner = function.__self__
            function = function.__func__
        if len(names) != len(arguments):
            raise Untranslatable(f"a call of {function.__qualname__} that leaves out an argument")
        passed = dict(zip(names, arguments, strict=True))
        passed.pop(_KERNEL_ARGUMENT, None)

        key = (id(owner), function)
        if key not in self._cpp_names:
            # It is named before its body is translated, since it may call itself.
            self._cpp_names[key] = f"{function.__name__}{len(self._cpp_names)}_"
            self._define(self._cpp_names[key], owner, function, list(passed))
        argument_list = ", ".join(["call", *passed.values()])
        return f"{self._cpp_names[key]}({argument_list})"

    def _define(self, cpp_name: str, owner: Any, function: Any, argument_names: list[str]) -> None:
        local_types = dialect.local_types(function)
        head = _head(cpp_name, function, argument_names)
        body = StatementWriter(self, owner, {*argument_names, *local_types}, function.__globals__)
        try:
            declarations = _declarations(local_types)
            statements = body.block(dialect.parse(function).body)
        except Untranslatable as error:
            raise error.inside(function.__qualname__) from None
        lines = [f"{head} {{  // {function.__qualname__}", *declarations, statements, "return 0;", "}"]
        self.heads.append(f"{head};")
        self.bodies.append("\n".join(lines))


def _head(cpp_name: str, function: Callable[..., Any], argument_names: Sequence[str]) -> str:
    """Return a function's C++ signature. An argument with no C type takes the type of what is passed."""
    c_types = dialect.argument_types(function)
    arguments = ["const ScalarCall* call"]
    template_arguments = []
    for name in argument_names:
        if name in c_types:
            arguments.append(f"{c_types[name]} {name}_")
        else:
            arguments.append(f"{name}_type {name}_")
            template_arguments.append(f"class {name}_type")

    head = f"static inline {dialect.return_type(function)} {cpp_name}({', '.join(arguments)})"
    if template_arguments:
        return f"template <{', '.join(template_arguments)}> {head}"
    return head


def _declarations(local_types: Mapping[str, dialect.LocalType]) -> list[str]:
    """Return the C++ that declares a function's local variables, which all start as zeros."""
    other_types = {local.c_type for local in local_types.values()} - set(dialect.NUMBER_TYPES)
    if other_types:
        raise Untranslatable(f"`declare({min(other_types)!r})`")
    declarations = []
    for name, local in local_types.items():
        dimensions = "".join(f"[{size}]" for size in local.shape)
        declarations.append(f"{local.c_type} {name}_{dimensions}{{}};")
    return declarations


class StatementWriter(ExpressionWriter):
    """Translates the statements of one function."""

    def block(self, statements: Sequence[ast.stmt]) -> str:
        """Return the C++ for a list of statements, with no braces around it."""
        return "\n".join(self._statement(statement) for statement in statements if _does_something(statement))

    def _statement(self, statement: ast.stmt) -> str:
        match statement:
            case ast.Assign():
                return self._assignment(statement)
            case ast.AugAssign(target=target, op=op, value=operand):
                return self._store(target, self._value(ast.BinOp(target, op, operand)))
            case ast.Expr(value=expression):
                return f"{self._value(expression)};"
            case ast.Return(value=result):
                if result is None:
                    return "return 0;"
                return f"return {self._value(result)};"
            case ast.Break():
                return "break;"
            case ast.Continue():
                return "continue;"
            case ast.If():
                return self._if(statement)
            case ast.While(test=test, body=body, orelse=[]):
                return f"while ({self._condition(test)}) {self._braced(body)}"
            case ast.For(iter=ast.Call(func=ast.Name(id="range"), args=limits), orelse=[]) if limits:
                return self._for_range(statement, limits)
        raise refusal(statement)

    def _braced(self, statements: Sequence[ast.stmt]) -> str:
        return "\n".join(["{", self.block(statements), "}"])

    def _if(self, statement: ast.If) -> str:
        else_part = ""
        if statement.orelse:
            else_part = f" else {self._braced(statement.orelse)}"
        return f"if ({self._condition(statement.test)}) {self._braced(statement.body)}{else_part}"

    def _for_range(self, loop: ast.For, range_arguments: Sequence[ast.expr]) -> str:
        """Translate a loop over a `range`. As in Python, its body cannot change the limits or the count."""
        limits = [self._value(argument) for argument in range_arguments]
        if len(limits) == 1:
            start = "0"
            stop = limits[0]
        else:
            start = limits[0]
            stop = limits[1]
        step = limits[2] if len(limits) > 2 else "1"

        variables = f"long at = {start}, stop = {stop}, step = {step}"
        lines = [
            f"for ({variables}; step > 0 ? at < stop : at > stop; at += step) {{",
            self._store(loop.target, "at"),
            self.block(loop.body),
            "}",
        ]
        return "\n".join(lines)

    def _assignment(self, statement: ast.Assign) -> str:
        match statement.targets, statement.value:
            case [ast.Tuple(elts=targets)], ast.Tuple(elts=values):
                # In `a, b = b, a`, every value is taken before any is stored.
                parts = [f"const auto held{n} = {self._value(value)};" for n, value in enumerate(values)]
                parts += [self._store(target, f"held{n}") for n, target in enumerate(targets)]
                return f"{{ {' '.join(parts)} }}"
            case [target], value:
                return self._store(target, self._value(value))
        # In `a = b = c`, the value is taken only once.
        stores = [self._store(target, "held") for target in statement.targets]
        return f"{{ const auto held = {self._value(statement.value)}; {' '.join(stores)} }}"

    def _store(self, target: ast.expr, value: str) -> str:
        """Return the statement that assigns the C++ expression `value` to `target`."""
        if isinstance(target, ast.Name | ast.Subscript):
            return f"{self._value(target)} = {value};"
        changing = self._changing_attribute(target)
        if changing is None:
            raise Untranslatable(f"a write to `{ast.unparse(target)}`")
        return f"{self._slot(changing)} = ({changing.c_type})({value});"


def _does_something(statement: ast.stmt) -> bool:
    """Tell whether a statement needs C++. A docstring, `pass` and `declare` do not."""
    match statement:
        case ast.Pass() | ast.Expr(value=ast.Constant()):
            return False
    return dialect.declaration(statement) is None
