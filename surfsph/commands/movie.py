"""Make a GIF or MP4 of a ride or a swim.

A ride's shows the wave, the board and the rider's weight, in 3-D and in section, above the position
trace. A swim's shows the wake's vorticity. There is a frame for each snapshot, up to 50 a
second in a GIF. No display is needed.
"""

import argparse
import math
from collections.abc import Iterator
from pathlib import Path

from ..config.flags import add_number
from ..config.size import BASE_BYTES, memory_installed
from ..config.spec import Spec
from ..errors import InputError
from ..postproc import movie, wake
from ..postproc.run import Run
from ..postproc.snapshots import snapshot_times
from ..postproc.wave import is_curved
from ..run import output_paths
from . import _viewing

_START = Spec(0.0, "first time since release", "s")
_END = Spec(math.inf, "last time since release", "s")
_TIME_TOLERANCE = 1e-9  # s. A snapshot at --start or --end is shown, whatever the rounding of its time.
_USUAL_STEM = "movie"
# Playback rates, at which 1 is real time.
_SLOWEST_RATE = 0.01
_FASTEST_RATE = 100
_RIDE_RATE = 1.0
_SWIM_RATE = 0.3
# How many of a GIF's colours are shades of the water.
_FLAT_SHADES = 80
_CURVED_SHADES = 180
_BYTES_PER_GIF_FRAME = 2 * 960 * 540  # Pillow keeps each frame, and a copy of it, until it has them all.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="RUN", help="a run's folder")
    output_paths.add_file_flags(parser, "a .gif or .mp4 file (default: RUN/movie.gif)")
    add_number(parser, "start", _START)
    add_number(parser, "end", _END)
    parser.add_argument(
        "--rate", type=float, help="playback rate: 0.25 is slow motion (default: 1, or 0.3 for a swim)"
    )


def run(args: argparse.Namespace) -> int:
    if args.rate is not None and not _SLOWEST_RATE <= args.rate <= _FASTEST_RATE:
        raise InputError(f"--rate must be from {_SLOWEST_RATE:g} to {_FASTEST_RATE:g}, not {args.rate:g}")
    start = _read_time("start", _START, args.start)
    end = _read_time("end", _END, args.end)
    if start > end:
        raise InputError(f"--start ({start:g}) must not be after --end ({end:g})")

    with _viewing.input_errors():
        filmed = _viewing.load(args.folder, kind=None)
        output = output_paths.chosen_file(args, filmed.folder / f"{_USUAL_STEM}.gif", (".gif", ".mp4"))
        assert output
        rate = args.rate
        if rate is None:
            rate = _SWIM_RATE if _is_swim(filmed) else _RIDE_RATE
        is_gif = output.suffix.lower() == ".gif"
        if is_gif:
            _check_gif_fits(filmed, start, end, rate)
        times = _snapshots_between(filmed, start, end)
        with _viewing.writing(output) as draft:
            write = _write_gif if is_gif else _write_mp4
            count = write(filmed, times, rate, draft)
    if output.stem == _USUAL_STEM:
        _viewing.belongs_to(filmed, [output])
    frames = "1 frame" if count == 1 else f"{count} frames"
    _viewing.announce(output, f"{frames}, {output.stat().st_size / 1e6:.2g} MB")
    return 0


def _read_time(name: str, spec: Spec, value: float | str) -> float:
    """The value of --start or --end. Unlike a parameter, it may be infinite."""
    if str(value).lstrip("+-") == "inf":
        return float(value)
    return float(spec.convert(name, value))


def _snapshots_between(filmed: Run, start: float, end: float) -> dict[Path, float]:
    """The time of each snapshot from `start` to `end`, by its file."""
    all_times = snapshot_times(filmed, _viewing.warn)
    earliest = start - _TIME_TOLERANCE
    latest = end + _TIME_TOLERANCE
    times = {path: t for path, t in all_times.items() if earliest <= t <= latest}
    if all_times and not times:
        first = min(all_times.values())
        last = max(all_times.values())
        raise InputError(f"no snapshot lies between --start and --end; they span {first:g} to {last:g} s")
    return times


def _check_gif_fits(filmed: Run, start: float, end: float, rate: float) -> None:
    """Refuse a GIF whose frames would not fit in memory. No snapshot is opened, since there may be many."""
    frames = float(len(filmed.snapshots))
    if filmed.end_time > 0:
        seconds = min(end, filmed.end_time) - max(start, 0)
        frames = min(frames * seconds / filmed.end_time, movie.GIF_FRAME_RATE * seconds / rate)
    needed = BASE_BYTES + _BYTES_PER_GIF_FRAME * frames
    installed = memory_installed()
    if needed > installed:
        raise InputError(
            f"a GIF of {frames:,.0f} frames needs about {needed / 1e9:.3g} GB of memory, and this machine "
            f"allows {installed / 1e9:.3g} GB; write an MP4 with -o movie.mp4, or choose --start and --end"
        )


def _write_gif(filmed: Run, times: dict[Path, float], rate: float, path: Path) -> int:
    """Write the snapshots in `times` as a GIF, and return the number of frames."""
    frames = _frames(filmed, list(movie.within_gif_rate(times, rate)))
    colours = wake.CURL if _is_swim(filmed) else movie.WATER
    shades = _CURVED_SHADES if is_curved(filmed) else _FLAT_SHADES
    return movie.write_gif(frames, path, rate, colours, shades)


def _write_mp4(filmed: Run, times: dict[Path, float], rate: float, path: Path) -> int:
    """Write the snapshots in `times` as an MP4, and return the number of frames."""
    return movie.write_mp4(_frames(filmed, list(times)), path, rate, list(times.values()))


def _frames(filmed: Run, paths: list[Path]) -> Iterator[movie.TimedFrame]:
    if _is_swim(filmed):
        return wake.draw_frames(filmed, _viewing.read_snapshots(filmed, paths, wake.read_wake))
    return movie.draw_frames(filmed, _viewing.read_snapshots(filmed, paths))


def _is_swim(filmed: Run) -> bool:
    return filmed.summary.get("kind") == "swim"
