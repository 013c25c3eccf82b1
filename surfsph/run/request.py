"""What the user asks for: flags over a case file over the run that is resumed."""

import os
import time
from argparse import Namespace
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic

from ..backends import Serial
from ..cases import consent
from ..config.effects import chosen_values
from ..config.flags import flag
from ..config.sets import (
    ParameterSet,
    Set,
    as_dict,
    given_values,
    merge,
    parse_value,
    resolved,
    specs_of,
)
from ..errors import InputError
from ..model.timing import TimingValues
from ..riders.controller_memory import loss_of_memory
from . import controller_copies, copies, digests, migrate, stored_board, summary
from .case_file import given_layers, read_case
from .flags import PYSPH_PARAMETERS
from .folder import RunFolder, run_ledger
from .given import chosen_flags, with_only_given
from .ledger import Ledger, Ownership
from .messages import Say
from .starting_point import CHANGEABLE, StartingPoint, find_starting_point

CASE = "case.toml"


@dataclass(frozen=True)
class Request(Generic[Set]):
    """One run as the user has asked for it.

    Attributes:
        kind: the command, such as `ride`.
        folder: the output folder.
        p: every parameter, resolved.
        settings: all that decides the result. It goes into summary.json and into each checkpoint.
        starting_point: what the run goes on from.
        typed: the parameters that the user has chosen for a new run. It is None for a run that goes on.
        made_at: the clock's reading, in s, from which the run's wall time counts.
    """

    kind: str
    folder: RunFolder
    p: Set
    settings: dict[str, Any]
    starting_point: StartingPoint
    typed: Sequence[str] | None
    made_at: float = field(default_factory=time.perf_counter)

    @property
    def first_count(self) -> int:
        """The steps that were taken before the checkpoint from which the run goes on."""
        start = self.starting_point.checkpoint
        return start.count if start else 0

    def check_end(self, timing: TimingValues) -> None:
        """Refuse an end that the resumed run has passed already."""
        if self.first_count > timing.steps:
            reached = (self.first_count - timing.steps_before) * timing.timestep
            home = self.starting_point.home
            raise InputError(
                f"cannot resume to --tf {timing.tf:g}: the run in {home} has reached {reached:g} s"
            )


def read_request(
    options: Namespace,
    folder: RunFolder,
    *,
    kind: str,
    parameters: type[Set],
    values: Mapping[str, Any] | Set,
    identify: Callable[[Set], dict[str, Any]],
    warn: Say,
    backend: Serial,
) -> Request[Set]:
    """Work out what to run. Raises InputError, having changed no file, if the request makes no sense.

    Args:
        options: the parsed flags.
        folder: the output folder.
        kind: the command.
        parameters: the command's set of parameters.
        values: parameters that lie beneath the case file and the flags.
        identify: gives what decides the result, beyond the parameters and the engine.
        warn: hears each warning.
        backend: joins MPI's ranks, which read a checkpoint together.
    """
    from_case, from_flags = given_layers(options.case, options, parameters)
    for name, dest in PYSPH_PARAMETERS.items():
        if getattr(options, dest) is not None:
            from_flags[name] = getattr(options, dest)

    starting_point = find_starting_point(options, folder, warn, backend)
    loss = starting_point.checkpoint and loss_of_memory(starting_point.checkpoint.record)
    if loss:
        raise InputError(loss)
    saved = starting_point.saved
    if saved:
        _check_kind(starting_point, kind)
        saved["parameters"] = migrate.parameters(saved["parameters"])

    if isinstance(values, ParameterSet):
        # A saved run must agree with the whole set, and not only with what was given to it.
        values = as_dict(values) if saved else given_values(values)
    is_case_edited = options.resume and options.case is None and _has_edited_case(starting_point)
    if is_case_edited:
        from_case = _edited_case(starting_point, parameters)

    given = _with_whole_paths(parameters, merge(parameters, [values, from_case, from_flags]))
    if options.resume and not saved and not options.case:
        _check_describes_a_run(given, folder.path)
    saved_values = {}
    if saved:
        saved_values = _saved_values(starting_point, given, warn)
        of_board = stored_board.values_to_go_on(saved, starting_point.home, saved_values | given, warn)
        saved["parameters"] |= of_board
        saved_values |= of_board
    p = resolved(parameters, saved_values, given)
    interval = _pysphs_snapshot_interval(options, p, from_flags)
    if interval is not None:
        p = resolved(parameters, saved_values, given, {"snapshot_interval": interval})

    settings = {
        "engine": options.engine or saved.get("engine", "fast"),
        "use_double": options.use_double or saved.get("use_double", False),
        "physics_version": summary.PHYSICS_VERSION,
        **identify(p),
        "parameters": as_dict(p),
    }
    if saved:
        _check_same_physics(parameters, starting_point, settings, is_case_edited)
        p = with_only_given(p, _given_names(p, saved))
    change = migrate.changed_physics(saved) if starting_point.checkpoint else ""
    if change:
        warn(
            f"the physics has changed since this run began: {change}. For one physics throughout, start again"
        )
        settings["physics_version"] = saved.get("physics_version", 1)
    settings["given"] = list(given_values(p))
    typed = None
    if not saved:
        typed = chosen_flags(options.case, from_case, from_flags, parameters)
        # A program may give every value, so only those that it has chosen count.
        from_program = merge(parameters, [values]).keys() - from_case.keys() - from_flags.keys()
        if from_program:
            typed += [name for name in chosen_values(p) if name in from_program]
    return Request(kind, folder, p, settings, starting_point, typed)


