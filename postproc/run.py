"""A run's folder in memory: its summary, its log and the names of its snapshots."""

import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .log import read_log
from .text import without_folders

Floats = NDArray[np.floating[Any]]

FORMAT_VERSION = 1
PICTURE_ROWS = 20_000  # Far more rows of a log than a picture has pixels across.
_NEEDED_COLUMNS = {
    "ride": ("t", "x", "y", "z", "pitch", "theta_target", "ratio", "n_fluid", "target_z"),
    "swim": ("t", "vx", "fx", "fy"),
}
_SNAPSHOT_NAME = re.compile(r".+_(?P<step>\d+)\.hdf5")


def mean_position_error(t: ArrayLike, z: ArrayLike, target: ArrayLike) -> float:
    """The mean distance from the target, in m: equation (4.1) of Septiawan (2018). With no steps it is NaN.

    Args:
        t (s): the steps' times. They are evenly spaced, so every step weighs the same.
        z (m): the board's position at each step.
        target (m): one position, or one for each step.

    Example:
        >>> from surfsph.postproc import mean_position_error
        >>> mean_position_error([0, 1], [-0.25, -0.5], -0.25)
        0.125
    """
    times = np.asarray(t, dtype=float)
    position = np.asarray(z, dtype=float)
    wanted = np.asarray(target, dtype=float)
    if position.shape != times.shape or wanted.shape not in ((), times.shape):
        raise ValueError(f"t, z and target differ in length: {times.size}, {position.size}, {wanted.size}")
    if times.size == 0:
        return math.nan
    return float(np.abs(position - wanted).mean())


@dataclass(frozen=True, eq=False)
class Run:
    """What a ride or a swim left in its folder.

    Args:
        folder (path): the run's folder.
        summary (dict): the contents of [summary.json](runs.md#summaryjson).
        ride (dict): an array for each column of [ride.csv](runs.md#ridecsv), or of a swim's swim.csv.
    """

    folder: Path
    summary: dict[str, Any]
    ride: dict[str, Floats]

    def _read(self, name: str) -> bytes:
        """The bytes of a file in the folder. A subclass may keep files in memory, and raise KeyError."""
        return (self.folder / name).read_bytes()

    @property
    def status(self) -> str:
        """How the run [ended](runs.md#how-a-run-ends)."""
        return str(self.summary["status"])

    @property
    def parameters(self) -> dict[str, Any]:
        """Every parameter by name."""
        return dict(self.summary["parameters"])

    @property
    def end_time(self) -> float:
        """The last logged time since release, in s; 0 when the board was never released."""
        if not has_steps(self):
            return 0.0
        return float(self.ride["t"][-1])

    @property
    def error(self) -> float:
        """The mean position error (4.1) of the steps logged so far, in m."""
        return mean_position_error(self.ride["t"], self.ride["z"], self.ride["target_z"])

    @property
    def snapshots(self) -> list[Path]:
        """The snapshot files, in order of time."""
        numbered = []
        for path in self.folder.iterdir():
            match = _SNAPSHOT_NAME.fullmatch(path.name)
            # A leading dot marks a file that is half written, or macOS's metadata.
            if match and not path.name.startswith("."):
                numbered.append((int(match["step"]), path))
        return [path for _, path in sorted(numbered)]


def load_run(folder: str | PathLike[str], *, kind: str | None = "ride", about_rows: int | None = None) -> Run:
    """Read a run, finished or not, as a `Run`. A folder that cannot be read raises `ValueError`.

    Args:
        folder (path): the run's folder.
        kind (str): "ride" or "swim"; a run of another kind is refused. None accepts both.
        about_rows (int): thin a longer log to about this many rows, keeping its first and its last.
    """
    path = Path(folder)
    _check_folder(path)
    summary = _read_summary(path / "summary.json")

    stored_kind = str(summary.get("kind", "ride"))
    if stored_kind not in _NEEDED_COLUMNS or kind not in (None, stored_kind):
        wanted = "ride or a swim" if kind is None else kind
        raise ValueError(f"{path} holds a {stored_kind} run, not a {wanted}")

    needed = _NEEDED_COLUMNS[stored_kind]
    log_path = path / f"{stored_kind}.csv"
    must_have_log = summary["status"] in ("completed", "wipeout")
    if must_have_log or log_path.exists():
        unfinished = summary["status"] == "running"
        columns = read_log(log_path, needed, unfinished, about_rows)
    else:
        columns = {name: np.empty(0) for name in needed}
    return Run(path, summary, columns)


