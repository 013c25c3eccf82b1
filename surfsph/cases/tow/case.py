"""The tow: its defaults, which lay a tank out about the board, its refusals, and its parts."""

import math
from dataclasses import dataclass

import numpy as np

from ...boards.board import Surfboard
from ...boards.values import DensityValues, ShapeValues
from ...config.sets import ParameterSet
from ...config.size import check_fits
from ...config.spec import parameter, rounded
from ...config.values import ONLY_SETS_DEFAULTS, Parts, Selection, Values
from ...config.worksheet import Worksheet
from ...errors import InputError
from ...riders.carriage import BallastValues
from ...riders.target import TargetPath
from ...system import share_on_this_machine
from ...water.values import MOST_LEVELS, ParticleValues
from ...waves.stream import FlatStream, SlopeValues
from ...waves.values import StreamValues, WindowValues
from .. import checks, defaults
from ..choices import ScaleValues, board_of
from ..ride_case import GAIN_PARTS, RIDER_PARTS, RideCase, layer_mass, select_basics
from ..size import gained_by_splitting
from .savitsky import running_attitude

ACROSS = 20  # Particles on the beam.
TANK_COURANT = 0.8
NO_RIDER = "a tow has no rider, and lays out its own stream"
# The tank's size, and its coarsest spacing, in beams.
_WIDTH = 12.0
_DEPTH = 6.0
_AHEAD = 1.5
_BEHIND = 1.0
_COARSEST = 0.625
# A hull's excess of lift grows with the kernel's width, and with the noise that this viscosity quiets.
_HDX = 1.25
_ALPHA = 0.02
_SOUND = 6.0  # The speed of sound, over that of the stream or of long waves.
_SUPERCRITICAL = 1.2  # A stream that is so much faster than long waves is fast enough for any hull.
# A tow lasts until the stream has crossed the tank so many times.
_CROSSINGS = 1.6
_FREE_CROSSINGS = 3.6
# The least time of a free tow, over √(beam / gravity). The first is about four periods of its pitching.
_SWINGS = 10.0
_DAMPED_SWINGS = 16.0  # A damped hull creeps to its balance.
_HELD_TRIM = 8.0  # Degrees.
# What every tow is. Any other value of these is refused.
_FIXED = {"scheme": "delta-plus", "wall": "contact", "held": True, "slope": 0.0, "viscosity": 0.0}
# The values that place the board and size the tank.
_LAID_OUT = (
    *("depth", "length", "width", "height", "sound_speed"),
    *("board_pitch", "board_y", "board_z", "tf", "relax", "lead_in"),
)


@dataclass(frozen=True, kw_only=True)
class HullDraftValues(Values):
    """The depth at which a tow starts. Only the defaults that place the board read it."""

    section = "Tow"
    left_out = BallastValues.left_out

    tow_draft: float = parameter(
        0.0,
        "depth of a towed hull's lowest point below the still surface, at the start",
        "m",
        at_least=0,
        follows="a quarter of the beam; for a free hull, by Savitsky's method",
        usual=(0.001, 0.8),
    )


