"""A stream-function wave (Rienecker and Fenton 1981) from raschii, seen from its own frame.

It travels towards -z, so the water runs along +z and up the face. z counts from the crest and y from the
still sea level. The flow is steady in this frame, so every streamline is a wall that the water slips along.
"""

import contextlib
import functools
import math
from typing import Any

import numpy as np

from ..errors import InputError
from .wave import Wave

_NEAR_BREAKING = 0.95  # Of the highest wave. Beyond it the Fourier series no longer converges.
_LEAST_FROUDE = 1.3  # Of the layer at the outlet.
_LONGEST = 40.0  # Wavelength over depth. Longer waves need more terms than double precision can solve for.


class OceanWave(Wave):
    def __init__(self, solution: Any, sea_depth: float) -> None:
        self._solution, self._sea_depth, self.gravity = solution, sea_depth, solution.g
        self.celerity, self.length = float(solution.c), float(solution.length)
        self.face, self.z = (-self.length / 2, 0.0), np.linspace(-1, 1, 1025) * self.length / 2
        self._critical = functools.cache(self._find_critical)  # Each default that needs a trim asks again.
        # raschii's own surface is a cosine series, which rings on a steep wave. This one is a streamline.
        trough = solution.eta[-1] - solution.depth
        first = np.interp(np.abs(self.z), solution.x, solution.eta - solution.depth)
        self.y = self._solve(self.z, first, self._stream(self.length / 2, trough))
        self._energy = self.gravity * trough + float(self.velocity(self.length / 2, trough)[1]) ** 2 / 2

    def _stream(self, z: Any, y: Any) -> np.ndarray:
        """The stream function, whose rise with y is w."""
        from raschii import Frame

        z, above_floor = np.atleast_1d(z, y + self._solution.depth)
        return self.celerity * above_floor - self._solution.stream_function(z, above_floor, frame=Frame.WAVE)

    def _solve(self, z: np.ndarray, y: np.ndarray, stream: np.ndarray) -> np.ndarray:
        """The y at which the stream function has this value, by Newton's method from a first guess."""
        for _ in range(30):
            step = (self._stream(z, y) - stream) / self.velocity(z, y)[1]
            y = y - step
            if np.abs(step).max() < 1e-9:
                break
        return y

    def velocity(self, z: Any, y: Any) -> np.ndarray:
        z, y = np.broadcast_arrays(z, y)
        # raschii's wave travels towards its +x, which is -z here.
        found = self._solution.velocity(-z.ravel(), y.ravel() + self._solution.depth, all_points_wet=True)
        forwards, up = np.reshape(found, (-1, 2)).T
        return np.reshape([up, self.celerity - forwards], (2, *z.shape))

    def head(self, z: Any, y: Any) -> np.ndarray:
        """By Bernoulli's law."""
        return np.asarray(self._energy - self.gravity * y - (self.velocity(z, y) ** 2).sum(axis=0) / 2)

    def streamline(self, z: Any, inlet: float, depth: float) -> np.ndarray:
        start = self.surface(inlet) - depth
        if start < -self._sea_depth:
            there = self.surface(inlet) + self._sea_depth
            raise InputError(f"depth {depth:g} m is more than the sea has at the inlet, {there:.3g} m")
        return self._solve(np.atleast_1d(z), self.surface(z) - depth, self._stream(inlet, start))

    def floor(self, z: Any) -> np.ndarray:
        return np.full(np.shape(z), -self._sea_depth)

    def supercritical_until(self, inlet: float, depth: float) -> float:
        return self._critical(inlet, depth)

    def _find_critical(self, inlet: float, depth: float) -> float:
        z = np.linspace(inlet, 0, 200)
        top, bed = self.surface(z), self.streamline(z, inlet, depth)
        speed = (self._stream(z, top) - self._stream(z, bed)) / (top - bed)
        fast = speed > _LEAST_FROUDE * np.sqrt(self.gravity * (top - bed))
        return float(z[-1] if fast.all() else z[fast.argmin()])


def _length_guess(period: float, depth: float, gravity: float) -> float:
    """Linear theory's wavelength by Fenton and McKee (1990), and a sixth more for a steep wave."""
    deep = gravity * period**2 / (2 * math.pi)
    return 1.17 * deep * math.tanh((2 * math.pi * depth / deep) ** 0.75) ** (2 / 3)


def highest(period: float, depth: float, gravity: float) -> float:
    """The greatest height that is accepted, in whole cm: from Fenton's (1990) fit to the limiting wave."""
    n = _length_guess(period, depth, gravity) / depth
    above, below = (0.0077829, 0.0095721, 0.141063, 0), (0.0093407, 0.0317567, 0.078834, 1)
    return math.floor(100 * _NEAR_BREAKING * depth * np.polyval(above, n) / np.polyval(below, n)) / 100


@functools.lru_cache(maxsize=16)
def ocean_wave(height: float, period: float, sea_depth: float, gravity: float) -> OceanWave:
    """Raises InputError, with the nearest wave that would do."""
    if gravity <= 0:
        raise InputError("an ocean wave needs gravity above 0")
    length, limit = _length_guess(period, sea_depth, gravity), highest(period, sea_depth, gravity)
    if length > _LONGEST * sea_depth:
        longest = math.floor(10 * _LONGEST / 1.17 * math.sqrt(sea_depth / gravity)) / 10
        raise InputError(
            f"a wave of {period:g} s in {sea_depth:g} m of water is too long to be solved for; the nearest "
            f"that would do has --wave-period {longest:g}"
        )
    if height > limit:
        depths = (round(sea_depth + 0.1 * k, 2) for k in range(1, 1000))
        deeper = next((each for each in depths if highest(period, each, gravity) >= height), None)
        raise InputError(
            f"a wave of {height:g} m and {period:g} s would break in {sea_depth:g} m of water; the nearest "
            f"that would do has --wave-height {limit:g}" + (f", or --sea-depth {deeper:g}" if deeper else "")
        )
    # A wave does not feel a floor that is a wavelength down, and the series would overflow there.
    depth, length = min(sea_depth, length), length * (1 + 0.17 * height / limit) / 1.17
    return OceanWave(_solve_for_period(height, period, depth, length, gravity), sea_depth)


def _solve_for_period(height: float, period: float, depth: float, length: float, gravity: float) -> Any:
    """raschii can do this too, but takes ten times as long."""
    terms, earlier = round(min(64, max(16, 2.05 * length / depth))), None
    for _ in range(20):
        if not (found := _solve_for_length(height, depth, length, terms, gravity)):
            break
        miss = found.period - period
        if abs(miss) < 1e-4 * period:
            return found
        rate = (miss - earlier[1]) / (length - earlier[0]) if earlier else 0.85 * period / length
        earlier, length = (length, miss), length - miss / rate
    raise InputError(
        f"no steady wave of {height:g} m and {period:g} s was found in {depth:g} m of water: it is too near "
        f"to breaking; try --wave-height {0.9 * height:.3g}"
    )


def _solve_for_length(height: float, depth: float, length: float, terms: int, gravity: float) -> Any:
    """A long wave may need short steps of Newton's method, or it finds no solution, or several crests."""
    import raschii

    for relax, more in ((1, 0), (0.5, 0), (0.5, -5), (0.25, -10)):
        with contextlib.suppress(raschii.RaschiiError, np.linalg.LinAlgError), np.errstate(all="ignore"):
            found = raschii.FentonWave(
                height, depth, length, N=terms + more, g=gravity, relax=relax, maxiter=round(30 / relax)
            )
            if np.diff(found.eta).max() < 1e-3 * height:
                return found
    return None
