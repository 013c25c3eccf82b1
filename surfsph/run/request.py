"""What the user asks for: flags over a case file over the run that is resumed."""

import glob
import os
import time
from argparse import Namespace
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..inputs import format_case
from ..inputs.case import given_layers
from ..parameters import as_dict, parse_value
from ..parameters.model import split_file
from ..parameters.sets import merge, resolved
from ..parameters.size import step_counts
from . import files, summary
from .checkpoint import Checkpoint, Checkpoints, Damaged
from .folder import RunFolder

CHECKPOINTS = "checkpoints"
COPIES = {"target_file": "target.csv", "bed_file": "bed.csv"}  # The user's files that a run keeps.
_FREE = ("tf", "snapshot_interval", "checkpoint_interval")  # All else is physics.


def run_files(kind: str, name: str) -> tuple[str, ...]:
    """Globs for the files of a ride, a swim or this run, and for what the other commands make of them."""
    ours = (
        summary.NAME,
        "case.toml",
        *COPIES.values(),
        CHECKPOINTS,
        "hull.json",
        "wave.json",
        "mayavi_config.py",
    )
    logs = f"{kind}.csv", "ride.csv", "ride.png", "swim.csv", "swim.png"
    names = "surfer_app", "swim", glob.escape(name)
    pysphs = (each + end for each in names for end in ("_[0-9]*.hdf5", ".info", ".log"))
    return *ours, *logs, *pysphs, "movie.mp4", "movie.gif", "report.html", "paraview"


@dataclass(frozen=True)
class Request:
    kind: str
    folder: RunFolder
    p: Any
    copies: dict[str, bytes]  # By the parameter that names each file.
    settings: dict[str, Any]  # All that decides the result; in summary.json and in each checkpoint.
    start: Checkpoint | None
    continues: bool  # Whether the files in the folder are this run's own.
    made_at: float = field(default_factory=time.perf_counter)

    def prepare(self, overwrite: bool) -> Path | None:
        """Make the folder this run's. Returns where an earlier run went, if one did."""
        folder, earlier = self.folder, None
        folder.acquire()
        if overwrite:
            folder.clear()
        elif not self.continues:
            earlier = folder.set_aside()
        for name, content in self.copies.items():
            files.write(folder.path / COPIES[name], content)
        files.write(folder.path / "case.toml", format_case(self.p, **COPIES))
        if self.start and not self.continues:
            Checkpoints(folder.path / CHECKPOINTS).save(self.start)
        return earlier


def read_request(
    options: Namespace,
    folder: RunFolder,
    kind: str,
    parameters: type,
    values: Mapping[str, Any],
    identify: Callable[[Any], dict[str, Any]],
    warn: Callable[[str], None],
) -> Request:
    """Raises InputError, having changed no file, if the request makes no sense."""
    native = {"tf": options.final_time, "timestep": options.time_step, "kernel": options.kernel}
    layers = [values, *given_layers(options.case, options, parameters)]
    layers.append({name: value for name, value in native.items() if value is not None})
    start, saved, home, continues = _origin(options, folder, warn)
    if saved and (stored := saved.get("kind", "ride")) != kind:
        raise InputError(
            f"{home} holds a run of `surfsph {stored}`; resume it with that command, or choose another -d"
        )
    base = _saved_parameters(saved, home)
    given = merge(parameters, layers)
    for name, value in given.items():
        file, rest = split_file(name, parse_value(name, value, parameters))
        if file:
            given[name] = f"{Path(os.path.expanduser(file)).absolute()}{rest}"
    p = resolved(parameters, base, given)
    if options.disable_output or options.freq is not None:
        interval = 0.0 if options.disable_output else options.freq * p.timestep
        p = resolved(parameters, base, given, {"snapshot_interval": interval})
    settings = {
        "engine": options.engine or saved.get("engine", "fast"),
        "use_double": options.use_double or saved.get("use_double", False),
        **identify(p),
        "parameters": as_dict(p),
    }
    if saved:
        _check_same(parameters, saved, settings, home)
    if start and start.count > sum(step_counts(p)):
        reached = (start.count - step_counts(p)[0]) * p.timestep
        raise InputError(f"cannot resume to --tf {p.tf:g}: the run in {home} has reached {reached:g} s")
    copies = {name: Path(file).read_bytes() for name in COPIES if (file := getattr(p, name, ""))}
    return Request(kind, folder, p, copies, settings, start, continues)


