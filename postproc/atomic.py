"""Writes files so that a reader finds the old file or the new one, and never a part of either.

The new content goes into a partial file, which has a hidden name in the same folder, and which is then
renamed. Most callers need only `write` or `replacing`. A durable file also outlasts a power cut, at the cost
of waiting for the disk.
"""

import contextlib
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path

_PARTIAL_NAME = re.compile(r"\.[0-9a-f]{16}\.partial(\.\w+)?")


def write(path: Path, content: str | bytes, durable: bool = True) -> None:
    """Replace the file `path` with `content`. Text is written as UTF-8."""
    if isinstance(content, str):
        content = content.encode()
    with replacing(path, durable=durable) as partial:
        partial.write_bytes(content)


@contextlib.contextmanager
def replacing(path: Path, *, durable: bool = True) -> Iterator[Path]:
    """Yield a path to write to, which becomes `path` if the block raises no exception."""
    with draft(path.parent.absolute(), path.suffix) as partial:
        with named(path, partial):
            yield partial
        commit(partial, path, durable)


@contextlib.contextmanager
def draft(folder: Path, suffix: str = "") -> Iterator[Path]:
    """Yield an unused name in `folder`. A file or folder that still has that name afterwards is deleted."""
    partial = folder / f".{secrets.token_hex(8)}.partial{suffix}"
    try:
        yield partial
    finally:
        if partial.is_dir():
            shutil.rmtree(partial, ignore_errors=True)
        with contextlib.suppress(OSError):
            partial.unlink()


@contextlib.contextmanager
def named(path: Path, partial: Path) -> Iterator[None]:
    """Report a failure to write `partial` as a failure to write `path`, the name that the user knows."""
    try:
        yield
    except OSError as error:
        about_another_file = error.filename not in (None, str(partial))
        if error.errno is None or about_another_file:
            raise
        raise OSError(error.errno, os.strerror(error.errno), str(path)) from error


def commit(partial: Path, path: Path, durable: bool = True) -> None:
    """Rename the finished `partial` to `path`, replacing any file of that name."""
    with named(path, partial):
        if durable:
            sync(partial)
        partial.replace(path)
    if durable:
        with contextlib.suppress(OSError):  # Not every file system can sync a folder.
            sync(path.parent)


def sync(path: Path) -> None:
    """Wait until a file's content, or a folder's list of names, is on the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def partials(folder: Path) -> list[Path]:
    """The partial files in `folder`, such as a killed writer leaves behind."""
    return [path for path in folder.glob(".*.partial*") if _PARTIAL_NAME.fullmatch(path.name)]
