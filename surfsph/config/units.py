"""Reads values with units, as people write them: 75 kg, 165 lb, 6'2", 19 1/4 in, 10°, 12 knots.

The conversion factors are exact fractions, so "2 cm" gives the very same float as "0.02".
"""

import functools
import math
import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

from .text import plain_signs, read_number, shown, suggestion

MOST_LETTERS = 100  # In a unit, or in a value with its unit.

# A dimension is given by its powers of length, mass, time and angle.
Dimension = tuple[int, ...]


class Unit(NamedTuple):
    """A unit of measurement: its size in SI units and radians, and its dimension."""

    size: Fraction
    dimension: Dimension

    def times(self, other: "Unit", power: int) -> "Unit":
        """Return this unit multiplied by `other` raised to `power`."""
        pairs = zip(self.dimension, other.dimension, strict=True)
        dimension = tuple(own_power + power * other_power for own_power, other_power in pairs)
        return Unit(self.size * other.size**power, dimension)


_NO_UNIT = Unit(Fraction(1), (0, 0, 0, 0))

_LENGTH = (1, 0, 0, 0)
_MASS = (0, 1, 0, 0)
_TIME = (0, 0, 1, 0)
_ANGLE = (0, 0, 0, 1)
_SPEED = (1, 0, -1, 0)
_FORCE = (1, 1, -2, 0)
_VOLUME = (3, 0, 0, 0)
_DENSITY = (-3, 1, 0, 0)
_VISCOSITY = (2, 0, -1, 0)
_ACCELERATION = (1, 0, -2, 0)
_MOMENT_OF_INERTIA = (2, 1, 0, 0)

_DIMENSION_NAMES: dict[Dimension, str] = {
    _LENGTH: "a length",
    _MASS: "a mass",
    _TIME: "a time",
    _ANGLE: "an angle",
    _SPEED: "a speed",
    _FORCE: "a force",
    _VOLUME: "a volume",
    _DENSITY: "a density",
    _VISCOSITY: "a viscosity",
    _ACCELERATION: "an acceleration",
    _MOMENT_OF_INERTIA: "a moment of inertia",
}

_INCH = Fraction("0.0254")  # m
_FOOT = 12 * _INCH
_MILE = 5280 * _FOOT
_POUND = Fraction("0.45359237")  # kg
_HOUR = Fraction(3600)  # s
_STANDARD_GRAVITY = Fraction("9.80665")  # m/s²

# Each key lists the spellings of one unit. A user may add a plural s to a spelling of two letters or more.
_UNITS_BY_SPELLINGS = {
    "m metre meter": Unit(Fraction(1), _LENGTH),
    "dm": Unit(Fraction("0.1"), _LENGTH),
    "cm centimetre centimeter": Unit(Fraction("0.01"), _LENGTH),
    "mm millimetre millimeter": Unit(Fraction("0.001"), _LENGTH),
    "km kilometre kilometer": Unit(Fraction(1000), _LENGTH),
    'in inch inches "': Unit(_INCH, _LENGTH),
    "ft foot feet '": Unit(_FOOT, _LENGTH),
    "yd yard": Unit(3 * _FOOT, _LENGTH),
    "mi mile": Unit(_MILE, _LENGTH),
    "kg kilo kilogram": Unit(Fraction(1), _MASS),
    "g gram": Unit(Fraction("0.001"), _MASS),
    "lb pound": Unit(_POUND, _MASS),
    "oz ounce": Unit(_POUND / 16, _MASS),
    "st stone": Unit(14 * _POUND, _MASS),
    "s sec second": Unit(Fraction(1), _TIME),
    "ms msec millisecond": Unit(Fraction("0.001"), _TIME),
    "us μs microsecond": Unit(Fraction("1e-6"), _TIME),
    "min minute": Unit(Fraction(60), _TIME),
    "h hr hour": Unit(_HOUR, _TIME),
    "rad radian": Unit(Fraction(1), _ANGLE),
    "mrad": Unit(Fraction("0.001"), _ANGLE),
    "deg degree °": Unit(Fraction(math.pi) / 180, _ANGLE),
    "kn kt knot": Unit(1852 / _HOUR, _SPEED),
    "mph": Unit(_MILE / _HOUR, _SPEED),
    "kph kmh": Unit(1000 / _HOUR, _SPEED),
    "fps": Unit(_FOOT, _SPEED),
    "n newton": Unit(Fraction(1), _FORCE),
    "kN": Unit(Fraction(1000), _FORCE),
    "lbf": Unit(_POUND * _STANDARD_GRAVITY, _FORCE),
    "kgf": Unit(_STANDARD_GRAVITY, _FORCE),
    "l litre liter": Unit(Fraction("0.001"), _VOLUME),
    "cc ml": Unit(Fraction("1e-6"), _VOLUME),
    "pcf": Unit(_POUND / _FOOT**3, _DENSITY),
    "cst": Unit(Fraction("1e-6"), _VISCOSITY),
}
_UNITS = {word: unit for spellings, unit in _UNITS_BY_SPELLINGS.items() for word in spellings.split()}
# An amount in one of these units may be followed by a smaller part, as in 6 ft 2 in or 1 min 30 s.
_UNITS_WITH_PARTS = {_UNITS[word] for word in ("ft", "st", "lb", "h", "min", "m")}

