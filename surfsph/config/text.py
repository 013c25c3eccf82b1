"""Reads numbers and names as people type them, and formats values and tables for people to read."""

import difflib
import re
from collections.abc import Iterable, Sequence

from ..postproc.text import printable

_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_MAY_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}", re.ASCII)
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)", re.IGNORECASE)

_MOST_LETTERS_COMPARED = 60
_LEAST_SIMILARITY = 0.5  # On difflib's scale, from 0 to 1.
_MOST_LETTERS_SHOWN = 60
_ELLIPSIS = "..."

# A mark that Markdown would act on, with any backslashes before it, which would undo its escape.
_MARKDOWN_MARK = re.compile(r"(\\*)([|<\[])")
_LEAST_COLUMN_WIDTH = 3


def plain_signs(text: str) -> str:
    """Replace with a hyphen each minus sign and en dash, which word processors put for one."""
    return text.replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-")


def read_number(text: str, decimal_comma: bool = False) -> float:
    """Read a number that has a decimal point or a decimal comma. Raises ValueError.

    "1,000" is one in some countries and a thousand in others, so it is refused unless `decimal_comma` says
    that commas are decimal.
    """
    plain = plain_signs(text.strip())
    if _NOT_FINITE.fullmatch(plain):
        raise ValueError(f"{shown(text)} is not a finite number")
    if not _NUMBER.fullmatch(plain):
        raise ValueError(f"{shown(text)} is not a number")
    with_point = plain.replace(",", ".")
    if not decimal_comma and is_ambiguous(plain):
        as_thousands = plain.replace(",", "")
        raise ValueError(f"{shown(text)} could be {with_point} or {as_thousands}; write one of them")
    return float(with_point)


def is_ambiguous(text: str) -> bool:
    """Whether the comma in a number could be either a decimal comma or a thousands separator."""
    return bool(_MAY_BE_THOUSANDS.fullmatch(plain_signs(text)))


def canonical(name: str) -> str:
    """Spell a name as parameters are spelt: `Target-Z`, `--target-z` and `target z` all give `target_z`."""
    words = name.strip().lstrip("-").lower()
    return re.sub(r"[\s-]+", "_", words)


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return "; did you mean NAME?" with the known name nearest to `word`, or "" if none is near."""
    names_by_lower_case = {name.lower(): name for name in known}
    typed = word.lower()[:_MOST_LETTERS_COMPARED]
    nearest = difflib.get_close_matches(typed, names_by_lower_case, n=1, cutoff=_LEAST_SIMILARITY)
    if not nearest:
        return ""
    return f"; did you mean {names_by_lower_case[nearest[0]]}?"


def shown(value: object) -> str:
    """Quote a user's value for a message: short, and on one line."""
    try:
        text = repr(value)
    except (RecursionError, ValueError):  # Nested too deeply, or an integer with too many digits.
        text = f"a huge {type(value).__name__}"
    if len(text) <= _MOST_LETTERS_SHOWN:
        return text
    return text[: _MOST_LETTERS_SHOWN - len(_ELLIPSIS)] + _ELLIPSIS


def markdown(lines: Sequence[Sequence[str]]) -> str:
    """Format a Markdown table, aligned so that it also reads well in a terminal.

    Args:
        lines: the headings, and then the cells of each row. A short row is filled with empty cells.
    """
    column_count = len(lines[0])
    rows = []
    for line in lines:
        cells = [_markdown_text(cell) for cell in line]
        while len(cells) < column_count:
            cells.append("")
        rows.append(cells)

    widths = []
    for column in zip(*rows, strict=True):
        longest = max(len(cell) for cell in column)
        widths.append(max(longest, _LEAST_COLUMN_WIDTH))

    rule = ["-" * width for width in widths]
    rows.insert(1, rule)
    return "".join(_markdown_row(cells, widths) for cells in rows)


def _markdown_text(cell: str) -> str:
    one_line = printable(cell.replace("\n", " "))
    return _MARKDOWN_MARK.sub(r"\1\1\\\2", one_line)


def _markdown_row(cells: Sequence[str], widths: Sequence[int]) -> str:
    padded = [cell.ljust(width) for cell, width in zip(cells, widths, strict=True)]
    return "| " + " | ".join(padded) + " |\n"
