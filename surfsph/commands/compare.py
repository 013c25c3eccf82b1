"""Tow several boards under one rider, and compare their resistance, trim, wetted area and bottom pressure.

For example: surfsph compare shortboard mine.s3dx --rider-mass 75 --speed 5,7,9 -d DIR
Each board is free to heave and pitch, as in `surfsph tow --free`, and the rider is ballast on it.
A damper stands for the rider's balance. It bears no load once the board runs steadily.
Each tow is repeated at a second spacing, and a difference is called only if it is beyond the errors.
The same command goes on after an interruption. docs/towing.md says how far the figures can be trusted.
"""

import argparse
import functools
from collections.abc import Mapping, Sequence
from typing import Any

from ..cases.parameters import Parameters
from ..cases.tow.points import BOARD_WEIGHT, board_alone, open_to_choice
from ..config.bare_numbers import Meant, refuse_doubtful
from ..config.flags import set_flags
from ..config.spec import Spec, rounded
from ..errors import InputError
from ..parameters import parse_value
from ..riders.carriage import MOST_DAMPING
from ..sweep import session, towing
from ..sweep.companions import TowPair, rides_of
from ..sweep.comparison import COMPARED, Difference, differences, format_differences, short_names
from ..sweep.comparison_figures import draw_comparison, draw_pressures
from ..sweep.flags import refuse_a_pair
from ..sweep.folder import SweepFolder
from ..sweep.plan import Axes
from ..sweep.planned_ride import Point
from ..sweep.results import format_rows, outcome_of
from ..sweep.review import refuse_idle_in_all
from ..sweep.tow_results import format_tows, has_loads, print_accuracy, print_tows, row_of

_TABLE = "compare.csv"
_RIDER_MASS = Spec(0.0, "of the rider, in kg; each board's own is added", "kg", above=0, usual=(0.02, 200))
_LENGTHS = ("dx", "lcg", "vcg", "gyradius")  # The axes of a tow that are lengths, and take one value here.
_DAMPING = 3.5  # Over speed / beam. With 2, a surfboard's swing at 9 m/s dies away only slowly.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("boards", nargs="+", metavar="BOARD", help="two or more: built-in names or files")
    parser.add_argument(
        "--rider-mass", "--mass", nargs="+", required=True, metavar="KG", help=_RIDER_MASS.help
    )
    parser.add_argument(
        "--speed", nargs="+", default=["5,7,9"], metavar="X,Y", help="in m/s (default: 5,7,9)"
    )
    for name in _LENGTHS:
        meaning = towing.AXES[name].help.replace("free: its", "the load's")
        parser.add_argument(f"--{name}", nargs="+", metavar="M", help=meaning)
    parser.add_argument(
        "--damping",
        nargs="+",
        metavar="RATE",
        help=f"of heave and pitch, in 1/s; 0 lets a board porpoise (default: {_DAMPING:g} speed / beam)",
    )
    with_flags = [name for name in open_to_choice() if name != "board"]
    towing.add_arguments(parser, "compare_output", _TABLE, offered=with_flags)


def run(args: argparse.Namespace) -> int:
    boards = list(dict.fromkeys(parse_value("board", board) for board in args.boards))
    if len(boards) < 2:
        raise InputError("name at least two different boards; `surfsph tow --free` tows one")
    typed_mass = " ".join(args.rider_mass)
    refuse_a_pair("--rider-mass", typed_mass)
    rider_mass = _RIDER_MASS.convert("--rider-mass", typed_mass)
    refuse_doubtful("--rider-mass", rider_mass, _RIDER_MASS.unit, _RIDER_MASS.usual)
    axes = towing.read_axes(args, ["speed", *_LENGTHS, "damping"])
    speeds = axes.pop("speed")
    folder = SweepFolder.from_flags(args)
    given = _single_values(axes)
    shared = towing.shared_values(args, open_to_choice())

    points = []
    for board in boards:
        points += _points_of(board, shared, rider_mass, speeds, given)
    # The points hold each board's own mass, which a tow has no other use for.
    shared_by_tows = {name: value for name, value in shared.items() if name not in BOARD_WEIGHT}
    tows = towing.plan_tows(folder.root, shared_by_tows, points, afresh=args.overwrite)
    refuse_idle_in_all(tows, typed=set_flags(args, Parameters))
    pairs = towing.pair_tows(args, folder.root, shared_by_tows, tows)
    rides = rides_of(pairs)
    stopped_by = session.run_rides(args, folder, rides)
    if args.dry_run:
        return 0
    _write_results(folder, pairs, short_names(boards), rider_mass)
    return session.verdict(args, [outcome_of(ride) for ride in rides], stopped_by)


def _single_values(axes: Axes) -> Point:
    for name, values in axes.items():
        if len(values) > 1:
            raise InputError(f"--{name} takes one value here; `surfsph tow --free` takes lists")
    return {name: values[0] for name, values in axes.items()}


def _points_of(
    board: str, shared: Mapping[str, Any], rider_mass: float, speeds: Sequence[float], given: Point
) -> list[Point]:
    """The tow of one board at each speed. `given` has the values that the user chose for every tow."""
    surfboard = board_alone({**shared, "board": board})
    mass = Meant(rounded(rider_mass + surfboard.properties.mass))
    points = []
    for speed in speeds:
        damping = min(round(_DAMPING * speed / surfboard.width, 1), MOST_DAMPING)
        points.append({"board": board, "mass": mass, "damping": damping, **given, "speed": speed})
    return points


def _write_results(
    folder: SweepFolder, pairs: Sequence[TowPair], names: Mapping[str, str], rider_mass: float
) -> None:
    """`names` has the short name of each board."""
    outcomes = [outcome_of(pair.tow) for pair in pairs]
    rows = []
    bottoms = []
    for outcome, pair in zip(outcomes, pairs, strict=True):
        row = row_of(outcome, pair)
        row["board"] = names[row["board"]]
        rows.append(row)
        bottoms.append(outcome.ride.job.summary().get("bottom") if has_loads(row) else None)
    found = list(differences(rows))

    folder.write_table(_TABLE, format_tows(rows, outcomes, first=["board"]))
    folder.write("differences.csv", format_rows(Difference._fields, found))
    folder.write("compare.png", functools.partial(draw_comparison, rows, rider_mass))
    folder.write("pressure.png", functools.partial(draw_pressures, rows, bottoms))
    print_tows(rows, outcomes, ["board", "speed"], COMPARED)
    if found:
        print(f"\n{format_differences(found)}")
    print_accuracy(rows)
    print(f"Results are in {folder.root}", flush=True)
