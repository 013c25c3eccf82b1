"""Finds the tows that an earlier release left in a folder, although a tow's defaults have changed since."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..cases.tow.points import is_tow, tow_values
from ..config.bare_numbers import Meant
from ..run.migrate import changed_physics
from .identity import stored_requests
from .plan import plan
from .planned_ride import PlannedRide, label

_CHANGED_DEFAULTS = ("tf", "hdx", "alpha")
# A stored tow that agrees with a new one in these is a candidate. `plan` then checks every other value.
_MATCHED = ("speed", "dx", "board_length", "board_width", "tow_mass", "tow_damping")


def with_earlier_tows(
    root: Path, shared: Mapping[str, Any], tows: Sequence[PlannedRide]
) -> list[PlannedRide]:
    """The tows, with each one that has not begun replaced by the earlier tow of its point, if there is one.

    That is a stored tow of other physics, which differs only in defaults that `shared` does not set.
    """
    earlier_defaults = {}
    for request in stored_requests(root):
        if is_tow(request.values) and changed_physics(request.job.summary()):
            defaults = {name: Meant(request.values[name]) for name in _CHANGED_DEFAULTS}
            earlier_defaults[_matched_values(request.values)] = defaults

    points = []
    layers = {}
    for tow in tows:
        defaults = earlier_defaults.get(_matched_values(vars(tow.parameters)), {})
        if defaults and not tow.job.run.exists():
            points.append(tow.point)
            layers[label(tow.point)] = tow_values({**defaults, **shared}, tow.point)
    if not points:
        return list(tows)

    candidates = plan(root, [], points, layer_of=lambda point: layers[label(point)])
    found = {label(tow.point): tow for tow in candidates if tow.job.run.exists()}
    return [found.get(label(tow.point), tow) for tow in tows]


def _matched_values(values: Mapping[str, Any]) -> tuple[Any, ...]:
    return tuple(values.get(name) for name in _MATCHED)
