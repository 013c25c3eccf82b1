"""Run cases with a known answer, and print each error beside its limit.

Each case is plotted against its reference. The exit status is 1 if a limit is missed at the finest
resolution that was run; misses at coarser ones are shown but do not count.
"""

from __future__ import annotations

import argparse
from pathlib import Path

from ..errors import InputError
from ..parameters.text import shown, suggestion

NAMES = (
    *("still-water", "archimedes", "floating-box", "light-box", "taylor-green"),
    *("channel", "dam-break", "wall-pressure", "sphere"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"{', '.join(NAMES)}; all if none is named")
    tier = parser.add_mutually_exclusive_group()
    tier.add_argument("--full", action="store_true", help="three resolutions, not the middle one alone")
    tier.add_argument("--resolution", type=int, nargs="+", metavar="N", help="these resolutions, 4 to 400")
    parser.add_argument("--scheme", choices=("delta-plus", "paper"), default="delta-plus", help="SPH scheme")
    parser.add_argument("--integrator", choices=("verlet", "rk4"), help="of delta-plus (default: verlet)")
    parser.add_argument("--engine", choices=("fast", "pysph"), default="fast", help="code generator")
    parser.add_argument("--threads", type=int, default=1, help="threads of the fast engine (default: 1)")
    parser.add_argument(
        "-d", "--directory", type=Path, default=Path("validation"), help="folder for the plots"
    )


def run(args: argparse.Namespace) -> int:
    for name in args.cases:
        if name not in NAMES:
            raise InputError(f"unknown case {shown(name)}{suggestion(name, NAMES) or '; see --help'}")
    if not all(4 <= each <= 400 for each in args.resolution or ()):
        raise InputError("--resolution must be between 4 and 400")
    if args.threads < 1:
        raise InputError("--threads must be at least 1")
    if args.integrator and args.scheme == "paper":
        raise InputError("--integrator is for delta-plus; the paper's scheme has its own leapfrog")
    args.directory.mkdir(parents=True, exist_ok=True)

    from ..cases.suite import CASES, judge, plot, run_case

    flags = ["--scheme", args.scheme, "--stepping", args.integrator or "verlet"]
    flags += ["--engine", args.engine, "--threads", str(args.threads)]
    missed = []
    print(f"{'case':<15}{'n':>4}  {'figure':<42}{'error':>9}{'limit':>9}", flush=True)
    for name in dict.fromkeys(args.cases or NAMES):
        usual = CASES[name].resolutions
        resolutions = sorted(set(args.resolution or (usual if args.full else usual[1:2])))
        outcomes = {}
        for n in resolutions:
            outcomes[n] = run_case(name, n, flags)
            for check, verdict in judge(name, outcomes, n):
                limit = "" if check.limit is None else f"{check.limit:.3g}"
                print(
                    f"{name:<15}{n:>4}  {check.name:<42}{check.error:>9.4f}{limit:>9}  {verdict}", flush=True
                )
                missed += [name] if check.missed and n == resolutions[-1] else []
        plot(f"{name}, {args.scheme}", outcomes, args.directory / f"{name}-{args.scheme}.png")
    summary = (
        f"Missed: {', '.join(dict.fromkeys(missed))}."
        if missed
        else "No limit was missed at the finest spacing."
    )
    print(f"{summary} Plots are in {args.directory}")
    return 1 if missed else 0
