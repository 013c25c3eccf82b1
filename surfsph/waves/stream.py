"""Streams over a flat bed: the paper's, which climbs a slope, and the level one of a towing tank."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..config.bare_numbers import USUAL_ANGLES
from ..config.spec import parameter
from ..config.values import Values
from .values import StreamValues, WindowValues
from .wave import Coordinate, Room, Wave

# The pressure falls away towards the bed's end and draws the water on, which shallow-water theory
# leaves out. So this many critical depths of bed are free. It is fitted to simulations: see docs/input.md.
DRAWDOWN = 1.5
_PROFILE_PLACES = (-0.7, -0.5, -0.3, -0.1, 0.1)  # m, at the paper's scale.


@dataclass(frozen=True, kw_only=True)
class SlopeValues(Values):
    """The bed of the paper's flume."""

    section = "Flume"
    left_out = "only the paper's flume has a sloping bed that ends"

    bed_end: float = parameter(
        0.1,
        "z at which the bed ends",
        "m",
        froude=1,
        follows="0.1, or 0.56 with the preset as-printed",
        shapes_wave=True,
    )
    slope: float = parameter(
        math.pi / 18,
        "angle at which the bed rises downstream",
        "rad",
        above=-1.5,
        below=1.5,
        shapes_wave=True,
        usual=USUAL_ANGLES,
    )


class Climb(NamedTuple):
    """Whether a stream can climb its bed. All are in m.

    Attributes:
        rise: that of the bed, from the inlet to its end.
        spare_energy: the height that the stream can climb before it is critical.
        furthest_end: the greatest `bed_end` at which the wave stands.
    """

    rise: float
    spare_energy: float
    critical_depth: float
    furthest_end: float


class FlatStream(Wave):
    """An even stream in a box about the origin. The axes follow the bed, so a slope tilts gravity.

    This is the water as it enters. On a slope it slows and thickens into the paper's standing wave,
    which no formula gives. `scale` is the flume's Froude scale.
    """

    def __init__(self, window: WindowValues, stream: StreamValues, bed: SlopeValues, scale: float) -> None:
        self.gravity = stream.gravity
        self.speed = stream.speed
        self.incline = bed.slope
        self.bed_end = bed.bed_end
        self.grid = np.linspace(window.inlet, window.outlet, 2)
        self._window = window
        self._bed_y = -window.height / 2
        self._scale = scale
        self._rise = (bed.bed_end - window.inlet) * math.tan(bed.slope)
        self.flood_advice = (
            f". A stream of {stream.speed:g} m/s is too slow to get over a bed that rises "
            f"{self._rise:.2f} m, so the wave moves upstream to the inlet. "
            "Lower --bed-end or --slope, or raise --speed or --width."
        )

    def floor(self, x: Coordinate, z: Coordinate) -> Any:
        return np.full(np.broadcast(x, z).shape, self._bed_y)

    def surface(self, x: Coordinate, z: Coordinate) -> Any:
        return self.floor(x, z) + self._window.depth

    def velocity(self, x: Coordinate, y: Coordinate, z: Coordinate) -> np.ndarray:
        still = np.zeros(np.broadcast(x, y, z).shape)
        return np.array([still, still, still + self.speed])

    def head(self, x: Coordinate, y: Coordinate, z: Coordinate) -> Any:
        return self.gravity * math.cos(self.incline) * (self.surface(x, z) - y)

    def streamline(self, x: Coordinate, z: Coordinate, inlet: float, depth: float) -> Any:
        return self.surface(x, z) - depth

    def room(self, window: WindowValues) -> Room:
        return Room(window.inlet, window.outlet, -window.height / 2, window.height / 2, window.depth)

    def profile_places(self, window: WindowValues) -> list[float]:
        return [z * self._scale for z in _PROFILE_PLACES]

    def how_lost(self, room: Room, x: float, y: float, z: float) -> str | None:
        if z < room.inlet:
            return "the board slid down the face and out of the flume's upstream end"
        if z > room.outlet:
            return "the board was swept over the crest and out of the flume's downstream end"
        if y < room.bottom:
            return "the board fell off the back of the wave" if z > self.bed_end else "the board hit the bed"
        if y > room.top:
            return "the board was lifted out of the top of the flume"
        return None

    def climb(self, depth: float) -> Climb | None:
        """How a stream of this depth climbs the bed, by shallow-water theory. None if the bed does not rise.

        With g' = g cos(slope) and the discharge q = depth × speed, a stream of depth d has the specific
        energy E = d + q² / (2 g' d²). This is least, 1.5 d_c, at the critical depth d_c = (q² / g')^(1/3),
        and each metre of bed takes tan(slope) from it. A stream that runs out of energy breaks, and backs
        up to the inlet.
        """
        gravity = self.gravity * math.cos(self.incline)
        gradient = math.tan(self.incline)
        if gravity * gradient <= 0:
            return None
        critical_depth = ((depth * self.speed) ** 2 / gravity) ** (1 / 3)
        spare_energy = depth + self.speed**2 / (2 * gravity) - 1.5 * critical_depth
        furthest_end = self._window.inlet + spare_energy / gradient + DRAWDOWN * critical_depth
        return Climb(self._rise, spare_energy, critical_depth, furthest_end)
