"""What one rider on one board can do on a swell, by quick water. docs/choosing.md defines each figure."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..config.bare_numbers import Meant
from ..config.spec import rounded
from ..config.worksheet import Worksheet
from ..errors import InputError, NoKnownPlace, NoPlaceOnWave, WaveTooSmall
from ..water.quick.face import LEAST_MARGIN, Face
from ..water.quick.trims import SPEED_STEP
from ..water.quick.turns import tightest_turn
from ..waves.ocean import HIGHEST_TRIED, SwellValues, lowest_height
from . import surfing
from .feasibility import check_feasible
from .ocean import OCEAN
from .parameters import SPECS, Parameters, resolve

# The errors of one board's forces beside another's, over the weight. Every other error follows from them.
# docs/choosing.md sets the first beside tows in SPH. The second is a third of the fit's error in lift.
DRAG_ERROR = 0.003
LIFT_ERROR = 0.03
_MOST_PLACES = 10  # At which the top speed is looked for.
_HALVINGS = 4  # Of the last step, in the search for the top speed.
_HEIGHT_STEP = 0.02  # m, to which the smallest wave is found.
_MOST_FALLS = 8  # So many heights are ridden in that search.
_LOWEST_TRIED = 0.4  # m

Given = dict[str, Any]  # Converted values of a ride's parameters.


class Estimate(NamedTuple):
    value: float
    error: float


@dataclass(frozen=True, kw_only=True)
class Prospect:
    """One board on one wave. A board that cannot be ridden there has a `message`, and no figures.

    Attributes:
        can_ride: yes or no, or unknown where the ride is outside the domain of quick water.
        drive: the margin's value, even if the board cannot be ridden. At -1 no pitch bears the weight.
        ride: its parameters, if the wave has a place for it.
        margin: the spare drive halfway up the face, over the weight.
        top_speed (m/s): along the crest.
        tightest_turn (m): its radius, halfway up the face.
    """

    can_ride: str
    message: str = ""
    is_too_small: bool = False
    drive: float = -1.0
    ride: Parameters | None = None
    margin: Estimate | None = None
    top_speed: Estimate | None = None
    tightest_turn: Estimate | None = None


def ride_values(given: Given, height: float) -> dict[str, Any]:
    """The values of a ride in quick water on a wave of this height."""
    return {**given, "preset": OCEAN.preset, "water": "quick", "wave_height": Meant(height)}


def surfer_sheet(given: Given, height: float) -> Worksheet:
    """The values of the wave, the board and the rider. It has them even if the wave cannot be ridden."""
    values = ride_values(given, height)
    sheet = Worksheet(SPECS, values, given=values)
    SwellValues.work_out(sheet)
    surfing.equip_the_surfer(sheet)
    surfing.space_the_particles(sheet)
    return sheet


def face_of(given: Given, height: float) -> Face:
    return OCEAN.face(surfer_sheet(given, height))


def halfway_up(face: Face) -> float:
    """The z at which the face is halfway from the trough to the crest."""
    section = face.model.section
    up_to_crest = slice(section.y.argmax() + 1)
    middle = (section.y.min() + section.y.max()) / 2
    return float(np.interp(middle, section.y[up_to_crest], section.z[up_to_crest]))


def prospect(given: Given, height: float) -> Prospect:
    """Raises InputError for values that make no sense, and never for a wave that cannot be ridden."""
    face = face_of(given, height)
    z = halfway_up(face)
    tried = replace(_try_to_ride(given, height), drive=face.model.margin(z))
    if tried.can_ride != "yes":
        return tried
    return replace(
        tried,
        margin=Estimate(tried.drive, DRAG_ERROR) if tried.drive > -1 else None,
        top_speed=_if_meaningful(_top_speed(face)),
        tightest_turn=_if_meaningful(_tightest_turn(face, z)),
    )


def _if_meaningful(estimate: Estimate | None) -> Estimate | None:
    return estimate if estimate and estimate.error < estimate.value else None


def _try_to_ride(given: Given, height: float) -> Prospect:
    """Whether `surfsph ride` would accept the ride and, if not, why. The result has no figures."""
    try:
        p = resolve(ride_values(given, height))
    except NoKnownPlace as error:
        return Prospect(can_ride="unknown", message=str(error))
    except NoPlaceOnWave as error:
        return Prospect(can_ride="no", message=str(error), is_too_small=isinstance(error, WaveTooSmall))
    try:
        check_feasible(p)
    except InputError as error:
        return Prospect(can_ride="no", message=str(error), ride=p)
    return Prospect(can_ride="yes", ride=p)


def _top_speed(face: Face) -> Estimate:
    """The greatest of any place. Its error includes half its change from there to the next best place."""
    places = face.open_places()
    places = places[:: math.ceil(len(places) / _MOST_PLACES)]
    best_two = sorted(places, key=lambda z: face.fastest(z, 1.0, LEAST_MARGIN))[-2:]

    def speeds_with(margin: float) -> list[float]:
        return [face.fastest(z, 1.0, margin, _HALVINGS) for z in best_two]

    speeds = speeds_with(LEAST_MARGIN)
    lost_to_drag = max(speeds) - max(speeds_with(LEAST_MARGIN + DRAG_ERROR))
    between_places = (max(speeds) - min(speeds)) / 2
    return Estimate(max(speeds), lost_to_drag + between_places + SPEED_STEP / 2**_HALVINGS)


def _tightest_turn(face: Face, halfway: float) -> Estimate | None:
    """The turn halfway up the face or, if the board cannot turn there, at the nearest place where it can."""
    places = sorted(face.open_places(), key=lambda z: abs(z - halfway))
    for z in (halfway, *places):
        with_more_drag = tightest_turn(face, z, LEAST_MARGIN + DRAG_ERROR)
        if with_more_drag is None:
            continue
        radius = tightest_turn(face, z, LEAST_MARGIN)
        if radius:
            # The force that turns a board is a part of its lift, and the radius grows as the speed squared.
            speed_ratio = math.hypot(*face.model.stream(halfway)) / math.hypot(*face.model.stream(z))
            error = abs(with_more_drag - radius) + radius * (LIFT_ERROR + abs(speed_ratio**2 - 1))
            return Estimate(radius, error)
    return None


def smallest_wave(given: Given) -> Estimate | None:
    """The lowest wave, about to break, that can be ridden.

    There is none if no wave up to 6 m can be, or if what stops the rider on a lower one is not its size.
    """
    surfer = {name: value for name, value in given.items() if name not in ("wave_period", "sea_depth")}
    with_a_place = _lowest_with_a_place(surfer, LEAST_MARGIN, _LOWEST_TRIED)
    if with_a_place is None or face_of(surfer, with_a_place - _HEIGHT_STEP).is_obstructed():
        return None
    # A rider can fall where there is only just a place to stay.
    heights = [rounded(with_a_place + count * _HEIGHT_STEP) for count in range(_MOST_FALLS)]
    height = next((each for each in heights if _try_to_ride(surfer, each).can_ride == "yes"), None)
    # A board with less lift lies as deep as one under a heavier rider.
    heavier = surfer | {"rider_mass": surfer["rider_mass"] * (1 + LIFT_ERROR)}
    at_worst = _lowest_with_a_place(heavier, LEAST_MARGIN + DRAG_ERROR, with_a_place - _HEIGHT_STEP)
    if height is None or at_worst is None:
        return None
    return Estimate(height, rounded(at_worst - with_a_place + _HEIGHT_STEP))


def _lowest_with_a_place(given: Given, margin: float, too_low: float) -> float | None:
    def has_a_place(height: float) -> bool:
        try:
            return face_of(given, height).has_open_place(margin)
        except WaveTooSmall:
            return False

    return lowest_height(has_a_place, too_low, HIGHEST_TRIED, _HEIGHT_STEP)
