"""What movie, report and export share: their output's checks, and reading snapshots with a progress bar."""

import argparse
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..errors import InputError
from ..postproc import Run
from ..postproc.files import printable
from ..postproc.snapshots import each_snapshot, no_snapshots, read_snapshot


def add_output(parser: argparse.ArgumentParser, metavar: str, description: str) -> None:
    parser.add_argument("-o", "--output", type=Path, metavar=metavar, help=description)
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier output")


def warn(message: str) -> None:
    tqdm.write(f"surfsph: warning: {printable(message)}", file=sys.stderr)


def announce(path: Path, detail: str) -> None:
    print(f"Wrote {printable(path)} ({detail})")


@contextmanager
def input_errors() -> Iterator[None]:
    """postproc knows nothing of surfsph's errors, and raises ValueError for a folder it cannot use."""
    try:
        yield
    except ValueError as error:
        raise InputError(printable(error)) from error


def check_parent(path: Path, flag: str = "-o") -> None:
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    folder = path if path.is_dir() else path.parent
    if not os.access(folder, os.W_OK):
        raise InputError(f"cannot write in {folder}; choose another place with {flag}")


def check_file(path: Path, suffixes: Sequence[str], overwrite: bool, flag: str = "-o") -> None:
    """Refuse an output before any work is spent on it."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; {flag} takes a file's name")
    if path.suffix.lower() not in suffixes:
        raise InputError(f"the output's name must end in {' or '.join(suffixes)}, not {path.name}")
    check_parent(path, flag)
    if (path.exists() or path.is_symlink()) and not overwrite:
        raise InputError(f"{path} exists; replace it with --overwrite, or name another with {flag}")


def read_snapshots(run: Run, paths: list[Path], read: Callable[[Path], Any] | None = None) -> Iterator[Any]:
    """The readable ones among `paths`, lazily. Raises at once if there is none."""
    counted = tqdm(paths, unit="snapshot", leave=False, disable=None)
    snapshots = each_snapshot(counted, warn, read or read_snapshot)
    first = next(snapshots, None)
    if first is None:
        raise InputError(no_snapshots(run))
    if run.status == "running":
        warn(f"the run in {run.folder} is still going, or was killed; using what it has written")
    return chain([first], snapshots)