def _check_describes_a_run(given: Collection[str], folder: Path) -> None:
    """Refuse --resume in a folder without a run, unless the command describes a run, as a batch job's does.

    A value that a resumed run may change describes none: `--resume --tf 20` means to go on with one.
    """
    if set(given) - set(CHANGEABLE):
        return
    raise InputError(
        f"there is no run to resume in {folder}. Check the folder's name; to start a run there, leave out"
        " --resume, or give the run's parameters or its --case with it"
    )


def _has_edited_case(starting_point: StartingPoint) -> bool:
    ledger = run_ledger(Ledger(starting_point.home))
    return bool(starting_point.saved) and ledger.ownership(ledger.free_name(CASE)) is Ownership.EDITED


def _edited_case(starting_point: StartingPoint, parameters: type[ParameterSet]) -> dict[str, Any]:
    """The values in a saved run's case file, but for the names of the run's own copies."""
    home = starting_point.home
    values = read_case(home / run_ledger(Ledger(home)).free_name(CASE), parameters)
    copy_names = migrate.copy_names(starting_point.saved)
    saved_files = copies.named_files(starting_point.saved["parameters"])
    for name, (path, rest) in copies.named_files(values).items():
        is_the_copy = path == home / copy_names.get(name, "")
        if name in saved_files and rest == saved_files[name].rest and is_the_copy:
            del values[name]
    return values


def _given_names(p: ParameterSet, saved: Mapping[str, Any]) -> list[str]:
    """The values that a resumed run was given at first, and those that this command changes."""
    before = saved["parameters"]
    changed = [name for name in CHANGEABLE if name in before and before[name] != getattr(p, name)]
    if "given" in saved:
        return [*saved["given"], *changed]
    return list(migrate.given_in_old_case(type(p), as_dict(p)))


def _check_kind(starting_point: StartingPoint, kind: str) -> None:
    saved_kind = summary.kind_of(starting_point.saved)
    if saved_kind != kind:
        raise InputError(
            f"{starting_point.home} holds a run of `surfsph {saved_kind}`; "
            "resume it with that command, or choose another -d"
        )


