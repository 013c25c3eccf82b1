"""The values that say which board is ridden, and how large and how heavy it is."""

import re
from dataclasses import dataclass
from typing import Any

from ..config.spec import parameter
from ..config.text import shown, suggestion
from ..config.values import Values
from ..errors import InputError

BOX = (0.8, 0.2, 0.06)  # The length, width and thickness of the paper's board, in m.
# The length, width, thickness and nose rocker of each built-in shape, in m.
SHAPED = {
    "shortboard": (1.83, 0.48, 0.062, 0.115),  # 6 ft by 19 in by 2 7/16 in.
    "longboard": (2.74, 0.57, 0.076, 0.12),  # 9 ft by 22 1/2 in by 3 in.
    "fridsma": (1.143, 0.2286, 0.142875, 0.0),  # The hull of a towing tank's experiments.
}
BUILT_IN = ("box", *SHAPED)
DESIGN_SUFFIXES = (".brd", ".s3dx")
SUFFIXES = (*DESIGN_SUFFIXES, ".stl", ".obj", ".ply", ".glb", ".3mf")
FILES = f"a {', '.join(SUFFIXES[:-1])} or {SUFFIXES[-1]} file"
UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
UNIT_NAMES = {"m": "metres", "cm": "centimetres", "mm": "millimetres", "in": "inches", "ft": "feet"}
# The limits on the length of any board but the box, in m.
SHORTEST = 0.05
LONGEST = 20.0
REAL_LENGTHS = (0.85, 5.6)  # m, from a child's bodyboard to a racing paddleboard.
LITRE = 1e-3  # m³
USUAL_DENSITY = 100.0  # kg/m³
# What to do with a file whose format is near to one that can be read.
_NEAR_FORMATS = {
    ".gltf": "export it as one binary file, .glb",
    ".s3d": "save it from Shape3d as .s3dx",
    **dict.fromkeys(
        (".step", ".stp", ".iges", ".igs", ".3dm", ".srf", ".fbx", ".dxf"), "export it as an STL"
    ),
}


def _clean_board(text: str) -> str:
    if text.strip().lower() in BUILT_IN:
        return text.strip().lower()
    if text.lower().endswith(SUFFIXES):
        return text
    stem, dot, suffix = text.lower().rpartition(".")
    hint = ""
    if dot + suffix in _NEAR_FORMATS:
        hint = f"; {_NEAR_FORMATS[dot + suffix]}"
    elif not stem:
        hint = suggestion(text, BUILT_IN)
    raise InputError(f"board must be {', '.join(BUILT_IN)} or {FILES}, not {shown(text)}{hint}")


def _board_file(board: str) -> str:
    return "" if board in BUILT_IN else board


def _clean_direction(text: str) -> str:
    plain = text.strip().lower()
    if plain == "auto":
        return plain
    if not re.fullmatch(r"[+-]?[xyz]|[xyz][+-]", plain):
        raise InputError(
            f"a direction in the board's file is auto or one of ±x, ±y and ±z, not {shown(text)}"
        )
    sign = "-" if "-" in plain else "+"
    return sign + plain.strip("+-")


def check_length(length: float) -> None:
    """Refuse a length that no board but the box may have, and name the unit that was probably meant."""
    if SHORTEST <= length <= LONGEST:
        return
    hints = _other_units(length, *REAL_LENGTHS) or _other_units(length, SHORTEST, REAL_LENGTHS[0])
    raise InputError(
        f"the board would be {length:,.6g} m long, and must be from {SHORTEST:g} to {LONGEST:g} m{hints}"
    )


def _other_units(length: float, shortest: float, longest: float) -> str:
    """The end of a message, with each unit that would put this length within the bounds."""
    return "".join(
        f'; for {UNIT_NAMES[unit]} write {length * metres:.6g} or "{length:g} {unit}"'
        for unit, metres in UNITS.items()
        if unit != "m" and shortest <= length * metres <= longest
    )


