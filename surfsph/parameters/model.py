"""The one set of parameters, and how layers of values become one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from ..errors import InputError
from .board import BoardSection
from .checks import check_consistency
from .flume import FlumeSection
from .rider import RiderSection
from .run import RunSection
from .size import check_memory
from .spec import UNSET, Spec, spec_of
from .text import canonical, shown, suggestion
from .water import WaterSection


@dataclass(frozen=True)
class Parameters(RiderSection, BoardSection, FlumeSection, WaterSection, RunSection):
    """Everything that defines a ride, in SI units. Values that make no sense raise InputError."""

    def __post_init__(self) -> None:
        following = [name for name in SPECS if getattr(self, name) is UNSET]
        for name, spec in SPECS.items():
            if name not in following:
                object.__setattr__(self, name, spec.convert(name, getattr(self, name)))
        for name in following:
            words, rule = SPECS[name].follows  # type: ignore[misc]
            object.__setattr__(self, name, SPECS[name].convert(f"{name} ({words})", rule(self)))
        check_consistency(self)
        for section in Parameters.__bases__:  # a section may add checks of its own
            if "_check" in vars(section):
                vars(section)["_check"](self)


SPECS: dict[str, Spec] = {declared.name: spec_of(declared) for declared in fields(Parameters)}
# Title, which is the first line of a section's docstring, to the names in that section.
SECTIONS: dict[str, list[str]] = {
    (section.__doc__ or section.__name__).splitlines()[0].rstrip("."): [f.name for f in fields(section)]
    for section in reversed(Parameters.__bases__)
}


def known_name(name: str) -> str:
    """The parameter that `name` spells, in any letter case, with dashes or underscores."""
    key = canonical(str(name))
    if key not in SPECS:
        raise InputError(f"unknown parameter {shown(name)}{suggestion(key, SPECS)}")
    return key


def parse_value(name: str, text: Any) -> Any:
    """The value of one parameter from text (or from a value), checked against its own limits."""
    key = known_name(name)
    return SPECS[key].convert(key, text)


def resolve(*layers: Mapping[str, Any]) -> Parameters:
    """Lay values over the defaults and the preset; later layers win. The ride must fit in memory."""
    p = Parameters(**{known_name(name): value for layer in layers for name, value in layer.items()})
    check_memory(p)
    return p


def as_dict(p: Parameters) -> dict[str, Any]:
    """Every value, as JSON would give it back."""
    values = {name: getattr(p, name) for name in SPECS}
    return {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}


def wave_parameters(p: Parameters) -> dict[str, Any]:
    """The values that shape the water before release."""
    return {name: value for name, value in as_dict(p).items() if SPECS[name].shapes_wave}
