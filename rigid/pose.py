"""Where a body is and how it moves, and what follows from that."""

from collections import namedtuple
from collections.abc import Sequence
from math import asin, atan2, cos, sin
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

Vector = tuple[float, float, float]


class Pose(namedtuple("Pose", "x y z r11 r12 r13 r21 r22 r23 r31 r32 r33 vx vy vz wx wy wz")):
    """The centre (m), the rotation R from body to world by rows, the velocity (m/s) and the spin (rad/s).

    All are in the world's frame. The order is that of the constant `pose` of a body's particles.
    """

    centre, rotation = property(itemgetter(slice(3))), property(itemgetter(slice(3, 12)))
    velocity, spin = property(itemgetter(slice(12, 15))), property(itemgetter(slice(15, 18)))


LEVEL = (1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0)
AT_REST = Pose._make((0.0,) * 3 + LEVEL + (0.0,) * 6)


def place_points(
    pose: Sequence[float], points: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The world positions (m) and velocities (m/s) of a body's particles: Septiawan (2018), 3.25 and 3.26.

    Args:
        pose (18 floats): as `RigidBody.pose` has them.
        points (m): an (n, 3) array of positions in the body's frame.
    """
    body = Pose(*map(float, pose))
    arms = points @ np.reshape(body.rotation, (3, 3)).T
    return body.centre + arms, body.velocity + np.cross(body.spin, arms)


def attitude(pose: Sequence[float]) -> tuple[float, float, float, float, float, float]:
    """Roll, pitch and yaw (rad) and their rates (rad/s), for R = Ry(yaw) Rx(-pitch) Rz(roll).

    Positive roll raises the body's +x side, positive pitch raises its +z end, and positive yaw swings
    that end towards +x.

    Args:
        pose (18 floats): as `RigidBody.pose` has them.
    """
    body = pose if isinstance(pose, Pose) else Pose(*pose)
    rise = max(-1.0, min(1.0, body.r23))  # rounding can carry a sine past 1
    roll, pitch, yaw = atan2(body.r21, body.r22), asin(rise), atan2(body.r13, body.r33)
    s, c = sin(yaw), cos(yaw)
    roll_rate = (body.wx * s + body.wz * c) / cos(pitch)
    return roll, pitch, yaw, roll_rate, body.wz * s - body.wx * c, body.wy - roll_rate * rise


def rotation_of(roll: float, pitch: float, yaw: float) -> tuple[float, ...]:
    """R by rows, for the angles that `attitude` gives back."""
    a, b, c, d, e, f = cos(roll), sin(roll), cos(pitch), sin(pitch), cos(yaw), sin(yaw)
    return (
        e * a - f * d * b, -e * b - f * d * a, f * c,
        c * b, c * a, d,
        -f * a - e * d * b, f * b - e * d * a, e * c,
    )  # fmt: skip


def turning_axes(pitch: float, yaw: float) -> NDArray[np.float64]:
    """The matrix that gives the spin from the rates of roll, pitch and yaw."""
    c, d, e, f = cos(pitch), sin(pitch), cos(yaw), sin(yaw)
    return np.array([[f * c, -e, 0.0], [d, 0.0, 1.0], [e * c, f, 0.0]])
