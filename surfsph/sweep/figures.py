"""A sweep's heat map, and the figures of the paper's studies. Needs no display."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ..errors import InputError
from ..postproc.run import PICTURE_ROWS, load_run
from .plan import show
from .results import Outcome, Table

ERROR = "mean position error (m)"
SYMBOLS = {"mu": "μ", "theta_ref": r"$\tilde\theta$", "target_z": r"$\tilde Z$", "sigma": "σ"}
DPI = 110


def heat_map(table: Table, path: Path) -> None:
    """Errors by colour. A cell with a lost ride is hatched and named, outside the colour scale."""
    values = np.array([[np.nan if c.value is None else c.value for c in row] for row in table.cells])
    rows, columns = values.shape
    size = (min(3.6 + 1.0 * columns, 30), min(1.6 + 0.55 * rows, 30))
    figure = Figure(figsize=size, layout="constrained")
    ax = figure.subplots()
    image: Any = ax.imshow(values, cmap="viridis", aspect="auto")
    if np.isfinite(values).any():
        figure.colorbar(image, label="m")
    for i, j in np.ndindex(rows, columns):
        cell = table.cells[i][j]
        if cell.lost:
            ax.add_patch(Rectangle((j - 0.5, i - 0.5), 1, 1, fc="#fde0dd", ec="#f4a6a0", hatch="//", lw=0))
        dark = cell.value is not None and image.norm(cell.value) < 0.6
        text = cell.text().replace(", ", "\n")
        ax.text(j, i, text, ha="center", va="center", size=8, color="white" if dark else "black")
    ax.set_xticks(range(columns), table.columns, parse_math=False)
    ax.set_yticks(range(rows), table.rows, parse_math=False)
    ax.set(xlabel=table.column_name, ylabel=table.row_name)
    ax.set_title(table.caption, size=10)
    figure.savefig(path, dpi=DPI)


def _values(outcomes: Sequence[Outcome], name: str) -> list[Any]:
    return list(dict.fromkeys(o.ride.values[name] for o in outcomes))


def _where(outcomes: Sequence[Outcome], name: str, value: Any) -> list[Outcome]:
    return [o for o in outcomes if o.ride.values[name] == value]


def _errors(ax: Any, outcomes: Sequence[Outcome], along: str) -> None:
    """Error against one parameter, a line a target. Wipeouts are crosses above the frame."""
    for k, target in enumerate(_values(outcomes, "target_z")):
        line = _where(outcomes, "target_z", target)
        errors = [np.nan if o.error is None else o.error for o in line]
        label = f"{SYMBOLS['target_z']} = {show(target)}"
        ax.plot([o.ride.values[along] for o in line], errors, "o-", ms=4, color=f"C{k}", label=label)
        if lost := [o.ride.values[along] for o in line if o.status == "wipeout"]:
            place = {"transform": ax.get_xaxis_transform(), "clip_on": False}
            ax.plot(lost, [1.03 + 0.03 * k] * len(lost), "x", ms=5, color=f"C{k}", **place)
    ticks = _values(outcomes, along)
    ax.set(xscale="log", xlabel=SYMBOLS[along], xlim=(0.8 * min(ticks), 1.25 * max(ticks)))
    ax.set_xticks(ticks, map(show, ticks))
    ax.set_xticks([], minor=True)
    ax.grid(alpha=0.3)


def _trace(ax: Any, o: Outcome, column: str, **style: Any) -> None:
    """One column of a finished ride's log; a wipeout ends in a cross."""
    if o.status not in ("completed", "wipeout"):
        return
    try:
        log = load_run(o.ride.job.run, about_rows=PICTURE_ROWS).ride
    except ValueError as error:
        raise InputError(str(error)) from None
    t, values = log["t"], log[column]
    ax.plot(t, values, lw=1.1, marker="x" if o.status == "wipeout" else "", markevery=[-1], **style)


def _finish(figure: Figure, title: str, path: Path) -> None:
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries:
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=6, frameon=False)
    figure.suptitle(f"{title}; × marks a wipeout", size=11)
    figure.savefig(path, dpi=DPI)


def figure6(outcomes: Sequence[Outcome], path: Path) -> None:
    """The error (4.1) of every ride of Table 1."""
    figure = Figure(figsize=(10, 6.5), layout="constrained")
    panels = figure.subplots(2, 3, sharey=True)
    for ax, theta in zip(panels.flat, _values(outcomes, "theta_ref"), strict=True):
        _errors(ax, _where(outcomes, "theta_ref", theta), "mu")
        ax.text(0.5, 0.92, f"{SYMBOLS['theta_ref']} = {show(theta)}", ha="center", transform=ax.transAxes)
    panels[0, 0].set_ylim(0, 1.1 * panels[0, 0].get_ylim()[1])
    figure.supylabel(ERROR, size=10)
    _finish(figure, "Error of each ride", path)


def figure7(outcomes: Sequence[Outcome], path: Path) -> None:
    """The board's position in time at θ̃ = -0.07: a panel for each μ, a line for each target."""
    column = _where(outcomes, "theta_ref", -0.07)
    figure = Figure(figsize=(10, 6.5), layout="constrained")
    panels = figure.subplots(2, 3, sharex=True, sharey=True)
    for ax, mu in zip(panels.flat, _values(column, "mu"), strict=True):
        for k, o in enumerate(_where(column, "mu", mu)):
            target = o.ride.values["target_z"]
            ax.axhline(target, color=f"C{k}", ls=":", lw=0.8)
            _trace(ax, o, "z", color=f"C{k}", label=f"{SYMBOLS['target_z']} = {show(target)}")
        ax.set_title(f"μ = {show(mu)}", size=10)
    for ax in panels[1]:
        ax.set_xlabel("t (s)")
    figure.supylabel("z (m)", size=10)
    _finish(figure, f"Position of the board at {SYMBOLS['theta_ref']} = -0.07", path)


def sigma(outcomes: Sequence[Outcome], path: Path) -> None:
    """The error against the gain σ of the rider's feet."""
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    ax = figure.subplots()
    _errors(ax, outcomes, "sigma")
    ax.set(ylabel=ERROR, ylim=(0, 1.1 * ax.get_ylim()[1]))
    _finish(figure, "Error against the gain of the feet", path)


def uncontrolled(outcomes: Sequence[Outcome], path: Path) -> None:
    """The ride of the paper's Figure 5, with the rider's weight shared evenly."""
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    columns = {"z": "z (m)", "y": "y (m)", "pitch": "pitch (rad)"}
    for ax, (column, label) in zip(figure.subplots(1, 3), columns.items(), strict=True):
        _trace(ax, outcomes[0], column)
        ax.set(xlabel="t (s)", ylabel=label)
    _finish(figure, "The board without control", path)
