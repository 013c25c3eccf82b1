"""The companion of a tow: the same tow at another spacing, which shows how much the spacing matters."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..cases.parameters import Parameters, resolve
from ..cases.tow.points import tow_values
from ..config.bare_numbers import Meant
from ..config.spec import significant
from ..errors import InputError
from .plan import plan
from .planned_ride import PlannedRide, Point, label

RATIO = 1.4  # Of the two spacings. The coarser tow takes about a third of the time.
_NEAR_ENOUGH = 0.03  # A spacing in the user's list serves if it is within this share of the one wanted.
_DIGITS = 4  # Of a companion's spacing.
# Left to itself, a tow would work these out afresh from a tank that is rounded to its own spacing.
_KEPT = ("depth", "length", "sound_speed", "tf")
_TURNED_OFF = "--no-error-bars left out the tow at a second spacing"


class TowPair(NamedTuple):
    """A tow with its companion. If it has none, `why_alone` is the cause."""

    tow: PlannedRide
    companion: PlannedRide | None = None
    why_alone: str = ""


def without_companions(tows: Sequence[PlannedRide]) -> list[TowPair]:
    return [TowPair(tow, why_alone=_TURNED_OFF) for tow in tows]


def with_companions(root: Path, shared: Mapping[str, Any], tows: Sequence[PlannedRide]) -> list[TowPair]:
    """Each of the tows that `plan_tows` gave for these `shared` values, with its companion."""
    series: dict[str, list[PlannedRide]] = {}
    for tow in tows:
        series.setdefault(_all_but_spacing(tow.point), []).append(tow)

    pairs = [TowPair(tow) for tow in tows]
    new_points: dict[int, Point] = {}
    layers = {}
    for index, tow in enumerate(tows):
        try:
            choice = _choose(shared, tow, series[_all_but_spacing(tow.point)])
        except InputError as error:
            pairs[index] = TowPair(tow, why_alone=f"no second spacing can be towed, since {error}")
            continue
        if isinstance(choice, PlannedRide):
            pairs[index] = TowPair(tow, choice)
        else:
            new_points[index] = choice
            layers[label(choice)] = _values_like(tow.parameters, shared, choice)

    # They are planned together, since each plan reads every ride that the folder holds.
    planned = plan(root, [], new_points.values(), layer_of=lambda point: layers[label(point)])
    for index, companion in zip(new_points, planned, strict=True):
        pairs[index] = TowPair(tows[index], companion)
    return pairs


def _all_but_spacing(point: Point) -> str:
    return label(point | {"dx": ""})


def _choose(
    shared: Mapping[str, Any], tow: PlannedRide, series: Sequence[PlannedRide]
) -> PlannedRide | Point:
    """A coarser companion, or a finer one if that is refused. Raises InputError if both are."""
    try:
        return _at_spacing(tow.parameters.dx * RATIO, shared, tow, series)
    except InputError:
        return _at_spacing(tow.parameters.dx / RATIO, shared, tow, series)


def _at_spacing(
    dx: float, shared: Mapping[str, Any], tow: PlannedRide, series: Sequence[PlannedRide]
) -> PlannedRide | Point:
    """The user's own tow in `series` with about this spacing, or a new point. Raises InputError."""
    for other in series:
        if math.isclose(other.parameters.dx, dx, rel_tol=_NEAR_ENOUGH):
            return other
    point = tow.point | {"dx": Meant(significant(dx, _DIGITS))}
    resolve(_values_like(tow.parameters, shared, point))
    return point


def _values_like(p: Parameters, shared: Mapping[str, Any], point: Point) -> dict[str, Any]:
    """The values of a tow at this point, which lasts as long as `p` and has as nearly as may be its tank."""
    kept = {name: Meant(getattr(p, name)) for name in _KEPT}
    return tow_values({**shared, **kept}, point)


def rides_of(pairs: Sequence[TowPair]) -> list[PlannedRide]:
    """The tows and then the companions, so that the short rides fill the cores at the end."""
    tows = [pair.tow for pair in pairs]
    jobs = {tow.job for tow in tows}
    companions = [pair.companion for pair in pairs if pair.companion and pair.companion.job not in jobs]
    return tows + companions