@dataclass(frozen=True, kw_only=True)
class ShapeValues(Values):
    """Which board it is, and its size."""

    section = "Board"

    board: str = parameter(
        "box", f"{', '.join(BUILT_IN)}, or {FILES}", path=True, file_in=_board_file, clean=_clean_board
    )
    board_length: float = parameter(
        BOX[0], "size of the board along z", "m", above=0, froude=1, usual=(0.05, 4.4)
    )
    board_width: float = parameter(
        BOX[1],
        "size of the board along x",
        "m",
        above=0,
        froude=1,
        follows=f"{BOX[1]:g} for the box; in proportion for another board",
        usual=(0.01, 1.2),
    )
    board_thickness: float = parameter(
        BOX[2],
        "size of the board along y, without rocker and fins",
        "m",
        above=0,
        froude=1,
        replaces="board_volume",
        follows=f"{BOX[2]:g} for the box; in proportion for another board; or that of board_volume",
        usual=(0.002, 0.4),
    )
    board_rocker: float = parameter(
        0.0,
        "shortboard and longboard: rise of the nose, which the tail's follows",
        "m",
        at_least=0,
        follows="0.063 board_length for the shortboard, 0.044 for the longboard",
        usual=(0.002, 0.5),
    )
    board_nose: str = parameter(
        "auto", "file: where its nose points, such as +x or -y", clean=_clean_direction
    )
    board_deck: str = parameter("auto", "file: where its deck faces, such as +z", clean=_clean_direction)

    def __post_init__(self) -> None:
        length, width, thickness = self.size
        if not self.is_box:
            check_length(length)
            if not thickness <= width <= length:
                raise InputError(
                    f"a board {length:g} m long, {width:g} m wide and "
                    f"{thickness:g} m thick must have these sizes in falling order"
                )
        if self.board_rocker > length / 4:
            raise InputError(f"board_rocker {self.board_rocker:g} m is over a quarter of the board's length")

    @property
    def size(self) -> tuple[float, float, float]:
        """The length, the width and the thickness."""
        return self.board_length, self.board_width, self.board_thickness

    @property
    def is_box(self) -> bool:
        return self.board == "box"

    def unused(self) -> dict[str, str]:
        causes = {}
        if self.board not in ("shortboard", "longboard"):
            causes["board_rocker"] = "only the shortboard and the longboard take it"
        if self.board in BUILT_IN:
            causes |= dict.fromkeys(("board_nose", "board_deck"), f"the {self.board} is not read from a file")
        return causes


_NO_CHANGE = "it is the whole measurement, and never below 0; `surfsph board` prints what the board has now"


def _contour(help: str, usual: tuple[float, float]) -> Any:
    return parameter(
        0.0, help, "m", at_least=0, follows="as the board has it", usual=usual, if_signed=_NO_CHANGE
    )


@dataclass(frozen=True, kw_only=True)
class ContourValues(Values):
    """The measurements by which a shaper changes a board, and leaves its size and its litres as they are."""

    section = "Board"

    nose_rocker: float = _contour("rise of the bottom from its lowest point to the nose", (0.002, 0.35))
    tail_rocker: float = _contour("rise of the bottom from its lowest point to the tail", (0.002, 0.2))
    tail_width: float = _contour("width at 12 inches from the tail", (0.01, 1.0))
    concave: float = _contour("depth of the bottom's hollow, a third of the way from the tail", (1e-4, 0.03))


@dataclass(frozen=True, kw_only=True)
class DensityValues(Values):
    """How heavy the board is."""

    section = "Board"

    board_density: float = parameter(
        USUAL_DENSITY,
        "density of the board",
        "kg/m^3",
        above=0,
        replaces="board_mass",
        follows="100, or that of board_mass",
        usual=(12, 3000),
    )


@dataclass(frozen=True, kw_only=True)
class SizingValues(Values):
    """Other ways to give the board's size and density. Only the defaults of those values read them."""

    section = "Board"

    board_mass: float = parameter(
        0.0,
        "mass of the board; above 0, it sets board_density",
        "kg",
        at_least=0,
        replaces="board_density",
        usual=(0.005, 100),
    )
    board_volume: float = parameter(
        0.0,
        "volume of the board; above 0, it sets board_thickness",
        "litres",
        at_least=0,
        replaces="board_thickness",
        usual=(0.1, 400),
        if_signed=_NO_CHANGE,
    )
    board_units: str = parameter("auto", "file: its unit of length", choices=("auto", *UNITS))
