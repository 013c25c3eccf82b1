"""A column that stays in its .npz file, so that each of MPI's ranks can read its own share."""

import os
import struct
import weakref
import zipfile
import zlib
from collections.abc import Iterator

import numpy as np

from .files import BLOCK

# The fixed part of the header of a zip file's member. It ends with the lengths of the member's name and of
# its extra field, which lie between this part and the data.
_LOCAL_HEADER = struct.Struct("<26xHH")


class ArchiveFile:
    """The bytes of an open archive. They stay readable after it has been closed, moved or deleted."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        assert archive.fp is not None
        self._descriptor = os.dup(archive.fp.fileno())
        weakref.finalize(self, os.close, self._descriptor)

    def blocks(self, start: int, end: int) -> Iterator[bytes]:
        for first in range(start, end, BLOCK):
            yield os.pread(self._descriptor, min(BLOCK, end - first), first)

    def read(self, start: int, end: int) -> bytes:
        return b"".join(self.blocks(start, end))


class ArchivedColumn:
    """A one-dimensional array of `size` values, of which a slice is read only when it is asked for."""

    def __init__(self, file: ArchiveFile, member: zipfile.ZipInfo, size: int, dtype: np.dtype) -> None:
        self.size = size
        self.dtype = dtype
        self._file = file
        self._member = member
        header_end = member.header_offset + _LOCAL_HEADER.size
        name_length, extra_length = _LOCAL_HEADER.unpack(file.read(member.header_offset, header_end))
        self._member_start = header_end + name_length + extra_length
        self._member_end = self._member_start + member.file_size
        self._values_start = self._member_end - size * dtype.itemsize  # NumPy's own header comes first.

    @classmethod
    def find(cls, file: ArchiveFile, archive: zipfile.ZipFile, name: str) -> "ArchivedColumn | None":
        """The archive's member of this name, or None if that is anything but an uncompressed column."""
        member = archive.getinfo(name)
        if member.compress_type != zipfile.ZIP_STORED:
            return None
        with archive.open(member) as stream:
            if np.lib.format.read_magic(stream) != (1, 0):
                return None
            shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
        if len(shape) != 1:
            return None
        return cls(file, member, shape[0], dtype)

    def check(self) -> None:
        """Raise BadZipFile unless the member matches its checksum."""
        checksum = 0
        for block in self._file.blocks(self._member_start, self._member_end):
            checksum = zlib.crc32(block, checksum)
        if checksum != self._member.CRC:
            raise zipfile.BadZipFile(f"Bad CRC-32 for file {self._member.filename!r}")

    def __getitem__(self, part: slice) -> np.ndarray:
        first, stop, _ = part.indices(self.size)
        start = self._values_start + first * self.dtype.itemsize
        end = self._values_start + stop * self.dtype.itemsize
        return np.frombuffer(self._file.read(start, end), self.dtype)

    def pieces(self) -> Iterator[np.ndarray]:
        """Yield the whole column in order, a part at a time."""
        for first in range(0, self.size, BLOCK):
            yield self[first : first + BLOCK]
