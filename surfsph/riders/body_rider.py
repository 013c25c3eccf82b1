"""A real surfer: a body with mass and inertia, which acts only by moving over the deck."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import degrees
from typing import Any

import numpy as np

from ..boards.board import Surfboard
from ..config.spec import parameter
from ..config.values import Values
from ..control import Feet
from ..control.reflex import Reflex, Stance
from ..rigid import attitude
from ..rigid.pose import Pose
from ..rigid.wrench import Wrench
from .bodies import check_finite
from .ridden import MOST_LEAN, Fall, Footing, RiddenBoard
from .rider import Rider, kicked

_CENTRE_HEIGHT = 0.486  # The height of a crouching rider's mass over the deck, in the rider's heights.
_NO_BODY = "the rider has a body only with --preset ocean"


@dataclass(frozen=True, kw_only=True)
class PhysiqueValues(Values):
    """The rider's mass, and how it is spread."""

    section = "Rider"
    left_out = _NO_BODY

    rider_mass: float = parameter(
        0.0,
        "on the ocean, the mass of the rider's body; elsewhere, above 0, it only sets rider_weight",
        "kg",
        at_least=0,
        usual=(0, 200),
        replaces="rider_weight",
    )
    rider_height: float = parameter(
        1.75, "ocean: the rider's height", "m", at_least=0.5, at_most=2.5, usual=(0.5, 2.5)
    )
    rider_inertia: tuple[float, ...] = parameter(
        (11.5, 3.88, 8.03),
        "ocean: in pitch, yaw and roll",
        "kg m^2",
        count=3,
        above=0,
        usual=(0.05, 150),
        follows="that of a crouching body of this mass and height",
    )

    def on_board(self, board: Surfboard, gravity: float) -> RiddenBoard:
        """The mechanics of this body on that board."""
        height = board.bottom.deck(0.0) + _CENTRE_HEIGHT * self.rider_height
        return RiddenBoard(board.properties, self.rider_mass, self.rider_inertia, height, gravity)


@dataclass(frozen=True, kw_only=True)
class FootworkValues(Values):
    """Where on the deck the rider stands, and how far and how quickly the rider's mass can move."""

    section = "Rider"
    left_out = _NO_BODY

    rider_reach: tuple[float, ...] = parameter(
        (0.3, 0.45),
        "ocean: how far the mass can move sideways, and fore or aft",
        "m",
        count=2,
        at_least=0,
        usual=(0.02, 1.2),
    )
    rider_speed: float = parameter(
        1.5, "ocean: how fast the mass can move over the deck", "m/s", above=0, usual=(0.1, 8)
    )
    rider_delay: float = parameter(0.04, "ocean: the rider's reaction time", "s", at_least=0, at_most=1)
    stance_z: float = parameter(
        0.0, "ocean: how far behind the board's centre the middle of the stance is", "m", usual=(-2, 2)
    )
    rider_x: float = parameter(
        0.0, "ocean: x of the rider's mass over the deck at release", "m", usual=(-0.6, 0.6)
    )
    straps: bool = parameter(False, "ocean: the feet are strapped to the board, and can pull")

    def create_stance(self, feet_apart: float, board_width: float) -> Stance:
        return Stance(feet_apart, self.stance_z, board_width / 2, self.rider_reach)

    def create_reflex(self, stance: Stance, timestep: float) -> Reflex:
        """How this rider's mass follows the feet, from its place at release."""
        return Reflex(stance, self.rider_speed, self.rider_delay, timestep, (self.rider_x, self.stance_z))


class BodyRider(Rider):
    """`ridden` has the motion of board and rider, and `footing` the load on the feet."""

    columns = ("rider_x", "rider_z", "feet_force", "feet_x", "feet_z")

    def __init__(
        self,
        board: Surfboard,
        pose: Pose,
        *,
        physique: PhysiqueValues,
        footwork: FootworkValues,
        stance: float,
        gravity: float,
        timestep: float,
    ) -> None:
        self._timestep = timestep
        self._stance_z = footwork.stance_z
        self._reflex = footwork.create_reflex(footwork.create_stance(stance, board.width), timestep)
        self.ridden = physique.on_board(board, gravity)
        self.ridden.put(pose, self._reflex.shift)
        deck = board.bottom.deck(footwork.stance_z)
        self.footing = Footing(
            self.ridden, deck, stance, footwork.stance_z, physique.rider_height, footwork.straps
        )

    @property
    def pose(self) -> Pose:
        return self.ridden.pose

    def weight(self) -> Wrench:
        return self.ridden.weight()

    def move(self, feet: Feet, load: Wrench) -> dict[str, float]:
        values = (*self.ridden.shift, *self.footing.pressure_centre())
        readings = dict(zip(self.columns, values, strict=True))
        self._reflex.step(feet)
        self.footing.step(self._timestep, load, self._reflex.shift, self._reflex.slide)
        check_finite(self.ridden.pose)
        return readings

    def stride(self, feet: Feet, steps: int, take_steps: Callable[[list[float]], int]) -> int:
        """Take up to this many steps at once, with the same feet, and return how many were taken.

        `take_steps` gets the motion of the rider's mass in each step, as `Reflex.follow` gives it. It
        moves the board, and may stop early.
        """
        before = self._reflex.mark()
        taken = take_steps(self._reflex.follow(feet, steps))
        if taken < steps:
            self._reflex.rewind(before)
            self._reflex.follow(feet, taken)
        check_finite(self.ridden.pose)
        return taken

    def mass_matrix(self) -> np.ndarray:
        return self.ridden.mass_matrix()

    def kick(self, change: Sequence[float]) -> None:
        self.ridden.put(kicked(self.pose, change), self.ridden.shift)

    def mass_motion(self) -> Sequence[float]:
        return self.ridden.move

    def fallen(self) -> str | None:
        fall = self.footing.find_fall()
        if not fall:
            return None
        if fall == Fall.TOPPLED:
            way = self._way_of_toppling()
            return f"the rider lost balance, and toppled {way} by {degrees(MOST_LEAN):.0f} degrees"
        if fall == Fall.DROPPED:
            return "the rider lost balance: the board dropped away, and the feet cannot pull"
        _, x, z = self.footing.pressure_centre()
        if fall == Fall.OVER_RAIL:
            rail = "+x" if x > 0 else "-x"
            return f"the rider lost balance over the {rail} rail: the feet cannot pull"
        if z > self._stance_z:
            return "the rider lost balance over the back foot: the front foot cannot pull"
        return "the rider lost balance over the front foot: the back foot cannot pull"

    def _way_of_toppling(self) -> str:
        roll, pitch, *_ = attitude(self.pose)
        if abs(roll) > abs(pitch):
            return "towards -x" if roll > 0 else "towards +x"
        return "backwards" if pitch < 0 else "forwards"

    def state(self) -> dict[str, Any]:
        return {
            "ridden": self.ridden.state(),
            "reflex": self._reflex.state(),
            "stand": self.footing.load.tolist(),
        }

    def restore(self, state: dict[str, Any]) -> None:
        self.ridden.restore(state["ridden"])
        self._reflex.restore(state["reflex"])
        self.footing.load[:] = state["stand"]
