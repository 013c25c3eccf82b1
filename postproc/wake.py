"""The vorticity about a swimming foil: swim.png, and the frames of a swim's movie."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image
from scipy.ndimage import gaussian_filter

from .atomic import replacing
from .plots import BLUE, GREY, INK, ORANGE, house_style
from .run import Floats, Run, number
from .snapshots import each_snapshot, opened
from .text import printable

CURL = colormaps["RdBu_r"]
_LEVELS = {"fluid": 0, "above": 0, "below": 0, "coarse": 1, "coarsest": 2}  # of the arrays of water
_STRONGEST = 8.0  # ωT at the ends of the colour scale
_PIXELS = 160  # in a chord, at most


@dataclass(frozen=True, eq=False)
class Wake:
    """Places are from the foil's centre. Each array has its level, and rows of x, y, mass and vorticity."""

    t: float
    middle: complex  # of the box
    outline: Any
    levels: list[tuple[int, Floats]]


def read_wake(path: Path) -> Wake:
    with opened(path, "swim") as (file, t):
        arrays = file["particles"]
        centre = complex(*arrays["foil/constants/pose"][:2])
        middle = complex(*arrays["fluid/constants/middle"][:]) - centre
        outline = np.array(arrays["foil/constants/outline"], float).view(complex)
        levels, origin = [], [[centre.real], [centre.imag], [0], [0]]
        for name in filter(arrays.__contains__, _LEVELS):
            columns = [arrays[f"{name}/arrays/{key}"] for key in ("x", "y", "m", "vorticity")]
            levels.append((_LEVELS[name], np.array(columns, float) - origin))
    if not all(np.isfinite(points).all() for _, points in levels):
        raise ValueError(f"{path} holds values that are not finite")
    return Wake(t, middle, outline, levels)


def vorticity_map(run: Run, wake: Wake) -> tuple[Floats, Floats]:
    """ωT on a grid, indexed [y, x], and the grid's left, right, bottom and top in chords."""
    chord, dx = number(run, "chord"), number(run, "chord") / number(run, "resolution")
    box = np.array(run.summary["box"], float)
    shape = np.rint(box / max(dx / 2, chord / _PIXELS)).astype(int)
    low = np.array([wake.middle.real, wake.middle.imag]) - box / 2
    sums = np.zeros((2, *shape))
    for level, (x, y, mass, curl) in wake.levels:
        pixel = np.floor((np.c_[x, y] - low) / box * shape).astype(int)
        index = np.ravel_multi_index(tuple(pixel.T), tuple(shape), mode="wrap")
        blur = dx * 2**level * shape[0] / box[0]  # One spacing, which closes the gaps between particles.
        for total, weights in zip(sums, (mass * curl, mass), strict=True):
            total += gaussian_filter(
                np.bincount(index, weights, total.size).reshape(shape), blur, mode="wrap"
            )
    curl = number(run, "period") * sums[0] / np.maximum(sums[1], 1e-6 * sums[1].max())
    return curl.T, np.c_[low, low + box].ravel() / chord


class WakeFigure:
    """The wake above traces of the log. A `brief` one is a movie's frame, with a single trace."""

    def __init__(self, run: Run, brief: bool = False) -> None:
        self.run, self._drawn = run, list[Any]()
        self.figure = Figure(figsize=(9.6, 5.4) if brief else (9, 8.6), dpi=100, layout="constrained")
        self.water, *self.traces = self.figure.subplots(
            2 if brief else 3, height_ratios=[3.4, 1, 1][: 3 - brief]
        )
        self.image = self.water.imshow([[0]], cmap=CURL, vmin=-_STRONGEST, vmax=_STRONGEST, origin="lower")
        self.figure.colorbar(
            self.image, cax=self.water.inset_axes((1.015, 0, 0.015, 1)), label="vorticity × period"
        )
        self.water.set(xlabel="chords from the centre of mass", ylabel="chords")
        log, period = run.ride, number(run, "period")
        t, held = log["t"] / period, run.parameters.get("mode") == "held"
        panels = self.traces[::-1] if held else self.traces
        if not (brief and held):
            speed = (number(run, "stream") - log["vx"]) * period / number(run, "chord")
            panels[0].plot(t, speed, color=BLUE)
            panels[0].set(title="Speed through the water, towards -x", ylabel="lengths a period")
        if held or not brief:
            panels[-1].plot(t, log["fy"], color=ORANGE, linewidth=0.8, label="side force")
            panels[-1].plot(t, -log["fx"], color=BLUE, label="net thrust")
            panels[-1].set(title="The water's force", ylabel="N/m")
            panels[-1].legend(
                ncols=2, loc="lower right", bbox_to_anchor=(1, 0.98), borderpad=0, borderaxespad=0.2
            )
        for panel in self.traces:
            panel.grid(True)
            panel.set_xlim(0, run.end_time / period or 1)
        self.traces[-1].set_xlabel("periods")

    def show(self, wake: Wake) -> None:
        chord, period = number(self.run, "chord"), number(self.run, "period")
        curl, (left, right, bottom, top) = vorticity_map(self.run, wake)
        self.image.set(data=curl, extent=(left, right, bottom, top))
        for artist in self._drawn:
            artist.remove()
        self._drawn = [*self.water.fill(wake.outline.real / chord, wake.outline.imag / chord, color=INK)]
        self._drawn += [panel.axvline(wake.t / period, color=GREY) for panel in self.traces]
        reach = min(top, 0.2 * (right - left))
        self.water.set(xlim=(left + 0.4, right), ylim=(-reach, reach), title=f"The wake at {wake.t:.3f} s")


def save_swim_figure(run: Run, path: Path) -> None:
    with house_style(), replacing(path) as draft:
        drawing = WakeFigure(run)
        if wake := next(each_snapshot(run.snapshots[::-1], lambda _: None, read_wake), None):
            drawing.show(wake)
        else:
            drawing.water.set_title("No snapshot of the wake")
        speed, title = run.summary.get("cruising_speed"), printable(run.summary.get("message", ""))
        if isinstance(speed, float) and run.parameters.get("mode") != "held":
            title += f" Cruising speed {speed:.3f} lengths a period."
        drawing.figure.suptitle(title, fontsize=12, color=INK)
        drawing.figure.savefig(draft, dpi=110)


def draw_frames(run: Run, wakes: Iterable[Wake]) -> Iterator[tuple[float, Image.Image]]:
    with house_style():
        drawing = WakeFigure(run, brief=True)
    canvas = FigureCanvasAgg(drawing.figure)
    for wake in wakes:
        with house_style():
            drawing.show(wake)
            canvas.draw()
        drawing.figure.set_layout_engine("none")  # The axes stay where the first frame put them.
        yield wake.t, Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
