"""Splits a list of values into its items, by the same rules wherever a user types one."""

import itertools
import re
from collections.abc import Iterable

from .text import plain_signs, shown
from .units import has_unit, is_unit, unit_after_number

_STARTS_AS_ITEM = re.compile(r"[+-]?([.,]?\d|nan$|inf)", re.IGNORECASE)
_STARTS_AS_NUMBER = re.compile(r"[+-]?[.,]?\d")
_STARTS_AS_FRACTION = re.compile(r"\d*/|[¼-¾⅐-⅞]")
_ENDS_IN_FEET = re.compile(r"(['′’]|ft\.?|feet|foot)$", re.IGNORECASE)
_SIGN_OF_FILE_NAME = re.compile(r"\.[a-zA-Z]\w+$|/\D{3}|_")  # 2.toml, 2024/case or 2_fast
_COMMA_BETWEEN_DIGITS = re.compile(r"[+-]?(?<!\d)\d{1,20},\d{1,20}")
# Nobody writes 05 or -0 as an item of a list, so the commas of 0,05 and -0,4 must be decimal.
_DECIMAL_COMMA = re.compile(r"(?<![\d.])(\d+,0\d+|-0,\d+)(?![\d.])")
_WHOLE_NUMBERS = re.compile(r"(?<![\w.,/+-])[+-]?\d{1,20}(?:,\d{1,20})+(?![\d./]|,\S)")
# The most by which the second of two values usually exceeds the first.
_SPREAD_OF_MEASURES = 3
_SPREAD_OF_GAINS = 10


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


def share_last_unit(items: list[str]) -> list[str]:
    """Give every item the unit of the last, if no other has one, as in 8,10,12 knots.

    Raises ValueError if only some of the items have units in any other way. A zero needs none.
    """
    bare = [item for item in items if not has_unit(item) and item.strip("+-0.,")]
    with_unit = [item for item in items if has_unit(item)]
    if not (bare and with_unit):
        return items
    unit = unit_after_number(items[-1])
    if len(with_unit) == 1 and unit:
        return [f"{item} {unit}" if item in bare else item for item in items]
    raise ValueError(
        f"{shown(with_unit[0])} has a unit and {shown(bare[0])} has none; "
        "give each value its unit, or put one unit after the whole list"
    )


def check_commas(text: str, is_measure: bool) -> None:
    """Refuse a list of any length in which a comma may well be a decimal one. Raises ValueError.

    `is_measure` is for sizes, masses and speeds, whose values lie closer together than those of gains.
    """
    text = plain_signs(text).strip().strip("[]()")
    items = split_list(text)
    if ";" in text or all(map(has_unit, items)):
        return
    for run in _WHOLE_NUMBERS.findall(text):
        numbers = run.split(",")
        if len(numbers) % 2 == 1:
            continue
        decimals = [f"{whole}.{part}" for whole, part in zip(numbers[::2], numbers[1::2], strict=True)]
        if len(numbers) > 2:  # As in 1,5,2,5.
            is_doubtful = _is_in_order(decimals) and not _is_in_order(numbers)
        elif len(items) > 2:  # As in 7,26 8,5, where only some items are parted by a space.
            is_doubtful = True
        else:
            is_doubtful = not _is_likely_pair(*numbers, is_measure=is_measure)
        if is_doubtful:
            raise ValueError(
                f"{shown(run)} may have a decimal comma; if it has, write {', '.join(decimals)}, "
                f'and if not, write "{", ".join(numbers)}" with spaces'
            )


def check_one_value(text: str) -> None:
    """Refuse a number whose comma may well part two values, as in 70,80. Raises ValueError."""
    pair = re.match(r"\s*(\d{1,20}),(\d{1,20})(?![\d.,])", text)
    if pair and _is_likely_pair(pair[1], pair[2], is_measure=True):
        raise ValueError(
            f"{shown(pair[0])} looks like two values, and this flag takes one; "
            f"if the comma is a decimal one, write {pair[1]}.{pair[2]}"
        )


def _is_in_order(numbers: list[str]) -> bool:
    steps = [float(later) - float(earlier) for earlier, later in itertools.pairwise(numbers)]
    return all(step > 0 for step in steps) or all(step < 0 for step in steps)


def _is_likely_pair(first: str, second: str, *, is_measure: bool) -> bool:
    """Whether these look like two values, as 6,8 and 80,60 do, and not like one, as 7,26 and 82,5 do."""
    if int(first) <= 0:
        return False
    ratio = int(second) / int(first)
    if ratio <= 1:
        return len(first) == len(second) > 1 and ratio >= 1 / _SPREAD_OF_MEASURES
    if is_measure:
        return ratio <= _SPREAD_OF_MEASURES
    return ratio <= _SPREAD_OF_GAINS or second.endswith("0")
