"""Hold a board in a level stream, and give its lift, drag, pitching moment and centre of pressure.

For example: surfsph tow --trim 6,8,10 --draft 0.05 --speed 2.8 -d DIR
Every combination is towed, with the delta-plus scheme. The same command goes on after an interruption.
The drag leaves out skin friction and more: see docs/towing.md.
"""

import argparse
import functools
import math
from pathlib import Path

from ..errors import InputError
from ..parameters.spec import Spec
from ..parameters.text import markdown
from ..parameters.units import has_unit
from ..postproc.files import printable
from ..study import session
from ..study.plan import Axes, grid, numbers
from ..study.results import outcome
from ..study.tow_figure import draw_tows
from ..study.tow_loads import LOADS, format_csv, gather
from ..study.towing import DEFAULTS, OWN, plan_tows

_AXES = {
    "trim": Spec(0.0, "rise of the nose, in degrees", "degrees", at_least=-20, at_most=45),
    "draft": Spec(0.0, "depth of the hull's lowest point below the still surface, in m", "m", above=0),
    "speed": Spec(0.0, "of the stream, in m/s", "m/s", above=0),
    "dx": Spec(0.0, "spacing of the particles, in m (default: as in a ride)", "m", above=0),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for name, spec in _AXES.items():
        parser.add_argument(f"--{name}", nargs="+", required=name != "dx", metavar="X,Y", help=spec.help)
    session.add_arguments(parser, "tow_output", "tow.csv", skip=(*OWN, "dx"), defaults=DEFAULTS)


def _axes(args: argparse.Namespace) -> Axes:
    axes = {}
    for name, spec in _AXES.items():
        if words := getattr(args, name):
            axes[name] = numbers(name, spec, " ".join(words), session.warn)
            if not axes[name]:
                raise InputError(f"--{name} needs at least one number")
    return axes


def run(args: argparse.Namespace) -> int:
    axes, root = _axes(args), session.folder(args)
    tows = plan_tows(root, session.layers(args, []), grid(axes), session.warn)
    if 0 < max(map(abs, axes["trim"])) < 0.5 and not has_unit(" ".join(args.trim)):
        session.warn('a bare number after --trim is in degrees; for radians write "0.1 rad"')
    stopped_by = session.execute(args, tows)
    if args.dry_run:
        return 0
    outcomes = [outcome(tow) for tow in tows]
    rows = gather(outcomes, session.warn)
    session.write_table(args, "tow.csv", format_csv(rows, outcomes))
    board = printable(Path(tows[0].parameters.board).name)
    session.write(root, "tow.png", functools.partial(draw_tows, rows, axes, board))
    table = [[*axes, "lift (N)", "drag (N)", "moment (N m)", "centre of pressure (m)", "Savitsky's lift (N)"]]
    for row, each in zip(rows, outcomes, strict=True):
        loads = [f"{row[n]:.4g} ± {row[f'{n}_scatter']:.2g}" if n in row else each.status for n in LOADS]
        table.append(
            [*(f"{row[name]:g}" for name in axes), *loads, f"{row.get('savitsky_lift', math.nan):.4g}"]
        )
    if not any("savitsky_lift" in row for row in rows):
        table = [line[:-1] for line in table]
    print(f"\n{markdown(table)}\nThe drag is the pressure's alone. Results are in {root}", flush=True)
    return session.verdict(args, outcomes, stopped_by)
