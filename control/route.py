"""The way that a rider takes after a target: the target's own while that can be ridden, and else a chase."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

_SPAN = 0.4  # s, to each side, over which the target's acceleration is measured.
_REMEMBERED = 3000  # Periods. To look further back, the route is followed again from its start.
_CLOSING, _MATCHING = 0.7, 3.0  # 1/s: how fast a gap closes, and a difference in speed.


def _within(value: float, limit: float) -> float:
    return min(limit, max(-limit, value))


@dataclass
class _Chaser:
    """Along one axis. It copies the target's acceleration up to `most`, and closes a gap with `spare`."""

    place: float
    speed: float
    fastest: float
    most: float
    spare: float
    acceleration: float = 0.0

    def step(self, target: Callable[[float], float], t: float, dt: float) -> None:
        behind, ahead = max(0.0, t - _SPAN), t + _SPAN
        before, now, after = target(behind), target(t), target(ahead)
        forwards = (after - now) / _SPAN
        backwards = (now - before) / (t - behind) if t > 0 else forwards
        copied, gap = 2 * (forwards - backwards) / (ahead - behind), now - self.place
        speed = forwards - copied * _SPAN / 2
        closing = math.copysign(min(_CLOSING * abs(gap), math.sqrt(self.spare * abs(gap))), gap)
        wanted = _within(_MATCHING * (_within(speed + closing, self.fastest) - self.speed), self.spare)
        if abs(copied) <= self.most and abs(speed) < self.fastest:
            wanted = _within(wanted + copied, self.most)
        self.acceleration += _within(
            wanted - self.acceleration, 1.2 * self.most * dt
        )  # A bank takes a second.
        self.place += dt * (self.speed + dt * self.acceleration / 2)
        self.speed += dt * self.acceleration


class Route:
    """`path(t)` gives the target's z, x and vx, and `route[k]` the rider's after k periods."""

    def __init__(
        self, path: Callable[[float], tuple[float, float, float]], period: float, fastest: float
    ) -> None:
        self._path, self._period, self._fastest = path, period, fastest
        self._start()

    def _start(self) -> None:
        z, x, vx = first = self._path(0.0)
        self._known, self._last = deque([first], _REMEMBERED), 0
        # In m/s and m/s². Up and down the face a board has only its small margin of drive.
        self._up = _Chaser(z, 0.0, fastest=0.4, most=0.3, spare=0.25)
        self._along = _Chaser(x, vx, fastest=max(self._fastest, 1.01 * abs(vx)), most=1.8, spare=0.6)

    def __getitem__(self, count: int) -> tuple[float, float, float]:
        if count <= self._last - len(self._known):
            self._start()
        up, along = self._up, self._along
        while self._last < count:
            t, self._last = self._last * self._period, self._last + 1
            up.step(lambda t: self._path(t)[0], t, self._period)
            along.step(lambda t: self._path(t)[1], t, self._period)
            self._known.append((round(up.place, 9), along.place, round(along.speed, 9)))
        return self._known[count - self._last - 1]
