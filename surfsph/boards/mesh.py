"""A closed surface of triangles, and the exact moments of the solid inside it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np


class MeshError(ValueError):
    """What is wrong with a mesh. The reader adds the file's name."""


@dataclass(frozen=True, eq=False)
class Mesh:
    """`faces` index `vertices`. Once mended, each runs anticlockwise as seen from outside.

    A hull in several parts has a `glue`: the widest gap between its layers, over its length along z.
    """

    vertices: np.ndarray
    faces: np.ndarray
    glue: float = 0.0

    def corners(self) -> np.ndarray:
        """Indexed [corner, face, axis]."""
        return np.asarray(self.vertices[self.faces.T])

    def normals(self) -> np.ndarray:
        """Each is as long as its face's area."""
        a, b, c = self.corners()
        return np.asarray(np.cross(b - a, c - a) / 2)

    def areas(self) -> np.ndarray:
        return np.asarray(np.linalg.norm(self.normals(), axis=1))

    def volumes(self, shells: np.ndarray) -> np.ndarray:
        """Of each shell, given the shell of each face. One whose faces point inwards has a negative one."""
        a, b, c = self.corners()
        return np.bincount(shells, np.einsum("ij,ij->i", a, np.cross(b, c))) / 6

    def only(self, faces: np.ndarray) -> "Mesh":
        """These faces, with just the vertices that they use."""
        kept = self.faces[faces]
        used = np.zeros(len(self.vertices), bool)
        used[kept] = True
        return Mesh(self.vertices[used], (np.cumsum(used) - 1)[kept], self.glue)

    def mapped(self, matrix: np.ndarray, origin: np.ndarray | float = 0.0) -> "Mesh":
        """With each vertex v at matrix (v − origin). The matrix must not mirror."""
        return Mesh((self.vertices - origin) @ matrix.T, self.faces, self.glue)

    @cached_property
    def bounds(self) -> np.ndarray:
        return np.array([self.vertices.min(axis=0), self.vertices.max(axis=0)])

    @cached_property
    def moments(self) -> tuple[float, np.ndarray, np.ndarray]:
        """The volume, the centroid, and the inertia tensor about it at unit density."""
        from trimesh.triangles import mass_properties

        found = mass_properties(self.vertices[self.faces], density=1.0)
        return float(found.volume), np.asarray(found.center_mass), np.asarray(found.inertia)


def joined(meshes: Sequence[Mesh]) -> Mesh:
    firsts = np.cumsum([0, *(len(mesh.vertices) for mesh in meshes)])
    faces = [np.empty((0, 3), int), *(mesh.faces + n for mesh, n in zip(meshes, firsts, strict=False))]
    return Mesh(np.vstack([np.empty((0, 3)), *(mesh.vertices for mesh in meshes)]), np.vstack(faces))


def convex(points: np.ndarray) -> Mesh:
    """The least convex solid that holds these points."""
    from scipy.spatial import ConvexHull

    hull = ConvexHull(points)
    inwards = (Mesh(points, hull.simplices).normals() * hull.equations[:, :3]).sum(axis=1) < 0
    return Mesh(points, np.where(inwards[:, None], hull.simplices[:, ::-1], hull.simplices))


def lofted(rings: np.ndarray) -> Mesh:
    """The solid through sections, indexed [z, point, axis], which run anticlockwise as seen from +z."""
    count, around = rings.shape[:2]
    here = np.arange(count * around).reshape(count, around)
    beside = np.roll(here, -1, axis=1)
    nose, tail = np.full(around, here.size), np.full(around, here.size + 1)
    # Each quadrilateral is cut along the diagonal that keeps a board symmetrical.
    x = rings[count // 2, :, 0]
    right = x + np.roll(x, -1) > 2 * x.mean()
    triangles = [
        (here[:-1], beside[:-1], np.where(right, beside[1:], here[1:])),
        (np.where(right, here[:-1], beside[:-1]), beside[1:], here[1:]),
        (nose, beside[0], here[0]),
        (tail, here[-1], beside[-1]),
    ]
    faces = np.vstack([np.stack(corners, axis=-1).reshape(-1, 3) for corners in triangles])
    return Mesh(np.vstack([rings.reshape(-1, 3), rings[0].mean(axis=0), rings[-1].mean(axis=0)]), faces)
