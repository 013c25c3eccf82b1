"""Regroups a pair expression so that little of it is left in the innermost loop.

Products are split by what their factors depend on: a source's factors are multiplied once per
source and a destination's once per destination. Factors common to a sum are drawn out, and
partial products that recur are shared. The results differ from the written order by round-off.
"""

import functools
import itertools
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from . import graph
from .graph import DEST, ONE, PAIR, SOURCE, UNIFORM, ZERO, Node, apply, const

_JUMPS = (*graph.COMPARISONS, "floor", "ceil", "trunc", "fmod")


@dataclass(frozen=True)
class Product:
    """coefficient * factors where all the guards hold, and zero elsewhere."""

    coefficient: float = 1.0
    factors: tuple[Node, ...] = ()
    guards: tuple[Node, ...] = ()

    def times(self, other: "Product") -> "Product":
        guards = tuple(dict.fromkeys(self.guards + other.guards))
        return Product(self.coefficient * other.coefficient, self.factors + other.factors, guards)

    def shared_with(self, other: "Product") -> "Product":
        factors = Counter(self.factors) & Counter(other.factors)
        guards = tuple(guard for guard in self.guards if guard in other.guards)
        return Product(1.0, tuple(factors.elements()), guards)

    def without(self, shared: "Product") -> "Product":
        factors = Counter(self.factors) - Counter(shared.factors)
        guards = tuple(guard for guard in self.guards if guard not in shared.guards)
        return Product(self.coefficient, tuple(factors.elements()), guards)

    def at(self, level: int) -> list[Node]:
        """One particle's are sorted, so that m / rho is one number however it is written."""
        factors = [factor for factor in self.factors if factor.level == level]
        return factors if level == PAIR else sorted(factors, key=lambda node: (node.op, repr(node.data)))

    def outside(self) -> Node:
        """The part that is the same for every source."""
        uniform, own = (
            _chain("mul", [const(self.coefficient), *self.at(UNIFORM)]),
            _chain("mul", self.at(DEST)),
        )
        # Multiplied in the lanes, where the destination's factor may be one that its record holds anyway.
        return (
            _chain("mul", (uniform, own))
            if ONE in (uniform, own)
            else graph.intern("mul", (uniform, own), level=PAIR)
        )

    def node(self) -> Node:
        # Each different product of a source's values is one more number to load for every pair.
        outer = [_chain("mul", self.at(SOURCE)), self.outside()]
        factors = tuple(factor for factor in self.at(PAIR) + outer if factor is not ONE)
        value = graph.intern("product", factors) if len(factors) > 1 else _chain("mul", factors)
        return apply("select", _chain("and", self.guards), value, ZERO)


def _chain(op: str, nodes: Iterable[Node]) -> Node:
    return functools.reduce(functools.partial(apply, op), nodes, ONE)


class Regrouper:
    """Rewrites the expressions of one pair loop; finish with `share_products`."""

    def __init__(self) -> None:
        self._products: dict[Node, Product] = {}

    def value(self, node: Node) -> Node:
        return self._product(node).node() if node.level == PAIR else node

    def term(self, node: Node) -> tuple[Node, Node, Node]:
        """Split a term of a sum over sources: (condition, part inside the sum, part outside)."""
        whole = self._product(node)
        inside = Product(1.0, (*whole.at(PAIR), *whole.at(SOURCE)))
        return _chain("and", whole.guards), inside.node(), whole.outside()

    def _product(self, root: Node) -> Product:
        for node in graph.walk([root], lambda n: _is_open(n) and n not in self._products):
            if node not in self._products:
                self._products[node] = self._factorise(node)
        return self._products[root]

    def _factorise(self, node: Node) -> Product:
        if node.op == "const":
            return Product(node.data)
        if not _is_open(node):
            return Product(1.0, (node,))
        parts = [self._products[arg] for arg in node.args]
        if node.op == "mul":
            return parts[0].times(parts[1])
        if node.op == "neg":
            return parts[0].times(Product(-1.0))
        if node.op == "div" and not parts[1].guards and parts[1].coefficient:
            return parts[0].times(_reciprocal(parts[1]))
        if node.op == "select" and node.args[2] is ZERO:
            return parts[1].times(Product(guards=(parts[0].node(),)))
        if node.op == "select" and node.args[1] is ZERO:
            return parts[2].times(Product(guards=(apply("not", parts[0].node()),)))
        if node.op in ("add", "sub"):
            shared = parts[0].shared_with(parts[1])
            left, right = (part.without(shared) for part in parts)
            guards: tuple[Node, ...] = ()
            if shared.factors and left.guards and right.guards:  # Where neither holds, a factor may be NaN.
                guards = (apply("or", _chain("and", left.guards), _chain("and", right.guards)),)
            return shared.times(Product(1.0, (apply(node.op, left.node(), right.node()),), guards))
        return Product(1.0, (apply(node.op, *(part.node() for part in parts)),))


