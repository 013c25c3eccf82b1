"""Tow a board, held or free to heave and pitch, and give its lift, resistance, trim and wetted area.

For example: surfsph tow --trim 6,8,10 --draft 0.05 --speed 2.8 -d DIR
or: surfsph tow --board fridsma --free --mass 7.26 --lcg 0.457 --vcg 0.067 --gyradius 0.286 --speed 4,6
Every combination is towed, with the delta-plus scheme, and again at a second spacing for its errors.
The same command goes on after an interruption. docs/towing.md says how far the figures can be trusted.
"""

import argparse
import functools
from collections.abc import Sequence
from pathlib import Path

from ..cases.parameters import Parameters
from ..cases.tow.points import BALLAST, open_to_choice
from ..config.flags import set_flags
from ..config.units import has_unit
from ..errors import InputError
from ..postproc.text import printable
from ..sweep import session, towing
from ..sweep.companions import TowPair, rides_of
from ..sweep.folder import SweepFolder
from ..sweep.plan import Axes, grid
from ..sweep.results import outcome_of
from ..sweep.review import refuse_idle_in_all
from ..sweep.tow_figure import draw_tows
from ..sweep.tow_results import format_tows, print_accuracy, print_tows, row_of

_TABLE = "tow.csv"
# The results that tow.png shows.
_HELD_RESULTS = ("lift", "drag", "moment", "centre_of_pressure")
_FREE_RESULTS = ("resistance", "trim", "rise", "wetted_area")
_LEAST_LIKELY_TRIM = 0.5  # Degrees. If all the trims are smaller, they were probably meant in radians.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--free", action="store_true", help="let the hull heave and pitch; it needs --mass")
    for name, spec in towing.AXES.items():
        parser.add_argument(f"--{name}", nargs="+", required=name == "speed", metavar="X,Y", help=spec.help)
    towing.add_arguments(parser, "tow_output", _TABLE, offered=open_to_choice())


def run(args: argparse.Namespace) -> int:
    axes = towing.read_axes(args, list(towing.AXES))
    folder = SweepFolder.from_flags(args)
    _check_axes(axes, args.free)
    _refuse_radians(axes, args.trim)
    shared = towing.shared_values(args, offered=open_to_choice())
    tows = towing.plan_tows(folder.root, shared, grid(axes), afresh=args.overwrite)
    refuse_idle_in_all(tows, typed=set_flags(args, Parameters))
    pairs = towing.pair_tows(args, folder.root, shared, tows)
    rides = rides_of(pairs)
    stopped_by = session.run_rides(args, folder, rides)
    if args.dry_run:
        return 0
    _write_results(folder, axes, pairs, args.free)
    return session.verdict(args, [outcome_of(ride) for ride in rides], stopped_by)


def _check_axes(axes: Axes, is_free: bool) -> None:
    if is_free:
        if "mass" not in axes:
            raise InputError("--free needs --mass, of the hull and its load")
        return
    for name in BALLAST:
        if name in axes:
            raise InputError(f"--{name} is for a hull that heaves and pitches: add --free")
    missing = [f"--{name}" for name in ("trim", "draft") if name not in axes]
    if missing:
        raise InputError(f"a held tow needs {' and '.join(missing)}; or give --free and --mass")


def _refuse_radians(axes: Axes, typed_trims: Sequence[str]) -> None:
    if "trim" not in axes:
        return
    largest = max(abs(trim) for trim in axes["trim"])
    if 0 < largest < _LEAST_LIKELY_TRIM and not has_unit(" ".join(typed_trims)):
        raise InputError(
            f"a bare number after --trim is in degrees, and {largest:g} looks like radians; "
            f'write "{largest:g} rad" or "{largest:g} deg"'
        )


def _write_results(folder: SweepFolder, axes: Axes, pairs: Sequence[TowPair], is_free: bool) -> None:
    outcomes = [outcome_of(pair.tow) for pair in pairs]
    rows = [row_of(outcome, pair) for outcome, pair in zip(outcomes, pairs, strict=True)]
    folder.write_table(_TABLE, format_tows(rows, outcomes))

    drawn = _FREE_RESULTS if is_free else _HELD_RESULTS
    points = [outcome.ride.point for outcome in outcomes]
    board = printable(Path(outcomes[0].ride.parameters.board).name)
    folder.write("tow.png", functools.partial(draw_tows, rows, points, drawn, board))

    printed = _FREE_RESULTS if is_free else (*_HELD_RESULTS, "friction")
    print_tows(rows, outcomes, list(axes), printed)
    print_accuracy(rows)
    print(f"Resistance is the pressure's drag and the friction. Results are in {folder.root}", flush=True)
