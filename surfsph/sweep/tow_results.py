"""The results of a sweep of tows: a row for each tow, in a CSV file and in a printed table."""

import math
from collections.abc import Sequence
from typing import Any

from ..cases.tow.loads import Log, flat_plate, measure
from ..cases.tow.points import BALLAST, ballast_of
from ..config.spec import significant
from ..config.text import markdown
from ..errors import InputError
from ..postproc.run import load_run, missing_rows
from .companions import TowPair
from .flags import warn
from .results import WITH_A_RESULT, RideOutcome, format_rows, outcome_of
from .tow_errors import KNOWN_BIAS, MEASURED, errors_of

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
    *(f"{name}_error" for name in MEASURED),
    *("companion_dx", "companion_folder"),
)

# What is known of one tow, by name: its point, what `measure` and `flat_plate` found, and its errors.
# A tow that has figures but no errors has the cause as `why_no_errors`.
TowRow = dict[str, Any]


def row_of(outcome: RideOutcome, pair: TowPair) -> TowRow:
    """The row of the pair's tow, which has this outcome. Only a tow that completed has loads."""
    p = outcome.ride.parameters
    row = outcome.ride.point | {"dx": p.dx}
    ballast = ballast_of(p)
    if ballast:
        row |= ballast
        # The trim and the draft of a free hull's point are only where it started.
        row.pop("trim", None)
        row.pop("draft", None)
    figures = _measurements(outcome)
    row |= figures
    row |= _errors(figures, pair, outcome.changed_physics)
    if "trim" in row:
        row |= flat_plate(p, row["trim"], row["draft"])
    return row


def _errors(figures: TowRow, pair: TowPair, changed_physics: str) -> TowRow:
    """The entries that name a tow's companion, and the errors of its figures or why it has none."""
    entries: TowRow = {}
    cause = pair.why_alone
    if pair.companion:
        outcome = outcome_of(pair.companion)
        dx = pair.companion.parameters.dx
        entries = {"companion_dx": dx, "companion_folder": outcome.folder}
        companions_figures = _measurements(outcome)
        if not has_loads(companions_figures):
            state = "its log lacks rows" if outcome.status == "completed" else outcome.describe().rstrip(".")
            cause = f"the companion tow at dx {dx:g} m has no figures ({state})"
        elif outcome.changed_physics != changed_physics:
            cause = f"the companion tow at dx {dx:g} m has other physics"
        else:
            return entries | errors_of(figures, pair.tow.parameters.dx, companions_figures, dx)
    if has_loads(figures):
        entries["why_no_errors"] = cause
    return entries


def has_loads(row: TowRow) -> bool:
    return "lift" in row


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


def _remark_on_errors(row: TowRow) -> str:
    if "why_no_errors" in row:
        return f"The errors are unknown: {row['why_no_errors']}."
    return ""


def _remark_on_motion(row: TowRow) -> str:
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
        sentences = [outcome.message, _remark_on_motion(row), _remark_on_errors(row)]
        if outcome.changed_physics:
            sentences.append(f"The physics has changed since this tow began: {outcome.changed_physics}.")
        message = " ".join(filter(None, sentences))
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
    labels = []
    for row, outcome in zip(rows, outcomes, strict=True):
        point = {axis: _axis_text(axis, row, outcome) for axis in axes}
        cells = list(point.values())
        cells += [_result_text(name, row, outcome) for name in results]
        if has_plates:
            cells.append(f"{row.get('savitsky_lift', math.nan):.4g}")
        lines.append(cells)
        labels.append(", ".join(f"{axis} {text}" for axis, text in point.items()))
    print("", markdown(lines), *_remarks(rows, labels), sep="\n", flush=True)


def _remarks(rows: Sequence[TowRow], labels: Sequence[str]) -> list[str]:
    """Each remark after the label of its tow. If all lack errors for one cause, that is said once."""
    on_errors = {_remark_on_errors(row) for row in rows}
    lines = []
    for row, label in zip(rows, labels, strict=True):
        remarks = [_remark_on_motion(row)]
        if len(on_errors) > 1:
            remarks.append(_remark_on_errors(row))
        lines += [f"{label}: {remark}" for remark in remarks if remark]
    if len(on_errors) == 1:
        lines += filter(None, on_errors)
    return lines


def print_accuracy(rows: Sequence[TowRow]) -> None:
    """Say what the printed errors cover, and how far the tank is known to be from experiment."""
    if any("lift_error" in row for row in rows):
        print("Each ± covers the scatter in time and the change with the spacing, but not the model's bias.")
    print(KNOWN_BIAS, flush=True)


def error_text(error: float | None) -> str:
    """An error as it is printed after its figure."""
    if error is None:
        return "± ?"
    return f"± {significant(error, 2):g}"


def _axis_text(axis: str, row: TowRow, outcome: RideOutcome) -> str:
    """A number is as it was asked for, and not as the hull ran. A board has the row's short name."""
    if axis == "board":
        return str(row["board"])
    return f"{outcome.ride.point[axis]:g}"


def _result_text(name: str, row: TowRow, outcome: RideOutcome) -> str:
    if name not in row:
        return outcome.status
    error = row.get(f"{name}_error")
    return f"{row[name]:.4g} {error_text(error)}"
