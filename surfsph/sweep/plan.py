"""From lists of values to rides, each known by its resolved parameters and the contents of its files."""

import functools
import hashlib
import itertools
import json
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..config.effects import counting
from ..config.lists import mixed_units, split_list
from ..config.spec import Spec
from ..controllers import reads_all
from ..errors import InputError
from ..inputs import format_case
from ..parameters import Parameters, as_dict, parse_value, resolve
from ..parameters.model import SPECS, known_name
from ..run.copies import named_files
from ..run.files import digest
from .job import RideJob, read_json, write_text

FORMAT_VERSION = 1
MAX_RIDES = 10_000

Axes = dict[str, list[Any]]


@dataclass(frozen=True)
class Ride:
    """One point of a sweep: the swept `values`, all they resolve to, and where the ride lives."""

    values: dict[str, Any]
    parameters: Parameters
    files: dict[str, str]
    job: RideJob
    identity: str = ""  # The same for rides that would come out the same.
    reads_all: bool = False  # Whether its controller may read any parameter.
    stored: bool = False  # Whether the folder was asked for these very values before.

    def label(self) -> str:
        return label(self.values) or self.job.name

    def write_request(self) -> None:
        """Leave in the sweep's folder all that a job needs to run this ride."""
        values = as_dict(self.parameters)
        request = {"format_version": FORMAT_VERSION, "parameters": values, "files": self.files}
        write_text(self.job.folder / "case.toml", format_case(self.parameters))
        write_text(self.job.folder / "request.json", json.dumps(request, indent=1))


def show(value: Any) -> str:
    """A parameter's value as a user would type it, with no digit lost."""
    if isinstance(value, tuple | list):
        return ",".join(map(show, value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def label(values: Mapping[str, Any]) -> str:
    return " ".join(f"{name}={show(value)}" for name, value in values.items())


def parse_axes(settings: Iterable[str], flag: str = "--set", warn: Callable[[str], object] = str) -> Axes:
    """Read NAME=V1,V2,... settings. Semicolons part the values of a parameter that is itself a list."""
    axes: Axes = {}
    for setting in settings:
        name, equals, text = setting.partition("=")
        if not equals or not name:
            raise InputError(f"{flag} {setting!r}: expected NAME=VALUE,VALUE,...")
        name = known_name(name.strip())
        if name in axes:
            raise InputError(f"{flag} names {name} twice; give all its values in one list")
        spec = SPECS[name]
        is_list, is_word = isinstance(spec.default, tuple), spec.choices or isinstance(spec.default, bool)
        items = text.split(";" if is_list else ",")
        if not all(item.strip() for item in items):
            raise InputError(f"{flag} {setting!r}: a value is empty")
        if is_word:
            items = re.findall(r"[^\s,;]+", text)
        if is_list or is_word or isinstance(spec.default, str):
            axes[name] = list(dict.fromkeys(parse_value(name, item.strip()) for item in items))
        else:
            axes[name] = numbers(name, spec, text, warn)
        if not axes[name]:
            raise InputError(f"{flag} {setting!r}: a value is empty")
    return axes


def numbers(name: str, spec: Spec, text: str, warn: Callable[[str], object]) -> list[Any]:
    """The different values in a list."""
    values = list(dict.fromkeys(spec.each(name, text)))
    if warning := mixed_units(split_list(text), spec.unit):
        warn(f"{name}: {warning}")
    return values


def grid(axes: Axes) -> list[dict[str, Any]]:
    """Every combination of the axes' values; the last axis varies fastest."""
    count = math.prod(map(len, axes.values()))
    if count > MAX_RIDES:
        raise InputError(f"this sweep is {count:,} rides; the limit is {MAX_RIDES:,}")
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


class _Files:
    """The files that a sweep's rides name. Each is read once."""

    def __init__(self) -> None:
        self.digest = functools.cache(digest)
        self.reads_all = functools.cache(self._reads_all)

    @staticmethod
    def _reads_all(controller: str) -> bool:
        try:
            return reads_all(controller)
        except InputError:  # It may load on the workers. If not, its rides fail with the cause.
            return True

    def pinned(self, p: Parameters) -> tuple[Parameters, dict[str, str]]:
        """The parameters with their files' names made absolute, and those files' digests."""
        changes: dict[str, Any] = {}
        files = {}
        for name, (file, rest) in named_files(as_dict(p)).items():
            path = file.expanduser().resolve()
            if not path.is_file():
                raise InputError(f"{name}: there is no file {str(file)!r}")
            changes[name], files[str(path)] = f"{path}{rest}", self.digest(path)
        return (replace(p, **changes) if changes else p), files

    def identity(self, p: Parameters) -> str:
        """From the values that count. A file counts by its contents, so it may be moved."""
        values = counting(p, self.reads_all(p.controller))
        for name, (path, rest) in named_files(values).items():
            values[name] = f"{self.digest(path)}{path.suffix.lower() * (name == 'board')}{rest}"
        return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def _known_rides(root: Path, reader: _Files, places: Mapping[str, str]) -> dict[str, list[Ride]]:
    """The rides already in a folder, by identity. `places` has the files at hand, by their digests.

    Stored parameters are resolved afresh. So a parameter added by a later release takes its default and the
    ride keeps its place, while a default that has changed makes a different ride.
    """
    known: dict[str, list[Ride]] = {}
    for path in sorted(root.glob("jobs/*/request.json")):
        request = read_json(path)
        if request.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
            raise InputError(f"{path} has format {request['format_version']}; upgrade surfsph to read it")
        try:
            values = request["parameters"]
            for name, (file, rest) in named_files(values).items():
                values[name] = places[request["files"][str(file)]] + rest
            p, files = reader.pinned(resolve(values))
        except (KeyError, InputError):
            continue  # This command cannot ask for that ride, so nothing can match it.
        known.setdefault(reader.identity(p), []).append(Ride({}, p, files, RideJob(root, path.parent.name)))
    return known


def plan(root: Path, layers: Sequence[Mapping[str, Any]], points: Iterable[dict[str, Any]]) -> list[Ride]:
    """The ride for each point, laid over `layers`. Checks them all and writes nothing."""
    reader, rides = _Files(), []
    for values in points:
        try:
            p, files = reader.pinned(resolve(*layers, values))
        except InputError as error:
            raise InputError(f"{label(values)}: {error}" if values else str(error)) from error
        identity = reader.identity(p)
        rides.append(
            Ride(values, p, files, RideJob(root, identity[:12]), identity, reader.reads_all(p.controller))
        )
    known = _known_rides(root, reader, {found: path for ride in rides for path, found in ride.files.items()})
    return [_as_known(ride, known.get(ride.identity, [])) for ride in rides]


def _as_known(ride: Ride, same: Sequence[Ride]) -> Ride:
    """With the stored parameters, or its checkpoint would be refused."""
    if not same:
        return ride
    best = max(same, key=lambda each: (each.job.finished(), each.parameters == ride.parameters))
    stored = any(each.parameters == ride.parameters for each in same)
    return replace(ride, parameters=best.parameters, files=best.files, job=best.job, stored=stored)
