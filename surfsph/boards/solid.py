"""A board's solid, in the unit of its file, and which unit that is."""

import functools
from dataclasses import dataclass

import numpy as np

from ..config.decode import error_at
from .design import Fin
from .fridsma import fridsma
from .mesh import Mesh, joined
from .shortboard import longboard, shortboard
from .values import LONGEST, REAL_LENGTHS, SHORTEST, UNIT_NAMES, UNITS, feet_notes

_BUILT_IN = {"shortboard": shortboard, "longboard": longboard, "fridsma": fridsma}
# The unit that is first assumed for a board up to so many units long. "" stands for none.
_LIKELY_UNITS = ((0.2, ""), (4.5, "m"), (15, "ft"), (130, "in"), (450, "cm"), (6000, "mm"))


@dataclass(frozen=True, eq=False)
class Solid:
    """A mended board with its nose at -z and its deck up. Its lengths are in the unit of its file.

    name: the file's path, or the name of a built-in board.
    mesh: the hull, and the parts on it such as fins and pads.
    size: the length, the width and the thickness.
    notes: what was mended, left out or guessed.
    unit: the unit that the file states or is likely to be in, as a key of `UNITS`, or "" if none fits.
    states_unit: whether the file itself states that unit.
    is_design: whether the file is a shaper's design, and not a mesh.
    fins: a design's own fins, with `along` as z.
    hanging: the parts that have mass and no particles, such as a hydrofoil's wings.
    """

    name: str
    mesh: Mesh
    size: tuple[float, float, float]
    notes: tuple[str, ...] = ()
    unit: str = "m"
    states_unit: bool = False
    is_design: bool = False
    fins: tuple[Fin, ...] = ()
    hanging: Mesh | None = None

    @functools.cached_property
    def whole(self) -> Mesh:
        """Everything that has mass: the mesh and its hanging parts."""
        if self.hanging is None:
            return self.mesh
        return joined([self.mesh, self.hanging])

    @property
    def volume(self) -> float:
        return self.whole.volume

    def metres(self, unit: str) -> float:
        """The board's length (m) if its file is in `unit`, or in the solid's own unit for "auto".

        Raises InputError if no board can be that long.
        """
        if unit == "auto":
            if not self.unit:
                cause = f"the board is {self.size[0]:,.6g} units long, which fits no usual unit"
                raise error_at(self.name, None, f"{cause}; give --board-length or --board-units")
            unit = self.unit
        metres = self.size[0] * UNITS[unit]
        if SHORTEST <= metres <= LONGEST:
            return metres

        cause = f"in {UNIT_NAMES[unit]} the board is {metres:,.6g} m long"
        if self.unit and self.unit != unit:
            remedy = f"the file is probably in {UNIT_NAMES[self.unit]}"
        else:
            remedy = "give --board-length"
        raise error_at(self.name, None, f"{cause}, and must be from {SHORTEST:g} to {LONGEST:g} m; {remedy}")

    def unit_notes(self, unit: str, length: float) -> list[str]:
        """What to tell a user who gave `unit`, or "auto", and whose board has been made `length` (m) long."""
        assumed = self.unit if unit == "auto" else unit
        notes = []
        if self.states_unit and assumed != self.unit:
            notes.append(
                f"took the file to be in {UNIT_NAMES[assumed]}, though it states {UNIT_NAMES[self.unit]}"
            )

        drawn_length = self.size[0] * UNITS.get(assumed, np.nan)
        if not np.isclose(length, drawn_length, rtol=1e-9):
            if unit != "auto" or self.states_unit:
                notes.append(f"resized the board from {drawn_length:.4g} m to {length:.4g} m")
            notes += feet_notes(length)
        elif unit == "auto" and self._unit_is_doubtful():
            source = "the file states that it" if self.states_unit else "assumed that the file"
            notes.append(
                f"{source} is in {UNIT_NAMES[assumed]}, which makes its {self.size[0]:,.6g} units "
                f"{length:.4g} m; if not, give --board-units or --board-length"
            )
        return notes

    def _unit_is_doubtful(self) -> bool:
        if not self.states_unit:
            return True
        return not self.is_design and not _is_rideable(self.size, self.unit)


@functools.lru_cache(maxsize=4)
def built_in(name: str, length: float, width: float, thickness: float, rocker: float) -> Solid:
    """The built-in board of this name, at these sizes (m)."""
    mesh = _BUILT_IN[name](length, width, thickness, rocker)
    return Solid(name, mesh, (length, width, thickness))


def likely_unit(size: tuple[float, float, float], gltf: bool) -> str:
    """The unit in which a board of this length, width and thickness was probably drawn, or "" for none.

    The length decides, or glTF's rule of metres, unless only another unit gives a board that can be ridden.
    """
    length = size[0]
    if gltf and SHORTEST <= length <= LONGEST:
        first_guess = "m"
    else:
        first_guess = _unit_by_length(length)
    if first_guess and _is_rideable(size, first_guess):
        return first_guess
    for unit in UNITS:
        if _is_rideable(size, unit):
            return unit
    return first_guess


def _unit_by_length(length: float) -> str:
    for longest, unit in _LIKELY_UNITS:
        if length <= longest:
            return unit
    return ""


def _is_rideable(size: tuple[float, float, float], unit: str) -> bool:
    """Whether these sizes, in this unit, are those of a board that someone could ride."""
    length, width, thickness = np.multiply(size, UNITS[unit])
    shortest, longest = REAL_LENGTHS
    thinnest = 0.07 if length > 3 else 0.008  # A paddleboard must float its rider, and a kiteboard need not.
    return bool(shortest <= length <= longest and 0.375 <= width <= 1 and thinnest <= thickness <= 0.25)
