"""Run cases with a known answer, and print each error beside its limit.

Each case is plotted against its reference. The exit status is 1 if a limit is missed at the finest
resolution that was run; misses at coarser ones are shown but do not count.
"""

import argparse
import functools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ..cases.validation.case import SCHEMES
from ..cases.validation.catalogue import EVERY_CASE, EXPERIMENTS, usual_resolution
from ..cases.validation.findings import ErrorCheck, Findings
from ..cases.validation.report import checks_at, plot_findings
from ..config.lists import split_names
from ..config.spec import Spec
from ..config.text import shown, suggestion
from ..engine.threads import checked_threads
from ..errors import InputError
from ..postproc import atomic
from ..run import output_paths
from ..run.ledger import ResultsLedger
from ..sweep.results import format_rows
from ._validating import Validator
from ._viewing import warn

_FOLDER = "validation"
_TABLE = "validation.csv"
_RESOLUTION = Spec(4, "particles on a case's length")
_COARSEST = 4
_FINEST = 400


class _CheckRow(NamedTuple):
    """One line of the table."""

    case: str
    resolution: int
    check: ErrorCheck


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("cases", nargs="*", metavar="CASE", help=f"{', '.join(EVERY_CASE)}; all if none is named")
    tier = parser.add_mutually_exclusive_group()
    tier.add_argument("--full", action="store_true", help="three resolutions of each case, not one")
    tier.add_argument(
        "--resolution", nargs="+", metavar="N", help=f"these resolutions, {_COARSEST} to {_FINEST}"
    )
    add("--scheme", choices=SCHEMES, default="delta-plus", help="SPH scheme")
    add("--integrator", choices=("verlet", "rk4"), help="of delta-plus (default: verlet)")
    add("--engine", choices=("fast", "pysph"), default="fast", help="code generator")
    add("--threads", type=int, default=1, help="threads of each run (default: 1)")
    add("--snapshots", action="store_true", help="write snapshots of each run, for pysph view")
    output_paths.add_folder_flags(parser, _FOLDER, "the table", "delete the earlier runs, not set them aside")
    add("--resume", action="store_true", help="keep finished runs, and finish the others")


def run(args: argparse.Namespace) -> int:
    names = split_names(args.cases)
    resolutions = []
    if args.resolution:
        resolutions = _RESOLUTION.each("--resolution", " ".join(args.resolution))
    folder, copy = output_paths.folder_and_copy(args.directory, args.output)
    if folder is None:
        folder = Path(_FOLDER)
    copy = output_paths.checked_copy(copy, folder / _TABLE, args.overwrite, args.resume)
    _check_flags(args, names, resolutions)
    has_runs = any(folder.glob("*-*/summary.json")) or any(folder.glob("*-*/*/summary.json"))
    if args.resume and not names and not has_runs:  # With named cases it starts, for a batch job.
        raise InputError(
            f"there is no validation to resume in {folder}. Check the folder's name; to start there, "
            "leave out --resume, or name the cases"
        )
    validator = Validator(
        folder,
        scheme=args.scheme,
        integrator=args.integrator or "verlet",
        engine=args.engine,
        threads=args.threads,
        snapshots=args.snapshots,
        resume=args.resume,
        overwrite=args.overwrite,
    )
    plan = _plan(validator, names, resolutions, args.full)

    print(f"{'case':<15}{'n':>4}  {'figure':<44}{'error':>9}{'limit':>9}", flush=True)
    rows = []
    for name, planned in plan.items():
        rows += _validate(validator, name, planned)
    _write_table(rows, folder, copy)

    misses = [row for row in rows if row.check.missed and row.resolution == max(plan[row.case])]
    limited = {row.case for row in rows if row.check.limit is not None}
    _print_summary(misses, [name for name in plan if name not in limited], folder)
    return 1 if misses else 0


def _check_flags(args: argparse.Namespace, names: Sequence[str], resolutions: Sequence[int]) -> None:
    if args.resume and args.overwrite:
        raise InputError("give --resume or --overwrite, not both")
    for name in names:
        if name not in EVERY_CASE:
            hint = suggestion(name, EVERY_CASE) or "; see --help"
            raise InputError(f"unknown case {shown(name)}{hint}")
    if not all(_COARSEST <= resolution <= _FINEST for resolution in resolutions):
        raise InputError(f"--resolution must be between {_COARSEST} and {_FINEST}")
    checked_threads(args.threads, name="--threads")
    if args.integrator and args.scheme == "paper":
        raise InputError("--integrator is for delta-plus; the paper's scheme has its own leapfrog")


def _plan(
    validator: Validator, names: Sequence[str], resolutions: Sequence[int], is_full: bool
) -> dict[str, list[int]]:
    """The resolutions of each case, from coarse to fine. Raises InputError before anything has run.

    If no case is named, an experiment that cannot run with these flags is left out with a warning.
    """
    plan = {}
    for name in names or EVERY_CASE:
        if resolutions:
            planned = sorted(set(resolutions))
        elif is_full:
            planned = list(EVERY_CASE[name].resolutions)
        else:
            planned = [usual_resolution(name)]
        try:
            for resolution in planned:
                validator.check(name, resolution)
        except InputError as error:
            if names or name not in EXPERIMENTS:
                raise
            warn(f"{error}; it is left out")
        else:
            plan[name] = planned
    return plan


def _validate(validator: Validator, name: str, resolutions: Sequence[int]) -> list[_CheckRow]:
    """Run one case at each resolution, print its rows as they come, and plot it."""
    by_resolution = {}
    rows = []
    for resolution in resolutions:
        by_resolution[resolution] = validator.run(name, resolution)
        for check in checks_at(name, by_resolution, resolution):
            limit = "" if check.limit is None else f"{check.limit:.3g}"
            figure = f"{check.name:<44}{check.error:>9.4f}{limit:>9}"
            print(f"{name:<15}{resolution:>4}  {figure}  {check.verdict}", flush=True)
            rows.append(_CheckRow(name, resolution, check))
    _write_plot(validator.root, name, validator.scheme, by_resolution)
    return rows


def _write_plot(folder: Path, name: str, scheme: str, by_resolution: Mapping[int, Findings]) -> None:
    picture = f"{name}-{scheme}.png"
    with ResultsLedger.shared(folder, warn) as ledger:
        if output_paths.is_earlier_output(folder / picture):
            ledger.inherit([picture])
        ledger.write(picture, functools.partial(plot_findings, f"{name}, {scheme}", by_resolution))


def _write_table(rows: Sequence[_CheckRow], folder: Path, copy: Path | None) -> None:
    header = ["case", "resolution", "figure", "error", "limit", "verdict"]
    cells = [
        [case, resolution, check.name, float(check.error), check.limit, check.verdict]
        for case, resolution, check in rows
    ]
    table = format_rows(header, cells)
    with ResultsLedger.shared(folder, warn) as ledger:
        ledger.write(_TABLE, table)
    if copy:
        atomic.write(copy, table)


def _print_summary(misses: Sequence[_CheckRow], unlimited: Sequence[str], folder: Path) -> None:
    for case, _, check in misses:
        print(f"MISS {case}: {check.name} is {check.error:.3g}, beyond {check.limit:.3g}")
    if misses:
        missed_cases = dict.fromkeys(row.case for row in misses)
        summary = f"Missed: {', '.join(missed_cases)}."
    else:
        summary = "No limit was missed at the finest spacing."
    for name in unlimited:
        summary += f" {name} has no limit, so it has neither passed nor missed."
    print(f"{summary} Plots are in {folder}")
