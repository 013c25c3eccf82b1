"""Reading files in blocks, comparing them, and moving one out of the way."""

import errno
import hashlib
import itertools
import math
import os
from collections.abc import Iterator
from pathlib import Path

BLOCK = 1 << 20  # Bytes that are read at once.


def keep(path: Path) -> Path:
    """Move a file out of the way, to NAME.kept.csv, NAME.kept-2.csv and so on, and return its new path."""
    kept = path.with_stem(f"{path.stem}.kept")
    number = 1
    while os.path.lexists(kept):
        number += 1
        kept = path.with_stem(f"{path.stem}.kept-{number}")
    return path.rename(kept)


def blocks(path: Path, most_bytes: float = math.inf) -> Iterator[bytes]:
    """Yield the start of a file, or all of it, a block at a time."""
    with path.open("rb") as file:
        while True:
            left = most_bytes - file.tell()
            block = file.read(int(min(BLOCK, left)))
            if not block:
                return
            yield block


def starts_with(path: Path, start: Path) -> bool:
    """Whether both are files, and `path` begins with the whole contents of `start`."""
    if not (path.is_file() and start.is_file()):
        return False
    pairs = itertools.zip_longest(blocks(path, start.stat().st_size), blocks(start))
    return all(found == expected for found, expected in pairs)


def same(one: Path, other: Path) -> bool:
    """Whether both are files, with the same contents."""
    return starts_with(one, other) and one.stat().st_size == other.stat().st_size


def digest(path: Path) -> str:
    """The SHA-256 of a file's contents."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def explain(error: OSError) -> str:
    """One line for a failure to read or write."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        cause = "the disk is full"
    else:
        cause = error.strerror or str(error)
    return f"{error.filename}: {cause}" if error.filename else cause
