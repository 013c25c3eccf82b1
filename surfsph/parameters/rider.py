"""The rider and the controller. Equation numbers are those of Septiawan (2018)."""

from __future__ import annotations

from dataclasses import dataclass

from ..errors import InputError
from .spec import parameter
from .text import shown, suggestion

CONTROLLERS = ("paper", "hold", "none")


def split_controller(value: str) -> tuple[str, str]:
    """The file and class of FILE.py:Class. The file is empty for a built-in controller."""
    file, _, name = value.rpartition(":")
    return file, name


def _controller(text: str) -> str:
    if text.strip().lower() in CONTROLLERS:
        return text.strip().lower()
    file, name = split_controller(text)
    if not (file.endswith(".py") and name.isidentifier()):
        raise InputError(
            f"controller must be {', '.join(CONTROLLERS)} or FILE.py:Class, "
            f"not {shown(text)}{suggestion(text, CONTROLLERS)}"
        )
    return text


@dataclass(frozen=True)
class RiderSection:
    """Rider"""

    controller: str = parameter(
        "paper", "what shifts the rider's weight: paper, hold, none or FILE.py:Class", clean=_controller
    )
    rider_weight: float = parameter(10.0, "weight W of the rider", unit="N", at_least=0)
    stance: float = parameter(0.8, "distance between the feet", unit="m", above=0)
    target_z: float = parameter(-0.2, "position along the flume that the rider aims for", unit="m")
    target_x: float = parameter(0.0, "position across the flume that the rider aims for", unit="m")
    target_file: str = parameter("", "CSV file of t, z: a moving target, in place of target_z", path=True)
    mu: float = parameter(5.0, "assumed acceleration per radian of pitch, (2.8)", unit="m/s^2", above=0)
    theta_ref: float = parameter(
        -0.07, "pitch at which the board is assumed to rest, (2.7)", unit="rad", above=-1.5, below=1.5
    )
    sigma: float = parameter(
        10.0, "weight shifted per radian of pitch error, (2.13)", unit="1/rad", at_least=0
    )
    theta_max: float = parameter(
        -0.05, "greatest pitch that the rider asks for, (2.13)", unit="rad", above=-1.5, below=1.5
    )
    poles: tuple[float, ...] = parameter(
        (-3.0, -4.0, -5.0), "poles of the linear model's closed loop", unit="1/s", count=3, below=0
    )
    hold_position: tuple[float, ...] = parameter(
        (3.5, 0.8, 4.5), "hold: pitch per m, per m/s and per m s of error along z", count=3, at_least=0
    )
    hold_pitch: tuple[float, ...] = parameter(
        (12.0, 0.6), "hold: ratio per rad of pitch error and per rad/s", count=2, at_least=0
    )
    hold_steer: tuple[float, ...] = parameter(
        (1.1, 0.7, 0.4), "hold: roll per m, per m/s and per m s of error along x", count=3, at_least=0
    )
    hold_roll: tuple[float, ...] = parameter(
        (4.0, 0.25), "hold: lean per rad of roll error and per rad/s", count=2, at_least=0
    )
    excite: float = parameter(
        0.0,
        "size (rms) of sines added to the target pitch, for `identify`",
        unit="rad",
        at_least=0,
        below=0.5,
    )
    excite_seed: int = parameter(0, "picks the phases of those sines", at_least=0)

    def _check(self) -> None:
        if self.excite and self.controller == "none":
            raise InputError("excite moves the target pitch, and the controller none has no target")
