"""How fast a core has been found to ride: in a sweep's folder, or in this machine's earlier sweeps.

A rate is the `work_per_step` that is done in a second. Each `kind_of_water` has its own.
"""

import contextlib
import json
import math
import platform
from collections.abc import Sequence
from pathlib import Path
from statistics import median

from ..cases.size import kind_of_water, work_per_step
from ..engine.build import cache_folder
from ..model.timing import TimingValues
from .job import read_json, write_text
from .planned_ride import PlannedRide


def known_rates(rides: Sequence[PlannedRide]) -> dict[str, float]:
    """The rates of the finished ones among these rides, and for other kinds those that were remembered."""
    return _remembered() | _measured(rides)


def remember_rates(rides: Sequence[PlannedRide]) -> None:
    """Keep for later sweeps the rates of these rides, each of which has had a core of this machine."""
    # A user's controller may take any time, which says nothing of the machine.
    rates = _measured([ride for ride in rides if not ride.job.controller])
    if rates:
        with contextlib.suppress(OSError):  # An estimate is not worth a failure.
            write_text(_memory_file(), json.dumps(_remembered() | rates))


def _measured(rides: Sequence[PlannedRide]) -> dict[str, float]:
    rates: dict[str, list[float]] = {}
    for ride in rides:
        if not ride.job.is_finished():
            continue
        p = ride.parameters
        summary = ride.job.summary()
        steps = summary.get("steps", 0)
        if summary.get("wave_from_cache"):
            steps -= TimingValues.of(p).steps_before
        seconds = sum(summary.get("phases", {}).values())
        if steps > 0 and seconds:
            rates.setdefault(kind_of_water(p), []).append(steps * work_per_step(p) / seconds)
    return {kind: median(each) for kind, each in rates.items()}


def _remembered() -> dict[str, float]:
    try:
        stored = read_json(_memory_file())
    except OSError:
        return {}
    return {kind: rate for kind, rate in stored.items() if isinstance(rate, float) and 0 < rate < math.inf}


def _memory_file() -> Path:
    """It is named after the machine, since those of a cluster share one cache."""
    return cache_folder("rates") / f"{platform.node()}.json"
