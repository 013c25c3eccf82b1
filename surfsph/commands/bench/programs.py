"""The benchmark's default mode: the fast engine, PySPH's own code and SPlisHSPlasH on the same water."""

import itertools
import sys
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...cases.parameters import Parameters
from ...config.text import markdown, shown
from ...errors import InputError, SurfsphError
from .measure import PEER, Measurement, measure, peer_is_installed
from .records import Announce, counted, megabytes

CONTENDERS = ("fast", "pysph", PEER)
_SPEED_HEADINGS = [
    "Program",
    "Threads",
    "Fluid particles",
    "Steps",
    "M particle-steps/s",
    "Gain from threads",
    "Fast is ahead by",
    "Peak MB",
]


class Contest(NamedTuple):
    """The outcome of the default mode.

    Attributes:
        runs: every run, ordered by contender, then by threads, and then by round.
        medians: the median run of each contender on each count of threads.
        failed: whether some contender could not be measured.
    """

    runs: list[Measurement]
    medians: list[Measurement]
    failed: bool


def choose_contenders(asked: Sequence[str], p: Parameters) -> list[str]:
    """The contenders that are asked for or, if none is, all that can run this ride. Raises InputError."""
    for name in asked:
        if name not in CONTENDERS:
            raise InputError(f"--only takes {', '.join(CONTENDERS)}, not {shown(name)}")
    names = [name for name in CONTENDERS if name in asked or not asked]
    obstacle = _why_peer_cannot_run(p)
    if obstacle and PEER in names:
        if asked:
            raise InputError(obstacle)
        print(obstacle, file=sys.stderr)
        names.remove(PEER)
    return names


def _why_peer_cannot_run(p: Parameters) -> str:
    """The reason, or "" if SPlisHSPlasH can run this ride's water."""
    if (p.scheme, p.kernel, p.hdx) != ("paper", "CubicSpline", 1.0):
        return "SPlisHSPlasH compares only with the paper's scheme, the cubic spline and hdx 1"
    if not peer_is_installed():
        return "SPlisHSPlasH is not installed: pip install pysplishsplash"
    return ""


def measure_programs(
    contenders: Sequence[str], p: Parameters, thread_counts: Sequence[int], rounds: int, announce: Announce
) -> Contest:
    """Measure each contender on each count of threads. One that fails is reported, and the rest go on.

    The contenders take turns within each round, which evens out a drift in the machine's speed.
    """
    entries = list(itertools.product(contenders, thread_counts))
    runs: dict[tuple[str, int], list[Measurement]] = {entry: [] for entry in entries}
    failed = set()
    for _ in range(rounds):
        for contender, threads in entries:
            if contender in failed:
                continue
            announce(f"{contender} on {counted(threads, 'thread')}")
            try:
                runs[contender, threads].append(measure(contender, p, threads))
            except SurfsphError as error:
                print(f"surfsph: error: {error}", file=sys.stderr)
                failed.add(contender)
    return Contest(
        runs=list(itertools.chain.from_iterable(runs.values())),
        medians=[_median_run(repeats) for repeats in runs.values() if repeats],
        failed=bool(failed),
    )


def _median_run(repeats: Iterable[Measurement]) -> Measurement:
    """The run with the median rate. Of two in the middle, it is the slower."""
    by_rate = sorted(repeats, key=lambda run: run.rate)
    return by_rate[(len(by_rate) - 1) // 2]


def speed_table(runs: Sequence[Measurement]) -> str:
    """A row for each run, with its rate set against that on one thread and against the fast engine's."""
    rates = {(run.contender, run.threads): run.rate for run in runs}
    rows = [_SPEED_HEADINGS]
    for run in runs:
        gain_from_threads = ""
        if run.threads > 1:
            gain_from_threads = _ratio_cell(run.rate, rates.get((run.contender, 1)))
        fast_engines_lead = ""
        if run.contender != "fast":
            fast_engines_lead = _ratio_cell(rates.get(("fast", run.threads)), run.rate)
        rows.append(
            [
                run.contender,
                str(run.threads),
                f"{run.points:,}",
                f"{run.steps:,}",
                f"{run.rate / 1e6:.2f}",
                gain_from_threads,
                fast_engines_lead,
                megabytes(run.peak_bytes),
            ]
        )
    return markdown(rows)


def _ratio_cell(rate: float | None, other_rate: float | None) -> str:
    """One rate over the other, or a blank if either was not measured."""
    if not rate or not other_rate:
        return ""
    return f"{rate / other_rate:.2f}"


def phase_table(runs: Sequence[Measurement]) -> str:
    """The milliseconds of a step, with a row for each phase and a column for each run."""
    phases = list(dict.fromkeys(itertools.chain.from_iterable(run.phases for run in runs)))
    phases.sort(key=lambda phase: phase == "other")  # That one goes last.
    rows = [["ms a step", *(f"{run.contender}, {run.threads}" for run in runs)]]
    for phase in phases:
        rows.append([phase, *(_per_step_cell(run.phases.get(phase), run.steps) for run in runs)])
    rows.append(["total", *(_per_step_cell(run.seconds, run.steps) for run in runs)])
    return markdown(rows)


def _per_step_cell(seconds: float | None, steps: int) -> str:
    if seconds is None:
        return ""
    return f"{1000 * seconds / steps:.2f}"
