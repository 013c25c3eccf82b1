"""A run's log, such as ride.csv: a row a step. It lives on the disk, so a long run needs no more memory."""

import functools
import io
import weakref
import zlib
from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import IO

import numpy as np

from ..postproc import atomic
from ..postproc.log import read_rows
from . import files

_BLOCK_ROWS = 1000
_WIDEST_CELL = 25  # Bytes of a double, with its comma.
# By each figure's name, the two columns whose mean distance it is.
Distances = Mapping[str, tuple[str, str]]


@dataclass(frozen=True)
class Mark:
    """How far a log has come. A checkpoint holds this in place of the rows."""

    size: int = 0  # Bytes of the file, its header included.
    crc: int = 0  # CRC-32 of those.
    rows: int = 0
    sums: dict[str, float] = field(default_factory=dict)  # Of each distance.

    def after(self, text: bytes) -> "Mark":
        return replace(self, size=self.size + len(text), crc=zlib.crc32(text, self.crc))

    def fits(self, blocks: Iterable[bytes]) -> bool:
        found = functools.reduce(Mark.after, blocks, Mark())
        return (found.size, found.crc) == (self.size, self.crc)


@dataclass(frozen=True)
class History:
    """The log up to a checkpoint, from wherever it could be had."""

    mark: Mark
    blocks: Callable[[], Iterable[bytes]]
    file: Path | None = None  # One that starts with those very bytes.


def find_history(path: Path, mark: Mark) -> History | None:
    """None unless the file still has every digit of the rows up to `mark`."""
    as_saved = History(mark, lambda: files.blocks(path, mark.size), path)
    for history in (as_saved, History(mark, lambda: _saved_again(path, mark))):
        try:
            if mark.fits(history.blocks()):
                return history
        except (OSError, ValueError):
            continue
    return None


def _saved_again(path: Path, mark: Mark) -> Iterator[bytes]:
    """The bytes that a run wrote, from a file to which a spreadsheet has given its own form."""
    columns, rows = read_rows(path)
    yield _header(columns)
    rows = islice(rows, mark.rows)
    while block := list(islice(rows, _BLOCK_ROWS)):
        yield _text(columns, np.array(block))


def holds_only_rows(path: Path) -> bool:
    """Whether a log has nothing under its header but what a run writes, or a power cut leaves."""
    if not path.is_file():
        return True
    with path.open("rb") as file:
        header = file.readline(10_000)
        if (
            header.translate(None, b"abcdefghijklmnopqrstuvwxyz_,\n\0")
            or header[:2].strip(b"\0") not in b"t,"
        ):
            return False
        return not any(
            block.translate(None, b"0123456789+-.,einaf\n\0")
            for block in iter(lambda: file.read(files.BLOCK), b"")
        )


def _header(columns: Sequence[str]) -> bytes:
    return (",".join(columns) + "\n").encode()


def _text(columns: Sequence[str], rows: np.ndarray) -> bytes:
    row = ",".join("%d" if name == "n_fluid" else "%r" for name in columns) + "\n"
    return (row * len(rows) % tuple(rows.ravel().tolist())).encode()


class Log:
    """Until `write_to`, and on the ranks that write nothing, rows are only counted and summed."""

    _path: Path | None = None
    _copy: IO[bytes] | None = None

    def __init__(self, columns: Sequence[str], distances: Distances, mark: Mark | None = None) -> None:
        self.columns, self._distances, self._mark = columns, distances, mark or Mark()
        self._waiting = array("d")

    def history_of(self, rows: np.ndarray) -> History:
        """The log that has these rows, which a checkpoint of format 1 holds itself."""

        def blocks() -> Iterator[bytes]:
            yield _header(self.columns)
            for first in range(0, len(rows), _BLOCK_ROWS):
                yield _text(self.columns, rows[first : first + _BLOCK_ROWS])

        return History(functools.reduce(Mark.after, blocks(), self._summed(Mark(), rows)), blocks)

    def write_to(self, path: Path, copy: Path | None = None) -> None:
        """Go on in this file, from the mark. `copy` gets the same bytes in place, so it may be a pipe."""
        if self._mark.size:
            with path.open("r+b") as file:
                file.truncate(self._mark.size)
        else:
            atomic.write(path, _header(self.columns), durable=False)
            self._mark = self._mark.after(_header(self.columns))
        self._path = path
        if copy:
            self._copy = copy.open("wb")
            weakref.finalize(self, self._copy.close)
            self._copy.writelines(files.blocks(path))
            self._copy.flush()

    def add(self, readings: Mapping[str, float]) -> None:
        """Add a row, unless there are no readings."""
        if readings:
            self._waiting.extend([readings[name] for name in self.columns])

    @property
    def is_due(self) -> bool:
        return len(self._waiting) >= _BLOCK_ROWS * len(self.columns)

    def flush(self) -> None:
        rows = self._unwritten()
        text = _text(self.columns, rows) if self._path else b""
        if self._path and text:
            self._append(self._path, text)
        self._mark, self._waiting = self._summed(self._mark, rows).after(text), array("d")
        if self._copy:
            self._copy.write(text)
            self._copy.flush()

    def mark(self) -> Mark:
        """Put the rows so far where a power cut cannot take them, and return their mark."""
        self.flush()
        if self._path:
            with atomic.named(self._path, self._path):
                atomic.sync(self._path)
        return self._mark

    def mean_distances(self) -> dict[str, float | None]:
        mark = self._summed(self._mark, self._unwritten())
        return {
            name: total / mark.rows if mark.rows and np.isfinite(total) else None
            for name, total in mark.sums.items()
        }

    def by_column(self, last: int | None = None, path: Path | None = None) -> dict[str, np.ndarray]:
        """All the rows, or at least the `last` so many. A rank that wrote none gives the writer's `path`."""
        parts, path = [self._unwritten()], path or self._path
        if path:
            with path.open("rb") as file:
                if last is not None:
                    file.seek(max(0, self._mark.size - (last + 1) * _WIDEST_CELL * len(self.columns)))
                file.readline()  # The header, or a part of a row.
                if file.peek(1):
                    parts.insert(0, np.loadtxt(io.TextIOWrapper(file), delimiter=",", ndmin=2))
        return dict(zip(self.columns, np.vstack(parts).T, strict=True))

    def _unwritten(self) -> np.ndarray:
        return np.array(self._waiting).reshape(-1, len(self.columns))

    def _summed(self, mark: Mark, rows: np.ndarray) -> Mark:
        """Row by row, so that the sums' last bits do not depend on when the rows were written."""
        sums = {}
        for name, pair in self._distances.items():
            one, other = (rows[:, self.columns.index(column)] for column in pair)
            with np.errstate(all="ignore"):  # The last row of a run that diverged.
                sums[name] = float(np.cumsum([mark.sums.get(name, 0.0), *np.abs(one - other)])[-1])
        return replace(mark, rows=mark.rows + len(rows), sums=sums)

    @staticmethod
    def _append(path: Path, text: bytes) -> None:
        with open(path, "ab", buffering=0) as file:
            end = file.tell()
            try:
                while text:
                    text = text[file.write(text) :]
            except OSError as error:
                file.truncate(end)  # Half a number would read as another number.
                raise OSError(error.errno, error.strerror, str(path)) from error
