"""Runs one contender in a process of its own, and takes its time and peak memory."""

import importlib.util
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import SurfsphError
from ..inputs import format_case
from ..parameters import Parameters
from ..parameters.review import review
from . import peer

PEER = "splishsplash"
CONTENDERS = ("fast", "pysph", PEER)


@dataclass(frozen=True)
class Measurement:
    contender: str
    threads: int
    steps: int
    points: int  # of fluid, on average
    seconds: float  # in the time loop
    peak_bytes: int  # resident
    phases: dict[str, float] = field(default_factory=dict)  # seconds

    @property
    def rate(self) -> float:
        """Fluid particle-steps a second."""
        return self.points * self.steps / self.seconds


def peer_is_installed() -> bool:
    return importlib.util.find_spec("pysplishsplash") is not None


def measure(contender: str, p: Parameters, threads: int) -> Measurement:
    with tempfile.TemporaryDirectory(prefix="surfsph-bench-") as scratch:
        case = Path(scratch, "case.toml")
        case.write_text(format_case(p), encoding="utf-8")
        if contender == PEER:
            return _peer(case, review(p).steps, threads)
        return measure_ride(case, contender, threads)


def measure_ride(case: Path, engine: str, threads: int, checkout: Path | None = None) -> Measurement:
    """The ride goes beside the case. With a `checkout`, that version of surfsph runs it."""
    folder = case.with_name("ride")
    ride = ["surfsph", "ride", f"--case={case}", f"--engine={engine}", f"--threads={threads}"]
    ride += [f"--directory={folder}", "--overwrite", "--no-wave-cache", "--no-plot", "--quiet"]
    # One step first, so that the compiler's memory is not counted as the ride's.
    run_module(engine, [*ride, "--max-steps=1"], threads, checkout)
    peak = run_module(engine, ride, threads, checkout)
    summary = json.loads((folder / "summary.json").read_bytes())
    shutil.rmtree(folder)  # Another version may not know its files.
    if summary["engine"] != engine:
        raise SurfsphError(f"the {engine} engine cannot run this case, and fell back to {summary['engine']}")
    seconds, steps = sum(summary["phases"].values()), summary["steps"]
    points = round(summary["particle_steps_per_second"] * seconds / steps)
    return Measurement(engine, threads, steps, points, seconds, peak, summary["phases"])


def _peer(case: Path, steps: int, threads: int) -> Measurement:
    peak = run_module(PEER, [peer.__name__, str(case), str(steps), str(case.parent)], threads)
    result = json.loads(case.with_name(peer.RESULT).read_bytes())
    return Measurement(PEER, threads, peak_bytes=peak, **result)


def run_module(name: str, arguments: list[str], threads: int, folder: Path | None = None) -> int:
    """Run a module or a file with its arguments, in `folder`. Returns its peak resident memory, in bytes."""
    environment = {**os.environ, "OMP_NUM_THREADS": str(threads)}
    if folder:
        environment.pop("PYTHONSAFEPATH", None)  # Modules are to be found there first.
    command = [sys.executable, *([] if os.path.isfile(arguments[0]) else ["-m"]), *arguments]
    with tempfile.TemporaryFile() as log:
        child = subprocess.Popen(
            command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log
        )
        try:
            _, status, usage = os.wait4(child.pid, 0)
        except BaseException:
            child.kill()
            child.wait()
            raise
        child.returncode = code = os.waitstatus_to_exitcode(status)
        if code < 0:
            raise SurfsphError(f"{name} was ended by a signal: {signal.strsignal(-code)}")
        if code:
            log.seek(0)
            last = log.read().decode(errors="replace").strip().rpartition("\n")[2]
            raise SurfsphError(f"{name} ended with status {code}: {last}".rstrip(": "))
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
