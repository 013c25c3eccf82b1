"""Regroups a pair expression so that little of it is left in the innermost loop.

On the way to vector C++, this step takes the graphs that `planner` has traced from the `loop` methods,
and gives the expressions that the loops of `passes` hold.

Products are split by what their factors depend on: a source's factors are multiplied once per
source and a destination's once per destination. Factors common to a sum are drawn out, and
partial products that recur are shared. The results differ from the written order by round-off.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from . import graph
from .graph import DEST, ONE, PAIR, SOURCE, UNIFORM, ZERO, Node, apply, const

# The operations whose result jumps as their argument changes smoothly.
_JUMPS = (*graph.COMPARISONS, *graph.ROUNDINGS)

_POWER_OF_DISTANCE = {graph.DISTANCE: 1, graph.DISTANCE2: 2}

# A factor of a product, or two factors that are multiplied with each other first.
_Factor: TypeAlias = "Node | tuple[_Factor, _Factor]"


@dataclass(frozen=True)
class Product:
    """A value that is `coefficient` times all the `factors` where every guard holds, and zero elsewhere."""

    coefficient: float = 1.0
    factors: tuple[Node, ...] = ()
    guards: tuple[Node, ...] = ()

    def times(self, other: Product) -> Product:
        guards = tuple(dict.fromkeys(self.guards + other.guards))
        return Product(self.coefficient * other.coefficient, self.factors + other.factors, guards)

    def shared_with(self, other: Product) -> Product:
        """Return the factors and guards that both products have."""
        factors = Counter(self.factors) & Counter(other.factors)
        guards = tuple(guard for guard in self.guards if guard in other.guards)
        return Product(1.0, tuple(factors.elements()), guards)

    def without(self, shared: Product) -> Product:
        """Return what is left once the factors and guards of `shared` are drawn out."""
        factors = Counter(self.factors) - Counter(shared.factors)
        guards = tuple(guard for guard in self.guards if guard not in shared.guards)
        return Product(self.coefficient, tuple(factors.elements()), guards)

    def factors_at(self, level: int) -> list[Node]:
        """Return the factors of one level, in the order in which they are to be multiplied."""
        factors = [factor for factor in self.factors if factor.level == level]
        if level == PAIR:
            return factors
        # Sorted, so that m / rho is one node however an equation writes it.
        return sorted(factors, key=lambda factor: (factor.op, repr(factor.data)))

    def condition(self) -> Node:
        """Return the condition that every guard holds."""
        condition = ONE
        for guard in self.guards:
            condition = apply("and", condition, guard)
        return condition

    def scale(self) -> Node:
        """Return the part of the product that is the same for every source."""
        uniform = _multiply([const(self.coefficient), *self.factors_at(UNIFORM)])
        of_dest = _multiply(self.factors_at(DEST))
        if uniform is ONE or of_dest is ONE:
            return _multiply([uniform, of_dest])
        # Multiplied in the lanes, where the destination's factor may be one that its record holds anyway.
        return graph.intern("mul", (uniform, of_dest), level=PAIR)

    def node(self) -> Node:
        """Return the product as a graph. It may hold "product" nodes, which `share_products` removes."""
        # Each different product of a source's values is one more number to load for every pair.
        of_source = _multiply(self.factors_at(SOURCE))
        parts = [*self.factors_at(PAIR), of_source, self.scale()]
        factors = tuple(part for part in parts if part is not ONE)
        if len(factors) > 1:
            value = graph.intern("product", factors)
        else:
            value = _multiply(factors)
        return apply("select", self.condition(), value, ZERO)


def _multiply(factors: Iterable[Node]) -> Node:
    product = ONE
    for factor in factors:
        product = apply("mul", product, factor)
    return product


class SumTerm(NamedTuple):
    """A term of a sum over sources, split so that the sum is `scale` times the sum of `value`."""

    condition: Node  # A pair adds nothing unless this holds.
    value: Node
    scale: Node


class Regrouper:
    """Rewrites the expressions of one pair loop. Its results must then go through `share_products`."""

    def __init__(self) -> None:
        self._products: dict[Node, Product] = {}

    def value(self, node: Node) -> Node:
        """Regroup a value that is needed whole for each pair."""
        if node.level != PAIR:
            return node
        return self._as_product(node).node()

    def term(self, node: Node) -> SumTerm:
        """Regroup a term of a sum over sources."""
        whole = self._as_product(node)
        summed_factors = whole.factors_at(PAIR) + whole.factors_at(SOURCE)
        summed = Product(factors=tuple(summed_factors))
        return SumTerm(whole.condition(), summed.node(), whole.scale())

    def _as_product(self, root: Node) -> Product:
        def needs_its_arguments(node: Node) -> bool:
            return _may_look_inside(node) and node not in self._products

        for node in graph.walk([root], needs_its_arguments):
            if node not in self._products:
                self._products[node] = self._factorise(node)
        return self._products[root]

    def _factorise(self, node: Node) -> Product:
        """Write a node as a Product, once its arguments have been written so."""
        if node.op == "const":
            return Product(coefficient=node.data)
        if not _may_look_inside(node):
            return Product(factors=(node,))

        parts = [self._products[arg] for arg in node.args]
        if node.op == "mul":
            left, right = parts
            return left.times(right)
        if node.op == "neg":
            return parts[0].times(Product(coefficient=-1.0))
        if node.op == "div":
            dividend, divisor = parts
            if not divisor.guards and divisor.coefficient != 0:
                return dividend.times(_reciprocal(divisor))
        if node.op == "select":
            condition, if_true, if_false = parts
            if node.args[2] is ZERO:
                return if_true.times(Product(guards=(condition.node(),)))
            if node.args[1] is ZERO:
                opposite = apply("not", condition.node())
                return if_false.times(Product(guards=(opposite,)))
        if node.op in ("add", "sub"):
            return _factorise_sum(node.op, *parts)

        args = [part.node() for part in parts]
        return Product(factors=(apply(node.op, *args),))


def _may_look_inside(node: Node) -> bool:
    """Tell whether the arguments of a node may be regrouped."""
    if node.level == UNIFORM:
        return False
    if node.level == PAIR:
        # A jump gets its argument as written, or round-off might move the argument across the jump.
        return len(node.args) > 0 and node.op not in _JUMPS
    return node.op in ("mul", "div", "neg")


def _factorise_sum(op: str, left: Product, right: Product) -> Product:
    """Draw the common factors and guards out of a sum or a difference, as `op` says."""
    shared = left.shared_with(right)
    left_rest = left.without(shared)
    right_rest = right.without(shared)
    guards: tuple[Node, ...] = ()
    if shared.factors and left_rest.guards and right_rest.guards:
        # Where neither side's guards hold, a shared factor may be NaN.
        guards = (apply("or", left_rest.condition(), right_rest.condition()),)
    rest = apply(op, left_rest.node(), right_rest.node())
    return shared.times(Product(factors=(rest,), guards=guards))


def _reciprocal(product: Product) -> Product:
    """Invert a product with one division for each level, and none for the distance.

    The pair loop has the inverse of the distance at hand.
    """
    distance_power = sum(_POWER_OF_DISTANCE.get(factor, 0) for factor in product.factors)
    factors = [graph.INVERSE_DISTANCE] * distance_power
    for level in (UNIFORM, DEST, SOURCE, PAIR):
        others = [factor for factor in product.factors_at(level) if factor not in _POWER_OF_DISTANCE]
        divisor = _multiply(others)
        if divisor is not ONE:
            factors.append(apply("div", ONE, divisor))
    return Product(1.0 / product.coefficient, tuple(factors))


def share_products(roots: Sequence[Node]) -> list[Node]:
    """Return the roots with each "product" node turned into multiplications of two factors.

    The two factors that most products have are multiplied first, so that this is done only once.
    """
    nodes = list(graph.walk(roots))
    factors_of: dict[Node, list[_Factor]] = {node: list(node.args) for node in nodes if node.op == "product"}
    _bracket_common_factors(list(factors_of.values()))

    rewritten: dict[Node, Node] = {}
    for node in nodes:
        args = tuple(rewritten[arg] for arg in node.args)
        if node in factors_of:
            rewritten[node] = _multiply_brackets(factors_of[node], rewritten)
        elif args == node.args:
            rewritten[node] = node
        else:
            rewritten[node] = apply(node.op, *args)
    return [rewritten[root] for root in roots]


def _bracket_common_factors(products: Sequence[list[_Factor]]) -> None:
    """Bracket the commonest two factors, in place, until no two products have the same two."""
    while True:
        bracket = _commonest_two_factors(products)
        if bracket is None:
            return
        first, second = bracket
        for factors in products:
            if Counter(bracket) <= Counter(factors):
                factors.remove(first)
                factors.remove(second)
                factors.insert(0, bracket)


def _commonest_two_factors(products: Sequence[list[_Factor]]) -> tuple[_Factor, _Factor] | None:
    """Return the two factors that most products have, or None unless two products have them."""
    counts: Counter[tuple[_Factor, _Factor]] = Counter()
    for factors in products:
        for bracket in dict.fromkeys(itertools.permutations(factors, 2)):
            counts[bracket] += 1
    if not counts:
        return None
    bracket, count = counts.most_common(1)[0]
    return bracket if count > 1 else None


def _multiply_brackets(factors: Iterable[_Factor], rewritten: Mapping[Node, Node]) -> Node:
    values = []
    for factor in factors:
        if isinstance(factor, Node):
            values.append(rewritten[factor])
        else:
            values.append(_multiply_brackets(factor, rewritten))
    return _multiply(values)


def increment(value: Node, before: Node) -> Node | None:
    """Return the x for which value = before + x, or None if `value` does more than add to `before`."""
    if value is before:
        return ZERO
    if value.op in ("add", "sub"):
        return _increment_of_sum(value, before)
    if value.op == "select":
        return _increment_of_select(value, before)
    return None


def _increment_of_sum(value: Node, before: Node) -> Node | None:
    left, right = value.args
    change = increment(left, before)
    if change is ZERO and value.op == "sub":
        return apply("neg", right)
    if change is ZERO:
        return right
    if change is not None:
        return apply(value.op, change, right)
    if value.op == "add":
        change = increment(right, before)
        if change is not None:
            return apply("add", left, change)
    return None


def _increment_of_select(value: Node, before: Node) -> Node | None:
    condition, if_true, if_false = value.args
    change_if_false = increment(if_false, before)
    if change_if_false is None:
        return None

    # An `if` with no `else` adds a further term. Written as a sum, the terms can share factors.
    further = increment(if_true, if_false)
    if further is not None:
        return apply("add", change_if_false, apply("select", condition, further, ZERO))

    change_if_true = increment(if_true, before)
    if change_if_true is not None:
        return apply("select", condition, change_if_true, change_if_false)
    return None
