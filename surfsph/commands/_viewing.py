"""What the commands that draw share: writing an output, and reading snapshots with a progress bar."""

import argparse
import contextlib
import sys
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..errors import InputError
from ..postproc import Run
from ..postproc.atomic import replacing
from ..postproc.run import load_run, missing_rows
from ..postproc.snapshots import each_snapshot, no_snapshots, read_snapshot
from ..postproc.text import printable
from ..run import files, places
from ..run.ledger import Ledger


def warn(message: str) -> None:
    tqdm.write(f"surfsph: warning: {printable(message)}", file=sys.stderr)


def announce(path: Path, detail: str) -> None:
    print(f"Wrote {printable(path)} ({detail})")


@contextlib.contextmanager
def input_errors() -> Iterator[None]:
    """postproc knows nothing of surfsph's errors, and raises ValueError for a folder it cannot use."""
    try:
        yield
    except ValueError as error:
        raise InputError(printable(error)) from error


@contextlib.contextmanager
def writing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that becomes this output."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        yield draft


def chosen_plot(args: argparse.Namespace, usual: str) -> Path | None:
    """The picture of a command whose --plot was released without --overwrite."""
    again = args.plot and not args.directory and places.is_earlier_output(args.plot)
    allowed = argparse.Namespace(**vars(args) | {"overwrite": args.overwrite or again})
    return places.chosen_file(allowed, Path(usual), places.PICTURES, always=False, older="--plot")


def save_plot(figure: Any, path: Path, overwrite: bool) -> None:
    with writing(path) as draft:
        figure.savefig(draft, dpi=110, format=path.suffix[1:].lower())
        if path.exists() and not overwrite and not files.same(path, draft):
            warn(f"the earlier {path} is kept as {files.keep(path).name}; --overwrite would replace it")


def belongs_to(run: Run, paths: Iterable[Path]) -> None:
    """Outputs under their usual names in a run's folder go with that run, when it is set aside or deleted."""
    from ..run.folder import run_ledger

    home = run.folder.resolve()
    if names := [
        path.resolve().relative_to(home).as_posix() for path in paths if home in path.resolve().parents
    ]:
        with contextlib.suppress(OSError), Ledger.shared(run.folder) as ledger:
            run_ledger(ledger).record(names)


def load(folder: Path, kind: str | None = "ride") -> Run:
    run = load_run(folder, kind=kind)
    if warning := missing_rows(run):
        warn(warning)
    return run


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
