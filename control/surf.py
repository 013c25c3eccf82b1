"""The `surf` controller: a linear-quadratic regulator about the trim that the target asks for.

Its state is the board's, the place of the rider's mass with its rate, and the integrals of the errors in x
and z. It predicts that state over the rider's delay, and looks ahead along the target's path. No gain is set
by hand: they follow from a model, and from the errors in _ALLOWED by Bryson's rule.
"""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from .interface import Board, Controller, Feet, Target
from .reflex import Reflex, Stance
from .route import Route

# Errors that count as equally bad, in SI units and in the order of the state.
_ALLOWED = {
    **{"x": 0.04, "y": 9, "z": 0.025, "vx": 0.35, "vy": 0.3, "vz": 1},
    **{"roll": 0.08, "pitch": 0.03, "yaw": 0.08, "roll_rate": 0.7, "pitch_rate": 0.8, "yaw_rate": 0.5},
    **{"rider_x": 9, "rider_z": 9, "rider_vx": 0.6, "rider_vz": 0.7, "x_integral": 0.1, "z_integral": 0.06},
}
STATES = tuple(_ALLOWED)[:16]
_EFFORT = 0.05, 0.08  # m, of the mass from its place in trim: across and along.
_CHASED = 0.4  # m. A target that is further off in x or z is approached as if it were this far.
_PERIOD = 0.02  # s
_STRETCH, _AHEAD = 4.0, 4.0  # s. The path is planned a stretch at a time, looking past its end.
_CRUISE = 0.75  # The share of the greatest speed along the crest at which a target is chased.
_GRID = 0.2, 0.5  # Between the trims for which gains are found: in z, m, and in vx, m/s.
_POSITION, _VELOCITY, _RIDER = slice(0, 3, 2), slice(3, 6), slice(12, 14)


