"""The surface through a design's curves and slices."""

from typing import NamedTuple

import numpy as np

from .design import MOST_KNOTS, Design
from .mesh import Mesh, MeshError, capped_tube, joined

_STATIONS = 121  # The cross-sections along the board.
_POINTS_IN_A_SECTION = 65  # The points round half of a cross-section.
_POINTS_IN_A_SEGMENT = 96  # The points that trace a curve from one knot to the next.
_MOST_CORNERS = 100  # So many knots get stations or points of their own, which keeps their corners sharp.
_TINY = 1e-3  # cm


class Loft(NamedTuple):
    """A design's solid, in the design's axes.

    thickness (cm): the greatest distance from the bottom to the deck, along the centre line.
    notch (cm): how far a swallow tail is cut in.
    """

    mesh: Mesh
    thickness: float
    notch: float


def loft(design: Design) -> Loft:
    """Make the solid of a design. Raises MeshError if its curves do not bound one."""
    outline = _trace(design.outline, "outline")
    outline[:, 1] = np.abs(outline[:, 1])
    tail = outline[:, 0].min()
    nose = outline[:, 0].max()
    length = nose - tail
    if length < 1 or outline[:, 1].max() < 0.01 * length:
        raise MeshError("the outline has no length or no width")

    closest_at_the_ends = (1 - np.cos(np.linspace(0, np.pi, _STATIONS))) / 2
    knot_shares = (design.outline[:, 0, 0] - tail) / length
    x = tail + length * _with_corners(closest_at_the_ends, knot_shares)
    notch_half_widths, half_widths, crossings = _values_at(outline, x)
    # Only an outline that is met twice has run back on itself, round a notch.
    notch_half_widths[crossings % 2 == 1] = 0

    bottom, deck = _bottom_and_deck(design, x, tail, nose)
    thicknesses = deck - bottom
    thickness = float(thicknesses.max())
    if thickness < _TINY or thicknesses.min() < -0.1 * thickness:
        from_tail = x[thicknesses.argmin()] - tail
        raise MeshError(f"the deck is not above the bottom at {from_tail:.4g} cm from the tail")

    unit_y, unit_z = _unit_sections(design, x)
    y = unit_y * half_widths[:, None]
    z = bottom[:, None] + unit_z * np.maximum(thicknesses, 0)[:, None]
    for station in np.flatnonzero(notch_half_widths):
        _cut_notch(y[station], z[station], notch_half_widths[station])
    first_whole_station = np.argmin(notch_half_widths > _TINY)
    half_sections = np.stack(np.broadcast_arrays(x[:, None], y, z), axis=-1)
    return Loft(_skin(half_sections), thickness, float(x[first_whole_station] - tail))


def _bottom_and_deck(
    design: Design, x: np.ndarray, tail: float, nose: float
) -> tuple[np.ndarray, np.ndarray]:
    """The heights of the bottom and of the deck along the centre line, at each x."""
    bottom_line = _trace(design.bottom, "bottom")
    deck_line = _trace(design.deck, "deck")
    slack = (nose - tail) / 10
    for line in (bottom_line, deck_line):
        if line[:, 0].min() > tail + slack or line[:, 0].max() < nose - slack:
            raise MeshError("the bottom or the deck does not run the length of the outline")
    bottom, _, _ = _values_at(bottom_line, x)
    _, deck, _ = _values_at(deck_line, x)
    return bottom, deck


def _trace(knots: np.ndarray, name: str) -> np.ndarray:
    """Points along one of a design's curves, of shape (n, 2). Every `_POINTS_IN_A_SEGMENT`th is a knot."""
    if not 2 <= len(knots) <= MOST_KNOTS:
        raise MeshError(f"the {name} has {len(knots):,} knots, and must have from 2 to {MOST_KNOTS}")
    t = np.arange(_POINTS_IN_A_SEGMENT)[:, None] / _POINTS_IN_A_SEGMENT
    start = knots[:-1, None, 0]
    # These are measured from each segment's start, so that an upright or a level segment stays exactly so.
    handle_on = knots[:-1, None, 2] - start
    handle_back = knots[1:, None, 1] - start
    end = knots[1:, None, 0] - start
    points = start + 3 * t * (1 - t) ** 2 * handle_on + 3 * t**2 * (1 - t) * handle_back + t**3 * end
    return np.vstack([points.reshape(-1, 2), knots[-1, 0]])


