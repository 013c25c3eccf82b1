"""Where on the face a ride is set by default, and the refusals of a place or a wave that cannot be held."""

import functools
import math
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..errors import InputError
from ..inputs import load_path
from ..inputs.target import Target
from ..parameters.flume import window
from ..parameters.sea import AHEAD
from ..waves.ocean import OceanWave, highest
from .plant import Plant, Trim, plant_of

# Margins, over the weight: what the default target seeks for each metre of board, and what it needs.
_COMFORTABLE, LEAST_MARGIN = 0.019, 0.003
_WAKE = 1.7  # Beams behind the tail, within which the water closes again.


def _clearance(p: Any) -> float:
    """From the target to an end of the window: half the board, and room for its wake."""
    return float(p.board_length / 2 + _WAKE * p.board_width)


def places(p: Any) -> list[float]:
    """The z that may be tried, up the face: every tenth of the board's length, rounded."""
    wave, step = plant_of(p).wave, float(f"{p.board_length / 10:.1g}")
    low, high = window(p) if p.bed_file else wave.face
    grid = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)
    grid = grid[(grid > low + _clearance(p)) & (grid < high - _clearance(p))]
    if not len(grid):
        raise InputError(f"the wave's face is {high - low:.3g} m long, too short for this board")
    steep = grid[wave.slope(grid) >= min(0.12, wave.slope(grid).max())]  # No board holds a gentler slope.
    steep = steep[:: len(steep) // 60 + 1].round(6).tolist()
    # On the ocean the window must end while the layer is still supercritical.
    while len(steep) > 1 and not p.bed_file:
        end = wave.supercritical_until(steep[-1] - AHEAD * p.board_length, p.depth)
        if end - steep[-1] >= _clearance(p):
            break
        steep.pop()
    return list(steep)


@functools.lru_cache(maxsize=8)
def _best(plant: Plant, tried: tuple[float, ...], vx: float, wanted: float) -> tuple[float, float]:
    """The lowest place that has the wanted margin at vx, or else the best; and its margin when straight.

    Low is better, as the water is faster there and carries the wake away.
    """
    best = None
    for z in tried:
        straight = plant.margin(z)
        if straight >= wanted and plant.margin(z, vx) >= wanted:
            return z, straight
        best = max(best or (straight, z), (straight, z))
    assert best
    return best[1], best[0]


def best_place(p: Any) -> tuple[float, float]:
    path = load_path(_Changed(base=p, target_z=0.0))
    return _best(
        plant_of(p), tuple(places(p)), _fastest_moment(path, math.inf)[1], _COMFORTABLE * p.board_length
    )


def _fastest_moment(path: Target, end: float) -> tuple[float, float]:
    """When the target is fastest along the crest, and its vx then."""
    swings = [half * path.swing[1] / 2 for half in range(3) if path.swing[0]]
    times = [t for t in (*path.times, *swings) if t < end] or [0.0]
    t = max(times[:: len(times) // 2000 + 1], key=lambda t: abs(path.vx(t)))
    return t, round(path.vx(t), 9)


def default_target(p: Any) -> float:
    """Raises InputError if the face is too flat."""
    z, margin = best_place(p)
    if margin >= LEAST_MARGIN:
        return z
    steepest = math.degrees(math.atan(plant_of(p).wave.slope(places(p)).max()))
    raise InputError(
        f"the face is too flat or too slow for {p.rider_mass:g} kg on this board: where the board fits, it "
        f"slopes by {steepest:.1f} degrees at most; {_remedy(p)}"
    )


class _Changed(SimpleNamespace):
    def __getattr__(self, name: str) -> Any:
        return getattr(self.base, name)


def _remedy(p: Any) -> str:
    if p.bed_file:
        return "make the bed steeper or raise speed"

    def holds(height: float) -> bool:
        try:
            return best_place(_Changed(base=p, wave_height=height))[1] >= 1.2 * LEAST_MARGIN
        except InputError:
            return False

    low, high = round(20 * p.wave_height), math.floor(20 * highest(p.wave_period, p.sea_depth, p.gravity))
    if not holds(high / 20):
        return "no wave of this period in this depth would do: raise --sea-depth and --wave-height together"
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle / 20) else (middle, high)
    return f"the nearest that would do has --wave-height {high / 20:g}"


def fastest(plant: Plant, z: float, way: float) -> float:
    """The greatest speed along the crest that has a trim at z, in the direction of `way`, to 0.25 m/s."""
    speed = 0.0
    for step in (0.5, 0.25):
        while plant.trim(z, math.copysign(speed + step, way)):
            speed += step
    return math.copysign(speed, way)


def start_trim(p: Any) -> Trim:
    """The trim at the target's first place and speed. Raises InputError if there is none."""
    path, plant = load_path(p), plant_of(p)
    z, vx = path(0.0), round(path.vx(0.0), 9)
    low = window(p)[0] if p.bed_file else plant.wave.face[0]
    if not (low < z <= places(p)[-1] + _WAKE * p.board_width and plant.trim(z, 0.0)):
        default_target(p)
        nearest = min(
            (each for each in places(p) if plant.margin(each) >= LEAST_MARGIN), key=lambda k: abs(k - z)
        )
        raise InputError(
            f"the target z = {z:g} m is not on a part of the face that is steep and fast enough to hold; the "
            f"nearest that would do is {nearest:g} m. `surfsph trim` shows them all"
        )
    if not (trim := plant.trim(z, vx)):
        raise InputError(
            f"the target starts at {vx:g} m/s along the crest, and at z = {z:g} m this board can hold "
            f"{fastest(plant, z, vx):g} m/s at most; see `surfsph trim`"
        )
    return trim


class SurfModel:
    """What the `surf` controller asks of the quick model."""

    def __init__(self, p: Any) -> None:
        self._p, self._plant = p, plant_of(p)
        self.surface, self.common_velocity = self._plant.wave.surface, self._plant.common_velocity

    def fastest(self, z: float) -> float:
        return fastest(self._plant, z, 1)

    def linear(self, z: float, vx: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The state, A and B of the trim at z and vx or, if there is none, of the nearest that there is."""
        plant = self._plant
        if not plant.trim(z, 0.0):
            default_target(self._p)
            z = min(
                (each for each in places(self._p) if plant.trim(each, 0.0)), key=lambda each: abs(each - z)
            )
        trim = plant.trim(z, vx) or plant.trim(z, fastest(plant, z, vx))
        assert trim
        return trim.state, *plant.linear(trim)


def warnings(p: Any) -> Iterator[str]:
    """What is likely to go wrong on the target's path."""
    path, plant = load_path(p), plant_of(p)
    times = [t for t in path.times if t < p.tf] + [p.tf]
    for z in dict.fromkeys((min(map(path, times)), max(map(path, times)))):
        if (margin := plant.margin(z)) < LEAST_MARGIN:
            how = "cannot be held" if margin < 0 else "leaves the rider almost no drive to spare"
            yield f"the target reaches z = {z:g} m, which {how}; see `surfsph trim`"
        elif z > places(p)[-1] + 0.2 * p.board_width:
            yield f"the target reaches z = {z:g} m, where the end of the window is too near the tail"
    t, vx = _fastest_moment(path, p.tf)
    z = path(t)
    if plant.trim(z, 0.0) and not plant.trim(z, vx):
        yield (
            f"at {t:g} s the target moves at {vx:.3g} m/s along the crest, and this board can hold "
            f"{fastest(plant, z, vx):g} m/s there"
        )
    if (overhang := p.stance_z + p.stance / 2 - plant.bottom.tail) > 0:
        yield f"the rider's back foot is {overhang:.2g} m behind the tail"
    if p.controller in ("paper", "hold"):
        yield f"the controller {p.controller} is made for a rider with no inertia, and may fall; use surf"
    if isinstance(plant.wave, OceanWave):
        inlet, outlet = window(p)
        if outlet > (end := plant.wave.supercritical_until(inlet, p.depth)) + 2 * p.dx:
            yield f"the water will back up so near the crest: end the window by z = {end:.2f} m"
        if abs(p.speed / plant.wave.celerity - 1) > 0.02:
            yield f"speed does not change the ocean's wave, which travels at {plant.wave.celerity:.3g} m/s"
