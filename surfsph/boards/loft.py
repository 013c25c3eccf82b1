"""The surface through a design's curves and slices."""

from typing import NamedTuple

import numpy as np

from .design import MOST_KNOTS, Design
from .mesh import Mesh, MeshError

_STATIONS, _AROUND, _PER_SEGMENT = 121, 65, 96
_MOST_CORNERS = 100  # So many knots get stations or points of their own, which keeps their corners sharp.
_TINY = 1e-3  # cm


class Loft(NamedTuple):
    """In the design's axes. `notch` is how far a swallow tail is cut in."""

    mesh: Mesh
    thickness: float
    notch: float


def loft(design: Design) -> Loft:
    outline = _trace(design.outline, "outline")
    tail, nose = outline[:, 0].min(), outline[:, 0].max()
    length = nose - tail
    if length < 1 or np.abs(outline[:, 1]).max() < 0.01 * length:
        raise MeshError("the outline has no length or no width")
    x = tail + length * _with_corners(
        (1 - np.cos(np.linspace(0, np.pi, _STATIONS))) / 2, (design.outline[:, 0, 0] - tail) / length
    )
    inner, outer, crossings = _spans(np.c_[outline[:, 0], np.abs(outline[:, 1])], x)
    # An outline that is met twice has run back on itself.
    inner[crossings % 2 == 1] = 0
    profiles = _trace(design.bottom, "bottom"), _trace(design.deck, "deck")
    if any(
        line[:, 0].min() > tail + length / 10 or line[:, 0].max() < nose - length / 10 for line in profiles
    ):
        raise MeshError("the bottom or the deck does not run the length of the outline")
    bottom, deck = _spans(profiles[0], x)[0], _spans(profiles[1], x)[1]
    thickness = float((deck - bottom).max())
    if thickness < _TINY or (deck - bottom).min() < -0.1 * thickness:
        raise MeshError(
            f"the deck is not above the bottom at {x[(deck - bottom).argmin()] - tail:.4g} cm from the tail"
        )
    y, z = _sections(design, x)
    y, z = y * outer[:, None], bottom[:, None] + z * np.maximum(deck - bottom, 0)[:, None]
    for k in np.flatnonzero(inner):
        _cut(y[k], z[k], inner[k])
    notch = x[np.argmin(inner > _TINY)] - tail
    return Loft(_skin(np.stack(np.broadcast_arrays(x[:, None], y, z), axis=-1)), thickness, float(notch))


def _trace(knots: np.ndarray, name: str) -> np.ndarray:
    """Points along the curve. Every `_PER_SEGMENT`th is a knot."""
    if not 2 <= len(knots) <= MOST_KNOTS:
        raise MeshError(f"the {name} has {len(knots):,} knots, and must have from 2 to {MOST_KNOTS}")
    t = np.arange(_PER_SEGMENT)[:, None] / _PER_SEGMENT
    start = knots[:-1, None, 0]
    # From each segment's start, so that an upright or a level one stays exactly so.
    on, back, end = knots[:-1, None, 2] - start, knots[1:, None, 1] - start, knots[1:, None, 0] - start
    points = start + 3 * t * (1 - t) ** 2 * on + 3 * t**2 * (1 - t) * back + t**3 * end
    return np.vstack([points.reshape(-1, 2), knots[-1, 0]])


def _with_corners(shares: np.ndarray, corners: np.ndarray) -> np.ndarray:
    corners = np.unique(corners.clip(0, 1).round(9))
    return np.union1d(shares.round(9), corners) if len(corners) <= _MOST_CORNERS else shares


def _spans(line: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The lowest and the highest value of a line at each x, and how often it passes there."""
    (x0, y0), (x1, y1) = line[:-1].T, line[1:].T
    first, last = line[:, 0].min(), line[:, 0].max()
    at = x.clip(first + 1e-9 * (last - first), last - 1e-9 * (last - first))  # Clear of an upright end.
    station, piece = np.nonzero((x0 <= at[:, None]) != (x1 <= at[:, None]))
    values = y0[piece] + (y1 - y0)[piece] * (at[station] - x0[piece]) / (x1 - x0)[piece]
    low, high = np.full(len(x), np.inf), np.full(len(x), -np.inf)
    np.minimum.at(low, station, values)
    np.maximum.at(high, station, values)
    return low, high, np.bincount(station, minlength=len(x))


def _sections(design: Design, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """y and z of the half section at each x, in its half width and its thickness at the centre.

    It is a blend of the slices on either side, point for point by their share of the way round. Each is
    scaled first, or the tiny slice at a nose would count for nothing.
    """
    places, lines, ways = [], [], []
    for place, knots in sorted(design.slices, key=lambda each: each[0]):
        if len(knots) < 2:  # BoardCAD ends a board with slices of one knot.
            continue
        line = _trace(knots, "slice")
        line = line if line[-1, 1] > line[0, 1] else line[::-1]
        line = np.c_[np.abs(line[:, 0]), line[:, 1] - line[0, 1]]
        if min(line[:, 0].max(), line[-1, 1]) > _TINY:
            line /= line[:, 0].max(), line[-1, 1]
            way = np.r_[0, np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum()]
            places.append(place)
            lines.append(line)
            ways.append(way / way[-1])
    if not places:
        raise MeshError("the design has no slice with a width and a thickness")
    shares = _with_corners(np.linspace(0, 1, _AROUND), np.concatenate([way[::_PER_SEGMENT] for way in ways]))
    points = [
        [np.interp(shares, way, axis) for axis in line.T] for way, line in zip(ways, lines, strict=True)
    ]
    weights = np.transpose([np.interp(x, places, each) for each in np.eye(len(places))])
    y, z = np.einsum("xs,sap->axp", weights, np.array(points))
    if not y.max(axis=1).all():
        raise MeshError("a slice is too ragged to follow")
    return y / y.max(axis=1, keepdims=True), z


def _cut(y: np.ndarray, z: np.ndarray, inner: float) -> None:
    """Move the points of a half section that lie in a swallow's notch out to its wall."""
    rail = int(y.argmax())
    for side_y, side_z in ((y[: rail + 1], z[: rail + 1]), (y[rail:][::-1], z[rail:][::-1])):
        inside = side_y < inner
        side_z[inside] = np.interp(inner, np.maximum.accumulate(side_y), side_z)
        side_y[inside] = inner


def _skin(rings: np.ndarray) -> Mesh:
    """Half sections, indexed [station, point, axis], as a closed half and its mirror image."""
    stations, around = rings.shape[:2]
    here = np.arange(stations * around).reshape(stations, around)
    beside = np.roll(here, -1, axis=1)
    triangles = [
        (here[:-1], beside[:-1], beside[1:]),
        (here[:-1], beside[1:], here[1:]),
        (np.full(around, here.size), beside[0], here[0]),
        (np.full(around, here.size + 1), here[-1], beside[-1]),
    ]
    faces = np.vstack([np.stack(corners, axis=-1).reshape(-1, 3) for corners in triangles])
    vertices = np.vstack([rings.reshape(-1, 3), rings[0].mean(axis=0), rings[-1].mean(axis=0)])
    faces = faces[vertices[faces, 1].any(axis=1)]  # The halves need no wall where they meet.
    return Mesh(
        np.vstack([vertices, vertices * (1, -1, 1)]), np.vstack([faces, faces[:, ::-1] + len(vertices)])
    )
