"""The panels of ride.png and of the report. They use no pyplot, so they need no display."""

import textwrap
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure

from .atomic import replacing
from .hull import is_box, profile, rings_of
from .run import Floats, Run, number, verdict
from .snapshots import Snapshot, each_snapshot
from .text import printable
from .wave import floor_of, is_curved, is_ocean, profile_of, window_of

INK, BLUE, ORANGE, GREY, SAND = "#1d2b36", "#1769aa", "#f28522", "#7b8794", "#d9cdb4"
WATER = LinearSegmentedColormap.from_list("water", ["#d8f3f0", "#6fd0d6", "#2196c4", "#14569c", "#0b2559"])
SERIES = ("#1769aa", "#e07b1a", "#1b9e77", "#c2368b", "#7057b5", "#8c6d31", "#3db7d9", "#444444")


def house_style() -> AbstractContextManager[None]:
    """Our look, whatever the user's matplotlibrc says. A dollar sign stays a dollar sign."""
    settings = {
        "font.size": 9.5,
        "text.parse_math": False,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.edgecolor": GREY,
        "axes.titlelocation": "left",
        "axes.titlesize": 10,
        "legend.frameon": False,
        "lines.linewidth": 1.3,
        "grid.color": "#e6eaee",
    }
    return matplotlib.style.context(["default", settings])


def speed_colours(run: Run) -> ScalarMappable:
    """One scale for all of a run's pictures: from rest to a little over the inflow's speed."""
    return ScalarMappable(Normalize(0.0, 1.2 * max(number(run, "speed"), 0.5)), WATER)


def is_steered(run: Run) -> bool:
    """Whether a controller asked for a pitch."""
    return run.parameters.get("controller") != "none" and bool(run.ride["theta_target"].any())


def draw_traces(axes: Sequence[Axes], run: Run) -> None:
    """Position against target, pitch against target, and the weight ratio, on three axes."""
    position, pitch, ratio = axes
    ride, t = run.ride, run.ride["t"]
    position.plot(t, ride["z"], color=BLUE, label="board")
    position.plot(t, ride["target_z"], "--", color=INK, linewidth=1, label="target")
    position.fill_between(t, ride["z"], ride["target_z"], color=BLUE, alpha=0.12, linewidth=0)
    position.set(
        title="Position up the face" if is_ocean(run) else "Position along the flume", ylabel="z (m)"
    )
    pitch.plot(t, ride["pitch"], color=BLUE, label="observed")
    if is_steered(run):
        pitch.plot(t, ride["theta_target"], "--", color=INK, linewidth=1, label="target")
    pitch.set(title="Pitch (negative: nose up)", ylabel="rad")
    ratio.axhline(0.5, color=GREY, linewidth=0.8)
    ratio.plot(t, ride["ratio"], color=ORANGE)
    ratio.set(title="Share of the rider's weight on the front foot", ylabel="T")
    ratio.set_xlabel("time since release (s)")
    _finish(axes, run)


def draw_steering(axes: Sequence[Axes], run: Run) -> None:
    """The same along the crest: the error in x, roll and yaw, and the rider's lean."""
    position, angles, lean = axes
    ride, t = run.ride, run.ride["t"]
    position.axhline(0, color=INK, linestyle="--", linewidth=1)
    position.plot(t, ride["x"] - ride["target_x"], color=BLUE, label="x less its target")
    position.fill_between(t, ride["x"] - ride["target_x"], color=BLUE, alpha=0.12, linewidth=0)
    position.set(title=f"Along the crest, over {np.ptp(ride['x']):.1f} m", ylabel="m")
    angles.plot(t, ride["roll"], color=BLUE, label="roll")
    angles.plot(t, ride["yaw"], color=SERIES[2], label="yaw")
    angles.set(title="Roll and yaw", ylabel="rad")
    lean.axhline(0, color=GREY, linewidth=0.8)
    lean.plot(t, ride["lean"], color=ORANGE)
    lean.set(title="Lean (1: the weight is over the +x rail)", xlabel="time since release (s)")
    _finish(axes, run)


def has_steering(run: Run) -> bool:
    return is_ocean(run) and len(run.ride["t"]) > 0


def _finish(axes: Sequence[Axes], run: Run) -> None:
    for panel in axes[:2]:
        panel.legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 0.98), borderpad=0, borderaxespad=0.2)
    for panel in axes:
        panel.grid(True)
        panel.set_xlim(0, 1.002 * run.end_time or 1)  # the log stops a step short of tf


def board_outline(run: Run, centre: Floats, rotation: Floats) -> Floats:
    """The board's lengthwise section, in the world. The box's is its four corners."""
    rings = rings_of(run)
    return np.asarray(centre + profile(rings[[0, -1]] if is_box(run) else rings) @ rotation.T)


