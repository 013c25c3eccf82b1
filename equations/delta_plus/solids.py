"""Walls and bodies as fixed ghost particles, and the water's load on them.

Equation numbers are those of K. T. P. Prathiksh (2020), "Supervised Learning Project", IIT Bombay.

r is position, u velocity, p pressure, ρ density, V volume and W the kernel. Σ sums over the neighbours j of
particle i, and a subscript ij means the value at i minus the value at j. `k_mu` is K μ, in Pa s: the dynamic
viscosity μ times K = 2 (dim + 2), equation (11).
"""

from compyle.api import declare
from pysph.sph.equation import Equation

from ..annotations import Array, compiled


@compiled
class GhostPressure(Equation):
    """Gives a ghost the pressure of the water about it, and the density that goes with that pressure.

        p_i = Σ [p_j + ρ_j (g − a_i)·r_ij] W / Σ W      (19)
        ρ_i = ρ₀ + p_i / c²                             (1)

    The sums are over the water, and Σ W is kept as `wetness`. g is gravity, ρ₀ the density at rest and c the
    speed of sound. a_i is the ghost's own `au`, `av`, `aw`: set it for a prescribed motion. Leave it zero on
    a free body, where it would feed the last step's load back and shake a light body apart.

    Without `suction`, a negative p_j counts as zero, as if air got between water and wall. A wall that pulls
    sets a thin sheet of water ringing.
    """

    def __init__(
        self, dest: str, sources: list[str], rho0: float, c0: float, gravity: tuple[float, ...], suction: bool
    ) -> None:
        self.rho0 = float(rho0)
        self.c0 = float(c0)
        self.suction = int(suction)
        self.gx, self.gy, self.gz = map(float, gravity)
        super().__init__(dest, sources)

    def initialize(self, d_idx: int, d_p: Array, d_wetness: Array) -> None:
        d_p[d_idx] = 0.0
        d_wetness[d_idx] = 0.0

    def loop(
        self, d_idx: int, s_idx: int, d_p: Array, d_wetness: Array, d_au: Array, d_av: Array, d_aw: Array,
        s_p: Array, s_rho: Array, XIJ: Array, WIJ: float,
    ) -> None:
        head = (
            (self.gx - d_au[d_idx]) * XIJ[0]
            + (self.gy - d_av[d_idx]) * XIJ[1]
            + (self.gz - d_aw[d_idx]) * XIJ[2]
        )
        pressure = s_p[s_idx]
        if not self.suction:
            pressure = max(pressure, 0.0)
        d_p[d_idx] += (pressure + s_rho[s_idx] * head) * WIJ
        d_wetness[d_idx] += WIJ

    def post_loop(self, d_idx: int, d_p: Array, d_rho: Array, d_wetness: Array) -> None:
        d_p[d_idx] /= max(d_wetness[d_idx], 1e-12)
        d_rho[d_idx] = self.rho0 + d_p[d_idx] / (self.c0 * self.c0)


@compiled
class GhostVelocity(Equation):
    """Gives a ghost the velocity ũ that mirrors the water's velocity about the wall's own, u_i.

        ũ_i = 2 u_i − Σ u_j W / Σ W

    The sums are over the water. With ũ, kept as `mirror`, the velocity passes through u_i at the wall.
    """

    def initialize(self, d_idx: int, d_mirror: Array) -> None:
        k = declare("int")
        for k in range(3):
            d_mirror[3 * d_idx + k] = 0.0

    def loop(self, d_idx: int, d_mirror: Array, VIJ: Array, WIJ: float) -> None:
        k = declare("int")
        for k in range(3):
            d_mirror[3 * d_idx + k] += VIJ[k] * WIJ

    def post_loop(
        self, d_idx: int, d_mirror: Array, d_wetness: Array, d_u: Array, d_v: Array, d_w: Array,
    ) -> None:
        weight = max(d_wetness[d_idx], 1e-12)
        d_mirror[3 * d_idx] = d_u[d_idx] + d_mirror[3 * d_idx] / weight
        d_mirror[3 * d_idx + 1] = d_v[d_idx] + d_mirror[3 * d_idx + 1] / weight
        d_mirror[3 * d_idx + 2] = d_w[d_idx] + d_mirror[3 * d_idx + 2] / weight


