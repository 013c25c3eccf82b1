"""The paper's linear model of the board along the flume, (2.8), under the paper's control law, (2.7).

Equation numbers are those of R. R. Septiawan (2018), "An ODE control system of a rigid body on an ocean wave
for a surfer simulation in the SPH method".

Z is the board's position along the flume, V its velocity, and θ the pitch that the control law asks for.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .paper import Gains

Floats = NDArray[np.floating[Any]]

_Z, _V, _THETA, _PITCH = range(4)  # The places in a Loop's state.


@dataclass(frozen=True)
class Plant:
    """How the board's pitch, velocity and position accelerate it along the flume.

        dV/dt = −mu pitch − mu_v V − mu_z Z − mu_0      (2.8)

    mu is in m/s² per radian, mu_v in 1/s, mu_z in 1/s² and mu_0 in m/s².
    """

    mu: float
    mu_v: float = 0.0
    mu_z: float = 0.0
    mu_0: float = 0.0

    def resting_pitch(self, z: float) -> float:
        """The pitch that keeps the board still at `z`."""
        return -(self.mu_z * z + self.mu_0) / self.mu


@dataclass(frozen=True)
class Loop:
    """The closed loop of a plant and the control law (2.7), without the limit on the pitch.

    The state is (Z, V, θ). With a `lag`, the board's pitch is a fourth state, which follows θ.

    Args:
        plant (Plant): the board's true behaviour.
        gains (Gains): the coefficients of the control law.
        target (m): the position to hold, Z̃.
        theta_ref (rad): the control law's reference pitch, θ̃.
        lag (s): the time constant with which the board's pitch follows θ; 0 for none.
    """

    plant: Plant
    gains: Gains
    target: float
    theta_ref: float
    lag: float = 0.0

    def system(self) -> tuple[Floats, Floats]:
        """The matrix A and the forcing ζ of d(state)/dt = A state + ζ."""
        plant = self.plant
        size = 4 if self.lag else 3
        matrix: Floats = np.zeros((size, size))
        forcing: Floats = np.zeros(size)

        matrix[_Z, _V] = 1

        matrix[_V, _Z] = -plant.mu_z
        matrix[_V, _V] = -plant.mu_v
        forcing[_V] = -plant.mu_0

        a, b, c = self.gains
        matrix[_THETA, _Z] = a
        matrix[_THETA, _V] = b
        matrix[_THETA, _THETA] = c
        forcing[_THETA] = -a * self.target - c * self.theta_ref

        if self.lag:
            matrix[_V, _PITCH] = -plant.mu
            matrix[_PITCH, _THETA] = 1 / self.lag
            matrix[_PITCH, _PITCH] = -1 / self.lag
        else:
            matrix[_V, _THETA] = -plant.mu
        return matrix, forcing

    def eigenvalues(self) -> NDArray[np.complex128]:
        """The loop's poles, in 1/s, with the slowest to decay first."""
        matrix, _ = self.system()
        poles = np.linalg.eigvals(matrix).astype(np.complex128)
        return np.sort(poles)[::-1]

    def stable(self) -> bool:
        return bool(self.eigenvalues()[0].real < 0)

    def offset(self) -> float:
        """The error Z − Z̃ at rest, in m. It makes up for the gap between θ̃ and the resting pitch."""
        plant = self.plant
        a, _, c = self.gains
        stiffness = a - c * plant.mu_z / plant.mu
        if stiffness == 0:
            raise ValueError("the loop has a pole at 0, so no single position of rest")
        return c * (self.theta_ref - plant.resting_pitch(self.target)) / stiffness

    def response(self, start: float, duration: float, steps: int = 2000) -> tuple[Floats, Floats]:
        """The loop's exact motion from rest at Z = `start`, with θ = 0.

        Returns `steps` + 1 times, and an array with the state at each time as a row.
        """
        from scipy.linalg import expm  # SciPy is slow to load, and only this method needs it.

        matrix, forcing = self.system()
        size = len(forcing)
        # A last state that stays 1 carries the constant forcing through the exponential.
        augmented = np.zeros((size + 1, size + 1))
        augmented[:size, :size] = matrix
        augmented[:size, size] = forcing
        transition = expm(augmented * duration / steps)

        states = np.zeros((steps + 1, size + 1))
        states[0, _Z] = start
        states[0, size] = 1.0
        with np.errstate(over="ignore", invalid="ignore"):  # An unstable loop may outgrow a float.
            for k in range(steps):
                states[k + 1] = transition @ states[k]
        times = np.linspace(0.0, duration, steps + 1)
        return times, states[:, :size]
