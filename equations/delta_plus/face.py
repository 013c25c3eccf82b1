"""Where each particle of water lies beside a hull, and whether it wets that hull.

The hull is known by a map on a grid in its own frame, as in Koschier and Bender (2017), "Density maps for
improved SPH boundary handling", Symposium on Computer Animation.

u is velocity, p pressure, ρ density, m mass, Δx the spacing, h the smoothing length and c the speed of
sound.
"""

from math import floor, sqrt
from typing import NamedTuple

import numpy as np
from compyle.api import cast, declare
from pysph.sph.equation import Equation

from ..annotations import Array, compiled
from .hull import WaterNumerics

MAP_CONSTANT = "unsaved_map"  # The constant of the hull's array that holds the map.
# These are gaps from the hull, in spacings. A particle that rests on the hull has a gap of ½.
_RELEASE = 1.0
_LATCH = 0.55
_BACKSTOP = 0.25
_LEAST_GAP = 0.05  # A particle that is nearer, or within the hull, counts as being this far out.
_FAR = 100.0  # The gap of a particle whose kernel does not reach the hull.

_LATCHING_TIME = 30.0  # In the times that sound takes to cross a smoothing length.
_INSET = 0.5  # A sharp edge would act so many smoothing lengths further out than it lies.


class HullMap(NamedTuple):
    """A solid, as two lengths at each node of a regular grid. The arrays are indexed [x, y, z].

    Attributes:
        corner (m): the position of the first node, in the solid's frame.
        cell (m): the distance between neighbouring nodes.
        distances (m): from the surface, and negative within the solid.
        edge_distances (m): from the nearest point of the surface to the nearest sharp edge.
    """

    corner: tuple[float, float, float]
    cell: float
    distances: np.ndarray
    edge_distances: np.ndarray

    def as_constant(self) -> np.ndarray:
        """Both lengths of each node in turn, as `HullFace` reads them."""
        return np.stack([self.distances, self.edge_distances], axis=-1).ravel()


