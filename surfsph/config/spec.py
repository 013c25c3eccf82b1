"""How a parameter is declared. Flags, case keys, checks, help and the reference page all read this."""

import functools
import math
import numbers
import operator
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..errors import InputError
from .bare_numbers import Meant, UsualRange, is_usual, likely_spellings
from .lists import check_commas, comma_hint, share_last_unit, split_list
from .text import plain_signs, shown, suggestion
from .units import has_unit, read_quantity

# These two keep products of parameters far from overflow.
LARGEST = 1e9
SMALLEST = 1e-9  # For a parameter that must be above zero.
_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def rounded(value: float) -> float:
    """Round to 12 digits, so that a derived default is 0.0005 and not a neighbour of that number."""
    return float(f"{value:.12g}")


def significant(value: float, digits: int) -> float:
    """Round to this many significant digits."""
    return float(f"{value:.{digits}g}")


class Bound(NamedTuple):
    """One limit on a number: its name in words, the comparison that must hold, and the limit itself."""

    words: str
    holds: Callable[[float, float], bool]
    limit: float


@dataclass(frozen=True)
class Spec:
    """One parameter's type, meaning and limits. Its type is that of its `default`.

    Attributes:
        above, at_least, below, at_most: limits on the number, or on each number of a tuple.
        usual: the range outside which a number is taken only if it is written with its unit.
        choices: the words that a text may be.
        count: how many numbers a tuple must have.
        clean: checks a text that has no list of choices, and returns it in its usual spelling.
        path: whether the value names a file. In a case file, the name is relative to that file.
        file_in: returns the file's name with which a value starts, where that is not the whole value.
        shapes_wave: whether it changes the water before the board is released.
        follows: in words, how a case works the default out from other values.
        froude: the power of `scale` by which the default grows. A tuple may have one for each number.
        replaces: a parameter that says the same in another way. Setting this one forgets the value
            that an earlier layer gave that one, unless `spares` is true of that value.
        if_signed: why the value must have no sign, where one would suggest a change to it.
        section: the title under which it is listed, where that is not its part's.
    """

    default: Any
    help: str
    unit: str = ""
    above: float | None = None
    at_least: float | None = None
    below: float | None = None
    at_most: float | None = None
    usual: UsualRange | None = None
    choices: tuple[str, ...] = ()
    count: int | None = None
    clean: Callable[[str], str] | None = None
    path: bool = False
    file_in: Callable[[str], str] | None = None
    shapes_wave: bool = False
    follows: str = ""
    froude: float | tuple[float, ...] = 0
    replaces: str = ""
    spares: Callable[[Any], bool] | None = None
    if_signed: str = ""
    section: str = ""

    def scaled(self, scale: float) -> Any:
        """The default at this Froude scale."""
        if not self.froude:
            return self.default
        if not isinstance(self.default, tuple):
            return rounded(self.default * scale**self.froude)  # type: ignore[operator]
        if isinstance(self.froude, tuple):
            powers = self.froude
        else:
            powers = (self.froude,) * len(self.default)
        return tuple(rounded(value * scale**power) for value, power in zip(self.default, powers, strict=True))

    def split_file(self, value: Any) -> tuple[str, Any]:
        """Part a converted value into the name of a file, which may be empty, and the rest."""
        if self.file_in:
            file = self.file_in(value)
        elif self.path:
            file = value
        else:
            return "", value
        return file, value.removeprefix(file)

    @functools.cached_property
    def bounds(self) -> list[Bound]:
        candidates = (
            ("above", operator.gt, self.above),
            ("at least", operator.ge, self.at_least),
            ("below", operator.lt, self.below),
            ("at most", operator.le, self.at_most),
        )
        return [Bound(words, holds, limit) for words, holds, limit in candidates if limit is not None]

    def limits(self) -> str:
        """The allowed values, in words."""
        if self.choices:
            return ", ".join(self.choices)
        words = " and ".join(f"{bound.words} {bound.limit:g}" for bound in self.bounds)
        if self.count:
            return f"{self.count} numbers {words}".strip()
        return words

    def convert(self, name: str, value: Any) -> Any:
        """Return `value`, which may be text, in this parameter's type. Raises InputError."""
        if isinstance(self.default, bool):
            return self._truth(name, value)
        if isinstance(self.default, str):
            return self._text(name, value)
        if isinstance(self.default, tuple):
            return tuple(self.each(name, value))
        number = self._number(name, value)
        if not isinstance(self.default, int):
            return number
        if not number.is_integer():
            raise InputError(f"{name} must be a whole number, not {shown(value)}")
        return int(number)

    def each(self, name: str, value: Any) -> list[Any]:
        """Convert each number of a list, which may be text. Raises InputError."""
        if isinstance(value, str):
            try:
                items = self._items_of(value)
            except ValueError as error:
                raise InputError(f"{name}: {error}") from None
        elif isinstance(value, Iterable):
            items = list(value)
        else:
            items = [value]
        if self.count is not None and len(items) != self.count:
            raise InputError(f"{name} needs {self.count} numbers, not {shown(value)}")
        convert = self._number if isinstance(self.default, tuple) else self.convert
        try:
            return [convert(name, item) for item in items]
        except InputError as error:
            raise InputError(f"{error}{_decimal_comma_hint(value)}") from None

    def _items_of(self, text: str) -> list[str]:
        """The items of a typed list, each with its unit. Raises ValueError."""
        items = split_list(text)
        # A count of the items, or their being whole numbers, settles what the commas mean.
        if self.count is None and not isinstance(self.default, int):
            check_commas(text, is_measure=self.usual is not None)
        if not self.unit:
            return items
        return share_last_unit(items)

    def _truth(self, name: str, value: Any) -> bool:
        truth = _TRUTHS.get(str(value).strip().lower())
        if truth is None:
            raise InputError(f"{name} must be true or false, not {shown(value)}")
        return truth

    def _text(self, name: str, value: Any) -> str:
        text = os.fspath(value) if isinstance(value, os.PathLike) else value
        if not isinstance(text, str) or "\0" in text:
            raise InputError(f"{name} must be text, not {shown(value)}")
        if not self.choices:
            return self.clean(text) if self.clean else text
        spelling = text.strip().lower().replace("_", "-")
        for choice in self.choices:
            if choice.lower() == spelling:
                return choice
        hint = suggestion(text, self.choices)
        raise InputError(f"{name} must be one of {self.limits()}, not {shown(text)}{hint}")

    def _number(self, name: str, typed: Any) -> float:
        is_pint_quantity = hasattr(typed, "magnitude") and hasattr(typed, "units")
        if is_pint_quantity:
            typed = f"{typed.magnitude} {typed.units}"
        if self.if_signed and isinstance(typed, str) and plain_signs(typed).lstrip().startswith(("+", "-")):
            raise InputError(f"{name} {shown(typed)} has a sign, but {self.if_signed}")
        number = _finite_number(name, typed, self.unit)
        if isinstance(typed, Meant) or (isinstance(typed, str) and has_unit(typed)):
            number = Meant(number)
        unit = f" {self.unit}" if self.unit else ""
        for bound in self.bounds:
            if not bound.holds(number, bound.limit):
                hint = self._unit_hint(number)
                raise InputError(
                    f"{name} must be {bound.words} {bound.limit:g}{unit}, not {number:.12g}{hint}"
                )
        if self.above == 0 and number < SMALLEST:
            raise InputError(f"{name} must be at least {SMALLEST:g}{unit}, not {number:g}")
        return number

    def _unit_hint(self, number: float) -> str:
        """Advice for a bare number that is out of bounds, and would be within them in another unit."""
        if isinstance(number, Meant):
            return ""
        spellings = likely_spellings(number, self.unit, self._is_likely)
        return f"; if it is in another unit, write {spellings}" if spellings else ""

    def _is_likely(self, number: float) -> bool:
        if self.usual and not is_usual(number, self.usual):
            return False
        return all(bound.holds(number, bound.limit) for bound in self.bounds)


def _finite_number(name: str, value: Any, unit: str) -> float:
    if isinstance(value, str):
        try:
            value = read_quantity(value, unit)
        except ValueError as error:
            raise InputError(f"{name}: {error}") from None
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{name} must be a number, not {shown(value)}")
    # These tests come before float(), which a huge integer would overflow.
    if value != value or value in (math.inf, -math.inf):
        raise InputError(f"{name} must be a finite number, not {value}")
    if abs(value) > LARGEST:  # type: ignore[operator]
        raise InputError(f"{name} must be between {-LARGEST:g} and {LARGEST:g}")
    return float(value)


def _decimal_comma_hint(value: Any) -> str:
    """The end of a message about a list whose one comma may have been meant as a decimal one."""
    if not isinstance(value, str) or value.count(",") != 1 or ";" in value:
        return ""
    hint = comma_hint(value)
    return f"; {hint}" if hint else ""


def parameter(default: Any, help: str, unit: str = "", **details: Any) -> Any:
    """Declare a field of a part's `Values`. `details` are further attributes of its `Spec`."""
    return field(default=default, metadata={"spec": Spec(default, help, unit, **details)})
