"""The outline of a swimmer, a symmetrical NACA four-digit foil or an eel, and the wave that runs down it.

Equation numbers are those of K. T. P. Prathiksh (2020), "Supervised Learning Project", IIT Bombay.

x runs from the nose to the tail. The wave moves each section sideways, so areas stay as they are:

    h(x, t) = h_max a1(x) a2(t) sin 2π(x/λ − t/T)      (24)

h_max is the amplitude, λ the wavelength and T the period. The envelope a1, (25), grows towards the tail, and
the ramp a2, (26), starts the wave from rest.
"""

from cmath import exp
from dataclasses import dataclass
from math import cos, sin, tau

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_RIGID_SHARE = 0.2  # The share of the chord, from the nose, that does not bend.
_SAMPLES_PER_SECTION = 32  # A section's thickness is the mean of so many samples.


@dataclass(frozen=True)
class Foil:
    """A symmetrical NACA four-digit foil that undulates.

    Args:
        chord (m): the length from nose to tail.
        thickness (share): the greatest thickness over the chord.
        amplitude (m): how far the tail's tip swings to each side, h_max.
        wavelength (m): the length of the wave along the body, λ.
        period (s): the time of one beat, T.
        ramp (s): the time in which the wave grows from rest to its full size.
    """

    chord: float
    thickness: float
    amplitude: float
    wavelength: float
    period: float
    ramp: float

    def half_thickness(self, x: Floats) -> Floats:
        """The distance from the middle line to the surface, in m, at each x."""
        s = np.clip(x / self.chord, 0, 1)
        shape = 0.2969 * np.sqrt(s) + s * (-0.1260 + s * (-0.3516 + s * (0.2843 - 0.1015 * s)))
        return np.asarray(5 * self.thickness * self.chord * shape)

    def _sections(self, count: int) -> tuple[Floats, Floats]:
        """The middle x and the mean thickness of each of `count` equally long sections."""
        total = _SAMPLES_PER_SECTION * count
        samples = (np.arange(total) + 0.5).reshape(count, -1) * self.chord / total
        middles = samples.mean(axis=1)
        thicknesses = 2 * self.half_thickness(samples).mean(axis=1)
        return middles, thicknesses

    def cells(self, sections: int) -> tuple[Floats, Floats, Floats]:
        """The x, y and area of nearly square cells that fill the straight foil, `sections` on its length."""
        length = self.chord / sections
        middles, thicknesses = self._sections(sections)
        counts = np.maximum(1, np.rint(thicknesses / length)).astype(int)
        areas = length * thicknesses / counts
        # For each cell, the section that holds it, and its row in that section from below.
        section, row = np.nonzero(np.arange(counts.max()) < counts[:, None])
        y = ((row + 0.5) / counts[section] - 0.5) * thicknesses[section]
        return middles[section], y, areas[section]

    def lining(self, sections: int, layers: int) -> tuple[Floats, Floats]:
        """The x and y of `layers` of square cells under the upper surface.

        Where the foil is thin, the cells stick out through its lower surface.
        """
        middles, thicknesses = self._sections(sections)
        depths = (np.arange(layers) + 0.5) * self.chord / sections
        x = np.repeat(middles, layers)
        y = (thicknesses[:, None] / 2 - depths).ravel()
        return x, y

    def envelope(self, s: Floats) -> Floats:
        """The envelope a1 of (25), at a share s of the chord."""
        return (np.maximum(s - _RIGID_SHARE, 0) / (1 - _RIGID_SHARE)) ** 2

    def modes(self, x: Floats) -> Floats:
        """The two standing waves that make the travelling one, as the rows of an array.

        They are h_max a1(x) sin(2πx/λ) and h_max a1(x) cos(2πx/λ).
        """
        envelope = self.amplitude * self.envelope(x / self.chord)
        phase = tau * x / self.wavelength
        return np.array([envelope * np.sin(phase), envelope * np.cos(phase)])

    def beat(self, t: float) -> Floats:
        """A 3 by 2 array: the weights of the two `modes` at time t, their rates, and their second rates."""
        size, size_rate, size_second_rate = self._ramp(t)
        # The two weights are the real and the imaginary part of a2(t) exp(s t), with s = −2πi / T.
        s = -1j * tau / self.period
        rate = size_rate + size * s
        second_rate = size_second_rate + 2 * size_rate * s + size * s**2
        weights = np.array([size, rate, second_rate]) * exp(s * t)
        return np.asarray(weights.view(float).reshape(3, 2))

    def _ramp(self, t: float) -> tuple[float, float, float]:
        """The ramp a2(t) of (26), and its first two rates."""
        if t >= self.ramp:
            return 1.0, 0.0, 0.0
        angle = tau * t / self.ramp
        size = (angle - sin(angle)) / tau
        rate = (1 - cos(angle)) / self.ramp
        second_rate = tau * sin(angle) / self.ramp**2
        return size, rate, second_rate


class Eel(Foil):
    """Carling's eel, which has a round head and a straight taper behind it.

    The outline and the envelope follow Kern and Koumoutsakos (2006), "Simulations of optimized anguilliform
    swimming", J. Exp. Biol. 209. The outline is recalled, and has not been checked against that paper.
    """

    def half_thickness(self, x: Floats) -> Floats:
        s = np.clip(x / self.chord, 0, 1)
        head_radius = self.thickness / 2
        head = np.sqrt(np.abs(s * (2 * head_radius - s)))
        taper = np.interp(s, (head_radius, 0.95, 1), (head_radius, head_radius / 4, 0))
        return self.chord * np.where(s < head_radius, head, taper)

    def envelope(self, s: Floats) -> Floats:
        return (s + 0.03125) / 1.03125


SWIMMERS = {"foil": Foil, "eel": Eel}
