"""A column that stays in its .npz file, so that each of MPI's ranks can read its own share."""

import os
import struct
import weakref
import zipfile
import zlib
from collections.abc import Iterator

import numpy as np

from .files import BLOCK

_LOCAL_HEADER = struct.Struct("<26xHH")  # Of a member of a zip file: it ends in the lengths of what follows.


class Descriptor:
    """An archive's file, which stays readable after it has been moved or deleted."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        assert archive.fp is not None
        self._number = os.dup(archive.fp.fileno())
        weakref.finalize(self, os.close, self._number)

    def blocks(self, start: int, end: int) -> Iterator[bytes]:
        for first in range(start, end, BLOCK):
            yield os.pread(self._number, min(BLOCK, end - first), first)

    def read(self, start: int, end: int) -> bytes:
        return b"".join(self.blocks(start, end))


class Stored:
    def __init__(self, file: Descriptor, member: zipfile.ZipInfo, size: int, dtype: np.dtype) -> None:
        self._file, self._member, self.size, self.dtype = file, member, size, dtype
        names = member.header_offset + _LOCAL_HEADER.size
        self._start = names + sum(_LOCAL_HEADER.unpack(file.read(member.header_offset, names)))
        self._end = self._start + member.file_size

    @classmethod
    def find(cls, file: Descriptor, archive: zipfile.ZipFile, name: str) -> "Stored | None":
        """None for a member that is anything but a plain column."""
        member = archive.getinfo(name)
        with archive.open(member) as stream:
            if member.compress_type != zipfile.ZIP_STORED or np.lib.format.read_magic(stream) != (1, 0):
                return None
            shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
        return cls(file, member, shape[0], dtype) if len(shape) == 1 else None

    def check(self) -> None:
        checksum = 0
        for block in self._file.blocks(self._start, self._end):
            checksum = zlib.crc32(block, checksum)
        if checksum != self._member.CRC:
            raise zipfile.BadZipFile(f"Bad CRC-32 for file {self._member.filename!r}")

    def __getitem__(self, part: slice) -> np.ndarray:
        start, end = (self._end - (self.size - n) * self.dtype.itemsize for n in part.indices(self.size)[:2])
        return np.frombuffer(self._file.read(start, end), self.dtype)

    def pieces(self) -> Iterator[np.ndarray]:
        return (self[first : first + BLOCK] for first in range(0, self.size, BLOCK))
