"""Fine particles at the board, and coarse ones elsewhere.

Each level is an array of water with half the spacing of the one before, and has ghosts of its own at the
outlet. The levels act on each other through the ordinary equations. A particle that comes near the board
splits into eight, on the corners of a cube, which keeps mass, momentum and their centre. None ever merges:
the stream carries them out of the flume a moment later.
"""

from collections.abc import Mapping
from itertools import product

import numpy as np

from ..engine.rows import Rows
from ..parameters import Parameters
from ..parameters.refinement import LEVELS, zones
from ..rigid.pose import Pose

_CORNERS = np.array(list(product((-0.25, 0.25), repeat=3)))  # In the parent's spacing.
_TRAVEL = 1.5  # Spacings that the stream may go between two looks.


def in_frame(rows: Rows, pose: Pose, period: float) -> np.ndarray:
    """The particles' positions in a body's frame, each in its nearest periodic image."""
    offsets = np.column_stack([rows[name] for name in "xyz"]) - pose.centre
    offsets[:, 0] -= period * np.round(offsets[:, 0] / period)
    return np.asarray(offsets @ np.reshape(pose.rotation, (3, 3)))


def split(parents: Mapping[str, np.ndarray], spacing: float) -> dict[str, np.ndarray]:
    """Eight children for each parent, in the form of `Rows.take`. Their pressure follows its gradient."""
    children = {name: values.repeat(len(_CORNERS), axis=0) for name, values in parents.items()}
    offsets = np.tile(spacing * _CORNERS, (len(parents["x"]), 1))
    for axis, name in enumerate("xyz"):
        children[name] += offsets[:, axis, None]
    for name in children.keys() & {"rho", "still"}:
        children[name] += (children[f"grad_{name}"] * offsets).sum(axis=1, keepdims=True)
    children["m"] /= len(_CORNERS)
    children["h"] /= 2
    return children


class Refiner:
    """`bounds` are the two corners of the hull's box, in its own frame."""

    def __init__(self, p: Parameters, rows: Mapping[str, Rows], bounds: np.ndarray) -> None:
        self._p, self._rows, self._bounds = p, rows, bounds
        self.every = min(max(1, int(_TRAVEL * p.dx / (p.speed * p.timestep))), 16)  # Steps.

    def refine(self, pose: Pose, first_ident: int) -> int:
        """Split what is too coarse for its place, and return the number of particles gained.

        A parent's first child keeps its `ident`.
        """
        p, (low, high), gained = self._p, self._bounds, 0
        for level, zone in enumerate(zones(p)):
            coarse, fine = (self._rows[name] for name in LEVELS[level : level + 2])
            local = in_frame(coarse, pose, p.width)
            outside = np.maximum(np.maximum(low - local, local - high), 0)
            near = np.flatnonzero(np.einsum("ij,ij->i", outside, outside) < zone**2)
            if len(near):
                children = split(coarse.take(near), p.dx * 2 ** (p.refine - level))
                new = np.flatnonzero(np.arange(len(children["x"])) % len(_CORNERS))
                children["ident"][new, 0] = first_ident + gained + np.arange(len(new))
                fine.append(children)
                gained += len(new)
        return gained
