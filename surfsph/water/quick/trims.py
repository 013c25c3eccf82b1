"""A rider and a board on a wave, in the quick model: where they are in trim, and how they leave it."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from ..boards import load_board
from ..boards.bottom import bottom_of, probe_points, sensed_rows, wetted_parts
from ..control.reflex import DAMPING, FREQUENCY
from ..mechanics.ridden import RiddenBoard, skew
from ..parameters.checks import check_body, kernel_reach
from ..rigid.pose import Pose, rotation_of, turning_axes
from ..waves import load_wave
from .strips import Strips

_CENTRE_HEIGHT = 0.486  # Of a crouching rider's mass over the deck, in the rider's heights.
_SPEED_STEP = 0.5  # m/s, by which a trim along the crest is reached from the straight one.
_ATTACK = np.radians(np.arange(0.0, 25.0, 2.0))  # The angles at which drive is looked for.
_KEPT = 8
_PLANTS: dict[tuple[Any, ...], "Plant"] = {}


class Trim(NamedTuple):
    """A steady ride. `across` and `aft` are the place of the rider's mass over the deck."""

    z: float
    vx: float
    y: float
    roll: float
    pitch: float
    yaw: float
    across: float
    aft: float

    @property
    def state(self) -> np.ndarray:
        """The fields of a `control.Board`, and then the rider's x and z over the deck, and their rates."""
        board = 0, self.y, self.z, self.vx, 0, 0, self.roll, self.pitch, self.yaw, 0, 0, 0
        return np.array([*board, self.across, self.aft, 0, 0], float)


def ridden_board(p: Any) -> RiddenBoard:
    height = bottom_of(p).deck(0.0) + _CENTRE_HEIGHT * p.rider_height
    return RiddenBoard(load_board(p).properties, p.rider_mass, p.rider_inertia, height, p.gravity)


def plant_of(p: Any) -> "Plant":
    check_body(p)
    names = ("board_density", "rider_mass", "rider_inertia", "rider_height", "fins", "fin_depth", "friction")
    key = load_wave(p), bottom_of(p), kernel_reach(p), p.rho0, *(getattr(p, name) for name in names)
    if key not in _PLANTS:
        if len(_PLANTS) == _KEPT:
            del _PLANTS[next(iter(_PLANTS))]
        _PLANTS[key] = Plant(p)
    return _PLANTS[key]


