"""Reads the heading of a table's column: a label and perhaps a unit, as in z, z (m), z/m, z in m and z_m."""

import functools
import re
from collections.abc import Mapping
from typing import NamedTuple

from .units import MOST_LETTERS, is_unit

# The columns to read from a table: for each name, a regular expression for the labels that may head it.
# The column named t holds times, and all others hold lengths.
Columns = Mapping[str, str]

# What tells a cell that holds a value from a heading or a note.
STARTS_AS_NUMBER = re.compile(r"[+\u2212\u2013-]?[.,]?\d")

_UNIT_IN_BRACKETS = re.compile(r"(?P<label>.*?) ?[(\[] ?(?P<unit>.*?) ?[)\]]")
_UNIT_AS_SUFFIX = re.compile(r"(?P<label>.*?)(?: ?/ ?| in |[ _])(?P<unit>[^\W\d_]+)")


class Heading(NamedTuple):
    """A column's heading, split into its label and its unit. The unit is "" if the heading gives none."""

    label: str
    unit: str = ""


def si_unit(name: str) -> str:
    """Return the unit in which the values of the named column are returned."""
    return "s" if name == "t" else "m"


@functools.lru_cache(maxsize=256)
def heading_of(cell: str) -> Heading:
    """Split a cell of a header. Any text in brackets counts as a unit, but a suffix must be a known unit."""
    if len(cell) > MOST_LETTERS:  # So long a cell is no heading, and the patterns would be slow on it.
        return Heading("")
    bracketed = _UNIT_IN_BRACKETS.fullmatch(cell)
    if bracketed:
        return Heading(bracketed["label"], bracketed["unit"])
    suffixed = _UNIT_AS_SUFFIX.fullmatch(cell)
    if suffixed and is_unit(suffixed["unit"]):
        return Heading(suffixed["label"], suffixed["unit"])
    return Heading(cell)


def has_label(cell: str, labels: str) -> bool:
    """Whether a cell of a header, apart from its unit, matches the regular expression `labels`."""
    return bool(re.fullmatch(labels, heading_of(cell).label))
