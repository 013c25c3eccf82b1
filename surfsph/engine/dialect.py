"""What a method's Python source means once PySPH has made Cython of it.

Every way of running a method starts here: `trace` for vector C++, `statements` for scalar C++, and
`host` for what stays in Python. This module parses the method, and gives its names and expressions
the C types that they have in PySPH.

A local is a double unless it is declared, an argument has the type of its default, a function returns a
double, and arithmetic is C's: `3 / 2` is 1, and `%` takes the sign of its left side.
"""

import ast
import functools
import inspect
import math
import operator
import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from compyle.types import KnownType, get_declare_info

from .storage import Untranslatable

# All of libc.math is in scope, whatever the method's module imports.
CONSTANTS = {
    "pi": math.pi,
    "e": math.e,
    "M_PI": math.pi,
    "M_PI_2": math.pi / 2,
    "M_PI_4": math.pi / 4,
    "M_1_PI": 1 / math.pi,
    "M_2_PI": 2 / math.pi,
    "M_2_SQRTPI": 2 / math.sqrt(math.pi),
    "M_SQRT2": math.sqrt(2),
    "M_SQRT1_2": math.sqrt(0.5),
    "M_E": math.e,
    "M_LN2": math.log(2),
    "M_LN10": math.log(10),
    "M_LOG2E": math.log2(math.e),
    "M_LOG10E": math.log10(math.e),
    "INFINITY": math.inf,
    "HUGE_VAL": math.inf,
    "NAN": math.nan,
}

_FUNCTIONS_OF_ONE = """acos acosh asin asinh atan atanh cbrt ceil cos cosh erf erfc exp exp2 expm1 fabs floor
    lgamma log log10 log1p log2 logb nearbyint rint round sin sinh sqrt tan tanh tgamma trunc"""
_FUNCTIONS_OF_TWO = "atan2 copysign fdim fmax fmin fmod hypot nextafter pow remainder"

# C's functions of doubles, each with its count of arguments.
MATH_FUNCTIONS = {
    **dict.fromkeys(_FUNCTIONS_OF_ONE.split(), 1),
    **dict.fromkeys(_FUNCTIONS_OF_TWO.split(), 2),
    "fma": 3,
}
PREDICATES = ("isnan", "isinf", "isfinite", "signbit")
_BUILT_IN_FUNCTIONS = (*MATH_FUNCTIONS, *PREDICATES, "abs", "min", "max", "printf")

INTEGER_TYPES = ("int", "long", "unsigned int", "unsigned long", "long long", "short", "size_t")
NUMBER_TYPES = (*INTEGER_TYPES, "double", "float")

# The arguments that PySPH knows by their names.
_STANDARD_ARGUMENT_TYPES = {"d_idx": "long", "s_idx": "long", "N_NBRS": "int", "t": "double", "dt": "double"}

_FOLDED_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
}

# Whose arithmetic an expression follows: that of C's integers, of C's doubles, or of Python's objects.
Arithmetic = Literal["integer", "double", "object"]


class LocalType(NamedTuple):
    """The type of a local variable. The shape is () unless the variable is a matrix."""

    c_type: str
    shape: tuple[int, ...]


class DeclaredLocals(NamedTuple):
    """What a statement such as `i, j = declare("int", 2)` declares."""

    names: list[str]
    type: LocalType


def refusal(node: ast.AST) -> Untranslatable:
    """Return the error for a piece of source that cannot be translated. It quotes the first line."""
    first_line = ast.unparse(node).splitlines()[0]
    return Untranslatable(f"`{first_line}`")


# Reading the source


@functools.cache
def parse(function: Callable[..., Any]) -> ast.FunctionDef:
    """Return the syntax tree of a function. All callers share the tree, so none may change it."""
    try:
        source = textwrap.dedent(inspect.getsource(function))
        definition = ast.parse(source).body[0]
    except (OSError, TypeError, SyntaxError) as error:
        raise Untranslatable(f"a call of {function!r}, whose source is not available") from error
    if not isinstance(definition, ast.FunctionDef):
        raise Untranslatable(f"a call of {function!r}")
    return _FoldLiterals().visit(definition)


