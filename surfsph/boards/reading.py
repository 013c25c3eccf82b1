"""A user's file, understood as a board."""

import functools
import os
from pathlib import Path

import numpy as np

from ..config.decode import error_at
from .values import LONGEST, SHAPED, SHORTEST, UNIT_NAMES, UNITS
from .design import Design
from .formats import Drawing, read_file
from .loft import loft
from .mesh import MeshError
from .orientation import settle_ends
from .solid import Solid, built_in, likely_unit
from .survey import Survey

_DESIGN_AXES = np.array([(0.0, -1, 0), (0, 0, 1), (-1, 0, 0)])
_MOST_FINS = 12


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
    unit = drawing.unit if stated else likely_unit(size, drawing.gltf)
    return Solid(
        name, mesh.mapped(turn), size, (*notes,), unit, stated, hanging=hanging and hanging.mapped(turn)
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
