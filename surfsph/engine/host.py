"""Runs `reduce`, `converged` and `one_timestep` in Python, with the meaning that Cython gives them.

These methods leave the way to C++ at its start. PySPH compiles them, but they work on Python objects,
so the engine rewrites their source by the rules of `dialect` and `evaluator` calls the result.
"""

import ast
import builtins
import copy
import ctypes
import functools
import math
import types
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from pysph.base import reduce_array

from . import dialect
from .storage import Untranslatable

_DECLARABLE_TYPES = ("int", "long", "double", "object")


def method(equation: Any, name: str, in_parallel: bool) -> Callable[..., Any]:
    """Return an equation's `reduce` or `converged`, bound to it, as PySPH would run that method.

    Args:
        equation: the engine's copy of the equation.
        name: the method's name.
        in_parallel: whether PySPH runs under MPI.
    """
    function = getattr(type(equation), name)
    namespace = dict(_pysph_namespace(in_parallel))
    c_types = {variable: local.c_type for variable, local in dialect.local_types(function).items()}
    try:
        _check_names(function, equation, namespace)
        rewritten = _rewrite(function, equation, c_types, namespace)
    except Untranslatable as error:
        raise error.inside(function.__qualname__) from None
    return types.MethodType(rewritten, equation)


def one_timestep(integrator: Any) -> Callable[[Any, float, float], None]:
    """Return an integrator's `one_timestep`, unbound. In it `1 / 2 * dt` is 0, as it is in PySPH."""
    function = type(integrator).one_timestep
    if not dialect.division_may_differ(function):
        return function
    namespace = function.__globals__ | _pysph_namespace(in_parallel=False)
    return _rewrite(function, owner=None, local_types={}, namespace=namespace)


def _check_names(function: Callable[..., Any], equation: Any, namespace: Mapping[str, Any]) -> None:
    """Refuse a method that uses a helper, an unknown global or another method of its equation."""
    nodes = dialect.body_nodes(function)
    known = {"declare", *namespace, *vars(builtins), *dialect.local_types(function)}
    known.update(argument.arg for argument in dialect.parse(function).args.args)
    known.update(_imported_name(node) for node in nodes if isinstance(node, ast.alias))

    for node in nodes:
        match node:
            case ast.Name(id=name):
                if name not in known:
                    raise dialect.refusal(node)
            case ast.Call(func=ast.Attribute(value=ast.Name(id="self"), attr=name)):
                if name not in vars(equation):
                    raise dialect.refusal(node)


def _imported_name(alias: ast.alias) -> str:
    """Return the variable that an import sets: `a` for `import a.b`, and `c` for `import a.b as c`."""
    if alias.asname is not None:
        return alias.asname
    return alias.name.split(".")[0]


def _rewrite(
    function: Callable[..., Any], owner: Any, local_types: dict[str, str], namespace: dict[str, Any]
) -> Callable[..., Any]:
    """Return a new function that computes as Cython would. It is defined in `namespace`."""
    definition = copy.deepcopy(dialect.parse(function))
    # These would be evaluated in `namespace`, which may lack their names.
    definition.decorator_list = []
    definition.returns = None
    definition.args.defaults = []
    for argument in definition.args.args:
        argument.annotation = None

    c_types = local_types | dialect.argument_types(function)
    rewritten = _AsCython(owner, c_types).visit(definition)
    # Going through text gives the new nodes their lines.
    source = ast.unparse(ast.fix_missing_locations(rewritten))
    exec(compile(source, f"<{function.__qualname__}>", "exec"), namespace)
    return namespace[definition.name]


