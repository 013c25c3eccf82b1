"""Puts the δ⁺ equations together as a PySPH Scheme."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from pysph.base.kernels import QuinticSpline
from pysph.solver.solver import Solver
from pysph.sph.basic_equations import BodyForce, IsothermalEOS
from pysph.sph.equation import Group, MultiStageEquations
from pysph.sph.scheme import Scheme

from ..leapfrog import BodyStep
from ..paper import Continuity, Torque
from .balance import StillBalance
from .contact import DISTANCES, PROPERTIES, Contact, ContactHull, ContactReaction, ProbedContact
from .density import DensityDiffusion, Renormalisation
from .integrators import OutflowStep, RK4Integrator, RK4Step, StreamStep, VerletIntegrator, VerletStep
from .momentum import PressureGradient, TensileControl, Viscosity
from .open_water import QuietFloor
from .probes import ProbedFlow, ProbeReaction, ProbeRoom
from .shifting import FreeSurface, RefinedFreeSurface, Shifting
from .solids import GhostPressure, GhostVelocity, NoSlip, PressureLoad, ViscousLoad
from .spray import Ventilation, WaterFill

INTEGRATORS = {"verlet": (VerletIntegrator, VerletStep), "rk4": (RK4Integrator, RK4Step)}

# Each property, and how many numbers a particle has of it.
_COMMON = dict.fromkeys(("x", "y", "z", "u", "v", "w", "au", "av", "aw", "m", "h", "rho", "p"), 1)
_FLUID = {
    "arho": 1,
    "least": 1,
    "exposed": 1,
    "renorm": 6,
    "grad_rho": 3,
    "normal": 3,
    "lopsided": 3,
    "shift": 3,
}
_STEPPER = {"verlet": {"start": 3}, "rk4": {"start": 7, "total": 7, "phase": 1}}
_SOLID = {"wetness": 1, "mirror": 3}
_BODY = dict.fromkeys(("fx", "fy", "fz", "tx", "ty", "tz"), 1) | {"friction": 3}
_FOLLOWER = dict.fromkeys(("bx", "by", "bz"), 1)
_PROBE = _FOLLOWER | {"fill": 1, "blocked": 1, "flow": 3, "push": 3}


class DeltaPlusScheme(Scheme):
    """δ⁺-SPH for water among walls and bodies. [Its page](delta-plus.md) has the equations.

    Args:
        fluids (names): the arrays of water.
        solids (names): arrays of ghost particles, each with the mass of the water that it stands for.
        dim (count): 2 or 3 dimensions.
        rho0 (kg/m³): the density at rest.
        c0 (m/s): the numerical speed of sound c.
        dx (m): the spacing of the particles.
        hdx (number): the smoothing length h over that spacing.
        shift_speed (m/s): U = Ma c, the flow's greatest speed. 0 turns shifting off.
        bodies (names): solids that follow their constant `pose`, and get each particle's force and torque.
        no_slip (names): solids that feel the viscosity.
        streams (names): solids that are the drifting ghosts of an inlet or outlet.
        gravity (m/s²): as three components.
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
        outflow (SI): a z, and of the streams' ghosts beyond it the `av`, `aw`, least `w` and greatest `w`.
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
        hull: ContactHull | None = None,
        still_water: tuple[float, float] | None = None,
    ) -> None:
        self.hull, self.still_water, self._hulls = hull, still_water, [hull.name] if hull else []
        self.probes, self.outflow, self.ventilated = list(probes), outflow, ventilated
        self.spacings, self.free_surface = dict(spacings or {}), free_surface
        self._apart = {frozenset(pair) for pair in apart}
        self.rho0, self.c0, self.dx, self.hdx = rho0, c0, dx, hdx
        self.bodies, self.no_slip, self.gravity = list(bodies), list(no_slip), tuple(gravity)
        self.nu, self.alpha, self.delta, self.shift_speed = nu, alpha, delta, shift_speed
        self.tensile_control, self.integrator = tensile_control, integrator
        self.streams = list(streams)
        self.crowding, self.wall_suction = crowding, wall_suction
        self.kernel = kernel or QuinticSpline(dim=dim)
        super().__init__(list(fluids), list(solids), dim)

    @property
    def _refined(self) -> bool:
        return len(set(self.spacings.values())) > 1

    @property
    def _balanced(self) -> bool:
        return self._refined and self.still_water is not None

    def attributes_changed(self) -> None:
        if self.dim not in (2, 3):
            raise ValueError(f"δ⁺-SPH works in 2 or 3 dimensions, not {self.dim}")
        if self.integrator not in INTEGRATORS:
            raise ValueError(f"unknown integrator {self.integrator!r}: choose {' or '.join(INTEGRATORS)}")
        if self.streams and self.integrator != "verlet":
            raise ValueError("open boundaries work only with the verlet integrator")
        if strangers := sorted({*self.bodies, *self.no_slip, *self.streams} - set(self.solids)):
            raise ValueError(f"these arrays must be among the solids too: {', '.join(strangers)}")

    def configure_solver(
        self,
        kernel: Any = None,
        integrator_cls: Any = None,
        extra_steppers: Any = None,
        solver_cls: Any = Solver,
        **kw: Any,
    ) -> None:
        self.kernel = kernel or self.kernel
        integrator, stepper = INTEGRATORS[self.integrator]
        steppers = {name: stepper() for name in self.fluids}
        steppers |= {name: BodyStep() for name in self.bodies + self._hulls + self.probes}
        for name in self.streams:
            steppers[name] = OutflowStep(*self.outflow) if self.outflow else StreamStep()
        steppers |= extra_steppers or {}
        self.solver = solver_cls(
            dim=self.dim, kernel=self.kernel, integrator=(integrator_cls or integrator)(**steppers), **kw
        )

    def get_equations(self) -> MultiStageEquations:
        return MultiStageEquations([self._density_rate(), self._forces()])

    def felt_by(self, name: str, arrays: Sequence[str]) -> list[str]:
        """Those of `arrays` that are not apart from the array `name`.

        Args:
            name (name): of one array.
            arrays (names): those to choose from.
        """
        return [other for other in arrays if frozenset((name, other)) not in self._apart]

    def _density_rate(self) -> list[Group]:
        tensors, rates = [], []
        for name in self.fluids:
            water, everything = self.felt_by(name, self.fluids), self.felt_by(name, self.fluids + self.solids)
            tensors += [Renormalisation(name, everything, self.dim), Continuity(name, everything)]
            rates += [DensityDiffusion(name, water, self.delta, self.c0)]
            if self.still_water:
                rates += [QuietFloor(name, *self.still_water, self.rho0, self.c0, -self.gravity[1])]
        # With real=False, periodic images and other ranks' particles get what the next group reads of them.
        return [Group(tensors, real=False, name="renormalisation"), Group(rates, name="density")]

    def _forces(self) -> list[Group]:
        fluids = self.fluids
        water = {name: self.felt_by(name, fluids) for name in fluids + self.solids}
        h = self.hdx * self.dx
        k_mu = 2 * (self.dim + 2) * self.rho0 * self.nu
        sticky = self.no_slip if self.nu else []
        w_dx = self.kernel.kernel([self.dx, 0.0, 0.0], self.dx, h)
        if w_dx <= 0:
            raise ValueError(f"with h = {self.hdx:g} spacings the kernel reaches no neighbour")

        state = [Ventilation(name, None, self.rho0) for name in fluids if self.ventilated]
        state += [IsothermalEOS(name, None, float(self.rho0), float(self.c0), p0=0.0) for name in fluids]
        wets = self.hull.wets if self.hull else ""
        ghosts = [
            GhostPressure(name, water[name], self.rho0, self.c0, self.gravity, self.wall_suction)
            for name in self.solids
        ]
        ghosts += [GhostVelocity(name, water[name]) for name in sticky]
        ghosts += [ProbedFlow(name, self.felt_by(name, fluids)) for name in self.probes]
        if wets:
            layer = self._over_plane(self.dx / 2)
            ghosts += [ProbedContact(name, [wets], layer, self.dx) for name in self.probes]
        if bodies := self.bodies + self._hulls:
            ghosts += [ProbeRoom(name, bodies, self.rho0) for name in self.probes]
        finds_surface = self.free_surface and (self.shift_speed or self.tensile_control)
        forces = []
        for name in fluids:
            coarseness = self.spacings.get(name, self.dx) / self.dx
            everything, walls = self.felt_by(name, fluids + self.solids), self.felt_by(name, sticky)
            within = k_mu + self.alpha * h * coarseness * self.c0 * self.rho0
            forces += [
                PressureGradient(name, everything),
                BodyForce(name, None, *map(float, self.gravity)),
                *([Viscosity(name, water[name], within)] if within else []),
                *([self._surface(name, water[name])] if finds_surface else []),
            ]
            if self.shift_speed:
                own_w = w_dx / coarseness**self.dim
                forces += [Shifting(name, everything, self.shift_speed, self.crowding, own_w, self.dim)]
            forces += [ContactReaction(name, None)] if name == wets else []
            forces += [StillBalance(name, everything, coarseness == 1)] if self._balanced else []
            forces += [TensileControl(name, everything)] if self.tensile_control else []
            forces += [NoSlip(name, walls, k_mu)] if walls else []
            forces += [WaterFill(name, water[name])] if self.ventilated else []
            forces += [ProbeReaction(name, probes)] if (probes := self.felt_by(name, self.probes)) else []
        forces += [PressureLoad(name, water[name]) for name in self.bodies]
        forces += [ViscousLoad(name, water[name], k_mu) for name in self.bodies if name in sticky]
        forces += [Torque(name, None) for name in self.bodies]
        groups = [Group(state, real=False, name="pressure")]
        groups += [Group(ghosts, real=False, name="ghosts")] if ghosts else []
        if self.hull:
            contact = Contact(self.hull, self.dx, h, self.c0, self.dim)
            groups.insert(0, Group([contact], real=False, name="contact"))
        return [*groups, Group(forces, name="forces")]

    def _surface(self, name: str, water: list[str]) -> FreeSurface:
        if self._refined:
            return RefinedFreeSurface(name, water, self.kernel.radius_scale)
        return FreeSurface(name, water)

    def _over_plane(self, away: float) -> float:
        """The kernel's integral over a plane, or in 2-D a line, that is so far away."""
        h = self.hdx * self.dx
        along = np.linspace(0, self.kernel.radius_scale * h, 200)
        values = np.array([self.kernel.kernel(rij=r, h=h) for r in np.hypot(along, away)])
        return float(np.trapezoid(values * (2 * np.pi * along if self.dim == 3 else 2), along))

    def setup_properties(self, particles: Sequence[Any], clean: bool = False) -> None:
        """Add the properties that the equations need.

        Args:
            particles (ParticleArrays): the arrays that the scheme names.
            clean (true or false): has no effect, since nothing is removed.
        """
        for array in particles:
            wanted = dict(_COMMON)
            if array.name in self.fluids + self.streams:  # Particles pass between the two.
                wanted |= _FLUID | _STEPPER[self.integrator] | (_SOLID if self.streams else {})
                wanted |= {"fill": 1} if self.ventilated else {}
                wanted |= PROPERTIES if self.hull else {}
                wanted |= {"grad_still": 3, "still_sums": 7} if self._balanced else {}
            if self._balanced and array.name in self.fluids + self.solids:
                wanted |= {"still": 1}
            if self.hull and array.name == self.hull.name:
                wanted |= _FOLLOWER
                if DISTANCES not in array.constants:
                    array.add_constant(DISTANCES, self.hull.distances.ravel())
            if array.name in self.solids:
                wanted |= _SOLID | (_FOLLOWER | _BODY if array.name in self.bodies else {})
            if array.name in self.probes:
                wanted |= _PROBE | ({"pressed": 1, "touched": 1} if self.hull else {})
            for name, stride in wanted.items():
                if name not in array.properties:
                    array.add_property(name, stride=stride)
