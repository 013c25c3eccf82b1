"""The list of the files that surfsph wrote in a folder. It deletes, moves and replaces no others."""

import contextlib
import enum
import fcntl
import itertools
import json
import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path, PurePosixPath
from typing import Self

from ..errors import InputError
from ..postproc import atomic
from . import files

FORMAT_VERSION = 1
NAME = ".surfsph-files.json"
OPEN, UNKNOWN = "open", "unknown"  # In place of a digest: still being written; written before any ledger.
_FIRST_BYTES = {".hdf5": b"\x89HDF", ".npz": b"PK"}


class Standing(enum.Enum):
    ABSENT = enum.auto()
    OURS = enum.auto()
    EDITED = enum.auto()  # surfsph wrote it, and someone may have changed it since.
    FOREIGN = enum.auto()


class Ledger:
    """`files` has the digest of each file as it was left, by its path within the folder.

    `series` are names with a * for a step's number. Those files are too many to list, and no one edits them.
    `say` hears of each file that gets another name than the usual one.
    """

    name = NAME

    def __init__(self, folder: Path, say: Callable[[str], object] = str) -> None:
        self.folder, self._say = folder, say
        self.files: dict[str, str] = {}
        self.series: list[str] = []
        try:
            stored = json.loads((folder / self.name).read_bytes())
            if (version := stored["format_version"]) == FORMAT_VERSION:
                # The folder may come from someone else, so its names must stay inside it.
                self.files = {name: str(mark) for name, mark in stored["files"].items() if inside(name)}
                self.series = [name for name in stored["series"] if inside(name)]
        except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
            return
        if version != FORMAT_VERSION:
            raise InputError(f"{folder / self.name} has format version {version}; upgrade surfsph to read it")

    @classmethod
    @contextlib.contextmanager
    def shared(cls, folder: Path, say: Callable[[str], object] = str) -> Iterator[Self]:
        """The ledger of a folder in which other commands may be writing at the same time."""
        folder.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            with contextlib.suppress(OSError):  # Not every file system can lock a folder.
                fcntl.flock(descriptor, fcntl.LOCK_EX)
            yield cls(folder, say)
        finally:
            os.close(descriptor)

    def save(self, folder: Path | None = None) -> None:
        stored = {"format_version": FORMAT_VERSION, "files": self.files, "series": self.series}
        atomic.write((folder or self.folder) / self.name, json.dumps(stored, indent=1) + "\n")

    def standing(self, name: str) -> Standing:
        path, mark = self.folder / name, self.files.get(name)
        if not os.path.lexists(path):
            blocked = any(os.path.lexists(above) and not above.is_dir() for above in path.parents)
            return Standing.FOREIGN if blocked else Standing.ABSENT
        if mark is None or not path.is_file() or path.resolve() != self.folder.resolve() / name:
            return Standing.FOREIGN
        return Standing.OURS if mark == OPEN or mark == files.digest(path) else Standing.EDITED

    def members(self, series: str) -> dict[str, Standing]:
        """The files that have the names of this series."""
        pattern, found = PurePosixPath(series), {}
        named = re.compile(re.escape(pattern.name).replace(r"\*", r"\d{5,}"))
        for path in (self.folder / pattern.parent).glob("*"):
            if named.fullmatch(path.name):
                ours = series in self.series and _starts_as_its_kind(path)
                found[str(pattern.with_name(path.name))] = Standing.OURS if ours else Standing.FOREIGN
        return found

    def free_name(self, name: str) -> str:
        """`name`, or the first of NAME-2, NAME-3 and so on that is no one else's."""
        return next(each for each in numbered(name) if self.standing(each) is not Standing.FOREIGN)

    def claim(self, names: Iterable[str], series: Iterable[str] = ()) -> None:
        """List files before they are written, or a killed run would take its own for the user's."""
        for name in names:
            if self.standing(name) is Standing.EDITED:
                self._keep(name)
            self.files[name] = OPEN
        self.series = list(dict.fromkeys([*self.series, *series]))
        self.save()

    def seal(self, names: Iterable[str]) -> None:
        """These are now as they will stay, so any later change is the user's."""
        for name in names:
            if self.files.get(name) == OPEN and (self.folder / name).is_file():
                self.files[name] = files.digest(self.folder / name)
        self.save()

    def inherit(self, names: Iterable[str]) -> None:
        """List files that a version without a ledger may have written. They are never simply replaced."""
        self.files |= {
            name: UNKNOWN for name in names if name not in self.files and (self.folder / name).is_file()
        }

    def record(self, names: list[str]) -> None:
        """List files that have just been written."""
        self.files |= dict.fromkeys(names, OPEN)
        self.seal(names)

    def place(self, draft: Path, name: str) -> str:
        """Make a finished file of the folder out of `draft`, and return the name that it got."""
        free = self.free_name(name)
        path = self.folder / free
        if free != name:
            self._say(f"{self.folder / name} is not surfsph's, and is left alone; writing {path.name}")
        same = files.same(draft, path)
        if same and self.files.get(free, UNKNOWN) != UNKNOWN:
            draft.unlink()
        else:
            if same:
                self.files[free] = OPEN
            self.claim([free])
            path.parent.mkdir(parents=True, exist_ok=True)
            atomic.commit(draft, path)
        self.seal([free])
        return free

    def write(self, name: str, content: str | Callable[[Path], object]) -> Path:
        """Write a text, or what a function writes at the path that it is given."""
        with atomic.draft(self.folder, PurePosixPath(name).suffix) as draft:
            with atomic.named(self.folder / name, draft):
                draft.write_text(content, encoding="utf-8") if isinstance(content, str) else content(draft)
            return self.folder / self.place(draft, name)

    def discard(self, name: str) -> None:
        """Delete a file, if it is ours."""
        if self.standing(name) is Standing.OURS:
            (self.folder / name).unlink()

    def _keep(self, name: str) -> None:
        kept = files.keep(self.folder / name)
        self._say(f"{self.folder / name} may hold changes of yours, so it is kept as {kept.name}")


class ResultsLedger(Ledger):
    """For the tables and figures of many runs. A run in their folder does not take them for its own."""

    name = ".surfsph-results.json"


def numbered(name: str) -> Iterator[str]:
    path = PurePosixPath(name)
    yield name
    yield from (str(path.with_stem(f"{path.stem}-{number}")) for number in itertools.count(2))


def inside(name: object) -> bool:
    """Whether this is a plain path within a folder."""
    return isinstance(name, str) and "\0" not in name and not {"", ".", ".."} & set(name.split("/"))


def _starts_as_its_kind(path: Path) -> bool:
    """A power cut may have left it empty, or full of zeros."""
    if path.is_symlink() or not path.is_file():
        return False
    first = _FIRST_BYTES.get(path.suffix, b"")
    with path.open("rb") as file:
        return first.startswith(file.read(len(first)).rstrip(b"\0"))
