"""What a controller can know besides the board and the target: the rider, the wave and the way ahead."""

import functools
from collections.abc import Callable

import numpy as np

from ..control import Board, RiderMass, Situation, Target
from ..waves.wave import Section, Wave
from .rider import Rider
from .target import TargetPath


class SurfaceTable:
    """The undisturbed surface of a wave. Plain lists are quicker than NumPy for one lookup."""

    def __init__(self, section: Section) -> None:
        v, w = section.surface_flow[:2]
        self._rows = np.column_stack([section.y, v / w, np.hypot(v, w)]).tolist()
        self._first_z = float(section.z[0])
        self._step_z = float(section.z[1] - section.z[0])

    def at(self, z: float) -> list[float]:
        """The surface's y, its slope, and the speed of its water."""
        place = min(len(self._rows) - 1.001, max(0.0, (z - self._first_z) / self._step_z))
        row, share = divmod(place, 1)
        before = self._rows[int(row)]
        after = self._rows[int(row) + 1]
        return [old + share * (new - old) for old, new in zip(before, after, strict=True)]


class Lookout:
    """Finds the `Situation` of a rider who is at the release. `aim` gives the target on `path` at a time."""

    def __init__(self, rider: Rider, wave: Wave, path: TargetPath, aim: Callable[[float], Target]) -> None:
        self._rider = rider
        self._wave = wave
        self._path = path
        self._aim = aim
        self._y_at_release = rider.pose.y

    @functools.cached_property
    def _surface(self) -> SurfaceTable:
        return SurfaceTable(self._wave.section)

    def situation(self, t: float, board: Board, target: Target) -> Situation:
        """`board` and `target` are those that the controller is told, which an environment may have moved."""
        on_path = self._aim(t)
        offset_x = target.x - on_path.x
        offset_z = target.z - on_path.z

        def target_at(time: float) -> Target:
            z, x, vz = self._aim(time)
            return Target(z + offset_z, x + offset_x, vz)

        mass_motion = self._rider.mass_motion()
        if not mass_motion:  # The paper's rider is a mere weight, on a wave that forms only in the particles.
            return Situation(None, board.y - self._y_at_release, None, None, target_at, self._path.vx)
        level, slope, stream = self._surface.at(board.z)
        return Situation(RiderMass(*mass_motion), board.y - level, slope, stream, target_at, self._path.vx)
