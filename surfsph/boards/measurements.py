"""The measurements of a board that a shaper takes besides its length, width and thickness."""

import functools
from dataclasses import dataclass

import numpy as np

from .hull import without_fins
from .mesh import Mesh
from .rays import bottom_and_deck, spread
from .values import UNITS, ContourValues

_TAIL_MARK = UNITS["ft"]  # The tail's width is measured so far from the tail.
_SHORTEST_FOR_THE_MARK = 4 * _TAIL_MARK  # On a shorter board, the mark is at a quarter of the length.
_CONCAVE_MARK = 1 / 3  # The share of the length from the tail. It is between the rider's feet.
_STATIONS = 200
# These two are shares of the length.
_TIP = 1e-4  # A vertex that is so near an end belongs to its tip.
_LEVEL = 1e-6  # A stringer that varies by no more is level.


@dataclass(frozen=True, eq=False)
class ShapersMarks:
    """The lines along which a hull is measured. It is in metres, with its nose at -z and its deck up.

    Attributes:
        hull: the board without its fins.
        z, y: the stringer, which is the bottom's centre line, from the tip of the nose to that of the tail.
    """

    hull: Mesh
    z: np.ndarray
    y: np.ndarray

    @property
    def nose(self) -> float:
        return float(self.z[0])

    @property
    def tail(self) -> float:
        return float(self.z[-1])

    @property
    def centre_x(self) -> float:
        return float(self.hull.bounds[:, 0].mean())

    @property
    def lowest_z(self) -> float:
        """Where the stringer is lowest. Of a level stretch, it is the place nearest to the board's middle."""
        level = self.z[self.y <= self.y.min() + _LEVEL * (self.tail - self.nose)]
        return float(level[np.abs(level - (self.nose + self.tail) / 2).argmin()])

    @property
    def tail_mark(self) -> float:
        """The z at which the tail's width is measured."""
        length = self.tail - self.nose
        return self.tail - _TAIL_MARK * min(1.0, length / _SHORTEST_FOR_THE_MARK)

    @property
    def concave_mark(self) -> float:
        """The z at which the concave is measured."""
        return self.tail - _CONCAVE_MARK * (self.tail - self.nose)

    def stringer(self, z: np.ndarray | float) -> np.ndarray:
        """The y of the bottom on the centre line."""
        return np.asarray(np.interp(z, self.z, self.y))

    def section(self, z: float) -> tuple[np.ndarray, np.ndarray]:
        """The points of the cross-section at z, as x from the centre line and y over the stringer."""
        corners = self.hull.corners()
        starts = corners.reshape(-1, 3)
        ends = np.roll(corners, 1, axis=0).reshape(-1, 3)
        crosses = (starts[:, 2] <= z) & (z < ends[:, 2])
        start = starts[crosses]
        run = ends[crosses] - start
        points = start + run * (z - start[:, 2:]) / run[:, 2:]
        return points[:, 0] - self.centre_x, points[:, 1] - self.stringer(z)

    @functools.cached_property
    def contours(self) -> ContourValues:
        """The rockers, the tail's width and the concave that the hull has."""
        across_the_tail, _ = self.section(self.tail_mark)
        _, over_the_stringer = self.section(self.concave_mark)
        return ContourValues(
            nose_rocker=float(self.y[0] - self.y.min()),
            tail_rocker=float(self.y[-1] - self.y.min()),
            tail_width=float(np.ptp(across_the_tail)),
            concave=max(0.0, float(-over_the_stringer.min())),
        )


@functools.lru_cache(maxsize=4)
def mark_out(mesh: Mesh) -> ShapersMarks:
    """Find the marks of a board whose mesh is in metres."""
    hull = without_fins(mesh)
    nose, tail = hull.bounds[:, 2]
    z = spread(nose, tail, _STATIONS)
    (y,), _ = bottom_and_deck(hull, np.array([hull.bounds[:, 0].mean()]), z)
    is_solid = np.isfinite(y)  # A swallow tail has no stringer in its notch.
    return ShapersMarks(
        hull,
        z=np.r_[nose, z[is_solid], tail],
        y=np.r_[_underside_of_tip(hull, nose), y[is_solid], _underside_of_tip(hull, tail)],
    )


def _underside_of_tip(hull: Mesh, end: float) -> float:
    _, y, z = hull.vertices.T
    return float(y[np.abs(z - end) <= _TIP * hull.extents[2]].min())
