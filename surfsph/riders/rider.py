"""A rider answers the feet and the load with the board's next pose."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from math import cos, degrees, isfinite, sin
from operator import attrgetter
from typing import Any

import numpy as np

from ..boards import load_board
from ..boards.bottom import bottom_of
from ..boards.hull import towed_centre
from ..control import Feet
from ..control.weight import FootWeight
from ..errors import Diverged
from ..mechanics.ridden import MOST_LEAN, Fall, Footing
from ..mechanics.stance import create_reflex
from ..parameters import Parameters
from ..quick.plant import ridden_board
from ..quick.stride import Stride
from ..rigid import MassProperties, RigidBody, attitude
from ..rigid.pose import AT_REST, Pose, place_points, rotation_of
from ..rigid.wrench import Wrench
from .bodies import FreeBody, HeldBody
from .loads import Load, weight


class Rider(ABC):
    """`weight` is the Load of board and rider together, and `columns` are what `move` adds to the log."""

    pose: Any
    weight: Load
    columns: tuple[str, ...] = ()

    @abstractmethod
    def move(self, feet: Feet, load: Wrench) -> dict[str, float]:
        """Take a step, and return the readings at its start."""

    @abstractmethod
    def mass_matrix(self) -> np.ndarray:
        """What resists the board's acceleration and that of its spin, as 6 by 6 in the world's frame."""

    def kick(self, change: Sequence[float]) -> None:
        """Add these six numbers to the board's velocity and spin. It is for a ride that has yet to step."""
        raise NotImplementedError("this rider cannot be kicked")

    def fallen(self) -> str | None:
        """Why the rider is off the board, or None."""
        return None

    @abstractmethod
    def state(self) -> dict[str, Any]: ...

    @abstractmethod
    def restore(self, state: dict[str, Any]) -> None: ...


def _released(p: Parameters) -> Pose:
    pose = AT_REST._replace(x=p.board_x, y=p.board_y, z=p.board_z, vx=p.board_vx)
    if p.board_roll or p.board_pitch or p.board_yaw:
        turned = (each + 0.0 for each in rotation_of(p.board_roll, p.board_pitch, p.board_yaw))
        return Pose(*pose.centre, *turned, *pose.velocity, *pose.spin)
    return pose


def _kicked(pose: Pose, change: Sequence[float]) -> Pose:
    return Pose(*pose[:12], *(old + more for old, more in zip(pose[12:], change, strict=True)))


class WeightRider(Rider):
    """The paper's: a weight on two feet, with no inertia."""

    pose = property(attrgetter("_body.rigid.pose"))

    def __init__(self, p: Parameters) -> None:
        self._properties = load_board(p).properties
        rigid = RigidBody(self._properties, (0, 0, 0))
        rigid.pose = _released(p)._replace(vx=0.0) if p.held else _released(p)
        self._body = (HeldBody if p.held else FreeBody)(rigid, p.timestep)
        down = (0.0, -cos(p.slope), -sin(p.slope))
        self.weight = weight(rigid.mass * p.gravity + p.rider_weight, down)
        riders = (0.0, p.rider_weight * down[1], p.rider_weight * down[2])
        self._feet = FootWeight(riders, p.stance, -p.board_thickness / 2, p.board_width / 2)
        self._held = p.held

    def move(self, feet: Feet, load: Wrench) -> dict[str, float]:
        self._body.move(load.plus(Wrench(torque=self._feet.torque(feet, self.pose.rotation))))
        return {}

    def mass_matrix(self) -> np.ndarray:
        matrix, turn = self._properties.mass * np.eye(6), np.reshape(self.pose.rotation, (3, 3))
        matrix[3:, 3:] = turn @ self._properties.inertia @ turn.T
        return matrix * (1e12 if self._held else 1)

    def kick(self, change: Sequence[float]) -> None:
        self._body.rigid.pose = _kicked(self.pose, change)

    def state(self) -> dict[str, Any]:
        return self._body.state()

    def restore(self, state: dict[str, Any]) -> None:
        self._body.restore(state)