class TowCase(RideCase):
    """The tank is seen from its carriage, so the water streams past a board that stays in place."""

    own_parts = (HullDraftValues, BallastValues)
    high_courant = TANK_COURANT
    rules_in_words = {
        "scheme": "delta-plus",
        "wall": "contact",
        "held": "true",
        "controller": "none",
        "slope": "0",
        "bed_end": "the outlet",
        "kernel": "WendlandQuintic",
        "hdx": f"{_HDX:g}",
        "alpha": f"{_ALPHA:g}",
        "friction": "ittc",
        "dx": f"board_width / {ACROSS}",
        "refine": f"as often as keeps the spacing under {_COARSEST:g} beams",
        "speed": "2 sqrt(gravity beam)",
        "board_pitch": f"{-_HELD_TRIM:g} degrees; for a free hull, by Savitsky's method",
        "board_y": "that of tow_draft",
        "board_z": f"leaves {_BEHIND:g} beam behind the tail",
        "width": f"{_WIDTH:g} beams of the board",
        "depth": f"{_DEPTH:g} beams, or 4 drafts",
        "length": f"board_length and {_AHEAD + _BEHIND:g} beams",
        "height": "from the bed to a beam over the board",
        "sound_speed": f"{_SOUND:g} times the speed of the stream or of long waves",
        "timestep": f"{TANK_COURANT:g} hdx dx / sound_speed, or less for a light hull",
        "tf": f"{_CROSSINGS:g} length / speed; if free, at least {_SWINGS:g} sqrt(beam / gravity)",
        "relax": "0; if free, 0.6 board_length / speed",
        "lead_in": "relax",
    }

    def work_out(self, values: Worksheet) -> None:
        values.default(**_FIXED)
        _check_fixed(values)
        values.default(controller="none")
        values.default(kernel="WendlandQuintic")
        values.default(hdx=_HDX)
        values.default(alpha=_ALPHA)
        values.default(friction="ittc")
        defaults.size_the_board(values)
        defaults.size_the_fins(values)
        defaults.place_the_ballast(values)
        if values.tow_mass:
            _check_ballast(values)
        values.default(speed=rounded(2 * math.sqrt(values.gravity * values.board_width)))
        values.default(dx=rounded(values.board_width / ACROSS))
        if values.lacks("refine"):
            values.default(refine=_most_refinement(values))
        if values.lacks(*_LAID_OUT):
            _check_tank_fits(values)
            _start_the_hull(values)
            _lay_out_the_tank(values)
            _time_the_tow(values)
        elif values.lacks("tow_draft"):
            values.default(tow_draft=_draft_as_laid_out(values))
        values.default(bed_end=values.length / 2)
        defaults.choose_the_step(values, TANK_COURANT, self.board_layers, is_towed=True)
        # A ride's parameters have a value for every key, those that only a rider reads included.
        defaults.weigh_the_rider(values)
        defaults.aim_at_the_papers_target(values)
        defaults.tune_the_gains(values)

    def check(self, p: ParameterSet) -> None:
        checks.check_flat_bed(p)
        if p.bed_end != p.length / 2:
            raise InputError("in a towing tank the bed ends at the outlet: leave bed_end out, and set length")
        checks.check_stream(p)
        checks.check_board_height(p)
        checks.check_board_along(p)
        checks.check_board_starts_inside_seam(p)
        checks.check_board(p)
        checks.check_water(p)

    def select(self, p: ParameterSet, reads_all: bool = False) -> Selection:
        parts = select_basics(p)
        self.select_wave(parts)
        parts.take(BallastValues)
        parts.mark_idle(NO_RIDER, *RIDER_PARTS, *GAIN_PARTS, "controller", "board_vx")
        parts.mark_idle("the carriage bears the board", DensityValues, "board_mass")
        parts.mark_idle(ONLY_SETS_DEFAULTS, HullDraftValues, ScaleValues)
        return parts

    def select_wave(self, parts: Selection) -> None:
        parts.take(SlopeValues)

    def wave(self, parts: Parts) -> FlatStream:
        return FlatStream(
            parts[WindowValues], parts[StreamValues], parts[SlopeValues], parts[ScaleValues].scale
        )

    def path(self, parts: Parts) -> TargetPath:
        """A carriage has no target, so this is the middle of the tank."""
        return TargetPath(times=(0.0,), positions=(0.0,))

    def fastest_water(self, p: ParameterSet) -> float:
        """No water falls off the bed of a tank, so only its long waves can be faster than the stream."""
        return float(max(p.speed, math.sqrt(p.gravity * p.depth)))

    def board_layers(self, parts: Parts) -> float:
        ballast = parts[BallastValues]
        if not ballast.tow_mass:
            return math.inf
        shape = parts[ShapeValues]
        # The end that is furthest from the ballast's centre is the easiest to shake.
        longest_arm = max(ballast.tow_lcg, shape.board_length - ballast.tow_lcg)
        mass_felt = ballast.tow_mass / (1 + (longest_arm / ballast.tow_gyradius) ** 2 / 3)
        return mass_felt / layer_mass(shape, parts[ParticleValues])


def hull_heights(board: Surfboard, trim: float) -> np.ndarray:
    """The height of each corner of the hull over the board's centre, with the nose raised by `trim` rad."""
    _, y, z = board.hull.vertices.T
    return np.asarray(y * math.cos(trim) - z * math.sin(trim))


def _check_fixed(values: Worksheet) -> None:
    for name, value in _FIXED.items():
        if getattr(values, name) != value:
            raise InputError(
                f"a tow cannot have {name} {getattr(values, name)}: it holds a board in a level stream of "
                "delta-plus water, which slips along the hull. `surfsph ride --held` holds one in other water"
            )


def _check_ballast(values: Worksheet) -> None:
    if not values.gravity:
        raise InputError("a free tow needs gravity")
    if values.tow_lcg >= values.board_length:
        raise InputError(
            f"lcg {values.tow_lcg:g} m is ahead of the nose of a board {values.board_length:g} m long; "
            "it counts from the tail"
        )
    if values.tow_gyradius < values.board_length / 20:
        raise InputError(
            f"gyradius {values.tow_gyradius:g} m is under a twentieth of the board's length; "
            "a quarter is usual"
        )


def _most_refinement(values: Worksheet) -> int:
    """As many levels as keep the coarsest spacing small beside the beam, and beside a tank that is given."""
    coarsest = _COARSEST * values.board_width
    levels = min(max(0, math.floor(math.log2(coarsest / values.dx))), MOST_LEVELS)
    if values.is_given("depth"):
        draft = values.tow_draft if values.is_given("tow_draft") else 0.0
        while levels and values.depth - draft < 4 * values.dx * 2**levels:
            levels -= 1
    if values.is_given("width"):
        while levels and values.width < 9 * values.dx * 2**levels:
            levels -= 1
    return levels


