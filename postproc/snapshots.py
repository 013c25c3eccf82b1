"""PySPH's HDF5 snapshots, read with h5py alone, so that looking at a run needs no compiler."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from .run import Floats, Run

FORMAT_VERSION = 1
_LEVELS = ("fluid", "fine", "finer", "finest")  # A ride has the first, and one more for each `refine`.
Warn = Callable[[str], None]
_DAMAGE = (OSError, KeyError, ValueError, TypeError, RuntimeError)


@dataclass(frozen=True, eq=False)
class Particles:
    """One particle array. An ident stays with its particle for the whole run."""

    position: Floats
    velocity: Floats
    density: Floats
    pressure: Floats
    ident: NDArray[np.int64]

    @property
    def speed(self) -> Floats:
        return np.asarray(np.linalg.norm(self.velocity, axis=1))


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Water and board at `t` after release. `centre` is wrapped; `rotation` turns body into world.

    In a refined ride, `levels` counts the particles of `fluid` with each spacing, from coarse to fine.
    """

    t: float
    fluid: Particles
    board: Particles
    centre: Floats
    rotation: Floats
    levels: tuple[int, ...] = ()


@contextlib.contextmanager
def opened(path: Path, kind: str) -> Iterator[tuple[Any, float]]:
    """A snapshot's file and its time. Whatever the block finds missing or damaged raises ValueError."""
    try:
        with h5py.File(path, "r") as file:
            version = file["solver_data"].attrs.get("format_version", FORMAT_VERSION)
            yield file, float(file["solver_data"].attrs["t"])
    except _DAMAGE as error:
        raise ValueError(f"{path} is damaged or is not a {kind}'s snapshot") from error
    if version != FORMAT_VERSION:
        raise ValueError(f"{path} has format version {version}; this surfsph reads {FORMAT_VERSION}")


def read_snapshot(path: Path) -> Snapshot:
    """Read one file; a damaged one, or one of a flow that has blown up, raises ValueError."""
    with opened(path, "ride") as (file, t):
        pose = np.array(file["particles/board/constants/pose"], dtype=float)
        names = ["board", "fluid", *(name for name in _LEVELS[1:] if name in file["particles"])]
        board, *levels = (_particles(file[f"particles/{name}/arrays"]) for name in names)
        fluid = Particles(*map(np.concatenate, zip(*(vars(each).values() for each in levels), strict=True)))
        counts = tuple(len(each.ident) for each in levels if len(levels) > 1)
        snapshot = Snapshot(t, fluid, board, pose[:3], pose[3:12].reshape(3, 3), counts)
    if not all(np.isfinite(part).all() for part in (t, pose, fluid.position, fluid.velocity)):
        raise ValueError(f"{path} holds values that are not finite")
    return snapshot


def each_snapshot(
    paths: Iterable[Path], warn: Warn, read: Callable[[Path], Any] = read_snapshot
) -> Iterator[Any]:
    """The readable snapshots among `paths`, one at a time; `warn` hears of the others."""
    for path in paths:
        try:
            yield read(path)
        except ValueError as error:
            warn(f"{error}; skipped")


def snapshot_times(run: Run, warn: Warn) -> dict[Path, float]:
    """The time of each snapshot that opens, without reading its particles."""
    times = {}
    for path in run.snapshots:
        try:
            with h5py.File(path, "r") as file:
                times[path] = float(file["solver_data"].attrs["t"])
        except _DAMAGE:
            warn(f"{path} is damaged or is not a run's snapshot; skipped")
    return times


def no_snapshots(run: Run) -> str:
    """Why a run has no water to show, and what to do about it."""
    if run.snapshots:
        return f"no snapshot in {run.folder} can be read"
    if run.parameters.get("snapshot_interval") == 0:
        return f"{run.folder} was run without snapshots; run it again with --snapshot-interval 0.1"
    if not len(run.ride["t"]):
        return f"{run.folder} has no snapshots: the run has not reached the board's release"
    return f"{run.folder} has no snapshots (*.hdf5)"


def _particles(arrays: Any) -> Particles:
    # Back ends that make periodic images store them among the real particles, under another tag.
    tagged = "tag" in arrays and arrays["tag"].shape == arrays["x"].shape
    real = arrays["tag"][:] == 0 if tagged else np.ones(arrays["x"].shape, dtype=bool)

    def column(name: str) -> Any:
        if arrays[name].shape != real.shape:
            raise ValueError(f"{name} is not stored")
        return arrays[name][:][real]

    position, velocity = (np.column_stack([column(name) for name in names]) for names in ("xyz", "uvw"))
    return Particles(position, velocity, column("rho"), column("p"), column("ident").astype(np.int64))
