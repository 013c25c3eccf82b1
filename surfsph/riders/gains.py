"""The values of the controllers `paper` and `hold`. Equation numbers are those of Septiawan (2018)."""

from dataclasses import dataclass
from typing import Any

from ..config.bare_numbers import USUAL_ANGLES
from ..config.spec import parameter
from ..config.values import Values
from ..control.hold import Hold, HoldGains
from ..control.paper import Paper, gains_from_poles
from ..control.probe import Probe


@dataclass(frozen=True, kw_only=True)
class PitchValues(Values):
    """The pitch that both controllers ask for."""

    section = "Rider"

    theta_ref: float = parameter(
        -0.07,
        "pitch at which the board is assumed to rest, (2.7)",
        "rad",
        above=-1.5,
        below=1.5,
        usual=USUAL_ANGLES,
    )
    theta_max: float = parameter(
        -0.05,
        "greatest pitch that the rider asks for, (2.13)",
        "rad",
        above=-1.5,
        below=1.5,
        usual=USUAL_ANGLES,
    )
    excite: float = parameter(
        0.0,
        "size (rms) of sines added to the target pitch, for `identify`",
        "rad",
        at_least=0,
        below=0.5,
        usual=(0, 0.2),
    )
    excite_seed: int = parameter(0, "picks the phases of those sines", at_least=0)

    def probe(self, scale: float) -> Probe | None:
        """The exciting sines, if there are any, at this Froude scale."""
        return Probe(self.excite, self.excite_seed, scale) if self.excite else None


@dataclass(frozen=True, kw_only=True)
class PaperGainValues(Values):
    section = "Rider"

    mu: float = parameter(
        5.0,
        "assumed acceleration per radian of pitch, (2.8)",
        "m/s^2",
        above=0,
        follows="5, or more for a board that is light for its rider",
    )
    sigma: float = parameter(10.0, "weight shifted per radian of pitch error, (2.13)", "1/rad", at_least=0)
    poles: tuple[float, ...] = parameter(
        (-3.0, -4.0, -5.0), "poles of the linear model's closed loop", "1/s", count=3, below=0, froude=-0.5
    )

    def controller(self, pitch: PitchValues, scale: float) -> Paper:
        gains = gains_from_poles(self.mu, self.poles)
        return Paper(gains, pitch.theta_ref, self.sigma, pitch.theta_max, pitch.probe(scale))


def _position_gains(default: tuple[float, float, float], help: str, follows: str = "") -> Any:
    """Declare gains on a position, its rate and its integral."""
    return parameter(default, f"hold: {help}", count=3, at_least=0, froude=(-1, -0.5, -1.5), follows=follows)


def _angle_gains(default: tuple[float, float], help: str) -> Any:
    """Declare gains on an angle and its rate."""
    return parameter(default, f"hold: {help}", count=2, at_least=0, froude=(0, 0.5))


@dataclass(frozen=True, kw_only=True)
class HoldGainValues(Values):
    section = "Rider"

    hold_position: tuple[float, ...] = _position_gains(
        (3.5, 0.8, 4.5),
        "pitch per m, per m/s and per m s of error along z",
        follows="3.5,0.8,4.5, or less for a board that is light for its rider",
    )
    hold_pitch: tuple[float, ...] = _angle_gains((12.0, 0.6), "ratio per rad of pitch error and per rad/s")
    hold_steer: tuple[float, ...] = _position_gains(
        (1.1, 0.7, 0.4), "roll per m, per m/s and per m s of error along x"
    )
    hold_roll: tuple[float, ...] = _angle_gains((4.0, 0.25), "lean per rad of roll error and per rad/s")

    def controller(self, pitch: PitchValues, scale: float) -> Hold:
        gains = HoldGains(self.hold_position, self.hold_pitch, self.hold_steer, self.hold_roll)
        return Hold(gains, pitch.theta_ref, pitch.theta_max, pitch.probe(scale), scale)
