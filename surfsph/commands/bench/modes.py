"""The modes of `surfsph bench`: which flags each takes, and how it goes from them to a report."""

import sys
import tempfile
from argparse import Namespace
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from ...cases import consent
from ...cases.choices import ChoiceValues
from ...cases.parameters import SPECS, Parameters, load_target, resolve
from ...cases.size import count_particles
from ...config.effects import refuse_idle
from ...config.lists import split_names
from ...config.size import check_disk, disk_needed
from ...config.spec import Spec
from ...errors import InputError
from ...model.timing import TimingValues
from ...parameters import as_dict, given_flags
from ...run.case_file import given_layers
from ...run.given import chosen_flags
from .accelerated import accelerated_table, measure_accelerated
from .comparisons import comparison_table, measure_sizes, measure_versions
from .envs import envs_table, measure_envs
from .length import length_table, measure_lengths
from .ocean import measure_ocean, ocean_table
from .programs import choose_contenders, measure_programs, phase_table, speed_table
from .ranks import measure_ranks, ranks_table
from .records import counted

_SHORT_RIDE = {"relax": 0.5, "tf": 0.25}
_LONG_RIDE = 1000.0  # s
_LONGEST_RIDE = 10_000.0  # s
_LONG_OVER_SHORT = 100  # The ratio of the two lengths that --long compares.
_EPISODE = 1.0  # s, of an environment in SPH.
_FEWEST_COLUMNS = 19  # Of a ride's log.
_RANKS = Spec(1, "counts of ranks", at_least=1)
_FACTOR = Spec(10.0, "times the particles", above=1)


class BenchReport(NamedTuple):
    """What a mode has found.

    Attributes:
        setting: what was measured, in words that follow the machine's name.
        tables: the figures as Markdown, which reads well in a terminal and can be pasted into a page.
        entries: the figures for the file that -o names.
        failed: whether some of the runs failed.
    """

    setting: str
    tables: str
    entries: dict[str, object]
    failed: bool = False


# A mode is run with the flags, and with the counts of threads in rising order.
RunMode = Callable[[Namespace, list[int]], BenchReport]


class _Workload(NamedTuple):
    """The ride that is measured: the values that are given, and all the parameters that follow from them."""

    given: dict[str, Any]
    p: Parameters

    def report(self, tables: str, entries: dict[str, object], failed: bool = False) -> BenchReport:
        """A report on this ride, whose file has the parameters before the `entries`."""
        p = self.p
        setting = f"dx {p.dx:g} m, relax {p.relax:g} s, tf {p.tf:g} s"
        return BenchReport(setting, tables, {"parameters": as_dict(p), **entries}, failed)


def _read_workload(args: Namespace) -> _Workload:
    from_case, from_flags = given_layers(args.case, args)
    from_case = consent.as_unasked(from_case)
    p = resolve(_SHORT_RIDE, from_case, from_flags)
    consent.check(p.controller)
    reads_all = consent.code_file(p.controller) is not None
    refuse_idle(p, chosen_flags(args.case, from_case, from_flags, Parameters), reads_all)
    load_target(p)  # It refuses a bad target file before anything has run.
    if not ChoiceValues.of(p).has_particles:
        raise InputError("quick water has no particles to count; `surfsph bench --ocean` measures it")
    _check_disk(p)
    return _Workload(_SHORT_RIDE | from_case | from_flags, p)


def _check_disk(p: Parameters) -> None:
    """Refuse a ride whose files would not fit among the temporary ones, before any program has run."""
    timing = TimingValues.of(p)
    needed = disk_needed(
        steps=timing.steps_after,
        columns=_FEWEST_COLUMNS,
        particles=count_particles(p),
        steps_between_snapshots=timing.steps_in(p.snapshot_interval),
    )
    check_disk(needed, Path(tempfile.gettempdir()))


def _announce(name: str) -> None:
    print(f"Measuring {name}", file=sys.stderr)


def _length(args: Namespace, usual: float) -> float:
    """The --tf of a mode that makes rides of its own, in s."""
    tf = given_flags(args).get("tf", usual)
    if tf > _LONGEST_RIDE:
        raise InputError(f"--tf must be at most {_LONGEST_RIDE:g} s in a benchmark, not {tf:g}")
    return float(tf)


def _one_count(args: Namespace, thread_counts: list[int]) -> int:
    """The threads of a mode that measures on one count: the one that is given, or else every core."""
    if args.threads and len(thread_counts) > 1:
        raise InputError(f"this mode takes one count of threads, such as --threads {max(thread_counts)}")
    return max(thread_counts)


