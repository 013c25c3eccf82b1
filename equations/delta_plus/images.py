"""The water's mirror images in a hull: each pair of particles near a wet face also meets through that face.

In a plane face, the image of particle j lies at r' from particle i, where

    r' = r_ij + 2 d_j n_i,      |r'|² = |r_ij|² + 4 d_i d_j

d is the gap from the face, and n its normal. Since |r'| is never less than |r_ij|, the usual neighbours
include all whose images are in reach, and the hull needs no particles. In each of the scheme's sums, an image
has K_ij r' where a neighbour has V_j ∇W, with

    K_ij = min(w_i, w_j) V_j W'(|r'|) / |r'|

The sums include j = i. face.py defines the wetness w, the gap's rate ḋ and `facing`. u is velocity,
p pressure, ρ density, V volume and W the kernel. A subscript ij means the value at i minus the value at j.

The rates of ρ and u follow from ρ_i = Σ m_j [W(r_ij) + W(r')], by the variational principle of Bonet and Lok
(1999), Comput. Methods Appl. Mech. Eng. 180. So they conserve momentum and energy on a curved face too.

The images' sums are taken in groups of their own, and added to the neighbours' sums later. Each method
first asks whether the particle is `near` the hull. Since all make the very same test, the fast engine passes
over the other water, whose sums are left as they were.
"""

from collections.abc import Callable
from math import pi, sqrt
from typing import Any

from compyle.api import declare
from pysph.sph.equation import Equation

from ..annotations import Array, compiled
from .hull import WaterNumerics

_TOUCH = 1.5  # In spacings along the face: how far a latched particle counts for the water behind it.


@compiled
def in_sight(facing_i: float = 0.0, facing_j: float = 0.0) -> float:
    """1 for two particles on the same side of the hull, and 0 for two that have the hull between them."""
    return max(0.0, min(1.0, 1.0 + 4.0 * facing_i * facing_j))


@compiled
def pulling(facing: float = 0.0) -> float:
    """1 where the hull can pull: on a face within 70° of the bottom. It is 0 from 80° on."""
    return max(0.0, min(1.0, -6.0 * facing - 1.0))


class ImageEquation(Equation):
    """An equation between the particles of the one array of water that touches the hull."""

    def __init__(self, dest: str, numerics: WaterNumerics) -> None:
        self.h = float(numerics.h)
        self.gx, self.gy, self.gz = map(float, numerics.gravity)
        super().__init__(dest, [dest])

    def _get_helpers_(self) -> list[Callable[..., float]]:
        return [in_sight, pulling]


@compiled
class Hidden(ImageEquation):
    """Keeps the water on the two sides of a thin hull apart, by scaling ∇W for the rest of its group."""

    def loop(self, d_idx: int, s_idx: int, d_facing: Array, s_facing: Array, DWIJ: Array) -> None:
        k = declare("int")
        seen = 1.0
        if d_facing[d_idx] != 0.0:  # So the fast engine loads no neighbour's `facing` away from the hull.
            seen = in_sight(d_facing[d_idx], s_facing[s_idx])
        for k in range(3):
            DWIJ[k] *= seen


