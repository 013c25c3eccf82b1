"""Cuts the faces of an OBJ or a PLY into triangles.

trimesh draws a fan from each face's first corner. That fills a notch such as a swallow tail's, and cuts
through the curve of a deck that is one face.
"""

import numpy as np

from ..mesh import Mesh, MeshError
from .drawing import check_indices, check_triangle_count, checked

# These two are shares of the mesh's diagonal, and of its square.
_FLAT = 1e-3  # A face is flat if no corner is further from its plane.
_NEGLIGIBLE_AREA = 1e-5
_MOST_HARD_CORNERS = 20_000  # The faces that no fan fits may have so many corners together.
_MOST_WORK = 200_000_000  # So many corners are tested against ears, in a second or two.
_WORK_OF_A_CALL = 4_000
_ADVICE = "export the mesh as triangles"


def triangulated(vertices: np.ndarray, corners: np.ndarray, counts: np.ndarray) -> Mesh:
    """The checked mesh of these faces, in their order. Raises MeshError.

    corners: the indices of the vertices of each face in turn.
    counts: the number of each face's corners. A face with under three is left out.
    """
    triangle_counts = np.maximum(counts - 2, 0)
    check_triangle_count(int(triangle_counts.sum()))
    check_indices(Mesh(vertices, corners))
    first_corners = np.cumsum(counts) - counts
    first_triangles = np.cumsum(triangle_counts) - triangle_counts
    face = np.repeat(np.arange(len(counts)), triangle_counts)
    second_corners = first_corners[face] + 1 + np.arange(len(face)) - first_triangles[face]
    triangles = corners[np.c_[first_corners[face], second_corners, second_corners + 1]]
    fans = checked(Mesh(vertices, triangles))
    if counts.max() == 3:
        return fans

    diagonal = float(np.linalg.norm(fans.extents))
    folded, bent, normals = _misfits(fans, face, len(counts), _FLAT * diagonal)
    # A quadrilateral has only one other diagonal.
    quads = np.flatnonzero(folded & (counts == 4))
    for half, picked in enumerate(([1, 2, 3], [1, 3, 0])):
        triangles[first_triangles[quads] + half] = corners[first_corners[quads, None] + picked]

    hard = np.flatnonzero((folded | bent) & (counts > 4))
    if counts[hard].sum() > _MOST_HARD_CORNERS:
        raise MeshError(f"its concave or bent faces have over {_MOST_HARD_CORNERS:,} corners; {_ADVICE}")
    clipper = _EarClipper(_NEGLIGIBLE_AREA * diagonal**2)
    for each in hard:
        ring = corners[first_corners[each] :][: counts[each]]
        outline = _in_its_plane(vertices[ring], normals[each])
        triangles[first_triangles[each] :][: triangle_counts[each]] = ring[clipper.triangles(outline)]
    return checked(Mesh(vertices, triangles))


def _misfits(
    fans: Mesh, face: np.ndarray, count: int, flat: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each of `count` faces: whether its fan folds over, whether it is bent, and its unit normal.

    face: the number of the face that each triangle of the fans belongs to.
    """
    triangle_normals = fans.normals()
    normals = np.column_stack([np.bincount(face, axis, count) for axis in triangle_normals.T])
    areas = np.linalg.norm(normals, axis=1)
    normals = normals / np.maximum(areas, 1e-300)[:, None]
    faces_back = np.einsum("ij,ij->i", triangle_normals, normals[face]) < -1e-9 * areas[face]
    first, _, last = fans.corners()
    off_plane = np.abs(np.einsum("ij,ij->i", last - first, normals[face])) > flat
    return np.bincount(face, faces_back, count) > 0, np.bincount(face, off_plane, count) > 0, normals


def _in_its_plane(points: np.ndarray, normal: np.ndarray) -> np.ndarray:
    """A face's corners as complex numbers, which run anticlockwise. The real axis is the face's long one."""
    points = points - points.mean(axis=0)
    points -= np.outer(points @ normal, normal)
    _, axes = np.linalg.eigh(points.T @ points)
    along = axes[:, -1]
    return np.asarray(points @ along + 1j * (points @ np.cross(normal, along)))


class _EarClipper:
    """Cuts one corner after another off a face. It bounds the work for all the faces of a file."""

    def __init__(self, negligible_area: float) -> None:
        self._negligible_area = negligible_area
        self._work = 0

    def triangles(self, outline: np.ndarray) -> np.ndarray:
        """Three indices into the outline for each of its triangles."""
        ring = np.arange(len(outline))
        triangles = []
        while len(ring) > 3:
            ear = self._next_ear(outline[ring])
            triangles.append(ring[[ear - 1, ear, (ear + 1) % len(ring)]])
            ring = np.delete(ring, ear)
        return np.array([*triangles, ring])

    def _next_ear(self, points: np.ndarray) -> int:
        """The ear that ends soonest along the face, so that cuts run across a deck and keep its rocker."""
        before = np.roll(points, 1)
        after = np.roll(points, -1)
        turns = _cross(points - before, after - points)
        ends = np.maximum(np.maximum(before.real, after.real), points.real)
        convex = np.flatnonzero(turns > 0)
        for corner in convex[np.argsort(ends[convex], kind="stable")]:
            self._work += _WORK_OF_A_CALL + len(points)
            if self._work > _MOST_WORK:
                raise MeshError(f"its concave or bent faces are too intricate to cut up; {_ADVICE}")
            if not _holds_any(before[corner], points[corner], after[corner], points):
                return int(corner)
        # Only a face that crosses itself, or has no area left, has no ear.
        flattest = int(np.abs(turns).argmin())
        if abs(turns[flattest]) > 2 * self._negligible_area:
            raise MeshError(f"a face crosses itself; {_ADVICE}")
        return flattest


def _cross(first: np.ndarray | complex, second: np.ndarray) -> np.ndarray:
    return np.asarray((np.conj(first) * second).imag)


def _holds_any(a: complex, b: complex, c: complex, points: np.ndarray) -> bool:
    """Whether any point lies in or on an anticlockwise triangle, other than at its corners."""
    slack = -1e-12 * abs(c - a) ** 2
    within = (points != a) & (points != b) & (points != c)
    for start, end in ((a, b), (b, c), (c, a)):
        within &= _cross(end - start, points - start) >= slack
    return bool(within.any())
