"""The Matplotlib figures of the report."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from .plots import GREY, SERIES, speed_colours
from .ride_plot import draw_side, draw_steering, draw_traces, marker_area
from .run import Run, number
from .snapshots import Snapshot
from .text import printable
from .wave import floor_of, is_curved, window_of

_LINE_STYLES = ("-", "-.", ":")  # The next one is taken each time that the colours run out.


def overlay_figure(runs: Sequence[Run]) -> Figure:
    """The position, pitch and weight ratio of several rides, on shared axes."""
    figure = Figure(figsize=(10, 7.5), layout="constrained")
    panels = figure.subplots(3, 1, sharex=True, height_ratios=[2, 1, 1])
    position, pitch, ratio = panels
    for index, run in enumerate(runs):
        log = run.ride
        t = log["t"]
        colour_round, colour_index = divmod(index, len(SERIES))
        colour = SERIES[colour_index]
        line = {"color": colour, "linewidth": 1.1, "linestyle": _LINE_STYLES[colour_round % 3]}
        position.plot(t, log["target_z"], "--", color=colour, linewidth=0.7)
        position.plot(t, log["z"], label=f"{index + 1}. {_legend_name(run)}", **line)
        pitch.plot(t, log["pitch"], **line)
        ratio.plot(t, log["ratio"], **line)
        if run.status in ("wipeout", "diverged"):
            position.plot(t[-1:], log["z"][-1:], "x", color=colour, markeredgewidth=2)

    position.set(title="Position and target (dashed); a cross marks a lost ride", ylabel="z (m)")
    pitch.set(title="Pitch (negative: nose up)", ylabel="rad")
    ratio.set(title="Share of the rider's weight on the front foot", ylabel="T")
    ratio.set_xlabel("time since release (s)")
    for panel in panels:
        panel.grid(True)
    figure.legend(loc="outside upper center", ncols=4)
    return figure


def _legend_name(run: Run) -> str:
    """The start of the folder's name. The report's table has the name in full."""
    name = printable(run.folder.resolve().name)
    # Glyphs that the plot's font lacks would be boxes.
    return name.encode("latin-1", "replace").decode("latin-1")[:24]


def traces_figure(run: Run) -> Figure:
    """The three traces of ride.png, above the count of the water's particles."""
    figure = Figure(figsize=(10, 6.8), layout="constrained")
    position, pitch, ratio, count = figure.subplots(4, 1, height_ratios=[1.6, 1.2, 1.2, 1], sharex=True)
    draw_traces([position, pitch, ratio], run)

    particles = run.ride["n_fluid"]
    count.plot(run.ride["t"], particles, color=GREY)
    count.set(title="Particles of water in the flume", xlabel=ratio.get_xlabel())
    count.set_ylim(0, 1.2 * particles.max(initial=1, where=particles > 0))
    count.grid(True)
    ratio.set_xlabel("")
    return figure


def steering_figure(run: Run) -> Figure:
    figure = Figure(figsize=(10, 5.4), layout="constrained")
    draw_steering(figure.subplots(3, 1, sharex=True), run)
    return figure


def section_figure(run: Run, snapshot: Snapshot) -> Figure:
    """A small section through wave and board, with no axes."""
    height = 2.4 if is_curved(run) else 1.4
    figure = Figure(figsize=(4, height))
    panel = figure.add_axes((0, 0, 1, 1))
    draw_side(panel, run, snapshot, inches=4)
    panel.set_axis_off()
    return figure


def relaxation_figure(run: Run, first: Snapshot) -> Figure:
    """The flume's water before and after relaxation, as in the paper's Figure 4."""
    inches = 4.2
    figure = Figure(figsize=(10, 2.2), layout="constrained")
    before, after = figure.subplots(1, 2, sharey=True)

    # No snapshot holds the water as it starts: a lattice that fills the flume to the inflow's depth.
    dx = number(run, "dx")
    inlet, outlet = window_of(run)
    lattice_z = np.arange(inlet + dx / 2, outlet, dx)
    lattice_y = floor_of(run) + np.arange(dx / 2, number(run, "depth"), dx)
    z, y = np.meshgrid(lattice_z, lattice_y)
    colour = speed_colours(run).to_rgba(np.array([number(run, "speed")]))
    without_board = Run(run.folder, run.summary, {"t": np.empty(0)})
    draw_side(before, without_board, None, inches)
    before.scatter(z, y, s=marker_area(run, inches), color=colour, linewidths=0)
    before.set(title="Before relaxation (drawn from the parameters)", xlabel="z (m)", ylabel="y (m)")

    draw_side(after, run, first, inches)
    after.set(title=f"After relaxation, t = {first.t:.2f} s", xlabel="z (m)")
    figure.colorbar(speed_colours(run), cax=after.inset_axes((1.02, 0, 0.02, 1)), label="speed (m/s)")
    return figure
