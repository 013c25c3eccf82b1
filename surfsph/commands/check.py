"""Show a case's resolved parameters, its size and its warnings, without running it.

What is printed is itself a case file. The exit status is 2 if the ride would be refused.
"""

import argparse

from ..errors import InputError
from ..inputs import format_case, load_target
from ..inputs.case import given_layers
from ..parameters import add_flags, resolve
from ..parameters.checks import courant_number
from ..parameters.review import review
from ..parameters.rider import split_controller


def add_arguments(parser: argparse.ArgumentParser) -> None:
    case = parser.add_mutually_exclusive_group()
    case.add_argument("file", nargs="?", metavar="FILE", help="a case file; without one, the default ride")
    case.add_argument("--case", metavar="FILE", help="the same, as `surfsph ride` takes it")
    add_flags(parser)


def run(args: argparse.Namespace) -> int:
    path = args.case if args.file is None else args.file
    layers = given_layers(path, args)
    try:
        p = resolve(*layers)
    except InputError as error:
        if path is None:
            raise
        raise InputError(f"{path}{' with these flags' if layers[1] else ''}: {error}") from None
    target = load_target(p)
    if split_controller(p.controller)[0]:
        from ..controllers import create_controller

        create_controller(p)
    found = review(p, target)
    notes = [
        f"about {found.particles:,} particles, {found.steps:,} steps and {found.memory_bytes / 1e6:,.0f} MB",
    ]
    if p.water == "sph":
        notes.append(f"Mach number {p.speed / p.sound_speed:.3g}, Courant number {courant_number(p):.3g}")
    if p.target_file:
        times, positions = target.times, target.positions
        notes.append(
            f"the target has {len(times):,} rows, t from {times[0]:g} to {times[-1]:g} s, "
            f"z from {min(positions):g} to {max(positions):g} m"
            + (f", x from {min(target.across):g} to {max(target.across):g} m" if target.across else "")
        )
    notes += [f"warning: {warning}" for warning in found.warnings] or ["no warnings"]
    print(format_case(p))
    print("\n".join(f"# {note}" for note in notes))
    return 0
