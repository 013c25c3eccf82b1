"""What the one runner asks of any case: its scene, its columns, its plan and its verdict."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..model.scene import Scene


class LogSoFar(Protocol):
    """The rows that a run has logged."""

    def mean_distances(self) -> dict[str, float | None]:
        """The figures that `CaseRun.distances` asks for."""

    def by_column(self, last: int | None = None) -> dict[str, np.ndarray]:
        """All the rows, or at least the `last` so many."""


class Announcement(NamedTuple):
    """What is said before a run starts: what is about to run, and what is likely to go wrong."""

    plan: str
    warnings: list[str]


class CaseRun(ABC):
    """One run of a case. Making it builds the scene, and is the last chance to refuse the request.

    Attributes:
        columns: those of the log.
        distances: by the name of each figure, the two columns whose mean distance it is.
        blank_figures: the entries of `figures` as the summary has them before the first step.
    """

    scene: Scene
    columns: Sequence[str]
    distances: Mapping[str, tuple[str, str]] = {}
    blank_figures: Mapping[str, Any] = {}

    @abstractmethod
    def announce(self, typed: Collection[str] | None) -> Announcement:
        """`typed` are the parameters that the user has chosen. It is None for a run that is resumed."""

    @abstractmethod
    def particles(self) -> float:
        """About how many particles a snapshot holds."""

    def scenery(self) -> dict[str, str]:
        """What a picture needs besides the snapshots: the text of each file, by its name in the folder."""
        return {}

    def figures(self, log: LogSoFar) -> dict[str, Any]:
        """The entries of summary.json that belong to this case."""
        return {}

    def verdict(self, summary: Mapping[str, Any]) -> str:
        """What follows the message of a run that has ended. It starts with a space."""
        return ""
