"""What is run, for how long, and how often it is saved."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any

from ..errors import InputError
from .board import SOLIDS
from .effects import LEADS, quick
from .spec import parameter, rounded, rule
from .tow import TANK_COURANT, is_tank
from .water import check_wall, in_contact

COURANT = 0.5  # sound_speed * timestep / h in the paper
# Under δ⁺ a sunk board stays quiet up to 1.3 if it is three particles wide, and up to 1.5 if it is wider.
_RINGING = {"paper": 1.35, "delta-plus": 1.0}
_RINGING_IN_CONTACT = 1.4  # Times hdx. The board then turns by 0.7 rad a step on the contact's springs.


def water_step(p: Any, courant: float) -> float:
    """The longest step that sound and viscosity allow."""
    h = p.hdx * p.dx
    step = courant * h / p.sound_speed
    if p.viscosity > 0:
        step = min(step, 0.125 * h * h / p.viscosity)  # Morris, Fox and Zhu (1997)
        if p.scheme == "delta-plus":
            step = min(step, 0.04 * h * h / p.viscosity)
    return float(step)


@rule("0.5 hdx dx / sound_speed, or 0.8 in a towing tank; less for viscosity or a light board")
def _timestep(p: Any) -> float:
    step = water_step(p, TANK_COURANT if is_tank(p) else COURANT)
    # A light board rings on the water faster than the water itself does.
    if p.scheme == "delta-plus" or p.board != "box":
        longest = _RINGING_IN_CONTACT * p.hdx if in_contact(p) else _RINGING[p.scheme]
        step = min(step, longest * board_layers(p) ** 0.5 * p.dx / p.sound_speed)
    return rounded(step)


def board_layers(p: Any) -> float:
    """How many layers of water on its bottom are as hard to shake as the board, with what is fixed to it."""
    layer = p.rho0 * p.board_length * p.board_width * p.dx
    if p.tow_mass:
        longest = max(p.tow_lcg, p.board_length - p.tow_lcg)
        return float(p.tow_mass / (1 + (longest / p.tow_gyradius) ** 2 / 3) / layer)
    if p.held:
        return math.inf
    if p.preset == "ocean":
        return float(p.rider_mass / layer)
    thickness = p.board_thickness if p.board == "box" else SOLIDS.load_board(p).ringing_thickness
    return float(p.board_density / p.rho0 * thickness / p.dx)


@dataclass(frozen=True)
class RunSection:
    """Run"""

    preset: str = parameter(
        "default",
        "starting values: ocean is a real surfer on a real wave; as-printed is the paper's bed, which floods",
        choices=("default", "as-printed", "ocean"),
        shapes_wave=True,
        idle=lambda p: "" if p.preset == "ocean" else LEADS,
    )
    scheme: str = parameter(
        "paper", "SPH scheme", choices=("paper", "delta-plus"), shapes_wave=True, varies=True
    )
    tf: float = parameter(10.0, "length of the ride after release", "s", above=0)
    relax: float = parameter(
        1.5,
        "time for which the water runs before release",
        "s",
        at_least=0,
        shapes_wave=True,
        froude=0.5,
        idle=quick,
    )
    timestep: float = parameter(0.0005, "time step", "s", above=0, shapes_wave=True, follows=_timestep)
    snapshot_interval: float = parameter(0.1, "simulated time between snapshots; 0 for none", "s", at_least=0)
    checkpoint_interval: float = parameter(1.0, "simulated time between checkpoints", "s", above=0)
    _: KW_ONLY
    lead_in: float = parameter(
        0.0,
        "the last part of relax, with the board held in the water",
        "s",
        at_least=0,
        shapes_wave=True,
        varies=True,
        idle=quick,
    )

    def _check(self: Any) -> None:
        if self.lead_in > self.relax:
            raise InputError(f"lead_in {self.lead_in:g} s must be within relax, {self.relax:g} s")
        if self.water != "quick":
            check_wall(self)
        if self.refine and self.scheme == "paper":
            raise InputError("refine needs --scheme delta-plus: the paper's scheme has one spacing")
        if self.scheme == "delta-plus":
            for name, usual in (("gamma", 7), ("beta", 0), ("shepard_every", 0)):
                if getattr(self, name) != usual:
                    raise InputError(f"{name} belongs to the paper's scheme; delta-plus has no such term")
