"""The movie of a ride: a frame a snapshot, as a GIF or an MP4."""

import contextlib
import functools
import shutil
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.colors import Colormap
from matplotlib.ticker import MaxNLocator
from PIL import Image, ImageColor, ImageDraw, ImageFont

from .plots import BLUE, GREY, INK, ORANGE, WATER, speed_colours
from .run import Run, logged, verdict
from .scene import LOAD, PAPER, SideView, WaveView
from .sea import SeaView
from .sea_section import SeaSection
from .snapshots import Snapshot
from .surface import grid_water
from .wave import is_curved, is_ocean

SIZE = (1920, 1080)  # frames are drawn this large and then halved, which smooths their edges
_TOP, _BOTTOM = 850, 1020  # Of the traces. Each has a column of the log, a title, and its left and right.
_FLUME = (("z", "Position along the flume, z (m), and its target (dashed)", 130, 1880),)
_OCEAN = (
    ("z", "Up the face, z (m), and its target (dashed)", 130, 930),
    ("x", "Along the crest, x (m)", 1080, 1880),
)
_HOLD = 1.5  # seconds for which a GIF rests on its verdict before it loops


@functools.cache
def _font(size: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(Path(matplotlib.get_data_path(), "fonts/ttf/DejaVuSans.ttf"), size)


def wave_view(run: Run, first: Snapshot, pixels: tuple[int, int]) -> SeaView | WaveView:
    return (SeaView if is_curved(run) else WaveView)(run, first, pixels)


class Frames:
    """Draws a run's frames: the 3-D view, the section, and the position trace beneath."""

    def __init__(self, run: Run, first: Snapshot) -> None:
        self.run = run
        self.wave = wave_view(run, first, (1130, 740))
        self.side = (SeaSection if is_curved(run) else SideView)(run, first, (740, 470))
        self.page = Image.new("RGB", SIZE, PAPER)
        panels = _OCEAN if is_ocean(run) else _FLUME
        self.traces = [self._draw_axes(ImageDraw.Draw(self.page), *panel) for panel in panels]
        self._draw_keys(ImageDraw.Draw(self.page))

    def draw(self, snapshot: Snapshot, last: bool = False) -> Image.Image:
        water = grid_water(self.run, snapshot)
        ratio, target = (logged(self.run, name, snapshot.t) for name in ("ratio", "target_z"))
        image = self.page.copy()
        image.paste(self.wave.render(snapshot, water, ratio), (10, 66))
        image.paste(self.side.render(snapshot, water, ratio, target), (1160, 90))
        draw = ImageDraw.Draw(image)
        draw.text((40, 22), f"t = {snapshot.t:.2f} s", INK, _font(38))
        if last:
            draw.text((1880, 26), verdict(self.run), INK, _font(32), anchor="ra")
        if np.isfinite(ratio):
            x = 1860 - 660 * min(max(ratio, 0), 1)
            draw.ellipse((x - 13, 627, x + 13, 653), fill=LOAD)
            for x, anchor, text in (
                (1200, "la", f"front {ratio:.0%}"),
                (1860, "ra", f"back {1 - ratio:.0%}"),
            ):
                draw.text((x, 588), text, LOAD, _font(26), anchor=anchor)
        for times, trace in self.traces:
            if past := trace[: np.searchsorted(times, snapshot.t + 1e-9)]:
                draw.line(past, fill=BLUE, width=5, joint="curve")
                x, y = past[-1]
                draw.ellipse((x - 10, y - 10, x + 10, y + 10), fill=ORANGE)
        return image.reduce(2)

    def _draw_axes(
        self, draw: ImageDraw.ImageDraw, column: str, title: str, left: int, right: int
    ) -> tuple[np.ndarray, list[tuple[float, float]]]:
        """Returns the trace's times and its pixels."""
        top, bottom = _TOP, _BOTTOM
        ride = np.column_stack([self.run.ride.get(name, []) for name in ("t", column, f"target_{column}")])
        ride = ride[np.isfinite(ride).all(axis=1)]
        ride = ride[np.linspace(0, len(ride) - 1, min(len(ride), 1000)).astype(int)]
        low, high = (ride[:, 1:].min() - 0.01, ride[:, 1:].max() + 0.01) if len(ride) else (-1, 1)
        span = [0, self.run.end_time or 1]
        for tick in MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(low, high):
            if low <= tick <= high:
                y = float(np.interp(tick, [low, high], [bottom, top]))
                draw.line([(left, y), (right, y)], fill="#e6eaee", width=2)
                draw.text((left - 14, y), f"{round(tick, 9) + 0:g}", GREY, _font(24), anchor="rm")
        for tick in MaxNLocator((right - left) // 160, steps=[1, 2, 5, 10]).tick_values(*span):
            if tick <= span[1] * 1.001:
                x = float(np.interp(tick, span, [left, right]))
                draw.text((x, bottom + 14), f"{tick:g} s", GREY, _font(24), anchor="ma")
        draw.text((left - 90, top - 50 + 12 * is_curved(self.run)), title, INK, _font(26))
        xs = np.interp(ride[:, 0], span, [left, right]).tolist()
        trace, wanted = (
            list(zip(xs, np.interp(ride[:, i], [low, high], [bottom, top]).tolist(), strict=True))
            for i in (1, 2)
        )
        draw.line(trace, fill="#c5d9ea", width=3)
        dash = max(1, len(wanted) // 125)
        for start in range(0, len(wanted), 2 * dash):
            draw.line(wanted[start : start + dash + 1], fill=INK, width=2)
        return ride[:, 0], trace

    def _draw_keys(self, draw: ImageDraw.ImageDraw) -> None:
        draw.text((1530, 588), "Rider's weight", INK, _font(26), anchor="ma")
        draw.line([(1200, 640), (1860, 640)], fill="#d5dbe1", width=6)
        draw.line([(1530, 628), (1530, 652)], fill=GREY, width=2)
        draw.text((1530, 700), "Water speed (m/s)", INK, _font(26), anchor="ma")
        for x in range(660):
            draw.line([(1200 + x, 742), (1200 + x, 758)], fill=tuple(map(int, WATER(x / 659, bytes=True))))
        draw.text((1200, 700), "0", GREY, _font(26))
        draw.text((1860, 700), f"{speed_colours(self.run).get_clim()[1]:.3g}", GREY, _font(26), anchor="ra")


def draw_frames(run: Run, snapshots: Iterable[Snapshot]) -> Iterator[tuple[float, Image.Image]]:
    """Each snapshot's time and picture. The last one carries the verdict."""
    frames = None
    for snapshot, following in pairwise(chain(snapshots, [None])):
        assert snapshot is not None
        frames = frames or Frames(run, snapshot)
        yield snapshot.t, frames.draw(snapshot, last=following is None)


def write_gif(
    frames: Iterable[tuple[float, Image.Image]],
    path: Path,
    speed: float,
    colours: Colormap = WATER,
    shades: int = 80,
) -> int:
    """Write a looping GIF that keeps the frames' times, and return their number.

    `colours` is the scale from which the frames take most of theirs, and `shades` come from the first frame.
    """
    times: list[float] = []
    images: list[Image.Image] = []
    for t, frame in frames:
        # One palette and no dithering: pixels that stay the same then cost nothing.
        if not images:
            palette = _palette(frame, colours, shades)
        times.append(t)
        images.append(frame.quantize(palette=palette, dither=Image.Dither.NONE))
    # A GIF counts in hundredths of a second, and browsers slow down anything under two.
    delays = np.diff(np.rint(100 * np.array(times) / speed)).clip(2, 60_000)
    duration = [*(10 * delays).astype(int).tolist(), round(1000 * _HOLD)]
    images[0].save(
        path, "GIF", save_all=True, append_images=images[1:], duration=duration, loop=0, optimize=True
    )
    return len(images)


def _palette(frame: Image.Image, colours: Colormap, shades: int) -> Image.Image:
    """So many of the first frame's colours, and some that later frames may need."""
    common = frame.quantize(shades, Image.Quantize.MEDIANCUT).getpalette() or []
    rare = frame.quantize(32, Image.Quantize.MAXCOVERAGE).getpalette() or []
    water = colours(np.linspace(0, 1, 32), bytes=True)[:, :3].ravel().tolist()
    flat = [value for colour in (PAPER, INK, GREY, BLUE, ORANGE, LOAD) for value in ImageColor.getrgb(colour)]
    found = np.reshape([*common[: 3 * shades], *rare[: 3 * 32]], (-1, 3))
    found = found[found.min(axis=1) < 244]  # Pillow matches coarsely: a near white would take the page
    palette = Image.new("P", (1, 1))
    palette.putpalette([*flat, *found.ravel().tolist(), *water])
    return palette


def find_ffmpeg() -> str:
    """The encoder of the movie extra, or else the system's."""
    try:
        import imageio_ffmpeg

        return str(imageio_ffmpeg.get_ffmpeg_exe())
    except (ImportError, RuntimeError):
        if found := shutil.which("ffmpeg"):
            return found
    raise ValueError("an MP4 needs ffmpeg: pip install imageio-ffmpeg, or write a .gif, which needs nothing")


def write_mp4(
    frames: Iterable[tuple[float, Image.Image]], path: Path, speed: float, times: list[float]
) -> int:
    """Write H.264, and return the number of frames drawn.

    The frame rate follows the usual step in `times`, and a frame is held over any gap.
    """
    steps = np.sort(np.diff(times))
    rate = speed / max(steps[len(steps) // 2] if len(steps) else 0.1, 1e-4)
    command = [find_ffmpeg(), "-loglevel", "error", "-f", "rawvideo", "-pix_fmt", "rgb24"]
    command += ["-r", f"{rate:.6f}", "-s", f"{SIZE[0] // 2}x{SIZE[1] // 2}", "-i", "-", "-vcodec", "libx264"]
    command += ["-crf", "18", "-pix_fmt", "yuv420p", "-movflags", "+faststart", f"file:{path}"]
    drawn, written, held = 0, 0, b""
    with tempfile.TemporaryFile() as log:
        with (
            contextlib.suppress(BrokenPipeError),  # ffmpeg gave up; its log says why
            subprocess.Popen(command, stdin=subprocess.PIPE, stderr=log) as encoder,
        ):
            assert encoder.stdin is not None
            for t, frame in frames:
                if not drawn:
                    start = t
                for _ in range(round((t - start) * rate / speed) - written):
                    encoder.stdin.write(held)
                    written += 1
                held = frame.tobytes()
                encoder.stdin.write(held)
                drawn, written = drawn + 1, written + 1
        if encoder.wait():
            log.seek(0)
            raise OSError(f"ffmpeg failed: {' '.join(log.read().decode(errors='replace').split())[-300:]}")
    return drawn
