"""A board's bottom as smooth panels, in stations from nose to tail and in lanes from rail to rail."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from .mesh import Mesh
from .survey import Survey

STATIONS = 48
LANES = 8
_ROCKER_DEGREE = 6


@dataclass(frozen=True, eq=False)
class Bottom:
    """The middles of the panels, in the board's frame.

    `x` and `y` are indexed [station, lane], and the other arrays by station. `rocker` is the mean y of
    the stations, as a smooth function of z.
    """

    x: np.ndarray
    y: np.ndarray
    z: np.ndarray
    half_width: np.ndarray
    thickness: np.ndarray
    rocker: Polynomial

    @property
    def step(self) -> float:
        """The distance between stations."""
        return float(self.z[1] - self.z[0])

    @property
    def tail(self) -> float:
        """The z of the tail."""
        return float(self.z[-1] + self.step / 2)

    @property
    def points(self) -> np.ndarray:
        """The middle of each panel, indexed [station, lane, axis]."""
        return np.stack(np.broadcast_arrays(self.x, self.y, self.z[:, None]), axis=-1)

    @property
    def areas(self) -> np.ndarray:
        """The area of each panel, as it is seen from below."""
        return np.outer(2 * self.half_width * self.step / LANES, np.ones(LANES))

    @property
    def normals(self) -> np.ndarray:
        """The unit normal of each panel, pointing up into the board."""
        across = np.gradient(self.points, axis=1)
        along = np.gradient(self.points, axis=0)
        upwards = np.cross(along, across)
        return np.asarray(upwards / np.linalg.norm(upwards, axis=-1, keepdims=True))

    @property
    def skin_areas(self) -> np.ndarray:
        """The true area of each panel, which is larger than `areas` where the bottom slopes."""
        return np.asarray(self.areas / self.normals[..., 1])

    def deck(self, z: float) -> float:
        """The y of the deck, on the centre line."""
        return float(np.interp(z, self.z, self.y[:, LANES // 2] + self.thickness))


@functools.lru_cache(maxsize=4)
def surveyed_bottom(mesh: Mesh | None, size: tuple[float, float, float]) -> Bottom:
    """The bottom of this mesh or, if there is none, of a box of this length, width and thickness."""
    along = (np.arange(STATIONS) + 0.5) / STATIONS
    across = (np.arange(LANES) + 0.5) / LANES
    if mesh is None:
        length, width, box_thickness = size
        z = (along - 0.5) * length
        half_width = np.full(STATIONS, width / 2)
        thickness = np.full(STATIONS, box_thickness)
        x = np.outer(half_width, 2 * across - 1)
        y = np.full((STATIONS, LANES), -box_thickness / 2)
    else:
        z = mesh.bounds[0, 2] + along * np.ptp(mesh.bounds[:, 2])
        sections = _sections(Survey(mesh), z, across)
        x = sections[:, :LANES]
        y = sections[:, LANES:-2]
        half_width = sections[:, -2]
        thickness = sections[:, -1]
    rocker = Polynomial.fit(z, y.mean(axis=1), _ROCKER_DEGREE, w=np.sqrt(half_width))
    return Bottom(x, y, z, half_width, thickness, rocker)


def _sections(survey: Survey, z: np.ndarray, across: np.ndarray) -> np.ndarray:
    """A row for each z: the x of each lane, the y of each lane, the half width and the thickness.

    `across` has the places of the lanes, as shares of the width.
    """
    step = survey.xs[1] - survey.xs[0]
    rows = np.flatnonzero(survey.solid.any(axis=0))
    surveyed = []
    for row in rows:
        on_board = survey.solid[:, row]
        xs = survey.xs[on_board]
        bottom = survey.bottom[on_board, row]
        deck = survey.deck[on_board, row]
        lanes = xs[0] - step / 2 + across * (np.ptp(xs) + step)
        surveyed.append([*lanes, *np.interp(lanes, xs, bottom), len(xs) * step / 2, (deck - bottom).max()])
    return np.column_stack([np.interp(z, survey.zs[rows], column) for column in np.transpose(surveyed)])
