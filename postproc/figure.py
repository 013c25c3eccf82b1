"""The rider as a figure of round limbs, standing side-on where the log has the rider's mass."""

from typing import NamedTuple

import numpy as np

from .hull import profile, rings_of
from .run import Floats, Run, logged, number

SUIT, VEST, SKIN = "#1d2b36", "#c8283c", "#d9a273"


class Limb(NamedTuple):
    ends: Floats  # In the board's frame.
    colour: str
    thickness: float


def rider_limbs(run: Run, t: float) -> list[Limb]:
    """None if the rider weighs nothing, or the log does not reach t."""
    length, stance = number(run, "board_length"), number(run, "stance")
    if "rider_x" in run.ride:
        height, middle = number(run, "rider_height"), number(run, "stance_z")
        x, z = logged(run, "rider_x", t), logged(run, "rider_z", t)
    else:  # The paper's rider is a weight, whose feet are at the board's ends.
        height, middle = 0.7 * length, 0.0
        x = logged(run, "lean", t) * number(run, "board_width") / 2
        z = float(np.clip((0.5 - logged(run, "ratio", t)) * stance, -0.35 * length, 0.35 * length))
        stance = min(stance, 0.3 * length)
    if not np.isfinite(x + z) or number(run, "rider_weight") == 0:
        return []
    outline = profile(rings_of(run))
    deck = outline[len(outline) // 2 :][::-1]

    def foot(way: int, toe: float = -0.04) -> Floats:
        along = middle + way * stance / 2
        return np.array([toe * height, np.interp(along, deck[:, 2], deck[:, 1]) + 0.02 * height, along])

    def joint(facing: float, up: float, aft: float) -> Floats:
        """In heights from under the mass. The rider faces +x."""
        return np.array([x, foot(0)[1], z]) + height * np.array([facing, up, aft])

    hip, neck = joint(-0.07, 0.42, 0.01), joint(0.05, 0.69, -0.02)
    limbs = [([hip, joint(0, 0.55, 0)], SUIT, 0.13), ([joint(0, 0.55, 0), neck], VEST, 0.14)]
    limbs.append(([joint(0.08, 0.795, -0.04)] * 2, SKIN, 0.115))
    for way in (-1, 1):
        knee = (foot(way) + hip) / 2 + height * np.array([0.11, 0.02, 0.035 * way])
        elbow, hand = joint(0.04, 0.62 + 0.02 * way, 0.2 * way), joint(0.12, 0.6 + 0.03 * way, 0.33 * way)
        limbs += [([hip, knee], SUIT, 0.085), ([knee, foot(way)], SUIT, 0.06)]
        limbs += [([foot(way), foot(way, 0.06)], SKIN, 0.04), ([neck, elbow], VEST, 0.055)]
        limbs.append(([elbow, hand], SKIN, 0.042))
    return [Limb(np.array(ends), colour, thickness * height) for ends, colour, thickness in limbs]
