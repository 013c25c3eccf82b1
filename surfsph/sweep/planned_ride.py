"""One ride of a sweep, and the words by which messages and tables name it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..cases import consent
from ..cases.parameters import Parameters
from ..config.case_file import format_case
from ..config.sets import as_dict
from ..postproc.text import printable
from ..run.given import with_only_given
from .job import CASE, REQUEST, RideJob, write_text

REQUEST_VERSION = 1

Point = dict[str, Any]  # One value of each of a sweep's axes, by the axis's name.


@dataclass(frozen=True, kw_only=True)
class PlannedRide:
    """The ride for one point of a sweep.

    Attributes:
        parameters: all of the ride's values. The names of its files are absolute.
        given: the names of those that the command gives, as against those that follow from them.
        digests: by the path of each of those files, and of the controller's modules as far as they are known,
            the digest of its contents.
        identity: a digest that is the same for all rides that would come out the same.
        reads_all: whether the ride's controller may read any parameter.
        was_requested: whether the folder already holds a request for these very values.
    """

    point: Point
    parameters: Parameters
    given: tuple[str, ...]
    digests: dict[str, str]
    job: RideJob
    identity: str
    reads_all: bool
    was_requested: bool = False

    def label(self) -> str:
        if not self.point:
            return self.job.name
        return label(self.point)

    def write_request(self) -> None:
        """Leave in the sweep's folder all that a job needs to run this ride."""
        consent.check(self.parameters.controller)
        request = {
            "format_version": REQUEST_VERSION,
            "parameters": as_dict(self.parameters),
            "files": self.digests,
            "runs_code": consent.code_file(self.parameters.controller) is not None,
        }
        write_text(self.job.folder / CASE, format_case(with_only_given(self.parameters, self.given)))
        write_text(self.job.folder / REQUEST, json.dumps(request, indent=1))


def exact_text(value: Any) -> str:
    """A parameter's value as a user would type it, with no digit lost."""
    if isinstance(value, tuple | list):
        return ",".join(map(exact_text, value))
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return str(value)


def label(point: Mapping[str, Any]) -> str:
    """A point in words, such as `mu=2 target_z=-0.4`."""
    return printable(" ".join(f"{name}={exact_text(value)}" for name, value in point.items()))
