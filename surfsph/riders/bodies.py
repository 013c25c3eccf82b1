"""A body answers the water's load with its next pose."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from math import isfinite
from typing import Any

from ..errors import Diverged
from ..rigid import RigidBody
from ..rigid.pose import Pose
from ..rigid.wrench import Wrench


class Body(ABC):
    """Anything that the water pushes on. `status_when_lost` is that of a run which has lost the body."""

    status_when_lost = "contact"

    @property
    @abstractmethod
    def pose(self) -> Any:
        """What the water needs to place the body's particles. For a rigid body it is a `Pose`."""

    def drift(self, t: float) -> bool:
        """Move from t to the moment within the step at which the load is taken. Returns whether it moved."""
        return False

    @abstractmethod
    def advance(self, t: float, load: Wrench) -> dict[str, float]:
        """Finish the step that began at t, under the water's load. Returns readings for the log."""

    def lost(self) -> str | None:
        """Why the body cannot go on, wherever in the water it is, or None."""
        return None

    @abstractmethod
    def state(self) -> dict[str, Any]:
        """Everything that changes, exact and fit for JSON, under keys that the water does not use."""

    @abstractmethod
    def restore(self, state: dict[str, Any]) -> None:
        """Take up what `state` returned."""


class HeldBody(Body):
    """A rigid body that stays where it is."""

    def __init__(self, rigid: RigidBody) -> None:
        self.rigid = rigid

    @property
    def pose(self) -> Pose:
        return self.rigid.pose

    def advance(self, t: float, load: Wrench) -> dict[str, float]:
        return self.pose._asdict()

    def state(self) -> dict[str, Any]:
        return {"body": self.rigid.state()}

    def restore(self, state: dict[str, Any]) -> None:
        self.rigid.restore(state["body"])


class FreeBody(HeldBody):
    """A rigid body that moves under the water's load and its own `weight`."""

    def __init__(self, rigid: RigidBody, weight: Wrench, timestep: float) -> None:
        super().__init__(rigid)
        self._weight = weight
        self._timestep = timestep

    def advance(self, t: float, load: Wrench) -> dict[str, float]:
        readings = self.pose._asdict()
        step_rigid(self.rigid, self._timestep, load.plus(self._weight))
        return readings


def weight_of(newtons: float, down: Sequence[float]) -> Wrench:
    """A weight that acts at the body's centre, along the unit vector `down`."""
    return Wrench(tuple(newtons * component for component in down))


def step_rigid(rigid: RigidBody, timestep: float, load: Wrench) -> None:
    """Move a rigid body on by one step. Raises Diverged."""
    rigid.step(timestep, load.force, load.torque)
    check_finite(rigid.pose)


def check_finite(pose: Pose) -> None:
    if not isfinite(sum(pose)):
        raise Diverged("the body's position or velocity is NaN or infinite")