@compiled
class HullFace(Equation):
    """Reads the hull's map at a particle, and finds the wetness w with which the particle meets the hull.

    d, kept as `gap`, and e are the map's two lengths, interpolated linearly along each axis. The normal n,
    kept as `outward`, is the direction of d's gradient. With u the particle's velocity past the hull, the
    `gap_rate` is ḋ = u·n. `lever` is r × n, where r leads from the hull's centre. `near` is 1 if the
    particle's kernel reaches the hull, and otherwise 0.

    Water feels no hull that it has not reached. So `latched` is 0 until d falls under 0.55 Δx. It then grows
    to 1, with the time or by d = 0.25 Δx, and is 0 again once d exceeds Δx. A sudden start would ring.

        w = max(cover, flooded) × max(latched, clamp(4 (touch − 0.35)))
        cover = clamp(½ + (e − h/2) / Δx)
        flooded = clamp(p / (½ ρ |u|²) − 2)

    clamp limits a number to the range from 0 to 1. `touch`, from Touch, wets the water behind latched
    particles. `cover` is 0 at a sharp edge, where air gets in, unless the water there is too slow for its
    pressure to leave the edge.

    `facing` is `cover` times n's y in the hull's frame: −1 under the bottom, and 1 over the deck.
    BodyStep gives the layout of the hull's constant `pose`.
    """

    def __init__(
        self, dest: str, hull: str, hull_map: HullMap, period: float, numerics: WaterNumerics
    ) -> None:
        # In 2-D, round-off along z would buckle the water out of its plane.
        self.spatial = float(numerics.dim == 3)
        self.x0, self.y0, self.z0 = map(float, hull_map.corner)
        self.nx, self.ny, self.nz = map(int, hull_map.distances.shape)
        self.per_cell = 1.0 / hull_map.cell
        self.period = float(period)
        self.per_period = 1.0 / period if period else 0.0
        self.dx = float(numerics.dx)
        self.reach = numerics.reach
        self.release = _RELEASE * numerics.dx
        self.latch = _LATCH * numerics.dx
        self.backstop = _BACKSTOP * numerics.dx
        self.least_gap = _LEAST_GAP * numerics.dx
        self.far = _FAR * numerics.dx
        self.inset = _INSET * numerics.h
        # Verlet's steps read the map twice each.
        self.latching_rate = numerics.c0 / (2 * _LATCHING_TIME * numerics.h)
        super().__init__(dest, [hull])

    def initialize_pair(
        self, d_idx: int, d_x: Array, d_y: Array, d_z: Array, d_u: Array, d_v: Array, d_w: Array,
        d_near: Array, d_gap: Array, d_gap_rate: Array, d_outward: Array, d_lever: Array, d_facing: Array,
        d_latched: Array, d_touch: Array, d_wet: Array, d_p: Array, d_rho: Array, s_pose: Array,
        s_unsaved_map: Array, d_fx: Array, d_fy: Array, d_fz: Array, d_tx: Array, d_ty: Array, d_tz: Array,
        dt: float,
    ) -> None:
        i, j, k, first, node = declare("int", 5)

        # The arm from the hull's centre, or from the centre's nearest periodic image.
        rx = d_x[d_idx] - s_pose[0]
        ry = d_y[d_idx] - s_pose[1]
        rz = d_z[d_idx] - s_pose[2]
        rx -= self.period * floor(rx * self.per_period + 0.5)

        # The particle's position along the map's three axes, in cells from the first node.
        a = (s_pose[3] * rx + s_pose[6] * ry + s_pose[9] * rz - self.x0) * self.per_cell
        b = (s_pose[4] * rx + s_pose[7] * ry + s_pose[10] * rz - self.y0) * self.per_cell
        c = (s_pose[5] * rx + s_pose[8] * ry + s_pose[11] * rz - self.z0) * self.per_cell

        gap = self.far
        from_edge = 0.0
        slope_a = 0.0
        slope_b = 0.0
        slope_c = 0.0
        if a >= 0.0 and b >= 0.0 and c >= 0.0 and a < self.nx - 1 and b < self.ny - 1 and c < self.nz - 1:
            i = cast(a, "int")
            j = cast(b, "int")
            k = cast(c, "int")
            first = (i * self.ny + j) * self.nz + k
            a -= i
            b -= j
            c -= k

            # Interpolate the two lengths, and the slopes of the first, from the eight corners of the cell.
            gap = 0.0
            for i in range(2):
                for j in range(2):
                    for k in range(2):
                        node = first + (i * self.ny + j) * self.nz + k
                        distance = s_unsaved_map[2 * node]
                        weight_a = 1.0 - i + (2 * i - 1) * a
                        weight_b = 1.0 - j + (2 * j - 1) * b
                        weight_c = 1.0 - k + (2 * k - 1) * c
                        gap += weight_a * weight_b * weight_c * distance
                        from_edge += weight_a * weight_b * weight_c * s_unsaved_map[2 * node + 1]
                        slope_a += (2 * i - 1) * weight_b * weight_c * distance
                        slope_b += (2 * j - 1) * weight_a * weight_c * distance
                        slope_c += (2 * k - 1) * weight_a * weight_b * distance

        if gap < self.reach:
            # The normal is the slopes' direction, turned into the world's frame.
            steepness = sqrt(slope_a * slope_a + slope_b * slope_b + slope_c * slope_c)
            scale = 1.0 / (steepness + 1e-6 * self.dx)
            nx = scale * (s_pose[3] * slope_a + s_pose[4] * slope_b + s_pose[5] * slope_c)
            ny = scale * (s_pose[6] * slope_a + s_pose[7] * slope_b + s_pose[8] * slope_c)
            nz = self.spatial * scale * (s_pose[9] * slope_a + s_pose[10] * slope_b + s_pose[11] * slope_c)
            d_outward[3 * d_idx] = nx
            d_outward[3 * d_idx + 1] = ny
            d_outward[3 * d_idx + 2] = nz
            d_lever[3 * d_idx] = ry * nz - rz * ny
            d_lever[3 * d_idx + 1] = rz * nx - rx * nz
            d_lever[3 * d_idx + 2] = rx * ny - ry * nx

            # The particle's velocity past the hull.
            u = d_u[d_idx] - s_pose[12] - s_pose[16] * rz + s_pose[17] * ry
            v = d_v[d_idx] - s_pose[13] - s_pose[17] * rx + s_pose[15] * rz
            w = d_w[d_idx] - s_pose[14] - s_pose[15] * ry + s_pose[16] * rx
            d_near[d_idx] = 1.0
            d_gap[d_idx] = max(gap, self.least_gap)
            d_gap_rate[d_idx] = nx * u + ny * v + nz * w

            if gap < self.latch:
                nearness = (self.latch - gap) / (self.latch - self.backstop)
                d_latched[d_idx] = min(1.0, max(nearness, d_latched[d_idx] + self.latching_rate * dt))
            if gap > self.release:
                d_latched[d_idx] = 0.0

            cover = max(0.0, min(1.0, 0.5 + (from_edge - self.inset) / self.dx))
            dynamic_pressure = 0.5 * d_rho[d_idx] * (u * u + v * v + w * w)
            flooded = min(1.0, d_p[d_idx] / (dynamic_pressure + 1e-9) - 2.0)
            touching = min(1.0, max(d_latched[d_idx], 4.0 * (d_touch[d_idx] - 0.35)))
            d_wet[d_idx] = max(cover, flooded) * touching
            d_facing[d_idx] = cover * scale * slope_b
        elif d_gap[d_idx] < self.far:
            d_near[d_idx] = 0.0
            d_gap[d_idx] = self.far
            d_latched[d_idx] = 0.0
            d_touch[d_idx] = 0.0
            d_wet[d_idx] = 0.0
            d_facing[d_idx] = 0.0
            d_fx[d_idx] = 0.0
            d_fy[d_idx] = 0.0
            d_fz[d_idx] = 0.0
            d_tx[d_idx] = 0.0
            d_ty[d_idx] = 0.0
            d_tz[d_idx] = 0.0


