"""What a controller is told, and what it answers. All values are in SI units and radians."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple


class Board(NamedTuple):
    """The board's centre and attitude. x is across the flume, y up and z downstream, away from the nose.

    Args:
        x, y, z (m): the centre of mass. x is not wrapped at the periodic seam.
        vx, vy, vz (m/s): the velocity of the centre of mass.
        roll (rad): positive raises the +x rail.
        pitch (rad): positive lowers the nose.
        yaw (rad): positive swings the nose towards -x.
        roll_rate, pitch_rate, yaw_rate (rad/s): the rates of those angles.
    """

    x: float
    y: float
    z: float
    vx: float
    vy: float
    vz: float
    roll: float
    pitch: float
    yaw: float
    roll_rate: float
    pitch_rate: float
    yaw_rate: float


class Target(NamedTuple):
    """Where the board's centre should be now.

    Args:
        z (m): the position along the flume.
        x (m): the position across the flume.
        vz (m/s): how fast the target moves along z.
    """

    z: float
    x: float = 0.0
    vz: float = 0.0


class RiderMass(NamedTuple):
    """The rider's mass over the deck. These are the last four states of the linear model.

    Args:
        x, z (m): its place, from the board's centre: towards the +x rail, and towards the tail.
        vx, vz (m/s): the rates of those.
    """

    x: float
    z: float
    vx: float
    vz: float


@dataclass(frozen=True, eq=False)
class Situation:
    """All else that a policy observes. A controller is told it if its `act` has an argument `situation`.

    The paper's rider has no body, and no formula gives the paper's wave. So `rider`, `slope` and `stream`
    are None in the flume.

    Args:
        rider (RiderMass): where the rider's mass is, and how it moves.
        height (m): the board's centre over the undisturbed wave; in the flume, over its place at release.
        slope (number): the undisturbed wave's rise over its run, under the board.
        stream (m/s): the speed of the wave's water there.
        target_at (function): gives the `Target` at any time since release, such as t + 0.5.
        target_vx (function): gives the target's speed along x at any such time, as a mean over 0.2 s.
    """

    rider: RiderMass | None
    height: float
    slope: float | None
    stream: float | None
    target_at: Callable[[float], Target]
    target_vx: Callable[[float], float]


class Feet(NamedTuple):
    """How the rider's weight is shared between the feet, and across the board.

    The back foot has the weight that the front foot does not.

    Args:
        ratio (share): the front foot's part of the weight. Outside 0 to 1, a foot pulls on its strap.
        lean (share): moves the weight from the centre line, 0, to the +x rail, 1, or the -x rail, -1.
        theta_target (rad): the pitch aimed for. It is only logged.
    """

    ratio: float
    lean: float = 0.0
    theta_target: float = 0.0
