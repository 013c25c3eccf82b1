"""The files on which a user's controller depends: the modules that it imports, and the data that it reads.

Every ride of a sweep starts by importing this module, so it must load no numerical library.
"""

import functools
import glob
import hashlib
import os
import stat
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

_WORKING_FOLDER = "./"
_LARGE = 100_000  # Bytes. A smaller file can change twice within one tick of the file system's clock.


@dataclass
class ControllerFiles:
    """A file's name is its path from the controller's folder, so that the folder may be moved.

    If the controller opened a file by its path from the working folder, the name starts with `./`.

    Attributes:
        folder: the folder of the controller's file.
        modules: the SHA-256 of each module, by name. The controller's own file is not among them.
        data: the same for the other files. A file that the controller looked for in vain has None.
        asked_for: the data that the controller wants to have copied.
        searches: for each glob pattern with which the controller looked for files, the names that matched.
    """

    folder: Path
    modules: dict[str, str | None] = field(default_factory=dict)
    data: dict[str, str | None] = field(default_factory=dict)
    asked_for: list[str] = field(default_factory=list)
    searches: dict[str, list[str]] = field(default_factory=dict)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        files = cls(Path(stored["folder"]), dict(stored["modules"]), dict(stored["data"]))
        files.searches.update(stored["searches"])
        return files

    def as_json(self) -> dict[str, Any]:
        return {
            "folder": str(self.folder),
            "modules": dict(self.modules),
            "data": dict(self.data),
            "searches": dict(self.searches),
        }

    def name_of(self, path: str, is_from_working_folder: bool = False) -> str:
        if is_from_working_folder:
            return _WORKING_FOLDER + os.path.normpath(path)
        return os.path.relpath(path, self.folder)

    def to_copy(self) -> list[str]:
        """The names of the files that go with a copy of the controller."""
        return sorted({*filter(is_beside, self.modules), *self.asked_for})

    def data_beside(self) -> list[str]:
        """The names of the data that the controller found in its own folder."""
        return [name for name, digest in self.data.items() if digest and is_beside(name)]

    def changed(self, folder: Path) -> list[str]:
        """The names of the files that a controller in `folder` would not find as they were."""
        names = []
        for name, digest in (self.modules | self.data).items():
            found = {digest_of(place) for place in self._places(name, folder)} - {None}
            if found != {digest} - {None}:
                names.append(name)
        return names

    def found_otherwise(self, folder: Path, output: Path) -> list[str]:
        """The names that the searches would now gain or lose from `folder`, but for any within `output`."""
        names = []
        for pattern, earlier in self.searches.items():
            for name in sorted(set(earlier) ^ set(matches(pattern, folder))):
                if not self._places(name, folder)[0].resolve().is_relative_to(output):
                    names.append(name)
        return names

    def _places(self, name: str, folder: Path) -> list[Path]:
        if name.startswith(_WORKING_FOLDER):
            return [Path(name)]
        if is_beside(name):
            return [folder / name]
        # The controller may know such a file by its whole path, or by the way from its own file.
        return [Path(os.path.normpath(start / name)) for start in (self.folder, folder)]

    def include(self, earlier: "ControllerFiles") -> None:
        """Add the files that the same controller read before its run was resumed."""
        for ours, theirs in ((self.modules, earlier.modules), (self.data, earlier.data)):
            for name, digest in theirs.items():
                place = os.path.normpath(earlier.folder / name)
                if name.startswith("../") and os.path.exists(place):
                    name = self.name_of(place)
                ours.setdefault(name, digest)
        self.searches = earlier.searches | self.searches


def matches(pattern: str, folder: Path) -> list[str]:
    """The names that match a pattern, which is written as the names of `folder`'s controller are."""
    start = None if pattern.startswith(_WORKING_FOLDER) else folder
    return sorted(glob.glob(pattern, root_dir=start, recursive=True))


def is_beside(name: str) -> bool:
    """Whether a file of this name lies in the controller's folder, or in a folder within it."""
    return all(part not in ("", ".", "..") for part in name.split("/"))


def digest_of(path: str | Path) -> str | None:
    """The SHA-256 of a plain file, or None if there is none that can be read."""
    try:
        status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            return None
        if status.st_size < _LARGE:
            return _digest(os.fspath(path))
        return _digest_of_large(os.path.abspath(path), status.st_ino, status.st_size, status.st_ctime_ns)
    except (OSError, ValueError):
        return None


def _digest(path: str) -> str:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


@functools.lru_cache(maxsize=256)
def _digest_of_large(path: str, *version: int) -> str:
    """A sweep asks about the same files for each of its rides."""
    return _digest(path)