@compiled
class Backstop(Equation):
    """Stops water that strikes the hull, and keeps a particle out of the hull where pressure cannot.

        A_i += −γ min(ḋ, 0) latched w clamp(10 (0.95 − T_i))
        A_i += max(0, ω² s − γ ḋ), where the overlap s = Δx/4 − d is positive

    A_i, kept as `pushed`, is the particle's acceleration along the hull's normal. ImagePressure finds T_i.
    The first term acts only where the kernel is not whole, which is where a free surface meets the hull.
    Without it each particle's blow would ring through the water. The second acts at edges and on lone drops.

    The spring and the dashpot are those of Cundall and Strack (1979), "A discrete numerical model for
    granular assemblies", Géotechnique 29. With ω = c / 2h the spring is about as stiff as the water. The rate
    γ is ω too, unless that exceeds `most_damping`. Neither term acts along the hull.
    """

    def __init__(self, dest: str, numerics: WaterNumerics, most_damping: float) -> None:
        frequency = numerics.c0 / (2.0 * numerics.h)
        self.stiffness = frequency**2
        self.damping = float(min(frequency, most_damping))
        self.radius = _BACKSTOP * numerics.dx
        self.per_dim = 1.0 / numerics.dim
        super().__init__(dest, None)

    def post_loop(
        self, d_idx: int, d_pushed: Array, d_near: Array, d_gap: Array, d_gap_rate: Array, d_latched: Array,
        d_wet: Array, d_image_sums: Array,
    ) -> None:
        if d_near[d_idx]:
            at_surface = max(0.0, min(1.0, 10.0 * (0.95 - d_image_sums[4 * d_idx + 3] * self.per_dim)))
            striking = d_latched[d_idx] * d_wet[d_idx] * at_surface
            d_pushed[d_idx] -= striking * self.damping * min(d_gap_rate[d_idx], 0.0)

            overlap = self.radius - d_gap[d_idx]
            if overlap > 0.0:
                d_pushed[d_idx] += max(0.0, self.stiffness * overlap - self.damping * d_gap_rate[d_idx])


@compiled
class HullReaction(Equation):
    """Gives the water the hull's push A_i along the normal n, and the hull the reaction to that push.

        du_i/dt += A_i n
        f_i = −m_i A_i n

    The first goes into `image_acceleration`. The particle of water keeps f_i as `fx`, `fy` and `fz`, and its
    torque about the hull's centre as `tx`, `ty` and `tz`. HullFace clears them when the hull is out of reach.
    """

    def post_loop(
        self, d_idx: int, d_image_acceleration: Array, d_m: Array, d_pushed: Array, d_outward: Array,
        d_lever: Array, d_fx: Array, d_fy: Array, d_fz: Array, d_tx: Array, d_ty: Array, d_tz: Array,
        d_near: Array,
    ) -> None:
        i, k = declare("int", 2)
        if d_near[d_idx]:
            i = 3 * d_idx
            for k in range(3):
                d_image_acceleration[i + k] += d_pushed[d_idx] * d_outward[i + k]
            reaction = -d_m[d_idx] * d_pushed[d_idx]
            d_fx[d_idx] = reaction * d_outward[i]
            d_fy[d_idx] = reaction * d_outward[i + 1]
            d_fz[d_idx] = reaction * d_outward[i + 2]
            d_tx[d_idx] = reaction * d_lever[i]
            d_ty[d_idx] = reaction * d_lever[i + 1]
            d_tz[d_idx] = reaction * d_lever[i + 2]
