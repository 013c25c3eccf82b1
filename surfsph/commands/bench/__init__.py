"""Measure the fast engine, PySPH's own code and SPlisHSPlasH, back to back.

The workload is the default ride with --relax 0.5 --tf 0.25, unless flags say
otherwise. It takes about five minutes on two cores, which should be idle.
"""

# Importing this package must load no large library, since the peer's process imports it and has its memory
# measured. So the ride's parameters, which need NumPy, are imported within the functions.

import argparse
import json
import platform
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType

from ...config.spec import Spec
from ...errors import InputError
from ...postproc import atomic
from ...run import output_paths
from ...system import available_cores

FORMAT_VERSION = 1  # That of the file which -o names.
_MOST_ROUNDS = 1000
_THREADS = Spec(1, "counts of threads", at_least=1)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    from ...parameters import add_flags
    from .programs import CONTENDERS

    add = parser.add_argument
    add("--only", nargs="+", metavar="NAME", help=f"of {', '.join(CONTENDERS)} (default: all installed)")
    add("--against", metavar="VERSION", help="or compare with a checkout's folder or a Git revision")
    add("--larger", metavar="FACTOR", help="or with a ride of that many times the particles")
    add("--ranks", nargs="+", metavar="N", help="or one process with these counts of MPI ranks")
    add("--ocean", action="store_true", help="or the ocean with the paper's ride, for --tf")
    add("--envs", action="store_true", help="or the Gymnasium environments with rides")
    add("--long", action="store_true", help="or the memory of a ride of 1000 s and of 10 s")
    add("--accelerate", nargs=argparse.REMAINDER, help="or both engines on the APP and flags that follow")
    add("--threads", nargs="+", metavar="N", help="counts of threads (default: 1 and every core)")
    add("--repeat", type=int, default=1, metavar="N", help="rounds; the median run is shown (default: 1)")
    output_paths.add_file_flags(parser, "also write every run to this JSON file")
    add("--case", metavar="FILE", help="TOML file of parameters; flags override it")
    add_flags(parser)


def run(args: argparse.Namespace) -> int:
    from .modes import chosen_mode

    run_mode = chosen_mode(args)
    thread_counts = _thread_counts(args.threads)
    if not thread_counts or args.repeat < 1:
        raise InputError("--threads and --repeat must be at least 1")
    if args.repeat > _MOST_ROUNDS:
        raise InputError(f"--repeat must be at most {_MOST_ROUNDS:,}, not {args.repeat}")
    output = output_paths.chosen_file(args, Path("bench.json"), (), always=False)
    with _sigterm_as_exception():
        report = run_mode(args, thread_counts)

    machine = _describe_machine()
    if report.tables:
        print(f"{machine}; {report.setting}" if report.setting else machine)
        print(report.tables, end="")
    if output:
        contents = {"format_version": FORMAT_VERSION, "machine": machine, **report.entries}
        output.parent.mkdir(parents=True, exist_ok=True)
        atomic.write(output, json.dumps(contents, indent=1) + "\n")
    return 1 if report.failed else 0


def _thread_counts(words: list[str] | None) -> list[int]:
    """The counts that follow --threads, or else one and every core, in rising order."""
    from ...engine.threads import checked_threads

    if words:
        counts = _THREADS.each("--threads", " ".join(words))
    else:
        counts = [1, available_cores()]
    return sorted({checked_threads(count, name="--threads") for count in counts})


@contextmanager
def _sigterm_as_exception() -> Iterator[None]:
    """Let SIGTERM raise SystemExit, so that the child process is ended too, and its folder removed."""

    def exit_on(number: int, frame: FrameType | None) -> None:
        sys.exit(128 + number)

    earlier_handler = signal.signal(signal.SIGTERM, exit_on)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, earlier_handler)


def _describe_machine() -> str:
    system = f"{platform.system()}, Python {platform.python_version()}"
    return f"{_processor_name()}, {available_cores()} cores, {system}"


def _processor_name() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    if cpuinfo.exists():
        for line in cpuinfo.read_text().splitlines():
            label, _, value = line.partition(":")
            if "model name" in label:
                return value.strip()
    return platform.processor() or platform.machine()
