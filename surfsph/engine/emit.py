"""Writes Routines out as vector C++.

This is the last step from an Equation to vector C++: it takes the Routines from `fusion`, and `program`
has the source compiled. The template native/routines.cpp.mako has the loops, and a Scope writes the
statements inside them, one for each node of a graph.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from mako.template import Template

from . import graph
from .build import NATIVE
from .graph import PAIR, Node
from .literals import cpp_double
from .passes import PairPass, Routine
from .storage import ArrayColumn

# The C++ of each operation, with a place for each of its arguments. The rest are functions in `std`.
_ARITHMETIC = {
    "add": "{} + {}",
    "sub": "{} - {}",
    "mul": "{} * {}",
    "div": "{} / {}",
    "neg": "-{}",
}
_SCALAR_OPS = {
    **_ARITHMETIC,
    "lt": "{} < {}",
    "le": "{} <= {}",
    "eq": "{} == {}",
    "ne": "{} != {}",
    "and": "{} & {}",
    "or": "{} | {}",
    "not": "!{}",
    "select": "{} ? {} : {}",
    "min": "{1} < {0} ? {1} : {0}",
    "max": "{1} > {0} ? {1} : {0}",
}
_VECTOR_OPS = {
    **_ARITHMETIC,
    "lt": "less({}, {})",
    "le": "at_most({}, {})",
    "eq": "equal({}, {})",
    "ne": "invert(equal({}, {}))",
    "and": "both({}, {})",
    "or": "either({}, {})",
    "not": "invert({})",
    "select": "choose({}, {}, {})",
    "min": "choose(less({1}, {0}), {1}, {0})",
    "max": "choose(less({0}, {1}), {1}, {0})",
    "fabs": "choose(less({0}, splat(0)), -{0}, {0})",
    "sqrt": "square_root({})",
}


def generate(routines: Sequence[Routine], array_names: Sequence[str]) -> tuple[str, list[ArrayColumn]]:
    """Return the C++ source of `routine0`, `routine1`, ..., and the columns that their table must hold.

    `array_names` has the names of the particle arrays, in the order in which the search holds them.
    """
    columns: dict[ArrayColumn, int] = {}
    template = Template((NATIVE / "routines.cpp.mako").read_text(encoding="utf-8"))
    source = template.render(
        routines=routines,
        arrays=list(array_names),
        columns=columns,
        new_scope=lambda: Scope(columns),
        graph=graph,
        PairPass=PairPass,
    )
    return source, list(columns)


class Scope:
    """The C++ variables of one block. It writes the statements for the nodes that have no variable yet.

    Args:
        columns: each column's place in the table of views. All scopes of a library share it and add to it.
        names: the variables of the enclosing block. `scope[node]` is the C++ name of a node's variable.
    """

    def __init__(self, columns: dict[ArrayColumn, int], names: Mapping[Node, str] | None = None) -> None:
        self.columns = columns
        self.names = {} if names is None else dict(names)

    def __getitem__(self, node: Node) -> str:
        return self.names[node]

    def child(self) -> Scope:
        """Return the scope of a block inside this one."""
        return Scope(self.columns, self.names)

    def column(self, column: ArrayColumn) -> str:
        """Return the C++ name of the pointer to a column."""
        place = self.columns.setdefault(column, len(self.columns))
        return f"column{place}"

    def element(self, load: Node) -> str:
        """Return the C++ for an element in memory, of the particle whose number is `point`."""
        element = load.data
        pointer = self.column(element.column)
        if element.stride == 0:  # A constant of the array.
            return f"{pointer}[{element.offset}]"
        return f"{pointer}[{element.stride} * point + {element.offset}]"

    def scalars(self, roots: Iterable[Node]) -> list[str]:
        """Return the statements that compute `roots` in double, for the particle whose number is `point`."""
        return [self._define_scalar(node, self._scalar_text(node)) for node in self._unnamed(roots)]

    def vectors(self, roots: Iterable[Node]) -> list[str]:
        """Return the statements that compute `roots` for one pair in each lane."""
        return [self._define_vector(node, self._vector_text(node)) for node in self._unnamed(roots)]

    def spread(self, nodes: Sequence[Node], texts: Iterable[str]) -> list[str]:
        """Return the statements that bring values of one particle, or of none, into the lanes.

        `texts` has the C++ of a vector of numbers for each node. A condition arrives there as 1 or 0.
        """
        statements = []
        for node, text in zip(nodes, texts, strict=True):
            if node.op in graph.LOGICAL:
                statements.append(self._define_vector(node, f"less(splat(0), {text})"))
            else:
                statements.append(self._define_vector(node, text))
        return statements

    def _unnamed(self, roots: Iterable[Node]) -> list[Node]:
        """Return the nodes that `roots` need and that have no variable, each after its arguments."""
        nodes = graph.walk(roots, lambda node: node not in self.names)
        return [node for node in nodes if node not in self.names]

    def _scalar_text(self, node: Node) -> str:
        args = [self.names[arg] for arg in node.args]
        if node.op in _SCALAR_OPS:
            return _SCALAR_OPS[node.op].format(*args)
        if args:
            return f"std::{node.op}({', '.join(args)})"
        if node.op == "load":
            return self.element(node)
        if node.op == "const":
            return cpp_double(node.data)
        if node.op == "index":
            return "point"
        return node.data  # An input holds its own C++.

    def _vector_text(self, node: Node) -> str:
        assert node.level == PAIR, "the inputs of a loop are spread before it"
        if node.op == "pair":
            return node.data
        args = [self.names[arg] for arg in node.args]
        if node.op in _VECTOR_OPS:
            return _VECTOR_OPS[node.op].format(*args)
        function = f"[](auto... a) {{ return std::{node.op}(a...); }}"
        return f"each_lane({function}, {', '.join(args)})"

    def _define_scalar(self, node: Node, text: str) -> str:
        c_type = "bool" if node.op in graph.LOGICAL else "double"
        return self._define(node, c_type, "s", text)

    def _define_vector(self, node: Node, text: str) -> str:
        c_type = "Mask" if node.op in graph.LOGICAL else "Vec"
        return self._define(node, c_type, "v", text)

    def _define(self, node: Node, c_type: str, prefix: str, text: str) -> str:
        name = f"{prefix}{len(self.names)}"
        self.names[node] = name
        return f"const {c_type} {name} = {text};"
