"""A fast, thin stream over a bed from a file, by shallow-water theory.

With q the discharge for each metre of width and h the depth, the stream keeps its energy
E = y_bed + h + (1 + s²) q² / (2 g h²), in which s is the bed's slope. Of the two depths that have this
energy, it takes the smaller. The particles start from this estimate and find their own surface.
"""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..config.spec import parameter
from ..config.values import Values
from ..errors import InputError
from .bed import Bed
from .wave import Coordinate, Wave, at_every_x

_MOST_ROWS = 100_000


@dataclass(frozen=True, kw_only=True)
class RiverValues(Values):
    section = "Sea"

    bed_file: str = parameter(
        "", "CSV file of z, y: the bed under a river wave or in a wave pool", path=True, shapes_wave=True
    )


class RiverWave(Wave):
    """The stream has this `depth` and `speed` where z is `inlet`.

    `choke` is the first z that the stream has not the energy to climb to. It is infinite if there is none.
    """

    flood_advice = ", and the wave breaks. Lower the bed or raise --speed."

    def __init__(self, bed: Bed, inlet: float, depth: float, speed: float, gravity: float) -> None:
        from scipy.ndimage import gaussian_filter1d

        self._bed = bed
        self._discharge = depth * speed
        self.gravity = gravity
        margin = 4 * depth
        # A long bed needs more rows, or its bends would fall between them.
        rows = min(max(1025, math.ceil(4 * (bed.z[-1] - bed.z[0]) / depth)), _MOST_ROWS)
        z, step = np.linspace(bed.z[0] - margin, bed.z[-1] + margin, rows, retstep=True)
        self.grid = z
        floor = self.floor(0.0, z)
        floor_at_inlet = self.floor(0.0, inlet)

        # The surface does not follow a corner of the bed that is sharper than the stream is deep.
        slope = gaussian_filter1d(np.gradient(floor, step), depth / step / 2, mode="nearest")
        smooth_floor = np.cumsum(np.r_[0, slope[1:] + slope[:-1]]) * step / 2
        smooth_floor += floor_at_inlet - np.interp(inlet, z, smooth_floor)

        kinetic = (1 + slope**2) * self._discharge**2 / (2 * gravity)  # The velocity head times h².
        critical_depth = np.cbrt(2 * kinetic)
        if depth >= np.interp(inlet, z, critical_depth):
            raise InputError(
                f"a stream {depth:g} m deep at {speed:g} m/s is too slow to stand on a bed from a file: "
                f"raise speed above {1.2 * (gravity * depth) ** 0.5:.3g} m/s, or lower depth"
            )
        energy = floor_at_inlet + depth + np.interp(inlet, z, kinetic) / depth**2 - smooth_floor
        self.choke = float(z[(energy < 1.5 * critical_depth) & (z > inlet)].min(initial=math.inf))
        depths = _supercritical_depth(energy, kinetic, critical_depth)
        self._surface = np.maximum(smooth_floor + depths, floor + depths / 2)
        self._floor_slope = slope
        self._surface_slope = np.gradient(self._surface, step)

    def surface(self, x: Coordinate, z: Coordinate) -> Any:
        return np.interp(at_every_x(x, z), self.grid, self._surface)

    def floor(self, x: Coordinate, z: Coordinate) -> Any:
        """Beyond the file's rows, its first and its last stretch go on straight."""
        z = at_every_x(x, z)
        zs, ys = self._bed
        first_slope = (ys[1] - ys[0]) / (zs[1] - zs[0])
        last_slope = (ys[-1] - ys[-2]) / (zs[-1] - zs[-2])
        beyond = first_slope * np.minimum(z - zs[0], 0) + last_slope * np.maximum(z - zs[-1], 0)
        return np.asarray(np.interp(z, zs, ys) + beyond)

    def streamline(self, x: Coordinate, z: Coordinate, inlet: float, depth: float) -> Any:
        return self.floor(x, z)

    def velocity(self, x: Coordinate, y: Coordinate, z: Coordinate) -> np.ndarray:
        """The flow turns evenly from the bed's direction to the surface's."""
        _, y, z = np.broadcast_arrays(x, y, z)
        floor = self.floor(x, z)
        depth = self.surface(x, z) - floor
        share = np.clip((y - floor) / depth, 0, 1)
        below = np.interp(z, self.grid, self._floor_slope)
        above = np.interp(z, self.grid, self._surface_slope)
        direction = np.array([np.zeros_like(share), below + share * (above - below), np.ones_like(share)])
        return direction * self._discharge / depth

    def head(self, x: Coordinate, y: Coordinate, z: Coordinate) -> Any:
        """The pressure is hydrostatic, at right angles to the bed."""
        slope = np.interp(z, self.grid, self._floor_slope)
        return np.asarray(self.gravity * (self.surface(x, z) - y) / (1 + slope**2))


def _supercritical_depth(energy: np.ndarray, kinetic: np.ndarray, critical_depth: np.ndarray) -> np.ndarray:
    """Bisect for the h under the critical depth at which h + kinetic / h² is `energy`."""
    thin = np.zeros_like(critical_depth)
    thick = critical_depth
    for _ in range(50):
        middle = (thin + thick) / 2
        too_thin = middle + kinetic / middle**2 > energy
        thin = np.where(too_thin, middle, thin)
        thick = np.where(too_thin, thick, middle)
    return thick


@functools.lru_cache(maxsize=4)
def river_wave(bed: Bed, inlet: float, depth: float, speed: float, gravity: float) -> RiverWave:
    """Solve for the stream over a bed. Raises InputError."""
    if gravity <= 0:
        raise InputError("a wave on a bed from a file needs gravity above 0")
    return RiverWave(bed, inlet, depth, speed, gravity)
