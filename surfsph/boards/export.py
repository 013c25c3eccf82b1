"""Writes a board as a watertight STL, for a cutting machine or another program."""

import numpy as np

from .board import Surfboard
from .edges import Edges, same_rows
from .mesh import Mesh, without_collapsed
from .reading import DESIGN_AXES
from .values import UNITS

_DECIMALS = 3  # Of a millimetre. Vertices that are nearer would be one in the single precision of an STL.
_LONGEST_PINCH = 0.5  # mm


def stl_of(board: Surfboard) -> bytes:
    """A binary STL in millimetres. As in a shaper's design, x runs from the tail to the nose, and z is up."""
    import trimesh

    mesh = (board.whole or board.hull).mapped(DESIGN_AXES.T / UNITS["mm"])
    mesh = _welded(mesh)
    vertices = mesh.vertices - mesh.bounds[0] * (1, 0, 1)
    return bytes(trimesh.Trimesh(vertices, mesh.faces, process=False).export(file_type="stl"))


def _welded(mesh: Mesh) -> Mesh:
    """The mesh as a reader of an STL will join it, without the faces that then bound nothing.

    A design is lofted in two halves. At a pointed end its sections shrink to lines, so faces lie back to
    back.
    """
    rounded = mesh.vertices.round(_DECIMALS) + 0.0  # Adding 0 turns -0 into 0.
    kept, numbers = same_rows(rounded)
    vertices = rounded[kept]
    faces = _without_flaps(numbers[mesh.faces])
    while len(pinches := _pinches(vertices, faces)):
        numbers = np.arange(len(vertices))
        numbers[pinches[:, 1]] = pinches[:, 0]
        faces = _without_flaps(numbers[faces])
    return Mesh(vertices, faces)


def _without_flaps(faces: np.ndarray) -> np.ndarray:
    """The faces that have an area, less each pair that lies back to back."""
    faces = without_collapsed(faces)
    one_of_each, kinds = same_rows(np.sort(faces))
    return np.asarray(faces[one_of_each[np.bincount(kinds) % 2 == 1]])


def _pinches(vertices: np.ndarray, faces: np.ndarray) -> np.ndarray:
    """The two ends of each short edge at which more than two faces meet."""
    edges = Edges(faces)
    lengths = np.linalg.norm(vertices[edges.tail] - vertices[edges.head], axis=1)
    is_pinch = edges.forward & (edges.uses > 2) & (lengths < _LONGEST_PINCH)
    return np.c_[edges.tail, edges.head][is_pinch]
