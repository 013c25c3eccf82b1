"""A board's solid, in the unit of its file, and which unit that is."""

import functools
from dataclasses import dataclass

import numpy as np

from ..config.decode import error_at
from .fin_boxes import FinSets
from .fridsma import fridsma
from .mesh import Mesh
from .overlap import Overlap
from .shortboard import longboard, shortboard
from .values import LONGEST, SHORTEST, UNIT_NAMES, UNITS

_BUILT_IN = {"shortboard": shortboard, "longboard": longboard, "fridsma": fridsma}


@dataclass(frozen=True, eq=False)
class Solid:
    """A mended board with its nose at -z and its deck up. Its lengths are in the unit of its file.

    name: the file's path, or the name of a built-in board.
    mesh: the hull, and the parts on it such as fins and pads.
    whole: everything that has mass. That is the mesh, and any parts that hang well clear of the hull.
    size: the length, the width and the thickness.
    notes: what was mended, left out or guessed.
    units: the units that the file may be in, as keys of `UNITS`.
    stated_unit: the one of those that the file itself states, or "".
    is_design: whether the file is a shaper's design, and not a mesh.
    fin_sets: a design's own fins, with `along` as z.
    overlap: where the bodies of the whole overlap, if they do.
    has_foil: whether the file has a hydrofoil.
    doubt: the refusal for a solid that may not be the board that its file means, or "".
    """

    name: str
    mesh: Mesh
    whole: Mesh
    size: tuple[float, float, float]
    notes: tuple[str, ...] = ()
    units: tuple[str, ...] = ("m",)
    stated_unit: str = ""
    is_design: bool = False
    fin_sets: FinSets = FinSets()
    overlap: Overlap | None = None
    has_foil: bool = False
    doubt: str = ""

    @functools.cached_property
    def volume(self) -> float:
        return self.moments(np.eye(3))[0]

    def stretch_to(self, size: tuple[float, float, float]) -> np.ndarray:
        """The 3 by 3 matrix that gives the solid this length, width and thickness."""
        length_factor, width_factor, thickness_factor = np.divide(size, self.size)
        return np.diag([width_factor, thickness_factor, length_factor])

    def moments(self, stretch: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """The moments of the whole under a 3 by 3 matrix, as `Mesh.moments` gives them."""
        moments = self.whole.mapped(stretch).moments
        if self.overlap is None:
            return moments
        return self.overlap.mapped(stretch).taken_from(moments)

    def metres(self, unit: str) -> float:
        """The board's length (m) if its file is in `unit`, or in the solid's own unit for "auto".

        Raises InputError if that unit is in doubt, or if no board can be that long.
        """
        if unit == "auto":
            unit = self._only_unit()
        metres = self.size[0] * UNITS[unit]
        if SHORTEST <= metres <= LONGEST:
            return metres

        cause = f"in {UNIT_NAMES[unit]} the board is {metres:,.6g} m long"
        others = [UNIT_NAMES[other] for other in self.units if other != unit]
        if others:
            remedy = f"the file is probably in {' or '.join(others)}"
        else:
            remedy = "give --board-length"
        raise error_at(self.name, None, f"{cause}, and must be from {SHORTEST:g} to {LONGEST:g} m; {remedy}")

    def _only_unit(self) -> str:
        if len(self.units) == 1:
            return self.units[0]
        length = self.size[0]
        if not self.units:
            cause = f"the board is {length:,.6g} units long, which fits no usual unit"
            raise error_at(self.name, None, f"{cause}; give --board-length or --board-units")
        if self.stated_unit:
            cause = f"the file states {UNIT_NAMES[self.stated_unit]}, which may be only its program's default"
        else:
            cause = "the file states no unit"
        spellings = [f"--board-units {unit} for {length * UNITS[unit]:.4g} m" for unit in self.units]
        raise error_at(
            self.name,
            None,
            f"{cause}, and the board is {length:,.6g} units long; give {', or '.join(spellings)}",
        )

    def unit_notes(self, unit: str, length: float) -> list[str]:
        """What to tell a user who gave `unit`, or "auto", and whose board has been made `length` (m) long."""
        if unit == "auto" and len(self.units) != 1:  # The length was given, so no unit was assumed.
            return []
        assumed = self.units[0] if unit == "auto" else unit
        notes = []
        if self.stated_unit and assumed not in self.units:
            stated = UNIT_NAMES[self.stated_unit]
            notes.append(f"took the file to be in {UNIT_NAMES[assumed]}, though it states {stated}")

        drawn_length = self.size[0] * UNITS[assumed]
        if not np.isclose(length, drawn_length, rtol=1e-9):
            if unit != "auto" or self.stated_unit:
                notes.append(f"resized the board from {drawn_length:.4g} m to {length:.4g} m")
        elif unit == "auto" and not self.stated_unit:
            notes.append(
                f"assumed that the file is in {UNIT_NAMES[assumed]}, which makes its {self.size[0]:,.6g} "
                f"units {length:.4g} m; if not, give --board-units or --board-length"
            )
        return notes


@functools.lru_cache(maxsize=4)
def built_in(name: str, length: float, width: float, thickness: float, rocker: float) -> Solid:
    """The built-in board of this name, at these sizes (m)."""
    mesh = _BUILT_IN[name](length, width, thickness, rocker)
    return Solid(name, mesh, mesh, (length, width, thickness))
