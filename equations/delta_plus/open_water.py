"""Absorbing layers that make a periodic box or a tank act as open water, and the vorticity in the plane.

These terms are no part of the published δ⁺ scheme. u is velocity, ρ density, ρ₀ the density at rest and c
the speed of sound. In each layer, s grows from 0 where the layer starts to 1 where it ends.
"""

from math import exp, floor, sqrt

from pysph.sph.equation import Equation

from ..annotations import Array, compiled


@compiled
class FarField(Equation):
    """Returns the velocity to that of the far stream, in a band along the edges of a periodic box.

        du/dt −= σ s² (u − U)

    σ is the rate `sigma`, in 1/s, and U is the `stream` along x. The band is `band` wide. The box is `length`
    by `width` about the array's constant `middle`, which may move. The local rate σ s² is kept as
    `relaxation`, for FarDensity.
    """

    def __init__(
        self, dest: str, length: float, width: float, band: float, sigma: float, stream: float
    ) -> None:
        self.length = float(length)
        self.width = float(width)
        self.band = float(band)
        self.sigma = float(sigma)
        self.stream = float(stream)
        super().__init__(dest, None)

    def post_loop(
        self, d_idx: int, d_x: Array, d_y: Array, d_u: Array, d_v: Array, d_au: Array, d_av: Array,
        d_middle: Array, d_relaxation: Array,
    ) -> None:
        along = (d_x[d_idx] - d_middle[0]) / self.length
        across = (d_y[d_idx] - d_middle[1]) / self.width
        to_end = abs(along - floor(along) - 0.5) * self.length
        to_side = abs(across - floor(across) - 0.5) * self.width
        s = max(0.0, 1.0 - min(to_end, to_side) / self.band)
        d_relaxation[d_idx] = self.sigma * s * s
        d_au[d_idx] -= d_relaxation[d_idx] * (d_u[d_idx] - self.stream)
        d_av[d_idx] -= d_relaxation[d_idx] * d_v[d_idx]


@compiled
class FarDensity(Equation):
    """Returns the density to its value at rest, in FarField's band and at FarField's rate σ s².

        dρ/dt −= σ s² (ρ − ρ₀)

    Because the two rates are equal, sound enters the band without an echo.
    """

    def __init__(self, dest: str, rho0: float) -> None:
        self.rho0 = float(rho0)
        super().__init__(dest, None)

    def post_loop(self, d_idx: int, d_rho: Array, d_arho: Array, d_relaxation: Array) -> None:
        d_arho[d_idx] -= d_relaxation[d_idx] * (d_rho[d_idx] - self.rho0)


@compiled
class Vorticity(Equation):
    """Finds the vorticity ω in the plane: the curl of the velocity, positive anticlockwise.

        ω_i = Σ ((u_i − u_j) × ∇W)_z V_j

    V is volume and W the kernel, and Σ sums over the neighbours j of particle i.
    """

    def initialize(self, d_idx: int, d_vorticity: Array) -> None:
        d_vorticity[d_idx] = 0.0

    def loop(
        self, d_idx: int, s_idx: int, d_vorticity: Array, s_m: Array, s_rho: Array, VIJ: Array, DWIJ: Array,
    ) -> None:
        d_vorticity[d_idx] += (VIJ[0] * DWIJ[1] - VIJ[1] * DWIJ[0]) * s_m[s_idx] / s_rho[s_idx]


@compiled
class Beach(Equation):
    """A sponge layer that takes up the waves of a round tank.

        du/dt −= σ s² u

    σ is the rate `sigma`, in 1/s. The layer lies from `start` to `end`, measured from the tank's axis.
    """

    def __init__(self, dest: str, start: float, end: float, sigma: float) -> None:
        self.start = float(start)
        self.width = float(end - start)
        self.sigma = float(sigma)
        super().__init__(dest, None)

    def post_loop(
        self, d_idx: int, d_x: Array, d_z: Array, d_u: Array, d_v: Array, d_w: Array, d_au: Array,
        d_av: Array, d_aw: Array,
    ) -> None:
        from_axis = sqrt(d_x[d_idx] * d_x[d_idx] + d_z[d_idx] * d_z[d_idx])
        s = max(0.0, from_axis - self.start) / self.width
        d_au[d_idx] -= self.sigma * s * s * d_u[d_idx]
        d_av[d_idx] -= self.sigma * s * s * d_v[d_idx]
        d_aw[d_idx] -= self.sigma * s * s * d_w[d_idx]


@compiled
class QuietFloor(Equation):
    """Takes up sound in the lower half of a tank, by returning the density to its hydrostatic value.

        dρ/dt −= 4 s (c / H) (ρ − ρ₀ exp(g d / c²))

    H is the tank's `depth`, g gravity, and d the particle's depth below `level`, the y of the still surface.
    Without this layer the whole tank rings at the frequency c / 4H. A steady excess p of pressure in the
    layer draws water in at a speed of only about p / ρc.
    """

    def __init__(self, dest: str, level: float, depth: float, rho0: float, c0: float, g: float) -> None:
        self.level = float(level)
        self.per_half_depth = 2.0 / depth
        self.rho0 = float(rho0)
        self.rate = 4.0 * c0 / depth
        self.growth = g / c0**2
        super().__init__(dest, None)

    def post_loop(self, d_idx: int, d_y: Array, d_rho: Array, d_arho: Array) -> None:
        depth = self.level - d_y[d_idx]
        s = max(0.0, depth * self.per_half_depth - 1.0)
        hydrostatic = self.rho0 * exp(self.growth * depth)
        d_arho[d_idx] -= self.rate * s * (d_rho[d_idx] - hydrostatic)
