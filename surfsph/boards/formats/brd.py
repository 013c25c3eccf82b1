"""The .brd files of BoardCAD and AKU Shaper: numbered records, with lengths in centimetres."""

import math
import re
from pathlib import Path

import numpy as np

from ...config.text import shown
from ..design import Design, Fin, check_slices, fin_pair, numbers
from ..mesh import MeshError
from .drawing import text_of

_CURVES = {32: "outline", 33: "bottom", 34: "deck"}
_LENGTH, _SLICES, _FINS = 1, 35, 50
_RECORD = re.compile(r"^[ \t\xa0]*p(\d{1,3})[ \t\xa0]*:", re.MULTILINE | re.IGNORECASE)


def read_brd(path: Path) -> Design:
    with path.open("rb") as file:
        start = file.read(20).removeprefix(b"\xef\xbb\xbf")
    if re.match(rb"\s*%BRD-1\.0[1-9]", start):
        raise MeshError("the design is encrypted; open it in the program that made it, and export an STL")
    parts = _RECORD.split(text_of(path).lower())
    records: dict[int, str] = {}
    for number, value in zip(map(int, parts[1::2]), parts[2::2], strict=True):
        if number in records and number in (*_CURVES, _SLICES) and records[number].split() != value.split():
            raise MeshError(f"the file has two records p{number}; save each design in a file of its own")
        records[number] = value
    if not records:
        raise MeshError("this is not a design from BoardCAD or AKU Shaper: it has no records such as `p01 :`")
    outline, bottom, deck = (_knots(_block(records, key, name), name) for key, name in _CURVES.items())
    slices, texts = [], re.split(r"\(\s*p36\b", _block(records, _SLICES, "slices"))[1:]
    check_slices(len(texts))
    for text in texts:
        (station,) = numbers([text.partition("(")[0].strip().rstrip(")")], "a slice's place")
        slices.append((station, _knots(text, "slice")))
    stated = records.get(_LENGTH, "").split()[:1]
    length = numbers(stated, "the length, p01")[0] if stated else 0.0
    return Design(outline, bottom, deck, slices, _fins(records.get(_FINS, "")), length)


def _block(records: dict[int, str], number: int, name: str) -> str:
    if number not in records:
        raise MeshError(f"the design has no {name} (p{number}); the file may be truncated")
    unclosed = records[number].count("(") - records[number].count(")")
    # A whole file may lack the bracket after its last slice, which has one knot.
    ends_the_slices = (
        number == _SLICES
        and records[number].count("p36") > 1
        and records[number].rpartition("p36")[2].count("cp") == 1
    )
    if unclosed > ends_the_slices:
        raise MeshError(
            f"the file is truncated or damaged: a bracket in the {name} (p{number}) is not closed"
        )
    return records[number]


def _listed(text: str) -> list[str]:
    return [word for word in re.split(r"[,\s]+", text) if word]


def _knots(text: str, name: str) -> np.ndarray:
    rows = [_listed(row) for row in re.findall(r"\(\s*cp\s*\[([^][]*)\]", text)]
    if len(rows) != len(re.findall(r"\bcp\b", text)) or any(len(row) != 6 for row in rows):
        raise MeshError(f"a knot of the {name} is not six numbers in square brackets, with decimal points")
    if rows:  # The outermost handles shape nothing, and may be junk.
        rows[0][2:4], rows[-1][4:] = rows[0][:2], rows[-1][:2]
    return np.reshape([numbers(row, f"the {name}") for row in rows], (-1, 3, 2))


def _fins(record: str) -> list[Fin]:
    listed = record.partition("]")[0].replace("[", " ")
    values = numbers(_listed(listed), "the fins, p50")
    if not any(values):
        return []
    if len(values) != 9:
        raise MeshError(f"the fins, p50, must be nine numbers, not {shown(listed.strip())}")
    back, back_out, front, front_out, centre_back, centre_front, centre_depth, side_depth, splay = values
    fins = []
    if back_out or front_out:
        toe = math.atan2(abs(back_out) - abs(front_out), abs(front - back))
        out = abs(back_out + front_out) / 2
        fins += fin_pair(Fin((back + front) / 2, out, side_depth, toe, math.radians(splay)))
    if centre_back or centre_front:
        fins.append(Fin((centre_back + centre_front) / 2, 0.0, centre_depth))
    return fins
