"""tow.png: four results against whichever of the tows' values varies most."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..postproc.atomic import replacing
from ..postproc.plots import INK, SERIES, house_style
from .tow_loads import LOADS, Row

HELD_PANELS, FREE_PANELS = LOADS, ("resistance", "trim", "rise", "wetted_area")
TITLES = {
    "lift": "lift (N)",
    "drag": "pressure drag (N)",
    "moment": "moment, nose up (N m)",
    "centre_of_pressure": "centre of pressure, from the tail (m)",
    "friction": "friction (N)",
    "resistance": "resistance (N)",
    "trim": "running trim (°)",
    "rise": "rise (m)",
    "wetted_area": "wetted area (m²)",
}
_UNITS = {"trim": "°", "speed": " m/s", "mass": " kg", "damping": " /s"}  # All others are lengths.


def plot_line(
    panel: Any, x: Sequence[float], rows: Sequence[Row], name: str, colour: str, label: str
) -> None:
    """One result with its scatter. A ring marks a hull that was not steady."""
    mean, scatter = (np.array([row.get(key, np.nan) for row in rows]) for key in (name, f"{name}_scatter"))
    panel.errorbar(x, mean, scatter, fmt="o-", ms=4, capsize=3, color=colour, label=label)
    for motion, marker in (("porpoising", "o"), ("unsettled", "s")):
        if any(marked := [row.get("motion") == motion for row in rows]):
            panel.plot(np.array(x)[marked], mean[marked], marker, ms=12, mfc="none", mec=INK, label=motion)
    panel.set_title(TITLES[name][0].upper() + TITLES[name][1:])
    panel.grid(True)


def add_legend(figure: Any, panel: Any) -> None:
    handles, names = panel.get_legend_handles_labels()
    keys = dict(zip(names, handles, strict=True))
    figure.legend(
        list(keys.values())[:24], list(keys)[:24], loc="outside lower center", ncols=min(len(keys), 4)
    )


def draw_tows(
    rows: Sequence[Row], points: Sequence[Mapping[str, float]], shown: Sequence[str], board: str, path: Path
) -> None:
    """`points` are the values that each row was asked for."""
    counts = {name: len({point[name] for point in points}) for name in points[0]}
    along = max(counts, key=counts.__getitem__)
    varied = [name for name in counts if name != along and counts[name] > 1]
    lines: dict[str, list[tuple[float, Row]]] = {}
    for point, row in sorted(zip(points, rows, strict=True), key=lambda pair: pair[0][along]):
        lines.setdefault(_described(point, varied) or "surfsph", []).append((point[along], row))
    with house_style(), replacing(path) as draft:
        figure = Figure(figsize=(9, 6.8), layout="constrained")
        panels = figure.subplots(2, 2, sharex=True)
        for panel, result in zip(panels.flat, shown, strict=True):
            for (name, line), colour in zip(lines.items(), cycle(SERIES), strict=False):
                x, own = zip(*line, strict=True)
                plot_line(panel, x, own, result, colour, name)
                if np.isfinite(plate := [row.get(f"savitsky_{result}", np.nan) for row in own]).any():
                    ink = INK if varied in ([], ["dx"]) else colour
                    panel.plot(x, plate, "x--", lw=0.9, color=ink, label="Savitsky's flat plate")
        for panel in panels[1]:
            panel.set_xlabel(f"{along} ({_UNITS.get(along, 'm').strip()})")
        add_legend(figure, panels[0, 0])
        fixed = _described(points[0], [name for name in counts if name != along and name not in varied])
        figure.suptitle(
            ", ".join(filter(None, [f"Towing {board}", fixed])) + "; bars show the scatter", color=INK
        )
        figure.savefig(draft, dpi=110)


def _described(point: Mapping[str, float], names: Sequence[str]) -> str:
    return ", ".join(f"{name} {point[name]:.4g}{_UNITS.get(name, ' m')}" for name in names)
