"""Measure the fast engine, PySPH's own code and SPlisHSPlasH, back to back.

Each runs on one thread and on all. The workload is the default ride, shortened to --relax 0.5 --tf 0.25
unless a case or flags say otherwise. It takes about seven minutes on two cores, which should be idle.
With --ocean it compares whole rides in place of that: the paper's, the ocean's and the quick water's.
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

from ..bench.length import length_table, measure_lengths
from ..bench.measure import CONTENDERS, PEER, Measurement, measure, peer_is_installed
from ..bench.ocean import measure_ocean, ocean_table
from ..bench.tables import machine, phase_table, speed_table
from ..errors import InputError, SurfsphError
from ..inputs import load_target
from ..inputs.case import given_layers
from ..parameters import Parameters, add_flags, as_dict, given_flags, resolve
from ..parameters.lists import split_names
from ..parameters.model import SPECS
from ..parameters.spec import Spec
from ..parameters.text import shown
from ..run import files, places

FORMAT_VERSION = 1
_SHORT_RIDE = {"relax": 0.5, "tf": 0.25}
_LONG_RIDE = 1000.0  # s
_THREADS = Spec(1, "counts of threads", at_least=1)
_NO_PEER = "SPlisHSPlasH is not installed: pip install pysplishsplash"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--only",
        nargs="+",
        metavar="NAME",
        help=f"of {', '.join(CONTENDERS)} (default: all that are installed)",
    )
    add("--ocean", action="store_true", help="measure the ocean beside the paper's ride; it takes only --tf")
    add("--long", action="store_true", help="compare the memory of a ride of 1000 s and of 10 s")
    add("--threads", nargs="+", metavar="N", help="counts of threads (default: 1 and every core)")
    add("--repeat", type=int, default=1, metavar="N", help="rounds; the median run is shown (default: 1)")
    places.add_file_flags(parser, "also write every run to this JSON file", "--json")
    add("--case", metavar="FILE", help="TOML file of parameters; flags override it")
    add_flags(parser)


def run(args: argparse.Namespace) -> int:
    p = resolve(_SHORT_RIDE, *given_layers(args.case, args))
    load_target(p)
    if p.water == "quick":
        raise InputError("quick water has no particles to count; `surfsph bench --ocean` measures it")
    # Not from the engine: Linux counts this process's size as a child's first peak, so it must stay small.
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    counts = sorted(set(_THREADS.each("--threads", " ".join(args.threads)) if args.threads else (1, cores)))
    if not counts or args.repeat < 1:
        raise InputError("--threads and --repeat must be at least 1")
    args.only = args.only and split_names(args.only)
    if unknown := [name for name in args.only or () if name not in CONTENDERS]:
        raise InputError(f"--only takes {', '.join(CONTENDERS)}, not {shown(unknown[0])}")
    output = places.chosen_file(args, Path("bench.json"), (), always=False, older="--json")
    if args.long:
        return _long(args, output)
    if args.ocean:
        return _ocean(args, counts[-1], output)
    runs: dict[tuple[str, int], list[Measurement]] = {
        (contender, threads): [] for contender in _contenders(args.only, p) for threads in counts
    }
    failed = _measure_all(runs, p, args.repeat)
    medians = [sorted(each, key=lambda one: one.rate)[(len(each) - 1) // 2] for each in runs.values() if each]
    if medians:
        print(f"{machine()}; dx {p.dx:g} m, relax {p.relax:g} s, tf {p.tf:g} s")
        print(speed_table(medians), phase_table(medians), sep="\n", end="")
    if output:
        every = [
            {**asdict(one), "particle_steps_per_second": one.rate} for each in runs.values() for one in each
        ]
        _save(output, {"parameters": as_dict(p), "runs": every})
    return 1 if failed else 0


def _save(path: Path, entries: dict[str, object]) -> None:
    record = {"format_version": FORMAT_VERSION, "machine": machine(), **entries}
    path.parent.mkdir(parents=True, exist_ok=True)
    files.write(path, json.dumps(record, indent=1) + "\n")


def _long(args: argparse.Namespace, output: Path | None) -> int:
    given = given_flags(args)
    if args.ocean or args.only or args.case or args.threads or args.repeat > 1 or given.keys() - {"tf"}:
        raise InputError("--long measures the default ride in quick water, and takes only --tf and -o")
    tf = given.get("tf", _LONG_RIDE)
    with _ending_children():
        records = measure_lengths((tf / 100, tf), lambda name: print(f"Measuring {name}", file=sys.stderr))
    print(f"{machine()}\n{length_table(records)}", end="")
    if output:
        _save(output, {"lengths": records})
    return 0


def _ocean(args: argparse.Namespace, threads: int, output: Path | None) -> int:
    given = given_flags(args)
    if args.only or args.case or args.repeat > 1 or given.keys() - {"tf"}:
        raise InputError("--ocean measures the default rides, and takes only --tf, --threads and -o")
    tf = given.get("tf", SPECS["tf"].default)
    with _ending_children():
        records = measure_ocean(tf, threads, lambda name: print(f"Measuring: {name}", file=sys.stderr))
    print(f"{machine()}; {threads} thread{'s' * (threads > 1)}, tf {tf:g} s\n{ocean_table(records)}", end="")
    if output:
        _save(output, {"tf": tf, "threads": threads, "ocean": records})
    return 0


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
    with _ending_children():
        for contender, threads in list(runs) * rounds:
            if contender in failed:
                continue
            print(f"Measuring {contender} on {threads} thread{'s' * (threads > 1)}", file=sys.stderr)
            try:
                runs[contender, threads].append(measure(contender, p, threads))
            except SurfsphError as error:
                print(f"surfsph: error: {error}", file=sys.stderr)
                failed.add(contender)
    return failed
