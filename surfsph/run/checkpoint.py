"""Checkpoints: named arrays and a JSON record in one .npz file, which loads without pickle."""

import io
import json
import re
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..model.simulation import State
from . import files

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
        with files.replacing(path) as partial, zipfile.ZipFile(partial, "w") as archive:
            archive.writestr(_RECORD, json.dumps(header))
            for name, array in self.arrays.items():
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.lib.format.write_array(member, array, allow_pickle=False)

    @classmethod
    def load(cls, path: Path) -> "Checkpoint":
        """Read a checkpoint; the archive's checksums cover every number in it."""
        try:
            with zipfile.ZipFile(path) as archive:
                header = json.loads(archive.read(_RECORD))
                version = header["format_version"]
                if version in range(1, FORMAT_VERSION + 1):
                    members = ((name, io.BytesIO(archive.read(f"{name}.npy"))) for name in header["arrays"])
                    arrays = {name: np.lib.format.read_array(member) for name, member in members}
                    return cls(header["count"], arrays, header["record"])
        except Exception as error:  # A damaged archive can fail in nearly any way.
            raise Damaged(f"{path} is not a whole checkpoint ({error})") from error
        raise InputError(f"{path} has format version {version}; this surfsph reads up to {FORMAT_VERSION}")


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
        for partial in files.partials(self.folder):
            partial.unlink()
        checkpoint.save(self.folder / f"step_{checkpoint.count:08d}.npz")
        # Any that lie ahead are damaged, or the run would have gone on from them.
        paths = self.paths()
        keep = [count for count in paths if count <= checkpoint.count][:2]
        for count in paths.keys() - keep:
            paths[count].unlink()

    def whole(self, warn: Callable[[str], object]) -> Iterator[Checkpoint]:
        """Newest first; `warn` hears of each that is passed over."""
        for path in self.paths().values():
            try:
                yield Checkpoint.load(path)
            except Damaged as error:
                warn(f"{error}: passing over it.")
