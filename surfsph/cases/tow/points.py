"""A tow as a towing tank's user states it, by its speed with a trim and a draft or with a mass."""

import math
from collections.abc import Mapping
from typing import Any

from .case import TOW

# What a point of a free tow may have, besides its speed.
BALLAST = ("mass", "lcg", "vcg", "gyradius", "damping")
# For each name that a point may have, the parameter that it sets.
_PARAMETER_OF = {
    "trim": "board_pitch",
    "draft": "tow_draft",
    "speed": "speed",
    "dx": "dx",
    "board": "board",
    **{name: f"tow_{name}" for name in BALLAST},
}


def tow_values(shared: Mapping[str, Any], point: Mapping[str, Any]) -> dict[str, Any]:
    """The values that define one tow, as a layer for `resolve`. The case lays out the tank from them.

    Args:
        shared: values of parameters, which stand unless the point sets them.
        point: any of trim (degrees, nose up), draft (m), speed (m/s), dx (m), board, and those of BALLAST.
    """
    values = {**shared, "preset": TOW.preset}
    for name, value in point.items():
        values[_PARAMETER_OF[name]] = value
    if "trim" in point:
        values["board_pitch"] = -math.radians(point["trim"])
    return values
