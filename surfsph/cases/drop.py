"""A body that is dropped into a tank of still water, under the δ⁺ scheme. See docs/drop.md."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..config.effects import refuse_idle
from ..config.sets import ParameterSet
from ..config.spec import parameter
from ..config.values import Parts, Selection, Values
from ..config.worksheet import Worksheet
from ..errors import InputError
from ..model.timing import TimingValues
from ..water.walls import WALL_HELP, WALLS
from .case_run import Announcement, CaseRun
from .still_tank.body import BODY_COLUMNS, BodyInTank, DroppedBody
from .still_tank.discretisation import GRAVITY, VISCOUS_HDX, DeltaPlusDiscretisation, FlowConditions
from .still_tank.shapes import SHAPES, BodyShape
from .still_tank.stepping import (
    IntegratorValues,
    KernelValues,
    StepValues,
    check_memory,
    divide_into_steps,
    size_in_words,
)
from .still_tank.tank import CONTACT_ALPHA, STILL_CROWDING, StillTank

_DENSITY = 500.0  # kg/m³
_BEACH = 0.4  # The outer share of the tank's radius.
_FLATTEST = math.radians(5)  # A flatter bottom traps air, which is not simulated.
_PARTICLES_ON_LEAST_SIZE = {2: 10, 3: 6}  # By the number of dimensions.
_MOST_PARTICLES = 5e6
_MOST_BODY_CELLS = 1e5  # Each is sampled up to 256 times.
_SAMPLES_PER_PARTICLE = 7  # So many samples of the body take as much memory as a particle of water does.
_LONGEST_STEP = 1.3  # Over the default one. Beyond it, a light body rings on the water.


@dataclass(frozen=True, kw_only=True)
class DropBodyValues(Values):
    """The body, and how it is let go."""

    section = "Body and tank"

    shape: str = parameter("box", "the body, stretched to fill its size", choices=SHAPES)
    size: tuple[float, ...] = parameter(
        (), "width, height and, in 3-D, length", "m", above=0, at_least=1e-4, at_most=1e4, usual=(0.001, 10)
    )
    density: float = parameter(
        _DENSITY, "the water has 1000", "kg/m^3", at_least=1, at_most=25000, usual=(25, 25000)
    )
    height: float = parameter(
        0.0, "of the lowest point above the water", "m", at_least=-1e4, at_most=1e4, usual=(-10, 10)
    )
    speed: float = parameter(
        0.0, "downwards at release", "m/s", at_least=-1000, at_most=1000, usual=(-50, 50)
    )
    tilt: float = parameter(0.0, "turn about z", "rad", at_least=-math.pi, at_most=math.pi, usual=(-0.8, 0.8))
    held: bool = parameter(False, "keep the body still, and measure its load")

    def __post_init__(self) -> None:
        if len(self.size) not in (2, 3):
            raise InputError(f"--size takes 2 numbers for 2-D or 3 for 3-D, not {len(self.size)}")
        if self.held and self.speed:
            raise InputError("a --held body cannot have a --speed")

    def unused(self) -> dict[str, str]:
        return {"density": "the body is held"} if self.held else {}

    @property
    def solid(self) -> BodyShape:
        return BodyShape(self.shape, self.size)

    @property
    def impact_speed(self) -> float:
        """The speed at which the body meets the water."""
        fall = 0.0 if self.held else max(self.height, 0.0)
        return math.sqrt(self.speed**2 + 2 * GRAVITY * fall)

    @property
    def edge_speed(self) -> float:
        """How fast the wetted part of a wedge or a cone widens as it enters the water (Wagner 1932).

        It is 0 for any other body, and for one that starts in the water.
        """
        deadrise = self.solid.deadrise(self.tilt)
        if deadrise is None or self.height < 0:
            return 0.0
        return math.pi / 2 * self.impact_speed / math.tan(max(deadrise, _FLATTEST))


@dataclass(frozen=True, kw_only=True)
class DropWaterValues(Values):
    """The water, its tank, and how the water meets the body."""

    section = "Body and tank"

    viscosity: float = parameter(
        0.0, "above 0, solids are no-slip", "m^2/s", at_least=0, at_most=10, usual=(0, 0.1)
    )
    wall: str = parameter(
        "contact",
        WALL_HELP,
        choices=tuple(WALLS),
        follows="contact, or ghosts if viscosity is given",
    )
    dx: float = parameter(
        0.0, "spacing", "m", above=0, follows="the least size over 10, or over 6 in 3-D", usual=(0, 1)
    )
    tank_width: float = parameter(
        0.0, "width of the tank", "m", above=0, follows="5 greatest sizes", usual=(0, 50)
    )
    tank_depth: float = parameter(
        0.0, "its depth", "m", above=0, follows="twice the greatest size", usual=(0, 20)
    )

    def __post_init__(self) -> None:
        WALLS[self.wall].check_viscosity(self.viscosity)


@dataclass(frozen=True, kw_only=True)
class DropTimeValues(Values):
    section = "Body and tank"

    tf: float = parameter(2.0, "length of the run", "s", at_least=1e-6, at_most=1e5)
    snapshot_interval: float = parameter(0.0, "time between snapshots; 0 for none", "s", at_least=0)


class DropParameters(ParameterSet):
    """Everything that defines a drop, in SI units. Values that make no sense raise InputError."""

    parts = (DropBodyValues, DropWaterValues, DropTimeValues, IntegratorValues, KernelValues, StepValues)
    usual = ("density", "height", "speed", "tilt", "viscosity", "dx", "tank_width", "tank_depth")
    # The body is in the scene from the first step on.
    relax = 0.0
    lead_in = 0.0

    @classmethod
    def work_out(cls, values: Worksheet) -> None:
        body = values[DropBodyValues]
        greatest_size = max(body.size)
        values.default(wall="ghosts" if values.viscosity else "contact")
        values.default(dx=min(body.size) / _PARTICLES_ON_LEAST_SIZE[body.solid.dim])
        values.default(tank_width=5 * greatest_size)
        values.default(tank_depth=2 * greatest_size)
        divide_into_steps(values, _body_in_tank(values).longest_step())

    def select(self) -> Selection:
        parts = Selection(self)
        parts.take(*self.parts)
        return parts

    def check(self) -> None:
        parts = self.select()
        _check_spacing(parts[DropBodyValues], parts[DropWaterValues], _tank(parts).estimated_count())
        _check_body_fits(parts[DropBodyValues], parts[DropWaterValues])
        parts.take(TimingValues)

    def check_size(self) -> None:
        samples = self.select()[DropBodyValues].solid.sample_count(self.dx)
        particles = max(self.water_particles(), samples / _SAMPLES_PER_PARTICLE)
        check_memory(particles, self.dx, "delta-plus")

    def water_particles(self) -> float:
        return _tank(self.select()).estimated_count()

    def check_start(self) -> None:
        """Refuse to start a drop whose loads would be wrong. One that has begun may still go on."""
        parts = self.select()
        body = parts[DropBodyValues]
        # The tank's radius is rounded to whole spacings.
        least_width = 2 * body.solid.reach_across(body.tilt) / (1 - _BEACH) + self.dx
        if self.tank_width < least_width:
            raise InputError(
                f"the body reaches the beach that damps the waves in the outer {_BEACH:.0%} of the tank's "
                f"radius: raise --tank-width to {1.005 * least_width:.3g} m or more"
            )
        usual_step = _body_in_tank(parts).longest_step()
        if self.timestep > _LONGEST_STEP * usual_step:
            raise InputError(
                f"timestep {self.timestep:g} s is unstable for this body with --wall {self.wall}; "
                f"leave it out, or give about {usual_step:.2g} s"
            )

    def idle(self, reads_all: bool = False) -> dict[str, str]:
        return self.select().idle(self.parts)


def _check_spacing(body: DropBodyValues, water: DropWaterValues, particles: float) -> None:
    dx = water.dx
    least_size = min(body.size)
    if least_size < 3 * dx * (1 - 1e-9):
        raise InputError(f"water would pass through the body: --dx must be at most {least_size / 3:.3g}")
    if water.tank_depth < 4 * dx:
        raise InputError(f"--tank-depth must be at least 4 spacings, {4 * dx:.3g} m")
    body_cells = math.prod(body.size) / dx**body.solid.dim
    if particles > _MOST_PARTICLES or body_cells > _MOST_BODY_CELLS:
        raise InputError(f"{particles:.2g} particles are too many: raise --dx or shrink the tank")


def _check_body_fits(body: DropBodyValues, water: DropWaterValues) -> None:
    if body.solid.reach_across(body.tilt) > water.tank_width / 2 - water.dx:
        raise InputError(f"the body does not fit in a tank {water.tank_width:g} m wide: raise --tank-width")
    if body.height < 2 * water.dx - water.tank_depth:
        raise InputError(f"--height puts the body on the floor, which is {water.tank_depth:g} m down")


def _tank(parts: Parts) -> StillTank:
    body = parts[DropBodyValues]
    water = parts[DropWaterValues]
    long_wave_speed = math.sqrt(GRAVITY * water.tank_depth)
    conditions = FlowConditions(
        dim=body.solid.dim,
        dx=water.dx,
        speed=max(long_wave_speed, body.impact_speed),
        viscosity=water.viscosity,
        crowding=STILL_CROWDING,
    )
    if water.viscosity:
        conditions = replace(conditions, no_slip=True, alpha=0.0, hdx=VISCOUS_HDX)
    if not WALLS[water.wall].is_of_particles:  # Only the body's true surface has a sharp wetted edge.
        conditions = replace(conditions, edge_speed=body.edge_speed, alpha=CONTACT_ALPHA)
    discretisation = DeltaPlusDiscretisation(
        conditions, kernel=parts[KernelValues].kernel, integrator=parts[IntegratorValues].integrator
    )
    return StillTank(discretisation, water.tank_width, water.tank_depth, _BEACH)


def _body_in_tank(parts: Parts) -> BodyInTank:
    body = parts[DropBodyValues]
    dropped = DroppedBody(
        shape=body.solid,
        density=_DENSITY if body.held else body.density,  # It would still choose the step and the dashpot.
        height=body.height + body.solid.reach_down(body.tilt),
        velocity=(0.0, -body.speed, 0.0),
        tilt=body.tilt,
        is_held=body.held,
    )
    return BodyInTank(_tank(parts), dropped, WALLS[parts[DropWaterValues].wall])


class DropRun(CaseRun):
    """One drop. `log_file` is where the verdict says that the log is."""

    columns = BODY_COLUMNS

    def __init__(self, p: DropParameters, log_file: Path) -> None:
        body_in_tank = _body_in_tank(p.select())
        self.scene = body_in_tank.build_scene(TimingValues.of(p))
        self._tank = body_in_tank.tank
        self._p = p
        self._log_file = log_file

    def announce(self, typed: Collection[str] | None) -> Announcement:
        p = self._p
        size = size_in_words(self.particles(), p.dx, self.scene.timing)
        warnings = refuse_idle(p, typed)
        return Announcement(f"Drop of a {p.shape} for {p.tf:g} s.\n{size}", warnings)

    def particles(self) -> float:
        return self._tank.estimated_count()

    def verdict(self, summary: Mapping[str, Any]) -> str:
        return f" Wrote {summary['steps']:,} rows to {self._log_file}."
