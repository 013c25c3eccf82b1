"""Tow a board, held or free to heave and pitch, and give its lift, resistance, trim and wetted area.

For example: surfsph tow --trim 6,8,10 --draft 0.05 --speed 2.8 -d DIR
or: surfsph tow --board fridsma --free --mass 7.26 --lcg 0.457 --vcg 0.067 --gyradius 0.286 --speed 4,6
Every combination is towed, with the delta-plus scheme. The same command goes on after an interruption.
docs/towing.md says how far the figures can be trusted.
"""

import argparse
import functools
import math
from collections.abc import Sequence
from pathlib import Path

from ..config.spec import Spec
from ..config.text import markdown
from ..config.units import has_unit
from ..errors import InputError
from ..parameters.tow import MOST_DAMPING
from ..postproc.text import printable
from ..sweep import session
from ..sweep.plan import Axes, grid, numbers
from ..sweep.results import Outcome, outcome
from ..sweep.tow_figure import FREE_PANELS, HELD_PANELS, TITLES, draw_tows
from ..sweep.tow_loads import Row, format_csv, gather, remark
from ..sweep.towing import ACROSS, DEFAULTS, FREE, OWN, plan_tows

AXES = {
    "trim": Spec(
        0.0, "rise of the nose, in degrees; if free, at the start", "degrees", at_least=-20, at_most=45
    ),
    "draft": Spec(0.0, "depth of the hull's lowest point below the still surface, in m", "m", above=0),
    "speed": Spec(0.0, "of the stream, in m/s", "m/s", above=0),
    "dx": Spec(
        0.0, f"spacing of the particles at the hull, in m (default: the beam / {ACROSS})", "m", above=0
    ),
    "mass": Spec(0.0, "free: of the hull and its load, in kg", "kg", above=0),
    "lcg": Spec(0.0, "free: its centre, in m from the tail (default: 0.4 lengths)", "m", above=0),
    "vcg": Spec(0.0, "free: its centre, in m above the keel (default: half the thickness)", "m"),
    "gyradius": Spec(0.0, "free: its radius of gyration, in m (default: 0.25 lengths)", "m", above=0),
    "damping": Spec(
        0.0, "free: of heave and pitch, in 1/s (default: 0)", "1/s", at_least=0, at_most=MOST_DAMPING
    ),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--free", action="store_true", help="let the hull heave and pitch; it needs --mass")
    for name, spec in AXES.items():
        parser.add_argument(f"--{name}", nargs="+", required=name == "speed", metavar="X,Y", help=spec.help)
    session.add_arguments(parser, "tow_output", "tow.csv", skip=(*OWN, "dx"), defaults=DEFAULTS)


def read_axes(args: argparse.Namespace, names: Sequence[str]) -> Axes:
    axes = {}
    for name in names:
        if words := getattr(args, name):
            axes[name] = numbers(name, AXES[name], " ".join(words), session.warn)
            if not axes[name]:
                raise InputError(f"--{name} needs at least one number")
    return axes


def _check(args: argparse.Namespace, axes: Axes) -> None:
    if args.free and "mass" not in axes:
        raise InputError("--free needs --mass, of the hull and its load")
    if not args.free and (idle := next(filter(axes.__contains__, FREE), None)):
        raise InputError(f"--{idle} is for a hull that heaves and pitches: add --free")
    if not args.free and (missing := [f"--{name}" for name in ("trim", "draft") if name not in axes]):
        raise InputError(f"a held tow needs {' and '.join(missing)}; or give --free and --mass")
    if 0 < max(map(abs, axes.get("trim", [0]))) < 0.5 and not has_unit(" ".join(args.trim)):
        session.warn('a bare number after --trim is in degrees; for radians write "0.1 rad"')


def print_table(
    rows: Sequence[Row], outcomes: Sequence[Outcome], axes: Sequence[str], shown: Sequence[str]
) -> None:
    """A line for each tow, and then what is to be said of any."""
    plates = any("savitsky_lift" in row for row in rows)
    table = [[*axes, *(TITLES[name] for name in shown), *["Savitsky's lift (N)"] * plates]]
    remarks = []
    for row, each in zip(rows, outcomes, strict=True):
        cells = [row[name] if name == "board" else f"{each.ride.values[name]:g}" for name in axes]
        if said := remark(row):
            remarks.append(f"{', '.join(map(' '.join, zip(axes, cells, strict=True)))}: {said}")
        cells += [f"{row[n]:.4g} ± {row[f'{n}_scatter']:.2g}" if n in row else each.status for n in shown]
        table.append(cells + [f"{row.get('savitsky_lift', math.nan):.4g}"] * plates)
    print("", markdown(table), *remarks, sep="\n", flush=True)


def run(args: argparse.Namespace) -> int:
    axes, root = read_axes(args, list(AXES)), session.folder(args)
    _check(args, axes)
    tows = plan_tows(root, session.layers(args, []), grid(axes), session.warn)
    stopped_by = session.execute(args, tows)
    if args.dry_run:
        return 0
    outcomes = [outcome(tow) for tow in tows]
    rows = gather(outcomes, session.warn)
    session.write_table(args, "tow.csv", format_csv(rows, outcomes))
    board, panels = printable(Path(tows[0].parameters.board).name), FREE_PANELS if args.free else HELD_PANELS
    points = [tow.values for tow in tows]
    session.write(root, "tow.png", functools.partial(draw_tows, rows, points, panels, board))
    print_table(rows, outcomes, list(axes), panels if args.free else (*panels, "friction"))
    print(f"Resistance is the pressure's drag and the friction. Results are in {root}", flush=True)
    return session.verdict(args, outcomes, stopped_by)
