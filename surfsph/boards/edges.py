"""Which faces of a mesh meet, and where."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from .mesh import Mesh


def groups(count: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """A label for each of `count` things, the same for any that a chain of the pairs joins."""
    links = coo_array((np.ones(len(first), bool), (first, second)), shape=(count, count))
    return np.asarray(connected_components(links, directed=False)[1], np.int64)


def same_rows(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One index for each different row, and each row's place among those. np.unique is slower."""
    order = np.lexsort(rows.T)
    new = np.r_[True, (np.diff(rows[order], axis=0) != 0).any(axis=1)][: len(rows)]
    place = np.empty(len(rows), np.int64)
    place[order] = np.cumsum(new) - 1
    return order[new], place


class Edges:
    """Side k of face f runs from `tail[3f + k]` to `head[3f + k]`, along an edge that `uses` sides share."""

    def __init__(self, faces: np.ndarray) -> None:
        self.tail, self.head = faces.ravel(), faces[:, (1, 2, 0)].ravel()
        self.forward = self.tail < self.head
        key = np.minimum(self.tail, self.head) << 32 | np.maximum(self.tail, self.head)
        self._order = np.argsort(key)
        self.edge = np.empty(len(key), np.int64)
        self.edge[self._order] = np.cumsum(np.diff(key[self._order], prepend=-1) != 0) - 1
        self.uses = np.bincount(self.edge)[self.edge]

    def twins(self) -> np.ndarray:
        """The two sides of each edge that has just two."""
        return np.asarray(self._order[self.uses[self._order] == 2].reshape(-1, 2).T)

    def unbalanced(self) -> np.ndarray:
        """The sides of edges that are not run as often one way as the other."""
        return np.flatnonzero(np.bincount(self.edge, 2 * self.forward - 1)[self.edge])

    def rims(self) -> tuple[np.ndarray, np.ndarray]:
        return self.tail[self.uses == 1], self.head[self.uses == 1]


def own_vertices(mesh: Mesh, parts: np.ndarray) -> Mesh:
    """With no vertex shared between parts, given the part of each face."""
    keys, faces = np.unique(parts[:, None] << 32 | mesh.faces, return_inverse=True)
    return Mesh(mesh.vertices[keys & 0xFFFFFFFF], faces.reshape(-1, 3))
