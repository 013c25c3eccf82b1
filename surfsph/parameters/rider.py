"""The rider and the controller. Equation numbers are those of Septiawan (2018)."""

from dataclasses import KW_ONLY, dataclass
from functools import partial
from math import isclose
from typing import Any

from ..errors import InputError
from .board import SOLIDS
from .effects import LEADS, first, held, no_body, not_steered, read_by
from .hooks import SOLVERS
from .sets import specs_of
from .spec import parameter, rounded, rule
from .text import shown, suggestion

CONTROLLERS = ("paper", "hold", "surf", "trained", "none")
_WEIGHT, _BOX_WEIGHT = 10.0, 0.96 * 9.81  # N
OCEAN_RIDER = 75.0  # kg
_GYRADII = 0.224, 0.13, 0.187  # In pitch, yaw and roll, over the rider's height.


def is_policy_file(value: str) -> bool:
    return value.lower().endswith(".npz")


def split_controller(value: str) -> tuple[str, str]:
    """The file and class of FILE.py:Class. A built-in controller has no file, and a policy no class."""
    if is_policy_file(value):
        return value, ""
    file, _, name = value.rpartition(":")
    return file, name


def _controller(text: str) -> str:
    if text.strip().lower() in CONTROLLERS:
        return text.strip().lower()
    file, name = split_controller(text)
    if not (is_policy_file(text) or (file.endswith(".py") and name.isidentifier())):
        raise InputError(
            f"controller must be {', '.join(CONTROLLERS)}, POLICY.npz or FILE.py:Class, "
            f"not {shown(text)}{suggestion(text, CONTROLLERS)}"
        )
    return text


def _weight(p: Any) -> float:
    return rounded(p.rider_mass * p.gravity if p.rider_mass else _WEIGHT * p.scale**3)


def _calm(p: Any) -> float:
    """The rider has no inertia, so a board that is light for its rider gains more speed from each radian.

    This is the factor that keeps the position loop's gain to that of the paper's box.
    """
    if p.board == "box" or not p.gravity:
        return 1.0
    weight = SOLIDS.load_board(p).properties.mass * p.gravity
    return min(1.0, float(f"{(1 + _WEIGHT / _BOX_WEIGHT) / (1 + p.rider_weight / weight):.3g}"))


@rule("3.5,0.8,4.5, or less for a board that is light for its rider")
def _hold_position(p: Any) -> tuple[float, ...]:
    return tuple(rounded(_calm(p) * gain) for gain in specs_of(RiderSection)["hold_position"].scaled(p.scale))


@rule("-0.2, less 1.5 times the rise of the nose")
def _target_z(p: Any) -> float:
    """A rocker drags, so the board needs the steeper face further from the crest."""
    rocker = 0.0 if p.board == "box" else SOLIDS.load_board(p).rocker / p.scale
    return rounded(round(-0.2 - 1.5 * rocker, 2) * p.scale)


@rule("that of a crouching body of this mass and height")
def _inertia(p: Any) -> tuple[float, ...]:
    mass = p.rider_mass or OCEAN_RIDER
    return tuple(float(f"{mass * (radius * p.rider_height) ** 2:.3g}") for radius in _GYRADII)


def _lacks_z(file: Any) -> bool:
    """Whether a target file has only x, and so goes together with target_z."""
    try:
        return bool(file) and not SOLVERS.inputs().read_path(file, ocean=True).positions
    except (InputError, TypeError):
        return False


def _target_z_idle(p: Any) -> str:
    moves = p.target_file and not (p.preset == "ocean" and _lacks_z(p.target_file))
    return held(p) or ("the target file gives the target" if moves else "")


def _stance_idle(p: Any) -> str:
    still = p.controller == "none" and p.preset != "ocean"
    return held(p) or ("the controller is none, which shifts no weight" if still else "")


_paper = partial(parameter, idle=read_by("paper"))
_pitch = partial(parameter, above=-1.5, below=1.5, varies=True, idle=read_by("paper", "hold"))
_body = partial(parameter, idle=no_body)
_MU = "5, or more for a board that is light for its rider", lambda p: rounded(5 / _calm(p))
_RIDER_WEIGHT = "10, or that of rider_mass", _weight


def _gains(default: tuple[float, ...], help: str, **more: Any) -> Any:
    """Of `hold`: on a position, its rate and its integral, or on an angle and its rate."""
    froude = (-1, -0.5, -1.5) if len(default) == 3 else (0, 0.5)
    more |= {"froude": froude, "idle": read_by("hold")}
    return parameter(default, f"hold: {help}", count=len(default), at_least=0, **more)


