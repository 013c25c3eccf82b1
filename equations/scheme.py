"""The paper's equations and steppers, gathered as a PySPH Scheme."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

from pysph.base.kernels import CubicSpline
from pysph.base.particle_array import ParticleArray
from pysph.solver.solver import Solver
from pysph.sph.equation import Equation, Group
from pysph.sph.integrator_step import IntegratorStep
from pysph.sph.scheme import Scheme
from pysph.sph.wc.viscosity import LaminarViscosity

from .leapfrog import BodyStep, DriftStep, LeapfrogIntegrator, LeapfrogStep
from .paper import BodyForce, Continuity, DensityStep, Momentum, MonaghanViscosity, TaitPressure, Torque
from .shepard import SHEPARD_PROPERTIES, shepard_group

# The velocity at the half step, the acceleration, and the rate of change of density.
_WATER_PROPERTIES = ("uh", "vh", "wh", "au", "av", "aw", "arho")
# The acceleration, the position in the body's frame, the force and the torque.
_BODY_PROPERTIES = ("au", "av", "aw", "bx", "by", "bz", "fx", "fy", "fz", "tx", "ty", "tz")


def volume_factor(kernel: Any, spacing: float, h: float) -> float:
    """The factor c_V of Septiawan (2018), equation (3.22).

    It is the volume of a lattice cell over the SPH volume V = 1 / Σ W, equation (3.7), on a full lattice.
    """
    reach = math.ceil(kernel.radius_scale * h / spacing)
    cells = itertools.product(range(-reach, reach + 1), repeat=kernel.dim)
    kernel_sum = sum(kernel.kernel(rij=spacing * math.hypot(*cell), h=h) for cell in cells)
    return float(spacing**kernel.dim * kernel_sum)


class PaperScheme(Scheme):
    """Weakly compressible, inviscid SPH as in Septiawan (2018).

    The particles of ghosts, walls and bodies keep the density `rho0` and have no pressure. The water treats
    them as it treats other water.

    Args:
        fluids (names): the arrays of water.
        ghosts (names): arrays that drift at their own velocity.
        walls (names): arrays that stay in place.
        bodies (names): arrays that follow their constant `pose`, and get each particle's force and torque.
        spacing (m): the distance between particles.
        h (m): the smoothing length.
        rho0 (kg/m³): the density at rest.
        sound_speed (m/s): the numerical speed of sound.
        gamma (number): the exponent of the Tait equation.
        gravity (m/s²): the acceleration of gravity, as three components.
        alpha, beta (number): the coefficients of Monaghan's artificial viscosity; 0 for none.
        viscosity (m²/s): the kinematic viscosity, in Morris's laminar form; 0 for none.
        shepard_every (steps): the interval between Shepard filters of the density; 0 for none.
        kernel (PySPH kernel): the cubic spline in 3-D unless given.
    """

    def __init__(
        self,
        fluids: Sequence[str],
        ghosts: Sequence[str] = (),
        walls: Sequence[str] = (),
        bodies: Sequence[str] = (),
        *,
        spacing: float,
        h: float,
        rho0: float,
        sound_speed: float,
        gamma: float = 7.0,
        gravity: Sequence[float] = (0.0, 0.0, 0.0),
        alpha: float = 0.0,
        beta: float = 0.0,
        viscosity: float = 0.0,
        shepard_every: int = 0,
        kernel: Any = None,
    ) -> None:
        self.fluids = list(fluids)
        self.ghosts = list(ghosts)
        self.walls = list(walls)
        self.bodies = list(bodies)
        self.spacing = spacing
        self.h = h
        self.rho0 = rho0
        self.sound_speed = sound_speed
        self.gamma = gamma
        self.gravity = gravity
        self.alpha = alpha
        self.beta = beta
        self.viscosity = viscosity
        self.shepard_every = shepard_every
        self.kernel = CubicSpline(dim=3) if kernel is None else kernel
        self.dim = self.kernel.dim
        self.solver: Any = None

    def configure_solver(
        self,
        kernel: Any = None,
        integrator_cls: Any = None,
        extra_steppers: dict[str, Any] | None = None,
        solver_cls: Any = Solver,
        **options: Any,
    ) -> None:
        if kernel is not None:
            self.kernel = kernel
        if integrator_cls is None:
            integrator_cls = LeapfrogIntegrator
        steppers = self._steppers()
        if extra_steppers:
            steppers.update(extra_steppers)
        integrator = integrator_cls(**steppers)
        self.solver = solver_cls(dim=self.dim, integrator=integrator, kernel=self.kernel, **options)

    def _steppers(self) -> dict[str, IntegratorStep]:
        steppers: dict[str, IntegratorStep] = {}
        for name in self.fluids:
            steppers[name] = LeapfrogStep()
        for name in self.ghosts:
            steppers[name] = DriftStep()
        for name in self.bodies:
            steppers[name] = BodyStep()
        return steppers

    def get_equations(self) -> list[Group]:
        groups = []
        if self.shepard_every:
            groups.append(shepard_group(self.fluids, self.shepard_every))
        groups.append(self._density_group())
        groups.append(self._force_group())
        return groups

    @property
    def _all_arrays(self) -> list[str]:
        return self.fluids + self.ghosts + self.walls + self.bodies

    def _density_group(self) -> Group:
        """The water's new density and pressure."""
        equations: list[Equation] = []
        for name in self.fluids:
            equations.append(Continuity(name, self._all_arrays))
            equations.append(DensityStep(name, None))
            equations.append(TaitPressure(name, None, self.rho0, self.sound_speed, self.gamma))
        # Copies across a seam or from another rank get their new pressure here too (real=False), so
        # they must reach two kernel radii deep, and nothing is exchanged within a step.
        return Group(equations, real=False, name="density")

    def _force_group(self) -> Group:
        """The water's acceleration, and the force and torque on each particle of a body."""
        equations: list[Equation] = []
        for name in self.fluids:
            equations.append(Momentum(name, self._all_arrays, self.gravity))
            equations.extend(self._viscosity(name, self._all_arrays))
        for name in self.bodies:
            factor = volume_factor(self.kernel, self.spacing, self.h)
            equations.append(BodyForce(name, self.fluids, factor))
            equations.extend(self._viscosity(name, self.fluids))
            equations.append(Torque(name, None))
        return Group(equations, name="forces")

    def _viscosity(self, dest: str, sources: Sequence[str]) -> list[Equation]:
        terms: list[Equation] = []
        if self.alpha or self.beta:
            terms.append(MonaghanViscosity(dest, sources, self.alpha, self.beta, self.sound_speed))
        if self.viscosity:
            terms.append(LaminarViscosity(dest, sources, float(self.viscosity)))
        return terms

    def setup_properties(self, particles: Sequence[ParticleArray], clean: bool = True) -> None:
        for array in particles:
            # Particles pass between water and ghosts, so both have the same properties.
            if array.name in self.fluids + self.ghosts:
                self._set_up_water(array)
            if array.name in self.bodies:
                self._set_up_body(array)

    def _set_up_water(self, array: ParticleArray) -> None:
        if "uh" in array.properties:  # The array is set up already, and may be in the middle of a run.
            return
        for name in _WATER_PROPERTIES:
            array.add_property(name)
        if self.shepard_every:
            for name in SHEPARD_PROPERTIES:
                array.add_property(name)
        # The leapfrog starts from the whole-step velocity, with a kick of half a step.
        array.uh[:] = array.u
        array.vh[:] = array.v
        array.wh[:] = array.w
        array.add_constant("kick", [0.5])

    def _set_up_body(self, array: ParticleArray) -> None:
        for name in _BODY_PROPERTIES:
            if name not in array.properties:
                array.add_property(name)
