"""The `surf` controller: a linear-quadratic regulator about the trim that the target asks for.

The regulator's state is the board's, the shift of the rider's mass with its rate, and the integrals of the
errors in x and z. Its input is the shift to aim for. The controller predicts that state over the rider's
delay, and looks ahead along the target's path. No gain is set by hand: the gains follow from a model, and by
Bryson's rule from the errors in _ALLOWED_ERRORS.
"""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from .interface import Controller
from .reflex import Reflex, Stance
from .route import Route, TargetPath
from .signals import Board, Feet, Situation, Target

# Errors that count as equally bad, in SI units and in the order of the regulator's state.
_ALLOWED_ERRORS = {
    "x": 0.015,
    "y": 2,
    "z": 0.025,
    "vx": 0.5,
    "vy": 0.55,
    "vz": 1.6,
    "roll": 0.018,
    "pitch": 0.006,
    "yaw": 0.04,
    "roll_rate": 0.6,
    "pitch_rate": 0.7,
    "yaw_rate": 1,
    "rider_x": 9,
    "rider_z": 9,
    "rider_vx": 0.22,
    "rider_vz": 0.7,
    "x_integral": 0.05,
    "z_integral": 0.055,
}
# Distances of the aim from the shift in trim that count as equally bad, in m: across the board, and along it.
_ALLOWED_EFFORTS = (0.05, 0.034)

_ERROR_SIZE = len(_ALLOWED_ERRORS)
_STATE_SIZE = _ERROR_SIZE - 2  # The model's state lacks the two integrals.
_INPUT_SIZE = len(_ALLOWED_EFFORTS)
STATES = tuple(_ALLOWED_ERRORS)[:_STATE_SIZE]

# Places in a state, or in its error.
_X = STATES.index("x")
_Y = STATES.index("y")
_Z = STATES.index("z")
_VX = STATES.index("vx")
_PITCH = STATES.index("pitch")
_X_AND_Z = slice(0, 3, 2)
_VELOCITY = slice(3, 6)
_RIDER_SHIFT = slice(12, 14)
_INTEGRALS = slice(_STATE_SIZE, _ERROR_SIZE)

_USUAL_PERIOD = 0.02  # The time between decisions, in s.
_FARTHEST = 0.4  # A target that is further off in x or z is approached as if it were this far, in m.
_CRUISE = 0.75  # The share of the greatest speed along the crest at which a target is chased.
# The route is planned one stretch at a time, looking past the stretch's end. Both times are in s.
_STRETCH = 4.0
_LOOK_AHEAD = 4.0
# The distances between the trims for which gains are found, in m and in m/s.
_GRID_Z = 0.2
_GRID_VX = 0.5


