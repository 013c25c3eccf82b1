"""Which rider a run had, and that rider as a figure of round limbs who stands side-on."""

from typing import NamedTuple

import numpy as np

from .hull import centre_section, rings_of
from .run import Floats, Run, logged, number
from .wave import is_curved

_SUIT = "#1d2b36"
_VEST = "#c8283c"
_SKIN = "#d9a273"
# The x of the two ends of a foot, in the rider's heights.
_HEEL = -0.04
_TOE = 0.06


class Limb(NamedTuple):
    """A line with round ends. `ends` are two points in the board's frame; they and `thickness` are in m."""

    ends: Floats
    colour: str
    thickness: float


class _Posture(NamedTuple):
    """Where the figure stands, in m and in the board's frame."""

    height: float
    mass_x: float
    mass_z: float
    stance: float  # The distance between the feet.
    stance_z: float  # The point midway between them.


def has_rider(run: Run) -> bool:
    """Whether the run has a rider's parameters. A tow may have none."""
    return "rider_weight" in run.parameters and "stance" in run.parameters


def is_rider_drawn(run: Run) -> bool:
    return has_rider(run) and number(run, "rider_weight") != 0


def has_body(run: Run) -> bool:
    """Whether the rider is a body, which also steers along the crest, and not the paper's bare weight."""
    if "rider_x" in run.ride:
        return True
    if len(run.ride.get("ratio", ())) > 0:
        return False
    # The rider has not been logged yet, as before release or when a live picture is set up.
    return is_curved(run) and bool(run.parameters.get("rider_mass"))


def rider_limbs(run: Run, t: float) -> list[Limb]:
    """The figure at time `t`. It has no limbs if no rider is drawn, or if the log does not reach `t`."""
    if not is_rider_drawn(run):
        return []
    if "rider_x" in run.ride:
        posture = _body_posture(run, t)
    else:
        posture = _weight_posture(run, t)
    if not np.isfinite(posture.mass_x + posture.mass_z):
        return []

    outline = centre_section(rings_of(run))
    deck_from_tail = outline[len(outline) // 2 :]
    return _limbs(posture, deck_from_tail[::-1])


def _body_posture(run: Run, t: float) -> _Posture:
    return _Posture(
        height=number(run, "rider_height"),
        mass_x=logged(run, "rider_x", t),
        mass_z=logged(run, "rider_z", t),
        stance=number(run, "stance"),
        stance_z=number(run, "stance_z"),
    )


def _weight_posture(run: Run, t: float) -> _Posture:
    """A figure for the paper's rider, who is only a weight, and whose feet are at the board's ends."""
    length = number(run, "board_length")
    stance = number(run, "stance")
    weight_z = (0.5 - logged(run, "ratio", t)) * stance
    return _Posture(
        height=0.7 * length,
        mass_x=logged(run, "lean", t) * number(run, "board_width") / 2,
        mass_z=float(np.clip(weight_z, -0.35 * length, 0.35 * length)),
        stance=min(stance, 0.3 * length),
        stance_z=0.0,
    )


def _limbs(posture: _Posture, deck: Floats) -> list[Limb]:
    """The limbs of a figure who faces +x. `deck` has points along the deck's middle, from nose to tail."""
    height = posture.height

    def on_deck(side: int, x: float) -> Floats:
        """A point of the front foot (side -1) or the back foot (+1), or midway between the feet (0)."""
        z = posture.stance_z + side * posture.stance / 2
        deck_y = np.interp(z, deck[:, 2], deck[:, 1])
        return np.array([x * height, deck_y + 0.02 * height, z])

    under_mass = np.array([posture.mass_x, on_deck(0, _HEEL)[1], posture.mass_z])

    def joint(facing: float, up: float, aft: float) -> Floats:
        """A point that is given in the rider's heights, from the deck under the rider's mass."""
        return under_mass + height * np.array([facing, up, aft])

    def limb(start: Floats, end: Floats, colour: str, thickness: float) -> Limb:
        return Limb(np.array([start, end]), colour, thickness * height)

    hip = joint(-0.07, 0.42, 0.01)
    waist = joint(0, 0.55, 0)
    neck = joint(0.05, 0.69, -0.02)
    head = joint(0.08, 0.795, -0.04)
    limbs = [
        limb(hip, waist, _SUIT, 0.13),
        limb(waist, neck, _VEST, 0.14),
        limb(head, head, _SKIN, 0.115),
    ]
    for side in (-1, 1):
        heel = on_deck(side, _HEEL)
        toe = on_deck(side, _TOE)
        knee = (heel + hip) / 2 + height * np.array([0.11, 0.02, 0.035 * side])
        elbow = joint(0.04, 0.62 + 0.02 * side, 0.2 * side)
        hand = joint(0.12, 0.6 + 0.03 * side, 0.33 * side)
        limbs += [
            limb(hip, knee, _SUIT, 0.085),
            limb(knee, heel, _SUIT, 0.06),
            limb(heel, toe, _SKIN, 0.04),
            limb(neck, elbow, _VEST, 0.055),
            limb(elbow, hand, _SKIN, 0.042),
        ]
    return limbs
