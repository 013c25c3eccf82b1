"""The integrators of the δ⁺ scheme, and the steppers of its water and of its open boundaries.

The scheme has two stages of equations: evaluator 0 gives the density's rate, and evaluator 1 the forces and
the shift. r is position, u velocity, a acceleration, δu the shifting velocity, ρ density and dt the step.

Both integrators call back with stage 1 once a step, when the loads on bodies are known. A body answers with
its new velocity before the density's rate is taken, which keeps light bodies stable. `stage1` follows that
callback, so the paper's BodyStep places a body's particles here too.
"""

from compyle.api import declare
from pysph.sph.integrator import Integrator
from pysph.sph.integrator_step import IntegratorStep

from ..annotations import Array, compiled


@compiled
class VerletStep(IntegratorStep):
    """Moves water by half a drift of r and ρ, a whole kick of u, and the other half drift.

        initialize:  r += (u + δu) dt/2,   ρ += (dρ/dt) dt/2,   u = u₀ + a dt/2
        stage1:      u = u₀ + a dt,        r += (u + δu) dt/2
        stage2:      ρ += (dρ/dt) dt/2

    The scheme is that of D. Dutykh (2015), "A Brief Introduction into Hydrodynamics", section 11.3.3.
    Viscosity needs u at the middle of the step, so `initialize` predicts that from the last forces.
    Meanwhile `start` keeps u₀, the velocity at the start of the step.
    """

    def initialize(
        self, d_idx: int, d_x: Array, d_y: Array, d_z: Array, d_u: Array, d_v: Array, d_w: Array,
        d_au: Array, d_av: Array, d_aw: Array, d_shift: Array, d_start: Array, d_rho: Array, d_arho: Array,
        dt: float,
    ) -> None:
        d_x[d_idx] += 0.5 * dt * (d_u[d_idx] + d_shift[3 * d_idx])
        d_y[d_idx] += 0.5 * dt * (d_v[d_idx] + d_shift[3 * d_idx + 1])
        d_z[d_idx] += 0.5 * dt * (d_w[d_idx] + d_shift[3 * d_idx + 2])
        d_rho[d_idx] += 0.5 * dt * d_arho[d_idx]
        d_start[3 * d_idx] = d_u[d_idx]
        d_start[3 * d_idx + 1] = d_v[d_idx]
        d_start[3 * d_idx + 2] = d_w[d_idx]
        d_u[d_idx] += 0.5 * dt * d_au[d_idx]
        d_v[d_idx] += 0.5 * dt * d_av[d_idx]
        d_w[d_idx] += 0.5 * dt * d_aw[d_idx]

    def stage1(
        self, d_idx: int, d_x: Array, d_y: Array, d_z: Array, d_u: Array, d_v: Array, d_w: Array,
        d_au: Array, d_av: Array, d_aw: Array, d_shift: Array, d_start: Array, dt: float,
    ) -> None:
        d_u[d_idx] = d_start[3 * d_idx] + dt * d_au[d_idx]
        d_v[d_idx] = d_start[3 * d_idx + 1] + dt * d_av[d_idx]
        d_w[d_idx] = d_start[3 * d_idx + 2] + dt * d_aw[d_idx]
        d_x[d_idx] += 0.5 * dt * (d_u[d_idx] + d_shift[3 * d_idx])
        d_y[d_idx] += 0.5 * dt * (d_v[d_idx] + d_shift[3 * d_idx + 1])
        d_z[d_idx] += 0.5 * dt * (d_w[d_idx] + d_shift[3 * d_idx + 2])

    def stage2(self, d_idx: int, d_rho: Array, d_arho: Array, dt: float) -> None:
        d_rho[d_idx] += 0.5 * dt * d_arho[d_idx]


@compiled
class StreamStep(IntegratorStep):
    """Moves the ghosts of an open boundary, which keep their velocity and drift in step with the water."""

    def initialize(
        self, d_idx: int, d_x: Array, d_y: Array, d_z: Array, d_u: Array, d_v: Array, d_w: Array,
        d_au: Array, d_av: Array, d_aw: Array, dt: float,
    ) -> None:
        d_x[d_idx] += 0.5 * dt * d_u[d_idx]
        d_y[d_idx] += 0.5 * dt * d_v[d_idx]
        d_z[d_idx] += 0.5 * dt * d_w[d_idx]
        # Water that has just left still carries its acceleration, which GhostPressure would read.
        d_au[d_idx] = 0.0
        d_av[d_idx] = 0.0
        d_aw[d_idx] = 0.0

    def stage1(
        self, d_idx: int, d_x: Array, d_y: Array, d_z: Array, d_u: Array, d_v: Array, d_w: Array, dt: float,
    ) -> None:
        d_x[d_idx] += 0.5 * dt * d_u[d_idx]
        d_y[d_idx] += 0.5 * dt * d_v[d_idx]
        d_z[d_idx] += 0.5 * dt * d_w[d_idx]


