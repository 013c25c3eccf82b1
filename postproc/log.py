"""Reads a run's log, as the run wrote it or as a spreadsheet has saved it again.

A spreadsheet may change the encoding, the delimiter, the decimal mark and the headings' case. Its user may
add title lines above the header, and columns of notes.
"""

import codecs
import math
import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .delimited import delimiter_of_header, split_line

_MOST_TITLE_LINES = 20
_BYTES_PER_CELL = 16  # A typical figure, from which to guess the number of rows in a file.
_FILLER = ' \t\n,;|"\0\x1a'  # A line that has only these characters is blank.
_GROUPED_COUNT = re.compile(r"\d{1,3}([.,\s']\d{3})+")  # A whole number with its thousands set apart.
_UNDECODED = "\ufffd"
_MINUS_SIGN = "\u2212"
_SPREADSHEET_NANS = ("#num!", "#n/a")  # What spreadsheets make of a diverged run's last row.

# A line's number in the file, and its text with the line break.
_NumberedLine = tuple[int, str]


class _LogHeader(NamedTuple):
    """The columns' names, and the header's position among the lines that are not blank."""

    position: int
    delimiter: str
    names: list[str]


def read_rows(
    path: Path, needed: Sequence[str] = ("t",), unfinished: bool = False
) -> tuple[list[str], Iterator[list[float]]]:
    """The names of the log's columns of numbers, and their rows one by one. Columns of notes are left out.

    Args:
        path (path): the log.
        needed (names): the columns that the log must have, with the time first.
        unfinished (bool): the run may be writing, so a last line without its line break may lack digits.
    """
    lines = _nonblank_lines(path)
    head = list(islice(lines, _MOST_TITLE_LINES))
    if not head:
        return list(needed), iter(())
    _, first_text = head[0]
    if unfinished and not first_text.endswith("\n"):
        return list(needed), iter(())

    header = _find_header(path, head, needed)
    data = _data_lines(chain(head[header.position + 1 :], lines), unfinished)
    first_data = list(islice(data, 1))
    columns = _number_columns(header, first_data, needed)
    names = [header.names[column] for column in columns]
    return names, _rows(path, chain(first_data, data), header, columns, needed)


