"""Works out how a text table is laid out: its header, its delimiter, its units and where its rows start."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from ..errors import InputError
from ..postproc.delimited import DELIMITERS, SPACES, delimiter_of_header, delimiter_of_row, split_line
from .decode import FilePath, error_at
from .headings import STARTS_AS_NUMBER, Columns, has_label, heading_of, si_unit
from .text import shown
from .units import factor, is_unit

_MOST_TITLE_LINES = 100
_MOST_HEADER_LETTERS = 2000
_DELIMITERS_AND_SPACES = (*DELIMITERS, SPACES)
_LETTERS_OF_EMPTY_ROW = ' \t,;|"\u00a0'
_BETWEEN_WORDS = re.compile(r'[\s,;|"]+')
# A spreadsheet's errors (#N/A, #DIV/0!, ####) must not vanish as comments.
_COMMENT = re.compile(r'\s*"?#(?!N/A|NV\b|[A-Z/0]+[!?]|##+[,;\t])')
# The labels by which a comment may name an axis, such as "time" or "board_x".
_AXIS_LABELS = {
    "t": "t|time",
    "x": r"(\w+[ _-])?x([ _-]\w+)?",
    "y": r"(\w+[ _-])?y([ _-]\w+)?",
    "z": r"(\w+[ _-])?z([ _-]\w+)?",
}


class NumberedLine(NamedTuple):
    """A line of a file, with its number counted from 1."""

    number: int
    text: str


@dataclass(frozen=True)
class TableLayout:
    """Where a table's values are in its file, and which units they are in.

    Attributes:
        rows: the lines that hold values. There is at least one.
        delimiter: what separates the cells of a line.
        headings: the heading of every column, whether it is read or not.
        indices: by the name of each column that is read, its index among a row's cells.
        units: by the name of a column that is read, its unit. It is "" or absent if the file gives none.
    """

    rows: list[NumberedLine]
    delimiter: str
    headings: list[str]
    indices: dict[str, int]
    units: dict[str, str]

    def split(self, row: NumberedLine) -> list[str]:
        """Split a row into its cells, without quotes, outer spaces, or empty cells at the row's end."""
        return _split(row.text, self.delimiter)


class _TableHeader(NamedTuple):
    """The line that names a table's columns."""

    position: int  # Its index among the lines that are not empty.
    delimiter: str
    headings: list[str]  # In lower case.


def find_layout(path: FilePath, texts: list[str], choices: tuple[Columns, ...]) -> TableLayout:
    """Work out the layout of a table. Raises InputError.

    Args:
        path: the table's file, for messages.
        texts: all the lines of that file.
        choices: the sets of columns that the table may have. The first set that a header names is taken,
            or the last set if there is no header.
    """
    lines = []
    for number, text in enumerate(texts, start=1):
        if text.strip(_LETTERS_OF_EMPTY_ROW):
            lines.append(NumberedLine(number, text))

    for columns in choices:
        header = _find_header(lines, columns)
        if header is not None:
            return _layout_with_header(path, lines, header, columns)
    return _layout_without_header(path, lines, names=list(choices[-1]))


def _split(text: str, delimiter: str) -> list[str]:
    return _tidy(split_line(text, delimiter))


