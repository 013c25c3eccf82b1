"""The heading of a column of a table: its name and perhaps its unit, as in z, z (m), z/m, z in m and z_m."""

import functools
import re
from collections.abc import Mapping
from typing import NamedTuple

from .units import MOST_LETTERS, is_unit

# From each column's name to a pattern for the words that may head it. t is a time, and the rest are lengths.
Columns = Mapping[str, str]
_BRACKETED = re.compile(r"(.*?) ?[(\[] ?(.*?) ?[)\]]")
_SUFFIXED = re.compile(r"(.*?)(?: ?/ ?| in |[ _])([^\W\d_]+)")


class Heading(NamedTuple):
    words: str
    unit: str = ""


def usual_unit(name: str) -> str:
    return "s" if name == "t" else "m"


@functools.lru_cache(maxsize=256)
def heading_of(cell: str) -> Heading:
    if len(cell) > MOST_LETTERS:  # It is no heading, and the patterns would be slow on it.
        return Heading("")
    if found := _BRACKETED.fullmatch(cell):
        return Heading(*found.groups())
    found = _SUFFIXED.fullmatch(cell)
    return Heading(*found.groups()) if found and is_unit(found[2]) else Heading(cell)


def heads(cell: str, words: str) -> bool:
    return bool(re.fullmatch(words, heading_of(cell).words))
