"""What became of each ride of a sweep, and results.csv, which says so."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ..cases.parameters import follows_target
from ..postproc.text import printable
from ..run.migrate import changed_physics
from .job import AWAY, FINISHED
from .planned_ride import PlannedRide, Point, exact_text

WITH_A_RESULT = ("completed", "wipeout")  # The statuses of a ride whose log says how the board fared.
_FORMULA_STARTS = ("=", "+", "-", "@")


@dataclass(frozen=True)
class RideOutcome:
    """The state of a ride at one moment.

    Attributes:
        status: one of FINISHED, or pending, running, stopped or failed.
        error: the mean position error, in m. Only a completed ride has one: over a ride that was cut
            short, the mean would flatter the rider.
        end_time: the simulated time at which a finished ride ended, in s.
        changed_physics: how today's physics differs from that with which a finished ride began, or "".
    """

    ride: PlannedRide
    status: str
    error: float | None = None
    end_time: float | None = None
    message: str = ""
    changed_physics: str = ""

    @property
    def point(self) -> Point:
        return self.ride.point

    @property
    def folder(self) -> str:
        """The path of the ride's run within the sweep's folder."""
        job = self.ride.job
        return job.run.relative_to(job.root).as_posix()

    def describe(self) -> str:
        words = self.status
        if self.error is not None:
            if follows_target(self.ride.parameters):
                words += f", error {self.error:.4f} m"
            return words
        if self.end_time is not None:
            words += f" at {self.end_time:.2f} s"
        if self.message:
            words += f": {printable(self.message)}"
        return words


@dataclass(frozen=True)
class SmallWave:
    """A point of a sweep that has no ride, since its wave is too small. It still has a row."""

    point: Point
    message: str
    status: str = "wave too small"
    error: None = None
    end_time: None = None
    folder: str = ""


SweepRow = RideOutcome | SmallWave


def outcome_of(ride: PlannedRide) -> RideOutcome:
    """The ride's state now, from the files in the sweep's folder."""
    job = ride.job
    is_live = job.is_live()  # Before the summary, or a ride that ends in between would look killed.
    summary = job.summary()
    status = summary.get("status", "pending")
    message = summary.get("message") or ""
    if status in FINISHED:
        error = summary.get("mean_position_error") if status == "completed" else None
        return RideOutcome(ride, status, error, summary.get("end_time"), message, changed_physics(summary))
    if is_live:
        return RideOutcome(ride, "running")
    cause = job.failure()
    if cause:
        return RideOutcome(ride, "failed", message=cause)
    if (job.folder / AWAY).exists():
        return RideOutcome(ride, "running")
    if status == "running":
        return RideOutcome(ride, "failed", message="its process was killed")
    return RideOutcome(ride, status, message=message)


def format_csv(swept: Sequence[str], outcomes: Sequence[SweepRow]) -> str:
    """The text of results.csv, whose first columns are the parameters that were `swept`."""
    head = [*swept, "status", "mean_position_error", "end_time", "folder", "message"]
    rows = []
    for outcome in outcomes:
        row = [outcome.point.get(name) for name in swept]
        row += [outcome.status, outcome.error, outcome.end_time, outcome.folder, outcome.message]
        rows.append(row)
    return format_rows(head, rows)


def format_rows(head: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """The text of a CSV file that is safe to open in a spreadsheet. None is an empty cell."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_cell_text, head))
    for row in rows:
        writer.writerow(map(_cell_text, row))
    return stream.getvalue()


def _cell_text(value: Any) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if value is None:
        return ""
    text = printable(exact_text(value))
    is_number = isinstance(value, int | float)
    if not is_number and text.lstrip().startswith(_FORMULA_STARTS):
        return f"'{text}"
    return text
