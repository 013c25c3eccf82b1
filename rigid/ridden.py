"""A board with a rider on it: two bodies that turn together, while the rider's mass slides over the deck.

With r the rider's centre in the board's frame and μ = m_b m_r / (m_b + m_r), the angular momentum about the
common centre is L = R [(J_b + J_r + μ (r·r I − r ⊗ r)) ω + μ r × ṙ]. The step advances L and the common
centre's velocity, and finds the rest from them. So nothing that the rider does can change either.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .body import cayley
from .mass import MassProperties
from .pose import AT_REST, Pose
from .wrench import Wrench


def skew(r: Sequence[float] | np.ndarray) -> np.ndarray:
    """The matrix of r × ."""
    x, y, z = r
    return np.array(((0.0, -z, y), (z, 0.0, -x), (-y, x, 0.0)))


class RiddenBoard:
    """`inertia` is the rider's own about x, y and z, and `height` the y of the rider's centre.

    `pose` is the board's. `shift` is the x and z of the rider's centre, and `slide` their rates.
    """

    shift: tuple[float, ...]
    slide: tuple[float, ...]

    def __init__(self, board: MassProperties, mass: float, inertia: Sequence[float], height: float) -> None:
        self.rider_mass, self.mass, self.height = mass, mass + board.mass, height
        self._share, self._reduced = mass / self.mass, mass * board.mass / self.mass
        self._rider_inertia = np.diag(inertia)
        self._own_inertia = board.inertia + self._rider_inertia
        self.put(AT_REST, (0.0, 0.0))

    def put(self, pose: Pose, shift: Sequence[float]) -> None:
        """Start from this pose, with the rider still."""
        self.pose, self.shift, self.slide = pose, tuple(shift), (0.0, 0.0)
        turn, spin, arm = self.turn, np.array(pose.spin), self._share * self.rider_arm()
        self._centre, self._velocity = pose.centre + arm, pose.velocity + skew(spin) @ arm
        self._momentum = turn @ self._inertia(skew(self.offset)) @ turn.T @ spin

    @property
    def turn(self) -> np.ndarray:
        return np.array(self.pose.rotation).reshape(3, 3)

    @property
    def offset(self) -> tuple[float, float, float]:
        return self.shift[0], self.height, self.shift[1]

    def rider_arm(self) -> np.ndarray:
        """From the board's centre to the rider's, in the world's frame."""
        return self.turn @ self.offset

    def _inertia(self, cross: np.ndarray) -> np.ndarray:
        return np.asarray(self._own_inertia - self._reduced * cross @ cross)

    def weight(self, gravity: Sequence[float]) -> Wrench:
        """That of both, about the board's centre."""
        a, b, c, d, e, f, g, h, i = self.pose.rotation
        x, y, z = self.offset
        x, y, z = a * x + b * y + c * z, d * x + e * y + f * z, g * x + h * y + i * z
        (u, v, w), m = gravity, self.rider_mass
        torque = m * (y * w - z * v), m * (z * u - x * w), m * (x * v - y * u)
        return Wrench((self.mass * u, self.mass * v, self.mass * w), torque)

    def mass_matrix(self) -> np.ndarray:
        """From the rates of the board's velocity and spin to a load about its centre. The rider is still."""
        turn = self.turn
        arm, matrix = skew(turn @ self.offset), np.eye(6) * self.mass
        matrix[3:, :3] = self.rider_mass * arm
        matrix[:3, 3:] = -matrix[3:, :3]
        matrix[3:, 3:] = turn @ self._own_inertia @ turn.T - matrix[3:, :3] @ arm
        return matrix

    def step(self, dt: float, load: Wrench, shift: Sequence[float], slide: Sequence[float]) -> None:
        """Move on under a load about the board's centre. The rider gets to `shift` at the rate `slide`."""
        force, turn = np.array(load.force), self.turn
        self._velocity = self._velocity + dt / self.mass * force
        self._centre = self._centre + dt * self._velocity
        lever = skew(turn @ self.offset * self._share)
        self._momentum = self._momentum + dt * (load.torque - lever @ force)
        self.shift, self.slide = tuple(shift), tuple(slide)
        cross, rate = skew(self.offset), np.array((slide[0], 0.0, slide[1]))
        mobility, own = np.linalg.inv(self._inertia(cross)), self._reduced * cross @ rate
        x, y, z = (mobility @ (self._momentum @ turn - own)).tolist()
        rotation = cayley(self.pose.rotation, (x, y, z), dt)
        turn = np.array(rotation).reshape(3, 3)
        spin = mobility @ (self._momentum @ turn - own)
        centre = self._centre - turn @ self.offset * self._share
        velocity = self._velocity - turn @ (rate - cross @ spin) * self._share
        self.pose = Pose(*centre.tolist(), *rotation, *velocity.tolist(), *(turn @ spin).tolist())

    def rider_momenta(self) -> np.ndarray:
        """The rider's momentum, and angular momentum about the rider's own centre: two rows."""
        turn, board = self.turn, (self.mass - self.rider_mass) * np.array(self.pose.velocity)
        return np.array(
            [self.mass * self._velocity - board, turn @ self._rider_inertia @ (self.pose.spin @ turn)]
        )

    def state(self) -> dict[str, Any]:
        whole = np.array([self._centre, self._velocity, self._momentum]).tolist()
        return {"pose": list(self.pose), "shift": list(self.shift), "slide": list(self.slide), "whole": whole}

    def restore(self, state: dict[str, Any]) -> None:
        self.pose, self.shift, self.slide = Pose(*state["pose"]), tuple(state["shift"]), tuple(state["slide"])
        self._centre, self._velocity, self._momentum = np.array(state["whole"])
