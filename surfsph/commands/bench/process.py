"""Runs a program in a process of its own, and takes its peak memory."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from ...errors import SurfsphError

# A ride that is measured forms its own wave, and does nothing but ride.
PLAIN_RIDE_FLAGS = ("--overwrite", "--no-wave-cache", "--no-plot", "--quiet")
# A run of one step fills the cache of compiled code, so that the next run has none of the compiler's cost.
ONE_STEP = "--max-steps=1"
_BYTES_PER_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="surfsph-bench-") as folder:
        yield Path(folder)


def read_summary(folder: Path) -> dict[str, Any]:
    """The summary of the ride in this folder."""
    return json.loads((folder / "summary.json").read_bytes())


def loop_seconds(summary: dict[str, Any]) -> float:
    """The time that a ride spent in its loop of steps."""
    return sum(summary["phases"].values())


def mean_fluid_particles(summary: dict[str, Any]) -> int:
    # The whole count comes first, or a mean that ends in a half would round by the last digit of a timing.
    particle_steps = round(summary["particle_steps_per_second"] * loop_seconds(summary))
    return round(particle_steps / summary["steps"])


def run_module(name: str, arguments: list[str], threads: int, folder: Path | None = None) -> int:
    """Run a Python module or file, and return its peak resident memory in bytes. Raises SurfsphError.

    Linux counts the size of this process as the child's first peak. So whoever reports that figure must
    stay smaller than the child, and load neither PySPH nor the engine.

    Args:
        name: what a failure calls the program.
        arguments: the module or the file, and then its arguments.
        threads: the child's OMP_NUM_THREADS.
        folder: where the child runs, and where it looks for modules first.
    """
    environment = os.environ | {"OMP_NUM_THREADS": str(threads)}
    if folder:
        environment.pop("PYTHONSAFEPATH", None)  # It would keep the folder off the path.
    if os.path.isfile(arguments[0]):
        command = [sys.executable, *arguments]
    else:
        command = [sys.executable, "-m", *arguments]
    with tempfile.TemporaryFile() as log:
        child = subprocess.Popen(
            command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log
        )
        try:
            _, status, usage = os.wait4(child.pid, 0)  # Unlike Popen.wait, it tells what the child used.
        except BaseException:
            child.kill()
            child.wait()
            raise
        child.returncode = os.waitstatus_to_exitcode(status)
        _check_exit(name, child.returncode, log)
    return usage.ru_maxrss * _BYTES_PER_RSS_UNIT


def _check_exit(name: str, exit_code: int, log: IO[bytes]) -> None:
    """Report a child that failed, with its signal or with the last line that it printed."""
    if exit_code < 0:
        raise SurfsphError(f"{name} was ended by a signal: {signal.strsignal(-exit_code)}")
    if exit_code > 0:
        log.seek(0)
        _, _, last_line = log.read().decode(errors="replace").strip().rpartition("\n")
        raise SurfsphError(f"{name} ended with status {exit_code}: {last_line}".rstrip(": "))