def _is_open(node: Node) -> bool:
    """Whether to look inside. A jump gets its argument as written, or round-off might move it across."""
    if node.level == PAIR:
        return bool(node.args) and node.op not in _JUMPS
    return node.level != UNIFORM and node.op in ("mul", "div", "neg")


def _reciprocal(product: Product) -> Product:
    """One division for each level, and none for the distance, whose inverse is at hand."""
    powers = {graph.DISTANCE: 1, graph.DISTANCE2: 2}
    factors = [graph.INVERSE_DISTANCE] * sum(powers.get(factor, 0) for factor in product.factors)
    for level in (UNIFORM, DEST, SOURCE, PAIR):
        divisor = _chain("mul", (factor for factor in product.at(level) if factor not in powers))
        if divisor is not ONE:
            factors.append(apply("div", ONE, divisor))
    return Product(1.0 / product.coefficient, tuple(factors))


def share_products(roots: Sequence[Node]) -> list[Node]:
    """Turn many-factor products into multiplications, the commonest two factors first."""
    nodes = list(graph.walk(roots))
    trees: dict[Node, list[Any]] = {n: list(n.args) for n in nodes if n.op == "product"}
    while True:
        counts: Counter[tuple[Any, Any]] = Counter()
        for factors in trees.values():
            counts.update(list(dict.fromkeys(itertools.permutations(factors, 2))))
        if not counts or counts.most_common(1)[0][1] < 2:
            break
        both = counts.most_common(1)[0][0]
        for factors in trees.values():
            if Counter(both) <= Counter(factors):
                factors.remove(both[0])
                factors.remove(both[1])
                factors.insert(0, both)

    done: dict[Node, Node] = {}

    def multiply(tree: Any) -> Node:
        return done[tree] if isinstance(tree, Node) else _chain("mul", map(multiply, tree))

    for node in nodes:
        if node in trees:
            done[node] = multiply(trees[node])
        elif all(done[arg] is arg for arg in node.args):
            done[node] = node
        else:
            done[node] = apply(node.op, *(done[arg] for arg in node.args))
    return [done[root] for root in roots]


def increment(value: Node, before: Node) -> Node | None:
    """The x for which value = before + x, if `value` only adds to `before`."""
    if value is before:
        return ZERO
    if value.op in ("add", "sub"):
        left, right = value.args
        if (change := increment(left, before)) is not None:
            return apply(value.op, change, right) if change is not ZERO else _signed(value.op, right)
        if value.op == "add" and (change := increment(right, before)) is not None:
            return apply("add", left, change)
    if value.op == "select":
        condition, chosen, otherwise = value.args
        if (always := increment(otherwise, before)) is None:
            return None
        if (further := increment(chosen, otherwise)) is not None:  # As a sum, its terms can share factors.
            return apply("add", always, apply("select", condition, further, ZERO))
        if (instead := increment(chosen, before)) is not None:
            return apply("select", condition, instead, always)
    return None


def _signed(op: str, value: Node) -> Node:
    return value if op == "add" else apply("neg", value)
