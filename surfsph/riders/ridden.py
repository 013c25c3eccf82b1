"""A board with a rider on it: two bodies that turn together, while the rider's mass slides over the deck.

With r the rider's centre in the board's frame and μ = m_b m_r / (m_b + m_r), the angular momentum about the
common centre is L = R [(J_b + J_r + μ (r·r I − r ⊗ r)) ω + μ r × ṙ]. The step advances L and the common
centre's velocity, and finds the rest from them. So nothing that the rider does can change either.
"""

from collections.abc import Sequence
from enum import IntEnum
from math import cos, pi
from typing import Any

import numpy as np

from ..rigid.mass import MassProperties
from ..rigid.pose import AT_REST, Pose
from ..rigid.wrench import Wrench
from .compiled import bound

MOST_LEAN = pi / 3
_HALF_FOOT = 0.075, 0.03  # Across and along the board, in the rider's heights.
_GIVE = 0.1  # s. Knees and ankles ride out a jolt that is shorter than this.


def skew(r: Sequence[float] | np.ndarray) -> np.ndarray:
    """The matrix of r × ."""
    x, y, z = r
    return np.array(((0.0, -z, y), (z, 0.0, -x), (-y, x, 0.0)))


class RiddenBoard:
    """`inertia` is the rider's own about x, y and z, and `height` the y of the rider's centre.

    `pose` is the board's. `shift` is the x and z of the rider's centre, and `slide` their rates. C++ that
    changes `values` must be followed by `moved`.
    """

    def __init__(
        self, board: MassProperties, mass: float, inertia: Sequence[float], height: float, gravity: float
    ) -> None:
        self.rider_mass, self.mass, self.height, self.gravity = mass, mass + board.mass, height, gravity
        inertias = np.ravel([np.diag(inertia), board.inertia + np.diag(inertia)])
        self.values = np.r_[np.zeros(31), mass, self.mass, height, gravity, inertias]
        self._pose, self._move, self._whole = np.split(self.values[:31], (18, 22))
        self.given, self._weight, self._matrix = np.zeros(11), np.zeros(6), np.zeros((6, 6))
        self._put, self._step = (
            bound(__file__, "put", self.values),
            bound(__file__, "step", self.values, self.given),
        )
        self.find_weight = bound(__file__, "weight", self.values, self._weight)
        self.find_mass_matrix = bound(__file__, "mass_matrix", self.values, self._matrix)
        self.put(AT_REST, (0.0, 0.0))

    def put(self, pose: Pose, shift: Sequence[float]) -> None:
        """Start from this pose, with the rider still."""
        self._pose[:], self._move[:], self.pose = pose, (*shift, 0.0, 0.0), pose
        self._put()

    def moved(self) -> None:
        self.pose = Pose._make(self._pose.tolist())

    @property
    def move(self) -> list[float]:
        """`shift`, and then `slide`."""
        return list(self._move.tolist())

    shift, slide = property(lambda self: self.move[:2]), property(lambda self: self.move[2:])

    @property
    def turn(self) -> np.ndarray:
        return np.array(self.pose.rotation).reshape(3, 3)

    @property
    def offset(self) -> tuple[float, float, float]:
        x, z = self.shift
        return x, self.height, z

    def rider_arm(self) -> np.ndarray:
        """From the board's centre to the rider's, in the world's frame."""
        return self.turn @ self.offset

    def weight(self) -> Wrench:
        """That of both, about the board's centre."""
        self.find_weight()
        return Wrench.of(self._weight.tolist())

    def mass_matrix(self) -> np.ndarray:
        """From the rates of the board's velocity and spin to a load about its centre. The rider is still."""
        self.find_mass_matrix()
        return self._matrix.copy()

    def step(self, dt: float, load: Wrench, shift: Sequence[float], slide: Sequence[float]) -> None:
        """Move on under a load about the board's centre. The rider gets to `shift` at the rate `slide`."""
        self.given[:] = dt, *load.force, *load.torque, *shift, *slide
        self._step()
        self.moved()

    def state(self) -> dict[str, Any]:
        whole = self._whole.reshape(3, 3).tolist()
        return {"pose": list(self.pose), "shift": self.shift, "slide": self.slide, "whole": whole}

    def restore(self, state: dict[str, Any]) -> None:
        self._pose[:], self._move[:] = state["pose"], state["shift"] + state["slide"]
        self._whole[:] = np.ravel(state["whole"])
        self.moved()


class Fall(IntEnum):
    NONE, TOPPLED, DROPPED, OVER_RAIL, OVER_FOOT = range(5)


class Footing:
    """The load on the feet, which is what the rider's motion needs. Without straps it must not be a pull.

    `load` is their push out of the deck, and its moments with x and with z, smoothed over _GIVE. The feet are
    `stance` apart about the z `middle`, on a deck at the y `deck`, under a rider of this `height`.
    """

    def __init__(
        self, ridden: RiddenBoard, deck: float, stance: float, middle: float, height: float, straps: bool
    ) -> None:
        load = ridden.rider_mass * ridden.gravity * np.array([1, *ridden.shift])
        halves = _HALF_FOOT[0] * height, stance / 2 + _HALF_FOOT[1] * height
        values = np.r_[load, deck, middle, halves, _GIVE, cos(MOST_LEAN), straps]
        self.ridden, self._middle, self.load = ridden, middle, values[:3]
        self.take_step = bound(__file__, "step_standing", values, ridden.values, ridden.given)
        self.find_fall = bound(__file__, "fall", values, ridden.values)

    def step(self, dt: float, load: Wrench, shift: Sequence[float], slide: Sequence[float]) -> None:
        """`RiddenBoard.step`, which the feet feel."""
        self.ridden.given[:] = dt, *load.force, *load.torque, *shift, *slide
        self.take_step()
        self.ridden.moved()

    def pressure_centre(self) -> tuple[float, float, float]:
        """The push, and its x and z."""
        force, across, along = self.load.tolist()
        return (force, across / force, along / force) if force else (0.0, 0.0, self._middle)
