"""A board's solid, in the unit of its file, and which unit that is."""

import functools
from dataclasses import dataclass

import numpy as np

from ..config.decode import error_at
from .values import LONGEST, REAL_LENGTHS, SHORTEST, UNIT_NAMES, UNITS, feet_notes
from .design import Fin
from .fridsma import fridsma
from .mesh import Mesh, joined
from .shortboard import longboard, shortboard

# The unit that is first assumed for a board up to so many units long.
_LIKELY_UNITS = ((0.2, ""), (4.5, "m"), (15, "ft"), (130, "in"), (450, "cm"), (6000, "mm"), (np.inf, ""))


@dataclass(frozen=True, eq=False)
class Solid:
    """A mended solid with its nose at -z and its deck up. `size` is length, width and thickness.

    `unit` is the one that the file states or is likely to be in, if any. `hanging` and `fins` are as
    `Board` has them.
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
        return joined([self.mesh, self.hanging]) if self.hanging else self.mesh

    @property
    def volume(self) -> float:
        return self.whole.moments[0]

    def metres(self, unit: str) -> float:
        """The length, if the file is in that unit or, for auto, in its own."""
        if unit == "auto" and not self.unit:
            cause = f"the board is {self.size[0]:,.6g} units long, which fits no usual unit"
            raise error_at(self.name, None, f"{cause}; give --board-length or --board-units")
        unit = self.unit if unit == "auto" else unit
        metres = self.size[0] * UNITS[unit]
        if not SHORTEST <= metres <= LONGEST:
            cause = f"in {UNIT_NAMES[unit]} the board is {metres:,.6g} m long"
            other = self.unit and self.unit != unit
            remedy = f"the file is probably in {UNIT_NAMES[self.unit]}" if other else "give --board-length"
            raise error_at(
                self.name, None, f"{cause}, and must be from {SHORTEST:g} to {LONGEST:g} m; {remedy}"
            )
        return metres

    def unit_notes(self, unit: str, length: float) -> list[str]:
        """What to say of a board that has been made `length` metres long."""
        assumed = self.unit if unit == "auto" else unit
        as_drawn = self.size[0] * UNITS.get(assumed, np.nan)
        notes = []
        if self.states_unit and assumed != self.unit:
            notes.append(
                f"took the file to be in {UNIT_NAMES[assumed]}, though it states {UNIT_NAMES[self.unit]}"
            )
        if not np.isclose(length, as_drawn, rtol=1e-9):
            if unit != "auto" or self.states_unit:
                notes.append(f"resized the board from {as_drawn:.4g} m to {length:.4g} m")
            notes += feet_notes(length)
        elif unit == "auto" and not (self.states_unit and (self.is_design or _is_real(self.size, assumed))):
            why = "the file states that it" if self.states_unit else "assumed that the file"
            notes.append(
                f"{why} is in {UNIT_NAMES[assumed]}, which makes its {self.size[0]:,.6g} units "
                f"{length:.4g} m; if not, give --board-units or --board-length"
            )
        return notes


@functools.lru_cache(maxsize=4)
def built_in(name: str, length: float, width: float, thickness: float, rocker: float) -> Solid:
    shape = {"shortboard": shortboard, "longboard": longboard, "fridsma": fridsma}[name]
    return Solid(name, shape(length, width, thickness, rocker), (length, width, thickness))


def likely_unit(size: tuple[float, float, float], gltf: bool) -> str:
    """By the length, unless only another unit gives the sizes of a board that someone could ride."""
    first = next(unit for longest, unit in _LIKELY_UNITS if size[0] <= longest)
    first = "m" if gltf and SHORTEST <= size[0] <= LONGEST else first
    return next((unit for unit in (first, *UNITS) if unit and _is_real(size, unit)), first)


def _is_real(size: tuple[float, float, float], unit: str) -> bool:
    length, width, thickness = np.multiply(size, UNITS[unit])
    thinnest = 0.07 if length > 3 else 0.008  # A paddleboard must float its rider, and a kiteboard need not.
    return bool(
        REAL_LENGTHS[0] <= length <= REAL_LENGTHS[1] and 0.375 <= width <= 1 and thinnest <= thickness <= 0.25
    )
