"""What a ridden board and a towed board share as bodies."""

from math import degrees, pi

from ..control import Board, Feet
from ..rigid import attitude
from ..rigid.pose import Pose
from .bodies import Body

_STEEPEST_PITCH = pi / 3  # Strong gains swing the board past 30 degrees, and it comes back.


class BoardBody(Body):
    """A surfboard, which is lost once it has turned too far. `columns` are what it adds to the log.

    While `feet` is set, a rider holds them so, whatever the controller says.
    """

    status_when_lost = "wipeout"
    columns: tuple[str, ...] = ()
    feet: Feet | None = None
    # Each step asks for `board` twice, so the last answer is kept with the pose that it is for.
    _board: Board
    _pose_of_board: Pose | None = None

    @property
    def board(self) -> Board:
        """The board's centre and attitude, as a controller is told them."""
        pose = self.pose
        if pose is not self._pose_of_board:
            self._pose_of_board = pose
            self._board = Board._make(pose.centre + pose.velocity + attitude(pose))
        return self._board

    def lost(self) -> str | None:
        board = self.board
        if board.pitch > _STEEPEST_PITCH:
            return f"the nose dug in: the board pitched {degrees(_STEEPEST_PITCH):.0f} degrees down"
        if board.pitch < -_STEEPEST_PITCH:
            return f"the board reared: its nose rose {degrees(_STEEPEST_PITCH):.0f} degrees"
        if abs(board.roll) > pi / 2:
            return "the board capsized"
        if abs(board.yaw) > pi / 2:
            return "the board spun broadside to the stream"
        return None
