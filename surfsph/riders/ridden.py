"""A board with a rider on it: two bodies that turn together, while the rider's mass slides over the deck.

The angular momentum about the common centre of mass is

    L = R [(J_b + J_r + μ (r·r I − r ⊗ r)) ω + μ r × ṙ].

R is the board's rotation. In the board's frame, ω is the spin, r is the rider's centre, and J_b and J_r are
the inertias of board and rider about their own centres. μ = m_b m_r / (m_b + m_r) is the reduced mass.
A step advances L and the common centre's velocity, and finds the rest from them. So nothing that the rider
does can change either. ridden.cpp does the arithmetic.
"""

import ctypes
from collections.abc import Sequence
from ctypes import c_bool, c_double
from enum import IntEnum
from math import cos, pi
from typing import Any

import numpy as np

from ..rigid.mass import MassProperties
from ..rigid.pose import AT_REST, Pose
from ..rigid.wrench import Wrench
from .compiled import (
    CMatrix,
    CppSource,
    CVector,
    PoseStruct,
    RiderMoveStruct,
    StepInputStruct,
    WrenchStruct,
    as_array,
)

MOST_LEAN = pi / 3  # rad from upright, at which the rider topples.
# Half the size of a foot, as shares of the rider's height. A foot lies across the board.
HALF_FOOT_ACROSS = 0.075
HALF_FOOT_ALONG = 0.03
_SMOOTHING_TIME = 0.1  # s. Knees and ankles ride out a jolt that is shorter than this.


class Fall(IntEnum):
    """The way in which the rider has left the board."""

    NONE = 0
    TOPPLED = 1  # The board leans by more than MOST_LEAN.
    DROPPED = 2  # The board has dropped away from the feet.
    OVER_RAIL = 3  # The centre of pressure has left the feet to one side.
    OVER_FOOT = 4  # The centre of pressure is ahead of the front foot, or behind the back foot.


class CommonMotionStruct(ctypes.Structure):
    _fields_ = (
        ("centre", CVector),
        ("velocity", CVector),
        ("angular_momentum", CVector),
    )


class RiddenBoardStruct(ctypes.Structure):
    _fields_ = (
        ("pose", PoseStruct),
        ("move", RiderMoveStruct),
        ("common", CommonMotionStruct),
        ("rider_mass", c_double),
        ("mass", c_double),
        ("height", c_double),
        ("gravity", c_double),
        ("rider_inertia", CMatrix),
        ("own_inertia", CMatrix),
    )


class FootLoadStruct(ctypes.Structure):
    _fields_ = (
        ("push", c_double),
        ("x_moment", c_double),
        ("z_moment", c_double),
    )


class FootingStruct(ctypes.Structure):
    _fields_ = (
        ("load", FootLoadStruct),
        ("deck_y", c_double),
        ("middle_z", c_double),
        ("half_width", c_double),
        ("half_length", c_double),
        ("smoothing_time", c_double),
        ("least_upright", c_double),
        ("strapped", c_bool),
    )


_CPP = CppSource(
    __file__,
    structs={
        "CommonMotion": CommonMotionStruct,
        "RiddenBoard": RiddenBoardStruct,
        "FootLoad": FootLoadStruct,
        "Footing": FootingStruct,
    },
    enums=[Fall],
)


def skew(r: Sequence[float] | np.ndarray) -> np.ndarray:
    """Return the matrix whose product with a vector v is r × v."""
    x, y, z = r
    return np.array(((0.0, -z, y), (z, 0.0, -x), (-y, x, 0.0)))


