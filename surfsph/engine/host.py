"""Runs `reduce`, `converged` and `one_timestep` in Python, with the meaning that Cython gives them."""

import ast
import builtins
import copy
import ctypes
import functools
import math
import types
from collections.abc import Callable
from typing import Any

import numpy as np
from pysph.base import reduce_array

from . import dialect
from .storage import Untranslatable


def _divide(left: float, right: float) -> float:
    with np.errstate(all="ignore"):
        return float(np.float64(left) / right)


def _quotient(left: int, right: int) -> int:
    return abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)


@functools.cache
def _scope(in_parallel: bool) -> dict[str, Any]:
    """The names in PySPH's generated module."""
    names: dict[str, Any] = {name: getattr(math, name) for name in ("isnan", "isinf", "isfinite")}
    system = ctypes.CDLL(None)
    for name, count in dialect.MATH.items():
        names[name] = ctypes.CFUNCTYPE(*[ctypes.c_double] * (count + 1))((name, system))
    across = reduce_array.mpi_reduce_array if in_parallel else reduce_array.dummy_reduce_array
    names |= {"serial_reduce_array": reduce_array.serial_reduce_array, "parallel_reduce_array": across}
    names |= {"_double_Div": _divide, "_double_Mod": names["fmod"], "_double_Pow": names["pow"]}
    names |= {"_double_FloorDiv": lambda left, right: names["floor"](_divide(left, right))}
    names |= {"_integer_Div": _quotient, "_integer_FloorDiv": _quotient}
    names |= {"_integer_Mod": lambda left, right: left - right * _quotient(left, right)}
    return names | dialect.CONSTANTS | {"numpy": np, "abs": names["fabs"]}


class _AsCython(ast.NodeTransformer):
    """Converts what is assigned to a typed name, and gives C's arithmetic to C's numbers."""

    def __init__(self, owner: Any, c_types: dict[str, str]) -> None:
        self._owner, self._types = owner, c_types

    def _type(self, leaf: ast.expr) -> str:
        match leaf:
            case ast.Name(id=name):
                return self._types.get(name, "double" if name in dialect.CONSTANTS else "object")
            case ast.Attribute(value=ast.Name(id="self"), attr=name):
                return dialect.value_type(getattr(self._owner, name, None))
        return "object"

    def _conversions(self, targets: list[ast.expr]) -> list[ast.stmt]:
        stored = (node for target in targets for node in ast.walk(target) if isinstance(node, ast.Name))
        names = [node.id for node in stored if isinstance(node.ctx, ast.Store)]
        kinds = {name: self._types.get(name) for name in names}
        convert = {**dict.fromkeys(dialect.INTEGERS, "int"), "double": "float"}
        lines = [f"{name} = {convert[c_type]}({name})" for name, c_type in kinds.items() if c_type in convert]
        return ast.parse("\n".join(lines)).body

    def visit_Assign(self, node: ast.Assign) -> list[ast.stmt]:
        if declared := dialect.declaration(node):
            if declared[2] or declared[1] not in ("int", "long", "double", "object"):
                raise dialect.refuse(node)
            return [ast.Pass()]
        self.generic_visit(node)
        return [node, *self._conversions(node.targets)]

    def visit_AugAssign(self, node: ast.AugAssign) -> list[ast.stmt]:
        if self._type(node.target) == "object":
            self.generic_visit(node)
            return [node]
        value = ast.parse(ast.unparse(node.target), mode="eval").body
        return self.visit_Assign(ast.Assign([node.target], ast.BinOp(value, node.op, node.value)))

    def visit_For(self, node: ast.For) -> ast.For:
        self.generic_visit(node)
        node.body = self._conversions([node.target]) + node.body
        return node

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        name = f"_{dialect.kind(node, self._type)}_{type(node.op).__name__}"
        self.generic_visit(node)
        return (
            ast.Call(ast.Name(name, ast.Load()), [node.left, node.right], [])
            if name in _scope(False)
            else node
        )


def _function(
    function: Any, owner: Any, c_types: dict[str, str], scope: dict[str, Any]
) -> Callable[..., Any]:
    definition = copy.deepcopy(dialect.parse(function))
    definition.decorator_list, definition.returns, definition.args.defaults = [], None, []
    for argument in definition.args.args:
        argument.annotation = None
    changed = _AsCython(owner, c_types | dialect.argument_types(function)).visit(definition)
    # Through text, which gives the new nodes their lines.
    source = ast.unparse(ast.fix_missing_locations(changed))
    exec(compile(source, f"<{function.__qualname__}>", "exec"), scope)
    return scope[definition.name]


def method(equation: Any, name: str, in_parallel: bool) -> Callable[..., Any]:
    """`reduce` or `converged`, bound to the copy of an equation."""
    function = getattr(type(equation), name)
    scope, local = dict(_scope(in_parallel)), dialect.local_types(function)
    try:
        definition = dialect.parse(function)
        nodes = [node for statement in definition.body for node in ast.walk(statement)]
        known = {*scope, *local, *vars(builtins), "declare", *(each.arg for each in definition.args.args)}
        known |= {
            (node.asname or node.name).partition(".")[0] for node in nodes if isinstance(node, ast.alias)
        }
        for node in nodes:
            match node:
                case ast.Name(id=used) if used not in known:
                    raise dialect.refuse(node)
                case ast.Call(func=ast.Attribute(value=ast.Name(id="self"), attr=used)) if used not in vars(
                    equation
                ):
                    raise dialect.refuse(node)
        c_types = {each: c_type for each, (c_type, _) in local.items()}
        return types.MethodType(_function(function, equation, c_types, scope), equation)
    except Untranslatable as error:
        raise error.inside(function.__qualname__) from None


def one_timestep(integrator: Any) -> Callable[[Any, float, float], None]:
    """An integrator's step, in which `1 / 2 * dt` is 0, as it is in PySPH."""
    function = type(integrator).one_timestep
    if not dialect.divides_otherwise(function):
        return function
    return _function(function, None, {}, function.__globals__ | _scope(False))
