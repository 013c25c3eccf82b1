"""Particle shifting: a small extra velocity δu that keeps the particles evenly spread.

Equation numbers are those of K. T. P. Prathiksh (2020), "Supervised Learning Project", IIT Bombay.

V is volume, W the kernel, h its smoothing length and Δx the spacing. Σ sums over the neighbours j of particle
i. The tensor L and its eigenvalue λ are those that `Renormalisation` finds.
"""

from math import sqrt

from compyle.api import declare
from pysph.sph.equation import Equation

from ..annotations import Array, compiled


@compiled
class FreeSurface(Equation):
    """Finds the particles at or near the free surface, and the direction across that surface.

        exposed_i = the number of neighbours, i included, with λ < 0.75      (15)
        normal_i  = Σ (λ_j − λ_i) ∇W V_j

    Shifting multiplies `normal` by L_i, which gives the gradient <∇λ>_i of (18) but for its sign.

    Among particles of different sizes, a list of neighbours may go further than the pair's kernel. For such
    water give the kernel's `radius`, in smoothing lengths: a neighbour then counts in `exposed` only within
    `radius` times the pair's mean h.
    """

    def __init__(self, dest: str, sources: list[str], radius: float | None = None) -> None:
        # The fast engine compiles an integer in as a constant, so uniform water pays nothing for the test.
        self.counts_all = int(radius is None)
        self.radius = 0.0 if radius is None else float(radius)
        super().__init__(dest, sources)

    def initialize(self, d_idx: int, d_exposed: Array, d_normal: Array) -> None:
        k = declare("int")
        d_exposed[d_idx] = 0.0
        for k in range(3):
            d_normal[3 * d_idx + k] = 0.0

    def loop(
        self, d_idx: int, s_idx: int, d_exposed: Array, d_normal: Array, d_least: Array, s_least: Array,
        s_m: Array, s_rho: Array, DWIJ: Array, R2IJ: float, HIJ: float,
    ) -> None:
        k = declare("int")
        if s_least[s_idx] < 0.75 and (self.counts_all or self.radius * self.radius * HIJ * HIJ > R2IJ):
            d_exposed[d_idx] += 1.0
        for k in range(3):
            d_normal[3 * d_idx + k] += (s_least[s_idx] - d_least[d_idx]) * DWIJ[k] * s_m[s_idx] / s_rho[s_idx]


@compiled
class Shifting(Equation):
    """Finds the shifting velocity δu, kept as `shift`.

        δu_i = −2h U Σ [1 + R (W_ij / W(Δx))⁴] ∇W V_j, and |δu_i| is at most U/2

    This is the displacement (16) over the time step, with the flow's greatest `speed` U = Ma c in place of
    the speed of sound c. R is `crowding`, and `w_dx` is W(Δx), the kernel's value one spacing away.

    As in (15), δu is zero where λ < 0.4, and at the free surface δu loses its part along the normal (17).
    That holds for the surface's neighbours too, which would otherwise creep outwards.

    Between particles of different sizes, W(Δx) is that of their mean size in `dim` dimensions. Otherwise the
    small would push harder than the large push back, and a refined zone would empty.
    """

    def __init__(
        self, dest: str, sources: list[str], speed: float, crowding: float, w_dx: float, dim: int = 2
    ) -> None:
        self.spatial = float(dim == 3)
        self.speed = float(speed)
        self.crowding = float(crowding)
        self.per_w_dx = 1.0 / w_dx
        self.crowded = int(crowding != 0)
        super().__init__(dest, sources)

    def initialize(self, d_idx: int, d_shift: Array) -> None:
        k = declare("int")
        for k in range(3):
            d_shift[3 * d_idx + k] = 0.0

    def loop(
        self, d_idx: int, s_idx: int, d_shift: Array, s_m: Array, s_rho: Array, WIJ: float, DWIJ: Array,
        d_h: Array, HIJ: float,
    ) -> None:
        k = declare("int")
        weight = s_m[s_idx] / s_rho[s_idx]
        if self.crowded:
            # W(Δx) falls with the square of the pair's mean size in 2-D, and with its cube in 3-D.
            ratio = HIJ / d_h[d_idx]
            nearness = WIJ * self.per_w_dx * ratio * ratio * (1.0 + self.spatial * (ratio - 1.0))
            nearness *= nearness
            weight *= 1.0 + self.crowding * nearness * nearness
        for k in range(3):
            d_shift[3 * d_idx + k] -= weight * DWIJ[k]

    def post_loop(
        self, d_idx: int, d_shift: Array, d_normal: Array, d_renorm: Array, d_least: Array,
        d_exposed: Array, d_h: Array,
    ) -> None:
        i, j, k = declare("int", 3)
        n = declare("matrix(3)")
        i = 3 * d_idx
        j = 6 * d_idx
        if d_exposed[d_idx] > 0.5:
            # Keep only the part of the shift that lies in the surface, whose normal is n.
            n[0] = (
                d_renorm[j] * d_normal[i]
                + d_renorm[j + 3] * d_normal[i + 1]
                + d_renorm[j + 4] * d_normal[i + 2]
            )
            n[1] = (
                d_renorm[j + 3] * d_normal[i]
                + d_renorm[j + 1] * d_normal[i + 1]
                + d_renorm[j + 5] * d_normal[i + 2]
            )
            n[2] = (
                d_renorm[j + 4] * d_normal[i]
                + d_renorm[j + 5] * d_normal[i + 1]
                + d_renorm[j + 2] * d_normal[i + 2]
            )
            along = n[0] * d_shift[i] + n[1] * d_shift[i + 1] + n[2] * d_shift[i + 2]
            along /= n[0] * n[0] + n[1] * n[1] + n[2] * n[2] + 1e-30
            for k in range(3):
                d_shift[i + k] -= along * n[k]

        size = sqrt(
            d_shift[i] * d_shift[i] + d_shift[i + 1] * d_shift[i + 1] + d_shift[i + 2] * d_shift[i + 2]
        )
        scale = self.speed * min(2.0 * d_h[d_idx], 0.5 / (size + 1e-30))
        if d_least[d_idx] < 0.4:
            scale = 0.0
        for k in range(3):
            d_shift[i + k] *= scale
