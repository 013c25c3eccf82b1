"""Runs a sweep's unfinished rides, and keeps every worker's places full."""

import signal
import time
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..run.controller_copies import remember_run
from ..run.controller_record import files_read_by
from .estimate import duration, seconds_for_all
from .job import AWAY, FAILURE, RideJob, read_json, write_text
from .planned_ride import PlannedRide
from .results import outcome_of
from .workers import LOCALHOST, Attempt, Worker, WorkerError

POLL = 0.05  # s between looks at the workers.
PATIENCE = 10.0  # s without a line, after which a running ride's own progress is shown if it is new.


class _WaitingRide(NamedTuple):
    """`host` is the only worker that may take the ride, because a copy may still be running there."""

    ride: PlannedRide
    host: str | None


def _last_host(ride: PlannedRide) -> str | None:
    """The worker on which an earlier driver's copy of the ride may still be running."""
    ssh_host = read_json(ride.job.folder / AWAY).get("host")
    if ssh_host:
        return str(ssh_host)
    if ride.job.is_live():
        return LOCALHOST
    return None


def _remember_controller(ride: PlannedRide) -> None:
    """Let the user resume here a ride that ran on another host, whose home may not be this one."""
    if ride.job.controller:
        files = files_read_by(ride.job.summary(), ride.job.run)
        remember_run(vars(ride.parameters), ride.digests[str(ride.job.controller)], files)


class Driver:
    """Gives the rides to the workers, and prints a line as each ride ends.

    `expected` has the seconds that each ride's job is thought to need.
    """

    def __init__(
        self, workers: Sequence[Worker], rides: Sequence[PlannedRide], expected: Mapping[RideJob, float]
    ) -> None:
        self._workers = list(workers)
        self._waiting = [_WaitingRide(ride, _last_host(ride)) for ride in rides]
        # Rides that outlived a killed driver go first: they already occupy a core each.
        self._waiting.sort(key=lambda waiting: waiting.host is None)
        self._running: dict[Attempt, PlannedRide] = {}
        self._total = len(rides)
        self._ended = 0
        self._stopped_by = 0
        self._expected = expected
        self._started_at: dict[RideJob, float] = {}
        self._took: dict[RideJob, float] = {}  # The seconds of each ride that has finished.
        self._last_spoke_at = time.monotonic()

    def run(self) -> int:
        """Go on until each ride has finished or failed, or until a signal has stopped them all.

        Returns the number of that signal, or 0.
        """
        earlier_handlers = {}
        for number in (signal.SIGINT, signal.SIGTERM):
            earlier_handlers[number] = signal.signal(number, self._on_signal)
        try:
            while self._running or self._has_more_to_start():
                for worker in list(self._workers):
                    self._tend(worker)
                self._fail_stranded_rides()
                time.sleep(POLL)
        finally:
            for number, handler in earlier_handlers.items():
                signal.signal(number, handler)
        return self._stopped_by

    def _on_signal(self, number: int, frame: object) -> None:
        self._stopped_by = number

    def _has_more_to_start(self) -> bool:
        return bool(self._waiting) and not self._stopped_by

    def _attempts_on(self, worker: Worker) -> list[Attempt]:
        return [attempt for attempt in self._running if attempt.worker is worker]

    def _tend(self, worker: Worker) -> None:
        try:
            for attempt in self._attempts_on(worker):
                self._watch(attempt)
            self._fill(worker)
        except WorkerError as error:
            self._drop(worker, str(error))

    def _watch(self, attempt: Attempt) -> None:
        if attempt.is_over():
            self._collect(attempt)
        elif self._stopped_by:
            attempt.stop()
        elif time.monotonic() > self._last_spoke_at + PATIENCE:
            self._show_progress()

    def _collect(self, attempt: Attempt) -> None:
        ride = self._running[attempt]
        cause = attempt.cause_of_end()  # Before its logs leave the worker.
        attempt.worker.collect(ride.job)
        del self._running[attempt]
        outdated = ride.job.why_outdated()
        if not outdated:
            _remember_controller(ride)
        is_finished = ride.job.is_finished()
        if is_finished:
            self._took[ride.job] = time.monotonic() - self._started_at[ride.job]
        if is_finished or self._stopped_by:
            self._end(ride)
        else:
            self._end(ride, failure=outdated or cause)

    def _fill(self, worker: Worker) -> None:
        while not self._stopped_by and len(self._attempts_on(worker)) < worker.places:
            waiting = self._next_for(worker)
            if waiting is None:
                return
            ride = waiting.ride
            ride.write_request()
            ride.job.forget_failure()
            self._started_at[ride.job] = time.monotonic()
            attempt = worker.start(ride.job)
            self._running[attempt] = ride
            self._waiting.remove(waiting)

    def _next_for(self, worker: Worker) -> _WaitingRide | None:
        for waiting in self._waiting:
            if waiting.host in (None, worker.name):
                return waiting
        return None

    def _show_progress(self) -> None:
        self._last_spoke_at = time.monotonic()
        for attempt, ride in self._running.items():
            try:
                progress = attempt.new_progress()
            except WorkerError:  # That worker's own turn will show that it is lost.
                continue
            if progress:
                print(f"{ride.label()}: {progress}", flush=True)

    def _drop(self, worker: Worker, cause: str) -> None:
        print(f"Lost a worker: {cause}", flush=True)
        self._workers.remove(worker)
        for attempt in self._attempts_on(worker):
            ride = self._running.pop(attempt)
            self._end(ride, failure=cause)

    def _fail_stranded_rides(self) -> None:
        """Fail each waiting ride that none of the remaining workers may take."""
        hosts_served: set[str | None] = {worker.name for worker in self._workers}
        if self._workers:
            hosts_served.add(None)
        stranded = [waiting for waiting in self._waiting if waiting.host not in hosts_served]
        for waiting in stranded:
            self._waiting.remove(waiting)
            self._end(waiting.ride, failure=_why_stranded(waiting))

    def _end(self, ride: PlannedRide, failure: str = "") -> None:
        if failure:
            write_text(ride.job.folder / FAILURE, failure)
        self._ended += 1
        self._last_spoke_at = time.monotonic()
        line = f"[{self._ended}/{self._total}] {ride.label()}: {outcome_of(ride).describe()}"
        if self._has_more_to_start():
            line += f" (about {duration(self._seconds_left())} left)"
        print(line, flush=True)

    def _seconds_left(self) -> float:
        """Rides may differ much in size, so the finished ones only correct what is expected of the rest."""
        slowness = 1.0
        if self._took:
            slowness = sum(self._took.values()) / sum(self._expected[job] for job in self._took)
        left = [slowness * self._expected[waiting.ride.job] for waiting in self._waiting]
        for ride in self._running.values():
            gone = time.monotonic() - self._started_at[ride.job]
            left.append(max(0.0, slowness * self._expected[ride.job] - gone))
        places = sum(worker.places for worker in self._workers)
        return seconds_for_all(left, max(1, places))


def _why_stranded(waiting: _WaitingRide) -> str:
    if waiting.host is None:
        return "no worker is left"
    cause = f"it may still be running on {waiting.host}; add that worker"
    if waiting.host != LOCALHOST:
        cause += f", or delete {waiting.ride.job.folder / AWAY} to run it elsewhere"
    return cause
