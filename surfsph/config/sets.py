"""A set of parameters: the values of several parts under flat keys, as users see them."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import InitVar, dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from ..errors import InputError
from .bare_numbers import UsualRange, as_meant, doubt_about, refuse_doubtful, unmarked
from .spec import Spec
from .text import canonical, shown, suggestion
from .values import Values, declared
from .worksheet import Worksheet


@dataclass(frozen=True, kw_only=True, init=False)
class ParameterSet:
    """The base of every set. A subclass becomes a frozen dataclass with the fields of all its `parts`.

    Attributes:
        parts: the classes of values, in the order in which they are listed.
        usual: the parameters that a short --help lists, if it does not list them all.
    """

    parts: ClassVar[tuple[type[Values], ...]]
    usual: ClassVar[tuple[str, ...]] = ()
    _sections: ClassVar[dict[str, dict[str, Spec]]]
    _specs: ClassVar[dict[str, Spec]]
    # The names whose values were worked out, and not given. Only `dataclasses.replace` passes this.
    _derived: InitVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        cls._sections = _group_by_section(cls.parts)
        cls._specs = {name: spec for specs in cls._sections.values() for name, spec in specs.items()}
        cls.__annotations__ = {}
        for name, spec in cls._specs.items():
            cls.__annotations__[name] = type(spec.default)
            setattr(cls, name, field(default=spec.default))
        dataclass(frozen=True, kw_only=True, init=False)(cls)

    def __init__(self, **values: Any) -> None:
        kind = type(self)
        if "_derived" in values:
            values = _given_after_replace(kind, values)
        given = {name_in(kind, name): parse_value(name, value, kind) for name, value in values.items()}
        ranges = kind.usual_ranges(given)
        for name, value in given.items():
            refuse_doubtful(name, value, specs_of(kind)[name].unit, ranges.get(name))
        given = {name: unmarked(value) for name, value in given.items()}
        sheet = Worksheet(specs_of(kind), given, given)
        self.work_out(sheet)
        for name in specs_of(kind):
            object.__setattr__(self, name, getattr(sheet, name))
        object.__setattr__(self, "_derived", tuple(name for name in specs_of(kind) if name not in given))
        self.check()

    if TYPE_CHECKING:  # The fields are added as a subclass is made, where a type checker cannot see them.

        def __getattr__(self, name: str) -> Any: ...

    @classmethod
    def usual_ranges(cls, given: Mapping[str, Any]) -> dict[str, UsualRange]:
        """By parameter, the range outside which a number needs its unit, in a run with these values."""
        return {name: spec.usual for name, spec in specs_of(cls).items() if spec.usual}

    @classmethod
    def work_out(cls, values: Worksheet) -> None:
        """Give a default to each value that follows others. Raises InputError."""

    def check(self) -> None:
        """Refuse values that do not go together."""

    def check_size(self) -> None:
        """Refuse a run that would not fit in memory."""

    def idle(self, reads_all: bool = False) -> dict[str, str]:
        """For each value that has no effect on the run, the cause.

        `reads_all` is for a ride whose controller is handed these parameters, and so may read any gain.
        """
        return {}


Set = TypeVar("Set", bound=ParameterSet)


def _given_after_replace(kind: type[ParameterSet], values: dict[str, Any]) -> dict[str, Any]:
    """The values that count as given in a call from `dataclasses.replace`.

    That function passes its caller's changes first. It then passes the other fields in their order,
    in which `_derived` is the first.
    """
    names = list(values)
    changed = names[: names.index("_derived")]
    stale = {"_derived", *values["_derived"], *_replaced_by(kind, changed, values)} - set(changed)
    given = {name: as_meant(value) for name, value in values.items() if name not in stale}
    return given | {name: values[name] for name in changed}


def _group_by_section(parts: Iterable[type[Values]]) -> dict[str, dict[str, Spec]]:
    """The declarations of these parts, by the title of their section and then by name."""
    sections: dict[str, dict[str, Spec]] = {part.section: {} for part in parts}
    names: set[str] = set()
    for part in parts:
        assert names.isdisjoint(declared(part)), f"{part.__name__} declares a name that another part has"
        names.update(declared(part))
        for name, spec in declared(part).items():
            sections[spec.section or part.section][name] = spec
    return sections


def specs_of(kind: type[ParameterSet]) -> dict[str, Spec]:
    """The declaration of each parameter of a set, section by section."""
    return kind._specs


def sections_of(kind: type[ParameterSet]) -> dict[str, list[str]]:
    """The names of a set's parameters, by the titles of their sections."""
    return {title: list(specs) for title, specs in kind._sections.items()}


