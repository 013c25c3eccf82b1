"""Make a GIF or MP4 of a ride or a swim.

A ride's shows the wave, the board and the rider's weight, in 3-D and in section, above the position
trace. A swim's shows the wake's vorticity. There is a frame for each snapshot. No display is needed.
"""

import argparse
import math
from pathlib import Path

from ..errors import InputError
from ..postproc import movie, wake
from ..postproc.files import staged
from ..postproc.movie import write_gif, write_mp4
from ..postproc.run import load_folder
from ..postproc.snapshots import snapshot_times
from ..postproc.wave import is_curved
from . import _viewing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="RUN", help="a run's folder")
    _viewing.add_output(parser, "FILE", "a .gif or .mp4 file (default: RUN/movie.gif)")
    parser.add_argument("--start", type=float, default=0.0, metavar="S", help="first time since release")
    parser.add_argument("--end", type=float, default=math.inf, metavar="S", help="last time since release")
    parser.add_argument(
        "--rate", type=float, help="playback rate: 0.25 is slow motion (default: 1, or 0.3 for a swim)"
    )


def run(args: argparse.Namespace) -> int:
    if args.rate is not None and not 0.01 <= args.rate <= 100:
        raise InputError(f"--rate must be from 0.01 to 100, not {args.rate:g}")
    if not args.start <= args.end:
        raise InputError(f"--start ({args.start:g}) must not be after --end ({args.end:g})")

    with _viewing.input_errors():
        ride = load_folder(args.folder)
        output = args.output or ride.folder / "movie.gif"
        _viewing.check_file(output, (".gif", ".mp4"), args.overwrite)
        known = snapshot_times(ride, _viewing.warn)
        times = {path: t for path, t in known.items() if args.start - 1e-9 <= t <= args.end + 1e-9}
        if known and not times:
            first, last = min(known.values()), max(known.values())
            raise InputError(f"no snapshot lies between --start and --end; they span {first:g} to {last:g} s")
        if ride.summary.get("kind") == "swim":
            frames = wake.draw_frames(ride, _viewing.read_snapshots(ride, list(times), wake.read_wake))
            rate, colours = args.rate or 0.3, wake.CURL
        else:
            frames = movie.draw_frames(ride, _viewing.read_snapshots(ride, list(times)))
            rate, colours = args.rate or 1.0, movie.WATER
        with staged(output) as draft:
            if output.suffix.lower() == ".gif":
                count = write_gif(frames, draft, rate, colours, 180 if is_curved(ride) else 80)
            else:
                count = write_mp4(frames, draft, rate, list(times.values()))
    _viewing.announce(output, f"{count} frame{'s' * (count != 1)}, {output.stat().st_size / 1e6:.2g} MB")
    return 0
