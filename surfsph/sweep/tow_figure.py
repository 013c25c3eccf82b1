"""tow.png: four results against whichever of the tows' values varies most."""

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes as Panel
from matplotlib.figure import Figure

from ..postproc.atomic import replacing
from ..postproc.plots import INK, SERIES, house_style
from .heat_map import DPI
from .planned_ride import Point
from .tow_results import TITLES, TowRow

# What follows the value of an axis. The axes that are not here are lengths.
_UNITS = {"trim": "°", "speed": " m/s", "mass": " kg", "damping": " /s"}
_LENGTH_UNIT = " m"
_UNSTEADY_MARKERS = {"porpoising": "o", "unsettled": "s"}
_MOST_LEGEND_ENTRIES = 24
_MOST_LEGEND_COLUMNS = 4


class TowLine(NamedTuple):
    """The tows that one line of a plot joins, in order, with the `x` of each."""

    label: str
    x: list[float]
    rows: list[TowRow]

    def values(self, name: str) -> np.ndarray:
        """This entry of each row, or NaN where a row lacks it."""
        return np.array([row.get(name, np.nan) for row in self.rows])


def draw_tows(
    rows: Sequence[TowRow], points: Sequence[Point], results: Sequence[str], board: str, path: Path
) -> None:
    """Draw the four `results` of the board with this name. `points` are what each row was asked for."""
    counts = {axis: len({point[axis] for point in points}) for axis in points[0]}
    along = max(counts, key=lambda axis: counts[axis])
    others = [axis for axis in counts if axis != along]
    varied = [axis for axis in others if counts[axis] > 1]
    fixed = [axis for axis in others if counts[axis] == 1]
    lines = _lines(rows, points, along, varied)
    # Savitsky's values do not depend on the spacing.
    lines_share_a_plate = varied in ([], ["dx"])
    title = f"Towing {board}"
    if fixed:
        title += f", {_in_words(points[0], fixed)}"

    with house_style(), replacing(path) as partial:
        figure = Figure(figsize=(9, 6.8), layout="constrained")
        panels = figure.subplots(2, 2, sharex=True)
        for panel, result in zip(panels.flat, results, strict=True):
            for line, colour in zip(lines, cycle(SERIES), strict=False):
                plot_line(panel, line, result, colour)
                _plot_flat_plate(panel, line, result, INK if lines_share_a_plate else colour)
        unit = _UNITS.get(along, _LENGTH_UNIT).strip()
        for panel in panels[-1]:
            panel.set_xlabel(f"{along} ({unit})")
        add_legend(figure, panels[0, 0])
        figure.suptitle(f"{title}; {meaning_of_bars(rows)}", color=INK)
        figure.savefig(partial, dpi=DPI)


def _lines(
    rows: Sequence[TowRow], points: Sequence[Point], along: str, varied: Sequence[str]
) -> list[TowLine]:
    """A line `along` one axis, for each combination of the values of the `varied` axes."""
    lines: dict[str, TowLine] = {}
    for point, row in sorted(zip(points, rows, strict=True), key=lambda pair: pair[0][along]):
        label = _in_words(point, varied) if varied else "surfsph"
        line = lines.setdefault(label, TowLine(label, [], []))
        line.x.append(point[along])
        line.rows.append(row)
    return list(lines.values())


def _in_words(point: Point, axes: Sequence[str]) -> str:
    return ", ".join(f"{axis} {point[axis]:.4g}{_UNITS.get(axis, _LENGTH_UNIT)}" for axis in axes)


def meaning_of_bars(rows: Sequence[TowRow]) -> str:
    """The words for a title, lest a point with no bar pass for an exact one."""
    if not any("lift_error" in row for row in rows):
        return "the errors are unknown"
    if any("why_no_errors" in row for row in rows):
        return "bars show the errors, where they are known"
    return "bars show the errors"


def plot_line(panel: Panel, line: TowLine, result: str, colour: str) -> None:
    """Plot one result with its error. A ring or a square marks a hull that was not steady."""
    means = line.values(result)
    errors = line.values(f"{result}_error")
    panel.errorbar(line.x, means, errors, fmt="o-", ms=4, capsize=3, color=colour, label=line.label)
    for motion, marker in _UNSTEADY_MARKERS.items():
        moves_so = [row.get("motion") == motion for row in line.rows]
        if any(moves_so):
            x = np.array(line.x)[moves_so]
            panel.plot(x, means[moves_so], marker, ms=12, mfc="none", mec=INK, label=motion)
    title = TITLES[result]
    panel.set_title(title[0].upper() + title[1:])
    panel.grid(True)


def _plot_flat_plate(panel: Panel, line: TowLine, result: str, colour: str) -> None:
    savitskys = line.values(f"savitsky_{result}")
    if np.isfinite(savitskys).any():
        panel.plot(line.x, savitskys, "x--", lw=0.9, color=colour, label="Savitsky's flat plate")


def add_legend(figure: Figure, panel: Panel) -> None:
    """Put the legend of one panel under the whole figure, with each label once."""
    handles, labels = panel.get_legend_handles_labels()
    handles_by_label = dict(zip(labels, handles, strict=True))
    shown = list(handles_by_label)[:_MOST_LEGEND_ENTRIES]
    figure.legend(
        [handles_by_label[label] for label in shown],
        shown,
        loc="outside lower center",
        ncols=min(len(shown), _MOST_LEGEND_COLUMNS),
    )
