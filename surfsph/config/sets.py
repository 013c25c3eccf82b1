"""What every set of parameters shares. A set is a frozen dataclass whose bases are its sections."""

from collections.abc import Iterable, Mapping
from dataclasses import InitVar, dataclass, fields
from typing import Any, Self

from ..errors import InputError
from .spec import Spec, is_unset, spec_of
from .text import canonical, shown, suggestion

_SPECS: dict[type, dict[str, Spec]] = {}


@dataclass(frozen=True, kw_only=True)
class ParameterSet:
    """The last base of every set. A section may add checks of its own, in a method `_check`.

    A set with many parameters names in `_usual` those that a short --help lists.
    """

    # The names whose values were worked out, not given. Only `dataclasses.replace` passes this.
    _derived: InitVar[tuple[str, ...]] = ()

    def __new__(cls, *_: Any, **values: Any) -> Self:
        self, names = super().__new__(cls), list(values)
        if "_derived" in values:
            # `replace` passes its caller's changes first, and then the other fields in order: this one first.
            changed = names[: names.index("_derived")]
            replaced = replaced_by(cls, changed, values)
            vars(self)["_stale"] = {*values["_derived"], *replaced} - {*changed}
        return self

    def __post_init__(self, _derived: tuple[str, ...]) -> None:
        for name in vars(self).pop("_stale", ()):
            vars(self)[name] = getattr(type(self), name)
        Filling(self).fill()
        self._check_whole()
        self._check_sections()

    def _rules(self) -> Mapping[str, Any]:
        """Rules for defaults, as `Spec.follows` has them, that the given values put in place of the usual."""
        return {}

    def _check_whole(self) -> None:
        """Refuse values of several sections that do not go together."""

    def _check_sections(self) -> None:
        for section in type(self).__bases__:
            if "_check" in vars(section):
                vars(section)["_check"](self)

    def _check_size(self) -> None:
        """Refuse a run that would not fit in memory."""


def resolved(kind: type, *layers: Mapping[str, Any]) -> Any:
    """A set of this kind, with the layers over its defaults. Its run must fit in memory."""
    p = kind(**merge(kind, layers))
    p._check_size()
    return p


def as_stored(kind: type, values: Mapping[str, Any]) -> dict[str, Any]:
    """A stored run's values, with those that it had no name for where today's defaults differ."""
    return {name: spec.was for name, spec in specs_of(kind).items() if spec.was is not None} | dict(values)


def specs_of(kind: type) -> dict[str, Spec]:
    if kind not in _SPECS:
        _SPECS[kind] = {declared.name: spec_of(declared) for declared in fields(kind)}
    return _SPECS[kind]


def sections_of(kind: type) -> dict[str, list[str]]:
    """From each title, which is the first line of a section's docstring, to the names in that section."""
    return {
        (section.__doc__ or section.__name__).splitlines()[0].rstrip("."): [f.name for f in fields(section)]
        for section in reversed(kind.__bases__[:-1])
    }


def name_in(kind: type, name: str) -> str:
    """The parameter that `name` spells, in any letter case, with dashes or underscores."""
    key = canonical(str(name))
    if key not in specs_of(kind):
        raise InputError(f"unknown parameter {shown(name)}{suggestion(key, specs_of(kind))}")
    return key


def merge(kind: type, layers: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """Later layers win, also over a parameter that says the same thing in another way."""
    merged: dict[str, Any] = {}
    for layer in layers:
        if not hasattr(layer, "items"):
            raise InputError(f"parameters must be a mapping from names to values, not {shown(layer)}")
        values = {name_in(kind, name): value for name, value in layer.items()}
        for name in replaced_by(kind, values, merged):
            del merged[name]
        merged |= values
    return merged


def replaced_by(kind: type, names: Iterable[str], earlier: Mapping[str, Any]) -> set[str]:
    """Those of the `earlier` values that give way when these names are set."""
    specs = (specs_of(kind)[name] for name in names if name in specs_of(kind))
    return {
        spec.replaces
        for spec in specs
        if spec.replaces in earlier and not (spec.spares and spec.spares(earlier[spec.replaces]))
    }


def default_of(p: Any, name: str) -> Any:
    """What a value would have been, had it not been given, beside the others as they are."""
    if not is_unset(default := getattr(type(p), name)):
        return default
    without = object.__new__(type(p))
    vars(without).update(vars(p), **{name: default})
    return Filling(without).one(name)


class Filling:
    """Converts the values that a new set was given, and works out the others as its rules ask for them."""

    def __init__(self, p: Any) -> None:
        self._p, self._specs = p, specs_of(type(p))
        self.given = {name for name in self._specs if not is_unset(getattr(p, name))}

    def fill(self) -> None:
        for name, spec in self._specs.items():
            if name in self.given:
                object.__setattr__(self._p, name, spec.convert(name, getattr(self._p, name)))
        self._rules = self._p._rules()
        for name in self._specs:
            getattr(self, name)
        vars(self._p)["_derived"] = tuple(name for name in self._specs if name not in self.given)

    def one(self, name: str) -> Any:
        """Work out the one value that a whole set lacks."""
        self.given -= set(self._p._derived)
        self._rules = self._p._rules()
        return getattr(self, name)

    def __getattr__(self, name: str) -> Any:
        if is_unset(getattr(self._p, name)):
            spec = self._specs[name]
            scaled = "its default, scaled", lambda p: spec.scaled(p.scale if spec.froude else 1)
            words, rule = self._rules.get(name) or spec.follows or scaled
            object.__setattr__(self._p, name, spec.convert(f"{name} ({words})", rule(self)))
        return getattr(self._p, name)