@compiled
class ImageDensity(ImageEquation):
    """The images' share of the density's rate, and of the two sums of Renormalisation.

        dρ_i/dt += ρ_i Σ K_ij (r_ij·u_ij + 2 d_j ḋ_i + 2 d_i ḋ_j)
        L_i⁻¹   −= Σ K_ij r' ⊗ r'
        L_i⁻¹ <∇ρ>_i += Σ K_ij (ρ'_j − ρ_i) r'

    An image has the density of still water at its place, ρ'_j = ρ_j (1 − 2 d_j g·n_i / c²). With the images
    in L, the water at a hull does not count as a free surface.
    """

    def __init__(self, dest: str, numerics: WaterNumerics) -> None:
        self.per_c2 = 1.0 / numerics.c0**2
        super().__init__(dest, numerics)

    def initialize(
        self, d_idx: int, d_near: Array, d_image_arho: Array, d_image_renorm: Array, d_image_grad: Array,
    ) -> None:
        k = declare("int")
        if d_near[d_idx]:
            d_image_arho[d_idx] = 0.0
            for k in range(6):
                d_image_renorm[6 * d_idx + k] = 0.0
            for k in range(3):
                d_image_grad[3 * d_idx + k] = 0.0

    def loop(
        self, d_idx: int, s_idx: int, d_image_arho: Array, d_image_renorm: Array, d_image_grad: Array,
        d_rho: Array, s_rho: Array, s_m: Array, d_near: Array, d_gap: Array, s_gap: Array, d_gap_rate: Array,
        s_gap_rate: Array, d_wet: Array, s_wet: Array, d_facing: Array, s_facing: Array, d_outward: Array,
        XIJ: Array, VIJ: Array, R2IJ: float, SPH_KERNEL: Any,
    ) -> None:
        i, k = declare("int", 2)
        r = declare("matrix(3)")
        if d_near[d_idx]:
            apart = sqrt(R2IJ + 4.0 * d_gap[d_idx] * s_gap[s_idx])
            wet = min(d_wet[d_idx], s_wet[s_idx]) * in_sight(d_facing[d_idx], s_facing[s_idx])
            weight = wet * s_m[s_idx] / s_rho[s_idx] * SPH_KERNEL.dwdq(apart, self.h) / (self.h * apart)

            parting = XIJ[0] * VIJ[0] + XIJ[1] * VIJ[1] + XIJ[2] * VIJ[2]
            parting += 2.0 * (s_gap[s_idx] * d_gap_rate[d_idx] + d_gap[d_idx] * s_gap_rate[s_idx])
            d_image_arho[d_idx] += d_rho[d_idx] * weight * parting

            i = 3 * d_idx
            gravity = self.gx * d_outward[i] + self.gy * d_outward[i + 1] + self.gz * d_outward[i + 2]
            image_rho = s_rho[s_idx] - 2.0 * s_rho[s_idx] * s_gap[s_idx] * gravity * self.per_c2
            for k in range(3):
                r[k] = XIJ[k] + 2.0 * s_gap[s_idx] * d_outward[i + k]
                d_image_grad[i + k] += weight * (image_rho - d_rho[d_idx]) * r[k]
                d_image_renorm[6 * d_idx + k] -= weight * r[k] * r[k]
            d_image_renorm[6 * d_idx + 3] -= weight * r[0] * r[1]
            d_image_renorm[6 * d_idx + 4] -= weight * r[0] * r[2]
            d_image_renorm[6 * d_idx + 5] -= weight * r[1] * r[2]


@compiled
class AddImageDensity(ImageEquation):
    """Adds the sums of ImageDensity to those of the neighbours, before Renormalisation uses them."""

    def post_loop(
        self, d_idx: int, d_near: Array, d_arho: Array, d_renorm: Array, d_grad_rho: Array,
        d_image_arho: Array, d_image_renorm: Array, d_image_grad: Array,
    ) -> None:
        k = declare("int")
        if d_near[d_idx]:
            d_arho[d_idx] += d_image_arho[d_idx]
            for k in range(6):
                d_renorm[6 * d_idx + k] += d_image_renorm[6 * d_idx + k]
            for k in range(3):
                d_grad_rho[3 * d_idx + k] += d_image_grad[3 * d_idx + k]


