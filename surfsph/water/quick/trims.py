"""A rider and a board on a wave, in quick water: where they are in trim, and how they leave it."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...boards.board import Surfboard
from ...control.reflex import DAMPING, FREQUENCY
from ...riders.body_rider import PhysiqueValues
from ...riders.fittings import Fitting, probe_points
from ...riders.ridden import skew
from ...rigid.pose import Pose, rotation_of, turning_axes
from ...waves.wave import Wave
from .domain import Domain
from .draft import DraftGauge
from .strips import Strips

SPEED_STEP = 0.5  # m/s, by which a trim along the crest is reached from the straight one.
_FASTEST = 30.0  # m/s, beyond which no trim is looked for.
_ATTACKS = np.radians(np.arange(0.0, 25.0, 2.0))  # The angles of attack at which drive is looked for.
_DEEPEST = 0.06  # In board lengths. A board that is deeper is not planing, and the strips mean nothing.
_STATES = 16
_INPUTS = 2


class Trim(NamedTuple):
    """A steady ride at z and vx. `across` and `aft` are the x and z of the rider's mass over the deck."""

    z: float
    vx: float
    y: float
    roll: float
    pitch: float
    yaw: float
    across: float
    aft: float

    @classmethod
    def level(cls, z: float) -> "Trim":
        """A board that points straight down the wave at z, to start a search from."""
        return cls(z, 0, 0, 0, 0, 0, 0, 0)

    @property
    def state(self) -> np.ndarray:
        """The fields of a `control.Board`, and then the rider's x and z over the deck, and their rates."""
        board = (0, self.y, self.z, self.vx, 0, 0, self.roll, self.pitch, self.yaw, 0, 0, 0)
        return np.array([*board, self.across, self.aft, 0, 0], float)

    @property
    def pose(self) -> Pose:
        rotation = rotation_of(self.roll, self.pitch, self.yaw)
        return Pose._make((0.0, self.y, self.z, *rotation, self.vx, 0.0, 0.0, 0.0, 0.0, 0.0))