def _with_corners(shares: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """Shares of a length from 0 to 1, with those of the corners added unless there are too many."""
    corners = np.unique(corners.clip(0, 1).round(9))
    if len(corners) > _MOST_CORNERS:
        return shares
    return np.union1d(shares.round(9), corners)


def _values_at(line: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The lowest and the highest value of a traced curve at each x, and how often the curve passes there."""
    x0, y0 = line[:-1].T
    x1, y1 = line[1:].T
    first = line[:, 0].min()
    last = line[:, 0].max()
    inset = 1e-9 * (last - first)  # This keeps clear of an upright end.
    x = x.clip(first + inset, last - inset)
    station, step = np.nonzero((x0 <= x[:, None]) != (x1 <= x[:, None]))
    values = y0[step] + (y1 - y0)[step] * (x[station] - x0[step]) / (x1 - x0)[step]
    lowest = np.full(len(x), np.inf)
    highest = np.full(len(x), -np.inf)
    np.minimum.at(lowest, station, values)
    np.maximum.at(highest, station, values)
    return lowest, highest, np.bincount(station, minlength=len(x))


class _UnitSlice(NamedTuple):
    """A design's slice, scaled to a half width of 1 and a thickness of 1 at the centre.

    line: its points (y, z), from the bottom's centre round the rail to the deck's centre.
    way: the share of the way round at which each point lies.
    """

    x: float
    line: np.ndarray
    way: np.ndarray

    def at(self, shares: np.ndarray) -> np.ndarray:
        """The y and the z at these shares of the way round, as two rows."""
        return np.array([np.interp(shares, self.way, axis) for axis in self.line.T])


def _unit_slices(design: Design) -> list[_UnitSlice]:
    """The slices that have a width and a thickness, from the tail to the nose."""
    slices = []
    for x, knots in sorted(design.slices, key=lambda each: each[0]):
        if len(knots) < 2:  # BoardCAD ends a board with slices of one knot.
            continue
        line = _trace(knots, "slice")
        starts_at_the_bottom = line[-1, 1] > line[0, 1]
        if not starts_at_the_bottom:
            line = line[::-1]
        line = np.c_[np.abs(line[:, 0]), line[:, 1] - line[0, 1]]
        half_width = line[:, 0].max()
        thickness = line[-1, 1]
        if min(half_width, thickness) > _TINY:
            line /= (half_width, thickness)
            way = np.r_[0, np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum()]
            slices.append(_UnitSlice(x, line, way / way[-1]))
    return slices


def _unit_sections(design: Design, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The half section at each x: y over its half width, and z over its thickness at the centre.

    Both are indexed [station, point]. A section is a blend of the slices on either side, point for point by
    their share of the way round. Each slice is scaled first, or the tiny one at a nose would count for
    nothing.
    """
    slices = _unit_slices(design)
    if not slices:
        raise MeshError("the design has no slice with a width and a thickness")
    knot_shares = np.concatenate([each.way[::_POINTS_IN_A_SEGMENT] for each in slices])
    shares = _with_corners(np.linspace(0, 1, _POINTS_IN_A_SECTION), knot_shares)
    points = np.array([each.at(shares) for each in slices])  # Indexed [slice, axis, point].
    slice_xs = [each.x for each in slices]
    weights = np.transpose([np.interp(x, slice_xs, only_one) for only_one in np.eye(len(slices))])
    y, z = np.einsum("xs,sap->axp", weights, points)
    if not y.max(axis=1).all():
        raise MeshError("a slice is too ragged to follow")
    return y / y.max(axis=1, keepdims=True), z


def _cut_notch(y: np.ndarray, z: np.ndarray, notch_half_width: float) -> None:
    """Move the points of a half section that lie in a swallow's notch out to the notch's wall, in place."""
    rail = int(y.argmax())
    # Both are views, and run from the centre out to the rail.
    bottom = (y[: rail + 1], z[: rail + 1])
    deck = (y[rail:][::-1], z[rail:][::-1])
    for side_y, side_z in (bottom, deck):
        in_notch = side_y < notch_half_width
        side_z[in_notch] = np.interp(notch_half_width, np.maximum.accumulate(side_y), side_z)
        side_y[in_notch] = notch_half_width


def _skin(half_sections: np.ndarray) -> Mesh:
    """The surface through half sections, indexed [station, point, axis], and through their mirror images."""
    half = capped_tube(half_sections)
    # The halves need no wall where they meet.
    off_centre = half.vertices[half.faces, 1].any(axis=1)
    faces = half.faces[off_centre]
    mirror_image = Mesh(half.vertices * (1, -1, 1), faces[:, ::-1])
    return joined([Mesh(half.vertices, faces), mirror_image])
