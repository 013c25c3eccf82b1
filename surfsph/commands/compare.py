"""Tow several boards under one rider, and compare their resistance, trim, wetted area and bottom pressure.

For example: surfsph compare shortboard mine.s3dx --rider-mass 75 --speed 5,7,9 -d DIR
Each board is free to heave and pitch, as in `surfsph tow --free`, and the rider is ballast on it.
A damper stands for the rider's balance. It bears no load once the board runs steadily.
The same command goes on after an interruption. docs/towing.md says how far the figures can be trusted.
"""

import argparse
import functools

from ..boards import load_board
from ..config.spec import Spec, rounded
from ..config.text import markdown
from ..errors import InputError
from ..parameters import parse_value
from ..parameters.model import unchecked
from ..parameters.tow import MOST_DAMPING
from ..sweep import session
from ..sweep.comparison import COMPARED, Difference, differences, draw_comparison, draw_pressures, short_names
from ..sweep.results import format_rows, outcome
from ..sweep.tow_figure import TITLES
from ..sweep.tow_loads import format_csv, gather
from ..sweep.towing import DEFAULTS, OWN, plan_tows, shared_values
from .tow import AXES, print_table, read_axes

_RIDER = Spec(0.0, "of the rider, in kg; each board's own is added", "kg", above=0)
_SINGLE = ("dx", "lcg", "vcg", "gyradius")
_DAMPING = 3.5  # Over speed / beam. With 2, a surfboard's swing at 9 m/s dies away only slowly.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("boards", nargs="+", metavar="BOARD", help="two or more: built-in names or files")
    parser.add_argument("--rider-mass", "--mass", nargs="+", required=True, metavar="KG", help=_RIDER.help)
    parser.add_argument(
        "--speed", nargs="+", default=["5,7,9"], metavar="X,Y", help="in m/s (default: 5,7,9)"
    )
    for name in _SINGLE:
        parser.add_argument(
            f"--{name}", nargs="+", metavar="M", help=AXES[name].help.replace("free: its", "the load's")
        )
    words = f"of heave and pitch, in 1/s; 0 lets a board porpoise (default: {_DAMPING:g} speed / beam)"
    parser.add_argument("--damping", nargs="+", metavar="RATE", help=words)
    session.add_arguments(parser, "compare_output", "compare.csv", (*OWN, "dx", "board"), DEFAULTS)


def run(args: argparse.Namespace) -> int:
    boards = list(dict.fromkeys(parse_value("board", board) for board in args.boards))
    if len(boards) < 2:
        raise InputError("name at least two different boards; `surfsph tow --free` tows one")
    rider, axes = (
        _RIDER.convert("--rider-mass", " ".join(args.rider_mass)),
        read_axes(args, ["speed", *_SINGLE, "damping"]),
    )
    speeds, root = axes.pop("speed"), session.folder(args)
    if several := next((name for name, values in axes.items() if len(values) > 1), None):
        raise InputError(f"--{several} takes one value here; `surfsph tow --free` takes lists")
    layers, points = session.layers(args, []), []
    for board in boards:
        p = unchecked(shared_values(layers) | {"board": board})
        loaded = {"board": board, "mass": rounded(rider + load_board(p).properties.mass)}
        given = {name: values[0] for name, values in axes.items()}
        for speed in speeds:
            damping = min(round(_DAMPING * speed / p.board_width, 1), MOST_DAMPING)
            points.append(loaded | {"damping": damping, **given, "speed": speed})
    tows = plan_tows(root, layers, points, session.warn)
    stopped_by = session.execute(args, tows)
    if args.dry_run:
        return 0
    outcomes, names = [outcome(tow) for tow in tows], dict(zip(boards, short_names(boards), strict=True))
    rows = [row | {"board": names[row["board"]]} for row in gather(outcomes, session.warn)]
    found = list(differences(rows))
    bottoms = [
        tow.job.summary().get("bottom") if "lift" in row else None
        for tow, row in zip(tows, rows, strict=True)
    ]
    session.write_table(args, "compare.csv", format_csv(rows, outcomes, first=["board"]))
    session.write(root, "differences.csv", format_rows(Difference._fields, found))
    session.write(root, "compare.png", functools.partial(draw_comparison, rows, rider))
    session.write(root, "pressure.png", functools.partial(draw_pressures, rows, bottoms))
    print_table(rows, outcomes, ["board", "speed"], COMPARED)
    if found:
        print(
            "",
            markdown([["speed", "result", "of", "less that of", "is", "verdict"], *map(_cells, found)]),
            sep="\n",
        )
    print(f"Results are in {root}", flush=True)
    return session.verdict(args, outcomes, stopped_by)


def _cells(each: Difference) -> list[str]:
    gap = f"{each.difference:+.3g} ± {each.scatter:.2g}"
    return [f"{each.speed:g}", TITLES[each.result], each.board, each.other, gap, each.verdict]