class ForceBalance:
    """The balance of forces on a ridden board. A state is an array as `Trim.state` has it.

    Loads are six numbers: the force, and the torque about the board's centre. `density` is the water's.
    Its trims are all that the strips have, even with a dry hull, since SPH starts from them too.
    `doubt` says which of them are outside the domain of quick water.
    """

    def __init__(
        self,
        wave: Wave,
        board: Surfboard,
        physique: PhysiqueValues,
        fittings: Sequence[Fitting],
        density: float,
    ) -> None:
        self.wave = wave
        self.section = wave.section
        self.bottom = board.bottom
        probes = probe_points(fittings)
        self.strips = Strips(self.bottom, wave, probes, density)
        self._gauge = DraftGauge(self.bottom, self.section, self.strips, probes)
        self.domain = Domain(self.bottom, wave, is_steady=True)
        self.ridden = physique.on_board(board, wave.gravity)
        self._fittings = fittings
        self.weight = self.ridden.mass * wave.gravity
        self._length = 2 * self.bottom.tail
        self._trims: dict[tuple[float, float], Trim | None] = {}
        self._drives = functools.cache(self._find_drives)

    def loads(self, pose: Pose) -> dict[str, np.ndarray]:
        """The water's load on the hull and on each fitting, by name, for a board that is not accelerating."""
        strips = self.strips
        strips.evaluate(pose)
        loads = {"hull": strips.load.copy()}
        for fitting in self._fittings:
            wrench, _ = fitting.part.load(pose, strips.velocity[fitting.sensors], strips.wet[fitting.sensors])
            loads[fitting.name] = np.array(wrench.force + wrench.torque)
        return loads

    def water_load(self, state: np.ndarray) -> np.ndarray:
        """The sum of those loads in this state."""
        x, y, z, vx, vy, vz, roll, pitch, yaw, *rates, across, aft, _, _ = state.tolist()
        spin = (turning_axes(pitch, yaw) @ rates).tolist() if any(rates) else rates
        pose = Pose._make((x, y, z, *rotation_of(roll, pitch, yaw), vx, vy, vz, *spin))
        self.ridden.put(pose, (across, aft))
        return np.asarray(sum(self.loads(pose).values()))

    def imbalance(self, state: np.ndarray) -> np.ndarray:
        """The water's load together with the weight. In trim it is zero."""
        load = self.water_load(state)
        force, torque = self.ridden.weight()
        return np.asarray(load + (force + torque))

    def common_velocity(self, state: np.ndarray) -> np.ndarray:
        """The velocity of the common centre of mass of board and rider."""
        roll, pitch, yaw, *rates, across, aft, across_rate, aft_rate = state[6:].tolist()
        ridden = self.ridden
        rotation = np.array(rotation_of(roll, pitch, yaw)).reshape(3, 3)
        swing = skew(turning_axes(pitch, yaw) @ rates) @ rotation @ (across, ridden.height, aft)
        slide = rotation @ (across_rate, 0.0, aft_rate)
        return np.asarray(state[3:6] + (swing + slide) * (ridden.rider_mass / ridden.mass))

    def stream(self, z: float) -> np.ndarray:
        """The water's v and w at the surface."""
        return self.wave.velocity(0.0, self.section.surface(z), z)[1:]

    def drag(self, trim: Trim) -> float:
        """The water's force along its own way past the board, in N."""
        past_board = np.r_[-trim.vx, self.stream(trim.z)]
        return float(self.water_load(trim.state)[:3] @ past_board / np.linalg.norm(past_board))

    def margin(self, z: float, vx: float = 0.0) -> float:
        """The greatest force ahead that a change of pitch can bring, over the weight. Under 0, none holds."""
        base = self.trim(z, vx) if vx else Trim.level(z)
        if base is None:
            return -1.0
        return max((drive for drive, _ in self._drives(base)), default=-1.0)

    def trim(self, z: float, vx: float) -> Trim | None:
        """Of the two pitches that hold a place, the one with the nose higher. None if no pitch holds it."""
        if (z, vx) not in self._trims:
            guess = self._guess_moving(z, vx) if vx else self._guess_straight(z)
            self._trims[z, vx] = self.balance(guess, self._imbalance_in) if guess else None
        return self._trims[z, vx]

    def draft(self, trim: Trim) -> float:
        """How far the hull's lowest place is under the undisturbed surface, in m."""
        return self._gauge.draft(trim.pose)

    def doubt(self, trim: Trim) -> str | None:
        """Why the formula does not hold in this trim, or None if it does."""
        return self.domain.judge_pose(trim.pose) or self.domain.judge_draft(self.draft(trim))

    def skims(self, pose: Pose) -> bool:
        """Whether the hull is about to leave the water, in a pose that could otherwise be a trim's."""
        return bool(self.domain.judge_draft(self._gauge.draft(pose))) and not self.domain.judge_pose(pose)

    def pressure_centre(self, trim: Trim, acceleration: np.ndarray | float = 0.0) -> tuple[float, float]:
        """The x and z on the deck, in the board's frame, at which a rider with this acceleration presses."""
        up = np.array([0, self.wave.gravity, 0]) + acceleration
        up_x, up_y, up_z = up @ np.reshape(trim.pose.rotation, (3, 3))
        over_deck = self.ridden.height - self.bottom.deck(trim.aft)
        return trim.across - over_deck * up_x / up_y, trim.aft - over_deck * up_z / up_y

    def _find_drives(self, base: Trim) -> list[tuple[float, Trim]]:
        """For each angle of attack at which the board planes: the drive over the weight, and the pose."""
        normal, heading = self.surface_frame(base)
        pitch_of_surface = math.atan(self.section.slope(base.z) * math.cos(base.yaw))
        surface = self.section.surface(base.z)
        drives = []
        y = surface
        for attack in _ATTACKS:
            pitched = base._replace(pitch=pitch_of_surface - attack)
            y, force = self._sink_until_borne(pitched, y, normal)
            if y < surface - _DEEPEST * self._length:
                y = surface
            elif force is not None:
                drives.append((float(force @ heading / self.weight), pitched._replace(y=y)))
        return drives

    def _sink_until_borne(self, trim: Trim, y: float, normal: np.ndarray) -> tuple[float, np.ndarray | None]:
        """Find the y at which the water bears the weight along `normal`, by Newton's method from this y.

        Returns the last y, and the force that is left there. The force is None if no balance was found.
        """
        step = 1e-3 * self._length
        for _ in range(12):
            force = self.imbalance(trim._replace(y=y).state)[:3]
            if abs(force @ normal) < 2e-3 * self.weight:
                return y, force
            force_deeper = self.imbalance(trim._replace(y=y - step).state)[:3]
            stiffness = (force_deeper - force) @ normal / step
            y = y + np.clip(force @ normal / max(stiffness, 1e-9), -25 * step, 25 * step)
        return y, None

    def surface_frame(self, trim: Trim) -> tuple[np.ndarray, np.ndarray]:
        """The surface's normal, and the board's heading within the surface."""
        normal = np.array([0, 1, -self.section.slope(trim.z)])
        normal /= np.linalg.norm(normal)
        nose = -np.array(rotation_of(trim.roll, trim.pitch, trim.yaw)[2::3])
        heading = nose - normal * (nose @ normal)
        return normal, heading / np.linalg.norm(heading)

    def _guess_straight(self, z: float) -> Trim | None:
        """Half a step beyond the steepest angle of attack that still drives the board ahead."""
        driven = [trim for drive, trim in self._drives(Trim.level(z)) if drive > 0]
        if not driven:
            return None
        return driven[-1]._replace(pitch=driven[-1].pitch - _ATTACKS[1] / 2)

    def _guess_moving(self, z: float, vx: float) -> Trim | None:
        """The trim at the next lower speed, turned to point into the flow at this one."""
        if abs(vx) > _FASTEST:
            return None
        slower = math.copysign(SPEED_STEP * (math.ceil(abs(vx) / SPEED_STEP) - 1), vx)
        known = self.trim(z, slower + 0.0)  # Adding 0 turns -0 into 0.
        if known is None:
            return None
        _, stream = self.stream(z)
        slope = self.section.slope(z)
        yaw = known.yaw + math.atan(known.vx / stream) - math.atan(vx / stream)
        pitch = known.pitch + math.atan(slope * math.cos(yaw)) - math.atan(slope * math.cos(known.yaw))
        return known._replace(vx=vx, yaw=yaw, pitch=pitch)

    def _imbalance_in(self, trim: Trim) -> np.ndarray:
        return self.imbalance(trim.state)

    def balance(self, guess: Trim, imbalance: Callable[[Trim], np.ndarray]) -> Trim | None:
        """The trim near to `guess` in which `imbalance` is zero, if there is one.

        This is Newton's method on all of a Trim but z and vx. Short steps keep it on its branch.
        """
        scales = np.array([self._length / 4, 1, 1, 1, self._length, self._length])
        load_scales = self.weight * np.array([1, 1, 1, self._length, self._length, self._length])

        def misfit(values: np.ndarray) -> np.ndarray:
            trim = Trim(guess.z, guess.vx, *values * scales)
            return np.asarray(imbalance(trim) / load_scales)

        start = guess[2:] / scales
        values = start
        for _ in range(25):
            now = misfit(values)
            if np.abs(now).max() < 1e-5:
                has_left_branch = np.abs(values - start)[:4].max() >= 0.25
                return None if has_left_branch else Trim(guess.z, guess.vx, *(values * scales).tolist())
            jacobian = np.column_stack([misfit(values + nudge) - now for nudge in 1e-3 * np.eye(6)]) / 1e-3
            step = np.linalg.lstsq(jacobian, -now, rcond=1e-9)[0]
            values = values + step * min(1.0, 0.04 / max(np.abs(step[:4]).max(), 1e-12))
        return None

    def linear(self, trim: Trim) -> tuple[np.ndarray, np.ndarray]:
        """A and B of the motion about a trim.

        The states count from `trim.state`. The inputs are the place where the rider wants the mass to be,
        counted from its place in trim.
        """
        ridden = self.ridden
        loads = self._load_derivatives(trim.state)
        self.imbalance(trim.state)  # The mechanics and the strips are read below as they are in trim.
        # The rate of each state, with a column for each state and each input.
        rates = np.zeros((_STATES, _STATES + _INPUTS))
        rates[0:3, 3:6] = np.eye(3)
        rates[6:9, 9:12] = np.eye(3)
        rates[12:14, 14:16] = np.eye(2)
        rates[14:, 12:] = np.kron([-(FREQUENCY**2), -2 * DAMPING * FREQUENCY, FREQUENCY**2], np.eye(2))
        # What moves the rider moves the board back.
        push = ridden.rider_mass * ridden.turn[:, ::2] @ rates[14:]
        loads -= np.vstack([push, skew(ridden.rider_arm()) @ push])
        accelerations = np.linalg.solve(ridden.mass_matrix() + self.strips.added_mass, loads)
        rates[3:6] = accelerations[:3]
        rates[9:12] = np.linalg.solve(turning_axes(trim.pitch, trim.yaw), accelerations[3:])
        return rates[:, :_STATES], rates[:, _STATES:]

    def _load_derivatives(self, state: np.ndarray) -> np.ndarray:
        """How the imbalance changes with each state and each input, by central differences.

        The steps are as large as a ride's own motion, so that no slope belongs to one panel. The load
        depends neither on x, nor on the rates of the rider's mass, nor on the inputs.
        """
        position = [0.004 * self._length] * 3
        velocity = [0.1] * 3
        angles = [0.02] * 3
        angle_rates = [0.1] * 3
        riders_place = [0.01] * 2
        sizes = [*position, *velocity, *angles, *angle_rates, *riders_place]
        derivatives = np.zeros((6, _STATES + _INPUTS))
        for column in range(1, len(sizes)):
            step = np.zeros(_STATES)
            step[column] = sizes[column]
            change = self.imbalance(state + step) - self.imbalance(state - step)
            derivatives[:, column] = change / (2 * sizes[column])
        return derivatives
