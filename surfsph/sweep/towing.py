"""The sweep behind `surfsph tow` and `compare`: its flags, and the tow for each of its points."""

import argparse
import functools
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..cases.parameters import SPECS, Parameters
from ..cases.tow.case import ACROSS, TOW
from ..cases.tow.points import is_tow, tow_values
from ..config.bare_numbers import refuse_doubtful
from ..config.effects import warnings_of
from ..config.sets import merge
from ..config.spec import Spec
from ..errors import InputError
from ..run.migrate import is_tow_among_ghosts
from . import flags
from .companions import RATIO, TowPair, with_companions, without_companions
from .earlier_tows import with_earlier_tows
from .identity import stored_requests
from .plan import Axes, parse_numbers, plan
from .planned_ride import PlannedRide, Point


def _axis(parameter: str, help: str, **limits: Any) -> Spec:
    """An axis that sets this parameter, and so has its unit and its limits."""
    return replace(SPECS[parameter], help=help, **limits)


# The numbers that a tow's point may have, each of which a flag can list.
AXES = {
    "trim": Spec(
        0.0,
        "rise of the nose, in degrees; if free, at the start",
        "degrees",
        at_least=-20,
        at_most=45,
        usual=(-20, 45),
    ),
    "draft": _axis("tow_draft", "depth of the hull's lowest point below the still surface, in m", above=0),
    "speed": _axis("speed", "of the stream, in m/s"),
    "dx": _axis("dx", f"spacing at the hull, in m (default: the beam / {ACROSS})"),
    "mass": _axis("tow_mass", "free: of the hull and its load, in kg", above=0),
    "lcg": _axis("tow_lcg", "free: its centre, in m from the tail (default: 0.4 lengths)"),
    "vcg": _axis("tow_vcg", "free: its centre, in m above the keel (default: half the thickness)"),
    "gyradius": _axis("tow_gyradius", "free: its radius of gyration, in m (default: 0.25 lengths)"),
    "damping": _axis("tow_damping", "free: of heave and pitch, in 1/s (default: 0)"),
}
_PASSED_OVER = "a tow has no rider, and lays out its own stream"


def add_arguments(
    parser: argparse.ArgumentParser, usual_folder: str, table: str, offered: Collection[str]
) -> None:
    """Add a sweep's flags, and one for each of the `offered` parameters that is not among the AXES."""
    add_error_bars_flag(parser)
    skip = [name for name in SPECS if name not in offered or name in AXES]
    flags.add_arguments(parser, usual_folder, table, skip, TOW.rules_in_words)


def add_error_bars_flag(parser: argparse.ArgumentParser | argparse._ArgumentGroup) -> None:
    parser.add_argument(
        "--no-error-bars",
        action="store_true",
        help=f"do not tow again at {RATIO:g} times the spacing; it saves about a quarter of the time, "
        "and the figures then have no errors",
    )


def read_axes(args: argparse.Namespace, names: Sequence[str]) -> Axes:
    """The numbers after the flags of these AXES. One whose flag was not given is left out."""
    axes = {}
    for name in names:
        words = getattr(args, name)
        if not words:
            continue
        axes[name] = parse_numbers(name, AXES[name], " ".join(words))
        if not axes[name]:
            raise InputError(f"--{name} needs at least one number")
        refuse_doubtful(f"--{name}", tuple(axes[name]), AXES[name].unit, AXES[name].usual)
    return axes


def shared_values(
    args: argparse.Namespace, offered: Collection[str], swept: Collection[str] = ()
) -> dict[str, Any]:
    """What the case file and the flags give for the `offered` parameters.

    The case file may be a ride's. Its other values are passed over, with a warning unless they are defaults.
    """
    given = merge(Parameters, flags.shared_layers(args, swept))
    if is_tow(given):  # That is the one preset which is not passed over.
        del given["preset"]
    shared = {}
    passed_over = {}
    for name, spec in SPECS.items():
        if name not in given:
            continue
        if name in offered:
            shared[name] = given[name]
        elif given[name] != spec.default:
            passed_over[name] = _PASSED_OVER
    for warning in warnings_of(passed_over):
        flags.warn(warning)
    return shared


def plan_tows(
    root: Path, shared: Mapping[str, Any], points: Sequence[Point], afresh: bool = False
) -> list[PlannedRide]:
    """The tow for each point, as `tow_values` defines it. This checks them all, and writes nothing.

    A tow that an earlier release stored stands for its point, unless all are to run `afresh`.
    """
    _check_folder(root)
    tows = plan(root, [], points, layer_of=functools.partial(tow_values, shared))
    if afresh:
        return tows
    return with_earlier_tows(root, shared, tows)


def pair_tows(
    args: argparse.Namespace, root: Path, shared: Mapping[str, Any], tows: Sequence[PlannedRide]
) -> list[TowPair]:
    """Each tow with its companion, unless the flags turn those off."""
    if args.no_error_bars:
        return without_companions(tows)
    return with_companions(root, shared, tows)


def _check_folder(root: Path) -> None:
    """Refuse a folder whose tows are all of a kind that cannot be towed, lest its table be replaced."""
    stored = [request.values for request in stored_requests(root)]
    if any(map(is_tow_among_ghosts, stored)) and not any(map(is_tow, stored)):
        raise InputError(
            f"{root} was begun with tows in a small tank of ghosts, which cannot go on; "
            "choose another folder with -d"
        )
