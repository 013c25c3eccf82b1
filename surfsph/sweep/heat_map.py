"""heatmap.png: a sweep's table of errors in colours. Drawing it needs no display."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ..postproc.plots import house_style
from .error_table import ErrorTable

DPI = 110
_LARGEST_SIDE = 30  # Inches.
_CHARACTERS_IN_A_COLUMN = 12  # Longer titles of columns are slanted, so that they do not overlap.
_DARK = 0.6  # Up to this share of the colour scale, a cell needs white text.


def draw_heat_map(table: ErrorTable, path: Path) -> None:
    """A cell with a lost ride is hatched and named, and lies outside the colour scale."""
    with house_style():
        # The picture grows round the cells, since a title may be as long as a file's path.
        _heat_map(table).savefig(path, dpi=DPI, bbox_inches="tight")


def _heat_map(table: ErrorTable) -> Figure:
    rows = len(table.row_titles)
    columns = len(table.column_titles)
    errors = np.full((rows, columns), np.nan)
    for row, column in np.ndindex(rows, columns):
        error = table.cells[row][column].value
        if error is not None:
            errors[row, column] = error

    width = min(3.6 + 1.0 * columns, _LARGEST_SIDE)
    height = min(1.6 + 0.55 * rows, _LARGEST_SIDE)
    figure = Figure(figsize=(width, height))
    panel = figure.subplots()
    image: Any = panel.imshow(errors, cmap="viridis", aspect="auto")
    if np.isfinite(errors).any():
        figure.colorbar(image, label="m")
    for row, column in np.ndindex(rows, columns):
        cell = table.cells[row][column]
        if cell.has_lost_ride:
            corner = (column - 0.5, row - 0.5)
            panel.add_patch(Rectangle(corner, 1, 1, fc="#fde0dd", ec="#f4a6a0", hatch="//", lw=0))
        is_dark = cell.value is not None and image.norm(cell.value) < _DARK
        text = cell.text().replace(", ", "\n")
        panel.text(column, row, text, ha="center", va="center", size=8, color="white" if is_dark else "black")
    if max(map(len, table.column_titles)) > _CHARACTERS_IN_A_COLUMN:
        panel.set_xticks(range(columns), table.column_titles, rotation=30, ha="right", rotation_mode="anchor")
    else:
        panel.set_xticks(range(columns), table.column_titles)
    panel.set_yticks(range(rows), table.row_titles)
    panel.set(xlabel=table.column_axis, ylabel=table.row_axis)
    panel.set_title(table.caption, size=10)
    return figure
