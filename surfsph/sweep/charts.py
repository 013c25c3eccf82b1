"""What a comparison has found: its verdict, and a chart of each figure for each board and condition."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations

from ..cases.prospects import Estimate
from ..config.typed_units import ShownUnit
from .verdict import exceeds

_NO_FIGURE = "–"


@dataclass(frozen=True, kw_only=True)
class Chart:
    """A figure's values and errors, in the program's own units.

    Attributes:
        meaning: a sentence or two for a reader who is no engineer.
        conditions: the heading of each wave or speed.
        figures: by the board's name, an estimate for each condition. An unknown error is NaN.
    """

    title: str
    meaning: str
    unit: ShownUnit
    conditions: Sequence[str]
    figures: Mapping[str, Sequence[Estimate | None]]

    def shows_a_difference(self) -> bool:
        """Whether the bars of any two boards are apart, in any condition."""
        conditions = zip(*self.figures.values(), strict=True)
        return any(exceeds(*pair) for estimates in conditions for pair in permutations(estimates, 2))


@dataclass(frozen=True, kw_only=True)
class Conclusions:
    """What a comparison has found.

    Attributes:
        verdict: one sentence.
        remarks: what the reader must know with the verdict.
        trust: how the figures were found, and how far they can be trusted.
    """

    verdict: str
    remarks: Sequence[str]
    charts: Sequence[Chart]
    trust: Sequence[str]


def estimate_text(estimate: Estimate | None, unit: ShownUnit) -> str:
    """A value and its error in this unit. Both are rounded to the error's first digit, or two below a 3."""
    if estimate is None:
        return _NO_FIGURE
    value = estimate.value * unit.per_own_unit
    error = estimate.error * unit.per_own_unit
    if not error > 0:
        return f"{unit.number(estimate.value)} ± ?"
    decimals = max(0, -math.floor(math.log10(error / 2.95)))
    return f"{round(value, decimals) + 0.0:.{decimals}f} ± {error:.{decimals}f}"
