"""A run's log, as the run wrote it or as a spreadsheet has saved it again."""

import codecs
import csv
import math
import re
from array import array
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from pathlib import Path

import numpy as np

_DELIMITERS = ",;\t|"
_MOST_TITLE_LINES = 20
_BYTES_PER_CELL = 16
_GROUPED = re.compile(r"\d{1,3}([.,\s']\d{3})+")  # A count, with its thousands set apart.
_UNDECODED = "\ufffd"
_NOT_NUMBERS = {"#num!": math.nan, "#n/a": math.nan}  # What spreadsheets make of a diverged run's last row.


def read_rows(
    path: Path, needed: Sequence[str] = ("t",), unfinished: bool = False
) -> tuple[list[str], Iterator[list[float]]]:
    """The names of the columns of numbers, and their rows one by one. Columns of notes are passed over.

    The last line of an `unfinished` run may lack some of its digits, so it counts only with its line break.
    """
    lines = _lines(path)
    head = list(islice(lines, _MOST_TITLE_LINES))
    if not head or (unfinished and not head[0][1].endswith("\n")):
        return list(needed), iter(())
    first, delimiter, names = max(
        ((index, mark, _names(text, mark)) for index, (_, text) in enumerate(head) for mark in _DELIMITERS),
        key=lambda found: len({*found[2]} & {*needed}) + 1e-3 * len(found[2]) * (needed[0] in found[2]),
    )
    if missing := [name for name in needed if name not in names]:
        cause = f"line {head[first][0]} lacks the columns {', '.join(missing)}"
        raise ValueError(
            f"{path} is damaged: {'it is not UTF-8 text' if _UNDECODED in head[first][1] else cause}"
        )
    data = (
        (number, _cells(text, delimiter), text.endswith("\n"))
        for number, text in chain(head[first + 1 :], lines)
        if (text.endswith("\n") or not unfinished) and not text.lstrip('" ').startswith("# ")
    )
    sample = list(islice(data, 1))
    cells = sample[0][1] if sample and sample[0][2] else ["0"] * len(names)
    places = [
        index
        for index, name in enumerate(names)
        if name in needed or (name and index < len(cells) and _numbers([cells[index]]) is not None)
    ]
    return [names[index] for index in places], _rows(path, chain(sample, data), places, names, needed)


def read_log(
    path: Path, needed: Sequence[str], unfinished: bool, about_rows: int | None = None
) -> dict[str, np.ndarray]:
    """An array for each column. With `about_rows` a long log is thinned, and keeps its first and last row."""
    names, rows = read_rows(path, needed, unfinished)
    every = max(1, path.stat().st_size // (_BYTES_PER_CELL * len(names) * about_rows)) if about_rows else 1
    values, skipped = array("d"), []
    for count, row in enumerate(rows):
        skipped = row if count % every else []
        if not skipped:
            values.extend(row)
    values.extend(skipped)
    return dict(zip(names, np.frombuffer(values).reshape(-1, len(names)).T.copy(), strict=True))


def _lines(path: Path) -> Iterator[tuple[int, str]]:
    """Those that hold something, with their numbers."""
    try:
        with path.open("rb") as raw:
            start = raw.read(4)
        encoding = "utf-16" if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
        if encoding == "utf-8-sig" and start.count(0) == 2:
            encoding = "utf-16-le" if start[0] else "utf-16-be"
        # Names and numbers are the same in every code page, and nothing else is read.
        with path.open(encoding=encoding, errors="replace") as file:
            yield from (
                (number, text) for number, text in enumerate(file, 1) if text.strip(' \t\n,;|"\0\x1a')
            )
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from error


def _cells(text: str, delimiter: str) -> list[str]:
    if '"' not in text:
        return text.split(delimiter)
    try:
        return next(csv.reader([text.rstrip("\n")], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [text]


def _names(text: str, delimiter: str) -> list[str]:
    return [cell.strip().lower().replace(" ", "_") for cell in _cells(text, delimiter)]


def _numbers(cells: Sequence[str]) -> list[float] | None:
    try:
        return list(map(float, cells))
    except ValueError:
        plain = (cell.strip().lower().replace(",", ".").replace("\u2212", "-") for cell in cells)
    try:
        return [_NOT_NUMBERS[cell] if cell in _NOT_NUMBERS else float(cell) for cell in plain]
    except ValueError:
        return None


def _rows(
    path: Path,
    lines: Iterator[tuple[int, list[str], bool]],
    places: list[int],
    names: list[str],
    needed: Sequence[str],
) -> Iterator[list[float]]:
    last, time = -math.inf, places.index(names.index("t"))
    # A column that the user has added may have gaps.
    blanks = ["" if names[index] in needed else "nan" for index in places]
    count = names.index("n_fluid") if "n_fluid" in names else None
    for number, cells, ended in lines:
        row = None
        if count is not None and count < len(cells) and _GROUPED.fullmatch(cells[count].strip()):
            cells[count] = re.sub(r"\D", "", cells[count])
        if len(cells) > places[-1] and not any(_numbers([cell]) for cell in cells[len(names) :]):
            picked = [cells[index] for index in places]
            row = _numbers(picked) or _numbers([a.strip() or b for a, b in zip(picked, blanks, strict=True)])
        if row is None and not ended:
            return  # The file was cut short here.
        if row is None:
            raise ValueError(f"{path} is damaged: line {number} is not {len(places)} numbers")
        if not last < row[time] < math.inf:
            raise ValueError(f"{path} is damaged: time does not advance at line {number}")
        last = row[time]
        yield row