_BARE_NUMBER_LETTERS = "0123456789+-.,eE "
_START_OF_UNIT = re.compile(r""" ?(1?/|[^\W\d_]|['"°])""")
_LETTER_OF_UNIT = re.compile(r"""[^\W\d_eE]|['"°]""")  # An e may belong to the number's exponent.

# The number before a unit, without its sign: 19 1/4, 19-1/4, 77/4, 19.25 or 1,925e1.
_FRACTION = r"(?:(?P<whole>\d+)[ -]+)?(?P<numerator>\d+) ?/ ?(?P<denominator>\d+)"
_DECIMAL = r"(?P<decimal>(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d{1,3})?)"
_AMOUNT = re.compile(rf" ?(?:{_FRACTION}|{_DECIMAL})", re.ASCII)

# One term of a unit. For example, kg/m^3 has the terms "kg" and "/m^3".
_OPERATOR = r"(?P<operator>/|\bper\b|[*·⋅])"
_WORD = r"""(?P<word>[a-zA-Zμ]+\.?|['"°])"""
_POWER = r" ?(?:\^|\*\*) ?\(?(?P<power>-?\d)\)?"  # m^3, m**3 or s^(-1)
_BARE_POWER = r"""(?P<bare_power>-?[23]|-1)(?![\d.,'"]| ?/ ?\d)"""  # m3 or s-1, but not the 2 of 6'2"
_TERM = re.compile(rf" ?{_OPERATOR}? ?{_WORD}(?:{_POWER}|{_BARE_POWER})?")


def unit_of(text: str) -> Unit:
    """Return the unit that a text such as kg/m^3 spells. Raises ValueError."""
    plain = _plain(text[: MOST_LETTERS + 1])
    start = 0
    if plain.startswith("1/"):  # 1/s is read as /s.
        start = len("1")
    unit, end = _read_unit(plain, start, quoted=plain, follows_amount=False)
    if end < len(plain) or unit == _NO_UNIT:
        raise ValueError(f"{shown(text)} is not a unit")
    return unit


def is_unit(text: str) -> bool:
    try:
        unit_of(text)
    except ValueError:
        return False
    return True


def has_unit(text: str) -> bool:
    """Whether a value has letters or marks beside its number. They need not spell a known unit."""
    if _is_bare(text):
        return False
    return bool(_LETTER_OF_UNIT.search(_plain(text)))


