"""The water's particles and their equation of state. Defaults are those of Septiawan (2018)."""

from dataclasses import dataclass

from ..config.spec import parameter
from ..config.values import Values
from ..errors import InputError

# PySPH's three-dimensional kernels, and the reach of each in units of h.
KERNEL_RADII = {
    "CubicSpline": 2.0,
    "WendlandQuintic": 2.0,
    "WendlandQuinticC4": 2.0,
    "WendlandQuinticC6": 2.0,
    "QuinticSpline": 3.0,
    "Gaussian": 3.0,
    "SuperGaussian": 3.0,
}
# The arrays of a refined flume's water and of its ghosts, from coarse to fine.
LEVELS = ("fluid", "fine", "finer", "finest")
GHOSTS = ("ghost", "fine_ghost", "finer_ghost", "finest_ghost")
MOST_LEVELS = len(LEVELS) - 1
UNSTABLE_COURANT = 1.0  # It is measured: see docs/input.md.
NO_PARTICLES = "quick water has no particles"
# The finest level reaches at least so many beams, and so many of its spacings, from the hull.
_FINEST_BEAMS = 0.4
_FINEST_SPACINGS = 4
_LAYERS_BETWEEN = 3  # The thickness of each level between the finest and the coarsest, in its spacings.


@dataclass(frozen=True, kw_only=True)
class ParticleValues(Values):
    """The particles' spacing, density and kernel. `dx` is the spacing at the board."""

    section = "Water"

    dx: float = parameter(
        0.02, "spacing of the particles", "m", above=0, froude=1, shapes_wave=True, usual=(0, 0.4)
    )
    hdx: float = parameter(1.0, "smoothing length h over dx", at_least=0.8, at_most=3, shapes_wave=True)
    kernel: str = parameter("CubicSpline", "smoothing kernel", choices=tuple(KERNEL_RADII), shapes_wave=True)
    rho0: float = parameter(
        1000.0, "density at rest", "kg/m^3", above=0, shapes_wave=True, usual=(500, 14000)
    )
    refine: int = parameter(
        0,
        "delta-plus: how often dx doubles away from the board",
        at_least=0,
        at_most=MOST_LEVELS,
        shapes_wave=True,
    )

    @property
    def h(self) -> float:
        """The smoothing length at the board."""
        return self.hdx * self.dx

    @property
    def reach(self) -> float:
        """How far the kernel reaches at the board."""
        return KERNEL_RADII[self.kernel] * self.hdx * self.dx

    @property
    def coarse_dx(self) -> float:
        """The spacing of the water that enters, and of the bed."""
        return float(self.dx * 2**self.refine)

    @property
    def coarse_reach(self) -> float:
        return float(self.reach * 2**self.refine)

    @property
    def levels(self) -> tuple[str, ...]:
        """The arrays of water, from coarse to fine."""
        return LEVELS[: self.refine + 1]

    def zones(self, beam: float) -> list[float]:
        """For each level but the finest, how near to the hull's box its particles come before they split."""
        finest = max(_FINEST_BEAMS * beam, _FINEST_SPACINGS * self.dx)
        return [
            finest + _LAYERS_BETWEEN * (2 ** (self.refine - level) - 2) * self.dx
            for level in range(self.refine)
        ]


@dataclass(frozen=True, kw_only=True)
class SphValues(Values):
    """The terms that both schemes have."""

    section = "Water"
    left_out = NO_PARTICLES

    sound_speed: float = parameter(
        20.0,
        "numerical speed of sound; the default is higher for a fast stream",
        "m/s",
        above=0,
        froude=0.5,
        shapes_wave=True,
    )
    alpha: float = parameter(
        0.0, "Monaghan's artificial viscosity, linear term", at_least=0, at_most=10, shapes_wave=True
    )
    viscosity: float = parameter(
        0.0, "kinematic viscosity", "m^2/s", at_least=0, shapes_wave=True, usual=(0, 0.5)
    )


@dataclass(frozen=True, kw_only=True)
class PaperTermValues(Values):
    """The terms that only the paper's scheme has."""

    section = "Water"
    left_out = "delta-plus has no such term"

    gamma: float = parameter(7.0, "exponent of the Tait equation", at_least=1, at_most=20, shapes_wave=True)
    beta: float = parameter(
        0.0, "Monaghan's artificial viscosity, quadratic term", at_least=0, at_most=10, shapes_wave=True
    )
    shepard_every: int = parameter(
        0, "steps between Shepard filters of the density; 0 for none", at_least=0, shapes_wave=True
    )


def courant_number(timestep: float, h: float, sound_speed: float) -> float:
    """How many smoothing lengths sound crosses in a step."""
    return sound_speed * timestep / h


def check_stable(timestep: float, h: float, sound_speed: float, viscosity: float) -> None:
    """Refuse a time step at which SPH would diverge."""
    courant = courant_number(timestep, h, sound_speed)
    if courant > UNSTABLE_COURANT * (1 + 1e-9):
        raise InputError(
            f"timestep {timestep:g} s is unstable: sound crosses {courant:.3g} h in a step, and "
            f"the limit is {UNSTABLE_COURANT:g}; leave timestep out and it follows the spacing"
        )
    if viscosity * timestep > 0.25 * h * h:
        raise InputError(
            f"timestep {timestep:g} s is unstable at viscosity {viscosity:g} m^2/s: "
            f"the limit is {0.25 * h * h / viscosity:.3g} s"
        )
