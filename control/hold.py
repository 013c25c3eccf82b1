"""The `hold` controller, which removes the paper's standing offset and its sideways wander by the feet alone.

Equation (2.7) is the control law of Septiawan (2018), which paper.py has.
"""

from collections.abc import Callable
from dataclasses import dataclass

from .interface import Controller
from .signals import Board, Feet, Target

# The feet push no harder than those of the paper's rider, and stand no further out than the rails.
_LEAST_RATIO = -1.0
_MOST_RATIO = 2.0
_MOST_LEAN = 1.0
# The nose is never asked to rise past this pitch, nor a rail to dip past this roll, in rad.
_LOWEST_AIM = -0.25
_STEEPEST_BANK = 0.12
# The standing offset is learnt from the error up to this size, in m. A greater error is distance still to
# travel, and learning from all of it would end each approach in an overshoot.
_LARGEST_OFFSET = 0.02
# The coefficient c of (2.7), in 1/s. The paper's −12 adds a lag that limits the other gains.
_C = -40.0


@dataclass(frozen=True)
class HoldGains:
    """The gains of Hold's four loops. Each field is a tuple, in the order that its comment gives."""

    position: tuple[float, ...]  # Pitch per metre, per m/s, and per metre-second of error along z.
    pitch: tuple[float, ...]  # Ratio per radian of error in pitch, and per rad/s.
    steer: tuple[float, ...]  # Roll per metre, per m/s, and per metre-second of error along x.
    roll: tuple[float, ...]  # Lean per radian of error in roll, and per rad/s.


class Hold(Controller):
    """A rider who holds a position with two cascades of loops.

    The error along z sets a pitch to aim for, and the error in pitch sets the feet's ratio. The error along x
    sets a roll to aim for, and the error in roll sets the lean.

    Args:
        gains (HoldGains): the gains of the four loops.
        theta_ref (rad): the first guess of the pitch that holds the board still. The rider adapts it.
        theta_max (rad): the greatest pitch to aim for.
        probe (function): gives, from the time, an angle to add to the pitch aimed for.
        scale (number): the Froude scale of the lengths and times that are not among the gains.
    """

    def __init__(
        self,
        gains: HoldGains,
        theta_ref: float,
        theta_max: float,
        probe: Callable[[float], float] | None = None,
        scale: float = 1.0,
    ) -> None:
        # Checkpoints store the attributes under these names.
        self._offset = _LARGEST_OFFSET * scale
        self._c = _C / scale**0.5
        self.gains = gains
        self.probe = probe
        self.aims = (min(_LOWEST_AIM, theta_max), theta_max)
        self._first_theta = theta_ref
        self.reset()

    def reset(self) -> None:
        self.theta = self._first_theta
        self.theta_ref = self._first_theta
        self.roll_ref = 0.0
        self.time = 0.0

    def act(self, t: float, board: Board, target: Target) -> Feet:
        dt = t - self.time
        self.time = t

        pitch_aim = self._pitch_aim(t, dt, board, target)
        pitch_stiffness, pitch_damping = self.gains.pitch
        ratio = 0.5 - pitch_stiffness * (board.pitch - pitch_aim) - pitch_damping * board.pitch_rate

        roll_aim = self._roll_aim(dt, board, target)
        roll_stiffness, roll_damping = self.gains.roll
        lean = roll_stiffness * (board.roll - roll_aim) + roll_damping * board.roll_rate

        return Feet(_clip(ratio, _LEAST_RATIO, _MOST_RATIO), _clip(lean, -_MOST_LEAN, _MOST_LEAN), pitch_aim)

    def _pitch_aim(self, t: float, dt: float, board: Board, target: Target) -> float:
        """Advance the loop along z, and return the pitch to aim for.

        The loop is (2.7) with a = −c k_z and b = −c k_v, and with a reference pitch that adapts.
        """
        k_z, k_v, k_integral = self.gains.position
        error = board.z - target.z
        settled = self.theta_ref + k_z * error + k_v * (board.vz - target.vz)
        # This step is implicit, so it is stable at any dt.
        self.theta += (settled - self.theta) * dt * self._c / (dt * self._c - 1)

        excitation = self.probe(t) if self.probe else 0.0
        wanted = self.theta + excitation
        lowest, highest = self.aims
        aim = _clip(wanted, lowest, highest)
        self.theta_ref += dt * k_integral * self._error_to_learn(error, wanted - aim)
        return aim

    def _roll_aim(self, dt: float, board: Board, target: Target) -> float:
        """Advance the loop along x, and return the roll that tilts the water's lift towards the target."""
        k_x, k_v, k_integral = self.gains.steer
        error = board.x - target.x
        wanted = self.roll_ref + k_x * error + k_v * board.vx
        aim = _clip(wanted, -_STEEPEST_BANK, _STEEPEST_BANK)
        self.roll_ref += dt * k_integral * self._error_to_learn(error, wanted - aim)
        return aim

    def _error_to_learn(self, error: float, excess: float) -> float:
        """The part of an error in position to integrate. `excess` is what was clipped off the aim."""
        if error * excess > 0:  # Anti-windup: this error would push the aim further past its limit.
            return 0.0
        return _clip(error, -self._offset, self._offset)


def _clip(value: float, low: float, high: float) -> float:
    return low if value < low else min(value, high)
