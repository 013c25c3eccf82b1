"""A user's file, understood as a board."""

import functools
import os
from pathlib import Path

import numpy as np

from ..config.decode import error_at
from .design import Design, Fin
from .formats import Drawing, read_file
from .loft import loft
from .mesh import Mesh, MeshError
from .orientation import settle_ends
from .solid import Solid, built_in, likely_unit
from .survey import Survey
from .values import LONGEST, SHAPED, SHORTEST, UNIT_NAMES, UNITS

# A design has its nose towards +x and its deck towards +z. This rotation turns it as a solid must lie.
_DESIGN_AXES = np.array([(0.0, -1, 0), (0, 0, 1), (-1, 0, 0)])
_MOST_FINS = 12


def read_board(path: str, nose: str = "auto", deck: str = "auto") -> Solid:
    """The solid in a file, or a built-in board at its usual size. The last few files are kept in memory.

    nose, deck: the directions of these in the file's axes, such as "+x", or "auto" for a guess.

    Raises InputError, naming the file and the cause.
    """
    if path in SHAPED:
        return built_in(path, *SHAPED[path])
    file = Path(os.path.expanduser(path)).absolute()
    try:
        status = file.stat()
        if not file.is_file():
            raise MeshError("this is not a file")
        return _read(file, nose, deck, (status.st_mtime_ns, status.st_size, status.st_ino))
    except OSError as error:
        raise error_at(path, None, f"cannot be read: {error.strerror}") from None
    except MemoryError:
        raise error_at(path, None, "there is not enough memory to read it; export a coarser mesh") from None
    except MeshError as error:
        raise error_at(path, None, error) from None


@functools.lru_cache(maxsize=4)
def _read(file: Path, nose: str, deck: str, version: object) -> Solid:
    """`version` is only a part of the cache's key, so that a file which has changed is read again."""
    content = read_file(file)
    if isinstance(content, Design):
        return _solid_of_design(str(file), content, nose, deck)
    return _solid_of_drawing(str(file), content, nose, deck)


def _solid_of_drawing(name: str, drawing: Drawing, nose: str, deck: str) -> Solid:
    # SciPy is slow to load, and the built-in boards need no mending.
    from .bodies import find_board
    from .mending import mend

    mended = mend(drawing.mesh)
    bodies = find_board(mended.mesh, mended.shells)
    survey = Survey(bodies.mesh)
    turn, guesses = settle_ends(survey, bodies.axes, nose, deck, drawing.gltf)
    notes = mended.notes + bodies.notes + guesses
    width, _, length = bodies.mesh.extents.tolist()
    size = (length, width, survey.thickness)

    states_unit = bool(drawing.unit) and SHORTEST <= length * UNITS[drawing.unit] <= LONGEST
    if states_unit:
        unit = drawing.unit
    else:
        unit = likely_unit(size, drawing.gltf)
        if drawing.unit:
            notes.insert(0, f"the file states {UNIT_NAMES[drawing.unit]}, which cannot be right for a board")
    hanging = None if bodies.hanging is None else bodies.hanging.mapped(turn)
    return Solid(name, bodies.mesh.mapped(turn), size, tuple(notes), unit, states_unit, hanging=hanging)


def _solid_of_design(name: str, design: Design, nose: str, deck: str) -> Solid:
    _check_direction("nose", nose, "+x")
    _check_direction("deck", deck, "+z")
    mesh, thickness, notch = loft(design)
    length, width, _ = mesh.extents.tolist()
    litres = mesh.volume / 1000
    if not litres > 1e-5 * length * width * thickness:
        raise MeshError("the design has no inside: its slices cross themselves")

    notes = [*design.notes, *_notes_on_stated_sizes(design, length, litres, notch)]
    fins = _fins_on_board(design, mesh)
    left_out = len(design.fins) - len(fins)
    if left_out:
        notes.append(f"left out {left_out} of the design's fins, which are not on the board")
    return Solid(
        name,
        mesh.mapped(_DESIGN_AXES),
        (length, width, thickness),
        tuple(notes),
        unit="cm",
        states_unit=True,
        is_design=True,
        fins=tuple(fin._replace(along=-fin.along) for fin in fins),
    )


def _check_direction(part: str, given: str, in_designs: str) -> None:
    if given not in ("auto", in_designs):
        raise MeshError(
            f"board_{part} is {given}, but a design has its {part} towards {in_designs}; leave it out"
        )


def _notes_on_stated_sizes(design: Design, length: float, litres: float, notch: float) -> list[str]:
    """Notes on where the length (cm) and the litres of a design's solid differ from those that it states."""
    notes = []
    if design.length and abs(length - design.length) > 0.01 * length:
        notes.append(
            f"the design states a length of {design.length:.4g} cm, but its outline is {length:.4g} cm long"
        )
    if design.litres:
        volumes = f"the design states {design.litres:.2f} litres, and its curves hold {litres:.2f}"
        if notch > 0.005 * length:
            notes.append(f"{volumes}, with a swallow tail cut {notch:.3g} cm in and square at its edges")
        elif abs(litres - design.litres) > 0.01 * design.litres:
            notes.append(volumes)
    return notes


def _fins_on_board(design: Design, mesh: Mesh) -> list[Fin]:
    """The design's fins that lie within the length and the width of its mesh, and have a possible depth."""
    if len(design.fins) > _MOST_FINS:
        raise MeshError(f"the design has {len(design.fins):,} fins, and the limit is {_MOST_FINS}")
    tail = mesh.bounds[0, 0]
    length, width, _ = mesh.extents
    fins = []
    for fin in design.fins:
        under_the_board = 0 <= fin.along - tail <= length and abs(fin.across) <= width / 2
        if under_the_board and 0 <= fin.depth <= length / 2:
            fins.append(fin)
    return fins