def slab(run: Run, snapshot: Snapshot, thickness: float) -> Floats:
    """Rows of (z, y, speed) for the water within a slab through the board's centre, across the seam too."""
    width, position = number(run, "width"), snapshot.fluid.position
    offset = (position[:, 0] - snapshot.centre[0] + width / 2) % width - width / 2
    return np.column_stack([position[:, 2], position[:, 1], snapshot.fluid.speed])[
        abs(offset) <= thickness / 2
    ]


def draw_side(axes: Axes, run: Run, snapshot: Snapshot | None, inches: float) -> None:
    """A section through board and wave, about `inches` wide. With no snapshot, the board's last pose."""
    length, height, dx = (number(run, name) for name in ("length", "height", "dx"))
    floor, (inlet, outlet) = floor_of(run), window_of(run)
    if is_curved(run):
        wave = profile_of(run)
        undisturbed = wave.surface if run.parameters.get("water") == "quick" else wave.bed
        axes.fill_between(wave.z, floor - 2 * dx, undisturbed, color="#d3e6f2", linewidth=0)
        axes.fill_between(
            wave.z, floor - 2 * dx, np.maximum(wave.floor, floor - 2 * dx), color=SAND, linewidth=0
        )
        axes.plot(wave.z, wave.surface, color=GREY, linewidth=0.8)
    else:
        axes.fill_between([inlet, number(run, "bed_end")], floor - 2 * dx, floor, color=SAND, linewidth=0)
    outline = None
    if snapshot is not None:
        z, y, speed = slab(run, snapshot, 4 * dx).T
        size = (0.8 * 72 * inches * dx / length) ** 2
        axes.scatter(z, y, s=size, color=speed_colours(run).to_rgba(speed), linewidths=0)
        outline = board_outline(run, snapshot.centre, snapshot.rotation)
    elif len(run.ride["t"]):
        axes.plot(run.ride["z"], run.ride["y"], color=INK, linewidth=0.7, zorder=3)
        cos, sin = np.cos(run.ride["pitch"][-1]), np.sin(run.ride["pitch"][-1])
        centre = np.array([run.ride[name][-1] for name in "xyz"])
        outline = board_outline(run, centre, np.array([[1, 0, 0], [0, cos, sin], [0, -sin, cos]]))
    if outline is not None:
        axes.fill(outline[:, 2], outline[:, 1], facecolor=ORANGE, edgecolor=INK, linewidth=0.8)
        t = run.end_time if snapshot is None else snapshot.t
        if len(run.ride["t"]):
            target = float(np.interp(t, run.ride["t"], run.ride["target_z"]))
            axes.axvline(target, color=INK, linestyle="--", linewidth=1)
    top = floor + 0.75 * height
    if outline is not None and np.isfinite(outline).all():
        top = float(np.clip(outline[:, 1].max() + 2 * dx, top, floor + 1.5 * height))
    axes.set(xlim=(inlet, outlet), ylim=(floor - 2 * dx, top), aspect="equal")


def ride_figure(run: Run) -> Figure:
    """The side view of the last readable snapshot, above the three traces."""
    columns = 1 + has_steering(run)
    figure = Figure(figsize=(6 + 3 * columns, 7.6 + columns), layout="constrained")
    grid = figure.add_gridspec(4, columns, height_ratios=[1.3 + 0.8 * columns, 1.25, 1, 1])
    side, traces = figure.add_subplot(grid[0, :]), [figure.add_subplot(grid[row, 0]) for row in (1, 2, 3)]
    if has_steering(run):
        draw_steering([figure.add_subplot(grid[row, 1]) for row in (1, 2, 3)], run)
    snapshot = next(each_snapshot(run.snapshots[::-1], lambda _: None), None)
    draw_side(side, run, snapshot, inches=4.5 if is_curved(run) else 7.5)
    if snapshot is None:
        side.set_title("The board's path and last pose (no snapshot of the water)")
    else:
        side.set_title(f"Section through the board at {snapshot.t:.2f} s; the water flows to the right")
        figure.colorbar(speed_colours(run), cax=side.inset_axes((1.015, 0, 0.015, 1)), label="speed (m/s)")
    side.set(xlabel="z (m)", ylabel="y (m)")
    draw_traces(traces, run)
    title = verdict(run)
    if run.status != "completed" and run.summary.get("message"):
        title += "\n" + textwrap.fill(printable(run.summary["message"]), 95, max_lines=2)
    figure.suptitle(title, fontsize=12, color=INK)
    return figure


def save_ride_figure(run: Run, path: Path) -> None:
    """Write ride.png."""
    with house_style(), replacing(path) as draft:
        ride_figure(run).savefig(draft, dpi=110)
