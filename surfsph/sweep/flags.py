"""The flags that `surfsph sweep`, `tow`, `compare` and automate.py share."""

import argparse
import sys
from collections.abc import Collection, Mapping
from typing import Any

from ..cases.parameters import Parameters
from ..config.flags import PREFIX, add_set_flags, flag
from ..config.lists import check_one_value
from ..config.sets import merge
from ..errors import InputError
from ..run import output_paths
from ..run.case_file import given_layers

RESULTS = "results.csv"


def warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr)


def add_arguments(
    parser: argparse.ArgumentParser,
    usual_folder: str,
    table: str = RESULTS,
    skip: Collection[str] = (),
    defaults: Mapping[str, str] | None = None,
    usual: Collection[str] = (),
) -> None:
    """Add the flags that choose a sweep's folder and its workers, and one for each parameter.

    Args:
        parser: the command's.
        usual_folder: the folder that is filled unless -d names another.
        table: the CSV file that -o can copy. It is empty if the command writes several.
        skip: the parameters that get no flag.
        defaults: words for the defaults that differ from a ride's.
        usual: the parameters that a short --help lists, if they differ from a ride's.
    """
    output_paths.add_folder_flags(parser, usual_folder, table, "delete these rides' runs, and run them again")
    parser.set_defaults(usual_folder=usual_folder, table=table)
    parser.add_argument("--case", metavar="FILE", help="a case file with the parameters that all rides share")
    parser.add_argument(
        "-j", "--jobs", type=int, metavar="N", help="rides at once on this machine (one a core)"
    )
    parser.add_argument(
        "--workers", metavar="FILE", help="also run on the ssh hosts of this automan config.json"
    )
    modes = parser.add_mutually_exclusive_group()
    modes.add_argument(
        "--dry-run", action="store_true", help="say how many rides and how long, and write nothing"
    )
    modes.add_argument(
        "--slurm", action="store_true", help="write DIR/array.sh, a job array of the unfinished rides"
    )
    modes.add_argument("--gather", action="store_true", help="write the results so far, and run nothing")
    default_words = {"snapshot_interval": "0"}
    if defaults:
        default_words |= defaults
    add_set_flags(parser, Parameters, skip, default_words, usual)


def shared_layers(args: argparse.Namespace, swept: Collection[str] = ()) -> list[dict[str, Any]]:
    """The layers of values that every ride shares. Raises InputError for a flag that an axis overrides."""
    case = args.case if args.case else None
    from_case, from_flags = given_layers(case, args)
    for name, value in from_flags.items():
        if isinstance(value, float):
            refuse_a_pair(flag(name), getattr(args, PREFIX + name))
    for name in swept:
        overridden = _overridden_flag(name, from_flags)
        if overridden:
            raise InputError(f"{name} is swept, so {flag(overridden)} would have no effect")
    # A saved case has snapshots on, so only the flag asks for them.
    return [from_case, {"snapshot_interval": 0.0}, from_flags]


def refuse_a_pair(flag_name: str, text: str) -> None:
    """In a command whose other flags take lists, a comma in a flag that takes one number is in doubt."""
    try:
        check_one_value(text)
    except ValueError as error:
        raise InputError(f"{flag_name}: {error}") from None


def _overridden_flag(swept: str, from_flags: Mapping[str, Any]) -> str | None:
    """The flag that sets the swept parameter, or that says the same in another way."""
    if swept in from_flags:
        return swept
    standing = merge(Parameters, [from_flags, {swept: None}])
    for name in from_flags:
        if name not in standing:
            return name
    return None


def check_worker_flags(args: argparse.Namespace) -> None:
    """Refuse a number of jobs that would run nothing, and flags for workers that would not be used."""
    fewest_jobs = 0 if args.workers else 1
    if args.jobs is not None and args.jobs < fewest_jobs:
        raise InputError(f"--jobs is {args.jobs}; it must be at least 1, or 0 with --workers")
    if not (args.gather or args.slurm):
        return
    mode = "--gather" if args.gather else "--slurm"
    for name, value in (("--jobs", args.jobs), ("--workers", args.workers)):
        if value is not None:
            raise InputError(f"{name} has no effect with {mode}, which runs no ride itself; leave it out")
    if args.gather and args.overwrite and not args.output:
        raise InputError("--overwrite has no effect with --gather, which runs no ride; leave it out")