class RiddenBoard:
    """The state of a board and its rider's mass, and the step that advances both.

    Args:
        board: the board's mass and inertia.
        mass (kg): the rider's mass.
        inertia (kg m²): the rider's moments of inertia about x, y and z, through the rider's own centre.
        height (m): the y of the rider's centre, in the board's frame.
        gravity (m/s²): the acceleration of gravity, along -y.

    Attributes:
        pose: the board's pose.
        mass (kg): the mass of board and rider together.
        values: the C++ struct as an array. It starts with the pose, so C++ that wants a pose can be given
            it. Call `moved` after any C++ that changes it.
        step_input: what the next step will be given.
        find_weight, find_mass_matrix: the C++ of `weight` and `mass_matrix`. Each leaves its result in
            the last of its `arrays`.
    """

    def __init__(
        self, board: MassProperties, mass: float, inertia: Sequence[float], height: float, gravity: float
    ) -> None:
        self.rider_mass = mass
        self.mass = mass + board.mass
        self.height = height
        self.gravity = gravity

        body = RiddenBoardStruct(rider_mass=mass, mass=self.mass, height=height, gravity=gravity)
        rider_inertia = np.diag(inertia)
        as_array(body.rider_inertia)[:] = rider_inertia.ravel()
        as_array(body.own_inertia)[:] = np.ravel(board.inertia + rider_inertia)
        self.values = as_array(body)
        self._pose = as_array(body.pose)
        self._move = as_array(body.move)
        self._common_motion = as_array(body.common)

        self.step_input = StepInputStruct()
        self._step_numbers = as_array(self.step_input)
        self._weight = as_array(WrenchStruct())
        self._mass_matrix = np.zeros((6, 6))

        self._find_common_motion = _CPP.bind("find_common_motion", body)
        self._take_step = _CPP.bind("step", body, self.step_input)
        self.find_weight = _CPP.bind("find_weight", body, self._weight)
        self.find_mass_matrix = _CPP.bind("find_mass_matrix", body, self._mass_matrix)
        self.put(AT_REST, (0.0, 0.0))

    def put(self, pose: Pose, shift: Sequence[float]) -> None:
        """Start from this pose, with the rider still at the place `shift`."""
        self.pose = pose
        self._pose[:] = pose
        self._move[:] = (*shift, 0.0, 0.0)
        self._find_common_motion()

    def moved(self) -> None:
        """Bring `pose` up to date with `values`."""
        self.pose = Pose._make(self._pose.tolist())

    @property
    def move(self) -> list[float]:
        """The two numbers of `shift`, and then those of `slide`."""
        return self._move.tolist()

    @property
    def shift(self) -> list[float]:
        """The x and z of the rider's centre in the board's frame, in m."""
        return self.move[:2]

    @property
    def slide(self) -> list[float]:
        """The rates of `shift`, in m/s."""
        return self.move[2:]

    @property
    def turn(self) -> np.ndarray:
        """The (3, 3) rotation from the board's frame to the world's."""
        return np.array(self.pose.rotation).reshape(3, 3)

    @property
    def offset(self) -> tuple[float, float, float]:
        """The rider's centre in the board's frame, in m."""
        x, z = self.shift
        return x, self.height, z

    def rider_arm(self) -> np.ndarray:
        """Return the vector from the board's centre to the rider's, in the world's frame."""
        return self.turn @ self.offset

    def weight(self) -> Wrench:
        """Return the weight of board and rider, with its torque about the board's centre."""
        self.find_weight()
        return Wrench.of(self._weight.tolist())

    def mass_matrix(self) -> np.ndarray:
        """Return the (6, 6) matrix that turns the rates of the board's velocity and spin into a load.

        The load is about the board's centre, in the world's frame. The rider is still on the deck.
        """
        self.find_mass_matrix()
        return self._mass_matrix.copy()

    def prepare_step(self, dt: float, load: Wrench, shift: Sequence[float], slide: Sequence[float]) -> None:
        """Fill `step_input` with the arguments of `step`."""
        # One copy, in the order of StepInputStruct, is quicker than a copy for each field.
        self._step_numbers[:] = (dt, *load.force, *load.torque, *shift, *slide)

    def step(self, dt: float, load: Wrench, shift: Sequence[float], slide: Sequence[float]) -> None:
        """Advance under a load about the board's centre. The rider arrives at `shift` at the rate `slide`."""
        self.prepare_step(dt, load, shift, slide)
        self._take_step()
        self.moved()

    def state(self) -> dict[str, Any]:
        return {
            "pose": list(self.pose),
            "shift": self.shift,
            "slide": self.slide,
            "whole": self._common_motion.reshape(3, 3).tolist(),
        }

    def restore(self, state: dict[str, Any]) -> None:
        self._pose[:] = state["pose"]
        self._move[:] = state["shift"] + state["slide"]
        self._common_motion[:] = np.ravel(state["whole"])
        self.moved()


class Footing:
    """The load on the feet, which is whatever the rider's motion needs. Without straps it cannot be a pull.

    Args:
        ridden: the board and the rider.
        deck (m): the y of the deck under the feet, in the board's frame.
        stance (m): the distance between the feet.
        middle (m): the z halfway between the feet.
        height (m): the rider's height, which gives the size of a foot.
        straps: whether the feet are strapped to the deck.

    Attributes:
        load: the push out of the deck (N), and the push times the x and the z of its centre (N m).
            All three are smoothed in time.
        take_step: the C++ of `step`, which reads the board's `step_input`.
        find_fall: a call that returns the value of a `Fall`.
    """

    def __init__(
        self, ridden: RiddenBoard, deck: float, stance: float, middle: float, height: float, straps: bool
    ) -> None:
        self.ridden = ridden
        self._middle = middle
        rider_weight = ridden.rider_mass * ridden.gravity
        x, z = ridden.shift
        feet = FootingStruct(
            load=FootLoadStruct(push=rider_weight, x_moment=rider_weight * x, z_moment=rider_weight * z),
            deck_y=deck,
            middle_z=middle,
            half_width=HALF_FOOT_ACROSS * height,
            half_length=stance / 2 + HALF_FOOT_ALONG * height,
            smoothing_time=_SMOOTHING_TIME,
            least_upright=cos(MOST_LEAN),
            strapped=straps,
        )
        self.load = as_array(feet.load)
        self.take_step = _CPP.bind("step_on_feet", feet, ridden.values, ridden.step_input)
        self.find_fall = _CPP.bind("find_fall", feet, ridden.values)

    def step(self, dt: float, load: Wrench, shift: Sequence[float], slide: Sequence[float]) -> None:
        """Take a `RiddenBoard.step`, and bring the load on the feet up to date."""
        self.ridden.prepare_step(dt, load, shift, slide)
        self.take_step()
        self.ridden.moved()

    def pressure_centre(self) -> tuple[float, float, float]:
        """Return the push of the feet (N), and the x and z (m) at which it acts."""
        push, x_moment, z_moment = self.load.tolist()
        if push == 0:
            return 0.0, 0.0, self._middle
        return push, x_moment / push, z_moment / push
