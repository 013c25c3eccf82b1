"""Run cases with a known answer, and print each error beside its limit.

Each case is plotted against its reference. The exit status is 1 if a limit is missed at the finest
resolution that was run; misses at coarser ones are shown but do not count.
"""

import argparse
import functools
from pathlib import Path

from ..config.lists import split_names
from ..config.spec import Spec
from ..config.text import shown, suggestion
from ..errors import InputError
from ..postproc import atomic
from ..run import places
from ..run.ledger import ResultsLedger
from ..sweep.experiments import EXPERIMENTS
from ..sweep.results import format_rows
from ..sweep.validation import EVERY_CASE, check_case, judge, plot, run_case
from ._viewing import warn

NAMES = tuple(EVERY_CASE)
_FOLDER, _TABLE = "validation", "validation.csv"
_RESOLUTION = Spec(4, "particles on a case's length")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"{', '.join(NAMES)}; all if none is named")
    tier = parser.add_mutually_exclusive_group()
    tier.add_argument("--full", action="store_true", help="three resolutions of each case, not one")
    tier.add_argument("--resolution", nargs="+", metavar="N", help="these resolutions, 4 to 400")
    parser.add_argument("--scheme", choices=("delta-plus", "paper"), default="delta-plus", help="SPH scheme")
    parser.add_argument("--integrator", choices=("verlet", "rk4"), help="of delta-plus (default: verlet)")
    parser.add_argument("--engine", choices=("fast", "pysph"), default="fast", help="code generator")
    parser.add_argument("--threads", type=int, default=1, help="threads of the fast engine (default: 1)")
    places.add_folder_flags(parser, _FOLDER, "the table", "delete the earlier runs, not set them aside")
    parser.add_argument("--resume", action="store_true", help="keep finished runs, and finish the others")


def run(args: argparse.Namespace) -> int:
    args.cases = split_names(args.cases)
    args.resolution = args.resolution and _RESOLUTION.each("--resolution", " ".join(args.resolution))
    folder, copy = places.folder_and_copy(args.directory, args.output)
    folder = folder or Path(_FOLDER)
    copy = places.checked_copy(copy, folder / _TABLE, args.overwrite, args.resume)
    if args.resume and args.overwrite:
        raise InputError("give --resume or --overwrite, not both")
    for name in args.cases:
        if name not in NAMES:
            raise InputError(f"unknown case {shown(name)}{suggestion(name, NAMES) or '; see --help'}")
    if not all(4 <= each <= 400 for each in args.resolution or ()):
        raise InputError("--resolution must be between 4 and 400")
    if args.threads < 1:
        raise InputError("--threads must be at least 1")
    if args.integrator and args.scheme == "paper":
        raise InputError("--integrator is for delta-plus; the paper's scheme has its own leapfrog")
    shared = {"scheme": args.scheme, "integrator": args.integrator or "verlet"}
    runs: dict[str, dict[int, dict[str, object]]] = {}
    for name in args.cases or NAMES:
        three = EVERY_CASE[name].resolutions
        usual = EXPERIMENTS[name].usual if name in EXPERIMENTS else three[1]
        resolutions = sorted(args.resolution or (three if args.full else [usual]))
        runs[name] = {n: {"name": name, "resolution": n, **shared} for n in resolutions}
        try:
            for values in runs[name].values():
                check_case(values, args.engine)
        except InputError as error:
            if args.cases or name not in EXPERIMENTS:
                raise
            warn(f"{error}; it is left out")
            del runs[name]
    missed: dict[str, list[str]] = {}
    rows = []
    options = {name: getattr(args, name) for name in ("engine", "threads", "resume", "overwrite")}
    print(f"{'case':<15}{'n':>4}  {'figure':<44}{'error':>9}{'limit':>9}", flush=True)
    for name, by_resolution in runs.items():
        outcomes = {}
        for n, values in by_resolution.items():
            outcomes[n] = run_case(folder, values, **options)
            for check, verdict in judge(name, outcomes, n):
                limit = "" if check.limit is None else f"{check.limit:.3g}"
                figure = f"{check.name:<44}{check.error:>9.4f}{limit:>9}"
                print(f"{name:<15}{n:>4}  {figure}  {verdict}", flush=True)
                rows.append([name, n, check.name, float(check.error), check.limit, verdict])
                if check.missed and n == max(by_resolution):
                    missed.setdefault(name, []).append(f"{check.name} is {check.error:.3g}, beyond {limit}")
        with ResultsLedger.shared(folder, warn) as ledger:
            picture = f"{name}-{args.scheme}.png"
            if places.is_earlier_output(folder / picture):
                ledger.inherit([picture])
            ledger.write(picture, functools.partial(plot, f"{name}, {args.scheme}", outcomes))
    table = format_rows(["case", "resolution", "figure", "error", "limit", "verdict"], rows)
    with ResultsLedger.shared(folder, warn) as ledger:
        ledger.write(_TABLE, table)
    if copy:
        atomic.write(copy, table)
    for name, misses in missed.items():
        print(*(f"MISS {name}: {miss}" for miss in misses), sep="\n")
    summary = f"Missed: {', '.join(missed)}." if missed else "No limit was missed at the finest spacing."
    print(f"{summary} Plots are in {folder}")
    return 1 if missed else 0
