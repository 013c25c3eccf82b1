"""The signed distance from a solid's surface, on a grid: what the water's particles touch."""

from typing import NamedTuple

import numpy as np

from .mesh import Mesh
from .rays import bottom_and_deck

# These four lengths are in spacings of the particles.
_CELL = 0.5
_MARGIN = 2.0  # The grid reaches so far beyond the solid, since particles need the normal up to there.
_BAND = 2.9  # Distances are true up to this one, which covers every node of a cell within the margin.
_TOUCHING = 0.48  # A particle that is nearer than this would be flung off.

_CANDIDATES = 4  # A node's nearest face is sought among the faces of so many samples of the surface.
_BATCH = 200_000  # So many nodes are worked out at once.


class DistanceMap(NamedTuple):
    """The signed distance from a solid's surface, at the nodes of a regular grid.

    corner (m): the place of the first node.
    cell (m): the distance between neighbouring nodes.
    distances (m): indexed [x, y, z], and negative within the solid. Large distances are cut short.
    """

    corner: tuple[float, float, float]
    cell: float
    distances: np.ndarray

    def overlaps(self, places: np.ndarray, or_above: bool = False) -> np.ndarray:
        """Whether a particle at each of the (n, 3) places would press on the solid.

        With `or_above`, a particle anywhere over the solid counts too.
        """
        from scipy.ndimage import map_coordinates

        distances = self.distances
        if or_above:
            distances = np.minimum.accumulate(distances, axis=1)
        in_cells = (places - self.corner) / self.cell
        found = map_coordinates(distances, in_cells.T, order=1, mode="nearest")
        return np.asarray(found < _TOUCHING * self.cell / _CELL)


def distance_map(mesh: Mesh, dx: float, flat: bool = False) -> DistanceMap:
    """The map of a solid for particles `dx` apart. With `flat`, it covers only the cut at z = 0."""
    cell = _CELL * dx
    # The grid is centred, so that a symmetrical hull gets a symmetrical map.
    cells_each_way = np.ceil((mesh.extents / 2 + _MARGIN * dx) / cell).astype(int)
    counts = 2 * cells_each_way + 1
    corner = mesh.bounds.mean(axis=0) - cells_each_way * cell
    if flat:
        counts[2] = 2
        corner[2] = -cell / 2
    unsigned = _unsigned_distances(mesh, corner, counts, cell, _BAND * dx)

    xs, ys, zs = (low + cell * np.arange(count) for low, count in zip(corner, counts, strict=True))
    bottom, deck = bottom_and_deck(mesh, xs, zs)
    within = (ys[:, None] > bottom[:, None]) & (ys[:, None] < deck[:, None])
    return DistanceMap(tuple(corner.tolist()), cell, np.where(within, -1, 1) * unsigned)


def _unsigned_distances(
    mesh: Mesh, corner: np.ndarray, counts: np.ndarray, cell: float, band: float
) -> np.ndarray:
    """The distance from each node of a grid of shape `counts` to the surface, or `band` if that is less."""
    from scipy.spatial import cKDTree
    from trimesh.triangles import closest_point

    triangles = mesh.vertices[mesh.faces[mesh.areas() > 0]]
    samples, sample_faces = _samples(triangles, cell)
    tree = cKDTree(samples)
    distances = np.full(counts.prod(), band)
    for first in range(0, len(distances), _BATCH):
        batch = np.arange(first, min(first + _BATCH, len(distances)))
        nodes = corner + cell * np.column_stack(np.unravel_index(batch, counts))
        _, nearest = tree.query(nodes, k=_CANDIDATES, distance_upper_bound=band + cell)
        node, rank = np.nonzero(nearest < len(samples))
        if not len(node):
            continue
        candidates = triangles[sample_faces[nearest[node, rank]]]
        # These are at the scale of a cell, since trimesh's tolerances are absolute.
        seen_from_node = (candidates - nodes[node, None]) / cell
        offsets = closest_point(seen_from_node, np.zeros((len(node), 3)))
        np.fmin.at(distances, batch[node], cell * np.linalg.norm(offsets, axis=1))
    return distances.reshape(counts)


def _samples(triangles: np.ndarray, spacing: float) -> tuple[np.ndarray, np.ndarray]:
    """Points on the triangles, no further apart than `spacing`, and the triangle of each.

    They lie in rows parallel to the shortest side, so that a long sliver has few.
    """
    # Side k lies opposite corner k.
    sides = np.linalg.norm(np.roll(triangles, -1, axis=1) - np.roll(triangles, -2, axis=1), axis=2)
    apex_first = (sides.argmin(axis=1)[:, None] + np.arange(3)) % 3
    apex, left, right = np.take_along_axis(triangles, apex_first[..., None], axis=1).swapaxes(0, 1)

    row_faces, row_downs = _cut(sides.max(axis=1), spacing)
    row_lengths = row_downs * sides.min(axis=1)[row_faces]
    row, across = _cut(row_lengths, spacing)
    face = row_faces[row]
    apex_to_base = (left - apex)[face] + across[:, None] * (right - left)[face]
    return apex[face] + row_downs[row, None] * apex_to_base, face


def _cut(lengths: np.ndarray, spacing: float) -> tuple[np.ndarray, np.ndarray]:
    """Cut each length into equal pieces, none longer than `spacing`.

    Returns, for every piece, the index of its length and the share of that length at which its middle lies.
    """
    pieces = np.ceil(lengths / spacing).astype(int).clip(1)
    owner = np.repeat(np.arange(len(pieces)), pieces)
    earlier = pieces.cumsum() - pieces
    place = np.arange(len(owner)) - earlier[owner]
    return owner, (place + 0.5) / pieces[owner]
