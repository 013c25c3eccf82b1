"""The route that a rider takes after a target: the target's own path while that can be ridden, or a chase."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

# A target's path: from the time in s, its z and x in m and its vx in m/s.
TargetPath = Callable[[float], tuple[float, float, float]]

HARDEST_TURN = 1.8  # The greatest acceleration along the crest that the route copies, in m/s².
_SPAN = 0.4  # The time to each side, in s, over which the target's acceleration is measured.
_CLOSING_RATE = 0.7  # How fast a gap to the target closes, in 1/s.
_MATCHING_RATE = 3.0  # How fast a difference in speed closes, in 1/s.
_JERK_RATE = 1.2  # The greatest jerk over the greatest acceleration, in 1/s: a bank takes about a second.
_REMEMBERED_PERIODS = 3000  # To look further back, the route is followed again from its start.


def _within(value: float, limit: float) -> float:
    return min(limit, max(-limit, value))


@dataclass
class _Chaser:
    """A point that follows the target along one axis, as far as a board could. Values are in SI units."""

    position: float
    speed: float
    top_speed: float
    top_acceleration: float  # The target's acceleration is copied up to this size.
    spare_acceleration: float  # The most that goes into closing a gap.
    acceleration: float = 0.0

    def step(self, target: Callable[[float], float], t: float, dt: float) -> None:
        """Move from t to t + dt, after a target whose position at any time is `target(time)`."""
        target_position, target_speed, target_acceleration = _motion_of(target, t)

        # Close the gap no faster than the spare acceleration can brake.
        gap = target_position - self.position
        closing_speed = min(_CLOSING_RATE * abs(gap), math.sqrt(self.spare_acceleration * abs(gap)))
        wanted_speed = _within(target_speed + math.copysign(closing_speed, gap), self.top_speed)
        wanted_acceleration = _within(_MATCHING_RATE * (wanted_speed - self.speed), self.spare_acceleration)

        # Copy the target's own acceleration only where its path can be ridden.
        if abs(target_acceleration) <= self.top_acceleration and abs(target_speed) < self.top_speed:
            wanted_acceleration = _within(wanted_acceleration + target_acceleration, self.top_acceleration)

        largest_change = _JERK_RATE * self.top_acceleration * dt
        self.acceleration += _within(wanted_acceleration - self.acceleration, largest_change)
        self.position += dt * (self.speed + dt * self.acceleration / 2)
        self.speed += dt * self.acceleration


def _motion_of(target: Callable[[float], float], t: float) -> tuple[float, float, float]:
    """A target's position, speed and acceleration at time t, from its positions then, before and after."""
    earlier = max(0.0, t - _SPAN)
    later = t + _SPAN
    before = target(earlier)
    position = target(t)
    after = target(later)

    speed_after = (after - position) / _SPAN
    speed_before = (position - before) / (t - earlier) if t > 0 else speed_after
    acceleration = 2 * (speed_after - speed_before) / (later - earlier)
    speed = speed_after - acceleration * _SPAN / 2
    return position, speed, acceleration


class Route:
    """The rider's way after a target. `route[k]` is the rider's z, x and vx after k periods.

    Args:
        path (function): gives the target's z, x and vx at any time.
        period (s): the time between the route's points.
        fastest (m/s): the greatest speed along the crest at which to chase the target.
    """

    def __init__(self, path: TargetPath, period: float, fastest: float) -> None:
        self._path = path
        self._period = period
        self._fastest = fastest
        self._start()

    def __getitem__(self, count: int) -> tuple[float, float, float]:
        oldest_count = self._newest_count - len(self._points) + 1
        if count < oldest_count:
            self._start()
        while self._newest_count < count:
            self._add_point()
        periods_back = self._newest_count - count
        return self._points[-1 - periods_back]

    def _start(self) -> None:
        z, x, vx = self._path(0.0)
        self._points = deque([(z, x, vx)], maxlen=_REMEMBERED_PERIODS)
        self._newest_count = 0
        # Up and down the face, a board has only its small margin of drive.
        self._up_face = _Chaser(z, 0.0, top_speed=0.4, top_acceleration=0.3, spare_acceleration=0.25)
        top_speed = max(self._fastest, 1.01 * abs(vx))
        self._along_crest = _Chaser(x, vx, top_speed, top_acceleration=HARDEST_TURN, spare_acceleration=0.6)

    def _add_point(self) -> None:
        t = self._newest_count * self._period
        self._newest_count += 1
        self._up_face.step(self._target_z, t, self._period)
        self._along_crest.step(self._target_x, t, self._period)
        # Rounded, a steady z and vx repeat exactly, so what a caller works out from them can be cached.
        z = round(self._up_face.position, 9)
        vx = round(self._along_crest.speed, 9)
        self._points.append((z, self._along_crest.position, vx))

    def _target_z(self, t: float) -> float:
        return self._path(t)[0]

    def _target_x(self, t: float) -> float:
        return self._path(t)[1]
