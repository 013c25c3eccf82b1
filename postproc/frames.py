"""The layout of a frame of a ride's movie. Every position and length here is in pixels of the frame."""

import functools
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.ticker import MaxNLocator
from PIL import Image, ImageDraw, ImageFont

from .flume import FlumeView
from .flume_side import FlumeSideView
from .plots import BLUE, GREY, GRID_GREY, INK, ORANGE, WATER, speed_colours
from .rider import has_body, has_rider
from .run import Floats, Run, logged
from .scene import LOAD, PAPER, Pixel, disc
from .sea import SeaView
from .sea_side import SeaSideView
from .snapshots import Snapshot
from .surface import grid_water
from .verdict import verdict
from .wave import is_curved

SIZE = (1920, 1080)  # A frame is drawn this large and then halved, which smooths its edges.
WAVE_VIEW_SIZE = (1130, 740)
SIDE_VIEW_SIZE = (740, 470)
_WAVE_VIEW_CORNER = (10, 66)
_SIDE_VIEW_CORNER = (1160, 90)

# The two keys under the side view: a gauge of the rider's weight, and the scale of the water's speed.
_KEY_LEFT = 1200
_KEY_WIDTH = 660
_KEY_MIDDLE = _KEY_LEFT + _KEY_WIDTH // 2
_KEY_RIGHT = _KEY_LEFT + _KEY_WIDTH
_GAUGE_LABEL_ROW = 588
_GAUGE_ROW = 640
_SCALE_LABEL_ROW = 700
_SCALE_TOP = 742
_SCALE_BOTTOM = 758

_TRACE_TOP = 850
_TRACE_BOTTOM = 1020
_MOST_TRACE_POINTS = 1000
_TICK_STEPS = [1, 2, 5, 10]


