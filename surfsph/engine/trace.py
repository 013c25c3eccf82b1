"""Runs the Python source of an Equation or IntegratorStep method on symbols instead of numbers.

This is the first step towards vector C++. `planner` supplies the method's arguments, and takes away a
graph for each element that the method writes. `expressions` has the other half of the tracer.

Calls are inlined, loops of fixed length are unrolled, and both sides of an `if` are kept and
joined by a select, so what comes out has no branches and suits vector registers.
"""

import ast
import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from . import dialect, graph
from .dialect import refusal
from .expressions import CallFrame, CellKey, ExpressionTracer, LocalArray, traced_value
from .graph import Node, apply, as_number, const
from .storage import AttributeTable, Property, Untranslatable

_LONGEST_LOOP = 256  # The most rounds that are unrolled.
_TRACEABLE_TYPES = {"int", "long", "double"}
_RESULT = "return"  # The cell for a call's value. No variable can have this name.


class Tracer(ExpressionTracer):
    """Runs statements on symbols. An assignment changes one of the `cells`."""

    def __init__(self, parameters: AttributeTable, helpers: Mapping[str, Callable[..., Any]]) -> None:
        super().__init__(parameters, helpers)
        self._call_stack: list[Callable[..., Any]] = []

    def new_array(self, values: Sequence[Any]) -> LocalArray:
        array = LocalArray(len(values))
        for index, value in enumerate(values):
            self.cells[array, index] = value
        return array

    def set_element(self, load: Node, value: Node) -> None:
        """Give a value to the element of a particle's property that `load` would read."""
        self.cells[Property, load] = value

    def stores(self) -> dict[Node, Node]:
        """Return the elements of properties that have been given a value: each one's load, and its value."""
        return {key: value for (owner, key), value in self.cells.items() if owner is Property}

    def call(self, function: Any, *args: Any, **keywords: Any) -> Any:
        if inspect.ismethod(function):
            args = (function.__self__, *args)
            function = function.__func__
        if function in self._call_stack:
            raise Untranslatable(f"{function.__qualname__}, which calls itself")

        frame = CallFrame(function.__globals__, _variable_types(function))
        try:
            bound = inspect.signature(function).bind(*args, **keywords)
        except TypeError as error:
            raise Untranslatable(f"a call of {function.__qualname__} ({error})") from None
        bound.apply_defaults()
        for name, value in bound.arguments.items():
            self.cells[frame, name] = traced_value(value)

        self._call_stack.append(function)
        try:
            self.run(dialect.parse(function).body, frame)
        except Untranslatable as error:
            raise error.inside(function.__qualname__) from None
        self._call_stack.pop()

        result = self.cells.get((frame, _RESULT))
        self.cells = {(owner, key): value for (owner, key), value in self.cells.items() if owner is not frame}
        return result

    def run(self, statements: Sequence[ast.stmt], frame: CallFrame) -> None:
        """Trace statements up to their end, or up to a `return`."""
        for position, statement in enumerate(statements):
            if isinstance(statement, ast.Return):
                if statement.value is not None:
                    result = self._value(statement.value, frame)
                    self.cells[frame, _RESULT] = result
                return
            if isinstance(statement, ast.If) and _may_return(statement):
                # What follows runs only on the paths that did not return, so it joins both sides.
                self._branch(statement, statements[position + 1 :], frame)
                return
            self._statement(statement, frame)

    def _statement(self, statement: ast.stmt, frame: CallFrame) -> None:
        match statement:
            case ast.If():
                self._branch(statement, [], frame)
            case ast.For(target=ast.Name(id=counter), orelse=[]) if not _may_return(statement):
                for count in self._fixed_range(statement.iter, frame):
                    self.cells[frame, counter] = const(count)
                    self.run(statement.body, frame)
            case ast.Assign():
                self._assignment(statement, frame)
            case ast.AugAssign(target=target, op=op, value=operand):
                source = ast.BinOp(target, op, operand)
                self._assign(target, source, self._value(source, frame), frame)
            case ast.Expr(value=expression):
                self._value(expression, frame)
            case ast.Pass():
                pass
            case _:
                raise refusal(statement)

    def _branch(self, statement: ast.If, following: Sequence[ast.stmt], frame: CallFrame) -> None:
        """Trace an `if`, with the `following` statements at the end of each of its sides."""
        condition = self._condition(statement.test, frame)
        true_side = [*statement.body, *following]
        false_side = [*statement.orelse, *following]
        if condition.op == "const":
            self.run(true_side if condition.data else false_side, frame)
            return

        cells_before = dict(self.cells)
        self.run(true_side, frame)
        cells_if_true = self.cells

        self.cells = cells_before
        self.run(false_side, frame)
        cells_if_false = self.cells

        self.cells = _join_sides(condition, cells_if_true, cells_if_false)

    def _fixed_range(self, iterable: ast.expr, frame: CallFrame) -> range:
        """Return the values of a loop's counter, which must be known now and be few."""
        match iterable:
            case ast.Call(func=ast.Name(id="range"), args=args):
                limits = [self._node(arg, frame) for arg in args]
                if all(limit.op == "const" for limit in limits):
                    whole_limits = [int(limit.data) for limit in limits]
                    counts = range(*whole_limits)
                    if len(counts) <= _LONGEST_LOOP:
                        return counts
        raise Untranslatable(f"a loop over `{ast.unparse(iterable)}`, which is not short and fixed")

    def _assignment(self, statement: ast.Assign, frame: CallFrame) -> None:
        declared = dialect.declaration(statement)
        if declared is None:
            value = self._value(statement.value, frame)
            for target in statement.targets:
                self._assign(target, statement.value, value, frame)
        elif declared.type.shape:
            for name in declared.names:
                self.cells[frame, name] = self._zeros(declared.type.shape)

    def _zeros(self, shape: tuple[int, ...]) -> LocalArray | Node:
        """Make a matrix of zeros, as an array of its rows."""
        if not shape:
            return graph.ZERO
        rows = [self._zeros(shape[1:]) for _ in range(shape[0])]
        return self.new_array(rows)

    def _assign(self, target: ast.expr, source: ast.expr, value: Any, frame: CallFrame) -> None:
        """Give `target` the `value` of the expression `source`."""
        if isinstance(target, ast.Tuple) and isinstance(value, tuple):
            if isinstance(source, ast.Tuple):
                sources = source.elts
            else:
                sources = [source] * len(value)
            for part_target, part_source, part_value in zip(target.elts, sources, value, strict=True):
                self._assign(part_target, part_source, part_value, frame)
        elif isinstance(target, ast.Name):
            if isinstance(value, Node):
                value = self._converted(target, source, value, frame)
            self.cells[frame, target.id] = value
        elif isinstance(target, ast.Subscript) and isinstance(value, Node):
            value = self._converted(target, source, value, frame)
            cell = self._writable_cell(target, frame)
            self.cells[cell] = value
        else:
            raise Untranslatable(f"a write to `{ast.unparse(target)}`")

    def _converted(self, target: ast.expr, source: ast.expr, value: Node, frame: CallFrame) -> Node:
        """Convert a value to the type of its target, as C does."""
        number = as_number(value)
        target_is_integer = self._arithmetic_of(target, frame) == "integer"
        if target_is_integer and self._arithmetic_of(source, frame) != "integer":
            return self._apply_checked("trunc", number)
        return number

    def _writable_cell(self, element: ast.Subscript, frame: CallFrame) -> CellKey:
        owner, key = self._locate(element, frame)
        is_of_dest = owner is Property and key.level == graph.DEST
        if is_of_dest or isinstance(owner, LocalArray):
            return owner, key
        raise Untranslatable(f"a write to `{ast.unparse(element)}`, which is not the destination particle")


