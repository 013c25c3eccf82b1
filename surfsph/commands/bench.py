"""Measure the fast engine, PySPH's own code and SPlisHSPlasH, back to back.

The workload is the default ride with --relax 0.5 --tf 0.25, unless flags say
otherwise. It takes about five minutes on two cores, which should be idle.
"""

import argparse
import json
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from ..bench.accelerated import accelerated_table, measure_accelerated
from ..bench.comparisons import comparison_table, measure_sizes, measure_versions
from ..bench.envs import envs_table, measure_envs
from ..bench.length import length_table, measure_lengths
from ..bench.measure import CONTENDERS, PEER, Measurement, measure, peer_is_installed
from ..bench.ocean import measure_ocean, ocean_table
from ..bench.ranks import measure_ranks, ranks_table
from ..bench.tables import machine, phase_table, speed_table
from ..config.lists import split_names
from ..config.spec import Spec
from ..config.text import shown
from ..errors import InputError, SurfsphError
from ..inputs import load_target
from ..inputs.case import given_layers
from ..parameters import Parameters, add_flags, as_dict, given_flags, resolve
from ..parameters.model import SPECS
from ..postproc import atomic
from ..run import places

FORMAT_VERSION = 1
_SHORT_RIDE = {"relax": 0.5, "tf": 0.25}
_LONG_RIDE, _EPISODE = 1000.0, 1.0  # s
_THREADS = Spec(1, "counts of threads", at_least=1)
_RANKS = Spec(1, "counts of ranks", at_least=1)
_FACTOR = Spec(10.0, "times the particles", above=1)
_NO_PEER = "SPlisHSPlasH is not installed: pip install pysplishsplash"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--only",
        nargs="+",
        metavar="NAME",
        help=f"of {', '.join(CONTENDERS)} (default: all installed)",
    )
    add("--against", metavar="VERSION", help="or compare with a checkout's folder or a Git revision")
    add("--larger", metavar="FACTOR", help="or with a ride of that many times the particles")
    add("--ranks", nargs="+", metavar="N", help="or one process with these counts of MPI ranks")
    add("--ocean", action="store_true", help="or the ocean with the paper's ride, for --tf")
    add("--envs", action="store_true", help="or the Gymnasium environments with rides")
    add("--long", action="store_true", help="or the memory of a ride of 1000 s and of 10 s")
    add("--accelerate", nargs=argparse.REMAINDER, help="or both engines on the APP and flags that follow")
    add("--threads", nargs="+", metavar="N", help="counts of threads (default: 1 and every core)")
    add("--repeat", type=int, default=1, metavar="N", help="rounds; the median run is shown (default: 1)")
    places.add_file_flags(parser, "also write every run to this JSON file", "--json")
    add("--case", metavar="FILE", help="TOML file of parameters; flags override it")
    add_flags(parser)


def run(args: argparse.Namespace) -> int:
    chosen = [name for name in _COMPARISONS if getattr(args, name) not in (None, False)]
    if chosen:
        _refuse_others(args, chosen[0])
    # Not from the engine: Linux counts this process's size as a child's first peak, so it must stay small.
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    counts = sorted(set(_THREADS.each("--threads", " ".join(args.threads)) if args.threads else (1, cores)))
    if not counts or args.repeat < 1:
        raise InputError("--threads and --repeat must be at least 1")
    output = places.chosen_file(args, Path("bench.json"), (), always=False, older="--json")
    with _ending_children():
        report = (_COMPARISONS[chosen[0]][0] if chosen else _programs)(args, counts)
    if report.tables:
        print(f"{machine()}{report.setting and '; '}{report.setting}\n{report.tables}", end="")
    if output:
        record = {"format_version": FORMAT_VERSION, "machine": machine(), **report.entries}
        output.parent.mkdir(parents=True, exist_ok=True)
        atomic.write(output, json.dumps(record, indent=1) + "\n")
    return int(report.failed)


class _Report(NamedTuple):
    setting: str
    tables: str
    entries: dict[str, object]  # For the file.
    failed: bool = False


def _refuse_others(args: argparse.Namespace, name: str) -> None:
    takes = _COMPARISONS[name][1]
    used = {each for each in (*_COMPARISONS, "only", "threads") if getattr(args, each) not in (None, False)}
    used |= {"repeat"} if args.repeat > 1 else set()
    used |= {"case"} if args.case else set()
    used |= {each if each in takes else "case" for each in given_flags(args)}
    if used - {name, *takes}:
        flags = ", ".join("--case, any parameter" if each == "case" else f"--{each}" for each in takes)
        raise InputError(f"--{name} takes only {flags} and -o")


def _announce(name: str) -> None:
    print(f"Measuring {name}", file=sys.stderr)


def _workload(args: argparse.Namespace) -> tuple[dict[str, Any], Parameters, str]:
    """The values that are given, all the parameters, and words for them."""
    case, flags = given_layers(args.case, args)
    p = resolve(_SHORT_RIDE, case, flags)
    load_target(p)
    if p.water == "quick":
        raise InputError("quick water has no particles to count; `surfsph bench --ocean` measures it")
    return _SHORT_RIDE | case | flags, p, f"dx {p.dx:g} m, relax {p.relax:g} s, tf {p.tf:g} s"


