"""Board, rider and controller together, as one body."""

from typing import Any

from ..control import Controller, Feet, Target
from ..rigid.pose import Pose
from ..rigid.wrench import Wrench
from ..waves.wave import Wave
from .board_body import BoardBody
from .control_loop import ControlLoop
from .keel import Keel
from .lookout import Lookout
from .rider import Rider
from .target import TargetPath


class Surfer(BoardBody):
    """The controller steers the rider along the `path`. `keel` has what can strike the bed, if anything."""

    def __init__(
        self,
        rider: Rider,
        controller: Controller,
        path: TargetPath,
        wave: Wave,
        timestep: float,
        keel: Keel | None,
    ) -> None:
        self.rider = rider
        self.control = ControlLoop(controller, timestep, Lookout(rider, wave, path, self.aim))
        self.path = path
        self.keel = keel
        self.columns = rider.columns
        self._timestep = timestep

    @property
    def pose(self) -> Pose:
        return self.rider.pose

    def aim(self, t: float) -> Target:
        """The target at t, as a controller is told it."""
        z = self.path(t)
        vz = (self.path(t + self._timestep) - z) / self._timestep
        return Target(z, self.path.x(t), vz)

    def advance(self, t: float, load: Wrench) -> dict[str, float]:
        board = self.board
        target = self.aim(t)
        # An overruled controller is still asked, so that its clock and its filters have no gap.
        chosen = self.control.feet(t, board, target)
        feet = self.feet or chosen
        riders_readings = self.rider.move(feet, load.plus(self.rider.weight()))
        return {
            **board._asdict(),
            **feet._asdict(),
            "target_z": target.z,
            "target_x": target.x,
            **riders_readings,
        }

    def feet_ahead(self, t: float) -> tuple[Feet, int]:
        """The feet for the step at t, and the number of steps for which they will certainly stay so."""
        control = self.control
        if control.is_due(t):
            control.feet(t, self.board, self.aim(t))
        return self.feet or control.held, control.steps_held(t)

    def lost(self) -> str | None:
        strike = self.keel.strike(self.pose) if self.keel else None
        return strike or self.rider.fallen() or super().lost()

    def state(self) -> dict[str, Any]:
        return {"surfer": self.rider.state() | {"pilot": self.control.state()}}

    def restore(self, state: dict[str, Any]) -> None:
        self.rider.restore(state["surfer"])
        self.control.restore(state["surfer"]["pilot"])
