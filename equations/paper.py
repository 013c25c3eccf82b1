"""The equations of the paper's scheme: weakly compressible water, and its load on a rigid body.

Equation and section numbers are those of R. R. Septiawan (2018), "An ODE control system of a rigid body on an
ocean wave for a surfer simulation in the SPH method".

Particle i is the destination and j a source. m is mass, ρ density, p pressure, u velocity and r position.
W is the kernel, h its smoothing length, and ∇W its gradient with respect to r_i. A subscript ij means the
value at i minus the value at j, and Σ sums over the neighbours j.
"""

from collections.abc import Sequence

from pysph.sph.equation import Equation

from .annotations import Array, compiled


@compiled
class Continuity(Equation):
    """The rate of change of density: Septiawan (2018), equation (3.9).

        dρ_i/dt = ρ_i Σ (m_j / ρ_j) u_ij·∇W

    Args:
        dest (name): the array that the equation acts on.
        sources (names): the arrays whose particles are its neighbours.
    """

    def initialize(self, d_idx: int, d_arho: Array) -> None:
        d_arho[d_idx] = 0.0

    def loop(
        self, d_idx: int, s_idx: int, d_arho: Array, d_rho: Array, s_m: Array, s_rho: Array,
        VIJ: Array, DWIJ: Array,
    ) -> None:
        closing = VIJ[0] * DWIJ[0] + VIJ[1] * DWIJ[1] + VIJ[2] * DWIJ[2]
        d_arho[d_idx] += d_rho[d_idx] * s_m[s_idx] / s_rho[s_idx] * closing


@compiled
class DensityStep(Equation):
    """Advances the density by one time step dt: Septiawan (2018), section 3.5.

        ρ_i += dt dρ_i/dt

    The density moves before the forces are found. That order damps sound, and keeps the inviscid
    scheme quiet.

    Args:
        dest (name): the array that the equation acts on.
        sources (None): the equation needs no neighbours.
    """

    def post_loop(self, d_idx: int, d_rho: Array, d_arho: Array, dt: float) -> None:
        d_rho[d_idx] += dt * d_arho[d_idx]


@compiled
class TaitPressure(Equation):
    """The pressure from the density, by Tait's equation of state: Septiawan (2018), equation (3.12).

        p_i = (c² ρ₀ / γ) ((ρ_i / ρ₀)^γ − 1)

    Args:
        dest (name): the array that the equation acts on.
        sources (None): the equation needs no neighbours.
        rho0 (kg/m³): the density at rest, ρ₀.
        sound_speed (m/s): the numerical speed of sound, c.
        gamma (number): the exponent, γ.
    """

    def __init__(self, dest: str, sources: None, rho0: float, sound_speed: float, gamma: float) -> None:
        self.inverse_rho0 = 1.0 / rho0
        self.gamma = float(gamma)
        self.stiffness = sound_speed**2 * rho0 / gamma
        super().__init__(dest, sources)

    def post_loop(self, d_idx: int, d_rho: Array, d_p: Array) -> None:
        d_p[d_idx] = self.stiffness * (pow(d_rho[d_idx] * self.inverse_rho0, self.gamma) - 1.0)


@compiled
class Momentum(Equation):
    """The water's acceleration by pressure and gravity: Septiawan (2018), equation (3.11).

        du_i/dt = g − Σ m_j (p_i / ρ_i² + p_j / ρ_j²) ∇W

    Args:
        dest (name): the array that the equation acts on.
        sources (names): the arrays whose particles are its neighbours.
        gravity (m/s²): the vector g, as three components.
    """

    def __init__(self, dest: str, sources: Sequence[str], gravity: Sequence[float]) -> None:
        self.gx, self.gy, self.gz = map(float, gravity)
        super().__init__(dest, sources)

    def initialize(self, d_idx: int, d_au: Array, d_av: Array, d_aw: Array) -> None:
        d_au[d_idx] = self.gx
        d_av[d_idx] = self.gy
        d_aw[d_idx] = self.gz

    def loop(
        self, d_idx: int, s_idx: int, d_au: Array, d_av: Array, d_aw: Array, d_p: Array, d_rho: Array,
        s_p: Array, s_rho: Array, s_m: Array, DWIJ: Array,
    ) -> None:
        own = d_p[d_idx] / (d_rho[d_idx] * d_rho[d_idx])
        other = s_p[s_idx] / (s_rho[s_idx] * s_rho[s_idx])
        push = -s_m[s_idx] * (own + other)
        d_au[d_idx] += push * DWIJ[0]
        d_av[d_idx] += push * DWIJ[1]
        d_aw[d_idx] += push * DWIJ[2]


