"""A board as its shaper drew it: curves, slices and fins, in centimetres, with x from the tail and z up."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..config.text import read_number, shown
from .mesh import MeshError

SIDE_CANT = math.radians(8.5)  # A side fin has this cant unless its design states another.
MOST_KNOTS = 200
MOST_SLICES = 200
_LARGEST_NUMBER = 1e6
_MOST_DIGITS = 400


class Fin(NamedTuple):
    """A fin's place, size and angles. Its lengths are in the unit of the design or board that holds it.

    along: the place of the middle of its base, along the board.
    across: the place of that point along the board's own x.
    depth: how far it reaches from its base, or 0 if the design does not say.
    toe, cant (rad): its angles, signed as `riders.wetted.Fins` has them.
    """

    along: float
    across: float
    depth: float
    toe: float = 0.0
    cant: float = 0.0

    def mirrored(self) -> "Fin":
        """The same fin on the other side of the board."""
        return self._replace(across=-self.across, toe=-self.toe, cant=-self.cant)


@dataclass(frozen=True, eq=False)
class Design:
    """What a shaper's file says of a board.

    Each curve is a chain of cubic Béziers, indexed [knot, (point, handle back, handle on), axis].

    outline (cm): the curve of (x, half width).
    bottom, deck (cm): the curves of (x, z) along the centre line.
    slices (cm): for each cross-section, its x and a curve of (y, z). The curve runs from the bottom's centre
        round the rail to the deck's centre, and may be drawn at any height.
    length (cm), litres: the values that the file states, or 0.
    notes: what the user should know of parts that were not read.
    has_literal_fins: whether the fins are what the file's numbers say at face value. They are not if a box on
        the bottom holds something else, if boxes differ in length, or if the splay is not in degrees. A
        stored run that took them at face value then had other fins.
    """

    outline: np.ndarray
    bottom: np.ndarray
    deck: np.ndarray
    slices: Sequence[tuple[float, np.ndarray]]
    fins: Sequence[Fin] = ()
    length: float = 0.0
    litres: float = 0.0
    notes: Sequence[str] = ()
    has_literal_fins: bool = True


def check_slices(count: int) -> None:
    if count > MOST_SLICES:
        raise MeshError(f"the design has over {MOST_SLICES} slices")


def number(word: str, where: str) -> float:
    """The value of a word in a design. `where` names the word's place in the file, for a refusal."""
    if len(word) < _MOST_DIGITS:
        try:
            value = read_number(word, decimal_comma=True)
        except ValueError as error:
            raise MeshError(f"in {where}, {error}") from None
    else:
        value = math.inf
    if abs(value) > _LARGEST_NUMBER:
        raise MeshError(f"in {where}, {shown(word)} is absurdly large")
    return value


def numbers(words: Iterable[str], where: str) -> list[float]:
    return [number(word, where) for word in words]
