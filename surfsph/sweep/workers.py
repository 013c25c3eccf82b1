"""Machines that run rides: automan's local and ssh workers, each with a fixed number of places.

automan's own scheduler waits for idle cores, for ever on a busy machine; counting places cannot stall.
"""

import contextlib
import io
import os
import sys
import time
from pathlib import Path
from typing import Any

from automan.jobs import Job, LocalWorker

from ..errors import SurfsphError
from . import host
from .job import MODULE, RideJob, child_environment

START_TIMEOUT = 120.0  # s for automan's wrapper to report the ride's process


class WorkerError(SurfsphError):
    """A worker cannot be reached, or has stopped answering."""


class Worker:
    """This machine."""

    name = "localhost"

    def __init__(self, places: int) -> None:
        self.places = places
        self.automan: Any = LocalWorker()

    def call(self, function: str, *args: Any) -> Any:
        """Call a function of the `host` module on the worker's machine."""
        return host.call(function, *args)

    def start(self, job: RideJob) -> "Attempt":
        return self._submit(job, sys.executable, child_environment())

    def collect(self, job: RideJob) -> None:
        """Bring the ride's folder to the sweep's."""

    def close(self) -> None:
        """Let go of the machine."""

    def _submit(self, job: RideJob, python: str, env: dict[str, str]) -> "Attempt":
        # A log folder for each attempt: a killed driver's job may still be writing to its own.
        logs = job.folder / f"attempt-{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}"
        command = [python, "-m", MODULE, str(job.root), job.name]
        with contextlib.redirect_stdout(io.StringIO()):  # automan prints each command
            proxy = self.automan.run(Job(command, str(logs), n_thread=1, env=env))
        return Attempt(self, proxy, job, logs)


class Attempt:
    """One start of one ride."""

    def __init__(self, worker: Worker, proxy: Any, job: RideJob, logs: Path) -> None:
        self.worker, self.proxy, self.job, self.logs = worker, proxy, job, logs
        self.started = time.monotonic()
        self.pid: int | None = None
        self.signalled = False
        self.shown = ""  # Its last line of progress.

    def over(self) -> bool:
        if self.proxy.status() != "running":
            return True
        self.pid = self.pid or self.proxy.get_info().get("pid")
        if self.pid is None:
            return time.monotonic() - self.started > START_TIMEOUT
        if self.worker.call("alive", self.pid):
            return False
        # automan says "running" for ever once its wrapper is killed. A live one needs only a moment.
        time.sleep(0.1)
        return True

    def stop(self) -> None:
        """Ask the ride, once, to write a checkpoint and end."""
        if self.pid and not self.signalled:
            self.worker.call("stop", str(self.job.root), self.job.name, self.pid)
            self.signalled = True

    def last_line(self, log: str) -> str:
        return self.worker.call("last_line", str(self.logs / log))

    def cause(self) -> str:
        """Why the ride did not finish."""
        code = self.proxy.get_info().get("exitcode")
        if code is not None and code < 0:
            return f"killed by signal {-code}"
        return self.last_line("stderr.txt") or f"exit status {code}"
