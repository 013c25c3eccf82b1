"""Numbers and names as people type them, and tables as they read them."""

import difflib
import re
from collections.abc import Iterable, Sequence

_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}", re.ASCII)
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)", re.IGNORECASE)
_MINUS_SIGNS = str.maketrans("\u2212\u2013", "--")  # word processors put these for a hyphen


def plain_signs(text: str) -> str:
    return text.translate(_MINUS_SIGNS)


def read_number(text: str, decimal_comma: bool = False) -> float:
    """Read a number with a decimal point or comma.

    "1,000" is one in some countries and a thousand in others, so it is refused unless the caller
    knows that commas are decimal.
    """
    plain = plain_signs(text.strip())
    if _NOT_FINITE.fullmatch(plain):
        raise ValueError(f"{shown(text)} is not a finite number")
    if not _NUMBER.fullmatch(plain):
        raise ValueError(f"{shown(text)} is not a number")
    if not decimal_comma and is_ambiguous(plain):
        raise ValueError(
            f"{shown(text)} could be {plain.replace(',', '.')} or {plain.replace(',', '')}; write one of them"
        )
    return float(plain.replace(",", "."))


def is_ambiguous(text: str) -> bool:
    """Whether the comma in a number could as well part thousands."""
    return bool(_GROUPED.fullmatch(plain_signs(text)))


def canonical(name: str) -> str:
    """The parameter name behind `Target-Z`, `--target-z` or `target z`."""
    return re.sub(r"[\s-]+", "_", name.strip().lstrip("-").lower())


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message that offers the nearest known word, or nothing if none is near."""
    by_lower = {name.lower(): name for name in known}
    near = difflib.get_close_matches(word.lower()[:60], by_lower, n=1, cutoff=0.5)
    return f"; did you mean {by_lower[near[0]]}?" if near else ""


def shown(value: object) -> str:
    """A user's value, short and on one line."""
    try:
        text = repr(value)
    except (RecursionError, ValueError):  # Too deep, or an integer with too many digits.
        text = f"a huge {type(value).__name__}"
    return text if len(text) <= 60 else f"{text[:57]}..."


def markdown(lines: Sequence[Sequence[str]]) -> str:
    """A table whose first line is its head, aligned so that it also reads well in a terminal."""
    escapes = str.maketrans({"|": "\\|", "<": "\\<", "[": "\\[", "\n": " "})
    padded = [
        [text.translate(escapes) for text in line] + [""] * (len(lines[0]) - len(line)) for line in lines
    ]
    widths = [max(3, *map(len, column)) for column in zip(*padded, strict=True)]
    padded.insert(1, ["-" * width for width in widths])
    return "".join("| " + " | ".join(map(str.ljust, line, widths)) + " |\n" for line in padded)
