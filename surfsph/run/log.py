"""A run's log, such as ride.csv: a row a step. It lives on the disk, so a long run needs no more memory."""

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

_BLOCK_ROWS = 1000  # Rows that are turned into text at once.
_WIDEST_CELL = 25  # Bytes of a double, with its comma.
_LONGEST_HEADER = 10_000  # bytes
# All the bytes that a run writes in its header and in its rows. A power cut may leave zeros in either.
_HEADER_BYTES = b"abcdefghijklmnopqrstuvwxyz_,\n\0"
_ROW_BYTES = b"0123456789+-.,einaf\n\0"

# By the name of a figure of the summary, the two columns whose mean distance it is.
Distances = Mapping[str, tuple[str, str]]


@dataclass(frozen=True)
class Mark:
    """How far a log has come. A checkpoint holds this in place of the rows.

    Attributes:
        size: the bytes of the file so far, its header included.
        crc: the CRC-32 of those bytes.
        rows: the number of rows so far.
        sums: by figure, the sum of its distance over those rows.
    """

    size: int = 0
    crc: int = 0
    rows: int = 0
    sums: dict[str, float] = field(default_factory=dict)

    def after_text(self, blocks: Iterable[bytes]) -> "Mark":
        """This mark, with the size and the CRC that the file has once these blocks are added."""
        size = self.size
        crc = self.crc
        for block in blocks:
            size += len(block)
            crc = zlib.crc32(block, crc)
        return replace(self, size=size, crc=crc)

    def after_rows(self, rows: np.ndarray, columns: Sequence[str], distances: Distances) -> "Mark":
        """This mark, with the count and the sums that the log has once these (n, columns) rows are added."""
        sums = {}
        for name, (one, other) in distances.items():
            with np.errstate(all="ignore"):  # The last row of a run that diverged may hold anything.
                gaps = np.abs(rows[:, columns.index(one)] - rows[:, columns.index(other)])
                # Row by row, so that the sum's last bits do not depend on when the rows were written.
                running_sums = np.cumsum([self.sums.get(name, 0.0), *gaps])
            sums[name] = float(running_sums[-1])
        return replace(self, rows=self.rows + len(rows), sums=sums)

    def fits(self, blocks: Iterable[bytes]) -> bool:
        """Whether these are the bytes of the log up to this mark."""
        found = Mark().after_text(blocks)
        return found.size == self.size and found.crc == self.crc


@dataclass(frozen=True)
class History:
    """The log up to a checkpoint, from wherever it could be had.

    Attributes:
        mark: where it ends.
        blocks: a function that gives its bytes.
        file: a file that starts with those very bytes, if there is one.
    """

    mark: Mark
    blocks: Callable[[], Iterable[bytes]]
    file: Path | None = None


def find_history(path: Path, mark: Mark) -> History | None:
    """The log in `path` up to `mark`, or None unless the file still has every digit of those rows."""
    as_written = History(mark, lambda: files.blocks(path, mark.size), file=path)
    from_spreadsheet = History(mark, lambda: _blocks_from_spreadsheet(path, mark.rows))
    for history in (as_written, from_spreadsheet):
        try:
            if mark.fits(history.blocks()):
                return history
        except (OSError, ValueError):
            continue
    return None


def _blocks_from_spreadsheet(path: Path, row_count: int) -> Iterator[bytes]:
    """Yield the bytes that a run wrote, from a file to which a spreadsheet has given its own form."""
    columns, rows = read_rows(path)
    yield _header(columns)
    rows = islice(rows, row_count)
    while block := list(islice(rows, _BLOCK_ROWS)):
        yield _text(columns, np.array(block))


def history_of_rows(rows: np.ndarray, columns: Sequence[str], distances: Distances) -> History:
    """The log that has these (n, columns) rows."""

    def blocks() -> Iterator[bytes]:
        yield _header(columns)
        for first in range(0, len(rows), _BLOCK_ROWS):
            yield _text(columns, rows[first : first + _BLOCK_ROWS])

    mark = Mark().after_rows(rows, columns, distances).after_text(blocks())
    return History(mark, blocks)


def lost_history(mark: Mark) -> History:
    """What is left of a log whose rows up to `mark` are lost: no text, but the sums for its figures."""
    return History(Mark(rows=mark.rows, sums=mark.sums), blocks=lambda: ())


