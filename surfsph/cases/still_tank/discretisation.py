"""How a flow becomes particles and equations, under the δ⁺ scheme or under the paper's."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from pysph.base import kernels
from pysph.base.particle_array import ParticleArray
from pysph.sph.equation import Group

from ...equations import PaperScheme
from ...equations.delta_plus import DeltaPlusScheme
from ...equations.delta_plus.hull import HullCondition
from ...water.arrays import particle_array
from ...water.walls import ContactWall, GhostWall, Wall

WATER_DENSITY = 1000.0  # kg/m³
GRAVITY = 9.81  # m/s²
VISCOUS_HDX = 1.5  # With h = dx, the viscous sum of δ⁺ is too weak at any resolution.
_SOUND = 10  # The speed of sound, over the greatest other speed.
_WIDEST_KERNEL = 3  # Its reach, in h.
_VISCOUS_LIMIT = 0.04  # The most that viscosity × timestep / h² may be.
_TAIT_EXPONENT = 7
# The most that sound_speed × timestep / h may be.
_PAPER_COURANT = 0.5
_DELTA_PLUS_COURANT = {"verlet": 1.0, "rk4": 1.5}

Quantity = float | np.ndarray  # One number for all particles, or one for each.


@dataclass(frozen=True, kw_only=True)
class FlowConditions:
    """The liquid, the scales and the numerical settings of one flow, in SI units. y points up.

    Attributes:
        dim: 2 or 3 dimensions.
        dx: the spacing of the particles.
        speed: the greatest speed of the flow or of its waves.
        edge_speed: the speed of the edge of a body's wetted bottom, if sound must outrun that too.
        viscosity: the kinematic viscosity.
        push: a body force along x, as an acceleration.
        no_slip, wall_suction, alpha, hdx, crowding: as for `DeltaPlusScheme`, which alone reads them.
    """

    dim: int = 2
    dx: float
    speed: float
    edge_speed: float = 0.0
    rho0: float = WATER_DENSITY
    gravity: float = GRAVITY
    viscosity: float = 0.0
    push: float = 0.0
    no_slip: bool = False
    wall_suction: bool = False
    alpha: float = 0.02
    hdx: float = 1.0
    crowding: float = 0.2

    @property
    def sound_speed(self) -> float:
        return _SOUND * max(self.speed, self.edge_speed)

    @property
    def body_force(self) -> tuple[float, float, float]:
        return (self.push, -self.gravity, 0.0)


class SolidArrays(NamedTuple):
    """What bounds the water.

    Attributes:
        walls: the arrays of ghost particles that stand still.
        bodies: the arrays of ghost particles that follow a pose, and report their load.
        hull: a body whose own surface the water touches.
    """

    walls: Sequence[str] = ("wall",)
    bodies: Sequence[str] = ()
    hull: HullCondition | None = None


class Discretisation(ABC):
    """One SPH scheme, applied to a flow whose water is the array `fluid`. Making one allocates nothing."""

    solids_have_pressure = True
    body_wall: type[Wall] = ContactWall

    def __init__(self, conditions: FlowConditions) -> None:
        self.conditions = conditions
        self.dx = conditions.dx

    @property
    def h(self) -> float:
        """The smoothing length."""
        return self.dx

    @property
    def wall_thickness(self) -> float:
        """The whole number of spacings, in m, that no kernel reaches through."""
        return math.ceil(_WIDEST_KERNEL * self.h / self.dx - 1e-9) * self.dx

    @abstractmethod
    def longest_step(self) -> float:
        """The longest time step at which the water is stable."""

    @abstractmethod
    def density_at(self, pressure: Quantity) -> Quantity:
        """The inverse of the scheme's equation of state."""

    @abstractmethod
    def create_scheme(self, solids: SolidArrays) -> Any:
        """The PySPH Scheme."""

    @abstractmethod
    def create_equations(self, scheme: Any, further_forces: Sequence[Group]) -> Any:
        """The scheme's equations, with these groups after its own forces."""

    def lattice(self, *spans: tuple[float, float]) -> np.ndarray:
        """The (n, 3) centres of the cells within these spans of x, y and perhaps z. One corner is at 0."""
        axes = []
        for low, high in spans:
            cells = np.arange(round(low / self.dx), round(high / self.dx))
            axes.append((cells + 0.5) * self.dx)
        if len(axes) == 2:
            axes.append(np.zeros(1))
        return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)

    def particles(
        self,
        name: str,
        xyz: np.ndarray,
        pressure: Quantity = 0.0,
        volume: Quantity | None = None,
        **properties: Quantity,
    ) -> ParticleArray:
        """An array at rest at the (n, 3) positions, with the density that has this pressure.

        A particle has the `volume` of a cell of the lattice, unless another is given. `properties` are
        added to the usual ones, or replace them.
        """
        if name != "fluid" and not self.solids_have_pressure:
            pressure = 0.0
        if volume is None:
            volume = self.dx**self.conditions.dim
        density = self.density_at(pressure)
        usual = {"p": pressure, "rho": density, "m": density * volume, "h": self.h}
        return particle_array(name, xyz, **(usual | properties))

    def _strain(self, pressure: Quantity) -> Quantity:
        """The pressure over the water's bulk modulus."""
        return pressure / (self.conditions.rho0 * self.conditions.sound_speed**2)

    def _stable_step(self, courant: float) -> float:
        acoustic_step = courant * self.h / self.conditions.sound_speed
        if not self.conditions.viscosity:
            return acoustic_step
        return min(acoustic_step, _VISCOUS_LIMIT * self.h**2 / self.conditions.viscosity)


