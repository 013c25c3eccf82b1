"""How boards differ when they are towed free under one rider."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from ..config.text import markdown
from ..postproc.text import printable
from .tow_results import TITLES, TowRow, error_text

COMPARED = ("resistance", "trim", "wetted_area")


class Difference(NamedTuple):
    """A row of differences.csv: one `result` of `board`, less that of `other`, at one speed.

    `scatter` is the sum of the two boards' scatters, and `error` that of their errors, if both have one.
    """

    speed: float
    result: str
    board: str
    other: str
    difference: float
    scatter: float
    verdict: str
    error: float | None


def short_names(boards: Sequence[str]) -> dict[str, str]:
    """What to call each board. A file goes by its name without its folder, unless two have the same."""
    file_names = [Path(board).name for board in boards]
    names = {}
    for board, file_name in zip(boards, file_names, strict=True):
        is_unique = file_names.count(file_name) == 1
        names[board] = printable(file_name if is_unique else board)
    return names


def differences(rows: Sequence[TowRow]) -> Iterator[Difference]:
    """The difference in each compared result, between each two boards that have results at a speed."""
    for speed in dict.fromkeys(row["speed"] for row in rows):
        measured = [row for row in rows if row["speed"] == speed and "resistance" in row]
        for other, row in combinations(measured, 2):
            for result in COMPARED:
                yield _difference(result, row, other)


def _difference(result: str, row: TowRow, other: TowRow) -> Difference:
    gap = row[result] - other[result]
    scatter = other[f"{result}_scatter"] + row[f"{result}_scatter"]
    key = f"{result}_error"
    error = None
    if key in row and key in other:
        error = row[key] + other[key]
    if error is None:
        verdict = "errors unknown"
    elif abs(gap) > error:
        verdict = "more" if gap > 0 else "less"
    else:  # Their bars overlap.
        verdict = "within the errors"
    if row["motion"] != "steady" or other["motion"] != "steady":
        verdict += ", but not both are steady"
    return Difference(row["speed"], result, row["board"], other["board"], gap, scatter, verdict, error)


def format_differences(found: Sequence[Difference]) -> str:
    """The differences as a table to print."""
    lines = [["speed", "result", "of", "less that of", "is", "verdict"]]
    for each in found:
        gap = f"{each.difference:+.3g} {error_text(each.error)}"
        lines.append([f"{each.speed:g}", TITLES[each.result], each.board, each.other, gap, each.verdict])
    return markdown(lines)
