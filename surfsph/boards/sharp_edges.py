"""The edges at which water leaves a solid, such as a rail, a chine or a transom.

An edge is a place where the surface faces sideways, and is too sharply curved for the particles to follow.
A keel faces down, and so is no edge. Edges are found from the distances a little way out from the solid, and
not from its mesh, whose slivers, seams and inner faces the water never sees.
"""

import numpy as np

# These lengths are in spacings of the particles.
_SHELL = (0.75, 1.75)  # The distances from the solid between which its curvature is measured.
_STENCIL = 0.5  # The step of the differences that measure it.
_ROUNDEST = 2.0  # The greatest radius of an edge.
FURTHEST = _SHELL[1] + 2 * _STENCIL  # The distances must be true up to this one.

_SIDEWAYS = 0.5  # The greatest upright part of the normal at an edge. It is the sine of 30°.


def edge_points(distances: np.ndarray, offsets: np.ndarray, cell: float, dx: float) -> np.ndarray:
    """Points along the solid's edges, as an (n, 3) array that counts from the grid's first node.

    Args:
        distances: the signed distance of each node, indexed [x, y, z].
        offsets: from each node to the nearest point of the surface, indexed [x, y, z, axis].
        cell: the distance between neighbouring nodes.
        dx: the spacing of the particles.
    """
    in_shell = (distances > _SHELL[0] * dx) & (distances < _SHELL[1] * dx)
    faces_sideways = np.abs(offsets[..., 1]) < _SIDEWAYS * distances
    nodes = np.argwhere(in_shell & faces_sideways)
    index = tuple(nodes.T)

    # At a distance d from a surface of radius R, the distance's greatest second derivative is 1 / (R + d).
    step = round(_STENCIL * dx / cell)
    curvatures = np.linalg.eigvalsh(_second_differences(distances, nodes, step))[:, -1] / (step * cell) ** 2
    is_sharp = curvatures * (_ROUNDEST * dx + distances[index]) > 1
    return np.asarray((cell * nodes + offsets[index])[is_sharp])


def _second_differences(values: np.ndarray, nodes: np.ndarray, step: int) -> np.ndarray:
    """The (n, 3, 3) central second differences at these (n, 3) nodes, over `step` cells."""

    def value_at(shift: np.ndarray) -> np.ndarray:
        shifted = (nodes + shift).clip(0, np.array(values.shape) - 1)
        return np.asarray(values[tuple(shifted.T)])

    axes = step * np.eye(3, dtype=int)
    differences = np.empty((len(nodes), 3, 3))
    for i, first in enumerate(axes):
        for j, second in enumerate(axes):
            if i == j:
                differences[:, i, j] = value_at(first) - 2 * value_at(0 * first) + value_at(-first)
            else:
                along_diagonal = value_at(first + second) + value_at(-first - second)
                across_diagonal = value_at(first - second) + value_at(second - first)
                differences[:, i, j] = (along_diagonal - across_diagonal) / 4
    return differences