class Plant:
    def __init__(self, p: Any) -> None:
        self.wave, self.bottom, self._body, parts = (
            load_wave(p),
            bottom_of(p),
            ridden_board(p),
            wetted_parts(p),
        )
        self.strips = Strips(self.bottom, self.wave, probe_points(parts), p.rho0)
        self._parts = [(name, part, sensed_rows(parts, name)[1]) for name, part in parts.items()]
        self.weight, self._length = self._body.mass * self.wave.gravity, 2 * self.bottom.tail
        self._trims: dict[tuple[float, float], Trim | None] = {}
        self._drives = functools.cache(self._find_drives)

    def water_load(self, state: np.ndarray) -> np.ndarray:
        """Force and torque about the board's centre, at a state as `Trim.state` has it, unaccelerated."""
        x, y, z, vx, vy, vz, roll, pitch, yaw, *rates, across, aft, _, _ = state.tolist()
        spin = (turning_axes(pitch, yaw) @ rates).tolist() if any(rates) else rates
        pose = Pose._make((x, y, z, *rotation_of(roll, pitch, yaw), vx, vy, vz, *spin))
        self._body.put(pose, (across, aft))
        return np.asarray(sum(self.loads(pose).values()))

    def loads(self, pose: Pose) -> dict[str, np.ndarray]:
        """The same for the hull and for each wetted part."""
        strips = self.strips
        strips.evaluate(pose)
        found = {"hull": strips.load.copy()}
        for name, part, rows in self._parts:
            force, torque = part.load(pose, strips.velocity[rows], strips.wet[rows])[0]
            found[name] = np.array(force + torque)
        return found

    def imbalance(self, state: np.ndarray) -> np.ndarray:
        """The same with the weight."""
        load = self.water_load(state)
        force, torque = self._body.weight()
        return np.asarray(load + (force + torque))

    def common_velocity(self, state: np.ndarray) -> np.ndarray:
        """That of the centre of mass of board and rider."""
        roll, pitch, yaw, *rates, across, aft, u, w = state[6:].tolist()
        turn, body = np.array(rotation_of(roll, pitch, yaw)).reshape(3, 3), self._body
        swing = skew(turning_axes(pitch, yaw) @ rates) @ turn @ (across, body.height, aft)
        return np.asarray(state[3:6] + (swing + turn @ (u, 0.0, w)) * (body.rider_mass / body.mass))

    def _surface_frame(self, trim: Trim) -> tuple[np.ndarray, np.ndarray]:
        """The surface's normal, and the board's heading within the surface."""
        normal = np.array([0, 1, -self.wave.slope(trim.z)])
        normal /= np.linalg.norm(normal)
        nose = -np.array(rotation_of(trim.roll, trim.pitch, trim.yaw)[2::3])
        heading = nose - normal * (nose @ normal)
        return normal, heading / np.linalg.norm(heading)

    def drag(self, trim: Trim) -> float:
        """The water's force along its own way past the board, in N."""
        stream = np.r_[-trim.vx, self.wave.velocity(trim.z, self.wave.surface(trim.z))]
        return float(self.water_load(trim.state)[:3] @ stream / np.linalg.norm(stream))

    def _find_drives(self, base: Trim) -> list[tuple[float, Trim]]:
        """At each angle of attack, with the board as deep as carries it: the force ahead over the weight."""
        (normal, heading), found = self._surface_frame(base), []
        level, surface = math.atan(self.wave.slope(base.z) * math.cos(base.yaw)), self.wave.surface(base.z)
        y, step = surface, 1e-3 * self._length
        for attack in _ATTACK:
            trim = base._replace(pitch=level - attack)
            for _ in range(12):
                force = self.imbalance(trim._replace(y=y).state)[:3]
                if abs(force @ normal) < 2e-3 * self.weight:
                    found.append((float(force @ heading / self.weight), trim._replace(y=y)))
                    break
                stiffness = (self.imbalance(trim._replace(y=y - step).state)[:3] - force) @ normal / step
                y += np.clip(force @ normal / max(stiffness, 1e-9), -25 * step, 25 * step)
            # Deeper than this it is not planing, and the strips mean nothing.
            if y < surface - 0.06 * self._length:
                found, y = [each for each in found if each[1].pitch != trim.pitch], surface
        return found

    def margin(self, z: float, vx: float = 0.0) -> float:
        """The greatest force ahead that a change of pitch can bring, over the weight. Under 0, none holds."""
        base = self.trim(z, vx) if vx else Trim(z, 0, 0, 0, 0, 0, 0, 0)
        return max((drive for drive, _ in self._drives(base)), default=-1.0) if base else -1.0

    def trim(self, z: float, vx: float) -> Trim | None:
        """Of the two pitches that hold a place, the one with the nose higher. None if there is no such."""
        if (z, vx) not in self._trims:
            guess = self._guess(z, vx)
            self._trims[z, vx] = guess and self._balance(guess)
        return self._trims[z, vx]

    def _guess(self, z: float, vx: float) -> Trim | None:
        if vx == 0:
            ahead = [trim for drive, trim in self._drives(Trim(z, 0, 0, 0, 0, 0, 0, 0)) if drive > 0]
            return ahead[-1]._replace(pitch=ahead[-1].pitch - _ATTACK[1] / 2) if ahead else None
        nearer = math.copysign(_SPEED_STEP * (math.ceil(abs(vx) / _SPEED_STEP) - 1), vx)
        if abs(vx) > 30 or not (known := self.trim(z, nearer + 0.0)):
            return None
        stream, slope = self.wave.velocity(z, self.wave.surface(z))[1], self.wave.slope(z)
        yaw = known.yaw + math.atan(known.vx / stream) - math.atan(vx / stream)
        pitch = known.pitch + math.atan(slope * math.cos(yaw)) - math.atan(slope * math.cos(known.yaw))
        return known._replace(vx=vx, yaw=yaw, pitch=pitch)

    def _balance(self, guess: Trim) -> Trim | None:
        """Newton's method on all of a Trim but z and vx, with short steps so that it stays on its branch."""
        scales = np.array([self._length / 4, 1, 1, 1, self._length, self._length])
        loads = self.weight * np.array([1, 1, 1, *[self._length] * 3])

        def misfit(values: np.ndarray) -> np.ndarray:
            return np.asarray(self.imbalance(Trim(guess.z, guess.vx, *values * scales).state) / loads)

        values = guess[2:] / scales
        for _ in range(25):
            now = misfit(values)
            if np.abs(now).max() < 1e-5:
                found = Trim(guess.z, guess.vx, *(values * scales).tolist())
                return found if np.abs(values - guess[2:] / scales)[:4].max() < 0.25 else None
            rates = np.column_stack([misfit(values + step) - now for step in 1e-3 * np.eye(6)]) / 1e-3
            step = np.linalg.lstsq(rates, -now, rcond=1e-9)[0]
            values = values + step * min(1.0, 0.04 / max(np.abs(step[:4]).max(), 1e-12))
        return None

    def linear(self, trim: Trim) -> tuple[np.ndarray, np.ndarray]:
        """A and B, for the state less `trim.state` and the place that the rider wants less the trim's."""
        state, body = trim.state, self._body
        # Steps as large as a ride's own motion, so that no slope belongs to one panel.
        steps = np.diag([*[0.004 * self._length] * 3, *[0.1] * 3, *[0.02] * 3, *[0.1] * 3, 0.01, 0.01])
        loads = np.zeros((6, 18))
        for k, step in enumerate(np.pad(steps, ((0, 0), (0, 2)))[1:], 1):
            loads[:, k] = (self.imbalance(state + step) - self.imbalance(state - step)) / (2 * step[k])
        self.imbalance(state)
        rates = np.zeros((16, 18))
        rates[:3, 3:6] = rates[6:9, 9:12] = np.eye(3)
        rates[12:14, 14:16] = np.eye(2)
        rates[14:, 12:] = np.kron([-(FREQUENCY**2), -2 * DAMPING * FREQUENCY, FREQUENCY**2], np.eye(2))
        push = body.rider_mass * body.turn[:, ::2] @ rates[14:]  # What moves the rider moves the board back.
        loads -= np.vstack([push, skew(body.rider_arm()) @ push])
        answer = np.linalg.solve(body.mass_matrix() + self.strips.added_mass, loads)
        rates[3:6], rates[9:12] = answer[:3], np.linalg.solve(turning_axes(trim.pitch, trim.yaw), answer[3:])
        return rates[:, :16], rates[:, 16:]
