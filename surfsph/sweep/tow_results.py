"""The results of a sweep of tows: a row for each tow, in a CSV file and in a printed table."""

import math
from collections.abc import Sequence
from typing import Any

from ..cases.tow.loads import Log, flat_plate, measure
from ..cases.tow.points import BALLAST, ballast_of
from ..config.text import markdown
from ..errors import InputError
from ..postproc.run import load_run, missing_rows
from .flags import warn
from .results import WITH_A_RESULT, RideOutcome, format_rows

TITLES = {
    "lift": "lift (N)",
    "drag": "pressure drag (N)",
    "moment": "moment, nose up (N m)",
    "centre_of_pressure": "centre of pressure, from the tail (m)",
    "friction": "friction (N)",
    "resistance": "resistance (N)",
    "trim": "running trim (°)",
    "rise": "rise (m)",
    "wetted_area": "wetted area (m²)",
}
# The entries of a row that the CSV file has. Programs may read it by position, so new ones go last.
_COLUMNS = (
    *("trim", "draft", "speed", "dx"),
    *("lift", "lift_scatter", "drag", "drag_scatter", "moment", "moment_scatter"),
    *("centre_of_pressure", "centre_of_pressure_scatter", "savitsky_lift", "savitsky_centre_of_pressure"),
    *("status", "folder", "message"),
    *("rise", "rise_scatter", "wetted_area", "wetted_area_scatter"),
    *("friction", "friction_scatter", "resistance", "resistance_scatter"),
    *("trim_scatter", "motion", "swing"),
    *BALLAST,
)

# What is known of one tow, by name: its point, and what `measure` and `flat_plate` found.
TowRow = dict[str, Any]


def row_of(outcome: RideOutcome) -> TowRow:
    """The row of a tow. Only a tow that completed has loads."""
    p = outcome.ride.parameters
    row = outcome.ride.point | {"dx": p.dx}
    ballast = ballast_of(p)
    if ballast:
        row |= ballast
        # The trim and the draft of a free hull's point are only where it started.
        row.pop("trim", None)
        row.pop("draft", None)
    row |= _measurements(outcome)
    if "trim" in row:
        row |= flat_plate(p, row["trim"], row["draft"])
    return row


def _measurements(outcome: RideOutcome) -> TowRow:
    """All that `measure` finds in a completed tow. Of a wipeout, it is kept only that the hull porpoised."""
    log = _whole_log(outcome)
    if log is None:
        return {}
    measured = measure(outcome.ride.parameters, log)
    if outcome.status == "completed":
        return measured
    if measured.get("motion") == "porpoising":
        return {"motion": measured["motion"], "swing": measured["swing"]}
    return {}


def _whole_log(outcome: RideOutcome) -> Log | None:
    """The log of a tow that has a result, if it has rows and lacks none."""
    if outcome.status not in WITH_A_RESULT:
        return None
    try:
        run = load_run(outcome.ride.job.run)
    except ValueError as error:
        raise InputError(str(error)) from None
    missing = missing_rows(run)
    if missing:  # Means over another stretch would pass for the tow's.
        warn(f"{missing}; it gives no loads until it is towed again with --overwrite")
        return None
    if not len(run.ride["t"]):
        return None
    return run.ride


def _remark(row: TowRow) -> str:
    """What a reader of a free tow's means must know, or "" for a steady or a held hull."""
    motion = row.get("motion")
    if motion == "porpoising":
        return f"The hull porpoises: its trim swings by {row['swing']:.2g}° either way."
    if motion == "unsettled":
        return "The hull has not settled; raise --tf."
    return ""


def format_tows(rows: Sequence[TowRow], outcomes: Sequence[RideOutcome], first: Sequence[str] = ()) -> str:
    """The text of tow.csv or compare.csv. `first` are entries of the rows to put before the usual ones."""
    names = [*first, *_COLUMNS]
    lines = []
    for row, outcome in zip(rows, outcomes, strict=True):
        message = f"{outcome.message} {_remark(row)}".strip()
        entries = row | {"status": outcome.status, "folder": outcome.folder, "message": message}
        lines.append([entries.get(name) for name in names])
    head = ["trim_degrees" if name == "trim" else name for name in names]
    return format_rows(head, lines)


def print_tows(
    rows: Sequence[TowRow], outcomes: Sequence[RideOutcome], axes: Sequence[str], results: Sequence[str]
) -> None:
    """Print each tow's values on these `axes` with these `results`, and then the remarks on any tow."""
    has_plates = any("savitsky_lift" in row for row in rows)
    head = list(axes)
    head += [TITLES[name] for name in results]
    if has_plates:
        head.append("Savitsky's lift (N)")
    lines = [head]
    remarks = []
    for row, outcome in zip(rows, outcomes, strict=True):
        point = {axis: _axis_text(axis, row, outcome) for axis in axes}
        cells = list(point.values())
        cells += [_result_text(name, row, outcome) for name in results]
        if has_plates:
            cells.append(f"{row.get('savitsky_lift', math.nan):.4g}")
        lines.append(cells)
        remark = _remark(row)
        if remark:
            label = ", ".join(f"{axis} {text}" for axis, text in point.items())
            remarks.append(f"{label}: {remark}")
    print("", markdown(lines), *remarks, sep="\n", flush=True)


def _axis_text(axis: str, row: TowRow, outcome: RideOutcome) -> str:
    """A number is as it was asked for, and not as the hull ran. A board has the row's short name."""
    if axis == "board":
        return str(row["board"])
    return f"{outcome.ride.point[axis]:g}"


def _result_text(name: str, row: TowRow, outcome: RideOutcome) -> str:
    if name not in row:
        return outcome.status
    scatter = row[f"{name}_scatter"]
    return f"{row[name]:.4g} ± {scatter:.2g}"
