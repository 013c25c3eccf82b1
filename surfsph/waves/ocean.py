"""An ocean swell: the stream-function wave of Rienecker and Fenton (1981), as raschii solves it.

z counts from the crest, and y from the still sea level. The flow is steady in the wave's frame, so
every streamline is a wall that the water slips along.
"""

import bisect
import contextlib
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..config.spec import parameter, rounded
from ..config.worksheet import Worksheet
from ..errors import InputError
from .sea import SeaValues, TravellingWave
from .wave import Coordinate, at_every_x

# The default wave, in m, s and m.
_USUAL_HEIGHT = 2.0
_USUAL_PERIOD = 8.0
_USUAL_DEPTH = 3.2
_NEAR_BREAKING = 0.95  # A share of the highest wave. Beyond it the Fourier series no longer converges.
_LEAST_FROUDE = 1.3  # The Froude number that the simulated layer must keep at the outlet.
_LONGEST = 40.0  # Wavelength over depth. Longer waves need more terms than double precision can solve for.
_STEEP_STRETCH = 1.17  # How much longer than linear theory says a steep wave is.
_TOO_FLAT = 0.35  # A share of the highest wave. The search for a wave to ride starts above it.
_OFFERED_STEP = 0.05  # m. A height that is offered to a user is a multiple of this.
HIGHEST_TRIED = 6.0  # m. The search for a wave to ride ends here.
# Fenton's (1990) fit to the limiting wave: its height over the depth is the ratio of these two
# polynomials in the wavelength over the depth.
_LIMIT_NUMERATOR = (0.0077829, 0.0095721, 0.141063, 0)
_LIMIT_DENOMINATOR = (0.0093407, 0.0317567, 0.078834, 1)


@dataclass(frozen=True, kw_only=True)
class SwellValues(SeaValues):
    left_out = "there is a sea only with --preset ocean"

    wave_height: float = parameter(
        _USUAL_HEIGHT, "ocean: from trough to crest", "m", above=0, usual=(0.01, 30), shapes_wave=True
    )
    wave_period: float = parameter(
        _USUAL_PERIOD,
        "ocean: time between crests",
        "s",
        above=0,
        usual=(0.5, 40),
        shapes_wave=True,
        follows=f"{_USUAL_PERIOD:g} sqrt(wave_height / {_USUAL_HEIGHT:g} m)",
    )
    sea_depth: float = parameter(
        _USUAL_DEPTH,
        "ocean: depth of the still sea",
        "m",
        above=0,
        shapes_wave=True,
        follows=f"{_USUAL_DEPTH / _USUAL_HEIGHT:g} wave_height",
    )

    @classmethod
    def about_to_break(cls, height: float) -> Self:
        """The default wave at another height. By Froude similarity it is just as steep."""
        scale = height / _USUAL_HEIGHT
        period = rounded(_USUAL_PERIOD * math.sqrt(scale))
        return cls(wave_height=height, wave_period=period, sea_depth=rounded(_USUAL_DEPTH * scale))

    @classmethod
    def work_out(cls, values: Worksheet) -> None:
        usual = cls.about_to_break(values.wave_height)
        values.default(wave_period=usual.wave_period)
        values.default(sea_depth=usual.sea_depth)

    @property
    def follows_height(self) -> bool:
        """Whether the period and the depth are those that follow the height."""
        return self == self.about_to_break(self.wave_height)

    @property
    def height(self) -> float:
        return self.wave_height

    def solve(self, gravity: float) -> "OceanWave":
        if not self.follows_height:
            return ocean_wave(self.wave_height, self.wave_period, self.sea_depth, gravity)
        # A search tries many heights, and to scale one solution is far quicker than to solve for each.
        usual = ocean_wave(_USUAL_HEIGHT, _USUAL_PERIOD, _USUAL_DEPTH, gravity)
        return OceanWave(usual.solution, self.sea_depth, self.wave_height / _USUAL_HEIGHT)

    def describe(self) -> str:
        return f"{self.describe_briefly()} in {self.sea_depth:.3g} m of water"

    def describe_briefly(self) -> str:
        return f"a wave of {self.wave_height:.3g} m and {self.wave_period:.3g} s"

    def higher_wave(self, gravity: float, can_be_ridden: Callable[[Self], bool]) -> str:
        """A period and a depth that follow the height go on doing so. Any others stay as they are."""

        def would_do(height: float) -> bool:
            if self.follows_height:
                return can_be_ridden(self.about_to_break(height))
            return can_be_ridden(replace(self, wave_height=height))

        if self.follows_height:
            too_low = self.wave_height
            limit = HIGHEST_TRIED
        else:
            limit = highest(self.wave_period, self.sea_depth, gravity)
            too_low = max(self.wave_height, _TOO_FLAT * limit)
        height = lowest_height(would_do, too_low, limit, _OFFERED_STEP)
        return f"the nearest that would do has --wave-height {height:g}" if height else ""


