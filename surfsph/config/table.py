"""Named columns of a text table, however it was saved. What is ambiguous is refused."""

import contextlib
import csv
import math
import re
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from ..errors import InputError
from .text import is_ambiguous, shown
from .units import factor, has_unit, is_unit, read_quantity
from .decode import FilePath, error_at, read_text
from .headings import Columns, heading_of, heads, usual_unit

MOST_BYTES = 5_000_000
MOST_LINES = 100_000
_MOST_TITLE_LINES = 100
_DELIMITERS = (";", "\t", "|", ",", " ")  # the comma is late because it may be a decimal one
_AXES = {"t": "t|time", **{axis: rf"(\w+[ _-])?{axis}([ _-]\w+)?" for axis in "xyz"}}
_NOTES = "notes?|comments?|remarks?|label|description|text"
_STARTS_AS_NUMBER = re.compile(r"[+\u2212\u2013-]?[.,]?\d")
# A spreadsheet's errors (#N/A, #DIV/0!, ####) must not vanish as comments.
_COMMENT = re.compile(r'\s*"?#(?!N/A|NV\b|[A-Z/0]+[!?]|##+[,;\t])')

Line = tuple[int, str]  # its number in the file, and its text


@dataclass(frozen=True)
class _Layout:
    data: list[Line]
    delimiter: str
    places: dict[str, int]  # Of the columns that are read.
    headings: list[str]  # Of all the columns.
    units: dict[str, str] = field(default_factory=dict)


def read_table(
    path: FilePath, *choices: Columns, careful: bool = True
) -> tuple[list[str], list[tuple[Any, ...]]]:
    """The first of `choices` that a header names, or the last if there is no header: its names and its rows.

    A row is a line number and the values, in s and m. There is at least one. A reader that is not `careful`
    passes over a comment that heads the columns in other words, and over what spills into another column.
    """
    texts = read_text(path, MOST_BYTES).rstrip().split("\n")
    if len(texts) > MOST_LINES:
        raise error_at(path, None, f"the file is over the limit of {MOST_LINES:,} lines")
    lines = [(number, text) for number, text in enumerate(texts, 1) if text.strip(' \t,;|"\u00a0')]
    headed = (_with_header(path, lines, columns) for columns in choices)
    layout = next(filter(None, headed), None)
    if layout is None:
        layout = _without_header(path, _uncommented(lines), choices[-1])
        layout.units.update(_units_in_comment(path, lines, layout) if careful else {})
    whole = [(line[0], _cells(path, line, layout)) for line in layout.data]
    if careful and layout.delimiter == ",":
        _check_spill(path, whole, layout)
    table = [(number, [cells[index] for index in layout.places.values()]) for number, cells in whole]
    comma, names = _uses_decimal_comma(path, table), list(layout.places)
    return names, [
        (n, *(_number(path, n, name, cell, layout, comma) for name, cell in zip(names, cells, strict=True)))
        for n, cells in table
    ]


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
    units = {name: heading_of(cells[place]).unit for name, place in places.items()}
    _check_units(path, number, units)
    data = _uncommented(lines[index + 1 :])
    if data and (row := _row_of_units(data[0][1], delimiter, places)):
        _check_units(path, data[0][0], row)
        for name, unit in row.items():
            if units[name] and factor(unit, units[name]) != 1:
                raise error_at(
                    path, data[0][0], f"{name} is in {unit} here, and in {units[name]} in the header"
                )
        units, data = units | row, data[1:]
    if not data:
        raise error_at(path, number, f"no rows of {', '.join(columns)} follow the header")
    return _Layout(data, delimiter, places, cells, units)


def _row_of_units(text: str, delimiter: str, places: dict[str, int]) -> dict[str, str]:
    cells = [cell.strip("()[] ") for cell in _split(text, delimiter)]
    found = {name: cells[place] for name, place in places.items() if place < len(cells) and cells[place]}
    return found if all(map(is_unit, found.values())) else {}


def _check_units(path: FilePath, number: int, units: dict[str, str]) -> None:
    for name, unit in units.items():
        try:
            factor(unit or usual_unit(name), usual_unit(name))
        except ValueError:
            kind = "time, such as s or ms" if name == "t" else "length, such as m or cm"
            raise error_at(path, number, f"{name} is in {shown(unit)}, which is no unit of {kind}") from None


def _units_in_comment(path: FilePath, lines: list[Line], layout: _Layout) -> dict[str, str]:
    """A comment just above the rows may head them in words of its own, but must not name other columns."""
    number, text = max((line for line in lines if line[0] < layout.data[0][0]), default=(0, ""))
    text, names = text.strip(' "').lstrip("#").lower(), list(layout.places)
    delimiter = next((mark for mark in _DELIMITERS if len(_split(text, mark)) == len(names)), None)
    if delimiter is None:
        return {}
    cells = _split(text, delimiter)
    axes = [[axis for axis, words in _AXES.items() if heads(cell, words)] for cell in cells]
    found = (cell if is_unit(cell) else heading_of(cell).unit for cell in cells)
    units = {name: unit for name, unit in zip(names, found, strict=True) if is_unit(unit)}
    is_prose = delimiter == " " or any(" " in heading_of(cell).words for cell in cells)
    if is_prose and not all(axes):
        with contextlib.suppress(InputError):
            _check_units(path, number, units)
            return units if delimiter != " " or len(units) == len(names) else {}
        return {}
    for name, named in zip(names, axes, strict=True):
        if named and name not in named:
            wanted = " and ".join(names)
            raise error_at(path, number, f"the header names {named[0]} where {name} is needed; give {wanted}")
    _check_units(path, number, units)
    return units


