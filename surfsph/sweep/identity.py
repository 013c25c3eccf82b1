"""How a ride is recognised: by the values that count in it, and by the contents of the files they name."""

import functools
import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..cases.parameters import Parameters, resolve
from ..cases.user_controller import reads_all
from ..config.effects import counting
from ..config.sets import named_files
from ..errors import InputError
from ..run import migrate
from ..run.files import digest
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
        self._paths_by_digest: dict[str, str] = {}

    def new_ride(self, point: Point, layers: Sequence[Mapping[str, Any]]) -> PlannedRide:
        """The ride with these layers of values, in the folder that its identity names. Raises InputError."""
        p, digests = self._resolve(layers)
        for path, file_digest in digests.items():
            self._paths_by_digest[file_digest] = path
        return self._ride(point, p, digests, job=None)

    def stored_rides(self) -> dict[str, list[PlannedRide]]:
        """The rides that the folder already holds, by identity. Ask after making all the new rides.

        Stored parameters are resolved afresh. So a parameter added by a later release takes its default and
        the ride keeps its place, while a default that has changed makes a different ride.
        """
        rides: dict[str, list[PlannedRide]] = {}
        for request in stored_requests(self._root):
            try:
                p, digests = self._resolve([self._with_files_at_hand(request)])
            except (KeyError, InputError):
                continue  # This command cannot ask for that ride, so nothing can match it.
            ride = self._ride({}, p, digests, request.job)
            rides.setdefault(ride.identity, []).append(ride)
        return rides

    def _with_files_at_hand(self, request: StoredRequest) -> dict[str, Any]:
        """The stored values, naming the new rides' files that have the same contents. Raises KeyError."""
        values = dict(request.values)
        for name, (file, rest) in named_files(Parameters, values).items():
            values[name] = self._paths_by_digest[request.digests[file]] + rest
        return values

    def _resolve(self, layers: Sequence[Mapping[str, Any]]) -> tuple[Parameters, dict[str, str]]:
        """The parameters with their files' names made absolute, and the digest of each of those files."""
        p = resolve(*layers)
        absolute = {}
        digests = {}
        for name, (file, rest) in named_files(Parameters, vars(p)).items():
            path = Path(file).expanduser().resolve()
            if not path.is_file():
                raise InputError(f"{name}: there is no file {str(Path(file))!r}")
            absolute[name] = f"{path}{rest}"
            digests[str(path)] = self._digest(path)
        if absolute:
            p = resolve(*layers, absolute)
        return p, digests

    def _ride(self, point: Point, p: Parameters, digests: dict[str, str], job: RideJob | None) -> PlannedRide:
        identity = self._identity(p)
        if job is None:
            job = RideJob(self._root, identity[:_NAME_LENGTH])
        return PlannedRide(
            point=point,
            parameters=p,
            digests=digests,
            job=job,
            identity=identity,
            reads_all=self._reads_all(p.controller),
        )

    def _identity(self, p: Parameters) -> str:
        """The digest of the values that count. A file counts by its contents, so it may be moved."""
        values = counting(p, self._reads_all(p.controller))
        for name, (file, rest) in named_files(Parameters, values).items():
            path = Path(file)
            # A board's suffix chooses its reader.
            suffix = path.suffix.lower() if name == "board" else ""
            values[name] = f"{self._digest(path)}{suffix}{rest}"
        return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def _may_read_all(controller: str) -> bool:
    try:
        return reads_all(controller)
    except InputError:  # It may load on the workers. If not, its rides fail with the cause.
        return True
