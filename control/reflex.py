"""How a rider's mass follows what the rider wants: late, smoothly, and within a reach and a speed.

The mass's `shift` is its position over the deck, as x and z from the board's centre, in m. Its `slide` is the
rate of the shift, in m/s. The shift s follows an aim as

    s'' = ω² (aim − s) − 2 ζ ω s'
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, copysign, hypot
from typing import Any

from .signals import Feet

FREQUENCY = 25.0  # ω, in rad/s.
DAMPING = 0.8  # ζ.
# A longer time step is taken in parts, in s. The margin keeps round-off from adding a part.
_LONGEST_SUBSTEP = 0.005 * (1 + 1e-9)


@dataclass(frozen=True)
class Stance:
    """Where a rider stands on the deck. It turns Feet into a shift of the rider's mass, and back.

    Args:
        length (m): the distance between the feet.
        middle (m): the z halfway between the feet, from the board's centre.
        rail (m): the distance from the centre line to a rail, which is a lean of 1.
        reach (m): how far the mass can go from the middle of the stance, along x and along z.
    """

    length: float
    middle: float
    rail: float
    reach: Sequence[float]

    def shift(self, feet: Feet) -> tuple[float, float]:
        """The shift within reach that is nearest to the one that these feet ask for."""
        reach_x, reach_z = self.reach
        across = feet.lean * self.rail
        aft = (0.5 - feet.ratio) * self.length
        x = min(reach_x, max(-reach_x, across))
        z = self.middle + min(reach_z, max(-reach_z, aft))
        return x, z

    def feet(self, shift: Sequence[float], theta_target: float = 0.0) -> Feet:
        """The feet that ask for this shift."""
        ratio = 0.5 - (shift[1] - self.middle) / self.length
        lean = shift[0] / self.rail
        return Feet(ratio, lean, theta_target)


class Reflex:
    """Moves a rider's mass after the feet that a controller asks for.

    Args:
        stance (Stance): where the rider stands, and how far the mass can go.
        speed (m/s): the greatest speed of the mass over the deck.
        delay (s): the time from a decision to the start of the move.
        dt (s): the time step.
        start (m): the shift at which the mass starts at rest, as if the rider had always wanted it.
    """

    def __init__(self, stance: Stance, speed: float, delay: float, dt: float, start: Sequence[float]) -> None:
        self._stance = stance
        self._top_speed = speed
        self._substeps = ceil(dt / _LONGEST_SUBSTEP)
        self._substep_dt = dt / self._substeps
        self.shift = tuple(start)
        self.slide = (0.0, 0.0)
        self._waiting = deque([self.shift] * round(delay / dt))

    @property
    def waiting(self) -> list[tuple[float, ...]]:
        """The shifts that the rider has decided on but not yet acted on, one a step, the oldest first."""
        return list(self._waiting)

    def step(self, feet: Feet) -> None:
        self.follow(feet, 1)

    def follow(self, feet: Feet, steps: int) -> list[float]:
        """Take so many steps with these feet.

        Returns one flat list with four numbers for each step: the shift's x and z after it, and the slide's.
        """
        # The loop runs in every step of a ride, so it reads only local variables.
        x, z = self.shift
        vx, vz = self.slide
        dt = self._substep_dt
        substeps = range(self._substeps)
        top_speed = self._top_speed
        waiting = self._waiting
        reach_x, reach_z = self._stance.reach
        middle = self._stance.middle
        wanted = self._stance.shift(feet)

        # The damping is taken at the middle of the step, so it acts half on each of the two velocities.
        old_weight = 1 - DAMPING * FREQUENCY * dt
        new_weight = 2 - old_weight
        pull = FREQUENCY**2 * dt

        moves: list[float] = []
        for _ in range(steps):
            waiting.append(wanted)
            aim_x, aim_z = waiting.popleft()
            for _ in substeps:
                vx = (old_weight * vx + pull * (aim_x - x)) / new_weight
                vz = (old_weight * vz + pull * (aim_z - z)) / new_weight

                speed = hypot(vx, vz)
                if speed > top_speed:
                    slowing = top_speed / speed
                    vx *= slowing
                    vz *= slowing

                # A move that would pass the limit of reach ends on that limit.
                across = x + dt * vx
                if abs(across) > reach_x:
                    vx = (copysign(reach_x, across) - x) / dt
                aft = z + dt * vz - middle
                if abs(aft) > reach_z:
                    vz = (middle + copysign(reach_z, aft) - z) / dt

                x += dt * vx
                z += dt * vz
            moves += (x, z, vx, vz)

        self.shift = (x, z)
        self.slide = (vx, vz)
        return moves

    def mark(self) -> tuple[Any, ...]:
        """The present moment, for `rewind`. It is quicker than `state`, but not fit for JSON."""
        return self.shift, self.slide, self._waiting.copy()

    def rewind(self, mark: tuple[Any, ...]) -> None:
        """Go back to a moment that `mark` returned. Each mark serves only once."""
        self.shift, self.slide, self._waiting = mark

    def state(self) -> dict[str, Any]:
        return {
            "shift": list(self.shift),
            "slide": list(self.slide),
            "waiting": [list(aim) for aim in self._waiting],
        }

    def restore(self, state: dict[str, Any]) -> None:
        self.shift = tuple(state["shift"])
        self.slide = tuple(state["slide"])
        self._waiting = deque(tuple(aim) for aim in state["waiting"])
