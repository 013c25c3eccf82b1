"""A body's pose (position, rotation and velocities), and the angles that describe the rotation."""

from collections import namedtuple
from collections.abc import Sequence
from math import asin, atan2, cos, sin
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

Vector = tuple[float, float, float]


class Pose(namedtuple("Pose", "x y z r11 r12 r13 r21 r22 r23 r31 r32 r33 vx vy vz wx wy wz")):
    """Where a body is and how it moves, as 18 floats in the world's frame.

    They are the `centre` (m), the `rotation` R from body to world by rows, the `velocity` (m/s) and the
    `spin` (rad/s). The order is that of the constant `pose` of a body's particles.
    """

    # These are read in every step, and an itemgetter is quicker than a method.
    centre = property(itemgetter(slice(0, 3)))
    rotation = property(itemgetter(slice(3, 12)))
    velocity = property(itemgetter(slice(12, 15)))
    spin = property(itemgetter(slice(15, 18)))


_ZERO = (0.0, 0.0, 0.0)
LEVEL = (1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0)  # The rotation that turns nothing.
AT_REST = Pose._make(_ZERO + LEVEL + _ZERO + _ZERO)  # Level and still, at the origin.


def place_points(
    pose: Sequence[float], points: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the positions (m) and the velocities (m/s) of a body's particles, in the world's frame.

    These are equations (3.25) and (3.26) of Septiawan (2018). Each result is an (n, 3) array.

    Args:
        pose (18 floats): the body's pose, as in `RigidBody.pose`.
        points (m): an (n, 3) array of positions in the body's frame.
    """
    body = Pose(*map(float, pose))
    arms = points @ np.reshape(body.rotation, (3, 3)).T
    positions = body.centre + arms
    velocities = body.velocity + np.cross(body.spin, arms)
    return positions, velocities


def attitude(pose: Sequence[float]) -> tuple[float, float, float, float, float, float]:
    """Return roll, pitch and yaw (rad) and their rates (rad/s), for R = Ry(yaw) Rx(-pitch) Rz(roll).

    Positive roll raises the body's +x side, positive pitch raises its +z end, and positive yaw swings
    that end towards +x.

    Args:
        pose (18 floats): the body's pose, as in `RigidBody.pose`.
    """
    body = pose if isinstance(pose, Pose) else Pose(*pose)
    sin_pitch = max(-1.0, min(1.0, body.r23))  # Rounding can carry a sine past 1.
    roll = atan2(body.r21, body.r22)
    pitch = asin(sin_pitch)
    yaw = atan2(body.r13, body.r33)

    sin_yaw = sin(yaw)
    cos_yaw = cos(yaw)
    roll_rate = (body.wx * sin_yaw + body.wz * cos_yaw) / cos(pitch)
    pitch_rate = body.wz * sin_yaw - body.wx * cos_yaw
    yaw_rate = body.wy - roll_rate * sin_pitch
    return roll, pitch, yaw, roll_rate, pitch_rate, yaw_rate


def rotation_of(roll: float, pitch: float, yaw: float) -> tuple[float, ...]:
    """The rotation R by rows that has these angles, in rad. It is the inverse of `attitude`."""
    cos_roll = cos(roll)
    sin_roll = sin(roll)
    cos_pitch = cos(pitch)
    sin_pitch = sin(pitch)
    cos_yaw = cos(yaw)
    sin_yaw = sin(yaw)

    r11 = cos_yaw * cos_roll - sin_yaw * sin_pitch * sin_roll
    r12 = -cos_yaw * sin_roll - sin_yaw * sin_pitch * cos_roll
    r13 = sin_yaw * cos_pitch
    r21 = cos_pitch * sin_roll
    r22 = cos_pitch * cos_roll
    r23 = sin_pitch
    r31 = -sin_yaw * cos_roll - cos_yaw * sin_pitch * sin_roll
    r32 = sin_yaw * sin_roll - cos_yaw * sin_pitch * cos_roll
    r33 = cos_yaw * cos_pitch
    return r11, r12, r13, r21, r22, r23, r31, r32, r33


def turning_axes(pitch: float, yaw: float) -> NDArray[np.float64]:
    """The 3 by 3 matrix that gives the spin in the world's frame from the rates of roll, pitch and yaw."""
    cos_pitch = cos(pitch)
    cos_yaw = cos(yaw)
    sin_yaw = sin(yaw)
    return np.array(
        [
            [sin_yaw * cos_pitch, -cos_yaw, 0.0],
            [sin(pitch), 0.0, 1.0],
            [cos_yaw * cos_pitch, sin_yaw, 0.0],
        ]
    )
