"""Several steps of a ridden board in quick water, with no return to Python between them."""

from collections.abc import Sequence

import numpy as np

from ...riders.compiled import Call, address, bound
from ...riders.ridden import Footing
from ...waves.wave import Section

LONGEST = 64  # Steps.


class Stride:
    """A step makes the `calls`, adds up the `loads` that they fill, and moves the board under that sum.

    These are the functions that a single step calls from Python, so both ways give the same bits. `room` is
    the inlet's z, the outlet's, the top's y and the depth under the surface, where the board would be lost.
    """

    def __init__(
        self,
        footing: Footing,
        calls: Sequence[Call],
        loads: Sequence[np.ndarray],
        timestep: float,
        section: Section,
        room: Sequence[float],
    ) -> None:
        self._ridden, self._kept = footing.ridden, (footing, calls, loads)
        self._ridden.given[0], self._moves = timestep, np.zeros(4 * LONGEST)
        plan = 0, len(calls), len(loads), footing.take_step.address, footing.find_fall.address
        self._plan = np.array(plan, np.uint64)
        self._call = bound(
            *(__file__, "stride", self._plan),
            *(
                np.array(each, np.uint64)
                for each in ([call.address for call in calls], [*map(address, loads)])
            ),
            *(self._moves, self._ridden.given, self._ridden.values),
            *(
                np.r_[room, len(section.z), section.z[0], section.z[1] - section.z[0]],
                np.ascontiguousarray(section.y),
            ),
        )

    def take(self, moves: list[float]) -> int:
        """A step for each shift and slide, or fewer if the ride may be over. Returns how many."""
        self._moves[: len(moves)], self._plan[0] = moves, len(moves) // 4
        taken = self._call()
        self._ridden.moved()
        return taken
