"""The renormalisation tensor, the density gradient and its diffusion."""

from math import sqrt

from compyle.api import declare
from pysph.sph.equation import Equation

from ..annotations import Array, compiled


@compiled
class Renormalisation(Equation):
    """L_i = [Σ r_ji ⊗ ∇W V_j]⁻¹, (2), and λ_i, the least eigenvalue of the bracket, (3).

    λ is 1 in the bulk, about 0.5 on a flat surface and 0 in spray. `renorm` holds L's xx, yy, zz, xy,
    xz and yz. Below λ = 0.1 the neighbours do not span space, and L is taken as zero.
    Also <∇ρ>_i = L_i Σ (ρ_j − ρ_i) ∇W V_j, (8), which is exact for a linear density.
    """

    def __init__(self, dest: str, sources: list[str], dim: int) -> None:
        self.flat = float(dim == 2)
        super().__init__(dest, sources)

    def initialize(self, d_idx: int, d_renorm: Array, d_grad_rho: Array) -> None:
        k = declare("int")
        for k in range(6):
            d_renorm[6 * d_idx + k] = 0.0
        for k in range(3):
            d_grad_rho[3 * d_idx + k] = 0.0

    def loop(
        self, d_idx: int, s_idx: int, d_renorm: Array, d_grad_rho: Array, d_rho: Array, s_rho: Array,
        s_m: Array, XIJ: Array, DWIJ: Array,
    ) -> None:
        k = declare("int")
        volume = s_m[s_idx] / s_rho[s_idx]
        for k in range(3):
            d_renorm[6 * d_idx + k] -= XIJ[k] * DWIJ[k] * volume
            d_grad_rho[3 * d_idx + k] += (s_rho[s_idx] - d_rho[d_idx]) * DWIJ[k] * volume
        d_renorm[6 * d_idx + 3] -= XIJ[0] * DWIJ[1] * volume
        d_renorm[6 * d_idx + 4] -= XIJ[0] * DWIJ[2] * volume
        d_renorm[6 * d_idx + 5] -= XIJ[1] * DWIJ[2] * volume

    def post_loop(self, d_idx: int, d_renorm: Array, d_grad_rho: Array, d_least: Array) -> None:
        i = declare("int")
        i = 6 * d_idx
        xx = d_renorm[i]
        yy = d_renorm[i + 1]
        xy = d_renorm[i + 3]
        xz = d_renorm[i + 4]
        yz = d_renorm[i + 5]
        # In 2-D, an entry between the plane's two eigenvalues changes neither the least nor the inverse.
        zz = d_renorm[i + 2] + self.flat * 0.5 * (xx + yy)

        # The characteristic cubic's least root is mean − spread (1 + 2t), where t² (6 + 4t) = gap.
        mean = (xx + yy + zz) / 3.0
        a = xx - mean
        b = yy - mean
        c = zz - mean
        spread = sqrt((a * a + b * b + c * c + 2.0 * (xy * xy + xz * xz + yz * yz)) / 6.0) + 1e-10
        skew = a * b * c + 2.0 * xy * xz * yz - a * yz * yz - b * xz * xz - c * xy * xy
        gap = max(0.0, min(2.0, 1.0 - 0.5 * skew / (spread * spread * spread)))
        # Two of Newton's steps take this guess to round-off, for a tenth of the cost of acos and cos.
        t = sqrt(gap)
        t *= 0.40819 - t * (0.05459 - t * (0.015288 - 0.0028498 * t))
        t -= (t * t * (6.0 + 4.0 * t) - gap) / (12.0 * t * (1.0 + t) + 1e-30)
        t -= (t * t * (6.0 + 4.0 * t) - gap) / (12.0 * t * (1.0 + t) + 1e-30)
        d_least[d_idx] = mean - spread * (1.0 + 2.0 * t)

        scale = 0.0
        if d_least[d_idx] > 0.1:
            scale = 1.0 / (xx * yy * zz + 2.0 * xy * xz * yz - xx * yz * yz - yy * xz * xz - zz * xy * xy)
        d_renorm[i] = scale * (yy * zz - yz * yz)
        d_renorm[i + 1] = scale * (xx * zz - xz * xz)
        d_renorm[i + 2] = scale * (xx * yy - xy * xy)
        d_renorm[i + 3] = scale * (xz * yz - xy * zz)
        d_renorm[i + 4] = scale * (xy * yz - xz * yy)
        d_renorm[i + 5] = scale * (xy * xz - yz * xx)

        a = d_grad_rho[3 * d_idx]
        b = d_grad_rho[3 * d_idx + 1]
        c = d_grad_rho[3 * d_idx + 2]
        d_grad_rho[3 * d_idx] = d_renorm[i] * a + d_renorm[i + 3] * b + d_renorm[i + 4] * c
        d_grad_rho[3 * d_idx + 1] = d_renorm[i + 3] * a + d_renorm[i + 1] * b + d_renorm[i + 5] * c
        d_grad_rho[3 * d_idx + 2] = d_renorm[i + 4] * a + d_renorm[i + 5] * b + d_renorm[i + 2] * c


@compiled
class DensityDiffusion(Equation):
    """dρ_i/dt += δ h c Σ Ψ_ij r_ji·∇W V_j / r², with Ψ_ij = 2(ρ_j − ρ_i) − (<∇ρ>_i + <∇ρ>_j)·r_ji.

    Equations (6) and (7). Ψ vanishes for a linear density, so still water is left alone.
    """

    def __init__(self, dest: str, sources: list[str], delta: float, c0: float) -> None:
        self.strength = float(delta * c0)
        super().__init__(dest, sources)

    def loop(
        self, d_idx: int, s_idx: int, d_arho: Array, d_rho: Array, s_rho: Array, s_m: Array,
        d_grad_rho: Array, s_grad_rho: Array, XIJ: Array, DWIJ: Array, R2IJ: float, HIJ: float,
    ) -> None:
        k = declare("int")
        psi = 2.0 * (s_rho[s_idx] - d_rho[d_idx])
        for k in range(3):
            psi += (d_grad_rho[3 * d_idx + k] + s_grad_rho[3 * s_idx + k]) * XIJ[k]
        if R2IJ > 1e-12 * HIJ * HIJ:
            slope = (XIJ[0] * DWIJ[0] + XIJ[1] * DWIJ[1] + XIJ[2] * DWIJ[2]) / R2IJ
            d_arho[d_idx] -= self.strength * HIJ * psi * slope * s_m[s_idx] / s_rho[s_idx]
