"""The one set of parameters, and how layers of values become one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .board import BoardSection
from .checks import check_consistency
from .flume import FlumeSection, SeaSection
from .rider import RiderSection, split_controller
from .run import RunSection
from .sea import rules_of
from .sets import Filling, ParameterSet, name_in, resolved, specs_of
from .size import check_memory
from .tow import TowSection
from .water import WaterSection


@dataclass(frozen=True)
class Parameters(
    TowSection, RiderSection, BoardSection, SeaSection, FlumeSection, WaterSection, RunSection, ParameterSet
):
    """Everything that defines a ride. [Parameters](parameters.md) lists each argument with its unit.

    Values that make no sense raise `InputError`. Some defaults follow other values, as the time step follows
    the spacing. They go on doing so through `dataclasses.replace`, while values that were given stay.

    Example:
        >>> from dataclasses import replace
        >>> from surfsph import Parameters
        >>> replace(Parameters(), dx=0.01).timestep
        0.00025
        >>> replace(Parameters(timestep=0.0002), dx=0.01).timestep
        0.0002
    """

    _usual = (
        "preset",
        "tf",
        "dx",
        "water",
        "board",
        "controller",
        "target_z",
        "target_vx",
        "rider_mass",
        "wave_height",
    )
    _rules = rules_of
    _check_whole = check_consistency
    _check_size = check_memory


SPECS = specs_of(Parameters)


def known_name(name: str) -> str:
    return name_in(Parameters, name)


def parse_value(name: str, text: Any, kind: type = Parameters) -> Any:
    """The value of one parameter from text (or from a value), checked against its own limits.

    Args:
        name (text): the parameter, in any letter case.
        text (its unit): the value.
        kind (class): the set that it belongs to.
    """
    key = name_in(kind, name)
    return specs_of(kind)[key].convert(key, text)


def resolve(*layers: Mapping[str, Any]) -> Parameters:
    """Lay values over the defaults and the preset. The ride must fit in memory.

    Args:
        layers (mappings): from names of parameters to values or text. Later ones win.
    """
    return resolved(Parameters, *layers)


def unchecked(values: Mapping[str, Any], check: bool = True) -> Parameters:
    """The values with their defaults, before there is a flume that they must fit.

    Without `check`, not even those of one section need go together.
    """
    p = object.__new__(Parameters)
    vars(p).update(values)
    Filling(p).fill()
    if check:
        p._check_sections()
    return p


def split_file(name: str, value: Any) -> tuple[str, Any]:
    """The name of a file with which a parsed value starts, or nothing, and the rest of the value."""
    spec, file = SPECS.get(name), ""
    if name == "controller":
        file = split_controller(value)[0]
    elif spec and spec.path and value not in spec.built_in:
        file = value
    return file, value.removeprefix(file) if file else value


def as_dict(p: Any) -> dict[str, Any]:
    """Every value, as JSON would give it back.

    Args:
        p (Parameters): the set.
    """
    values = {name: getattr(p, name) for name in specs_of(type(p))}
    return {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}


def wave_parameters(p: Parameters) -> dict[str, Any]:
    """The values that shape the water before release.

    Args:
        p (Parameters): a ride's.
    """
    return {name: value for name, value in as_dict(p).items() if SPECS[name].shapes_wave}
