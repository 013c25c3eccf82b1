"""A user's file, understood as a board."""

import functools
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ..config.decode import error_at
from .design import Design
from .file_units import plausible_units
from .fin_boxes import fin_sets
from .foil import CLEAR_OF_THE_HULL
from .formats import Drawing, read_file
from .loft import loft
from .mesh import MeshError
from .orientation import both_ways, settle_ends
from .overlap import find_overlap
from .solid import Solid, built_in
from .survey import Survey
from .values import SHAPED, UNIT_NAMES

# A design has its nose towards +x and its deck towards +z. This rotation turns it as a solid must lie.
DESIGN_AXES = np.array([(0.0, -1, 0), (0, 0, 1), (-1, 0, 0)])
# A design whose solid is further than these shares from what it states has not been understood.
_LENGTH_TOLERANCE = 0.05
_VOLUME_TOLERANCE = 0.1
_EXPORT = "export an STL from the program that made it, or give --accept-board for the curves as they are"


def read_board(path: str, nose: str = "auto", deck: str = "auto") -> Solid:
    """The solid in a file, or a built-in board at its usual size. The last few files are kept in memory.

    nose, deck: the directions of these in the file's axes, such as "+x", or "auto" for a guess.

    Raises InputError, naming the file and the cause.
    """
    if path in SHAPED:
        return built_in(path, *SHAPED[path])
    file = Path(os.path.expanduser(path)).absolute()
    with _naming(path):
        status = file.stat()
        if not file.is_file():
            raise MeshError("this is not a file")
        return _read(file, nose, deck, (status.st_mtime_ns, status.st_size, status.st_ino))


def possible_ends(path: str) -> list[tuple[str, str]]:
    """Each nose and deck that `read_board` takes for a mesh. A design leaves no choice. Raises InputError."""
    from .bodies import find_board
    from .mending import mend

    with _naming(path):
        content = read_file(Path(path))
        if isinstance(content, Design):
            return []
        mended = mend(content.mesh)
        return both_ways(find_board(mended.mesh, mended.shells).axes)


@contextmanager
def _naming(path: str) -> Iterator[None]:
    """Turn what goes wrong with a file into an InputError that names it."""
    try:
        yield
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

    units = plausible_units(size, drawing.unit, drawing.gltf)
    stated_unit = drawing.unit
    if stated_unit and stated_unit not in units:
        notes.insert(0, f"the file states {UNIT_NAMES[stated_unit]}, which cannot be right for a board")
        stated_unit = ""
    mesh = bodies.mesh.mapped(turn)
    whole = mesh if bodies.whole is bodies.mesh else bodies.whole.mapped(turn)
    # Whatever hangs far below the hull is taken for a foil too, even if its mast is a plain rod.
    reach_below = np.nanmin(turn[1, 1] * survey.bottom) - whole.bounds[0, 1]
    hangs_low = whole.bounds[0, 1] < mesh.bounds[0, 1] and reach_below > 2 * CLEAR_OF_THE_HULL * length
    return Solid(
        name,
        mesh,
        whole,
        size,
        tuple(notes),
        units,
        stated_unit,
        overlap=find_overlap(whole) if np.ptp(mended.shells) else None,
        has_foil=bodies.has_foil or bool(hangs_low),
        doubt=bodies.doubt,
    )


def _solid_of_design(name: str, design: Design, nose: str, deck: str) -> Solid:
    _check_direction("nose", nose, "+x")
    _check_direction("deck", deck, "+z")
    mesh, thickness, notch = loft(design)
    length, width, _ = mesh.extents.tolist()
    litres = mesh.volume / 1000
    if not litres > 1e-5 * length * width * thickness:
        raise MeshError("the design has no inside: its slices cross themselves")

    fins = fin_sets(design, mesh)
    turned = mesh.mapped(DESIGN_AXES)
    return Solid(
        name,
        turned,
        turned,
        (length, width, thickness),
        (*design.notes, *_notes_on_stated_sizes(design, length, litres, notch), *fins.notes),
        units=("cm",),
        stated_unit="cm",
        is_design=True,
        fin_sets=fins.scaled(along=-1, across=1),
        doubt=_doubt_of_stated_sizes(design, length, litres),
    )


def _check_direction(part: str, given: str, in_designs: str) -> None:
    if given not in ("auto", in_designs):
        raise MeshError(
            f"board_{part} is {given}, but a design has its {part} towards {in_designs}; leave it out"
        )


def _doubt_of_stated_sizes(design: Design, length: float, litres: float) -> str:
    """The refusal if a design's solid, of this length (cm) and these litres, is not what it states, or ""."""
    if design.length and abs(length - design.length) > _LENGTH_TOLERANCE * length:
        return (
            f"the design states a length of {design.length:.4g} cm, but its outline is {length:.4g} cm long; "
            f"{_EXPORT}"
        )
    if design.litres and abs(litres - design.litres) > _VOLUME_TOLERANCE * design.litres:
        return (
            f"the design states {design.litres:.2f} litres, but its curves hold {litres:.2f}, so something "
            f"that is not read shapes it, such as a 3-D layer; {_EXPORT}"
        )
    return ""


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
