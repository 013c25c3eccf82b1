"""Two ways to make plain shells of parts that touch, and so share vertices, edges or whole faces."""

import numpy as np

from .edges import Edges, first_of_each, groups, own_vertices
from .mesh import Mesh

_NUDGE = 1e-3  # rad


def as_written(mesh: Mesh) -> Mesh:
    """Take the parts apart again, if the file lists each one's faces together. A repeated part is dropped.

    A closed part runs along each of its edges twice. So if every edge has a random mark, the exclusive or
    of all marks so far is the same after such a part as before it.
    """
    face_edges = Edges(mesh.faces).edge.reshape(-1, 3)
    edge_marks = np.random.default_rng(0).integers(1 << 62, size=face_edges.size)
    marks = edge_marks[face_edges]
    face_marks = np.bitwise_xor.reduce(marks, axis=1)
    so_far = np.r_[0, np.bitwise_xor.accumulate(face_marks)]
    _, value, times_seen = np.unique(so_far, return_inverse=True, return_counts=True)
    starts_a_part = np.r_[True, times_seen[value[1:-1]] > 1]
    parts = np.cumsum(starts_a_part) - 1

    # Two parts with the same edges have the same sum of marks.
    fingerprints = np.add.reduceat(marks.sum(axis=1), np.flatnonzero(starts_a_part))
    kept = np.isin(parts, first_of_each(fingerprints))
    return own_vertices(mesh.only(kept), parts[kept])


def outer_skin(mesh: Mesh) -> tuple[Mesh, float]:
    """The mesh without the walls between its parts, and the area of the open sheets that are lost with them.

    The faces divide space into cells. Of the cells that one body bounds, the outside is the one whose
    volume is positive, seen from within. The skin is the faces that have the outside on just one side.
    """
    count = len(mesh.faces)
    cells = _cells(mesh)
    front_cells, back_cells = cells.reshape(2, count)
    face_volumes = mesh.volumes(np.arange(count))
    cell_volumes = np.bincount(cells, np.r_[face_volumes, -face_volumes])
    bodies = groups(len(cell_volumes), front_cells, back_cells)
    greatest = np.full(len(cell_volumes), -np.inf)
    np.maximum.at(greatest, bodies, cell_volumes)
    is_outside = cell_volumes == greatest[bodies]
    is_open = is_outside[front_cells] & is_outside[back_cells]
    return mesh.only(is_outside[front_cells] != is_outside[back_cells]), float(mesh.areas()[is_open].sum())


def _cells(mesh: Mesh) -> np.ndarray:
    """The number of the cell of space in front of each face, followed by that of the cell behind each.

    Round an edge, each face looks at the next face, and the two bound one cell.
    """
    edges = Edges(mesh.faces)
    count = len(mesh.faces)
    # Of two faces that lie on each other, each is taken to be a little within its own part.
    angles = _angles_round_edges(mesh, edges) + np.where(edges.forward, -_NUDGE, _NUDGE)
    sides = np.lexsort((angles % (2 * np.pi), edges.edge))
    first_of_edge = np.searchsorted(edges.edge[sides], edges.edge[sides])
    rank = np.arange(len(sides)) - first_of_edge
    next_sides = sides[first_of_edge + (rank + 1) % edges.uses[sides]]

    # The front of face f is item f, and its back is item f + count.
    looking_on = sides // 3 + np.where(edges.forward[sides], 0, count)
    looking_back = next_sides // 3 + np.where(edges.forward[next_sides], count, 0)
    return groups(2 * count, looking_on, looking_back)


def _angles_round_edges(mesh: Mesh, edges: Edges) -> np.ndarray:
    """For each side, the angle (rad) round its edge at which its face stands out."""
    start = mesh.vertices[np.minimum(edges.tail, edges.head)]
    end = mesh.vertices[np.maximum(edges.tail, edges.head)]
    along = end - start
    to_third_corner = mesh.vertices[mesh.faces[:, (2, 0, 1)].ravel()] - start
    # These two directions are square to the edge and to each other, and equally long.
    first = np.cross(along, np.eye(3)[np.abs(along).argmin(axis=1)])
    second = np.cross(along, first) / np.linalg.norm(along, axis=1, keepdims=True).clip(1e-100)
    along_first = (to_third_corner * first).sum(axis=1)
    along_second = (to_third_corner * second).sum(axis=1)
    return np.asarray(np.arctan2(along_second, along_first))
