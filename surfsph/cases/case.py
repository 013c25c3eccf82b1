"""What all cases share: the choice of scheme and engine, the time step, and the form of a result."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from pysph.base.kernels import CubicSpline, QuinticSpline
from pysph.base.particle_array import ParticleArray
from pysph.solver.application import Application

from ..engine import EngineSolver, FastNNPS
from ..equations import PaperScheme
from ..equations.delta_plus import DeltaPlusScheme
from ..flume import Diverged

SCHEMES = ("delta-plus", "paper")
_SORT_EVERY = 100


@dataclass(frozen=True)
class Check:
    """An error and its limit. A figure that is only reported has no limit."""

    name: str
    error: float
    limit: float | None

    @property
    def missed(self) -> bool:
        return self.limit is not None and not abs(self.error) <= self.limit


@dataclass(frozen=True)
class Outcome:
    """The checks, and one curve of ours to plot against named references."""

    checks: list[Check]
    axes: tuple[str, str]
    ours: tuple[Any, Any]
    references: dict[str, tuple[Any, Any]] = field(default_factory=dict)


class Case(Application):
    """A subclass sets its scales in `prepare`, makes its arrays, and ends with an `outcome`.

    Its arrays are named fluid, wall and body; y points up.
    """

    resolutions: tuple[int, ...] = (10, 20, 40)
    dim = 2
    rho0, g, nu, alpha = 1000.0, 9.81, 0.0, 0.02
    push = 0.0  # A body force along x.
    hdx, crowding = 1.0, 0.2  # Of δ⁺; the paper's scheme keeps h = dx.
    no_slip = wall_suction = False
    converges = False  # Whether the first error must fall with the spacing.
    samples = 200
    dx: float
    speed: float  # The greatest of the flow or of its waves. Sound is ten times as fast.
    tf: float

    def prepare(self, resolution: int) -> None:
        raise NotImplementedError

    def create_arrays(self) -> list[ParticleArray]:
        raise NotImplementedError

    def sample(self, t: float) -> Sequence[float]:
        """The numbers to keep in `history`, after the time."""
        return ()

    def outcome(self) -> Outcome:
        raise NotImplementedError

    def add_user_options(self, group: Any) -> None:
        group.add_argument(
            "--resolution", type=int, default=self.resolutions[0], help="points on the case's length"
        )
        group.add_argument("--scheme", choices=SCHEMES, default=SCHEMES[0], help="SPH scheme")
        group.add_argument("--stepping", choices=("verlet", "rk4"), default="verlet", help="integrator of δ⁺")
        group.add_argument("--engine", choices=("fast", "pysph"), default="fast", help="code generator")
        group.add_argument("--threads", type=int, default=1, help="threads of the fast engine")

    def consume_user_options(self) -> None:
        self.prepare(self.options.resolution)
        self.c0 = 10 * self.speed
        self.history: list[Sequence[float]] = []
        self.paper = self.options.scheme == "paper"
        self.h = self.dx * (1.0 if self.paper else self.hdx)
        self.rim = math.ceil(3 * self.h / self.dx - 1e-9) * self.dx  # Of walls: the kernel reaches 3h.

    def time_step(self) -> float:
        courant = 0.5 if self.paper else 1.5 if self.options.stepping == "rk4" else 1.0
        return min(courant * self.h / self.c0, 0.04 * self.h**2 / self.nu if self.nu else math.inf)

    def create_solver(self) -> Any:
        self.arrays = {array.name: array for array in self.create_arrays()}
        self.fluid = self.arrays["fluid"]
        self.method = self._create_method()
        self.method.setup_properties(list(self.arrays.values()))
        steps = math.ceil(self.tf / self.time_step())
        self._sample_every = max(1, steps // self.samples)
        self.method.configure_solver(
            solver_cls=EngineSolver, dt=self.tf / steps, tf=self.tf, pfreq=max(1, steps // 20)
        )
        return self.method.get_solver()

    def _create_method(self) -> Any:
        walls, bodies = ([name] if name in self.arrays else [] for name in ("wall", "body"))
        gravity = (self.push, -self.g, 0.0)
        if self.paper:
            return PaperScheme(
                ["fluid"], [], walls, bodies, spacing=self.dx, h=self.dx, rho0=self.rho0, sound_speed=self.c0,
                gravity=gravity, viscosity=self.nu, kernel=CubicSpline(dim=self.dim),
            )  # fmt: skip
        return DeltaPlusScheme(
            ["fluid"], walls + bodies, self.dim, rho0=self.rho0, c0=self.c0, dx=self.dx, hdx=self.hdx,
            crowding=self.crowding, wall_suction=self.wall_suction,
            shift_speed=self.speed, bodies=bodies, no_slip=walls + bodies if self.no_slip else [],
            gravity=gravity, nu=self.nu, alpha=self.alpha, integrator=self.options.stepping,
            kernel=QuinticSpline(dim=self.dim),
        )  # fmt: skip

    def create_equations(self) -> Any:
        return self.method.get_equations()

    def create_particles(self) -> list[ParticleArray]:
        return list(self.arrays.values())

    def create_nnps(self) -> Any:
        if self.options.engine == "pysph":
            return None
        return FastNNPS(
            self.domain, spacing=self.dx, threads=self.options.threads, double=self.options.use_double
        )

    def post_step(self, solver: Any) -> None:
        if self.paper:
            self.fluid.kick[0] = 1.0
        if solver.engine == "fast" and solver.count % _SORT_EVERY == 0:
            solver.nnps.spatially_order_particles(self.particles.index(self.fluid))
        if solver.count % self._sample_every == 0:
            t = solver.t + solver.dt
            if not np.all(np.abs(self.fluid.rho / self.rho0 - 1.25) < 0.75):
                raise Diverged(f"the density ran away at t = {t:.3g} s")
            self.history.append((t, *self.sample(t)))

    def points(
        self, name: str, xyz: np.ndarray, pressure: Any = 0.0, volume: Any = None, **more: Any
    ) -> ParticleArray:
        """An array at rest at the (n, 3) positions, with the density that has this pressure."""
        pressure = pressure if name == "fluid" or not self.paper else 0.0
        strain = pressure / (self.rho0 * self.c0**2)
        rho = self.rho0 * ((1 + 7 * strain) ** (1 / 7) if self.paper else 1 + strain)
        mass = rho * (self.dx**self.dim if volume is None else volume)
        values = {"u": 0, "v": 0, "w": 0, "p": pressure, "rho": rho, "m": mass, "h": self.h}
        values |= dict(zip("xyz", xyz.T, strict=True)) | more
        array = ParticleArray(name=name, **{key: np.zeros(len(xyz)) + value for key, value in values.items()})
        array.set_output_arrays(list(values))
        return array

    def lattice(self, *spans: tuple[float, float]) -> np.ndarray:
        """The (n, 3) centres of the cells within these spans of x, y and perhaps z. One corner is at 0."""
        axes = [
            (np.arange(round(low / self.dx), round(high / self.dx)) + 0.5) * self.dx for low, high in spans
        ]
        axes += [np.zeros(1)] * (3 - len(axes))
        return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)

    def simulate(self, folder: Path, *flags: str) -> None:
        """Run without snapshots or messages."""
        self.run(["-d", str(folder), "--disable-output", "--quiet", *flags])

    @classmethod
    def main(cls) -> None:
        """Run as any PySPH application, with its flags and its snapshots."""
        case = cls()
        case.run()
        for check in case.outcome().checks:
            print(f"{check.name}: {check.error:.4g}")