@compiled
class MonaghanViscosity(Equation):
    """The artificial viscosity of Monaghan (1992), Annu. Rev. Astron. Astrophys. 30.

        du_i/dt −= Σ m_j Π_ij ∇W
        Π_ij = (−α c μ_ij + β μ_ij²) / ρ̄ for particles that approach each other, and 0 for others
        μ_ij = h u_ij·r_ij / (|r_ij|² + 0.01 h²)

    ρ̄ is the pair's mean density. The paper's ride has no such term. The formulas are (3.28) to (3.30) of
    Septiawan's dissertation (2018), "On a Coupled SPH-Rigid Body Method for the Surfing Problem".

    Args:
        dest (name): the array that the equation acts on.
        sources (names): the arrays whose particles are its neighbours.
        alpha, beta (number): the linear coefficient α and the quadratic coefficient β.
        sound_speed (m/s): the numerical speed of sound, c.
    """

    def __init__(
        self, dest: str, sources: Sequence[str], alpha: float, beta: float, sound_speed: float
    ) -> None:
        self.linear = float(alpha * sound_speed)
        self.quadratic = float(beta)
        super().__init__(dest, sources)

    def loop(
        self, d_idx: int, s_idx: int, d_au: Array, d_av: Array, d_aw: Array, s_m: Array, VIJ: Array,
        XIJ: Array, R2IJ: float, HIJ: float, RHOIJ1: float, DWIJ: Array,
    ) -> None:
        approach = min(VIJ[0] * XIJ[0] + VIJ[1] * XIJ[1] + VIJ[2] * XIJ[2], 0.0)
        mu = HIJ * approach / (R2IJ + 0.01 * HIJ * HIJ)
        push = s_m[s_idx] * (self.linear - self.quadratic * mu) * mu * RHOIJ1
        d_au[d_idx] += push * DWIJ[0]
        d_av[d_idx] += push * DWIJ[1]
        d_aw[d_idx] += push * DWIJ[2]


@compiled
class BodyForce(Equation):
    """The water's force on each particle of a body: Septiawan (2018), equation (3.22).

        f_i = −m_i c_V Σ m_j (p_j / ρ_j²) ∇W

    The printed formula also weighs the particle as water. Here the body's own weight is left to its equation
    of motion. Whatever other equations add to the particle's acceleration, such as viscosity, counts in f_i.

    Args:
        dest (name): the array that the equation acts on.
        sources (names): the arrays whose particles are its neighbours.
        volume_factor (number): c_V, the volume of a lattice cell over the SPH volume of equation (3.7).
    """

    def __init__(self, dest: str, sources: Sequence[str], volume_factor: float) -> None:
        self.volume_factor = float(volume_factor)
        super().__init__(dest, sources)

    def initialize(self, d_idx: int, d_au: Array, d_av: Array, d_aw: Array) -> None:
        d_au[d_idx] = 0.0
        d_av[d_idx] = 0.0
        d_aw[d_idx] = 0.0

    def loop(
        self, d_idx: int, s_idx: int, d_au: Array, d_av: Array, d_aw: Array, s_p: Array, s_rho: Array,
        s_m: Array, DWIJ: Array,
    ) -> None:
        push = -s_m[s_idx] * (s_p[s_idx] / (s_rho[s_idx] * s_rho[s_idx]))
        d_au[d_idx] += push * DWIJ[0]
        d_av[d_idx] += push * DWIJ[1]
        d_aw[d_idx] += push * DWIJ[2]

    def post_loop(
        self, d_idx: int, d_m: Array, d_au: Array, d_av: Array, d_aw: Array, d_fx: Array, d_fy: Array,
        d_fz: Array,
    ) -> None:
        mass = d_m[d_idx] * self.volume_factor
        d_fx[d_idx] = mass * d_au[d_idx]
        d_fy[d_idx] = mass * d_av[d_idx]
        d_fz[d_idx] = mass * d_aw[d_idx]


@compiled
class Torque(Equation):
    """The torque of each particle's force about the body's centre: Septiawan (2018), equation (3.24).

        t_i = (R b_i) × f_i

    f_i is the force, b_i the particle's position in the body's frame, and R the rotation in the array's
    constant `pose`. A lever arm that is taken from the body's frame stays right across a periodic seam.

    Args:
        dest (name): the array that the equation acts on.
        sources (None): the equation needs no neighbours.
    """

    def post_loop(
        self, d_idx: int, d_bx: Array, d_by: Array, d_bz: Array, d_pose: Array, d_fx: Array, d_fy: Array,
        d_fz: Array, d_tx: Array, d_ty: Array, d_tz: Array,
    ) -> None:
        # The lever arm R b_i. Entries 3 to 11 of the pose are R, by rows.
        rx = d_pose[3] * d_bx[d_idx] + d_pose[4] * d_by[d_idx] + d_pose[5] * d_bz[d_idx]
        ry = d_pose[6] * d_bx[d_idx] + d_pose[7] * d_by[d_idx] + d_pose[8] * d_bz[d_idx]
        rz = d_pose[9] * d_bx[d_idx] + d_pose[10] * d_by[d_idx] + d_pose[11] * d_bz[d_idx]
        d_tx[d_idx] = ry * d_fz[d_idx] - rz * d_fy[d_idx]
        d_ty[d_idx] = rz * d_fx[d_idx] - rx * d_fz[d_idx]
        d_tz[d_idx] = rx * d_fy[d_idx] - ry * d_fx[d_idx]
