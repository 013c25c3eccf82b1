"""Fits fins and skin friction to a board, and numbers the probes at which they meet the water."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..boards.board import Surfboard
from ..boards.bottom import LANES
from ..boards.design import SIDE_CANT, Fin
from ..config.spec import parameter
from ..config.values import Values
from .wetted import Fins, SkinFriction, WettedPart

# For each fin of a set: its side, its distance from the tail in m on a board of _FULL_LENGTH or more, and its
# depth over that of the deepest.
_FIN_SETS = {
    "thruster": ((-1, 0.33, 1), (0, 0.12, 1), (1, 0.33, 1)),
    "quad": ((-1, 0.33, 1), (-1, 0.18, 1), (1, 0.18, 1), (1, 0.33, 1)),
    "twin": ((-1, 0.27, 1), (1, 0.27, 1)),
    "single": ((0, 0.2, 1),),
    "2+1": ((-1, 0.38, 0.55), (0, 0.2, 1), (1, 0.38, 0.55)),
}
_FULL_LENGTH = 1.83  # m
_TOE = math.radians(3.5)
_FIN_AREA = 0.00986 / 0.116**2  # A fin's area over the square of its depth.
_FIN_OUT = 0.78  # A side fin's x, over the board's half width there.
_FORCE_DEPTH = 0.45  # Where a fin's force acts, as a share of its depth.
_SENSOR_LEAD = 1.5  # How far ahead of a fin the flow is sensed, in reaches of the kernel.


@dataclass(frozen=True, kw_only=True)
class FittingValues(Values):
    section = "Board"

    fins: str = parameter(
        "none",
        "the set of fins; file is that of a .brd or .s3dx design",
        choices=("thruster", "quad", "twin", "single", "2+1", "file", "none"),
    )
    fin_depth: float = parameter(
        0.116,
        "how far the deepest fin reaches below the board",
        "m",
        above=0,
        usual=(0.01, 0.45),
        follows="0.116; 0.2 for a single fin; 0.17 for 2+1; less on a board under 1.5 m; or as in the file",
    )
    friction: str = parameter("none", "skin friction on the wetted bottom", choices=("ittc", "none"))

    def unused(self) -> dict[str, str]:
        return {"fin_depth": "fins is none"} if self.fins == "none" else {}


@dataclass(frozen=True, eq=False)
class Fitting:
    """A wetted part, with its place among a board's probes.

    Attributes:
        name: starts the names of its columns in the log.
        first_probe: the number of the probe at its first point.
        sensors: the probes that measure the flow for it.
        is_on_hull: whether those probes lie on the hull, and not out in the water.
    """

    name: str
    part: WettedPart
    first_probe: int
    sensors: slice
    is_on_hull: bool


def fit(parts: Mapping[str, WettedPart]) -> list[Fitting]:
    """Number the probes: each part's points in turn, followed by its sensors if those lie elsewhere."""
    fittings = []
    first = 0
    for name, part in parts.items():
        is_on_hull = part.sensors is part.points
        first_sensor = first if is_on_hull else first + len(part.points)
        end = first_sensor + len(part.sensors)
        fittings.append(Fitting(name, part, first, slice(first_sensor, end), is_on_hull))
        first = end
    return fittings


def probe_points(fittings: Sequence[Fitting]) -> np.ndarray:
    """The (n, 3) places of all the probes, in the board's frame."""
    places = [np.empty((0, 3))]
    for fitting in fittings:
        places.append(fitting.part.points)
        if not fitting.is_on_hull:
            places.append(fitting.part.sensors)
    return np.vstack(places)


def ride_fittings(board: Surfboard, values: FittingValues, reach: float, density: float) -> list[Fitting]:
    """Those that the values ask for, in water of this density whose kernel has this reach."""
    parts: dict[str, WettedPart] = {}
    if values.fins != "none":
        parts["fins"] = create_fins(board, values, reach, density)
    if values.friction != "none":
        parts["friction"] = coarse_skin(board, density)
    return fit(parts)


def own_fins(board: Surfboard, name: str) -> tuple[Fin, ...]:
    """The fins of the board's design that this value of `fins` asks for, if it asks for any."""
    if name == "file":
        return board.fins
    if name == "quad":
        return board.fin_sets.quad
    return ()


def fitted_fins(board: Surfboard, values: FittingValues) -> list[Fin]:
    """The fins in the board's frame, with `along` as z. The deepest reaches `fin_depth`."""
    own = own_fins(board, values.fins)
    if own:
        deepest = max(fin.depth for fin in own)
        shares = [fin.depth / deepest if fin.depth else 1 for fin in own]
        return [fin._replace(depth=values.fin_depth * share) for fin, share in zip(own, shares, strict=True)]
    bottom = board.bottom
    sides, from_tail, depth_shares = np.transpose(_FIN_SETS[values.fins])
    z = bottom.tail - from_tail * min(1.0, board.length / _FULL_LENGTH)
    x = np.interp(z, bottom.z, bottom.x.mean(axis=1))
    x += sides * _FIN_OUT * np.interp(z, bottom.z, bottom.half_width)
    columns = [z, x, values.fin_depth * depth_shares, sides * _TOE, sides * SIDE_CANT]
    return [Fin(*row) for row in np.column_stack(columns).tolist()]


def create_fins(board: Surfboard, values: FittingValues, reach: float, density: float) -> Fins:
    z, x, depths, toes, cants = np.transpose(fitted_fins(board, values))
    points = np.column_stack([x, board.bottom.rocker(z) - _FORCE_DEPTH * depths, z])
    areas = [_FIN_AREA * depth**2 for depth in depths.tolist()]
    return Fins(points, toes.tolist(), cants.tolist(), areas, _SENSOR_LEAD * reach, density)


def coarse_skin(board: Surfboard, density: float) -> SkinFriction:
    """Friction on level blocks of three stations by two lanes, which are as fine as a ride's particles."""
    bottom = board.bottom
    points = bottom.points.reshape(-1, 3, LANES // 2, 2, 3).mean(axis=(1, 3)).reshape(-1, 3)
    areas = bottom.areas.reshape(-1, 3, LANES // 2, 2).sum(axis=(1, 3)).ravel()
    return SkinFriction(points, areas, board.width, density)


def fine_skin(board: Surfboard, density: float) -> SkinFriction:
    """Friction on each panel of the bottom, with the panel's own slope."""
    bottom = board.bottom
    points = bottom.points.reshape(-1, 3)
    normals = bottom.normals.reshape(-1, 3)
    return SkinFriction(points, bottom.skin_areas.ravel(), board.width, density, normals)
