"""What follows from a pose.

A pose is 18 floats: the centre, the rotation R from body to world by rows, the velocity, and the
angular velocity in the world frame.
"""

from collections.abc import Sequence
from math import asin, atan2, cos, sin

import numpy as np
from numpy.typing import NDArray


def place_points(
    pose: Sequence[float], points: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """World positions (3.25) and velocities (3.26) of points given in body coordinates."""
    values = np.asarray(pose, dtype=float)
    arms = points @ values[3:12].reshape(3, 3).T
    return values[:3] + arms, values[12:15] + np.cross(values[15:], arms)


def attitude(pose: Sequence[float]) -> tuple[float, float, float, float, float, float]:
    """Roll, pitch, yaw and their rates, for R = Ry(yaw) Rx(-pitch) Rz(roll).

    Positive roll raises the body's +x side, positive pitch raises its +z end, and positive yaw swings
    that end towards +x.
    """
    rise = max(-1.0, min(1.0, pose[8]))  # rounding can carry a sine past 1
    roll, pitch, yaw = atan2(pose[6], pose[7]), asin(rise), atan2(pose[5], pose[11])
    wx, wy, wz = pose[15:]
    s, c = sin(yaw), cos(yaw)
    roll_rate = (wx * s + wz * c) / cos(pitch)
    return roll, pitch, yaw, roll_rate, wz * s - wx * c, wy - roll_rate * rise
