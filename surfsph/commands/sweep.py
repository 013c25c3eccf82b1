"""Run a ride for every combination of parameter values, and tabulate the errors.

For example: surfsph sweep --set mu=2,5,10 --set target_z=-0.4,-0.2 -d DIR
The same command goes on with an interrupted sweep, and never repeats a finished ride.
"""

import argparse

from ..cases.parameters import Parameters
from ..config.flags import set_flags, takes_numbers
from ..run.case_file import typed_names
from ..sweep import flags, session
from ..sweep.folder import SweepFolder
from ..sweep.plan import grid, parse_axes, plan
from ..sweep.planned_ride import Point, label
from ..sweep.results import SmallWave, SweepRow, outcome_of
from ..sweep.review import check_axes, refuse_idle_in_all


def add_arguments(parser: argparse.ArgumentParser) -> None:
    axes = parser.add_argument(
        "--set",
        action="append",
        required=True,
        dest="axes",
        metavar="NAME=V1,V2",
        help="a parameter and its values; the first --set gives the table's rows, the second its columns",
    )
    takes_numbers(axes, many=True)
    flags.add_arguments(parser, usual_folder="sweep_output")


def run(args: argparse.Namespace) -> int:
    axes = parse_axes(args.axes)
    folder = SweepFolder.from_flags(args)
    layers = flags.shared_layers(args, swept=list(axes))
    points = grid(axes)
    small_waves: list[SmallWave] = []

    def note_small_wave(point: Point, cause: str) -> None:
        print(f"{label(point)} has no ride: {cause}", flush=True)
        small_waves.append(SmallWave(point, cause))

    rides = plan(folder.root, layers, points, on_small_wave=note_small_wave)
    if not small_waves:  # Otherwise some value has had an effect, whatever the rides that are left show.
        check_axes(axes, rides)
    refuse_idle_in_all(rides, typed_names(args.case or None, set_flags(args, Parameters)))
    stopped_by = session.run_rides(args, folder, rides)
    if args.dry_run:
        return 0
    outcomes = [outcome_of(ride) for ride in rides]
    rows: list[SweepRow] = [*outcomes, *small_waves]
    row_of = {label(row.point): row for row in rows}
    session.write_results(folder, axes, [row_of[label(point)] for point in points])
    return session.verdict(args, outcomes, stopped_by)
