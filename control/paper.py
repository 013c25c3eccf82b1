"""The paper's rider, and a rider who stands still.

Equation numbers are those of R. R. Septiawan (2018), "An ODE control system of a rigid body on an ocean wave
for a surfer simulation in the SPH method".
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from .interface import Controller
from .signals import Board, Feet, Target


class Gains(NamedTuple):
    """The coefficients of the paper's control law (2.7), which sets the rate of the pitch aimed for."""

    a: float  # On the error in position, in rad/(m s).
    b: float  # On the velocity, in rad/m.
    c: float  # On the distance of that pitch from its reference, in 1/s.


def gains_from_poles(mu: float, poles: Sequence[float], mu_v: float = 0.0, mu_z: float = 0.0) -> Gains:
    """The gains that give the linear model (2.8) these poles. The paper takes mu_v = mu_z = 0.

    The characteristic polynomial is s^3 + (mu_v - c) s^2 + (mu_z - c mu_v + b mu) s + a mu - c mu_z.
    """
    if mu == 0:
        raise ValueError("with mu = 0 the pitch does not move the board, so no gains place the poles")
    if len(poles) != 3:
        raise ValueError(f"the loop has 3 poles, not {len(poles)}")
    p1, p2, p3 = poles
    c = mu_v + p1 + p2 + p3
    a = (c * mu_z - p1 * p2 * p3) / mu
    b = (p1 * p2 + p2 * p3 + p3 * p1 - mu_z + c * mu_v) / mu
    return Gains(a, b, c)


class Passive(Controller):
    """A rider who keeps half the weight on each foot, whatever happens."""

    def act(self, t: float, board: Board, target: Target) -> Feet:
        return Feet(0.5)


class Paper(Controller):
    """The paper's rider, who holds a position along the flume by pitching the board.

        dθ/dt = a (Z − Z̃) + b V + c (θ − θ̃)       (2.7)
        T = 0.5 − σ (pitch − min(θ, θ_m))         (2.13)

    Z is the board's z, V its velocity along z, and Z̃ the target's z. θ is the equation's own state, and not
    the board's pitch. T is the front foot's share of the weight.

    Args:
        gains (Gains): a, b and c.
        theta_ref (rad): the reference pitch θ̃.
        sigma (1/rad): σ, the share of the weight that moves for each radian of error in pitch.
        theta_max (rad): θ_m, the greatest pitch to aim for.
        probe (function): gives, from the time, an angle to add to the pitch aimed for.
    """

    def __init__(
        self,
        gains: Gains,
        theta_ref: float,
        sigma: float,
        theta_max: float,
        probe: Callable[[float], float] | None = None,
    ) -> None:
        # Checkpoints store the attributes under these names.
        self.gains = gains
        self.theta_ref = theta_ref
        self.sigma = sigma
        self.theta_max = theta_max
        self.probe = probe
        self.reset()

    def reset(self) -> None:
        self.theta = 0.0
        self.time = 0.0

    def act(self, t: float, board: Board, target: Target) -> Feet:
        a, b, c = self.gains
        rate = a * (board.z - target.z) + b * board.vz + c * (self.theta - self.theta_ref)
        self.theta += (t - self.time) * rate
        self.time = t

        excitation = self.probe(t) if self.probe else 0.0
        aim = min(self.theta + excitation, self.theta_max)
        ratio = 0.5 - self.sigma * (board.pitch - aim)
        return Feet(ratio, 0.0, aim)
