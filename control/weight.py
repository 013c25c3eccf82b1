"""The rider as a weight on two feet, equations (2.11), (2.12) and (3.24).

Equation numbers are those of R. R. Septiawan (2018), "An ODE control system of a rigid body on an ocean wave
for a surfer simulation in the SPH method".
"""

from collections.abc import Sequence
from dataclasses import dataclass

from .signals import Feet

Vector = tuple[float, float, float]


@dataclass(frozen=True)
class FootWeight:
    """A constant weight that the rider shares between two feet on the board.

    In the board's frame the feet are at x = lean × rail, y = height and z = ∓ stance / 2.

    Args:
        weight (N): the rider's weight, as a vector in the world's frame.
        stance (m): the distance between the feet.
        height (m): the y of the feet in the board's frame.
        rail (m): the distance from the centre line to a rail.
    """

    weight: Vector
    stance: float
    height: float
    rail: float

    def torque(self, feet: Feet, rotation: Sequence[float]) -> Vector:
        """The feet's torque about the board's centre, in the world's frame. Their force is always `weight`.

        `rotation` is the board's, from body to world by rows.
        """
        # Two parallel forces act as their sum does at their weighted mean position.
        x = feet.lean * self.rail
        y = self.height
        z = (0.5 - feet.ratio) * self.stance

        r11, r12, r13, r21, r22, r23, r31, r32, r33 = rotation
        arm_x = r11 * x + r12 * y + r13 * z
        arm_y = r21 * x + r22 * y + r23 * z
        arm_z = r31 * x + r32 * y + r33 * z

        fx, fy, fz = self.weight
        return arm_y * fz - arm_z * fy, arm_z * fx - arm_x * fz, arm_x * fy - arm_y * fx
