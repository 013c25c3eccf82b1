"""The meshes of a GLB or 3MF file, each put where the file's scene puts it, as often as it does.

The scene is walked here, so that its size is known before trimesh reads any mesh. trimesh's own walk also
loses parts without a word: a GLB's instances, and in a 3MF the items that share a part number and some
copies of nested objects.
"""

import functools
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..mesh import Mesh, MeshError, joined
from .drawing import check_indices, check_triangle_count, checked

_MOST_PARTS = 10_000
_MOST_DEPTH = 100
# A scene may have so many vertices and triangles together, so that a small file cannot swell.
_FREE_ROWS = 500_000
_ROWS_PER_BYTE = 2


@dataclass(frozen=True, eq=False)
class StatedMesh:
    """A mesh that has not been read yet: the sizes that its file states, and the function that reads it."""

    vertex_count: int
    triangle_count: int
    read: Callable[[], Mesh]


@dataclass(frozen=True)
class SceneNode:
    """A part of a scene, which holds meshes and other parts.

    children: for each part that it holds, the key by which the format finds that part, and the 4 by 4
        matrix that takes the part's coordinates to this node's.
    """

    meshes: Sequence[StatedMesh] = ()
    children: Sequence[tuple[Hashable, np.ndarray]] = ()


def flatten(root: SceneNode, find_node: Callable[[Any], SceneNode], file_size: int) -> Mesh:
    """The whole scene as one mesh. Raises MeshError, before any mesh is read, if the scene is too large.

    find_node: gives the node that a child's key stands for.
    file_size (bytes): the size of the scene's file.
    """
    placed = _placed_meshes(root, functools.cache(find_node))
    triangle_count = sum(stated.triangle_count for stated, _ in placed)
    vertex_count = sum(stated.vertex_count for stated, _ in placed)
    rows = vertex_count + triangle_count
    if rows > _FREE_ROWS + _ROWS_PER_BYTE * file_size:
        raise MeshError(
            f"the scene swells to {rows:,} vertices and triangles from {file_size:,} bytes; "
            "export the board alone"
        )
    check_triangle_count(triangle_count)

    meshes: dict[StatedMesh, Mesh] = {}
    copies = []
    for stated, matrix in placed:
        if stated.triangle_count == 0:
            continue
        if stated not in meshes:
            meshes[stated] = stated.read()
            check_indices(meshes[stated])
        copies.append(_moved(meshes[stated], matrix))
    return checked(joined(copies))


def check_part_count(count: int) -> None:
    if count > _MOST_PARTS:
        raise MeshError(f"the scene swells to over {_MOST_PARTS:,} parts; export the board alone")


def check_depth(depth: int) -> None:
    if depth > _MOST_DEPTH:
        raise MeshError(f"the scene's parts hold themselves, or are nested over {_MOST_DEPTH} deep")


def _placed_meshes(
    root: SceneNode, find_node: Callable[[Any], SceneNode]
) -> list[tuple[StatedMesh, np.ndarray]]:
    """Every copy of a mesh in the scene, with the matrix that takes its coordinates to the scene's."""
    placed = []
    part_count = 0

    def visit(node: SceneNode, matrix: np.ndarray, depth: int) -> None:
        nonlocal part_count
        check_depth(depth)
        part_count += len(node.meshes) + len(node.children)  # A child with no mesh takes time too.
        check_part_count(part_count)
        for stated in node.meshes:
            placed.append((stated, matrix))
        for key, child_matrix in node.children:
            visit(find_node(key), matrix @ child_matrix, depth + 1)

    visit(root, np.eye(4), 0)
    return placed


def _moved(mesh: Mesh, matrix: np.ndarray) -> Mesh:
    """A copy of the mesh under a 4 by 4 matrix. Faces keep their outer side if the matrix mirrors."""
    linear = matrix[:3, :3]
    shift = matrix[:3, 3]
    faces = mesh.faces
    if np.linalg.det(linear) < 0:
        faces = faces[:, ::-1]
    return Mesh(mesh.vertices @ linear.T + shift, faces)
