"""Contact: a hull as a smooth surface that the water touches, and in which it meets its own mirror image.

Ghost particles act as soon as the kernel reaches them, so a free surface stops half a spacing or more short
of a hull, and their bumps drag on the water. In contact, water feels nothing until it reaches the true
surface. From then on its images fill the rest of its kernel. face.py finds where the water lies, and
images.py has the images' terms. docs/hull.md explains the whole.

V is volume, W the kernel, h its smoothing length, ρ₀ the density at rest and c the speed of sound.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, sqrt
from typing import Any

import numpy as np
from compyle.api import declare
from pysph.base.particle_array import ParticleArray
from pysph.sph.equation import Equation, Group

from ..annotations import Array, compiled
from . import properties
from .face import MAP_CONSTANT, Backstop, HullFace, HullMap, HullReaction
from .hull import HullCondition, WaterNumerics
from .images import AddImageDensity, AddImageForces, Hidden, ImageDensity, ImagePressure, ImageShift, Touch

_QUADRATURE_POINTS = 200


@dataclass(frozen=True, eq=False)
class ContactHull(HullCondition):
    """A hull that the water touches, with all that this adds to a DeltaPlusScheme.

    Args:
        name (name): the hull's array, which has the constant `pose`.
        wets (name): the array of water that touches the hull.
        hull_map (m): the hull's shape, in its own frame. It must reach a kernel's radius beyond the hull.
        period (m): the period of the domain along x, or 0 if it has none.
        most_damping (1/s): a limit on the dashpots' rate, which keeps them from shaking a light hull.
    """

    name: str
    wets: str
    hull_map: HullMap
    period: float = 0.0
    most_damping: float = inf

    def arrays(self) -> list[str]:
        return [self.name]

    def groups_before_density(self, numerics: WaterNumerics) -> list[Group]:
        images = Group([ImageDensity(self.wets, numerics)], real=False, name="image_density")
        return [self._face(numerics), images]

    def first_in_renormalisation(self, numerics: WaterNumerics) -> list[Equation]:
        return [Hidden(self.wets, numerics), AddImageDensity(self.wets, numerics)]

    def first_in_density(self, numerics: WaterNumerics) -> list[Equation]:
        return [Hidden(self.wets, numerics)]

    def groups_before_forces(self, numerics: WaterNumerics) -> list[Group]:
        equations = [ImagePressure(self.wets, numerics), Touch(self.wets, numerics)]
        if numerics.shifts:
            equations.append(ImageShift(self.wets, numerics))
        # These come last, since each adds to or reads the push that those before it have found.
        equations.append(Backstop(self.wets, numerics, self.most_damping))
        equations.append(HullReaction(self.wets, None))
        return [self._face(numerics), Group(equations, name="image_forces")]

    def first_in_forces(self, numerics: WaterNumerics) -> list[Equation]:
        return [Hidden(self.wets, numerics), AddImageForces(self.wets, numerics)]

    def probe_equations(self, probes: Sequence[str], numerics: WaterNumerics) -> list[Equation]:
        return [ProbedContact(name, self.wets, numerics) for name in probes]

    def _face(self, numerics: WaterNumerics) -> Group:
        face = HullFace(self.wets, self.name, self.hull_map, self.period, numerics)
        return Group([face], real=False, name="face")

    def water_properties(self) -> dict[str, int]:
        return properties.AT_FACE | properties.IMAGES | properties.LOAD_ON_HULL

    def probe_properties(self) -> dict[str, int]:
        return {"pressed": 1, "touched": 1}

    def add_constants(self, array: ParticleArray) -> None:
        if MAP_CONSTANT not in array.constants:
            array.add_constant(MAP_CONSTANT, self.hull_map.as_constant())


def most_damping(layers: float, dt: float) -> float:
    """The greatest rate of the dashpots, in 1/s, that does not shake a hull at the time step `dt`.

    The hull is as heavy as so many `layers` of particles on one of its sides. It may be wet on both sides.
    """
    return 0.4 * layers / dt


def _kernel_over_plane(numerics: WaterNumerics) -> float:
    """The kernel's integral over a plane, or in 2-D a line, through the kernel's centre."""
    kernel = numerics.kernel
    radii = np.linspace(0, numerics.reach, _QUADRATURE_POINTS)
    values = np.array([kernel.kernel(rij=r, h=numerics.h) for r in radii])
    # Each radius stands for a circle in a plane, or for two points on a line.
    measure = 2 * np.pi * radii if numerics.dim == 3 else 2
    return float(np.trapezoid(values * measure, radii))


@compiled
class ProbedContact(Equation):
    """Measures the pressure on the bottom at a probe, and how wet the bottom is there.

        pressed_i = −Σ f_j·n_j W(s) / G
        touched_i = 2 Σ min(1, max(latched_j, 2 touch_j)) V_j W

    The sums are over the particles j of water that are not over the deck. f_j is a particle's force on the
    hull, and n_j the normal there. s is the distance from the probe along the face, and G the integral of
    W(s) over a plane. So `pressed` is the pressure. `touched` is 1 where water wets the bottom all round the
    probe, however its particles lie.
    """

    def __init__(self, dest: str, water: str, numerics: WaterNumerics) -> None:
        self.per_plane = 1.0 / _kernel_over_plane(numerics)
        super().__init__(dest, [water])

    def initialize(self, d_idx: int, d_pressed: Array, d_touched: Array) -> None:
        d_pressed[d_idx] = 0.0
        d_touched[d_idx] = 0.0

    def loop(
        self, d_idx: int, s_idx: int, d_pressed: Array, d_touched: Array, s_fx: Array, s_fy: Array,
        s_fz: Array, s_outward: Array, s_gap: Array, s_facing: Array, s_latched: Array, s_touch: Array,
        s_m: Array, s_rho: Array, XIJ: Array, R2IJ: float, HIJ: float, WIJ: float, SPH_KERNEL: Any,
    ) -> None:
        j = declare("int")
        if s_facing[s_idx] <= 0.0:
            j = 3 * s_idx
            force = s_fx[s_idx] * s_outward[j] + s_fy[s_idx] * s_outward[j + 1]
            force += s_fz[s_idx] * s_outward[j + 2]
            along_face = sqrt(max(0.0, R2IJ - s_gap[s_idx] * s_gap[s_idx]))
            d_pressed[d_idx] -= force * SPH_KERNEL.kernel(XIJ, along_face, HIJ) * self.per_plane
            touching = min(1.0, max(s_latched[s_idx], 2.0 * s_touch[s_idx]))
            d_touched[d_idx] += 2.0 * touching * s_m[s_idx] / s_rho[s_idx] * WIJ
