"""Write a ride as ParaView time series.

Open water.pvd, with hull.pvd (the board as a solid) or board.pvd (its particles). Each particle keeps
its id from one time to the next.
"""

import argparse
import shutil
from pathlib import Path

from ..errors import InputError
from ..postproc.export import bytes_needed, export, exported_files
from ..run import output_paths
from . import _viewing

_USUAL_NAME = "paraview"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="RUN", help="a run's folder")
    output_paths.add_folder_flags(parser, f"RUN/{_USUAL_NAME}", "", "replace an earlier export")


def run(args: argparse.Namespace) -> int:
    with _viewing.input_errors():
        ride = _viewing.load(args.folder)
        output = _chosen_folder(args, ride.folder / _USUAL_NAME)
        _check_room(bytes_needed(ride), output)
        count = export(ride, _viewing.read_snapshots(ride, ride.snapshots), output)
    if output.name == _USUAL_NAME:
        _viewing.belongs_to(ride, exported_files(output))
    times = "1 time" if count == 1 else f"{count} times"
    _viewing.announce(output, f"{times}; open water.pvd and hull.pvd in ParaView")
    return 0


def _chosen_folder(args: argparse.Namespace, usual: Path) -> Path:
    """The folder that -d or -o names, or else the usual one. Raises InputError if it may not be filled."""
    if args.directory and args.output and Path(args.directory) != Path(args.output):
        raise InputError(f"-d is {args.directory} and -o is {args.output}; choose a folder with one of them")
    folder = Path(args.directory or args.output or usual)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; -d and -o take a folder's name")
    if not args.directory:  # Only -d makes the folders above it.
        output_paths.check_parent(folder)
    if exported_files(folder) and not args.overwrite:
        raise InputError(f"{folder} holds an export; replace it with --overwrite, or name another with -o")
    return folder


def _check_room(needed: int, folder: Path) -> None:
    """Refuse an export of so many bytes if it would fill the disk on which `folder` is, or will be."""
    place = next(each for each in (folder, *folder.absolute().parents) if each.exists())
    disk = shutil.disk_usage(place)
    if disk.total and needed > disk.free:  # Some file systems do not know their size.
        raise InputError(
            f"the export would take {needed / 1e9:.3g} GB, and the disk at {place} has "
            f"{disk.free / 1e9:.3g} GB free; choose another with -d"
        )
