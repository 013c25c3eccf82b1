"""compare.png and pressure.png, the pictures of boards that were towed free under one rider."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes as Panel
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ..postproc.atomic import replacing
from ..postproc.plots import GREY, INK, SERIES, WATER, house_style
from .comparison import COMPARED
from .heat_map import DPI
from .tow_figure import TowLine, add_legend, meaning_of_bars, plot_line
from .tow_results import TowRow

_KILOPASCAL = 1e3  # Pa
_LEAST_RANGE = 1e-3  # kPa, of the colour scale.

# The entry `bottom` of a tow's summary. It has the `z` of each row of panels, in m from the tail, and for
# each panel of a row its `x` in m and its mean `pressure` in Pa.
BottomPressures = Mapping[str, Any]


def draw_comparison(rows: Sequence[TowRow], rider_mass: float, path: Path) -> None:
    """Draw each compared result against the speed, with a line for each board."""
    lines = [_line_of(board, rows) for board in _boards(rows)]
    with house_style(), replacing(path) as partial:
        figure = Figure(figsize=(11, 4.2), layout="constrained")
        panels = figure.subplots(1, len(COMPARED), sharex=True)
        for panel, result in zip(panels, COMPARED, strict=True):
            for line, colour in zip(lines, cycle(SERIES), strict=False):
                plot_line(panel, line, result, colour)
            panel.set_xlabel("speed (m/s)")
        add_legend(figure, panels[0])
        figure.suptitle(f"Towed free under {rider_mass:.4g} kg; {meaning_of_bars(rows)}", color=INK)
        figure.savefig(partial, dpi=DPI)


def _boards(rows: Sequence[TowRow]) -> list[str]:
    return list(dict.fromkeys(row["board"] for row in rows))


def _line_of(board: str, rows: Sequence[TowRow]) -> TowLine:
    own_rows = [row for row in rows if row["board"] == board]
    own_rows.sort(key=lambda row: row["speed"])
    # Without the space, Matplotlib would leave out a label that starts with an underscore.
    return TowLine(f" {board}", [row["speed"] for row in own_rows], own_rows)


def draw_pressures(rows: Sequence[TowRow], bottoms: Sequence[BottomPressures | None], path: Path) -> None:
    """Draw the bottom of each tow that has one, with a column for each board and a row for each speed."""
    boards = _boards(rows)
    speeds = sorted({row["speed"] for row in rows})
    peaks = [np.max(bottom["pressure"]) / _KILOPASCAL for bottom in bottoms if bottom]
    colours = Normalize(0, max([_LEAST_RANGE, *peaks]))
    with house_style(), replacing(path) as partial:
        figure = Figure(figsize=(1.2 + 4.6 * len(boards), 1 + 1.35 * len(speeds)), layout="constrained")
        panels = figure.subplots(len(speeds), len(boards), sharex=True, sharey=True, squeeze=False)
        for row, bottom in zip(rows, bottoms, strict=True):
            panel = panels[speeds.index(row["speed"]), boards.index(row["board"])]
            title = f"{row['board']}, {row['speed']:.3g} m/s"
            panel.set_aspect("equal")
            if bottom:
                panel.set_title(title)
                _draw_bottom(panel, bottom, colours)
            else:
                panel.set_title(f"{title}: no result")
        for panel in panels[-1]:
            panel.set_xlabel("from the tail (m)")
        figure.colorbar(ScalarMappable(colours, WATER), ax=panels, label="mean pressure (kPa)")
        figure.savefig(partial, dpi=DPI)


def _draw_bottom(panel: Panel, bottom: BottomPressures, colours: Normalize) -> None:
    # The outermost probes lie half a lane inside the rails, so each rail gets its neighbour's pressure.
    probes_x = np.array(bottom["x"])
    half_lane = (probes_x[:, 1:2] - probes_x[:, :1]) / 2
    x = np.hstack([probes_x[:, :1] - half_lane, probes_x, probes_x[:, -1:] + half_lane])
    pressure = np.pad(bottom["pressure"], ((0, 0), (1, 1)), "edge") / _KILOPASCAL
    z = np.broadcast_to(np.array(bottom["z"])[:, None], x.shape)
    panel.pcolormesh(z, x, pressure, cmap=WATER, norm=colours, shading="gouraud")
    # The outline goes up one rail and back down the other.
    outline_z = np.concatenate([z[:, 0], z[::-1, 0]])
    outline_x = np.concatenate([x[:, 0], x[::-1, -1]])
    panel.fill(outline_z, outline_x, fill=False, ec=GREY, lw=0.8)
