"""The vorticity about a swimming foil: swim.png, and the frames of a swim's movie."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image
from scipy.ndimage import gaussian_filter

from .atomic import replacing
from .plots import BLUE, GREY, INK, ORANGE, house_style, legend_above
from .run import Floats, Run, for_sharing, number
from .snapshots import check_is_stored, last_snapshot, opened

CURL = colormaps["RdBu_r"]  # The colour scale of the vorticity.
_STRONGEST = 8.0  # The vorticity times the period, at the ends of that scale.
_MOST_PIXELS_PER_CHORD = 160
# The spacing of each of the water's particle arrays, as a multiple of the finest.
_COARSENESS = {"fluid": 1, "above": 1, "below": 1, "coarse": 2, "coarsest": 4}


@dataclass(frozen=True, eq=False)
class WakeParticles:
    """One of the water's particle arrays. Its spacing is `coarseness` times the finest."""

    coarseness: int
    position: Floats  # Rows of x and y.
    mass: Floats
    vorticity: Floats


@dataclass(frozen=True, eq=False)
class Wake:
    """A swim's snapshot. Every position is in m from the foil's centre.

    Args:
        t (s): the snapshot's time.
        box_middle (m): the x and y of the middle of the box of water.
        outline (m): the foil's outline, with each point as the complex number x + iy.
        arrays (list): the water's particles.
    """

    t: float
    box_middle: Floats
    outline: np.ndarray
    arrays: list[WakeParticles]


def read_wake(path: Path) -> Wake:
    """Read a swim's snapshot. A damaged file, or one of a flow that has blown up, raises ValueError."""
    with opened(path, "swim") as (file, t):
        stored = file["particles"]
        centre = np.array(stored["foil/constants/pose"][:2], float)
        box_middle = np.array(stored["fluid/constants/middle"], float) - centre
        outline = np.array(stored["foil/constants/outline"], float).view(complex)
        arrays = []
        for name, coarseness in _COARSENESS.items():
            if name in stored:
                columns = [stored[f"{name}/arrays/{key}"] for key in ("x", "y", "m", "vorticity")]
                for column in columns:
                    check_is_stored(column)
                x, y, mass, vorticity = np.array(columns, float)
                arrays.append(WakeParticles(coarseness, np.column_stack([x, y]) - centre, mass, vorticity))

    for particles in arrays:
        for values in (particles.position, particles.mass, particles.vorticity):
            if not np.isfinite(values).all():
                raise ValueError(f"{path} holds values that are not finite")
    return Wake(t, box_middle, outline, arrays)


def vorticity_map(run: Run, wake: Wake) -> tuple[Floats, Floats]:
    """The vorticity times the period on a grid [y, x], and the grid's left, right, bottom and top in chords.

    The vorticity at a pixel is the mean over the particles near it, weighted by their mass.
    """
    chord = number(run, "chord")
    dx = chord / number(run, "resolution")
    box_size = np.array(run.summary["box"], float)
    corner = wake.box_middle - box_size / 2
    pixel_size = max(dx / 2, chord / _MOST_PIXELS_PER_CHORD)
    shape = np.rint(box_size / pixel_size).astype(int)

    weighted_vorticity = np.zeros(shape)
    mass = np.zeros(shape)
    for particles in wake.arrays:
        pixels = np.floor((particles.position - corner) / box_size * shape).astype(int)
        # A blur of one spacing, in pixels, closes the gaps between the particles.
        blur = dx * particles.coarseness * shape[0] / box_size[0]
        weighted_vorticity += _blurred_sums(pixels, particles.mass * particles.vorticity, shape, blur)
        mass += _blurred_sums(pixels, particles.mass, shape, blur)
    vorticity = number(run, "period") * weighted_vorticity / np.maximum(mass, 1e-6 * mass.max())

    left, bottom = corner
    right, top = corner + box_size
    return vorticity.T, np.array([left, right, bottom, top]) / chord


def _blurred_sums(pixels: np.ndarray, amounts: Floats, shape: np.ndarray, blur: float) -> Floats:
    """Add each amount to its pixel in a periodic grid of `shape`, and blur the sums."""
    flat_pixels = np.ravel_multi_index(tuple(pixels.T), tuple(shape), mode="wrap")
    sums = np.bincount(flat_pixels, amounts, shape.prod()).reshape(shape)
    return gaussian_filter(sums, blur, mode="wrap")