def _headings(text: str, last: str, columns: Columns) -> tuple[str, list[str]] | None:
    """The delimiter and cells of a line that names every column. `last` is the file's last line."""
    for delimiter in _DELIMITERS:
        cells = _split(text.strip(" ").removeprefix("#").lower(), delimiter)
        is_sentence = delimiter == " " and len(cells) != len(last.split())
        if not is_sentence and all(any(heads(cell, words) for cell in cells) for words in columns.values()):
            return delimiter, cells
    return None


def _column(path: FilePath, number: int, name: str, words: str, cells: list[str]) -> int:
    found = [index for index, cell in enumerate(cells) if heads(cell, words)]
    if len(found) > 1:
        both = " and ".join(shown(cells[index]) for index in found[:2])
        raise error_at(path, number, f"both {both} could be the column {name}; keep one")
    return found[0]


def _without_header(path: FilePath, lines: list[Line], columns: Columns) -> _Layout:
    """Only a title, which is one cell, may stand above the columns: anything else could be data."""
    for index, (number, text) in enumerate(lines):
        delimiter = _delimiter_of(text)
        if delimiter == " ":  # which may only part the words of a title
            delimiter = _delimiter_of(lines[-1][1])
        cells = _split(text, delimiter)
        if any(map(_STARTS_AS_NUMBER.match, cells)):
            return _Layout(lines[index:], delimiter, {name: k for k, name in enumerate(columns)}, [*columns])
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


def _cells(path: FilePath, line: Line, layout: _Layout) -> list[str]:
    (number, text), columns = line, len(layout.headings)
    if text.count('"') % 2:
        raise error_at(path, number, f"{shown(text)} opens a quote and does not close it on the same line")
    cells = _split(text, layout.delimiter)
    if len(cells) > columns:
        hint = "; with decimal commas, part the columns with semicolons" if layout.delimiter == "," else ""
        cause = f"{shown(text)} has {len(cells)} cells, and {columns} are expected{hint}"
        raise error_at(path, number, cause)
    cells += [""] * (columns - len(cells))
    for name, index in layout.places.items():
        if not cells[index]:
            parted = f"columns are parted by {layout.delimiter!r}"
            raise error_at(path, number, f"{shown(text)} has no {name} ({parted})")
    return cells


def _check_spill(path: FilePath, rows: list[tuple[int, list[str]]], layout: _Layout) -> None:
    """Among commas, a decimal comma makes two cells of one, and an unread column hides the second."""
    read = set(layout.places.values())
    has_points = any("." in cells[index] for _, cells in rows for index in read)
    for name, index in layout.places.items():
        after = index + 1
        if after in read or after == len(layout.headings):
            continue
        if has_points and all(_STARTS_AS_NUMBER.match(cells[after]) for _, cells in rows):
            continue  # It is a column of numbers.
        for number, cells in rows:
            whole, digits = cells[index].replace("\u2212", "-"), cells[after]
            unlikely = whole == "-0" or re.match(r"0\d", digits) or heads(layout.headings[after], _NOTES)
            if unlikely and re.fullmatch(r"[+-]?\d+", whole) and digits.isdecimal():
                raise error_at(
                    path,
                    number,
                    f"{name} looks like {whole},{digits} with a decimal comma, which here parts two columns; "
                    "write decimal points, or part the columns with semicolons",
                )


def _uses_decimal_comma(path: FilePath, table: list[tuple[int, list[str]]]) -> bool:
    """Whether some cell shows that commas are decimal. With points too, one kind may part thousands."""
    cells = [(number, cell) for number, row in table for cell in row if _STARTS_AS_NUMBER.match(cell)]
    comma = next((found for found in cells if "," in found[1]), None)
    point = next((found for found in cells if "." in found[1]), None)
    if comma and point:
        both = f"{shown(comma[1])} (line {comma[0]}) and {shown(point[1])} (line {point[0]})"
        raise error_at(path, max(comma[0], point[0]), f"{both} mix commas and points; use one decimal mark")
    return any("," in cell and not is_ambiguous(cell) for _, cell in cells)


def _number(path: FilePath, line: int, name: str, cell: str, layout: _Layout, decimal_comma: bool) -> float:
    unit, usual = layout.units.get(name), usual_unit(name)
    try:
        value = read_quantity(cell, usual, decimal_comma)
        if unit and unit != usual and not has_unit(cell) and math.isfinite(value):
            value = float(Fraction(repr(value)) * factor(unit, usual))
    except OverflowError:
        value = math.inf
    except ValueError as error:
        raise error_at(path, line, f"{name}: {error}") from None
    if not math.isfinite(value):
        raise error_at(path, line, f"{name}: {shown(cell)} is not a finite number")
    return value
