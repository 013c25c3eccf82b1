"""The renormalisation tensor, the density gradient, and the diffusion of density.

Equation numbers are those of K. T. P. Prathiksh (2020), "Supervised Learning Project", IIT Bombay.

r is position, ρ density, V volume, W the kernel and h its smoothing length. Σ sums over the neighbours j of
particle i, and r_ji = r_j − r_i.
"""

from math import sqrt

from compyle.api import declare
from pysph.sph.equation import Equation

from ..annotations import Array, compiled


@compiled
class Renormalisation(Equation):
    """Finds the tensor L that corrects gradients, the eigenvalue λ, and the gradient of the density.

        L_i    = [Σ r_ji ⊗ ∇W V_j]⁻¹                (2)
        λ_i    = the least eigenvalue of L_i⁻¹      (3)
        <∇ρ>_i = L_i Σ (ρ_j − ρ_i) ∇W V_j           (8)

    λ, kept as `least`, is 1 in the bulk, about 0.5 on a flat surface and 0 in spray. Below λ = 0.1 the
    neighbours do not span space, and L is taken as zero. `renorm` holds L's xx, yy, zz, xy, xz and yz.
    <∇ρ>, kept as `grad_rho`, is exact for a linear density.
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

        # The least root of the characteristic cubic is mean − spread (1 + 2t), where t² (6 + 4t) = gap.
        mean = (xx + yy + zz) / 3.0
        dev_x = xx - mean
        dev_y = yy - mean
        dev_z = zz - mean
        squares = dev_x * dev_x + dev_y * dev_y + dev_z * dev_z + 2.0 * (xy * xy + xz * xz + yz * yz)
        spread = sqrt(squares / 6.0) + 1e-10
        skew = (
            dev_x * dev_y * dev_z + 2.0 * xy * xz * yz - dev_x * yz * yz - dev_y * xz * xz - dev_z * xy * xy
        )
        gap = max(0.0, min(2.0, 1.0 - 0.5 * skew / (spread * spread * spread)))

        # Two of Newton's steps take this guess to round-off, for a tenth of the cost of acos and cos.
        t = sqrt(gap)
        t *= 0.40819 - t * (0.05459 - t * (0.015288 - 0.0028498 * t))
        t -= (t * t * (6.0 + 4.0 * t) - gap) / (12.0 * t * (1.0 + t) + 1e-30)
        t -= (t * t * (6.0 + 4.0 * t) - gap) / (12.0 * t * (1.0 + t) + 1e-30)
        d_least[d_idx] = mean - spread * (1.0 + 2.0 * t)

        # L is the matrix of cofactors over the determinant.
        scale = 0.0
        if d_least[d_idx] > 0.1:
            determinant = xx * yy * zz + 2.0 * xy * xz * yz - xx * yz * yz - yy * xz * xz - zz * xy * xy
            scale = 1.0 / determinant
        d_renorm[i] = scale * (yy * zz - yz * yz)
        d_renorm[i + 1] = scale * (xx * zz - xz * xz)
        d_renorm[i + 2] = scale * (xx * yy - xy * xy)
        d_renorm[i + 3] = scale * (xz * yz - xy * zz)
        d_renorm[i + 4] = scale * (xy * yz - xz * yy)
        d_renorm[i + 5] = scale * (xy * xz - yz * xx)

        # L corrects the raw gradient that the loop has summed.
        raw_x = d_grad_rho[3 * d_idx]
        raw_y = d_grad_rho[3 * d_idx + 1]
        raw_z = d_grad_rho[3 * d_idx + 2]
        d_grad_rho[3 * d_idx] = d_renorm[i] * raw_x + d_renorm[i + 3] * raw_y + d_renorm[i + 4] * raw_z
        d_grad_rho[3 * d_idx + 1] = (
            d_renorm[i + 3] * raw_x + d_renorm[i + 1] * raw_y + d_renorm[i + 5] * raw_z
        )
        d_grad_rho[3 * d_idx + 2] = (
            d_renorm[i + 4] * raw_x + d_renorm[i + 5] * raw_y + d_renorm[i + 2] * raw_z
        )


@compiled
class DensityDiffusion(Equation):
    """Diffuses the density, which keeps the pressure smooth.

        dρ_i/dt += δ h c Σ Ψ_ij r_ji·∇W V_j / |r_ji|²         (6)
        Ψ_ij = 2 (ρ_j − ρ_i) − (<∇ρ>_i + <∇ρ>_j)·r_ji         (7)

    δ is the strength `delta`, c the speed of sound `c0`, and <∇ρ> the gradient that Renormalisation finds.
    Ψ vanishes for a linear density, so still water is left alone.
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
