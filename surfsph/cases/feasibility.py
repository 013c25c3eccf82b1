"""Refuses a ride that cannot start, that its water cannot know, or that the controller `surf` cannot hold."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..config.values import Parts
from ..control.route import HARDEST_TURN
from ..errors import InputError
from ..riders.release import ReleaseValues
from ..water.quick.domain import Domain
from ..water.quick.face import LEAST_MARGIN, Face, Objection
from ..water.quick.foothold import aground
from ..water.quick.trims import SPEED_STEP
from .choices import board_of
from .grounding import keel_of
from .parameters import Parameters, case_of
from .ride_case import RideCase
from .surfing import SurfCase, beyond_the_rider, z_range
from .tow.case import TowCase

_MOST_TRIES = 12  # Of each kind of change, in the search for a ride that would do.
_STUDY = "To study the fall, give --controller none or your own"


def check_feasible(p: Parameters, has_own_controller: bool = False) -> None:
    """Raises InputError. `has_own_controller` is for an object that rides in place of `p.controller`."""
    case = case_of(p)
    if isinstance(case, TowCase):
        return
    case.refuse_doubts(p)
    _check_start(case, p)
    if has_own_controller or not _is_under_surf(p):
        return
    assert isinstance(case, SurfCase)
    cause = _beyond_steady_rides(case, p)
    if cause:
        raise InputError(f"{cause}. {_STUDY}")
    cause = _fall_in_rehearsal(case, p)
    if cause:
        raise InputError(f"{cause} {_nearest_that_holds(case, p)}. {_STUDY}")


def is_feasible(p: Parameters, **changes: Any) -> bool:
    """Whether the ride of a real surfer, with these changes, passes `check_feasible`."""
    try:
        changed = replace(p, **changes)
        case = case_of(changed)
        assert isinstance(case, SurfCase)
        case.refuse_doubts(changed)
        _check_start(case, changed)
        if not _is_under_surf(changed):
            return True
        return not (_beyond_steady_rides(case, changed) or _fall_in_rehearsal(case, changed))
    except InputError:
        return False


def _is_under_surf(p: Parameters) -> bool:
    return p.controller == "surf" and not p.held


def _check_start(case: RideCase, p: Parameters) -> None:
    """Refuse what no controller can ride."""
    parts = case.select(p)
    keel = keel_of(parts, case.wave(parts))
    strike = aground(keel, parts[ReleaseValues].pose()) if keel else None
    if strike:
        raise InputError(f"at release {strike}; raise depth or board_y, or lower fin_depth")
    if p.water == "quick":
        _check_domain(case, p, parts)
    if isinstance(case, SurfCase) and not p.held:
        misstep = case.face(parts).foothold.off_deck(p.stance_z)
        if misstep:
            raise InputError(f"with stance_z {p.stance_z:g} m and stance {p.stance:g} m, {misstep}")
        if abs(p.rider_x) > p.rider_reach[0]:
            raise InputError(
                f"the rider's mass starts at rider_x {p.rider_x:g} m, and rider_reach lets it go only "
                f"{p.rider_reach[0]:g} m sideways"
            )


def _check_domain(case: RideCase, p: Parameters, parts: Parts) -> None:
    """Refuse a start, or a target, outside the domain of quick water."""
    bottom = board_of(parts).bottom
    wave = case.wave(parts)
    places = [p.board_z]
    if not p.held:
        lowest, highest = z_range(case.path(parts), p.tf)
        count = 1 + math.ceil(4 * (highest - lowest) / p.board_length)
        places += np.linspace(lowest, highest, count).tolist()
    steady = Domain(bottom, wave, is_steady=True)
    for z in places:
        doubt = steady.judge_place(z)
        if doubt:
            raise InputError(Objection(doubt, is_doubt=True).refusal(z))
    doubt = Domain(bottom, wave, is_steady=False).judge_pose(parts[ReleaseValues].pose())
    if doubt:
        raise InputError(f"quick water cannot know this start: {doubt}; ride it with --water sph")


def _beyond_steady_rides(case: SurfCase, p: Parameters) -> str | None:
    parts = case.select(p)
    face = case.face(parts)
    path = case.path(parts)
    if not (face.model.trim(path(0.0), 0.0) or face.has_trims()):
        return "the controller surf is designed on the trims of quick water, which has none on this wave"
    cause = _too_hard_a_swing(p) or beyond_the_rider(face, path, p.tf)
    if cause:
        return cause
    for z in dict.fromkeys((path(0.0), *z_range(path, p.tf))):
        cause = _out_of_reach(face, p, z)
        if cause:
            return f"at z = {z:g} m {cause}; change stance_z or rider_reach, or the target"
    return None


def _too_hard_a_swing(p: Parameters) -> str | None:
    """The rider would not fall, but would cut each turn and miss the target by most of its swing."""
    widest = HARDEST_TURN * (p.target_period / (2 * math.pi)) ** 2
    if abs(p.target_swing) <= widest:
        return None
    period = 2 * math.pi * math.sqrt(abs(p.target_swing) / HARDEST_TURN)
    return (
        f"a swing of {p.target_swing:g} m every {p.target_period:g} s turns harder than the {HARDEST_TURN:g} "
        f"m/s^2 that surf can follow; the nearest that would do has --target-swing "
        f"{math.floor(100 * widest) / 100:g}, or --target-period {math.ceil(10 * period) / 10:g}"
    )


def _out_of_reach(face: Face, p: Parameters, z: float) -> str | None:
    """The feet stay where they are released, so the mass must reach each trim from there."""
    trim = face.model.trim(z, 0.0)
    if trim is None or face.objection(z):
        return None
    if abs(trim.aft - p.stance_z) > p.rider_reach[1] + 1e-4:  # The stance is rounded.
        return f"the rider's mass must be {trim.aft:.2f} m aft, out of reach from stance_z {p.stance_z:g} m"
    if p.straps:
        return None
    return face.foothold.off_balance(face.model, trim, p.stance_z)


def _fall_in_rehearsal(case: SurfCase, p: Parameters) -> str | None:
    """SPH is not refused for what the formula cannot know."""
    from .rehearsal import rehearse  # It loads PySPH.

    parts = case.select(p)
    face = case.face(parts)
    path = case.path(parts)
    if face.allows_doubts and face.objection(path(0.0), round(path.vx(0.0), 9)):
        return None
    mishap = rehearse(case, p)
    if mishap is None or (mishap.is_doubt and face.allows_doubts):
        return None
    return f"the controller surf cannot hold this ride, as a trial in quick water shows. {mishap.message}"


def _nearest_that_holds(case: SurfCase, p: Parameters) -> str:
    for name, value in _easier_rides(case, p):
        if is_feasible(p, **{name: value}):
            return f"The nearest that would do has --{name.replace('_', '-')} {value:g}"
    return "No nearby target or speed would do, so change the board, the rider or the target's path"


def _easier_rides(case: SurfCase, p: Parameters) -> Iterator[tuple[str, float]]:
    """Single changes of the target, with the most likely kind first and the smallest change first."""
    face = case.face(case.select(p))
    if p.target_swing:
        for quarters in (3, 2, 1):
            yield "target_swing", round(p.target_swing * quarters / 4, 3)
    step = SPEED_STEP / 2 * math.ceil(abs(p.target_vx) / (_MOST_TRIES * SPEED_STEP / 2))
    if step:
        for count in reversed(range(math.ceil(abs(p.target_vx) / step))):
            yield "target_vx", math.copysign(count * step, p.target_vx) + 0.0
    if "target_z" not in p.idle():
        others = [z for z in face.places if z != p.target_z and face.model.margin(z) >= LEAST_MARGIN]
        for z in sorted(others, key=lambda place: abs(place - p.target_z))[:_MOST_TRIES]:
            yield "target_z", z
