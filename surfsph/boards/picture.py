"""The picture that `surfsph board` draws: the solid from three sides, with its particles."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.collections import EllipseCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..postproc.hull import box_rings
from ..postproc.plots import BLUE, INK, ORANGE, house_style
from .board import Board
from .bottom import Bottom, surveyed_bottom
from .design import Fin
from .mesh import joined
from .survey import Survey

_SOLID, _FIN = "#f9d9b8", "#2e8b6f"
_FIN_OUTLINE = np.array(
    [(-0.5, 0), (-0.15, 0.55), (0.25, 0.9), (0.7, 1), (0.45, 0.5), (0.5, 0)]
)  # Aft and down.
_MOST_FACES = 60_000  # A finer mesh is drawn with its vertices rounded, which leaves few different faces.


def _shadow(board: Board, rings: np.ndarray, axes: list[int]) -> np.ndarray:
    """Polygons that cover the solid, as seen along the axis that is left out."""
    if board.mesh is None:
        low, high = rings.reshape(-1, 3).min(axis=0)[axes], rings.reshape(-1, 3).max(axis=0)[axes]
        return np.array([[low, (low[0], high[1]), high, (high[0], low[1])]])
    whole = joined([board.mesh, board.hanging]) if board.hanging else board.mesh
    flat, faces = whole.vertices[:, axes], whole.faces
    if len(faces) > _MOST_FACES:
        pixel = np.rint((flat - flat.min(axis=0)) * 400 / np.ptp(flat, axis=0).max()).astype(int)
        _, first, place = np.unique(pixel[:, 0] << 16 | pixel[:, 1], return_index=True, return_inverse=True)
        faces = first[place][faces]
        faces = np.unique(np.sort(faces[(faces != faces[:, (1, 2, 0)]).all(axis=1)]), axis=0)
    return np.asarray(flat[faces])


def _fin_outline(fin: Fin, bottom: Bottom) -> np.ndarray:
    """The usual shape of a fin: the files do not give theirs."""
    aft, down = _FIN_OUTLINE.T * (fin.depth or 0.1)
    x = fin.across + aft * math.sin(fin.toe) + down * math.sin(fin.cant)
    return np.c_[x, bottom.rocker(fin.along) - down * math.cos(fin.cant), fin.along + aft * math.cos(fin.toe)]


def draw_board(
    board: Board, fins: Sequence[Fin], size: tuple[float, float, float], dx: float, title: str, path: Path
) -> None:
    rings = box_rings(*size) if board.mesh is None else Survey(board.mesh).rings(across=41)
    foils = [_fin_outline(fin, surveyed_bottom(board.mesh, size)) for fin in fins]
    x, _, z = board.points.T
    station = z[np.abs(z).argmin()]
    section = rings[np.abs(rings[:, 0, 2] - station).argmin()][None, :, :2]
    views = (
        ("From above, with the nose on the left", [2, 0], np.ones(len(x), bool), None),
        ("From the side, with the particles along the middle", [2, 1], x == x[np.abs(x).argmin()], None),
        (f"Section at z = {station:.2f} m", [0, 1], z == station, section),
    )
    with house_style():
        figure = Figure(figsize=(10, 8), layout="constrained")
        for panel, (name, axes, shown, outline) in zip(figure.subplots(3), views, strict=True):
            shadow = _shadow(board, rings, axes) if outline is None else outline
            panel.add_collection(PolyCollection(list(shadow), color=_SOLID, linewidths=0.6, rasterized=True))
            if outline is None:
                panel.add_collection(PolyCollection([foil[:, axes] for foil in foils], color=_FIN, zorder=3))
            for colour, which in ((ORANGE, board.thin), (BLUE, ~board.thin)):
                centres = board.points[shown & which][:, axes]
                look = {
                    "units": "xy",
                    "offsets": centres,
                    "offset_transform": panel.transData,
                    "color": colour,
                }
                panel.add_collection(EllipseCollection(0.4 * dx, 0.4 * dx, 0, **look))
            panel.plot(0, 0, "+", color=INK, markersize=12)
            panel.update_datalim(np.vstack([board.points[shown][:, axes] + by for by in (-dx, dx)]))
            panel.autoscale_view()
            panel.set(
                title=name, aspect="equal", xlabel=f"{'xyz'[axes[0]]} (m)", ylabel=f"{'xyz'[axes[1]]} (m)"
            )
        keys = {"the solid": (_SOLID, "s"), "its particles": (BLUE, "o"), "centre of mass": (INK, "+")}
        keys |= {"particles added where it is too thin": (ORANGE, "o")} if board.thin.any() else {}
        keys |= {"fins": (_FIN, "s")} if fins else {}
        handles = [Line2D([], [], color=colour, marker=mark, linestyle="") for colour, mark in keys.values()]
        figure.legend(handles, list(keys), loc="outside lower center", ncols=len(keys))
        figure.suptitle(title, fontsize=12, color=INK)
        figure.savefig(path, dpi=110)
