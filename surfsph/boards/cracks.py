"""Closes the cracks that CAD programs leave where they mesh each patch of a surface by itself.

The two banks of a crack need share no vertex, and their faces need not be turned the same way. A chain of new
vertices, the spine, is laid along the crack, and each bank is joined to it. No vertex of the file moves.
"""

import numpy as np
from scipy.spatial import cKDTree

from .edges import Edges
from .mesh import Mesh

_SAMPLES_IN_A_STEP = 4
_MOST_SAMPLES = 400_000


def crack_fillers(mesh: Mesh, step: float) -> Mesh | None:
    """The triangles that close a welded mesh's cracks, if those are well under `step` wide.

    Their vertices are the mesh's own, and then those of the spines, which are about `step` apart.
    Returns None if the mesh has no open edge, or far more than a board's cracks would have.
    """
    tail, head = Edges(mesh.faces).rims()
    lengths = np.linalg.norm(mesh.vertices[head] - mesh.vertices[tail], axis=1)
    counts = 2 + (_SAMPLES_IN_A_STEP * lengths / step).astype(int)
    if not 0 < counts.sum() <= _MOST_SAMPLES:
        return None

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
    return Mesh(np.vstack([mesh.vertices, spine]), np.vstack([to_links, to_edges]))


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
