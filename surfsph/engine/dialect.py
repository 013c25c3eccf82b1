"""What a method's Python source means once PySPH has made Cython of it.

A local is a double unless it is declared, an argument has the type of its default, a function returns a
double, and arithmetic is C's: `3 / 2` is 1, and `%` takes the sign of its left side.
"""

import ast
import functools
import inspect
import math
import operator
import textwrap
from collections.abc import Callable, Mapping
from typing import Any

from compyle.types import KnownType, get_declare_info

from .storage import Untranslatable

# All of libc.math is in scope, whatever the method's module imports.
CONSTANTS = {
    **dict.fromkeys(("M_PI", "pi"), math.pi),
    **dict.fromkeys(("M_E", "e"), math.e),
    **dict.fromkeys(("INFINITY", "HUGE_VAL"), math.inf),
    **{"M_PI_2": math.pi / 2, "M_PI_4": math.pi / 4, "M_1_PI": 1 / math.pi, "M_2_PI": 2 / math.pi},
    **{"M_SQRT2": math.sqrt(2), "M_SQRT1_2": math.sqrt(0.5), "M_2_SQRTPI": 2 / math.sqrt(math.pi)},
    **{"M_LN2": math.log(2), "M_LN10": math.log(10), "M_LOG2E": math.log2(math.e)},
    **{"M_LOG10E": math.log10(math.e), "NAN": math.nan},
}
_OF_ONE = """acos acosh asin asinh atan atanh cbrt ceil cos cosh erf erfc exp exp2 expm1 fabs floor lgamma log
    log10 log1p log2 logb nearbyint rint round sin sinh sqrt tan tanh tgamma trunc"""
_OF_TWO = "atan2 copysign fdim fmax fmin fmod hypot nextafter pow remainder"
# Each function of doubles, with its count of arguments.
MATH = {**dict.fromkeys(_OF_ONE.split(), 1), **dict.fromkeys(_OF_TWO.split(), 2), "fma": 3}
PREDICATES = ("isnan", "isinf", "isfinite", "signbit")
INTEGERS = ("int", "long", "unsigned int", "unsigned long", "long long", "short", "size_t")
NUMBERS = (*INTEGERS, "double", "float")

_LITERAL = {ast.FloorDiv: operator.floordiv, ast.Mod: operator.mod}
_LITERAL |= {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul}


def refuse(node: ast.AST) -> Untranslatable:
    return Untranslatable(f"`{ast.unparse(node).splitlines()[0]}`")


def integer_literal(node: ast.expr) -> int | None:
    match node:
        case ast.Constant(value=int(value)):
            return value
        case ast.UnaryOp(op=ast.USub(), operand=operand) if (inner := integer_literal(operand)) is not None:
            return -inner
    return None


class _FoldLiterals(ast.NodeTransformer):
    """Cython works out arithmetic on whole literals by Python's rules, so `-7 // 2` is -4."""

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        left, right = integer_literal(node.left), integer_literal(node.right)
        if left is None or not right or type(node.op) not in _LITERAL:
            return node
        return ast.copy_location(ast.Constant(_LITERAL[type(node.op)](left, right)), node)


@functools.cache
def parse(function: Callable[..., Any]) -> ast.FunctionDef:
    try:
        definition = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
    except (OSError, TypeError, SyntaxError) as error:
        raise Untranslatable(f"a call of {function!r}, whose source is not available") from error
    if not isinstance(definition, ast.FunctionDef):
        raise Untranslatable(f"a call of {function!r}")
    return _FoldLiterals().visit(definition)


def declaration(statement: ast.AST) -> tuple[list[str], str, tuple[int, ...]] | None:
    """The names, C type and shape that a `declare` statement gives."""
    match statement:
        case ast.Assign(targets=[target], value=ast.Call(func=ast.Name(id="declare"), args=[text, *_])):
            try:
                _, _, c_type, shape = get_declare_info(ast.literal_eval(text))
            except (ValueError, SyntaxError, AttributeError):
                raise refuse(statement) from None
            names = [node.id for node in ast.walk(target) if isinstance(node, ast.Name)]
            return names, c_type, (shape,) if isinstance(shape, int) else tuple(shape or ())
    return None


def value_type(value: object) -> str:
    if isinstance(value, KnownType):
        return str(value.type)
    kinds = ((bool, "int"), (int, "long"), (float, "double"))
    return next((name for kind, name in kinds if isinstance(value, kind)), "object")


