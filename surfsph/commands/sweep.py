"""Run a ride for every combination of parameter values, and tabulate the errors.

For example: surfsph sweep --set mu=2,5,10 --set target_z=-0.4,-0.2 -d DIR
The same command goes on with an interrupted sweep, and never repeats a finished ride.
"""

import argparse

from ..config.flags import takes_numbers
from ..sweep import session
from ..sweep.plan import grid, parse_axes, plan
from ..sweep.results import outcome
from ..sweep.review import check_axes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    words = "a parameter and its values; the first --set gives the table's rows, the second its columns"
    axes = parser.add_argument(
        "--set", action="append", required=True, dest="axes", metavar="NAME=V1,V2", help=words
    )
    takes_numbers(axes, many=True)
    session.add_arguments(parser, "sweep_output")


def run(args: argparse.Namespace) -> int:
    axes, root = parse_axes(args.axes, warn=session.warn), session.folder(args)
    rides = plan(root, session.layers(args, list(axes)), grid(axes))
    check_axes(axes, rides)
    stopped_by = session.execute(args, rides)
    if args.dry_run:
        return 0
    outcomes = [outcome(ride) for ride in rides]
    session.write_results(args, axes, outcomes)
    return session.verdict(args, outcomes, stopped_by)
