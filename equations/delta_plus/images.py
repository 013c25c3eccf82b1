"""The water's mirror images in a hull: each pair of particles near a wet face also meets through that face.

In a plane face, the image of particle j lies at a distance r' from particle i, where

    r'² = |r_ij|² + 4 d_i d_j

and d is the gap from the face. Since r' is never less than |r_ij|, the usual neighbours include all whose
images are in reach, and the hull needs no particles. The rates here follow from the density
ρ_i = Σ m_j [W(r_ij) + W(r')] and the same variational principle as the scheme's own (Bonet and Lok 1999,
Comput. Methods Appl. Mech. Eng. 180). So they conserve momentum and energy on a curved face too. Each pair has
the weight

    K_ij = min(w_i, w_j) V_j W'(r') / r'

and the sums include j = i. face.py defines the wetness w, the normal n, the gap's rate ḋ and `facing`. u is
velocity, p pressure, ρ density, V volume and W the kernel. A subscript ij means the value at i minus that at j.

Each loop starts by asking whether the hull is in reach, which lets the fast engine pass over the other water.
"""

from collections.abc import Callable, Sequence
from math import sqrt
from typing import Any

from compyle.api import declare
from pysph.sph.equation import Equation

from ..annotations import Array, compiled
from .hull import WaterNumerics

_TOUCH = 1.2  # In spacings along the face: how far from a latched particle the water behind it is wet.
_LEAST_GAP = 0.05  # In spacings. A particle that is nearer, or within the hull, counts as being this far out.


def in_sight(facing_i: float = 0.0, facing_j: float = 0.0) -> float:
    """1 for two particles on the same side of the hull, and 0 for two that have the hull between them."""
    return max(0.0, min(1.0, 1.0 + 4.0 * facing_i * facing_j))


def pulling(facing: float = 0.0) -> float:
    """1 where the hull can pull: on a face within 70° of the bottom. It is 0 from 80° on."""
    return max(0.0, min(1.0, -6.0 * facing - 1.0))


class _ImageEquation(Equation):
    """An equation between the particles of the one array of water that touches the hull."""

    def __init__(self, dest: str, numerics: WaterNumerics) -> None:
        self.h = float(numerics.h)
        self.reach = float(numerics.kernel.radius_scale * numerics.h)
        self.least_gap = _LEAST_GAP * numerics.dx
        super().__init__(dest, [dest])

    def _get_helpers_(self) -> list[Callable[..., float]]:
        return [in_sight, pulling]


@compiled
class Hidden(_ImageEquation):
    """Keeps the water on the two sides of a thin hull apart, by scaling ∇W for the rest of its group."""

    def loop(self, d_idx: int, s_idx: int, d_facing: Array, s_facing: Array, DWIJ: Array) -> None:
        k = declare("int")
        seen = in_sight(d_facing[d_idx], s_facing[s_idx])
        for k in range(3):
            DWIJ[k] *= seen


@compiled
class ImageContinuity(_ImageEquation):
    """The images' share of the density's rate.

        dρ_i/dt += ρ_i Σ K_ij (r_ij·u_ij + 2 d_j ḋ_i + 2 d_i ḋ_j)
    """

    def loop(
        self, d_idx: int, s_idx: int, d_arho: Array, d_rho: Array, s_rho: Array, s_m: Array, d_gap: Array,
        s_gap: Array, d_gap_rate: Array, s_gap_rate: Array, d_wet: Array, s_wet: Array, d_facing: Array,
        s_facing: Array, XIJ: Array, VIJ: Array, R2IJ: float, SPH_KERNEL: Any,
    ) -> None:
        if d_gap[d_idx] < self.reach:
            gap_i = max(d_gap[d_idx], self.least_gap)
            gap_j = max(s_gap[s_idx], self.least_gap)
            apart = sqrt(R2IJ + 4.0 * gap_i * gap_j)
            wet = min(d_wet[d_idx], s_wet[s_idx]) * in_sight(d_facing[d_idx], s_facing[s_idx])
            weight = wet * s_m[s_idx] / s_rho[s_idx] * SPH_KERNEL.dwdq(apart, self.h) / (self.h * apart)

            parting = XIJ[0] * VIJ[0] + XIJ[1] * VIJ[1] + XIJ[2] * VIJ[2]
            parting += 2.0 * (gap_j * d_gap_rate[d_idx] + gap_i * s_gap_rate[s_idx])
            d_arho[d_idx] += d_rho[d_idx] * weight * parting


