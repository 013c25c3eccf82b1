"""Joins the vertices that a file has split, so that neighbouring faces share their edges."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from .edges import Edges, first_of_each, groups, same_rows
from .mesh import Mesh, without_collapsed

_REACH = 1e-5  # Vertices of open edges are one if they are within this share of the mesh's diagonal.
_NEIGHBOURS = 8  # A few for each vertex are enough to chain a cluster, and bound the work for any file.


class Welded(NamedTuple):
    """A mesh whose split vertices have been joined.

    with_repeats: every face, as often as the file has it.
    mesh: each different face once.
    branches: whether more than two faces of `mesh` meet at any edge.
    """

    with_repeats: Mesh
    mesh: Mesh
    branches: bool


def weld(mesh: Mesh, exactly: bool = False) -> Welded:
    """Centre the mesh, join its split vertices, and drop the faces that thereby lose a corner.

    With `exactly`, only vertices at the very same place are joined.
    """
    kept, new_index = same_rows(mesh.vertices)
    vertices = mesh.vertices[kept] - mesh.bounds.mean(axis=0)
    faces = without_collapsed(new_index[mesh.faces])
    distinct = _without_repeats(faces)
    edges = Edges(distinct)

    if edges.has_holes() and not exactly:
        clusters = _clusters(vertices, np.unique(edges.rims()))
        vertices = vertices[first_of_each(clusters)]
        faces = without_collapsed(clusters[faces])
        distinct = _without_repeats(faces)
        edges = Edges(distinct)
    return Welded(Mesh(vertices, faces), Mesh(vertices, distinct), bool((edges.uses > 2).any()))


def _clusters(vertices: np.ndarray, loose: np.ndarray) -> np.ndarray:
    """A number for each vertex, which those with an index in `loose` share if they are close together."""
    reach = _REACH * np.linalg.norm(np.ptp(vertices, axis=0))
    points = vertices[loose]
    _, neighbours = cKDTree(points).query(points, k=_NEIGHBOURS, distance_upper_bound=reach)
    point, rank = np.nonzero(neighbours < len(loose))
    return groups(len(vertices), loose[point], loose[neighbours[point, rank]])


def _without_repeats(faces: np.ndarray) -> np.ndarray:
    """The faces in their order, with only the first of those that have the same three vertices."""
    firsts, _ = same_rows(np.sort(faces, axis=1))
    return np.asarray(faces[np.sort(firsts)])
