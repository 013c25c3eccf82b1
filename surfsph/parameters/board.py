"""The board: a box, level and at rest at release, with its nose towards -z."""

from __future__ import annotations

from dataclasses import dataclass

from .spec import parameter


@dataclass(frozen=True)
class BoardSection:
    """Board"""

    board_length: float = parameter(0.8, "size of the board along z", unit="m", above=0)
    board_width: float = parameter(0.2, "size of the board along x", unit="m", above=0)
    board_thickness: float = parameter(0.06, "size of the board along y", unit="m", above=0)
    board_density: float = parameter(100.0, "density of the board", unit="kg/m^3", above=0)
    board_x: float = parameter(0.0, "x of the board's centre at release", unit="m")
    board_y: float = parameter(-0.04, "y of the board's centre at release", unit="m")
    board_z: float = parameter(-0.27, "z of the board's centre at release", unit="m")
