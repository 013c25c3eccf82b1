"""What a validation case finds: errors with their limits, and curves to plot."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

LogColumns = Mapping[str, np.ndarray]  # A run's log, by the name of each column.


@dataclass(frozen=True)
class ErrorCheck:
    """An error, and the limit on its size. A figure that is only reported has no limit."""

    name: str
    error: float
    limit: float | None = None

    @property
    def missed(self) -> bool:
        """Whether the error is beyond its limit, or is NaN."""
        return self.limit is not None and not abs(self.error) <= self.limit

    @property
    def verdict(self) -> str:
        if self.limit is None:
            return ""
        return "MISS" if self.missed else "ok"


class Curve(NamedTuple):
    x: Sequence[float] | np.ndarray
    y: Sequence[float] | np.ndarray


@dataclass(frozen=True, kw_only=True)
class Findings:
    """The result of one case at one resolution.

    Attributes:
        checks: the errors. The first is the one that a rival or a coarser run is compared with.
        axes: the labels of the plot's x and y.
        ours: the simulated curve.
        references: the known curves, by the names of their sources.
    """

    checks: list[ErrorCheck]
    axes: tuple[str, str]
    ours: Curve
    references: dict[str, Curve] = field(default_factory=dict)

    def limited_by(self, rival: "Findings", label: str) -> "Findings":
        """These findings, with a rival's first error as the limit of the first, and with its curve."""
        first, *others = self.checks
        checks = [replace(first, limit=rival.checks[0].error), *others]
        return replace(self, checks=checks, references=self.references | {label: rival.ours})


def early_end(message: str) -> Findings:
    """The findings of a run that ended too soon: one miss, which has this message as its name."""
    return Findings(checks=[ErrorCheck(message, math.nan, 0.0)], axes=("", ""), ours=Curve([], []))


def level_line(height: float, end: float) -> Curve:
    """A constant, from x = 0 to `end`."""
    return Curve([0, end], [height, height])
