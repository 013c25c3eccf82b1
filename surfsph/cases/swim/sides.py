"""Keeps the water on the two sides of the thin tail apart.

The kernel is wider than the tail is thick. Water would feel the pressure on the other side, and the tail
would row like a sieve. So the water beside the tail is held in two arrays that do not feel each other, and
each has ghosts of its own, a lining as deep as the kernel reaches. All other water feels both sides, and
the foil's own particles. Every force still has its reaction, and every particle has a full neighbourhood.
"""

from collections.abc import Mapping, Sequence
from math import ceil

import numpy as np

from ...engine.rows import Rows
from ...rigid.foil import Floats, Foil
from ...rigid.swimmer import Swimmer
from .plane import nearest_image, places_of, subset

SIDES = ("above", "below")
LININGS = ("upper_lining", "lower_lining")
# The pairs of arrays that do not feel each other.
APART = (
    ("above", "below"),
    ("above", "foil"),
    ("below", "foil"),
    ("above", "lower_lining"),
    ("below", "upper_lining"),
    ("fluid", "upper_lining"),
    ("fluid", "lower_lining"),
)
_START = 0.3  # The sides begin at this share of the chord, where the foil is thickest.
_FOIL_RADIUS = 0.7  # In chords: about how far the tail's tip is from the centre of mass, at most.


class TailSides:
    """The two bands of water along the tail of a foil.

    Args:
        sections: the number of particles along the chord.
        reach (m): how far the kernel reaches.

    Attributes:
        depth (m): how far from the foil's surface the water belongs to a side.
    """

    def __init__(self, foil: Foil, sections: int, reach: float) -> None:
        self._foil = foil
        self._sections = sections
        self._reach = reach
        self._dx = foil.chord / sections
        self.depth = 1.5 * reach + 2 * self._dx

    def linings(self) -> list[tuple[Floats, Floats, Floats]]:
        """The x, y and area of the particles of each of LININGS, in the straight foil."""
        layers = ceil(self._reach / self._dx) + 1  # Bending shears them, hence one layer more.
        x, y = self._foil.lining(self._sections, layers)
        is_felt = x > _START * self._foil.chord - self._reach - 2 * self._dx
        areas = np.full(is_felt.sum(), self._dx**2)
        upper = (x[is_felt], y[is_felt], areas)
        lower = (x[is_felt], -y[is_felt], areas)
        return [upper, lower]

    def sort(self, rows: Mapping[str, Rows], swimmer: Swimmer, t: float, box: Sequence[float]) -> None:
        """Move water between `fluid` and the SIDES, to suit the swimmer's shape at time t."""
        fluid = rows["fluid"]
        for name in SIDES:
            side = rows[name]
            offsets = nearest_image(places_of(side) - swimmer.centre, box)
            has_left = ~self._is_beside(swimmer.straightened(offsets, t))
            fluid.append(side.take(np.flatnonzero(has_left)))

        offsets = nearest_image(places_of(fluid) - swimmer.centre, box)
        near = np.flatnonzero(np.abs(offsets) < _FOIL_RADIUS * self._foil.chord + 2 * self._reach)
        straightened = swimmer.straightened(offsets[near], t)
        is_beside = self._is_beside(straightened)
        entering = fluid.take(near[is_beside])
        is_above = straightened.imag[is_beside] > 0
        rows["above"].append(subset(entering, is_above))
        rows["below"].append(subset(entering, ~is_above))

    def _is_beside(self, places: np.ndarray) -> np.ndarray:
        """Whether each place lies in one of the bands. It is measured from the nose of the straight foil."""
        chord = self._foil.chord
        is_along_tail = (places.real > _START * chord) & (places.real < chord)
        is_near = np.abs(places.imag) < self._foil.half_thickness(places.real) + self.depth
        return np.asarray(is_along_tail & is_near)
