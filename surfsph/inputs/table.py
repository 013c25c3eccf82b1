"""Named columns of a text table, however it was saved. What is ambiguous is refused."""

import csv
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..parameters.text import is_ambiguous, read_number, shown
from .decode import FilePath, error_at, read_text

MOST_BYTES = 5_000_000
MOST_LINES = 100_000
_MOST_TITLE_LINES = 100
_DELIMITERS = (";", "\t", "|", ",", " ")  # the comma is late because it may be a decimal one
_SECONDS, _METRES = ("s", "sec", "secs", "second", "seconds"), ("m", "metre", "metres", "meter", "meters")
_SUFFIXES = "|".join([*_SECONDS, *_METRES, "ms|us|min|h|mm|cm|km|in|ft"])
_STARTS_AS_NUMBER = re.compile(r"[+\u2212\u2013-]?[.,]?\d")
# A spreadsheet's errors (#N/A, #DIV/0!, ####) must not vanish as comments.
_COMMENT = re.compile(r'\s*"?#(?!N/A|NV\b|[A-Z/0]+[!?]|##+[,;\t])')

Line = tuple[int, str]  # its number in the file, and its text


# From each column's name to a pattern for the words that may head it. The column t is in s, the rest in m.
Columns = Mapping[str, str]


@dataclass(frozen=True)
class _Layout:
    data: list[Line]
    delimiter: str
    places: dict[str, int]  # Of the columns that are read.
    columns: int


def read_table(path: FilePath, *choices: Columns) -> tuple[list[str], list[tuple[Any, ...]]]:
    """The first of `choices` that a header names, or the last if there is no header: its names and its rows.

    A row is a line number and the values. There is at least one.
    """
    texts = read_text(path, MOST_BYTES).rstrip().split("\n")
    if len(texts) > MOST_LINES:
        raise error_at(path, None, f"the file is over the limit of {MOST_LINES:,} lines")
    lines = [(number, text) for number, text in enumerate(texts, 1) if text.strip(' \t,;|"\u00a0')]
    headed = (_with_header(path, lines, columns) for columns in choices)
    layout = next(filter(None, headed), None) or _without_header(path, _uncommented(lines), choices[-1])
    table = [_pick(path, line, layout) for line in layout.data]
    comma, names = _uses_decimal_comma(path, table), list(layout.places)
    return names, [
        (n, *(_number(path, n, name, cell, comma) for name, cell in zip(names, cells, strict=True)))
        for n, cells in table
    ]


def _units(name: str) -> tuple[str, ...]:
    return _SECONDS if name == "t" else _METRES


def _heading(words: str) -> re.Pattern[str]:
    """Matches z, z (m), z [m], z/m, z in m and z_m."""
    return re.compile(rf"(?:{words})(?: ?[(\[] ?(.*?) ?[)\]]|(?: ?/ ?| in |[ _])({_SUFFIXES}))?")


def _uncommented(lines: list[Line]) -> list[Line]:
    return [line for line in lines if not _COMMENT.match(line[1])]


