"""How long a sweep's rides will take, and how much of the disk they need."""

import json
from collections import Counter
from collections.abc import Sequence
from statistics import median

from ..cases.parameters import wave_parameters
from ..cases.size import kind_of_water, least_disk_use, work_per_step
from ..config.size import DiskUse
from ..model.timing import TimingValues
from .planned_ride import PlannedRide

# A core's particle-steps a second, or its steps in quick water, until the folder holds a ride to go by.
ASSUMED_RATES = {"paper": 7e6, "delta-plus": 3.2e6, "quick": 2e3}
START_UP = 3.0  # s a ride


def seconds_of(to_run: Sequence[PlannedRide], rides: Sequence[PlannedRide], at_once: int) -> float:
    """The time for the rides `to_run`, so many at once. The finished ones among `rides` give the speed."""
    kinds = {kind_of_water(ride.parameters) for ride in to_run}
    rates = {kind: _rate(kind, rides) for kind in kinds}
    waves = [json.dumps(wave_parameters(ride.parameters)) for ride in to_run]
    rides_on_wave = Counter(waves)
    seconds = []
    for ride, wave in zip(to_run, waves, strict=True):
        p = ride.parameters
        timing = TimingValues.of(p)
        # A wave is formed once, and the rides that start meanwhile wait for it.
        share_that_waits = min(1, at_once / rides_on_wave[wave])
        steps = timing.steps_after + timing.steps_before * share_that_waits
        seconds.append(START_UP + steps * work_per_step(p) / rates[kind_of_water(p)])
    return max(sum(seconds) / at_once, max(seconds))


def _rate(kind: str, rides: Sequence[PlannedRide]) -> float:
    """The work that a core does in a second, in this kind of water."""
    rates = []
    for ride in rides:
        p = ride.parameters
        if kind_of_water(p) != kind or not ride.job.is_finished():
            continue
        summary = ride.job.summary()
        steps = summary.get("steps", 0)
        if summary.get("wave_from_cache"):
            steps -= TimingValues.of(p).steps_before
        seconds = sum(summary.get("phases", {}).values())
        if steps > 0 and seconds:
            rates.append(steps * work_per_step(p) / seconds)
    if not rates:
        return ASSUMED_RATES[kind]
    return median(rates)


def duration(seconds: float) -> str:
    """A time in words, in the unit that suits it."""
    if seconds < 90:
        return f"{seconds:.0f} s"
    if seconds < 90 * 60:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h"


def disk_use_of(to_run: Sequence[PlannedRide]) -> DiskUse:
    """The least that will be written by those of the rides that have not begun."""
    uses = [least_disk_use(ride.parameters) for ride in to_run if not ride.job.run.exists()]
    return DiskUse(log=sum(use.log for use in uses), snapshots=sum(use.snapshots for use in uses))
