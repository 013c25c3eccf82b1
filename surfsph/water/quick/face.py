"""The places on a wave's face that a rider may aim for, and the refusal of one that cannot be held."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...errors import InputError, NoKnownPlace, NoPlaceOnWave, WaveTooSmall
from ...riders.keel import Keel
from ...riders.target import TargetPath
from .foothold import Foothold, aground
from .trims import SPEED_STEP, ForceBalance, Trim

# Margins are forces ahead, over the weight.
LEAST_MARGIN = 0.003  # What a target needs.
_COMFORTABLE_MARGIN = 0.019  # What the default target seeks, for each metre of board.
_WAKE = 1.7  # The water closes again within so many beams behind the tail.
_LEAST_WAKE = 0.2  # A window must reach at least so many beams behind the tail.
_GENTLEST = 0.12  # No board holds a gentler slope.
_MOST_PLACES = 60
_LONGEST = 1e5  # Board lengths. The places on a longer face would not fit in memory.
_MOST_SPEEDS = 100  # No trim is as many steps of speed from the straight one.
# A board with no trim starts as a usual one planes: at this angle of attack, and this draft in beams.
_USUAL_ATTACK = math.radians(15)
_USUAL_DRAFT = 0.2
NO_DRIVE = "no pitch gives the board enough drive"


def room_for_wake(board_length: float, board_width: float) -> float:
    """How far behind a board's centre its wake closes. A window should reach so far."""
    return board_length / 2 + _WAKE * board_width


def least_room(board_length: float, board_width: float) -> float:
    """How far behind a board's centre a window must reach, if there is no room for the whole wake."""
    return board_length / 2 + _LEAST_WAKE * board_width


class Objection(NamedTuple):
    """Why there is no steady ride. `is_doubt` is for a ride that the formula cannot judge, and SPH may.

    `remedy` says how to remove an obstacle that is not the water's.
    """

    cause: str
    is_doubt: bool = False
    remedy: str = ""

    def refusal(self, z: float) -> str:
        if self.is_doubt:
            return f"quick water cannot know the ride at z = {z:g} m: {self.cause}; ride it with --water sph"
        return f"at z = {z:g} m {self.cause}; {self.remedy}"