def lowest_height(
    would_do: Callable[[float], bool], too_low: float, limit: float, step: float
) -> float | None:
    """The lowest multiple of `step` that would do, above `too_low` and up to `limit`, if there is one.

    The search climbs by a third at a time before it bisects, since a wave can also be too high.
    """
    low = math.floor(too_low / step + 1e-9)
    last = math.floor(limit / step + 1e-9)
    while low < last:
        high = min(math.ceil(4 * (low + 1) / 3), last)
        if would_do(rounded(high * step)):
            counts = range(low + 1, high)
            index = bisect.bisect_left(counts, True, key=lambda count: would_do(rounded(count * step)))
            return rounded((low + 1 + index) * step)
        low = high
    return None


class OceanWave(TravellingWave):
    """One wavelength of raschii's `solution`, whose own y counts from its floor.

    The wave is `scale` times as large as that solution. By Froude similarity, its speeds grow by the root.
    """

    def __init__(self, solution: Any, sea_depth: float, scale: float = 1.0) -> None:
        self.solution = solution
        self._scale = scale
        self._sea_depth = sea_depth
        self.gravity = solution.g
        self.celerity = float(solution.c) * math.sqrt(scale)
        self.length = float(solution.length) * scale
        self.grid = np.linspace(-1, 1, 1025) * self.length / 2
        self._critical_z = functools.cache(self._find_critical_z)  # Each default that needs a trim asks.
        # raschii's own surface is a cosine series, which rings on a steep wave. This one is a streamline.
        heights = scale * (solution.eta - solution.depth)
        trough = heights[-1]
        guess = np.interp(np.abs(self.grid), scale * solution.x, heights)
        self._surface = self._height_of(self._stream_function(trough, self.length / 2), guess, self.grid)
        speed_in_trough = float(self.velocity(0.0, trough, self.length / 2)[2])
        self._bernoulli_constant = self.gravity * trough + speed_in_trough**2 / 2

    def surface(self, x: Coordinate, z: Coordinate) -> Any:
        return np.interp(at_every_x(x, z), self.grid, self._surface)

    def floor(self, x: Coordinate, z: Coordinate) -> Any:
        return np.full(np.broadcast(x, z).shape, -self._sea_depth)

    def velocity(self, x: Coordinate, y: Coordinate, z: Coordinate) -> np.ndarray:
        _, y, z = np.broadcast_arrays(x, y, z)
        # raschii's wave travels towards its +x, which is -z here.
        above_floor = y.ravel() / self._scale + self.solution.depth
        found = self.solution.velocity(-z.ravel() / self._scale, above_floor, all_points_wet=True)
        forwards, up = math.sqrt(self._scale) * np.reshape(found, (-1, 2)).T
        return np.reshape([np.zeros_like(up), up, self.celerity - forwards], (3, *z.shape))

    def head(self, x: Coordinate, y: Coordinate, z: Coordinate) -> Any:
        speed_squared = (self.velocity(x, y, z) ** 2).sum(axis=0)
        return np.asarray(self._bernoulli_constant - self.gravity * y - speed_squared / 2)

    def streamline(self, x: Coordinate, z: Coordinate, inlet: float, depth: float) -> Any:
        z = at_every_x(x, z)
        start = self.surface(0.0, inlet) - depth
        if start < -self._sea_depth:
            there = self.surface(0.0, inlet) + self._sea_depth
            raise InputError(f"depth {depth:g} m is more than the sea has at the inlet, {there:.3g} m")
        guess = self.surface(x, z) - depth
        return self._height_of(self._stream_function(start, inlet), guess, np.atleast_1d(z))

    def supercritical_until(self, inlet: float, depth: float) -> float:
        return self._critical_z(inlet, depth)

    def _find_critical_z(self, inlet: float, depth: float) -> float:
        z = np.linspace(inlet, 0, 200)
        top = self.surface(0.0, z)
        bed = self.streamline(0.0, z, inlet, depth)
        speed = (self._stream_function(top, z) - self._stream_function(bed, z)) / (top - bed)
        with np.errstate(invalid="ignore"):  # A layer with no depth is not fast.
            is_fast = speed > _LEAST_FROUDE * np.sqrt(self.gravity * (top - bed))
        return float(z[-1] if is_fast.all() else z[is_fast.argmin()])

    def _stream_function(self, y: Coordinate, z: Coordinate) -> np.ndarray:
        """The stream function, whose rate of change with y is w."""
        from raschii import Frame

        z, above_floor = np.atleast_1d(z / self._scale, y / self._scale + self.solution.depth)
        found = self.solution.stream_function(z.ravel(), above_floor.ravel(), frame=Frame.WAVE)
        return np.asarray(self._scale**1.5 * (self.solution.c * above_floor - np.reshape(found, z.shape)))

    def _height_of(self, stream: np.ndarray, guess: np.ndarray, z: np.ndarray) -> np.ndarray:
        """The y at which the stream function has the value `stream`, by Newton's method."""
        y = guess
        for _ in range(30):
            step = (self._stream_function(y, z) - stream) / self.velocity(0.0, y, z)[2]
            y = y - step
            if np.abs(step).max() < 1e-9:
                break
        return y


