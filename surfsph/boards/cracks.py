"""Closes the cracks that CAD programs leave where they mesh each patch of a surface by itself.

The two banks of a crack need share no vertex, and their faces need not be turned the same way. A chain of new
vertices, the spine, is laid along the crack, and each bank is joined to it. No vertex of the file moves.
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import cKDTree

from .edges import Edges, groups, renumbered
from .holes import fans_over
from .mesh import Mesh, MeshError, flipped

_SAMPLES_IN_A_STEP = 4
_MOST_SAMPLES = 400_000


def close_cracks(
    mesh: Mesh, patches: np.ndarray, step: float, largest_hole: float
) -> tuple[Mesh, list[float]]:
    """The mesh with its cracks closed and its patches turned alike, and the areas of its small holes.

    patches: the number of each face's patch. The faces of one patch are turned alike.
    step: the distance between the vertices of a spine. A crack must be well under that wide.
    largest_hole: the area up to which holes are closed too, such as those where cracks meet.

    Raises MeshError if the mesh has no open edge, or far more than a board's cracks would have.
    """
    edges = Edges(mesh.faces)
    rim = edges.boundary()
    tail = edges.tail[rim]
    head = edges.head[rim]
    lengths = np.linalg.norm(mesh.vertices[head] - mesh.vertices[tail], axis=1)
    counts = 2 + (_SAMPLES_IN_A_STEP * lengths / step).astype(int)
    if not 0 < counts.sum() <= _MOST_SAMPLES:
        raise MeshError("the mesh has no cracks that can be closed")

    # Each open edge is sampled from its tail to its head, both included.
    edge = np.repeat(np.arange(len(tail)), counts)
    last = np.cumsum(counts) - 1
    to_go = ((last[edge] - np.arange(len(edge))) / (counts[edge] - 1))[:, None]
    samples = to_go * mesh.vertices[tail[edge]] + (1 - to_go) * mesh.vertices[head[edge]]
    spine, nearest = _spine(samples, step)
    nearest += len(mesh.vertices)

    # An edge's tail is joined to each link of the spine that it passes, and its head to the last vertex.
    passes = np.flatnonzero((edge[:-1] == edge[1:]) & (nearest[:-1] != nearest[1:]))
    to_links = np.c_[tail[edge[passes]], nearest[passes], nearest[passes + 1]]
    to_edges = np.c_[head, tail, nearest[last]]
    rim_patches = patches[rim // 3]
    link_patches = rim_patches[edge[passes]]
    is_turned = _patches_to_turn(to_links, link_patches, patches.max() + 1)
    faces = flipped(
        np.vstack([mesh.faces, to_links, to_edges]), is_turned[np.r_[patches, link_patches, rim_patches]]
    )
    return _without_small_holes(Mesh(np.vstack([mesh.vertices, spine]), faces), largest_hole)


def _patches_to_turn(to_links: np.ndarray, link_patches: np.ndarray, count: int) -> np.ndarray:
    """For each of `count` patches, whether to turn it over, so that two banks run in opposite directions."""
    if not len(to_links):
        return np.zeros(count, bool)
    edges = Edges(to_links)
    links = edges.edge[1::3]
    directions = coo_array((2.0 * edges.forward[1::3] - 1, (links, link_patches)), (links.max() + 1, count))
    # Over the links that two patches share, this counts those that they run the same way, less the others.
    same_way = (directions.T @ directions).tocsr()
    # The longest cracks decide.
    one, other = minimum_spanning_tree(-abs(same_way)).nonzero()
    disagree = same_way[one, other] > 0 if len(one) else np.zeros(0, bool)
    # Patch p is item p as it is, and item p + count turned over.
    matches = np.r_[other + count * disagree, other + count * ~disagree]
    as_it_is, turned = groups(2 * count, np.r_[one, one + count], matches).reshape(2, count)
    return np.asarray(turned < as_it_is)


def _without_small_holes(mesh: Mesh, largest: float) -> tuple[Mesh, list[float]]:
    """As `fill_holes`, for a mesh whose faces are turned alike, and whose rims may run over themselves."""
    edges = Edges(mesh.faces)
    rim = edges.boundary()
    if not len(rim):
        return mesh, []
    tail = edges.tail[rim]
    head = edges.head[rim]
    holes = renumbered(groups(len(mesh.vertices), tail, head)[tail])
    return fans_over(mesh, tail, head, holes).closing(mesh, largest)


def _spine(samples: np.ndarray, step: float) -> tuple[np.ndarray, np.ndarray]:
    """Points about `step` apart amid the samples, and the number of the point that stands for each sample."""
    tree = cKDTree(samples)
    is_covered = np.zeros(len(samples), bool)
    seeds = []
    for sample in range(len(samples)):
        if not is_covered[sample]:
            seeds.append(sample)
            is_covered[tree.query_ball_point(samples[sample], step)] = True
    _, nearest = cKDTree(samples[seeds]).query(samples)
    sums = np.column_stack([np.bincount(nearest, axis) for axis in samples.T])
    return sums / np.bincount(nearest)[:, None], nearest
