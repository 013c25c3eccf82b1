"""A machine that runs rides, as automan's worker with a fixed number of places, and one ride on it.

automan's own scheduler waits for idle cores, for ever on a busy machine; counting places cannot stall.
"""

import contextlib
import io
import os
import sys
import time
from pathlib import Path
from typing import Any

from automan.jobs import Job, JobProxy, LocalWorker

from ..errors import SurfsphError
from . import host
from .job import MODULE, RideJob, child_environment

LOCALHOST = "localhost"
START_TIMEOUT = 120.0  # s for automan's wrapper to report the ride's process.
_REPORT_TIME = 0.1  # s for that wrapper to report that the process has ended.


class WorkerError(SurfsphError):
    """A worker cannot be reached, or has stopped answering."""


class Worker:
    """This machine, which runs `places` rides at once. Another machine's methods may raise WorkerError."""

    name = LOCALHOST

    def __init__(self, places: int) -> None:
        self.places = places
        self._automan: Any = LocalWorker()

    def call(self, function: str, *args: Any) -> Any:
        """Call one of `host.FUNCTIONS` on the worker's machine."""
        return host.call(function, *args)

    def start(self, job: RideJob) -> "Attempt":
        """Start a ride whose request has been written."""
        return self._submit(job, sys.executable, child_environment())

    def collect(self, job: RideJob) -> None:
        """Bring the folder of a ride that has ended into the sweep's folder, if it is not there."""

    def close(self) -> None:
        """Let go of the machine."""

    def _submit(self, job: RideJob, python: str, environment: dict[str, str]) -> "Attempt":
        """`job`, `python` and `environment` are all as the worker's machine sees them."""
        # A log folder for each attempt: a killed driver's job may still be writing to its own.
        logs = job.folder / f"attempt-{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}"
        command = [python, "-m", MODULE, str(job.root), job.name]
        with contextlib.redirect_stdout(io.StringIO()):  # automan prints each command.
            proxy = self._automan.run(Job(command, str(logs), n_thread=1, env=environment))
        return Attempt(self, proxy, job, logs)


class Attempt:
    """One start of one ride. `job` and the folder `logs` are as the worker's machine sees them."""

    def __init__(self, worker: Worker, proxy: JobProxy, job: RideJob, logs: Path) -> None:
        self.worker = worker
        self._proxy = proxy
        self._job = job
        self._logs = logs
        self._started_at = time.monotonic()
        self._pid: int | None = None
        self._was_signalled = False
        self._last_progress = ""

    def is_over(self) -> bool:
        if self._proxy.status() != "running":
            return True
        if self._pid is None:
            self._pid = self._proxy.get_info().get("pid")
        if self._pid is None:
            return time.monotonic() - self._started_at > START_TIMEOUT
        if self.worker.call("is_alive", self._pid):
            return False
        # automan says "running" for ever once its wrapper is killed. A live one needs only a moment.
        time.sleep(_REPORT_TIME)
        return True

    def stop(self) -> None:
        """Ask the ride, once, to write a checkpoint and end."""
        if self._pid and not self._was_signalled:
            self.worker.call("stop", str(self._job.root), self._job.name, self._pid)
            self._was_signalled = True

    def new_progress(self) -> str:
        """The ride's line of progress, or "" if it has printed none since this was last asked.

        A ride prints its progress soon after its start, and then twice a minute.
        """
        line = self._last_line("stdout.txt")
        is_progress = line.endswith(" left")
        if not is_progress or line == self._last_progress:
            return ""
        self._last_progress = line
        return line

    def cause_of_end(self) -> str:
        """Why the ride's process ended, for a ride that did not finish."""
        code = self._proxy.get_info().get("exitcode")
        if code is not None and code < 0:
            return f"killed by signal {-code}"
        complaint = self._last_line("stderr.txt")
        if complaint:
            return complaint
        return f"exit status {code}"

    def _last_line(self, log: str) -> str:
        return str(self.worker.call("last_line", str(self._logs / log)))
