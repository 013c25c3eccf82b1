"""Where a run starts from: the beginning, the newest checkpoint in its folder, or a checkpoint by name."""

from argparse import Namespace
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..backends import Serial
from ..errors import InputError
from . import checkpoint, controller_record, copies, migrate, summary
from .checkpoint import Checkpoint, Checkpoints, Damaged
from .folder import RunFolder
from .log import History, Mark, find_history, lost_history
from .messages import Say

# The parameters that a resumed run may change. All the others are physics.
CHANGEABLE = ("tf", "snapshot_interval", "checkpoint_interval", "omit_foil")
# The settings that say where a run's values and files came from. They are no part of its physics.
_NOTES = ("given", "copies", "copied", controller_record.KEY)


@dataclass(frozen=True)
class StartingPoint:
    """The saved run, if any, from which a run goes on.

    Attributes:
        home: the saved run's folder.
        saved: its settings, as in its summary. They are empty for a new run.
        checkpoint: the checkpoint to go on from, or None to start from the beginning.
        history: the log up to that checkpoint, unless the checkpoint holds the log itself.
        continues: whether the files in the output folder are this run's own, and so stay where they are.
    """

    home: Path
    saved: dict[str, Any] = field(default_factory=dict)
    checkpoint: Checkpoint | None = None
    history: History | None = None
    continues: bool = False


def find_starting_point(options: Namespace, folder: RunFolder, warn: Say, backend: Serial) -> StartingPoint:
    """Do as --resume and --restart-file ask. With either, an output folder that exists is locked first."""
    if options.restart_file is None and not options.resume:
        return StartingPoint(folder.path)
    if folder.path.is_dir():
        folder.acquire()
    if options.restart_file is None:
        return _resume(folder.path, warn, backend)
    return _restart(Path(options.restart_file).absolute(), folder.path, options.overwrite, warn, backend)


def _resume(home: Path, warn: Say, backend: Serial) -> StartingPoint:
    """Go on from the newest whole checkpoint in `home` that still has its log, or else from the beginning."""
    checkpoints = Checkpoints(home / checkpoint.FOLDER)
    saved = summary.read(home) or {}
    cause = f"{home} has no whole checkpoint"
    for found in checkpoints.whole(warn, backend):
        settings = found.record["settings"]
        _bring_up_to_date(settings, saved)
        if migrate.holds_its_log(found):
            return StartingPoint(home, settings, found, continues=True)
        log = _log_path(found, home)
        history = find_history(log, Mark(**found.record["log"]))
        if history:
            return StartingPoint(home, settings, found, history, continues=True)
        cause = f"{log} no longer has the rows that lead up to a checkpoint"
        if not saved:
            saved = settings
    if saved:
        warn(f"{cause}: starting from the beginning.")
    # Only a run that was cut off before its first checkpoint has nothing worth setting aside.
    was_cut_off_early = saved.get("status") == "running" and not checkpoints.paths()
    return StartingPoint(home, saved, continues=was_cut_off_early)


def _bring_up_to_date(settings: dict[str, Any], latest: Mapping[str, Any]) -> None:
    """Change a checkpoint's settings to those of the run's summary, `latest`, where they may differ.

    The run may have been resumed with a later end or with moved files, and killed before its next checkpoint.
    """
    latest_values = latest.get("parameters", {})
    for name in (*CHANGEABLE, *copies.NAMES):
        if name in latest_values:
            settings["parameters"][name] = latest_values[name]
    for name in _NOTES:
        if name in latest:
            settings[name] = latest[name]


def _restart(path: Path, folder: Path, overwrite: bool, warn: Say, backend: Serial) -> StartingPoint:
    """Go on in `folder` from the checkpoint at `path`, which may belong to a run in another folder."""
    start = _load_restart_file(path, backend)
    settings = start.record["settings"]
    home = path.parent.parent
    own_paths = list(Checkpoints(folder / checkpoint.FOLDER).paths().values())
    is_own_newest = bool(own_paths) and own_paths[0].samefile(path)
    continues = is_own_newest and not overwrite
    if migrate.holds_its_log(start):
        return StartingPoint(home, settings, start, continues=continues)

    log = _log_path(start, home)
    mark = Mark(**start.record["log"])
    history = find_history(log, mark)
    if history is None:
        warn(f"{log} does not have the rows up to this checkpoint: the log starts there.")
        return StartingPoint(home, settings, start, lost_history(mark), continues=False)
    return StartingPoint(home, settings, start, history, continues)


def _log_path(start: Checkpoint, home: Path) -> Path:
    return home / f"{summary.kind_of(start.record['settings'])}.csv"


def _load_restart_file(path: Path, backend: Serial) -> Checkpoint:
    advice = f"give a file from the run's {checkpoint.FOLDER}/ folder, or use --resume"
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
