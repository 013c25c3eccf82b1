"""The board, released with its nose towards -z, and the scale that it sets for the ride."""

import re
from dataclasses import KW_ONLY, dataclass
from math import isclose, prod
from types import SimpleNamespace
from typing import Any

from ..errors import InputError
from . import effects
from .effects import LEADS
from .spec import parameter, rounded, rule
from .text import shown, suggestion

# Length, width, thickness and the nose's rocker: of 6 ft by 19 by 2 7/16 inches, and 9 ft by 22 1/2 by 3.
SHAPED = {"shortboard": (1.83, 0.48, 0.062, 0.115), "longboard": (2.74, 0.57, 0.076, 0.12)}
SHAPED["fridsma"] = 1.143, 0.2286, 0.142875, 0.0  # The hull of a towing tank's experiments.
BUILT_IN = ("box", *SHAPED)
DESIGN_SUFFIXES = (".brd", ".s3dx")
SUFFIXES = (*DESIGN_SUFFIXES, ".stl", ".obj", ".ply", ".glb", ".3mf")
FILES = f"a {', '.join(SUFFIXES[:-1])} or {SUFFIXES[-1]} file"
UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
UNIT_NAMES = {"m": "metres", "cm": "centimetres", "mm": "millimetres", "in": "inches", "ft": "feet"}
SHORTEST, LONGEST = 0.05, 20.0  # m, of any board but the box
REAL_LENGTHS = 0.85, 5.6  # m, from a child's bodyboard to a racing paddleboard
_DENSITY = 100.0
# What to do with a file that is near to one that can be read.
_NEAR_FORMATS = {
    ".gltf": "export it as one binary file, .glb",
    ".s3d": "save it from Shape3d as .s3dx",
    **dict.fromkeys(
        (".step", ".stp", ".iges", ".igs", ".3dm", ".srf", ".fbx", ".dxf"), "export it as an STL"
    ),
}
BOX = (0.8, 0.2, 0.06)  # The paper's length, width and thickness.
# Some defaults follow the board's size, mass and rocker, and nothing here opens a mesh. The package's entry
# puts `read_board` and `load_board` in this place, for the rules to ask.
SOLIDS = SimpleNamespace()


def _board(text: str) -> str:
    if text.strip().lower() in BUILT_IN:
        return text.strip().lower()
    if not text.lower().endswith(SUFFIXES):
        stem, dot, suffix = text.lower().rpartition(".")
        advice = _NEAR_FORMATS.get(dot + suffix)
        hint = f"; {advice}" if advice else "" if stem else suggestion(text, BUILT_IN)
        raise InputError(f"board must be {', '.join(BUILT_IN)} or {FILES}, not {shown(text)}{hint}")
    return text


def _direction(text: str) -> str:
    plain = text.strip().lower()
    if plain == "auto":
        return plain
    if not re.fullmatch(r"[+-]?[xyz]|[xyz][+-]", plain):
        raise InputError(
            f"a direction in the board's file is auto or one of ±x, ±y and ±z, not {shown(text)}"
        )
    return ("-" if "-" in plain else "+") + plain.strip("+-")


def _proportion(p: Any, index: int) -> float:
    """The board's width (1) or thickness (2), in its own proportions."""
    if p.board == "box":
        return rounded(BOX[index] * p.scale)
    size = SHAPED.get(p.board) or _mesh(p).size
    return rounded(p.board_length * size[index] / size[0])


def _mesh(p: Any) -> Any:
    return SOLIDS.read_board(p.board, p.board_nose, p.board_deck)


def own_fins(p: Any) -> tuple[Any, ...]:
    """Those in the board's file. Only a design has any."""
    return tuple(_mesh(p).fins) if p.board.lower().endswith(DESIGN_SUFFIXES) else ()


@rule("1 for the box; the length of another board over 0.8 m")
def _scale(p: Any) -> float:
    if p.board == "box":  # Its sides are free, in a flume that stays as it is.
        return 1.0
    if "board_length" in p.given:
        _check_length(p.board_length)
        return rounded(p.board_length / BOX[0])
    return rounded((SHAPED[p.board][0] if p.board in SHAPED else _mesh(p).metres(p.board_units)) / BOX[0])


def _check_length(length: float) -> None:
    if not SHORTEST <= length <= LONGEST:
        hints = _readings(length, *REAL_LENGTHS) or _readings(length, SHORTEST, REAL_LENGTHS[0])
        raise InputError(
            f"the board would be {length:,.6g} m long, and must be from {SHORTEST:g} to {LONGEST:g} m{hints}"
        )


def _readings(length: float, shortest: float, longest: float) -> str:
    """The end of a message, with each unit that puts this length within the bounds."""
    return "".join(
        f'; for {UNIT_NAMES[unit]} write {length * metres:.6g} or "{length:g} {unit}"'
        for unit, metres in UNITS.items()
        if unit != "m" and shortest <= length * metres <= longest
    )


def feet_notes(length: float) -> list[str]:
    """A length in feet is within the limits as metres too."""
    return [f"the board is {length:.4g} m long{_readings(length, *REAL_LENGTHS)}"] if length >= 5 else []


def _density(p: Any) -> float:
    if not p.board_mass:
        return _DENSITY
    volume = p.board_length * p.board_width * p.board_thickness
    if p.board != "box":
        volume *= _mesh(p).volume / prod(_mesh(p).size)
    return rounded(p.board_mass / volume)


@rule("0.063 board_length for the shortboard, 0.044 for the longboard")
def _rocker(p: Any) -> float:
    return rounded(SHAPED[p.board][3] * p.board_length / SHAPED[p.board][0]) if p.board in SHAPED else 0.0


