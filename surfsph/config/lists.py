"""Splits a list of values into its items, by the same rules wherever a user types one."""

import re
from collections.abc import Iterable

from .text import plain_signs, shown
from .units import has_unit, is_unit

_STARTS_AS_ITEM = re.compile(r"[+-]?([.,]?\d|nan$|inf)", re.IGNORECASE)
_STARTS_AS_NUMBER = re.compile(r"[+-]?[.,]?\d")
_STARTS_AS_FRACTION = re.compile(r"\d*/|[¼-¾⅐-⅞]")
_ENDS_IN_FEET = re.compile(r"(['′’]|ft\.?|feet|foot)$", re.IGNORECASE)
_SIGN_OF_FILE_NAME = re.compile(r"\.[a-zA-Z]\w+$|/\D{3}|_")  # 2.toml, 2024/case or 2_fast
_COMMA_BETWEEN_DIGITS = re.compile(r"[+-]?(?<!\d)\d{1,20},\d{1,20}")
# Nobody writes 05 or -0 as an item of a list, so the commas of 0,05 and -0,4 must be decimal.
_DECIMAL_COMMA = re.compile(r"(?<![\d.])(\d+,0\d+|-0,\d+)(?![\d.])")


def split_list(text: str) -> list[str]:
    """Split a list of numbers into its items, each with its unit.

    If the text has semicolons, they separate the items. Otherwise commas and spaces do, and a comma that can
    only be a decimal one raises ValueError.
    """
    text = plain_signs(text).strip().strip("[]()")
    if ";" in text:
        text = text.strip().removesuffix(";")
        return [item.strip() for item in text.split(";")]

    decimal_comma = _DECIMAL_COMMA.search(text)
    if decimal_comma:
        raise ValueError(comma_hint(decimal_comma[0]))
    items = []
    for part in text.split(","):
        items.extend(_split_at_spaces(part))
    return items


def _split_at_spaces(text: str) -> list[str]:
    """Split at the spaces between items, but not at those within an item such as 5 ft 10 1/2 in."""
    words = text.split()
    items = words[:1]
    for index in range(1, len(words)):
        word = words[index]
        if _is_inches(words, index) or _STARTS_AS_FRACTION.match(word) or not _STARTS_AS_ITEM.match(word):
            items[-1] += f" {word}"
        else:
            items.append(word)
    return items


def _is_inches(words: list[str], index: int) -> bool:
    """Whether `words[index]` follows a number of feet, and is not a number of feet itself."""
    if not _ENDS_IN_FEET.search(words[index - 1]):
        return False
    if _ENDS_IN_FEET.search(words[index]):
        return False
    is_last = index == len(words) - 1
    return is_last or not _ENDS_IN_FEET.fullmatch(words[index + 1])


def split_names(words: Iterable[str]) -> list[str]:
    """Split the words of a command line into names, which commas or spaces separate."""
    text = " ".join(words)
    return text.replace(",", " ").split()


def continues(value: str, word: str, many: bool) -> bool:
    """Whether a word of a command line belongs to the flag's value before it, as kg does in `75 kg`.

    Args:
        value: the flag's value so far.
        word: the next word of the command line.
        many: whether the flag takes a list.
    """
    before_separator = re.split("[,;]", word)[0]
    if is_unit(before_separator):
        return True
    if not _STARTS_AS_NUMBER.match(word) or _SIGN_OF_FILE_NAME.search(word):
        return False
    is_inches = bool(_ENDS_IN_FEET.search(value)) and not word.startswith("-")
    is_fraction = bool(_STARTS_AS_FRACTION.match(word))
    return many or is_inches or is_fraction


def comma_hint(text: str) -> str:
    """Return advice for a list with a comma that may have been meant as a decimal one, or else ""."""
    found = _COMMA_BETWEEN_DIGITS.search(text)
    if found is None:
        return ""
    with_point = found[0].replace(",", ".")
    return f"the comma in {shown(found[0])} parts two values; for one, write {with_point}"


def mixed_units(items: list[str], unit: str) -> str:
    """Return a warning for a list such as 8,10,12 knots, where only the last item has a unit, or else "".

    Args:
        items: the list, from `split_list`.
        unit: the unit that a bare number is taken to be in.
    """
    if len(items) < 2:
        return ""
    last = items[-1]
    if not has_unit(last) or any(has_unit(item) for item in items[:-1]):
        return ""
    is_in_same_unit = last.endswith(unit) and not has_unit(last.removesuffix(unit))
    if is_in_same_unit:
        return ""
    return f"only {last} has that unit, and the numbers before it are in {unit}; give each its unit"
