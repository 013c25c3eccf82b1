"""Two ways to make plain shells of parts that touch, and so share vertices, edges or whole faces."""

import numpy as np

from .edges import Edges, groups, own_vertices
from .mesh import Mesh

_NUDGE = 1e-3  # rad


def as_written(mesh: Mesh) -> Mesh:
    """The parts apart again, if the file lists each one's faces together, and with no part twice.

    A closed part runs along each of its edges twice. So if every edge has a random mark, the exclusive or
    of all marks so far is the same after such a part as before it.
    """
    edge = Edges(mesh.faces).edge.reshape(-1, 3)
    marks = np.random.default_rng(0).integers(1 << 62, size=edge.size)[edge]
    so_far = np.r_[0, np.bitwise_xor.accumulate(np.bitwise_xor.reduce(marks, axis=1))]
    _, value, times = np.unique(so_far, return_inverse=True, return_counts=True)
    starts = np.r_[True, times[value[1:-1]] > 1]
    part = np.cumsum(starts) - 1
    firsts = np.unique(np.add.reduceat(marks.sum(axis=1), np.flatnonzero(starts)), return_index=True)[1]
    kept = np.isin(part, firsts)
    return own_vertices(mesh.only(kept), part[kept])


def outer_skin(mesh: Mesh) -> Mesh:
    """Without the walls between parts, in whatever order the faces come.

    Round each edge, the side of a face looks at the side of the next. Sides that do so bound one cell of
    space. The cell outside is the one whose volume is positive, seen from within.
    """
    edges, count = Edges(mesh.faces), len(mesh.faces)
    low, high = (mesh.vertices[end(edges.tail, edges.head)] for end in (np.minimum, np.maximum))
    along, out = high - low, mesh.vertices[mesh.faces[:, (2, 0, 1)].ravel()] - low
    first = np.cross(along, np.eye(3)[np.abs(along).argmin(axis=1)])
    second = np.cross(along, first) / np.linalg.norm(along, axis=1, keepdims=True).clip(1e-100)
    angle = np.arctan2((out * second).sum(axis=1), (out * first).sum(axis=1))
    # Of two faces that lie on each other, each is taken to be a little within its own part.
    order = np.lexsort(((angle + np.where(edges.forward, -_NUDGE, _NUDGE)) % (2 * np.pi), edges.edge))
    starts = np.searchsorted(edges.edge[order], edges.edge[order])
    following = order[starts + (np.arange(len(order)) + 1 - starts) % edges.uses[order]]
    cell = groups(
        2 * count,
        order // 3 + count * ~edges.forward[order],
        following // 3 + count * edges.forward[following],
    )
    shares = mesh.volumes(np.arange(count))
    volumes = np.bincount(cell, np.r_[shares, -shares])
    body = groups(len(volumes), *cell.reshape(2, count))
    greatest = np.full(len(volumes), -np.inf)
    np.maximum.at(greatest, body, volumes)
    front, back = (volumes == greatest[body])[cell].reshape(2, count)
    return mesh.only(front != back)
