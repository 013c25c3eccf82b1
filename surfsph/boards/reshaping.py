"""Gives a board other rockers, another tail or another concave, and leaves its other measurements alone.

Each change moves the mesh's vertices by a smooth map that keeps the area of every cross-section. So the
litres stay as they are, and a closed mesh stays closed.
"""

import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace

import numpy as np

from ..errors import InputError
from .design import Fin
from .fin_boxes import FinSets
from .measurements import ShapersMarks, mark_out
from .mesh import Mesh
from .overlap import find_overlap
from .solid import Solid
from .splitting import split_long_edges
from .survey import Survey
from .values import ContourValues

DECIMALS = 4  # The defaults of the measurements are rounded to so many decimals of a metre.
_SAME = 0.6 * 10**-DECIMALS  # m. A measurement that is so near to the one wanted is left alone.
_NEAR_ENOUGH = 5e-4  # m. No measurement may end up further than this from the one wanted.
_PASSES = 4  # A change can move another measurement a little, and the next pass takes that back.
_LONGEST_EDGE = (1 / 20, math.inf, 1 / 60)  # Along each axis, as a share of the board's size.
_MOST_STRETCH = 2.0  # A rocker that must grow by more than this factor gets the rest as a parabola.
_NARROWEST_TAIL = 0.25  # A share of the width that the tail has.
_NEAR_THE_STRINGER = 0.1  # A share of the width. A straightedge is not laid on points so near the centre.

Move = Callable[[np.ndarray], np.ndarray]  # It takes (n, 3) points, in m, to their new places.


@functools.lru_cache(maxsize=8)
def stretched(solid: Solid, size: tuple[float, float, float]) -> Mesh:
    """The solid's mesh at this length, width and thickness, in m."""
    return solid.mesh.mapped(solid.stretch_to(size))


@functools.lru_cache(maxsize=8)
def reshaped(solid: Solid, size: tuple[float, float, float], wanted: ContourValues) -> Solid:
    """A solid that has the wanted contours once it is stretched to `size`. Raises InputError if none has."""
    before = stretched(solid, size)
    changes = _misses(before, wanted, _SAME)
    if not changes:
        return solid

    longest = before.extents * _LONGEST_EDGE
    mesh = split_long_edges(before, longest)
    moves = []
    for _ in range(_PASSES):
        for name, value in _misses(mesh, wanted, _SAME).items():
            moves.append(_CHANGES[name](mark_out(mesh), value))
            mesh = replace(mesh, vertices=moves[-1](mesh.vertices))
    _check_result(before, mesh, wanted, changes)

    to_metres = solid.stretch_to(size)
    from_metres = np.linalg.inv(to_metres)

    def moved(points: np.ndarray) -> np.ndarray:
        points = points @ to_metres
        for move in moves:
            points = move(points)
        return np.asarray(points @ from_metres)

    mesh = mesh.mapped(from_metres)
    whole = mesh
    if solid.whole is not solid.mesh:
        whole = split_long_edges(solid.whole, solid.mesh.extents * _LONGEST_EDGE)
        whole = replace(whole, vertices=moved(whole.vertices))
    overlap = find_overlap(whole) if solid.overlap else None
    fin_sets = _moved_fins(solid.fin_sets, moved)
    return replace(solid, mesh=mesh, whole=whole, overlap=overlap, fin_sets=fin_sets)


def _misses(mesh: Mesh, wanted: ContourValues, tolerance: float) -> dict[str, float]:
    """The wanted value of each measurement that the mesh does not have."""
    has = asdict(mark_out(mesh).contours)
    return {name: value for name, value in asdict(wanted).items() if abs(value - has[name]) > tolerance}


def _check_result(before: Mesh, after: Mesh, wanted: ContourValues, changes: Mapping[str, float]) -> None:
    had = asdict(mark_out(before).contours)
    asked = " and ".join(f"{name} from {had[name]:.3g} to {value:.3g} m" for name, value in changes.items())
    refusal = f"this board cannot be changed in {asked}"
    missed = _misses(after, wanted, _NEAR_ENOUGH)
    if missed:
        raise InputError(f"{refusal}, with its {' and '.join(missed)} as wanted; make a smaller change")
    if "tail_width" not in changes:
        return
    if after.extents[0] > before.extents[0] + _NEAR_ENOUGH:
        raise InputError(f"{refusal}: it would bulge behind its middle; raise board_width too")
    if Survey(after).thickness > Survey(before).thickness + _NEAR_ENOUGH:
        raise InputError(f"{refusal}: to keep its litres, the tail would be its thickest part")


