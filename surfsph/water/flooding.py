"""Notices a flume that takes in more water than it lets out."""

import itertools
import math
from collections.abc import Sequence

from ..parameters import Parameters
from ..parameters.flume import is_curved

INTERVAL = 0.5  # Seconds between counts of the water, at the paper's scale.


def interval(p: Parameters) -> float:
    return INTERVAL * math.sqrt(p.scale)


def _piling_up(counts: Sequence[int]) -> bool:
    """A tall wave also gathers water as it forms, and the board adds some, but both level off."""
    now = counts[-1]
    gains = [b - a for a, b in itertools.pairwise(counts[::-2][::-1])]  # In each whole second up to now.

    def steady(seconds: int, share: float) -> bool:
        recent = gains[-seconds:]
        return len(recent) == seconds and min(recent) > share * now and recent[-1] > recent[0] / 2

    # The least count is the better base: water that starts beyond the bed's end just falls away.
    return now > 1.6 * counts[0] or (now > 1.1 * min(counts) and (steady(2, 0.08) or steady(3, 0.015)))


def abridged(counts: Sequence[int]) -> list[int]:
    """The counts that a warning can still depend on: the first, the least, and those of the last 3 s."""
    return [counts[0], min(counts), *counts[-7:]] if len(counts) > 9 else list(counts)


def flood_warning(p: Parameters, counts: Sequence[int], since: float | None = None) -> str | None:
    """A warning if `counts`, of fluid particles every `interval` from the start, show a flood.

    If they are abridged, `since` is the time from the first to the last.
    """
    if not _piling_up(counts):
        return None
    since = since or interval(p) * (len(counts) - 1)
    counted = f"from {min(counts):,} particles to {counts[-1]:,} after {since:.4g} s"
    if is_curved(p):
        remedy = (
            "Lower the bed or raise --speed"
            if p.bed_file
            else "Choose a lower --target-z or a greater --width"
        )
        return f"the flume is flooding: the water keeps piling up ({counted}), and the wave breaks. {remedy}."
    rise = (p.bed_end + p.length / 2) * math.tan(p.slope)
    return (
        f"the flume is flooding: the water keeps piling up ({counted})."
        f" A stream of {p.speed:g} m/s is too"
        f" slow to get over a bed that rises {rise:.2f} m, so the wave moves upstream to the inlet. Lower"
        " --bed-end or --slope, or raise --speed or --width."
    )
