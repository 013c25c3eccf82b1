"""A user's body in the tank: its parameters, the sizes that follow from them, and what is refused.

surfsph drop box --size 0.4 0.2  (seconds; see docs/drop.md)
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..config.spec import parameter, rule
from ..errors import InputError
from ..parameters.sets import ParameterSet
from ..parameters.water import WALL_HELP, WALLS, check_wall, in_contact
from .case import SteppingSection
from .shapes import SHAPES, Shape
from .tank import BodyInTank, Release

_MOST_PARTICLES = 5e6
_MOST_BODY_CELLS = 1e5  # Each is sampled up to 256 times.
_FLATTEST = math.radians(5)  # A flatter bottom traps air, which is not simulated.
_length = partial(parameter, unit="m", above=0)


class Drop(BodyInTank):
    beach = 0.4

    def prepare(self) -> None:
        p = self.p
        shape = Shape(p.shape, _size(p))
        self.dim, self.nu, self.dx = len(p.size), p.viscosity, p.dx
        self.width, self.depth = p.tank_width, p.tank_depth
        if p.viscosity:
            self.no_slip, self.alpha, self.hdx = True, 0.0, 1.5
        self.body = Release(
            shape, p.density, p.height + shape.reach_down(p.tilt), (0.0, -p.speed, 0.0), p.tilt, p.held
        )
        self.speed = max(math.sqrt(self.g * self.depth), _impact_speed(p))
        self.edge_speed = _edge_speed(p) if in_contact(p) else 0.0


def _impact_speed(p: Any) -> float:
    return math.sqrt(p.speed**2 + 2 * Drop.g * (0.0 if p.held else max(p.height, 0.0)))


def _edge_speed(p: Any) -> float:
    """Of the wetted part of a wedge or a cone, as it enters the water (Wagner 1932). Otherwise 0."""
    deadrise = Shape(p.shape, _size(p)).deadrise(p.tilt) if p.height >= 0 else None
    return math.pi / 2 * _impact_speed(p) / math.tan(max(deadrise, _FLATTEST)) if deadrise else 0.0


@rule("contact for a wedge or cone that slams, unless viscosity or timestep is given; else ghosts")
def _wall(p: Any) -> str:
    # A step that suits ghosts is too long for the faster sound of contact.
    slams = _edge_speed(p) > math.sqrt(Drop.g * max(p.size))
    return "contact" if slams and not p.viscosity and "timestep" not in p.given else "ghosts"


def _size(p: Any) -> tuple[float, ...]:
    if len(p.size) not in (2, 3):
        raise InputError(f"--size takes 2 numbers for 2-D or 3 for 3-D, not {len(p.size)}")
    return tuple(p.size)


def _spacing(p: Any) -> float:
    return min(_size(p)) / (10 if len(p.size) == 2 else 6)


@dataclass(frozen=True, kw_only=True)
class DropSection:
    """Body and tank"""

    shape: str = parameter("box", "the body, stretched to fill its size", choices=SHAPES)
    size: tuple[float, ...] = _length((), "width, height and, in 3-D, length", at_least=1e-4, at_most=1e4)
    density: float = parameter(
        500.0,
        "the water has 1000",
        "kg/m^3",
        at_least=1,
        at_most=25000,
        idle=lambda p: "the body is held" if p.held else "",
    )
    height: float = parameter(0.0, "of the lowest point above the water", "m", at_least=-1e4, at_most=1e4)
    speed: float = parameter(0.0, "downwards at release", "m/s", at_least=-1000, at_most=1000)
    tilt: float = parameter(0.0, "turn about z", "rad", at_least=-math.pi, at_most=math.pi)
    held: bool = parameter(False, "keep the body still, and measure its load")
    viscosity: float = parameter(0.0, "above 0, solids are no-slip", "m^2/s", at_least=0, at_most=10)
    wall: str = parameter("ghosts", WALL_HELP, choices=WALLS, follows=_wall, was="ghosts")
    dx: float = _length(0.0, "spacing", follows=("the least size over 10, or over 6 in 3-D", _spacing))
    tank_width: float = _length(
        0.0, "width of the tank", follows=("5 greatest sizes", lambda p: 5 * max(_size(p)))
    )
    tank_depth: float = _length(
        0.0, "its depth", follows=("twice the greatest size", lambda p: 2 * max(_size(p)))
    )
    tf: float = parameter(2.0, "length of the run", "s", at_least=1e-6, at_most=1e5)
    snapshot_interval: float = parameter(0.0, "time between snapshots; 0 for none", "s", at_least=0)


@dataclass(frozen=True, kw_only=True)
class DropParameters(SteppingSection, DropSection, ParameterSet):
    case_type, scheme = Drop, "delta-plus"
    _usual = ("density", "height", "speed", "tilt", "viscosity", "dx", "tank_width", "tank_depth")

    def _check_whole(self) -> None:
        dx, thinnest, count = self.dx, min(self.size), Drop(self).estimated_count
        check_wall(self)
        if self.held and self.speed:
            raise InputError("a --held body cannot have a --speed")
        if thinnest < 3 * dx * (1 - 1e-9):
            raise InputError(f"water would pass through the body: --dx must be at most {thinnest / 3:.3g}")
        if self.tank_depth < 4 * dx:
            raise InputError(f"--tank-depth must be at least 4 spacings, {4 * dx:.3g} m")
        if count > _MOST_PARTICLES or math.prod(self.size) / dx ** len(self.size) > _MOST_BODY_CELLS:
            raise InputError(f"{count:.2g} particles are too many: raise --dx or shrink the tank")
        x, y, z = Shape(self.shape, self.size).cells(dx)[2].T
        reach = np.hypot(x * math.cos(self.tilt) - y * math.sin(self.tilt), z).max()
        if reach > self.tank_width / 2 - 2 * dx:
            raise InputError(
                f"the body does not fit in a tank {self.tank_width:g} m wide: raise --tank-width"
            )
        if self.height < 2 * dx - self.tank_depth:
            raise InputError(f"--height puts the body on the floor, which is {self.tank_depth:g} m down")
