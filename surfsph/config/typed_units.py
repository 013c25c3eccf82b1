"""Gives results back in the units in which the user typed the question."""

from collections.abc import Sequence
from dataclasses import dataclass

from .lists import split_list
from .spec import significant
from .units import factor, first_unit, unit_of

_LENGTHS = ("m", "cm", "mm", "ft", "in")
_MASSES = ("kg", "lb", "st")
_SPEEDS = ("m/s", "km/h", "mph", "knots")
_IMPERIAL = ("ft", "in", "lb", "st", "mph")


@dataclass(frozen=True)
class ShownUnit:
    """A unit's name, and how many of it make one of the unit that the program uses."""

    name: str
    per_own_unit: float = 1.0

    @classmethod
    def named(cls, name: str, own_unit: str) -> "ShownUnit":
        return cls(name, float(factor(own_unit, name)))

    def number(self, value: float, digits: int = 3) -> str:
        return f"{significant(value * self.per_own_unit, digits):g}"

    def text(self, value: float, digits: int = 3) -> str:
        return f"{self.number(value, digits)} {self.name}"


@dataclass(frozen=True)
class ShownUnits:
    """`wave` is also for other lengths on the water, and `board` is for a board's measurements."""

    mass: ShownUnit
    wave: ShownUnit
    board: ShownUnit
    speed: ShownUnit
    force: ShownUnit
    area: ShownUnit

    @classmethod
    def as_typed(cls, mass: str, wave: str, board: Sequence[str], speed: str) -> "ShownUnits":
        """Each argument is what the user typed, if anything. One imperial unit makes the untyped ones so too.

        `board` has the text of each measurement, of which the first with a unit counts.
        """
        mass_unit = _typed_unit(mass, _MASSES)
        wave_unit = _typed_unit(wave, _LENGTHS)
        board_unit = next(filter(None, (_typed_unit(text, _LENGTHS) for text in board)), "")
        speed_unit = _typed_unit(speed, _SPEEDS)
        is_imperial = any(unit in _IMPERIAL for unit in (mass_unit, wave_unit, speed_unit))

        def chosen(typed: str, unit: str, own_unit: str, imperial: str) -> ShownUnit:
            if not unit:  # A bare number is in the program's own unit.
                unit = imperial if is_imperial and not typed else own_unit
            return ShownUnit.named(unit, own_unit)

        in_pounds = mass_unit in _IMPERIAL
        return cls(
            mass=chosen(mass, mass_unit, "kg", "lb"),
            wave=chosen(wave, wave_unit, "m", "ft"),
            board=ShownUnit.named(board_unit or ("in" if is_imperial else "mm"), "m"),
            speed=chosen(speed, speed_unit, "m/s", "mph"),
            force=ShownUnit.named("lbf" if in_pounds else "N", "N"),
            area=ShownUnit("ft²", float(factor("m^2", "ft^2"))) if is_imperial else ShownUnit("m²"),
        )


def _typed_unit(text: str, usual: Sequence[str]) -> str:
    """Which of the usual units a valid list names first, or "" if it names none of them."""
    unit = next(filter(None, map(first_unit, split_list(text))), None)
    return next((name for name in usual if unit_of(name) == unit), "")
