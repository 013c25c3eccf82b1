"""A symmetrical NACA four-digit foil, or an eel, and the wave that runs down it (Prathiksh 2020, 24 to 26).

x runs from the nose to the tail. The wave moves each section sideways, so areas stay as they are.
"""

from cmath import exp
from dataclasses import dataclass
from math import cos, sin, tau

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_STILL = 0.2  # The share of the chord, from the nose, that does not bend.


@dataclass(frozen=True)
class Foil:
    """`thickness` is a share of the chord, and `amplitude` is the tail's, from the middle."""

    chord: float
    thickness: float
    amplitude: float
    wavelength: float
    period: float
    ramp: float

    def half_thickness(self, x: Floats) -> Floats:
        s = np.clip(x / self.chord, 0, 1)
        shape = 0.2969 * np.sqrt(s) + s * (-0.1260 + s * (-0.3516 + s * (0.2843 - 0.1015 * s)))
        return np.asarray(5 * self.thickness * self.chord * shape)

    def _sections(self, count: int) -> tuple[Floats, Floats]:
        """The middle and the mean thickness of each."""
        samples = (np.arange(32 * count) + 0.5).reshape(count, -1) * self.chord / (32 * count)
        return samples.mean(axis=1), 2 * self.half_thickness(samples).mean(axis=1)

    def cells(self, sections: int) -> tuple[Floats, Floats, Floats]:
        """Near squares that fill the straight foil: x, y and each one's area."""
        step, (x, height) = self.chord / sections, self._sections(sections)
        counts = np.maximum(1, np.rint(height / step)).astype(int)
        section, place = np.nonzero(np.arange(counts.max()) < counts[:, None])
        y = ((place + 0.5) / counts[section] - 0.5) * height[section]
        return x[section], y, (step * height / counts)[section]

    def lining(self, sections: int, layers: int) -> tuple[Floats, Floats]:
        """x and y of `layers` of squares under the upper surface. They stick out where the foil is thin."""
        x, height = self._sections(sections)
        depths = (np.arange(layers) + 0.5) * self.chord / sections
        return np.repeat(x, layers), (height[:, None] / 2 - depths).ravel()

    def envelope(self, s: Floats) -> Floats:
        """a1, at a share s of the chord."""
        return (np.maximum(s - _STILL, 0) / (1 - _STILL)) ** 2

    def modes(self, x: Floats) -> Floats:
        """h_max a1(x) times sin and cos of 2πx/λ: the two standing waves that make the travelling one."""
        envelope = self.amplitude * self.envelope(x / self.chord)
        phase = tau * x / self.wavelength
        return np.array([envelope * np.sin(phase), envelope * np.cos(phase)])

    def beat(self, t: float) -> Floats:
        """The weights of the two `modes` at t, and their first two rates, by rows."""
        grown, growth, quickening = 1.0, 0.0, 0.0
        if t < self.ramp:
            angle = tau * t / self.ramp
            grown, growth = (angle - sin(angle)) / tau, (1 - cos(angle)) / self.ramp
            quickening = tau * sin(angle) / self.ramp**2
        rate = -1j * tau / self.period
        weights = np.array([grown, growth + grown * rate, quickening + 2 * growth * rate + grown * rate**2])
        return np.asarray((weights * exp(rate * t)).view(float).reshape(3, 2))


class Eel(Foil):
    """Carling's, as Kern and Koumoutsakos (2006) have it: a round head, and a straight taper behind."""

    def half_thickness(self, x: Floats) -> Floats:
        s, head = np.clip(x / self.chord, 0, 1), self.thickness / 2
        behind = np.interp(s, (head, 0.95, 1), (head, head / 4, 0))
        return self.chord * np.where(s < head, np.sqrt(np.abs(s * (2 * head - s))), behind)

    def envelope(self, s: Floats) -> Floats:
        return (s + 0.03125) / 1.03125


SWIMMERS = {"foil": Foil, "eel": Eel}