@compiled
class OutflowStep(StreamStep):
    """A StreamStep for an outlet beyond which the stream is known to go on accelerating.

    Ghosts beyond z = `past` have the acceleration (0, `av`, `aw`), in m/s². GhostPressure then gives them the
    stream's pressure gradient, without which the outlet draws a rising stream down.

    Those ghosts leave at `least` to `most` m/s along z. Slower water would turn back, and dam the outlet.
    """

    def __init__(self, past: float, av: float, aw: float, least: float, most: float = 1e30) -> None:
        self.past = float(past)
        self.av = float(av)
        self.aw = float(aw)
        self.least = float(least)
        self.most = float(most)

    def initialize(
        self, d_idx: int, d_x: Array, d_y: Array, d_z: Array, d_u: Array, d_v: Array, d_w: Array,
        d_au: Array, d_av: Array, d_aw: Array, dt: float,
    ) -> None:
        d_au[d_idx] = 0.0
        d_av[d_idx] = 0.0
        d_aw[d_idx] = 0.0
        if d_z[d_idx] > self.past:
            d_av[d_idx] = self.av
            d_aw[d_idx] = self.aw
            d_w[d_idx] = min(max(d_w[d_idx], self.least), self.most)
        d_v[d_idx] += dt * d_av[d_idx]
        d_w[d_idx] += dt * d_aw[d_idx]
        d_x[d_idx] += 0.5 * dt * d_u[d_idx]
        d_y[d_idx] += 0.5 * dt * d_v[d_idx]
        d_z[d_idx] += 0.5 * dt * d_w[d_idx]


class VerletIntegrator(Integrator):
    """The two-stage Verlet scheme: forces at the middle of the step, the density's rate at its end."""

    # The share of a step that passes between the two searches for neighbours. The fast engine lists
    # neighbours only once, with a margin for that time.
    between_searches = 0.5

    def initial_acceleration(self, t: float, dt: float) -> None:
        self.acceleration_evals[1].compute(t, dt)
        self.acceleration_evals[0].compute(t, dt)

    def one_timestep(self, t: float, dt: float) -> None:
        self.initialize()
        self.update_domain()
        self.compute_accelerations(1)
        self.do_post_stage(0.5 * dt, 1)
        self.stage1()
        self.update_domain()
        self.compute_accelerations(0)
        self.stage2()
        self.do_post_stage(dt, 2)


@compiled
class RK4Step(IntegratorStep):
    """Moves water by the classical fourth-order Runge-Kutta scheme, for the state y = (r, u, ρ).

        y(t + dt) = y(t) + dt (k₁ + 2 k₂ + 2 k₃ + k₄) / 6

    k₁ to k₄ are the rates of y: at y(t), at y(t) + k₁ dt/2, at y(t) + k₂ dt/2 and at y(t) + k₃ dt.
    `stage1` begins a step, and `stage2` follows each of the four evaluations, which `phase` counts. `start`
    holds y(t), and `total` the weighted sum of the rates so far.
    """

    def stage1(
        self, d_idx: int, d_x: Array, d_y: Array, d_z: Array, d_u: Array, d_v: Array, d_w: Array,
        d_rho: Array, d_start: Array, d_total: Array, d_phase: Array,
    ) -> None:
        i, k = declare("int", 2)
        i = 7 * d_idx
        d_start[i] = d_x[d_idx]
        d_start[i + 1] = d_y[d_idx]
        d_start[i + 2] = d_z[d_idx]
        d_start[i + 3] = d_u[d_idx]
        d_start[i + 4] = d_v[d_idx]
        d_start[i + 5] = d_w[d_idx]
        d_start[i + 6] = d_rho[d_idx]
        d_phase[d_idx] = 0.0
        for k in range(7):
            d_total[i + k] = 0.0

    def stage2(
        self, d_idx: int, d_x: Array, d_y: Array, d_z: Array, d_u: Array, d_v: Array, d_w: Array,
        d_rho: Array, d_au: Array, d_av: Array, d_aw: Array, d_arho: Array, d_shift: Array, d_start: Array,
        d_total: Array, d_phase: Array, dt: float,
    ) -> None:
        i, k = declare("int", 2)
        rate = declare("matrix(7)")
        i = 7 * d_idx
        rate[0] = d_u[d_idx] + d_shift[3 * d_idx]
        rate[1] = d_v[d_idx] + d_shift[3 * d_idx + 1]
        rate[2] = d_w[d_idx] + d_shift[3 * d_idx + 2]
        rate[3] = d_au[d_idx]
        rate[4] = d_av[d_idx]
        rate[5] = d_aw[d_idx]
        rate[6] = d_arho[d_idx]

        # The phase is 1, 2, 3 or 4. It is kept as a float, so the tests lie between those values.
        d_phase[d_idx] += 1.0
        weight = 1.0 / 6.0
        if d_phase[d_idx] > 1.5 and d_phase[d_idx] < 3.5:
            weight = 1.0 / 3.0
        ahead = dt
        if d_phase[d_idx] < 2.5:
            ahead = 0.5 * dt
        for k in range(7):
            d_total[i + k] += weight * rate[k]
            if d_phase[d_idx] > 3.5:
                rate[k] = d_total[i + k]

        d_x[d_idx] = d_start[i] + ahead * rate[0]
        d_y[d_idx] = d_start[i + 1] + ahead * rate[1]
        d_z[d_idx] = d_start[i + 2] + ahead * rate[2]
        d_u[d_idx] = d_start[i + 3] + ahead * rate[3]
        d_v[d_idx] = d_start[i + 4] + ahead * rate[4]
        d_w[d_idx] = d_start[i + 5] + ahead * rate[5]
        d_rho[d_idx] = d_start[i + 6] + ahead * rate[6]


class RK4Integrator(VerletIntegrator):
    """The classical Runge-Kutta scheme, with four evaluations of the water a step.

    A body takes one step of its own, on the loads of the first evaluation.
    """

    between_searches = 0.0

    def one_timestep(self, t: float, dt: float) -> None:
        for stage in range(4):
            self.update_domain()
            self.compute_accelerations(1)
            if stage == 0:
                self.do_post_stage(0.0, 1)
                self.stage1()
            self.update_domain()
            self.compute_accelerations(0)
            self.stage2()
        self.update_domain()
        self.do_post_stage(dt, 2)
