"""A sweep's mean position errors as a table, like Table 1 of Septiawan (2018)."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from ..config.text import markdown
from ..postproc.text import printable
from .plan import Axes
from .planned_ride import exact_text
from .results import SweepRow


@dataclass(frozen=True)
class ErrorCell:
    """A mean or a sum of errors, in m, which has a `value` only if every ride under it completed.

    `statuses` counts those rides by their status.
    """

    value: float | None
    statuses: Counter[str]

    @property
    def has_lost_ride(self) -> bool:
        return any(self.statuses[status] for status in ("wipeout", "diverged", "failed"))

    def text(self) -> str:
        """The value, or else what became of the rides that did not complete, as in `wipeout 2/5`."""
        if self.value is not None:
            return f"{self.value:.4f}"
        total = self.statuses.total()
        if self.statuses["pending"] == total:
            return "not run"
        words = []
        for status, count in sorted(self.statuses.items()):
            if status != "completed":
                words.append(status if total == 1 else f"{status} {count}/{total}")
        return ", ".join(words)


def mean_error(outcomes: Sequence[SweepRow]) -> ErrorCell:
    """The mean of the rides' errors. If they differ in their target alone, it is (4.2) of the paper."""
    errors = [outcome.error for outcome in outcomes if outcome.error is not None]
    statuses = Counter(outcome.status for outcome in outcomes)
    if errors and len(errors) == len(outcomes):
        return ErrorCell(fmean(errors), statuses)
    return ErrorCell(None, statuses)


def cumulative_error(cells: Sequence[ErrorCell]) -> ErrorCell:
    values = [cell.value for cell in cells if cell.value is not None]
    statuses: Counter[str] = Counter()
    for cell in cells:
        statuses += cell.statuses
    if len(values) == len(cells):
        return ErrorCell(sum(values), statuses)
    return ErrorCell(None, statuses)


@dataclass(frozen=True, kw_only=True)
class ErrorTable:
    """The errors with a sweep's first axis down and its second across, averaged over any others.

    Attributes:
        row_axis, column_axis: the names of those two axes. A name is empty if the sweep has no such axis.
        row_titles, column_titles: their values, as text.
        cells: a list for each row.
    """

    row_axis: str
    column_axis: str
    row_titles: list[str]
    column_titles: list[str]
    cells: list[list[ErrorCell]]
    caption: str

    def markdown(self, with_sums: bool = False) -> str:
        """`with_sums` adds the paper's cumulative errors, as a last row and a last column."""
        corner = self.row_axis
        if self.column_axis:
            corner += f" \\ {self.column_axis}"
        head = [corner, *self.column_titles]
        row_titles = list(self.row_titles)
        rows = self.cells
        if with_sums:
            head.append("cumulative")
            row_titles.append("cumulative")
            rows = [[*row, cumulative_error(row)] for row in self.cells]
            rows.append([cumulative_error(column) for column in zip(*self.cells, strict=True)])
        lines = [head]
        for title, row in zip(row_titles, rows, strict=True):
            texts = [cell.text() for cell in row]
            lines.append([title, *texts])
        return markdown(lines)


def tabulate(axes: Axes, outcomes: Sequence[SweepRow]) -> ErrorTable:
    names = list(axes)
    row_axis = names[0] if names else ""
    column_axis = names[1] if len(names) > 1 else ""
    averaged_axes = names[2:]

    # Where there is no axis, the table has one row or one column, whose value is None.
    outcomes_by_cell: dict[tuple[Any, Any], list[SweepRow]] = {}
    for outcome in outcomes:
        point = outcome.point
        outcomes_by_cell.setdefault((point.get(row_axis), point.get(column_axis)), []).append(outcome)
    rows = axes.get(row_axis, [None])
    columns = axes.get(column_axis, [None])
    cells = []
    for row in rows:
        cells.append([mean_error(outcomes_by_cell.get((row, column), [])) for column in columns])

    caption = "Mean position error (m)"
    if averaged_axes:
        caption += f", averaged over {', '.join(averaged_axes)}"
    return ErrorTable(
        row_axis=row_axis,
        column_axis=column_axis,
        row_titles=list(map(_title, rows)) if row_axis else ["ride"],
        column_titles=list(map(_title, columns)) if column_axis else ["error"],
        cells=cells,
        caption=caption,
    )


def _title(value: Any) -> str:
    return printable(exact_text(value))
