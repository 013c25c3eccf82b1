"""The units in which a mesh may have been drawn, as the size of its board tells."""

import math

import numpy as np

from .values import LONGEST, REAL_LENGTHS, SHORTEST, UNITS

Size = tuple[float, float, float]  # The length, the width and the thickness, in the unit of the file.

# These lengths are in m.
_TANK_MODELS = (0.75, 1.4)  # From the paper's board to half a longboard.
_SHORTEST_ROUND_MODEL = 0.5  # A smaller model is likely only if its length is a round number.
_ROUND_LENGTH = 0.05
_SHORTEST_MODEL = 0.2
_SHORTEST_IN_FEET = 1.5  # Nobody draws a model in feet.


def plausible_units(size: Size, stated: str = "", gltf: bool = False) -> tuple[str, ...]:
    """The keys of `UNITS` in which a board of this size may have been drawn.

    stated: the unit that the file states, if it does. Programs write their default whatever was meant, so
        a stated unit stands alone only if it gives a likely board, or no other unit does.
    gltf: whether the file is glTF, which prescribes metres. Many such files are in another unit.
    """
    real = [unit for unit in UNITS if _is_rideable(size, unit)]
    if stated and SHORTEST <= size[0] * UNITS[stated] <= LONGEST:
        if stated in real or _is_tank_model(size, stated):
            return (stated,)
        return (stated, *real)
    if gltf and SHORTEST <= size[0] <= LONGEST and ("m" in real or not real):
        return ("m",)
    if real == ["in"] and _is_converted_to_inches(size[0]):
        return ("in",)
    if real:
        return tuple(unit for unit in UNITS if unit in real or _is_tank_model(size, unit))
    return tuple(unit for unit in UNITS if _is_any_hull(size, unit))


def _is_rideable(size: Size, unit: str) -> bool:
    """Whether these sizes, in this unit, are those of a board that someone could ride."""
    length, width, thickness = np.multiply(size, UNITS[unit])
    shortest, longest = REAL_LENGTHS
    thinnest = 0.07 if length > 3 else 0.008  # A paddleboard must float its rider, and a kiteboard need not.
    return bool(shortest <= length <= longest and 0.375 <= width <= 1 and thinnest <= thickness <= 0.25)


def _is_tank_model(size: Size, unit: str) -> bool:
    if unit == "ft":
        return False
    length = round(size[0] * UNITS[unit], 4)
    shortest, longest = _TANK_MODELS
    if _is_multiple(length, _ROUND_LENGTH, slack=5e-4):
        shortest = _SHORTEST_ROUND_MODEL
    return shortest <= length <= longest


def _is_converted_to_inches(length: float) -> bool:
    """Whether a length is whole centimetres if it is in inches, and no round number itself, as 110.236 is."""
    return _is_multiple(2.54 * length, 1, slack=2e-3) and not _is_multiple(length, 0.1, slack=2e-3)


def _is_multiple(value: float, step: float, slack: float) -> bool:
    return abs(math.remainder(value, step)) < slack


def _is_any_hull(size: Size, unit: str) -> bool:
    shortest = _SHORTEST_IN_FEET if unit == "ft" else _SHORTEST_MODEL
    return shortest <= size[0] * UNITS[unit] <= REAL_LENGTHS[1]
