"""Air gets at every side of a drop, so a drop can hold no tension.

Without this, a drop on a deck clings there by suction, and rings ever harder: it has no neighbours to diffuse
its density to, and the deck mirrors its pressure but not its suction.
"""

from pysph.sph.equation import Equation

from ..annotations import Array, compiled


@compiled
class WaterFill(Equation):
    """`fill` is Σ V_j W over the water. At h = Δx it is 1 within, 0.8 at the surface, and 0.3 for a drop."""

    def initialize(self, d_idx: int, d_fill: Array) -> None:
        d_fill[d_idx] = 0.0

    def loop(self, d_idx: int, s_idx: int, d_fill: Array, s_m: Array, s_rho: Array, WIJ: float) -> None:
        d_fill[d_idx] += WIJ * s_m[s_idx] / s_rho[s_idx]


@compiled
class Ventilation(Equation):
    """ρ_i = max(ρ_i, ρ₀) where the last step's `fill` was under 0.6."""

    def __init__(self, dest: str, sources: None, rho0: float) -> None:
        self.rho0 = float(rho0)
        super().__init__(dest, sources)

    def initialize(self, d_idx: int, d_rho: Array, d_fill: Array) -> None:
        if d_fill[d_idx] < 0.6:
            d_rho[d_idx] = max(d_rho[d_idx], self.rho0)
