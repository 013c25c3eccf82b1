"""Show a case's resolved parameters, its size and its warnings, without running it.

What is printed is itself a case file. The exit status is 2 if the ride would be refused.
A controller's file is run only if --controller names it.
"""

import argparse
from pathlib import Path
from typing import Any

from ..cases import consent
from ..cases.choices import split_controller
from ..cases.parameters import Parameters, load_target, resolve
from ..cases.review import Review, numerics_text, review
from ..cases.size import least_disk_use
from ..cases.user_controller import reads_all, takes_parameters
from ..config.case_file import format_case
from ..config.size import DiskUse, check_disk
from ..errors import InputError
from ..parameters import add_flags
from ..postproc import atomic
from ..riders.target import TargetPath
from ..run import output_paths
from ..run.case_file import given_layers
from ..run.given import chosen_flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    case = parser.add_mutually_exclusive_group()
    case.add_argument("file", nargs="?", metavar="FILE", help="a case file; without one, the default ride")
    case.add_argument("--case", metavar="FILE", help="the same, as `surfsph ride` takes it")
    output_paths.add_file_flags(parser, "also write the case to this .toml file")
    add_flags(parser)


def run(args: argparse.Namespace) -> int:
    case_file = args.case if args.file is None else args.file
    from_case, from_flags = given_layers(case_file, args)
    output = output_paths.chosen_file(args, Path("case.toml"), (".toml",), always=False)
    p = _resolve(case_file, from_case, from_flags)
    target = load_target(p)
    typed = chosen_flags(case_file, from_case, from_flags, Parameters)
    findings = review(p, typed, _controller_reads_all(p))
    disk_use = least_disk_use(p)
    check_disk(disk_use, args.directory or Path())

    text = format_case(p) + "\n"
    for note in _notes(p, target, findings, disk_use):
        # A file's name may hold a line break, after which the rest would be read as a value.
        one_line = " ".join(note.splitlines())
        text += f"# {one_line}\n"
    print(text, end="")
    if output:
        output.parent.mkdir(parents=True, exist_ok=True)
        atomic.write(output, text)
    return 0


def _resolve(case_file: str | None, from_case: dict[str, Any], from_flags: dict[str, Any]) -> Parameters:
    """The ride's parameters. If they are refused, the message names the case file."""
    try:
        return resolve(from_case, from_flags)
    except InputError as error:
        if case_file is None:
            raise
        source = f"{case_file} with these flags" if from_flags else case_file
        raise InputError(f"{source}: {error}") from None


def _controller_reads_all(p: Parameters) -> bool:
    """Whether the controller is handed the parameters.

    A controller from a file is made here, so that a file which a ride would refuse raises InputError.
    Code that only the case names is never run.
    """
    if isinstance(p.controller, consent.Unasked):
        return reads_all(p.controller)
    file, _ = split_controller(p.controller)
    if not file:
        return False
    from ..cases.controllers import create_controller  # Most checks need not wait for it to load.

    return takes_parameters(type(create_controller(p)))


def _notes(p: Parameters, target: TargetPath, findings: Review, disk_use: DiskUse) -> list[str]:
    """The comments that follow the case."""
    notes = [
        f"about {findings.particles:,} particles, {findings.steps:,} steps and "
        f"{findings.memory_bytes / 1e6:,.0f} MB of memory, "
        f"and at least {sum(disk_use) / 1e6:,.0f} MB on the disk"
    ]
    numerics = numerics_text(p)
    if numerics:
        notes.append(numerics)
    if p.target_file:
        notes.append(_target_note(target))
    if isinstance(p.controller, consent.Unasked):
        notes.append(
            "the controller is Python code, which this check has not run. If you trust that code, "
            + consent.how_to_consent(p.controller)
        )
    for warning in findings.warnings:
        notes.append(f"warning: {warning}")
    if not findings.warnings:
        notes.append("no warnings")
    return notes


def _target_note(target: TargetPath) -> str:
    times = target.times
    note = (
        f"the target has {len(times):,} rows, t from {times[0]:g} to {times[-1]:g} s, "
        f"z from {min(target.positions):g} to {max(target.positions):g} m"
    )
    if target.across:
        note += f", x from {min(target.across):g} to {max(target.across):g} m"
    return note