class WakeFigure:
    """The wake, above traces of the speed and the force. A `brief` figure is a frame, with one trace."""

    def __init__(self, run: Run, brief: bool = False) -> None:
        self.run = run
        self._snapshot_artists: list[Artist] = []

        # The first trace is the one that matters more: a held foil's force, or a free foil's speed.
        if _is_held(run):
            traces = [_draw_force, _draw_speed]
        else:
            traces = [_draw_speed, _draw_force]
        if brief:
            traces = traces[:1]

        size = (9.6, 5.4) if brief else (9, 8.6)
        self.figure = Figure(figsize=size, dpi=100, layout="constrained")
        height_ratios = [3.4] + [1.0] * len(traces)
        panels = self.figure.subplots(len(height_ratios), height_ratios=height_ratios)
        self.wake_panel = panels[0]
        self.trace_panels = panels[1:]

        self.image = self.wake_panel.imshow(
            [[0]], cmap=CURL, vmin=-_STRONGEST, vmax=_STRONGEST, origin="lower"
        )
        colour_bar = self.wake_panel.inset_axes((1.015, 0, 0.015, 1))
        self.figure.colorbar(self.image, cax=colour_bar, label="vorticity × period")
        self.wake_panel.set(xlabel="chords from the centre of mass", ylabel="chords")

        periods = run.end_time / number(run, "period") if run.end_time else 1
        for panel, draw_trace in zip(self.trace_panels, traces, strict=True):
            draw_trace(panel, run)
            panel.grid(True)
            panel.set_xlim(0, periods)
        self.trace_panels[-1].set_xlabel("periods")

    def show(self, wake: Wake) -> None:
        """Draw this wake in place of any earlier one, and mark its time on the traces."""
        for artist in self._snapshot_artists:
            artist.remove()

        vorticity, (left, right, bottom, top) = vorticity_map(self.run, wake)
        self.image.set(data=vorticity, extent=(left, right, bottom, top))
        chord = number(self.run, "chord")
        foil = self.wake_panel.fill(wake.outline.real / chord, wake.outline.imag / chord, color=INK)
        periods = wake.t / number(self.run, "period")
        time_marks = [panel.axvline(periods, color=GREY) for panel in self.trace_panels]
        self._snapshot_artists = foil + time_marks

        half_height = min(top, 0.2 * (right - left))
        self.wake_panel.set(
            xlim=(left + 0.4, right), ylim=(-half_height, half_height), title=f"The wake at {wake.t:.3f} s"
        )


def _is_held(run: Run) -> bool:
    return run.parameters.get("mode") == "held"


def _draw_speed(panel: Axes, run: Run) -> None:
    period = number(run, "period")
    speed = (number(run, "stream") - run.ride["vx"]) * period / number(run, "chord")
    panel.plot(run.ride["t"] / period, speed, color=BLUE)
    panel.set(title="Speed through the water, towards -x", ylabel="lengths a period")


def _draw_force(panel: Axes, run: Run) -> None:
    periods = run.ride["t"] / number(run, "period")
    panel.plot(periods, run.ride["fy"], color=ORANGE, linewidth=0.8, label="side force")
    panel.plot(periods, -run.ride["fx"], color=BLUE, label="net thrust")
    panel.set(title="The water's force", ylabel="N/m")
    legend_above(panel)


def save_swim_figure(run: Run, path: Path) -> None:
    """Write swim.png, which shows the last readable snapshot."""
    title = for_sharing([run], run.summary.get("message", ""))
    speed = run.summary.get("cruising_speed")
    if isinstance(speed, float) and not _is_held(run):
        title += f" Cruising speed {speed:.3f} lengths a period."

    with house_style(), replacing(path) as draft:
        drawing = WakeFigure(run)
        wake = last_snapshot(run, read_wake)
        if wake is None:
            drawing.wake_panel.set_title("No snapshot of the wake")
        else:
            drawing.show(wake)
        drawing.figure.suptitle(title, fontsize=12, color=INK)
        drawing.figure.savefig(draft, dpi=110)


def draw_frames(run: Run, wakes: Iterable[Wake]) -> Iterator[tuple[float, Image.Image]]:
    """The time and the picture of each frame of a swim's movie."""
    with house_style():
        drawing = WakeFigure(run, brief=True)
    canvas = FigureCanvasAgg(drawing.figure)
    for wake in wakes:
        with house_style():
            drawing.show(wake)
            canvas.draw()
        drawing.figure.set_layout_engine("none")  # The axes stay where the first frame put them.
        yield wake.t, Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
