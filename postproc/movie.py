"""Makes a movie, with a frame for each snapshot, and writes it as a GIF or an MP4."""

import contextlib
import math
import shutil
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import IO

import numpy as np
from matplotlib.colors import Colormap
from PIL import Image, ImageColor

from .flume import FlumeView
from .flume_side import FlumeSideView
from .frames import SIDE_VIEW_SIZE, SIZE, WAVE_VIEW_SIZE, RideFrames
from .plots import BLUE, GREY, INK, ORANGE, WATER
from .run import Run
from .scene import LOAD, PAPER
from .sea import SeaView
from .sea_side import SeaSideView
from .snapshots import Snapshot
from .wave import is_curved

TimedFrame = tuple[float, Image.Image]  # The time since release, in s, and the picture.

GIF_FRAME_RATE = 50  # The most frames a second. Browsers slow down any shorter frame.
_VERDICT_MILLISECONDS = 1500  # For which a GIF rests on its last frame before it loops.
_MOST_HELD_FRAMES = 100_000  # In an MP4, over the gaps between snapshots.
_RARE_COLOURS = 32
_SCALE_COLOURS = 32


def wave_view(run: Run, first: Snapshot, pixels: tuple[int, int]) -> SeaView | FlumeView:
    """The 3-D view that suits the run's wave. `first` is the first snapshot that it will draw."""
    if is_curved(run):
        return SeaView(run, first, pixels)
    return FlumeView(run, first, pixels)


def side_view(run: Run, first: Snapshot, pixels: tuple[int, int]) -> SeaSideView | FlumeSideView:
    """The side view that suits the run's wave. `first` is the first snapshot that it will draw."""
    if is_curved(run):
        return SeaSideView(run, first, pixels)
    return FlumeSideView(run, first, pixels)


def draw_frames(run: Run, snapshots: Iterable[Snapshot]) -> Iterator[TimedFrame]:
    """A frame for each of a ride's snapshots. The last frame carries the verdict."""
    remaining = iter(snapshots)
    current = next(remaining, None)
    if current is None:
        return
    frames = RideFrames(run, wave_view(run, current, WAVE_VIEW_SIZE), side_view(run, current, SIDE_VIEW_SIZE))
    for following in remaining:
        yield current.t, frames.draw(current)
        current = following
    yield current.t, frames.draw(current, with_verdict=True)


def within_gif_rate(times: Mapping[Path, float], speed: float) -> dict[Path, float]:
    """Those of the snapshots' `times` that a GIF can show at this playback rate. The last is always one."""
    least_step = speed / GIF_FRAME_RATE * (1 - 1e-6)
    kept = []
    next_time = math.inf
    for path, t in reversed(list(times.items())):
        if next_time - t >= least_step:
            kept.append((path, t))
            next_time = t
    return dict(reversed(kept))


def write_gif(
    frames: Iterable[TimedFrame], path: Path, speed: float, colours: Colormap = WATER, shades: int = 80
) -> int:
    """Write a looping GIF that keeps the frames' times, and return the number of frames.

    Args:
        frames (pairs): the time and the picture of each frame.
        path (path): the file to write.
        speed (factor): the playback rate; 1 is real time.
        colours (Colormap): the scale from which the frames take most of their colours.
        shades (int): how many of the first frame's commonest colours go into the palette.
    """
    times: list[float] = []
    images: list[Image.Image] = []
    palette = None
    for t, frame in frames:
        # One palette and no dithering: pixels that stay the same then cost nothing.
        if palette is None:
            palette = _palette(frame, colours, shades)
        times.append(t)
        images.append(frame.quantize(palette=palette, dither=Image.Dither.NONE))

    # A GIF counts in hundredths of a second, and browsers slow down any delay under two.
    hundredths = np.diff(np.rint(100 * np.array(times) / speed)).clip(2, 60_000)
    milliseconds = (10 * hundredths).astype(int).tolist()
    milliseconds.append(_VERDICT_MILLISECONDS)
    images[0].save(
        path, "GIF", save_all=True, append_images=images[1:], duration=milliseconds, loop=0, optimize=True
    )
    return len(images)


