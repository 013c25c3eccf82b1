"""What makes one episode differ from the next: its start, its sensors, and the errors of quick water."""

import math
from collections import deque

import numpy as np

from ..control import Board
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
# SPH's load less the formula's (docs/quick.md), as root mean squares of the force and the torque along x, y
# and z. They are in weights, and torques also in half the board's length or, about z, its width.
_LOAD_ERRORS = np.array([0.025, 0.15, 0.015, 0.05, 0.015, 0.04])
_GUST_TIME = 0.05  # s
_STEADY_SHARE, _COEFFICIENT_ERROR = 0.4, 0.15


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

    def __init__(self, p: Parameters, dt: float, misfit: float, gusts: float, random: np.random.Generator) -> None:
        errors = p.rider_weight * _LOAD_ERRORS
        errors[3:] *= p.board_length / 2, p.board_length / 2, p.board_width / 2
        draws = misfit * random.standard_normal(6 + len(Coefficients._fields))
        self.coefficients = np.exp(_COEFFICIENT_ERROR * draws[6:]) * Coefficients()
        self._steady, self._gust = _STEADY_SHARE * errors * draws[:6], np.zeros(6)
        self._kept = math.exp(-dt / _GUST_TIME)
        self._new = gusts * math.sqrt(1 - self._kept**2) * errors if gusts else None

    def load(self, random: np.random.Generator) -> np.ndarray:
        """For the next action, in the board's frame."""
        if self._new is None:
            return self._steady
        self._gust = self._kept * self._gust + self._new * random.standard_normal(6)
        return self._steady + self._gust
