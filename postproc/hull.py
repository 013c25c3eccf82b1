"""The board's shape for pictures, as rings of points from its nose to its tail.

A ring runs along the bottom towards +x and back over the deck. hull.json holds the rings of any board
but the box, in metres from the centre of mass.
"""

import functools
import json

import numpy as np

from .run import Floats, Run, number

NAME = "hull.json"
FORMAT_VERSION = 1


def format_hull(rings: Floats) -> str:
    return json.dumps({"format_version": FORMAT_VERSION, "rings": rings.round(7).tolist()}) + "\n"


def is_box(run: Run) -> bool:
    return run.summary["parameters"].get("board", "box") == "box"


def box_rings(length: float, width: float, thickness: float, across: int = 15, along: int = 64) -> Floats:
    x = -np.cos(np.linspace(0, np.pi, across))
    ring = np.r_[x, x[::-1]] * width, np.repeat([-1, 1], across) * thickness
    return np.stack(np.broadcast_arrays(*ring, np.linspace(-1, 1, along)[:, None] * length), axis=-1) / 2


@functools.lru_cache(maxsize=4)
def rings_of(run: Run) -> Floats:
    """Indexed [ring, point, axis]."""
    if is_box(run):
        length, width, thickness = (number(run, f"board_{name}") for name in ("length", "width", "thickness"))
        return box_rings(length, width, thickness)
    path = run.folder / NAME
    try:
        stored = json.loads(run._read(NAME))
        version = stored["format_version"]
        rings = np.array(stored["rings"], float) if version == FORMAT_VERSION else None
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise ValueError(f"{path}, which holds the board's shape, is missing or damaged") from error
    if rings is None:
        raise ValueError(f"{path} has format version {version!r}; this surfsph reads {FORMAT_VERSION}")
    if rings.ndim != 3 or rings.shape[2] != 3 or min(rings.shape[:2]) < 2 or not np.isfinite(rings).all():
        raise ValueError(f"{path} is damaged: it holds no rings of points")
    return rings


def profile(rings: Floats) -> Floats:
    """The outline of the lengthwise section."""
    across = rings.shape[1] // 2
    return np.vstack([rings[:, across // 2], rings[::-1, across + across // 2]]) * [0, 1, 1]


def quadrilaterals(rings: Floats) -> np.ndarray:
    """The faces of the closed surface, as indices of the rings' points, anticlockwise from outside."""
    index = np.arange(rings[..., 0].size).reshape(rings.shape[:2])
    beside, across = np.roll(index, -1, axis=1), rings.shape[1] // 2
    sides = np.stack([index[:-1], beside[:-1], beside[1:], index[1:]], axis=-1).reshape(-1, 4)
    bottom = np.arange(across - 1)
    cap = np.c_[bottom, bottom + 1, 2 * across - 2 - bottom, 2 * across - 1 - bottom]
    return np.vstack([sides, index[0][cap[:, ::-1]], index[-1][cap]])
