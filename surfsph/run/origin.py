"""Where a run starts from: the beginning, the newest checkpoint in its folder, or a checkpoint by name."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..backends import Serial
from ..errors import InputError
from . import copies, summary
from .checkpoint import FOLDER, Checkpoint, Checkpoints, Damaged
from .folder import RunFolder
from .log import History, Mark, find_history

FREE = ("tf", "snapshot_interval", "checkpoint_interval")  # All else is physics.


@dataclass(frozen=True)
class Origin:
    home: Path  # The folder of the saved run.
    saved: dict[str, Any] = field(default_factory=dict)  # Its settings.
    start: Checkpoint | None = None
    history: History | None = None  # Its log. A checkpoint of format 1 holds that itself.
    continues: bool = False  # Whether the files in the output folder are this run's own.


def find_origin(
    options: Namespace, folder: RunFolder, warn: Callable[[str], None], backend: Serial
) -> Origin:
    if options.restart_file is None and not options.resume:
        return Origin(folder.path)
    if folder.path.is_dir():
        folder.acquire()
    checkpoints = Checkpoints(folder.path / FOLDER)
    if options.restart_file is not None:
        path = Path(options.restart_file).absolute()
        return _restart(_restart_file(path, backend), path, checkpoints, options.overwrite, warn)
    saved, cause = summary.read(folder.path) or {}, f"{folder.path} has no whole checkpoint"
    for found in checkpoints.whole(warn, backend):
        # The last sitting may have asked for a later end, and been killed before its first checkpoint.
        settings, latest = found.record["settings"], saved.get("parameters", {})
        settings["parameters"].update(
            {name: latest[name] for name in (*FREE, *copies.NAMES) if name in latest}
        )
        settings.update({"copies": saved["copies"]} if "copies" in saved else {})
        if "log" not in found.record:
            return Origin(folder.path, settings, found, None, True)
        if history := find_history(log := _log_of(found, folder.path), Mark(**found.record["log"])):
            return Origin(folder.path, settings, found, history, True)
        saved, cause = saved or settings, f"{log} no longer has the rows that lead up to a checkpoint"
    warn(f"{cause}: starting from the beginning.")
    # Only a run that was cut off before its first checkpoint has nothing worth setting aside.
    return Origin(folder.path, saved, continues=saved.get("status") == "running" and not checkpoints.paths())


def _log_of(checkpoint: Checkpoint, home: Path) -> Path:
    return home / f"{checkpoint.record['settings'].get('kind', 'ride')}.csv"


def _restart(
    start: Checkpoint, path: Path, checkpoints: Checkpoints, overwrite: bool, warn: Callable[[str], None]
) -> Origin:
    home, history = path.parent.parent, None
    newest = next(iter(checkpoints.paths().values()), None)
    continues = newest is not None and newest.samefile(path) and not overwrite
    if "log" in start.record:
        mark = Mark(**start.record["log"])
        if (history := find_history(_log_of(start, home), mark)) is None:
            warn(
                f"{_log_of(start, home)} does not have the rows up to this checkpoint: the log starts there."
            )
            history, continues = History(Mark(rows=mark.rows, sums=mark.sums), lambda: ()), False
    return Origin(home, start.record["settings"], start, history, continues)


def _restart_file(path: Path, backend: Serial) -> Checkpoint:
    advice = f"give a file from the run's {FOLDER}/ folder, or use --resume"
    if not path.is_file():
        raise InputError(f"--restart-file: {path} is not a file; {advice}")
    if path.suffix == ".hdf5":
        raise InputError(
            f"--restart-file: {path} is a snapshot, which lacks the state of the board, the controller and"
            f" the inlet; {advice}"
        )
    try:
        start = Checkpoint.load(path, backend)
    except Damaged as error:
        raise InputError(f"--restart-file: {error}; {advice}") from None
    if "settings" not in start.record:
        raise InputError(f"--restart-file: {path} is not a run's checkpoint; {advice}")
    return start
