"""Checkpoints: named arrays and a JSON record in one .npz file, which loads without pickle."""

import io
import json
import re
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..model.scene import State
from ..postproc import atomic
from .archived_column import ArchivedColumn, ArchiveFile
from .messages import Say

if TYPE_CHECKING:  # The back ends load PySPH.
    from ..backends import Serial
    from ..backends.spread import Spread

FORMAT_VERSION = 3  # migrate.py knows how the earlier formats differ.
FOLDER = "checkpoints"
SERIES = f"{FOLDER}/step_*.npz"
_FILE_NAME = re.compile(r"step_(\d{5,})\.npz")
_HEADER_MEMBER = "record.json"
_KEPT = 2  # Checkpoints in a run's folder.


class Damaged(Exception):
    """A file is not a whole checkpoint."""


class Checkpoint(State):
    """A scene's State, which can be saved as a file and loaded again."""

    def save(self, path: Path) -> None:
        header = {
            "format_version": FORMAT_VERSION,
            "count": self.count,
            "record": self.record,
            "arrays": list(self.arrays),  # No checksum covers the archive's own list of its members.
        }
        with atomic.replacing(path) as partial, zipfile.ZipFile(partial, "w") as archive:
            archive.writestr(_HEADER_MEMBER, json.dumps(header))
            for name, array in self.arrays.items():
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    _write_array(member, array)

    @classmethod
    def load(cls, path: Path, backend: "Serial | None" = None) -> "Checkpoint":
        """Read a checkpoint, or raise Damaged. The archive's checksums cover every number in it.

        MPI's ranks call this together, each with its `backend`. They share the checking, and leave the
        columns in the file.
        """
        checkpoint = None
        fault = None
        try:
            with zipfile.ZipFile(path) as archive:
                header = json.loads(archive.read(_HEADER_MEMBER))
                version = header["format_version"]
                if version in range(1, FORMAT_VERSION + 1):
                    arrays = _read_arrays(archive, header["arrays"], backend)
                    checkpoint = cls(header["count"], arrays, header["record"])
        except Exception as error:  # A damaged archive can fail in nearly any way.
            fault = f"{path} is not a whole checkpoint ({error})"

        faults_of_all_ranks = backend.gather(fault) if backend else [fault]
        for fault in faults_of_all_ranks:
            if fault:
                raise Damaged(fault)
        if checkpoint is None:
            raise InputError(
                f"{path} has format version {version}; this surfsph reads up to {FORMAT_VERSION}"
            )
        return checkpoint


def _write_array(member: IO[bytes], array: "np.ndarray | Spread | ArchivedColumn") -> None:
    """Write an array in NumPy's format. A column that comes in pieces gives the same bytes as a whole one."""
    if isinstance(array, np.ndarray):
        np.lib.format.write_array(member, array, allow_pickle=False)
        return
    header = {"descr": array.dtype.str, "fortran_order": False, "shape": (array.size,)}
    np.lib.format.write_array_header_1_0(member, header)
    for piece in array.pieces():
        member.write(piece.data)


def _read_array(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    return np.lib.format.read_array(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)


def _read_arrays(archive: zipfile.ZipFile, names: Sequence[str], backend: "Serial | None") -> dict[str, Any]:
    """Each array by its name. Under MPI a plain column is an ArchivedColumn, which one rank checks."""
    if backend is None or backend.ranks == 1:
        return {name: _read_array(archive, name) for name in names}
    file = ArchiveFile(archive)
    arrays: dict[str, np.ndarray | ArchivedColumn] = {}
    for number, name in enumerate(names):
        column = ArchivedColumn.find(file, archive, f"{name}.npy")
        if column is None:
            arrays[name] = _read_array(archive, name)
            continue
        if number % backend.ranks == backend.rank:
            column.check()
        arrays[name] = column
    return arrays


class Checkpoints:
    """A folder that keeps a run's newest two checkpoints. An old one goes only once a new one is whole."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def paths(self) -> dict[int, Path]:
        """Each checkpoint's file by its count of steps, newest first."""
        found = []
        for path in self.folder.glob("step_*"):
            match = _FILE_NAME.fullmatch(path.name)
            if match:
                found.append((int(match[1]), path))
        return dict(sorted(found, reverse=True))

    def save(self, checkpoint: Checkpoint) -> None:
        self.folder.mkdir(exist_ok=True)
        for partial in atomic.partials(self.folder):
            partial.unlink()
        checkpoint.save(self.folder / f"step_{checkpoint.count:08d}.npz")
        # Any that lie ahead are damaged, or the run would have gone on from them.
        paths = self.paths()
        up_to_now = [count for count in paths if count <= checkpoint.count]
        for count, path in paths.items():
            if count not in up_to_now[:_KEPT]:
                path.unlink()

    def whole(self, warn: Say, backend: "Serial | None" = None) -> Iterator[Checkpoint]:
        """Yield the checkpoints that are not damaged, newest first. `warn` hears of each of the others."""
        for path in self.paths().values():
            try:
                yield Checkpoint.load(path, backend)
            except Damaged as error:
                warn(f"{error}: passing over it.")
