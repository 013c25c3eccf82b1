"""A hull as a smooth surface that the water's particles touch, known by a map of distances.

Ghost particles act as soon as the kernel reaches them, so a free surface stops half a spacing or more short
of a hull, and their bumps drag on it. Here a particle is a ball a spacing across. It feels nothing until it
touches the true surface, and then only a push along the normal there. To the other equations the water ends
at the hull as it does at a free surface, on which that push is the pressure. The map is as in Koschier and
Bender (2017), and the spring and dashpot are those of Cundall and Strack (1979).
"""

from math import floor, inf, sqrt
from typing import Any, NamedTuple

from compyle.api import cast, declare
from pysph.sph.equation import Equation

from ..annotations import Array, compiled

DISTANCES = "unsaved_distances"  # The constant of the hull's array that holds the map.
# What Contact gives each particle of water.
PROPERTIES = dict.fromkeys(("fx", "fy", "fz", "tx", "ty", "tz", "gap"), 1)


class ContactHull(NamedTuple):
    """The array `name` has the constant `pose`, and the array of water `wets` touches it.

    `distances` are those from the surface, negative within, at the nodes of a grid in the hull's frame. The
    first node is at `corner`, and they are `cell` apart. `period` is that of x, or 0. `most_damping`, in 1/s,
    keeps the dashpots from shaking a light hull.
    """

    name: str
    wets: str
    corner: tuple[float, float, float]
    cell: float
    distances: Any
    period: float = 0.0
    most_damping: float = inf


def most_damping(layers: float, dt: float) -> float:
    """For a hull that is as heavy as so many layers of particles on one side. It may be wet on both."""
    return 0.4 * layers / dt


@compiled
class Contact(Equation):
    """f_i = −m_i max(0, ω² s − γ (u_i − u_h)·n) n on the hull, where the overlap s = Δx/2 − d is positive.

    d, kept as `gap`, is the distance from the hull, interpolated linearly along each axis of the map. n is
    its gradient, and u_h the hull's velocity there. With ω = c / 2h the spring is about as stiff as the water
    itself, and with γ = ω the dashpot takes nine tenths of the energy of a blow. Neither acts along the
    surface. `tx` to `tz` are the torque about the hull's centre.
    """

    def __init__(self, hull: ContactHull, dx: float, h: float, c0: float, dim: int) -> None:
        self.spatial = float(dim == 3)  # In 2-D, round-off along z would buckle the water out of its plane.
        self.x0, self.y0, self.z0 = map(float, hull.corner)
        self.nx, self.ny, self.nz = map(int, hull.distances.shape)
        self.per_cell, self.dx = 1.0 / hull.cell, float(dx)
        self.period, self.per_period = float(hull.period), 1.0 / (hull.period or inf)
        self.stiffness, self.damping = (c0 / (2.0 * h)) ** 2, float(min(c0 / (2.0 * h), hull.most_damping))
        super().__init__(hull.wets, [hull.name])

    def initialize_pair(
        self, d_idx: int, d_x: Array, d_y: Array, d_z: Array, d_u: Array, d_v: Array, d_w: Array, d_m: Array,
        d_fx: Array, d_fy: Array, d_fz: Array, d_tx: Array, d_ty: Array, d_tz: Array, d_gap: Array,
        s_pose: Array, s_unsaved_distances: Array,
    ) -> None:
        i, j, k, node = declare("int", 4)
        rx = d_x[d_idx] - s_pose[0]
        ry = d_y[d_idx] - s_pose[1]
        rz = d_z[d_idx] - s_pose[2]
        rx -= self.period * floor(rx * self.per_period + 0.5)
        a = (s_pose[3] * rx + s_pose[6] * ry + s_pose[9] * rz - self.x0) * self.per_cell
        b = (s_pose[4] * rx + s_pose[7] * ry + s_pose[10] * rz - self.y0) * self.per_cell
        c = (s_pose[5] * rx + s_pose[8] * ry + s_pose[11] * rz - self.z0) * self.per_cell
        gap = 10.0 * self.dx
        nx = 0.0
        ny = 0.0
        nz = 0.0
        push = 0.0
        if a >= 0.0 and b >= 0.0 and c >= 0.0 and a < self.nx - 1 and b < self.ny - 1 and c < self.nz - 1:
            first = (floor(a) * self.ny + floor(b)) * self.nz + floor(c)
            node = cast(first, "int")
            a -= floor(a)
            b -= floor(b)
            c -= floor(c)
            gap = 0.0
            ga = 0.0
            gb = 0.0
            gc = 0.0
            for i in range(2):
                for j in range(2):
                    for k in range(2):
                        value = s_unsaved_distances[node + (i * self.ny + j) * self.nz + k]
                        wa = 1.0 - i + (2 * i - 1) * a
                        wb = 1.0 - j + (2 * j - 1) * b
                        wc = 1.0 - k + (2 * k - 1) * c
                        gap += wa * wb * wc * value
                        ga += (2 * i - 1) * wb * wc * value
                        gb += (2 * j - 1) * wa * wc * value
                        gc += (2 * k - 1) * wa * wb * value
            scale = 1.0 / (sqrt(ga * ga + gb * gb + gc * gc) + 1e-6 * self.dx)
            nx = scale * (s_pose[3] * ga + s_pose[4] * gb + s_pose[5] * gc)
            ny = scale * (s_pose[6] * ga + s_pose[7] * gb + s_pose[8] * gc)
            nz = self.spatial * scale * (s_pose[9] * ga + s_pose[10] * gb + s_pose[11] * gc)
        if gap < 0.5 * self.dx:
            leaving = nx * (d_u[d_idx] - s_pose[12] - s_pose[16] * rz + s_pose[17] * ry)
            leaving += ny * (d_v[d_idx] - s_pose[13] - s_pose[17] * rx + s_pose[15] * rz)
            leaving += nz * (d_w[d_idx] - s_pose[14] - s_pose[15] * ry + s_pose[16] * rx)
            push = -d_m[d_idx] * max(0.0, self.stiffness * (0.5 * self.dx - gap) - self.damping * leaving)
        d_gap[d_idx] = gap
        d_fx[d_idx] = push * nx
        d_fy[d_idx] = push * ny
        d_fz[d_idx] = push * nz
        d_tx[d_idx] = push * (ry * nz - rz * ny)
        d_ty[d_idx] = push * (rz * nx - rx * nz)
        d_tz[d_idx] = push * (rx * ny - ry * nx)


@compiled
class ContactReaction(Equation):
    """du_i/dt −= f_i / m_i."""

    def post_loop(
        self, d_idx: int, d_au: Array, d_av: Array, d_aw: Array, d_fx: Array, d_fy: Array, d_fz: Array,
        d_m: Array,
    ) -> None:
        d_au[d_idx] -= d_fx[d_idx] / d_m[d_idx]
        d_av[d_idx] -= d_fy[d_idx] / d_m[d_idx]
        d_aw[d_idx] -= d_fz[d_idx] / d_m[d_idx]


@compiled
class ProbedContact(Equation):
    """For a probe on the hull, `pressed` is Σ |f_j| W / G and `touched` is Σ t_j V_j W / (G Δx).

    G, the `layer`, is the integral of W over a plane Δx/2 away. So the first is the pressure there, and the
    second is 1 under a whole layer of particles. t falls from 1 to 0 as the gap grows from 0.55 to 0.65 Δx.
    """

    def __init__(self, dest: str, sources: list[str], layer: float, dx: float) -> None:
        self.per_layer, self.per_dx = 1.0 / layer, 1.0 / dx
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
