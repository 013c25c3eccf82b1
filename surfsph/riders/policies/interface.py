"""What a policy observes, and what its action means. docs/gym.md has the tables."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...config.spec import Spec
from ...control import Board, Feet, Target
from ...control.reflex import Stance
from ...errors import InputError
from ...waves.wave import Section
from ..lookout import SurfaceTable
from ..target import TargetPath

MOMENTS = 2048  # How many moments of the target are remembered. Every episode asks for the same times.
_DT = Spec(0.02, "time between actions", "s", above=0)
_MEMORY_TIME = 2.0  # s, over which the mean errors forget. In the flume it grows with the root of the scale.
_BOARD = ("x_error", "height", "z_error", "vx_error", "vy", "vz_error", *Board._fields[6:])
_PAST = ("mean_x_error", "mean_z_error", "last_across", "last_aft")
_ANGLE_RANGES = (1.0, 1.0, 1.5)  # rad, of roll, pitch and yaw.
_OCEAN_START = np.array([0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1])
_FLUME_START = np.array([0.05, 0.05, 0.1, 0.1, 0.3, 0.3, 0.3])
_START_POWERS = np.array([1, 1, 0.5, 0.5, -0.5, -0.5, -0.5])  # Each size grows by this power of the scale.


def checked_action(action: Any) -> tuple[float, float]:
    """An action as two floats, cut off at -1 and 1. Raises InputError."""
    try:
        across, aft = np.asarray(action, float).ravel().tolist()
    except (TypeError, ValueError):
        raise InputError(f"an action must be two numbers, not {action!r}") from None
    if not math.isfinite(across + aft):
        raise InputError(f"an action must be finite, not {action!r}")
    return min(1.0, max(-1.0, across)), min(1.0, max(-1.0, aft))


class Interface(ABC):
    """An observation is each value over its range, cut off at -1 and 1.

    Attributes:
        names, ranges: those of the observed values.
        dt: how long an action lasts, in s. It is a whole number of time steps, `steps`.
        learning_rate: the share of the way to the present errors that the mean errors go at each observation.
        tolerance: the distance from the target at which the reward is a half, in m.
        start_sizes: the greatest disturbances at an episode's start: of the target's x and z (m), of the
            board's vx and vz (m/s), and of its spin about x, y and z (rad/s).
        memory: the mean errors along x and z, then the last action, and then the action before that.
    """

    names: tuple[str, ...] = (*_BOARD, *_PAST)
    ranges: list[float]
    tolerance: float
    start_sizes: np.ndarray

    def __init__(
        self, path: TargetPath, timestep: float, dt: Any, usual_dt: float, memory_time: float
    ) -> None:
        wanted = usual_dt if dt is None else _DT.convert("dt", dt)
        if dt is not None and wanted < timestep / 2:
            raise InputError(f"dt is {wanted:g} s, and a time step is {timestep:g} s; lower timestep too")
        self.steps = max(1, round(wanted / timestep))
        self.dt = round(self.steps * timestep, 12)
        self.learning_rate = -math.expm1(-self.dt / memory_time)
        self._factors = 1 / np.array(self.ranges)

        @functools.lru_cache(MOMENTS)
        def target_speeds(t: float) -> tuple[float, float, float]:
            """The target's vx now, soon and later."""
            return path.vx(t), path.vx(t + 0.5), path.vx(t + 1.0)

        self._target_speeds = target_speeds
        self.reset()

    def reset(self) -> None:
        self.memory = [0.0] * 6

    def observe(self, t: float, board: Board, target: Target, mass_motion: Sequence[float]) -> np.ndarray:
        """Call this once before each action. `mass_motion` is as `Rider.mass_motion` gives it."""
        values = self.measure(t, board, target, mass_motion)
        values *= self._factors
        np.minimum(values, 1.0, out=values)
        np.maximum(values, -1.0, out=values)
        return values.astype(np.float32)

    def measure(self, t: float, board: Board, target: Target, mass_motion: Sequence[float]) -> np.ndarray:
        """The values of an observation in SI units. This also advances the mean errors."""
        memory = self.memory
        x_error = board.x - target.x
        z_error = board.z - target.z
        memory[0] += self.learning_rate * (x_error - memory[0])
        memory[1] += self.learning_rate * (z_error - memory[1])
        level, further = self._surroundings(t, board, mass_motion)
        vx_error = board.vx - self._target_speeds(t)[0]
        errors = (x_error, board.y - level, z_error, vx_error, board.vy, board.vz - target.vz)
        return np.array((*errors, *board[6:], *memory[:4], *further))

    def act(self, action: Any) -> Feet:
        """Remember an action, and return its feet."""
        across, aft = checked_action(action)
        self.memory[2:] = (across, aft, *self.memory[2:4])
        return self.feet(across, aft)

    def follow(self, feet: Feet) -> None:
        """Remember the action that is nearest to a controller's feet."""
        middle = self.feet(0, 0)
        most = self.feet(1, 1)
        # A rider with no reach in one direction has no action in it.
        across = (feet.lean - middle.lean) / (most.lean - middle.lean or math.inf)
        aft = (feet.ratio - middle.ratio) / (most.ratio - middle.ratio or math.inf)
        self.act((across, aft))

    @abstractmethod
    def distance(self, board: Board, target: Target) -> float:
        """How far the board is from the target, for the reward."""

    @abstractmethod
    def _surroundings(
        self, t: float, board: Board, mass_motion: Sequence[float]
    ) -> tuple[float, Sequence[float]]:
        """The y from which the board's height counts, and the observed values that only this kind has."""

    @abstractmethod
    def feet(self, across: float, aft: float) -> Feet:
        """The feet that an action asks for."""


