"""What the user asks for: flags over a case file over the run that is resumed."""

import os
import time
from argparse import Namespace
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..backends import Serial
from ..config.flags import flag
from ..config.sets import as_dict, merge, parse_value, resolved, specs_of
from ..errors import InputError
from ..model.timing import TimingValues
from . import copies, migrate
from .case_file import given_layers
from .folder import RunFolder, run_ledger
from .ledger import Ledger
from .origin import FREE, Origin, find_origin


@dataclass(frozen=True)
class Request:
    kind: str
    folder: RunFolder
    p: Any
    settings: dict[str, Any]  # All that decides the result; in summary.json and in each checkpoint.
    origin: Origin
    typed: Sequence[str]  # The parameters that were given as flags to a new run.
    case: Path | None  # The case file that was given.
    made_at: float = field(default_factory=time.perf_counter)


def read_request(
    options: Namespace,
    folder: RunFolder,
    kind: str,
    parameters: type,
    values: Mapping[str, Any],
    identify: Callable[[Any], dict[str, Any]],
    warn: Callable[[str], None],
    backend: Serial,
) -> Request:
    """Raises InputError, having changed no file, if the request makes no sense."""
    native = {"tf": options.final_time, "timestep": options.time_step, "kernel": options.kernel}
    case, flags = given_layers(options.case, options, parameters)
    flags |= {name: value for name, value in native.items() if value is not None}
    origin = find_origin(options, folder, warn, backend)
    saved, home = origin.saved, origin.home
    if saved:
        saved["parameters"] = migrate.parameters(saved["parameters"])
    if saved and (stored := saved.get("kind", "ride")) != kind:
        raise InputError(
            f"{home} holds a run of `surfsph {stored}`; resume it with that command, or choose another -d"
        )
    given = merge(parameters, [values, case, flags])
    for name, value in given.items():
        file, rest = specs_of(parameters)[name].split_file(parse_value(name, value, parameters))
        if file:
            given[name] = f"{Path(os.path.expanduser(file)).absolute()}{rest}"
    base = _saved_parameters(origin, given, warn)
    p = resolved(parameters, base, given)
    if options.disable_output or options.freq is not None:
        if "snapshot_interval" in flags or (options.disable_output and options.freq is not None):
            winner = "--disable-output" if options.disable_output else "--pfreq"
            warn(f"{winner} overrules the other flags for the time between snapshots")
        interval = 0.0 if options.disable_output else options.freq * p.timestep
        p = resolved(parameters, base, given, {"snapshot_interval": interval})
    settings = {
        "engine": options.engine or saved.get("engine", "fast"),
        "use_double": options.use_double or saved.get("use_double", False),
        **identify(p),
        "parameters": as_dict(p),
    }
    if saved:
        _check_same(parameters, saved, settings, home)
    timing = TimingValues.of(p)
    if origin.start and origin.start.count > timing.steps:
        reached = (origin.start.count - timing.steps_before) * p.timestep
        raise InputError(f"cannot resume to --tf {p.tf:g}: the run in {home} has reached {reached:g} s")
    case_file = None if options.case is None else Path(options.case).absolute()
    return Request(kind, folder, p, settings, origin, () if saved else tuple(flags), case_file)


def _saved_parameters(
    origin: Origin, given: Mapping[str, Any], warn: Callable[[str], None]
) -> dict[str, Any]:
    """With the files where they now are."""
    if not origin.saved:
        return {}

    def unless_given(name: str, warning: str) -> None:
        if name not in given:
            warn(warning)

    found = copies.located(origin.saved, run_ledger(Ledger(origin.home)), unless_given)
    for name, (path, _) in copies.named_files(found).items():
        if name not in given and not path.is_file():
            raise InputError(
                f"cannot resume the run in {origin.home}: {path} is gone, and the folder has no copy of it; "
                f"name its new place with {flag(name)}"
            )
    return origin.saved["parameters"] | found


def differences(before: Mapping[str, Any], now: Mapping[str, Any], free: Sequence[str] = ()) -> str:
    """What would change the physics between two sets of settings, in words; empty if nothing would."""
    return "; ".join(
        f"the {name.removesuffix('_digest')} file's contents differ"
        if name.endswith("_digest") and before[name] and now[name]
        else f"{name} was {before[name]!r} and is now {now[name]!r}"
        for name in now
        if name not in (*FREE, *free) and before.get(name, now[name]) != now[name]
    )


def _check_same(parameters: type, saved: Mapping[str, Any], settings: Mapping[str, Any], home: Path) -> None:
    # A file may have moved, so its contents are compared in place of its name.
    then, files_now = dict(saved["parameters"]), copies.named_files(settings["parameters"])
    had = copies.named_files(then)
    then |= {name: f"{files_now[name][0]}{rest}" for name, (_, rest) in had.items() if name in files_now}
    lacking = [f"{name.removesuffix('_file')}_digest" for name in had.keys() ^ files_now.keys()]
    # A parameter added since had its default. summary.json has a `water` of its own, which this hides.
    added = not lacking and settings["parameters"].keys() - then.keys()
    defaults = as_dict(resolved(parameters, then)) if added else {}
    now = {**settings, **settings["parameters"]}
    before = {**saved, **settings["parameters"], **defaults, **then}
    if found := differences(before, now, ["parameters", *lacking]):
        raise InputError(f"cannot resume the run in {home} with other physics: {found}")
