"""Reads named columns of numbers from a text table, however it was saved. What is ambiguous is refused."""

import re
from decimal import Decimal
from typing import Any, NamedTuple

from .bare_numbers import Meant
from .decode import FilePath, error_at, read_text
from .headings import STARTS_AS_NUMBER, Columns, has_label, si_unit
from .table_layout import NumberedLine, TableLayout, find_layout
from .text import is_ambiguous, shown
from .units import factor, has_unit, read_quantity

MOST_BYTES = 5_000_000
MOST_LINES = 100_000
MOST_ELABORATE_CELLS = 5_000  # Values such as 5 ft 10 1/2 in, which are slow to read.
_HUGE = 1e300  # No unit makes a smaller number overflow.
# A number, and perhaps a unit of one word.
_SIMPLE_CELL = re.compile(
    r"(?P<number>[+\u2212-]?(?:\d{1,30}(?:[.,]\d{0,30})?|[.,]\d{1,30})(?:[eE][+-]?0?\d{1,2})?)"
    r" ?(?P<unit>[a-zA-Z\u00b5\u03bc\u2032\u2033]{1,12})?",
    re.ASCII,
)
_LABELS_OF_NOTES = "notes?|comments?|remarks?|label|description|text"
_INTEGER = re.compile(r"[+-]?\d+")
_LEADING_ZERO = re.compile(r"0\d")


class _TableRow(NamedTuple):
    """A row of a table, with a cell for every column, whether the column is read or not."""

    line_number: int
    cells: list[str]


def read_table(path: FilePath, *choices: Columns) -> tuple[list[str], list[tuple[Any, ...]]]:
    """Read some of a table's columns. Raises InputError.

    Args:
        path: the table's file.
        choices: the sets of columns that the table may have. The first set that a header names is read,
            or the last set if there is no header.

    Returns:
        The names of the columns that were read, and at least one row. A row is the number of its line,
        followed by its value in each of those columns, in s or m. A value whose unit the file
        states is `Meant`.
    """
    texts = read_text(path, MOST_BYTES).rstrip().split("\n")
    if len(texts) > MOST_LINES:
        raise error_at(path, None, f"the file is over the limit of {MOST_LINES:,} lines")
    layout = find_layout(path, texts, choices)
    rows = [_split_row(path, line, layout) for line in layout.rows]
    if layout.delimiter == ",":
        _check_for_split_numbers(path, rows, layout)
    decimal_comma = _uses_decimal_comma(path, rows, layout)
    reader = _CellReader(path, layout, decimal_comma)
    values = [reader.read_row(row) for row in rows]
    return list(layout.indices), values


def _split_row(path: FilePath, line: NumberedLine, layout: TableLayout) -> _TableRow:
    """Split a line into cells, and check that it has one for each column that is read, and not too many."""
    if line.text.count('"') % 2 == 1:
        cause = f"{shown(line.text)} opens a quote and does not close it on the same line"
        raise error_at(path, line.number, cause)

    cells = layout.split(line)
    column_count = len(layout.headings)
    if len(cells) > column_count:
        cause = f"{shown(line.text)} has {len(cells)} cells, and {column_count} are expected"
        if layout.delimiter == ",":
            cause += "; with decimal commas, part the columns with semicolons"
        raise error_at(path, line.number, cause)
    missing_count = column_count - len(cells)
    cells += [""] * missing_count

    for name, index in layout.indices.items():
        if not cells[index]:
            cause = f"{shown(line.text)} has no {name} (columns are parted by {layout.delimiter!r})"
            raise error_at(path, line.number, cause)
    return _TableRow(line.number, cells)


def _check_for_split_numbers(path: FilePath, rows: list[_TableRow], layout: TableLayout) -> None:
    """Refuse a decimal comma in a table whose delimiter is a comma too.

    Such a comma splits its number into two cells. If the next column is not read, the digits after the comma
    would be lost without a sign.
    """
    read_indices = set(layout.indices.values())
    has_points = _has_decimal_points(rows, read_indices)
    for name, index in layout.indices.items():
        next_index = index + 1
        if next_index in read_indices or next_index == len(layout.headings):
            continue
        if has_points and all(STARTS_AS_NUMBER.match(row.cells[next_index]) for row in rows):
            continue  # The next column has numbers of its own.

        next_is_notes = has_label(layout.headings[next_index], _LABELS_OF_NOTES)
        for row in rows:
            whole = row.cells[index].replace("\N{MINUS SIGN}", "-")
            decimals = row.cells[next_index]
            if not _INTEGER.fullmatch(whole) or not decimals.isdecimal():
                continue
            # Nobody writes -0 or 05 as a value, or a bare integer as a note.
            if whole == "-0" or _LEADING_ZERO.match(decimals) or next_is_notes:
                cause = (
                    f"{name} looks like {whole},{decimals} with a decimal comma, which here parts two "
                    "columns; write decimal points, or part the columns with semicolons"
                )
                raise error_at(path, row.line_number, cause)


