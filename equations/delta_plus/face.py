"""Where each particle of water lies beside a hull, and whether it wets that hull.

The hull is known by a map on a grid in its own frame, as in Koschier and Bender (2017), "Density maps for
improved SPH boundary handling", Symposium on Computer Animation.

u is velocity, m mass, Δx the spacing, h the smoothing length and c the speed of sound.
"""

from math import floor, sqrt
from typing import NamedTuple

import numpy as np
from compyle.api import cast, declare
from pysph.sph.equation import Equation

from ..annotations import Array, compiled

MAP_CONSTANT = "unsaved_map"  # The constant of the hull's array that holds the map.
# These lengths are in spacings. A particle at rest on the hull is half a spacing from it.
LATCH = 0.5
RELEASE = 1.0
BACKSTOP = 0.25
_LEAST_GAP = 0.05  # A particle that is nearer, or within the hull, counts as being this far out.
# A sharp edge acts further out than it lies, by about this many smoothing lengths. See docs/hull.md.
INSET = 0.5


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
        """Both lengths of each node in turn, as `Face` reads them."""
        return np.stack([self.distances, self.edge_distances], axis=-1).ravel()


@compiled
class Face(Equation):
    """Reads the hull's map at a particle, and finds the wetness w with which the particle meets the hull.

        ḋ = (u_i − u_h)·n
        cover = clamp(½ + (e − INSET h) / Δx)
        w = cover × min(1, max(latched, touch))

    d, kept as `gap`, and e are the map's two lengths, interpolated linearly along each axis. The normal n,
    kept as `outward`, is the direction of d's gradient, and u_h is the hull's velocity at the particle. clamp
    limits a number to the range from 0 to 1. `lever` is r × n, where r leads from the hull's centre.

    A particle is `latched` from when it comes within LATCH of the hull until it is RELEASE away. So water
    feels no hull that it has not reached. `touch` marks the water behind latched particles, and w is 0 at a
    sharp edge, so that air gets in there.

    `facing` is the cover times n's y in the hull's frame: −1 under the bottom, and 1 over the deck.
    BodyStep gives the layout of the hull's constant `pose`. A particle off the map has the gap `far`.
    """

    def __init__(
        self, dest: str, hull: str, hull_map: HullMap, period: float, dx: float, h: float, dim: int
    ) -> None:
        self.spatial = float(dim == 3)  # In 2-D, round-off along z would buckle the water out of its plane.
        self.x0, self.y0, self.z0 = map(float, hull_map.corner)
        self.nx, self.ny, self.nz = map(int, hull_map.distances.shape)
        self.per_cell = 1.0 / hull_map.cell
        self.period = float(period)
        self.per_period = 1.0 / period if period else 0.0
        self.dx = float(dx)
        self.far = 100.0 * dx
        self.least_gap = _LEAST_GAP * dx
        self.latch = LATCH * dx
        self.release = RELEASE * dx
        self.inset = INSET * h
        super().__init__(dest, [hull])

    def initialize_pair(
        self, d_idx: int, d_x: Array, d_y: Array, d_z: Array, d_u: Array, d_v: Array, d_w: Array,
        d_gap: Array, d_gap_rate: Array, d_outward: Array, d_lever: Array, d_facing: Array, d_latched: Array,
        d_touch: Array, d_wet: Array, d_p: Array, d_rho: Array, s_pose: Array, s_unsaved_map: Array,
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
            from_edge = 0.0
            slope_a = 0.0
            slope_b = 0.0
            slope_c = 0.0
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
            d_gap[d_idx] = max(gap, self.least_gap)
            d_gap_rate[d_idx] = nx * u + ny * v + nz * w

            if gap < self.latch:
                d_latched[d_idx] = 1.0
            if gap > self.release:
                d_latched[d_idx] = 0.0
            cover = max(0.0, min(1.0, 0.5 + (from_edge - self.inset) / self.dx))
            dynamic_pressure = 0.5 * d_rho[d_idx] * (u * u + v * v + w * w)
            flooded = min(1.0, d_p[d_idx] / (dynamic_pressure + 1e-9) - 1.0)
            d_wet[d_idx] = max(cover, flooded) * min(1.0, max(d_latched[d_idx], d_touch[d_idx]))
            d_facing[d_idx] = cover * scale * slope_b
        elif d_gap[d_idx] < self.far:
            d_gap[d_idx] = self.far
            d_latched[d_idx] = 0.0
            d_wet[d_idx] = 0.0
            d_facing[d_idx] = 0.0


@compiled
class Backstop(Equation):
    """Keeps a particle out of the hull where pressure cannot: at an edge, or if it is a lone drop.

        A_i += max(0, ω² s − γ ḋ), where the overlap s = BACKSTOP Δx − d is positive

    A_i, kept as `pushed`, is the particle's acceleration along the hull's normal. The spring and the dashpot
    are those of Cundall and Strack (1979), "A discrete numerical model for granular assemblies",
    Géotechnique 29. With ω = c / 2h the spring is about as stiff as the water. γ is the `damping`.
    """

    def __init__(self, dest: str, dx: float, frequency: float, damping: float) -> None:
        self.radius = BACKSTOP * dx
        self.stiffness = float(frequency**2)
        self.damping = float(damping)
        super().__init__(dest, None)

    def post_loop(self, d_idx: int, d_gap: Array, d_gap_rate: Array, d_pushed: Array) -> None:
        overlap = self.radius - d_gap[d_idx]
        if overlap > 0.0:
            d_pushed[d_idx] += max(0.0, self.stiffness * overlap - self.damping * d_gap_rate[d_idx])


@compiled
class HullReaction(Equation):
    """Gives the water the hull's push A_i along the normal n, and the hull the reaction to that push.

        du_i/dt += A_i n
        f_i = −m_i A_i n

    The particle of water keeps f_i as `fx`, `fy` and `fz`, and its torque about the hull's centre as `tx`,
    `ty` and `tz`.
    """

    def post_loop(
        self, d_idx: int, d_au: Array, d_av: Array, d_aw: Array, d_m: Array, d_pushed: Array,
        d_outward: Array, d_lever: Array, d_fx: Array, d_fy: Array, d_fz: Array, d_tx: Array, d_ty: Array,
        d_tz: Array,
    ) -> None:
        d_au[d_idx] += d_pushed[d_idx] * d_outward[3 * d_idx]
        d_av[d_idx] += d_pushed[d_idx] * d_outward[3 * d_idx + 1]
        d_aw[d_idx] += d_pushed[d_idx] * d_outward[3 * d_idx + 2]
        reaction = -d_m[d_idx] * d_pushed[d_idx]
        d_fx[d_idx] = reaction * d_outward[3 * d_idx]
        d_fy[d_idx] = reaction * d_outward[3 * d_idx + 1]
        d_fz[d_idx] = reaction * d_outward[3 * d_idx + 2]
        d_tx[d_idx] = reaction * d_lever[3 * d_idx]
        d_ty[d_idx] = reaction * d_lever[3 * d_idx + 1]
        d_tz[d_idx] = reaction * d_lever[3 * d_idx + 2]
