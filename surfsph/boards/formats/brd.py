"""The .brd files of BoardCAD and AKU Shaper: numbered records, with lengths in centimetres."""

import codecs
import math
import re
from pathlib import Path

import numpy as np

from ...config.text import shown
from ..design import SIDE_CANT, Design, Fin, check_slices, number, numbers
from ..mesh import MeshError
from .drawing import text_of

# The numbers of the records. Each starts a line, as in `p01 : 186.0`.
_LENGTH = 1
_OUTLINE = 32
_BOTTOM = 33
_DECK = 34
_SLICES = 35
_FINS = 50
_RECORD_START = re.compile(r"^[ \t\xa0]*p(\d{1,3})[ \t\xa0]*:", re.MULTILINE | re.IGNORECASE)
_SLICE_START = re.compile(r"\(\s*p36\b")
_KNOT = re.compile(r"\(\s*cp\s*\[([^][]*)\]")  # As in `(cp [0, 0, 0, 0, 1.5, 2] true false)`.

# BoardCAD stores the splay as if it were a length, in cm. These are the cm in each unit that it offers.
_TYPED_UNITS = (1.0, 2.54, 0.1, 100.0)
# The cants that a shaper may type, the likeliest first: multiples of a step up to a greatest, in degrees.
_TYPED_CANTS = ((0.5, 12), (0.5, 25), (0.1, 12))
_LEAST_CANT = 1


def read_brd(path: Path) -> Design:
    with path.open("rb") as file:
        start = file.read(20).removeprefix(codecs.BOM_UTF8)
    if re.match(rb"\s*%BRD-1\.0[1-9]", start):
        raise MeshError("the design is encrypted; open it in the program that made it, and export an STL")
    records = _records(text_of(path).lower())
    outline = _curve(records, _OUTLINE, "outline")
    bottom = _curve(records, _BOTTOM, "bottom")
    deck = _curve(records, _DECK, "deck")
    slices = _slices(_whole_record(records, _SLICES, "slices"))
    length_words = records.get(_LENGTH, "").split()
    length = number(length_words[0], "the length, p01") if length_words else 0.0
    fins, notes, is_literal = _fins(records.get(_FINS, ""))
    return Design(outline, bottom, deck, slices, fins, length, notes=notes, has_literal_fins=is_literal)


def _records(text: str) -> dict[int, str]:
    """The text of each record, by its number."""
    parts = _RECORD_START.split(text)
    records: dict[int, str] = {}
    for digits, record in zip(parts[1::2], parts[2::2], strict=True):
        key = int(digits)
        shapes_the_board = key in (_OUTLINE, _BOTTOM, _DECK, _SLICES)
        if shapes_the_board and key in records and records[key].split() != record.split():
            raise MeshError(f"the file has two records p{key}; save each design in a file of its own")
        records[key] = record
    if not records:
        raise MeshError("this is not a design from BoardCAD or AKU Shaper: it has no records such as `p01 :`")
    return records


def _whole_record(records: dict[int, str], key: int, name: str) -> str:
    """The text of a record that a design must have. Raises MeshError if it is missing or cut short."""
    if key not in records:
        raise MeshError(f"the design has no {name} (p{key}); the file may be truncated")
    record = records[key]
    unclosed = record.count("(") - record.count(")")
    if key == _SLICES and _has_last_slice(record):
        unclosed -= 1  # A whole file may lack the bracket after its last slice.
    if unclosed > 0:
        raise MeshError(f"the file is truncated or damaged: a bracket in the {name} (p{key}) is not closed")
    return record


def _has_last_slice(record: str) -> bool:
    """Whether the record of the slices ends as a board does, with a slice of one knot after others."""
    _, _, last_slice = record.rpartition("p36")
    return record.count("p36") > 1 and last_slice.count("cp") == 1


def _curve(records: dict[int, str], key: int, name: str) -> np.ndarray:
    return _knots(_whole_record(records, key, name), name)


def _slices(record: str) -> list[tuple[float, np.ndarray]]:
    """The x and the knots of each slice."""
    texts = _SLICE_START.split(record)[1:]
    check_slices(len(texts))
    slices = []
    for text in texts:
        before_knots, _, _ = text.partition("(")
        x = number(before_knots.strip().rstrip(")"), "a slice's place")
        slices.append((x, _knots(text, "slice")))
    return slices


def _knots(text: str, name: str) -> np.ndarray:
    """The knots in a record's text, indexed as a `Design`'s curves are."""
    rows = [_words(row) for row in _KNOT.findall(text)]
    knots_begun = len(re.findall(r"\bcp\b", text))
    if len(rows) != knots_begun or any(len(row) != 6 for row in rows):
        raise MeshError(f"a knot of the {name} is not six numbers in square brackets, with decimal points")
    if rows:  # The outermost handles shape nothing and may be junk, so each is put on its point.
        rows[0][2:4] = rows[0][:2]
        rows[-1][4:] = rows[-1][:2]
    return np.reshape([numbers(row, f"the {name}") for row in rows], (-1, 3, 2))


def _words(text: str) -> list[str]:
    return [word for word in re.split(r"[,\s]+", text) if word]


def _fins(record: str) -> tuple[list[Fin], list[str], bool]:
    """The side fins and the centre fin that the record has, notes on them, and `Design.has_literal_fins`."""
    listed, _, _ = record.replace("[", " ").partition("]")
    values = numbers(_words(listed), "the fins, p50")
    if not any(values):
        return [], [], True
    if len(values) != 9:
        raise MeshError(f"the fins, p50, must be nine numbers, not {shown(listed.strip())}")
    back, back_out, front, front_out, centre_back, centre_front, centre_depth, side_depth, splay = values
    fins = []
    notes = []
    is_literal = True
    if back_out or front_out:
        cant = _typed_cant(splay)
        if cant is None:
            cant = SIDE_CANT
            notes.append(
                f"the fins' splay is stored as {splay:g}, which gives no one angle, so their cant is "
                f"the usual {math.degrees(cant):g}°; for another, type it in whole degrees from 2 to 12"
            )
        is_literal = cant == math.radians(splay)
        side_fin = Fin(
            along=(back + front) / 2,
            across=abs(back_out + front_out) / 2,
            depth=side_depth,
            toe=math.atan2(abs(back_out) - abs(front_out), abs(front - back)),
            cant=cant,
        )
        fins += [side_fin.mirrored(), side_fin]
    if centre_back or centre_front:
        fins.append(Fin(along=(centre_back + centre_front) / 2, across=0.0, depth=centre_depth))
    return fins, notes, is_literal


def _typed_cant(splay: float) -> float | None:
    """The angle (rad) that the shaper typed, or None if that is in doubt.

    The record p38 does not tell the unit that was in use, since BoardCAD only copies it from file to file.
    But as a rule just one unit gives a round and likely angle.
    """
    if splay == 0:
        return 0.0
    readings = [round(splay / centimetres, 3) for centimetres in _TYPED_UNITS]
    for step, greatest in _TYPED_CANTS:
        in_range = [degrees for degrees in readings if _LEAST_CANT <= degrees <= greatest]
        likely = [degrees for degrees in in_range if abs(math.remainder(degrees, step)) < 1e-6]
        if likely:
            return math.radians(likely[0]) if len(likely) == 1 else None
    return None
