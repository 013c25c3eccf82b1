"""Shape3d's .s3dx files: nearly XML, with lengths in centimetres."""

import codecs
import math
import re
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ...config.text import shown
from ..design import SIDE_CANT, Design, Fin, check_slices, number, numbers
from ..mesh import MeshError
from .markup import parse_xml

_MOST_TAGS = 500_000
_MOST_LAYERS_NAMED = 5
_ADVICE = "export an STL from Shape3d"
_DECORATION = "8"  # The kind of layer that is only a picture.
_DECK_FACE = 0  # The `Face` of a box that is on the deck.
_NOT_FOR_A_FIN = re.compile(r"strap|insert|handle|\bvent|\bmast|\bfoil|hydrofoil|track")

# Shape3d names a tag `Ref. point`, and need not escape what its user types.
_CONTROL_CHARACTER = re.compile(r"[\0-\x08\x0b\x0c\x0e-\x1f]")
_TAG_WITH_A_SPACE = re.compile(r"<(/?\w+\.?) (\w+)>")
_BARE_AMPERSAND = re.compile(r"&(?!(amp|lt|gt|quot|apos|#\d{1,7}|#x[\da-fA-F]{1,6});)")
_BARE_LESS_THAN = re.compile(r"<(?![?!]|/?[A-Za-z_][^<>]*>)")


def read_s3dx(path: Path) -> Design:
    root = _tree(path.read_bytes())
    _refuse_if_locked(root)
    board = root.find("Board")
    if root.tag != "Shape3d_design" or board is None:
        raise MeshError("this is not a design from Shape3d: it has no Shape3d_design with a Board")

    # Every curve is stored in x, y and z, and a design keeps the two axes of the curve's plane.
    outline = _knots(board.find("Otl"), "outline (Otl)")[..., :2]
    bottom = _knots(board.find("StrBot"), "bottom (StrBot)")[..., ::2]
    deck = _knots(board.find("StrDeck"), "deck (StrDeck)")[..., ::2]
    couples = _numbered(board, "Couples")
    check_slices(len(couples))
    sections = [_knots(each, f"slice ({each.tag[:20]})") for each in couples]
    slices = [(float(knots[0, 0, 0]), knots[..., 1:]) for knots in sections]

    boxes = _boxes_on_bottom(board)
    fins = []
    for tag, box in boxes:
        if _holds_a_fin(box):
            fins += _fins(tag, box)
    are_alike = len({_child_number(box, "FinLength") for _, box in boxes} - {0}) <= 1
    is_literal = are_alike and all(_holds_a_fin(box) for _, box in boxes)
    length = _child_number(board, "Length")
    litres = _child_number(board, "Volume") / 10
    return Design(outline, bottom, deck, slices, fins, length, litres, _layer_notes(board), is_literal)


def _tree(data: bytes) -> Element:
    """The root element of a file, once its text has been made proper XML."""
    text = _decoded(data).lstrip("\ufeff \t\r\n")
    if not text.startswith("<"):
        raise MeshError(f"this is not a design in XML, and may be encrypted; save it as .s3dx, or {_ADVICE}")
    if text.count("<") > _MOST_TAGS:
        raise MeshError(f"the design has over {_MOST_TAGS:,} tags")
    text = _CONTROL_CHARACTER.sub("", text)
    text = _TAG_WITH_A_SPACE.sub(r"<\1_\2>", text)
    text = _BARE_AMPERSAND.sub("&amp;", text)
    text = _BARE_LESS_THAN.sub("&lt;", text)
    return parse_xml(text)


