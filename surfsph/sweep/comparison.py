"""How boards differ when they are towed free under one rider."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from ..cases.prospects import Estimate
from ..config.text import markdown
from ..config.typed_units import ShownUnit, ShownUnits
from .charts import Chart, Conclusions
from .tow_errors import KNOWN_BIAS
from .tow_results import TITLES, TowRow, error_text
from .verdict import exceeds, listed, ranking

COMPARED = ("resistance", "trim", "wetted_area")
_METHOD = (
    "Each board was towed through still water of particles, with the rider as ballast. The errors cover the "
    "scatter in time and the change with the particles' spacing."
)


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


def tow_conclusions(rows: Sequence[TowRow], rider_mass: float, units: ShownUnits) -> Conclusions:
    """What the page says of these tows. Each board has a row at each speed."""
    speeds = sorted({row["speed"] for row in rows})
    conditions = [units.speed.text(speed) for speed in speeds]
    rows_by_board: dict[str, list[TowRow]] = {row["board"]: [] for row in rows}
    for row in sorted(rows, key=lambda row: row["speed"]):
        rows_by_board[row["board"]].append(row)

    def chart(result: str, title: str, unit: ShownUnit, meaning: str) -> Chart:
        figures = {name: [_estimate(row, result) for row in own] for name, own in rows_by_board.items()}
        return Chart(title=title, meaning=meaning, unit=unit, conditions=conditions, figures=figures)

    resistance = chart("resistance", "Resistance", units.force, "The pull that keeps the board at its speed.")
    charts = [
        resistance,
        chart("trim", "Trim", ShownUnit("degrees"), "The angle by which the nose rises as the board runs."),
        chart("wetted_area", "Wetted area", units.area, "How much of the bottom the water touches."),
    ]

    def beats(first: str, second: str, speed: int) -> bool:
        return exceeds(resistance.figures[second][speed], resistance.figures[first][speed])

    if all("resistance_error" in row for row in rows):
        ending = ranking(list(rows_by_board), conditions, beats, "less resistance")
    else:
        ending = "there is no verdict, as not every tow has a result with its error"
    verdict = f"Towed under a surfer of {units.mass.text(rider_mass)} at {listed(conditions)}, {ending}."
    remarks = [
        f"At {units.speed.text(row['speed'])}, {row['board']} did not run steadily, so its figures are rough."
        for row in rows
        if row.get("motion", "steady") != "steady"
    ]
    return Conclusions(verdict=verdict, remarks=remarks, charts=charts, trust=(_METHOD, KNOWN_BIAS))


def _estimate(row: TowRow, result: str) -> Estimate | None:
    if result not in row:
        return None
    return Estimate(row[result], row.get(f"{result}_error", math.nan))
