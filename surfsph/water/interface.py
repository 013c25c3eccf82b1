"""What a Simulation asks of its water."""

import time
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..rigid.wrench import Wrench


class Sample(NamedTuple):
    """The water at n places, as `surfsph.Simulation.sample` describes it."""

    velocity: np.ndarray
    pressure: np.ndarray
    surface: np.ndarray


class Flow(NamedTuple):
    """The water at a body's probes: its velocity as an (n, 3) array, and how wet each is, from 0 to 1.

    `wet` is for a probe out in the water, and `touched` for one on the hull.
    """

    velocity: np.ndarray
    wet: np.ndarray
    touched: np.ndarray


class Stopwatch(dict[str, float]):
    """Seconds by the clock, added up by phase. `with stopwatch.phase(name)` times one; they do not nest."""

    def phase(self, name: str) -> "Stopwatch":
        self._phase = name
        return self

    def __enter__(self) -> None:
        self._started = time.perf_counter()

    def __exit__(self, *exception: object) -> None:
        self[self._phase] = self.get(self._phase, 0.0) + time.perf_counter() - self._started


class Water(ABC):
    released = True  # Whether the body is in.
    warning: str | None = None  # What has gone amiss as it ran,
    caveat = ""  # and the words that add this to a verdict.
    stopwatch: Stopwatch

    @abstractmethod
    def set_clock(self, t: float, count: int) -> None:
        """The next step starts at t, after `count` steps."""

    @abstractmethod
    def step(self) -> None:
        """Move on by a step, and have the Simulation's `couple` called once the load is known."""

    @abstractmethod
    def finish_step(self, count: int) -> None:
        """Do what follows a step, which `count` includes. Raises Diverged."""

    @abstractmethod
    def load(self) -> Wrench:
        """The load on the body, within a step."""

    def readings(self) -> dict[str, float]:
        """Further values for the log, at that moment."""
        return {}

    def figures(self) -> dict[str, Any]:
        """Further entries for a run's summary."""
        return {}

    def flow(self) -> Flow:
        """The water at the body's probes, at that moment."""
        raise NotImplementedError("this water has no probes")

    def react(self, first: int, forces: np.ndarray) -> None:  # noqa: B027
        """Take the forces with which consecutive probes push on the water."""

    @abstractmethod
    def place(self, pose: Any) -> None:
        """Give the body's boundary this pose."""

    def release(self, pose: Any) -> None:
        """Put the body into water that has run without it."""
        self.released = True

    def lost(self, pose: Any) -> str | None:
        """How a body at this pose has left the water that is simulated, if it has."""
        return None

    @abstractmethod
    def sample(self, places: np.ndarray) -> Sample:
        """Measure the water at an (n, 3) array of places, and change nothing."""

    @abstractmethod
    def state(self) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
        """Copies of all that steps change: arrays, and a record that is fit for JSON."""

    @abstractmethod
    def restore(self, arrays: Mapping[str, np.ndarray], record: Mapping[str, Any]) -> None:
        """Take up what `state` returned."""
