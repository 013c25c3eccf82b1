"""Where the board is, and how it moves, at the moment of its release."""

from dataclasses import dataclass

from ..config.bare_numbers import USUAL_ANGLES
from ..config.spec import parameter
from ..config.values import Values
from ..rigid.pose import AT_REST, Pose, rotation_of


@dataclass(frozen=True, kw_only=True)
class ReleaseValues(Values):
    section = "Board"

    board_x: float = parameter(0.0, "x of the board's centre at release", "m", usual=(-100, 100))
    board_y: float = parameter(-0.04, "y of the board's centre at release", "m", froude=1, usual=(-20, 20))
    board_z: float = parameter(-0.27, "z of the board's centre at release", "m", froude=1)
    board_pitch: float = parameter(
        0.0, "pitch at release; negative raises the nose", "rad", above=-1, below=1, usual=USUAL_ANGLES
    )
    board_roll: float = parameter(0.0, "roll at release", "rad", above=-1.5, below=1.5, usual=USUAL_ANGLES)
    board_yaw: float = parameter(0.0, "yaw at release", "rad", above=-1.5, below=1.5, usual=USUAL_ANGLES)
    board_vx: float = parameter(0.0, "speed along x at release", "m/s", usual=(-25, 25))

    def pose(self) -> Pose:
        level = AT_REST._replace(x=self.board_x, y=self.board_y, z=self.board_z, vx=self.board_vx)
        if not (self.board_roll or self.board_pitch or self.board_yaw):
            return level
        rotation = rotation_of(self.board_roll, self.board_pitch, self.board_yaw)
        rotation_without_negative_zeros = [entry + 0.0 for entry in rotation]
        return Pose(*level.centre, *rotation_without_negative_zeros, *level.velocity, *level.spin)

    def still_pose(self) -> Pose:
        """The pose of a board that is held there."""
        return self.pose()._replace(vx=0.0)