def _programs(args: Namespace, thread_counts: list[int]) -> BenchReport:
    workload = _read_workload(args)
    contenders = choose_contenders(split_names(args.only or ()), workload.p)
    contest = measure_programs(contenders, workload.p, thread_counts, args.repeat, _announce)
    tables = ""
    if contest.medians:
        tables = f"{speed_table(contest.medians)}\n{phase_table(contest.medians)}"
    records = [asdict(run) | {"particle_steps_per_second": run.rate} for run in contest.runs]
    return workload.report(tables, {"runs": records}, contest.failed)


def _against(args: Namespace, thread_counts: list[int]) -> BenchReport:
    workload = _read_workload(args)
    records = measure_versions(args.against, workload.given, thread_counts, args.repeat, _announce)
    return workload.report(comparison_table(records, "s a simulated second"), {"versions": records})


def _larger(args: Namespace, thread_counts: list[int]) -> BenchReport:
    workload = _read_workload(args)
    factor = _FACTOR.convert("--larger", args.larger)
    records = measure_sizes(factor, workload.given, thread_counts, args.repeat, _announce)
    return workload.report(comparison_table(records, "ns a particle-step"), {"sizes": records})


def _ranks(args: Namespace, thread_counts: list[int]) -> BenchReport:
    workload = _read_workload(args)
    rank_counts = _RANKS.each("--ranks", " ".join(args.ranks))
    records = measure_ranks(workload.p, rank_counts, args.repeat, _announce)
    return workload.report(ranks_table(records), {"ranks": records})


def _accelerate(args: Namespace, thread_counts: list[int]) -> BenchReport:
    if not args.accelerate:
        raise InputError("--accelerate needs a PySPH Application, such as pysph.examples.dam_break_3d")
    app, *flags = args.accelerate
    threads = _one_count(args, thread_counts)
    records = measure_accelerated(app, flags, threads, args.repeat, _announce)
    return BenchReport(
        setting=f"{counted(threads, 'thread')}, {' '.join(args.accelerate)}",
        tables=accelerated_table(records),
        entries={"app": args.accelerate, "threads": threads, "accelerated": records},
    )


def _ocean(args: Namespace, thread_counts: list[int]) -> BenchReport:
    tf = _length(args, SPECS["tf"].default)
    threads = _one_count(args, thread_counts)
    records = measure_ocean(tf, threads, _announce)
    return BenchReport(
        setting=f"{counted(threads, 'thread')}, tf {tf:g} s",
        tables=ocean_table(records),
        entries={"tf": tf, "threads": threads, "ocean": records},
    )


def _envs(args: Namespace, thread_counts: list[int]) -> BenchReport:
    tf = _length(args, _EPISODE)
    threads = _one_count(args, thread_counts)
    records = measure_envs(tf, threads, args.repeat, _announce)
    return BenchReport(
        setting=f"SPH on {counted(threads, 'thread')} for {tf:g} s",
        tables=envs_table(records),
        entries={"tf": tf, "threads": threads, "envs": records},
    )


def _long(args: Namespace, thread_counts: list[int]) -> BenchReport:
    tf = _length(args, _LONG_RIDE)
    records = measure_lengths((tf / _LONG_OVER_SHORT, tf), _announce)
    return BenchReport(setting="", tables=length_table(records), entries={"lengths": records})


class _Mode(NamedTuple):
    """A mode, and the other flags that it takes. "case" stands for --case and for every parameter."""

    run: RunMode
    takes: tuple[str, ...]


# The modes that a flag chooses, by that flag.
_MODES = {
    "against": _Mode(_against, ("case", "threads", "repeat")),
    "larger": _Mode(_larger, ("case", "threads", "repeat")),
    "ranks": _Mode(_ranks, ("case", "repeat")),
    "accelerate": _Mode(_accelerate, ("threads", "repeat")),
    "ocean": _Mode(_ocean, ("tf", "threads")),
    "envs": _Mode(_envs, ("tf", "threads", "repeat")),
    "long": _Mode(_long, ("tf",)),
}


def chosen_mode(args: Namespace) -> RunMode:
    """The mode that the flags choose. Raises InputError if it would ignore some of the flags."""
    for name, mode in _MODES.items():
        if _is_given(args, name):
            _refuse_other_flags(args, name, mode.takes)
            return mode.run
    return _programs


def _is_given(args: Namespace, flag: str) -> bool:
    return getattr(args, flag) not in (None, False)


def _refuse_other_flags(args: Namespace, mode_flag: str, takes: tuple[str, ...]) -> None:
    used = {flag for flag in (*_MODES, "only", "threads") if _is_given(args, flag)}
    if args.repeat > 1:
        used.add("repeat")
    if args.case:
        used.add("case")
    for parameter in given_flags(args):
        used.add(parameter if parameter in takes else "case")
    if used - {mode_flag, *takes}:
        allowed = ["--case, any parameter" if flag == "case" else f"--{flag}" for flag in takes]
        raise InputError(f"--{mode_flag} takes only {', '.join(allowed)} and -o")
