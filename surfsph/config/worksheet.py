"""The values of a run while its case works out their defaults, from the top of a function to its bottom."""

from collections.abc import Collection, Mapping
from typing import Any

from .spec import Spec
from .values import Part, Values


class Worksheet:
    """Has each value as an attribute, once that value is known.

    A value is known if the user gave it or `default` has set it. Reading any other settles it at its
    declared default, at the Froude scale if it has one. A function that reads a value and only later
    gives it a default is in the wrong order, and fails.

    Args:
        specs: the declaration of each parameter.
        known: the values so far, already converted.
        given: the names of those among them that the user gave.
    """

    def __init__(self, specs: Mapping[str, Spec], known: Mapping[str, Any], given: Collection[str]) -> None:
        self._specs = specs
        self._given = given
        self._rules_in_words: Mapping[str, str] = {}
        self._settled_by_reading: set[str] = set()
        vars(self).update(known)

    def is_given(self, name: str) -> bool:
        return name in self._given

    def lacks(self, *names: str) -> bool:
        """Whether any of these values is yet to be worked out. Ask this before a costly default."""
        return any(name not in vars(self) for name in names)

    def describe_rules(self, rules_in_words: Mapping[str, str]) -> None:
        """Give the case's own rules in words, for the message about a default that is out of bounds."""
        self._rules_in_words = rules_in_words

    def default(self, **defaults: Any) -> None:
        """Set each of these values, unless it is known. Raises InputError if one is out of bounds."""
        for name, value in defaults.items():
            assert name not in self._settled_by_reading, f"{name} was read before it got its default"
            if self.lacks(name):
                self._settle(name, value)

    def adjust(self, **changes: Any) -> None:
        """Set each of these values, even if the user gave it."""
        for name, value in changes.items():
            self._settle(name, value)

    def __getitem__(self, part: type[Part]) -> Part:
        return part.of(self)

    def __contains__(self, part: type[Values]) -> bool:
        """No part has been left out yet, since the case selects its parts later."""
        return True

    def _settle(self, name: str, value: Any) -> None:
        spec = self._specs[name]
        rule = self._rules_in_words.get(name) or spec.follows or "its default, scaled"
        setattr(self, name, spec.convert(f"{name} ({rule})", value))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._specs:
            raise AttributeError(name)
        spec = self._specs[name]
        assert not spec.follows, f"{name} was read before it got its default"
        if spec.froude:
            self._settle(name, spec.scaled(self.scale))
        else:
            setattr(self, name, spec.default)
        self._settled_by_reading.add(name)
        return getattr(self, name)
