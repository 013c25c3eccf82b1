"""Show a case's resolved parameters, its size and its warnings, without running it.

What is printed is itself a case file. The exit status is 2 if the ride would be refused.
"""

import argparse
from pathlib import Path

from ..errors import InputError
from ..inputs import format_case, load_target
from ..inputs.case import given_layers
from ..parameters import add_flags, resolve
from ..parameters.checks import courant_number
from ..parameters.review import review
from ..parameters.rider import split_controller
from ..parameters.size import check_disk, disk_needed, step_counts
from ..postproc import atomic
from ..run import places


def add_arguments(parser: argparse.ArgumentParser) -> None:
    case = parser.add_mutually_exclusive_group()
    case.add_argument("file", nargs="?", metavar="FILE", help="a case file; without one, the default ride")
    case.add_argument("--case", metavar="FILE", help="the same, as `surfsph ride` takes it")
    places.add_file_flags(parser, "also write the case to this .toml file")
    add_flags(parser)


def run(args: argparse.Namespace) -> int:
    path = args.case if args.file is None else args.file
    layers, reads_all = given_layers(path, args), False
    output = places.chosen_file(args, Path("case.toml"), (".toml",), always=False)
    try:
        p = resolve(*layers)
    except InputError as error:
        if path is None:
            raise
        raise InputError(f"{path}{' with these flags' if layers[1] else ''}: {error}") from None
    target = load_target(p)
    if split_controller(p.controller)[0]:
        from ..controllers import create_controller, takes_parameters

        reads_all = takes_parameters(type(create_controller(p)))
    found = review(p, target, layers[1], reads_all)
    disk = disk_needed(p, step_counts(p)[1], found.particles)
    check_disk(*disk, args.directory or Path())
    notes = [
        f"about {found.particles:,} particles, {found.steps:,} steps and {found.memory_bytes / 1e6:,.0f} MB"
        f" of memory, and at least {sum(disk) / 1e6:,.0f} MB on the disk",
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
    # A file's name may hold a line break, after which the rest would be read as a value.
    text = format_case(p) + "\n" + "".join(f"# {' '.join(note.splitlines())}\n" for note in notes)
    print(text, end="")
    if output:
        output.parent.mkdir(parents=True, exist_ok=True)
        atomic.write(output, text)
    return 0
