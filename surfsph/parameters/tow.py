"""A tow is a ride whose board is held in a level stream. With a mass, it is free to heave and pitch."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from ..errors import InputError
from .flume import is_curved
from .spec import parameter, rounded
from .water import in_contact

TANK_COURANT = 0.8
MOST_DAMPING = 100.0  # 1/s


def is_tank(p: Any) -> bool:
    """Whether the flume is a towing tank, whose water stays level and leaves as fast as it came."""
    # The window comes last, since the ocean's follows from a trim that asks this.
    return bool(p.held and in_contact(p) and not (is_curved(p) or p.slope) and p.bed_end == p.length / 2)


_free = partial(parameter, idle=lambda p: "" if p.tow_mass else "tow_mass is 0")


@dataclass(frozen=True, kw_only=True)
class TowSection:
    """Tow"""

    tow_mass: float = parameter(
        0.0, "above 0, a held board heaves and pitches with this whole mass", "kg", at_least=0
    )
    tow_lcg: float = _free(
        0.0,
        "its centre, ahead of the tail",
        "m",
        above=0,
        follows=("0.4 board_length", lambda p: rounded(0.4 * p.board_length)),
    )
    tow_vcg: float = _free(
        0.0,
        "its centre, above the keel",
        "m",
        follows=("half of board_thickness", lambda p: rounded(p.board_thickness / 2)),
    )
    tow_gyradius: float = _free(
        0.0,
        "its radius of gyration in pitch",
        "m",
        above=0,
        follows=("a quarter of board_length", lambda p: rounded(p.board_length / 4)),
    )
    tow_damping: float = _free(
        0.0, "the rate at which a damper slows its heave and pitch", "1/s", at_least=0, at_most=MOST_DAMPING
    )

    def _check(self: Any) -> None:
        if not self.tow_mass:
            return
        if not is_tank(self):
            raise InputError(
                "tow_mass needs a board that is held in a level stream, with --scheme delta-plus and "
                "--wall contact; `surfsph tow --free` lays that out"
            )
        check_centre(self)


def check_centre(p: Any) -> None:
    if p.tow_lcg >= p.board_length:
        raise InputError(
            f"lcg {p.tow_lcg:g} m is ahead of the nose of a board {p.board_length:g} m long; "
            "it counts from the tail"
        )
    if p.tow_gyradius < p.board_length / 20:
        raise InputError(
            f"gyradius {p.tow_gyradius:g} m is under a twentieth of the board's length; a quarter is usual"
        )
