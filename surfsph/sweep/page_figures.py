"""The pictures of a comparison's page. Each is small enough to be read on a phone.

The page itself names the colours, so a board's name may have any letters.
"""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes as Panel
from matplotlib.figure import Figure

from ..boards.board import Surfboard
from ..boards.measurements import mark_out
from ..config.typed_units import ShownUnit
from .charts import Chart

_WIDTH = 4.4  # Inches.
_SPREAD = 0.5  # The boards of one condition share so much of the room between two conditions.

Colours = Mapping[str, str]  # By the board's name.


def outlines_figure(boards: Mapping[str, Surfboard], colours: Colours, unit: ShownUnit) -> Figure:
    figure, panel = _board_panel("Outline", unit)
    for (name, board), width in zip(boards.items(), _line_widths(len(boards)), strict=True):
        x, z = np.transpose(_outline(board))
        _, tail = board.hull.bounds[:, 2]
        panel.plot((tail - z) * unit.per_own_unit, x * unit.per_own_unit, color=colours[name], lw=width)
    panel.set_aspect("equal", adjustable="datalim")
    return figure


def _outline(board: Surfboard) -> list[tuple[float, float]]:
    """The x and z of points round the board: down one rail, across the tail, and up the other rail."""
    marks = mark_out(board.hull)
    shares = (1 - np.cos(np.linspace(0.01, np.pi - 0.01, 60))) / 2  # They are closest at the ends.
    sections = {z: marks.section(z)[0] for z in marks.nose + shares * (marks.tail - marks.nose)}
    left = [(x.min(), z) for z, x in sections.items()]
    right = [(x.max(), z) for z, x in sections.items()]
    # Behind the end of its stringer, a swallow tail has a notch between its two tips.
    stringer_end = marks.z[-2]
    notch = [(np.abs(x).min(), z) for z, x in sections.items() if z > stringer_end]
    left_of_notch = [(-half_width, z) for half_width, z in reversed(notch)]
    return [*left, *left_of_notch, *notch, *reversed(right), left[0]]


def rockers_figure(boards: Mapping[str, Surfboard], colours: Colours, unit: ShownUnit) -> Figure:
    figure, panel = _board_panel("Rocker, drawn higher than it is", unit)
    for (name, board), width in zip(boards.items(), _line_widths(len(boards)), strict=True):
        marks = mark_out(board.hull)
        rise = marks.y - marks.y.min()
        panel.plot(
            (marks.tail - marks.z) * unit.per_own_unit,
            rise * unit.per_own_unit,
            color=colours[name],
            lw=width,
        )
    return figure


def _line_widths(count: int) -> np.ndarray:
    """Each line is thinner than the last, so that boards with the same curve do not hide each other."""
    return np.linspace(min(0.2 + count, 4.0), 1.0, count)


def _board_panel(title: str, unit: ShownUnit) -> tuple[Figure, Panel]:
    figure = Figure(figsize=(_WIDTH, 2.1), layout="constrained")
    panel = figure.subplots()
    panel.set(title=title, xlabel=f"from the tail ({unit.name})", ylabel=unit.name)
    panel.grid(True)
    return figure, panel


def chart_figure(chart: Chart, colours: Colours) -> Figure:
    """The boards side by side in each condition, each as a dot with its error bar."""
    figure = Figure(figsize=(_WIDTH, 2.4), layout="constrained")
    panel = figure.subplots()
    count = len(chart.figures)
    for index, (name, estimates) in enumerate(chart.figures.items()):
        offset = _SPREAD * ((index + 0.5) / count - 0.5)
        for place, estimate in enumerate(estimates):
            if estimate:
                value, error = np.multiply(estimate, chart.unit.per_own_unit)
                panel.errorbar(place + offset, value, error, fmt="o", ms=5, capsize=5, color=colours[name])
    panel.set_xticks(range(len(chart.conditions)), chart.conditions)
    panel.set(xlim=(-0.5, len(chart.conditions) - 0.5), ylabel=chart.unit.name)
    # The scale starts at zero, so that a small difference looks small.
    low, high = panel.get_ylim()
    panel.set_ylim(min(0.0, low), 1.08 * high if high > 0 else 0.0)
    panel.grid(True, axis="y")
    return figure
