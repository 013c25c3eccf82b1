"""Which values count in a run, and what is said of those that a user chose in vain."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from ..errors import InputError
from .bare_numbers import as_meant
from .sets import ParameterSet, default_of, defaults_of, given_values, specs_of
from .values import ONLY_SETS_DEFAULTS


def counting(p: ParameterSet, reads_all: bool = False) -> dict[str, Any]:
    """The values that the run reads. Two runs that agree in them are the same.

    `reads_all` is for a ride whose controller is handed the parameters, and so may read any gain.
    """
    idle = p.idle(reads_all)
    return {name: getattr(p, name) for name in specs_of(type(p)) if name not in idle}


def ignored(p: ParameterSet, typed: Collection[str] = (), reads_all: bool = False) -> dict[str, str]:
    """For each value that the user chose and that changes nothing, the cause.

    A saved case gives every value. So a value counts as chosen only if it was `typed` as a flag, or is
    not its default.
    """
    idle = p.idle(reads_all)
    given_and_idle = [name for name in given_values(p) if name in idle]
    unchosen = _at_their_defaults(p, set(given_and_idle) - set(typed))
    causes = {}
    for name in given_and_idle:
        if name not in unchosen and _is_in_vain(p, name, idle[name], name in typed, reads_all):
            causes[name] = idle[name]
    return causes


def refuse_idle(p: ParameterSet, typed: Collection[str] | None, reads_all: bool = False) -> list[str]:
    """Refuse any of the `typed` values that changes nothing, and return the warnings about the other ones.

    Those were not chosen for this run. A case file may have gains that --controller puts out of use.
    `typed` is None for a run that is resumed.
    """
    typed = typed or ()
    causes = ignored(p, typed, reads_all)
    refuse_in_vain({name: cause for name, cause in causes.items() if name in typed})
    return list(warnings_of(causes))


def chosen_values(p: ParameterSet) -> list[str]:
    """What stands for `typed` where a program gives the values, perhaps all of them, as `as_dict` has them.

    These are the given values, without those idle ones that are at their defaults.
    """
    in_vain = ignored(p)
    idle = p.idle()
    return [name for name in given_values(p) if name in in_vain or name not in idle]


def refuse_in_vain(causes: Mapping[str, str]) -> None:
    """Refuse these values, if there are any. Each has the cause for which it has no effect."""
    if causes:
        raise InputError("; ".join(warnings_of(causes)))


def _at_their_defaults(p: ParameterSet, names: set[str]) -> set[str]:
    """Some of these names, whose values would all be the same if none of them had been given.

    A saved case gives dozens of idle values. To work out their defaults one by one would slow a sweep.
    """
    while names:
        try:
            defaults = defaults_of(p, names)
        except InputError:
            return set()
        unusual = {name for name in names if getattr(p, name) != defaults[name]}
        if not unusual:
            break
        names = names - unusual
    return names


def _is_in_vain(p: ParameterSet, name: str, cause: str, is_typed: bool, reads_all: bool) -> bool:
    """Whether the user chose this idle value, and it changes no default that counts either."""
    try:
        usual = default_of(p, name)
        if getattr(p, name) == usual:
            return is_typed and cause != ONLY_SETS_DEFAULTS
        without = type(p)(**given_values(p) | {name: as_meant(usual)})
    except InputError:  # Without this value there would be no run.
        return False
    if counting(without, reads_all) != counting(p, reads_all):
        return False
    if cause == ONLY_SETS_DEFAULTS:
        # A value that only confirms a guess, such as the unit of a file, is not in vain.
        return is_typed and usual != "auto"
    return True


def warnings_of(causes: Mapping[str, str]) -> Iterator[str]:
    """One warning for each cause, with the names of all the values that have no effect for that cause."""
    for cause in dict.fromkeys(causes.values()):
        *others, last = (name for name in causes if causes[name] == cause)
        if others:
            yield f"{', '.join(others)} and {last} have no effect: {cause}"
        else:
            yield f"{last} has no effect: {cause}"