class Face:
    """The stretch of a wave in which one board and rider look for a place. `span` has its two ends, as z.

    It is also the model that the controller `surf` asks for. It knows nothing of the simulated layer.
    `too_flat` makes the refusal of a face that has no place at all, from its steepest slope in degrees.
    `higher_wave` offers a higher wave that would do, in words, or gives "" if it knows of none.
    `allows_doubts` is for SPH, which may start where the formula does not hold.
    """

    def __init__(
        self,
        model: ForceBalance,
        span: tuple[float, float],
        board_length: float,
        board_width: float,
        too_flat: Callable[[float], InputError],
        higher_wave: Callable[[], str],
        *,
        foothold: Foothold,
        keel: Keel,
        allows_doubts: bool,
    ) -> None:
        self.model = model
        self.surface = model.section.surface
        self.foothold = foothold
        self.keel = keel
        self.allows_doubts = allows_doubts
        self.common_velocity = model.common_velocity
        self._span = span
        self._board_length = board_length
        self._board_width = board_width
        self._too_flat = too_flat
        self._higher_wave = higher_wave
        self._objections: dict[tuple[float, float], Objection | None] = {}
        self._room = room_for_wake(board_length, board_width)

    @functools.cached_property
    def places(self) -> list[float]:
        """The z that may be tried, up the face: about every tenth of the board's length."""
        low, high = self._span
        if high - low > _LONGEST * self._board_length:
            raise InputError(f"the wave's face is {high - low:.3g} m long, too long to search for a place")
        step = float(f"{self._board_length / 10:.1g}")
        grid = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)
        grid = grid[(grid > low + self._room) & (grid < high - self._room)]
        if not len(grid):
            cause = f"the wave is {high - low:.3g} m long, too short for this board"
            raise WaveTooSmall("; ".join(filter(None, [cause, self._higher_wave()])))
        slopes = self.model.section.slope(grid)
        steep = grid[slopes >= min(_GENTLEST, slopes.max())]
        places: list[float] = steep[:: len(steep) // _MOST_PLACES + 1].round(6).tolist()
        return places

    def objection(self, z: float, vx: float = 0.0) -> Objection | None:
        """Why quick water has no steady ride at z and vx, or at some lower speed on the way to it."""
        for speed in _speeds_up_to(vx):
            if (z, speed) not in self._objections:
                self._objections[z, speed] = self._objection_at(z, speed)
            if self._objections[z, speed]:
                return self._objections[z, speed]
        return None

    def _objection_at(self, z: float, vx: float) -> Objection | None:
        model = self.model
        if model.section.slope(z) <= 0:  # Nothing can hold such a place, whatever the water's forces are.
            return Objection(NO_DRIVE)
        trim = model.trim(z, vx)
        strike = aground(self.keel, trim.pose) if trim else None
        doubt = model.domain.judge_place(z)
        if doubt and not strike:
            return Objection(doubt, is_doubt=True)
        if trim is None:
            return Objection(NO_DRIVE)
        if strike:
            return Objection(strike, remedy="raise depth or lower fin_depth")
        misstep = self.foothold.objection(model, trim)
        if misstep:
            return Objection(misstep, remedy="choose a shorter board, a heavier rider or a narrower stance")
        doubt = model.doubt(trim)
        return Objection(doubt, is_doubt=True) if doubt else None

    def _is_open(self, z: float, vx: float, with_doubts: bool) -> bool:
        objection = self.objection(z, vx)
        return objection is None or (with_doubts and objection.is_doubt)

    def fastest(
        self, z: float, way: float = 1.0, least_margin: float = -math.inf, halvings: int = 1
    ) -> float:
        """The greatest vx that can be held at z, in the direction of the sign of `way`.

        It is found to `SPEED_STEP`, halved so many times.
        """
        with_doubts = self.allows_doubts and self.objection(z) is not None

        def is_held(vx: float) -> bool:
            if not (self.model.trim(z, vx) and self._is_open(z, vx, with_doubts)):
                return False
            return least_margin == -math.inf or self.model.margin(z, vx) >= least_margin

        speed = 0.0
        for count in range(halvings + 1):
            step = SPEED_STEP / 2**count
            while is_held(math.copysign(speed + step, way)):
                speed += step
        return math.copysign(speed, way) + 0.0

    def best_place(self, vx: float, with_doubts: bool = False) -> tuple[float, float]:
        """The lowest z with a comfortable margin at this speed along the crest, or else the best z.

        Low is better, as the water is faster there and carries the wake away. The second value is the
        margin of a straight ride at that z. It is -1 if no place is open to the rider.
        """
        margin = self.model.margin
        wanted = _COMFORTABLE_MARGIN * self._board_length
        for z in self.places:
            if margin(z) >= wanted and margin(z, vx) >= wanted and self._is_open(z, vx, with_doubts):
                return z, margin(z)
        best_first = sorted(self.places, key=lambda z: (margin(z), z), reverse=True)
        for speed in (vx, 0.0):
            for z in best_first:
                if margin(z, speed) >= LEAST_MARGIN and self._is_open(z, speed, with_doubts):
                    return z, margin(z)
        return best_first[0], -1.0

    def default_target(self, vx: float) -> float:
        """That best place, within the formula's domain if any is. Raises NoPlaceOnWave if there is none."""
        z, margin = self.best_place(vx)
        if margin >= LEAST_MARGIN:
            return z

        steepest = max(self.places, key=self.model.section.slope)
        driven = [place for place in self.places if self.model.margin(place) >= LEAST_MARGIN]
        objections = {place: found for place in (*driven, steepest) if (found := self.objection(place))}
        doubts = [(place, found) for place, found in objections.items() if found.is_doubt]
        obstacles = [(place, found) for place, found in objections.items() if found.remedy]
        offer = "" if self.is_obstructed() else self._higher_wave()
        if offer and driven and (doubts or obstacles):
            place, found = (doubts + obstacles)[0]
            raise WaveTooSmall(
                f"the wave is too small for this rider and board: at z = {place:g} m {found.cause}; {offer}. "
                f"To try it in SPH all the same, give --target-z"
            )
        if doubts and self.allows_doubts and not offer:
            z, margin = self.best_place(vx, with_doubts=True)
            return z if margin >= LEAST_MARGIN else doubts[0][0]
        causes = [found.refusal(place) for place, found in (*obstacles[:1], *doubts[:1])]
        if causes and not offer:
            refusal = NoKnownPlace if doubts else NoPlaceOnWave
            raise refusal(f"no place on the face would do: {'. Also, '.join(causes)}")
        raise self._too_flat(math.degrees(math.atan(self.model.section.slope(steepest))))

    def is_obstructed(self) -> bool:
        """Whether a place with drive fails for a cause other than the wave, such as a foot off the tail."""
        for z in self.places:
            if self.model.margin(z) >= LEAST_MARGIN and not self.model.domain.judge_place(z):
                objection = self.objection(z)
                if objection and objection.remedy:
                    return True
        return False

    def open_places(self) -> list[float]:
        """The places that a straight ride can hold with the least margin, within the formula's domain."""
        return [z for z in self.places if self.can_hold(z)]

    def has_open_place(self, margin: float) -> bool:
        """Whether any of those places has this margin."""
        return any(self.can_hold(z, margin=margin) for z in self.places)

    def can_hold(self, z: float, vx: float = 0.0, margin: float = LEAST_MARGIN) -> bool:
        """Whether a steady ride at z and vx has this margin, within the formula's domain."""
        return self.model.margin(z, vx) >= margin and not self.objection(z, vx)

    def start_trim(self, path: TargetPath) -> Trim:
        """The trim at the target's first place and speed. Raises InputError if there is none."""
        z = path(0.0)
        vx = round(path.vx(0.0), 9)
        is_on_face = self._span[0] < z <= self.places[-1] + _WAKE * self._board_width
        objection = self.objection(z) if is_on_face else Objection(NO_DRIVE)
        if objection and not (objection.is_doubt and self.allows_doubts):
            raise self._refusal_of_place(z, objection)

        objection = self.objection(z, vx)
        if objection and not (objection.is_doubt and self.allows_doubts):
            offer = ", or use --water sph" if objection.is_doubt else ""
            raise InputError(
                f"the target starts at {vx:g} m/s along the crest, and at z = {z:g} m this board can hold "
                f"{self.fastest(z, vx, LEAST_MARGIN):g} m/s at most. Any faster, {objection.cause}; "
                f"see `surfsph trim`{offer}"
            )
        trim = self.model.trim(z, vx)
        if trim is None or self.foothold.objection(self.model, trim):  # Only where the formula cannot know.
            return self._resting_on_surface(z, vx)
        return trim

    def _refusal_of_place(self, z: float, objection: Objection) -> InputError:
        places = self.open_places()
        if not places and objection.is_doubt:
            return InputError(objection.refusal(z))
        nearest = min(places or [self.default_target(0.0)], key=lambda place: abs(place - z))
        if objection.cause == NO_DRIVE:
            cause = (
                f"the target z = {z:g} m is not on a part of the face that is steep and fast enough to hold"
            )
        else:
            cause = objection.refusal(z)
        return InputError(
            f"{cause}. The nearest that would do is {nearest:g} m, and `surfsph trim` shows them all"
        )

    def _resting_on_surface(self, z: float, vx: float) -> Trim:
        """A start for SPH where the formula gives none: nose up and into the flow, with a wet tail."""
        _, stream = self.model.stream(z)
        yaw = -math.atan(vx / stream)
        pitch = math.atan(self.model.section.slope(z) * math.cos(yaw)) - _USUAL_ATTACK
        aft = self._board_length / 8
        level = Trim(z, vx, 0.0, 0.0, pitch, yaw, 0.0, aft)
        bottom = self.model.bottom.points.reshape(-1, 3) @ np.reshape(level.pose.rotation, (3, 3)).T
        touching = np.max(self.surface(z + bottom[:, 2]) - bottom[:, 1])
        return level._replace(y=float(touching) - _USUAL_DRAFT * self._board_width)

    def has_trims(self) -> bool:
        """Whether `linear` has anything to answer with."""
        return any(self.model.trim(z, 0.0) for z in self.places)

    def linear(self, z: float, vx: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The state, A and B of the trim at z and vx or, if there is none, of the nearest that there is."""
        model = self.model
        if not model.trim(z, 0.0):
            held = [place for place in self.places if model.trim(place, 0.0)]
            z = min(held, key=lambda place: abs(place - z))
        trim = model.trim(z, vx) or model.trim(z, self.fastest(z, vx))
        assert trim
        a, b = model.linear(trim)
        return trim.state, a, b


def _speeds_up_to(vx: float) -> list[float]:
    """The speeds through which a trim at vx is reached from the straight one. The last is vx."""
    count = min(math.ceil(abs(vx) / SPEED_STEP), _MOST_SPEEDS)
    return [math.copysign(SPEED_STEP * k, vx) + 0.0 for k in range(count)] + [vx]
