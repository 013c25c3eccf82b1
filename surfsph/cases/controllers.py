"""From the parameter `controller` to a controller: one of ours, a policy, or a class in the user's file."""

from collections.abc import Callable
from typing import Any

from ..boards.values import ShapeValues
from ..config.values import Parts
from ..control import Controller
from ..control.paper import Passive
from ..control.reflex import Reflex, Stance
from ..control.surf import Surf
from ..errors import InputError
from ..model.timing import TimingValues
from ..riders.body_rider import FootworkValues
from ..riders.gains import HoldGainValues, PaperGainValues, PitchValues
from ..riders.policies.controller import PolicyPilot
from ..riders.policies.interface import FlumeInterface, Interface, OceanInterface
from ..riders.policies.network import load_policy
from ..riders.release import ReleaseValues
from ..riders.rider import StanceValues
from .choices import ScaleValues, is_policy_file
from .parameters import Parameters, case_of
from .surfing import SurfCase
from .tow.case import TowCase
from .user_controller import create_users_controller


def create_controller(p: Parameters) -> Controller:
    """A new controller. A user's file that cannot give one raises InputError."""
    case = case_of(p)
    parts = case.select(p)
    if p.controller == "none":
        return Passive()
    if p.controller == "paper":
        return parts[PaperGainValues].controller(parts[PitchValues], parts[ScaleValues].scale)
    if p.controller == "hold":
        return parts[HoldGainValues].controller(parts[PitchValues], parts[ScaleValues].scale)
    if p.controller == "surf":
        assert isinstance(case, SurfCase)
        return create_surf(case, parts)
    if p.controller == "trained" or is_policy_file(p.controller):
        network = load_policy(None if p.controller == "trained" else p.controller)
        return PolicyPilot(network, policy_interface(p, network.dt), reflex_maker(parts))
    return create_users_controller(p)


def create_surf(case: SurfCase, parts: Parts) -> Surf:
    path = case.path(parts)

    def place_and_speed(t: float) -> tuple[float, float, float]:
        return path(t), path.x(t), round(path.vx(t), 9)

    create_reflex = reflex_maker(parts)
    assert create_reflex
    return Surf(
        case.face(parts), place_and_speed, stance_of(parts), create_reflex, parts[TimingValues].timestep
    )


def stance_of(parts: Parts) -> Stance:
    """The stance of a rider with a body."""
    return parts[FootworkValues].create_stance(parts[StanceValues].stance, parts[ShapeValues].board_width)


def reflex_maker(parts: Parts) -> Callable[[], Reflex] | None:
    """A function that makes a copy of the rider's reflex, for a controller. A mere weight has no reflex."""
    if FootworkValues not in parts:
        return None
    footwork = parts[FootworkValues]
    stance = stance_of(parts)
    timestep = parts[TimingValues].timestep
    return lambda: footwork.create_reflex(stance, timestep)


def policy_interface(p: Parameters, dt: Any = None) -> Interface:
    """What a policy observes in this ride, and what its actions mean. `dt` is the time between actions."""
    case = case_of(p)
    if isinstance(case, TowCase):
        raise InputError("a tow has no rider to act; choose another preset")
    if p.held:
        raise InputError("a held board has no rider to act; leave out held")
    parts = case.select(p)
    path = case.path(parts)
    timestep = parts[TimingValues].timestep
    if case.has_body:
        return OceanInterface(path, timestep, dt, case.wave(parts).section, stance_of(parts))
    return FlumeInterface(path, timestep, dt, parts[ScaleValues].scale, parts[ReleaseValues].board_y)
