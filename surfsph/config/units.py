"""Values with units, as people say them: 75 kg, 165 lb, 6'2", 19 1/4 in, 10°, 12 knots.

The factors are exact fractions, so 2 cm is the very number that 0.02 is.
"""

import functools
import math
import re
import unicodedata
from fractions import Fraction
from typing import Any, NamedTuple

from .text import plain_signs, read_number, shown, suggestion

MOST_LETTERS = 100
_BARE = "0123456789+-.,eE "  # The letters of a number that has no unit.


class Unit(NamedTuple):
    size: Fraction  # In SI units and radians.
    powers: tuple[int, ...]  # Of length, mass, time and angle.

    def times(self, other: "Unit", power: int) -> "Unit":
        powers = tuple(a + power * b for a, b in zip(self.powers, other.powers, strict=True))
        return Unit(self.size * other.size**power, powers)


_ONE = Unit(Fraction(1), (0, 0, 0, 0))
_INCH, _POUND, _GRAVITY = Fraction("0.0254"), Fraction("0.45359237"), Fraction("9.80665")
# By dimension: its name, and each unit's size by its spellings. A word may also have an s after it.
_KINDS: dict[tuple[int, ...], tuple[str, dict[str, Any]]] = {
    (1, 0, 0, 0): (
        "a length",
        {
            **{"m metre meter": 1, "cm centimetre centimeter": "0.01", "mm millimetre millimeter": "0.001"},
            **{"dm": "0.1", "km kilometre kilometer": 1000, "yd yard": 36 * _INCH, "mi mile": 63360 * _INCH},
            **{'in inch inches "': _INCH, "ft foot feet '": 12 * _INCH},
        },
    ),
    (0, 1, 0, 0): (
        "a mass",
        {"kg kilo kilogram": 1, "g gram": "0.001", "lb pound": _POUND, "oz ounce": _POUND / 16}
        | {"st stone": 14 * _POUND},
    ),
    (0, 0, 1, 0): (
        "a time",
        {"s sec second": 1, "ms msec millisecond": "0.001", "us μs microsecond": "1e-6"}
        | {"min minute": 60, "h hr hour": 3600},
    ),
    (0, 0, 0, 1): ("an angle", {"rad radian": 1, "mrad": "0.001", "deg degree °": Fraction(math.pi) / 180}),
    (1, 0, -1, 0): (
        "a speed",
        {"kn kt knot": Fraction(1852, 3600), "mph": 63360 * _INCH / 3600, "kph kmh": Fraction(10, 36)}
        | {"fps": 12 * _INCH},
    ),
    (1, 1, -2, 0): ("a force", {"n newton": 1, "kN": 1000, "lbf": _POUND * _GRAVITY, "kgf": _GRAVITY}),
    (3, 0, 0, 0): ("a volume", {"l litre liter": "0.001", "cc ml": "1e-6"}),
    (-3, 1, 0, 0): ("a density", {"pcf": _POUND / (12 * _INCH) ** 3}),
    (2, 0, -1, 0): ("a viscosity", {"cst": "1e-6"}),
    (1, 0, -2, 0): ("an acceleration", {}),
    (2, 1, 0, 0): ("a moment of inertia", {}),
}
_UNITS = {
    word: Unit(Fraction(size), powers)
    for powers, (_, units) in _KINDS.items()
    for words, size in units.items()
    for word in words.split()
}
# Phones and word processors change the marks for feet, inches and degrees.
_MARKS = str.maketrans(
    {**dict.fromkeys("′’‘´`", "'"), **dict.fromkeys("″”“", '"'), **dict.fromkeys("º˚", "°")}
)
_FRACTION = r"(?:(\d+)[ -]+)?(\d+) ?/ ?(\d+)"
_DECIMAL = r"((?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d{1,3})?)"
_WORD = r"""[a-zA-Zμ]+\.?|['"°]"""
_FACTOR = re.compile(
    rf" ?(/|\bper\b|[*·⋅])? ?({_WORD})(?: ?(?:\^|\*\*) ?\(?(-?\d)\)?|(-?[23]|-1)(?![\d.,'\"]| ?/ ?\d))?"
)
_AMOUNT = re.compile(rf" ?(?:{_FRACTION}|{_DECIMAL})", re.ASCII)
# Feet and inches, and the like: the units in which a smaller part may follow.
_PARTED = {_UNITS[name] for name in ("ft", "st", "lb", "h", "min", "m")}


def unit_of(text: str) -> Unit:
    """The unit that a text such as kg/m^3 spells. Raises ValueError."""
    plain = _plain(text[: MOST_LETTERS + 1])
    unit, end = _read_unit(plain, int(plain.startswith("1/")), alone=True)
    if end < len(plain) or unit == _ONE:
        raise ValueError(f"{shown(text)} is not a unit")
    return unit


