"""What makes one episode differ from the next: its start, its sensors, and the errors of quick water."""

import math
import numbers
from collections import deque
from typing import Any

import numpy as np

from ..control import Board
from ..errors import InputError
from ..mechanics.ridden import skew
from ..parameters import Parameters
from ..quick.strips import Coefficients

# A start is the target's offset in x and z, and what is added to the board's vx and vz and to its spin about
# x, y and z. Each is a share, from -1 to 1, of these sizes.
_OCEAN_START = (0.1,) * 7
_FLUME_START = 0.05, 0.05, 0.1, 0.1, 0.3, 0.3, 0.3
TEST_STARTS = (
    (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0),
    (0.9, 0.7, -0.6, -0.5, 0.4, 0.8, 0.5),
    (-0.8, -0.9, 0.7, 0.6, -0.7, -0.3, -0.6),
    (0.5, -0.6, 0.9, -0.8, 0.9, -0.9, -0.9),
    (-0.6, 0.9, -0.9, 0.9, -0.5, 0.6, 0.9),
)
# SPH's load less the formula's: the force and the torque along x, y and z, about the middle of the stance.
# They are in weights, and torques also in half the board's length or, about z, its width. See docs/gym.md.
_STEADY = np.array([0.025, 0.06, 0.02, 0.015, 0.008, 0.03])
_GUSTS, _GUST_TIME = np.array([0.05, 0.2, 0.02, 0.04, 0.02, 0.08]), 0.02  # As means over that many seconds.
_COEFFICIENT_ERROR = 0.15


def checked_start(start: Any) -> int:
    if not (isinstance(start, numbers.Integral) and 0 <= int(start) < len(TEST_STARTS)):
        raise InputError(f"start must be a whole number from 0 to {len(TEST_STARTS) - 1}, not {start!r}")
    return int(start)


def start_of(p: Parameters, shares: np.ndarray) -> tuple[tuple[float, float], tuple[float, ...]]:
    """The offset, and the change in velocity and spin. In the flume they follow its Froude scale."""
    froude = p.scale ** np.array([1, 1, 0.5, 0.5, -0.5, -0.5, -0.5])
    x, z, vx, vz, *spin = (shares * (_OCEAN_START if p.preset == "ocean" else froude * _FLUME_START)).tolist()
    return (x, z), (vx, 0.0, vz, *spin)


class Sensor:
    """Gives the newest board that is at least `delay` old, or the first, with Gaussian `errors` added."""

    def __init__(self, delay: float, errors: np.ndarray) -> None:
        self._delay, self._errors = delay - 1e-9, errors if errors.any() else None
        self._seen: deque[tuple[float, Board]] = deque()

    def read(self, t: float, board: Board, random: np.random.Generator) -> Board:
        if self._delay > 0:
            seen = self._seen
            seen.append((t, board))
            while len(seen) > 1 and seen[1][0] <= t - self._delay:
                seen.popleft()
            board = seen[0][1]
        if self._errors is None:
            return board
        return Board._make((self._errors * random.standard_normal(len(board)) + board).tolist())


class Misfit:
    """Quick water as wrong as SPH may find it: other `coefficients`, a steady load, and gusts about that."""

    def __init__(
        self, p: Parameters, dt: float, misfit: float, gusts: float, random: np.random.Generator
    ) -> None:
        units = np.diag(
            p.rider_weight * np.array([2, 2, 2, p.board_length, p.board_length, p.board_width]) / 2
        )
        units[:3, 3:] = units[:3, :3] @ skew((0, 0, p.stance_z)).T
        draws = misfit * random.standard_normal(6 + len(Coefficients._fields))
        self.coefficients = np.exp(_COEFFICIENT_ERROR * draws[6:]) * Coefficients()
        self._steady = _STEADY * draws[:6] @ units
        self._gusts = gusts * math.sqrt(_GUST_TIME / dt) * _GUSTS[:, None] * units if gusts else None

    def load(self, random: np.random.Generator) -> np.ndarray:
        """For the next action, in the board's frame and about its centre."""
        return self._steady if self._gusts is None else self._steady + random.standard_normal(6) @ self._gusts