@rule("0.116, or 0.2 for a single fin, in proportion for a board under 1.5 m; or as in the file")
def _fin_depth(p: Any) -> float:
    if p.fins == "file" and (deepest := max((fin.depth for fin in own_fins(p)), default=0)):
        return rounded(deepest * p.board_length / _mesh(p).size[0])
    return rounded((0.2 if p.fins == "single" else 0.116) * min(1.0, p.board_length / 1.5))


def _no_file(p: Any) -> str:
    return f"the {p.board} is not read from a file" if p.board in BUILT_IN else ""


def _scale_idle(p: Any) -> str:
    """It also sets the times of `hold` and of the exciting sines, and a user's controller may read it."""
    return LEADS if p.held or (p.controller in ("paper", "surf", "none") and not p.excite) else ""


def _side(index: int, help: str) -> Any:
    follows = f"{BOX[index]:g} for the box; in proportion for another board", lambda p: _proportion(p, index)
    return parameter(BOX[index], help, "m", above=0, froude=1, follows=follows)


@dataclass(frozen=True)
class BoardSection:
    """Board"""

    board_length: float = parameter(BOX[0], "size of the board along z", "m", above=0, froude=1)
    board_width: float = _side(1, "size of the board along x")
    board_thickness: float = _side(2, "size of the board along y, without rocker and fins")
    board_density: float = parameter(
        _DENSITY,
        "density of the board",
        "kg/m^3",
        above=0,
        replaces="board_mass",
        follows=("100, or that of board_mass", _density),
        idle=effects.held,
    )
    board_x: float = parameter(0.0, "x of the board's centre at release", "m", varies=True)
    board_y: float = parameter(-0.04, "y of the board's centre at release", "m", froude=1)
    board_z: float = parameter(-0.27, "z of the board's centre at release", "m", froude=1)
    _: KW_ONLY
    board_pitch: float = parameter(
        0.0, "pitch at release; negative raises the nose", "rad", above=-1, below=1, varies=True
    )
    board_roll: float = parameter(0.0, "roll at release", "rad", above=-1.5, below=1.5, varies=True)
    board_yaw: float = parameter(0.0, "yaw at release", "rad", above=-1.5, below=1.5, varies=True)
    board_vx: float = parameter(0.0, "speed along x at release", "m/s", varies=True, idle=effects.held)
    board: str = parameter(
        "box",
        f"{', '.join(BUILT_IN)}, or {FILES}",
        path=True,
        built_in=BUILT_IN,
        clean=_board,
        varies=True,
    )
    board_mass: float = parameter(
        0.0,
        "mass of the board; above 0, it sets board_density",
        "kg",
        at_least=0,
        replaces="board_density",
        idle=lambda p: effects.held(p) or LEADS,
    )
    board_rocker: float = parameter(
        0.0,
        "shortboard and longboard: rise of the nose",
        "m",
        at_least=0,
        follows=_rocker,
        idle=lambda p: (
            "" if p.board in ("shortboard", "longboard") else "only the shortboard and the longboard take it"
        ),
    )
    fins: str = parameter(
        "none",
        "the set of fins; file is that of a .brd or .s3dx design",
        choices=("thruster", "twin", "single", "file", "none"),
        varies=True,
    )
    fin_depth: float = parameter(
        0.116,
        "how far the deepest fin reaches below the board",
        "m",
        above=0,
        follows=_fin_depth,
        idle=lambda p: "fins is none" if p.fins == "none" else "",
    )
    friction: str = parameter(
        "none", "skin friction on the wetted bottom", choices=("ittc", "none"), varies=True
    )
    board_units: str = parameter(
        "auto", "file: its unit of length", choices=("auto", *UNITS), idle=lambda p: _no_file(p) or LEADS
    )
    board_nose: str = parameter(
        "auto", "file: where its nose points, such as +x or -y", clean=_direction, idle=_no_file
    )
    board_deck: str = parameter(
        "auto", "file: where its deck faces, such as +z", clean=_direction, idle=_no_file
    )
    scale: float = parameter(
        1.0,
        "Froude scale of the defaults; times grow by its root",
        at_least=1e-3,
        at_most=1e3,
        follows=_scale,
        idle=_scale_idle,
    )
    held: bool = parameter(
        False,
        "keep the board still and log its torque; delta-plus water starts hydrostatic",
        shapes_wave=True,
    )

    def _check(self: Any) -> None:
        if self.scheme == "paper" and (self.fins, self.friction) != ("none", "none"):
            raise InputError("fins and friction need --scheme delta-plus")
        if self.fins == "file" and not own_fins(self):
            raise InputError(
                f"fins is file, but {shown(self.board)} is not a .brd or .s3dx design with fins; "
                "give thruster, twin, single or none"
            )
        if self.board_mass and not isclose(self.board_density, _density(self), rel_tol=1e-6):
            raise InputError(
                f"board_mass {self.board_mass:g} kg gives this board a density of {_density(self):g} kg/m^3, "
                f"but board_density is {self.board_density:g}; give only one of them"
            )
        if self.board != "box":
            _check_length(self.board_length)
            if not self.board_thickness <= self.board_width <= self.board_length:
                raise InputError(
                    f"a board {self.board_length:g} m long, {self.board_width:g} m wide and "
                    f"{self.board_thickness:g} m thick must have these sizes in falling order"
                )
        if self.board_rocker > self.board_length / 4:
            raise InputError(f"board_rocker {self.board_rocker:g} m is over a quarter of the board's length")