def name_in(kind: type[ParameterSet], name: str) -> str:
    """The parameter that `name` spells, in any letter case, with dashes or underscores."""
    if name in specs_of(kind):
        return name
    key = canonical(str(name))
    if key not in specs_of(kind):
        raise InputError(f"unknown parameter {shown(name)}{suggestion(key, specs_of(kind))}")
    return key


def parse_value(name: str, text: Any, kind: type[ParameterSet]) -> Any:
    """The value of one parameter of a set, from text or from a value, checked against its own limits."""
    key = name_in(kind, name)
    return specs_of(kind)[key].convert(key, text)


def merge(kind: type[ParameterSet], layers: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """Join layers of values. A later one wins, also over a parameter that says the same in another way."""
    merged: dict[str, Any] = {}
    for layer in layers:
        if not hasattr(layer, "items"):
            raise InputError(f"parameters must be a mapping from names to values, not {shown(layer)}")
        values = {name_in(kind, name): value for name, value in layer.items()}
        for name in _replaced_by(kind, values, merged):
            del merged[name]
        merged |= values
    return merged


def _replaced_by(kind: type[ParameterSet], names: Iterable[str], earlier: Mapping[str, Any]) -> set[str]:
    """Those of the `earlier` values that give way when these names are set."""
    replaced = set()
    for name in names:
        spec = specs_of(kind)[name_in(kind, name)]
        if spec.replaces in earlier and not (spec.spares and spec.spares(earlier[spec.replaces])):
            replaced.add(spec.replaces)
    return replaced


def resolved(kind: type[Set], *layers: Mapping[str, Any]) -> Set:
    """A set of this kind, with the layers over its defaults. Its run must fit in memory."""
    p = kind(**merge(kind, layers))
    p.check_size()
    return p


def as_dict(p: ParameterSet) -> dict[str, Any]:
    """Every value, as JSON would give it back.

    Args:
        p (Parameters): the set.
    """
    values = _values_to_give_again(p)
    return {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}


def given_values(p: ParameterSet) -> dict[str, Any]:
    """The values that the user gave, as against those that were worked out."""
    return {name: value for name, value in _values_to_give_again(p).items() if name not in p._derived}


def _values_to_give_again(p: ParameterSet) -> dict[str, Any]:
    """Every value. An unusual number is marked, so that another set takes it as this one did."""
    specs = specs_of(type(p))
    values = {name: getattr(p, name) for name in specs}
    for name, usual in p.usual_ranges(values).items():
        if doubt_about(values[name], specs[name].unit, usual):
            values[name] = as_meant(values[name])
    return values


def default_of(p: ParameterSet, name: str) -> Any:
    """What a value would have been, had it not been given, beside the others as they are."""
    return defaults_of(p, [name])[name]


def defaults_of(p: ParameterSet, names: Collection[str]) -> dict[str, Any]:
    """What these values would have been, had none of them been given, beside the others as they are."""
    specs = specs_of(type(p))
    others = {other: getattr(p, other) for other in specs if other not in names}
    sheet = Worksheet(specs, others, given=others.keys() - p._derived)
    p.work_out(sheet)
    return {name: getattr(sheet, name) for name in names}


def named_files(kind: type[ParameterSet], values: Mapping[str, Any]) -> dict[str, tuple[str, str]]:
    """For each of these converted values that names a file, that name and the rest of the value."""
    files = {}
    for name, spec in specs_of(kind).items():
        if values.get(name):
            file, rest = spec.split_file(values[name])
            if file:
                files[name] = (file, rest)
    return files