def _decoded(data: bytes) -> str:
    """A file's text. Shape3d writes ISO-8859-1; an editor may save another encoding, and not declare it."""
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        if data.startswith(("\ufeff".encode(encoding), "<".encode(encoding))):
            return data.decode(encoding, errors="replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.removeprefix(codecs.BOM_UTF8).decode("latin-1")


def _refuse_if_locked(root: Element) -> None:
    for part in root:
        if part.tag.startswith("Ghost"):  # A ghost is another design, shown for comparison.
            continue
        for lock in part.iter("Protection"):
            if lock.text and lock.text.strip() and number(lock.text, "Protection") > 0:
                raise MeshError(
                    f"the design is locked; ask its shaper to save it unprotected, or to {_ADVICE}"
                )


def _numbered(board: Element, stem: str) -> list[Element]:
    """The children whose tag is the pattern `stem` and a number, as in `Couples_3`."""
    return [child for child in board if re.fullmatch(rf"({stem})_\d+", child.tag)]


def _child_number(parent: Element, tag: str, default: float = 0.0) -> float:
    text = parent.findtext(tag, "").strip()
    return number(text, tag) if text else default


def _coordinates(point: Element, name: str) -> list[float]:
    return numbers([point.findtext(axis, "") for axis in "xyz"], f"the {name}")


def _knots(curve: Element | None, name: str) -> np.ndarray:
    """A curve's knots, indexed [knot, (point, handle back, handle on), (x, y, z)]."""
    points = _polygon(curve, "Control_points")
    handles_back = _polygon(curve, "Tangents_1")
    handles_on = _polygon(curve, "Tangents_2")
    if not points:
        raise MeshError(f"the design has no {name}")
    if not len(points) == len(handles_back) == len(handles_on):
        raise MeshError(f"the {name} does not have two tangents for each of its points")
    # The outermost handles shape nothing, so each is put on its point.
    handles_back[0] = points[0]
    handles_on[-1] = points[-1]
    knots = []
    for knot in zip(points, handles_back, handles_on, strict=True):
        knots.append([_coordinates(point, name) for point in knot])
    return np.array(knots)


def _polygon(curve: Element | None, tag: str) -> list[Element]:
    if curve is None:
        return []
    return curve.findall(f"Bezier3d/{tag}/Polygone3d/Point3d")


def _boxes_on_bottom(board: Element) -> list[tuple[str, Element]]:
    """Each box that is placed as a fin's is, or is named so, with the tag that holds it."""
    boxes = []
    for holder in _numbered(board, "Box|Fin_System"):
        box = next(holder.iter("Box"), holder)
        name = box.findtext("Name", "").lower()
        on_deck = _child_number(box, "Face", default=1) == _DECK_FACE
        if on_deck or "leash" in name:
            continue
        if _child_number(box, "Even") or _child_number(box, "Central") or "fin" in name:
            boxes.append((holder.tag, box))
    return boxes


def _holds_a_fin(box: Element) -> bool:
    return not _NOT_FOR_A_FIN.search(box.findtext("Name", "").lower())


def _fins(tag: str, box: Element) -> list[Fin]:
    """The fin or the pair of fins in a box, of no stated depth."""
    paired = _child_number(box, "Even")
    central = _child_number(box, "Central")
    place = _place(box)
    if place is None:
        raise MeshError(f"the fin's box {tag[:20]} has no place (PointRef)")
    x, y, ahead = place
    if central or y == 0:
        return [Fin(x + ahead, 0.0, depth=0.0)]
    # Shape3d's earlier versions call the toe Angle.
    toe = _child_number(box, "AngleOz", default=_child_number(box, "Angle"))
    fin = Fin(x + ahead, abs(y) - ahead * math.sin(toe), depth=0.0, toe=toe, cant=SIDE_CANT)
    if paired:
        return [fin.mirrored(), fin]
    if y < 0:
        return [fin]
    return [fin.mirrored()]


def _place(box: Element) -> tuple[float, float, float] | None:
    """The x and the y of the point that places a box, and how far the box's centre is ahead of that point."""
    # Shape3d's earlier versions give only the back end of the box.
    centre_ahead_of = {
        "PointCenter": 0,
        "PointRef": _child_number(box, "FinLength") / 2,  # This runs along the base, and is no depth.
        "Ref._point": _child_number(box, "Length") / 2,
    }
    for tag, ahead in centre_ahead_of.items():
        point = _point_under(box, tag)
        if point is not None:
            x, y, _ = _coordinates(point, "fin's box")
            return x, y, ahead
    return None


def _point_under(box: Element, tag: str) -> Element | None:
    """The first element with an x, at any depth in a child of the box that has this tag."""
    for child in box:
        if child.tag != tag:
            continue
        for element in child.iter():
            if element.find("x") is not None:
                return element
    return None


def _layer_notes(board: Element) -> list[str]:
    """A note that names the layers which shape the board in Shape3d, and are not read here."""
    names = []
    for layer in _numbered(board, "Calque"):
        is_active = layer.findtext(".//Actif", "").strip() != "0"
        is_decoration = layer.findtext(".//TypeCalque", "").strip() == _DECORATION
        if is_active and not is_decoration:
            name = layer.findtext(".//Nom")
            names.append(shown(name if name else layer.tag))
    if not names:
        return []
    listed = ", ".join(names[:_MOST_LAYERS_NAMED])
    if len(names) > _MOST_LAYERS_NAMED:
        listed += ", ..."
    return [f"left out the design's 3-D layers, such as channels and cuts: {listed}"]
