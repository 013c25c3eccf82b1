"""ride.png, and its panels, which the report also uses. They use no pyplot, so they need no display."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .atomic import replacing
from .hull import board_outline
from .plots import BLUE, GREY, INK, ORANGE, PALE_BLUE, SAND, SERIES, house_style, legend_above, speed_colours
from .rider import has_body
from .run import Floats, Run, for_sharing, has_steps, number
from .snapshots import Snapshot, last_snapshot
from .surface import slab
from .verdict import verdict
from .wave import floor_of, has_particles, is_curved, profile_of, window_of

_POINTS_PER_INCH = 72


def save_ride_figure(run: Run, path: Path) -> None:
    with house_style(), replacing(path) as draft:
        ride_figure(run).savefig(draft, dpi=110)


def ride_figure(run: Run) -> Figure:
    """The side view of the last readable snapshot, above three traces, or six for a rider who steers."""
    columns = 2 if has_steering(run) else 1
    figure = Figure(figsize=(6 + 3 * columns, 7.6 + columns), layout="constrained")
    grid = figure.add_gridspec(4, columns, height_ratios=[1.3 + 0.8 * columns, 1.25, 1, 1])
    side = figure.add_subplot(grid[0, :])
    trace_panels = [figure.add_subplot(grid[row, 0]) for row in (1, 2, 3)]
    if has_steering(run):
        steering_panels = [figure.add_subplot(grid[row, 1]) for row in (1, 2, 3)]
        draw_steering(steering_panels, run)

    snapshot = last_snapshot(run)
    draw_side(side, run, snapshot, inches=4.5 if is_curved(run) else 7.5)
    if snapshot is None:
        side.set_title("The board's path and last pose (no snapshot of the water)")
    else:
        side.set_title(f"Section through the board at {snapshot.t:.2f} s; the water flows to the right")
        figure.colorbar(speed_colours(run), cax=side.inset_axes((1.015, 0, 0.015, 1)), label="speed (m/s)")
    side.set(xlabel="z (m)", ylabel="y (m)")
    draw_traces(trace_panels, run)

    title = verdict(run)
    message = run.summary.get("message")
    if message and run.status != "completed":
        title += "\n" + textwrap.fill(for_sharing([run], message), 95, max_lines=2)
    figure.suptitle(title, fontsize=12, color=INK)
    return figure


def draw_traces(panels: Sequence[Axes], run: Run) -> None:
    """Draw on three panels the position and its target, the pitch and its target, and the weight ratio."""
    position, pitch, ratio = panels
    log = run.ride
    t = log["t"]

    position.plot(t, log["z"], color=BLUE, label="board")
    position.plot(t, log["target_z"], "--", color=INK, linewidth=1, label="target")
    position.fill_between(t, log["z"], log["target_z"], color=BLUE, alpha=0.12, linewidth=0)
    title = "Position up the face" if has_body(run) else "Position along the flume"
    position.set(title=title, ylabel="z (m)")

    pitch.plot(t, log["pitch"], color=BLUE, label="observed")
    if _has_target_pitch(run):
        pitch.plot(t, log["theta_target"], "--", color=INK, linewidth=1, label="target")
    pitch.set(title="Pitch (negative: nose up)", ylabel="rad")

    ratio.axhline(0.5, color=GREY, linewidth=0.8)
    ratio.plot(t, log["ratio"], color=ORANGE)
    ratio.set(title="Share of the rider's weight on the front foot", ylabel="T")
    ratio.set_xlabel("time since release (s)")
    _finish_panels(panels, run)


def _has_target_pitch(run: Run) -> bool:
    return run.parameters.get("controller") != "none" and bool(run.ride["theta_target"].any())


def has_steering(run: Run) -> bool:
    """Whether there is motion along the crest for `draw_steering` to draw."""
    return has_body(run) and has_steps(run)


def draw_steering(panels: Sequence[Axes], run: Run) -> None:
    """Draw on three panels the error in x, which is along the crest, roll and yaw, and the rider's lean."""
    position, angles, lean = panels
    log = run.ride
    t = log["t"]

    error = log["x"] - log["target_x"]
    position.axhline(0, color=INK, linestyle="--", linewidth=1)
    position.plot(t, error, color=BLUE, label="x less its target")
    position.fill_between(t, error, color=BLUE, alpha=0.12, linewidth=0)
    position.set(title=f"Along the crest, over {np.ptp(log['x']):.1f} m", ylabel="m")

    angles.plot(t, log["roll"], color=BLUE, label="roll")
    angles.plot(t, log["yaw"], color=SERIES[2], label="yaw")
    angles.set(title="Roll and yaw", ylabel="rad")

    lean.axhline(0, color=GREY, linewidth=0.8)
    lean.plot(t, log["lean"], color=ORANGE)
    lean.set(title="Lean (1: the weight is over the +x rail)", xlabel="time since release (s)")
    _finish_panels(panels, run)


