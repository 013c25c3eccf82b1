"""Shape3d's .s3dx files: nearly XML, with lengths in centimetres."""

import math
import re
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder

import numpy as np

from ...config.text import shown
from ..design import SIDE_CANT, Design, Fin, check_slices, fin_pair, numbers
from ..mesh import MeshError
from .markup import parse_xml

MOST_TAGS = 500_000
_ADVICE = "export an STL from Shape3d"
_DECORATION = "8"  # The kind of layer that is only a picture.


def read_s3dx(path: Path) -> Design:
    root = _tree(path.read_bytes())
    # A ghost is another design, shown for comparison.
    for lock in (
        each for part in root if not part.tag.startswith("Ghost") for each in part.iter("Protection")
    ):
        if (lock.text or "").strip() and numbers([lock.text or ""], "Protection")[0] > 0:
            raise MeshError(f"the design is locked; ask its shaper to save it unprotected, or to {_ADVICE}")
    board = root.find("Board")
    if root.tag != "Shape3d_design" or board is None:
        raise MeshError("this is not a design from Shape3d: it has no Shape3d_design with a Board")
    outline = _knots(board.find("Otl"), "outline (Otl)")[..., :2]
    bottom = _knots(board.find("StrBot"), "bottom (StrBot)")[..., ::2]
    deck = _knots(board.find("StrDeck"), "deck (StrDeck)")[..., ::2]
    sections = [_knots(each, f"slice ({each.tag[:20]})") for each in _numbered(board, "Couples")]
    check_slices(len(sections))
    slices = [(float(knots[0, 0, 0]), knots[..., 1:]) for knots in sections]
    fins = [fin for box in _numbered(board, "Box|Fin_System") for fin in _fins(box)]
    length, litres = _number(board, "Length"), _number(board, "Volume") / 10
    return Design(outline, bottom, deck, slices, fins, length, litres, _layer_notes(board))


def _tree(data: bytes) -> Element:
    """Shape3d names a tag `Ref. point`, and need not escape what its user types."""
    text = _decoded(data).lstrip("\ufeff \t\r\n")
    if not text.startswith("<"):
        raise MeshError(f"this is not a design in XML, and may be encrypted; save it as .s3dx, or {_ADVICE}")
    if text.count("<") > MOST_TAGS:
        raise MeshError(f"the design has over {MOST_TAGS:,} tags")
    text = re.sub(r"<(/?\w+\.?) (\w+)>", r"<\1_\2>", re.sub(r"[\0-\x08\x0b\x0c\x0e-\x1f]", "", text))
    text = re.sub(r"&(?!(amp|lt|gt|quot|apos|#\d{1,7}|#x[\da-fA-F]{1,6});)", "&amp;", text)
    text = re.sub(r"<(?![?!]|/?[A-Za-z_][^<>]*>)", "&lt;", text)
    builder = TreeBuilder()
    parse_xml([text], builder.start, builder.end, builder.data)
    return builder.close()


def _decoded(data: bytes) -> str:
    """Shape3d writes ISO-8859-1. An editor may save another encoding under the same declaration."""
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        if data.startswith(("\ufeff".encode(encoding), "<".encode(encoding))):
            return data.decode(encoding, errors="replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.removeprefix("\ufeff".encode()).decode("latin-1")


def _numbered(board: Element, stem: str) -> list[Element]:
    return [child for child in board if re.fullmatch(rf"({stem})_\d+", child.tag)]


def _number(parent: Element, tag: str, default: float = 0.0) -> float:
    text = parent.findtext(tag, "").strip()
    return numbers([text], tag)[0] if text else default


def _point(point: Element, name: str) -> list[float]:
    return numbers([point.findtext(axis, "") for axis in "xyz"], f"the {name}")


def _knots(curve: Element | None, name: str) -> np.ndarray:
    lists = [
        [] if curve is None else curve.findall(f"Bezier3d/{part}/Polygone3d/Point3d")
        for part in ("Control_points", "Tangents_1", "Tangents_2")
    ]
    if not lists[0]:
        raise MeshError(f"the design has no {name}")
    if len(set(map(len, lists))) > 1:
        raise MeshError(f"the {name} does not have two tangents for each of its points")
    lists[1][0], lists[2][-1] = lists[0][0], lists[0][-1]  # The outermost handles shape nothing.
    return np.array([[_point(point, name) for point in knot] for knot in zip(*lists, strict=True)])


def _fins(holder: Element) -> list[Fin]:
    """A box is also what holds a leash or a strap, on the deck, which is face 0."""
    box = next(holder.iter("Box"), holder)
    paired, central = _number(box, "Even"), _number(box, "Central")
    name = box.findtext("Name", "").lower()
    if not _number(box, "Face", 1) or "leash" in name or not (paired or central or "fin" in name):
        return []
    depth = _number(box, "FinLength")
    # Older versions give only the back end of the box, and call the toe Angle.
    for tag, ahead in (
        ("PointCenter", 0),
        ("PointRef", depth / 2),
        ("Ref._point", _number(box, "Length") / 2),
    ):
        point = next(
            (found for child in box if child.tag == tag for found in child.iter() if found.findall("x")), None
        )
        if point is not None:
            x, y, _ = _point(point, "fin's box")
            if central or not y:
                return [Fin(x + ahead, 0.0, depth)]
            toe = _number(box, "AngleOz", _number(box, "Angle"))
            pair = fin_pair(Fin(x + ahead, abs(y) - ahead * math.sin(toe), depth, toe, SIDE_CANT))
            return pair if paired else [pair[y < 0]]
    raise MeshError(f"the fin's box {holder.tag[:20]} has no place (PointRef)")


def _layer_notes(board: Element) -> list[str]:
    names = [
        shown(layer.findtext(".//Nom") or layer.tag)
        for layer in _numbered(board, "Calque")
        if layer.findtext(".//Actif", "").strip() != "0"
        and layer.findtext(".//TypeCalque", "").strip() != _DECORATION
    ]
    listed = ", ".join(names[:5]) + ", ..." * (len(names) > 5)
    return [f"left out the design's 3-D layers, such as channels and cuts: {listed}"] if names else []
