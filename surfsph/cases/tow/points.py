"""A tow as a towing tank's user states it, by its speed with a trim and a draft or with a mass."""

import math
from collections.abc import Mapping
from typing import Any

from ...boards.board import Surfboard
from ...config.bare_numbers import Meant
from ...config.values import declared
from ...config.worksheet import Worksheet
from .. import defaults
from ..choices import board_of
from ..parameters import SPECS, Parameters
from .case import TOW

# What a point of a free tow may have, besides its speed.
BALLAST = ("mass", "lcg", "vcg", "gyradius", "damping")
# For each name that only a point has, the parameter that it sets.
_PARAMETER_OF = {
    "trim": "board_pitch",
    "draft": "tow_draft",
    "speed": "speed",
    **{name: f"tow_{name}" for name in BALLAST},
}
# What the case sets for itself, as it lays out the tank and starts the hull there, upright and at rest.
_LEFT_TO_THE_CASE = (
    *("water", "held", "controller", "relax", "lead_in"),
    *("height", "window_z", "slope", "bed_end"),
    *("board_x", "board_y", "board_z", "board_roll", "board_vx"),
)
# The two ways to give a board's own mass, which a carriage does not feel.
BOARD_WEIGHT = ("board_density", "board_mass")


def tow_values(shared: Mapping[str, Any], point: Mapping[str, Any]) -> dict[str, Any]:
    """The values that define one tow, as a layer for `resolve`. The case lays out the tank from them.

    Args:
        shared: values of parameters, which stand unless the point sets them.
        point: any of trim (degrees, nose up), draft (m), speed (m/s), dx (m), and those of BALLAST. Any other
            name is that of a parameter, such as board.
    """
    values = {**shared, "preset": TOW.preset}
    for name, value in point.items():
        values[_PARAMETER_OF.get(name, name)] = value
    if "trim" in point:
        values["board_pitch"] = Meant(-math.radians(point["trim"]))
    return values


def open_to_choice() -> list[str]:
    """The parameters that a sweep's tows may share: those of a tow's parts that no point or layout sets."""
    parts = TOW.select(Parameters(preset=TOW.preset))
    names: list[str] = []
    for part in Parameters.parts:
        if part in parts:
            names += declared(part)
    names += ("board_units", "board_volume")  # No part reads them, but the board's size follows them.
    names += BOARD_WEIGHT  # `compare` adds it to the rider's, and a board's case file may have it.
    set_by_points = _PARAMETER_OF.values()
    return [name for name in names if name not in set_by_points and name not in _LEFT_TO_THE_CASE]


def ballast_of(p: Parameters) -> dict[str, float]:
    """A free tow's value for each name in BALLAST. A held tow has none."""
    if not p.tow_mass:
        return {}
    return {name: getattr(p, _PARAMETER_OF[name]) for name in BALLAST}


def board_alone(values: Mapping[str, Any]) -> Surfboard:
    """The board that these converted values give, before any tank is laid out for it. Raises InputError."""
    sheet = Worksheet(SPECS, values, given=values)
    defaults.choose_the_wall(sheet)
    defaults.size_the_board(sheet)
    return board_of(sheet)


def is_tow(values: Mapping[str, Any]) -> bool:
    """Whether these values of parameters choose the towing tank."""
    return values.get("preset") == TOW.preset