def _palette(frame: Image.Image, colours: Colormap, shades: int) -> Image.Image:
    """A palette of the first frame's colours, and of those that later frames may need."""
    flat = np.array([ImageColor.getrgb(colour) for colour in (PAPER, INK, GREY, BLUE, ORANGE, LOAD)])
    common = _colours_in(frame, shades, Image.Quantize.MEDIANCUT)
    rare = _colours_in(frame, _RARE_COLOURS, Image.Quantize.MAXCOVERAGE)
    found = np.vstack([common, rare])
    found = found[found.min(axis=1) < 244]  # Pillow matches coarsely, so a near white would take the page.
    scale = colours(np.linspace(0, 1, _SCALE_COLOURS), bytes=True)[:, :3]

    palette = Image.new("P", (1, 1))
    palette.putpalette(np.vstack([flat, found, scale]).ravel().tolist())
    return palette


def _colours_in(frame: Image.Image, count: int, method: Image.Quantize) -> np.ndarray:
    """At most `count` colours that stand for those of the frame, as rows of RGB."""
    values = frame.quantize(count, method).getpalette()
    return np.array(values, dtype=int).reshape(-1, 3)[:count]


def find_ffmpeg() -> str:
    """The path of the ffmpeg that the movie extra installs, or else of the system's."""
    with contextlib.suppress(ImportError, RuntimeError):
        import imageio_ffmpeg

        return str(imageio_ffmpeg.get_ffmpeg_exe())
    on_path = shutil.which("ffmpeg")
    if on_path is None:
        raise ValueError(
            "an MP4 needs ffmpeg: pip install imageio-ffmpeg, or write a .gif, which needs nothing"
        )
    return on_path


def write_mp4(frames: Iterable[TimedFrame], path: Path, speed: float, times: list[float]) -> int:
    """Write an H.264 video, and return the number of frames drawn.

    Args:
        frames (pairs): the time and the picture of each frame. A frame is held over any gap.
        path (path): the file to write.
        speed (factor): the playback rate; 1 is real time.
        times (s): the times at which frames are expected. Their median step sets the frame rate.
    """
    steps = np.sort(np.diff(times))
    usual_step = steps[len(steps) // 2] if len(steps) > 0 else 0.1
    frame_rate = speed / max(usual_step, 1e-4)
    if steps.sum() * frame_rate / speed > len(times) + _MOST_HELD_FRAMES:
        raise ValueError(
            f"the snapshots have a gap of {steps[-1]:g} s, over which the video would stand still; "
            "choose one side of it with --start or --end"
        )
    command = _ffmpeg_command(path, frame_rate)

    with tempfile.TemporaryFile() as log:
        drawn = 0
        with (
            contextlib.suppress(BrokenPipeError),  # ffmpeg gave up, and its log says why.
            subprocess.Popen(command, stdin=subprocess.PIPE, stderr=log) as encoder,
        ):
            assert encoder.stdin is not None
            drawn = _pipe_frames(frames, encoder.stdin, frame_rate, speed)
        if encoder.wait() != 0:
            log.seek(0)
            one_line = " ".join(log.read().decode(errors="replace").split())
            raise OSError(f"ffmpeg failed: {one_line[-300:]}")
    return drawn


def _ffmpeg_command(path: Path, frame_rate: float) -> list[str]:
    """The command that encodes raw frames from its standard input."""
    width, height = SIZE
    command = [find_ffmpeg(), "-loglevel", "error"]
    command += ["-f", "rawvideo", "-pix_fmt", "rgb24"]
    command += ["-r", f"{frame_rate:.6f}", "-s", f"{width // 2}x{height // 2}", "-i", "-"]
    command += ["-vcodec", "libx264", "-crf", "18", "-pix_fmt", "yuv420p"]
    command += ["-movflags", "+faststart", f"file:{path}"]
    return command


def _pipe_frames(frames: Iterable[TimedFrame], pipe: IO[bytes], frame_rate: float, speed: float) -> int:
    """Write the frames' pixels, repeating a frame until the next is due. Returns how many were drawn."""
    drawn = 0
    written = 0
    start = None
    pixels = b""
    for t, frame in frames:
        if start is None:
            start = t
        due_after = round((t - start) * frame_rate / speed)
        while written < due_after:
            pipe.write(pixels)
            written += 1
        pixels = frame.tobytes()
        pipe.write(pixels)
        written += 1
        drawn += 1
    return drawn
