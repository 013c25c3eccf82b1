"""The pictures that the commands `design`, `identify` and `trim` draw."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .linear import Loop

if TYPE_CHECKING:  # identify.py loads much of SciPy, which `design` can do without.
    from .identify import Prediction, SampledRide

Row = Mapping[str, float]

_FARTHEST = 2.0  # An unstable response is cut this far from its target, in m, so the others stay readable.
_STATE_LABELS = ("position Z (m)", "velocity V (m/s)", "pitch θ (rad)")


def responses(loops: Mapping[float, Loop], start: float, duration: float) -> Figure:
    """Draw the paper's Figure 8: the motion of one plant under gains that are designed for several μ.

    Args:
        loops (mapping): the closed loop for each design μ. All have the same plant and target.
        start (m): the position at which the board starts at rest.
        duration (s): the time to draw.
    """
    figure = Figure(figsize=(8, 6.5), layout="constrained")
    panels = figure.subplots(len(_STATE_LABELS), sharex=True)
    colours = colormaps["viridis"](np.linspace(0, 0.9, len(loops)))
    for (mu, loop), colour in zip(loops.items(), colours, strict=True):
        t, states = loop.response(start, duration)
        is_near = np.abs(states[:, 0] - loop.target) < _FARTHEST
        shown = np.logical_and.accumulate(is_near)
        label = f"{mu:g}" if loop.stable() else f"{mu:g}, unstable"
        for column, panel in enumerate(panels):
            panel.plot(t[shown], states[shown, column], color=colour, lw=1.2, label=label)

    last_loop = list(loops.values())[-1]
    top, _, bottom = panels
    top.axhline(last_loop.target, color="0.3", ls="--", lw=1, label="target")
    for panel, label in zip(panels, _STATE_LABELS, strict=True):
        panel.set_ylabel(label)
        panel.grid(alpha=0.3)
    top.set_title(f"Linear model with true μ = {last_loop.plant.mu:g}")
    bottom.set(xlabel="time (s)", xlim=(0, duration))
    handles, labels = top.get_legend_handles_labels()
    figure.legend(handles, labels, title="design μ", loc="outside right upper")
    return figure


def forecasts(ride: SampledRide, prediction: Prediction) -> Figure:
    """Draw a ride with some of the model's forecasts laid over it, above the input that they were given."""
    figure = Figure(figsize=(8, 4.8), layout="constrained")
    above, below = figure.subplots(2, sharex=True)

    # The forecasts that are drawn start half a horizon apart.
    starts = prediction.t[:, 0]
    horizon = prediction.t[0, -1] - starts[0]
    every = max(1, int(np.searchsorted(starts, starts[0] + horizon / 2)))
    t = prediction.t[::every]
    z = prediction.predicted[::every]

    above.plot(ride.t, ride.z, color="0.2", lw=1.5, label="ride")
    lines = above.plot(t.T, z.T, color="C1", lw=1)
    lines[0].set_label(f"model, {horizon:.2g} s ahead")
    above.plot(t[:, 0], z[:, 0], ".", color="C1")
    above.set(ylabel="position z (m)", title=f"Prediction error {prediction.error():.4f} m")

    below.plot(ride.t, ride.theta_target, color="C0", lw=1, label="target")
    below.plot(ride.t, ride.pitch, color="0.2", lw=1, label="board")
    below.set(xlabel="time (s)", ylabel="pitch (rad)")

    for panel in (above, below):
        panel.grid(alpha=0.3)
        panel.legend(ncols=2)
    return figure


def trims(
    wave: tuple[np.ndarray, np.ndarray], face: Sequence[Row], crest: Sequence[Row], target: float
) -> Figure:
    """Draw the rows of `surfsph trim` under the wave: up the face on the left, along the crest on the right.

    Args:
        wave (m): the z and the y of the wave's surface.
        face (rows): the trims that ride straight, in order of z.
        crest (rows): the trims at the target's z, in order of the speed vx along the crest.
        target (m): the target's z.
    """
    figure = Figure(figsize=(10, 8), layout="constrained")
    layout: list[Any] = [
        ["wave", "wave"],
        ["face angles", "crest angles"],
        ["face forces", "crest forces"],
        ["face rider", "crest rider"],
    ]
    panels = figure.subplot_mosaic(layout, height_ratios=[1.3, 1, 1, 1])
    _draw_wave(panels["wave"], wave, face[0]["z"], face[-1]["z"], target)

    _draw_columns(panels["face angles"], face, "z", ("slope", "pitch"), "degrees")
    _draw_columns(panels["face forces"], face, "z", ("drag", "margin"), "over the weight")
    _draw_columns(panels["face rider"], face, "z", ("aft",), "rider's mass (m)")
    panels["face angles"].set_title("Straight, up the face")
    panels["face rider"].set_xlabel("z (m)")

    _draw_columns(panels["crest angles"], crest, "vx", ("roll", "pitch", "yaw"), "degrees")
    _draw_columns(panels["crest forces"], crest, "vx", ("drag", "margin"), "over the weight")
    _draw_columns(panels["crest rider"], crest, "vx", ("aft", "across"), "rider's mass (m)")
    panels["crest angles"].set_title(f"Along the crest, at z = {target:g} m")
    panels["crest rider"].set_xlabel("vx (m/s)")
    return figure


def _draw_wave(
    panel: Axes, wave: tuple[np.ndarray, np.ndarray], lowest: float, highest: float, target: float
) -> None:
    """Draw the wave about the target, and mark the part that can be held: from z = `lowest` to `highest`."""
    z, y = wave
    near = np.abs(z - target) < max(8.0, 2 * (highest - lowest))
    panel.fill_between(z[near], y[near].min() - 0.3, y[near], color="#9cc8e4")
    held = np.linspace(lowest, highest, 50)
    panel.plot(held, np.interp(held, z, y), color="C1", lw=4, label="can be held")
    panel.plot(target, np.interp(target, z, y), "o", color="0.1", label="target")
    title = "The wave's face; the water flows to the right"
    panel.set(xlabel="z (m)", ylabel="y (m)", aspect="equal", title=title)
    panel.legend(loc="upper left")


def _draw_columns(panel: Axes, rows: Sequence[Row], against: str, names: Sequence[str], label: str) -> None:
    """Draw the columns `names` of these rows against the column `against`."""
    x = [row[against] for row in rows]
    for name in names:
        panel.plot(x, [row[name] for row in rows], ".-", label=name)
    panel.set_ylabel(label)
    panel.grid(alpha=0.3)
    panel.legend(ncols=3)
