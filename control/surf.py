"""The `surf` controller: a linear-quadratic regulator about the trim that the target asks for.

Its state is the board's, the place of the rider's mass with its rate, and the integrals of the errors in x
and z. It predicts that state over the rider's delay, and looks ahead along the target's path (Tomizuka 1975).
No gain is set by hand: they follow from a model, and from the errors in _ALLOWED by Bryson's rule.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .interface import Board, Controller, Feet, Target
from .reflex import Reflex, Stance

# Errors that count as equally bad, in SI units and in the order of the state.
_ALLOWED = {
    **{"x": 0.05, "y": 9, "z": 0.05, "vx": 0.25, "vy": 0.33, "vz": 1.5},
    **{"roll": 0.16, "pitch": 0.1, "yaw": 0.25, "roll_rate": 0.8, "pitch_rate": 0.7, "yaw_rate": 0.7},
    **{"rider_x": 9, "rider_z": 9, "rider_vx": 0.35, "rider_vz": 0.5, "x_integral": 0.15, "z_integral": 0.1},
}
STATES = tuple(_ALLOWED)[:16]
_EFFORT = (0.05, 0.05)  # m, of the mass from its place in trim: across and along.
_PERIOD, _AHEAD = 0.02, 2.0  # s
_GRID = 0.2, 0.5  # Between the trims for which gains are found: in z, m, and in vx, m/s.
_CHASED = 0.25, 0.25  # m. A target further off in x or z is approached as if it were this far.
_POSITION, _RIDER = [0, 2], slice(12, 14)

# From z and vx to the nearest trim's state, and A and B about it.
Model = Callable[[float, float], tuple[np.ndarray, np.ndarray, np.ndarray]]


class _Design(NamedTuple):
    """For one period: e ← A e + B u + d, and u = −K e − Σ G_j d_j over the periods ahead."""

    state: np.ndarray
    a: np.ndarray
    b: np.ndarray
    gain: np.ndarray
    preview: np.ndarray


class Surf(Controller):
    """`path(t)` gives the target's z, x and vx at any time, and `surface(z)` the wave's height.

    It is not told where the rider's mass is, and follows that with a copy of the rider's `reflex(dt)`.
    """

    def __init__(
        self,
        model: Model,
        path: Callable[[float], tuple[float, float, float]],
        surface: Callable[[float], float],
        stance: Stance,
        reflex: Callable[[float], Reflex],
        delay: float,
    ) -> None:
        self._model, self._path, self._stance, self._new_reflex = model, path, stance, reflex
        self._surface = surface
        self._late = math.ceil(delay / _PERIOD - 1e-9) if delay >= _PERIOD / 4 else 0
        self.period = delay / self._late if self._late else _PERIOD
        self._horizon = round(_AHEAD / self.period)
        self._designs: dict[tuple[int, int], _Design] = {}
        self._first, self._references = 0, np.empty((0, 16))
        self._blended: tuple[Any, Any] = None, None
        self.reset()

    def reset(self) -> None:
        self._reflex, self._integrals = self._new_reflex(self.period), np.zeros(2)

    def act(self, t: float, board: Board, target: Target) -> Feet:
        count, late, reflex = round(t / self.period), self._late, self._reflex
        z, x, vx = self._path(count * self.period)
        references, (a, b, gain, preview) = self._references_from(count), self._gains(z, vx)
        error = np.array([*board, *reflex.shift, *reflex.slide, *self._integrals])
        error[:16] -= references[0]
        error[_POSITION] = np.clip((board.x - target.x, board.z - target.z), np.negative(_CHASED), _CHASED)
        error[1] -= self._surface(board.z) - self._surface(z + error[2])  # The board has that z's height.
        self._integrals = self._integrals + self.period * error[_POSITION] * (
            np.abs(error[_POSITION]) < _CHASED
        )
        # The error that the reference adds in each period by moving on.
        drifts = references[:-1] - references[1:]
        drifts[:, 0] += self.period * (references[:-1, 3] + references[1:, 3]) / 2
        for k, aim in enumerate(reflex.waiting[:late]):
            error = a @ error + b @ (aim - references[k, _RIDER])
            error[:16] += drifts[k]
        aim = references[late, _RIDER] - gain @ error - preview @ drifts[late:].ravel()
        feet = self._stance.feet(aim.tolist(), float(references[0, 7]))
        feet = self._stance.feet(self._stance.shift(feet), feet.theta_target)
        reflex.step(feet)
        return feet

    def _references_from(self, count: int) -> np.ndarray:
        """The state in trim on the path, in this period and in those ahead."""
        known = self._references[count - self._first :] if count >= self._first else self._references[:0]
        rows = [known]
        for k in range(count + len(known), count + self._late + self._horizon + 1):
            z, x, vx = self._path(k * self.period)
            rows.append(np.sum([share * each.state for share, each in self._corners(z, vx)], axis=0)[None])
            rows[-1][0, [0, 2, 3]] = x, z, vx
        self._first, self._references = count, np.vstack(rows)
        return self._references

    def _gains(self, z: float, vx: float) -> list[np.ndarray]:
        if self._blended[0] != (z, vx):
            corners = self._corners(z, vx)
            self._blended = (z, vx), [sum(share * each[k] for share, each in corners) for k in range(1, 5)]
        return list(self._blended[1])

    def _corners(self, z: float, vx: float) -> list[tuple[float, _Design]]:
        """The designs about a place and a speed, with their shares. The grid starts at the path's start."""
        start = self._path(0.0)[0]
        (i, up), (j, on) = (
            divmod(round(v / step, 9), 1) for v, step in zip((z - start, vx), _GRID, strict=True)
        )
        shares = {(0, 0): (1 - up) * (1 - on), (1, 0): up * (1 - on), (0, 1): (1 - up) * on, (1, 1): up * on}
        found = []
        for (di, dj), share in shares.items():
            if share:
                node = int(i + di), int(j + dj)
                if node not in self._designs:
                    self._designs[node] = self._design(start + node[0] * _GRID[0], node[1] * _GRID[1])
                found.append((share, self._designs[node]))
        return found

    def _design(self, z: float, vx: float) -> _Design:
        from scipy.linalg import expm, solve_discrete_are

        state, rates, inputs = self._model(z, vx)
        whole = np.zeros((20, 20))
        whole[:16, :16], whole[:16, 18:], whole[[16, 17], _POSITION] = rates, inputs, 1
        a, b = np.hsplit(expm(whole * self.period)[:18], [18])
        errors, efforts = np.diag(np.power([*_ALLOWED.values()], -2.0)), np.diag(np.power(_EFFORT, -2.0))
        cost = solve_discrete_are(a, b, errors, efforts)
        answer = np.linalg.solve(efforts + b.T @ cost @ b, b.T)
        gain, preview = answer @ cost @ a, []
        for _ in range(self._horizon):
            preview.append(answer @ cost[:, :16])
            answer = answer @ (a - b @ gain).T
        return _Design(state, a, b, gain, np.hstack(preview))

    def state(self) -> dict[str, Any]:
        return {"reflex": self._reflex.state(), "integrals": self._integrals.tolist()}

    def restore(self, state: dict[str, Any]) -> None:
        self._reflex.restore(state["reflex"])
        self._integrals = np.array(state["integrals"])
