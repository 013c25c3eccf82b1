"""The rider of Septiawan (2018): a weight on two feet, with no inertia."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..boards.board import Surfboard
from ..config.spec import parameter
from ..config.values import Values
from ..control import Feet
from ..control.weight import FootWeight
from ..rigid import RigidBody
from ..rigid.pose import Pose
from ..rigid.wrench import Wrench
from .bodies import step_rigid, weight_of
from .rider import Rider, kicked

PAPER_WEIGHT = 10.0  # N
_IMMOVABLE = 1e12  # The factor on the mass of a board that is held.


@dataclass(frozen=True, kw_only=True)
class WeightValues(Values):
    section = "Rider"

    rider_weight: float = parameter(
        PAPER_WEIGHT,
        "weight W of the rider",
        "N",
        at_least=0,
        froude=3,
        replaces="rider_mass",
        follows="10, or that of rider_mass",
        usual=(0, 2000),
    )


class WeightRider(Rider):
    """The weight, in N, is shared between two feet that are `stance` apart.

    `gravity` is its size in m/s², and `down` its direction.
    """

    def __init__(
        self,
        board: Surfboard,
        pose: Pose,
        *,
        weight: float,
        stance: float,
        gravity: float,
        down: tuple[float, float, float],
        timestep: float,
    ) -> None:
        self._properties = board.properties
        self._rigid = RigidBody(board.properties, (0, 0, 0))
        self._rigid.pose = pose
        self._timestep = timestep
        self._weight = weight_of(self._rigid.mass * gravity + weight, down)
        riders_weight = (0.0, weight * down[1], weight * down[2])
        self._feet = FootWeight(riders_weight, stance, -board.thickness / 2, board.width / 2)

    @property
    def pose(self) -> Pose:
        return self._rigid.pose

    def weight(self) -> Wrench:
        return self._weight

    def move(self, feet: Feet, load: Wrench) -> dict[str, float]:
        torque = self._feet.torque(feet, self._rigid.pose.rotation)
        step_rigid(self._rigid, self._timestep, load.plus(Wrench(torque=torque)))
        return {}

    def mass_matrix(self) -> np.ndarray:
        rotation = np.reshape(self.pose.rotation, (3, 3))
        matrix = self._properties.mass * np.eye(6)
        matrix[3:, 3:] = rotation @ self._properties.inertia @ rotation.T
        return matrix

    def kick(self, change: Sequence[float]) -> None:
        self._rigid.pose = kicked(self.pose, change)

    def state(self) -> dict[str, Any]:
        return {"body": self._rigid.state()}

    def restore(self, state: dict[str, Any]) -> None:
        self._rigid.restore(state["body"])


class HeldRider(WeightRider):
    """The same rider on a board that is clamped, so that neither the water nor the feet can move it."""

    def move(self, feet: Feet, load: Wrench) -> dict[str, float]:
        return {}

    def mass_matrix(self) -> np.ndarray:
        return super().mass_matrix() * _IMMOVABLE
