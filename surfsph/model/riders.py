"""A rider answers the feet and the load with the board's next pose."""

from abc import ABC, abstractmethod
from math import cos, degrees, isfinite, pi, sin
from operator import attrgetter
from typing import Any

import numpy as np

from ..boards import load_board
from ..boards.bottom import bottom_of
from ..boards.hull import towed_centre
from ..control import Feet
from ..control.rider import Rider as Weight
from ..controllers import create_reflex
from ..errors import Diverged
from ..parameters import Parameters
from ..quick.plant import ridden_board
from ..rigid import MassProperties, RigidBody, attitude
from ..rigid.pose import AT_REST, Pose, place_points, rotation_of
from ..rigid.wrench import Wrench
from .bodies import FreeBody, HeldBody
from .loads import Load, weight

_HALF_FOOT = 0.075, 0.03  # Across and along the board, in the rider's heights.
_GIVE = 0.1  # s. Knees and ankles ride out a jolt that is shorter than this.
_MOST_LEAN = pi / 3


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
        self._feet = Weight(riders, p.stance, -p.board_thickness / 2, p.board_width / 2)
        self._held = p.held

    def move(self, feet: Feet, load: Wrench) -> dict[str, float]:
        self._body.move(load.plus(Wrench(torque=self._feet.torque(feet, self.pose.rotation))))
        return {}

    def mass_matrix(self) -> np.ndarray:
        matrix, turn = self._properties.mass * np.eye(6), np.reshape(self.pose.rotation, (3, 3))
        matrix[3:, 3:] = turn @ self._properties.inertia @ turn.T
        return matrix * (1e12 if self._held else 1)

    def state(self) -> dict[str, Any]:
        return self._body.state()

    def restore(self, state: dict[str, Any]) -> None:
        self._body.restore(state)


class BodyRider(Rider):
    """A body with mass and inertia, which acts only by moving over the deck.

    The load on its feet is what its motion needs. Unstrapped, it falls when that could only come from a pull.
    """

    pose = property(attrgetter("_ridden.pose"))
    columns = ("rider_x", "rider_z", "feet_force", "feet_x", "feet_z")

    def __init__(self, p: Parameters) -> None:
        self._p, self._ridden, self._reflex = p, ridden_board(p), create_reflex(p)
        self._ridden.put(_released(p), self._reflex.shift)
        gravity, self._deck = (0.0, -p.gravity, 0.0), bottom_of(p).deck(p.stance_z)
        self.weight = lambda pose, water: self._ridden.weight(gravity)
        self._impulse = p.timestep * p.rider_mass * np.array([gravity, (0, 0, 0)])
        # The feet's push out of the deck, and its moments with x and with z, smoothed over _GIVE.
        self._stand = (p.rider_mass * p.gravity * np.array([1, p.rider_x, p.stance_z])).tolist()
        self._momenta = self._ridden.rider_momenta()

    def move(self, feet: Feet, load: Wrench) -> dict[str, float]:
        ridden, reflex, dt = self._ridden, self._reflex, self._p.timestep
        readings = dict(zip(self.columns, (*ridden.shift, *self._pressure_centre()), strict=True))
        reflex.step(feet)
        ridden.step(dt, load, reflex.shift, reflex.slide)
        if not isfinite(sum(ridden.pose)):
            raise Diverged("the body's position or velocity is NaN or infinite")
        before, self._momenta = self._momenta, ridden.rider_momenta()
        (fx, fy, fz), (tx, _, tz) = ((self._momenta - before - self._impulse) @ ridden.turn / dt).tolist()
        x, y, z = ridden.offset
        now = fy, tz + x * fy - (y - self._deck) * fx, z * fy - tx - (y - self._deck) * fz
        share = dt / (_GIVE + dt)
        self._stand = [old + share * (new - old) for old, new in zip(self._stand, now, strict=True)]
        return readings

    def _pressure_centre(self) -> tuple[float, float, float]:
        force, across, along = self._stand
        return (force, across / force, along / force) if force else (0.0, 0.0, self._p.stance_z)

    def mass_matrix(self) -> np.ndarray:
        return self._ridden.mass_matrix()

    def fallen(self) -> str | None:
        p, (force, x, z) = self._p, self._pressure_centre()
        if self.pose.r22 < cos(_MOST_LEAN):
            roll, pitch = attitude(self.pose)[:2]
            way = "backwards" if pitch < 0 else "forwards"
            way = f"towards {'-x' if roll > 0 else '+x'}" if abs(roll) > abs(pitch) else way
            return f"the rider lost balance, and toppled {way} by {degrees(_MOST_LEAN):.0f} degrees"
        if p.straps:
            return None
        if force < 0:
            return "the rider lost balance: the board dropped away, and the feet cannot pull"
        if abs(x) > _HALF_FOOT[0] * p.rider_height:
            return f"the rider lost balance over the {'+x' if x > 0 else '-x'} rail: the feet cannot pull"
        if abs(z - p.stance_z) > p.stance / 2 + _HALF_FOOT[1] * p.rider_height:
            foot, other = ("back", "front") if z > p.stance_z else ("front", "back")
            return f"the rider lost balance over the {foot} foot: the {other} foot cannot pull"
        return None

    def state(self) -> dict[str, Any]:
        return {"ridden": self._ridden.state(), "reflex": self._reflex.state(), "stand": list(self._stand)}

    def restore(self, state: dict[str, Any]) -> None:
        self._ridden.restore(state["ridden"])
        self._reflex.restore(state["reflex"])
        self._stand, self._momenta = list(state["stand"]), self._ridden.rider_momenta()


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
