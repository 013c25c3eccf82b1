"""A periodic box in the plane as endless water, the vorticity in it, and what quiets a tank."""

from math import exp, floor, sqrt

from pysph.sph.equation import Equation

from ..annotations import Array, compiled


@compiled
class FarField(Equation):
    """Finds the rate σ s² at which a band along the box's edges returns the water to its far state.

    s grows from 0 to 1 across the band. The box is `length` by `width` about the array's constant
    `middle`, which may move. The velocity relaxes: du/dt −= σ s² (u − U), for a stream U along x.
    """

    def __init__(
        self, dest: str, length: float, width: float, band: float, sigma: float, stream: float
    ) -> None:
        self.length, self.width, self.band = float(length), float(width), float(band)
        self.sigma, self.stream = float(sigma), float(stream)
        super().__init__(dest, None)

    def post_loop(
        self, d_idx: int, d_x: Array, d_y: Array, d_u: Array, d_v: Array, d_au: Array, d_av: Array,
        d_middle: Array, d_relaxation: Array,
    ) -> None:
        along = (d_x[d_idx] - d_middle[0]) / self.length
        across = (d_y[d_idx] - d_middle[1]) / self.width
        gap = abs(along - floor(along) - 0.5) * self.length
        gap = min(gap, abs(across - floor(across) - 0.5) * self.width)
        s = max(0.0, 1.0 - gap / self.band)
        d_relaxation[d_idx] = self.sigma * s * s
        d_au[d_idx] -= d_relaxation[d_idx] * (d_u[d_idx] - self.stream)
        d_av[d_idx] -= d_relaxation[d_idx] * d_v[d_idx]


@compiled
class FarDensity(Equation):
    """dρ/dt −= σ s² (ρ − ρ₀), at FarField's rate. With equal rates, sound enters the band without an echo."""

    def __init__(self, dest: str, rho0: float) -> None:
        self.rho0 = float(rho0)
        super().__init__(dest, None)

    def post_loop(self, d_idx: int, d_rho: Array, d_arho: Array, d_relaxation: Array) -> None:
        d_arho[d_idx] -= d_relaxation[d_idx] * (d_rho[d_idx] - self.rho0)


@compiled
class Vorticity(Equation):
    """ω_i = Σ (u_ij × ∇W)_z V_j, the curl of the velocity; positive is anticlockwise."""

    def initialize(self, d_idx: int, d_vorticity: Array) -> None:
        d_vorticity[d_idx] = 0.0

    def loop(
        self, d_idx: int, s_idx: int, d_vorticity: Array, s_m: Array, s_rho: Array, VIJ: Array, DWIJ: Array,
    ) -> None:
        d_vorticity[d_idx] += (VIJ[0] * DWIJ[1] - VIJ[1] * DWIJ[0]) * s_m[s_idx] / s_rho[s_idx]


@compiled
class Beach(Equation):
    """du/dt −= σ s² u, with u the velocity and σ a rate: a sponge layer that takes up a tank's waves.

    s grows from 0 at the distance `start` from the tank's axis to 1 at `end`.
    """

    def __init__(self, dest: str, start: float, end: float, sigma: float) -> None:
        self.start, self.width, self.sigma = float(start), float(end - start), float(sigma)
        super().__init__(dest, None)

    def post_loop(
        self, d_idx: int, d_x: Array, d_z: Array, d_u: Array, d_v: Array, d_w: Array, d_au: Array,
        d_av: Array, d_aw: Array,
    ) -> None:
        s = max(0.0, sqrt(d_x[d_idx] * d_x[d_idx] + d_z[d_idx] * d_z[d_idx]) - self.start) / self.width
        d_au[d_idx] -= self.sigma * s * s * d_u[d_idx]
        d_av[d_idx] -= self.sigma * s * s * d_v[d_idx]
        d_aw[d_idx] -= self.sigma * s * s * d_w[d_idx]


@compiled
class QuietFloor(Equation):
    """dρ/dt −= 4 s (c / H) (ρ − ρ₀ exp(g d / c²)), at the depth d in a tank H deep: it takes up sound.

    s grows from 0 at half the depth to 1 at the floor. Without this the whole tank rings at c / 4H. A steady
    excess p of pressure there draws water in at only about p / ρc. `level` is the y of the still surface.
    """

    def __init__(self, dest: str, level: float, depth: float, rho0: float, c0: float, g: float) -> None:
        self.level, self.per_half_depth, self.rho0 = float(level), 2.0 / depth, float(rho0)
        self.rate, self.growth = 4.0 * c0 / depth, g / c0**2
        super().__init__(dest, None)

    def post_loop(self, d_idx: int, d_y: Array, d_rho: Array, d_arho: Array) -> None:
        depth = self.level - d_y[d_idx]
        s = max(0.0, depth * self.per_half_depth - 1.0)
        d_arho[d_idx] -= self.rate * s * (d_rho[d_idx] - self.rho0 * exp(self.growth * depth))
