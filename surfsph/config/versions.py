"""Tells whether a user's file has changed, so that what was read from it can be kept in memory."""

import os

from .decode import FilePath, error_at


def file_version(path: FilePath) -> tuple[int, ...]:
    """Numbers that change when the file does. Raises InputError if there is no such file."""
    try:
        status = os.stat(os.path.expanduser(path))
    except OSError as error:
        raise error_at(path, None, f"cannot be read: {error.strerror}") from None
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
