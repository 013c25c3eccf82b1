"""What the water and the rider ask of a wave: a steady flow along +z, the same at every x."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

_STEP = 1e-3  # m, for differences.


class Wave(ABC):
    """`z` is an even grid over the whole wave, and `y` the surface on it. Arguments may be arrays."""

    z: np.ndarray
    y: np.ndarray
    gravity: float
    face: tuple[float, float]  # The range of z in which a board may look for a place.

    @abstractmethod
    def velocity(self, z: Any, y: Any) -> np.ndarray:
        """v and w, stacked along the first axis."""

    @abstractmethod
    def head(self, z: Any, y: Any) -> np.ndarray:
        """The pressure over the density."""

    @abstractmethod
    def streamline(self, z: Any, inlet: float, depth: float) -> np.ndarray:
        """The y of the streamline that lies `depth` under the surface at the `inlet`."""

    @abstractmethod
    def floor(self, z: Any) -> np.ndarray:
        """The y of the real ground."""

    def supercritical_until(self, inlet: float, depth: float) -> float:
        """The z beyond which the water over that streamline is too slow to carry disturbances away."""
        return self.face[1]

    def warnings(self) -> Iterator[str]:
        yield from ()

    def surface(self, z: Any) -> Any:
        return np.interp(z, self.z, self.y)

    def slope(self, z: Any) -> Any:
        return np.interp(z, self.z, self.surface_flow[0] / self.surface_flow[1])

    def acceleration(self, z: Any, y: Any) -> np.ndarray:
        """That of a particle of water along y and z: (u·∇)u."""
        v, w = _STEP * self.velocity(z, y)
        return (self.velocity(z + w, y + v) - self.velocity(z - w, y - v)) / (2 * _STEP)

    @cached_property
    def surface_flow(self) -> np.ndarray:
        """v, w and the acceleration's two parts, at the grid's places on the surface."""
        return np.vstack([self.velocity(self.z, self.y), self.acceleration(self.z, self.y)])
