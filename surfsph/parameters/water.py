"""The water and its discretisation. Defaults are those of Septiawan (2018)."""

from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any

from ..errors import InputError
from .effects import first, quick
from .spec import parameter

# PySPH's three-dimensional kernels, and the reach of each in units of h.
KERNEL_RADII = dict.fromkeys(
    ("CubicSpline", "WendlandQuintic", "WendlandQuinticC4", "WendlandQuinticC6"), 2.0
)
KERNEL_RADII |= dict.fromkeys(("QuinticSpline", "Gaussian", "SuperGaussian"), 3.0)
_wave = partial(parameter, shapes_wave=True)
_sph = partial(_wave, idle=quick)
# The fins feel the water a kernel's reach ahead of them, in either water.
_kernel = partial(_wave, idle=lambda p: quick(p) if p.fins == "none" else "")
MOST_LEVELS = 3


def in_contact(p: Any) -> bool:
    """Whether the water touches the body's surface, and feels no ghost particles of it."""
    return bool(p.scheme == "delta-plus" and p.wall == "contact")


WALLS = "contact", "ghosts"
WALL_HELP = "delta-plus: whether the water touches the body's own surface, or feels ghost particles within it"


def check_wall(p: Any) -> None:
    if in_contact(p) and p.viscosity:
        raise InputError("viscosity needs --wall ghosts: water slips along a body that it only touches")


@dataclass(frozen=True)
class WaterSection:
    """Water"""

    dx: float = _wave(0.02, "spacing of the particles", "m", above=0, froude=1)
    hdx: float = _kernel(1.0, "smoothing length h over dx", at_least=0.8, at_most=3)
    kernel: str = _kernel("CubicSpline", "smoothing kernel", choices=tuple(KERNEL_RADII))
    rho0: float = _wave(1000.0, "density at rest", "kg/m^3", above=0)
    sound_speed: float = _sph(20.0, "numerical speed of sound", "m/s", above=0, froude=0.5)
    gamma: float = _sph(7.0, "exponent of the Tait equation", at_least=1, at_most=20)
    alpha: float = _sph(0.0, "Monaghan's artificial viscosity, linear term", at_least=0, at_most=10)
    beta: float = _sph(0.0, "Monaghan's artificial viscosity, quadratic term", at_least=0, at_most=10)
    viscosity: float = _sph(0.0, "kinematic viscosity", "m^2/s", at_least=0)
    shepard_every: int = _sph(0, "steps between Shepard filters of the density; 0 for none", at_least=0)
    _: KW_ONLY
    water: str = _wave("sph", "sph, or quick for a strip model of the forces", choices=("sph", "quick"))
    wall: str = _wave(
        "ghosts",
        WALL_HELP,
        choices=WALLS,
        idle=first(quick, lambda p: "the paper's scheme has only ghosts" if p.scheme == "paper" else ""),
    )
    refine: int = _sph(
        0, "delta-plus: how often dx doubles away from the board", at_least=0, at_most=MOST_LEVELS
    )
