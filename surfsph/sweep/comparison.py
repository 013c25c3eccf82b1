"""Boards towed free under one rider: how they differ, and the pictures of that."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, cycle
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ..postproc.atomic import replacing
from ..postproc.plots import GREY, INK, SERIES, WATER, house_style
from ..postproc.text import printable
from .tow_figure import add_legend, plot_line
from .tow_loads import Row

COMPARED = ("resistance", "trim", "wetted_area")


class Difference(NamedTuple):
    """A result of `board` less that of `other`. `scatter` is the sum of theirs."""

    speed: float
    result: str
    board: str
    other: str
    difference: float
    scatter: float
    verdict: str


def short_names(boards: Sequence[str]) -> list[str]:
    """Files go by their names alone, unless two have the same."""
    names = [Path(board).name for board in boards]
    return [
        printable(name if names.count(name) == 1 else board)
        for name, board in zip(names, boards, strict=True)
    ]


def differences(rows: Sequence[Row]) -> Iterator[Difference]:
    """Between each two boards at each speed. A difference is within the scatter if their bars overlap."""
    for speed in dict.fromkeys(row["speed"] for row in rows):
        towed = [row for row in rows if row["speed"] == speed and "resistance" in row]
        for first, second in combinations(towed, 2):
            steady = first["motion"] == second["motion"] == "steady"
            for name in COMPARED:
                gap, scatter = (
                    second[name] - first[name],
                    first[f"{name}_scatter"] + second[f"{name}_scatter"],
                )
                verdict = ("more" if gap > 0 else "less") if abs(gap) > scatter else "within the scatter"
                verdict += "" if steady else ", but not both are steady"
                yield Difference(speed, name, second["board"], first["board"], gap, scatter, verdict)


def draw_comparison(rows: Sequence[Row], rider_mass: float, path: Path) -> None:
    with house_style(), replacing(path) as draft:
        figure = Figure(figsize=(11, 4.2), layout="constrained")
        panels = figure.subplots(1, len(COMPARED), sharex=True)
        for panel, name in zip(panels, COMPARED, strict=True):
            for board, colour in zip(
                dict.fromkeys(row["board"] for row in rows), cycle(SERIES), strict=False
            ):
                own = sorted((row for row in rows if row["board"] == board), key=lambda row: row["speed"])
                # Matplotlib leaves out a label that starts with an underscore.
                plot_line(panel, [row["speed"] for row in own], own, name, colour, f" {board}")
            panel.set_xlabel("speed (m/s)")
        add_legend(figure, panels[0])
        figure.suptitle(f"Towed free under {rider_mass:.4g} kg; bars show the scatter", color=INK)
        figure.savefig(draft, dpi=110)


def draw_pressures(rows: Sequence[Row], bottoms: Sequence[Mapping[str, Any] | None], path: Path) -> None:
    """A column for each board and a row for each speed. `bottoms` are those of the tows' summaries."""
    boards, speeds = list(dict.fromkeys(row["board"] for row in rows)), sorted({row["speed"] for row in rows})
    colours = Normalize(0, max([1e-3, *(np.max(each["pressure"]) / 1e3 for each in bottoms if each)]))
    with house_style(), replacing(path) as draft:
        figure = Figure(figsize=(1.2 + 4.6 * len(boards), 1 + 1.35 * len(speeds)), layout="constrained")
        panels = figure.subplots(len(speeds), len(boards), sharex=True, sharey=True, squeeze=False)
        for row, bottom in zip(rows, bottoms, strict=True):
            panel = panels[speeds.index(row["speed"]), boards.index(row["board"])]
            panel.set_title(f"{row['board']}, {row['speed']:.3g} m/s" + ("" if bottom else ": no result"))
            panel.set_aspect("equal")
            if bottom:
                _draw_bottom(panel, bottom, colours)
        for panel in panels[-1]:
            panel.set_xlabel("from the tail (m)")
        figure.colorbar(ScalarMappable(colours, WATER), ax=panels, label="mean pressure (kPa)")
        figure.savefig(draft, dpi=110)


def _draw_bottom(panel: Any, bottom: Mapping[str, Any], colours: Normalize) -> None:
    x, pressure = np.array(bottom["x"]), np.pad(bottom["pressure"], ((0, 0), (1, 1)), "edge") / 1e3
    half_lane = (x[:, 1:2] - x[:, :1]) / 2
    x = np.hstack([x[:, :1] - half_lane, x, x[:, -1:] + half_lane])
    z = np.broadcast_to(np.array(bottom["z"])[:, None], x.shape)
    panel.pcolormesh(z, x, pressure, cmap=WATER, norm=colours, shading="gouraud")
    panel.fill(np.r_[z[:, 0], z[::-1, 0]], np.r_[x[:, 0], x[::-1, -1]], fill=False, ec=GREY, lw=0.8)
