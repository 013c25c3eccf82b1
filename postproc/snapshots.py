"""PySPH's HDF5 snapshots, read with h5py alone, so that looking at a run needs no compiler."""

import contextlib
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from .run import Floats, Run, has_steps

Warn = Callable[[str], None]

FORMAT_VERSION = 1
_REFINED_ARRAYS = ("fine", "finer", "finest")  # Besides "fluid", a ride has one of these for each `refine`.
_DAMAGE_ERRORS = (OSError, KeyError, ValueError, TypeError, RuntimeError)
_MOST_VALUES_A_BYTE = 300  # Deflate packs at most about 1,030 bytes into one, and a value has at least four.


@dataclass(frozen=True, eq=False)
class Particles:
    """A set of n particles, in SI units. `position` and `velocity` are (n, 3), and the rest are (n,).

    An `ident` stays with its particle for the whole run.
    """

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
    """The water and the board at one time.

    Args:
        t (s): the time since release.
        fluid (Particles): all of the water.
        board (Particles): the board's particles.
        centre (m): the board's centre, wrapped into the flume, which is periodic along x.
        rotation (3 by 3): turns a vector in the board's frame into the world's.
        levels (counts): in a refined ride, how many rows of `fluid` have each spacing, from coarse to fine.
    """

    t: float
    fluid: Particles
    board: Particles
    centre: Floats
    rotation: Floats
    levels: tuple[int, ...] = ()


@contextlib.contextmanager
def _open(path: Path) -> Iterator[h5py.File]:
    """Given a name, HDF5 would lock the file with flock, which some clusters' file systems refuse."""
    with open(path, "rb") as stream, h5py.File(stream, "r") as file:
        yield file


@contextlib.contextmanager
def opened(path: Path, kind: str) -> Iterator[tuple[h5py.File, float]]:
    """Yield a snapshot's file and its time. Whatever the block finds missing or damaged raises ValueError.

    `kind` is "ride" or "swim", for that error's message.
    """
    try:
        with _open(path) as file:
            solver_data = file["solver_data"].attrs
            version = solver_data.get("format_version", FORMAT_VERSION)
            yield file, float(solver_data["t"])
    except _DAMAGE_ERRORS as error:
        raise ValueError(f"{path} is damaged or is not a {kind}'s snapshot") from error
    if version != FORMAT_VERSION:
        raise ValueError(f"{path} has format version {version}; this surfsph reads {FORMAT_VERSION}")


def read_snapshot(path: Path) -> Snapshot:
    """Read a ride's snapshot. A damaged file, or one of a flow that has blown up, raises ValueError."""
    with opened(path, "ride") as (file, t):
        arrays = file["particles"]
        pose = np.array(arrays["board/constants/pose"], dtype=float)
        centre = pose[:3]
        rotation = pose[3:12].reshape(3, 3)
        board = _read_particles(arrays["board/arrays"])
        levels = [_read_particles(arrays["fluid/arrays"])]
        for name in _REFINED_ARRAYS:
            if name in arrays:
                levels.append(_read_particles(arrays[f"{name}/arrays"]))
        fluid = _joined(levels)

    for values in (t, pose, fluid.position, fluid.velocity):
        if not np.isfinite(values).all():
            raise ValueError(f"{path} holds values that are not finite")
    if len(levels) == 1:
        return Snapshot(t, fluid, board, centre, rotation)
    counts = tuple(len(level.ident) for level in levels)
    return Snapshot(t, fluid, board, centre, rotation, counts)


def each_snapshot(
    paths: Iterable[Path], warn: Warn, read: Callable[[Path], Any] = read_snapshot
) -> Iterator[Any]:
    """What `read` makes of each readable file among `paths`, one at a time. `warn` is told of the others."""
    for path in paths:
        try:
            yield read(path)
        except ValueError as error:
            warn(f"{error}; skipped")


def last_snapshot(run: Run, read: Callable[[Path], Any] = read_snapshot) -> Any:
    """What `read` makes of the run's last readable snapshot, or None if there is none."""
    for path in reversed(run.snapshots):
        with contextlib.suppress(ValueError):
            return read(path)
    return None


def snapshot_times(run: Run, warn: Warn) -> dict[Path, float]:
    """The time of each snapshot that opens, without reading its particles."""
    times = {}
    for path in run.snapshots:
        try:
            with _open(path) as file:
                t = float(file["solver_data"].attrs["t"])
        except _DAMAGE_ERRORS:
            t = math.nan
        if math.isfinite(t):
            times[path] = t
        else:
            warn(f"{path} is damaged or is not a run's snapshot; skipped")
    return times


def no_snapshots(run: Run) -> str:
    """A message that says why a run has no water to show, and what to do about it."""
    if run.snapshots:
        return f"no snapshot in {run.folder} can be read"
    if run.parameters.get("snapshot_interval") == 0:
        return f"{run.folder} was run without snapshots; run it again with --snapshot-interval 0.1"
    if not has_steps(run):
        return f"{run.folder} has no snapshots: the run has not reached the board's release"
    return f"{run.folder} has no snapshots (*.hdf5)"


def check_is_stored(column: h5py.Dataset) -> None:
    """Raise ValueError for a column that claims more values than its file can hold, before it is read."""
    if column.size > _MOST_VALUES_A_BYTE * column.id.get_storage_size():
        raise ValueError(f"{column.name} is not stored")


def _read_particles(arrays: h5py.Group) -> Particles:
    check_is_stored(arrays["x"])
    shape = arrays["x"].shape
    # Back ends that make periodic images store them among the real particles, under another tag.
    if "tag" in arrays and arrays["tag"].shape == shape:
        is_real = arrays["tag"][:] == 0
    else:
        is_real = np.ones(shape, dtype=bool)

    def column(name: str) -> np.ndarray:
        if arrays[name].shape != shape:
            raise ValueError(f"{name} is not stored")
        return arrays[name][:][is_real]

    return Particles(
        position=np.column_stack([column("x"), column("y"), column("z")]),
        velocity=np.column_stack([column("u"), column("v"), column("w")]),
        density=column("rho"),
        pressure=column("p"),
        ident=column("ident").astype(np.int64),
    )


def _joined(parts: Sequence[Particles]) -> Particles:
    return Particles(
        position=np.concatenate([part.position for part in parts]),
        velocity=np.concatenate([part.velocity for part in parts]),
        density=np.concatenate([part.density for part in parts]),
        pressure=np.concatenate([part.pressure for part in parts]),
        ident=np.concatenate([part.ident for part in parts]),
    )
