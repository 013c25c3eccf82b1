"""The pictures that `design`, `identify` and `trim` draw."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from .linear import Loop

if TYPE_CHECKING:  # it loads much of SciPy, which `design` can do without
    from .identify import Log, Prediction

Row = Mapping[str, float]
_FARTHEST = 2.0  # m; an unstable response is cut here, so that the others stay readable


def responses(loops: Mapping[float, Loop], start: float, duration: float) -> Figure:
    """The paper's Figure 8: one plant under gains designed for each mu in `loops`."""
    figure = Figure(figsize=(8, 6.5), layout="constrained")
    axes = figure.subplots(3, sharex=True)
    colours = colormaps["viridis"](np.linspace(0, 0.9, len(loops)))
    for (mu, loop), colour in zip(loops.items(), colours, strict=True):
        t, states = loop.response(start, duration)
        shown = np.logical_and.accumulate(np.abs(states[:, 0] - loop.target) < _FARTHEST)
        label = f"{mu:g}" if loop.stable() else f"{mu:g}, unstable"
        for column, panel in enumerate(axes):
            panel.plot(t[shown], states[shown, column], color=colour, lw=1.2, label=label)
    axes[0].axhline(loop.target, color="0.3", ls="--", lw=1, label="target")
    for panel, name in zip(axes, ("position Z (m)", "velocity V (m/s)", "pitch θ (rad)"), strict=True):
        panel.set_ylabel(name)
        panel.grid(alpha=0.3)
    axes[0].set_title(f"Linear model with true μ = {loop.plant.mu:g}")
    axes[2].set(xlabel="time (s)", xlim=(0, duration))
    figure.legend(*axes[0].get_legend_handles_labels(), title="design μ", loc="outside right upper")
    return figure


def forecasts(log: Log, prediction: Prediction) -> Figure:
    """A ride with some of the model's forecasts laid over it, above the input that they were given."""
    figure = Figure(figsize=(8, 4.8), layout="constrained")
    above, below = figure.subplots(2, sharex=True)
    above.plot(log.t, log.z, color="0.2", lw=1.5, label="ride")
    horizon = prediction.t[0, -1] - prediction.t[0, 0]
    every = max(1, int(np.searchsorted(prediction.t[:, 0], prediction.t[0, 0] + horizon / 2)))
    t, z = prediction.t[::every], prediction.predicted[::every]
    above.plot(t.T, z.T, color="C1", lw=1)[0].set_label(f"model, {horizon:.2g} s ahead")
    above.plot(t[:, 0], z[:, 0], ".", color="C1")
    above.set(ylabel="position z (m)", title=f"Prediction error {prediction.error():.4f} m")
    below.plot(log.t, log.theta_target, color="C0", lw=1, label="target")
    below.plot(log.t, log.pitch, color="0.2", lw=1, label="board")
    below.set(xlabel="time (s)", ylabel="pitch (rad)")
    for panel in (above, below):
        panel.grid(alpha=0.3)
        panel.legend(ncols=2)
    return figure


def trims(
    wave: tuple[np.ndarray, np.ndarray], face: Sequence[Row], crest: Sequence[Row], target: float
) -> Figure:
    """The rows of `surfsph trim`: up the face on the left, and along the crest at the target on the right."""
    figure = Figure(figsize=(10, 8), layout="constrained")
    axes = figure.subplot_mosaic("WW;ab;cd;ef", height_ratios=[1.3, 1, 1, 1])
    (z, y), low, high = wave, face[0]["z"], face[-1]["z"]
    near = np.abs(z - target) < max(8.0, 2 * (high - low))
    axes["W"].fill_between(z[near], y[near].min() - 0.3, y[near], color="#9cc8e4")
    held = np.linspace(low, high, 50)
    axes["W"].plot(held, np.interp(held, z, y), color="C1", lw=4, label="can be held")
    axes["W"].plot(target, np.interp(target, z, y), "o", color="0.1", label="target")
    axes["W"].set(
        xlabel="z (m)", ylabel="y (m)", aspect="equal", title="The wave's face; the water flows to the right"
    )
    axes["W"].legend(loc="upper left")
    panels = {
        "a": (face, "z", ("slope", "pitch"), "degrees"),
        "c": (face, "z", ("drag", "margin"), "over the weight"),
        "e": (face, "z", ("aft",), "rider's mass (m)"),
        "b": (crest, "vx", ("roll", "pitch", "yaw"), "degrees"),
        "d": (crest, "vx", ("drag", "margin"), "over the weight"),
        "f": (crest, "vx", ("aft", "across"), "rider's mass (m)"),
    }
    for key, (rows, along, names, unit) in panels.items():
        for name in names:
            axes[key].plot([row[along] for row in rows], [row[name] for row in rows], ".-", label=name)
        axes[key].set_ylabel(unit)
        axes[key].grid(alpha=0.3)
        axes[key].legend(ncols=3)
    axes["a"].set_title("Straight, up the face")
    axes["b"].set_title(f"Along the crest, at z = {target:g} m")
    axes["e"].set_xlabel("z (m)")
    axes["f"].set_xlabel("vx (m/s)")
    return figure
