"""The leapfrog step of a rigid body (Septiawan 2018, 3.13 to 3.19).

It runs once a time step between two compiled passes, so it is written in plain floats: NumPy's
overhead on 3-vectors is many times the arithmetic.
"""

from collections.abc import Sequence
from typing import Any

from .mass import MassProperties

Vector = tuple[float, float, float]

_IDENTITY = (1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0)
_MOST_ITERATIONS = 50


class RigidBody:
    """A body whose axes start along the world's. `pose` holds the 18 floats described in `pose.py`."""

    def __init__(
        self,
        properties: MassProperties,
        centre: Sequence[float],
        velocity: Sequence[float] = (0.0, 0.0, 0.0),
        angular_velocity: Sequence[float] = (0.0, 0.0, 0.0),
    ) -> None:
        self.mass = float(properties.mass)
        self._moments: list[float] = properties.moments.tolist()
        self._axes: list[float] = properties.axes.ravel().tolist()
        self.pose = tuple(map(float, (*centre, *_IDENTITY, *velocity, *angular_velocity)))
        # Velocity and principal-frame spin half a step back; unknown until the first load is.
        self._half: tuple[float, ...] | None = None

    def step(self, dt: float, force: Sequence[float], torque: Sequence[float]) -> None:
        """Move from t to t + dt under the whole load at t: world frame, torque about the centre."""
        pose, axes = self.pose, self._axes
        rotation = pose[3:12]
        kick = dt / self.mass
        du, dv, dw = kick * force[0], kick * force[1], kick * force[2]
        moment = _unrotate(axes, _unrotate(rotation, torque))
        u, v, w, p0, q0, r0 = self._half or self._step_back(dt, (du, dv, dw), moment)
        u, v, w = u + du, v + dv, w + dw
        p, q, r = self._omelyan(dt, (p0, q0, r0), moment)
        self._half = (u, v, w, p, q, r)
        rotation = _cayley(rotation, _rotate(axes, (p, q, r)), dt)
        # Velocities at the whole step look half a step ahead with the last acceleration (3.15).
        spin = (p + (p - p0) / 2, q + (q - q0) / 2, r + (r - r0) / 2)
        self.pose = (
            (pose[0] + dt * u, pose[1] + dt * v, pose[2] + dt * w)
            + rotation
            + (u + du / 2, v + dv / 2, w + dw / 2)
            + _rotate(rotation, _rotate(axes, spin))
        )

    def state(self) -> dict[str, Any]:
        """Everything that changes, as lists of floats."""
        return {"pose": list(self.pose), "half": list(self._half or ())}

    def restore(self, state: dict[str, Any]) -> None:
        self.pose = tuple(state["pose"])
        self._half = tuple(state["half"]) or None

    def _step_back(self, dt: float, gain: Vector, moment: Vector) -> tuple[float, ...]:
        """Velocity and spin at -dt/2 (3.16), the spin's rate being Euler's (3.17)."""
        j1, j2, j3 = self._moments
        p, q, r = _unrotate(self._axes, _unrotate(self.pose[3:12], self.pose[15:]))
        return (
            *(speed - change / 2 for speed, change in zip(self.pose[12:15], gain, strict=True)),
            p - dt / 2 * (moment[0] + q * r * (j2 - j3)) / j1,
            q - dt / 2 * (moment[1] + r * p * (j3 - j1)) / j2,
            r - dt / 2 * (moment[2] + p * q * (j1 - j2)) / j3,
        )

    def _omelyan(self, dt: float, spin: Vector, moment: Vector) -> Vector:
        """Spin at t + dt/2 from that at t - dt/2, by the fixed-point iteration (3.18)."""
        j1, j2, j3 = self._moments
        p, q, r = spin
        g1, g2, g3 = dt * (j2 - j3) / (2 * j1), dt * (j3 - j1) / (2 * j2), dt * (j1 - j2) / (2 * j3)
        known1 = p + dt * moment[0] / j1 + g1 * q * r
        known2 = q + dt * moment[1] / j2 + g2 * r * p
        known3 = r + dt * moment[2] / j3 + g3 * p * q
        tolerance = 1e-14 * (abs(known1) + abs(known2) + abs(known3))
        # Each pass gains a factor of about dt |spin|, so only a run that has blown up uses them all.
        for _ in range(_MOST_ITERATIONS):
            p1, q1, r1 = known1 + g1 * q * r, known2 + g2 * r * p, known3 + g3 * p * q
            change = abs(p1 - p) + abs(q1 - q) + abs(r1 - r)
            p, q, r = p1, q1, r1
            if change <= tolerance:
                break
        return p, q, r


def _rotate(matrix: Sequence[float], vector: Sequence[float]) -> Vector:
    a, b, c, d, e, f, g, h, i = matrix
    x, y, z = vector
    return a * x + b * y + c * z, d * x + e * y + f * z, g * x + h * y + i * z


def _unrotate(matrix: Sequence[float], vector: Sequence[float]) -> Vector:
    a, b, c, d, e, f, g, h, i = matrix
    x, y, z = vector
    return a * x + d * y + g * z, b * x + e * y + h * z, c * x + f * y + i * z


def _cayley(rotation: Sequence[float], spin: Vector, dt: float) -> tuple[float, ...]:
    """R(t + dt) by (3.19), which keeps R orthogonal.

    Turning by the world's spin on the left equals turning by the body's on the right, as here. The
    explicit matrix printed under (3.19) has the wrong sign on its skew part; this follows (3.19).
    """
    x, y, z = spin[0] * dt / 2, spin[1] * dt / 2, spin[2] * dt / 2
    s = 2 / (1 + x * x + y * y + z * z)
    turn = (
        1 - s * (y * y + z * z), s * (x * y - z), s * (x * z + y),
        s * (x * y + z), 1 - s * (x * x + z * z), s * (y * z - x),
        s * (x * z - y), s * (y * z + x), 1 - s * (x * x + y * y),
    )  # fmt: skip
    return _unrotate(turn, rotation[:3]) + _unrotate(turn, rotation[3:6]) + _unrotate(turn, rotation[6:])
