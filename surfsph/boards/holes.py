"""The holes in a mesh, and the triangles that close them."""

from typing import NamedTuple

import numpy as np

from .edges import Edges, groups, pair_keys, renumbered
from .mesh import Mesh


class Patches(NamedTuple):
    """A fan of triangles over each hole in a mesh, from the hole's rim to its middle.

    fans: a face for each open edge. The vertices are the mesh's own, and then the middles of the holes.
    holes: the number of the hole that each of those faces covers.
    areas: the area of each hole.
    """

    fans: Mesh
    holes: np.ndarray
    areas: np.ndarray

    def closing(self, mesh: Mesh, largest: float) -> tuple[Mesh, list[float]]:
        """The mesh with each hole closed whose area is at most `largest`, and the areas of those holes."""
        small = self.areas <= largest
        faces = np.vstack([mesh.faces, self.fans.faces[small[self.holes]]])
        return Mesh(self.fans.vertices, faces), self.areas[small].tolist()


def fill_holes(mesh: Mesh, largest: float) -> tuple[Mesh, list[float]]:
    """The mesh with each hole closed whose area is at most `largest`, and the areas of those holes."""
    edges = Edges(mesh.faces)
    if not edges.has_holes():
        return mesh, []
    return patches(mesh, edges).closing(mesh, largest)


def patches(mesh: Mesh, edges: Edges) -> Patches:
    """The patches for a mesh that has at least one hole."""
    tail, head = edges.rims()
    return fans_over(mesh, tail, head, _hole_numbers(len(mesh.vertices), tail, head))


def fans_over(mesh: Mesh, tail: np.ndarray, head: np.ndarray, holes: np.ndarray) -> Patches:
    """The patches for these open edges, given the number of the hole that each borders."""
    edge_middles = (mesh.vertices[tail] + mesh.vertices[head]) / 2
    edge_counts = np.bincount(holes)
    hole_middles = np.column_stack([np.bincount(holes, axis) / edge_counts for axis in edge_middles.T])
    fans = Mesh(np.vstack([mesh.vertices, hole_middles]), np.c_[head, tail, len(mesh.vertices) + holes])
    return Patches(fans, holes, np.bincount(holes, fans.areas()))


def _hole_numbers(vertex_count: int, tail: np.ndarray, head: np.ndarray) -> np.ndarray:
    """The number of the hole that each open edge borders, given the edges' two vertices.

    Rims are cut into chains at the junctions where they touch.
    """
    edge_count = len(tail)
    # Each of these three arrays has an entry for each end of each edge.
    edge = np.tile(np.arange(edge_count), 2)
    vertex = np.r_[tail, head]
    at_junction = np.bincount(vertex, minlength=vertex_count)[vertex] != 2

    # The items that are grouped are the edges and then the vertices.
    labels = groups(edge_count + vertex_count, edge[~at_junction], edge_count + vertex[~at_junction])
    chains = renumbered(labels[:edge_count])
    chain_count = chains.max() + 1
    low_ends = np.full(chain_count, vertex_count)
    high_ends = np.full(chain_count, -1)
    np.minimum.at(low_ends, chains[edge[at_junction]], vertex[at_junction])
    np.maximum.at(high_ends, chains[edge[at_junction]], vertex[at_junction])
    return renumbered(_join_chains(vertex_count, low_ends, high_ends)[chains])


def _join_chains(vertex_count: int, low_ends: np.ndarray, high_ends: np.ndarray) -> np.ndarray:
    """A label for each chain's hole, given the lowest and the highest numbered junction on the chain.

    A chain without two different junctions is a whole rim. Two chains with the same ends are the banks of
    one crack. The other chains join those that they touch.
    """
    chain_count = len(low_ends)
    partial = np.flatnonzero(low_ends < high_ends)
    ends = pair_keys(low_ends[partial], high_ends[partial])
    _, spans, chains_on_span = np.unique(ends, return_inverse=True, return_counts=True)
    is_bank = chains_on_span[spans] == 2
    banks = partial[is_bank]
    others = partial[~is_bank]

    # The items that are grouped are the chains, then the spans between two junctions, then the vertices.
    first_span = chain_count
    first_vertex = 2 * chain_count
    labels = groups(
        first_vertex + vertex_count,
        np.r_[banks, others, others],
        np.r_[first_span + spans[is_bank], first_vertex + low_ends[others], first_vertex + high_ends[others]],
    )
    return labels[:chain_count]
