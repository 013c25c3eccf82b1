"""Checks quick water's verdict on boards with particles: a ride on each wave, and a tow at its speed.

The ride shows whether the board can be ridden. The tow shows how much drag it has, which a ride cannot, since
every board that stays in its place has just the drag that the slope there can bear.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from ..cases.choices import usual_spacing
from ..cases.ocean import OCEAN
from ..cases.parameters import resolve
from ..cases.prospects import Estimate, Given, halfway_up, ride_values, surfer_sheet
from ..cases.tow.points import BOARD_WEIGHT, open_to_choice
from ..config.bare_numbers import Meant
from ..config.spec import significant
from .companions import TowPair, with_companions
from .plan import plan
from .planned_ride import PlannedRide, Point
from .results import WITH_A_RESULT, outcome_of
from .tow_results import row_of
from .towing import plan_tows

_RIDE_TIME = 5.0  # s
_TOW_TIME = 2.5  # s
# All the boards are towed at one trim, near to that of their least drag. Free to pitch, they would show
# where their ballast stood, which a rider changes with one step.
_TRIM = 10.0  # Degrees.
_GYRADIUS = 100.0  # m. It gives the ballast so much inertia that the trim stays as it starts.
_DAMPING = 20.0  # 1/s. It stills the heave, and bears no load once the board runs steadily.
_FURTHEST = 0.25  # In board lengths. A rider who is further from the target on average has not held it.


@dataclass(frozen=True)
class Trial:
    """The ride and the tow of one board on one wave."""

    ride: PlannedRide
    tow: TowPair


def plan_trials(root: Path, shared: Given, points: Sequence[Point], afresh: bool) -> list[Trial]:
    """A trial for each point, which has a `wave_height` and a board that quick water can ride there.

    The rides have the finest spacing that any of them would choose. The tows have half that of the boards.
    """
    quick_rides = [resolve(ride_values({**shared, **point}, point["wave_height"])) for point in points]
    ride_dx = Meant(min(ride.dx for ride in quick_rides))
    boards_dx = min(usual_spacing(ride.board_length, ride.board_width) for ride in quick_rides)
    tow_dx = significant(shared.get("dx", boards_dx) / 2, 1)

    for_rides = {"tf": _RIDE_TIME, "snapshot_interval": 0.0, **shared}
    rides = plan(root, [for_rides, {"preset": OCEAN.preset, "water": "sph", "dx": ride_dx}], points)

    of_a_board = set(open_to_choice()) - {*BOARD_WEIGHT, "dx"}
    for_tows = {name: value for name, value in shared.items() if name in of_a_board}
    for_tows |= {"tf": _TOW_TIME, "snapshot_interval": 0.0}
    tow_points = [_tow_point(shared, point, tow_dx) for point in points]
    tows = with_companions(root, for_tows, plan_tows(root, for_tows, tow_points, afresh))
    return [Trial(ride, tow) for ride, tow in zip(rides, tows, strict=True)]


def _tow_point(shared: Given, point: Point, dx: float) -> Point:
    """The tow at the water's speed halfway up the face. The board sinks until it bears its load."""
    board = dict(point)
    height = board.pop("wave_height")
    sheet = surfer_sheet({**shared, **board}, height)
    face = OCEAN.face(sheet)
    figures = {
        "speed": round(math.hypot(*face.model.stream(halfway_up(face))), 1),
        "mass": round(face.model.ridden.mass, 1),
        "trim": _TRIM,
        "gyradius": _GYRADIUS,
        "damping": _DAMPING,
        "dx": dx,
    }
    return board | {"fins": sheet.fins} | {name: Meant(value) for name, value in figures.items()}


def holds_the_wave(trial: Trial) -> str:
    """Whether the ride in SPH held its place: yes, no, or unknown if it has no result."""
    outcome = outcome_of(trial.ride)
    if outcome.status not in WITH_A_RESULT:
        return "unknown"
    furthest = _FURTHEST * trial.ride.parameters.board_length
    return "yes" if outcome.error is not None and outcome.error < furthest else "no"


def drags(trials: Sequence[Trial]) -> list[Estimate | None]:
    """The towed drag over the weight in each of one wave's trials, with its error beside the others.

    The error is as a tow's, but the change with the spacing that all the boards share is left out of it.
    """
    measured = {index: figures for index, trial in enumerate(trials) if (figures := _measured(trial.tow))}
    estimates: list[Estimate | None] = [None] * len(trials)
    for index, figures in measured.items():
        shared_change = fmean(other.change for other in measured.values())
        error = figures.scatter + abs(figures.change - shared_change)
        estimates[index] = Estimate(figures.drag, error)
    return estimates


class _TowedDrag(NamedTuple):
    """A tow's drag, its scatter, and its change from this spacing to none, each over the weight."""

    drag: float
    scatter: float
    change: float


def _measured(pair: TowPair) -> _TowedDrag | None:
    if pair.companion is None:
        return None
    fine, coarse = (row_of(outcome_of(tow), TowPair(tow)) for tow in (pair.tow, pair.companion))
    if "resistance" not in fine or "resistance" not in coarse:
        return None
    weight = pair.tow.parameters.tow_mass * pair.tow.parameters.gravity
    slope = (coarse["resistance"] - fine["resistance"]) / (coarse["dx"] - fine["dx"])
    return _TowedDrag(
        drag=fine["resistance"] / weight,
        scatter=fine["resistance_scatter"] / weight,
        change=-slope * fine["dx"] / weight,
    )
