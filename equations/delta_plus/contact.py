"""Contact: a hull as a smooth surface that the water's particles touch, known by a map of distances.

Ghost particles act as soon as the kernel reaches them, so a free surface stops half a spacing or more short
of a hull, and their bumps drag on the water. In contact, a particle is a ball one spacing Δx across. It feels
nothing until it touches the true surface, and then only a push along the normal there. To the other equations
the water ends at the hull as it does at a free surface, and the push is the pressure on that surface.

The map is as in Koschier and Bender (2017), "Density maps for improved SPH boundary handling", Symposium on
Computer Animation. The spring and dashpot are those of Cundall and Strack (1979), "A discrete numerical model
for granular assemblies", Géotechnique 29.

u is velocity, m mass, V volume, W the kernel, h its smoothing length and c the speed of sound.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import floor, inf, sqrt

import numpy as np
from compyle.api import cast, declare
from pysph.base.particle_array import ParticleArray
from pysph.sph.equation import Equation, Group

from ..annotations import Array, compiled
from .hull import HullCondition, WaterNumerics

_MAP_CONSTANT = "unsaved_distances"  # The constant of the hull's array that holds the map.
_QUADRATURE_POINTS = 200


@dataclass(frozen=True, eq=False)
class ContactHull(HullCondition):
    """A hull that the water touches, with all that this adds to a DeltaPlusScheme.

    Args:
        name (name): the hull's array, which has the constant `pose`.
        wets (name): the array of water that touches the hull.
        corner (m): the position of the map's first node, in the hull's frame.
        cell (m): the distance between the map's nodes.
        distances (m): an (nx, ny, nz) array of each node's distance from the surface, negative within.
        period (m): the period of the domain along x, or 0 if it has none.
        most_damping (1/s): a limit on the dashpots' rate, which keeps them from shaking a light hull.
    """

    name: str
    wets: str
    corner: tuple[float, float, float]
    cell: float
    distances: np.ndarray
    period: float = 0.0
    most_damping: float = inf

    def arrays(self) -> list[str]:
        return [self.name]

    def groups_before_pressure(self, numerics: WaterNumerics) -> list[Group]:
        contact = Contact(self, numerics.dx, numerics.h, numerics.c0, numerics.dim)
        return [Group([contact], real=False, name="contact")]

    def probe_equations(self, probes: Sequence[str], numerics: WaterNumerics) -> list[Equation]:
        layer = _kernel_over_plane(numerics, numerics.dx / 2)
        return [ProbedContact(name, [self.wets], layer, numerics.dx) for name in probes]

    def force_equations(self, fluid: str) -> list[Equation]:
        if fluid != self.wets:
            return []
        return [ContactReaction(fluid, None)]

    def water_properties(self) -> dict[str, int]:
        return dict.fromkeys(("fx", "fy", "fz", "tx", "ty", "tz", "gap"), 1)

    def probe_properties(self) -> dict[str, int]:
        return {"pressed": 1, "touched": 1}

    def add_constants(self, array: ParticleArray) -> None:
        if _MAP_CONSTANT not in array.constants:
            array.add_constant(_MAP_CONSTANT, self.distances.ravel())


def most_damping(layers: float, dt: float) -> float:
    """The greatest rate of the dashpots, in 1/s, that does not shake a hull at the time step `dt`.

    The hull is as heavy as so many `layers` of particles on one of its sides. It may be wet on both sides.
    """
    return 0.4 * layers / dt


def _kernel_over_plane(numerics: WaterNumerics, distance: float) -> float:
    """The kernel's integral over a plane, or in 2-D a line, at this distance from the kernel's centre."""
    kernel = numerics.kernel
    radii = np.linspace(0, kernel.radius_scale * numerics.h, _QUADRATURE_POINTS)
    values = np.array([kernel.kernel(rij=r, h=numerics.h) for r in np.hypot(radii, distance)])
    # Each radius stands for a circle in a plane, or for two points on a line.
    measure = 2 * np.pi * radii if numerics.dim == 3 else 2
    return float(np.trapezoid(values * measure, radii))


@compiled
class Contact(Equation):
    """Finds the force f_i that each particle of water puts on the hull, from a spring and a dashpot.

        f_i = −m_i max(0, ω² s − γ (u_i − u_h)·n) n, where the overlap s = Δx/2 − d is positive

    d, kept as `gap`, is the distance from the hull, interpolated linearly along each axis of the map. The
    normal n is the direction of its gradient, and u_h is the hull's velocity at the particle.

    With ω = c / 2h the spring is about as stiff as the water itself, and with γ = ω the dashpot takes nine
    tenths of the energy of a blow. Neither acts along the surface. `tx`, `ty` and `tz` are the torque of f_i
    about the hull's centre. BodyStep gives the layout of the hull's constant `pose`.
    """

    def __init__(self, hull: ContactHull, dx: float, h: float, c0: float, dim: int) -> None:
        self.spatial = float(dim == 3)  # In 2-D, round-off along z would buckle the water out of its plane.
        self.x0, self.y0, self.z0 = map(float, hull.corner)
        self.nx, self.ny, self.nz = map(int, hull.distances.shape)
        self.per_cell = 1.0 / hull.cell
        self.dx = float(dx)
        self.period = float(hull.period)
        self.per_period = 1.0 / hull.period if hull.period else 0.0
        frequency = c0 / (2.0 * h)
        self.stiffness = frequency**2
        self.damping = float(min(frequency, hull.most_damping))
        super().__init__(hull.wets, [hull.name])

    def initialize_pair(
        self, d_idx: int, d_x: Array, d_y: Array, d_z: Array, d_u: Array, d_v: Array, d_w: Array, d_m: Array,
        d_fx: Array, d_fy: Array, d_fz: Array, d_tx: Array, d_ty: Array, d_tz: Array, d_gap: Array,
        s_pose: Array, s_unsaved_distances: Array,
    ) -> None:
        i, j, k, node = declare("int", 4)

        # The lever arm from the hull's centre, or from the centre's nearest periodic image.
        rx = d_x[d_idx] - s_pose[0]
        ry = d_y[d_idx] - s_pose[1]
        rz = d_z[d_idx] - s_pose[2]
        rx -= self.period * floor(rx * self.per_period + 0.5)

        # The particle's position along the map's three axes, in cells from the first node.
        a = (s_pose[3] * rx + s_pose[6] * ry + s_pose[9] * rz - self.x0) * self.per_cell
        b = (s_pose[4] * rx + s_pose[7] * ry + s_pose[10] * rz - self.y0) * self.per_cell
        c = (s_pose[5] * rx + s_pose[8] * ry + s_pose[11] * rz - self.z0) * self.per_cell

        # A particle off the map is far from the hull.
        gap = 10.0 * self.dx
        nx = 0.0
        ny = 0.0
        nz = 0.0
        if a >= 0.0 and b >= 0.0 and c >= 0.0 and a < self.nx - 1 and b < self.ny - 1 and c < self.nz - 1:
            first = (floor(a) * self.ny + floor(b)) * self.nz + floor(c)
            node = cast(first, "int")
            a -= floor(a)
            b -= floor(b)
            c -= floor(c)

            # Interpolate the distance and its slopes from the eight corners of the cell.
            gap = 0.0
            slope_a = 0.0
            slope_b = 0.0
            slope_c = 0.0
            for i in range(2):
                for j in range(2):
                    for k in range(2):
                        value = s_unsaved_distances[node + (i * self.ny + j) * self.nz + k]
                        weight_a = 1.0 - i + (2 * i - 1) * a
                        weight_b = 1.0 - j + (2 * j - 1) * b
                        weight_c = 1.0 - k + (2 * k - 1) * c
                        gap += weight_a * weight_b * weight_c * value
                        slope_a += (2 * i - 1) * weight_b * weight_c * value
                        slope_b += (2 * j - 1) * weight_a * weight_c * value
                        slope_c += (2 * k - 1) * weight_a * weight_b * value

            # The normal is the slopes' direction, turned into the world's frame.
            steepness = sqrt(slope_a * slope_a + slope_b * slope_b + slope_c * slope_c)
            scale = 1.0 / (steepness + 1e-6 * self.dx)
            nx = scale * (s_pose[3] * slope_a + s_pose[4] * slope_b + s_pose[5] * slope_c)
            ny = scale * (s_pose[6] * slope_a + s_pose[7] * slope_b + s_pose[8] * slope_c)
            nz = self.spatial * scale * (s_pose[9] * slope_a + s_pose[10] * slope_b + s_pose[11] * slope_c)

        push = 0.0
        if gap < 0.5 * self.dx:
            overlap = 0.5 * self.dx - gap
            # The speed at which the particle leaves the surface.
            leaving = nx * (d_u[d_idx] - s_pose[12] - s_pose[16] * rz + s_pose[17] * ry)
            leaving += ny * (d_v[d_idx] - s_pose[13] - s_pose[17] * rx + s_pose[15] * rz)
            leaving += nz * (d_w[d_idx] - s_pose[14] - s_pose[15] * ry + s_pose[16] * rx)
            push = -d_m[d_idx] * max(0.0, self.stiffness * overlap - self.damping * leaving)

        d_gap[d_idx] = gap
        d_fx[d_idx] = push * nx
        d_fy[d_idx] = push * ny
        d_fz[d_idx] = push * nz
        d_tx[d_idx] = push * (ry * nz - rz * ny)
        d_ty[d_idx] = push * (rz * nx - rx * nz)
        d_tz[d_idx] = push * (rx * ny - ry * nx)


@compiled
class ContactReaction(Equation):
    """Gives the water the reaction to its force f_i on the hull: du_i/dt −= f_i / m_i."""

    def post_loop(
        self, d_idx: int, d_au: Array, d_av: Array, d_aw: Array, d_fx: Array, d_fy: Array, d_fz: Array,
        d_m: Array,
    ) -> None:
        d_au[d_idx] -= d_fx[d_idx] / d_m[d_idx]
        d_av[d_idx] -= d_fy[d_idx] / d_m[d_idx]
        d_aw[d_idx] -= d_fz[d_idx] / d_m[d_idx]


@compiled
class ProbedContact(Equation):
    """Measures the pressure on the hull at a probe, and how wet the hull is there.

        pressed_i = Σ |f_j| W / G
        touched_i = Σ t_j V_j W / (G Δx)

    The sums are over the particles j of water, and f_j is the force that Contact finds. G, the `layer`, is
    the integral of W over a plane Δx/2 away. So `pressed` is the pressure, and `touched` is 1 under a whole
    layer of particles. t_j falls from 1 to 0 as the particle's gap grows from 0.55 Δx to 0.65 Δx.
    """

    def __init__(self, dest: str, sources: list[str], layer: float, dx: float) -> None:
        self.per_layer = 1.0 / layer
        self.per_dx = 1.0 / dx
        super().__init__(dest, sources)

    def initialize(self, d_idx: int, d_pressed: Array, d_touched: Array) -> None:
        d_pressed[d_idx] = 0.0
        d_touched[d_idx] = 0.0

    def loop(
        self, d_idx: int, s_idx: int, d_pressed: Array, d_touched: Array, s_fx: Array, s_fy: Array,
        s_fz: Array, s_gap: Array, s_m: Array, s_rho: Array, WIJ: float,
    ) -> None:
        force = sqrt(s_fx[s_idx] * s_fx[s_idx] + s_fy[s_idx] * s_fy[s_idx] + s_fz[s_idx] * s_fz[s_idx])
        d_pressed[d_idx] += force * WIJ * self.per_layer
        touching = max(0.0, min(1.0, 6.5 - 10.0 * s_gap[s_idx] * self.per_dx))
        d_touched[d_idx] += touching * s_m[s_idx] / s_rho[s_idx] * WIJ * self.per_layer * self.per_dx
