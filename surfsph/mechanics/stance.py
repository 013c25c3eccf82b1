"""The rider's stance and reflex, from a ride's parameters."""

from typing import Any

from ..control.reflex import Reflex, Stance


def stance_of(p: Any) -> Stance:
    return Stance(p.stance, p.stance_z, p.board_width / 2, p.rider_reach)


def create_reflex(p: Any) -> Reflex:
    return Reflex(stance_of(p), p.rider_speed, p.rider_delay, p.timestep, (p.rider_x, p.stance_z))
