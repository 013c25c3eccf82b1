"""The distances from a solid's surface and from its sharp edges, on a grid: what the water touches."""

from typing import NamedTuple

import numpy as np

from .mesh import Mesh
from .rays import bottom_and_deck
from .sharp_edges import FURTHEST, edge_points

# A cell is this share of a solid's mean thickness, within these limits in spacings of the particles.
# No particle comes nearer than the finest cell, so even a sheet's two sides are then mapped apart.
_CELL = 0.4
_FINEST_CELL = 0.25
_COARSEST_CELL = 0.5

_CANDIDATES = 4  # A node's nearest face is sought among the faces of so many samples of the surface.
_BATCH = 5_000  # So many nodes are worked out at once. Each takes over a kilobyte meanwhile.


class DistanceMap(NamedTuple):
    """Two lengths at each node of a regular grid about a solid. Each is cut short where it is large.

    corner (m): the place of the first node.
    cell (m): the distance between neighbouring nodes.
    distances (m): from the surface, indexed [x, y, z], and negative within the solid.
    edge_distances (m): from the nearest point of the surface to the nearest sharp edge.
    """

    corner: tuple[float, float, float]
    cell: float
    distances: np.ndarray
    edge_distances: np.ndarray

    def gaps(self, places: np.ndarray, or_above: bool = False) -> np.ndarray:
        """The distance of each of the (n, 3) places from the solid.

        With `or_above`, the solid counts as reaching upwards without end.
        """
        distances = self.distances
        if or_above:
            distances = np.minimum.accumulate(distances, axis=1)
        return self._interpolated(distances, places)

    def normals(self, places: np.ndarray) -> np.ndarray:
        """The (n, 3) unit vectors that point away from the solid, at places near it."""
        slopes = np.column_stack([self._interpolated(each, places) for each in np.gradient(self.distances)])
        return np.asarray(slopes / np.linalg.norm(slopes, axis=1, keepdims=True).clip(1e-30))

    def _interpolated(self, values: np.ndarray, places: np.ndarray) -> np.ndarray:
        from scipy.ndimage import map_coordinates

        in_cells = (places - self.corner) / self.cell
        return np.asarray(map_coordinates(values, in_cells.T, order=1, mode="nearest"))


def distance_map(mesh: Mesh, dx: float, reach: float, flat: bool = False) -> DistanceMap:
    """The map of a solid for particles `dx` apart, whose kernel has this `reach`.

    With `flat`, it covers only the cut at z = 0.
    """
    from scipy.spatial import cKDTree

    mean_thickness = 2 * mesh.volume / mesh.areas().sum()
    cell = float(np.clip(_CELL * mean_thickness, _FINEST_CELL * dx, _COARSEST_CELL * dx))
    # Distances are true at every node of a cell that lies within reach.
    band = max(reach + 2 * cell, FURTHEST * dx)
    # The grid is centred, so that a symmetrical hull gets a symmetrical map.
    cells_each_way = np.ceil((mesh.extents / 2 + band) / cell).astype(int)
    counts = 2 * cells_each_way + 1
    corner = mesh.bounds.mean(axis=0) - cells_each_way * cell
    if flat:
        counts[2] = 2
        corner[2] = -cell / 2

    offsets = _offsets_to_surface(mesh, corner, counts, cell, band)
    xs, ys, zs = (low + cell * np.arange(count) for low, count in zip(corner, counts, strict=True))
    bottom, deck = bottom_and_deck(mesh, xs, zs)
    within = (ys[:, None] > bottom[:, None]) & (ys[:, None] < deck[:, None])
    unsigned = np.linalg.norm(offsets, axis=-1).clip(None, band)
    distances = np.where(within, -unsigned, unsigned)
    if flat:  # A normal with any round-off along z would buckle the water out of its plane.
        distances[..., 1] = distances[..., 0]

    edges = cKDTree(edge_points(distances, offsets, cell, dx))
    is_near = unsigned < band
    feet = cell * np.argwhere(is_near) + offsets[is_near]
    edge_distances = np.full(counts, band)
    edge_distances[is_near] = edges.query(feet, distance_upper_bound=band)[0].clip(None, band)
    return DistanceMap(tuple(corner.tolist()), cell, distances, edge_distances)


def _offsets_to_surface(
    mesh: Mesh, corner: np.ndarray, counts: np.ndarray, cell: float, band: float
) -> np.ndarray:
    """From each node of a grid of shape `counts` to the nearest point of the surface, along a last axis.

    A node that is further than `band` from the surface may get any offset that is longer than `band`.
    """
    from scipy.spatial import cKDTree
    from trimesh.triangles import closest_point

    triangles = mesh.vertices[mesh.faces[mesh.areas() > 0]]
    samples, sample_faces = _samples(triangles, cell)
    tree = cKDTree(samples)
    offsets = np.full((counts.prod(), 3), band)
    for first in range(0, len(offsets), _BATCH):
        batch = np.arange(first, min(first + _BATCH, len(offsets)))
        nodes = corner + cell * np.column_stack(np.unravel_index(batch, counts))
        _, nearest = tree.query(nodes, k=_CANDIDATES, distance_upper_bound=band + cell)
        node, rank = np.nonzero(nearest < len(samples))
        if not len(node):
            continue
        candidates = triangles[sample_faces[nearest[node, rank]]]
        # These are at the scale of a cell, since trimesh's tolerances are absolute.
        seen_from_node = (candidates - nodes[node, None]) / cell
        found = np.full((len(batch), _CANDIDATES, 3), band)
        found[node, rank] = cell * closest_point(seen_from_node, np.zeros((len(node), 3)))
        lengths = np.nan_to_num(np.linalg.norm(found, axis=-1), nan=np.inf)
        offsets[batch] = found[np.arange(len(batch)), lengths.argmin(axis=1)]
    return offsets.reshape(*counts, 3)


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
