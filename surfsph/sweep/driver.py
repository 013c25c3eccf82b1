"""Run a sweep's unfinished rides, keeping every worker's places full."""

import contextlib
import fcntl
import signal
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import FolderInUseError
from .estimate import duration
from .job import read_json, write_text
from .plan import Ride
from .results import outcome
from .workers import Attempt, Worker, WorkerError

POLL = 0.05  # s
PATIENCE = 10.0  # s without a line, after which a running ride's own progress is shown if it is new


@contextlib.contextmanager
def sole_driver(root: Path) -> Iterator[None]:
    """Hold a sweep's folder. Forked jobs do not inherit a POSIX lock, so it ends with the driver."""
    root.mkdir(parents=True, exist_ok=True)
    with (root / "sweep.lock").open("a") as lock:
        try:
            fcntl.lockf(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise FolderInUseError(f"another sweep is running in {root}; --gather shows it") from None
        yield


def last_host(ride: Ride) -> str | None:
    """The only worker that may take a ride, because a copy may still be running there."""
    away = read_json(ride.job.folder / "away.json").get("host")
    return away or (Worker.name if ride.job.live() else None)


@dataclass
class Driver:
    """`run` returns when each ride has finished or failed, or after a signal has stopped them."""

    workers: list[Worker]
    stopped_by: int = 0
    waiting: list[tuple[Ride, str | None]] = field(default_factory=list)
    running: list[tuple[Ride, Attempt]] = field(default_factory=list)
    done: int = 0
    total: int = 0
    began: float = field(default_factory=time.monotonic)
    spoke: float = field(default_factory=time.monotonic)

    def run(self, rides: Sequence[Ride]) -> None:
        # Rides that outlived a killed driver go first: they already occupy a core each.
        self.waiting = sorted(((ride, last_host(ride)) for ride in rides), key=lambda pair: pair[1] is None)
        self.total = len(rides)
        previous = {s: signal.signal(s, self._on_signal) for s in (signal.SIGINT, signal.SIGTERM)}
        try:
            while self.running or (self.waiting and not self.stopped_by):
                for worker in list(self.workers):
                    try:
                        self._reap(worker)
                        self._fill(worker)
                    except WorkerError as error:
                        self._drop(worker, str(error))
                self._fail_stranded()
                time.sleep(POLL)
        finally:
            for number, handler in previous.items():
                signal.signal(number, handler)

    def _on_signal(self, number: int, frame: object) -> None:
        self.stopped_by = number

    def _on(self, worker: Worker) -> list[tuple[Ride, Attempt]]:
        return [pair for pair in self.running if pair[1].worker is worker]

    def _fill(self, worker: Worker) -> None:
        while not self.stopped_by and len(self._on(worker)) < worker.places:
            pair = next((pair for pair in self.waiting if pair[1] in (None, worker.name)), None)
            if pair is None:
                return
            ride = pair[0]
            ride.write_request()
            ride.job.forget_failure()
            self.running.append((ride, worker.start(ride.job)))
            self.waiting.remove(pair)

    def _reap(self, worker: Worker) -> None:
        for ride, attempt in self._on(worker):
            if attempt.over():
                cause = attempt.cause()  # Before its logs leave the worker.
                worker.collect(ride.job)
                self.running.remove((ride, attempt))
                self._end(ride, "" if ride.job.finished() or self.stopped_by else cause)
            elif self.stopped_by:
                attempt.stop()
            elif time.monotonic() > self.spoke + PATIENCE:
                self._show_progress()

    def _show_progress(self) -> None:
        """A ride prints its progress soon after its start, and then twice a minute."""
        self.spoke = time.monotonic()
        for ride, attempt in self.running:
            with contextlib.suppress(WorkerError):  # Its own turn will show that the worker is lost.
                if (line := attempt.last_line("stdout.txt")).endswith(" left") and line != attempt.shown:
                    attempt.shown = line
                    print(f"{ride.label()}: {line}", flush=True)

    def _drop(self, worker: Worker, cause: str) -> None:
        print(f"Lost a worker: {cause}", flush=True)
        self.workers.remove(worker)
        for pair in self._on(worker):
            self.running.remove(pair)
            self._end(pair[0], cause)

    def _fail_stranded(self) -> None:
        names = {worker.name for worker in self.workers}
        for ride, name in [pair for pair in self.waiting if not names or pair[1] not in {None, *names}]:
            self.waiting.remove((ride, name))
            cause = f"it may still be running on {name}; add that worker"
            if name != Worker.name:
                cause += f", or delete {ride.job.folder / 'away.json'} to run it elsewhere"
            self._end(ride, cause if name else "no worker is left")

    def _end(self, ride: Ride, cause: str) -> None:
        if cause:
            write_text(ride.job.folder / "failure.txt", cause)
        self.done, self.spoke = self.done + 1, time.monotonic()
        line = f"[{self.done}/{self.total}] {ride.label()}: {outcome(ride).describe()}"
        if self.waiting and not self.stopped_by:
            # The first rides end together, so until then each stands for a whole round of places.
            counted = max(self.done, sum(worker.places for worker in self.workers))
            left = (time.monotonic() - self.began) / counted * (self.total - self.done)
            line += f" (about {duration(left)} left)"
        print(line, flush=True)
