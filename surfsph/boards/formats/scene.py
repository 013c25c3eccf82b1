"""The parts of a GLB or 3MF file, each put where its scene puts it, as often as it does."""

import functools
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..mesh import Mesh, MeshError, joined
from .drawing import check_count, check_indices, checked

MOST_NODES, MOST_DEPTH = 10_000, 100
_FREE_ROWS, _ROWS_PER_BYTE = 500_000, 2  # Of vertices and triangles, so that a small file cannot swell.


@dataclass(frozen=True)
class Node:
    """Each child is a key, and the 4 by 4 matrix that takes its places to this node's."""

    meshes: Sequence[Mesh] = ()
    children: list[tuple[Hashable, np.ndarray]] = field(default_factory=list)


def check_swelling(rows: int, file_size: int) -> None:
    if rows > _FREE_ROWS + _ROWS_PER_BYTE * file_size:
        raise MeshError(
            f"the scene swells to {rows:,} vertices and triangles from {file_size:,} bytes; "
            "export the board alone"
        )


def flatten(root: Node, node_of: Callable[[Any], Node], file_size: int) -> Mesh:
    """The scene is walked and counted before any copy is made."""
    node_of = functools.cache(node_of)

    def walk(node: Node, matrix: np.ndarray, depth: int) -> Iterator[tuple[Mesh | None, np.ndarray]]:
        if depth > MOST_DEPTH:
            raise MeshError(f"the scene's parts hold themselves, or are nested over {MOST_DEPTH} deep")
        yield None, matrix  # An empty node takes time too.
        yield from ((mesh, matrix) for mesh in node.meshes)
        for key, placing in node.children:
            yield from walk(node_of(key), matrix @ placing, depth + 1)

    placed = []
    for count, (mesh, matrix) in enumerate(walk(root, np.eye(4), 0)):
        check_nodes(count)
        if mesh is not None:
            placed.append((mesh, matrix))
    check_count(sum(len(mesh.faces) for mesh, _ in placed))
    check_swelling(sum(len(mesh.faces) + len(mesh.vertices) for mesh, _ in placed), file_size)
    return checked(joined([_moved(mesh, matrix) for mesh, matrix in placed]))


def check_nodes(count: int) -> None:
    if count > MOST_NODES:
        raise MeshError(f"the scene swells to over {MOST_NODES:,} parts; export the board alone")


def _moved(mesh: Mesh, matrix: np.ndarray) -> Mesh:
    check_indices(mesh.faces, len(mesh.vertices))
    mirrors = np.linalg.det(matrix[:3, :3]) < 0
    return Mesh(mesh.vertices @ matrix[:3, :3].T + matrix[:3, 3], mesh.faces[:, :: -1 if mirrors else 1])