class TrimModel(Protocol):
    """What the controller knows of the wave, the board and the rider. A state has the values of STATES."""

    def linear(self, z: float, vx: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The state of the trim nearest to z and vx, and the matrices of the linear model about that trim.

        The matrices give the state's rate: one from the state (16 by 16), and one from the aim (16 by 2).
        """

    def surface(self, z: float) -> float:
        """The y of the wave's surface at z, in m."""

    def fastest(self, z: float) -> float:
        """The greatest speed along the crest that can be held at z, in m/s."""

    def common_velocity(self, state: np.ndarray) -> np.ndarray:
        """The velocity of the common centre of mass of board and rider, in m/s."""


class _Regulator(NamedTuple):
    """The linear-quadratic regulator about one trim.

    In one period the error e becomes A e + B u + d, where u is the aim's distance from the shift in trim and
    d is the drift of the reference. With R the weight of efforts and λ the costate of later drifts, the best
    input is

        u = −K e − (R + Bᵀ P B)⁻¹ Bᵀ (P d + λ)
    """

    trim: np.ndarray  # The state in trim.
    a: np.ndarray
    b: np.ndarray
    cost_to_go: np.ndarray  # P, which solves the Riccati equation.
    gain: np.ndarray  # K
    preview_gain: np.ndarray  # (R + Bᵀ P B)⁻¹ Bᵀ
    common_velocity_slopes: np.ndarray  # The Jacobian of `TrimModel.common_velocity`, 3 by 16.


class _PlannedPeriod(NamedTuple):
    """What the plan holds for one period of the route."""

    regulator: _Regulator
    reference: np.ndarray  # The state in trim at this point of the route.
    drift: np.ndarray  # d, the error that the reference adds by moving on.
    aim: np.ndarray  # The shift to aim for if there is no error.


class Surf(Controller):
    """A rider who follows a target over the face of a wave, by moving a mass over the deck.

    The controller foresees where the rider's mass will be with a reflex of its own.

    Args:
        model (TrimModel): the trims, and the linear model about each.
        path (function): gives the target's z, x and vx at any time.
        stance (Stance): where the rider stands.
        reflex (function): makes a new Reflex that is like the rider's at the start.
        timestep (s): the simulation's time step.
    """

    def __init__(
        self,
        model: TrimModel,
        path: TargetPath,
        stance: Stance,
        reflex: Callable[[], Reflex],
        timestep: float,
    ) -> None:
        self._model = model
        self._path = path
        self._stance = stance
        self._new_reflex = reflex

        delay_steps = len(reflex().waiting)
        self._steps_per_period = _steps_per_period(timestep, delay_steps)
        self.period = self._steps_per_period * timestep
        self._delay_periods = round(delay_steps / self._steps_per_period)
        self._stretch_periods = round(_STRETCH / self.period)
        self._look_ahead_periods = round(_LOOK_AHEAD / self.period)

        self._start_z = path(0.0)[0]
        self._route = Route(path, self.period, _CRUISE * model.fastest(self._start_z))

        # The caches belong to this object. Near the end of a stretch, the delay reaches into the next plan.
        self._regulator_at_node = functools.cache(functools.partial(_design_regulator, model, self.period))
        self._regulator_at = functools.lru_cache(maxsize=1)(self._blend_regulators)
        self._plan_of_stretch = functools.lru_cache(maxsize=2)(self._plan_stretch)
        self.reset()

    def reset(self) -> None:
        self._reflex = self._new_reflex()
        self._integrals = np.zeros(2)

    def act(self, t: float, board: Board, target: Target, situation: Situation | None = None) -> Feet:
        if situation and situation.rider:  # The mass is elsewhere than foreseen if the feet were overruled.
            x, z, vx, vz = situation.rider
            self._reflex.shift = (x, z)
            self._reflex.slide = (vx, vz)
        count = round(t / self.period)
        planned = self._planned(count)
        pitch_in_trim = float(planned.reference[_PITCH])
        error = self._measure_error(planned, board, target, count)

        # This decision acts only after the delay, so predict the error at that time.
        for aim in self._waiting_aims():
            regulator = planned.regulator
            effort = aim - planned.reference[_RIDER_SHIFT]
            error = regulator.a @ error + regulator.b @ effort + planned.drift
            count += 1
            planned = self._planned(count)

        best_aim = planned.aim - planned.regulator.gain @ error
        aim_within_reach = self._stance.shift(self._stance.feet(best_aim.tolist()))
        feet = self._stance.feet(aim_within_reach, pitch_in_trim)
        self._reflex.follow(feet, self._steps_per_period)
        return feet

    def state(self) -> dict[str, Any]:
        return {"reflex": self._reflex.state(), "integrals": self._integrals.tolist()}

    def restore(self, state: dict[str, Any]) -> None:
        self._reflex.restore(state["reflex"])
        self._integrals = np.array(state["integrals"])

    def _waiting_aims(self) -> list[tuple[float, ...]]:
        """The aims that are decided but not yet acted on: one for each period of the delay, oldest first."""
        newest_first = self._reflex.waiting[:: -self._steps_per_period]
        return newest_first[: self._delay_periods][::-1]

    def _measure_error(self, planned: _PlannedPeriod, board: Board, target: Target, count: int) -> np.ndarray:
        """The regulator's error in period number `count`. This also advances the integrals by that period."""
        model = self._model
        reference = planned.reference
        state = np.array([*board, *self._reflex.shift, *self._reflex.slide])
        error = np.concatenate([state - reference, self._integrals])

        # The board jerks against each move of the rider, along axes that turn with the board. Their common
        # centre does not jerk, so the velocity is corrected by what the linear model misses of the centre's.
        true_change = model.common_velocity(state) - reference[_VELOCITY]
        linear_change = planned.regulator.common_velocity_slopes @ error[:_STATE_SIZE]
        error[_VELOCITY] += true_change - linear_change

        # A caller may give a target that is off the path.
        path_z, path_x, _ = self._path(count * self.period)
        miss = error[_X_AND_Z] - (target.x - path_x, target.z - path_z)
        error[_X_AND_Z] = miss.clip(-_FARTHEST, _FARTHEST)
        # The regulator takes the board to be at another z, so keep the board's height over the water there.
        error[_Y] -= model.surface(board.z) - model.surface(reference[_Z] + error[_Z])

        is_near = np.abs(miss) < _FARTHEST
        self._integrals = self._integrals + self.period * miss * is_near
        return error

    def _planned(self, count: int) -> _PlannedPeriod:
        """The plan for period number `count` of the ride."""
        stretch, place = divmod(count, self._stretch_periods)
        return self._plan_of_stretch(stretch)[place]

    def _plan_stretch(self, stretch: int) -> list[_PlannedPeriod]:
        """Plan each period of one stretch. The costate goes backwards in time: λ ← (A − B K)ᵀ (P d + λ)."""
        first = stretch * self._stretch_periods
        last = first + self._stretch_periods + self._look_ahead_periods
        backwards = []
        next_reference = None
        costate = np.zeros(_ERROR_SIZE)
        for count in range(last, first - 1, -1):
            z, x, vx = self._route[count]
            regulator = self._regulator_at(z, vx)
            reference = regulator.trim.copy()
            reference[_X] = x
            reference[_Z] = z
            reference[_VX] = vx

            drift = np.zeros(_ERROR_SIZE)
            if next_reference is not None:
                drift[:_STATE_SIZE] = reference - next_reference
                # A board in trim travels along the crest with the reference, so that travel is no drift.
                drift[_X] += self.period * (vx + next_reference[_VX]) / 2

            costate = costate + regulator.cost_to_go @ drift
            aim = reference[_RIDER_SHIFT] - regulator.preview_gain @ costate
            backwards.append(_PlannedPeriod(regulator, reference, drift, aim))

            costate = costate @ regulator.a - costate @ regulator.b @ regulator.gain
            next_reference = reference
        return backwards[::-1][: self._stretch_periods]

    def _blend_regulators(self, z: float, vx: float) -> _Regulator:
        """Interpolate between the regulators at the four nearest nodes of a grid of z and vx.

        The grid has a node at the z where the path starts.
        """
        row, past_row = divmod(round((z - self._start_z) / _GRID_Z, 9), 1)
        column, past_column = divmod(round(vx / _GRID_VX, 9), 1)
        corners = (
            (row, column, (1 - past_row) * (1 - past_column)),
            (row + 1, column, past_row * (1 - past_column)),
            (row, column + 1, (1 - past_row) * past_column),
            (row + 1, column + 1, past_row * past_column),
        )
        weighted = []
        for node_row, node_column, weight in corners:
            if weight:  # A regulator is costly to design.
                node = self._regulator_at_node(self._start_z + node_row * _GRID_Z, node_column * _GRID_VX)
                weighted.append([weight * field for field in node])
        return _Regulator._make(sum(terms) for terms in zip(*weighted, strict=True))


def _steps_per_period(timestep: float, delay_steps: int) -> int:
    """A whole number of steps near the usual period, which divides the delay as nearly as can be."""
    usual = _USUAL_PERIOD / timestep

    def misfit(steps: int) -> tuple[int, float]:
        remainder = delay_steps % steps
        return min(remainder, steps - remainder), abs(steps - usual)

    candidates = range(math.ceil(usual / 2), math.ceil(1.25 * usual) + 1)
    return min(candidates, key=misfit)


def _design_regulator(model: TrimModel, period: float, z: float, vx: float) -> _Regulator:
    """The regulator about the trim at z and vx, for an aim that is held over each period."""
    from scipy.linalg import expm, solve_discrete_are  # SciPy is slow to load, and other riders need none.

    trim, state_matrix, input_matrix = model.linear(z, vx)

    # With the input as two more states that stay constant, one exponential gives both A and B.
    size = _ERROR_SIZE + _INPUT_SIZE
    rates = np.zeros((size, size))
    rates[:_STATE_SIZE, :_STATE_SIZE] = state_matrix
    rates[:_STATE_SIZE, _ERROR_SIZE:] = input_matrix
    rates[_INTEGRALS, _X_AND_Z] = np.eye(2)
    transition = expm(rates * period)
    a = transition[:_ERROR_SIZE, :_ERROR_SIZE]
    b = transition[:_ERROR_SIZE, _ERROR_SIZE:]

    # Bryson's rule weighs each value by the inverse square of its allowed size.
    error_weights = np.diag(np.power(list(_ALLOWED_ERRORS.values()), -2.0))
    effort_weights = np.diag(np.power(_ALLOWED_EFFORTS, -2.0))
    cost_to_go = solve_discrete_are(a, b, error_weights, effort_weights)
    preview_gain = np.linalg.solve(effort_weights + b.T @ cost_to_go @ b, b.T)
    gain = preview_gain @ cost_to_go @ a

    velocities = np.array([model.common_velocity(trim + unit_step) for unit_step in np.eye(_STATE_SIZE)])
    common_velocity_slopes = (velocities - trim[_VELOCITY]).T
    return _Regulator(trim, a, b, cost_to_go, gain, preview_gain, common_velocity_slopes)