class _AsCython(ast.NodeTransformer):
    """Converts what is assigned to a typed variable, and gives C's arithmetic to C's numbers.

    Args:
        owner: the object that `self` stands for.
        c_types: the C type of each local variable and argument that has one.
    """

    def __init__(self, owner: Any, c_types: Mapping[str, str]) -> None:
        self._owner = owner
        self._c_types = c_types

    def visit_Assign(self, node: ast.Assign) -> list[ast.stmt]:
        declared = dialect.declaration(node)
        if declared is not None:
            if declared.type.shape or declared.type.c_type not in _DECLARABLE_TYPES:
                raise dialect.refusal(node)
            return [ast.Pass()]
        self.generic_visit(node)
        return [node, *self._conversions(node.targets)]

    def visit_AugAssign(self, node: ast.AugAssign) -> list[ast.stmt]:
        if self._leaf_type(node.target) == "object":
            self.generic_visit(node)
            return [node]
        # `x += y` becomes `x = x + y`. Parsing the target again gives a copy that reads it.
        old_value = ast.parse(ast.unparse(node.target), mode="eval").body
        new_value = ast.BinOp(old_value, node.op, node.value)
        return self.visit_Assign(ast.Assign([node.target], new_value))

    def visit_For(self, node: ast.For) -> ast.For:
        self.generic_visit(node)
        node.body = self._conversions([node.target]) + node.body
        return node

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        arithmetic = dialect.arithmetic_of(node, self._leaf_type)
        function_name = f"_{arithmetic}_{type(node.op).__name__}"
        self.generic_visit(node)
        if function_name not in _c_operators():
            return node
        return ast.Call(ast.Name(function_name, ast.Load()), [node.left, node.right], [])

    def _leaf_type(self, leaf: ast.expr) -> str:
        match leaf:
            case ast.Name(id=name) if name in self._c_types:
                return self._c_types[name]
            case ast.Name(id=name) if name in dialect.CONSTANTS:
                return "double"
            case ast.Attribute(value=ast.Name(id="self"), attr=name):
                return dialect.value_type(getattr(self._owner, name, None))
        return "object"

    def _conversions(self, targets: list[ast.expr]) -> list[ast.stmt]:
        """Return the statements that convert the variables in `targets` to their C types."""
        names = []
        for target in targets:
            names.extend(dialect.stored_names(target))
        lines = []
        for name in dict.fromkeys(names):
            c_type = self._c_types.get(name)
            if c_type in dialect.INTEGER_TYPES:
                lines.append(f"{name} = int({name})")
            elif c_type == "double":
                lines.append(f"{name} = float({name})")
        return ast.parse("\n".join(lines)).body


@functools.cache
def _pysph_namespace(in_parallel: bool) -> dict[str, Any]:
    """Return the global names of PySPH's generated module, and the operators that `_AsCython` calls."""
    if in_parallel:
        parallel_reduce_array = reduce_array.mpi_reduce_array
    else:
        parallel_reduce_array = reduce_array.dummy_reduce_array
    return {
        **dialect.CONSTANTS,
        **_c_math(),
        **_c_operators(),
        "abs": _c_math()["fabs"],
        "isnan": math.isnan,
        "isinf": math.isinf,
        "isfinite": math.isfinite,
        "numpy": np,
        "serial_reduce_array": reduce_array.serial_reduce_array,
        "parallel_reduce_array": parallel_reduce_array,
    }


@functools.cache
def _c_math() -> dict[str, Callable[..., float]]:
    """Return the C library's own math functions, which give NaN or inf where Python's would raise."""
    process = ctypes.CDLL(None)
    functions: dict[str, Callable[..., float]] = {}
    for name, argument_count in dialect.MATH_FUNCTIONS.items():
        argument_types = [ctypes.c_double] * argument_count
        prototype = ctypes.CFUNCTYPE(ctypes.c_double, *argument_types)
        functions[name] = prototype((name, process))
    return functions


@functools.cache
def _c_operators() -> dict[str, Callable[..., float]]:
    """Return the operators in which C differs from Python, named by their arithmetic and `ast` class."""
    return {
        "_double_Div": _divide,
        "_double_FloorDiv": _floor_divide,
        "_double_Mod": _c_math()["fmod"],
        "_double_Pow": _c_math()["pow"],
        "_integer_Div": _quotient,
        "_integer_FloorDiv": _quotient,
        "_integer_Mod": _remainder,
    }


def _divide(left: float, right: float) -> float:
    """Divide as C does, where a division by zero gives inf or NaN."""
    with np.errstate(all="ignore"):
        return float(np.float64(left) / right)


def _floor_divide(left: float, right: float) -> float:
    return _c_math()["floor"](_divide(left, right))


def _quotient(left: int, right: int) -> int:
    """Divide integers as C does, which rounds towards zero."""
    magnitude = abs(left) // abs(right)
    same_sign = (left < 0) == (right < 0)
    return magnitude if same_sign else -magnitude


def _remainder(left: int, right: int) -> int:
    return left - right * _quotient(left, right)