def _with_whole_paths(parameters: type[ParameterSet], values: Mapping[str, Any]) -> dict[str, Any]:
    """The same values, with each file's name made absolute, so that it holds from any working folder."""
    whole = dict(values)
    for name, value in values.items():
        file, rest = specs_of(parameters)[name].split_file(parse_value(name, value, parameters))
        if file:
            text = f"{Path(os.path.expanduser(file)).absolute()}{rest}"
            whole[name] = consent.Unasked(text) if isinstance(value, consent.Unasked) else text
    return whole


def _saved_values(starting_point: StartingPoint, given: Mapping[str, Any], warn: Say) -> dict[str, Any]:
    """The saved run's parameters, with each file at its present place.

    A file that the user names again, in `given`, need not be found.
    """
    saved = starting_point.saved
    home = starting_point.home
    ledger = run_ledger(Ledger(home))
    found = copies.locate(saved, migrate.copy_names(saved), ledger)
    values = saved["parameters"] | found.values
    target_file = given.get("target_file", values.get("target_file"))
    migrate.refuse_misread_target(saved, target_file, home)
    for name, (path, _) in copies.named_files(values).items():
        if name not in given and not path.is_file():
            raise InputError(
                f"cannot resume the run in {home}: {path} is gone, and the folder has no copy of it; "
                f"name its new place with {flag(name)}"
            )
    controller_copies.check_unchanged(saved, home, given.get("controller", values.get("controller", "")))
    for name, warning in found.warnings.items():
        if name not in given:
            warn(warning)
    return values


def _pysphs_snapshot_interval(options: Namespace, p: ParameterSet, typed: Collection[str]) -> float | None:
    """The time between snapshots that --disable-output or --pfreq asks for, or None without those flags."""
    intervals = {}
    if options.disable_output:
        intervals["--disable-output"] = 0.0
    if options.freq is not None:
        intervals["--pfreq"] = options.freq * p.timestep
    if not intervals:
        return None
    if "snapshot_interval" in typed:
        intervals["--snapshot-interval"] = p.snapshot_interval
    interval, *others = set(intervals.values())
    if others:
        raise InputError(f"{' and '.join(intervals)} each set the time between snapshots; give only one")
    return interval


def differences(before: Mapping[str, Any], now: Mapping[str, Any], ignored: Collection[str] = ()) -> str:
    """What would change the physics between two sets of settings, in words. It is empty if nothing would.

    A name that `before` lacks is no difference.
    """
    found = []
    for name, value in now.items():
        earlier = before.get(name, value)
        if earlier == value or name in CHANGEABLE or name in ignored:
            continue
        if name.endswith("_digest") and earlier and value:
            found.append(f"the {name.removesuffix('_digest')} file's contents differ")
        else:
            found.append(f"{name} was {earlier!r} and is now {value!r}")
    return "; ".join(found)


def _check_same_physics(
    parameters: type[ParameterSet],
    starting_point: StartingPoint,
    settings: Mapping[str, Any],
    is_case_edited: bool,
) -> None:
    values_now = settings["parameters"]
    values_before = dict(starting_point.saved["parameters"])
    files_now = copies.named_files(values_now)
    files_before = copies.named_files(values_before)
    # A file may have moved, so its digest is compared in place of its name.
    for name in files_before.keys() & files_now.keys():
        values_before[name] = f"{files_now[name].path}{files_before[name].rest}"
    # Where only one of the runs has a file, the parameter differs, and its digest would add nothing.
    unmatched_digests = [digests.key_for(name) for name in files_before.keys() ^ files_now.keys()]
    if not unmatched_digests:  # Otherwise the saved values may name a file that is gone.
        values_before |= migrate.added_parameters(parameters, values_before)

    ignored = ["parameters", "physics_version", *unmatched_digests]
    in_settings = differences(starting_point.saved, settings, ignored)
    in_values = differences(values_before, values_now)
    found = "; ".join(words for words in (in_settings, in_values) if words)
    if not found:
        return
    if is_case_edited:
        found += f". Its {CASE} has been edited: undo that, or move the file out of the folder"
    raise InputError(f"cannot resume the run in {starting_point.home} with other physics: {found}")
