"""Probes: points that move with a body, measure the water there, and push on it.

They serve for parts that the particles cannot resolve, such as a fin or a boundary layer. The part's force
comes from the measured flow, and the water gets the reaction, as in the actuator line method of Sørensen
and Shen (2002). No other equation feels a probe.
"""

from compyle.api import declare
from pysph.sph.equation import Equation

from ..annotations import Array, compiled


@compiled
class ProbedFlow(Equation):
    """`fill` is S_i = Σ V_j W over the water, and `flow` is Σ u_j V_j W / S_i (Shepard 1968)."""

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
    """`blocked` is Σ W m_j / ρ₀ over bodies: the share of the kernel that water cannot fill."""

    def __init__(self, dest: str, sources: list[str], rho0: float) -> None:
        self.rho0 = float(rho0)
        super().__init__(dest, sources)

    def initialize(self, d_idx: int, d_blocked: Array) -> None:
        d_blocked[d_idx] = 0.0

    def loop(self, d_idx: int, s_idx: int, d_blocked: Array, s_m: Array, WIJ: float) -> None:
        d_blocked[d_idx] += WIJ * s_m[s_idx] / self.rho0


@compiled
class ProbeReaction(Equation):
    """du_i/dt += Σ f_j W / (ρ_i S_j), with f_j a probe's `push`. Then Σ m_i du_i/dt = Σ f_j.

    A probe with S_j under 0.05 has next to no water to push, and its force would fling that away.
    """

    def loop(
        self, d_idx: int, s_idx: int, d_au: Array, d_av: Array, d_aw: Array, d_rho: Array, s_push: Array,
        s_fill: Array, WIJ: float,
    ) -> None:
        share = WIJ / (d_rho[d_idx] * max(s_fill[s_idx], 0.05))
        d_au[d_idx] += share * s_push[3 * s_idx]
        d_av[d_idx] += share * s_push[3 * s_idx + 1]
        d_aw[d_idx] += share * s_push[3 * s_idx + 2]