@compiled
class NoSlip(Equation):
    """The viscous term of (9) between the water and ghosts, each of which counts with its velocity ũ.

        du_i/dt += K μ Σ π_ij ∇W V_j / ρ_i      (9)
        π_ij = (u_i − ũ_j)·r_ij / |r_ij|²       (12)

    GhostVelocity finds ũ.
    """

    def __init__(self, dest: str, sources: list[str], k_mu: float) -> None:
        self.k_mu = float(k_mu)
        super().__init__(dest, sources)

    def loop(
        self, d_idx: int, s_idx: int, d_au: Array, d_av: Array, d_aw: Array, d_u: Array, d_v: Array,
        d_w: Array, s_mirror: Array, d_rho: Array, s_rho: Array, s_m: Array, XIJ: Array, DWIJ: Array,
        R2IJ: float, HIJ: float,
    ) -> None:
        if R2IJ > 1e-12 * HIJ * HIJ:
            strain = (d_u[d_idx] - s_mirror[3 * s_idx]) * XIJ[0]
            strain += (d_v[d_idx] - s_mirror[3 * s_idx + 1]) * XIJ[1]
            strain += (d_w[d_idx] - s_mirror[3 * s_idx + 2]) * XIJ[2]
            drag = self.k_mu * strain * s_m[s_idx] / (R2IJ * d_rho[d_idx] * s_rho[s_idx])
            d_au[d_idx] += drag * DWIJ[0]
            d_av[d_idx] += drag * DWIJ[1]
            d_aw[d_idx] += drag * DWIJ[2]


@compiled
class PressureLoad(Equation):
    """The force of the water's pressure on a body's particle: the reaction to PressureGradient.

        f_i = −Σ (p_i + p_j) ∇W V_i V_j      (20)

    Each pair's force lies along the pair. So the torque about the centre r_c, equation (21), is the sum of
    (r_i − r_c) × f_i over the body.
    """

    def initialize(self, d_idx: int, d_fx: Array, d_fy: Array, d_fz: Array) -> None:
        d_fx[d_idx] = 0.0
        d_fy[d_idx] = 0.0
        d_fz[d_idx] = 0.0

    def loop(
        self, d_idx: int, s_idx: int, d_fx: Array, d_fy: Array, d_fz: Array, d_p: Array, s_p: Array,
        d_m: Array, s_m: Array, d_rho: Array, s_rho: Array, DWIJ: Array,
    ) -> None:
        push = (d_p[d_idx] + s_p[s_idx]) * d_m[d_idx] * s_m[s_idx] / (d_rho[d_idx] * s_rho[s_idx])
        d_fx[d_idx] -= push * DWIJ[0]
        d_fy[d_idx] -= push * DWIJ[1]
        d_fz[d_idx] -= push * DWIJ[2]


@compiled
class ViscousLoad(Equation):
    """The force of the water's viscosity on a body's particle: the reaction to NoSlip.

        f_i += K μ Σ π_ij ∇W V_i V_j
        π_ij = (ũ_i − u_j)·r_ij / |r_ij|²

    This is the viscous part of (20), with the factor K that (9) has. `friction` keeps this part of the load.
    """

    def __init__(self, dest: str, sources: list[str], k_mu: float) -> None:
        self.k_mu = float(k_mu)
        super().__init__(dest, sources)

    def initialize(self, d_idx: int, d_friction: Array) -> None:
        k = declare("int")
        for k in range(3):
            d_friction[3 * d_idx + k] = 0.0

    def loop(
        self, d_idx: int, s_idx: int, d_friction: Array, d_mirror: Array, s_u: Array, s_v: Array,
        s_w: Array, d_m: Array, s_m: Array, d_rho: Array, s_rho: Array, XIJ: Array, DWIJ: Array,
        R2IJ: float, HIJ: float,
    ) -> None:
        k = declare("int")
        if R2IJ > 1e-12 * HIJ * HIJ:
            strain = (d_mirror[3 * d_idx] - s_u[s_idx]) * XIJ[0]
            strain += (d_mirror[3 * d_idx + 1] - s_v[s_idx]) * XIJ[1]
            strain += (d_mirror[3 * d_idx + 2] - s_w[s_idx]) * XIJ[2]
            drag = self.k_mu * strain * d_m[d_idx] * s_m[s_idx] / (R2IJ * d_rho[d_idx] * s_rho[s_idx])
            for k in range(3):
                d_friction[3 * d_idx + k] += drag * DWIJ[k]

    def post_loop(self, d_idx: int, d_fx: Array, d_fy: Array, d_fz: Array, d_friction: Array) -> None:
        d_fx[d_idx] += d_friction[3 * d_idx]
        d_fy[d_idx] += d_friction[3 * d_idx + 1]
        d_fz[d_idx] += d_friction[3 * d_idx + 2]
