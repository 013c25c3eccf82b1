"""Where upright lines enter and leave a mesh: its bottom and its deck, as maps over x and z.

trimesh casts no ray without rtree or Embree, and does not say whether a hit leads in or out.
"""

import numpy as np

from .mesh import Mesh

_BATCH = 2_000_000  # Pairs of a triangle and a row of rays, at once.


def _expand(first: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each whole number from `first` up to `end`, and the index of the range that it came from."""
    counts = end - first
    owner = np.repeat(np.arange(len(first)), counts)
    return np.arange(len(owner)) + (first - np.cumsum(counts) + counts)[owner], owner


def _crossings(corners: np.ndarray, xs: np.ndarray, zs: np.ndarray) -> np.ndarray:
    """Rows of ray, y, and 1 for a way in or -1 for a way out, looking up.

    Every range is half open, and an edge is always worked out from its end with the lower z. So a
    ray through an edge or a vertex meets just one of the faces there.
    """
    a, b, c = corners
    inward = -np.sign(np.cross(b - a, c - a)[:, 1])
    low, middle, high = np.take_along_axis(corners, corners[..., 2:].argsort(axis=0), axis=0)
    row, face = _expand(np.searchsorted(zs, low[:, 2]), np.searchsorted(zs, high[:, 2]))
    z, low, middle, high = zs[row, None], low[face], middle[face], high[face]

    def on_edge(start: np.ndarray, end: np.ndarray) -> np.ndarray:
        return np.asarray(start + (end - start) * (z - start[:, 2:]) / (end - start)[:, 2:])

    early = z < middle[:, 2:]
    long, short = on_edge(low, high), on_edge(np.where(early, low, middle), np.where(early, middle, high))
    column, line = _expand(*np.searchsorted(xs, np.sort([long[:, 0], short[:, 0]], axis=0)))
    long, short = long[line], short[line]
    y = long[:, 1] + (short - long)[:, 1] * (xs[column] - long[:, 0]) / (short - long)[:, 0]
    return np.array([column * len(zs) + row[line], y, inward[face[line]]])


def bottom_and_deck(mesh: Mesh, xs: np.ndarray, zs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The ends of the longest stretch of solid along each ray, indexed [x, z]; NaN for a miss.

    Shells that overlap count as one solid, and so do those within the mesh's glue of each other.
    """
    corners = mesh.corners()
    rows = np.searchsorted(zs, corners[..., 2])
    rows = rows.max(axis=0) - rows.min(axis=0)
    corners, work = corners[:, rows > 0], np.cumsum(rows[rows > 0])
    cuts = np.searchsorted(work, np.arange(_BATCH, work.max(initial=0), _BATCH))
    ray, y, way = np.hstack([_crossings(part, xs, zs) for part in np.split(corners, cuts, axis=1)])
    ray = ray.astype(int)
    order = np.lexsort((-way, y, ray))
    order = order[np.bincount(ray, way)[ray[order]] == 0]  # Rounding can lose a face seen edge on.
    ray, y, way = ray[order], y[order], way[order]
    inside = np.cumsum(way) > 0
    was_inside = np.r_[False, inside][:-1]
    enters, leaves = np.flatnonzero(inside & ~was_inside), np.flatnonzero(was_inside & ~inside)
    if mesh.glue and len(enters):
        gaps = y[enters[1:]] - y[leaves[:-1]]
        parted = (ray[enters[1:]] != ray[leaves[:-1]]) | (gaps > mesh.glue * np.ptp(mesh.bounds[:, 2]))
        enters, leaves = enters[np.r_[True, parted]], leaves[np.r_[parted, True]]
    longest_last = np.argsort(y[leaves] - y[enters], kind="stable")
    maps = np.full((2, len(xs) * len(zs)), np.nan)
    maps[:, ray[enters[longest_last]]] = y[enters[longest_last]], y[leaves[longest_last]]
    bottom, deck = maps.reshape(2, len(xs), len(zs))
    return bottom, deck


def spread(low: float, high: float, count: int) -> np.ndarray:
    """The centres of `count` equal parts of a span."""
    return low + (np.arange(count) + 0.5) * (high - low) / count


def median(values: np.ndarray) -> np.ndarray:
    """The median along the last axis, of those that are not NaN."""
    ordered, count = np.sort(values), np.isfinite(values).sum(axis=-1, keepdims=True)
    middle = np.concatenate([np.maximum(count - 1, 0) // 2, count // 2], axis=-1)
    return np.asarray(np.take_along_axis(ordered, middle, axis=-1).mean(axis=-1))
