"""Keeps spray from holding tension, since air gets at every side of a drop.

Without these terms a drop on a deck clings there by suction, and rings ever harder: the drop has no
neighbours to diffuse its density to, and the deck mirrors its pressure but not its suction. The terms are no
part of the published δ⁺ scheme.
"""

from pysph.sph.equation import Equation

from ..annotations import Array, compiled


@compiled
class WaterFill(Equation):
    """Measures the share of a particle's kernel that water fills.

        fill_i = Σ V_j W

    V is volume and W the kernel, and Σ sums over the neighbours j that are water. With a smoothing length of
    one spacing, `fill` is 1 within the water, 0.8 at the surface, and 0.3 for a drop.
    """

    def initialize(self, d_idx: int, d_fill: Array) -> None:
        d_fill[d_idx] = 0.0

    def loop(self, d_idx: int, s_idx: int, d_fill: Array, s_m: Array, s_rho: Array, WIJ: float) -> None:
        d_fill[d_idx] += WIJ * s_m[s_idx] / s_rho[s_idx]


@compiled
class Ventilation(Equation):
    """Keeps the density ρ of spray from falling below the density at rest ρ₀.

        ρ_i = max(ρ_i, ρ₀)

    A particle counts as spray if its `fill` was under 0.6 in the last step.
    """

    def __init__(self, dest: str, sources: None, rho0: float) -> None:
        self.rho0 = float(rho0)
        super().__init__(dest, sources)

    def initialize(self, d_idx: int, d_rho: Array, d_fill: Array) -> None:
        if d_fill[d_idx] < 0.6:
            d_rho[d_idx] = max(d_rho[d_idx], self.rho0)