def _variable_types(function: Callable[..., Any]) -> dict[str, str]:
    """Return the C type of a function's locals and numeric arguments, if graphs can compute with them."""
    local_types = dialect.local_types(function)
    types = {name: local.c_type for name, local in local_types.items()}
    types.update(dialect.argument_types(function))

    types_are_traceable = set(types.values()) <= _TRACEABLE_TYPES
    matrices_are_double = all(local.c_type == "double" for local in local_types.values() if local.shape)
    returns_double = dialect.return_type(function) == "double"
    if not (types_are_traceable and matrices_are_double and returns_double):
        raise Untranslatable(f"the types in {function.__qualname__}")
    return types


def _join_sides(
    condition: Node, cells_if_true: dict[CellKey, Any], cells_if_false: dict[CellKey, Any]
) -> dict[CellKey, Any]:
    """Return the cells after an `if`. Each cell on which the two sides differ gets a select."""
    joined = {}
    for cell, only_value in (cells_if_true | cells_if_false).items():
        owner, key = cell
        # On a side that did not set it, a property keeps what is in memory. A local has no value there,
        # so the other side's will do.
        if_unset = key if owner is Property else only_value
        if_true = cells_if_true.get(cell, if_unset)
        if_false = cells_if_false.get(cell, if_unset)
        if if_true is if_false:
            joined[cell] = if_true
        elif isinstance(if_true, Node) and isinstance(if_false, Node):
            joined[cell] = apply("select", condition, as_number(if_true), as_number(if_false))
        else:
            raise Untranslatable("an array that is chosen by a condition")
    return joined


def _may_return(statement: ast.stmt) -> bool:
    return any(isinstance(node, ast.Return) for node in ast.walk(statement))