def _check_tank_fits(values: Worksheet) -> None:
    """Refuse a tank that would not fit in memory. This comes before the board is filled, which takes long."""
    beam = values.board_width
    width = _WIDTH * beam if values.lacks("width") else values.width
    depth = _DEPTH * beam if values.lacks("depth") else values.depth
    length = values.board_length + (_AHEAD + _BEHIND) * beam if values.lacks("length") else values.length
    particles = values[ParticleValues]
    count = width * depth * length / particles.coarse_dx**3
    count += gained_by_splitting(particles, beam, width, depth, values.board_length)
    check_fits(count * share_on_this_machine(), f"dx {values.dx:g} m", "raise dx or refine", values.scheme)


def _start_the_hull(values: Worksheet) -> None:
    """Give the hull the trim and the draft at which it is held, or from which a free one starts."""
    trim = _HELD_TRIM
    draft = rounded(values.board_width / 4)
    if values.tow_mass and values.lacks("board_pitch", "tow_draft"):
        trim, draft = _savitskys_attitude(values)
    values.default(board_pitch=-math.radians(trim))
    values.default(tow_draft=draft)


def _savitskys_attitude(values: Worksheet) -> tuple[float, float]:
    """The running trim, in degrees, and the draft of the prism that is most like the wet part of the hull."""
    bottom = board_of(values).bottom
    speed = values.speed
    wet = bottom.z >= min(bottom.tail - 1.5 * values.tow_lcg, bottom.z[-2])
    beam = 2 * float(bottom.half_width[wet].mean())
    vee = np.ptp(bottom.y[wet, 1:-1], axis=1) / (0.5 * bottom.half_width[wet])
    deadrise = min(math.degrees(math.atan(float(np.median(vee)))), 30.0)
    load = values.tow_mass * values.gravity / (values.rho0 * speed**2 * beam**2 / 2)
    speed_coefficient = speed / math.sqrt(values.gravity * beam)
    trim, wet_keel = running_attitude(load, values.tow_lcg / beam, speed_coefficient, deadrise)
    rocker = math.degrees(np.polyfit(bottom.z[wet], bottom.y[wet].min(axis=1), 1)[0])
    draft = min(wet_keel * beam, 0.9 * values.board_length) * math.sin(math.radians(trim))
    return trim + max(rocker, 0.0), draft


def _lay_out_the_tank(values: Worksheet) -> None:
    particles = values[ParticleValues]
    beam = values.board_width
    draft = values.tow_draft
    values.default(depth=max(_DEPTH * beam, 4 * draft))
    values.default(length=values.board_length + (_AHEAD + _BEHIND) * beam)
    # The surface and the outlet must fall between the coarsest cells, even if the user placed them.
    values.adjust(depth=defaults.in_whole_cells(values.depth, particles))
    values.adjust(length=defaults.in_whole_cells(values.length, particles))
    values.default(width=defaults.in_whole_cells(_WIDTH * beam, particles))
    depth = values.depth
    if draft > depth - 2 * particles.coarse_dx:
        raise InputError(f"the board would touch the bed, {depth:g} m down")
    _check_speed(values.speed, values.gravity, depth, beam)

    board = board_of(values)
    heights = hull_heights(board, -values.board_pitch)
    room_to_pitch = 0.3 * values.board_length if values.tow_mass else 0.0
    headroom = max(float(np.ptp(heights)) - draft, room_to_pitch)
    values.default(height=rounded(depth + headroom + values.board_thickness + beam))
    values.default(board_y=rounded(depth - values.height / 2 - draft - heights.min()))
    tail = board.hull.vertices[:, 2].max()
    values.default(board_z=rounded(values.length / 2 - _BEHIND * beam - tail))
    values.default(sound_speed=rounded(_SOUND * max(values.speed, math.sqrt(values.gravity * depth))))


def _check_speed(speed: float, gravity: float, depth: float, beam: float) -> None:
    slowest = _SUPERCRITICAL * math.sqrt(gravity * depth)
    cause = f"a stream {depth:g} m deep would drain out of the flume's open end at this speed"
    planing = math.sqrt(gravity * beam)
    if planing < slowest:
        slowest = planing
        cause = "the hull does not plane at this speed, and the tank is too short for its waves"
    if speed < slowest:
        raise InputError(f"{cause}; raise speed to {math.ceil(100 * slowest) / 100:g} m/s")


def _time_the_tow(values: Worksheet) -> None:
    if values.tow_mass:
        swings = _DAMPED_SWINGS if values.tow_damping else _SWINGS
        time_to_settle = swings * math.sqrt(values.board_width / values.gravity)
        values.default(tf=rounded(max(_FREE_CROSSINGS * values.length / values.speed, time_to_settle)))
        # The hull is held until the water that it was put into has passed.
        values.default(relax=rounded(0.6 * values.board_length / values.speed))
    else:
        values.default(tf=rounded(_CROSSINGS * values.length / values.speed))
        values.default(relax=0.0)
    values.default(lead_in=values.relax)


def _draft_as_laid_out(values: Worksheet) -> float:
    """The draft of a hull whose place in the tank is already known."""
    lowest = values.board_y + hull_heights(board_of(values), -values.board_pitch).min()
    surface = values.depth - values.height / 2
    return max(0.0, round(float(surface - lowest), 9))


TOW = TowCase("tow")
