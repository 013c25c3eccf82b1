"""What the case of a real surfer asks of a wave that travels over a sea."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from ..config.values import Values
from .wave import Wave


class TravellingWave(Wave):
    """A wave that travels towards -z at its `celerity`, in m/s, seen from its own frame.

    The water therefore runs along +z and up the face.
    """

    celerity: float


@dataclass(frozen=True, kw_only=True)
class SeaValues(Values, ABC):
    """The values that define one kind of travelling wave."""

    section = "Sea"

    @property
    @abstractmethod
    def height(self) -> float:
        """The wave's height from trough to crest, in m. The particles' spacing follows it."""

    @abstractmethod
    def solve(self, gravity: float) -> TravellingWave:
        """The wave of these values. Raises InputError if there is none."""

    @abstractmethod
    def describe(self) -> str:
        """The wave in a few words, such as "a wave of 2 m"."""

    def describe_briefly(self) -> str:
        """The wave in fewer words than `describe` takes, if it can be put in fewer."""
        return self.describe()

    def higher_wave(self, gravity: float, can_be_ridden: Callable[[Self], bool]) -> str:
        """Offer the nearest higher wave that can be ridden, in words. It is "" if none is known."""
        return ""
