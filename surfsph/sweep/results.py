"""What became of each ride, as results.csv and as a table of mean errors."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from ..config.text import markdown
from .job import FINISHED
from .plan import Axes, Ride, show


@dataclass(frozen=True)
class Outcome:
    """Only a completed ride has an `error`: over a ride cut short, the mean would flatter it."""

    ride: Ride
    status: str
    error: float | None = None
    end_time: float | None = None
    message: str = ""
    folder = property(lambda self: f"rides/{self.ride.job.name}")

    def describe(self) -> str:
        if self.error is not None and self.ride.parameters.held:
            return self.status
        if self.error is not None:
            return f"{self.status}, error {self.error:.4f} m"
        when = "" if self.end_time is None else f" at {self.end_time:.2f} s"
        return self.status + when + (f": {self.message}" if self.message else "")


def outcome(ride: Ride) -> Outcome:
    """The ride's state now: one of FINISHED, or pending, running, stopped or failed."""
    job = ride.job
    live = job.live()  # Before the summary, or a ride that ends in between would look killed.
    summary = job.summary()
    status, message = summary.get("status", "pending"), summary.get("message") or ""
    if status in FINISHED:
        error = summary.get("mean_position_error") if status == "completed" else None
        return Outcome(ride, status, error, summary.get("end_time"), message)
    if live:
        return Outcome(ride, "running")
    if cause := job.failure():
        return Outcome(ride, "failed", message=cause)
    if (job.folder / "away.json").exists():
        return Outcome(ride, "running")
    if status == "running":
        return Outcome(ride, "failed", message="its process was killed")
    return Outcome(ride, status, message=message)


def _spreadsheet(value: Any) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    text = "" if value is None else show(value)
    is_formula = not isinstance(value, int | float) and text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if is_formula else text


def format_rows(head: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(head)
    writer.writerows(map(_spreadsheet, row) for row in rows)
    return stream.getvalue()


def format_csv(names: Sequence[str], outcomes: Sequence[Outcome]) -> str:
    def row(o: Outcome) -> list[Any]:
        return [*map(o.ride.values.get, names), o.status, o.error, o.end_time, o.folder, o.message]

    head = [*names, "status", "mean_position_error", "end_time", "folder", "message"]
    return format_rows(head, map(row, outcomes))


@dataclass(frozen=True)
class Cell:
    """A mean or sum of errors. It has a `value` only if every ride under it completed."""

    value: float | None
    statuses: Counter[str]

    @property
    def lost(self) -> bool:
        return any(self.statuses[status] for status in ("wipeout", "diverged", "failed"))

    def text(self) -> str:
        if self.value is not None:
            return f"{self.value:.4f}"
        total = self.statuses.total()
        if self.statuses["pending"] == total:
            return "not run"
        counts = sorted((s, n) for s, n in self.statuses.items() if s != "completed")
        return ", ".join(s if total == 1 else f"{s} {n}/{total}" for s, n in counts)


def mean_error(outcomes: Sequence[Outcome]) -> Cell:
    """Septiawan (2018), (4.2), when the rides differ in their target alone."""
    errors = [o.error for o in outcomes if o.error is not None]
    whole = errors and len(errors) == len(outcomes)
    return Cell(fmean(errors) if whole else None, Counter(o.status for o in outcomes))


def cumulative(cells: Sequence[Cell]) -> Cell:
    values = [cell.value for cell in cells if cell.value is not None]
    statuses = sum((cell.statuses for cell in cells), Counter[str]())
    return Cell(sum(values) if len(values) == len(cells) else None, statuses)


@dataclass(frozen=True)
class Table:
    """The first axis down, the second across, and the mean over any others."""

    row_name: str
    column_name: str
    rows: list[str]
    columns: list[str]
    cells: list[list[Cell]]
    caption: str

    def markdown(self, with_sums: bool = False) -> str:
        corner = f"{self.row_name} \\ {self.column_name}" if self.column_name else self.row_name
        head, names, cells = [corner, *self.columns], self.rows, self.cells
        if with_sums:
            sums = [cumulative(column) for column in zip(*cells, strict=True)]
            cells = [*([*row, cumulative(row)] for row in cells), sums]
            head, names = [*head, "cumulative"], [*names, "cumulative"]
        body = [[name, *(cell.text() for cell in row)] for name, row in zip(names, cells, strict=True)]
        return markdown([head, *body])


def tabulate(axes: Axes, outcomes: Sequence[Outcome]) -> Table:
    down, across, *_ = [*axes, "", ""]
    groups: dict[tuple[Any, Any], list[Outcome]] = {}
    for o in outcomes:
        groups.setdefault((o.ride.values.get(down), o.ride.values.get(across)), []).append(o)
    rows, columns = axes.get(down, [None]), axes.get(across, [None])
    others = ", ".join(list(axes)[2:])
    return Table(
        down,
        across,
        [show(row) for row in rows] if down else ["ride"],
        [show(column) for column in columns] if across else ["error"],
        [[mean_error(groups.get((row, column), [])) for column in columns] for row in rows],
        "Mean position error (m)" + (f", averaged over {others}" if others else ""),
    )
