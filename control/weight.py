"""The rider as a weight on two feet (Septiawan 2018, 2.11, 2.12 and 3.24)."""

from collections.abc import Sequence
from dataclasses import dataclass

from .interface import Feet

Vector = tuple[float, float, float]


@dataclass(frozen=True)
class FootWeight:
    """`weight` is a world vector. On the board, the feet are at (lean * rail, height, -+stance / 2)."""

    weight: Vector
    stance: float
    height: float
    rail: float

    def torque(self, feet: Feet, rotation: Sequence[float]) -> Vector:
        """The feet's torque about the board's centre, in the world frame. Their force is always `weight`."""
        # Two parallel forces act as their sum does at their weighted mean position.
        x, y, z = feet.lean * self.rail, self.height, (0.5 - feet.ratio) * self.stance
        a, b, c, d, e, f, g, h, i = rotation
        rx, ry, rz = a * x + b * y + c * z, d * x + e * y + f * z, g * x + h * y + i * z
        fx, fy, fz = self.weight
        return ry * fz - rz * fy, rz * fx - rx * fz, rx * fy - ry * fx
