"""An output folder that one run holds at a time, and in which no earlier run is lost."""

import contextlib
import fcntl
import itertools
import os
import shutil
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO

from ..errors import FolderInUseError, InputError
from ..postproc import atomic
from . import ledger
from .format_one import inherit
from .ledger import Ledger, Standing
from .log import holds_only_rows

_LOCK = ".lock"
_MOVING = ".moving"
_LOGS = ("ride.csv", "swim.csv", "drop.csv", "validate.csv")


def try_lock(file: IO[bytes]) -> bool:
    """Take a lock that lasts until the file is closed or the process dies, unless another has it."""
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def run_ledger(found: Ledger) -> Ledger:
    """A folder's ledger, with what can be told of the files that it could not vouch for."""
    inherit(found)
    for name in _LOGS:  # A killed run left no digest of its log.
        if found.files.get(name) == ledger.OPEN and not holds_only_rows(found.folder / name):
            found.files[name] = ledger.UNKNOWN
    return found


class RunFolder:
    """Its `ledger` says which files belong to a run. Anything else in the folder is left alone.

    Under MPI one rank is the `writer`, and holds the lock for all.
    """

    ledger: Ledger

    def __init__(self, path: str | Path, writer: bool = True, say: Callable[[str], object] = str) -> None:
        self.path, self.writer, self._say = Path(path).absolute(), writer, say
        self._lock: IO[bytes] | None = None

    def acquire(self) -> None:
        """Make the folder and lock it. The system frees the lock if this process dies."""
        if self._lock is not None or not self.writer:
            return
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"the output folder {self.path} is a file")
        self.path.mkdir(parents=True, exist_ok=True)
        lock = (self.path / _LOCK).open("ab")
        if not try_lock(lock):
            lock.close()
            raise FolderInUseError(f"another run is using {self.path}; wait for it, or choose another -d")
        self._lock = lock
        self.ledger = run_ledger(Ledger(self.path, self._say))
        if (self.path / _MOVING / ledger.NAME).is_file():  # Killed while setting a run aside.
            self.set_aside()
        for partial in atomic.partials(self.path):
            partial.unlink()

    @property
    def is_held(self) -> bool:
        return self._lock is not None

    def release(self) -> None:
        if self._lock is not None:
            self._lock.close()
            self._lock = None

    def check_free(self, names: Sequence[str], series: Sequence[str]) -> None:
        """Refuse a folder in which someone else's file has a name that a run cannot do without."""
        found = {name: self.ledger.standing(name) for name in (*names, *series)}
        for each in series:
            found |= self.ledger.members(each)
        for name, standing in found.items():
            if standing is Standing.FOREIGN:
                path = next(filter(os.path.lexists, (self.path / name, (self.path / name).parent)))
                raise InputError(
                    f"{path} is in the way, and no run wrote it; move it, or choose another folder with -d"
                )

    def contents(self, *standings: Standing) -> list[str]:
        found = {name: self.ledger.standing(name) for name in self.ledger.files}
        for series in self.ledger.series:
            found |= self.ledger.members(series)
        return sorted(name for name, standing in found.items() if standing in standings)

    def set_aside(self) -> Path | None:
        """Move the run that is here into a new `earlier-N`, and return that."""
        contents, moving = self.contents(Standing.OURS, Standing.EDITED), self.path / _MOVING
        if not (moving / ledger.NAME).is_file():
            if not contents:
                return None
            self.ledger.save()  # Without it, half of an older run could not be told from a user's files.
            if moving.is_dir() and any(path not in atomic.partials(moving) for path in moving.iterdir()):
                self._number(moving)
            moving.mkdir(exist_ok=True)
            self.ledger.save(moving)
        for name in contents:
            (moving / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.move(self.path / name, moving / name)
        self._forget(contents)
        return self._number(moving)

    def clear(self) -> None:
        """Delete the run that is here, but not the files of it that the user has changed."""
        contents = self.contents(Standing.OURS)
        self.ledger.save()
        for name in contents:
            (self.path / name).unlink()
        self._forget(contents)

    def _forget(self, gone: Sequence[str]) -> None:
        self.ledger.files = {
            name: mark for name, mark in self.ledger.files.items() if os.path.lexists(self.path / name)
        }
        self.ledger.series = []
        self.ledger.save()
        for folder in sorted({above for name in gone for above in Path(name).parents[:-1]}, reverse=True):
            with contextlib.suppress(OSError):  # It holds something else too.
                (self.path / folder).rmdir()

    def _number(self, moved: Path) -> Path:
        taken = [path.name.removeprefix("earlier-") for path in self.path.glob("earlier-*")]
        number = max(itertools.chain([0], map(int, filter(str.isdecimal, taken)))) + 1
        return moved.rename(self.path / f"earlier-{number}")
