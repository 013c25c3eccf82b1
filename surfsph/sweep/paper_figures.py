"""The figures of the studies of Septiawan (2018). Drawing them needs no display."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes as Panel
from matplotlib.figure import Figure

from ..errors import InputError
from ..postproc.run import PICTURE_ROWS, load_run
from .heat_map import DPI
from .planned_ride import exact_text
from .results import WITH_A_RESULT, RideOutcome

_ERROR = "mean position error (m)"
_SYMBOLS = {"mu": "μ", "theta_ref": r"$\tilde\theta$", "target_z": r"$\tilde Z$", "sigma": "σ"}
_FIGURE_7_THETA_REF = -0.07


def draw_figure6(outcomes: Sequence[RideOutcome], path: Path) -> None:
    """The error of every ride of Table 1, as the paper's (4.1) defines it: a panel for each θ̃."""
    figure = Figure(figsize=(10, 6.5), layout="constrained")
    panels = figure.subplots(2, 3, sharey=True)
    for panel, theta_ref in zip(panels.flat, _values_of(outcomes, "theta_ref"), strict=True):
        _plot_errors(panel, _those_with(outcomes, "theta_ref", theta_ref), along="mu")
        panel.text(0.5, 0.92, _equation("theta_ref", theta_ref), ha="center", transform=panel.transAxes)
    _, top = panels[0, 0].get_ylim()
    panels[0, 0].set_ylim(0, 1.1 * top)
    figure.supylabel(_ERROR, size=10)
    _save(figure, "Error of each ride", path)


def draw_figure7(outcomes: Sequence[RideOutcome], path: Path) -> None:
    """The board's position in time at θ̃ = -0.07: a panel for each μ, and a line for each target."""
    column = _those_with(outcomes, "theta_ref", _FIGURE_7_THETA_REF)
    figure = Figure(figsize=(10, 6.5), layout="constrained")
    panels = figure.subplots(2, 3, sharex=True, sharey=True)
    for panel, mu in zip(panels.flat, _values_of(column, "mu"), strict=True):
        for index, outcome in enumerate(_those_with(column, "mu", mu)):
            target = outcome.ride.point["target_z"]
            colour = f"C{index}"
            panel.axhline(target, color=colour, ls=":", lw=0.8)
            _plot_log(panel, outcome, "z", color=colour, label=_equation("target_z", target))
        panel.set_title(_equation("mu", mu), size=10)
    for panel in panels[-1]:
        panel.set_xlabel("t (s)")
    figure.supylabel("z (m)", size=10)
    _save(figure, f"Position of the board at {_equation('theta_ref', _FIGURE_7_THETA_REF)}", path)


def draw_sigma(outcomes: Sequence[RideOutcome], path: Path) -> None:
    """The error against the gain σ of the rider's feet."""
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    panel = figure.subplots()
    _plot_errors(panel, outcomes, along="sigma")
    _, top = panel.get_ylim()
    panel.set(ylabel=_ERROR, ylim=(0, 1.1 * top))
    _save(figure, "Error against the gain of the feet", path)


def draw_uncontrolled(outcomes: Sequence[RideOutcome], path: Path) -> None:
    """The ride of the paper's Figure 5, with the rider's weight shared evenly between the feet."""
    (outcome,) = outcomes
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    titles = {"z": "z (m)", "y": "y (m)", "pitch": "pitch (rad)"}
    for panel, (column, title) in zip(figure.subplots(1, 3), titles.items(), strict=True):
        _plot_log(panel, outcome, column)
        panel.set(xlabel="t (s)", ylabel=title)
    _save(figure, "The board without control", path)


# By the name of each picture, the function that draws it from the outcomes of its study.
PICTURES: dict[str, Callable[[Sequence[RideOutcome], Path], None]] = {
    "figure6.png": draw_figure6,
    "figure7.png": draw_figure7,
    "sigma.png": draw_sigma,
    "uncontrolled.png": draw_uncontrolled,
}


def _values_of(outcomes: Sequence[RideOutcome], axis: str) -> list[Any]:
    return list(dict.fromkeys(outcome.ride.point[axis] for outcome in outcomes))


def _those_with(outcomes: Sequence[RideOutcome], axis: str, value: Any) -> list[RideOutcome]:
    return [outcome for outcome in outcomes if outcome.ride.point[axis] == value]


def _equation(axis: str, value: float) -> str:
    return f"{_SYMBOLS[axis]} = {exact_text(value)}"


def _plot_errors(panel: Panel, outcomes: Sequence[RideOutcome], along: str) -> None:
    """Plot the error against one axis, with a line for each target. Wipeouts are crosses above the frame."""
    for index, target in enumerate(_values_of(outcomes, "target_z")):
        line = _those_with(outcomes, "target_z", target)
        colour = f"C{index}"
        x = [outcome.ride.point[along] for outcome in line]
        errors = [np.nan if outcome.error is None else outcome.error for outcome in line]
        panel.plot(x, errors, "o-", ms=4, color=colour, label=_equation("target_z", target))
        x_of_wipeouts = [outcome.ride.point[along] for outcome in line if outcome.status == "wipeout"]
        if x_of_wipeouts:
            heights = np.full(len(x_of_wipeouts), 1.03 + 0.03 * index)  # In heights of the panel.
            transform = panel.get_xaxis_transform()
            panel.plot(x_of_wipeouts, heights, "x", ms=5, color=colour, transform=transform, clip_on=False)
    ticks = _values_of(outcomes, along)
    panel.set(xscale="log", xlabel=_SYMBOLS[along], xlim=(0.8 * min(ticks), 1.25 * max(ticks)))
    panel.set_xticks(ticks, map(exact_text, ticks))
    panel.set_xticks([], minor=True)
    panel.grid(alpha=0.3)


def _plot_log(panel: Panel, outcome: RideOutcome, column: str, **style: Any) -> None:
    """Plot one column of a ride's log against time, if the ride has a result. A wipeout ends in a cross."""
    if outcome.status not in WITH_A_RESULT:
        return
    try:
        log = load_run(outcome.ride.job.run, about_rows=PICTURE_ROWS).ride
    except ValueError as error:
        raise InputError(str(error)) from None
    marker = "x" if outcome.status == "wipeout" else ""
    panel.plot(log["t"], log[column], lw=1.1, marker=marker, markevery=[-1], **style)


def _save(figure: Figure, title: str, path: Path) -> None:
    """Save a figure with this title, and with one legend for all its panels."""
    handles_by_label: dict[str, Any] = {}
    for panel in figure.axes:
        handles, labels = panel.get_legend_handles_labels()
        handles_by_label.update(zip(labels, handles, strict=True))
    if handles_by_label:
        figure.legend(
            handles_by_label.values(), handles_by_label, loc="outside lower center", ncols=6, frameon=False
        )
    figure.suptitle(f"{title}; × marks a wipeout", size=11)
    figure.savefig(path, dpi=DPI)
