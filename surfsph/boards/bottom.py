"""A board's bottom as smooth panels, and the fins and the friction that are fitted to it."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from ..mechanics.wetted import Fins, SkinFriction, WettedPart
from ..parameters.checks import kernel_reach
from ..parameters.tow import is_tank
from .board import load_board
from .design import SIDE_CANT, Fin
from .mesh import Mesh
from .survey import Survey

STATIONS, LANES = 48, 8
# Each fin's side, and its distance from the tail on a board of 1.83 m or more.
_FINS = {
    "thruster": ((-1, 0.33), (0, 0.12), (1, 0.33)),
    "twin": ((-1, 0.27), (1, 0.27)),
    "single": ((0, 0.2),),
}
_TOE, _FIN_AREA = math.radians(3.5), 0.00986 / 0.116**2  # The last, over depth².
_FIN_OUT = 0.78  # A side fin's x, over the half width there.


@dataclass(frozen=True, eq=False)
class Bottom:
    """In the board's frame. `x` and `y` are indexed [station, lane]; the other arrays by station."""

    x: np.ndarray
    y: np.ndarray
    z: np.ndarray
    half_width: np.ndarray
    thickness: np.ndarray
    rocker: Polynomial  # The mean y of the stations, as a smooth function of z.

    @property
    def step(self) -> float:
        return float(self.z[1] - self.z[0])

    @property
    def tail(self) -> float:
        return float(self.z[-1] + self.step / 2)

    @property
    def points(self) -> np.ndarray:
        return np.stack(np.broadcast_arrays(self.x, self.y, self.z[:, None]), axis=-1)

    @property
    def areas(self) -> np.ndarray:
        return np.outer(2 * self.half_width * self.step / LANES, np.ones(LANES))

    @property
    def normals(self) -> np.ndarray:
        """Of each panel, pointing up into the board."""
        across, along = (np.gradient(self.points, axis=axis) for axis in (1, 0))
        upwards = np.cross(along, across)
        return np.asarray(upwards / np.linalg.norm(upwards, axis=-1, keepdims=True))

    @property
    def skin_areas(self) -> np.ndarray:
        """The panels' own, where `areas` are as seen from below."""
        return np.asarray(self.areas / self.normals[..., 1])

    def deck(self, z: float) -> float:
        return float(np.interp(z, self.z, self.y[:, LANES // 2] + self.thickness))


def bottom_of(p: Any) -> Bottom:
    return surveyed_bottom(load_board(p).mesh, (p.board_length, p.board_width, p.board_thickness))


@functools.lru_cache(maxsize=4)
def surveyed_bottom(mesh: Mesh | None, size: tuple[float, float, float]) -> Bottom:
    length, width, thickness = size
    along, across = ((np.arange(count) + 0.5) / count for count in (STATIONS, LANES))
    if mesh is None:
        z, half, thick = (along - 0.5) * length, np.full(STATIONS, width / 2), np.full(STATIONS, thickness)
        x, y = np.outer(half, 2 * across - 1), np.full((STATIONS, LANES), -thickness / 2)
    else:
        survey = Survey(mesh)
        z, sections = mesh.bounds[0, 2] + along * np.ptp(mesh.bounds[:, 2]), []
        rows = np.flatnonzero(survey.solid.any(axis=0))
        for row in rows:
            hit, step = survey.solid[:, row], survey.xs[1] - survey.xs[0]
            xs, low, high = survey.xs[hit], survey.bottom[hit, row], survey.deck[hit, row]
            lanes = xs[0] - step / 2 + across * (np.ptp(xs) + step)
            sections.append([*lanes, *np.interp(lanes, xs, low), len(xs) * step / 2, (high - low).max()])
        table = np.column_stack([np.interp(z, survey.zs[rows], each) for each in np.transpose(sections)])
        x, y, half, thick = table[:, :LANES], table[:, LANES:-2], table[:, -2], table[:, -1]
    return Bottom(x, y, z, half, thick, Polynomial.fit(z, y.mean(axis=1), 6, w=np.sqrt(half)))


def wetted_parts(p: Any) -> dict[str, WettedPart]:
    """Those that the parameters ask for, by the names of their columns in the log."""
    parts: dict[str, WettedPart] = {}
    if p.fins != "none":
        parts["fins"] = _fins(p, bottom_of(p))
    if is_tank(p):  # It measures the wetted area, with friction or without.
        bottom = bottom_of(p)
        points, normals = bottom.points.reshape(-1, 3), bottom.normals.reshape(-1, 3)
        parts["friction"] = SkinFriction(points, bottom.skin_areas.ravel(), p.board_width, p.rho0, normals)
    elif p.friction != "none":
        bottom = bottom_of(p)
        # Blocks of three stations by two lanes are as fine as the particles.
        points = bottom.points.reshape(-1, 3, LANES // 2, 2, 3).mean(axis=(1, 3)).reshape(-1, 3)
        areas = bottom.areas.reshape(-1, 3, LANES // 2, 2).sum(axis=(1, 3)).ravel()
        parts["friction"] = SkinFriction(points, areas, p.board_width, p.rho0)
    return parts


def fitted_fins(p: Any) -> list[Fin]:
    """In the board's frame, with `along` as z. The deepest reaches `fin_depth`."""
    if p.fins == "file":
        fins = load_board(p).fins
        deepest = max(fin.depth for fin in fins)
        return [fin._replace(depth=p.fin_depth * (fin.depth / deepest if fin.depth else 1)) for fin in fins]
    bottom, (sides, from_tail) = bottom_of(p), np.transpose(_FINS[p.fins])
    z = bottom.tail - from_tail * min(1.0, p.board_length / 1.83)
    x = np.interp(z, bottom.z, bottom.x.mean(axis=1))
    x += sides * _FIN_OUT * np.interp(z, bottom.z, bottom.half_width)
    places = zip(z.tolist(), x.tolist(), sides.tolist(), strict=True)
    return [Fin(along, across, p.fin_depth, side * _TOE, side * SIDE_CANT) for along, across, side in places]


def _fins(p: Any, bottom: Bottom) -> Fins:
    z, x, depths, toes, cants = np.transpose(fitted_fins(p))
    points = np.column_stack([x, bottom.rocker(z) - 0.45 * depths, z])
    areas = [_FIN_AREA * depth**2 for depth in depths.tolist()]
    return Fins(points, toes.tolist(), cants.tolist(), areas, 1.5 * kernel_reach(p), p.rho0)


def probe_points(parts: dict[str, WettedPart]) -> np.ndarray:
    """Each part's points in turn, followed by its sensors if they are others."""
    places = [np.empty((0, 3))]
    for part in parts.values():
        places += [part.points] if part.sensors is part.points else [part.points, part.sensors]
    return np.vstack(places)


def sensed_rows(parts: dict[str, WettedPart], name: str) -> tuple[int, slice]:
    """Among those probes, the first of this part's points, and its sensors."""
    names = list(parts)
    first = len(probe_points({other: parts[other] for other in names[: names.index(name)]}))
    end = first + len(probe_points({name: parts[name]}))
    return first, slice(end - len(parts[name].sensors), end)
