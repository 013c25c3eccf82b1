"""The studies of Septiawan (2018), section 4, and the command line of automate.py."""

import argparse
import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..config.flags import Parser, add_help, takes_numbers
from ..config.lists import split_names
from ..errors import InputError, run_command
from ..postproc.text import escaped_output
from . import flags, session
from .folder import SweepFolder
from .plan import Axes, grid, parse_axes, plan
from .planned_ride import PlannedRide, Point, exact_text
from .results import outcome_of
from .review import check_axes

TARGETS = [-0.6, -0.5, -0.4, -0.3, -0.2]
_GAINS = [1.0, 2.0, 5.0, 10.0, 20.0, 50.0]
_PITCHES_OF_REST = [-0.05, -0.06, -0.07, -0.08, -0.09, -0.1]
# The paper's best setting. Its row and its column of Table 1 make the "cross".
BEST = {"mu": 5.0, "theta_ref": -0.07}


@dataclass(frozen=True)
class Study:
    """A grid of rides.

    Attributes:
        pictures: the names of its figures, as `paper_figures.PICTURES` has them.
        with_sums: whether its table has the cumulative errors.
    """

    axes: Axes
    pictures: tuple[str, ...]
    with_sums: bool = False


STUDIES = {
    "uncontrolled": Study({"controller": ["none"]}, pictures=("uncontrolled.png",)),
    "table1": Study(
        {"mu": _GAINS, "theta_ref": _PITCHES_OF_REST, "target_z": TARGETS},
        pictures=("figure6.png", "figure7.png"),
        with_sums=True,
    ),
    "sigma": Study({"sigma": _GAINS, "target_z": TARGETS}, pictures=("sigma.png",)),
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run automate.py with these arguments, and return its exit status."""
    return run_command(lambda: _run(_create_parser().parse_args(argv)), "automate.py")


def _create_parser() -> argparse.ArgumentParser:
    parser = Parser(
        prog="automate.py", description="Run the paper's studies and draw their figures.", allow_abbrev=False
    )
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=f"any of {', '.join(STUDIES)} (all)")
    only = parser.add_argument(
        "--only", action="append", default=[], metavar="NAME=V1,V2", help="run only rides with these values"
    )
    takes_numbers(only, many=True)
    parser.add_argument(
        "--cross",
        action="store_true",
        help="of Table 1, run only the row mu=5 and the column theta_ref=-0.07",
    )
    flags.add_arguments(parser, usual_folder="outputs", table="")
    add_help(parser)
    return parser


@escaped_output()
def _run(args: argparse.Namespace) -> int:
    studies = _named_studies(split_names(args.studies))
    folder = SweepFolder.from_flags(args)
    # One folder of rides serves every study, so a ride that two of them share runs once.
    rides_by_study = {}
    for name, study in studies.items():
        layers = flags.shared_layers(args, swept=list(study.axes))
        rides_by_study[name] = plan(folder.root, layers, grid(study.axes))
    all_rides = []
    for name, study in studies.items():
        check_axes(study.axes, rides_by_study[name])
        all_rides += rides_by_study[name]

    only = parse_axes(args.only, "--only")
    _check_only(only, studies)
    chosen = _choose_rides(all_rides, only, args.cross)
    stopped_by = session.run_rides(args, folder, chosen)
    if args.dry_run:
        return 0
    for name, rides in rides_by_study.items():
        _write_study(folder, name, rides)
    return session.verdict(args, [outcome_of(ride) for ride in chosen], stopped_by)


def _named_studies(names: Sequence[str]) -> dict[str, Study]:
    """The studies with these names, or all of them if none is named."""
    if not names:
        return STUDIES
    for name in names:
        if name not in STUDIES:
            raise InputError(f"no study is named {name!r}; there are {', '.join(STUDIES)}")
    return {name: STUDIES[name] for name in names}


def _check_only(only: Axes, studies: Mapping[str, Study]) -> None:
    """Refuse a value after --only that none of the studies has."""
    for name, values in only.items():
        known = set()
        for study in studies.values():
            known |= set(study.axes.get(name, []))
        if not known:
            raise InputError(f"--only {name}: not swept by {', '.join(studies)}")
        unknown = [value for value in values if value not in known]
        if unknown:
            raise InputError(
                f"--only {name}={exact_text(unknown)}: the values are {exact_text(sorted(known))}"
            )


def _choose_rides(rides: Sequence[PlannedRide], only: Axes, cross: bool) -> list[PlannedRide]:
    """The rides that --only and --cross ask for, with those nearest the paper's best setting first."""
    chosen = [ride for ride in rides if _is_within(only, ride.point)]
    if cross:
        chosen = [ride for ride in chosen if _distance_from_best(ride.point) <= 1]
    if not chosen:
        raise InputError("--only and --cross together leave no ride")

    def turn(ride: PlannedRide) -> tuple[int, bool]:
        # The column comes before the row, because Figure 7 needs only the column.
        is_in_the_row = ride.point.get("mu") == BEST["mu"]
        return _distance_from_best(ride.point), is_in_the_row

    return sorted(chosen, key=turn)


def _is_within(only: Axes, point: Point) -> bool:
    """Whether the point has one of the listed values, on each of these axes that it has at all."""
    return all(point[name] in values for name, values in only.items() if name in point)


def _distance_from_best(point: Point) -> int:
    """0 at the paper's best setting, 1 elsewhere on the cross, and 2 off it."""
    return sum(point.get(name, best) != best for name, best in BEST.items())


def _write_study(folder: SweepFolder, name: str, rides: Sequence[PlannedRide]) -> None:
    from .paper_figures import PICTURES  # It loads Matplotlib, which a dry run does not need.

    study = STUDIES[name]
    outcomes = [outcome_of(ride) for ride in rides]
    session.write_results(folder, study.axes, outcomes, study=name, with_sums=study.with_sums)
    for picture in study.pictures:
        folder.write(f"{name}/{picture}", functools.partial(PICTURES[picture], outcomes))
