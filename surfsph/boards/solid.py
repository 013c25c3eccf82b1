"""A user's file, understood as a board."""

import functools
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..inputs.decode import error_at
from ..parameters.board import LONGEST, REAL_LENGTHS, SHAPED, SHORTEST, UNIT_NAMES, UNITS
from .design import Design, Fin
from .formats import Drawing, read_file
from .loft import loft
from .mesh import Mesh, MeshError, joined
from .orientation import settle_ends
from .shortboard import longboard, shortboard
from .survey import Survey

# The unit that is first assumed for a board up to so many units long.
_LIKELY_UNITS = ((0.2, ""), (4.5, "m"), (15, "ft"), (130, "in"), (450, "cm"), (6000, "mm"), (np.inf, ""))
_DESIGN_AXES = np.array([(0.0, -1, 0), (0, 0, 1), (-1, 0, 0)])
_MOST_FINS = 12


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
        elif unit == "auto" and not (self.states_unit and (self.is_design or _is_real(self.size, assumed))):
            why = "the file states that it" if self.states_unit else "assumed that the file"
            notes.append(
                f"{why} is in {UNIT_NAMES[assumed]}, which makes its {self.size[0]:,.6g} units "
                f"{length:.4g} m; if not, give --board-units or --board-length"
            )
        return notes


@functools.lru_cache(maxsize=4)
def built_in(name: str, length: float, width: float, thickness: float, rocker: float) -> Solid:
    shape = {"shortboard": shortboard, "longboard": longboard}[name]
    return Solid(name, shape(length, width, thickness, rocker), (length, width, thickness))


def read_board(path: str, nose: str = "auto", deck: str = "auto") -> Solid:
    """A file, or a built-in board at its usual size. The last few files are kept in memory.

    Raises InputError, naming the file and the cause.
    """
    if path in SHAPED:
        return built_in(path, *SHAPED[path])
    file = Path(os.path.expanduser(path)).absolute()
    try:
        about = file.stat()
        if not file.is_file():
            raise MeshError("this is not a file")
        return _read(file, nose, deck, (about.st_mtime_ns, about.st_size, about.st_ino))
    except OSError as error:
        raise error_at(path, None, f"cannot be read: {error.strerror}") from None
    except MemoryError:
        raise error_at(path, None, "there is not enough memory to read it; export a coarser mesh") from None
    except MeshError as error:
        raise error_at(path, None, error) from None


@functools.lru_cache(maxsize=4)
def _read(file: Path, nose: str, deck: str, version: object) -> Solid:
    found = read_file(file)
    if isinstance(found, Design):
        return _designed(str(file), found, nose, deck)
    return _drawn(str(file), found, nose, deck)


def _drawn(name: str, drawing: Drawing, nose: str, deck: str) -> Solid:
    # SciPy is slow to load, and the built-in boards need no mending.
    from .bodies import find_board
    from .mending import mend

    mesh, shells, mended = mend(drawing.mesh)
    mesh, hanging, axes, found = find_board(mesh, shells)
    survey = Survey(mesh)
    turn, guesses = settle_ends(survey, axes, nose, deck, drawing.gltf)
    width, _, length = np.ptp(mesh.bounds, axis=0).tolist()
    size, notes = (length, width, survey.thickness), [*mended, *found, *guesses]
    stated = SHORTEST <= length * UNITS.get(drawing.unit, np.nan) <= LONGEST
    if drawing.unit and not stated:
        notes.insert(0, f"the file states {UNIT_NAMES[drawing.unit]}, which cannot be right for a board")
    unit = drawing.unit if stated else _likely_unit(size, drawing.gltf)
    return Solid(
        name, mesh.mapped(turn), size, (*notes,), unit, stated, hanging=hanging and hanging.mapped(turn)
    )


def _likely_unit(size: tuple[float, float, float], gltf: bool) -> str:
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


def _designed(name: str, design: Design, nose: str, deck: str) -> Solid:
    for part, given, stated in (("nose", nose, "+x"), ("deck", deck, "+z")):
        if given not in ("auto", stated):
            raise MeshError(
                f"board_{part} is {given}, but a design has its {part} towards {stated}; leave it out"
            )
    mesh, thickness, notch = loft(design)
    (tail, _, _), (length, width, _) = mesh.bounds[0], np.ptp(mesh.bounds, axis=0).tolist()
    litres, notes = mesh.moments[0] / 1000, list(design.notes)
    if not litres > 1e-5 * length * width * thickness:
        raise MeshError("the design has no inside: its slices cross themselves")
    if design.length and abs(length - design.length) > 0.01 * length:
        notes.append(
            f"the design states a length of {design.length:.4g} cm, but its outline is {length:.4g} cm long"
        )
    swallow = notch > 0.005 * length
    if design.litres and (swallow or abs(litres - design.litres) > 0.01 * design.litres):
        cause = f", with a swallow tail cut {notch:.3g} cm in and square at its edges" if swallow else ""
        notes.append(f"the design states {design.litres:.2f} litres, and its curves hold {litres:.2f}{cause}")
    if len(design.fins) > _MOST_FINS:
        raise MeshError(f"the design has {len(design.fins):,} fins, and the limit is {_MOST_FINS}")
    fins = [
        fin._replace(along=-fin.along)
        for fin in design.fins
        if 0 <= fin.along - tail <= length and abs(fin.across) <= width / 2 and 0 <= fin.depth <= length / 2
    ]
    if len(fins) < len(design.fins):
        notes.append(
            f"left out {len(design.fins) - len(fins)} of the design's fins, which are not on the board"
        )
    size = length, width, thickness
    return Solid(name, mesh.mapped(_DESIGN_AXES), size, (*notes,), "cm", True, True, (*fins,))
