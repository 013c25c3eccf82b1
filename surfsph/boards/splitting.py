"""Splits a mesh's long edges, so that it has vertices enough to follow a curve that it is bent to."""

import numpy as np

from .mesh import Mesh


def split_long_edges(mesh: Mesh, longest: np.ndarray) -> Mesh:
    """The same surface, in which no edge is longer along x, y or z than these three lengths.

    Whether an edge is split depends on its two ends alone, so the faces on both its sides split it alike.
    trimesh's `subdivide_to_size` leaves cracks between them.
    """
    vertices = mesh.vertices
    faces = mesh.faces
    finished = []
    middles: dict[tuple[int, int], int] = {}  # By the ends of an edge, the number of its middle.
    while len(faces):
        edges = vertices[np.roll(faces, -1, axis=1)] - vertices[faces]
        lengths = (np.abs(edges) / longest).max(axis=2)
        is_fine = lengths.max(axis=1) <= 1
        finished.append(faces[is_fine])

        # Each other face is cut from the middle of its longest edge, which runs from a to b, to its corner c.
        first = lengths[~is_fine].argmax(axis=1, keepdims=True)
        a, b, c = np.take_along_axis(faces[~is_fine], (first + np.arange(3)) % 3, axis=1).T
        ends = list(zip(np.minimum(a, b).tolist(), np.maximum(a, b).tolist(), strict=True))
        new_ends = [pair for pair in dict.fromkeys(ends) if pair not in middles]
        middles |= {pair: len(vertices) + index for index, pair in enumerate(new_ends)}
        vertices = np.vstack([vertices, vertices[np.array(new_ends, int).reshape(-1, 2)].mean(axis=1)])
        middle = np.array([middles[pair] for pair in ends], int)
        faces = np.vstack([np.c_[a, middle, c], np.c_[middle, b, c]])
    return Mesh(vertices, np.vstack(finished), mesh.glue)
