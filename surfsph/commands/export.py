"""Write a ride as ParaView time series.

Open water.pvd, with hull.pvd (the board as a solid) or board.pvd (its particles). Each particle keeps
its id from one time to the next.
"""

import argparse
from pathlib import Path

from ..errors import InputError
from ..postproc.export import export, exported_files
from ..run import places
from . import _viewing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="RUN", help="a run's folder")
    places.add_folder_flags(parser, "RUN/paraview", "", "replace an earlier export")


def run(args: argparse.Namespace) -> int:
    with _viewing.input_errors():
        ride = _viewing.load(args.folder)
        if args.directory and args.output and Path(args.directory) != Path(args.output):
            raise InputError(
                f"-d is {args.directory} and -o is {args.output}; choose a folder with one of them"
            )
        output = Path(args.directory or args.output or ride.folder / "paraview")
        if output.exists() and not output.is_dir():
            raise InputError(f"{output} is a file; -d and -o take a folder's name")
        if not args.directory:
            places.check_parent(output)
        if exported_files(output) and not args.overwrite:
            raise InputError(
                f"{output} holds an export; replace it with --overwrite, or name another with -o"
            )
        count = export(ride, _viewing.read_snapshots(ride, ride.snapshots), output)
    if output.name == "paraview":
        _viewing.belongs_to(ride, exported_files(output))
    _viewing.announce(output, f"{count} time{'s' * (count != 1)}; open water.pvd and hull.pvd in ParaView")
    return 0
