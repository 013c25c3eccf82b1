"""The paper's linear model of the board along the flume (Septiawan 2018, 2.8), under its control (2.7)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .paper import Gains

Floats = NDArray[np.floating[Any]]


@dataclass(frozen=True)
class Plant:
    """dV/dt = -mu pitch - mu_v V - mu_z Z - mu_0."""

    mu: float
    mu_v: float = 0.0
    mu_z: float = 0.0
    mu_0: float = 0.0

    def resting_pitch(self, z: float) -> float:
        """The pitch that keeps the board still at `z`."""
        return -(self.mu_z * z + self.mu_0) / self.mu


@dataclass(frozen=True)
class Loop:
    """The plant under (2.7), without the pitch clip. The state is (Z, V, theta).

    With a `lag`, the board's pitch is a fourth state, which follows theta with that time constant.
    """

    plant: Plant
    gains: Gains
    target: float
    theta_ref: float
    lag: float = 0.0

    def system(self) -> tuple[Floats, Floats]:
        """A and zeta of d(state)/dt = A state + zeta."""
        plant, (a, b, c) = self.plant, self.gains
        size = 4 if self.lag else 3
        matrix: Floats = np.zeros((size, size))
        forcing: Floats = np.zeros(size)
        matrix[:3, :3] = np.array([[0, 1, 0], [-plant.mu_z, -plant.mu_v, 0], [a, b, c]])
        matrix[1, -1] = -plant.mu
        if self.lag:
            matrix[3, 2:] = 1 / self.lag, -1 / self.lag
        forcing[1:3] = -plant.mu_0, -a * self.target - c * self.theta_ref
        return matrix, forcing

    def eigenvalues(self) -> NDArray[np.complex128]:
        """Slowest first."""
        return np.sort(np.linalg.eigvals(self.system()[0]).astype(np.complex128))[::-1]

    def stable(self) -> bool:
        return bool(self.eigenvalues()[0].real < 0)

    def offset(self) -> float:
        """Z - Z~ at rest: the position error makes up for the gap between theta~ and the resting pitch."""
        plant, (a, _, c) = self.plant, self.gains
        stiffness = a - c * plant.mu_z / plant.mu
        if stiffness == 0:
            raise ValueError("the loop has a pole at 0, so no single position of rest")
        return c * (self.theta_ref - plant.resting_pitch(self.target)) / stiffness

    def response(self, start: float, duration: float, steps: int = 2000) -> tuple[Floats, Floats]:
        """Times, and the exact state at each, from rest at Z = `start` with theta = 0."""
        from scipy.linalg import expm

        matrix, forcing = self.system()
        # A last state that stays 1 carries the constant forcing through the exponential.
        step = expm(np.block([[matrix, forcing[:, None]], [np.zeros(len(forcing) + 1)]]) * duration / steps)
        states = np.zeros((steps + 1, len(step)))
        states[0, [0, -1]] = start, 1.0
        with np.errstate(over="ignore", invalid="ignore"):  # an unstable loop may outgrow a float
            for k in range(steps):
                states[k + 1] = step @ states[k]
        return np.linspace(0.0, duration, steps + 1), states[:, :-1]
