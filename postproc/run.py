"""A run's folder in memory: its summary, its log and the names of its snapshots."""

import json
import math
import re
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .log import read_log

Floats = NDArray[np.floating[Any]]

FORMAT_VERSION = 1
COLUMNS = ("t", "x", "y", "z", "pitch", "theta_target", "ratio", "n_fluid", "target_z")
_NEEDED = {"ride": COLUMNS, "swim": ("t", "vx", "fx", "fy")}  # The columns of each kind of log.
PICTURE_ROWS = 20_000  # Far more than a picture has pixels across.
_SNAPSHOT = re.compile(r".+_(\d+)\.hdf5")


def mean_position_error(t: ArrayLike, z: ArrayLike, target: ArrayLike) -> float:
    """The mean of the distance from the target, in m: Septiawan (2018), (4.1). With no steps it is NaN.

    Args:
        t (s): the steps' times. They are evenly spaced, so every step weighs the same.
        z (m): the board's position at each.
        target (m): one position, or one for each step.

    Example:
        >>> from surfsph.postproc import mean_position_error
        >>> mean_position_error([0, 1], [-0.25, -0.5], -0.25)
        0.125
    """
    times, position, wanted = (np.asarray(values, dtype=float) for values in (t, z, target))
    if position.shape != times.shape or wanted.shape not in ((), times.shape):
        raise ValueError(f"t, z and target differ in length: {times.size}, {position.size}, {wanted.size}")
    return float(np.abs(position - wanted).mean()) if times.size else math.nan


@dataclass(frozen=True, eq=False)
class Run:
    """What a ride left in its folder.

    Args:
        folder (path): where it is.
        summary (dict): its [summary.json](runs.md#summaryjson).
        ride (dict): its [ride.csv](runs.md#ridecsv), as an array for each column.
    """

    folder: Path
    summary: dict[str, Any]
    ride: dict[str, Floats]

    def _read(self, name: str) -> bytes:
        return (self.folder / name).read_bytes()

    @property
    def status(self) -> str:
        """How the ride [ended](runs.md#how-a-run-ends)."""
        return str(self.summary["status"])

    @property
    def parameters(self) -> dict[str, Any]:
        """Every parameter by name."""
        return dict(self.summary["parameters"])

    @property
    def end_time(self) -> float:
        """The last logged time since release, in s; 0 when the board was never released."""
        return float(self.ride["t"][-1]) if len(self.ride["t"]) else 0.0

    @property
    def error(self) -> float:
        """The mean position error (4.1) of the steps logged so far, in m."""
        return mean_position_error(self.ride["t"], self.ride["z"], self.ride["target_z"])

    @property
    def snapshots(self) -> list[Path]:
        """The snapshot files, in order of time."""
        named = ((_SNAPSHOT.fullmatch(path.name), path) for path in self.folder.iterdir())
        # A leading dot marks a file that is half written, or macOS's metadata.
        found = [(int(match[1]), path) for match, path in named if match and not path.name.startswith(".")]
        return [path for _, path in sorted(found)]


def load_run(folder: str | PathLike[str]) -> Run:
    """Read a ride, finished or not, as a `Run`. A folder that cannot be read raises `ValueError`.

    Args:
        folder (path): the run's folder.
    """
    return load_folder(folder, "ride")


def load_folder(folder: str | PathLike[str], wanted: str | None = None, about_rows: int | None = None) -> Run:
    """Read a ride or a swim; a swim's log is its `ride`. `about_rows` thins a longer log, for a picture."""
    path = Path(folder)
    if not path.is_dir():
        problem = "is a file; give the run's folder" if path.exists() else "does not exist"
        raise ValueError(f"{path} {problem}")
    if not (path / "summary.json").exists():
        inside = sorted(file.parent for file in path.glob("*/summary.json"))
        hint = f"; did you mean {inside[0]}?" if inside else ""
        raise ValueError(f"{path} is not a run's folder: it has no summary.json{hint}")
    summary = _read_summary(path / "summary.json")
    kind = str(summary.get("kind", "ride"))
    if kind not in _NEEDED or wanted not in (None, kind):
        raise ValueError(f"{path} holds a {kind} run, not a {wanted or 'ride or a swim'}")
    log = path / f"{kind}.csv"
    if log.exists() or summary["status"] in ("completed", "wipeout"):
        return Run(path, summary, read_log(log, _NEEDED[kind], summary["status"] == "running", about_rows))
    return Run(path, summary, {name: np.empty(0) for name in _NEEDED[kind]})


