"""The places on a wave's face that a rider may aim for, and the refusal of one that cannot be held."""

import functools
import math
from collections.abc import Callable

import numpy as np

from ...errors import InputError
from ...riders.target import TargetPath
from .trims import ForceBalance, Trim

# The window reaches so many board lengths ahead of the target, and so many behind it.
AHEAD = 1.35
BEHIND = 1.15
# Margins are forces ahead, over the weight.
LEAST_MARGIN = 0.003  # What a target needs.
_COMFORTABLE_MARGIN = 0.019  # What the default target seeks, for each metre of board.
_WAKE = 1.7  # The water closes again within so many beams behind the tail.
_GENTLEST = 0.12  # No board holds a gentler slope.
_MOST_PLACES = 60
_LONGEST = 1e5  # Board lengths. The places on a longer face would not fit in memory.


class Face:
    """The stretch of a wave in which one board and rider look for a place. `span` has its two ends, as z.

    It is also the model that the controller `surf` asks for. `depth` is that of the simulated layer.
    `too_flat` makes the refusal of a face that has no place at all, from its steepest slope in degrees.
    """

    def __init__(
        self,
        model: ForceBalance,
        span: tuple[float, float],
        board_length: float,
        board_width: float,
        depth: float,
        too_flat: Callable[[float], InputError],
    ) -> None:
        self.model = model
        self.surface = model.section.surface
        self.fastest = model.fastest
        self.common_velocity = model.common_velocity
        self._span = span
        self._board_length = board_length
        self._board_width = board_width
        self._depth = depth
        self._too_flat = too_flat
        # From the target to an end of the window there must be half the board, and room for its wake.
        self._clearance = board_length / 2 + _WAKE * board_width

    @functools.cached_property
    def places(self) -> list[float]:
        """The z that may be tried, up the face: about every tenth of the board's length."""
        low, high = self._span
        if high - low > _LONGEST * self._board_length:
            raise InputError(f"the wave's face is {high - low:.3g} m long, too long to search for a place")
        step = float(f"{self._board_length / 10:.1g}")
        grid = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)
        grid = grid[(grid > low + self._clearance) & (grid < high - self._clearance)]
        if not len(grid):
            raise InputError(f"the wave's face is {high - low:.3g} m long, too short for this board")
        slopes = self.model.section.slope(grid)
        steep = grid[slopes >= min(_GENTLEST, slopes.max())]
        places: list[float] = steep[:: len(steep) // _MOST_PLACES + 1].round(6).tolist()
        while len(places) > 1 and not self._has_room_behind(places[-1]):
            places.pop()
        return places

    def _has_room_behind(self, z: float) -> bool:
        """Whether a window about z can end behind the wake while its layer is still supercritical."""
        end = self.model.wave.supercritical_until(z - AHEAD * self._board_length, self._depth)
        return end - z >= self._clearance

    def best_place(self, vx: float) -> tuple[float, float]:
        """The lowest z with a comfortable margin at this speed along the crest, or else the best z.

        Low is better, as the water is faster there and carries the wake away. The second value is the
        margin of a straight ride at that z.
        """
        wanted = _COMFORTABLE_MARGIN * self._board_length
        for z in self.places:
            if self.model.margin(z) >= wanted and self.model.margin(z, vx) >= wanted:
                return z, self.model.margin(z)
        margin, z = max((self.model.margin(z), z) for z in self.places)
        return z, margin

    def default_target(self, vx: float) -> float:
        """That best place. Raises InputError if the face is too flat."""
        z, margin = self.best_place(vx)
        if margin < LEAST_MARGIN:
            steepest = self.model.section.slope(self.places).max()
            raise self._too_flat(math.degrees(math.atan(steepest)))
        return z

    def start_trim(self, path: TargetPath) -> Trim:
        """The trim at the target's first place and speed. Raises InputError if there is none."""
        z = path(0.0)
        vx = round(path.vx(0.0), 9)
        is_on_face = self._span[0] < z <= self.places[-1] + _WAKE * self._board_width
        if not (is_on_face and self.model.trim(z, 0.0)):
            self.default_target(0.0)
            good = [place for place in self.places if self.model.margin(place) >= LEAST_MARGIN]
            nearest = min(good, key=lambda place: abs(place - z))
            raise InputError(
                f"the target z = {z:g} m is not on a part of the face that is steep and fast enough to hold; "
                f"the nearest that would do is {nearest:g} m. `surfsph trim` shows them all"
            )
        trim = self.model.trim(z, vx)
        if trim is None:
            raise InputError(
                f"the target starts at {vx:g} m/s along the crest, and at z = {z:g} m this board can hold "
                f"{self.model.fastest(z, vx):g} m/s at most; see `surfsph trim`"
            )
        return trim

    def linear(self, z: float, vx: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The state, A and B of the trim at z and vx or, if there is none, of the nearest that there is."""
        model = self.model
        if not model.trim(z, 0.0):
            self.default_target(0.0)
            held = [place for place in self.places if model.trim(place, 0.0)]
            z = min(held, key=lambda place: abs(place - z))
        trim = model.trim(z, vx) or model.trim(z, model.fastest(z, vx))
        assert trim
        a, b = model.linear(trim)
        return trim.state, a, b