@functools.cache
def argument_types(function: Callable[..., Any]) -> dict[str, str]:
    """The C type of each argument that is a number. Others have the type of what is passed."""
    known = {"d_idx": "long", "s_idx": "long", "N_NBRS": "int", "t": "double", "dt": "double"}
    types = {}
    for name, each in inspect.signature(function).parameters.items():
        given = each.annotation if isinstance(each.annotation, KnownType) else each.default
        types[name] = known[name] if name in known and not isinstance(given, KnownType) else value_type(given)
    return {name: c_type for name, c_type in types.items() if c_type in NUMBERS}


def return_type(function: Callable[..., Any]) -> str:
    given = function.__annotations__.get("return")
    return value_type(given) if isinstance(given, KnownType) else "double"


@functools.cache
def local_types(function: Callable[..., Any]) -> dict[str, tuple[str, tuple[int, ...]]]:
    """The C type and shape of each local that is not an argument."""
    types: dict[str, tuple[str, tuple[int, ...]]] = {}
    for node in ast.walk(parse(function)):
        if declared := declaration(node):
            types |= dict.fromkeys(declared[0], declared[1:])
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            types.setdefault(node.id, ("double", ()))
    arguments = inspect.signature(function).parameters
    return {name: kind for name, kind in types.items() if name not in arguments}


def kind(expression: ast.expr, leaf: Callable[[ast.expr], str]) -> str:
    """Whether Cython takes an expression for an "integer", a "double" or a Python "object".

    `leaf` gives the C type of a name, an attribute, an element or a call.
    """
    match expression:
        case ast.Constant(value=value):
            c_type = value_type(value)
        case ast.Compare(left=left, comparators=parts):
            return "object" if any(kind(part, leaf) == "object" for part in (left, *parts)) else "integer"
        case ast.UnaryOp(op=op, operand=operand):
            return "integer" if isinstance(op, ast.Not) else kind(operand, leaf)
        case ast.BinOp(left=left, op=ast.Pow(), right=right) if not is_whole_power(right):
            return _widest([left, right, ast.Constant(0.0)], leaf)
        case ast.BinOp(left=left, right=right) | ast.IfExp(body=left, orelse=right):
            return _widest([left, right], leaf)
        case ast.BoolOp(values=parts) | ast.Call(func=ast.Name(id="min" | "max"), args=[_, _, *_] as parts):
            return _widest(parts, leaf)
        case ast.Call(func=ast.Name(id=name)) if name in MATH or name in ("abs", "float"):
            return "double"
        case ast.Call(func=ast.Name(id=name)) if name in (*PREDICATES, "len", "int"):
            return "object" if name == "int" else "integer"
        case _:
            c_type = leaf(expression)
    return "integer" if c_type in INTEGERS else "double" if c_type in NUMBERS else "object"


def _widest(parts: list[ast.expr], leaf: Callable[[ast.expr], str]) -> str:
    return max((kind(part, leaf) for part in parts), key=("integer", "double", "object").index)


def is_whole_power(exponent: ast.expr) -> bool:
    """Whether an integer to this power is an integer still."""
    value = integer_literal(exponent)
    return value is not None and value >= 0


def helpers(*owners: object) -> dict[str, Callable[..., Any]]:
    """The functions that these equations, steppers or kernels ask PySPH to compile, by name."""
    return {each.__name__: each for owner in owners for each in getattr(owner, "_get_helpers_", list)()}


def meaning(name: str, compiled: Mapping[str, Any], namespace: Mapping[str, Any]) -> Any:
    """What a global name stands for: a helper, a number, or itself for a function of C's."""
    if name in compiled or name in CONSTANTS:
        return compiled.get(name, CONSTANTS.get(name))
    return name if name in (*MATH, *PREDICATES, "abs", "min", "max", "printf") else namespace.get(name, name)


def used_arguments(method: Any) -> list[str]:
    """The arguments of a bound method that its body mentions."""
    body = parse(method.__func__).body
    names = {node.id for statement in body for node in ast.walk(statement) if isinstance(node, ast.Name)}
    return [name for name in inspect.signature(method).parameters if name in names]


def assigned(function: Any) -> set[str]:
    nodes = ast.walk(parse(function))
    return {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}


def divides_otherwise(function: Callable[..., Any]) -> bool:
    """Whether Python and C might disagree on one of a function's divisions or remainders."""
    types = argument_types(function)
    return any(
        isinstance(node.op, ast.Mod | ast.FloorDiv)
        or (
            isinstance(node.op, ast.Div)
            and kind(node, lambda leaf: types.get(ast.unparse(leaf), "")) == "integer"
        )
        for node in ast.walk(parse(function))
        if isinstance(node, ast.BinOp)
    )