def is_unit(text: str) -> bool:
    try:
        unit_of(text)
    except ValueError:
        return False
    return True


@functools.lru_cache(maxsize=16)
def factor(text: str, wanted: str) -> Fraction:
    """How many of the unit `wanted` make the unit `text`. Raises ValueError."""
    return _ratio(unit_of(text), text, wanted)


def read_quantity(text: str, unit: str, decimal_comma: bool = False) -> float:
    """A number in `unit`, from a bare one or from one with a unit of its own. Raises ValueError."""
    plain = _plain(text) if len(text) <= MOST_LETTERS and text.strip(_BARE) else ""
    unsigned = plain[1:] if plain[:1] in ("+", "-") else plain
    if not (first := _AMOUNT.match(unsigned)) or not re.match(
        r""" ?(1?/|[^\W\d_]|['"°])""", unsigned[first.end() :]
    ):
        return read_number(text, decimal_comma)
    total, at, last = Fraction(0), 0, None
    while at < len(unsigned):
        if not (amount := _AMOUNT.match(unsigned, at)) or (last and last not in _PARTED):
            raise ValueError(f"{shown(text)} is not a number with a unit")
        own, at = _read_unit(unsigned, amount.end() + 2 * unsigned.startswith(" 1/", amount.end()), text)
        if own == _ONE and last == _UNITS["ft"]:  # 6'2
            own = _UNITS["in"]
        value = _value(amount, decimal_comma)
        if last and not (own.powers == last.powers and value * own.size < last.size):
            raise ValueError(f"{shown(text)} is not a number with a unit")
        total, last = total + value * _ratio(own, text, unit), own
    try:
        return float(-total if plain[0] == "-" else total)
    except OverflowError:
        raise ValueError(f"{shown(text)} is not a finite number") from None


def has_unit(text: str) -> bool:
    return bool(text.strip(_BARE) and re.search(r"""[^\W\d_eE]|['"°]""", _plain(text)))


def _plain(text: str) -> str:
    spaced = re.sub(r"(?<=\d)(?=[¼-¾⅐-⅞])", " ", text.translate(_MARKS))  # 19¼
    raised = re.sub(r"⁻?[¹²³]", r"^\g<0>", spaced)
    plain = plain_signs(unicodedata.normalize("NFKC", raised)).replace("⁄", "/").replace("''", '"')
    return re.sub(r"(?<=') ?- ?(?=\d)", " ", " ".join(plain.split()))  # 6'-2"


def _value(amount: re.Match[str], decimal_comma: bool) -> Fraction:
    whole, above, below, decimal = amount.groups()
    if decimal:
        read_number(decimal, decimal_comma)  # It refuses 1,000.
        return Fraction(decimal.replace(",", "."))
    if not int(below) or (whole and int(above) >= int(below)):
        raise ValueError(f"{shown(amount[0].strip())} is not a fraction")
    return int(whole or 0) + Fraction(int(above), int(below))


def _read_unit(text: str, at: int, shown_as: str = "", alone: bool = False) -> tuple[Unit, int]:
    """The unit that starts at `at`, and where it ends."""
    unit, sign = _ONE, 1
    while found := _FACTOR.match(text, at):
        joint, word, power, bare_power = found.groups()
        word, sign = word.rstrip("."), -1 if joint in ("/", "per") else sign
        spellings = word, word.lower(), word.lower().removesuffix("s") if len(word) > 2 else word
        if (named := next((_UNITS[each] for each in spellings if each in _UNITS), None)) is None:
            hint = suggestion(word, (each for each in _UNITS if len(each) > 2 and each[0] == word[0].lower()))
            raise ValueError(f"{shown(shown_as or text)} is not a number: {shown(word)} is not a unit{hint}")
        if bare_power and unit == _ONE and sign == 1 and named == _UNITS["ft"] and not alone:  # 6ft2
            return named, found.end(2)
        unit, at = unit.times(named, sign * int(power or bare_power or 1)), found.end()
    return unit, at


def _ratio(own: Unit, text: str, wanted: str) -> Fraction:
    if not wanted:
        raise ValueError(f"{shown(text)} is not a number: this value has no unit")
    target = unit_of(wanted)
    if own.powers != target.powers:
        found, needed = (_KINDS.get(each.powers, ("", {}))[0] for each in (own, target))
        should = f"{needed}, in {wanted} or the like" if needed else f"in {wanted} or the like"
        raise ValueError(f"{shown(text)} is {found or 'of another dimension'}, and must be {should}")
    return own.size / target.size
