"""Board, rider and controller together, as one Body."""

from collections.abc import Callable
from math import degrees, pi
from operator import attrgetter
from typing import Any

from ..boards import load_board
from ..control import Board, Controller, Feet, Target
from ..controllers import create_controller, takes_parameters
from ..parameters import Parameters
from ..quick.stride import Stride
from ..rigid import attitude
from ..rigid.wrench import Wrench
from .bodies import Body
from .control_loop import ControlLoop
from .riders import BodyRider, create_rider

# Strong gains swing the board past 30 degrees, and it comes back.
_STEEPEST_PITCH = pi / 3


class Surfer(Body):
    """`target(t)` gives the z to aim for, and `target.x(t)`, if it has that, the x.

    `controller` stands in for the one that `p` names. While `feet` is set, it overrules the controller.
    """

    loss = "wipeout"
    pose = property(attrgetter("rider.pose"))  # Its x is not wrapped at the periodic seam.
    weight = property(attrgetter("rider.weight"))  # The Load of board and rider together.
    feet: Feet | None = None
    _seen: Any = None  # The pose of `_board`, which each step asks for twice.

    def __init__(
        self, p: Parameters, target: Callable[[float], float], controller: Controller | None = None
    ) -> None:
        self._p, self.target, self.shape, self.rider = p, target, load_board(p), create_rider(p)
        self.control = ControlLoop(create_controller(p) if controller is None else controller, p.timestep)
        # An object may have been made from any of the parameters.
        self.reads_all = controller is not None or takes_parameters(type(self.control.controller))

    @property
    def board(self) -> Board:
        """What the controller is told."""
        if (pose := self.pose) is not self._seen:
            self._seen, self._board = pose, Board._make(pose.centre + pose.velocity + attitude(pose))
        return self._board

    def aim(self, t: float) -> Target:
        z = float(self.target(t))
        x = self.target.x(t) if hasattr(self.target, "x") else self._p.target_x
        return Target(z, x, (float(self.target(t + self._p.timestep)) - z) / self._p.timestep)

    def advance(self, t: float, load: Wrench) -> dict[str, float]:
        board, target = self.board, self.aim(t)
        # An overruled controller is still asked, so that its clock and its filters have no gap.
        chosen = self.control.feet(t, board, target)
        feet = self.feet or chosen
        stand = self.rider.move(feet, load)
        return {**board._asdict(), **feet._asdict(), "target_z": target.z, "target_x": target.x, **stand}

    def stride(self, t: float, most: int, stride: Stride) -> int:
        """Take steps in quick water for as long as the feet stay as they are. Returns how many."""
        assert isinstance(self.rider, BodyRider)
        control = self.control
        chosen = control.feet(t, self.board, self.aim(t)) if control.is_due(t) else control.held
        return self.rider.stride(self.feet or chosen, min(most, control.steps_held(t)), stride)

    def lost(self) -> str | None:
        if cause := self.rider.fallen():
            return cause
        board = self.board
        if board.pitch > _STEEPEST_PITCH:
            return f"the nose dug in: the board pitched {degrees(_STEEPEST_PITCH):.0f} degrees down"
        if board.pitch < -_STEEPEST_PITCH:
            return f"the board reared: its nose rose {degrees(_STEEPEST_PITCH):.0f} degrees"
        if abs(board.roll) > pi / 2:
            return "the board capsized"
        return "the board spun broadside to the stream" if abs(board.yaw) > pi / 2 else None

    def state(self) -> dict[str, Any]:
        return {"surfer": self.rider.state() | {"pilot": self.control.state()}}

    def restore(self, state: dict[str, Any]) -> None:
        self.rider.restore(state["surfer"])
        self.control.restore(state["surfer"]["pilot"])
