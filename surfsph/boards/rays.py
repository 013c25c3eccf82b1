"""Where upright lines enter and leave a mesh: its bottom and its deck, as maps over x and z.

trimesh casts no ray without rtree or Embree, and does not say whether a hit leads in or out.
"""

import numpy as np

from .mesh import Mesh

_BATCH = 2_000_000  # So many pairs of a triangle and a row of rays are worked out at once.


def bottom_and_deck(mesh: Mesh, xs: np.ndarray, zs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lower and the upper y of the longest stretch of solid along each upright ray.

    xs, zs: the rays' places, in rising order. Both results are indexed [x, z], and are NaN for a miss.

    Shells that overlap count as one solid, and so do those within the mesh's glue of each other.
    """
    ray, enters, leaves = stretches(mesh, xs, zs)
    # Of the values that are assigned to one ray, the last stays.
    longest_last = np.argsort(leaves - enters, kind="stable")
    bottom = np.full((len(xs), len(zs)), np.nan)
    deck = np.full((len(xs), len(zs)), np.nan)
    bottom.flat[ray[longest_last]] = enters[longest_last]
    deck.flat[ray[longest_last]] = leaves[longest_last]
    return bottom, deck


def stretches(mesh: Mesh, xs: np.ndarray, zs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The ray's number, the lower y and the upper y of each stretch of solid, upwards along ray after ray."""
    ray, y, way = sorted_crossings(mesh, xs, zs)
    inside = np.cumsum(way) > 0
    was_inside = np.r_[False, inside][:-1]
    enters = np.flatnonzero(inside & ~was_inside)
    leaves = np.flatnonzero(was_inside & ~inside)
    if mesh.glue and len(enters):
        gaps = y[enters[1:]] - y[leaves[:-1]]
        on_another_ray = ray[enters[1:]] != ray[leaves[:-1]]
        parted = on_another_ray | (gaps > mesh.glue * mesh.extents[2])
        enters = enters[np.r_[True, parted]]
        leaves = leaves[np.r_[parted, True]]
    return ray[enters], y[enters], y[leaves]


def sorted_crossings(mesh: Mesh, xs: np.ndarray, zs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The three rows of `_crossings` for the whole mesh, ray after ray, and upwards along each ray."""
    corners = mesh.corners()
    corner_rows = np.searchsorted(zs, corners[..., 2])
    rows_met = corner_rows.max(axis=0) - corner_rows.min(axis=0)
    corners = corners[:, rows_met > 0]
    work = np.cumsum(rows_met[rows_met > 0])
    cuts = np.searchsorted(work, np.arange(_BATCH, work.max(initial=0), _BATCH))
    ray, y, way = np.hstack([_crossings(batch, xs, zs) for batch in np.split(corners, cuts, axis=1)])
    ray = ray.astype(int)
    order = np.lexsort((-way, y, ray))
    # Rounding can lose a face that is seen edge on. Such a ray counts as a miss.
    leaves_as_often_as_it_enters = np.bincount(ray, way) == 0
    order = order[leaves_as_often_as_it_enters[ray[order]]]
    return ray[order], y[order], way[order]


def _crossings(corners: np.ndarray, xs: np.ndarray, zs: np.ndarray) -> np.ndarray:
    """Each meeting of a ray with one of the triangles, whose corners are indexed [corner, face, axis].

    The result has three rows: the ray's number, the meeting's y, and 1 for a way in or -1 for a way out,
    looking up. Every range is half open, and an edge is always worked out from its end with the lower z.
    So a ray through an edge or a vertex meets just one of the faces there.
    """
    a, b, c = corners
    way = -np.sign(np.cross(b - a, c - a)[:, 1])
    low, middle, high = np.take_along_axis(corners, corners[..., 2:].argsort(axis=0), axis=0)

    # The plane of a row of rays cuts a face in a segment, from its long edge to one of its short ones.
    row, face = _expand(np.searchsorted(zs, low[:, 2]), np.searchsorted(zs, high[:, 2]))
    z = zs[row, None]
    low = low[face]
    middle = middle[face]
    high = high[face]
    before_middle = z < middle[:, 2:]
    on_long = _point_at(z, low, high)
    on_short = _point_at(z, np.where(before_middle, low, middle), np.where(before_middle, middle, high))

    first_column, end_column = np.searchsorted(xs, np.sort([on_long[:, 0], on_short[:, 0]], axis=0))
    column, segment = _expand(first_column, end_column)
    start = on_long[segment]
    run = on_short[segment] - start
    y = start[:, 1] + run[:, 1] * (xs[column] - start[:, 0]) / run[:, 0]
    ray = column * len(zs) + row[segment]
    return np.array([ray, y, way[face[segment]]])


def _point_at(z: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """The point with this z on each edge from `start` to `end`."""
    run = end - start
    return np.asarray(start + run * (z - start[:, 2:]) / run[:, 2:])


def _expand(first: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The whole numbers of each range(first[k], end[k]) in turn, and the k that each came from."""
    counts = end - first
    owner = np.repeat(np.arange(len(first)), counts)
    earlier = np.cumsum(counts) - counts
    return np.arange(len(owner)) + (first - earlier)[owner], owner


def spread(low: float, high: float, count: int) -> np.ndarray:
    """The centres of `count` equal parts of a span."""
    return low + (np.arange(count) + 0.5) * (high - low) / count


def median(values: np.ndarray) -> np.ndarray:
    """The median along the last axis, of the values that are not NaN."""
    ordered = np.sort(values)
    count = np.isfinite(values).sum(axis=-1, keepdims=True)
    middle_two = np.concatenate([np.maximum(count - 1, 0) // 2, count // 2], axis=-1)
    return np.asarray(np.take_along_axis(ordered, middle_two, axis=-1).mean(axis=-1))