def unit_after_number(text: str) -> str:
    """The unit of a value that is one number and one unit, such as 19 1/4 in. Any other gives ""."""
    plain = _plain(text[:MOST_LETTERS]).lstrip("+-")
    amount = _AMOUNT.match(plain)
    if amount is None:
        return ""
    unit = plain[amount.end() :].strip()
    # As a unit, ft2 is an area. After a number it ends 6ft2.
    if not is_unit(unit) or re.fullmatch(r"(ft|')\d", unit):
        return ""
    return unit


def first_unit(text: str) -> Unit | None:
    """The unit of a valid value, or of its first part, as feet are of 6'2". A bare number has none."""
    plain = _plain(text).lstrip("+-")
    amount = _AMOUNT.match(plain)
    if amount is None or not has_unit(text):
        return None
    unit, _ = _read_unit(plain, amount.end(), quoted=text, follows_amount=True)
    return unit


@functools.lru_cache(maxsize=256)
def factor(text: str, wanted: str) -> Fraction:
    """Return the factor that converts from the unit `text` to the unit `wanted`. Raises ValueError."""
    return _conversion_factor(unit_of(text), wanted, quoted=text)


def read_quantity(text: str, unit: str, decimal_comma: bool = False) -> float:
    """Read a value, and convert it to `unit`. Raises ValueError.

    Args:
        text: a number with a unit of its own, or a bare number, which is taken to be in `unit`.
        unit: the unit of the result, or "" if the value must have none.
        decimal_comma: whether commas are known to be decimal, so that "1,000" means one.
    """
    if len(text) > MOST_LETTERS or _is_bare(text):
        return read_number(text, decimal_comma)

    plain = _plain(text)
    unsigned = plain
    if plain.startswith(("+", "-")):
        unsigned = plain[1:]
    amount = _AMOUNT.match(unsigned)
    if amount is None or not _START_OF_UNIT.match(unsigned, amount.end()):
        return read_number(text, decimal_comma)

    total = _sum_of_parts(unsigned, unit, decimal_comma, quoted=text)
    if plain.startswith("-"):
        total = -total
    try:
        return float(total)
    except OverflowError:
        raise ValueError(f"{shown(text)} is not a finite number") from None


def _is_bare(text: str) -> bool:
    """Whether a text has only the letters of a number."""
    return not text.strip(_BARE_NUMBER_LETTERS)


def _plain(text: str) -> str:
    """Respell a value with the plain marks and single spaces that the patterns expect."""
    # Phones and word processors change the marks for feet, inches and degrees.
    text = re.sub("[′’‘´`]", "'", text)
    text = re.sub("[″”“]", '"', text)
    text = re.sub("[º˚]", "°", text)
    # NFKC turns ¼ and ² into ordinary digits, which must not join what stands before them.
    text = re.sub(r"(?<=\d)(?=[¼-¾⅐-⅞])", " ", text)  # 19¼ becomes 19 ¼.
    text = re.sub(r"⁻?[¹²³]", r"^\g<0>", text)  # m² becomes m^².
    text = unicodedata.normalize("NFKC", text)
    text = plain_signs(text)
    text = text.replace("\N{FRACTION SLASH}", "/")
    text = text.replace("''", '"')
    text = " ".join(text.split())
    return re.sub(r"(?<=') ?- ?(?=\d)", " ", text)  # The hyphen of 6'-2" is no minus sign.


def _sum_of_parts(text: str, wanted: str, decimal_comma: bool, quoted: str) -> Fraction:
    """Add up the parts of a value, such as 6 ft and 2 in, in the unit `wanted`. Most values have one part.

    Args:
        text: the value in plain spelling, without its sign.
        quoted: the value as the user typed it, for messages.
    """
    refusal = f"{shown(quoted)} is not a number with a unit"
    total = Fraction(0)
    position = 0
    previous_unit = None
    while position < len(text):
        amount = _AMOUNT.match(text, position)
        if amount is None:
            raise ValueError(refusal)
        if previous_unit is not None and previous_unit not in _UNITS_WITH_PARTS:
            raise ValueError(refusal)

        position = amount.end()
        if text.startswith(" 1/", position):  # 4 1/s is read as 4/s.
            position += len(" 1")
        unit, position = _read_unit(text, position, quoted, follows_amount=True)
        if unit == _NO_UNIT and previous_unit == _UNITS["ft"]:  # 6'2 means 6'2".
            unit = _UNITS["in"]

        number = _number_in(amount, decimal_comma)
        if previous_unit is not None:
            is_smaller = number * unit.size < previous_unit.size
            if unit.dimension != previous_unit.dimension or not is_smaller:
                raise ValueError(refusal)
        total += number * _conversion_factor(unit, wanted, quoted)
        previous_unit = unit
    return total


