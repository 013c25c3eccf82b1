"""Which of a run's values the user gave or chose, as against those that were worked out or stored."""

from collections.abc import Collection, Mapping
from typing import Any

from ..cases import consent
from ..config.sets import ParameterSet, Set, as_dict
from ..errors import InputError
from .case_file import typed_names


def chosen_flags(
    case: str | None, from_case: Mapping[str, Any], from_flags: Mapping[str, Any], kind: type[ParameterSet]
) -> list[str]:
    """As `typed_names`, without a --controller that chooses nothing, and only consents to the case's code."""
    names = typed_names(case, from_flags, kind)
    file = consent.code_file(from_case.get("controller", ""))
    if file and file == consent.code_file(from_flags.get("controller", "")):
        names.remove("controller")
    return names


def with_only_given(p: Set, given: Collection[str]) -> Set:
    """The same values, of which only those with these names count as given.

    A value that would now be worked out otherwise counts as given too, so that the case repeats the run.
    """
    values = as_dict(p)
    names = set(given)
    while True:
        try:
            again = type(p)(**{name: value for name, value in values.items() if name in names})
        except InputError:  # These values alone no longer make a run.
            return p
        differing = {name for name in values if getattr(again, name) != getattr(p, name)}
        if differing <= names:
            return p if differing else again
        names |= differing