def _programs(args: argparse.Namespace, counts: list[int]) -> _Report:
    (_, p, setting), only = _workload(args), args.only and split_names(args.only)
    if unknown := [name for name in only or () if name not in CONTENDERS]:
        raise InputError(f"--only takes {', '.join(CONTENDERS)}, not {shown(unknown[0])}")
    runs: dict[tuple[str, int], list[Measurement]] = {
        (contender, threads): [] for contender in _contenders(only, p) for threads in counts
    }
    failed = _measure_all(runs, p, args.repeat)
    medians = [sorted(each, key=lambda one: one.rate)[(len(each) - 1) // 2] for each in runs.values() if each]
    every = [{**asdict(one), "particle_steps_per_second": one.rate} for each in runs.values() for one in each]
    tables = f"{speed_table(medians)}\n{phase_table(medians)}" if medians else ""
    return _Report(setting, tables, {"parameters": as_dict(p), "runs": every}, bool(failed))


def _against(args: argparse.Namespace, counts: list[int]) -> _Report:
    given, p, setting = _workload(args)
    records = measure_versions(args.against, given, counts, args.repeat, _announce)
    table = comparison_table(records, "s a simulated second")
    return _Report(setting, table, {"parameters": as_dict(p), "versions": records})


def _larger(args: argparse.Namespace, counts: list[int]) -> _Report:
    given, p, setting = _workload(args)
    records = measure_sizes(_FACTOR.convert("--larger", args.larger), given, counts, args.repeat, _announce)
    table = comparison_table(records, "ns a particle-step")
    return _Report(setting, table, {"parameters": as_dict(p), "sizes": records})


def _ranks(args: argparse.Namespace, counts: list[int]) -> _Report:
    _, p, setting = _workload(args)
    records = measure_ranks(p, _RANKS.each("--ranks", " ".join(args.ranks)), args.repeat, _announce)
    return _Report(setting, ranks_table(records), {"parameters": as_dict(p), "ranks": records})


def _accelerate(args: argparse.Namespace, counts: list[int]) -> _Report:
    if not args.accelerate:
        raise InputError("--accelerate needs a PySPH Application, such as pysph.examples.dam_break_3d")
    (app, *flags), threads = args.accelerate, counts[-1]
    records = measure_accelerated(app, flags, threads, args.repeat, _announce)
    entries = {"app": args.accelerate, "threads": threads, "accelerated": records}
    return _Report(f"{_threads(threads)}, {' '.join(args.accelerate)}", accelerated_table(records), entries)


def _ocean(args: argparse.Namespace, counts: list[int]) -> _Report:
    tf, threads = given_flags(args).get("tf", SPECS["tf"].default), counts[-1]
    records = measure_ocean(tf, threads, _announce)
    entries = {"tf": tf, "threads": threads, "ocean": records}
    return _Report(f"{_threads(threads)}, tf {tf:g} s", ocean_table(records), entries)


def _envs(args: argparse.Namespace, counts: list[int]) -> _Report:
    tf, threads = given_flags(args).get("tf", _EPISODE), counts[-1]
    records = measure_envs(tf, threads, args.repeat, _announce)
    entries = {"tf": tf, "threads": threads, "envs": records}
    return _Report(f"SPH on {_threads(threads)} for {tf:g} s", envs_table(records), entries)


def _long(args: argparse.Namespace, counts: list[int]) -> _Report:
    tf = given_flags(args).get("tf", _LONG_RIDE)
    records = measure_lengths((tf / 100, tf), _announce)
    return _Report("", length_table(records), {"lengths": records})


# By its flag: each comparison, and the other flags that it takes. "case" stands for the parameters too.
_COMPARISONS = {
    "against": (_against, ("case", "threads", "repeat")),
    "larger": (_larger, ("case", "threads", "repeat")),
    "ranks": (_ranks, ("case", "repeat")),
    "accelerate": (_accelerate, ("threads", "repeat")),
    "ocean": (_ocean, ("tf", "threads")),
    "envs": (_envs, ("tf", "threads", "repeat")),
    "long": (_long, ("tf",)),
}


def _threads(count: int) -> str:
    return f"{count} thread{'s' * (count > 1)}"


@contextmanager
def _ending_children() -> Iterator[None]:
    """As an exception, SIGTERM also ends the child and removes its folder."""
    earlier = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, earlier)


def _contenders(asked: list[str] | None, p: Parameters) -> list[str]:
    names = [name for name in CONTENDERS if name in (asked or CONTENDERS)]
    obstacle = "" if peer_is_installed() else _NO_PEER
    if (p.scheme, p.kernel, p.hdx) != ("paper", "CubicSpline", 1.0):
        obstacle = "SPlisHSPlasH compares only with the paper's scheme, the cubic spline and hdx 1"
    if obstacle and PEER in names:
        if asked:
            raise InputError(obstacle)
        print(obstacle, file=sys.stderr)
        names.remove(PEER)
    return names


def _measure_all(runs: dict[tuple[str, int], list[Measurement]], p: Parameters, rounds: int) -> set[str]:
    """Fill `runs`, and return the contenders that failed. Rounds alternate, to even out drift."""
    failed: set[str] = set()
    for contender, threads in list(runs) * rounds:
        if contender in failed:
            continue
        _announce(f"{contender} on {_threads(threads)}")
        try:
            runs[contender, threads].append(measure(contender, p, threads))
        except SurfsphError as error:
            print(f"surfsph: error: {error}", file=sys.stderr)
            failed.add(contender)
    return failed
