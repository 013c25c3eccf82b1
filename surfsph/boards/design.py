"""A board as its shaper drew it: curves, slices and fins, in centimetres, with x from the tail and z up."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..config.text import read_number, shown
from .mesh import MeshError

SIDE_CANT = math.radians(8.5)
MOST_KNOTS, MOST_SLICES = 200, 200
_LARGEST = 1e6


class Fin(NamedTuple):
    """The middle of its base, and its angles in radians, signed as `mechanics.wetted.Fins` has them.

    `across` is the board's own x. A depth of 0 is one that the design does not state.
    """

    along: float
    across: float
    depth: float
    toe: float = 0.0
    cant: float = 0.0


@dataclass(frozen=True, eq=False)
class Design:
    """Each curve is of cubic Béziers, indexed [knot, (point, handle back, handle on), axis].

    The outline is (x, half width), and the bottom and the deck are (x, z) along the centre line. A slice is
    its x, and a curve (y, z) from the bottom's centre round the rail to the deck's, at any height.
    `length` and `litres` are those that the file states, or 0.
    """

    outline: np.ndarray
    bottom: np.ndarray
    deck: np.ndarray
    slices: Sequence[tuple[float, np.ndarray]]
    fins: Sequence[Fin] = ()
    length: float = 0.0
    litres: float = 0.0
    notes: Sequence[str] = ()


def fin_pair(fin: Fin) -> list[Fin]:
    """Its mirror image, and itself."""
    return [fin._replace(across=-fin.across, toe=-fin.toe, cant=-fin.cant), fin]


def check_slices(count: int) -> None:
    if count > MOST_SLICES:
        raise MeshError(f"the design has over {MOST_SLICES} slices")


def numbers(words: Iterable[str], where: str) -> list[float]:
    values = []
    for word in words:
        try:
            values.append(read_number(word, decimal_comma=True) if len(word) < 400 else math.inf)
        except ValueError as error:
            raise MeshError(f"in {where}, {error}") from None
        if abs(values[-1]) > _LARGEST:
            raise MeshError(f"in {where}, {shown(word)} is absurdly large")
    return values
