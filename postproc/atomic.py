"""Writing files so that a reader finds the old one or the new one, and never a part."""

import contextlib
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path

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
        if path.is_dir():
            shutil.rmtree(path, ignore_errors=True)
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
    with draft(path.parent.absolute(), path.suffix) as partial:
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
