"""A board's sizes and fins as shapers write them."""

from fractions import Fraction

_INCH = 0.0254  # m
_INCHES_PER_FOOT = 12


def shapers_size(length: float, width: float, thickness: float) -> str:
    """Such as 6'2" x 19 1/4" x 2 7/16". The sizes are in m."""
    return f"{feet_and_inches(length)} x {inches(width)} x {inches(thickness)}"


def feet_and_inches(metres: float) -> str:
    """A length to the nearest eighth of an inch."""
    feet, rest = divmod(_rounded_inches(metres, denominator=8), _INCHES_PER_FOOT)
    return f"{feet}'{_inches_text(rest)}"


def inches(metres: float, denominator: int = 16) -> str:
    """A length in inches, to the nearest 1 / `denominator`."""
    return _inches_text(_rounded_inches(metres, denominator))


def _rounded_inches(metres: float, denominator: int) -> Fraction:
    return Fraction(round(denominator * metres / _INCH), denominator)


def _inches_text(count: Fraction) -> str:
    whole, fraction = divmod(count, 1)
    if not fraction:
        return f'{whole}"'
    return f'{whole} {fraction}"' if whole else f'{fraction}"'


def fins_in_words(fins: str) -> str:
    """The words for a value of the parameter `fins`, which can follow "with"."""
    return {"none": "no fins", "file": "its own fins", "single": "a single fin"}.get(fins, f"{fins} fins")