def _has_decimal_points(rows: list[_TableRow], indices: set[int]) -> bool:
    for row in rows:
        for index in indices:
            if "." in row.cells[index]:
                return True
    return False


def _uses_decimal_comma(path: FilePath, rows: list[_TableRow], layout: TableLayout) -> bool:
    """Whether some value shows that the table's commas are decimal, as 0,5 does and 1,000 does not.

    Values with commas beside values with points are refused, since either mark might separate thousands.
    """
    with_comma = _values_with(",", rows, layout)
    if not with_comma:
        return False
    with_point = _values_with(".", rows, layout)
    if with_point:
        comma_line, comma_value = with_comma[0]
        point_line, point_value = with_point[0]
        cause = (
            f"{shown(comma_value)} (line {comma_line}) and {shown(point_value)} (line {point_line}) "
            "mix commas and points; use one decimal mark"
        )
        raise error_at(path, max(comma_line, point_line), cause)
    return any(not is_ambiguous(value) for _, value in with_comma)


def _values_with(mark: str, rows: list[_TableRow], layout: TableLayout) -> list[tuple[int, str]]:
    """Return the line number and the text of each number that has `mark`, in the columns that are read."""
    found = []
    for row in rows:
        for index in layout.indices.values():
            cell = row.cells[index]
            if mark in cell and STARTS_AS_NUMBER.match(cell):
                found.append((row.line_number, cell))
    return found


class _CellReader:
    """Reads the cells of one table, in s or m. A unit in a cell overrides that of its column."""

    def __init__(self, path: FilePath, layout: TableLayout, decimal_comma: bool) -> None:
        self._path = path
        self._decimal_comma = decimal_comma
        self._elaborate_count = 0
        self._columns = []
        for name, index in layout.indices.items():
            self._columns.append((name, index, layout.units.get(name, ""), si_unit(name)))

    def read_row(self, row: _TableRow) -> tuple[Any, ...]:
        """Return a row's line number, followed by its values."""
        values: list[float] = [row.line_number]
        for name, index, column_unit, wanted_unit in self._columns:
            try:
                values.append(self._read_cell(row.cells[index], column_unit, wanted_unit))
            except ValueError as error:
                raise error_at(self._path, row.line_number, f"{name}: {error}") from None
        return tuple(values)

    def _read_cell(self, cell: str, column_unit: str, wanted_unit: str) -> float:
        """Raises ValueError."""
        simple = _SIMPLE_CELL.fullmatch(cell)
        if simple is None or ("," in cell and not self._decimal_comma):
            return self._read_elaborate_cell(cell, column_unit, wanted_unit)
        number = simple["number"].replace(",", ".").replace("\N{MINUS SIGN}", "-")
        if simple["unit"]:
            try:
                return _converted(number, simple["unit"], wanted_unit)
            except ValueError:  # The full reader words the refusal.
                return self._read_elaborate_cell(cell, column_unit, wanted_unit)
        return _in_column(float(number), column_unit, wanted_unit)

    def _read_elaborate_cell(self, cell: str, column_unit: str, wanted_unit: str) -> float:
        self._elaborate_count += 1
        if self._elaborate_count > MOST_ELABORATE_CELLS:
            raise ValueError(
                f"over {MOST_ELABORATE_CELLS:,} values are written like {shown(cell)}; write plain numbers"
            )
        value = read_quantity(cell, wanted_unit, self._decimal_comma)
        if not abs(value) < _HUGE:
            raise ValueError(f"{shown(cell)} is not a finite number")
        if has_unit(cell):
            return Meant(value)
        return _in_column(value, column_unit, wanted_unit)


def _in_column(value: float, column_unit: str, wanted_unit: str) -> float:
    """A bare number of a column, which may state no unit."""
    if not column_unit:
        return value
    if column_unit == wanted_unit:
        return Meant(value)
    return _converted(repr(value), column_unit, wanted_unit)


def _converted(number: str, unit: str, wanted_unit: str) -> Meant:
    """Exact arithmetic on the decimal digits makes -45 cm the very same float as -0.45 m."""
    numerator, denominator = Decimal(number).as_integer_ratio()
    size = factor(unit, wanted_unit)
    return Meant(numerator * size.numerator / (denominator * size.denominator))