@compiled
class ImagePressure(ImageEquation):
    """The images' share of the acceleration by pressure, with the control of tensile instability at a hull.

        du_i/dt −= Σ K_ij P_ij r_ij / ρ_i
        A_i = −2 Σ K_ij d_j (P_ij − 2 ρ_i d_j g·n_i) / ρ_i

    The first is kept as `image_acceleration`. A_i, kept as `pushed`, is the acceleration along n_i, whose
    reaction the hull bears. P_ij = p_i + p_j, and its negative part counts only where the hull is `pulling`.
    The term in gravity g gives an image its hydrostatic pressure.

    Under a hull that pulls, TensileControl's term acts wherever the images make the kernel whole:

        du_i/dt += clamp(10 (T_i − 0.82)) w_i 2 min(p_i, 0) Λ_i / ρ_i
        Λ_i = Σ V_j ∇W + Σ K_ij r'
        T_i = −[Σ V_j ∇W·r_ij + Σ K_ij |r'|²] / dim

    T_i is 1 in a whole kernel. The term's part along n_i is a part of A_i, or noise in p would bias the load.
    `image_sums` holds Λ_i (0 to 2) and dim T_i (3).
    """

    def __init__(self, dest: str, numerics: WaterNumerics) -> None:
        self.per_dim = 1.0 / numerics.dim
        super().__init__(dest, numerics)

    def initialize(
        self, d_idx: int, d_near: Array, d_image_acceleration: Array, d_pushed: Array, d_image_sums: Array,
    ) -> None:
        k = declare("int")
        if d_near[d_idx]:
            d_pushed[d_idx] = 0.0
            for k in range(3):
                d_image_acceleration[3 * d_idx + k] = 0.0
            for k in range(4):
                d_image_sums[4 * d_idx + k] = 0.0

    def loop(
        self, d_idx: int, s_idx: int, d_image_acceleration: Array, d_pushed: Array, d_image_sums: Array,
        d_p: Array, s_p: Array, d_rho: Array, s_rho: Array, s_m: Array, d_near: Array, d_gap: Array,
        s_gap: Array, d_wet: Array, s_wet: Array, d_facing: Array, s_facing: Array, d_outward: Array,
        XIJ: Array, DWIJ: Array, R2IJ: float, SPH_KERNEL: Any,
    ) -> None:
        i, j, k = declare("int", 3)
        if d_near[d_idx]:
            apart = sqrt(R2IJ + 4.0 * d_gap[d_idx] * s_gap[s_idx])
            volume = in_sight(d_facing[d_idx], s_facing[s_idx]) * s_m[s_idx] / s_rho[s_idx]
            wet = min(d_wet[d_idx], s_wet[s_idx])
            weight = wet * volume * SPH_KERNEL.dwdq(apart, self.h) / (self.h * apart)

            i = 3 * d_idx
            pull = min(pulling(d_facing[d_idx]), pulling(s_facing[s_idx]))
            pressure = d_p[d_idx] + s_p[s_idx]
            pressure = max(pressure, pull * pressure)
            gravity = self.gx * d_outward[i] + self.gy * d_outward[i + 1] + self.gz * d_outward[i + 2]
            on_face = pressure - 2.0 * d_rho[d_idx] * s_gap[s_idx] * gravity
            d_pushed[d_idx] -= 2.0 * weight * s_gap[s_idx] * on_face / d_rho[d_idx]

            j = 4 * d_idx
            for k in range(3):
                d_image_acceleration[i + k] -= weight * pressure * XIJ[k] / d_rho[d_idx]
                d_image_sums[j + k] += volume * DWIJ[k]
                d_image_sums[j + k] += weight * (XIJ[k] + 2.0 * s_gap[s_idx] * d_outward[i + k])
                d_image_sums[j + 3] -= volume * DWIJ[k] * XIJ[k]
            d_image_sums[j + 3] -= weight * apart * apart

    def post_loop(
        self, d_idx: int, d_near: Array, d_image_acceleration: Array, d_pushed: Array, d_image_sums: Array,
        d_p: Array, d_rho: Array, d_wet: Array, d_facing: Array, d_outward: Array,
    ) -> None:
        i, j, k = declare("int", 3)
        if d_near[d_idx]:
            i = 3 * d_idx
            j = 4 * d_idx
            whole = max(0.0, min(1.0, 10.0 * (d_image_sums[j + 3] * self.per_dim - 0.82)))
            share = whole * d_wet[d_idx] * pulling(d_facing[d_idx])
            suction = share * 2.0 * min(d_p[d_idx], 0.0) / d_rho[d_idx]

            along_normal = 0.0
            for k in range(3):
                along_normal += d_image_sums[j + k] * d_outward[i + k]
            d_pushed[d_idx] += suction * along_normal
            for k in range(3):
                along_face = d_image_sums[j + k] - along_normal * d_outward[i + k]
                d_image_acceleration[i + k] += suction * along_face