def _split(text: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        cells = " ".join(text.split()).replace(" (", "(").replace(" [", "[").split()  # "t (s)" is one cell
    else:
        try:
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:  # a cell of enormous length, which will be refused as no number
            cells = [text]
    cells = [" ".join(cell.split()).strip("\"' ") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _numeric_words(text: str) -> list[bool]:
    return [bool(_STARTS_AS_NUMBER.match(word)) for word in re.split(r'[\s,;|"]+', text) if word]


def _with_header(path: FilePath, lines: list[Line], columns: Columns) -> _Layout | None:
    """The header is the last line above the data that names the columns, since a title may name them too."""
    header = None
    for index, (_, text) in enumerate(lines[:_MOST_TITLE_LINES]):
        numeric = [] if _COMMENT.match(text) else _numeric_words(text)
        if headings := _headings(text[:2000], lines[-1][1], columns):
            header = index, *headings
        elif any(numeric) if header else len(numeric) > 1 and all(numeric):
            break
    if header is None:
        return None
    index, delimiter, cells = header
    number = lines[index][0]
    places = {name: _column(path, number, name, words, cells) for name, words in columns.items()}
    data = _uncommented(lines[index + 1 :])
    if data:
        under = [cell.strip("()[]").lower() for cell in _split(data[0][1], delimiter)]
        if all(place < len(under) and under[place] in _units(name) for name, place in places.items()):
            data = data[1:]  # a row of units
    if not data:
        raise error_at(path, number, f"no rows of {', '.join(columns)} follow the header")
    return _Layout(data, delimiter, places, len(cells))


def _headings(text: str, last: str, columns: Columns) -> tuple[str, list[str]] | None:
    """The delimiter and cells of a line that names every column. `last` is the file's last line."""
    for delimiter in _DELIMITERS:
        cells = _split(text.strip(" ").removeprefix("#").lower(), delimiter)
        is_sentence = delimiter == " " and len(cells) != len(last.split())
        if not is_sentence and all(any(map(_heading(words).fullmatch, cells)) for words in columns.values()):
            return delimiter, cells
    return None


def _column(path: FilePath, number: int, name: str, words: str, cells: list[str]) -> int:
    found = [(index, match) for index, cell in enumerate(cells) if (match := _heading(words).fullmatch(cell))]
    if len(found) > 1:
        both = " and ".join(shown(match[0]) for _, match in found[:2])
        raise error_at(path, number, f"both {both} could be the column {name}; keep one")
    index, match = found[0]
    unit = match[1] or match[2]
    if unit and unit not in _units(name):
        raise error_at(path, number, f"{name} is in {shown(unit)}, and must be in {_units(name)[0]}")
    return index


def _without_header(path: FilePath, lines: list[Line], columns: Columns) -> _Layout:
    """Only a title, which is one cell, may stand above the columns: anything else could be data."""
    for index, (number, text) in enumerate(lines):
        delimiter = _delimiter_of(text)
        if delimiter == " ":  # which may only part the words of a title
            delimiter = _delimiter_of(lines[-1][1])
        cells = _split(text, delimiter)
        if any(map(_STARTS_AS_NUMBER.match, cells)):
            return _Layout(
                lines[index:], delimiter, {name: k for k, name in enumerate(columns)}, len(columns)
            )
        if len(cells) > 1:
            names = " and ".join(columns)
            raise error_at(path, number, f"the header must name the columns {names}, but is {shown(text)}")
    raise error_at(path, None, f"there are no rows of {', '.join(columns)}")


def _delimiter_of(text: str) -> str:
    text = text.strip()
    found = next((mark for mark in _DELIMITERS if mark in text), ",")
    words = text.split()
    if found == "," and len(words) == 2 and all(word == word.strip(",") for word in words):
        return " "  # 0,5 -0,2
    return found


def _pick(path: FilePath, line: Line, layout: _Layout) -> tuple[int, list[str]]:
    number, text = line
    if text.count('"') % 2:
        raise error_at(path, number, f"{shown(text)} opens a quote and does not close it on the same line")
    cells = _split(text, layout.delimiter)
    if len(cells) > layout.columns:
        hint = "; with decimal commas, part the columns with semicolons" if layout.delimiter == "," else ""
        cause = f"{shown(text)} has {len(cells)} cells, and {layout.columns} are expected{hint}"
        raise error_at(path, number, cause)
    cells += [""] * (layout.columns - len(cells))
    for name, index in layout.places.items():
        if not cells[index]:
            parted = f"columns are parted by {layout.delimiter!r}"
            raise error_at(path, number, f"{shown(text)} has no {name} ({parted})")
    return number, [cells[index] for index in layout.places.values()]


def _uses_decimal_comma(path: FilePath, table: list[tuple[int, list[str]]]) -> bool:
    """Whether some cell shows that commas are decimal. With points too, one kind may part thousands."""
    cells = [(number, cell) for number, row in table for cell in row if _STARTS_AS_NUMBER.match(cell)]
    comma = next((found for found in cells if "," in found[1]), None)
    point = next((found for found in cells if "." in found[1]), None)
    if comma and point:
        both = f"{shown(comma[1])} (line {comma[0]}) and {shown(point[1])} (line {point[0]})"
        raise error_at(path, max(comma[0], point[0]), f"{both} mix commas and points; use one decimal mark")
    return any("," in cell and not is_ambiguous(cell) for _, cell in cells)


def _number(path: FilePath, line: int, name: str, cell: str, decimal_comma: bool) -> float:
    try:
        value = read_number(cell, decimal_comma)
    except ValueError as error:
        raise error_at(path, line, f"{name}: {error}") from None
    if not math.isfinite(value):
        raise error_at(path, line, f"{name}: {shown(cell)} is not a finite number")
    return value
