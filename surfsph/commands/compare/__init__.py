"""Say which of several boards suits a surfer, on waves or in a towing tank, and write a page about it.

On waves:  surfsph compare fish.s3dx pin.s3dx --rider-mass 82 --wave-height 1.2,1.5
A change:  surfsph compare fish.s3dx --tail-rocker 35,50 mm --rider-mass 82 --wave-height 1.5
In a tank: surfsph compare shortboard mine.s3dx --rider-mass 75 --speed 5,7,9

On waves, quick water answers in seconds, and --water sph checks the answer with particles. With no wave, each
board is towed free in SPH. A difference is called only if it is beyond the errors. See docs/choosing.md.
"""

import argparse
import re

from ...cases.ocean import OCEAN
from ...cases.parameters import REAL_RIDERS, SPECS, Parameters
from ...cases.tow.case import TOW
from ...cases.tow.points import open_to_choice
from ...config.bare_numbers import refuse_doubtful
from ...config.flags import flag, mark_as_rare, set_flags, takes_numbers
from ...config.spec import Spec
from ...config.typed_units import ShownUnits
from ...errors import InputError
from ...parameters import parse_value
from ...sweep import flags, towing
from ...sweep.entrants import CHANGES, entrants_of
from ...sweep.plan import Axes, parse_values
from ...sweep.wave_results import TABLE
from . import in_tank, on_waves

_RIDER_MASS = Spec(0.0, "of the rider, in kg; each board's own is added", "kg", above=0, usual=(0.02, 200))
_RANGE_DASH = re.compile(r"(?<=\d) ?[-–] ?(?=[\d.]+(?![\d./]))")  # The hyphen of 4-1/2 is no such dash.
_USUAL_PARAMETERS = ("rider_height",)
# The other flags that only --help-all lists.
_RARE_FLAGS = (
    *("case", "jobs", "workers", "dry_run", "slurm", "gather"),
    *("dx", "lcg", "vcg", "gyradius", "damping", "no_error_bars"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("boards", nargs="+", metavar="BOARD", help="built-in names or files")
    with_numbers = [
        add("--rider-mass", "--mass", required=True, metavar="KG", help=_RIDER_MASS.help),
        add("--wave-height", metavar="X,Y", help="from trough to crest, in m; with none, it tows"),
    ]
    add(
        "--water", metavar="{quick,sph}", help="on waves, sph also rides and tows each board (default: quick)"
    )

    group = parser.add_argument_group("Changes, of which each listed value makes a board")
    for name in CHANGES:
        spec = SPECS[name]
        meaning = f"{spec.help}, in {spec.unit}" if spec.unit else spec.limits()
        action = group.add_argument(flag(name), metavar="X,Y", help=meaning)
        if spec.unit:
            with_numbers.append(action)
    for action in with_numbers:
        takes_numbers(action, many=True)
    in_tank.add_arguments(parser.add_argument_group("In a tank"))

    offered = {*on_waves.OFFERED, *open_to_choice()} - {"board", *CHANGES, *towing.AXES}
    skip = [name for name in SPECS if name not in offered]
    defaults = {**OCEAN.rules_in_words}
    for name, in_a_tank in TOW.rules_in_words.items():
        if name not in on_waves.OFFERED:
            defaults[name] = in_a_tank
    defaults["tf"] = "5 on waves; in a tank, long enough to settle"
    flags.add_arguments(
        parser, "compare_output", f"{TABLE} or {in_tank.TABLE}", skip, defaults, _USUAL_PARAMETERS
    )
    mark_as_rare(parser, _RARE_FLAGS)


def run(args: argparse.Namespace) -> int:
    boards = list(dict.fromkeys(parse_value("board", board) for board in args.boards))
    typed_mass = _typed(args, "rider_mass")
    flags.refuse_a_pair("--rider-mass", typed_mass)
    rider_mass = _RIDER_MASS.convert("--rider-mass", typed_mass)
    usual_masses = REAL_RIDERS["rider_mass"] if args.wave_height is not None else _RIDER_MASS.usual
    refuse_doubtful("--rider-mass", rider_mass, _RIDER_MASS.unit, usual_masses)
    changes = _listed_values(args, list(CHANGES))
    heights = _listed_values(args, ["wave_height"]).get("wave_height")
    tank_axes = towing.read_axes(args, in_tank.AXES)

    units = ShownUnits.as_typed(
        mass=typed_mass,
        wave=_typed(args, "wave_height"),
        board=[_typed(args, name) for name in CHANGES if SPECS[name].unit == "m"],
        speed=" ".join(args.speed or []),
    )
    set_flags(args, Parameters)  # A list after a flag that takes one value is the likelier mistake.
    entrants = entrants_of(boards, changes, units)
    if heights:
        return on_waves.run(args, entrants, rider_mass, sorted(heights), tank_axes, units)
    return in_tank.run(args, entrants, rider_mass, tank_axes, units)


def _typed(args: argparse.Namespace, name: str) -> str:
    """The text after a flag. Surfers give a wave's height as a range, such as 3-5 ft, which is two values."""
    text = getattr(args, name) or ""
    return _RANGE_DASH.sub(", ", text) if name == "wave_height" else text


def _listed_values(args: argparse.Namespace, names: list[str]) -> Axes:
    """The values after the flags of these parameters. One whose flag was not given is left out."""
    axes = {}
    for name in names:
        if getattr(args, name) is None:
            continue
        axes[name] = parse_values(name, _typed(args, name))
        if not axes[name]:
            raise InputError(f"{flag(name)}: a value is empty")
        refuse_doubtful(flag(name), tuple(axes[name]), SPECS[name].unit, SPECS[name].usual)
    return axes
