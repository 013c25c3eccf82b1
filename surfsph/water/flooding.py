"""Notices a window that takes in more water than it lets out."""

import itertools
import math
from collections.abc import Sequence

INTERVAL = 0.5  # Seconds between counts of the water, at the paper's scale.
_RECENT = 7  # The counts of the last 3 s.


class FloodWatch:
    """Counts the water now and then, and sets `warning` once it keeps piling up.

    `scale` is the ride's Froude scale, and `advice` ends the warning. `counts` are those on which a
    warning can still depend: the first, the least, and the recent ones.
    """

    def __init__(self, scale: float, timestep: float, advice: str) -> None:
        self.steps_between_counts = max(1, round(INTERVAL * math.sqrt(scale) / timestep))
        self.counts: list[int] = []
        self.warning: str | None = None
        self._advice = advice

    def add(self, count: int, elapsed: float) -> None:
        """Take a count of the particles, `elapsed` seconds after the first."""
        counts = [*self.counts, count]
        if len(counts) > _RECENT + 2:
            counts = [counts[0], min(counts), *counts[-_RECENT:]]
        self.counts = counts
        if not self.warning and _is_piling_up(counts):
            self.warning = (
                "the flume is flooding: the water keeps piling up "
                f"(from {min(counts):,} particles to {count:,} after {elapsed:.4g} s){self._advice}"
            )


def _is_piling_up(counts: Sequence[int]) -> bool:
    """A tall wave also gathers water as it forms, and the board adds some, but both level off."""
    now = counts[-1]
    if now > 1.6 * counts[0]:
        return True
    # The least count is the better base: water that starts beyond the bed's end just falls away.
    if now <= 1.1 * min(counts):
        return False
    each_second = counts[::-2][::-1]  # Every other count, ending with the last.
    gains = [later - earlier for earlier, later in itertools.pairwise(each_second)]

    def keeps_gaining(seconds: int, share: float) -> bool:
        recent = gains[-seconds:]
        return len(recent) == seconds and min(recent) > share * now and recent[-1] > recent[0] / 2

    return keeps_gaining(2, 0.08) or keeps_gaining(3, 0.015)
