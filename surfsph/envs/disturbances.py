"""What makes one episode differ from the next: its start, its sensors, and the errors of quick water."""

import math
import numbers
from collections import deque
from typing import Any

import numpy as np

from ..cases.parameters import Parameters
from ..control import Board
from ..errors import InputError
from ..riders.ridden import skew
from ..water.quick.strips import Coefficients

# Each number of a start is a share, from -1 to 1, of the matching one of `Interface.start_sizes`.
TEST_STARTS = (
    (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0),
    (0.9, 0.7, -0.6, -0.5, 0.4, 0.8, 0.5),
    (-0.8, -0.9, 0.7, 0.6, -0.7, -0.3, -0.6),
    (0.5, -0.6, 0.9, -0.8, 0.9, -0.9, -0.9),
    (-0.6, 0.9, -0.9, 0.9, -0.5, 0.6, 0.9),
)

# The standard deviations of SPH's load less the formula's: the force and the torque along x, y and z, about
# the middle of the stance. They are in the rider's weights, and torques also in half the board's length or,
# about z, half its width. scripts/fit_quick_water.py prints them.
_STEADY_ERRORS = np.array([0.007, 0.042, 0.002, 0.014, 0.003, 0.005])
_GUST_ERRORS = np.array([0.017, 0.071, 0.003, 0.027, 0.008, 0.023])
_GUST_TIME = 0.07  # s. The gusts' sizes are those of means over this time.
_COEFFICIENT_ERROR = 0.15  # The standard deviation of the logarithm of the factor on each coefficient.

_TIME_SLACK = 1e-9  # s. A board that is exactly as old as the delay is not passed over for its rounding.


def checked_start(start: Any) -> int:
    """The number of a test start. Raises InputError."""
    if not (isinstance(start, numbers.Integral) and 0 <= int(start) < len(TEST_STARTS)):
        raise InputError(f"start must be a whole number from 0 to {len(TEST_STARTS) - 1}, not {start!r}")
    return int(start)


class Sensor:
    """Tells a rider the board, late and with Gaussian noise.

    Args:
        delay (s): the rider is told the newest board that is at least this old, or else the first.
        noise: the standard deviation of the noise on each field of a `Board`.
    """

    def __init__(self, delay: float, noise: np.ndarray) -> None:
        self._delay = delay - _TIME_SLACK
        self._noise = noise if noise.any() else None
        self._history: deque[tuple[float, Board]] = deque()  # Each board with its time, the oldest first.

    def read(self, t: float, board: Board, random: np.random.Generator) -> Board:
        """Take the true board at t, and return the one that the rider is told."""
        if self._delay > 0:
            board = self._delayed(t, board)
        if self._noise is None:
            return board
        errors = self._noise * random.standard_normal(len(board))
        return Board._make((errors + board).tolist())

    def _delayed(self, t: float, board: Board) -> Board:
        history = self._history
        history.append((t, board))
        latest_time = t - self._delay
        while len(history) > 1 and history[1][0] <= latest_time:
            history.popleft()
        _, old_board = history[0]
        return old_board


class FormulaErrors:
    """Makes quick water as wrong as SPH may find it, with other coefficients, a steady load and gusts.

    Args:
        p: the ride's parameters.
        dt (s): the time for which each gust lasts.
        misfit: the factor on the errors that stay for the whole episode, which are drawn here.
        gusts: the factor on the load that is drawn anew for each action.

    Attributes:
        coefficients: the numbers of a `Coefficients` for this episode.
    """

    def __init__(
        self, p: Parameters, dt: float, misfit: float, gusts: float, random: np.random.Generator
    ) -> None:
        unit_loads = _unit_loads(p)
        draws = misfit * random.standard_normal(6 + len(Coefficients._fields))
        load_draws = draws[:6]
        coefficient_draws = draws[6:]
        self.coefficients = np.exp(_COEFFICIENT_ERROR * coefficient_draws) * Coefficients()
        self._steady_load = (_STEADY_ERRORS * load_draws) @ unit_loads
        self._gust_loads = None
        if gusts:
            # The mean of white noise over a longer time is smaller, by the root of that time.
            strength = gusts * math.sqrt(_GUST_TIME / dt)
            self._gust_loads = strength * _GUST_ERRORS[:, None] * unit_loads

    def next_load(self, random: np.random.Generator) -> np.ndarray:
        """The force and torque to add during the next action, in the board's frame and about its centre."""
        if self._gust_loads is None:
            return self._steady_load
        return self._steady_load + random.standard_normal(6) @ self._gust_loads


def _unit_loads(p: Parameters) -> np.ndarray:
    """A (6, 6) array. Row k is the force and the torque about the board's centre of one unit of error k."""
    levers = np.array([p.board_length, p.board_length, p.board_width]) / 2
    unit_loads = np.diag(p.rider_weight * np.array([1, 1, 1, *levers]))
    # The forces act at the middle of the stance, and so have a torque about the centre.
    unit_forces = unit_loads[:3, :3]
    unit_loads[:3, 3:] = unit_forces @ skew((0, 0, p.stance_z)).T
    return unit_loads
