"""A case file of any release, and the flags that override it, as layers of values."""

from argparse import Namespace
from typing import Any

from ..cases.parameters import Parameters
from ..config.case_file import case_values
from ..config.decode import FilePath
from ..config.flags import set_flags
from ..config.sets import ParameterSet
from . import migrate


def read_case(path: FilePath, kind: type[ParameterSet] = Parameters) -> dict[str, Any]:
    """The parameters that a case file sets, each checked against its limits, as a layer for `resolve`.

    Args:
        path (path): the [case file](input.md#case-files).
        kind (class): the set of parameters that it is for.
    """
    return migrate.parameters(case_values(path, kind))


def given_layers(
    case: FilePath | None, flags: Namespace, kind: type[ParameterSet] = Parameters
) -> tuple[dict[str, Any], dict[str, Any]]:
    """What a command's case file sets, if it has one, and what its flags set."""
    from_case = {} if case is None else read_case(case, kind)
    return from_case, set_flags(flags, kind)
