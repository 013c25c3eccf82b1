"""The formulas of Savitsky (1964), Hydrodynamic Design of Planing Hulls. Trims and deadrises are in degrees.

λ is the mean wetted length in beams, and the speed coefficient is U/√(gb).
"""

import math


def savitsky(trim: float, wetted: float, speed_coefficient: float) -> tuple[float, float] | None:
    """A flat plate's lift over ½ρU²b², and its centre of pressure in beams from the stern.

    None outside the range of his data.
    """
    if not (2 <= trim <= 15 and 0 < wetted <= 4 and 0.6 <= speed_coefficient <= 13):
        return None
    return trim**1.1 * _lift(wetted, speed_coefficient), _centre(wetted, speed_coefficient)


def _lift(wetted: float, speed_coefficient: float) -> float:
    return float(0.012 * wetted**0.5 + 0.0055 * wetted**2.5 / speed_coefficient**2)


def _centre(wetted: float, speed_coefficient: float) -> float:
    return wetted * (0.75 - 1 / (5.21 * (speed_coefficient / wetted) ** 2 + 2.39))


def with_wave_rise(calm: float) -> float:
    """λ of a flat plate that the still surface would wet for `calm` beams: his equation (1)."""
    return calm + 0.3 if calm >= 1 else 1.6 * calm - 0.3 * calm**2


def running_attitude(
    load: float, centre: float, speed_coefficient: float, deadrise: float
) -> tuple[float, float]:
    """A prism's trim, and the length of its keel under the still surface, in beams.

    `load` is its weight over ½ρU²b², and `centre` that of its mass in beams from the stern. This is only a
    first guess for a tow: it leaves out friction, and the trim is kept within his range.
    """
    from scipy.optimize import brentq

    wetted = brentq(lambda each: _centre(each, speed_coefficient) - centre, centre, 4 * centre)
    flat = brentq(lambda each: each - 0.0065 * deadrise * each**0.6 - load, load / 2, 10 * load + 10)
    trim = min(max((flat / _lift(wetted, speed_coefficient)) ** (1 / 1.1), 2.0), 12.0)
    vee = math.tan(math.radians(deadrise)) / (2 * math.pi * math.tan(math.radians(trim)))
    return trim, max(wetted + vee - 0.3 * max(0.0, 1 - deadrise / 10), wetted / 2)