def _number_in(amount: re.Match[str], decimal_comma: bool) -> Fraction:
    """Return the exact value of a match of `_AMOUNT`."""
    decimal = amount["decimal"]
    if decimal:
        read_number(decimal, decimal_comma)  # Called only to refuse an ambiguous comma, as in 1,000.
        return Fraction(decimal.replace(",", "."))

    whole = amount["whole"]
    numerator = int(amount["numerator"])
    denominator = int(amount["denominator"])
    if denominator == 0 or (whole and numerator >= denominator):
        raise ValueError(f"{shown(amount[0].strip())} is not a fraction")
    fraction = Fraction(numerator, denominator)
    if whole:
        return int(whole) + fraction
    return fraction


def _read_unit(text: str, start: int, quoted: str, follows_amount: bool) -> tuple[Unit, int]:
    """Read the unit at `text[start:]`. Return it, or `_NO_UNIT` if there is none, and the index of its end.

    Args:
        text: a unit, or a value with units, in plain spelling.
        quoted: the text that a message shows.
        follows_amount: whether a number stands before the unit. Then ft2 is the end of 6ft2, and no area.
    """
    unit = _NO_UNIT
    position = start
    in_denominator = False
    while term := _TERM.match(text, position):
        if term["operator"] in ("/", "per"):
            in_denominator = True
        named_unit = _unit_named(term["word"].rstrip("."), quoted)

        is_first_term = unit == _NO_UNIT and not in_denominator
        if follows_amount and is_first_term and named_unit == _UNITS["ft"] and term["bare_power"]:
            return named_unit, term.end("word")

        power = _power_of(term)
        if in_denominator:
            power = -power
        unit = unit.times(named_unit, power)
        position = term.end()
    return unit, position


def _power_of(term: re.Match[str]) -> int:
    if term["power"]:
        return int(term["power"])
    if term["bare_power"]:
        return int(term["bare_power"])
    return 1


def _unit_named(word: str, quoted: str) -> Unit:
    """Look up one word, in any letter case and perhaps in the plural."""
    lower_case = word.lower()
    spellings = [word, lower_case]  # The exact case goes first, since kN is a force and kn a speed.
    if len(word) > 2:
        spellings.append(lower_case.removesuffix("s"))
    for spelling in spellings:
        if spelling in _UNITS:
            return _UNITS[spelling]

    candidates = [known for known in _UNITS if len(known) > 2 and known[0] == lower_case[0]]
    hint = suggestion(word, candidates)
    raise ValueError(f"{shown(quoted)} is not a number: {shown(word)} is not a unit{hint}")


def _conversion_factor(unit: Unit, wanted: str, quoted: str) -> Fraction:
    """Return the factor from `unit` to the unit that `wanted` spells. A message shows `quoted`."""
    if not wanted:
        raise ValueError(f"{shown(quoted)} is not a number: this value has no unit")
    wanted_unit = unit_of(wanted)
    if unit.dimension != wanted_unit.dimension:
        found = _DIMENSION_NAMES.get(unit.dimension, "of another dimension")
        needed = f"in {wanted} or the like"
        if wanted_unit.dimension in _DIMENSION_NAMES:
            needed = f"{_DIMENSION_NAMES[wanted_unit.dimension]}, {needed}"
        raise ValueError(f"{shown(quoted)} is {found}, and must be {needed}")
    return unit.size / wanted_unit.size
