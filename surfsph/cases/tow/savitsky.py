"""The formulas of Savitsky (1964), Hydrodynamic Design of Planing Hulls.

For a hull of beam b at the speed U, in water of density ρ:

    trim                the rise of the nose, τ, in degrees
    deadrise            the angle of the bottom's vee, in degrees
    wetted              the mean wetted length, λ, in beams
    speed_coefficient   C_v = U / √(gb)
    a lift coefficient  a lift over ½ρU²b²
"""

import math

_TRIM_POWER = 1.1  # The lift grows as this power of the trim.
_WAVE_RISE = 0.3  # The beams by which water climbs a flat plate, ahead of the still surface.
# A first guess at the trim is kept within these degrees, where his formulas hold.
_LEAST_GUESS = 2.0
_MOST_GUESS = 12.0


def savitsky(trim: float, wetted: float, speed_coefficient: float) -> tuple[float, float] | None:
    """A flat plate's lift coefficient, and its centre of pressure in beams from the stern.

    Returns None outside the range of his data.
    """
    if not (2 <= trim <= 15 and 0 < wetted <= 4 and 0.6 <= speed_coefficient <= 13):
        return None
    lift = trim**_TRIM_POWER * _lift_at_one_degree(wetted, speed_coefficient)
    return lift, _centre_of_pressure(wetted, speed_coefficient)


def _lift_at_one_degree(wetted: float, speed_coefficient: float) -> float:
    dynamic = 0.012 * wetted**0.5
    buoyant = 0.0055 * wetted**2.5 / speed_coefficient**2
    return float(dynamic + buoyant)


def _centre_of_pressure(wetted: float, speed_coefficient: float) -> float:
    return wetted * (0.75 - 1 / (5.21 * (speed_coefficient / wetted) ** 2 + 2.39))


def with_wave_rise(calm: float) -> float:
    """The wetted length of a flat plate that the still surface would wet for `calm` beams.

    This is his equation (1).
    """
    if calm >= 1:
        return calm + _WAVE_RISE
    return 1.6 * calm - 0.3 * calm**2


def running_attitude(
    load: float, centre: float, speed_coefficient: float, deadrise: float
) -> tuple[float, float]:
    """The trim at which a prism planes, and the length of its keel under the still surface, in beams.

    `load` is the lift coefficient that bears its weight, and `centre` is its centre of mass, in beams from
    the stern. This is only a first guess for a tow, since it leaves out friction.
    """
    from scipy.optimize import brentq

    def pressure_ahead_of_mass(wetted: float) -> float:
        return _centre_of_pressure(wetted, speed_coefficient) - centre

    def spare_lift(flat_lift: float) -> float:
        """What is left over, from the lift of a flat plate, after the loss to the vee and the load."""
        return float(flat_lift - 0.0065 * deadrise * flat_lift**0.6 - load)

    wetted = brentq(pressure_ahead_of_mass, centre, 4 * centre)
    flat_lift = brentq(spare_lift, load / 2, 10 * load + 10)
    trim = (flat_lift / _lift_at_one_degree(wetted, speed_coefficient)) ** (1 / _TRIM_POWER)
    trim = min(max(trim, _LEAST_GUESS), _MOST_GUESS)
    # The keel of a vee is wet for longer than the mean. Water climbs only a bottom that is nearly flat.
    keel_beyond_mean = math.tan(math.radians(deadrise)) / (2 * math.pi * math.tan(math.radians(trim)))
    wave_rise = _WAVE_RISE * max(0.0, 1 - deadrise / 10)
    return trim, max(wetted + keel_beyond_mean - wave_rise, wetted / 2)