class BodyRider(Rider):
    """A body with mass and inertia, which acts only by moving over the deck."""

    pose = property(attrgetter("ridden.pose"))
    columns = ("rider_x", "rider_z", "feet_force", "feet_x", "feet_z")

    def __init__(self, p: Parameters) -> None:
        self._p, self.ridden, self._reflex = p, ridden_board(p), create_reflex(p)
        self.ridden.put(_released(p), self._reflex.shift)
        deck = bottom_of(p).deck(p.stance_z)
        self.footing = Footing(self.ridden, deck, p.stance, p.stance_z, p.rider_height, p.straps)
        self.weight = lambda pose, water: self.ridden.weight()

    def move(self, feet: Feet, load: Wrench) -> dict[str, float]:
        readings = dict(zip(self.columns, (*self.ridden.shift, *self.footing.pressure_centre()), strict=True))
        self._reflex.step(feet)
        self.footing.step(self._p.timestep, load, self._reflex.shift, self._reflex.slide)
        self._check()
        return readings

    def stride(self, feet: Feet, steps: int, stride: Stride) -> int:
        """Take up to this many steps in quick water. Returns how many."""
        reflex, before = self._reflex, self._reflex.mark()
        taken = stride.take(reflex.follow(feet, steps))
        if taken < steps:
            reflex.rewind(before)
            reflex.follow(feet, taken)
        self._check()
        return taken

    def _check(self) -> None:
        if not isfinite(sum(self.pose)):
            raise Diverged("the body's position or velocity is NaN or infinite")

    def mass_matrix(self) -> np.ndarray:
        return self.ridden.mass_matrix()

    def kick(self, change: Sequence[float]) -> None:
        self.ridden.put(_kicked(self.pose, change), self.ridden.shift)

    def fallen(self) -> str | None:
        if not (fall := self.footing.find_fall()):
            return None
        _, x, z = self.footing.pressure_centre()
        if fall == Fall.TOPPLED:
            roll, pitch = attitude(self.pose)[:2]
            way = "backwards" if pitch < 0 else "forwards"
            way = f"towards {'-x' if roll > 0 else '+x'}" if abs(roll) > abs(pitch) else way
            return f"the rider lost balance, and toppled {way} by {degrees(MOST_LEAN):.0f} degrees"
        if fall == Fall.DROPPED:
            return "the rider lost balance: the board dropped away, and the feet cannot pull"
        if fall == Fall.OVER_RAIL:
            return f"the rider lost balance over the {'+x' if x > 0 else '-x'} rail: the feet cannot pull"
        foot, other = ("back", "front") if z > self._p.stance_z else ("front", "back")
        return f"the rider lost balance over the {foot} foot: the {other} foot cannot pull"

    def state(self) -> dict[str, Any]:
        stand = self.footing.load.tolist()
        return {"ridden": self.ridden.state(), "reflex": self._reflex.state(), "stand": stand}

    def restore(self, state: dict[str, Any]) -> None:
        self.ridden.restore(state["ridden"])
        self._reflex.restore(state["reflex"])
        self.footing.load[:] = state["stand"]


class Carriage(Rider):
    """A towing tank's: it pulls level through the centre of mass, and lets the hull heave and pitch."""

    def __init__(self, p: Parameters) -> None:
        self._centre, self.pose = towed_centre(p), _released(p)._replace(vx=0.0)
        moments = np.full(3, p.tow_mass * p.tow_gyradius**2)
        rigid = RigidBody(MassProperties(p.tow_mass, np.zeros(3), moments, np.eye(3)), (0, 0, 0))
        rigid.pose = self._moved(self.pose, self._centre)
        self._dampers = p.tow_damping * p.tow_mass, p.tow_damping * float(moments[0])
        self._body, down = FreeBody(rigid, p.timestep), -p.tow_mass * p.gravity
        self.weight = lambda pose, water: Wrench((0.0, down, 0.0), ((pose.z - rigid.pose.z) * down, 0.0, 0.0))

    @staticmethod
    def _moved(pose: Pose, point: np.ndarray) -> Pose:
        """The same motion, about another point of the body."""
        place, velocity = (each[0].tolist() for each in place_points(pose, point[None]))
        return Pose(*place, *pose.rotation, *velocity, *pose.spin)

    def move(self, feet: Feet, load: Wrench) -> dict[str, float]:
        (_, fy, fz), board, centre = load.force, self.pose, self._body.pose
        pitching = load.torque[0] + (board.y - centre.y) * fz - (board.z - centre.z) * fy
        fy, pitching = fy - self._dampers[0] * centre.vy, pitching - self._dampers[1] * centre.spin[0]
        self._body.move(Wrench((0.0, fy, 0.0), (pitching, 0.0, 0.0)))
        self.pose = self._moved(self._body.pose, -self._centre)
        return {}

    def mass_matrix(self) -> np.ndarray:
        raise NotImplementedError("a towing tank has no quick water")

    def state(self) -> dict[str, Any]:
        return self._body.state() | {"pose": list(self.pose)}

    def restore(self, state: dict[str, Any]) -> None:
        self._body.restore(state)
        self.pose = Pose(*state["pose"])


def create_rider(p: Parameters) -> Rider:
    if p.tow_mass:
        return Carriage(p)
    return BodyRider(p) if p.preset == "ocean" and not p.held else WeightRider(p)
