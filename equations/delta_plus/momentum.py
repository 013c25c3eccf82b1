"""The water's acceleration, equation (9). PySPH's BodyForce adds gravity.

Equation numbers are those of K. T. P. Prathiksh (2020), "Supervised Learning Project", IIT Bombay.

r is position, u velocity, p pressure, ρ density, V volume and W the kernel. Σ sums over the neighbours j of
particle i, and a subscript ji means the value at j minus the value at i.
"""

from compyle.api import declare
from pysph.sph.equation import Equation

from ..annotations import Array, compiled


@compiled
class PressureGradient(Equation):
    """The acceleration by pressure, in the form that conserves momentum and angular momentum.

    The formula is (9), with the first case of (10):

        du_i/dt = −Σ (p_i + p_j) ∇W V_j / ρ_i
    """

    def initialize(self, d_idx: int, d_au: Array, d_av: Array, d_aw: Array) -> None:
        d_au[d_idx] = 0.0
        d_av[d_idx] = 0.0
        d_aw[d_idx] = 0.0

    def loop(
        self, d_idx: int, s_idx: int, d_au: Array, d_av: Array, d_aw: Array, d_p: Array, s_p: Array,
        d_rho: Array, s_rho: Array, s_m: Array, DWIJ: Array,
    ) -> None:
        push = (d_p[d_idx] + s_p[s_idx]) * s_m[s_idx] / (d_rho[d_idx] * s_rho[s_idx])
        d_au[d_idx] -= push * DWIJ[0]
        d_av[d_idx] -= push * DWIJ[1]
        d_aw[d_idx] -= push * DWIJ[2]


@compiled
class TensileControl(Equation):
    """Keeps suction from tearing holes in the water, by the second case of (10).

    Where p_i < 0, it turns the p_j + p_i of PressureGradient into p_j − p_i:

        du_i/dt += 2 p_i Σ ∇W V_j / ρ_i

    The sum, kept as `lopsided`, vanishes for evenly spread neighbours but not near the free surface, so the
    term is left out there. It is the one term of (9) that does not conserve momentum.
    """

    def initialize(self, d_idx: int, d_lopsided: Array) -> None:
        k = declare("int")
        for k in range(3):
            d_lopsided[3 * d_idx + k] = 0.0

    def loop(self, d_idx: int, s_idx: int, d_lopsided: Array, s_m: Array, s_rho: Array, DWIJ: Array) -> None:
        k = declare("int")
        for k in range(3):
            d_lopsided[3 * d_idx + k] += DWIJ[k] * s_m[s_idx] / s_rho[s_idx]

    def post_loop(
        self, d_idx: int, d_au: Array, d_av: Array, d_aw: Array, d_p: Array, d_rho: Array,
        d_lopsided: Array, d_exposed: Array,
    ) -> None:
        if d_p[d_idx] < 0.0 and d_exposed[d_idx] < 0.5:
            suction = 2.0 * d_p[d_idx] / d_rho[d_idx]
            d_au[d_idx] += suction * d_lopsided[3 * d_idx]
            d_av[d_idx] += suction * d_lopsided[3 * d_idx + 1]
            d_aw[d_idx] += suction * d_lopsided[3 * d_idx + 2]


@compiled
class Viscosity(Equation):
    """The acceleration by viscosity within the water.

        du_i/dt += K μ Σ π_ij ∇W V_j / ρ_i      (9)
        K = 2 (dim + 2)                         (11)
        π_ij = u_ji·r_ji / |r_ji|²              (12)

    μ is the dynamic viscosity, and `k_mu` is K μ, in Pa s. Each pair's force lies along the pair, so a rigid
    rotation feels none.
    """

    def __init__(self, dest: str, sources: list[str], k_mu: float) -> None:
        self.k_mu = float(k_mu)
        super().__init__(dest, sources)

    def loop(
        self, d_idx: int, s_idx: int, d_au: Array, d_av: Array, d_aw: Array, d_rho: Array, s_rho: Array,
        s_m: Array, XIJ: Array, VIJ: Array, DWIJ: Array, R2IJ: float, HIJ: float,
    ) -> None:
        if R2IJ > 1e-12 * HIJ * HIJ:
            strain = (VIJ[0] * XIJ[0] + VIJ[1] * XIJ[1] + VIJ[2] * XIJ[2]) / R2IJ
            drag = self.k_mu * strain * s_m[s_idx] / (d_rho[d_idx] * s_rho[s_idx])
            d_au[d_idx] += drag * DWIJ[0]
            d_av[d_idx] += drag * DWIJ[1]
            d_aw[d_idx] += drag * DWIJ[2]
