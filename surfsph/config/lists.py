"""Lists of values, parted in the same way wherever one is typed."""

import re
from collections.abc import Iterable

from .text import plain_signs, shown
from .units import has_unit, is_unit

_STARTS_AS_NUMBER = re.compile(r"[+-]?([.,]?\d|nan$|inf)", re.IGNORECASE)
_FRACTION = re.compile(r"\d*/|[¼-¾⅐-⅞]")
_FEET = re.compile(r"(?i)(['′’]|ft\.?|feet|foot)$")
# Nobody writes 05 or -0 as an item of a list.
_DECIMAL_COMMA = re.compile(r"(?<![\d.])(\d+,0\d+|-0,\d+)(?![\d.])")


def split_list(text: str) -> list[str]:
    """The numbers in a text, each with its unit. Commas or spaces part them, unless semicolons do.

    Raises ValueError for a comma that can only be a decimal one.
    """
    text = plain_signs(text).strip().strip("[]()")
    if ";" in text:
        return [item.strip() for item in text.strip().removesuffix(";").split(";")]
    if found := _DECIMAL_COMMA.search(text):
        raise ValueError(comma_hint(found[0]))
    items: list[str] = []
    for part in text.split(","):
        words = part.split()
        for before, word, after in zip(["", *words], words, [*words[1:], ""], strict=False):
            inches = _FEET.search(before) and not (_FEET.search(word) or _FEET.fullmatch(after))
            if before and (inches or _FRACTION.match(word) or not _STARTS_AS_NUMBER.match(word)):
                items[-1] += f" {word}"
            else:
                items.append(word)
    return items


def split_names(words: Iterable[str]) -> list[str]:
    """The names in a command line's words. Commas or spaces part them."""
    return " ".join(words).replace(",", " ").split()


def continues(value: str, word: str, many: bool) -> bool:
    """Whether a word of a command line belongs to the value before it, which may be a list."""
    is_number = re.match(r"[+-]?[.,]?\d", word) and not re.search(r"\.[a-zA-Z]\w+$|/\D{3}|_", word)
    inches = is_number and _FEET.search(value) and not word.startswith("-")
    unit = is_unit(re.split("[,;]", word)[0])
    return bool(unit or inches or (_FRACTION.match(word) and is_number) or (many and is_number))


def comma_hint(text: str) -> str:
    """What to say of a text whose comma may have been meant as a decimal one; nothing if it has none."""
    if not (found := re.search(r"[+-]?(?<!\d)\d{1,20},\d{1,20}", text)):
        return ""
    return f"the comma in {shown(found[0])} parts two values; for one, write {found[0].replace(',', '.')}"


def mixed_units(items: list[str], unit: str) -> str:
    """A warning for a list such as 8,10,12 knots, whose unit belongs to the last number alone."""
    if len(items) < 2 or not has_unit(items[-1]) or any(map(has_unit, items[:-1])):
        return ""
    if items[-1].endswith(unit) and not has_unit(items[-1].removesuffix(unit)):
        return ""
    return f"only {items[-1]} has that unit, and the numbers before it are in {unit}; give each its unit"
