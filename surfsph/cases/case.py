"""What the drop and the validation cases share: the scheme, the time step and the form of a result."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pysph.base import kernels
from pysph.base.particle_array import ParticleArray

from ..config.spec import parameter
from ..equations import PaperScheme
from ..equations.delta_plus import DeltaPlusScheme
from ..equations.delta_plus.contact import ContactHull
from ..flume.layout import particle_array
from ..model.simulation import Simulation
from ..model.sph_water import SphWater
from ..parameters.size import check_fits
from ..parameters.water import KERNEL_RADII

Log = Mapping[str, np.ndarray]
_SORT_EVERY, _CHECK_EVERY = 100, 8  # Steps.


@dataclass(frozen=True)
class Check:
    """An error and its limit. A figure that is only reported has no limit."""

    name: str
    error: float
    limit: float | None = None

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


def _timestep(p: Any) -> float:
    return float(p.tf / math.ceil(p.tf / p.case_type(p).longest_step()))


@dataclass(frozen=True, kw_only=True)
class SteppingSection:
    """Run

    What the parameters of a drop and of a validation case share. The `case_type` of each is its Case.
    """

    integrator: str = parameter(
        "verlet",
        "integrator of delta-plus",
        choices=("verlet", "rk4"),
        idle=lambda p: "the paper's scheme has its own leapfrog" if p.scheme == "paper" else "",
    )
    kernel: str = parameter("auto", "smoothing kernel; auto is the scheme's", choices=("auto", *KERNEL_RADII))
    timestep: float = parameter(
        0.0, "time step", "s", above=0, follows=("the longest stable one that divides tf", _timestep)
    )
    checkpoint_interval: float = parameter(
        0.0, "simulated time between checkpoints", "s", above=0, follows=("tf / 10", lambda p: p.tf / 10)
    )

    relax = 0.0

    def _check_size(self: Any) -> None:
        case = self.case_type(self)
        check_fits(case.estimated_count, f"a spacing of {case.dx:.3g} m", "choose a coarser one")


class Case(SphWater):
    """A subclass sets its scales in `prepare`, makes its arrays, and ends with an `outcome`.

    Its arrays are named fluid, wall and body; y points up. Making one allocates nothing, and reads neither
    the end nor the time step of `p`, so that those can follow from it.
    """

    resolutions: tuple[int, ...] = (10, 20, 40)
    dim = 2
    rho0, g, nu, alpha = 1000.0, 9.81, 0.0, 0.02
    push = 0.0  # A body force along x.
    hdx, crowding = 1.0, 0.2  # Of δ⁺; the paper's scheme keeps h = dx.
    no_slip = wall_suction = False
    walls: tuple[str, ...] = ("wall",)
    bodies: tuple[str, ...] = ()
    converges = False  # Whether the first error must fall with the spacing.
    rival = ""  # The case whose first error is the limit of this one's.
    columns: tuple[str, ...] = ("t", "gauge")  # Of the log.
    samples = 200
    speed: float  # The greatest of the flow or of its waves. Sound is ten times as fast,
    edge_speed = 0.0  # or as the edge of a wetted bottom, if that is faster.
    tf: float

    def __init__(self, p: Any) -> None:
        super().__init__(p)
        self.prepare()
        self.c0, self.paper = 10 * max(self.speed, self.edge_speed), p.scheme == "paper"
        self.h = self.dx * (1.0 if self.paper else self.hdx)
        self.rim = math.ceil(3 * self.h / self.dx - 1e-9) * self.dx  # Of walls: a kernel reaches up to 3h.

    def prepare(self) -> None:
        self.dx = 1 / self.p.resolution

    def create_arrays(self) -> list[ParticleArray]:
        raise NotImplementedError

    def gauge(self, t: float) -> float:
        """The number to log now and then."""
        return float(np.abs(self.fluid.rho / self.rho0 - 1).max())

    def outcome(self, log: Log) -> Outcome:
        raise NotImplementedError

    def create_simulation(self) -> Simulation:
        def recorder(simulation: Simulation) -> dict[str, float]:
            due = (simulation.count - 1) % max(1, simulation.end_count // self.samples) == 0
            return {"t": simulation.t, "gauge": self.gauge(simulation.t)} if due else {}

        return Simulation(self.p, self, recorders=[recorder])

    @property
    def estimated_count(self) -> float:
        """Of the water's particles."""
        return self.dx**-self.dim

    def size(self) -> str:
        steps = f"{round(self.p.tf / self.p.timestep):,} steps of {self.p.timestep:.3g} s"
        return f"About {self.estimated_count:,.0f} particles of water, {self.dx:.3g} m apart, and {steps}"

    def longest_step(self) -> float:
        courant = 0.5 if self.paper else 1.5 if self.p.integrator == "rk4" else 1.0
        return min(courant * self.h / self.c0, 0.04 * self.h**2 / self.nu if self.nu else math.inf)

    def create_hull(self) -> ContactHull | None:
        """The body, if the water touches its surface."""
        return None

    def create_scheme(self) -> Any:
        walls, bodies, gravity = list(self.walls), list(self.bodies), (self.push, -self.g, 0.0)
        usual = "CubicSpline" if self.paper else "QuinticSpline"
        kernel = getattr(kernels, self.p.kernel if self.p.kernel in KERNEL_RADII else usual)(dim=self.dim)
        if self.paper:
            return PaperScheme(
                ["fluid"], [], walls, bodies, spacing=self.dx, h=self.dx, rho0=self.rho0, sound_speed=self.c0,
                gravity=gravity, viscosity=self.nu, kernel=kernel,
            )  # fmt: skip
        shift_speed = self.speed
        if hull := self.create_hull():  # Shifting would let water creep up to it, and lessen its buoyancy.
            bodies, shift_speed = [], 0.0
        return DeltaPlusScheme(
            ["fluid"], walls + bodies, self.dim, rho0=self.rho0, c0=self.c0, dx=self.dx, hdx=self.hdx,
            crowding=self.crowding, wall_suction=self.wall_suction, hull=hull,
            shift_speed=shift_speed, bodies=bodies, no_slip=walls + bodies if self.no_slip else [],
            gravity=gravity, nu=self.nu, alpha=self.alpha, integrator=self.p.integrator, kernel=kernel,
        )  # fmt: skip

    def create_particles(self, scheme: Any) -> list[ParticleArray]:
        arrays = self.create_arrays()
        scheme.setup_properties(arrays)
        return arrays

    def attach(self, solver: Any) -> None:
        super().attach(solver)
        self.fluid = self.backend.rows["fluid"].array
        solver.integrator.initial_acceleration(0.0, self.p.timestep)

    def rearrange(self, count: int) -> None:
        if count == 1 and "kick" in self.fluid.constants:
            self.fluid.kick[0] = 1.0
        if count % _CHECK_EVERY == 0:
            self.check_density(self.rho0)
        if count % _SORT_EVERY == 1:
            self.backend.sort("fluid")

    def particles(
        self, name: str, xyz: np.ndarray, pressure: Any = 0.0, volume: Any = None, **more: Any
    ) -> Any:
        """An array at rest at the (n, 3) positions, with the density that has this pressure."""
        pressure = pressure if name == "fluid" or not self.paper else 0.0
        strain = pressure / (self.rho0 * self.c0**2)
        rho = self.rho0 * ((1 + 7 * strain) ** (1 / 7) if self.paper else 1 + strain)
        mass = rho * (self.dx**self.dim if volume is None else volume)
        return particle_array(name, xyz, **{"p": pressure, "rho": rho, "m": mass, "h": self.h} | more)

    def lattice(self, *spans: tuple[float, float]) -> np.ndarray:
        """The (n, 3) centres of the cells within these spans of x, y and perhaps z. One corner is at 0."""
        axes = [
            (np.arange(round(low / self.dx), round(high / self.dx)) + 0.5) * self.dx for low, high in spans
        ]
        axes += [np.zeros(1)] * (3 - len(axes))
        return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)
