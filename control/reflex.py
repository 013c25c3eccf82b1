"""How a rider's mass follows what the rider wants: late, smoothly, and within a reach and a speed."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from math import copysign, hypot
from typing import Any

from .interface import Feet

# The mass follows as s'' = ω² (aim − s) − 2 ζ ω s'.
FREQUENCY, DAMPING = 25.0, 0.8  # ω in rad/s, and ζ.
_LONGEST_STEP = 0.005  # s


@dataclass(frozen=True)
class Stance:
    """Turns Feet into the place of the rider's mass over the deck, x and z from the board's centre, and back.

    The feet are `length` apart, about the z `middle`. `reach` is how far the mass can go from there.
    """

    length: float
    middle: float
    rail: float
    reach: Sequence[float]

    def shift(self, feet: Feet) -> tuple[float, float]:
        """The nearest to what is asked that can be reached."""
        (x, z), wanted = self.reach, (0.5 - feet.ratio) * self.length
        return min(x, max(-x, feet.lean * self.rail)), self.middle + min(z, max(-z, wanted))

    def feet(self, shift: Sequence[float], theta_target: float = 0.0) -> Feet:
        return Feet(0.5 - (shift[1] - self.middle) / self.length, shift[0] / self.rail, theta_target)


class Reflex:
    """It starts at rest at `start`, as if the rider had always wanted that."""

    def __init__(self, stance: Stance, speed: float, delay: float, dt: float, start: Sequence[float]) -> None:
        self._stance, self._speed, self._parts = stance, speed, -int(-dt // (_LONGEST_STEP * (1 + 1e-9)))
        self._dt, self.shift, self.slide = dt / self._parts, tuple(start), (0.0, 0.0)
        self._waiting = deque([self.shift] * round(delay / dt))

    @property
    def waiting(self) -> list[tuple[float, ...]]:
        """The places that the rider has decided on but not yet acted on, the oldest first."""
        return list(self._waiting)

    def step(self, feet: Feet) -> None:
        self.follow(feet, 1)

    def follow(self, feet: Feet, steps: int) -> list[float]:
        """Take steps with these feet. Returns the shift and the slide after each, in one list."""
        (x, z), (u, w), dt, fastest, waiting = self.shift, self.slide, self._dt, self._speed, self._waiting
        (wide, long), middle, wanted = self._stance.reach, self._stance.middle, self._stance.shift(feet)
        # The damping is taken at the middle of the step.
        keep, pull = 1 - DAMPING * FREQUENCY * dt, FREQUENCY**2 * dt
        moves: list[float] = []
        for _ in range(steps):
            waiting.append(wanted)
            aim_x, aim_z = waiting.popleft()
            for _ in range(self._parts):
                u = (keep * u + pull * (aim_x - x)) / (2 - keep)
                w = (keep * w + pull * (aim_z - z)) / (2 - keep)
                if (speed := hypot(u, w)) > fastest:
                    u, w = fastest / speed * u, fastest / speed * w
                if abs(x + dt * u) > wide:
                    u = (copysign(wide, x + dt * u) - x) / dt
                if abs(z + dt * w - middle) > long:
                    w = (middle + copysign(long, z + dt * w - middle) - z) / dt
                x, z = x + dt * u, z + dt * w
            moves += x, z, u, w
        self.shift, self.slide = (x, z), (u, w)
        return moves

    def mark(self) -> tuple[Any, ...]:
        """As `state`, but quicker, for `rewind`."""
        return self.shift, self.slide, self._waiting.copy()

    def rewind(self, mark: tuple[Any, ...]) -> None:
        self.shift, self.slide, self._waiting = mark

    def state(self) -> dict[str, Any]:
        return {"shift": list(self.shift), "slide": list(self.slide), "waiting": [*map(list, self._waiting)]}

    def restore(self, state: dict[str, Any]) -> None:
        self.shift, self.slide = tuple(state["shift"]), tuple(state["slide"])
        self._waiting = deque(map(tuple, state["waiting"]))
