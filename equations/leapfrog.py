"""How particles move in the paper's scheme: the leapfrog integrator, and a stepper for each kind of array.

Equation and section numbers are those of R. R. Septiawan (2018), "An ODE control system of a rigid body on an
ocean wave for a surfer simulation in the SPH method".

r is a particle's position, u its velocity, and dt the time step.
"""

from pysph.sph.integrator import Integrator
from pysph.sph.integrator_step import IntegratorStep

from .annotations import Array, compiled


@compiled
class LeapfrogStep(IntegratorStep):
    """Moves water by the leapfrog rule: Septiawan (2018), equations (3.13) to (3.16).

        uh(t + dt/2) = uh(t − dt/2) + a dt     (3.13)
        r(t + dt)    = r(t) + uh(t + dt/2) dt  (3.14)
        u(t + dt)    = uh(t + dt/2) + a dt/2   (3.15)

    uh is the velocity at the half step, and a the acceleration at t. The start, (3.16), is a first kick of
    half the length from uh = u: the array's constant `kick` is 0.5 for that step and 1 after it.
    """

    def stage1(
        self, d_idx: int, d_x: Array, d_y: Array, d_z: Array, d_u: Array, d_v: Array, d_w: Array,
        d_uh: Array, d_vh: Array, d_wh: Array, d_au: Array, d_av: Array, d_aw: Array, d_kick: Array,
        dt: float,
    ) -> None:
        d_uh[d_idx] += d_kick[0] * dt * d_au[d_idx]
        d_vh[d_idx] += d_kick[0] * dt * d_av[d_idx]
        d_wh[d_idx] += d_kick[0] * dt * d_aw[d_idx]
        d_x[d_idx] += dt * d_uh[d_idx]
        d_y[d_idx] += dt * d_vh[d_idx]
        d_z[d_idx] += dt * d_wh[d_idx]
        d_u[d_idx] = d_uh[d_idx] + 0.5 * dt * d_au[d_idx]
        d_v[d_idx] = d_vh[d_idx] + 0.5 * dt * d_av[d_idx]
        d_w[d_idx] = d_wh[d_idx] + 0.5 * dt * d_aw[d_idx]


@compiled
class DriftStep(IntegratorStep):
    """Moves ghost particles, which keep their velocity: Septiawan (2018), section 4.

        r(t + dt) = r(t) + u dt

    The half-step velocity uh is set to u, ready for a ghost that turns into water.
    """

    def stage1(
        self, d_idx: int, d_x: Array, d_y: Array, d_z: Array, d_u: Array, d_v: Array, d_w: Array,
        d_uh: Array, d_vh: Array, d_wh: Array, dt: float,
    ) -> None:
        d_x[d_idx] += dt * d_u[d_idx]
        d_y[d_idx] += dt * d_v[d_idx]
        d_z[d_idx] += dt * d_w[d_idx]
        d_uh[d_idx] = d_u[d_idx]
        d_vh[d_idx] = d_v[d_idx]
        d_wh[d_idx] = d_w[d_idx]


@compiled
class BodyStep(IntegratorStep):
    """Places a rigid body's particles: Septiawan (2018), equations (3.25) and (3.26).

        r_i = X + R b_i
        u_i = U + ω × (R b_i)

    b_i is the particle's position in the body's frame, so no error builds up in the shape. The array's
    constant `pose` holds 18 numbers: the centre X (0 to 2), the rotation R by rows (3 to 11), the velocity U
    (12 to 14) and the angular velocity ω (15 to 17).
    """

    def stage1(
        self, d_idx: int, d_x: Array, d_y: Array, d_z: Array, d_u: Array, d_v: Array, d_w: Array,
        d_bx: Array, d_by: Array, d_bz: Array, d_pose: Array,
    ) -> None:
        rx = d_pose[3] * d_bx[d_idx] + d_pose[4] * d_by[d_idx] + d_pose[5] * d_bz[d_idx]
        ry = d_pose[6] * d_bx[d_idx] + d_pose[7] * d_by[d_idx] + d_pose[8] * d_bz[d_idx]
        rz = d_pose[9] * d_bx[d_idx] + d_pose[10] * d_by[d_idx] + d_pose[11] * d_bz[d_idx]
        d_x[d_idx] = d_pose[0] + rx
        d_y[d_idx] = d_pose[1] + ry
        d_z[d_idx] = d_pose[2] + rz
        d_u[d_idx] = d_pose[12] + d_pose[16] * rz - d_pose[17] * ry
        d_v[d_idx] = d_pose[13] + d_pose[17] * rx - d_pose[15] * rz
        d_w[d_idx] = d_pose[14] + d_pose[15] * ry - d_pose[16] * rx


class LeapfrogIntegrator(Integrator):
    """The order of one time step: Septiawan (2018), section 3.5.

    First the forces at t are found. Then the post-stage callback moves the bodies, and last the particles
    move.

    Args:
        kw (IntegratorStep): the stepper of each array, by the array's name.
    """

    def one_timestep(self, t: float, dt: float) -> None:
        self.update_domain()
        self.compute_accelerations()
        self.do_post_stage(0.0, 1)
        self.stage1()