class DeltaPlusDiscretisation(Discretisation):
    """δ⁺-SPH. The `kernel` is the name of one of PySPH's, or `auto` for the quintic spline."""

    def __init__(self, conditions: FlowConditions, *, kernel: str, integrator: str) -> None:
        super().__init__(conditions)
        self._kernel = "QuinticSpline" if kernel == "auto" else kernel
        self._integrator = integrator

    @property
    def h(self) -> float:
        return self.dx * self.conditions.hdx

    def longest_step(self) -> float:
        return self._stable_step(_DELTA_PLUS_COURANT[self._integrator])

    def density_at(self, pressure: Quantity) -> Quantity:
        return self.conditions.rho0 * (1 + self._strain(pressure))

    def create_scheme(self, solids: SolidArrays) -> DeltaPlusScheme:
        conditions = self.conditions
        ghosts = [*solids.walls, *solids.bodies]
        return DeltaPlusScheme(
            ["fluid"],
            ghosts,
            conditions.dim,
            bodies=solids.bodies,
            hull=solids.hull,
            no_slip=ghosts if conditions.no_slip else [],
            wall_suction=conditions.wall_suction,
            rho0=conditions.rho0,
            c0=conditions.sound_speed,
            gravity=conditions.body_force,
            nu=conditions.viscosity,
            alpha=conditions.alpha,
            dx=self.dx,
            hdx=conditions.hdx,
            crowding=conditions.crowding,
            shift_speed=conditions.speed,
            integrator=self._integrator,
            kernel=getattr(kernels, self._kernel)(dim=conditions.dim),
        )

    def create_equations(self, scheme: Any, further_forces: Sequence[Group]) -> Any:
        equations = scheme.get_equations()
        forces = equations.groups[1]  # The first stage is the density's.
        forces.extend(further_forces)
        return equations


class PaperDiscretisation(Discretisation):
    """The scheme of Septiawan (2018), with h = dx. Its `auto` kernel is the cubic spline."""

    solids_have_pressure = False
    body_wall = GhostWall

    def __init__(self, conditions: FlowConditions, *, kernel: str) -> None:
        super().__init__(conditions)
        self._kernel = "CubicSpline" if kernel == "auto" else kernel

    def longest_step(self) -> float:
        return self._stable_step(_PAPER_COURANT)

    def density_at(self, pressure: Quantity) -> Quantity:
        return self.conditions.rho0 * (1 + _TAIT_EXPONENT * self._strain(pressure)) ** (1 / _TAIT_EXPONENT)

    def create_scheme(self, solids: SolidArrays) -> PaperScheme:
        conditions = self.conditions
        return PaperScheme(
            ["fluid"],
            [],
            list(solids.walls),
            list(solids.bodies),
            spacing=self.dx,
            h=self.h,
            rho0=conditions.rho0,
            sound_speed=conditions.sound_speed,
            gravity=conditions.body_force,
            viscosity=conditions.viscosity,
            kernel=getattr(kernels, self._kernel)(dim=conditions.dim),
        )

    def create_equations(self, scheme: Any, further_forces: Sequence[Group]) -> Any:
        return [*scheme.get_equations(), *further_forces]
