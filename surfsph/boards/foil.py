"""Finds a hydrofoil: wings that lie level, well clear of the hull, on a streamlined mast.

The foil may be one body with the hull, and would then tilt its principal axes. So it is sought by the
directions of the faces alone, before the board is levelled.
"""

from typing import NamedTuple

import numpy as np

from .mesh import Mesh
from .rays import spread, stretches
from .survey import check_layers

CLEAR_OF_THE_HULL = 0.08  # The least gap between a wing and the hull, over the board's length.
# The area of the wings under the hull, over the hull's. A fin's winglets have less, and a floor has more.
_WING_AREAS = (0.025, 0.5)
_STREAMLINED = (
    2.0  # A mast's section is at least so many times as long as it is wide. A stand's legs are not.
)
_RAYS_ACROSS = 64
_RAYS_ALONG = 96


class Hydrofoil(NamedTuple):
    """Where a foil is, in the axes of its mesh.

    beyond: for each vertex, whether it lies on the wings' side of the middle of the mast.
    middle: a point in the middle of the mast.
    """

    beyond: np.ndarray
    middle: np.ndarray


def find_foil(mesh: Mesh, faces: np.ndarray) -> Hydrofoil | None:
    """The foil among those faces of a mended mesh that the mask marks, if there is one."""
    board = mesh.only(faces)
    normals = board.normals()
    up = _most_faced_direction(normals)
    if np.ptp(board.vertices @ up) < CLEAR_OF_THE_HULL * board.extents.max():
        return None

    aft = _longest_direction(board, up, shadows=np.abs(normals @ up))
    axes = np.array([np.cross(up, aft), up, aft])
    level = board.mapped(axes)
    length = level.extents[2]
    check_layers(level)
    low, high = level.bounds
    ray, enters, leaves = stretches(
        level, spread(low[0], high[0], _RAYS_ACROSS), spread(low[2], high[2], _RAYS_ALONG)
    )
    is_gap = (ray[1:] == ray[:-1]) & (enters[1:] - leaves[:-1] > CLEAR_OF_THE_HULL * length)
    least, most = _WING_AREAS
    if not least < is_gap.sum() / max(len(np.unique(ray)), 1) < most:
        return None

    middle_height = float(np.median((enters[1:] + leaves[:-1])[is_gap]) / 2)
    middle = _middle_of_mast(level, middle_height)
    if middle is None:
        return None
    hull_is_above = np.average(enters, weights=leaves - enters) > middle_height
    beyond = np.zeros(len(mesh.vertices), bool)
    beyond[mesh.faces[faces]] = True
    beyond &= (mesh.vertices @ up < middle_height) == hull_is_above
    return Hydrofoil(beyond, middle @ axes)


def without_wings(mesh: Mesh, foil: Hydrofoil) -> tuple[Mesh, np.ndarray]:
    """The mesh with its mast ending in a point halfway down, and a mask of the faces that it still has."""
    is_left = foil.beyond[mesh.faces].sum(axis=1) < 2
    vertices = np.vstack([mesh.vertices, foil.middle])
    faces = np.where(foil.beyond[mesh.faces], len(mesh.vertices), mesh.faces)
    return Mesh(vertices, faces).only(is_left), is_left


def _most_faced_direction(normals: np.ndarray) -> np.ndarray:
    """The direction that most of a surface faces, either way. Each normal's length is its face's area."""
    areas = np.linalg.norm(normals, axis=1).clip(1e-300)
    _, directions = np.linalg.eigh(normals.T @ (normals / areas[:, None]))
    return np.asarray(directions[:, -1])


def _longest_direction(mesh: Mesh, up: np.ndarray, shadows: np.ndarray) -> np.ndarray:
    """The direction in which a mesh is longest as seen along `up`, given the area of each face as so seen."""
    corners = mesh.corners()
    corners -= (corners @ up)[..., None] * up
    corners -= np.average(corners.mean(axis=0), axis=0, weights=shadows)
    # The second moment of a triangle is that of its corners and of their sum, over twelve.
    points = [*corners, corners.sum(axis=0)]
    _, directions = np.linalg.eigh(sum(each.T @ (each * shadows[:, None]) for each in points))
    return np.asarray(directions[:, -1])


def _middle_of_mast(level: Mesh, height: float) -> np.ndarray | None:
    """The middle of a level mesh's section at this y, or None unless that section is streamlined along z."""
    is_below = level.vertices[level.faces, 1] < height
    cut = Mesh(level.vertices, level.faces[is_below.any(axis=1) & ~is_below.all(axis=1)])
    if not len(cut.faces):
        return None
    corners = cut.corners()
    # A face's shadow over its height is in proportion to the length of its cut.
    sideways, _, forwards = np.abs(cut.normals()).T / np.ptp(corners[..., 1], axis=0)
    if sideways.sum() < _STREAMLINED * forwards.sum():
        return None
    x, _, z = np.average(corners.mean(axis=0), axis=0, weights=sideways)
    return np.array([x, height, z])
