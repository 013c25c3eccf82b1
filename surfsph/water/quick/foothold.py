"""What a rider's feet, the deck and the bed allow, whatever the water's forces are."""

import math

import numpy as np

from ...boards.bottom import Bottom
from ...riders.keel import Keel
from ...riders.ridden import HALF_FOOT_ACROSS, HALF_FOOT_ALONG
from ...rigid.pose import Pose
from .trims import ForceBalance, Trim

_MOST_YAW = math.radians(75)  # A board that turns on to a right angle is lost.


class Foothold:
    """A rider of this `height` on a board, with the feet `stance` apart. Both are in m.

    Each method gives its objection in words, or None if it has none.
    """

    def __init__(self, bottom: Bottom, stance: float, height: float) -> None:
        self._nose = bottom.z[0] - bottom.step / 2
        self._tail = bottom.tail
        self._stance = stance
        self._half_width = HALF_FOOT_ACROSS * height
        self._half_length = stance / 2 + HALF_FOOT_ALONG * height

    def off_deck(self, middle: float) -> str | None:
        """Object to a stance with its middle at this z, if the middle of a foot is not on the deck."""
        behind = middle + self._stance / 2 - self._tail
        ahead = self._nose - (middle - self._stance / 2)
        if behind > 0:
            return f"the rider's back foot would be {behind:.2g} m behind the tail"
        if ahead > 0:
            return f"the rider's front foot would be {ahead:.2g} m ahead of the nose"
        return None

    def off_balance(
        self, model: ForceBalance, trim: Trim, middle: float, acceleration: np.ndarray | float = 0.0
    ) -> str | None:
        """Object to a trim in which the rider's weight falls outside the feet."""
        x, z = model.pressure_centre(trim, acceleration)
        if abs(x) > self._half_width or abs(z - middle) > self._half_length:
            return "the rider's weight would fall outside the feet"
        return None

    def objection(self, model: ForceBalance, trim: Trim) -> str | None:
        """Object to a trim that the rider cannot keep, with the stance centred under the mass."""
        if abs(trim.yaw) > _MOST_YAW:
            return "the board would lie broadside to the stream"
        return self.off_deck(trim.aft) or self.off_balance(model, trim, trim.aft)


def aground(keel: Keel, pose: Pose) -> str | None:
    """Object to a pose in which a fin or the hull is in the bed."""
    height, part = keel.clearance(pose)
    if height >= 0:
        return None
    return f"{part} would strike the bed, with a clearance of {height:.3f} m"
