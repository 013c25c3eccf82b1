"""A test signal for identification, which a controller adds to the pitch that it aims for."""

import math
import random

# In Hz. They span the position loop and the pitch loop, and none is a multiple of another.
_FREQUENCIES = (0.23, 0.41, 0.67, 1.09, 1.73, 2.81)


class Probe:
    """A sum of sines, as a function of the time.

    Args:
        size (rad): the signal's root mean square.
        seed (count): picks the phases of the sines.
        scale (number): the ride's Froude scale of length, whose square root slows the sines.
    """

    def __init__(self, size: float, seed: int = 0, scale: float = 1.0) -> None:
        generator = random.Random(seed)
        self._amplitude = size * math.sqrt(2 / len(_FREQUENCIES))
        self._sines = []
        for frequency in _FREQUENCIES:
            angular_frequency = math.tau * frequency / scale**0.5
            phase = math.tau * generator.random()
            self._sines.append((angular_frequency, phase))

    def __call__(self, t: float) -> float:
        total = sum(math.sin(angular_frequency * t + phase) for angular_frequency, phase in self._sines)
        return self._amplitude * total
