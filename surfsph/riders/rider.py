"""A rider answers the controller's feet and the water's load with the board's next pose."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..config.spec import parameter
from ..config.values import Values
from ..control import Feet
from ..rigid.pose import Pose
from ..rigid.wrench import Wrench


@dataclass(frozen=True, kw_only=True)
class StanceValues(Values):
    """Where any kind of rider stands."""

    section = "Rider"

    stance: float = parameter(
        0.8,
        "distance between the feet; the default is at most board_length",
        "m",
        above=0,
        froude=1,
        usual=(0.05, 4.4),
    )


class Rider(ABC):
    """A board together with whoever stands on it. `columns` are those that `move` adds to the log."""

    columns: tuple[str, ...] = ()

    @property
    @abstractmethod
    def pose(self) -> Pose:
        """The board's pose. Its x is not wrapped at the periodic seam."""

    @abstractmethod
    def weight(self) -> Wrench:
        """The weight of board and rider together, about the board's centre."""

    @abstractmethod
    def move(self, feet: Feet, load: Wrench) -> dict[str, float]:
        """Take a step under a load that includes the weight. Returns the readings at the step's start."""

    @abstractmethod
    def mass_matrix(self) -> np.ndarray:
        """What resists the board's acceleration and that of its spin, as 6 by 6 in the world's frame."""

    @abstractmethod
    def kick(self, change: Sequence[float]) -> None:
        """Add these six numbers to the board's velocity and spin, before the first step."""

    def mass_motion(self) -> Sequence[float]:
        """The x and z of the rider's mass over the deck, and their rates. A mere weight has none."""
        return ()

    def fallen(self) -> str | None:
        """Why the rider is off the board, or None."""
        return None

    @abstractmethod
    def state(self) -> dict[str, Any]:
        """Everything that changes, exact and fit for JSON."""

    @abstractmethod
    def restore(self, state: dict[str, Any]) -> None:
        """Take up what `state` returned."""


def kicked(pose: Pose, change: Sequence[float]) -> Pose:
    """The pose with six numbers added to its velocity and its spin."""
    motion = [old + added for old, added in zip(pose.velocity + pose.spin, change, strict=True)]
    return Pose(*pose.centre, *pose.rotation, *motion)
