"""The studies of Septiawan (2018), section 4, and the command line of automate.py."""

import argparse
import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..config.flags import Parser, add_help, takes_numbers
from ..config.lists import split_names
from ..errors import InputError, run_command
from . import session
from .plan import Axes, Ride, grid, parse_axes, plan, show
from .results import outcome
from .review import check_axes

TARGETS = [-0.6, -0.5, -0.4, -0.3, -0.2]
# The paper's best setting. Its row and its column of Table 1 make the "cross".
BEST = {"mu": 5.0, "theta_ref": -0.07}


@dataclass(frozen=True)
class Study:
    """A grid of rides, and the names in `figures` of the functions that draw it."""

    axes: Axes
    figures: tuple[str, ...]
    with_sums: bool = False


_GAINS = [1.0, 2.0, 5.0, 10.0, 20.0, 50.0]
_TABLE_1 = {"mu": _GAINS, "theta_ref": [-0.05, -0.06, -0.07, -0.08, -0.09, -0.1], "target_z": TARGETS}
STUDIES = {
    "uncontrolled": Study({"controller": ["none"]}, ("uncontrolled",)),
    "table1": Study(_TABLE_1, ("figure6", "figure7"), with_sums=True),
    "sigma": Study({"sigma": _GAINS, "target_z": TARGETS}, ("sigma",)),
}


def _distance(values: dict[str, Any]) -> int:
    """0 at the paper's best setting, 1 elsewhere on the cross, 2 off it."""
    return sum(values.get(name, best) != best for name, best in BEST.items())


def _parser() -> argparse.ArgumentParser:
    parser = Parser(
        prog="automate.py", description="Run the paper's studies and draw their figures.", allow_abbrev=False
    )
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=f"any of {', '.join(STUDIES)} (all)")
    only = parser.add_argument(
        "--only", action="append", default=[], metavar="NAME=V1,V2", help="run only rides with these values"
    )
    takes_numbers(only, many=True)
    words = "of Table 1, run only the row mu=5 and the column theta_ref=-0.07"
    parser.add_argument("--cross", action="store_true", help=words)
    session.add_arguments(parser, "outputs", table="")
    add_help(parser)
    return parser


def _select(args: argparse.Namespace, studies: dict[str, Study], rides: Sequence[Ride]) -> list[Ride]:
    """The rides asked for, those nearest the paper's best setting first."""
    only = parse_axes(args.only, "--only")
    for name, values in only.items():
        known = [value for study in studies.values() for value in study.axes.get(name, [])]
        if not known:
            raise InputError(f"--only {name}: not swept by {', '.join(studies)}")
        if unknown := [value for value in values if value not in known]:
            raise InputError(f"--only {name}={show(unknown)}: the values are {show(sorted(set(known)))}")
    chosen = [
        ride
        for ride in rides
        if all(value in only.get(name, [value]) for name, value in ride.values.items())
        and not (args.cross and _distance(ride.values) > 1)
    ]
    if not chosen:
        raise InputError("--only and --cross together leave no ride")
    # The column comes before the row, because Figure 7 needs only the column.
    return sorted(chosen, key=lambda ride: (_distance(ride.values), ride.values.get("mu") == BEST["mu"]))


def _run(args: argparse.Namespace) -> int:
    args.studies = split_names(args.studies)
    for name in args.studies:
        if name not in STUDIES:
            raise InputError(f"no study is named {name!r}; there are {', '.join(STUDIES)}")
    studies = {name: STUDIES[name] for name in args.studies or STUDIES}
    root = session.folder(args)
    # One folder of rides serves every study, so a ride that two of them share runs once.
    rides = {
        name: plan(root, session.layers(args, list(study.axes)), grid(study.axes))
        for name, study in studies.items()
    }
    for name, study in studies.items():
        check_axes(study.axes, rides[name])
    chosen = _select(args, studies, [ride for group in rides.values() for ride in group])
    stopped_by = session.execute(args, chosen)
    if args.dry_run:
        return 0
    from . import figures

    for name, study in studies.items():
        outcomes = [outcome(ride) for ride in rides[name]]
        session.write_results(args, study.axes, outcomes, name, study.with_sums)
        for figure in study.figures:
            session.write(root, f"{name}/{figure}.png", functools.partial(getattr(figures, figure), outcomes))
    return session.verdict(args, [outcome(ride) for ride in chosen], stopped_by)


def main(argv: Sequence[str] | None = None) -> int:
    return run_command(lambda: _run(_parser().parse_args(argv)), "automate.py")