class FlumeInterface(Interface):
    """For the paper's rider, at this Froude `scale`. The board's height counts from the y `level`."""

    def __init__(self, path: TargetPath, timestep: float, dt: Any, scale: float, level: float) -> None:
        time_scale = math.sqrt(scale)
        self._level = level
        self.tolerance = 0.05 * scale
        self.start_sizes = scale**_START_POWERS * _FLUME_START
        self.ranges = [
            *[0.5 * scale] * 3,  # The position.
            *[2 * time_scale] * 3,  # The velocity.
            *_ANGLE_RANGES,
            *[10 / time_scale] * 3,  # The rates of the angles.
            *[0.5 * scale] * 2,  # The mean errors.
            *[1] * 2,  # The last action.
        ]
        super().__init__(path, timestep, dt, 0.01 * time_scale, _MEMORY_TIME * time_scale)

    def distance(self, board: Board, target: Target) -> float:
        """The paper counts the error along the flume alone."""
        return abs(board.z - target.z)

    def _surroundings(
        self, t: float, board: Board, mass_motion: Sequence[float]
    ) -> tuple[float, Sequence[float]]:
        return self._level, ()

    def feet(self, across: float, aft: float) -> Feet:
        return Feet(0.5 - 1.5 * aft, across)


class OceanInterface(Interface):
    """For a rider with a body, on a wave with this `section`."""

    _FURTHER_RANGES = {
        "earlier_across": 1,
        "earlier_aft": 1,
        "rider_x": 0.5,
        "rider_z": 0.5,
        "rider_vx": 2,
        "rider_vz": 2,
        "target_vx": 5,
        "target_vx_soon": 4,
        "target_vx_later": 4,
        "slope": 1,
        "stream": 12,
    }
    names = (*Interface.names, *_FURTHER_RANGES)
    tolerance = 0.25
    start_sizes = _OCEAN_START

    def __init__(self, path: TargetPath, timestep: float, dt: Any, section: Section, stance: Stance) -> None:
        self.ranges = [
            *(2.0, 0.5, 2.0),  # The position.
            *[4.0] * 3,  # The velocity.
            *_ANGLE_RANGES,
            *[5.0] * 3,  # The rates of the angles.
            *[1] * 4,  # The mean errors and the last action.
            *self._FURTHER_RANGES.values(),
        ]
        super().__init__(path, timestep, dt, 0.02, _MEMORY_TIME)
        self._stance = stance
        self._surface = SurfaceTable(section)

    def distance(self, board: Board, target: Target) -> float:
        return math.hypot(board.x - target.x, board.z - target.z)

    def _surroundings(
        self, t: float, board: Board, mass_motion: Sequence[float]
    ) -> tuple[float, Sequence[float]]:
        level, slope, stream = self._surface.at(board.z)
        x, z, vx, vz = mass_motion
        now, soon, later = self._target_speeds(t)
        rider = (x, z - self._stance.middle, vx, vz)
        return level, (*self.memory[4:], *rider, now, soon - now, later - now, slope, stream)

    def feet(self, across: float, aft: float) -> Feet:
        stance = self._stance
        return Feet(0.5 - aft * stance.reach[1] / stance.length, across * stance.reach[0] / stance.rail)
