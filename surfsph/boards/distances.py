"""The signed distance from a solid's surface, on a grid: what the water's particles touch."""

from typing import NamedTuple

import numpy as np

from .mesh import Mesh
from .rays import bottom_and_deck

# In spacings of the particles. They need the normal up to the margin, in cells that are all within the band.
_CELL, _MARGIN, _BAND = 0.5, 2.0, 2.9
_TOUCHING = 0.48  # Nearer than this, a particle would be flung off.
_CANDIDATES = 4  # Samples of the surface whose faces are tried for the nearest.
_BATCH = 200_000  # Nodes at once.


class DistanceMap(NamedTuple):
    """`distances` is indexed [x, y, z] from `corner`, and is negative within. Far ones are cut short."""

    corner: tuple[float, float, float]
    cell: float
    distances: np.ndarray

    def overlaps(self, places: np.ndarray, or_above: bool = False) -> np.ndarray:
        """Whether a particle at each of the (n, 3) places would press on the solid, or perhaps be over it."""
        from scipy.ndimage import map_coordinates

        distances, nodes = self.distances, (places - self.corner) / self.cell
        if or_above:
            distances = np.minimum.accumulate(distances, axis=1)
        found = map_coordinates(distances, nodes.T, order=1, mode="nearest")
        return np.asarray(found < _TOUCHING * self.cell / _CELL)


def distance_map(mesh: Mesh, dx: float, flat: bool = False) -> DistanceMap:
    """For particles `dx` apart. With `flat`, of the cut at z = 0."""
    from scipy.spatial import cKDTree
    from trimesh.triangles import closest_point

    cell, band = _CELL * dx, _BAND * dx
    counts = 2 * np.ceil((np.ptp(mesh.bounds, axis=0) / 2 + _MARGIN * dx) / cell).astype(int) + 1
    corner = mesh.bounds.mean(axis=0) - (counts - 1) / 2 * cell  # A symmetrical hull gets a symmetrical map.
    if flat:
        counts[2], corner[2] = 2, -cell / 2
    xs, ys, zs = (low + cell * np.arange(count) for low, count in zip(corner, counts, strict=True))
    triangles = mesh.vertices[mesh.faces[mesh.areas() > 0]]
    samples, faces = _samples(triangles, cell)
    tree, found = cKDTree(samples), np.full(counts.prod(), band)
    for first in range(0, len(found), _BATCH):
        rows = np.arange(first, min(first + _BATCH, len(found)))
        nodes = corner + cell * np.column_stack(np.unravel_index(rows, counts))
        near = tree.query(nodes, k=_CANDIDATES, distance_upper_bound=band + cell)[1]
        node, rank = np.nonzero(near < len(samples))
        # At the scale of a cell, since trimesh's tolerances are absolute.
        around = (triangles[faces[near[node, rank]]] - nodes[node, None]) / cell
        offsets = closest_point(around, np.zeros((len(node), 3))) if len(node) else np.empty((0, 3))
        np.fmin.at(found, rows[node], cell * np.linalg.norm(offsets, axis=1))
    bottom, deck = bottom_and_deck(mesh, xs, zs)
    within = (ys[:, None] > bottom[:, None]) & (ys[:, None] < deck[:, None])
    return DistanceMap(tuple(corner.tolist()), cell, np.where(within, -1, 1) * found.reshape(counts))


def _samples(triangles: np.ndarray, spacing: float) -> tuple[np.ndarray, np.ndarray]:
    """Points on the triangles, no further apart than `spacing`, and the triangle of each.

    They lie in rows parallel to the shortest side, so that a long sliver has few.
    """
    sides = np.linalg.norm(np.roll(triangles, -1, axis=1) - np.roll(triangles, -2, axis=1), axis=2)
    order = (sides.argmin(axis=1)[:, None] + np.arange(3)) % 3
    apex, left, right = np.take_along_axis(triangles, order[..., None], axis=1).swapaxes(0, 1)

    def cut(lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each piece of each length, which length it is of, and how far along it its middle is."""
        pieces = np.ceil(lengths / spacing).astype(int).clip(1)
        owner = np.repeat(np.arange(len(pieces)), pieces)
        return owner, (np.arange(len(owner)) - (pieces.cumsum() - pieces)[owner] + 0.5) / pieces[owner]

    face, down = cut(sides.max(axis=1))
    row, across = cut(down * sides.min(axis=1)[face])
    face, down = face[row], down[row, None]
    return apex[face] + down * ((left - apex)[face] + across[:, None] * (right - left)[face]), face