@dataclass(frozen=True)
class RiderSection:
    """Rider"""

    controller: str = parameter(
        "paper",
        "who shifts the weight: paper, hold, surf, trained, none, POLICY.npz or FILE.py:Class",
        clean=_controller,
        varies=True,
        idle=lambda p: held(p) if p.controller in ("paper", "hold", "surf", "trained") else "",
    )
    rider_weight: float = parameter(
        _WEIGHT,
        "weight W of the rider",
        "N",
        at_least=0,
        froude=3,
        replaces="rider_mass",
        follows=_RIDER_WEIGHT,
        idle=first(held, lambda p: LEADS if p.preset == "ocean" else ""),
    )
    stance: float = parameter(0.8, "distance between the feet", "m", above=0, froude=1, idle=_stance_idle)
    target_z: float = parameter(
        -0.2,
        "position along the flume that the rider aims for",
        "m",
        froude=1,
        follows=_target_z,
        replaces="target_file",
        spares=_lacks_z,
        idle=_target_z_idle,
    )
    target_x: float = parameter(
        0.0, "position across the flume that the rider aims for", "m", idle=not_steered
    )
    target_file: str = parameter("", "CSV file of t, z and perhaps x: a moving target", path=True, idle=held)
    mu: float = _paper(5.0, "assumed acceleration per radian of pitch, (2.8)", "m/s^2", above=0, follows=_MU)
    theta_ref: float = _pitch(-0.07, "pitch at which the board is assumed to rest, (2.7)", "rad")
    sigma: float = _paper(10.0, "weight shifted per radian of pitch error, (2.13)", "1/rad", at_least=0)
    theta_max: float = _pitch(-0.05, "greatest pitch that the rider asks for, (2.13)", "rad")
    poles: tuple[float, ...] = _paper(
        (-3.0, -4.0, -5.0), "poles of the linear model's closed loop", "1/s", count=3, below=0, froude=-0.5
    )
    hold_position: tuple[float, ...] = _gains(
        (3.5, 0.8, 4.5), "pitch per m, per m/s and per m s of error along z", follows=_hold_position
    )
    hold_pitch: tuple[float, ...] = _gains((12.0, 0.6), "ratio per rad of pitch error and per rad/s")
    hold_steer: tuple[float, ...] = _gains(
        (1.1, 0.7, 0.4), "roll per m, per m/s and per m s of error along x"
    )
    hold_roll: tuple[float, ...] = _gains((4.0, 0.25), "lean per rad of roll error and per rad/s")
    excite: float = parameter(
        0.0,
        "size (rms) of sines added to the target pitch, for `identify`",
        "rad",
        at_least=0,
        below=0.5,
        idle=read_by("paper", "hold"),
    )
    excite_seed: int = parameter(
        0,
        "picks the phases of those sines",
        at_least=0,
        idle=first(read_by("paper", "hold"), lambda p: "" if p.excite else "excite is 0"),
    )
    _: KW_ONLY
    rider_mass: float = parameter(
        0.0,
        "on the ocean, the mass of the rider's body; elsewhere, above 0, it only sets rider_weight",
        "kg",
        at_least=0,
        replaces="rider_weight",
        varies=True,
        idle=first(held, lambda p: "" if p.preset == "ocean" else LEADS),
    )
    target_vx: float = parameter(
        0.0, "speed at which the target moves along x, the crest", "m/s", idle=not_steered
    )
    target_swing: float = parameter(
        0.0, "amplitude of a sine that is added to the target's x, for turns", "m", idle=not_steered
    )
    target_period: float = parameter(
        6.0,
        "period of that sine",
        "s",
        above=0,
        idle=first(not_steered, lambda p: "" if p.target_swing else "target_swing is 0"),
    )
    rider_height: float = _body(1.75, "ocean: the rider's height", "m", at_least=0.5, at_most=2.5)
    rider_inertia: tuple[float, ...] = _body(
        (11.5, 3.88, 8.03), "ocean: in pitch, yaw and roll", "kg m^2", count=3, above=0, follows=_inertia
    )
    rider_reach: tuple[float, ...] = _body(
        (0.3, 0.45), "ocean: how far the mass can move sideways, and fore or aft", "m", count=2, at_least=0
    )
    rider_speed: float = _body(1.5, "ocean: how fast the mass can move over the deck", "m/s", above=0)
    rider_delay: float = _body(0.04, "ocean: the rider's reaction time", "s", at_least=0, at_most=1)
    stance_z: float = _body(
        0.0, "ocean: how far behind the board's centre the middle of the stance is", "m", varies=True
    )
    rider_x: float = _body(0.0, "ocean: x of the rider's mass over the deck at release", "m", varies=True)
    straps: bool = _body(False, "ocean: the feet are strapped to the board, and can pull")

    def _check(self: Any) -> None:
        if self.rider_mass and not isclose(self.rider_weight, _weight(self), rel_tol=1e-6):
            raise InputError(
                f"rider_mass {self.rider_mass:g} kg weighs {_weight(self):g} N, but rider_weight is "
                f"{self.rider_weight:g} N; give only one of them"
            )
        if self.controller in ("surf", "trained") and self.preset != "ocean":
            raise InputError(
                f"the controller {self.controller} needs a rider with a body: add --preset ocean"
            )
        if self.excite and self.controller == "surf":
            raise InputError("excite moves the target pitch, and surf has none; see `surfsph trim --model`")
        if self.excite and self.controller == "none":
            raise InputError("excite moves the target pitch, and the controller none has no target")
