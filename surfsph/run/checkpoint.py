"""Checkpoints: named arrays and a JSON record in one .npz file, which loads without pickle."""

import io
import json
import re
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..backends import Serial
from ..errors import InputError
from ..model.scene import State
from ..postproc import atomic
from .stored import Descriptor, Stored

FORMAT_VERSION = 2  # In format 1 the arrays hold the log, where now the record has its mark.
FOLDER = "checkpoints"
SERIES = f"{FOLDER}/step_*.npz"
_RECORD = "record.json"


class Damaged(Exception):
    """The file is not a whole checkpoint."""


class Checkpoint(State):
    """A State as a file."""

    def save(self, path: Path) -> None:
        header = {"format_version": FORMAT_VERSION, "count": self.count, "record": self.record}
        header["arrays"] = list(self.arrays)  # No checksum covers the archive's own list.
        with atomic.replacing(path) as partial, zipfile.ZipFile(partial, "w") as archive:
            archive.writestr(_RECORD, json.dumps(header))
            for name, array in self.arrays.items():
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    _write(member, array)

    @classmethod
    def load(cls, path: Path, backend: Serial | None = None) -> "Checkpoint":
        """Read a checkpoint; the archive's checksums cover every number in it.

        MPI's ranks call this together. They share the checking, and leave the columns in the file.
        """
        backend, found, fault = backend or Serial(), None, None
        try:
            with zipfile.ZipFile(path) as archive:
                header = json.loads(archive.read(_RECORD))
                version = header["format_version"]
                if version in range(1, FORMAT_VERSION + 1):
                    found = cls(header["count"], _read(archive, header["arrays"], backend), header["record"])
        except Exception as error:  # A damaged archive can fail in nearly any way.
            fault = f"{path} is not a whole checkpoint ({error})"
        if fault := next(filter(None, backend.gather(fault)), None):
            raise Damaged(fault)
        if found is None:
            raise InputError(
                f"{path} has format version {version}; this surfsph reads up to {FORMAT_VERSION}"
            )
        return found


def _write(member: IO[bytes], array: Any) -> None:
    """An array, or else a column that comes in `pieces`, which gives the same bytes."""
    if isinstance(array, np.ndarray):
        np.lib.format.write_array(member, array, allow_pickle=False)
        return
    header = {"descr": array.dtype.str, "fortran_order": False, "shape": (array.size,)}
    np.lib.format.write_array_header_1_0(member, header)
    for piece in array.pieces():
        member.write(piece.data)


def _read(archive: zipfile.ZipFile, names: list[str], backend: Serial) -> dict[str, Any]:
    arrays: dict[str, Any] = {}
    file = Descriptor(archive) if backend.ranks > 1 else None
    for number, name in enumerate(names):
        if file and (column := Stored.find(file, archive, f"{name}.npy")):
            if number % backend.ranks == backend.rank:
                column.check()
            arrays[name] = column
        else:
            arrays[name] = np.lib.format.read_array(io.BytesIO(archive.read(f"{name}.npy")))
    return arrays


class Checkpoints:
    """A folder that keeps the newest two. An old one goes only once a new one is whole."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def paths(self) -> dict[int, Path]:
        """By count, newest first."""
        names = (re.fullmatch(r"step_(\d{5,})\.npz", path.name) for path in self.folder.glob("step_*"))
        return dict(sorted(((int(name[1]), self.folder / name[0]) for name in names if name), reverse=True))

    def save(self, checkpoint: Checkpoint) -> None:
        self.folder.mkdir(exist_ok=True)
        for partial in atomic.partials(self.folder):
            partial.unlink()
        checkpoint.save(self.folder / f"step_{checkpoint.count:08d}.npz")
        # Any that lie ahead are damaged, or the run would have gone on from them.
        paths = self.paths()
        keep = [count for count in paths if count <= checkpoint.count][:2]
        for count in paths.keys() - keep:
            paths[count].unlink()

    def whole(self, warn: Callable[[str], object], backend: Serial | None = None) -> Iterator[Checkpoint]:
        """Newest first; `warn` hears of each that is passed over."""
        for path in self.paths().values():
            try:
                yield Checkpoint.load(path, backend)
            except Damaged as error:
                warn(f"{error}: passing over it.")
