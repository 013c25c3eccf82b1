"""Notices a flume that takes in more water than it lets out."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

from ..parameters import Parameters

INTERVAL = 0.5  # Seconds between counts of the water.


def flood_warning(p: Parameters, counts: Sequence[int]) -> str | None:
    """A warning if `counts`, of fluid points every INTERVAL from the start, show a flood.

    A standing wave takes about 1.5 s to form, and the board then adds a few per cent, once. So a flood
    is growth in each of the last four intervals, to well above the level stream that the run began with.
    """
    recent = counts[-5:]
    growing = len(recent) == 5 and all(b > 1.01 * a for a, b in itertools.pairwise(recent))
    if not (growing and counts[-1] > 1.1 * counts[0]):
        return None
    rise = (p.bed_end + p.length / 2) * math.tan(p.slope)
    return (
        f"The flume is flooding: the water keeps piling up ({counts[0]:,} points at the start, {counts[-1]:,}"
        f" after {INTERVAL * (len(counts) - 1):g} s). A stream of {p.speed:g} m/s is too slow to get over a"
        f" bed that rises {rise:.2f} m and past the board, so the wave moves upstream to the inlet. Lower"
        " --bed-end or --slope, or raise --speed or --width."
    )