def _finish_panels(panels: Sequence[Axes], run: Run) -> None:
    """Give the upper two of three panels a legend, and all three a grid and the ride's span of time."""
    for panel in panels[:2]:
        legend_above(panel)
    # The log stops a step short of tf, whose tick should still show.
    end = 1.002 * run.end_time if run.end_time else 1
    for panel in panels:
        panel.grid(True)
        panel.set_xlim(0, end)


def draw_side(panel: Axes, run: Run, snapshot: Snapshot | None, inches: float) -> None:
    """Draw a section through board and wave, on a panel that is about `inches` wide.

    With no snapshot, draw the board's path and its last pose in place of the particles.
    """
    height = number(run, "height")
    dx = number(run, "dx")
    floor = floor_of(run)
    bottom = floor - 2 * dx
    top = floor + 0.75 * height
    _draw_ground(panel, run, floor, bottom)

    outline = None
    t = run.end_time
    if snapshot is not None:
        z, y, speed = slab(run, snapshot, 4 * dx)
        colours = speed_colours(run).to_rgba(speed)
        panel.scatter(z, y, s=marker_area(run, inches), color=colours, linewidths=0)
        outline = board_outline(run, snapshot.centre, snapshot.rotation)
        t = snapshot.t
    elif has_steps(run):
        panel.plot(run.ride["z"], run.ride["y"], color=INK, linewidth=0.7, zorder=3)
        outline = _last_logged_outline(run)

    if outline is not None:
        panel.fill(outline[:, 2], outline[:, 1], facecolor=ORANGE, edgecolor=INK, linewidth=0.8)
        if np.isfinite(outline).all():
            above_board = outline[:, 1].max() + 2 * dx
            top = float(np.clip(above_board, top, floor + 1.5 * height))
    if has_steps(run):
        target = float(np.interp(t, run.ride["t"], run.ride["target_z"]))
        panel.axvline(target, color=INK, linestyle="--", linewidth=1)
    panel.set(xlim=window_of(run), ylim=(bottom, top), aspect="equal")


def marker_area(run: Run, inches: float) -> float:
    """The size of a particle's marker, in points², when the flume is drawn `inches` long."""
    diameter = 0.8 * _POINTS_PER_INCH * inches * number(run, "dx") / number(run, "length")
    return diameter**2


def _draw_ground(panel: Axes, run: Run, floor: float, bottom: float) -> None:
    """Draw, down to the y of `bottom`, the ground and any water that no particles stand for."""
    if not is_curved(run):
        inlet, _ = window_of(run)
        panel.fill_between([inlet, number(run, "bed_end")], bottom, floor, color=SAND, linewidth=0)
        return

    wave = profile_of(run)
    undisturbed_top = wave.bed if has_particles(run) else wave.surface
    panel.fill_between(wave.z, bottom, undisturbed_top, color=PALE_BLUE, linewidth=0)
    panel.fill_between(wave.z, bottom, np.maximum(wave.floor, bottom), color=SAND, linewidth=0)
    panel.plot(wave.z, wave.surface, color=GREY, linewidth=0.8)


def _last_logged_outline(run: Run) -> Floats:
    """The board's outline at its last logged position and pitch."""
    log = run.ride
    centre = np.array([log["x"][-1], log["y"][-1], log["z"][-1]])
    cos = np.cos(log["pitch"][-1])
    sin = np.sin(log["pitch"][-1])
    rotation = np.array([[1, 0, 0], [0, cos, sin], [0, -sin, cos]])
    return board_outline(run, centre, rotation)
