"""The built-in shortboard and longboard. Each has a flat bottom, a domed deck and no fins of its own."""

from typing import NamedTuple

import numpy as np

from .mesh import Mesh, lofted


class _Template(NamedTuple):
    """A board's width and thickness at each of `_STATIONS`, as shares of the greatest."""

    widths: tuple[float, ...]
    thicknesses: tuple[float, ...]


_STATIONS = (0.0, 0.05, 0.167, 0.35, 0.52, 0.7, 0.833, 0.95, 1.0)  # Shares of the length, from the nose.
# A pointed nose and a squash tail.
_SHORTBOARD = _Template(
    widths=(0.03, 0.27, 0.63, 0.92, 1.0, 0.93, 0.76, 0.52, 0.32),
    thicknesses=(0.15, 0.34, 0.62, 0.93, 1.0, 0.9, 0.68, 0.42, 0.27),
)
# A round nose, long straight rails and a square tail.
_LONGBOARD = _Template(
    widths=(0.14, 0.6, 0.88, 0.99, 1.0, 0.95, 0.8, 0.55, 0.36),
    thicknesses=(0.2, 0.45, 0.76, 0.97, 1.0, 0.93, 0.74, 0.47, 0.3),
)
_LOWEST = 0.55  # The bottom is lowest at this share of the length from the nose.
_TAIL_ROCKER = 0.45  # The tail's rise, over the nose's.
_RAIL = 0.3  # The height of the rail's apex, over the thickness.
_RINGS = 101
_POINTS_IN_A_RING = 64


def shortboard(length: float, width: float, thickness: float, rocker: float) -> Mesh:
    return _shaped(_SHORTBOARD, length, width, thickness, rocker)


def longboard(length: float, width: float, thickness: float, rocker: float) -> Mesh:
    return _shaped(_LONGBOARD, length, width, thickness, rocker)


def _shaped(template: _Template, length: float, width: float, thickness: float, rocker: float) -> Mesh:
    """A board with its nose at z = 0 and its lowest point at y = 0. `rocker` is the rise of its nose."""
    from scipy.interpolate import PchipInterpolator

    along = np.linspace(0, 1, _RINGS)[:, None]
    half_widths = width / 2 * PchipInterpolator(_STATIONS, template.widths)(along)
    thicknesses = thickness * PchipInterpolator(_STATIONS, template.thicknesses)(along)
    nose_rise = np.maximum(1 - along / _LOWEST, 0) ** 2.6
    tail_rise = _TAIL_ROCKER * np.maximum((along - _LOWEST) / (1 - _LOWEST), 0) ** 2
    across, up = _section()

    x = half_widths * across
    y = rocker * (nose_rise + tail_rise) + thicknesses * up
    z = length * along
    return lofted(np.stack(np.broadcast_arrays(x, y, z), axis=-1))


def _section() -> tuple[np.ndarray, np.ndarray]:
    """Points round the cross-section: x over the half width, and y over the thickness."""
    angle = np.linspace(0, 2 * np.pi, _POINTS_IN_A_RING, endpoint=False)
    across = np.cos(angle)
    domed_deck = (1 - _RAIL) * np.sqrt(1 - np.abs(across) ** 2.5)
    flat_bottom = -_RAIL * np.sqrt(1 - np.abs(across) ** 12)
    return across, _RAIL + np.where(np.sin(angle) > 0, domed_deck, flat_bottom)
