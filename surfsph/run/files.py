"""Comparing files, and moving one out of the way."""

import errno
import hashlib
import itertools
import os
from collections.abc import Iterator
from pathlib import Path

BLOCK = 1 << 20  # Bytes that are read at once.


def keep(path: Path) -> Path:
    """Move a file out of the way, to NAME.kept.csv, NAME.kept-2.csv and so on, and return its new path."""
    labels = itertools.chain(["kept"], (f"kept-{number}" for number in itertools.count(2)))
    names = (path.with_stem(f"{path.stem}.{label}") for label in labels)
    return path.rename(next(name for name in names if not os.path.lexists(name)))


def blocks(path: Path, most: float = float("inf")) -> Iterator[bytes]:
    """A file's first `most` bytes."""
    with path.open("rb") as file:
        while block := file.read(int(min(BLOCK, most - file.tell()))):
            yield block


def starts_with(path: Path, start: Path) -> bool:
    if not (path.is_file() and start.is_file()):
        return False
    pairs = itertools.zip_longest(blocks(path, start.stat().st_size), blocks(start))
    return all(ours == theirs for ours, theirs in pairs)


def same(one: Path, other: Path) -> bool:
    """Whether both are files, with the same contents."""
    return starts_with(one, other) and one.stat().st_size == other.stat().st_size


def digest(path: Path) -> str:
    """SHA-256 of a file's contents."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def explain(error: OSError) -> str:
    """One line for a failure to read or write."""
    full = error.errno in (errno.ENOSPC, errno.EDQUOT)
    cause = "the disk is full" if full else (error.strerror or str(error))
    return f"{error.filename}: {cause}" if error.filename else cause
