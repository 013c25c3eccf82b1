"""A fast, thin stream over a bed from a file, by shallow-water theory.

With q the discharge for each metre of width and h the depth, the stream keeps its energy
E = y_bed + h + (1 + s²) q² / (2 g h²), in which s is the bed's slope. Of the two depths that have this
energy, it takes the smaller. The particles start from this estimate and find their own surface.
"""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..errors import InputError
from ..inputs.bed import Bed
from .wave import Wave


class RiverWave(Wave):
    def __init__(self, bed: Bed, inlet: float, depth: float, speed: float, gravity: float) -> None:
        from scipy.ndimage import gaussian_filter1d

        self._bed, self.gravity, self.face = bed, gravity, (bed.z[0], bed.z[-1])
        self._discharge, margin = depth * speed, 4 * depth
        self.z, step = np.linspace(bed.z[0] - margin, bed.z[-1] + margin, 1025, retstep=True)
        # The surface does not follow a corner of the bed that is sharper than the stream is deep.
        rise = gaussian_filter1d(np.gradient(self.floor(self.z), step), depth / step / 2, mode="nearest")
        ground = np.cumsum(np.r_[0, rise[1:] + rise[:-1]]) * step / 2
        ground += self.floor(inlet) - np.interp(inlet, self.z, ground)
        pace = (1 + rise**2) * self._discharge**2 / (2 * gravity)  # The speed's head, times h².
        critical = np.cbrt(2 * pace)
        if depth >= np.interp(inlet, self.z, critical):
            raise InputError(
                f"a stream {depth:g} m deep at {speed:g} m/s is too slow to stand on a bed from a file: "
                f"raise speed above {1.2 * (gravity * depth) ** 0.5:.3g} m/s, or lower depth"
            )
        energy = self.floor(inlet) + depth + np.interp(inlet, self.z, pace) / depth**2 - ground
        self._choked = self.z[(energy < 1.5 * critical) & (self.z > inlet) & (self.z < bed.z[-1])]
        thin, thick = np.zeros_like(critical), critical
        for _ in range(50):
            middle = (thin + thick) / 2
            too_thin = middle + pace / middle**2 > energy
            thin, thick = np.where(too_thin, middle, thin), np.where(too_thin, thick, middle)
        self.y = np.maximum(ground + thick, self.floor(self.z) + thick / 2)
        self._rises = rise, np.gradient(self.y, step)

    def floor(self, z: Any) -> np.ndarray:
        """The first and the last stretch go on straight."""
        zs, ys = self._bed
        before, after = (ys[1] - ys[0]) / (zs[1] - zs[0]), (ys[-1] - ys[-2]) / (zs[-1] - zs[-2])
        beyond = before * np.minimum(z - zs[0], 0) + after * np.maximum(z - zs[-1], 0)
        return np.asarray(np.interp(z, zs, ys) + beyond)

    def streamline(self, z: Any, inlet: float, depth: float) -> np.ndarray:
        return self.floor(z)

    def velocity(self, z: Any, y: Any) -> np.ndarray:
        z, y = np.broadcast_arrays(z, y)
        depth = self.surface(z) - self.floor(z)
        share = np.clip((y - self.floor(z)) / depth, 0, 1)
        below, above = (np.interp(z, self.z, rise) for rise in self._rises)
        return np.array([below + share * (above - below), np.ones_like(share)]) * self._discharge / depth

    def head(self, z: Any, y: Any) -> np.ndarray:
        """Hydrostatic, at right angles to the bed."""
        return np.asarray(
            self.gravity * (self.surface(z) - y) / (1 + np.interp(z, self.z, self._rises[0]) ** 2)
        )

    def warnings(self) -> Iterator[str]:
        if len(self._choked):
            yield (
                f"the flume will probably flood: the stream has not the energy to climb the bed beyond "
                f"z = {self._choked[0]:.2f} m; lower the bed there, or raise speed"
            )


@functools.lru_cache(maxsize=4)
def river_wave(bed: Bed, inlet: float, depth: float, speed: float, gravity: float) -> RiverWave:
    """Raises InputError."""
    if gravity <= 0:
        raise InputError("a wave on a bed from a file needs gravity above 0")
    return RiverWave(bed, inlet, depth, speed, gravity)
