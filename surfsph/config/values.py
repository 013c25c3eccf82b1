"""The values that one part of a scene owns, and the selection of those parts that a scene has."""

from dataclasses import dataclass, fields
from typing import ClassVar, Protocol, Self, TypeVar, cast

from .spec import Spec

# Why a value that no part reads has no effect. Such a value still counts while some default follows it.
ONLY_SETS_DEFAULTS = "every value that would follow it is given"


@dataclass(frozen=True, kw_only=True)
class Values:
    """The parameters of one part, as a frozen dataclass whose fields are declared with `parameter`.

    A subclass may refuse values that do not go together in `__post_init__`.

    Attributes:
        section: the title under which help, the manual and case files list these parameters.
        left_out: why these values have no effect in a scene that lacks the part.
    """

    section: ClassVar[str]
    left_out: ClassVar[str] = ONLY_SETS_DEFAULTS

    @classmethod
    def of(cls, source: object) -> Self:
        """Copy this part's values from an object that has them as attributes, among others."""
        return cls(**{name: getattr(source, name) for name in declared(cls)})

    def unused(self) -> dict[str, str]:
        """For each of these values that the others make pointless, the cause."""
        return {}


_DECLARED: dict[type[Values], dict[str, Spec]] = {}


def declared(part: type[Values]) -> dict[str, Spec]:
    """The parameters that a part declares, by name."""
    if part not in _DECLARED:
        _DECLARED[part] = {each.name: each.metadata["spec"] for each in fields(part)}
    return _DECLARED[part]


Part = TypeVar("Part", bound=Values)


class Parts(Protocol):
    """Gives the values of a part by its class. A `Selection` does so, and so does a `Worksheet`."""

    def __getitem__(self, part: type[Part]) -> Part: ...

    def __contains__(self, part: type[Values]) -> bool: ...


class Selection:
    """The values of the parts that one scene has.

    A scene is built from this alone, so a value of any other part cannot have an effect.
    `source` has every value as an attribute.
    """

    def __init__(self, source: object) -> None:
        self._source = source
        self._taken: dict[type[Values], Values] = {}
        self._causes: dict[str, str] = {}

    def take(self, *parts: type[Values]) -> None:
        """Add these parts to the scene. Raises InputError if a part refuses its values."""
        for part in parts:
            self._taken[part] = part.of(self._source)

    def mark_idle(self, cause: str, *idle: type[Values] | str) -> None:
        """Record that these parts, or these single parameters, have no effect. The first cause stands."""
        for each in idle:
            names = [each] if isinstance(each, str) else declared(each)
            for name in names:
                self._causes.setdefault(name, cause)

    def __getitem__(self, part: type[Part]) -> Part:
        return cast(Part, self._taken[part])

    def __contains__(self, part: type[Values]) -> bool:
        return part in self._taken

    def idle(self, parts: tuple[type[Values], ...]) -> dict[str, str]:
        """For each parameter of these parts that has no effect in this scene, the cause."""
        causes: dict[str, str] = {}
        for part in parts:
            if part in self._taken:
                causes |= self._taken[part].unused()
            else:
                causes |= dict.fromkeys(declared(part), part.left_out)
        return causes | self._causes