def read_log(
    path: Path, needed: Sequence[str], unfinished: bool, about_rows: int | None = None
) -> dict[str, np.ndarray]:
    """An array for each column. With `about_rows` a long log is thinned, and keeps its first and last row."""
    names, rows = read_rows(path, needed, unfinished)
    keep_every = 1
    if about_rows:
        wanted_bytes = _BYTES_PER_CELL * len(names) * about_rows
        keep_every = max(1, path.stat().st_size // wanted_bytes)

    values = array("d")
    skipped_last_row: list[float] = []
    for index, row in enumerate(rows):
        if index % keep_every == 0:
            values.extend(row)
            skipped_last_row = []
        else:
            skipped_last_row = row
    values.extend(skipped_last_row)

    table = np.frombuffer(values).reshape(-1, len(names))
    return dict(zip(names, table.T.copy(), strict=True))


def _encoding(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(4)
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if start.count(0) == 2:  # Two ASCII characters in UTF-16, with no byte order mark.
        return "utf-16-le" if start[0] else "utf-16-be"
    # This serves for any code page: names and numbers are the same in all, and nothing else is read.
    return "utf-8-sig"


def _nonblank_lines(path: Path) -> Iterator[_NumberedLine]:
    try:
        with path.open(encoding=_encoding(path), errors="replace") as file:
            for line_number, text in enumerate(file, start=1):
                if text.strip(_FILLER):
                    yield line_number, text
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from error


def _data_lines(lines: Iterable[_NumberedLine], unfinished: bool) -> Iterator[_NumberedLine]:
    """The lines that are neither comments nor still being written."""
    for line_number, text in lines:
        being_written = unfinished and not text.endswith("\n")
        is_comment = text.lstrip('" ').startswith("# ")
        if not being_written and not is_comment:
            yield line_number, text


def _find_header(path: Path, head: list[_NumberedLine], needed: Sequence[str]) -> _LogHeader:
    """The line and the delimiter that give the most of the `needed` names, and then the most names."""

    def score(cells: list[str]) -> float:
        names = _names(cells)
        found = len(set(names) & set(needed))
        if needed[0] not in names:
            return found
        return found + 1e-3 * len(names)

    choices = [delimiter_of_header(text, score) for _, text in head]
    position = max(range(len(head)), key=lambda line: choices[line].score)
    delimiter = choices[position].delimiter
    best = _LogHeader(position, delimiter, _names(split_line(head[position][1], delimiter)))

    missing = [name for name in needed if name not in best.names]
    if missing:
        line_number, text = head[best.position]
        if _UNDECODED in text:
            raise ValueError(f"{path} is damaged: it is not UTF-8 text")
        raise ValueError(f"{path} is damaged: line {line_number} lacks the columns {', '.join(missing)}")
    return best


def _number_columns(header: _LogHeader, first_data: list[_NumberedLine], needed: Sequence[str]) -> list[int]:
    """The indices of the needed columns, and of the other named columns whose first cell is a number.

    `first_data` holds the first line of data, if there is one. Without a whole line, no column is of notes.
    """
    cells = ["0"] * len(header.names)
    if first_data:
        _, text = first_data[0]
        if text.endswith("\n"):
            cells = split_line(text, header.delimiter)

    columns = []
    for column, name in enumerate(header.names):
        starts_with_number = column < len(cells) and _is_number(cells[column])
        if name in needed or (name and starts_with_number):
            columns.append(column)
    return columns


def _rows(
    path: Path, lines: Iterable[_NumberedLine], header: _LogHeader, columns: list[int], needed: Sequence[str]
) -> Iterator[list[float]]:
    """The numbers in `columns`, line by line. A damaged line raises ValueError."""
    names = header.names
    time_index = columns.index(names.index("t"))
    count_column = names.index("n_fluid") if "n_fluid" in names else None
    # A column that the user has added may have gaps; a needed column may not.
    gap_fillers = ["" if names[column] in needed else "nan" for column in columns]

    last_time = -math.inf
    for line_number, text in lines:
        cells = split_line(text, header.delimiter)
        if count_column is not None and count_column < len(cells):
            cells[count_column] = _ungrouped(cells[count_column])

        too_short = len(cells) <= columns[-1]
        too_long = any(map(_is_number, cells[len(names) :]))
        row = None
        if not too_short and not too_long:
            row = _numbers_with_gaps([cells[column] for column in columns], gap_fillers)

        if row is None:
            if not text.endswith("\n"):
                return  # The file was cut short here.
            raise ValueError(f"{path} is damaged: line {line_number} is not {len(columns)} numbers")
        if not last_time < row[time_index] < math.inf:
            raise ValueError(f"{path} is damaged: time does not advance at line {line_number}")
        last_time = row[time_index]
        yield row


def _names(cells: list[str]) -> list[str]:
    return [cell.strip().lower().replace(" ", "_") for cell in cells]


def _ungrouped(cell: str) -> str:
    """A count without the marks between its thousands: 5000 for 5,000."""
    if _GROUPED_COUNT.fullmatch(cell.strip()):
        return re.sub(r"\D", "", cell)
    return cell


def _is_number(cell: str) -> bool:
    return _numbers([cell]) is not None


def _numbers_with_gaps(cells: Sequence[str], gap_fillers: Sequence[str]) -> list[float] | None:
    """As `_numbers`, with each empty cell read as its column's filler."""
    numbers = _numbers(cells)
    if numbers is not None:
        return numbers
    filled = [cell if cell.strip() else filler for cell, filler in zip(cells, gap_fillers, strict=True)]
    return _numbers(filled)


def _numbers(cells: Sequence[str]) -> list[float] | None:
    """The cells as numbers, or None if one is not a number."""
    try:
        return list(map(float, cells))  # The quick way, for what a run wrote.
    except ValueError:
        pass
    try:
        return list(map(_spreadsheet_number, cells))
    except ValueError:
        return None


def _spreadsheet_number(cell: str) -> float:
    plain = cell.strip().lower().replace(",", ".").replace(_MINUS_SIGN, "-")
    if plain in _SPREADSHEET_NANS:
        return math.nan
    return float(plain)