def _tidy(cells: list[str]) -> list[str]:
    """Strip each cell of quotes and spare white space, and drop the empty cells at the end."""
    cells = [" ".join(cell.split()).strip("\"' ") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _without_comments(lines: list[NumberedLine]) -> list[NumberedLine]:
    return [line for line in lines if not _COMMENT.match(line.text)]


def _check_units(path: FilePath, line_number: int, units: dict[str, str]) -> None:
    """Refuse a unit that is unknown, or is of the wrong dimension for its column."""
    for name, unit in units.items():
        if not unit:
            continue
        try:
            factor(unit, si_unit(name))
        except ValueError:
            kind = "time, such as s or ms" if name == "t" else "length, such as m or cm"
            cause = f"{name} is in {shown(unit)}, which is no unit of {kind}"
            raise error_at(path, line_number, cause) from None


# Tables with a header


def _find_header(lines: list[NumberedLine], columns: Columns) -> _TableHeader | None:
    """Find the last line above the rows that names all the columns, since a title may name them too."""
    header = None
    for position, line in enumerate(lines[:_MOST_TITLE_LINES]):
        text = line.text[:_MOST_HEADER_LETTERS].strip(" ").removeprefix("#").lower()
        delimiter = _delimiter_that_names(columns, text, last_row=lines[-1].text)
        if delimiter is not None:
            header = _TableHeader(position, delimiter, _split(text, delimiter))
        elif _is_row(line.text, is_below_header=header is not None):
            break
    return header


def _delimiter_that_names(columns: Columns, text: str, last_row: str) -> str | None:
    """Return the delimiter with which `text` has a heading for each of the columns, or None."""

    def names_every_column(cells: list[str]) -> bool:
        headings = _tidy(cells)
        return all(_matching_indices(headings, labels) for labels in columns.values())

    # Spaces also separate the words of a sentence, so they count only if they give as many cells as a row's.
    delimiters: tuple[str, ...] = DELIMITERS
    if len(_split(text, SPACES)) == len(last_row.split()):
        delimiters = _DELIMITERS_AND_SPACES
    best = delimiter_of_header(text, names_every_column, delimiters)
    return best.delimiter if best.score else None


def _matching_indices(headings: list[str], labels: str) -> list[int]:
    return [index for index, heading in enumerate(headings) if has_label(heading, labels)]


def _is_row(text: str, is_below_header: bool) -> bool:
    """Whether a line holds values. Above a header it must hold nothing else, as a title may have numbers."""
    if _COMMENT.match(text):
        return False
    words = [word for word in _BETWEEN_WORDS.split(text) if word]
    numbers = [word for word in words if STARTS_AS_NUMBER.match(word)]
    if is_below_header:
        return len(numbers) > 0
    return len(words) > 1 and len(numbers) == len(words)


def _layout_with_header(
    path: FilePath, lines: list[NumberedLine], header: _TableHeader, columns: Columns
) -> TableLayout:
    header_number = lines[header.position].number
    indices = {}
    units = {}
    for name, labels in columns.items():
        matches = _matching_indices(header.headings, labels)
        if len(matches) > 1:
            first = shown(header.headings[matches[0]])
            second = shown(header.headings[matches[1]])
            cause = f"both {first} and {second} could be the column {name}; keep one"
            raise error_at(path, header_number, cause)
        indices[name] = matches[0]
        units[name] = heading_of(header.headings[matches[0]]).unit
    _check_units(path, header_number, units)

    rows = _without_comments(lines[header.position + 1 :])
    if rows:
        row_units = _units_in_row(rows[0].text, header.delimiter, indices)
        if row_units:
            _check_row_of_units(path, rows[0].number, row_units, header_units=units)
            units.update(row_units)
            rows = rows[1:]
    if not rows:
        raise error_at(path, header_number, f"no rows of {', '.join(columns)} follow the header")
    return TableLayout(rows, header.delimiter, header.headings, indices, units)


def _units_in_row(text: str, delimiter: str, indices: dict[str, int]) -> dict[str, str]:
    """Read a row of units, such as "ms,m", by the names of the columns. Any other row gives no units."""
    cells = [cell.strip("()[] ") for cell in _split(text, delimiter)]
    units = {}
    for name, index in indices.items():
        if index >= len(cells) or not cells[index]:
            continue
        if not is_unit(cells[index]):
            return {}
        units[name] = cells[index]
    return units


def _check_row_of_units(
    path: FilePath, line_number: int, row_units: dict[str, str], header_units: dict[str, str]
) -> None:
    _check_units(path, line_number, row_units)
    for name, unit in row_units.items():
        header_unit = header_units[name]
        if header_unit and factor(unit, header_unit) != 1:
            raise error_at(path, line_number, f"{name} is in {unit} here, and in {header_unit} in the header")


# Tables without a header


def _layout_without_header(path: FilePath, lines: list[NumberedLine], names: list[str]) -> TableLayout:
    """Lay out a table that has just the named columns, in that order."""
    rows, delimiter = _rows_below_titles(path, _without_comments(lines), names)
    indices = {name: index for index, name in enumerate(names)}
    lines_above = [line for line in lines if line.number < rows[0].number]
    units = {}
    if lines_above:
        units = _units_in_comment(path, lines_above[-1], names)
    return TableLayout(rows, delimiter, headings=names, indices=indices, units=units)


def _rows_below_titles(
    path: FilePath, lines: list[NumberedLine], names: list[str]
) -> tuple[list[NumberedLine], str]:
    """Return the rows and their delimiter. A title must be one cell, since anything else could be data."""
    for position, line in enumerate(lines):
        delimiter = delimiter_of_row(line.text)
        if delimiter == SPACES:  # These spaces may only separate the words of a title.
            delimiter = delimiter_of_row(lines[-1].text)
        cells = _split(line.text, delimiter)
        if any(STARTS_AS_NUMBER.match(cell) for cell in cells):
            return lines[position:], delimiter
        if len(cells) > 1:
            cause = f"the header must name the columns {' and '.join(names)}, but is {shown(line.text)}"
            raise error_at(path, line.number, cause)
    raise error_at(path, None, f"there are no rows of {', '.join(names)}")


def _units_in_comment(path: FilePath, comment: NumberedLine, names: list[str]) -> dict[str, str]:
    """Read the columns' units from the comment or title just above the rows.

    The comment may head the columns in words of its own, as in "# when (ms), aim (cm)", but it must not name
    other columns than `names`.
    """
    text = comment.text.strip(' "').lstrip("#").lower()

    def has_cell_for_each_column(cells: list[str]) -> bool:
        return len(_tidy(cells)) == len(names)

    best = delimiter_of_header(text, has_cell_for_each_column, _DELIMITERS_AND_SPACES)
    if not best.score:
        return {}
    headings = _split(text, best.delimiter)

    units = {}
    for name, heading in zip(names, headings, strict=True):
        unit = heading if is_unit(heading) else heading_of(heading).unit
        if is_unit(unit):
            units[name] = unit

    is_split_at_spaces = best.delimiter == SPACES
    has_phrases = any(" " in heading_of(heading).label for heading in headings)
    names_only_axes = all(_axes_named_by(heading) for heading in headings)
    may_be_prose = (is_split_at_spaces or has_phrases) and not names_only_axes
    if not may_be_prose:
        _check_axes(path, comment.number, headings, names)
        _check_units(path, comment.number, units)
        return units

    # Prose is never refused, and its units count only if they fit the columns.
    if is_split_at_spaces and len(units) < len(names):  # "# 5 min" gives no unit.
        return {}
    try:
        _check_units(path, comment.number, units)
    except InputError:
        return {}
    return units


def _axes_named_by(heading: str) -> list[str]:
    return [axis for axis, labels in _AXIS_LABELS.items() if has_label(heading, labels)]


def _check_axes(path: FilePath, line_number: int, headings: list[str], names: list[str]) -> None:
    """Refuse a heading that names another axis than the one that its column is read as."""
    for name, heading in zip(names, headings, strict=True):
        axes = _axes_named_by(heading)
        if axes and name not in axes:
            cause = f"the header names {axes[0]} where {name} is needed; give {' and '.join(names)}"
            raise error_at(path, line_number, cause)
