"""A ride's parameters as users see them, under flat keys, and the case that they choose."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..boards.board import Surfboard
from ..boards.values import ContourValues, DensityValues, ShapeValues, SizingValues
from ..config.bare_numbers import UsualRange
from ..config.sets import ParameterSet, as_dict, resolved, specs_of
from ..config.size import check_fits
from ..config.spec import parameter
from ..config.values import Values
from ..config.worksheet import Worksheet
from ..errors import InputError
from ..model.timing import SavingValues, TimingValues
from ..riders.fittings import FittingValues
from ..riders.release import ReleaseValues
from ..riders.target import TargetPath
from ..system import share_on_this_machine
from ..water.values import PaperTermValues, ParticleValues, SphValues
from ..waves.ocean import SwellValues
from ..waves.river import RiverValues
from ..waves.stream import SlopeValues
from ..waves.values import StreamValues, WindowValues
from . import presets
from .choices import ChoiceValues, ScaleValues, board_of
from .ride_case import GAIN_PARTS, RIDER_PARTS, RideCase
from .river import RiverCase, RiverSurfCase
from .size import count_particles
from .tow.case import TowCase

PRESETS = {case.preset: case for case in vars(presets).values() if isinstance(case, RideCase)}
# The paper's rider weighs 10 N, but a body so light is a mass that was given as a weight, or in stones.
REAL_RIDERS = {"rider_mass": (20.0, 200.0), "rider_weight": (190.0, 2000.0)}


@dataclass(frozen=True, kw_only=True)
class PresetValues(Values):
    section = "Run"

    preset: str = parameter(
        "default",
        "starting values: ocean is a real surfer on a real wave; tow is a towing tank; "
        "as-printed is the paper's bed, which floods",
        choices=tuple(sorted(PRESETS, key=lambda name: name != "default")),
        shapes_wave=True,
    )


def _all_parts() -> tuple[type[Values], ...]:
    """The parts that the cases share, and then those that a preset brings."""
    parts: list[type[Values]] = [PresetValues, ChoiceValues, TimingValues, SavingValues]
    parts += [ParticleValues, SphValues, PaperTermValues]
    parts += [WindowValues, StreamValues, SlopeValues, RiverValues]
    parts += [ShapeValues, ContourValues, DensityValues, SizingValues]
    parts += [FittingValues, ReleaseValues, ScaleValues]
    parts += [*RIDER_PARTS, *GAIN_PARTS]
    for case in PRESETS.values():
        parts += case.own_parts
    return tuple(dict.fromkeys(parts))


def choose_case(preset: str, bed_file: str) -> RideCase:
    """A bed from a file takes the place of the preset's wave, and leaves its rider."""
    case = PRESETS[preset]
    if not bed_file:
        return case
    if isinstance(case, TowCase):
        raise InputError("a towing tank has a level bed; leave bed_file out")
    return RiverSurfCase(preset) if case.has_body else RiverCase(preset)


class Parameters(ParameterSet):
    """Everything that defines a ride. [Parameters](parameters.md) lists each argument with its unit.

    Values that make no sense raise `InputError`. Some defaults follow other values, as the time step follows
    the spacing. They go on doing so through `dataclasses.replace`, while values that were given stay.

    Example:
        >>> from dataclasses import replace
        >>> from surfsph import Parameters
        >>> replace(Parameters(), dx=0.01).timestep
        0.00025
        >>> replace(Parameters(timestep=0.0002), dx=0.01).timestep
        0.0002
    """

    parts = _all_parts()
    usual = (
        *("preset", "tf", "dx", "water", "board", "controller"),
        *("target_z", "target_vx", "rider_mass", "wave_height"),
    )

    @classmethod
    def usual_ranges(cls, given: Mapping[str, Any]) -> dict[str, UsualRange]:
        ranges = super().usual_ranges(given)
        if PRESETS[given.get("preset", "default")].has_body:
            ranges |= REAL_RIDERS
        return ranges

    @classmethod
    def work_out(cls, values: Worksheet) -> None:
        case = choose_case(values.preset, values.bed_file)
        values.describe_rules(case.rules_in_words)
        SwellValues.work_out(values)  # Every ride has a value for every key, even with no sea.
        case.work_out(values)

    def check(self) -> None:
        case = case_of(self)
        case.check(self)
        case.select(self)  # Each part checks its own values as it is taken.

    def check_size(self) -> None:
        particles_here = count_particles(self) * share_on_this_machine()
        check_fits(particles_here, f"dx {self.dx:g} m", "raise dx or make the flume smaller", self.scheme)

    def idle(self, reads_all: bool = False) -> dict[str, str]:
        parts = case_of(self).select(self, reads_all)
        parts.take(PresetValues)
        return parts.idle(self.parts)


SPECS = specs_of(Parameters)


def case_of(p: Parameters) -> RideCase:
    return choose_case(p.preset, p.bed_file)


def resolve(*layers: Mapping[str, Any]) -> Parameters:
    """Lay values over the defaults and the preset. The ride must fit in memory.

    Args:
        layers (mappings): from names of parameters to values or text. Later ones win.
    """
    return resolved(Parameters, *layers)


def wave_parameters(p: Parameters) -> dict[str, Any]:
    """The values that shape the water before release.

    Args:
        p (Parameters): a ride's.
    """
    return {name: value for name, value in as_dict(p).items() if SPECS[name].shapes_wave}


def load_target(p: Parameters) -> TargetPath:
    """The target's z, in m, as a function of the time since release, in s. Its method `x` gives x likewise.

    Args:
        p (Parameters): a ride's, with its `target_z` or its `target_file`.
    """
    case = case_of(p)
    return case.path(case.select(p))


def follows_target(p: Parameters) -> bool:
    """Whether the board is free to follow its target, so that its distance from the target is a result."""
    return not p.held


def board_for(p: Parameters) -> Surfboard:
    """The board of a ride."""
    return board_of(case_of(p).select(p))
