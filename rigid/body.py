"""The leapfrog step of a rigid body, equations (3.13) to (3.19).

Equation numbers are those of R. R. Septiawan (2018), "An ODE control system of a rigid body on an ocean wave
for a surfer simulation in the SPH method".

The step runs once a time step between two compiled passes, so it is written in plain floats: NumPy's
overhead on 3-vectors is many times the arithmetic.

u, v and w are the centre's velocity in the world's frame. p, q and r are the spin about the principal axes,
and j1, j2 and j3 the principal moments of inertia.
"""

from collections.abc import Sequence
from typing import Any

from .mass import MassProperties
from .pose import LEVEL, Pose, Vector

_MOST_ITERATIONS = 50
_RELATIVE_TOLERANCE = 1e-14


class RigidBody:
    """A rigid body with six degrees of freedom, whose axes start along the world's.

    `pose` is a named tuple of 18 floats in the world's frame: the `centre` (m), the `rotation` from body to
    world by rows, the `velocity` (m/s) and the `spin` (rad/s).

    Args:
        properties (MassProperties): the body's mass and inertia.
        centre (m): where the centre of mass starts.
        velocity (m/s): the first velocity of the centre of mass.
        angular_velocity (rad/s): the first spin, in the world's frame.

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
        # u, v, w, p, q and r half a step back. They are unknown until the first load is known.
        self._half_step: tuple[float, ...] | None = None

    def step(self, dt: float, force: Sequence[float], torque: Sequence[float]) -> None:
        """Move from t to t + dt under the whole load at t.

        Args:
            dt (s): the time step.
            force (N): the total force, in the world's frame.
            torque (N m): the total torque about the centre of mass, in the world's frame.
        """
        pose = self.pose
        if not isinstance(pose, Pose):  # A caller may have set any 18 floats.
            pose = Pose(*pose)
        axes = self._axes
        old_rotation = pose.rotation

        # The velocity that the force adds in one step, and the torque about the principal axes.
        dt_over_mass = dt / self.mass
        du = dt_over_mass * force[0]
        dv = dt_over_mass * force[1]
        dw = dt_over_mass * force[2]
        principal_torque = _unrotate(axes, _unrotate(old_rotation, torque))

        # Kick the velocity (3.13) and the spin (3.18) from t − dt/2 to t + dt/2.
        half = self._half_step
        if half is None:
            half = self._half_step_back(pose, dt, (du, dv, dw), principal_torque)
        u, v, w, old_p, old_q, old_r = half
        u += du
        v += dv
        w += dw
        p, q, r = self._kicked_spin(dt, (old_p, old_q, old_r), principal_torque)
        self._half_step = (u, v, w, p, q, r)

        # Drift the centre (3.14) and the rotation (3.19) from t to t + dt.
        centre = (pose.x + dt * u, pose.y + dt * v, pose.z + dt * w)
        rotation = cayley(old_rotation, _rotate(axes, (p, q, r)), dt)

        # Velocities at the whole step look half a step ahead with the last acceleration (3.15).
        velocity = (u + du / 2, v + dv / 2, w + dw / 2)
        principal_spin = (p + (p - old_p) / 2, q + (q - old_q) / 2, r + (r - old_r) / 2)
        spin = _rotate(rotation, _rotate(axes, principal_spin))
        self.pose = Pose._make(centre + rotation + velocity + spin)

    def state(self) -> dict[str, Any]:
        """Return everything about the body that changes, as lists of floats."""
        half = [] if self._half_step is None else list(self._half_step)
        return {"pose": list(self.pose), "half": half}

    def restore(self, state: dict[str, Any]) -> None:
        """Go on from an earlier moment.

        Args:
            state (dict): what `state` returned.
        """
        self.pose = Pose(*state["pose"])
        self._half_step = tuple(state["half"]) if state["half"] else None

    def _half_step_back(
        self, pose: Pose, dt: float, velocity_gain: Vector, torque: Vector
    ) -> tuple[float, ...]:
        """u, v, w, p, q and r at −dt/2, by (3.16). The spin's rate is that of Euler's equations (3.17).

        `velocity_gain` is what a whole step adds to the velocity, and `torque` is about the principal axes.
        """
        j1, j2, j3 = self._moments
        du, dv, dw = velocity_gain
        p, q, r = _unrotate(self._axes, _unrotate(pose.rotation, pose.spin))
        return (
            pose.vx - du / 2,
            pose.vy - dv / 2,
            pose.vz - dw / 2,
            p - dt / 2 * (torque[0] + q * r * (j2 - j3)) / j1,
            q - dt / 2 * (torque[1] + r * p * (j3 - j1)) / j2,
            r - dt / 2 * (torque[2] + p * q * (j1 - j2)) / j3,
        )

    def _kicked_spin(self, dt: float, spin: Vector, torque: Vector) -> Vector:
        """The spin at t + dt/2 from that at t − dt/2, by Omelyan's fixed-point iteration (3.18).

        The spins and the torque are about the principal axes.
        """
        j1, j2, j3 = self._moments
        p, q, r = spin
        # The gyroscopic term is the mean of its values at the two half steps. The earlier one is known.
        coupling1 = dt * (j2 - j3) / (2 * j1)
        coupling2 = dt * (j3 - j1) / (2 * j2)
        coupling3 = dt * (j1 - j2) / (2 * j3)
        known1 = p + dt * torque[0] / j1 + coupling1 * q * r
        known2 = q + dt * torque[1] / j2 + coupling2 * r * p
        known3 = r + dt * torque[2] / j3 + coupling3 * p * q
        tolerance = _RELATIVE_TOLERANCE * (abs(known1) + abs(known2) + abs(known3))
        # Each pass gains a factor of about dt |spin|, so only a run that has blown up uses them all.
        for _ in range(_MOST_ITERATIONS):
            next_p = known1 + coupling1 * q * r
            next_q = known2 + coupling2 * r * p
            next_r = known3 + coupling3 * p * q
            change = abs(next_p - p) + abs(next_q - q) + abs(next_r - r)
            p = next_p
            q = next_q
            r = next_r
            if change <= tolerance:
                break
        return p, q, r


def _rotate(matrix: Sequence[float], vector: Sequence[float]) -> Vector:
    """A rotation matrix, given by rows, times a vector."""
    r11, r12, r13, r21, r22, r23, r31, r32, r33 = matrix
    x, y, z = vector
    return (
        r11 * x + r12 * y + r13 * z,
        r21 * x + r22 * y + r23 * z,
        r31 * x + r32 * y + r33 * z,
    )


def _unrotate(matrix: Sequence[float], vector: Sequence[float]) -> Vector:
    """The transpose of a rotation matrix, given by rows, times a vector."""
    r11, r12, r13, r21, r22, r23, r31, r32, r33 = matrix
    x, y, z = vector
    return (
        r11 * x + r21 * y + r31 * z,
        r12 * x + r22 * y + r32 * z,
        r13 * x + r23 * y + r33 * z,
    )


def cayley(rotation: Sequence[float], spin: Vector, dt: float) -> tuple[float, ...]:
    """The rotation R(t + dt) by rows, from R(t) and the spin in the body's frame.

    This is the Cayley transform (3.19), which keeps R orthogonal. The paper turns R on the left by the
    world's spin, which equals turning it on the right by the body's spin, as here. The explicit matrix
    printed under (3.19) has the wrong sign on its skew part; this function follows (3.19) itself.
    """
    x = spin[0] * dt / 2
    y = spin[1] * dt / 2
    z = spin[2] * dt / 2
    scale = 2 / (1 + x * x + y * y + z * z)
    turn11 = 1 - scale * (y * y + z * z)
    turn12 = scale * (x * y - z)
    turn13 = scale * (x * z + y)
    turn21 = scale * (x * y + z)
    turn22 = 1 - scale * (x * x + z * z)
    turn23 = scale * (y * z - x)
    turn31 = scale * (x * z - y)
    turn32 = scale * (y * z + x)
    turn33 = 1 - scale * (x * x + y * y)
    turn = (turn11, turn12, turn13, turn21, turn22, turn23, turn31, turn32, turn33)
    # A row times the turn is the turn's transpose times that row.
    return _unrotate(turn, rotation[:3]) + _unrotate(turn, rotation[3:6]) + _unrotate(turn, rotation[6:])