def _saved_parameters(saved: Mapping[str, Any], home: Path) -> dict[str, Any]:
    """With the run's own copies in place of the user's files."""
    values = saved.get("parameters", {})
    return {**values, **{name: str(home / copy) for name, copy in COPIES.items() if values.get(name)}}


def _origin(
    options: Namespace, folder: RunFolder, warn: Callable[[str], None]
) -> tuple[Checkpoint | None, dict[str, Any], Path, bool]:
    """The checkpoint to start from, the saved settings, their folder, and whether its files go on."""
    checkpoints = Checkpoints(folder.path / CHECKPOINTS)
    if options.restart_file is not None:
        path = Path(options.restart_file).absolute()
        if folder.path.is_dir():
            folder.acquire()
        start = _restart_file(path)
        newest = next(iter(checkpoints.paths().values()), None)
        continues = newest is not None and newest.samefile(path) and not options.overwrite
        return start, start.record["settings"], path.parent.parent, continues
    if not options.resume:
        return None, {}, folder.path, False
    if folder.path.is_dir():
        folder.acquire()
    saved = summary.read(folder.path) or {}
    if found := checkpoints.newest(warn):
        # The last sitting may have asked for a later end, and been killed before its first checkpoint.
        settings, latest = found.record["settings"], saved.get("parameters", {})
        settings["parameters"].update({name: latest[name] for name in (*_FREE, *COPIES) if name in latest})
        return found, settings, folder.path, True
    warn(f"{folder.path} has no whole checkpoint: starting from the beginning.")
    # Only a run that was cut off before its first checkpoint has nothing worth setting aside.
    return None, saved, folder.path, saved.get("status") == "running" and not checkpoints.paths()


def _restart_file(path: Path) -> Checkpoint:
    advice = f"give a file from the run's {CHECKPOINTS}/ folder, or use --resume"
    if not path.is_file():
        raise InputError(f"--restart-file: {path} is not a file; {advice}")
    if path.suffix == ".hdf5":
        raise InputError(
            f"--restart-file: {path} is a snapshot, which lacks the state of the board, the controller and"
            f" the inlet; {advice}"
        )
    try:
        start = Checkpoint.load(path)
    except Damaged as error:
        raise InputError(f"--restart-file: {error}; {advice}") from None
    if "settings" not in start.record:
        raise InputError(f"--restart-file: {path} is not a run's checkpoint; {advice}")
    return start


def file_digest(name: str, value: str) -> str | None:
    file = split_file(name, value)[0]
    # If the file is missing, loading it gives the message.
    return files.digest(Path(file))[:16] if file and Path(file).is_file() else None


def differences(before: Mapping[str, Any], now: Mapping[str, Any], free: Sequence[str] = ()) -> str:
    """What would change the physics between two sets of settings, in words; empty if nothing would."""
    return "; ".join(
        f"the {name.removesuffix('_digest')} file's contents differ"
        if name.endswith("_digest")
        else f"{name} was {before[name]!r} and is now {now[name]!r}"
        for name in now
        if name not in (*_FREE, *free) and before.get(name, now[name]) != now[name]
    )


def _check_same(parameters: type, saved: Mapping[str, Any], settings: Mapping[str, Any], home: Path) -> None:
    # A parameter added since had its default. summary.json has a `water` of its own, which this hides.
    before = {**saved, **as_dict(resolved(parameters, _saved_parameters(saved, home))), **saved["parameters"]}
    now = {**settings, **settings["parameters"]}
    # The names of these files are free, because their contents are compared.
    boards = ["board"] if before.get("board_digest") and now["board_digest"] else []
    beds = ["bed_file"] if before.get("bed_digest") and now["bed_digest"] else []
    if found := differences(before, now, ["parameters", "target_file", *boards, *beds]):
        raise InputError(f"cannot resume the run in {home} with other physics: {found}")
