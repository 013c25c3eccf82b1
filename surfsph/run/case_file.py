"""A case file of any release, and the flags that override it, as layers of values."""

from argparse import Namespace
from collections.abc import Collection
from typing import Any

from ..cases import consent
from ..cases.parameters import Parameters
from ..config.case_file import parse_case
from ..config.decode import FilePath
from ..config.effects import ignored
from ..config.flags import set_flags
from ..config.sets import ParameterSet, resolved
from ..errors import InputError
from . import migrate


def read_case(path: FilePath, kind: type[ParameterSet] = Parameters) -> dict[str, Any]:
    """The values that a case file gives, each checked against its limits, as a layer for `resolve`.

    The derived values of a saved case are left out, so that they follow the later layers.

    Args:
        path (path): the [case file](input.md#case-files).
        kind (class): the set of parameters that it is for.
    """
    case = parse_case(path, kind)
    values = case.values
    if case.version == 1:
        values = migrate.given_in_old_case(kind, values)
    return consent.as_unasked(values)


def given_layers(
    case: FilePath | None, flags: Namespace, kind: type[ParameterSet] = Parameters
) -> tuple[dict[str, Any], dict[str, Any]]:
    """What a command's case file sets, if it has one, and what its flags set."""
    from_case = {} if case is None else read_case(case, kind)
    return from_case, set_flags(flags, kind)


def typed_names(
    case: FilePath | None, from_flags: Collection[str], kind: type[ParameterSet] = Parameters
) -> list[str]:
    """The values that the user has chosen for this run, and that are refused if they have no effect in it.

    They are the flags, and what the user has written in the case file to no effect. A value that counts in
    the case as it stands is not among them, since a flag may put it out of use on purpose.
    """
    if case is None:
        return list(from_flags)
    contents = parse_case(case, kind)
    if not contents.written:
        return list(from_flags)
    try:
        in_vain = ignored(resolved(kind, contents.values))
    except InputError:  # The case needs its flags.
        in_vain = {}
    return [*from_flags, *(name for name in contents.written if name in in_vain)]
