"""How a parameter is declared. Flags, case keys, checks, help and the reference page all read this."""

import math
import numbers
import operator
import os
from collections.abc import Callable, Iterable
from dataclasses import Field, dataclass, field
from typing import Any

from ..errors import InputError
from .lists import comma_hint, split_list
from .text import shown, suggestion
from .units import has_unit, read_quantity

LARGEST = 1e9  # with SMALLEST, keeps products of parameters far from overflow
SMALLEST = 1e-9  # for a parameter that must be above zero
_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class _Unset:
    """Marks a default that is yet to be scaled or to follow its rule. It still reads as its value."""


class _UnsetFloat(float, _Unset):
    pass


class _UnsetTuple(tuple[float, ...], _Unset):
    pass


class _UnsetText(str, _Unset):
    pass


_UNSET: dict[type, type] = {tuple: _UnsetTuple, str: _UnsetText}


def is_unset(value: Any) -> bool:
    return isinstance(value, _Unset)


def rounded(value: float) -> float:
    """0.0005, not a neighbour of it that rounding left."""
    return float(f"{value:.12g}")


@dataclass(frozen=True)
class Spec:
    """One parameter's type, meaning and limits."""

    default: Any
    help: str
    unit: str = ""
    above: float | None = None
    at_least: float | None = None
    below: float | None = None
    at_most: float | None = None
    choices: tuple[str, ...] = ()
    count: int | None = None  # of the numbers in a tuple; the limits hold for each
    path: bool = False  # names a file; in a case file it is relative to that file
    clean: Callable[[str], str] | None = None  # checks text that has no list of choices, and tidies it
    shapes_wave: bool = False  # changes the water before the board is released
    follows: tuple[str, Callable[[Any], Any]] | None = None  # (the rule in words, the rule)
    froude: Any = 0  # the default grows as scale to this power; a tuple may have one for each number
    built_in: tuple[str, ...] = ()  # values of a path that name no file
    replaces: str = ""  # setting this one forgets what an earlier layer gave that one
    spares: Callable[[Any], bool] | None = None  # but not a value of that one for which this is true
    idle: Callable[[Any], str] | None = None  # from the other values: why it has no effect, or nothing
    varies: bool = False  # has another default on the ocean or on a bed from a file
    was: Any = None  # what it was in runs that were stored before it existed, if not its default

    def scaled(self, scale: float) -> Any:
        if not self.froude:
            return self.default
        if not isinstance(self.default, tuple):
            return rounded(self.default * scale**self.froude)
        powers = self.froude if isinstance(self.froude, tuple) else (self.froude,) * len(self.default)
        return tuple(rounded(value * scale**power) for value, power in zip(self.default, powers, strict=True))

    def bounds(self) -> list[tuple[str, Callable[[float, float], bool], float]]:
        every = [
            ("above", operator.gt, self.above),
            ("at least", operator.ge, self.at_least),
            ("below", operator.lt, self.below),
            ("at most", operator.le, self.at_most),
        ]
        return [(words, holds, bound) for words, holds, bound in every if bound is not None]

    def limits(self) -> str:
        """The allowed values, in words."""
        if self.choices:
            return ", ".join(self.choices)
        words = " and ".join(f"{words} {bound:g}" for words, _, bound in self.bounds())
        return f"{self.count} numbers {words}".strip() if self.count else words

    def convert(self, name: str, value: Any) -> Any:
        """Return `value`, which may be text, in this parameter's type, or say what is wrong with it."""
        if isinstance(self.default, bool):
            truth = _TRUTHS.get(str(value).strip().lower())
            if truth is None:
                raise InputError(f"{name} must be true or false, not {shown(value)}")
            return truth
        if isinstance(self.default, str):
            return self._text(name, value)
        if isinstance(self.default, tuple):
            return tuple(self.each(name, value))
        number = self._number(name, value)
        if isinstance(self.default, int):
            if not number.is_integer():
                raise InputError(f"{name} must be a whole number, not {shown(value)}")
            return int(number)
        return number

    def _text(self, name: str, value: Any) -> str:
        text = os.fspath(value) if isinstance(value, os.PathLike) else value
        if not isinstance(text, str) or "\0" in text:
            raise InputError(f"{name} must be text, not {shown(value)}")
        if not self.choices:
            return self.clean(text) if self.clean else text
        for choice in self.choices:
            if choice.lower() == text.strip().lower().replace("_", "-"):
                return choice
        raise InputError(
            f"{name} must be one of {self.limits()}, not {shown(text)}{suggestion(text, self.choices)}"
        )

    def each(self, name: str, value: Any) -> list[Any]:
        """The values in a list of them, which may be text, where this parameter is a number or holds some."""
        try:
            items = split_list(value) if isinstance(value, str) else value
        except ValueError as error:
            raise InputError(f"{name}: {error}") from None
        items = list(items) if isinstance(items, Iterable) else [items]
        if self.count is not None and len(items) != self.count:
            raise InputError(f"{name} needs {self.count} numbers, not {shown(value)}")
        convert = self._number if isinstance(self.default, tuple) else self.convert
        try:
            return [convert(name, item) for item in items]
        except InputError as error:
            hint = isinstance(value, str) and value.count(",") == 1 and ";" not in value and comma_hint(value)
            raise InputError(f"{error}; {hint}" if hint else str(error)) from None

    def _number(self, name: str, value: Any) -> float:
        if hasattr(value, "magnitude") and hasattr(value, "units"):  # Pint's
            value = f"{value.magnitude} {value.units}"
        typed = value
        if isinstance(value, str):
            try:
                value = read_quantity(value, self.unit)
            except ValueError as error:
                raise InputError(f"{name}: {error}") from None
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise InputError(f"{name} must be a number, not {shown(value)}")
        if value != value or value in (math.inf, -math.inf):
            raise InputError(f"{name} must be a finite number, not {value}")
        if abs(value) > LARGEST:  # type: ignore[operator]  # before float(), which a huge integer overflows
            raise InputError(f"{name} must be between {-LARGEST:g} and {LARGEST:g}")
        number = float(value)
        unit = f" {self.unit}" if self.unit else ""
        for words, holds, bound in self.bounds():
            if not holds(number, bound):
                hint = self._degrees_hint(typed, number)
                raise InputError(f"{name} must be {words} {bound:g}{unit}, not {number:.12g}{hint}")
        if self.above == 0 and number < SMALLEST:
            raise InputError(f"{name} must be at least {SMALLEST:g}{unit}, not {number:g}")
        return number

    def _degrees_hint(self, typed: Any, number: float) -> str:
        """For a bare angle that is out of range, and that would not be in degrees."""
        bare = self.unit == "rad" and not (isinstance(typed, str) and has_unit(typed))
        fits = all(holds(math.radians(number), bound) for _, holds, bound in self.bounds())
        return f'; for degrees, write "{number:g} deg"' if bare and fits else ""


def parameter(default: Any, help: str, unit: str = "", **details: Any) -> Any:
    """Declare a dataclass field. Its type is that of `default`; `details` are the fields of `Spec`."""
    spec = Spec(default, help, unit, **details)
    if spec.follows or spec.froude or spec.varies:
        default = _UNSET.get(type(default), _UnsetFloat)(default)
    return field(default=default, metadata={"spec": spec})


def rule(words: str) -> Callable[[Callable[[Any], Any]], Any]:
    """Make a function of the other values a `follows`, with the words that --help gives for it."""
    return lambda function: (words, function)


def spec_of(declared: Field[Any]) -> Spec:
    return declared.metadata["spec"]
