"""The carriage of a towing tank, which holds a board or lets it heave and pitch."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..boards.board import Surfboard
from ..config.spec import parameter
from ..config.values import Values
from ..rigid import MassProperties, RigidBody
from ..rigid.pose import Pose, place_points
from ..rigid.wrench import Wrench
from .board_body import BoardBody
from .bodies import step_rigid

MOST_DAMPING = 100.0  # 1/s


@dataclass(frozen=True, kw_only=True)
class BallastValues(Values):
    """The mass with which a towed hull heaves and pitches."""

    section = "Tow"
    left_out = "there is a carriage only with --preset tow"

    tow_mass: float = parameter(
        0.0,
        "above 0, a towed board heaves and pitches with this whole mass",
        "kg",
        at_least=0,
        usual=(0.02, 1000),
    )
    tow_lcg: float = parameter(
        0.0, "its centre, ahead of the tail", "m", above=0, follows="0.4 board_length", usual=(0.02, 4)
    )
    tow_vcg: float = parameter(
        0.0, "its centre, above the keel", "m", follows="half of board_thickness", usual=(-0.5, 1.5)
    )
    tow_gyradius: float = parameter(
        0.0,
        "its radius of gyration in pitch",
        "m",
        above=0,
        follows="a quarter of board_length",
        usual=(0.01, 2.5),
    )
    tow_damping: float = parameter(
        0.0, "the rate at which a damper slows its heave and pitch", "1/s", at_least=0, at_most=MOST_DAMPING
    )

    def unused(self) -> dict[str, str]:
        if self.tow_mass:
            return {}
        return dict.fromkeys(("tow_lcg", "tow_vcg", "tow_gyradius", "tow_damping"), "tow_mass is 0")

    def centre(self, board: Surfboard) -> np.ndarray:
        """The centre of this mass, in the board's frame."""
        (_, keel, _), (_, _, tail) = board.hull.bounds
        return np.array([0.0, keel + self.tow_vcg, tail - self.tow_lcg])


class FixedCarriage(BoardBody):
    """Holds the board at one pose.

    A tow's log has the columns of every ride's, so that the same readers open it. `constant_columns`
    has the values of those that only a rider would change.
    """

    def __init__(self, board: Surfboard, pose: Pose, constant_columns: Mapping[str, float]) -> None:
        self._constant_columns = constant_columns
        self._rigid = RigidBody(board.properties, (0, 0, 0))
        self._rigid.pose = pose

    @property
    def pose(self) -> Pose:
        return self._rigid.pose

    def advance(self, t: float, load: Wrench) -> dict[str, float]:
        return {**self.board._asdict(), **self._constant_columns}

    # Checkpoints keep whatever moves a board under the key "surfer".
    def state(self) -> dict[str, Any]:
        return {"surfer": {"body": self._rigid.state()}}

    def restore(self, state: dict[str, Any]) -> None:
        self._rigid.restore(state["surfer"]["body"])


class FreeCarriage(FixedCarriage):
    """Pulls level through the ballast's centre, and lets the hull heave and pitch.

    The rigid body that it steps is the ballast. `pose` is the board's, about the board's own centre.
    """

    def __init__(
        self,
        board: Surfboard,
        pose: Pose,
        constant_columns: Mapping[str, float],
        *,
        ballast: BallastValues,
        gravity: float,
        timestep: float,
    ) -> None:
        super().__init__(board, pose, constant_columns)
        inertia = ballast.tow_mass * ballast.tow_gyradius**2
        properties = MassProperties(ballast.tow_mass, np.zeros(3), np.full(3, inertia), np.eye(3))
        self._pose = pose
        self._ballast_centre = ballast.centre(board)
        self._rigid = RigidBody(properties, (0, 0, 0))
        self._rigid.pose = _about(pose, self._ballast_centre)
        self._weight = ballast.tow_mass * gravity
        self._heave_damping = ballast.tow_damping * ballast.tow_mass
        self._pitch_damping = ballast.tow_damping * inertia
        self._timestep = timestep

    @property
    def pose(self) -> Pose:
        return self._pose

    def advance(self, t: float, load: Wrench) -> dict[str, float]:
        readings = super().advance(t, load)
        board = self._pose
        ballast = self._rigid.pose
        above = board.y - ballast.y
        behind = board.z - ballast.z
        # The load with the weight, first about the board's centre and then about the ballast's.
        lift = load.force[1] - self._weight
        moment = load.torque[0] - behind * self._weight
        moment = moment + above * load.force[2] - behind * lift
        lift -= self._heave_damping * ballast.vy
        moment -= self._pitch_damping * ballast.wx
        step_rigid(self._rigid, self._timestep, Wrench((0.0, lift, 0.0), (moment, 0.0, 0.0)))
        self._pose = _about(self._rigid.pose, -self._ballast_centre)
        return readings

    def state(self) -> dict[str, Any]:
        return {"surfer": {"body": self._rigid.state(), "pose": list(self._pose)}}

    def restore(self, state: dict[str, Any]) -> None:
        super().restore(state)
        self._pose = Pose(*state["surfer"]["pose"])


def _about(pose: Pose, point: np.ndarray) -> Pose:
    """The same motion, as the pose of another point of the body."""
    places, velocities = place_points(pose, point[None])
    return Pose(*places[0].tolist(), *pose.rotation, *velocities[0].tolist(), *pose.spin)