def has_steps(run: Run) -> bool:
    """Whether the log has a row. It has none before the board's release."""
    return len(run.ride["t"]) > 0


def number(run: Run, name: str) -> float:
    """A numeric parameter that a picture cannot do without."""
    value = run.summary["parameters"].get(name)
    if not isinstance(value, int | float) or not math.isfinite(value):
        raise ValueError(f"{run.folder / 'summary.json'} is damaged: parameter {name} is not a number")
    return float(value)


def logged(run: Run, column: str, t: float) -> float:
    """A column of the log at time `t`; NaN if `t` is more than two steps after the last row."""
    if not has_steps(run):
        return np.nan
    times = run.ride["t"]
    last_step = np.diff(times[-2:]).sum()  # It is 0 for a single row.
    if t > times[-1] + 2 * last_step + 1e-9:
        return np.nan
    return float(np.interp(t, times, run.ride[column]))


def for_sharing(runs: Sequence[Run], text: object) -> str:
    """Words about these runs for a page or a picture, which must not show where its maker keeps files."""
    paths = []
    for run in runs:
        paths += [run.folder.absolute() / "summary.json", run.folder.resolve() / "summary.json"]
        paths += [Path(value) for value in run.parameters.values() if isinstance(value, str) and "/" in value]
    return without_folders(text, paths)


def missing_rows(run: Run) -> str:
    """A warning if the log lacks a part of the time that the summary says the run took; else ""."""
    end_time = run.summary.get("end_time")
    if run.status == "running" or not isinstance(end_time, int | float):
        return ""

    times = run.ride["t"]
    if len(times) > 1:
        step = float(np.median(np.diff(times)))
    else:
        step = run.parameters.get("timestep", 0.0)
    # With a time before the start and one at the end, rows that are missing there also make a gap.
    edges = np.r_[-step, times, end_time]
    gaps = np.flatnonzero(np.diff(edges) > 1.5 * step + 1e-12)
    if len(gaps) == 0:
        return ""

    gap_start, gap_end = np.maximum(edges[gaps[0] : gaps[0] + 2], 0)
    kind = run.summary.get("kind", "ride")
    warning = f"{run.folder / kind}.csv has no rows from {gap_start:.4g} to {gap_end:.4g} s"
    if len(gaps) > 1:
        warning += ", and more are missing"
    return f"{warning}, though the run reached {end_time:g} s"


def read_arrays(run: Run, name: str, keys: Sequence[str], version: int, subject: str) -> Floats:
    """Arrays of one shape from a JSON file in the run's folder, stacked in the order of `keys`.

    The file must have this format `version`. `subject` says, in an error's message, what the file holds.
    """
    path = run.folder / name
    try:
        stored = json.loads(run._read(name))
        stored_version = stored["format_version"]
        if stored_version == version:
            return np.array([stored[key] for key in keys], float)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise ValueError(f"{path}, which holds {subject}, is missing or damaged") from error
    raise ValueError(f"{path} has format version {stored_version!r}; this surfsph reads {version}")


def _check_folder(path: Path) -> None:
    if not path.exists():
        raise ValueError(f"{path} does not exist")
    if not path.is_dir():
        raise ValueError(f"{path} is a file; give the run's folder")
    if not (path / "summary.json").exists():
        message = f"{path} is not a run's folder: it has no summary.json"
        runs_inside = sorted(file.parent for file in path.glob("*/summary.json"))
        if runs_inside:
            message += f"; did you mean {runs_inside[0]}?"
        raise ValueError(message)


def _read_summary(path: Path) -> dict[str, Any]:
    try:
        summary = json.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from error
    except UnicodeDecodeError as error:
        raise ValueError(f"{path} is damaged: it is not UTF-8 text") from error
    except json.JSONDecodeError as error:
        raise ValueError(f"{path} is damaged: line {error.lineno}: {error.msg}") from error

    if not isinstance(summary, dict) or "format_version" not in summary:
        raise ValueError(f"{path} is not a ride's summary: it has no format_version")
    version = summary["format_version"]
    if version != FORMAT_VERSION:
        raise ValueError(f"{path} has format version {version!r}; this surfsph reads {FORMAT_VERSION}")
    if not isinstance(summary.get("status"), str) or not isinstance(summary.get("parameters"), dict):
        raise ValueError(f"{path} is not a ride's summary: it needs a status and parameters")
    return summary
