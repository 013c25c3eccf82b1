"""A body answers a load with its next pose."""

from abc import ABC, abstractmethod
from math import isfinite
from operator import attrgetter
from typing import Any

from ..errors import Diverged
from ..rigid import RigidBody
from ..rigid.wrench import Wrench


class Body(ABC):
    loss = "contact"  # The status of a run that has lost it.
    pose: Any  # What the water needs to place the body's particles.

    def drift(self, t: float) -> bool:
        """Move from t to the moment within the step at which the load is taken. Returns whether it moved."""
        return False

    @abstractmethod
    def advance(self, t: float, load: Wrench) -> dict[str, float]:
        """Finish the step that began at t, and return its readings."""

    def lost(self) -> str | None:
        """Why the body cannot go on, wherever it is, or None."""
        return None

    @abstractmethod
    def state(self) -> dict[str, Any]:
        """Everything that changes, exact and fit for JSON, under keys that the water does not use."""

    @abstractmethod
    def restore(self, state: dict[str, Any]) -> None:
        """Take up what `state` returned."""


class HeldBody(Body):
    def __init__(self, rigid: RigidBody, dt: float) -> None:
        self.rigid, self.dt = rigid, dt

    pose = property(attrgetter("rigid.pose"))

    def advance(self, t: float, load: Wrench) -> dict[str, float]:
        readings = self.pose._asdict()
        self.move(load)
        return readings

    def move(self, load: Wrench) -> None:
        """A held body stays."""

    def state(self) -> dict[str, Any]:
        return {"body": self.rigid.state()}

    def restore(self, state: dict[str, Any]) -> None:
        self.rigid.restore(state["body"])


class FreeBody(HeldBody):
    def move(self, load: Wrench) -> None:
        self.rigid.step(self.dt, load.force, load.torque)
        if not isfinite(sum(self.pose)):
            raise Diverged("the body's position or velocity is NaN or infinite")
