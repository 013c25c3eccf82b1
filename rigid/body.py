"""The leapfrog step of a rigid body (Septiawan 2018, 3.13 to 3.19).

It runs once a time step between two compiled passes, so it is written in plain floats: NumPy's
overhead on 3-vectors is many times the arithmetic.
"""

from collections.abc import Sequence
from typing import Any

from .mass import MassProperties
from .pose import LEVEL, Pose, Vector

_MOST_ITERATIONS = 50


class RigidBody:
    """A body whose axes start along the world's.

    `pose` is a named tuple of 18 floats in the world's frame: the `centre` (m), the `rotation` from body to
    world by rows, the `velocity` (m/s) and the `spin` (rad/s).

    Args:
        properties (MassProperties): its mass and inertia.
        centre (m): where its centre of mass starts.
        velocity (m/s): of that centre.
        angular_velocity (rad/s): in the world's frame.

    Example:
        >>> from surfsph.rigid import RigidBody, box_points, mass_properties
        >>> body = RigidBody(mass_properties(box_points((0.2, 0.06, 0.8), 0.02), 2.0), (0, 0, 0))
        >>> for _ in range(100):
        ...     body.step(0.01, (4.0, 0, 0), (0, 0, 0))
        >>> round(body.pose.x, 9)
        1.0
    """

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
        self.pose = Pose(*map(float, (*centre, *LEVEL, *velocity, *angular_velocity)))
        # Velocity and principal-frame spin half a step back; unknown until the first load is.
        self._half: tuple[float, ...] | None = None

    def step(self, dt: float, force: Sequence[float], torque: Sequence[float]) -> None:
        """Move from t to t + dt under the whole load at t.

        Args:
            dt (s): the time step.
            force (N): in the world's frame.
            torque (N m): about the centre, in the world's frame.
        """
        pose, axes = self.pose if isinstance(self.pose, Pose) else Pose(*self.pose), self._axes
        kick = dt / self.mass
        du, dv, dw = kick * force[0], kick * force[1], kick * force[2]
        moment = _unrotate(axes, _unrotate(pose.rotation, torque))
        u, v, w, p0, q0, r0 = self._half or self._step_back(pose, dt, (du, dv, dw), moment)
        u, v, w = u + du, v + dv, w + dw
        p, q, r = self._omelyan(dt, (p0, q0, r0), moment)
        self._half = (u, v, w, p, q, r)
        centre = pose.x + dt * u, pose.y + dt * v, pose.z + dt * w
        rotation = cayley(pose.rotation, _rotate(axes, (p, q, r)), dt)
        # Velocities at the whole step look half a step ahead with the last acceleration (3.15).
        spin = _rotate(rotation, _rotate(axes, (p + (p - p0) / 2, q + (q - q0) / 2, r + (r - r0) / 2)))
        self.pose = Pose._make((*centre, *rotation, u + du / 2, v + dv / 2, w + dw / 2, *spin))

    def state(self) -> dict[str, Any]:
        """Everything that changes, as lists of floats."""
        return {"pose": list(self.pose), "half": list(self._half or ())}

    def restore(self, state: dict[str, Any]) -> None:
        """Go on from an earlier moment.

        Args:
            state (dict): what `state` returned.
        """
        self.pose = Pose(*state["pose"])
        self._half = tuple(state["half"]) or None

    def _step_back(self, pose: Pose, dt: float, gain: Vector, moment: Vector) -> tuple[float, ...]:
        """Velocity and spin at -dt/2 (3.16), the spin's rate being Euler's (3.17)."""
        j1, j2, j3 = self._moments
        p, q, r = _unrotate(self._axes, _unrotate(pose.rotation, pose.spin))
        return (
            *(speed - change / 2 for speed, change in zip(pose.velocity, gain, strict=True)),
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


def cayley(rotation: Sequence[float], spin: Vector, dt: float) -> tuple[float, ...]:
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
