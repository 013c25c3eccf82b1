"""How long a sweep's rides will take."""

import json
from collections import Counter
from collections.abc import Sequence
from statistics import median

from ..parameters import Parameters, wave_parameters
from ..parameters.size import count_particles, step_counts
from .plan import Ride

# A core's particle-steps a second, or its steps in quick water, until the folder holds a ride to go by.
ASSUMED_RATES = {"paper": 7e6, "delta-plus": 3.2e6, "quick": 2e3}
START_UP = 3.0  # s a ride


def _kind(p: Parameters) -> str:
    return "quick" if p.water == "quick" else p.scheme


def _work(p: Parameters, steps: float) -> float:
    return steps * (1 if p.water == "quick" else count_particles(p))


def _rate(kind: str, rides: Sequence[Ride]) -> float:
    rates = []
    for ride in (ride for ride in rides if _kind(ride.parameters) == kind and ride.job.finished()):
        summary, p = ride.job.summary(), ride.parameters
        steps = summary.get("steps", 0) - step_counts(p)[0] * summary.get("wave_from_cache", False)
        if steps > 0 and (seconds := sum(summary.get("phases", {}).values())):
            rates.append(_work(p, steps) / seconds)
    return median(rates or [ASSUMED_RATES[kind]])


def seconds_of(todo: Sequence[Ride], rides: Sequence[Ride], places: int) -> float:
    """The time for `todo` at so many at once. The finished ones among `rides` give the speed."""
    rates = {kind: _rate(kind, rides) for kind in {_kind(ride.parameters) for ride in todo}}
    waves = [json.dumps(wave_parameters(ride.parameters)) for ride in todo]
    sharing, seconds = Counter(waves), []
    for ride, wave in zip(todo, waves, strict=True):
        p = ride.parameters
        before, after = step_counts(p)
        # A wave is formed once, and the rides that start meanwhile wait for it.
        steps = after + before * min(1, places / sharing[wave])
        seconds.append(START_UP + _work(p, steps) / rates[_kind(p)])
    return max(sum(seconds) / places, *seconds)


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
