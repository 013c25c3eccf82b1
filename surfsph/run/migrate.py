"""All that reads what earlier releases stored."""

from collections.abc import Mapping
from typing import Any

# A tow was stored as a ride with these values, whose bed also ran to the outlet.
_MARKS_OF_A_TOW = {"held": True, "scheme": "delta-plus", "wall": "contact", "slope": 0}


def parameters(stored: Mapping[str, Any]) -> dict[str, Any]:
    """The values of a stored run or case file, as this release names them. A tow gets its preset."""
    values = dict(stored)
    is_flume = values.get("preset", "default") in ("default", "as-printed") and not values.get("bed_file")
    has_marks = all(values.get(name) == mark for name, mark in _MARKS_OF_A_TOW.items())
    if is_flume and has_marks and "length" in values and values.get("bed_end") == values["length"] / 2:
        values["preset"] = "tow"
    return values