@compiled
class ImagePressure(_ImageEquation):
    """The images' share of the acceleration by pressure, with the control of tensile instability at a hull.

        du_i/dt −= Σ K_ij P_ij r_ij / ρ_i
        A_i = −2 Σ K_ij d_j [P_ij − 2 ρ_i d_j g·n_i − Z (ḋ_i + ḋ_j)] / ρ_i

    A_i, kept as `pushed`, is the acceleration along n_i, whose reaction the hull bears. P_ij = p_i + p_j, and
    its negative part counts only where the hull is `pulling`. The term in gravity g gives an image its
    hydrostatic pressure. Z, the `impedance`, is a dashpot that keeps sound from ringing at the hull.

    TensileControl leaves out water near a surface, and takes a hull for one. Under a hull that pulls, its
    term is added here, with the images, wherever they make the kernel whole:

        du_i/dt += clamp(10 (T_i − 0.82)) w_i 2 min(p_i, 0) Λ_i / ρ_i
        Λ_i = Σ V_j ∇W + Σ K_ij (r_ij + 2 d_j n_i)
        T_i = −[Σ V_j ∇W·r_ij + Σ K_ij r'²] / dim

    T_i is 1 in a whole kernel. The term's part along n_i is a part of A_i, or noise in p would bias the load.
    `image_sums` holds the sums along r_ij of Λ_i (0 to 2), its sum along n_i (3), and dim T_i (4).

    The same loop finds the water behind latched particles, for the next step's wetness:

        touch_i = Σ latched_j max(0, 1 − s² / (1.2 Δx)²), where s is the pair's distance along the face
    """

    def __init__(
        self, dest: str, numerics: WaterNumerics, gravity: Sequence[float], impedance: float
    ) -> None:
        self.gx, self.gy, self.gz = map(float, gravity)
        self.impedance = float(impedance)
        self.per_dim = 1.0 / numerics.dim
        self.per_touch2 = 1.0 / (_TOUCH * numerics.dx) ** 2
        super().__init__(dest, numerics)

    def initialize(self, d_idx: int, d_touch: Array, d_pushed: Array, d_image_sums: Array) -> None:
        k = declare("int")
        d_touch[d_idx] = 0.0
        d_pushed[d_idx] = 0.0
        for k in range(5):
            d_image_sums[5 * d_idx + k] = 0.0

    def loop(
        self, d_idx: int, s_idx: int, d_au: Array, d_av: Array, d_aw: Array, d_pushed: Array, d_touch: Array,
        d_image_sums: Array, d_p: Array, s_p: Array, d_rho: Array, s_rho: Array, s_m: Array, d_gap: Array,
        s_gap: Array, d_gap_rate: Array, s_gap_rate: Array, d_wet: Array, s_wet: Array, d_facing: Array,
        s_facing: Array, s_latched: Array, d_outward: Array, XIJ: Array, DWIJ: Array, R2IJ: float,
        SPH_KERNEL: Any,
    ) -> None:
        i, k = declare("int", 2)
        if d_gap[d_idx] < self.reach:
            gap_i = max(d_gap[d_idx], self.least_gap)
            gap_j = max(s_gap[s_idx], self.least_gap)
            apart = sqrt(R2IJ + 4.0 * gap_i * gap_j)
            seen = in_sight(d_facing[d_idx], s_facing[s_idx])
            volume = seen * s_m[s_idx] / s_rho[s_idx]
            wet = min(d_wet[d_idx], s_wet[s_idx])
            weight = wet * volume * SPH_KERNEL.dwdq(apart, self.h) / (self.h * apart)

            pull = min(pulling(d_facing[d_idx]), pulling(s_facing[s_idx]))
            pressure = d_p[d_idx] + s_p[s_idx]
            pressure = max(pressure, pull * pressure)
            d_au[d_idx] -= weight * pressure * XIJ[0] / d_rho[d_idx]
            d_av[d_idx] -= weight * pressure * XIJ[1] / d_rho[d_idx]
            d_aw[d_idx] -= weight * pressure * XIJ[2] / d_rho[d_idx]

            i = 3 * d_idx
            gravity = self.gx * d_outward[i] + self.gy * d_outward[i + 1] + self.gz * d_outward[i + 2]
            on_face = pressure - 2.0 * d_rho[d_idx] * gap_j * gravity
            on_face -= self.impedance * (d_gap_rate[d_idx] + s_gap_rate[s_idx])
            d_pushed[d_idx] -= 2.0 * weight * gap_j * on_face / d_rho[d_idx]

            i = 5 * d_idx
            for k in range(3):
                d_image_sums[i + k] += volume * DWIJ[k] + weight * XIJ[k]
            d_image_sums[i + 3] += 2.0 * weight * gap_j
            d_image_sums[i + 4] -= volume * (DWIJ[0] * XIJ[0] + DWIJ[1] * XIJ[1] + DWIJ[2] * XIJ[2])
            d_image_sums[i + 4] -= weight * apart * apart

            along_face2 = R2IJ - (gap_i - gap_j) * (gap_i - gap_j)
            d_touch[d_idx] += seen * s_latched[s_idx] * max(0.0, 1.0 - along_face2 * self.per_touch2)

    def post_loop(
        self, d_idx: int, d_au: Array, d_av: Array, d_aw: Array, d_pushed: Array, d_image_sums: Array,
        d_p: Array, d_rho: Array, d_wet: Array, d_facing: Array, d_outward: Array,
    ) -> None:
        i, j, k = declare("int", 3)
        i = 5 * d_idx
        j = 3 * d_idx
        whole = max(0.0, min(1.0, 10.0 * (d_image_sums[i + 4] * self.per_dim - 0.82)))
        share = whole * d_wet[d_idx] * pulling(d_facing[d_idx])
        suction = share * 2.0 * min(d_p[d_idx], 0.0) / d_rho[d_idx]

        along_normal = 0.0
        for k in range(3):
            along_normal += d_image_sums[i + k] * d_outward[j + k]
        d_pushed[d_idx] += suction * (along_normal + d_image_sums[i + 3])
        d_au[d_idx] += suction * (d_image_sums[i] - along_normal * d_outward[j])
        d_av[d_idx] += suction * (d_image_sums[i + 1] - along_normal * d_outward[j + 1])
        d_aw[d_idx] += suction * (d_image_sums[i + 2] - along_normal * d_outward[j + 2])
