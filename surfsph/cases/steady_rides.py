"""The steady rides that one board and rider have on a wave. Each is a ride that `surfsph check` accepts."""

import numpy as np

from ..config.sets import given_values
from ..config.values import declared
from ..riders.release import ReleaseValues
from ..water.quick.face import LEAST_MARGIN, NO_DRIVE, Face
from ..water.quick.trims import SPEED_STEP, Trim
from .feasibility import is_feasible
from .parameters import Parameters


class SteadyRides:
    """The rides that are `p`, which is in quick water, but start in trim at a steady target."""

    def __init__(self, p: Parameters, face: Face) -> None:
        in_trim = {
            name: value for name, value in given_values(p).items() if name not in declared(ReleaseValues)
        }
        self._p = Parameters(**in_trim)
        self._face = face
        self._verdicts: dict[tuple[float, float], bool] = {}

    def _is_accepted(self, z: float, vx: float) -> bool:
        if (z, vx) not in self._verdicts:
            target = {"target_z": z, "target_vx": vx, "target_swing": 0.0, "target_file": ""}
            self._verdicts[z, vx] = is_feasible(self._p, **target)
        return self._verdicts[z, vx]

    def up_the_face(self, most: int) -> list[Trim]:
        """So many straight trims at most, evenly spread from the lowest to the highest."""
        return self._trims([(z, 0.0) for z in self._face.open_places()], most)

    def along_the_crest(self, z: float, most: int) -> list[Trim]:
        """So many trims at z at most, evenly spread from a straight ride to about the greatest speed."""
        speeds = np.arange(0, self.fastest(z) + 0.1, SPEED_STEP).tolist()
        return self._trims([(z, vx) for vx in speeds], most)

    def _trims(self, targets: list[tuple[float, float]], most: int) -> list[Trim]:
        # Each verdict takes a trial ride, so only the ends and the targets that are shown get one.
        for end in (0, -1):
            while targets and not self._is_accepted(*targets[end]):
                targets.pop(end)
        if not targets:
            return []
        indices = np.unique(np.linspace(0, len(targets) - 1, most).round().astype(int))
        shown = [targets[index] for index in indices]
        trims = [self._face.model.trim(*target) for target in shown if self._is_accepted(*target)]
        return [trim for trim in trims if trim]

    def fastest(self, z: float) -> float:
        """The greatest speed along the crest that can be held at z in both directions, to 0.25 m/s."""
        speed = min(abs(self._face.fastest(z, way, LEAST_MARGIN)) for way in (1, -1))
        while speed and not (self._is_accepted(z, speed) and self._is_accepted(z, -speed)):
            speed -= SPEED_STEP / 2
        return speed

    def why_not_below(self, z: float) -> str:
        lower = [place for place in self._face.places if place < z]
        if lower:
            return self._why_not(lower[-1])
        return "the face is too flat, or the board would be too near its foot"

    def why_not_above(self, z: float) -> str:
        higher = [place for place in self._face.places if place > z]
        if higher:
            return self._why_not(higher[0])
        return "the face flattens, or the board would be too near its end"

    def _why_not(self, z: float) -> str:
        objection = self._face.objection(z)
        if objection and objection.cause != NO_DRIVE:
            return objection.cause
        if self._face.model.margin(z) < LEAST_MARGIN:
            return "the face is too flat or too slow"
        return "`surfsph check` refuses the target, and says why"
