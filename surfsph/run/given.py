"""Tells again which of a stored run's values were given, so that its case file can say so."""

from collections.abc import Collection

from ..config.sets import Set, as_dict
from ..errors import InputError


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