def _moved_fins(sets: FinSets, moved: Move) -> FinSets:
    """A design's fins keep their share of the board's width."""

    def moved_fin(fin: Fin) -> Fin:
        ((across, _, _),) = moved(np.array([(fin.across, 0.0, fin.along)]))
        return fin._replace(across=float(across) if fin.across else 0.0)

    return sets._replace(usual=tuple(map(moved_fin, sets.usual)), quad=tuple(map(moved_fin, sets.quad)))


def _bend(marks: ShapersMarks, tip: float, rocker: float) -> Move:
    """Scale the stringer's curve from its lowest place to this tip. Each cross-section rises as a whole."""
    start = marks.lowest_z
    if start == tip:  # The stringer falls all the way to this tip.
        start = (marks.nose + marks.tail) / 2
    lowest = marks.y.min()
    had = float(marks.stringer(tip) - lowest)
    stretch = min(rocker / had, _MOST_STRETCH) if had > _NEAR_ENOUGH else 1.0
    rest = rocker - stretch * had

    def move(points: np.ndarray) -> np.ndarray:
        x, y, z = points.T
        share = (z - start) / (tip - start)
        rise = (stretch - 1) * (marks.stringer(z) - lowest) + rest * share**2
        return np.c_[x, y + np.where(share > 0, rise, 0.0), z]

    return move


def _bend_the_nose(marks: ShapersMarks, rocker: float) -> Move:
    return _bend(marks, marks.nose, rocker)


def _bend_the_tail(marks: ShapersMarks, rocker: float) -> Move:
    return _bend(marks, marks.tail, rocker)


def _widen_the_tail(marks: ShapersMarks, width: float) -> Move:
    """Widen each cross-section behind the widest, more and more towards the tail, and thin it by as much."""
    board_width = marks.hull.extents[0]
    narrowest = _NARROWEST_TAIL * marks.contours.tail_width
    if not narrowest < width < board_width:
        raise InputError(
            f"tail_width {width:g} m must be above {narrowest:.2g} m and under the width, {board_width:.3g} m"
        )
    x, _, z = marks.hull.vertices.T
    middle = (marks.nose + marks.tail) / 2
    widest = z[np.abs(x - marks.centre_x).argmax()]
    start = np.clip(widest, middle, (middle + marks.tail_mark) / 2)
    factor_at_mark = width / marks.contours.tail_width

    def move(points: np.ndarray) -> np.ndarray:
        x, y, z = points.T
        share = np.maximum(z - start, 0) / (marks.tail_mark - start)
        factor = factor_at_mark ** (share**2)
        stringer = marks.stringer(z)
        return np.c_[marks.centre_x + (x - marks.centre_x) * factor, stringer + (y - stringer) / factor, z]

    return move


def _arch_the_bottom(marks: ShapersMarks, concave: float) -> Move:
    """Bend each cross-section by a parabola, which fades out towards the tips. The stringer stays."""
    across, over_the_stringer = marks.section(marks.concave_mark)
    is_off_centre = np.abs(across) > _NEAR_THE_STRINGER * marks.hull.extents[0]
    # The least curvature that takes any point as far under the stringer as is wanted.
    curvature = np.min((concave + over_the_stringer[is_off_centre]) / across[is_off_centre] ** 2)

    def move(points: np.ndarray) -> np.ndarray:
        x, y, z = points.T
        phase = np.interp(z, [marks.nose, marks.concave_mark, marks.tail], [0, np.pi / 2, np.pi])
        return np.c_[x, y - curvature * np.sin(phase) ** 2 * (x - marks.centre_x) ** 2, z]

    return move


_CHANGES: dict[str, Callable[[ShapersMarks, float], Move]] = {
    "nose_rocker": _bend_the_nose,
    "tail_rocker": _bend_the_tail,
    "tail_width": _widen_the_tail,
    "concave": _arch_the_bottom,
}
