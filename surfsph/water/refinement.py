"""Fine particles at the board, and coarse ones elsewhere.

Each level is an array of water with half the spacing of the one before, and has ghosts of its own at the
outlet. The levels act on each other through the ordinary equations. A particle that comes near the board
splits into eight, on the corners of a cube, which keeps mass, momentum and their centre. None ever merges:
the stream carries them out of the flume a moment later.
"""

from collections.abc import Mapping
from itertools import product

import numpy as np

from ..boards.board import Surfboard
from ..engine.rows import Rows
from ..rigid.pose import Pose
from .arrays import in_frame
from .values import LEVELS, ParticleValues

_CORNERS = np.array(list(product((-0.25, 0.25), repeat=3)))  # The children's places, in the parent's spacing.
_TRAVEL = 1.5  # How many spacings the stream may go between two looks for particles to split.
_MOST_STEPS_BETWEEN = 16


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
    """Splits the water near a board, in a stream of this `speed` that is periodic in x by `period`."""

    def __init__(
        self, particles: ParticleValues, board: Surfboard, period: float, speed: float, timestep: float
    ) -> None:
        self._coarse_dx = particles.coarse_dx
        self._zones = particles.zones(board.width)
        self._low, self._high = board.hull.bounds
        self._period = period
        steps = int(_TRAVEL * particles.dx / (speed * timestep))
        self.steps_between = min(max(1, steps), _MOST_STEPS_BETWEEN)

    def refine(self, rows: Mapping[str, Rows], pose: Pose, first_ident: int) -> int:
        """Split what is too coarse for its place, and return the number of particles gained.

        A parent's first child keeps its `ident`, and the others are numbered from `first_ident`.
        """
        gained = 0
        for level, zone in enumerate(self._zones):
            coarse = rows[LEVELS[level]]
            places = in_frame(coarse, pose, self._period)
            outside_box = np.maximum(np.maximum(self._low - places, places - self._high), 0)
            near = np.flatnonzero(np.einsum("ij,ij->i", outside_box, outside_box) < zone**2)
            if not len(near):
                continue
            children = split(coarse.take(near), self._coarse_dx / 2**level)
            younger = np.flatnonzero(np.arange(len(children["x"])) % len(_CORNERS))
            children["ident"][younger, 0] = first_ident + gained + np.arange(len(younger))
            rows[LEVELS[level + 1]].append(children)
            gained += len(younger)
        return gained
