"""Which faces of a mesh meet, and where."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from .mesh import Mesh

_KEY_BITS = 32


def groups(count: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The number of each item's connected group, for `count` items in which first[k] links to second[k]."""
    links = coo_array((np.ones(len(first), bool), (first, second)), shape=(count, count))
    _, labels = connected_components(links, directed=False)
    return np.asarray(labels, np.int64)


def renumbered(labels: np.ndarray) -> np.ndarray:
    """The labels, numbered from 0 in their order with no number unused."""
    _, numbers = np.unique(labels, return_inverse=True)
    return np.asarray(numbers)


def first_of_each(labels: np.ndarray) -> np.ndarray:
    """The index at which each different label first occurs, in the order of the labels."""
    _, firsts = np.unique(labels, return_index=True)
    return np.asarray(firsts)


def pair_keys(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """One integer for each pair of indices, which sorts as the pairs do."""
    return np.asarray((first << _KEY_BITS) | second)


def same_rows(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The index of one row of each different kind, and the kind of every row. np.unique is slower."""
    order = np.lexsort(rows.T)
    is_new = np.ones(len(rows), bool)
    is_new[1:] = (np.diff(rows[order], axis=0) != 0).any(axis=1)
    kinds = np.empty(len(rows), np.int64)
    kinds[order] = np.cumsum(is_new) - 1
    return order[is_new], kinds


class Edges:
    """The edges that the sides of a mesh's faces run along.

    Every array has an entry for each side. Side k of face f is entry 3f + k.

    tail, head: the vertices at which the side starts and ends.
    forward: whether the side runs from the lower vertex number to the higher.
    edge: the number of the side's edge.
    uses: how many sides share that edge: 1 at the rim of a hole, and over 2 where the surface branches.
    """

    def __init__(self, faces: np.ndarray) -> None:
        self.tail = faces.ravel()
        self.head = faces[:, (1, 2, 0)].ravel()
        self.forward = self.tail < self.head
        keys = pair_keys(np.minimum(self.tail, self.head), np.maximum(self.tail, self.head))
        self._by_edge = np.argsort(keys)
        starts_an_edge = np.diff(keys[self._by_edge], prepend=-1) != 0
        self.edge = np.empty(len(keys), np.int64)
        self.edge[self._by_edge] = np.cumsum(starts_an_edge) - 1
        self.uses = np.bincount(self.edge)[self.edge]

    def has_holes(self) -> bool:
        return bool((self.uses == 1).any())

    def twins(self) -> np.ndarray:
        """The two sides of each edge that has just two, of shape (2, edges)."""
        paired = self._by_edge[self.uses[self._by_edge] == 2]
        return np.asarray(paired.reshape(-1, 2).T)

    def unbalanced(self) -> np.ndarray:
        """The sides of the edges that are not run as often one way as the other."""
        balance = np.bincount(self.edge, 2 * self.forward - 1)
        return np.flatnonzero(balance[self.edge])

    def boundary(self) -> np.ndarray:
        """For each edge that is run more often one way than the other, a side that way for each time more."""
        signs = 2 * self.forward - 1
        balance = np.bincount(self.edge, signs).astype(int)[self.edge]
        with_the_most = np.flatnonzero(balance * signs > 0)
        sides = with_the_most[first_of_each(self.edge[with_the_most])]
        return np.repeat(sides, np.abs(balance[sides]))

    def rims(self) -> tuple[np.ndarray, np.ndarray]:
        """The tails and the heads of the sides that border a hole."""
        is_open = self.uses == 1
        return self.tail[is_open], self.head[is_open]


def own_vertices(mesh: Mesh, parts: np.ndarray) -> Mesh:
    """The mesh with no vertex shared between two parts, given the number of each face's part."""
    keys, faces = np.unique(pair_keys(parts[:, None], mesh.faces), return_inverse=True)
    old_vertices = keys % (1 << _KEY_BITS)
    return Mesh(mesh.vertices[old_vertices], faces.reshape(-1, 3))
