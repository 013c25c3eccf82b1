"""The position that the rider aims for: constant, or moving as a CSV file of t, z says."""

from __future__ import annotations

import bisect
import csv
import math
import re
from dataclasses import dataclass

from ..parameters import Parameters
from ..parameters.text import read_number, shown
from .decode import FilePath, error_at, read_text

MOST_BYTES = 5_000_000
MOST_LINES = 100_000
_MOST_TITLE_LINES = 100
_DELIMITERS = (";", "\t", "|", ",", " ")  # the comma is late because it may be a decimal one
_NAMES = {"t": "t|time", "z": "target[ _-]?z|z[ _-]?target|z|target|position"}
_UNITS = {"t": ("s", "sec", "secs", "second", "seconds"), "z": ("m", "metre", "metres", "meter", "meters")}
_HEADING = {
    column: re.compile(rf"(?:{names})(?:\s*[(\[]\s*(.*?)\s*[)\]]|(?:\s*[/_]\s*|\s+in\s+)([a-z]+))?")
    for column, names in _NAMES.items()
}
_STARTS_AS_NUMBER = re.compile(r"[+\u2212\u2013-]?[.,]?\d")


@dataclass(frozen=True)
class Target:
    """Straight lines between the rows; the first and last positions hold before and after them."""

    times: tuple[float, ...]
    positions: tuple[float, ...]

    def __call__(self, t: float) -> float:
        times, positions = self.times, self.positions
        after = bisect.bisect_right(times, t)
        if after == 0:
            return positions[0]
        if after == len(times):
            return positions[-1]
        share = (t - times[after - 1]) / (times[after] - times[after - 1])
        return positions[after - 1] + share * (positions[after] - positions[after - 1])


@dataclass(frozen=True)
class _Layout:
    first: int  # index of the first row of data
    delimiter: str
    t: int = 0
    z: int = 1
    columns: int = 2


def load_target(p: Parameters) -> Target:
    """The target's z as a function of the time since release."""
    if p.target_file:
        return read_target(p.target_file, half_length=p.length / 2)
    return Target((0.0,), (p.target_z,))


def read_target(path: FilePath, half_length: float = math.inf) -> Target:
    """Read a moving target. It must stay within `half_length` of the flume's middle."""
    lines = read_text(path, MOST_BYTES).rstrip().split("\n")
    if len(lines) > MOST_LINES:
        raise error_at(path, None, f"the file is over the limit of {MOST_LINES:,} lines")
    rows = [(number, line) for number, line in enumerate(lines, 1) if line.strip(' \t,;|"\u00a0')]
    layout = _find_header(path, rows)
    if layout is None:
        rows = _without_comments(rows)
        layout = _find_data(path, rows)
    table = [_pick(path, number, line, layout) for number, line in _without_comments(rows[layout.first :])]
    if not table:
        raise error_at(path, rows[-1][0], "no rows of t, z follow the header")
    decimal_comma = _uses_decimal_comma(path, table)
    times: list[float] = []
    positions: list[float] = []
    for number, *cells in table:
        t, z = (_number(path, number, *pair, decimal_comma) for pair in zip("tz", cells, strict=True))
        if t < 0:
            raise error_at(path, number, f"t is {t:g} s, before release; times start at 0")
        if times and t <= times[-1]:
            raise error_at(path, number, f"t must increase, but {t:g} s follows {times[-1]:g} s")
        if abs(z) > half_length:
            span = f"z from {-half_length:g} to {half_length:g} m"
            raise error_at(path, number, f"z is {z:g} m, outside the flume, {span}")
        times.append(t)
        positions.append(z)
    return Target(tuple(times), tuple(positions))


