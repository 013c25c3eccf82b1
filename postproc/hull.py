"""The board's shape for pictures, as rings of points from its nose to its tail.

Rings are an array indexed [ring, point, axis], in metres from the centre of mass. The first half of a ring
runs along the bottom towards +x, and the second half runs back over the deck. hull.json holds the rings of
any board but the box.
"""

import functools
import json

import numpy as np

from .run import Floats, Run, number, read_arrays

NAME = "hull.json"
FORMAT_VERSION = 1


def format_hull(rings: Floats) -> str:
    """The text of hull.json."""
    return json.dumps({"format_version": FORMAT_VERSION, "rings": rings.round(7).tolist()}) + "\n"


def is_box(run: Run) -> bool:
    return run.parameters.get("board", "box") == "box"


def board_size(run: Run) -> Floats:
    """The board's extent along its own x, y and z: its width, thickness and length."""
    return np.array([number(run, name) for name in ("board_width", "board_thickness", "board_length")])


def box_rings(length: float, width: float, thickness: float, across: int = 15, along: int = 64) -> Floats:
    """A box as `along` rings. Each has `across` points on the bottom, and as many on the deck."""
    bottom = -np.cos(np.linspace(0, np.pi, across))
    x = np.r_[bottom, bottom[::-1]] * width
    y = np.repeat([-1, 1], across) * thickness
    z = np.linspace(-1, 1, along)[:, None] * length
    return np.stack(np.broadcast_arrays(x, y, z), axis=-1) / 2


@functools.lru_cache(maxsize=4)
def rings_of(run: Run) -> Floats:
    if is_box(run):
        width, thickness, length = board_size(run)
        return box_rings(length, width, thickness)

    (rings,) = read_arrays(run, NAME, ["rings"], FORMAT_VERSION, "the board's shape")
    well_shaped = rings.ndim == 3 and rings.shape[2] == 3 and min(rings.shape[:2]) >= 2
    if not well_shaped or not np.isfinite(rings).all():
        raise ValueError(f"{run.folder / NAME} is damaged: it holds no rings of points")
    return rings


def centre_section(rings: Floats) -> Floats:
    """The outline of the lengthwise section: points along the bottom to the tail, and back over the deck."""
    across = rings.shape[1] // 2
    bottom = rings[:, across // 2]
    deck = rings[::-1, across + across // 2]
    return np.vstack([bottom, deck]) * [0, 1, 1]


def board_outline(run: Run, centre: Floats, rotation: Floats) -> Floats:
    """The outline of the lengthwise section, placed in the world. A box's outline is its four corners."""
    rings = rings_of(run)
    if is_box(run):
        rings = rings[[0, -1]]
    return np.asarray(centre + centre_section(rings) @ rotation.T)


def quadrilaterals(rings: Floats) -> np.ndarray:
    """The faces of the closed surface, as rows of four indices into `rings.reshape(-1, 3)`.

    The corners of each face run anticlockwise, seen from outside.
    """
    ring_count, ring_size, _ = rings.shape
    point = np.arange(ring_count * ring_size).reshape(ring_count, ring_size)
    next_point = np.roll(point, -1, axis=1)
    sides = np.stack([point[:-1], next_point[:-1], next_point[1:], point[1:]], axis=-1).reshape(-1, 4)

    # An end is closed by joining each pair of neighbours on the bottom to the pair above them.
    across = ring_size // 2
    bottom = np.arange(across - 1)
    deck = 2 * across - 1 - bottom
    cap = np.column_stack([bottom, bottom + 1, deck - 1, deck])
    nose = point[0][cap[:, ::-1]]
    tail = point[-1][cap]
    return np.vstack([sides, nose, tail])


def hull_faces(run: Run) -> Floats:
    """The corners of the board's faces in the board's frame, indexed [face, corner, axis]."""
    rings = rings_of(run)
    return rings.reshape(-1, 3)[quadrilaterals(rings)]


def face_normals(faces: Floats) -> Floats:
    """The outward unit normal of each face. A face with no area gets a normal of 0."""
    normals = np.cross(faces[:, 2] - faces[:, 0], faces[:, 3] - faces[:, 1])
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)
    return normals


def on_stripe(faces: Floats, board_width: float) -> np.ndarray:
    """Whether each face lies in the stripe that pictures paint along the middle of the board."""
    return abs(faces[:, :, 0].mean(axis=1)) < 0.06 * board_width
