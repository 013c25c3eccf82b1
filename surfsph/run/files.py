"""Writing files so that a reader finds the old one or the new one, and never a part."""

import contextlib
import errno
import hashlib
import itertools
import os
import re
import secrets
from collections.abc import Iterator
from pathlib import Path

BLOCK = 1 << 20  # Bytes that are read at once.
_PARTIAL = re.compile(r"\.[0-9a-f]{16}\.partial(\.\w+)?")


def partials(folder: Path) -> list[Path]:
    """What killed writers have left behind."""
    return [path for path in folder.glob(".*.partial*") if _PARTIAL.fullmatch(path.name)]


@contextlib.contextmanager
def draft(folder: Path, suffix: str = "") -> Iterator[Path]:
    """Yield a new name in `folder`. What still has that name afterwards is deleted."""
    path = folder / f".{secrets.token_hex(8)}.partial{suffix}"
    try:
        yield path
    finally:
        with contextlib.suppress(OSError):
            path.unlink()


@contextlib.contextmanager
def named(path: Path, partial: Path) -> Iterator[None]:
    """A failure to write `partial` gets the name of the file that it was to become."""
    try:
        yield
    except OSError as error:
        if error.errno is None or error.filename not in (None, str(partial)):
            raise
        raise OSError(error.errno, os.strerror(error.errno), str(path)) from error


def commit(partial: Path, path: Path, durable: bool = True) -> None:
    """A durable file also outlasts a power cut, at the cost of waiting for the disk."""
    with named(path, partial):
        if durable:
            sync(partial)
        partial.replace(path)
    if durable:
        with contextlib.suppress(OSError):  # Not every file system can sync a folder.
            sync(path.parent)


@contextlib.contextmanager
def replacing(path: Path, *, durable: bool = True) -> Iterator[Path]:
    """Yield a path to write to, which becomes `path` if the block ends well."""
    with draft(path.parent) as partial:
        with named(path, partial):
            yield partial
        commit(partial, path, durable)


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def write(path: Path, content: str | bytes, durable: bool = True) -> None:
    with replacing(path, durable=durable) as partial:
        partial.write_bytes(content.encode() if isinstance(content, str) else content)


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
