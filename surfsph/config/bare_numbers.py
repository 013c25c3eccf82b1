"""A number without a unit is in SI units or radians. Where that is unlikely, it is refused."""

import re
from collections.abc import Callable
from typing import Any

from ..errors import InputError
from .units import factor

UsualRange = tuple[float, float]
USUAL_ANGLES = (-0.45, 0.45)  # rad, which is over twice any angle that the defaults have.

# For each unit of ours, the others in which people give such a value without saying so.
_LIKELY_UNITS = {
    "m": ("ft", "in", "cm", "mm"),
    "kg": ("st", "lb", "g"),
    "N": ("kgf", "lbf"),
    "s": ("ms",),
    "rad": ("deg",),
    "m/s": ("knots", "mph", "km/h", "cm/s"),
    "m/s^2": ("ft/s^2", "cm/s^2"),
    "m^2/s": ("cSt",),
    "kg/m^3": ("g/cm3", "pcf"),
}
_FEET_POINT_INCHES = re.compile(r"(\d+)\.(1[01]|[1-9])")  # Surfers write 6.2 for 6 ft 2 in.


class Meant(float):
    """A number that is taken as it is: it was written with a unit, or a run has stored it."""


def as_meant(value: Any) -> Any:
    """The same value, with each of its numbers marked as `Meant`. Text and whole numbers stay as they are."""
    if isinstance(value, tuple | list):
        return type(value)(map(as_meant, value))
    return Meant(value) if isinstance(value, float) else value


def unmarked(value: Any) -> Any:
    """The same value in plain numbers."""
    if isinstance(value, tuple):
        return tuple(map(unmarked, value))
    return float(value) if isinstance(value, Meant) else value


def is_usual(number: float, usual: UsualRange) -> bool:
    """Zero is the same in every unit, and so is never in doubt."""
    lowest, highest = usual
    return number == 0 or lowest <= number <= highest


def likely_spellings(number: float, unit: str, fits: Callable[[float], bool]) -> str:
    """The number in quotes with each other unit that gives a value which `fits`. It is empty if none does."""
    digits = f"{number:.12g}"
    spellings = []
    for other in _LIKELY_UNITS.get(unit, ()):
        if not fits(number * float(factor(other, unit))):
            continue
        spellings.append(f'"{digits} {other}"')
        feet_and_inches = _FEET_POINT_INCHES.fullmatch(digits)
        if other == "ft" and feet_and_inches:
            spellings.append(f'"{feet_and_inches[1]} ft {feet_and_inches[2]} in"')
    return " or ".join(spellings)


def refuse_doubtful(name: str, value: Any, unit: str, usual: UsualRange | None) -> None:
    """Refuse a bare number in this value that is outside the usual range, if there is such a range."""
    doubt = doubt_about(value, unit, usual) if usual else ""
    if doubt:
        raise InputError(f"{name} {doubt}")


def doubt_about(value: Any, unit: str, usual: UsualRange) -> str:
    """Why a bare number in this value cannot be taken to be in `unit`, and what to write. Otherwise ""."""
    numbers = value if isinstance(value, tuple) else [value]
    for number in numbers:
        if isinstance(number, Meant) or is_usual(number, usual):
            continue
        cause = (
            f"{number:.12g} has no unit, and {number:.12g} {unit} is outside the usual "
            f"{usual[0]:g} to {usual[1]:g} {unit}"
        )
        as_it_is = f'"{number:.12g} {unit}" if you mean that'
        others = likely_spellings(number, unit, lambda converted: is_usual(converted, usual))
        if others:
            return f"{cause}; write {others}, or {as_it_is}"
        return f"{cause}; write {as_it_is}"
    return ""
