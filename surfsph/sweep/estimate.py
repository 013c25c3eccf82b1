"""How long a sweep's rides will take, and how much of the disk they need."""

import json
from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from ..cases.parameters import wave_parameters
from ..cases.size import kind_of_water, least_disk_use, work_per_step
from ..config.size import DiskUse
from ..model.timing import TimingValues
from .job import RideJob
from .planned_ride import PlannedRide

# A core's `work_per_step` in a second, on a machine that has not been timed.
ASSUMED_RATES = {"paper": 7e6, "delta-plus": 2.8e6, "quick": 3e3}
START_UP = 2.5  # s a ride


def seconds_for_each(
    to_run: Sequence[PlannedRide], known_rates: Mapping[str, float], at_once: int, afresh: bool = False
) -> dict[RideJob, float]:
    """The time that each ride needs on a core. One that has begun goes on, unless all start `afresh`."""
    rates = {**ASSUMED_RATES, **known_rates}
    waves = [json.dumps(wave_parameters(ride.parameters)) for ride in to_run]
    rides_on_wave = Counter(waves)
    seconds = {}
    for ride, wave in zip(to_run, waves, strict=True):
        p = ride.parameters
        timing = TimingValues.of(p)
        # A wave is formed once, and the rides that start meanwhile wait for it.
        share_that_waits = min(1, at_once / rides_on_wave[wave])
        steps = timing.steps_after + timing.steps_before * share_that_waits
        if not afresh:
            steps_left = timing.steps - ride.job.summary().get("steps", 0)
            steps = min(steps, max(0, steps_left))
        seconds[ride.job] = START_UP + steps * work_per_step(p) / rates[kind_of_water(p)]
    return seconds


def seconds_for_all(seconds: Collection[float], at_once: int) -> float:
    """The time for rides that need so many `seconds` each, if so many run at once."""
    return max(sum(seconds) / at_once, max(seconds))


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