def holds_only_rows(path: Path) -> bool:
    """Whether a log has nothing but what a run writes, or a power cut leaves. So has one that is missing."""
    if not path.is_file():
        return True
    with path.open("rb") as file:
        header = file.readline(_LONGEST_HEADER)
        starts_with_t = header[:2].strip(b"\0") in b"t,"
        if not (starts_with_t and _has_only(_HEADER_BYTES, header)):
            return False
        while block := file.read(files.BLOCK):
            if not _has_only(_ROW_BYTES, block):
                return False
    return True


def _has_only(allowed: bytes, text: bytes) -> bool:
    return not text.translate(None, delete=allowed)


def _header(columns: Sequence[str]) -> bytes:
    return (",".join(columns) + "\n").encode()


def _text(columns: Sequence[str], rows: np.ndarray) -> bytes:
    """The lines of these rows. Each number has the digits that give its double back."""
    line_format = ",".join("%d" if name == "n_fluid" else "%r" for name in columns) + "\n"
    numbers = tuple(rows.ravel().tolist())
    return ((line_format * len(rows)) % numbers).encode()


def _append(path: Path, text: bytes) -> None:
    """Add all of `text` to a file, or else none of it."""
    with open(path, "ab", buffering=0) as file:
        old_size = file.tell()
        try:
            while text:
                written = file.write(text)
                text = text[written:]
        except OSError as error:
            file.truncate(old_size)  # Half a number would read as another number.
            raise OSError(error.errno, error.strerror, str(path)) from error


class Log:
    """Gathers a run's rows, and writes them a block at a time.

    Until `write_to` is called, and on the ranks that write nothing, rows are only counted and summed.

    Args:
        columns: the names of the columns.
        distances: the figures to sum.
        mark: how far the log of a resumed run has come.
    """

    def __init__(self, columns: Sequence[str], distances: Distances, mark: Mark | None = None) -> None:
        self.columns = columns
        self._distances = distances
        self._mark = Mark() if mark is None else mark
        self._waiting = array("d")  # The rows that have yet to be written, end to end.
        self._path: Path | None = None
        self._copy: IO[bytes] | None = None

    def write_to(self, path: Path, copy: Path | None = None) -> None:
        """Go on in this file, from the mark. `copy` gets the same bytes in place, so it may be a pipe."""
        if self._mark.size:
            with path.open("r+b") as file:
                file.truncate(self._mark.size)
        else:
            header = _header(self.columns)
            atomic.write(path, header, durable=False)
            self._mark = self._mark.after_text([header])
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
        """Whether a whole block of rows is waiting for `flush`."""
        return len(self._waiting) >= _BLOCK_ROWS * len(self.columns)

    def flush(self) -> None:
        """Write the rows that are waiting, and forget them."""
        rows = self._waiting_rows()
        text = b""
        if self._path and len(rows):
            text = _text(self.columns, rows)
            _append(self._path, text)
        self._mark = self._mark.after_rows(rows, self.columns, self._distances).after_text([text])
        self._waiting = array("d")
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
        """Each figure over all the rows so far. It is None if there are none, or if it is not finite."""
        mark = self._mark.after_rows(self._waiting_rows(), self.columns, self._distances)
        return {
            name: total / mark.rows if mark.rows and np.isfinite(total) else None
            for name, total in mark.sums.items()
        }

    def by_column(self, last: int | None = None, path: Path | None = None) -> dict[str, np.ndarray]:
        """All the rows, or at least the `last` so many. A rank that wrote none gives the writer's `path`."""
        if path is None:
            path = self._path
        rows = self._waiting_rows()
        if path:
            rows = np.vstack([self._written_rows(path, last), rows])
        return dict(zip(self.columns, rows.T, strict=True))

    def _written_rows(self, path: Path, last: int | None) -> np.ndarray:
        with path.open("rb") as file:
            if last is not None:
                enough_bytes = (last + 1) * _WIDEST_CELL * len(self.columns)
                file.seek(max(0, self._mark.size - enough_bytes))
            file.readline()  # The header, or a part of a row.
            if not file.peek(1):
                return np.empty((0, len(self.columns)))
            return np.loadtxt(io.TextIOWrapper(file), delimiter=",", ndmin=2)

    def _waiting_rows(self) -> np.ndarray:
        return np.array(self._waiting).reshape(-1, len(self.columns))
