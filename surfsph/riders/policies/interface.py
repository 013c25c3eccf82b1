"""What a policy observes, and what its action means. docs/gym.md has the tables."""

import functools
import math
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..control import Board, Feet, Target
from ..errors import InputError
from ..inputs import load_target
from ..mechanics.stance import stance_of
from ..parameters import Parameters
from ..waves import load_wave

MOMENTS = 2048  # Of the target, that are remembered: every episode asks for the same times.
_MEMORY = 2.0  # s, times the root of the flume's scale: the time over which the mean errors forget.
_BOARD = ("x_error", "height", "z_error", "vx_error", "vy", "vz_error", *Board._fields[6:])
_PAST = ("mean_x_error", "mean_z_error", "last_across", "last_aft")


def checked_action(action: Any) -> tuple[float, float]:
    """Within its bounds. Raises InputError."""
    try:
        across, aft = np.asarray(action, float).ravel().tolist()
    except (TypeError, ValueError):
        raise InputError(f"an action must be two numbers, not {action!r}") from None
    if not math.isfinite(across + aft):
        raise InputError(f"an action must be finite, not {action!r}")
    return min(1.0, max(-1.0, across)), min(1.0, max(-1.0, aft))


class Interface:
    """That of the paper's rider. An observation is each value over its range, cut off at -1 and 1.

    An action lasts `dt`, a whole number of time steps. At the distance `tolerance` the reward is a half.
    """

    names: tuple[str, ...] = (*_BOARD, *_PAST)

    def __init__(self, p: Parameters, dt: Any = None) -> None:
        self._p, speed = p, load_target(p).vx
        self._speeds = functools.lru_cache(MOMENTS)(lambda t: (speed(t), speed(t + 0.5), speed(t + 1.0)))
        self.ranges, usual, memory, self.tolerance = self._scales()
        if not (dt is None or (isinstance(dt, numbers.Real) and 0 < float(dt) < math.inf)):
            raise InputError(f"dt must be above 0 seconds, not {dt!r}")
        self.steps = max(1, round(float(dt or usual) / p.timestep))
        self.dt = round(self.steps * p.timestep, 12)
        self._learning, self._factors = -math.expm1(-self.dt / memory), 1 / np.array(self.ranges)
        self.reset()

    def _scales(self) -> tuple[list[float], float, float, float]:
        """The ranges, the usual dt, the memory of the mean errors, and the tolerance."""
        length, time = self._p.scale, math.sqrt(self._p.scale)
        board = [0.5 * length] * 3 + [2 * time] * 3 + [1.0, 1.0, 1.5] + [10 / time] * 3
        return [*board, 0.5 * length, 0.5 * length, 1, 1], 0.01 * time, _MEMORY * time, 0.05 * length

    def reset(self) -> None:
        # The two mean errors, the last action and the one before.
        self.memory = [0.0] * 6

    def observe(self, t: float, board: Board, target: Target, move: Sequence[float]) -> np.ndarray:
        """Call it once before each action. `move` is the place of the rider's mass, and its rates."""
        memory, x, z, vx = self.memory, board.x - target.x, board.z - target.z, self._speeds(t)[0]
        memory[0] += self._learning * (x - memory[0])
        memory[1] += self._learning * (z - memory[1])
        level, further = self._surroundings(t, board, move)
        errors = x, board.y - level, z, board.vx - vx, board.vy, board.vz - target.vz
        values = np.array((*errors, *board[6:], *memory[:4], *further))
        values *= self._factors
        return np.maximum(np.minimum(values, 1.0, out=values), -1.0, out=values).astype(np.float32)

    def _surroundings(self, t: float, board: Board, move: Sequence[float]) -> tuple[float, Sequence[float]]:
        """The y from which the height counts, and the values that only this kind has."""
        return self._p.board_y, ()

    def act(self, action: Any) -> Feet:
        self.memory[2:] = *checked_action(action), *self.memory[2:4]
        return self._feet(*self.memory[2:4])

    def follow(self, feet: Feet) -> None:
        """Remember the action that is nearest to a controller's feet."""
        middle, most = self._feet(0, 0), self._feet(1, 1)
        self.act([(feet[k] - middle[k]) / (most[k] - middle[k] or math.inf) for k in (1, 0)])

    def _feet(self, across: float, aft: float) -> Feet:
        return Feet(0.5 - 1.5 * aft, across)

    def distance(self, board: Board, target: Target) -> float:
        """The paper counts the error along the flume alone."""
        return abs(board.z - target.z)


class OceanInterface(Interface):
    names = (
        *(*Interface.names, "earlier_across", "earlier_aft", "rider_x", "rider_z", "rider_vx", "rider_vz"),
        *("target_vx", "target_vx_soon", "target_vx_later", "slope", "stream"),
    )

    def __init__(self, p: Parameters, dt: Any = None) -> None:
        super().__init__(p, dt)
        wave, self._stance = load_wave(p), stance_of(p)
        v, w = wave.surface_flow[:2]
        self._face = np.column_stack([wave.y, v / w, np.hypot(v, w)]).tolist()
        self._first, self._step = float(wave.z[0]), float(wave.z[1] - wave.z[0])

    def _scales(self) -> tuple[list[float], float, float, float]:
        board = [2.0, 0.5, 2.0] + [4.0] * 3 + [1.0, 1.0, 1.5] + [5.0] * 3
        return [*board, 1, 1, 1, 1, 1, 1, 0.5, 0.5, 2, 2, 5, 4, 4, 1, 12], 0.02, _MEMORY, 0.25

    def _surroundings(self, t: float, board: Board, move: Sequence[float]) -> tuple[float, Sequence[float]]:
        row, share = divmod(min(len(self._face) - 1.001, max(0.0, (board.z - self._first) / self._step)), 1)
        below, above = self._face[int(row)], self._face[int(row) + 1]
        level, slope, stream = [old + share * (new - old) for old, new in zip(below, above, strict=True)]
        rider = move[0], move[1] - self._stance.middle, move[2], move[3]
        vx, soon, later = self._speeds(t)
        return level, (*self.memory[4:], *rider, vx, soon - vx, later - vx, slope, stream)

    def _feet(self, across: float, aft: float) -> Feet:
        stance = self._stance
        return Feet(0.5 - aft * stance.reach[1] / stance.length, across * stance.reach[0] / stance.rail)

    def distance(self, board: Board, target: Target) -> float:
        return math.hypot(board.x - target.x, board.z - target.z)


def interface_of(p: Parameters, dt: Any = None) -> Interface:
    if p.held:
        raise InputError("a held board has no rider to act; leave out held")
    return (OceanInterface if p.preset == "ocean" else Interface)(p, dt)