@functools.cache
def _font(size: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(Path(matplotlib.get_data_path(), "fonts/ttf/DejaVuSans.ttf"), size)


class _TracePanel:
    """A plot of the log's `column` and of its target against time, from the pixel `left` to `right`."""

    def __init__(self, run: Run, column: str, title: str, left: int, right: int) -> None:
        self.title = title
        self.left = left
        self.right = right
        self.duration = run.end_time if run.end_time else 1.0
        # The 3-D view of a curved wave fills its rectangle, and the title must stay clear of it.
        self.title_row = _TRACE_TOP - (38 if is_curved(run) else 50)

        rows = np.column_stack([run.ride.get(name, []) for name in ("t", column, f"target_{column}")])
        rows = rows[np.isfinite(rows).all(axis=1)]
        kept = np.linspace(0, len(rows) - 1, min(len(rows), _MOST_TRACE_POINTS)).astype(int)
        self.times, values, targets = rows[kept].T
        self.least = -1.0
        self.greatest = 1.0
        if len(self.times) > 0:
            self.least = min(values.min(), targets.min()) - 0.01
            self.greatest = max(values.max(), targets.max()) + 0.01
        self.trace = self._line(values)
        self.target = self._line(targets)

    def _columns_of(self, times: Floats) -> list[float]:
        return np.interp(times, [0, self.duration], [self.left, self.right]).tolist()

    def _rows_of(self, values: Floats) -> list[float]:
        return np.interp(values, [self.least, self.greatest], [_TRACE_BOTTOM, _TRACE_TOP]).tolist()

    def _line(self, values: Floats) -> list[Pixel]:
        return list(zip(self._columns_of(self.times), self._rows_of(values), strict=True))

    def draw_background(self, draw: ImageDraw.ImageDraw) -> None:
        """Draw what is the same in every frame: the axes, the whole trace in a pale colour, the target."""
        self._draw_value_ticks(draw)
        self._draw_time_ticks(draw)
        draw.text((self.left - 90, self.title_row), self.title, INK, _font(26))
        draw.line(self.trace, fill="#c5d9ea", width=3)
        points_per_dash = max(1, len(self.target) // 125)
        for start in range(0, len(self.target), 2 * points_per_dash):
            draw.line(self.target[start : start + points_per_dash + 1], fill=INK, width=2)

    def _draw_value_ticks(self, draw: ImageDraw.ImageDraw) -> None:
        ticks = np.asarray(MaxNLocator(4, steps=_TICK_STEPS).tick_values(self.least, self.greatest))
        ticks = ticks[(ticks >= self.least) & (ticks <= self.greatest)]
        for tick, row in zip(ticks, self._rows_of(ticks), strict=True):
            shown = round(tick, 9) + 0.0  # Without round-off, and never -0.
            draw.line([(self.left, row), (self.right, row)], fill=GRID_GREY, width=2)
            draw.text((self.left - 14, row), f"{shown:g}", GREY, _font(24), anchor="rm")

    def _draw_time_ticks(self, draw: ImageDraw.ImageDraw) -> None:
        most_intervals = (self.right - self.left) // 160
        ticks = np.asarray(MaxNLocator(most_intervals, steps=_TICK_STEPS).tick_values(0, self.duration))
        ticks = ticks[ticks <= self.duration * 1.001]
        for tick, column in zip(ticks, self._columns_of(ticks), strict=True):
            draw.text((column, _TRACE_BOTTOM + 14), f"{tick:g} s", GREY, _font(24), anchor="ma")

    def draw_progress(self, draw: ImageDraw.ImageDraw, t: float) -> None:
        """Draw the trace up to time `t` in bold, with a dot at its end."""
        past = self.trace[: np.searchsorted(self.times, t + 1e-9)]
        if past:
            draw.line(past, fill=BLUE, width=5, joint="curve")
            disc(draw, past[-1], 10, ORANGE)


class RideFrames:
    """Draws a ride's frames: the 3-D view and the side view, with traces of the position beneath them."""

    def __init__(
        self, run: Run, wave_view: SeaView | FlumeView, side_view: SeaSideView | FlumeSideView
    ) -> None:
        self.run = run
        self.wave_view = wave_view
        self.side_view = side_view
        self.traces = _trace_panels(run)

        self.background = Image.new("RGB", SIZE, PAPER)
        draw = ImageDraw.Draw(self.background)
        for trace in self.traces:
            trace.draw_background(draw)
        if has_rider(run):
            _draw_gauge(draw)
        _draw_speed_scale(draw, run)

    def draw(self, snapshot: Snapshot, with_verdict: bool = False) -> Image.Image:
        """One frame, at half of SIZE."""
        water = grid_water(self.run, snapshot)
        ratio = logged(self.run, "ratio", snapshot.t)
        target_z = logged(self.run, "target_z", snapshot.t)
        image = self.background.copy()
        image.paste(self.wave_view.render(snapshot, water, ratio), _WAVE_VIEW_CORNER)
        image.paste(self.side_view.render(snapshot, water, ratio, target_z), _SIDE_VIEW_CORNER)

        draw = ImageDraw.Draw(image)
        draw.text((40, 22), f"t = {snapshot.t:.2f} s", INK, _font(38))
        if with_verdict:
            draw.text((1880, 26), verdict(self.run), INK, _font(32), anchor="ra")
        if has_rider(self.run) and np.isfinite(ratio):
            _draw_gauge_reading(draw, ratio)
        for trace in self.traces:
            trace.draw_progress(draw, snapshot.t)
        return image.reduce(2)


def _trace_panels(run: Run) -> list[_TracePanel]:
    if has_body(run):
        return [
            _TracePanel(run, "z", "Up the face, z (m), and its target (dashed)", left=130, right=930),
            _TracePanel(run, "x", "Along the crest, x (m)", left=1080, right=1880),
        ]
    title = "Position along the flume, z (m), and its target (dashed)"
    return [_TracePanel(run, "z", title, left=130, right=1880)]


def _draw_gauge(draw: ImageDraw.ImageDraw) -> None:
    draw.text((_KEY_MIDDLE, _GAUGE_LABEL_ROW), "Rider's weight", INK, _font(26), anchor="ma")
    draw.line([(_KEY_LEFT, _GAUGE_ROW), (_KEY_RIGHT, _GAUGE_ROW)], fill="#d5dbe1", width=6)
    draw.line([(_KEY_MIDDLE, _GAUGE_ROW - 12), (_KEY_MIDDLE, _GAUGE_ROW + 12)], fill=GREY, width=2)


def _draw_gauge_reading(draw: ImageDraw.ImageDraw, ratio: float) -> None:
    """Mark `ratio`, the share of the rider's weight on the front foot, which is the gauge's left end."""
    column = _KEY_RIGHT - _KEY_WIDTH * min(max(ratio, 0), 1)
    disc(draw, (column, _GAUGE_ROW), 13, LOAD)
    draw.text((_KEY_LEFT, _GAUGE_LABEL_ROW), f"front {ratio:.0%}", LOAD, _font(26), anchor="la")
    draw.text((_KEY_RIGHT, _GAUGE_LABEL_ROW), f"back {1 - ratio:.0%}", LOAD, _font(26), anchor="ra")


def _draw_speed_scale(draw: ImageDraw.ImageDraw, run: Run) -> None:
    draw.text((_KEY_MIDDLE, _SCALE_LABEL_ROW), "Water speed (m/s)", INK, _font(26), anchor="ma")
    for offset in range(_KEY_WIDTH):
        rgba = WATER(offset / (_KEY_WIDTH - 1), bytes=True)
        column = _KEY_LEFT + offset
        draw.line([(column, _SCALE_TOP), (column, _SCALE_BOTTOM)], fill=tuple(map(int, rgba)))
    _, top_speed = speed_colours(run).get_clim()
    draw.text((_KEY_LEFT, _SCALE_LABEL_ROW), "0", GREY, _font(26))
    draw.text((_KEY_RIGHT, _SCALE_LABEL_ROW), f"{top_speed:.3g}", GREY, _font(26), anchor="ra")
