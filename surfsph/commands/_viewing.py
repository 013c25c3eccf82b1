"""What the commands that draw share: reading a run and its snapshots, and writing an output."""

import argparse
import contextlib
import sys
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tqdm import tqdm

from ..errors import InputError
from ..postproc.atomic import replacing
from ..postproc.run import Run, load_run, missing_rows
from ..postproc.snapshots import each_snapshot, no_snapshots, read_snapshot
from ..postproc.text import printable, unescaped
from ..run import output_paths
from ..run.ledger import Ledger

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DOTS_PER_INCH = 110


def warn(message: str) -> None:
    """Print a warning without breaking a progress bar."""
    tqdm.write(f"surfsph: warning: {printable(message)}", file=unescaped(sys.stderr))


def announce(path: Path, detail: str) -> None:
    """Say that an output has been written."""
    print(f"Wrote {printable(path)} ({detail})")


@contextlib.contextmanager
def input_errors() -> Iterator[None]:
    """Turn a ValueError into an InputError.

    postproc and control know nothing of surfsph's errors, and raise ValueError for what they cannot use.
    """
    try:
        yield
    except ValueError as error:
        raise InputError(printable(error)) from error


@contextlib.contextmanager
def writing(path: Path) -> Iterator[Path]:
    """Yield a scratch path, which becomes the output `path` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        yield draft


def chosen_plot(args: argparse.Namespace, usual_name: str) -> Path | None:
    """The picture that -o or -d asks for, or None if neither is given. Raises InputError."""
    return output_paths.chosen_file(args, Path(usual_name), output_paths.PICTURES, always=False)


def save_plot(figure: "Figure", path: Path) -> None:
    with writing(path) as draft:
        figure.savefig(draft, dpi=_DOTS_PER_INCH, format=path.suffix[1:].lower())


def belongs_to(run: Run, paths: Iterable[Path]) -> None:
    """List these outputs among a run's files, so that they go with it when it is set aside or deleted.

    It is meant for outputs under their usual names. Those outside the run's folder are passed over.
    """
    from ..run.folder import run_ledger  # It loads the readers of checkpoints, which few commands need.

    folder = run.folder.resolve()
    names = []
    for path in paths:
        resolved = path.resolve()
        if folder in resolved.parents:
            names.append(resolved.relative_to(folder).as_posix())
    if names:
        with contextlib.suppress(OSError), Ledger.shared(run.folder) as ledger:
            run_ledger(ledger).record(names)


def load(folder: Path, kind: str | None = "ride") -> Run:
    """Read a run of this kind, or of any kind if `kind` is None, and warn if its log lacks rows."""
    run = load_run(folder, kind=kind)
    warning = missing_rows(run)
    if warning:
        warn(warning)
    return run


def read_snapshots(run: Run, paths: list[Path], read: Callable[[Path], Any] = read_snapshot) -> Iterator[Any]:
    """Read a run's snapshots one at a time, with a progress bar, and pass over those that are damaged.

    Raises InputError at once if none of `paths` can be read.
    """
    with_progress = tqdm(paths, unit="snapshot", leave=False, disable=None, file=unescaped(sys.stderr))
    snapshots = each_snapshot(with_progress, warn, read)
    first = next(snapshots, None)
    if first is None:
        raise InputError(no_snapshots(run))
    if run.status == "running":
        warn(f"the run in {run.folder} is still going, or was killed; using what it has written")
    return chain([first], snapshots)
