"""How the water meets a body. A kind of wall says here all that depends on it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..boards.distances import DistanceMap
from ..errors import InputError

WALL_HELP = "delta-plus: whether the water touches the body's own surface, or feels ghost particles within it"
# These are in spacings from a hull in contact.
_NEAREST = 0.3  # A particle that started nearer would be flung off.
_WET_AT_START = 0.55  # Still water that starts nearer has touched the hull already.


@dataclass(frozen=True, eq=False, kw_only=True)
class Obstacle:
    """A body as a wall needs it.

    Attributes:
        array: the name of the array of its particles.
        water: the name of the array of the water that is next to it.
        points: the (n, 3) positions of its particles, in its own frame.
        spacing: that of its particles and of that water.
        distances: makes the map of the distances from its surface, which is costly.
        period: that of x, or 0.
        layers: how many layers of water on one side of it are as hard to shake as it is.
    """

    array: str
    water: str
    points: np.ndarray
    spacing: float
    distances: Callable[[], DistanceMap]
    period: float
    layers: float


class LatticeRoundBody(NamedTuple):
    """The (n, 3) places of particles of water, and any properties with which a wall has them start."""

    places: np.ndarray
    properties: dict[str, np.ndarray]


class Wall(ABC):
    """The boundary between the water and one obstacle, in a run with this `timestep`.

    Attributes:
        is_of_particles: whether the water feels the body's particles, and so not its true surface.
    """

    is_of_particles: ClassVar[bool]

    def __init__(self, obstacle: Obstacle, timestep: float) -> None:
        self.obstacle = obstacle
        self.timestep = timestep

    @staticmethod
    @abstractmethod
    def ringing_limit(hdx: float) -> float:
        """The longest step of δ⁺ at which a light body stays quiet, over √layers dx / sound_speed."""

    @staticmethod  # noqa: B027
    def check_viscosity(viscosity: float) -> None:
        """Refuse a viscosity that this wall cannot pass on to the body."""

    @property
    @abstractmethod
    def loaded_array(self) -> str:
        """The array whose particles hold the water's load on the body."""

    @property
    def solid_arrays(self) -> list[str]:
        """The body's arrays that the scheme must treat as solids."""
        return [self.obstacle.array] if self.is_of_particles else []

    def scheme_hull(self) -> Any:
        """The argument `hull` of `DeltaPlusScheme`."""
        return None

    @abstractmethod
    def displaced(self, places: np.ndarray, clears_deck: bool) -> np.ndarray:
        """The rows of the (n, 3) places, in the body's frame, that have no room for a particle of water.

        With `clears_deck`, places above the body count too.
        """

    def cut_out(self, places: np.ndarray, is_within: np.ndarray) -> LatticeRoundBody:
        """The water that is left of a lattice at rest, whose (n, 3) places are in the body's frame.

        Exactly the water that `is_within` the body goes, so that the body displaces its own volume.
        """
        return LatticeRoundBody(places[~is_within], {})

    def touched(self, wet: np.ndarray, read_probes: Callable[[str], np.ndarray]) -> np.ndarray:
        """How wet each probe on the hull is, from 0 to 1.

        `wet` is the same for probes out in the water, and `read_probes` gives a property of the probes.
        """
        return wet


class GhostWall(Wall):
    """The body is filled with ghost particles, which take the pressure of the water beside them."""

    is_of_particles = True

    @staticmethod
    def ringing_limit(hdx: float) -> float:
        # A sunk board stays quiet up to 1.3 if it is three particles wide, and up to 1.5 if it is wider.
        return 1.0

    @property
    def loaded_array(self) -> str:
        return self.obstacle.array

    def displaced(self, places: np.ndarray, clears_deck: bool) -> np.ndarray:
        """Water goes if it is within half a spacing of the cell that a particle stands for."""
        points = self.obstacle.points
        spacing = self.obstacle.spacing
        low = points.min(0) - spacing
        high = points.max(0) + spacing
        if clears_deck:
            high[1] = np.inf
        rows = []
        for row in np.flatnonzero(((places > low) & (places < high)).all(1)):
            apart = points - places[row]
            if clears_deck:
                apart[:, 1] = apart[:, 1].clip(0)
            if np.abs(apart).max(1).min() < spacing:
                rows.append(row)
        return np.array(rows, int)


class ContactWall(Wall):
    """The water's particles touch the body's own surface, and meet their mirror images in it."""

    is_of_particles = False

    @staticmethod
    def ringing_limit(hdx: float) -> float:
        return 0.8 * hdx  # A light, sunk board rings at a longer step. A wider kernel is softer.

    @staticmethod
    def check_viscosity(viscosity: float) -> None:
        if viscosity:
            raise InputError("viscosity needs --wall ghosts: water slips along a body that it only touches")

    @property
    def loaded_array(self) -> str:
        return self.obstacle.water

    def scheme_hull(self) -> Any:
        from ..equations.delta_plus.contact import ContactHull, HullMap, most_damping  # It loads PySPH.

        body = self.obstacle
        damping = most_damping(body.layers, self.timestep)
        return ContactHull(body.array, body.water, HullMap(*body.distances()), body.period, damping)

    def displaced(self, places: np.ndarray, clears_deck: bool) -> np.ndarray:
        gaps = self.obstacle.distances().gaps(places, clears_deck)
        return np.flatnonzero(gaps < _NEAREST * self.obstacle.spacing)

    def cut_out(self, places: np.ndarray, is_within: np.ndarray) -> LatticeRoundBody:
        hull = self.obstacle.distances()
        spacing = self.obstacle.spacing
        gaps = hull.gaps(places)
        too_near = ~is_within & (gaps < _NEAREST * spacing)
        moved = places.copy()
        moved[too_near] += (_NEAREST * spacing - gaps[too_near, None]) * hull.normals(places[too_near])
        return LatticeRoundBody(moved[~is_within], {"latched": gaps[~is_within] < _WET_AT_START * spacing})

    def touched(self, wet: np.ndarray, read_probes: Callable[[str], np.ndarray]) -> np.ndarray:
        # A probe at a rail has water on only half of its sides.
        return ((read_probes("touched") - 0.2) / 0.25).clip(0, 1)


WALLS: dict[str, type[Wall]] = {"contact": ContactWall, "ghosts": GhostWall}
