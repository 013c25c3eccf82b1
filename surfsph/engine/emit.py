"""Writes Routines out as C++, by way of native/routines.cpp.mako."""

import math
from collections.abc import Iterable, Sequence

from mako.template import Template

from . import graph
from .build import NATIVE
from .graph import PAIR, Node
from .passes import PairPass, Routine
from .storage import ArrayColumn

_ARITHMETIC = {"add": "{} + {}", "sub": "{} - {}", "mul": "{} * {}", "div": "{} / {}", "neg": "-{}"}
_SCALAR = {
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
_VECTOR = {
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


class Scope:
    """Names nodes, and gives the statements that compute those which have no name yet."""

    def __init__(self, columns: dict[ArrayColumn, int], names: dict[Node, str] | None = None) -> None:
        self.columns = columns
        self.names = dict(names or {})

    def __getitem__(self, node: Node) -> str:
        return self.names[node]

    def child(self) -> "Scope":
        return Scope(self.columns, self.names)

    def column(self, column: ArrayColumn) -> str:
        return f"column{self.columns.setdefault(column, len(self.columns))}"

    def element(self, load: Node) -> str:
        data = load.data
        point = f"{data.stride} * point + " if data.stride else ""
        return f"{self.column(data.column)}[{point}{data.offset}]"

    def scalars(self, roots: Iterable[Node]) -> list[str]:
        """Statements in double for one particle, whose number is `point`."""
        lines = []
        for node in self._unnamed(roots):
            args = [self.names[arg] for arg in node.args]
            if node.op == "load":
                text = self.element(node)
            elif node.op in _SCALAR:
                text = _SCALAR[node.op].format(*args)
            elif node.args:
                text = f"std::{node.op}({', '.join(args)})"
            elif node.op == "const":
                text = _literal(node.data)
            else:
                text = "point" if node.op == "index" else node.data
            kind = "bool" if node.op in graph.LOGICAL else "double"
            lines.append(self._define(node, kind, "s", text))
        return lines

    def spread(self, nodes: Sequence[Node], texts: Iterable[str]) -> list[str]:
        """Statements that name nodes of one particle by their values in the lanes."""
        return [
            self._define(node, "Mask", "v", f"less(splat(0), {text})")
            if node.op in graph.LOGICAL
            else self._define(node, "Vec", "v", text)
            for node, text in zip(nodes, texts, strict=True)
        ]

    def vectors(self, roots: Iterable[Node]) -> list[str]:
        """Statements for the lanes of one cluster against one source."""
        lines = []
        for node in self._unnamed(roots):
            assert node.level == PAIR, "the inputs of a loop are spread before it"
            args = [self.names[arg] for arg in node.args]
            if node.op == "pair":
                text = node.data
            elif node.op in _VECTOR:
                text = _VECTOR[node.op].format(*args)
            else:
                function = f"[](auto... a) {{ return std::{node.op}(a...); }}"
                text = f"each_lane({function}, {', '.join(args)})"
            lines.append(self._define(node, "Mask" if node.op in graph.LOGICAL else "Vec", "v", text))
        return lines

    def _unnamed(self, roots: Iterable[Node]) -> list[Node]:
        nodes = graph.walk(roots, lambda node: node not in self.names)
        return [node for node in nodes if node not in self.names]

    def _define(self, node: Node, kind: str, prefix: str, text: str) -> str:
        self.names[node] = f"{prefix}{len(self.names)}"
        return f"const {kind} {self.names[node]} = {text};"


def _literal(value: float) -> str:
    return repr(value).upper().replace("INF", "INFINITY") if not math.isfinite(value) else repr(value)


def generate(routines: Sequence[Routine], array_names: Sequence[str]) -> tuple[str, list[ArrayColumn]]:
    """The source of `routine0`, `routine1`, ..., and the columns that their table must hold."""
    columns: dict[ArrayColumn, int] = {}
    template = Template((NATIVE / "routines.cpp.mako").read_text(encoding="utf-8"))
    names = {"routines": routines, "arrays": list(array_names), "columns": columns}
    source = template.render(**names, new_scope=lambda: Scope(columns), graph=graph, PairPass=PairPass)
    return source, list(columns)
