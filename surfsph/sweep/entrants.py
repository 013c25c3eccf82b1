"""The boards of a comparison: each file or built-in board, with each combination of the listed changes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..config.typed_units import ShownUnits
from ..errors import InputError
from ..postproc.shapers_words import fins_in_words, inches
from ..postproc.text import printable
from .plan import Axes, grid
from .planned_ride import Point

# The parameters that may list several values, each of which makes another board. These are their names.
CHANGES = {
    "tail_rocker": "tail rocker",
    "nose_rocker": "nose rocker",
    "tail_width": "tail width",
    "concave": "concave",
    "board_volume": "volume",
    "fins": "fins",
}
_MOST_ENTRANTS = 50


@dataclass(frozen=True, eq=False)
class Entrant:
    """One board of a comparison. `values` has its `board` and its changes."""

    name: str
    values: Point


def entrants_of(boards: Sequence[str], changes: Axes, units: ShownUnits) -> list[Entrant]:
    """Every board with every combination of the changes. A lone changed board meets the one as drawn."""
    combinations = grid(changes)
    named = [name for name, values in changes.items() if len(values) > 1]
    if len(boards) * len(combinations) == 1 and changes:
        combinations.insert(0, {})
        named = list(changes)
    count = len(boards) * len(combinations)
    if count < 2:
        raise InputError(
            "name at least two different boards, or change one with a flag such as --tail-rocker; "
            "`surfsph tow --free` and `surfsph trim` take one board"
        )
    if count > _MOST_ENTRANTS:
        raise InputError(f"this compares {count:,} boards, and the limit is {_MOST_ENTRANTS}")

    entrants = []
    for board, board_name in _short_names(boards).items():
        for combination in combinations:
            words = [_in_words(name, combination[name], units) for name in named if name in combination]
            name = f"{board_name} with {' and '.join(words)}" if words else board_name
            entrants.append(Entrant(name, {"board": board, **combination}))
    if len({entrant.name for entrant in entrants}) < count:
        raise InputError("two of the listed values are too near to each other to tell the boards apart")
    return entrants


def changed(entrants: Sequence[Entrant]) -> list[str]:
    """The parameters that any of these boards has changed."""
    return [name for name in CHANGES if any(name in entrant.values for entrant in entrants)]


def _short_names(boards: Sequence[str]) -> dict[str, str]:
    """What to call each board. A file goes by its name without its folder, unless two have the same."""
    file_names = [Path(board).name for board in boards]
    names = {}
    for board, file_name in zip(boards, file_names, strict=True):
        is_unique = file_names.count(file_name) == 1
        names[board] = printable(file_name if is_unique else board)
    return names


def _in_words(name: str, value: Any, units: ShownUnits) -> str:
    if name == "fins":
        return fins_in_words(value)
    if name == "board_volume":
        return f"{value:.4g} litres"
    in_32nds = 32 * value * units.board.per_own_unit
    if units.board.name == "in" and math.isclose(in_32nds, round(in_32nds)):
        return f"{inches(value, denominator=32)} of {CHANGES[name]}"
    return f"{units.board.text(value, digits=4)} of {CHANGES[name]}"