@compiled
class Touch(ImageEquation):
    """Finds the water behind latched particles, which the next step counts as wet.

        touch_i = Σ latched_j max(0, 1 − s² / (1.5 Δx)²) / G

    s is the pair's distance along the face. G makes the sum 1 behind a whole layer, and ½ behind its edge.
    """

    def __init__(self, dest: str, numerics: WaterNumerics) -> None:
        self.per_touch2 = 1.0 / (_TOUCH * numerics.dx) ** 2
        self.per_layer = 1.0 / (pi / 2 * _TOUCH**2 if numerics.dim == 3 else 4 / 3 * _TOUCH)
        super().__init__(dest, numerics)

    def initialize(self, d_idx: int, d_near: Array, d_touch: Array) -> None:
        if d_near[d_idx]:
            d_touch[d_idx] = 0.0

    def loop(
        self, d_idx: int, s_idx: int, d_touch: Array, d_near: Array, d_gap: Array, s_gap: Array,
        d_facing: Array, s_facing: Array, s_latched: Array, R2IJ: float,
    ) -> None:
        if d_near[d_idx]:
            across = d_gap[d_idx] - s_gap[s_idx]
            nearness = max(0.0, 1.0 - (R2IJ - across * across) * self.per_touch2)
            seen = in_sight(d_facing[d_idx], s_facing[s_idx])
            d_touch[d_idx] += s_latched[s_idx] * nearness * seen * self.per_layer


@compiled
class ImageShift(ImageEquation):
    """The images' share of the sum of Shifting, which has the same R and W(Δx).

        −Σ [1 + R (W(r') / W(Δx))⁴] K_ij r'
    """

    def __init__(self, dest: str, numerics: WaterNumerics) -> None:
        self.crowding = float(numerics.crowding)
        self.per_w_dx = 1.0 / numerics.kernel.kernel(rij=numerics.dx, h=numerics.h)
        super().__init__(dest, numerics)

    def initialize(self, d_idx: int, d_near: Array, d_image_shift: Array) -> None:
        k = declare("int")
        if d_near[d_idx]:
            for k in range(3):
                d_image_shift[3 * d_idx + k] = 0.0

    def loop(
        self, d_idx: int, s_idx: int, d_image_shift: Array, s_m: Array, s_rho: Array, d_near: Array,
        d_gap: Array, s_gap: Array, d_wet: Array, s_wet: Array, d_facing: Array, s_facing: Array,
        d_outward: Array, XIJ: Array, R2IJ: float, SPH_KERNEL: Any,
    ) -> None:
        i, k = declare("int", 2)
        if d_near[d_idx]:
            apart = sqrt(R2IJ + 4.0 * d_gap[d_idx] * s_gap[s_idx])
            wet = min(d_wet[d_idx], s_wet[s_idx]) * in_sight(d_facing[d_idx], s_facing[s_idx])
            weight = wet * s_m[s_idx] / s_rho[s_idx] * SPH_KERNEL.dwdq(apart, self.h) / (self.h * apart)

            nearness = SPH_KERNEL.kernel(XIJ, apart, self.h) * self.per_w_dx
            nearness *= nearness
            weight *= 1.0 + self.crowding * nearness * nearness
            i = 3 * d_idx
            for k in range(3):
                d_image_shift[i + k] -= weight * (XIJ[k] + 2.0 * s_gap[s_idx] * d_outward[i + k])


@compiled
class AddImageForces(ImageEquation):
    """Adds the images' acceleration to that from the neighbours, and their sum to that of Shifting.

    TensileControl knows no images, so it gives way to ImagePressure's term as far as a particle is wet.
    """

    def __init__(self, dest: str, numerics: WaterNumerics) -> None:
        self.shifts = int(numerics.shifts)
        super().__init__(dest, numerics)

    def post_loop(
        self, d_idx: int, d_near: Array, d_au: Array, d_av: Array, d_aw: Array, d_shift: Array,
        d_lopsided: Array, d_image_acceleration: Array, d_image_shift: Array, d_wet: Array,
    ) -> None:
        i, k = declare("int", 2)
        if d_near[d_idx]:
            i = 3 * d_idx
            d_au[d_idx] += d_image_acceleration[i]
            d_av[d_idx] += d_image_acceleration[i + 1]
            d_aw[d_idx] += d_image_acceleration[i + 2]
            for k in range(3):
                d_lopsided[i + k] *= 1.0 - d_wet[d_idx]
                if self.shifts:
                    d_shift[i + k] += d_image_shift[i + k]