class Model(Protocol):
    """What the controller knows of the wave, the board and the rider. A state has the values of STATES."""

    def linear(self, z: float, vx: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The state of the nearest trim, and A and B about it."""

    def surface(self, z: float) -> float: ...

    def fastest(self, z: float) -> float:
        """The greatest speed along the crest that can be held there."""

    def common_velocity(self, state: np.ndarray) -> np.ndarray:
        """That of the centre of mass of board and rider."""


class _Design(NamedTuple):
    """In a period the error becomes A e + B u + d. The best u is −K e − (R + Bᵀ P B)⁻¹ Bᵀ (P d + λ)."""

    state: np.ndarray
    a: np.ndarray
    b: np.ndarray
    cost: np.ndarray  # P
    gain: np.ndarray  # K
    answer: np.ndarray  # (R + Bᵀ P B)⁻¹ Bᵀ
    common: np.ndarray  # The rates of `Model.common_velocity` with the state.


class _Step(NamedTuple):
    """One period of the path: the state in trim, the d that its moving on adds, and the place to aim for."""

    design: _Design
    reference: np.ndarray
    drift: np.ndarray
    aim: np.ndarray


class Surf(Controller):
    """`path(t)` gives the target's z, x and vx at any time.

    It is not told where the rider's mass is, and follows that with a copy of the rider's `reflex()`.
    """

    def __init__(
        self,
        model: Model,
        path: Callable[[float], tuple[float, float, float]],
        stance: Stance,
        reflex: Callable[[], Reflex],
        timestep: float,
    ) -> None:
        self._model, self._path, self._stance, self._new_reflex = model, path, stance, reflex
        # A whole number of steps, and one that divides the delay as nearly as can be.
        delay, usual = len(reflex().waiting), _PERIOD / timestep
        counts = range(math.ceil(usual / 2), math.ceil(1.25 * usual) + 1)
        self._steps = min(counts, key=lambda n: (min(delay % n, -delay % n), abs(n - usual)))
        self.period, self._late = self._steps * timestep, round(delay / self._steps)
        self._stretch, self._ahead = round(_STRETCH / self.period), round(_AHEAD / self.period)
        self._design, self._blend = functools.cache(self._new_design), functools.lru_cache(1)(self._new_blend)
        self._route = Route(path, self.period, _CRUISE * model.fastest(path(0.0)[0]))
        self._plan = functools.lru_cache(2)(self._new_plan)
        self.reset()

    def reset(self) -> None:
        self._reflex, self._integrals = self._new_reflex(), np.zeros(2)

    def act(self, t: float, board: Board, target: Target) -> Feet:
        count, reflex = round(t / self.period), self._reflex
        step = self._step(count)
        error, pitch = self._error(step, board, target, count), float(step.reference[7])
        for aim in reflex.waiting[:: -self._steps][: self._late][::-1]:
            error = step.design.a @ error + step.design.b @ (aim - step.reference[_RIDER]) + step.drift
            step = self._step(count := count + 1)
        wanted = self._stance.feet((step.aim - step.design.gain @ error).tolist())
        feet = self._stance.feet(self._stance.shift(wanted), pitch)
        reflex.follow(feet, self._steps)
        return feet

    def _error(self, step: _Step, board: Board, target: Target, count: int) -> np.ndarray:
        model, reference = self._model, step.reference
        state = np.array([*board, *self._reflex.shift, *self._reflex.slide])
        error = np.concatenate([state - reference, self._integrals])
        # The board jerks against each move of the rider, along axes that turn with it. Their common centre
        # does not, so the velocity is taken from that.
        error[_VELOCITY] += (
            model.common_velocity(state) - reference[_VELOCITY] - step.design.common @ error[:16]
        )
        z, x, _ = self._path(count * self.period)
        off = error[_POSITION] - (target.x - x, target.z - z)  # A caller may give a target off the path.
        error[_POSITION] = off.clip(-_CHASED, _CHASED)
        error[1] -= model.surface(board.z) - model.surface(reference[2] + error[2])
        self._integrals = self._integrals + self.period * off * (np.abs(off) < _CHASED)
        return error

    def _step(self, count: int) -> _Step:
        return self._plan(count // self._stretch)[count % self._stretch]

    def _new_plan(self, stretch: int) -> list[_Step]:
        """Backwards in time: λ ← (A − B K)ᵀ (P d + λ)."""
        steps, later, costate = [], None, np.zeros(18)
        for count in range((stretch + 1) * self._stretch + self._ahead, stretch * self._stretch - 1, -1):
            z, x, vx = self._route[count]
            design, drift = self._blend(z, vx), np.zeros(18)
            reference = design.state.copy()
            reference[[0, 2, 3]] = x, z, vx
            if later is not None:
                drift[:16] = reference - later
                drift[0] += self.period * (vx + later[3]) / 2
            costate = costate + design.cost @ drift
            steps.append(_Step(design, reference, drift, reference[_RIDER] - design.answer @ costate))
            later, costate = reference, costate @ design.a - costate @ design.b @ design.gain
        return steps[::-1][: self._stretch]

    def _new_blend(self, z: float, vx: float) -> _Design:
        """Between the designs about a place and a speed. Their grid starts where the path does."""
        start = self._path(0.0)[0]
        (i, up), (j, on) = divmod(round((z - start) / _GRID[0], 9), 1), divmod(round(vx / _GRID[1], 9), 1)
        shares = {(0, 0): (1 - up) * (1 - on), (1, 0): up * (1 - on), (0, 1): (1 - up) * on, (1, 1): up * on}
        parts = [
            [share * part for part in self._design(start + (i + di) * _GRID[0], (j + dj) * _GRID[1])]
            for (di, dj), share in shares.items()
            if share
        ]
        return _Design._make(map(sum, zip(*parts, strict=True)))

    def _new_design(self, z: float, vx: float) -> _Design:
        from scipy.linalg import expm, solve_discrete_are

        state, rates, inputs = self._model.linear(z, vx)
        whole = np.zeros((20, 20))
        whole[:16, :16], whole[:16, 18:], whole[16:18, _POSITION] = rates, inputs, np.eye(2)
        a, b = np.hsplit(expm(whole * self.period)[:18], [18])
        errors, efforts = np.diag(np.power([*_ALLOWED.values()], -2.0)), np.diag(np.power(_EFFORT, -2.0))
        cost = solve_discrete_are(a, b, errors, efforts)
        answer = np.linalg.solve(efforts + b.T @ cost @ b, b.T)
        common = (
            np.array([self._model.common_velocity(state + step) for step in np.eye(16)]) - state[_VELOCITY]
        )
        return _Design(state, a, b, cost, answer @ cost @ a, answer, common.T)

    def state(self) -> dict[str, Any]:
        return {"reflex": self._reflex.state(), "integrals": self._integrals.tolist()}

    def restore(self, state: dict[str, Any]) -> None:
        self._reflex.restore(state["reflex"])
        self._integrals = np.array(state["integrals"])