class _FoldLiterals(ast.NodeTransformer):
    """Works out arithmetic on whole literals by Python's rules, as Cython does. So `-7 // 2` is -4."""

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        left = integer_literal(node.left)
        right = integer_literal(node.right)
        operation = _FOLDED_OPERATORS.get(type(node.op))
        if operation is None or left is None or right is None or right == 0:
            return node
        return ast.copy_location(ast.Constant(operation(left, right)), node)


def integer_literal(node: ast.expr) -> int | None:
    """Return the value of a whole literal such as `3` or `-3`, or None for any other expression."""
    match node:
        case ast.Constant(value=int(value)):
            return value
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            magnitude = integer_literal(operand)
            if magnitude is not None:
                return -magnitude
    return None


def body_nodes(function: Callable[..., Any]) -> list[ast.AST]:
    """Return every syntax node of a function's statements, without its signature and decorators."""
    nodes: list[ast.AST] = []
    for statement in parse(function).body:
        nodes.extend(ast.walk(statement))
    return nodes


def names_in(tree: ast.AST) -> list[str]:
    """Return the variables that a piece of source mentions."""
    return [node.id for node in ast.walk(tree) if isinstance(node, ast.Name)]


def stored_names(tree: ast.AST) -> list[str]:
    """Return the variables that a piece of source assigns to."""
    variables = [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
    return [variable.id for variable in variables if isinstance(variable.ctx, ast.Store)]


def assigned(function: Callable[..., Any]) -> set[str]:
    """Return the variables that a function assigns to."""
    return set(stored_names(parse(function)))


def used_arguments(method: Any) -> list[str]:
    """Return the arguments of a bound method that its body mentions."""
    mentioned = {node.id for node in body_nodes(method.__func__) if isinstance(node, ast.Name)}
    return [name for name in inspect.signature(method).parameters if name in mentioned]


# The types of variables


def declaration(statement: ast.AST) -> DeclaredLocals | None:
    """Read a `declare` statement. Return None for any other statement."""
    match statement:
        case ast.Assign(targets=[target], value=ast.Call(func=ast.Name(id="declare"), args=[text, *_])):
            try:
                _, _, c_type, shape = get_declare_info(ast.literal_eval(text))
            except (ValueError, SyntaxError, AttributeError):
                raise refusal(statement) from None
            if isinstance(shape, int):
                shape = (shape,)
            elif not shape:
                shape = ()
            return DeclaredLocals(names_in(target), LocalType(c_type, tuple(shape)))
    return None


def value_type(value: object) -> str:
    """Return the C type that PySPH gives to an attribute or a default with this value, or "object"."""
    if isinstance(value, KnownType):
        return str(value.type)
    if isinstance(value, bool):
        return "int"
    if isinstance(value, int):
        return "long"
    if isinstance(value, float):
        return "double"
    return "object"


@functools.cache
def argument_types(function: Callable[..., Any]) -> dict[str, str]:
    """Return the C type of each argument that is a number. The others have the type of what is passed."""
    types = {}
    for name, argument in inspect.signature(function).parameters.items():
        if isinstance(argument.annotation, KnownType):
            c_type = value_type(argument.annotation)
        elif name in _STANDARD_ARGUMENT_TYPES and not isinstance(argument.default, KnownType):
            c_type = _STANDARD_ARGUMENT_TYPES[name]
        else:
            c_type = value_type(argument.default)
        if c_type in NUMBER_TYPES:
            types[name] = c_type
    return types


def return_type(function: Callable[..., Any]) -> str:
    annotation = function.__annotations__.get("return")
    if isinstance(annotation, KnownType):
        return value_type(annotation)
    return "double"


@functools.cache
def local_types(function: Callable[..., Any]) -> dict[str, LocalType]:
    """Return the type of each local variable that is not an argument."""
    types: dict[str, LocalType] = {}
    for node in ast.walk(parse(function)):
        declared = declaration(node)
        if declared is not None:
            for name in declared.names:
                types[name] = declared.type
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            types.setdefault(node.id, LocalType("double", ()))
    arguments = inspect.signature(function).parameters
    return {name: local_type for name, local_type in types.items() if name not in arguments}


# The types of expressions


def arithmetic_of(expression: ast.expr, leaf_type: Callable[[ast.expr], str]) -> Arithmetic:
    """Tell whether Cython takes an expression for an "integer", a "double" or a Python "object".

    `leaf_type` gives the C type of a name, an attribute, an element or a call.
    """
    match expression:
        case ast.Constant(value=value):
            return _arithmetic_of_type(value_type(value))
        case ast.Compare(left=left, comparators=others):
            if any(arithmetic_of(side, leaf_type) == "object" for side in (left, *others)):
                return "object"
            return "integer"
        case ast.UnaryOp(op=ast.Not()):
            return "integer"
        case ast.UnaryOp(operand=operand):
            return arithmetic_of(operand, leaf_type)
        case ast.BinOp(left=left, op=ast.Pow(), right=right) if not is_whole_power(right):
            if _widest([left, right], leaf_type) == "object":
                return "object"
            return "double"
        case ast.BinOp(left=left, right=right) | ast.IfExp(body=left, orelse=right):
            return _widest([left, right], leaf_type)
        case ast.BoolOp(values=operands):
            return _widest(operands, leaf_type)
        case ast.Call(func=ast.Name(id="min" | "max"), args=args) if len(args) > 1:
            return _widest(args, leaf_type)
        case ast.Call(func=ast.Name(id=name)) if name in MATH_FUNCTIONS or name in ("abs", "float"):
            return "double"
        case ast.Call(func=ast.Name(id=name)) if name in PREDICATES or name == "len":
            return "integer"
        case ast.Call(func=ast.Name(id="int")):
            return "object"
    return _arithmetic_of_type(leaf_type(expression))


def _arithmetic_of_type(c_type: str) -> Arithmetic:
    if c_type in INTEGER_TYPES:
        return "integer"
    if c_type in NUMBER_TYPES:
        return "double"
    return "object"


def _widest(operands: Sequence[ast.expr], leaf_type: Callable[[ast.expr], str]) -> Arithmetic:
    found = [arithmetic_of(operand, leaf_type) for operand in operands]
    if "object" in found:
        return "object"
    if "double" in found:
        return "double"
    return "integer"


def is_whole_power(exponent: ast.expr) -> bool:
    """Tell whether an integer to this power is still an integer."""
    value = integer_literal(exponent)
    return value is not None and value >= 0


def division_may_differ(function: Callable[..., Any]) -> bool:
    """Tell whether Python and C might disagree on one of a function's divisions or remainders."""
    types = argument_types(function)

    def leaf_type(leaf: ast.expr) -> str:
        return types.get(ast.unparse(leaf), "object")

    for node in ast.walk(parse(function)):
        match node:
            case ast.BinOp(op=ast.Mod() | ast.FloorDiv()):
                return True
            case ast.BinOp(op=ast.Div()) if arithmetic_of(node, leaf_type) == "integer":
                return True
    return False


# Global names


def helper_functions(*owners: Any) -> dict[str, Callable[..., Any]]:
    """Return the functions that these equations, steppers or kernels ask PySPH to compile, by name."""
    helpers = {}
    for owner in owners:
        if hasattr(owner, "_get_helpers_"):
            for helper in owner._get_helpers_():
                helpers[helper.__name__] = helper
    return helpers


def cython_code(owner: Any) -> str:
    """Return the Cython source that an equation or a stepper adds to PySPH's generated module."""
    if hasattr(owner, "_cython_code_"):
        return owner._cython_code_()
    return ""


def resolve_global(name: str, helpers: Mapping[str, Any], namespace: Mapping[str, Any]) -> Any:
    """Return what a global name stands for: a helper, one of C's constants, or its value in `namespace`.

    For one of C's functions, and for an unknown name, the result is the name itself.
    """
    if name in helpers:
        return helpers[name]
    if name in CONSTANTS:
        return CONSTANTS[name]
    if name in _BUILT_IN_FUNCTIONS:
        return name
    return namespace.get(name, name)


def built_in_name(function: Any) -> str:
    """Return the name of a function that has no Python source, such as `math.sin` or just "sin"."""
    if isinstance(function, str):
        return function
    return getattr(function, "__name__", "")
