"""The list of the files that surfsph wrote in a folder. It deletes, moves and replaces no others."""

import contextlib
import enum
import itertools
import json
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import Self

from .. import system
from ..errors import InputError
from ..postproc import atomic
from . import files
from .messages import Say, say_nothing

FORMAT_VERSION = 1
NAME = ".surfsph-files.json"
_LOCK = ".surfsph-files.lock"
# These two marks take the place of a file's digest.
OPEN = "open"  # The file is still being written.
UNKNOWN = "unknown"  # surfsph wrote the file, and nobody can tell whether it has changed since.
_FIRST_BYTES = {".hdf5": b"\x89HDF", ".npz": b"PK"}

# A file's text, or a function that writes the file at the path that it is given.
Content = str | Callable[[Path], object]


class Ownership(enum.Enum):
    """Whose file has a name in a folder."""

    ABSENT = enum.auto()  # The name is free.
    OURS = enum.auto()  # surfsph wrote the file, and it is unchanged.
    EDITED = enum.auto()  # surfsph wrote the file, and someone may have changed it since.
    FOREIGN = enum.auto()  # The file is someone else's.


class Ledger:
    """The ledger of one folder. A file's name is its path within that folder.

    Args:
        folder: the folder. If it has no ledger that can be read, this one starts empty.
        say: hears of each file that gets another name than the usual one.

    Attributes:
        files: by each file's name, its mark: the digest with which it was left, OPEN or UNKNOWN.
        series: names with a * for a step's number. Those files are too many to list, and no one edits them.
    """

    name = NAME

    def __init__(self, folder: Path, say: Say = say_nothing) -> None:
        self.folder = folder
        self.files: dict[str, str] = {}
        self.series: list[str] = []
        self._say = say
        self._load()

    def _load(self) -> None:
        path = self.folder / self.name
        try:
            stored = json.loads(path.read_bytes())
            version = stored["format_version"]
            if version == FORMAT_VERSION:
                # The folder may come from someone else, so its names must stay inside it.
                self.files = {name: str(mark) for name, mark in stored["files"].items() if inside(name)}
                self.series = [name for name in stored["series"] if inside(name)]
        except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
            return
        if version != FORMAT_VERSION:
            raise InputError(f"{path} has format version {version}; upgrade surfsph to read it")

    @classmethod
    @contextlib.contextmanager
    def shared(cls, folder: Path, say: Say = say_nothing) -> Iterator[Self]:
        """Yield the ledger of a folder in which other commands may be writing. They wait meanwhile."""
        folder.mkdir(parents=True, exist_ok=True)
        with system.holding(folder / _LOCK):
            yield cls(folder, say)

    def save(self, folder: Path | None = None) -> None:
        """Write the ledger into its own folder, or into another."""
        if folder is None:
            folder = self.folder
        stored = {"format_version": FORMAT_VERSION, "files": self.files, "series": self.series}
        atomic.write(folder / self.name, json.dumps(stored, indent=1) + "\n")

    def ownership(self, name: str) -> Ownership:
        path = self.folder / name
        if not os.path.lexists(path):
            is_under_a_file = any(os.path.lexists(above) and not above.is_dir() for above in path.parents)
            return Ownership.FOREIGN if is_under_a_file else Ownership.ABSENT
        if name not in self.files or not path.is_file():
            return Ownership.FOREIGN
        if path.resolve() != self.folder.resolve() / name:  # A link leads elsewhere.
            return Ownership.FOREIGN
        mark = self.files[name]
        if mark == OPEN or mark == files.digest(path):
            return Ownership.OURS
        return Ownership.EDITED

    def members(self, series: str) -> dict[str, Ownership]:
        """The ownership of each file whose name fits a series, such as `checkpoints/step_*.npz`."""
        pattern = PurePosixPath(series)
        member_name = re.compile(re.escape(pattern.name).replace(r"\*", r"\d{5,}"))
        found = {}
        for path in (self.folder / pattern.parent).glob("*"):
            if member_name.fullmatch(path.name):
                is_ours = series in self.series and _starts_as_its_format(path)
                found[str(pattern.with_name(path.name))] = Ownership.OURS if is_ours else Ownership.FOREIGN
        return found

    def free_name(self, name: str) -> str:
        """`name`, or the first of NAME-2, NAME-3 and so on that is no one else's."""
        return next(each for each in numbered(name) if self.ownership(each) is not Ownership.FOREIGN)

    def claim(self, names: Iterable[str], series: Iterable[str] = ()) -> None:
        """List files before they are written, or a killed run would take its own for the user's.

        An edited file of one of those names is moved out of the way.
        """
        for name in names:
            if self.ownership(name) is Ownership.EDITED:
                path = self.folder / name
                kept = files.keep(path)
                self._say(f"{path} may hold changes of yours, so it is kept as {kept.name}")
            self.files[name] = OPEN
        for pattern in series:
            if pattern not in self.series:
                self.series.append(pattern)
        self.save()

    def seal(self, names: Iterable[str]) -> None:
        """Note the digests of files that are finished, so that any later change is known as the user's."""
        for name in names:
            path = self.folder / name
            if self.files.get(name) == OPEN and path.is_file():
                self.files[name] = files.digest(path)
        self.save()

    def inherit(self, names: Iterable[str]) -> None:
        """List files that a release without a ledger may have written. They are never simply replaced."""
        for name in names:
            if name not in self.files and (self.folder / name).is_file():
                self.files[name] = UNKNOWN

    def record(self, names: Sequence[str]) -> None:
        """List files that have just been written."""
        for name in names:
            self.files[name] = OPEN
        self.seal(names)

    def place(self, draft: Path, name: str) -> str:
        """Make a finished file of the folder out of `draft`, and return the name that it got."""
        free_name = self.free_name(name)
        path = self.folder / free_name
        if free_name != name:
            self._say(f"{self.folder / name} is not surfsph's, and is left alone; writing {path.name}")
        is_there_already = files.same(draft, path)
        if is_there_already and self.files.get(free_name, UNKNOWN) != UNKNOWN:
            draft.unlink()
        else:
            if is_there_already:
                self.files[free_name] = OPEN  # It holds no change that would need keeping.
            self.claim([free_name])
            path.parent.mkdir(parents=True, exist_ok=True)
            atomic.commit(draft, path)
        self.seal([free_name])
        return free_name

    def write(self, name: str, content: Content) -> Path:
        """Write a whole file, and return its path. It gets another name if this one is someone else's."""
        with atomic.draft(self.folder, PurePosixPath(name).suffix) as draft:
            with atomic.named(self.folder / name, draft):
                if isinstance(content, str):
                    draft.write_text(content, encoding="utf-8")
                else:
                    content(draft)
            return self.folder / self.place(draft, name)

    def discard(self, name: str) -> None:
        """Delete a file, if surfsph wrote it and it is unchanged."""
        if self.ownership(name) is Ownership.OURS:
            (self.folder / name).unlink()


class ResultsLedger(Ledger):
    """The ledger of the tables and figures of many runs. A run in their folder does not take them along."""

    name = ".surfsph-results.json"


def numbered(name: str) -> Iterator[str]:
    """Yield NAME.csv, NAME-2.csv, NAME-3.csv and so on, without end."""
    path = PurePosixPath(name)
    yield name
    for number in itertools.count(2):
        yield str(path.with_stem(f"{path.stem}-{number}"))


def inside(name: object) -> bool:
    """Whether this is a plain path within a folder."""
    if not isinstance(name, str) or "\0" in name:
        return False
    return all(part not in ("", ".", "..") for part in name.split("/"))


def _starts_as_its_format(path: Path) -> bool:
    """Whether a file starts as its suffix says. A power cut may also have left it empty, or full of zeros."""
    if path.is_symlink() or not path.is_file():
        return False
    expected = _FIRST_BYTES.get(path.suffix, b"")
    with path.open("rb") as file:
        found = file.read(len(expected))
    return expected.startswith(found.rstrip(b"\0"))