def _steep_wavelength(period: float, depth: float, gravity: float) -> float:
    """A guess at a steep wave's length, from Fenton and McKee's (1990) formula for a low wave's."""
    in_deep_water = gravity * period**2 / (2 * math.pi)
    return (
        _STEEP_STRETCH * in_deep_water * math.tanh((2 * math.pi * depth / in_deep_water) ** 0.75) ** (2 / 3)
    )


def highest(period: float, depth: float, gravity: float) -> float:
    """The greatest height that is accepted, in m, rounded down to whole centimetres."""
    shallowness = _steep_wavelength(period, depth, gravity) / depth
    numerator = np.polyval(_LIMIT_NUMERATOR, shallowness)
    denominator = np.polyval(_LIMIT_DENOMINATOR, shallowness)
    return math.floor(100 * _NEAR_BREAKING * depth * numerator / denominator) / 100


@functools.lru_cache(maxsize=16)
def ocean_wave(height: float, period: float, sea_depth: float, gravity: float) -> OceanWave:
    """Solve for a swell. Raises InputError, with the nearest wave that would do."""
    if gravity <= 0:
        raise InputError("an ocean wave needs gravity above 0")
    steep_length = _steep_wavelength(period, sea_depth, gravity)
    if steep_length > _LONGEST * sea_depth:
        longest = math.floor(10 * _LONGEST / _STEEP_STRETCH * math.sqrt(sea_depth / gravity)) / 10
        raise InputError(
            f"a wave of {period:g} s in {sea_depth:g} m of water is too long to be solved for; the nearest "
            f"that would do has --wave-period {longest:g}"
        )
    limit = highest(period, sea_depth, gravity)
    if height > limit:
        raise InputError(
            f"a wave of {height:g} m and {period:g} s would break in {sea_depth:g} m of water; the nearest "
            f"that would do has --wave-height {limit:g}{_deeper_sea(height, period, sea_depth, gravity)}"
        )
    # A wave does not feel a floor that is a wavelength down, and the series would overflow there.
    depth = min(sea_depth, steep_length)
    length = steep_length * (1 + 0.17 * height / limit) / _STEEP_STRETCH
    return OceanWave(_solve_for_period(height, period, depth, length, gravity), sea_depth)


def _deeper_sea(height: float, period: float, sea_depth: float, gravity: float) -> str:
    """The end of a message, with the least depth in which this wave would not break, if there is one."""
    for tenths in range(1, 1000):
        deeper = round(sea_depth + 0.1 * tenths, 2)
        if highest(period, deeper, gravity) >= height:
            return f", or --sea-depth {deeper:g}"
    return ""


def _solve_for_period(height: float, period: float, depth: float, length: float, gravity: float) -> Any:
    """Adjust a first `length` by the secant method. raschii can do this too, but takes ten times as long."""
    terms = round(min(64, max(16, 2.05 * length / depth)))
    earlier_length = None
    earlier_miss = 0.0
    for _ in range(20):
        solution = _solve_for_length(height, depth, length, terms, gravity)
        if not solution:
            break
        miss = solution.period - period
        if abs(miss) < 1e-4 * period:
            return solution
        if earlier_length is None:
            rate = 0.85 * period / length
        else:
            rate = (miss - earlier_miss) / (length - earlier_length)
        earlier_length = length
        earlier_miss = miss
        length -= miss / rate
    raise InputError(
        f"no steady wave of {height:g} m and {period:g} s was found in {depth:g} m of water: it is too near "
        f"to breaking; try --wave-height {0.9 * height:.3g}"
    )


def _solve_for_length(height: float, depth: float, length: float, terms: int, gravity: float) -> Any:
    """raschii's solution with one crest, or None. A long wave may need shorter steps and fewer terms."""
    import raschii

    for relax, fewer_terms in ((1, 0), (0.5, 0), (0.5, 5), (0.25, 10)):
        with contextlib.suppress(raschii.RaschiiError, np.linalg.LinAlgError), np.errstate(all="ignore"):
            solution = raschii.FentonWave(
                height,
                depth,
                length,
                N=terms - fewer_terms,
                g=gravity,
                relax=relax,
                maxiter=round(30 / relax),
            )
            falls_from_crest_to_trough = np.diff(solution.eta).max() < 1e-3 * height
            if falls_from_crest_to_trough:
                return solution
    return None
