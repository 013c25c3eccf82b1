"""`surfsph compare` with no wave: each board is towed free, with the rider as ballast.

A damper stands for the rider's balance. It bears no load once the board runs steadily.
"""

import argparse
import functools
from collections.abc import Mapping, Sequence
from typing import Any

from ...boards.board import Surfboard
from ...cases.parameters import Parameters
from ...cases.review import board_warnings
from ...cases.tow.points import BOARD_WEIGHT, board_alone, open_to_choice
from ...config.bare_numbers import Meant
from ...config.effects import refuse_in_vain
from ...config.flags import set_flags
from ...config.spec import rounded
from ...config.typed_units import ShownUnits
from ...errors import InputError
from ...riders.carriage import MOST_DAMPING
from ...sweep import page, session, towing
from ...sweep.companions import TowPair, rides_of
from ...sweep.comparison import COMPARED, Difference, differences, format_differences, tow_conclusions
from ...sweep.comparison_figures import draw_comparison, draw_pressures
from ...sweep.entrants import Entrant, changed
from ...sweep.folder import SweepFolder
from ...sweep.plan import Axes
from ...sweep.planned_ride import Point
from ...sweep.results import format_rows, outcome_of
from ...sweep.review import refuse_idle_in_all
from ...sweep.tow_results import TowRow, format_tows, has_loads, print_accuracy, print_tows, row_of

TABLE = "compare.csv"
_LENGTHS = ("dx", "lcg", "vcg", "gyradius")  # The axes of a tow that are lengths, and take one value here.
AXES = ("speed", *_LENGTHS, "damping")
_SPEEDS = [5.0, 7.0, 9.0]
_DAMPING = 3.5  # Over speed / beam. With 2, a surfboard's swing at 9 m/s dies away only slowly.


def add_arguments(group: argparse._ArgumentGroup) -> None:
    group.add_argument("--speed", nargs="+", metavar="X,Y", help="in m/s (default: 5,7,9)")
    for name in _LENGTHS:
        meaning = towing.AXES[name].help.replace("free: its", "the load's")
        group.add_argument(f"--{name}", nargs="+", metavar="M", help=meaning)
    group.add_argument(
        "--damping",
        nargs="+",
        metavar="RATE",
        help=f"of heave and pitch, in 1/s; 0 lets a board porpoise (default: {_DAMPING:g} speed / beam)",
    )
    towing.add_error_bars_flag(group)


def run(
    args: argparse.Namespace, entrants: Sequence[Entrant], rider_mass: float, axes: Axes, units: ShownUnits
) -> int:
    if args.water and args.water.lower() != "sph":
        raise InputError(f"--water {args.water} needs --wave-height; a tow is always in SPH")
    from_flags = set_flags(args, Parameters)
    refuse_in_vain({name: "there is no --wave-height" for name in from_flags if name not in open_to_choice()})
    speeds = axes.pop("speed", _SPEEDS)
    folder = SweepFolder.from_flags(args, TABLE)
    given = _single_values(axes)
    shared = towing.shared_values(args, open_to_choice(), swept=changed(entrants))

    boards = {entrant.name: board_alone({**shared, **entrant.values}) for entrant in entrants}
    points = []
    names = []
    for entrant in entrants:
        for speed in speeds:
            ballast = _ballast(boards[entrant.name], rider_mass, speed)
            points.append({**entrant.values, **ballast, **given, "speed": speed})
            names.append(entrant.name)
    # The points hold each board's own mass, which a tow has no other use for.
    shared_by_tows = {name: value for name, value in shared.items() if name not in BOARD_WEIGHT}
    tows = towing.plan_tows(folder.root, shared_by_tows, points, afresh=args.overwrite)
    refuse_idle_in_all(tows, typed=[*from_flags, *changed(entrants)])
    pairs = towing.pair_tows(args, folder.root, shared_by_tows, tows)
    rides = rides_of(pairs)
    stopped_by = session.run_rides(args, folder, rides)
    if args.dry_run:
        return 0

    rows = _write_results(folder, pairs, names, rider_mass)
    conclusions = tow_conclusions(rows, rider_mass, units)
    shown = {}
    for name, tow in zip(names, tows, strict=True):
        notes = list(board_warnings(tow.parameters))
        shown[name] = page.ShownBoard(boards[name], tow.parameters.fins, notes)
    folder.write(page.NAME, page.comparison_page(conclusions, shown, units.board))
    print(
        f"\n{conclusions.verdict}\nResults are in {folder.root}, and its {page.NAME} is the page.", flush=True
    )
    return session.verdict(args, [outcome_of(ride) for ride in rides], stopped_by)


def _single_values(axes: Axes) -> Point:
    for name, values in axes.items():
        if len(values) > 1:
            raise InputError(f"--{name} takes one value here; `surfsph tow --free` takes lists")
    return {name: values[0] for name, values in axes.items()}


def _ballast(board: Surfboard, rider_mass: float, speed: float) -> Mapping[str, Any]:
    return {
        "mass": Meant(rounded(rider_mass + board.properties.mass)),
        "damping": min(round(_DAMPING * speed / board.width, 1), MOST_DAMPING),
    }


def _write_results(
    folder: SweepFolder, pairs: Sequence[TowPair], names: Sequence[str], rider_mass: float
) -> list[TowRow]:
    """Write and print the tables and the pictures, and return the rows. `names` has each pair's board."""
    outcomes = [outcome_of(pair.tow) for pair in pairs]
    rows = []
    bottoms = []
    for outcome, pair, name in zip(outcomes, pairs, names, strict=True):
        row = row_of(outcome, pair) | {"board": name}
        rows.append(row)
        bottoms.append(outcome.ride.job.summary().get("bottom") if has_loads(row) else None)
    found = list(differences(rows))

    folder.write_table(TABLE, format_tows(rows, outcomes, first=["board"]))
    folder.write("differences.csv", format_rows(Difference._fields, found))
    folder.write("compare.png", functools.partial(draw_comparison, rows, rider_mass))
    folder.write("pressure.png", functools.partial(draw_pressures, rows, bottoms))
    print_tows(rows, outcomes, ["board", "speed"], COMPARED)
    if found:
        print(f"\n{format_differences(found)}")
    print_accuracy(rows)
    return rows
