"""How a ride is recognised: by the values that count in it, and by the contents of the files they name.

What else a ride depends on, such as its controller's modules, shows only as it runs. The ride records those
files, and a stored ride is recognised only while they are unchanged.
"""

import functools
import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ..cases import consent
from ..cases.controller_files import is_beside
from ..cases.parameters import Parameters, resolve
from ..cases.user_controller import loaded_controller, reads_all
from ..config.effects import counting
from ..config.sets import given_values, named_files
from ..errors import InputError
from ..run import migrate
from ..run.files import digest
from ..run.ledger import numbered
from .job import REQUEST, RideJob, read_json
from .planned_ride import REQUEST_VERSION, PlannedRide, Point

_NAME_LENGTH = 12  # A new ride's folder is named by so many characters of its identity.


class StoredRequest(NamedTuple):
    """What a sweep's folder holds of a ride that was asked for before.

    `values` are the parameters as this release names them, and `digests` is as in `PlannedRide`.
    """

    job: RideJob
    values: dict[str, Any]
    digests: dict[str, str]


def stored_requests(root: Path) -> Iterator[StoredRequest]:
    """The requests in a sweep's folder, without any that is damaged. Raises InputError for a newer format."""
    for path in sorted(root.glob(f"jobs/*/{REQUEST}")):
        request = read_json(path)
        version = request.get("format_version", REQUEST_VERSION)
        if version != REQUEST_VERSION:
            raise InputError(f"{path} has format {version}; upgrade surfsph to read it")
        if isinstance(request.get("parameters"), dict):
            job = RideJob(root, path.parent.name)
            yield StoredRequest(job, migrate.parameters(request["parameters"]), request.get("files", {}))


class RideIdentifier:
    """Resolves and identifies the rides of the sweep in `root`. It reads each of their files only once."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._digest = functools.cache(digest)
        self._reads_all = functools.cache(_may_read_all)
        self._paths_by_digest: dict[str, list[str]] = {}
        self._omits_foil = False
        self._asked_for: set[str] = set()  # The controllers that the command itself names, with whole paths.

    def new_ride(self, point: Point, layers: Sequence[Mapping[str, Any]]) -> PlannedRide:
        """The ride with these layers of values, in the folder that its identity names. Raises InputError."""
        p, digests = self._resolve(layers)
        for path, file_digest in digests.items():
            paths = self._paths_by_digest.setdefault(file_digest, [])
            if path not in paths:
                paths.append(path)
        self._omits_foil |= p.omit_foil
        if not isinstance(p.controller, consent.Unasked):
            self._asked_for.add(p.controller)
        return self._ride(point, p, digests, job=None)

    def stored_rides(self) -> dict[str, list[PlannedRide]]:
        """The rides that the folder already holds, by identity. Ask after making all the new rides.

        Stored parameters are resolved afresh. So a parameter added by a later release takes its default and
        the ride keeps its place, while a default that has changed makes a different ride.
        """
        rides: dict[str, list[PlannedRide]] = {}
        for request in stored_requests(self._root):
            try:
                values, job = self._with_files_at_hand(request)
                if values.get("controller") not in self._asked_for:
                    values = consent.as_unasked(values)
                p, digests = self._resolve([values])
                ride = self._ride({}, p, digests, job)
            except (LookupError, InputError):
                continue  # This command cannot ask for that ride, so nothing can match it.
            rides.setdefault(ride.identity, []).append(ride)
        return rides

    def _with_files_at_hand(self, request: StoredRequest) -> tuple[dict[str, Any], RideJob]:
        """The stored values and job, naming the new rides' files that have the same contents.

        Raises LookupError if there are no such files, or if the ride has read others that have changed.
        """
        values = dict(request.values)
        values.setdefault("omit_foil", self._omits_foil)  # Earlier releases left a foil out unasked.
        controllers = [values.get("controller", "")]
        for name, (file, rest) in named_files(Parameters, values).items():
            paths = self._paths_by_digest[request.digests[file]]
            choices = [path + rest for path in sorted(paths, key=lambda path: path != file)]
            values[name] = choices[0]
            if name == "controller":
                controllers = choices
        # Controllers with the same text may have different modules beside them.
        for controller in controllers:
            job = replace(request.job, controller=consent.code_file(controller))
            if not job.why_outdated():
                if controller:
                    values["controller"] = controller
                return values, job
        raise LookupError(request.job.name)

    def _resolve(self, layers: Sequence[Mapping[str, Any]]) -> tuple[Parameters, dict[str, str]]:
        """The parameters with their files' names made absolute, and the digest of each of those files."""
        p = resolve(*layers)
        absolute: dict[str, Any] = {}
        digests = {}
        for name, (file, rest) in named_files(Parameters, vars(p)).items():
            path = Path(file).expanduser().resolve()
            if not path.is_file():
                raise InputError(f"{name}: there is no file {str(Path(file))!r}")
            absolute[name] = f"{path}{rest}"
            digests[str(path)] = self._digest(path)
        if isinstance(p.controller, consent.Unasked):
            absolute = consent.as_unasked(absolute)
        if absolute:
            p = resolve(*layers, absolute)
        return p, digests

    def _ride(self, point: Point, p: Parameters, digests: dict[str, str], job: RideJob | None) -> PlannedRide:
        identity = self._identity(p)
        if job is None:
            controller = consent.code_file(p.controller)
            jobs = (RideJob(self._root, name, controller) for name in numbered(identity[:_NAME_LENGTH]))
            job = next(job for job in jobs if not job.why_outdated())  # An outdated ride keeps its folder.
        return PlannedRide(
            point=point,
            parameters=p,
            given=tuple(given_values(p)),
            digests=digests | _modules_of(p.controller),
            job=job,
            identity=identity,
            reads_all=self._reads_all(p.controller),
        )

    def _identity(self, p: Parameters) -> str:
        """The digest of the values that count. A file counts by its contents, so it may be moved.

        A controller's code counts by its place too, since that decides which modules it imports.
        """
        values = counting(p, self._reads_all(p.controller))
        for name, (file, rest) in named_files(Parameters, values).items():
            path = Path(file)
            # A board's suffix chooses its reader.
            suffix = path.suffix.lower() if name == "board" else ""
            place = file if name == "controller" and rest else ""
            values[name] = f"{self._digest(path)}{suffix}{place}{rest}"
        return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def _modules_of(controller: str) -> dict[str, str]:
    """By path, the digest of each module beside it that a controller imported as this process loaded it."""
    loaded = None if isinstance(controller, consent.Unasked) else loaded_controller(controller)
    if loaded is None:
        return {}
    modules = loaded.files.modules
    return {
        str(loaded.path.parent / name): mark for name, mark in modules.items() if mark and is_beside(name)
    }


def _may_read_all(controller: str) -> bool:
    try:
        return reads_all(controller)
    except InputError:  # It may load on the workers. If not, its rides fail with the cause.
        return True
