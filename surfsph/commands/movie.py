"""Make a GIF or MP4 of a ride or a swim.

A ride's shows the wave, the board and the rider's weight, in 3-D and in section, above the position
trace. A swim's shows the wake's vorticity. There is a frame for each snapshot. No display is needed.
"""

import argparse
import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from matplotlib.colors import Colormap

from ..config.flags import add_number
from ..config.spec import Spec
from ..errors import InputError
from ..postproc import movie, wake
from ..postproc.run import Run
from ..postproc.snapshots import snapshot_times
from ..postproc.wave import is_curved
from ..run import places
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


class _Footage(NamedTuple):
    """A run's frames, their playback rate unless --rate is given, and the colours of their water."""

    frames: Iterator[movie.TimedFrame]
    usual_rate: float
    colours: Colormap


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="RUN", help="a run's folder")
    places.add_file_flags(parser, "a .gif or .mp4 file (default: RUN/movie.gif)")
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
        times = _snapshots_between(filmed, start, end)
        output = places.chosen_file(args, filmed.folder / f"{_USUAL_STEM}.gif", (".gif", ".mp4"))
        assert output
        count = _write_movie(filmed, times, args.rate, output)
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


def _write_movie(filmed: Run, times: dict[Path, float], rate: float | None, output: Path) -> int:
    """Write the snapshots in `times` as a movie, and return the number of frames."""
    footage = _footage(filmed, list(times))
    if rate is None:
        rate = footage.usual_rate
    with _viewing.writing(output) as draft:
        if output.suffix.lower() == ".mp4":
            return movie.write_mp4(footage.frames, draft, rate, list(times.values()))
        shades = _CURVED_SHADES if is_curved(filmed) else _FLAT_SHADES
        return movie.write_gif(footage.frames, draft, rate, footage.colours, shades)


def _footage(filmed: Run, paths: list[Path]) -> _Footage:
    if filmed.summary.get("kind") == "swim":
        wakes = _viewing.read_snapshots(filmed, paths, wake.read_wake)
        return _Footage(wake.draw_frames(filmed, wakes), _SWIM_RATE, wake.CURL)
    snapshots = _viewing.read_snapshots(filmed, paths)
    return _Footage(movie.draw_frames(filmed, snapshots), _RIDE_RATE, movie.WATER)
