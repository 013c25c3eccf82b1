"""All that a run writes once its folder is ready. Under MPI, rank 0 alone is the `writer`."""

import contextlib
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..backends.spread import send_shares
from ..model.scene import State
from ..water.interface import Stopwatch
from . import checkpoint, snapshots, summary
from .checkpoint import Checkpoint, Checkpoints
from .console import Console
from .ledger import Standing
from .log import Distances, Log
from .preparing import prepare
from .request import Request

_FLUSH_EVERY = 1.0  # Seconds by the clock that the log may lag.


class Output:
    """`name` starts the names of snapshots. `blank` are further entries of the summary, before any step."""

    log_copy: Path | None = None  # A further place for the log.

    def __init__(
        self,
        request: Request,
        console: Console,
        name: str,
        columns: Sequence[str],
        distances: Distances,
        blank: Mapping[str, Any],
    ) -> None:
        self.request, self.console, self._name = request, console, name
        self.folder, self.writer = request.folder.path, request.folder.writer
        self._with_snapshots = request.p.snapshot_interval > 0
        self.checkpoints = Checkpoints(self.folder / checkpoint.FOLDER)
        self.log_path, origin = self.folder / f"{request.kind}.csv", request.origin
        self._history = origin.history
        if origin.start and not origin.history:
            self._history = Log(columns, distances).history_of(origin.start.arrays[f"{request.kind}.rows"])
        self.log = Log(columns, distances, self._history.mark if self._history else None)
        self.summary = summary.blank() | dict(blank)
        if origin.start and origin.continues and (before := summary.read(self.folder)):
            self.summary.update({name: before[name] for name in self.summary if name in before})
        self.summary.update(status="running", message="", warnings=[])
        self.stopwatch, self._next_flush = Stopwatch(output=0.0), 0.0
        self.earlier_seconds = self.summary["wall_seconds"]

    def take_folder(self, names: Sequence[str], overwrite: bool) -> Path | None:
        """`names` are further files that the run cannot do without. Returns where an earlier run went."""
        request, earlier = self.request, None
        if self.writer:
            series = f"{self._name}_*.hdf5"
            earlier = prepare(request, self._history, names, series, overwrite, self.console.warn)
        self.summary.update(request.settings, versions=summary.versions())
        return earlier

    def wall_seconds(self) -> float:
        return float(self.earlier_seconds + time.perf_counter() - self.request.made_at)

    def warn(self, text: str) -> None:
        self.summary["warnings"].append(text)
        self.console.warn(text)

    def update(self, entries: Mapping[str, Any]) -> None:
        self.summary.update(entries, wall_seconds=self.wall_seconds())
        if self.writer:
            summary.write(self.folder, self.summary)

    def write(self, name: str, content: str | Callable[[Path], object]) -> None:
        """Write a whole file, as `Ledger.write` does."""
        if self.writer:
            self.request.folder.ledger.write(name, content)

    def offer(self, name: str, text: str) -> None:
        """Write a file that is meant to be edited, unless there is one."""
        if self.writer and self.request.folder.ledger.standing(name) is Standing.ABSENT:
            self.write(name, text)

    def begin(self, count: int) -> None:
        """Bring the folder back to step `count`: a killed run may have written beyond its checkpoint."""
        if self.writer:
            self.log.write_to(self.log_path, self.log_copy)
            # The snapshot at `count` is written again if it is due, and not if it only marked a stop.
            snapshots.discard_after(self.folder, self._name, count - self._with_snapshots)
            ledger = self.request.folder.ledger
            ledger.discard(ledger.free_name(f"{self.request.kind}.png"))

    def flush_now_and_then(self) -> None:
        if (now := time.perf_counter()) >= self._next_flush or self.log.is_due:
            self._next_flush = now + _FLUSH_EVERY
            with self.stopwatch.phase("output"):
                self.log.flush()

    def snapshot(self, water: Any, solver: Any) -> None:
        if self._with_snapshots:
            water.prepare_snapshot()
            with self.stopwatch.phase("output"):
                snapshots.write(solver, water.backend, self.folder, self._name)

    def checkpoint(self, state: State, figures: Mapping[str, Any]) -> None:
        with self.stopwatch.phase("output"):
            record = state.record | {"log": asdict(self.log.mark())}
            if self.writer:
                self.checkpoints.save(Checkpoint(state.count, state.arrays, record))
            else:
                send_shares(state.arrays.values())
            self.update(figures)

    def close(self) -> None:
        """From here on, a change to the log or the summary is the user's."""
        if self.writer:
            with contextlib.suppress(OSError):
                self.request.folder.ledger.seal([summary.NAME, self.log_path.name])
