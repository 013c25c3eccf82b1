"""The board, the rider, the wave and the speed of a ride, with which its report opens."""

from pathlib import PurePath

import numpy as np

from .hull import board_size
from .rider import has_body, has_rider
from .run import Run, has_steps, number
from .shapers_words import fins_in_words, shapers_size
from .wave import is_curved, profile_of, stream_speed

_POUNDS_PER_KILOGRAM = 2.20462
_FEET_PER_METRE = 3.28084
_MPH = 0.44704  # m/s


def ride_facts(run: Run) -> dict[str, str]:
    """A sentence for each label. A tow has no rider, and a ride with no step has no speed."""
    facts = {"Board": _board(run)}
    if run.parameters.get("preset") == "tow" or not has_rider(run):
        return facts | {"Speed": f"{_speed_text(stream_speed(run))}, towed through still water"}
    facts["Rider"] = _rider(run)
    facts["Wave"] = _wave(run)
    if has_steps(run):
        facts["Speed"] = _speed(run)
    return facts


def _board(run: Run) -> str:
    width, thickness, length = board_size(run)
    name = PurePath(str(run.parameters.get("board", "box"))).name
    size = f"{length:.3g} × {width:.3g} × {thickness:.2g} m"
    fins = fins_in_words(str(run.parameters.get("fins", "none")))
    return f"{name}, {shapers_size(length, width, thickness)} ({size}), with {fins}"


def _rider(run: Run) -> str:
    if not (has_body(run) and "rider_mass" in run.parameters):
        return f"a weight of {number(run, 'rider_weight'):.3g} N, which shifts between two feet"
    mass = number(run, "rider_mass")
    return f"{mass:.3g} kg ({mass * _POUNDS_PER_KILOGRAM:.0f} lb)"


def _is_at_sea(run: Run) -> bool:
    """Whether the wave travels over the ground. Any other stands still in a stream."""
    return has_body(run) and not run.parameters.get("bed_file")


def _wave(run: Run) -> str:
    if not is_curved(run):
        return f"a stream {number(run, 'depth'):.3g} m deep that runs up a slope, in a flume"
    height = float(np.ptp(profile_of(run).surface))
    size = f"{height:.2g} m ({height * _FEET_PER_METRE:.2g} ft) high"
    if not _is_at_sea(run):
        return f"{size}, standing in a stream"
    if run.parameters.get("preset") != "ocean":
        return size
    return f"{size}, every {number(run, 'wave_period'):.2g} s, in {number(run, 'sea_depth'):.2g} m of water"


def _speed(run: Run) -> str:
    if not _is_at_sea(run):
        return f"{_speed_text(stream_speed(run))}, of the stream as it enters"
    log = run.ride
    # The log is in the wave's frame, which travels towards -z.
    over_ground = np.hypot(log["vx"], stream_speed(run) - log["vz"]).mean()
    return f"{_speed_text(over_ground)} over the ground, on average"


def _speed_text(speed: float) -> str:
    return f"{speed:.1f} m/s ({3.6 * speed:.0f} km/h, {speed / _MPH:.0f} mph)"
