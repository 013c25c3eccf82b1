"""All that a run writes: its summary, its log, its snapshots and its checkpoints."""

import contextlib
import time
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pysph.solver.solver import Solver

from ..backends.spread import send_shares
from ..cases.case_run import CaseRun
from ..cases.controller_watch import LoadedController
from ..model.scene import State
from ..water.interface import Stopwatch, Water
from . import checkpoint, migrate, snapshots, sources, summary
from .checkpoint import Checkpoint, Checkpoints
from .console import Console
from .controller_copies import ControllerCopies
from .ledger import Content, Ownership
from .log import Log
from .request import Request
from .takeover import take_over_folder

_FLUSH_EVERY = 1.0  # Seconds by the clock that the log may lag.


class Output:
    """The files of one run. Under MPI every rank has an Output, and only rank 0's writes.

    Args:
        request: the run as the user has asked for it.
        case: gives the log's columns, and the summary's further entries.
        console: prints the warnings.
        file_name: starts the names of the snapshots.
        log_copy: a further place for the log, if the user has named one.
        controller: the user's controller, if one from a file rides.

    Attributes:
        folder: the run's folder.
        writer: whether this process writes.
        summary: the entries of summary.json.
        log: the run's log, whose file is `log_path`.
        stopwatch: has the time spent in writing.
        earlier_seconds: the wall time that the run had taken before it was resumed.
    """

    def __init__(
        self,
        request: Request,
        case: CaseRun,
        console: Console,
        file_name: str,
        log_copy: Path | None,
        controller: LoadedController | None,
    ) -> None:
        self.request = request
        self.console = console
        self.folder = request.folder.path
        self.writer = request.folder.writer
        self.checkpoints = Checkpoints(self.folder / checkpoint.FOLDER)
        self.log_path = self.folder / f"{request.kind}.csv"
        self.stopwatch = Stopwatch(output=0.0)
        self._file_name = file_name
        self._log_copy = log_copy
        self._controller = (
            ControllerCopies(controller, request.settings, request.folder) if controller else None
        )
        self._has_snapshots = request.p.snapshot_interval > 0
        self._next_flush_at = 0.0

        start = request.starting_point.checkpoint
        self._history = request.starting_point.history
        if start and migrate.holds_its_log(start):
            self._history = migrate.log_in(start, request.kind, case.columns, case.distances)
        self.log = Log(case.columns, case.distances, self._history.mark if self._history else None)

        self.summary = summary.blank() | dict(case.blank_figures)
        if start and request.starting_point.continues:
            self._take_up_earlier_figures()
        self.earlier_seconds = self.summary["wall_seconds"]

    def _take_up_earlier_figures(self) -> None:
        """Keep the figures of a resumed run in its summary, until the next checkpoint brings new ones."""
        earlier = summary.read(self.folder) or {}
        for name in self.summary.keys() & earlier.keys():
            self.summary[name] = earlier[name]
        self.summary.update(status="running", message="", warnings=[])

    def take_folder(self, further_names: Sequence[str], overwrite: bool) -> Path | None:
        """Make the folder this run's, as `take_over_folder` does. Returns where an earlier run went."""
        earlier = None
        if self.writer:
            earlier = take_over_folder(
                self.request,
                self._history,
                further_names=further_names,
                snapshot_series=f"{self._file_name}_*.hdf5",
                companions=self._controller.companions() if self._controller else [],
                overwrite=overwrite,
            )
        self.summary.update(self.request.settings, versions=summary.versions())
        self.summary[sources.KEY] = sources.digests()
        return earlier

    def wall_seconds(self) -> float:
        """The time by the clock that the run has taken, before it was resumed too."""
        return float(self.earlier_seconds + time.perf_counter() - self.request.made_at)

    def warn(self, text: str) -> None:
        """Print a warning, and keep it for the summary."""
        self.summary["warnings"].append(text)
        self.console.warn(text)

    def update(self, entries: Mapping[str, Any]) -> None:
        """Change these entries of the summary, and write it."""
        self._follow_controller()
        self.summary.update(entries, wall_seconds=self.wall_seconds())
        if self.writer:
            summary.write(self.folder, self.summary)

    def _follow_controller(self) -> None:
        """Bring the settings and the copies up to date with what the controller has read."""
        if self.writer and self._controller:
            self.summary.update(self._controller.update(self.console.say))

    def write(self, name: str, content: Content) -> None:
        """Write a whole file, as `Ledger.write` does."""
        if self.writer:
            self.request.folder.ledger.write(name, content)

    def offer(self, name: str, text: str) -> None:
        """Write a file that is meant to be edited, unless the folder has one of that name."""
        if self.writer and self.request.folder.ledger.ownership(name) is Ownership.ABSENT:
            self.write(name, text)

    def begin(self, count: int) -> None:
        """Bring the folder back to step `count`: a killed run may have written beyond its checkpoint."""
        if not self.writer:
            return
        self.log.write_to(self.log_path, self._log_copy)
        # The snapshot at `count` is written again if it is due, and not if it only marked a stop.
        last_to_keep = count - 1 if self._has_snapshots else count
        snapshots.discard_after(self.folder, self._file_name, last_to_keep)
        ledger = self.request.folder.ledger
        ledger.discard(ledger.free_name(f"{self.request.kind}.png"))

    def flush_now_and_then(self) -> None:
        now = time.perf_counter()
        if now >= self._next_flush_at or self.log.is_due:
            self._next_flush_at = now + _FLUSH_EVERY
            with self.stopwatch.phase("output"):
                self.log.flush()

    def snapshot(self, water: Water, solver: Solver) -> None:
        """Write a snapshot, if the run has any. MPI's ranks call this together."""
        if self._has_snapshots:
            water.prepare_snapshot()
            with self.stopwatch.phase("output"):
                snapshots.write(solver, water.backend, self.folder, self._file_name)

    def checkpoint(self, state: State, figures: Mapping[str, Any]) -> None:
        """Write a checkpoint, and then the summary with these entries. MPI's ranks call this together."""
        with self.stopwatch.phase("output"):
            self._follow_controller()
            record = state.record | {"log": asdict(self.log.mark())}
            if self.writer:
                self.checkpoints.save(Checkpoint(state.count, state.arrays, record))
            else:
                send_shares(state.arrays.values())
            self.update(figures)

    def close(self) -> None:
        """Seal the log and the summary. From here on, a change to either is the user's."""
        if self.writer:
            with contextlib.suppress(OSError):
                self.request.folder.ledger.seal([summary.NAME, self.log_path.name])
