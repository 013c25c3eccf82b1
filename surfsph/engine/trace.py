"""Runs the Python source of an Equation or IntegratorStep method on symbols instead of numbers.

Calls are inlined, loops of fixed length are unrolled, and both sides of an `if` are kept and
joined by a select, so what comes out has no branches and suits vector registers.
"""

import ast
import inspect
from collections.abc import Sequence
from typing import Any

from . import dialect, graph
from .dialect import refuse
from .expressions import Expressions, Frame, LocalArray
from .graph import Node, apply, as_number, const
from .storage import Property, Untranslatable

_LONGEST_LOOP = 256


class Tracer(Expressions):
    """Adds statements, which change the cells."""

    def new_array(self, values: Sequence[Any]) -> LocalArray:
        array = LocalArray(len(values))
        self.cells.update({(array, index): value for index, value in enumerate(values)})
        return array

    def stores(self) -> dict[Node, Node]:
        """What was written to particle properties: the element's load, and its new value."""
        return {key: value for (owner, key), value in self.cells.items() if owner is Property}

    def call(self, function: Any, *args: Any, **keywords: Any) -> Any:
        plain = getattr(function, "__func__", function)
        if plain is not function:
            args = (function.__self__, *args)
        if plain in self._calling:
            raise Untranslatable(f"{plain.__qualname__}, which calls itself")
        local = dialect.local_types(plain)
        types = {name: c_type for name, (c_type, _) in local.items()} | dialect.argument_types(plain)
        exact = all(c_type == "double" for c_type, shape in local.values() if shape)
        if (
            not exact
            or {*types.values()} - {"int", "long", "double"}
            or dialect.return_type(plain) != "double"
        ):
            raise Untranslatable(f"the types in {plain.__qualname__}")
        try:
            bound = inspect.signature(plain).bind(*args, **keywords)
        except TypeError as error:
            raise Untranslatable(f"a call of {plain.__qualname__} ({error})") from None
        bound.apply_defaults()
        frame = Frame(plain.__globals__, types)
        for name, value in bound.arguments.items():
            self.cells[frame, name] = self._known(value)
        self._calling.append(plain)
        try:
            self.run(dialect.parse(plain).body, frame)
        except Untranslatable as error:
            raise error.inside(plain.__qualname__) from None
        self._calling.pop()
        result = self.cells.get((frame, "return"))
        self.cells = {key: value for key, value in self.cells.items() if key[0] is not frame}
        return result

    def run(self, statements: Sequence[ast.stmt], frame: Frame) -> None:
        for position, statement in enumerate(statements):
            match statement:
                case ast.Return(value=value):
                    if value is not None:
                        self.cells[frame, "return"] = self._value(value, frame)
                    return
                case ast.If() if _returns(statement):
                    # What follows runs only on the paths that did not return.
                    self._branch(statement, statements[position + 1 :], frame)
                    return
                case ast.If():
                    self._branch(statement, [], frame)
                case ast.For(target=ast.Name(id=name), orelse=[]) if not _returns(statement):
                    for count in self._range(statement.iter, frame):
                        self.cells[frame, name] = const(count)
                        self.run(statement.body, frame)
                case ast.Assign() if declared := dialect.declaration(statement):
                    self._declare(declared[0], declared[2], frame)
                case ast.Assign(targets=targets, value=value):
                    result = self._value(value, frame)
                    for target in targets:
                        self._assign(target, value, result, frame)
                case ast.AugAssign(target=target, op=op, value=value):
                    whole = ast.BinOp(target, op, value)
                    self._assign(target, whole, self._value(whole, frame), frame)
                case ast.Expr(value=value):
                    self._value(value, frame)
                case ast.Pass():
                    pass
                case _:
                    raise refuse(statement)

    def _branch(self, statement: ast.If, rest: Sequence[ast.stmt], frame: Frame) -> None:
        condition = self._test(statement.test, frame)
        if condition.op == "const":
            self.run([*(statement.body if condition.data else statement.orelse), *rest], frame)
            return
        before = dict(self.cells)
        self.run([*statement.body, *rest], frame)
        taken, self.cells = self.cells, before
        self.run([*statement.orelse, *rest], frame)
        skipped = self.cells
        self.cells = {}
        for key in {**taken, **skipped}:
            untouched = key[1] if key[0] is Property else taken.get(key, skipped.get(key))
            one, other = taken.get(key, untouched), skipped.get(key, untouched)
            if one is other:
                self.cells[key] = one
            elif isinstance(one, Node) and isinstance(other, Node):
                self.cells[key] = apply("select", condition, as_number(one), as_number(other))
            else:
                raise Untranslatable("an array that is chosen by a condition")

    def _range(self, call: ast.expr, frame: Frame) -> range:
        match call:
            case ast.Call(func=ast.Name(id="range"), args=args):
                limits = [self._node(arg, frame) for arg in args]
                if all(limit.op == "const" for limit in limits):
                    counts = range(*(int(limit.data) for limit in limits))
                    if len(counts) <= _LONGEST_LOOP:
                        return counts
        raise Untranslatable(f"a loop over `{ast.unparse(call)}`, which is not short and fixed")

    def _declare(self, names: list[str], shape: tuple[int, ...], frame: Frame) -> None:
        for name in names if shape else ():
            self.cells[frame, name] = self._matrix(shape)

    def _matrix(self, shape: tuple[int, ...]) -> Any:
        return self.new_array([self._matrix(shape[1:]) for _ in range(shape[0])]) if shape else graph.ZERO

    def _assign(self, target: ast.expr, source: ast.expr, value: Any, frame: Frame) -> None:
        if isinstance(target, ast.Tuple) and isinstance(value, tuple):
            sources = source.elts if isinstance(source, ast.Tuple) else [source] * len(value)
            for parts in zip(target.elts, sources, value, strict=True):
                self._assign(*parts, frame)
            return
        if isinstance(target, ast.Name) and not isinstance(value, Node):
            self.cells[frame, target.id] = value
            return
        if not isinstance(target, ast.Name | ast.Subscript) or not isinstance(value, Node):
            raise Untranslatable(f"a write to `{ast.unparse(target)}`")
        value = as_number(value)
        if self._kind(target, frame) == "integer" != self._kind(source, frame):
            value = self._apply("trunc", value)
        if isinstance(target, ast.Name):
            self.cells[frame, target.id] = value
            return
        owner, key = self._cell(target, frame)
        if not (key.level == graph.DEST if owner is Property else isinstance(owner, LocalArray)):
            raise Untranslatable(f"a write to `{ast.unparse(target)}`, which is not the destination particle")
        self.cells[owner, key] = value


def _returns(statement: ast.stmt) -> bool:
    return any(isinstance(node, ast.Return) for node in ast.walk(statement))
