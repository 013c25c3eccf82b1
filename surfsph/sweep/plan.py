"""From lists of values to the rides of a sweep."""

import itertools
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..cases.parameters import SPECS, Parameters
from ..config.sets import name_in
from ..config.spec import Spec
from ..errors import InputError, WaveTooSmall
from .identity import RideIdentifier
from .planned_ride import PlannedRide, Point, label

MAX_RIDES = 10_000

Axes = dict[str, list[Any]]  # By the name of each thing that is swept, its values.


def parse_axes(settings: Iterable[str], flag: str = "--set") -> Axes:
    """Read settings of the form NAME=V1,V2,... that came after `flag`. Raises InputError.

    Semicolons part the values of a parameter that is itself a list.
    """
    axes: Axes = {}
    for setting in settings:
        spelling, equals, text = setting.partition("=")
        if not equals or not spelling:
            raise InputError(f"{flag} {setting!r}: expected NAME=VALUE,VALUE,...")
        name = name_in(Parameters, spelling.strip())
        if name in axes:
            raise InputError(f"{flag} names {name} twice; give all its values in one list")
        axes[name] = parse_values(name, text)
        if not axes[name]:
            raise InputError(f"{flag} {setting!r}: a value is empty")
    return axes


def parse_values(name: str, text: str) -> list[Any]:
    """The different values of a parameter in a text. There are none if any of them is empty."""
    spec = SPECS[name]
    separator = ";" if isinstance(spec.default, tuple) else ","
    items = [item.strip() for item in text.split(separator)]
    if not all(items):
        return []
    is_one_word = bool(spec.choices) or isinstance(spec.default, bool)
    if is_one_word:
        items = re.findall(r"[^\s,;]+", text)
    elif not isinstance(spec.default, tuple | str):
        return parse_numbers(name, spec, text)
    return _without_repeats(spec.convert(name, item) for item in items)


def parse_numbers(name: str, spec: Spec, text: str) -> list[Any]:
    """The different numbers in a list, whose items may have units. Raises InputError."""
    return _without_repeats(spec.each(name, text))


def _without_repeats(values: Iterable[Any]) -> list[Any]:
    return list(dict.fromkeys(values))


def grid(axes: Axes) -> list[Point]:
    """Every combination of the axes' values. The last axis varies fastest."""
    count = math.prod(len(values) for values in axes.values())
    if count > MAX_RIDES:
        raise InputError(f"this sweep is {count:,} rides; the limit is {MAX_RIDES:,}")
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def plan(
    root: Path,
    layers: Sequence[Mapping[str, Any]],
    points: Iterable[Point],
    layer_of: Callable[[Point], Mapping[str, Any]] = dict,
    on_small_wave: Callable[[Point, str], None] | None = None,
) -> list[PlannedRide]:
    """The ride for each point. This checks them all, and writes nothing. Raises InputError.

    Args:
        root: the sweep's folder. A ride that it already holds keeps its place there.
        layers: the values that all the rides share, as `resolve` takes them.
        points: each is laid over those.
        layer_of: gives a point's parameters, where its own names are not those of parameters.
        on_small_wave: is told of each point whose wave is too small, and of the cause. Such a point then has
            no ride. Without this function it is refused.
    """
    identifier = RideIdentifier(root)
    rides = []
    for point in points:
        try:
            rides.append(identifier.new_ride(point, [*layers, layer_of(point)]))
        except InputError as error:
            if on_small_wave and isinstance(error, WaveTooSmall):
                on_small_wave(point, str(error))
                continue
            if not point:
                raise
            raise InputError(f"{label(point)}: {error}") from error
    stored = identifier.stored_rides()
    return [_as_stored(ride, stored.get(ride.identity, [])) for ride in rides]


def _as_stored(ride: PlannedRide, twins: Sequence[PlannedRide]) -> PlannedRide:
    """The ride in the place of the best of the stored rides with its identity, if there are any.

    It takes that ride's parameters too, or that ride's checkpoint would be refused.
    """
    if not twins:
        return ride

    def is_exact(twin: PlannedRide) -> bool:
        return twin.parameters == ride.parameters

    best = max(twins, key=lambda twin: (twin.job.is_finished(), is_exact(twin)))
    return replace(
        ride,
        parameters=best.parameters,
        digests=best.digests,
        job=best.job,
        was_requested=any(map(is_exact, twins)),
    )