def number(run: Run, name: str) -> float:
    """A numeric parameter that a picture cannot do without."""
    value = run.summary["parameters"].get(name)
    if not isinstance(value, int | float) or not math.isfinite(value):
        raise ValueError(f"{run.folder / 'summary.json'} is damaged: parameter {name} is not a number")
    return float(value)


def logged(run: Run, column: str, t: float) -> float:
    """A column of ride.csv at time `t`; NaN where the log does not reach."""
    times = run.ride["t"]
    if not len(times) or t > times[-1] + 2 * np.diff(times[-2:]).sum() + 1e-9:
        return np.nan
    return float(np.interp(t, times, run.ride[column]))


def missing_rows(run: Run) -> str:
    """A warning if the log lacks a part of the time that the summary says the run took; else nothing."""
    t, end = run.ride["t"], run.summary.get("end_time")
    if run.status == "running" or not isinstance(end, int | float):
        return ""
    step = float(np.median(np.diff(t))) if len(t) > 1 else run.parameters.get("timestep", 0.0)
    edges = np.r_[-step, t, end]
    gaps = np.flatnonzero(np.diff(edges) > 1.5 * step + 1e-12)
    if not len(gaps):
        return ""
    first, last = np.maximum(edges[gaps[0] : gaps[0] + 2], 0)
    return (
        f"{run.folder / run.summary.get('kind', 'ride')}.csv has no rows from {first:.4g} to {last:.4g} s"
        f"{', and more are missing' * (len(gaps) > 1)}, though the run reached {end:g} s"
    )


def outcome(run: Run) -> tuple[float, float]:
    """How far a ride came, and its error: as the run found them, since its log may be thinned or cut."""
    end, error = run.summary.get("end_time"), run.summary.get("mean_position_error")
    known = run.status != "running" and isinstance(end, float) and isinstance(error, float)
    return (end, error) if known else (run.end_time, run.error)  # type: ignore[return-value]


def verdict(run: Run) -> str:
    """How the ride ended, in one line."""
    end, error = outcome(run)
    if not (len(run.ride["t"]) or end):
        return (
            f"{'Unfinished' if run.status == 'running' else run.status.capitalize()}: no step after release"
        )
    opening = {"completed": "Completed", "running": "Unfinished at"}.get(
        run.status, f"{run.status.capitalize()} at"
    )
    return f"{opening} {end:.2f} s" + (f", mean position error {error:.4f} m" if math.isfinite(error) else "")


def _read_text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8-sig")
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from error
    except UnicodeDecodeError as error:
        raise ValueError(f"{path} is damaged: it is not UTF-8 text") from error


def _read_summary(path: Path) -> dict[str, Any]:
    try:
        summary = json.loads(_read_text(path))
    except json.JSONDecodeError as error:
        raise ValueError(f"{path} is damaged: line {error.lineno}: {error.msg}") from error
    if not isinstance(summary, dict) or "format_version" not in summary:
        raise ValueError(f"{path} is not a ride's summary: it has no format_version")
    if summary["format_version"] != FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {summary['format_version']!r}; this surfsph reads {FORMAT_VERSION}"
        )
    if not isinstance(summary.get("status"), str) or not isinstance(summary.get("parameters"), dict):
        raise ValueError(f"{path} is not a ride's summary: it needs a status and parameters")
    return summary
