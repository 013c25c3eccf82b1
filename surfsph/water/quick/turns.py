"""The tightest turn that a board can carve without losing speed.

The turn is taken at the moment when the board runs straight down the face. The board and the rider spin at
the rate Ω about the surface's normal, and so accelerate by Ω U along the crest, where U is the water's speed.
The rider banks to bear that, which costs drag. The tightest turn spends all the margin, unless the bank
reaches the limit of quick water's domain first.
"""

import numpy as np

from ...rigid.pose import turning_axes
from .face import Face
from .trims import ForceBalance, Trim

_RATE_STEPS = (0.08, 0.04, 0.02, 0.01, 0.005)  # Of Ω U / g, by which the tightest turn is approached.


def tightest_turn(face: Face, z: float, least_margin: float) -> float | None:
    """The radius in m, through the water, of the tightest turn at z that leaves this margin, if any does."""
    model = face.model
    speed = float(np.hypot(*model.stream(z)))
    trim = model.trim(z, 0.0)
    rate = 0.0
    for step in _RATE_STEPS:
        rate_step = step * model.wave.gravity / speed
        while trim and (tighter := turning_trim(face, trim, rate + rate_step, least_margin)):
            trim = tighter
            rate += rate_step
    return speed / rate if rate else None


def turning_trim(face: Face, guess: Trim, rate: float, margin: float) -> Trim | None:
    """The trim near to `guess` in a turn at this rate, in rad/s, with so much drive left over the weight."""
    model = face.model
    stream = np.r_[0.0, model.stream(guess.z)]
    normal, _ = model.surface_frame(guess)
    spin = rate * normal
    acceleration = np.cross(spin, -stream)
    spare_drive = -margin * model.weight * stream / np.linalg.norm(stream)

    def imbalance(trim: Trim) -> np.ndarray:
        load = _imbalance_in_turn(model, trim, spin, acceleration)
        load[:3] -= spare_drive
        return load

    trim = model.balance(guess, imbalance)
    if trim is None or model.doubt(trim):
        return None
    foothold = face.foothold
    if foothold.off_deck(trim.aft) or foothold.off_balance(model, trim, trim.aft, acceleration):
        return None
    return trim


def _imbalance_in_turn(
    model: ForceBalance, trim: Trim, spin: np.ndarray, acceleration: np.ndarray
) -> np.ndarray:
    """The loads, less what it takes to accelerate the board, the rider and the added mass."""
    state = trim.state
    state[9:12] = np.linalg.solve(turning_axes(trim.pitch, trim.yaw), spin)
    load = model.imbalance(state)
    ridden = model.ridden
    load -= (ridden.mass_matrix() + model.strips.added_mass)[:, :3] @ acceleration
    # The rider leans into the turn, and so goes round a smaller circle than the board.
    arm = ridden.rider_arm()
    pull = ridden.rider_mass * np.cross(spin, np.cross(spin, arm))
    return np.asarray(load - np.r_[pull, np.cross(arm, pull)])
