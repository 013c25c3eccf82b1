"""Probes: points that move with a body, measure the water there, and push on it.

Probes stand for parts that the particles cannot resolve, such as a fin or a boundary layer. The part's force
comes from the measured flow, and the water gets the reaction, as in the actuator line method of Sørensen and
Shen (2002), "Numerical modeling of wind turbine wakes", J. Fluids Eng. 124. No other equation feels a probe.

u is velocity, m mass, ρ density, V volume and W the kernel. Σ sums over the neighbours j of point i.
"""

from compyle.api import declare
from pysph.sph.equation import Equation

from ..annotations import Array, compiled


@compiled
class ProbedFlow(Equation):
    """Measures the water's velocity at a probe, by the interpolation of Shepard (1968).

        fill_i = Σ V_j W
        flow_i = Σ u_j V_j W / fill_i

    `fill` is the share of the probe's kernel that water fills. The interpolation is Remark 11.1 of
    D. Dutykh (2015), "A Brief Introduction into Hydrodynamics".
    """

    def initialize(self, d_idx: int, d_fill: Array, d_flow: Array) -> None:
        k = declare("int")
        d_fill[d_idx] = 0.0
        for k in range(3):
            d_flow[3 * d_idx + k] = 0.0

    def loop(
        self, d_idx: int, s_idx: int, d_fill: Array, d_flow: Array, s_u: Array, s_v: Array, s_w: Array,
        s_m: Array, s_rho: Array, WIJ: float,
    ) -> None:
        weight = WIJ * s_m[s_idx] / s_rho[s_idx]
        d_fill[d_idx] += weight
        d_flow[3 * d_idx] += weight * s_u[s_idx]
        d_flow[3 * d_idx + 1] += weight * s_v[s_idx]
        d_flow[3 * d_idx + 2] += weight * s_w[s_idx]

    def post_loop(self, d_idx: int, d_fill: Array, d_flow: Array) -> None:
        k = declare("int")
        for k in range(3):
            d_flow[3 * d_idx + k] /= max(d_fill[d_idx], 1e-12)


@compiled
class ProbeRoom(Equation):
    """Measures the share of a probe's kernel that bodies take up, and that water therefore cannot fill.

        blocked_i = Σ W m_j / ρ₀

    The sum is over the particles of bodies, and ρ₀ is the water's density at rest.
    """

    def __init__(self, dest: str, sources: list[str], rho0: float) -> None:
        self.rho0 = float(rho0)
        super().__init__(dest, sources)

    def initialize(self, d_idx: int, d_blocked: Array) -> None:
        d_blocked[d_idx] = 0.0

    def loop(self, d_idx: int, s_idx: int, d_blocked: Array, s_m: Array, WIJ: float) -> None:
        d_blocked[d_idx] += WIJ * s_m[s_idx] / self.rho0


@compiled
class ProbeReaction(Equation):
    """Spreads each probe's force over the water near the probe.

        du_i/dt += Σ f_j W / (ρ_i fill_j)

    f_j is the property `push` of probe j. The water then gets the whole force: Σ m_i du_i/dt = Σ f_j.
    `fill` counts as at least 0.05, since a drier probe would fling away the little water that it has.
    """

    def loop(
        self, d_idx: int, s_idx: int, d_au: Array, d_av: Array, d_aw: Array, d_rho: Array, s_push: Array,
        s_fill: Array, WIJ: float,
    ) -> None:
        share = WIJ / (d_rho[d_idx] * max(s_fill[s_idx], 0.05))
        d_au[d_idx] += share * s_push[3 * s_idx]
        d_av[d_idx] += share * s_push[3 * s_idx + 1]
        d_aw[d_idx] += share * s_push[3 * s_idx + 2]
