"""A closed surface of triangles, and the exact moments of the solid inside it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np


class MeshError(ValueError):
    """A fault in a board's file or in its mesh. `read_board` adds the file's name to the message."""


@dataclass(frozen=True, eq=False)
class Mesh:
    """A surface of triangles.

    vertices: the points, of shape (n, 3).
    faces: three indices into `vertices` for each triangle. In a mended mesh they run anticlockwise, as seen
        from outside.
    glue: for a hull in several parts, the widest gap between its layers that still counts as solid, as a
        share of its length along z.
    """

    vertices: np.ndarray
    faces: np.ndarray
    glue: float = 0.0

    def corners(self) -> np.ndarray:
        """The corners of the faces, indexed [corner, face, axis]."""
        return np.asarray(self.vertices[self.faces.T])

    def normals(self) -> np.ndarray:
        """The normal of each face, with the face's area as its length."""
        a, b, c = self.corners()
        return np.asarray(np.cross(b - a, c - a) / 2)

    def areas(self) -> np.ndarray:
        return np.asarray(np.linalg.norm(self.normals(), axis=1))

    def volumes(self, shells: np.ndarray) -> np.ndarray:
        """The volume of each shell, given the number of each face's shell.

        A shell is a connected, closed surface. Its volume is negative if its faces point inwards.
        """
        a, b, c = self.corners()
        return np.bincount(shells, np.einsum("ij,ij->i", a, np.cross(b, c))) / 6

    def only(self, faces: np.ndarray) -> "Mesh":
        """A mesh of the faces that a mask or indices pick, with just the vertices that those faces use."""
        kept = self.faces[faces]
        used = np.zeros(len(self.vertices), bool)
        used[kept] = True
        new_index = np.cumsum(used) - 1
        return Mesh(self.vertices[used], new_index[kept], self.glue)

    def mapped(self, matrix: np.ndarray, origin: np.ndarray | float = 0.0) -> "Mesh":
        """A copy with each vertex v moved to matrix (v − origin). The 3 by 3 matrix must not mirror."""
        return Mesh((self.vertices - origin) @ matrix.T, self.faces, self.glue)

    @cached_property
    def bounds(self) -> np.ndarray:
        """The lowest and the highest corner of the bounding box, of shape (2, 3)."""
        return np.array([self.vertices.min(axis=0), self.vertices.max(axis=0)])

    @property
    def extents(self) -> np.ndarray:
        """The sides of the bounding box along x, y and z."""
        return np.asarray(np.ptp(self.bounds, axis=0))

    @cached_property
    def moments(self) -> tuple[float, np.ndarray, np.ndarray]:
        """The volume, the centroid, and the inertia tensor about the centroid at unit density."""
        from trimesh.triangles import mass_properties

        found = mass_properties(self.vertices[self.faces], density=1.0)
        return float(found.volume), np.asarray(found.center_mass), np.asarray(found.inertia)

    @property
    def volume(self) -> float:
        return self.moments[0]


def joined(meshes: Sequence[Mesh]) -> Mesh:
    """One mesh with the faces of all these, in their order. No vertices are merged."""
    vertices = [np.empty((0, 3))]
    faces = [np.empty((0, 3), int)]
    first_vertex = 0
    for mesh in meshes:
        vertices.append(mesh.vertices)
        faces.append(mesh.faces + first_vertex)
        first_vertex += len(mesh.vertices)
    return Mesh(np.vstack(vertices), np.vstack(faces))


def flipped(faces: np.ndarray, which: np.ndarray) -> np.ndarray:
    """The faces, with those that the mask `which` marks turned over."""
    return np.where(which[:, None], faces[:, ::-1], faces)


def without_collapsed(faces: np.ndarray) -> np.ndarray:
    """The faces that have three different vertices."""
    next_corners = faces[:, (1, 2, 0)]
    return np.asarray(faces[(faces != next_corners).all(axis=1)])


def convex(points: np.ndarray) -> Mesh:
    """The least convex solid that holds these points."""
    from scipy.spatial import ConvexHull

    hull = ConvexHull(points)
    outward = hull.equations[:, :3]
    faces_inwards = (Mesh(points, hull.simplices).normals() * outward).sum(axis=1) < 0
    return Mesh(points, flipped(hull.simplices, faces_inwards))


def lofted(rings: np.ndarray) -> Mesh:
    """The solid through sections, indexed [z, point, axis], which run anticlockwise as seen from +z."""
    # Each quadrilateral is cut along the diagonal that keeps a board symmetrical.
    x = rings[len(rings) // 2, :, 0]
    on_the_right = x + np.roll(x, -1) > 2 * x.mean()
    return capped_tube(rings, on_the_right)


def capped_tube(rings: np.ndarray, rising_diagonal: np.ndarray | bool = True) -> Mesh:
    """The surface through closed rings, indexed [ring, point, axis], with a fan of triangles at each end.

    rising_diagonal: for each point of a ring, whether the quadrilateral that starts there is cut from that
        point to the next point of the next ring. If not, it is cut along its other diagonal.
    """
    count, around = rings.shape[:2]
    here = np.arange(count * around).reshape(count, around)
    beside = np.roll(here, -1, axis=1)
    first_centre = np.full(around, here.size)
    last_centre = np.full(around, here.size + 1)
    triangles = [
        (here[:-1], beside[:-1], np.where(rising_diagonal, beside[1:], here[1:])),
        (np.where(rising_diagonal, here[:-1], beside[:-1]), beside[1:], here[1:]),
        (first_centre, beside[0], here[0]),
        (last_centre, here[-1], beside[-1]),
    ]
    faces = np.vstack([np.stack(corners, axis=-1).reshape(-1, 3) for corners in triangles])
    vertices = np.vstack([rings.reshape(-1, 3), rings[0].mean(axis=0), rings[-1].mean(axis=0)])
    return Mesh(vertices, faces)