def _without_comments(rows: list[tuple[int, str]]) -> list[tuple[int, str]]:
    # #N/A and #DIV/0! are a spreadsheet's errors, and must not vanish as comments.
    return [row for row in rows if not re.match(r"\s*\"?#(?!N/A|NV\b|[A-Z/0]+[!?]|##+[,;\t])", row[1])]


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        cells = re.sub(r"\s+([(\[])", r"\1", line).split()  # "t (s)" is one heading
    else:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:  # a cell of enormous length, which the caller will find is no number
            cells = [line]
    cells = [cell.strip().strip("\"'").strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _holds_numbers(line: str) -> bool:
    return all(_STARTS_AS_NUMBER.match(word) for word in re.split(r"[\s,;|\"]+", line) if word)


def _find_header(path: FilePath, rows: list[tuple[int, str]]) -> _Layout | None:
    """The last row above the data that names t and z; a title above it may name them too."""
    header = None
    for index, (_, line) in enumerate(rows[:_MOST_TITLE_LINES]):
        if _holds_numbers(line) and len(re.split(r"[\s,;|]+", line.strip(" \t,;|"))) > 1:
            break
        for delimiter in _DELIMITERS:
            cells = _split(line[:2000].strip(" ").removeprefix("#").lower(), delimiter)
            if all(any(pattern.fullmatch(cell) for cell in cells) for pattern in _HEADING.values()):
                # A sentence that mentions t and z is no header.
                if delimiter != " " or not line.lstrip().startswith("#") or len(cells) == 2:
                    header = header if header and _is_data(rows, header[0] + 1) else (index, delimiter, cells)
                break
    if header is None:
        return None
    index, delimiter, cells = header
    t, z = (_column(path, rows[index][0], name, cells) for name in "tz")
    return _Layout(index + 1, delimiter, t, z, len(cells))


def _is_data(rows: list[tuple[int, str]], index: int) -> bool:
    return any(_STARTS_AS_NUMBER.match(word) for word in re.split(r"[\s,;|\"]+", rows[index][1]))


def _column(path: FilePath, number: int, name: str, cells: list[str]) -> int:
    found = [(index, match) for index, cell in enumerate(cells) if (match := _HEADING[name].fullmatch(cell))]
    if len(found) > 1:
        both = " and ".join(shown(match[0]) for _, match in found[:2])
        raise error_at(path, number, f"both {both} could be the column {name}; keep one")
    index, match = found[0]
    unit = match[1] or match[2]
    if unit and unit not in _UNITS[name]:
        raise error_at(path, number, f"{name} is in {shown(unit)}, and must be in {_UNITS[name][0]}")
    return index


def _find_data(path: FilePath, rows: list[tuple[int, str]]) -> _Layout:
    """Without a header there are two columns, and only a title, which is one cell, may stand above."""
    for index, (number, line) in enumerate(rows):
        delimiter = next((mark for mark in _DELIMITERS if mark in line.strip()), ",")
        if (
            re.fullmatch(r"\s*[^\s,]+,\d\S*\s+[^\s,]\S*\s*|\s*[^\s,]+ +[^\s,]+,\d\S*\s*", line)
            and delimiter == ","
        ):
            delimiter = " "  # decimal commas in columns parted by spaces
        cells = _split(line, delimiter)
        numeric = [bool(_STARTS_AS_NUMBER.match(cell)) for cell in cells]
        if any(numeric) and (delimiter != " " or len(cells) == 2 or numeric[0]):
            return _Layout(index, delimiter)
        if len(cells) > 1 and (delimiter != " " or _parted_by_spaces(rows[-1][1])):
            raise error_at(path, number, f"the header must name the columns t and z, but is {shown(line)}")
    raise error_at(path, None, "there are no rows of t, z")


def _parted_by_spaces(line: str) -> bool:
    return len(line.split()) == 2 and not re.search(r"[;|]|,\s|\s,", line)


def _pick(path: FilePath, number: int, line: str, layout: _Layout) -> tuple[int, str, str]:
    cells = _split(line, layout.delimiter)
    if len(cells) > layout.columns:
        hint = "; with decimal commas, part the columns with semicolons" if layout.delimiter == "," else ""
        cause = f"{shown(line)} has {len(cells)} cells, and {layout.columns} are expected{hint}"
        raise error_at(path, number, cause)
    cells += [""] * (layout.columns - len(cells))
    for name, index in (("t", layout.t), ("z", layout.z)):
        if not cells[index]:
            parted = f"columns are parted by {layout.delimiter!r}"
            raise error_at(path, number, f"{shown(line)} has no {name} ({parted})")
    return number, cells[layout.t], cells[layout.z]


def _uses_decimal_comma(path: FilePath, table: list[tuple[int, str, str]]) -> bool:
    """Whether some cell shows that commas are decimal. With points too, one kind may part thousands."""
    cells = [(number, cell) for number, *pair in table for cell in pair if _STARTS_AS_NUMBER.match(cell)]
    comma = next((found for found in cells if "," in found[1]), None)
    point = next((found for found in cells if "." in found[1]), None)
    if comma and point:
        both = f"{shown(comma[1])} (line {comma[0]}) and {shown(point[1])} (line {point[0]})"
        raise error_at(path, max(comma[0], point[0]), f"{both} mix commas and points; use one decimal mark")
    return any("," in cell and not re.fullmatch(r"\D?[1-9]\d{0,2},\d{3}", cell) for _, cell in cells)


def _number(path: FilePath, line: int, name: str, cell: str, decimal_comma: bool) -> float:
    try:
        value = read_number(cell, decimal_comma)
    except ValueError as error:
        raise error_at(path, line, f"{name}: {error}") from None
    if not math.isfinite(value):
        raise error_at(path, line, f"{name}: {shown(cell)} is not a finite number")
    return value
