"""Puts the δ⁺ equations together as a PySPH Scheme."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pysph.base.kernels import QuinticSpline
from pysph.base.particle_array import ParticleArray
from pysph.solver.solver import Solver
from pysph.sph.basic_equations import BodyForce, IsothermalEOS
from pysph.sph.equation import Equation, Group, MultiStageEquations
from pysph.sph.integrator_step import IntegratorStep
from pysph.sph.scheme import Scheme

from ..leapfrog import BodyStep
from ..paper import Continuity, Torque
from . import properties
from .balance import StillBalance
from .density import DensityDiffusion, Renormalisation
from .hull import HullCondition, WaterNumerics
from .integrators import OutflowStep, RK4Integrator, RK4Step, StreamStep, VerletIntegrator, VerletStep
from .momentum import PressureGradient, TensileControl, Viscosity
from .open_water import QuietFloor
from .probes import ProbedFlow, ProbeReaction, ProbeRoom
from .shifting import FreeSurface, Shifting
from .solids import GhostPressure, GhostVelocity, NoSlip, PressureLoad, ViscousLoad
from .spray import Ventilation, WaterFill

# Each integrator by name, with the stepper that it needs for water.
INTEGRATORS = {"verlet": (VerletIntegrator, VerletStep), "rk4": (RK4Integrator, RK4Step)}


class DeltaPlusScheme(Scheme):
    """δ⁺-SPH for water among walls and bodies. [The scheme's page](delta-plus.md) has the equations.

    Args:
        fluids (names): the arrays of water.
        solids (names): arrays of ghost particles, each with the mass of the water that it stands for.
        dim (count): 2 or 3 dimensions.
        rho0 (kg/m³): the density at rest.
        c0 (m/s): the numerical speed of sound c.
        dx (m): the spacing of the particles.
        hdx (number): the smoothing length h over that spacing.
        shift_speed (m/s): the flow's greatest speed U = Ma c, which scales the shifting. 0 turns it off.
        bodies (names): solids that follow their constant `pose`, and get each particle's force and torque.
        no_slip (names): solids that feel the viscosity.
        streams (names): solids that are the drifting ghosts of an inlet or outlet.
        gravity (m/s²): the acceleration of gravity, as three components.
        nu (m²/s): the kinematic viscosity.
        alpha (number): adds an artificial viscosity α h c / (2 dim + 4) within the water.
        delta (number): the strength of the density's diffusion.
        crowding (number): the shift's R. Use 0 for water nearly at rest under gravity, or it loses volume.
        wall_suction (true or false): lets solids share the water's negative pressure.
        tensile_control (true or false): whether to control the tensile instability.
        integrator (text): `"verlet"` or `"rk4"`.
        kernel (PySPH kernel): the quintic spline unless given.
        spacings (m): by name, the spacing of each fluid whose own is not `dx`.
        apart (pairs of names): arrays that do not feel each other.
        free_surface (true or false): without it, shifting and tensile control close every gap.
        probes (names): arrays that follow their constant `pose`, measure the water and push on it.
        outflow (SI): the outlet's z, then the `av`, `aw`, least `w` and greatest `w` of the ghosts beyond it.
        ventilated (true or false): keeps the pressure of spray from falling below the air's.
        hull (internal): a body that the water touches, in place of one of ghost particles.
        still_water (m): the y and the depth of a tank's still water, whose floor then takes up sound.
    """

    def __init__(
        self,
        fluids: Sequence[str],
        solids: Sequence[str],
        dim: int,
        *,
        rho0: float,
        c0: float,
        dx: float,
        hdx: float,
        shift_speed: float,
        bodies: Sequence[str] = (),
        no_slip: Sequence[str] = (),
        streams: Sequence[str] = (),
        gravity: Sequence[float] = (0.0, 0.0, 0.0),
        nu: float = 0.0,
        alpha: float = 0.0,
        delta: float = 0.1,
        crowding: float = 0.2,
        wall_suction: bool = False,
        tensile_control: bool = True,
        integrator: str = "verlet",
        kernel: Any = None,
        spacings: Mapping[str, float] | None = None,
        apart: Iterable[tuple[str, str]] = (),
        free_surface: bool = True,
        probes: Sequence[str] = (),
        outflow: Sequence[float] | None = None,
        ventilated: bool = False,
        hull: HullCondition | None = None,
        still_water: tuple[float, float] | None = None,
    ) -> None:
        self.rho0 = rho0
        self.c0 = c0
        self.dx = dx
        self.hdx = hdx
        self.shift_speed = shift_speed
        self.bodies = list(bodies)
        self.no_slip = list(no_slip)
        self.streams = list(streams)
        self.gravity = tuple(gravity)
        self.nu = nu
        self.alpha = alpha
        self.delta = delta
        self.crowding = crowding
        self.wall_suction = wall_suction
        self.tensile_control = tensile_control
        self.integrator = integrator
        self.kernel = QuinticSpline(dim=dim) if kernel is None else kernel
        self.spacings = {} if spacings is None else dict(spacings)
        self._apart = {frozenset(pair) for pair in apart}
        self.free_surface = free_surface
        self.probes = list(probes)
        self.outflow = outflow
        self.ventilated = ventilated
        self.hull = hull
        self.still_water = still_water
        super().__init__(list(fluids), list(solids), dim)

    def attributes_changed(self) -> None:
        if self.dim not in (2, 3):
            raise ValueError(f"δ⁺-SPH works in 2 or 3 dimensions, not {self.dim}")
        if self.integrator not in INTEGRATORS:
            raise ValueError(f"unknown integrator {self.integrator!r}: choose {' or '.join(INTEGRATORS)}")
        if self.streams and self.integrator != "verlet":
            raise ValueError("open boundaries work only with the verlet integrator")
        missing = sorted(set(self.bodies + self.no_slip + self.streams) - set(self.solids))
        if missing:
            raise ValueError(f"these arrays must be among the solids too: {', '.join(missing)}")

    def felt_by(self, name: str, arrays: Sequence[str]) -> list[str]:
        """The arrays that one array feels: those of `arrays` that are not `apart` from it.

        Args:
            name (name): the array that feels the others.
            arrays (names): the arrays to choose from.
        """
        return [other for other in arrays if frozenset((name, other)) not in self._apart]

    # What follows from the arguments. These are properties because `configure` may change an argument.

    @property
    def _h(self) -> float:
        return self.hdx * self.dx

    @property
    def _k_mu(self) -> float:
        """The dynamic viscosity μ times K = 2 (dim + 2)."""
        return 2 * (self.dim + 2) * self.rho0 * self.nu

    @property
    def _viscous_solids(self) -> list[str]:
        return self.no_slip if self.nu else []

    @property
    def _refined(self) -> bool:
        """Whether the water has particles of more than one size."""
        return len(set(self.spacings.values())) > 1

    @property
    def _needs_still_balance(self) -> bool:
        return self._refined and self.still_water is not None

    @property
    def _hull(self) -> HullCondition:
        """The hull's condition or, if there is no hull, one that adds nothing."""
        return HullCondition() if self.hull is None else self.hull

    @property
    def _numerics(self) -> WaterNumerics:
        return WaterNumerics(
            dim=self.dim,
            dx=self.dx,
            h=self._h,
            c0=self.c0,
            kernel=self.kernel,
            gravity=self.gravity,
            shifts=bool(self.shift_speed),
            crowding=self.crowding,
        )

    # The solver.

    def configure_solver(
        self,
        kernel: Any = None,
        integrator_cls: Any = None,
        extra_steppers: Any = None,
        solver_cls: Any = Solver,
        **kw: Any,
    ) -> None:
        if kernel is not None:
            self.kernel = kernel
        own_integrator_cls, water_stepper_cls = INTEGRATORS[self.integrator]
        if integrator_cls is None:
            integrator_cls = own_integrator_cls
        steppers = self._steppers(water_stepper_cls)
        if extra_steppers:
            steppers.update(extra_steppers)
        integrator = integrator_cls(**steppers)
        self.solver = solver_cls(dim=self.dim, kernel=self.kernel, integrator=integrator, **kw)

    def _steppers(self, water_stepper_cls: type[IntegratorStep]) -> dict[str, IntegratorStep]:
        steppers = {name: water_stepper_cls() for name in self.fluids}
        for name in self.bodies + self._hull.arrays() + self.probes:
            steppers[name] = BodyStep()
        for name in self.streams:
            if self.outflow:
                steppers[name] = OutflowStep(*self.outflow)
            else:
                steppers[name] = StreamStep()
        return steppers

    # The equations, group by group. In a group with real=False, periodic images and other ranks' particles
    # also get the values that a later group reads of them.

    def get_equations(self) -> MultiStageEquations:
        density_stage = self._hull.groups_before_density(self._numerics)
        density_stage.append(Group(self._renormalisation_equations(), real=False, name="renormalisation"))
        density_stage.append(Group(self._density_equations(), name="density"))

        force_stage = [Group(self._pressure_equations(), real=False, name="pressure")]
        force_stage.extend(self._hull.groups_before_forces(self._numerics))
        interpolations = self._ghost_equations() + self._probe_equations()
        if interpolations:
            force_stage.append(Group(interpolations, real=False, name="ghosts"))
        force_stage.append(Group(self._force_equations(), name="forces"))

        return MultiStageEquations([density_stage, force_stage])

    def _renormalisation_equations(self) -> list[Equation]:
        """The tensor L, the density's gradient, and the density's rate without diffusion."""
        equations = self._hull.first_in_renormalisation(self._numerics)
        for name in self.fluids:
            water_and_solids = self.felt_by(name, self.fluids + self.solids)
            equations.append(Renormalisation(name, water_and_solids, self.dim))
            equations.append(Continuity(name, water_and_solids))
        return equations

    def _density_equations(self) -> list[Equation]:
        """The rest of the density's rate, which needs the neighbours' gradients."""
        equations = self._hull.first_in_density(self._numerics)
        for name in self.fluids:
            water = self.felt_by(name, self.fluids)
            equations.append(DensityDiffusion(name, water, self.delta, self.c0))
            if self.still_water:
                level, depth = self.still_water
                equations.append(QuietFloor(name, level, depth, self.rho0, self.c0, -self.gravity[1]))
        return equations

    def _pressure_equations(self) -> list[Equation]:
        """The water's pressure, from its density."""
        equations: list[Equation] = []
        if self.ventilated:
            for name in self.fluids:
                equations.append(Ventilation(name, None, self.rho0))
        for name in self.fluids:
            equations.append(IsothermalEOS(name, None, float(self.rho0), float(self.c0), p0=0.0))
        return equations

    def _ghost_equations(self) -> list[Equation]:
        """The pressure and the mirrored velocity of the solids, from the water about them."""
        equations: list[Equation] = []
        for name in self.solids:
            water = self.felt_by(name, self.fluids)
            equations.append(GhostPressure(name, water, self.rho0, self.c0, self.gravity, self.wall_suction))
        for name in self._viscous_solids:
            equations.append(GhostVelocity(name, self.felt_by(name, self.fluids)))
        return equations

    def _probe_equations(self) -> list[Equation]:
        """What the probes measure."""
        equations: list[Equation] = []
        for name in self.probes:
            equations.append(ProbedFlow(name, self.felt_by(name, self.fluids)))
        equations.extend(self._hull.probe_equations(self.probes, self._numerics))
        obstacles = self.bodies + self._hull.arrays()
        if obstacles:
            for name in self.probes:
                equations.append(ProbeRoom(name, obstacles, self.rho0))
        return equations

    def _force_equations(self) -> list[Equation]:
        """The water's acceleration and shift, and the force and torque on each particle of a body."""
        w_dx = self.kernel.kernel([self.dx, 0.0, 0.0], self.dx, self._h)
        if w_dx <= 0:
            raise ValueError(f"with h = {self.hdx:g} spacings the kernel reaches no neighbour")
        equations = self._hull.first_in_forces(self._numerics)
        for name in self.fluids:
            equations.extend(self._forces_on_water(name, w_dx))
        equations.extend(self._loads_on_bodies())
        return equations

    def _forces_on_water(self, name: str, w_dx: float) -> list[Equation]:
        """The equations for one array of water. `w_dx` is the kernel's value one spacing `dx` away."""
        water = self.felt_by(name, self.fluids)
        water_and_solids = self.felt_by(name, self.fluids + self.solids)
        viscous_solids = self.felt_by(name, self._viscous_solids)
        probes = self.felt_by(name, self.probes)
        coarseness = self.spacings.get(name, self.dx) / self.dx
        artificial_k_mu = self.alpha * self._h * coarseness * self.c0 * self.rho0
        k_mu_in_water = self._k_mu + artificial_k_mu
        gx, gy, gz = map(float, self.gravity)

        # The order of the equations is the order of the additions, so it decides the last bits.
        equations = [PressureGradient(name, water_and_solids), BodyForce(name, None, gx, gy, gz)]
        if k_mu_in_water:
            equations.append(Viscosity(name, water, k_mu_in_water))
        if self.free_surface and (self.shift_speed or self.tensile_control):
            radius = self.kernel.radius_scale if self._refined else None
            equations.append(FreeSurface(name, water, radius))
        if self.shift_speed:
            own_w_dx = w_dx / coarseness**self.dim
            shifting = Shifting(name, water_and_solids, self.shift_speed, self.crowding, own_w_dx, self.dim)
            equations.append(shifting)
        if self._needs_still_balance:
            equations.append(StillBalance(name, water_and_solids, finest=coarseness == 1))
        if self.tensile_control:
            equations.append(TensileControl(name, water_and_solids))
        if viscous_solids:
            equations.append(NoSlip(name, viscous_solids, self._k_mu))
        if self.ventilated:
            equations.append(WaterFill(name, water))
        if probes:
            equations.append(ProbeReaction(name, probes))
        return equations

    def _loads_on_bodies(self) -> list[Equation]:
        equations: list[Equation] = []
        for name in self.bodies:
            equations.append(PressureLoad(name, self.felt_by(name, self.fluids)))
        for name in self.bodies:
            if name in self._viscous_solids:
                equations.append(ViscousLoad(name, self.felt_by(name, self.fluids), self._k_mu))
        for name in self.bodies:
            equations.append(Torque(name, None))
        return equations

    # The particles' properties.

    def setup_properties(self, particles: Sequence[ParticleArray], clean: bool = False) -> None:
        """Add the properties that the equations need.

        Args:
            particles (ParticleArrays): the arrays that the scheme names.
            clean (true or false): has no effect, since nothing is removed.
        """
        for array in particles:
            if array.name in self._hull.arrays():
                self._hull.add_constants(array)
            for name, stride in self._properties_of(array.name).items():
                if name not in array.properties:
                    array.add_property(name, stride=stride)

    def _properties_of(self, name: str) -> dict[str, int]:
        """The stride of each property that the array of this name needs."""
        wanted = dict(properties.COMMON)
        if name in self.fluids + self.streams:
            wanted |= self._water_properties()
        if self._needs_still_balance and name in self.fluids + self.solids:
            wanted |= properties.STILL_PRESSURE
        if name in self._hull.arrays():
            wanted |= properties.BODY_FRAME
        if name in self.solids:
            wanted |= properties.SOLID
        if name in self.bodies:
            wanted |= properties.BODY_FRAME | properties.LOAD
        if name in self.probes:
            wanted |= properties.BODY_FRAME | properties.PROBE | self._hull.probe_properties()
        return wanted

    def _water_properties(self) -> dict[str, int]:
        """The properties of water and of streams, which are the same because particles pass between them."""
        wanted = properties.WATER | properties.STEPPER[self.integrator]
        if self.streams:
            wanted |= properties.SOLID
        if self.ventilated:
            wanted |= properties.SPRAY
        wanted |= self._hull.water_properties()
        if self._needs_still_balance:
            wanted |= properties.STILL_BALANCE
        return wanted
