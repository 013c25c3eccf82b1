"""Make a GIF or MP4 of a ride or a swim.

A ride's shows the wave, the board and the rider's weight, in 3-D and in section, above the position
trace. A swim's shows the wake's vorticity. There is a frame for each snapshot. No display is needed.
"""

import argparse
import math
from pathlib import Path

from ..config.flags import add_number
from ..config.spec import Spec
from ..errors import InputError
from ..postproc import movie, wake
from ..postproc.movie import write_gif, write_mp4
from ..postproc.snapshots import snapshot_times
from ..postproc.wave import is_curved
from ..run import places
from . import _viewing

_START = Spec(0.0, "first time since release", "s")
_END = Spec(math.inf, "last time since release", "s")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="RUN", help="a run's folder")
    places.add_file_flags(parser, "a .gif or .mp4 file (default: RUN/movie.gif)")
    add_number(parser, "start", _START)
    add_number(parser, "end", _END)
    parser.add_argument(
        "--rate", type=float, help="playback rate: 0.25 is slow motion (default: 1, or 0.3 for a swim)"
    )


def _time(name: str, spec: Spec, value: float | str) -> float:
    return float(value) if str(value).lstrip("+-") == "inf" else float(spec.convert(name, value))


def run(args: argparse.Namespace) -> int:
    if args.rate is not None and not 0.01 <= args.rate <= 100:
        raise InputError(f"--rate must be from 0.01 to 100, not {args.rate:g}")
    start, end = _time("start", _START, args.start), _time("end", _END, args.end)
    if start > end:
        raise InputError(f"--start ({start:g}) must not be after --end ({end:g})")

    with _viewing.input_errors():
        ride = _viewing.load(args.folder, None)
        known = snapshot_times(ride, _viewing.warn)
        times = {path: t for path, t in known.items() if start - 1e-9 <= t <= end + 1e-9}
        if known and not times:
            first, last = min(known.values()), max(known.values())
            raise InputError(f"no snapshot lies between --start and --end; they span {first:g} to {last:g} s")
        output = places.chosen_file(args, ride.folder / "movie.gif", (".gif", ".mp4"))
        assert output
        if ride.summary.get("kind") == "swim":
            frames = wake.draw_frames(ride, _viewing.read_snapshots(ride, list(times), wake.read_wake))
            rate, colours = args.rate or 0.3, wake.CURL
        else:
            frames = movie.draw_frames(ride, _viewing.read_snapshots(ride, list(times)))
            rate, colours = args.rate or 1.0, movie.WATER
        with _viewing.writing(output) as draft:
            if output.suffix.lower() == ".gif":
                count = write_gif(frames, draft, rate, colours, 180 if is_curved(ride) else 80)
            else:
                count = write_mp4(frames, draft, rate, list(times.values()))
    if output.stem == "movie":
        _viewing.belongs_to(ride, [output])
    _viewing.announce(output, f"{count} frame{'s' * (count != 1)}, {output.stat().st_size / 1e6:.2g} MB")
    return 0
