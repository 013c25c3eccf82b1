"""The picture that `surfsph board` draws: the solid from three sides, with its particles."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..postproc.hull import box_rings
from ..postproc.plots import BLUE, INK, ORANGE, house_style
from .board import Surfboard
from .bottom import Bottom, surveyed_bottom
from .design import Fin
from .mesh import without_collapsed
from .survey import Survey

_SOLID_COLOUR = "#f9d9b8"
_FIN_COLOUR = "#2e8b6f"
# The usual shape of a fin, since the files do not give theirs: (aft, down), over its depth.
_FIN_OUTLINE = np.array([(-0.5, 0), (-0.15, 0.55), (0.25, 0.9), (0.7, 1), (0.45, 0.5), (0.5, 0)])
_UNSTATED_FIN_DEPTH = 0.1  # m
# A finer mesh is drawn with its vertices rounded to a grid, which leaves few different faces.
_MOST_FACES = 60_000
_GRID_CELLS = 400

# The board's axes that run to the right and upwards in each view.
_FROM_ABOVE = [2, 0]
_FROM_THE_SIDE = [2, 1]
_SECTION = [0, 1]


def draw_board(
    board: Surfboard, fins: Sequence[Fin], size: tuple[float, float, float], dx: float, title: str, path: Path
) -> None:
    """Save the picture of a board to `path`.

    fins: the fins to draw, in the board's frame.
    size (m): the board's length, width and thickness.
    dx (m): the spacing of its particles.
    """
    if board.mesh is None:
        rings = box_rings(*size)
    else:
        rings = Survey(board.mesh).rings(across=41)
    fin_outlines = [_fin_outline(fin, surveyed_bottom(board.mesh, size)) for fin in fins]
    x, _, z = board.points.T
    middle_x = x[np.abs(x).argmin()]
    middle_z = z[np.abs(z).argmin()]
    middle_ring = rings[np.abs(rings[:, 0, 2] - middle_z).argmin()]

    with house_style():
        figure = Figure(figsize=(10, 8), layout="constrained")
        above, side, section = figure.subplots(3)

        above.set_title("From above, with the nose on the left")
        _draw_solid(above, _shadow(board, rings, _FROM_ABOVE))
        _draw_fins(above, fin_outlines, _FROM_ABOVE)
        _draw_particles(above, board, np.ones(len(x), bool), _FROM_ABOVE, dx)

        side.set_title("From the side, with the particles along the middle")
        _draw_solid(side, _shadow(board, rings, _FROM_THE_SIDE))
        _draw_fins(side, fin_outlines, _FROM_THE_SIDE)
        _draw_particles(side, board, x == middle_x, _FROM_THE_SIDE, dx)

        section.set_title(f"Section at z = {middle_z:.2f} m")
        _draw_solid(section, np.array([middle_ring[:, _SECTION]]))
        _draw_particles(section, board, z == middle_z, _SECTION, dx)

        _add_legend(figure, board, fins)
        figure.suptitle(title, fontsize=12, color=INK)
        figure.savefig(path, dpi=110)


def _shadow(board: Surfboard, rings: np.ndarray, view: list[int]) -> np.ndarray:
    """Polygons that cover the solid in one view, indexed [polygon, corner, axis]."""
    if board.whole is None:
        corners = rings.reshape(-1, 3)[:, view]
        left, bottom = corners.min(axis=0)
        right, top = corners.max(axis=0)
        return np.array([[(left, bottom), (left, top), (right, top), (right, bottom)]])

    points = board.whole.vertices[:, view]
    faces = board.whole.faces
    if len(faces) > _MOST_FACES:
        faces = _coarser_faces(points, faces)
    return np.asarray(points[faces])


def _coarser_faces(points: np.ndarray, faces: np.ndarray) -> np.ndarray:
    """The different faces that are left when one point stands for all those in its cell of a grid."""
    in_cells = (points - points.min(axis=0)) * _GRID_CELLS / np.ptp(points, axis=0).max()
    column, row = np.rint(in_cells).astype(int).T
    cell_numbers = column * (_GRID_CELLS + 1) + row
    _, first_points, cells = np.unique(cell_numbers, return_index=True, return_inverse=True)
    stand_ins = first_points[cells]
    return np.unique(np.sort(without_collapsed(stand_ins[faces])), axis=0)


def _fin_outline(fin: Fin, bottom: Bottom) -> np.ndarray:
    """The corners (m) of a fin of the usual shape, in the board's frame."""
    depth = fin.depth if fin.depth else _UNSTATED_FIN_DEPTH
    aft, down = _FIN_OUTLINE.T * depth
    x = fin.across + aft * math.sin(fin.toe) + down * math.sin(fin.cant)
    y = bottom.rocker(fin.along) - down * math.cos(fin.cant)
    z = fin.along + aft * math.cos(fin.toe)
    return np.c_[x, y, z]


def _draw_solid(panel: Axes, polygons: np.ndarray) -> None:
    panel.add_collection(PolyCollection(list(polygons), color=_SOLID_COLOUR, linewidths=0.6, rasterized=True))


def _draw_fins(panel: Axes, outlines: list[np.ndarray], view: list[int]) -> None:
    polygons = [outline[:, view] for outline in outlines]
    panel.add_collection(PolyCollection(polygons, color=_FIN_COLOUR, zorder=3))


def _draw_particles(panel: Axes, board: Surfboard, shown: np.ndarray, view: list[int], dx: float) -> None:
    """Draw the particles that the mask `shown` marks and the centre of mass, and fit the axes to them."""
    points = board.points[shown][:, view]
    thin = board.thin[shown]
    diameter = 0.4 * dx
    for colour, centres in ((ORANGE, points[thin]), (BLUE, points[~thin])):
        dots = EllipseCollection(
            diameter, diameter, 0, units="xy", offsets=centres, offset_transform=panel.transData, color=colour
        )
        panel.add_collection(dots)
    panel.plot(0, 0, "+", color=INK, markersize=12)

    panel.update_datalim(np.vstack([points - dx, points + dx]))
    panel.autoscale_view()
    rightwards, upwards = ("xyz"[axis] for axis in view)
    panel.set(aspect="equal", xlabel=f"{rightwards} (m)", ylabel=f"{upwards} (m)")


def _add_legend(figure: Figure, board: Surfboard, fins: Sequence[Fin]) -> None:
    def key(label: str, colour: str, marker: str) -> Line2D:
        return Line2D([], [], label=label, color=colour, marker=marker, linestyle="")

    keys = [
        key("the solid", _SOLID_COLOUR, "s"),
        key("its particles", BLUE, "o"),
        key("centre of mass", INK, "+"),
    ]
    if board.thin.any():
        keys.append(key("particles added where it is too thin", ORANGE, "o"))
    if fins:
        keys.append(key("fins", _FIN_COLOUR, "s"))
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys))
