"""What the water and the rider ask of a wave: a steady flow, mainly along +z, under a free surface."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .values import WindowValues

Coordinate = Any  # A number or an array, in m. Those of one call are broadcast against each other.
_STEP = 1e-3  # s, over which a particle of water is followed to find its acceleration.


def at_every_x(x: Coordinate, z: Coordinate) -> Any:
    """z, broadcast against x. A wave that is the same at every x gets the shape of its answers from this."""
    if isinstance(x, float):  # Each step asks for one place, and broadcasting would slow it.
        return z
    return np.broadcast_arrays(x, z)[1]


class Room(NamedTuple):
    """Where a board can be. It is lost beyond the inlet and the outlet, which are values of z.

    `bottom` is the lowest y of the simulated bed, and `top` the y of the window's ceiling. `depth` is
    that of the simulated water at the inlet.
    """

    inlet: float
    outlet: float
    bottom: float
    top: float
    depth: float


@dataclass(frozen=True, eq=False)
class Section:
    """The surface of a wave at one x, on an even grid `z`.

    `y` is the surface's height. `surface_flow` has four rows: the water's velocity along y and along z
    there, and then its acceleration along y and along z.
    """

    z: np.ndarray
    y: np.ndarray
    surface_flow: np.ndarray

    def surface(self, z: Coordinate) -> Any:
        return np.interp(z, self.z, self.y)

    def slope(self, z: Coordinate) -> Any:
        """The surface's rise for each metre along z."""
        return np.interp(z, self.z, self.surface_flow[0] / self.surface_flow[1])


class Wave(ABC):
    """A kind of wave defines the five abstract methods, and sets the first two attributes.

    Attributes:
        gravity: its size, in m/s².
        grid: evenly spaced values of z that cover the whole wave.
        incline: the angle by which the z axis rises against gravity, in rad.
        varies_along_x: whether the wave differs from one x to another. It must then repeat after the
            window's width, since the window is periodic.
        flood_advice: the end of the warning about water that piles up in the window.
    """

    gravity: float
    grid: np.ndarray
    incline = 0.0
    varies_along_x = False
    flood_advice = ", and the wave breaks. Choose a lower --target-z or a greater --width."

    @abstractmethod
    def surface(self, x: Coordinate, z: Coordinate) -> Any:
        """The y of the free surface."""

    @abstractmethod
    def floor(self, x: Coordinate, z: Coordinate) -> Any:
        """The y of the real ground."""

    @abstractmethod
    def velocity(self, x: Coordinate, y: Coordinate, z: Coordinate) -> np.ndarray:
        """The water's u, v and w, stacked along a new first axis."""

    @abstractmethod
    def head(self, x: Coordinate, y: Coordinate, z: Coordinate) -> Any:
        """The water's pressure over its density."""

    @abstractmethod
    def streamline(self, x: Coordinate, z: Coordinate, inlet: float, depth: float) -> Any:
        """The y of the streamline that lies `depth` under the surface where z is `inlet`."""

    def supercritical_until(self, inlet: float, depth: float) -> float:
        """The z beyond which the water over that streamline is too slow to carry disturbances away."""
        return math.inf

    def acceleration(self, x: Coordinate, y: Coordinate, z: Coordinate) -> np.ndarray:
        """The acceleration (u·∇)u of a particle of water, stacked as its velocity is."""
        dx, dy, dz = _STEP * self.velocity(x, y, z)
        later = self.velocity(x + dx, y + dy, z + dz)
        earlier = self.velocity(x - dx, y - dy, z - dz)
        return (later - earlier) / (2 * _STEP)

    @property
    def down(self) -> tuple[float, float, float]:
        """The direction of gravity."""
        return 0.0, -math.cos(self.incline), -math.sin(self.incline)

    @cached_property
    def section(self) -> Section:
        """The surface at x = 0. Trims, quick water and pictures go by it."""
        y = self.surface(0.0, self.grid)
        velocity = self.velocity(0.0, y, self.grid)
        acceleration = self.acceleration(0.0, y, self.grid)
        return Section(self.grid, y, np.vstack([velocity[1:], acceleration[1:]]))

    def bed(self, x: Coordinate, z: Coordinate, window: WindowValues) -> Any:
        """The y of the streamline that bounds the simulated water from below."""
        return self.streamline(x, z, window.inlet, window.depth)

    def extent(self, inlet: float, outlet: float, depth: float, width: float) -> tuple[float, float]:
        """The lowest y of that bed within a window, and the highest y of the surface."""
        z = np.linspace(inlet, outlet, 200)
        places_across = np.linspace(-width / 2, width / 2, 33) if self.varies_along_x else [0.0]
        lowest = min(self.streamline(x, z, inlet, depth).min() for x in places_across)
        highest = max(self.surface(x, z).max() for x in places_across)
        return float(lowest), float(highest)

    def room(self, window: WindowValues) -> Room:
        bottom, _ = self.extent(window.inlet, window.outlet, window.depth, window.width)
        return Room(window.inlet, window.outlet, bottom, bottom + window.height, window.depth)

    def profile_places(self, window: WindowValues) -> list[float]:
        """The z at which a run's summary gives the water's depth and speed."""
        return [window.inlet + share * window.length for share in (0.1, 0.3, 0.5, 0.7, 0.9)]

    def how_lost(self, room: Room, x: float, y: float, z: float) -> str | None:
        """How a board with its centre at this place has left the room, if it has."""
        if z < room.inlet:
            return "the board ran down the face and out of the water that is simulated"
        if z > room.outlet:
            return (
                "the wave left the board behind: it went up the face and out of the water that is simulated"
            )
        if y < self.surface(x, z) - room.depth:
            return "the board was driven under, to the bottom of the water that is simulated"
        if y > room.top:
            return "the board was thrown clear of the wave"
        return None
