"""An output folder that one run holds at a time, and in which no earlier run is lost."""

import contextlib
import os
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import IO

from .. import system
from ..errors import FolderInUseError, InputError
from ..postproc import atomic
from . import migrate
from .ledger import NAME as LEDGER_NAME
from .ledger import OPEN, UNKNOWN, Ledger, Ownership
from .log import holds_only_rows
from .messages import Say, say_nothing

_LOCK = ".lock"
_MOVING = ".moving"  # A run that is being set aside gathers in this folder, which then gets its number.
_EARLIER = "earlier-"
_LOGS = ("ride.csv", "swim.csv", "drop.csv", "validate.csv")


def run_ledger(ledger: Ledger) -> Ledger:
    """Add to a run's ledger what can be told of the files that it cannot vouch for, and return it."""
    migrate.list_files_without_ledger(ledger)
    for name in _LOGS:
        # A killed run left no digest of its log, to which the user may since have added notes.
        if ledger.files.get(name) == OPEN and not holds_only_rows(ledger.folder / name):
            ledger.files[name] = UNKNOWN
    return ledger


class RunFolder:
    """A run's folder. Its `ledger` says which files belong to a run, and any others are left alone.

    Args:
        path: the folder, which need not exist yet.
        writer: whether this process writes there. Under MPI rank 0 does, and holds the lock for all.
        say: hears of each file that gets another name than the usual one.

    Attributes:
        ledger: is there once the writer has acquired the folder.
    """

    ledger: Ledger

    def __init__(self, path: str | Path, writer: bool = True, say: Say = say_nothing) -> None:
        self.path = Path(path).absolute()
        self.writer = writer
        self._say = say
        self._lock: IO[bytes] | None = None

    @property
    def is_held(self) -> bool:
        return self._lock is not None

    def acquire(self) -> None:
        """Make the folder and lock it. The system frees the lock if this process dies."""
        if self.is_held or not self.writer:
            return
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"the output folder {self.path} is a file")
        self.path.mkdir(parents=True, exist_ok=True)
        lock = (self.path / _LOCK).open("ab")
        if not system.lock(lock, wait=False):
            lock.close()
            raise FolderInUseError(f"another run is using {self.path}; wait for it, or choose another -d")
        self._lock = lock
        self.ledger = run_ledger(Ledger(self.path, self._say))
        if self._move_has_begun():  # A run was killed while it set another aside.
            self.set_aside()
        for partial in atomic.partials(self.path):
            partial.unlink()

    def release(self) -> None:
        if self._lock is not None:
            self._lock.close()
            self._lock = None

    def check_free(self, names: Sequence[str], series: Sequence[str]) -> None:
        """Refuse a folder in which someone else's file has a name that a run cannot do without."""
        for name, ownership in self._ownerships([*names, *series], series).items():
            if ownership is not Ownership.FOREIGN:
                continue
            path = self.path / name
            if not os.path.lexists(path):  # A file has the name of the folder above it.
                path = path.parent
            raise InputError(
                f"{path} is in the way, and no run wrote it; move it, or choose another folder with -d"
            )

    def contents(self, *wanted: Ownership) -> list[str]:
        """The names of those of the ledger's files whose ownership is one of `wanted`."""
        ownerships = self._ownerships(list(self.ledger.files), self.ledger.series)
        return sorted(name for name, ownership in ownerships.items() if ownership in wanted)

    def _ownerships(self, names: Sequence[str], series: Sequence[str]) -> dict[str, Ownership]:
        ownerships = {name: self.ledger.ownership(name) for name in names}
        for pattern in series:
            ownerships |= self.ledger.members(pattern)
        return ownerships

    def set_aside(self) -> Path | None:
        """Move the run that is here into a new folder `earlier-N`, and return that. None if no run is."""
        contents = self.contents(Ownership.OURS, Ownership.EDITED)
        moving = self.path / _MOVING
        if not self._move_has_begun():
            if not contents:
                return None
            self._begin_move(moving)
        for name in contents:
            (moving / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.move(self.path / name, moving / name)
        self._forget(contents)
        return self._rename_as_earlier(moving)

    def _move_has_begun(self) -> bool:
        return (self.path / _MOVING / LEDGER_NAME).is_file()

    def _begin_move(self, moving: Path) -> None:
        # A run of format 1 has no ledger on the disk. If half of it had moved, the rest could not be told
        # from a user's files.
        self.ledger.save()
        if moving.is_dir():
            leftovers = set(moving.iterdir()) - set(atomic.partials(moving))
            if leftovers:
                self._rename_as_earlier(moving)
        moving.mkdir(exist_ok=True)
        self.ledger.save(moving)

    def _rename_as_earlier(self, moved: Path) -> Path:
        endings = [path.name.removeprefix(_EARLIER) for path in self.path.glob(f"{_EARLIER}*")]
        highest = max((int(ending) for ending in endings if ending.isdecimal()), default=0)
        return moved.rename(self.path / f"{_EARLIER}{highest + 1}")

    def clear(self) -> None:
        """Delete the run that is here, but not the files of it that the user has changed."""
        contents = self.contents(Ownership.OURS)
        self.ledger.save()
        for name in contents:
            (self.path / name).unlink()
        self._forget(contents)

    def _forget(self, gone: Sequence[str]) -> None:
        """Take the files that have gone out of the ledger, and delete the folders that they leave empty."""
        ledger = self.ledger
        ledger.files = {
            name: mark for name, mark in ledger.files.items() if os.path.lexists(self.path / name)
        }
        ledger.series = []
        ledger.save()
        folders: set[Path] = set()
        for name in gone:
            folders.update(Path(name).parents[:-1])
        for folder in sorted(folders, reverse=True):  # The deepest come first.
            with contextlib.suppress(OSError):  # It holds something else too.
                (self.path / folder).rmdir()
