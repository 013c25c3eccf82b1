"""The built-in shortboard and longboard. Each has a flat bottom, a domed deck and no fins of its own."""

import numpy as np

from .mesh import Mesh, lofted

# Shares of the greatest width and thickness, at shares of the length from the nose.
_STATIONS = (0.0, 0.05, 0.167, 0.35, 0.52, 0.7, 0.833, 0.95, 1.0)
_SHORT = (  # A pointed nose and a squash tail.
    (0.03, 0.27, 0.63, 0.92, 1.0, 0.93, 0.76, 0.52, 0.32),
    (0.15, 0.34, 0.62, 0.93, 1.0, 0.9, 0.68, 0.42, 0.27),
)
_LONG = (  # A round nose, long straight rails and a square tail.
    (0.14, 0.6, 0.88, 0.99, 1.0, 0.95, 0.8, 0.55, 0.36),
    (0.2, 0.45, 0.76, 0.97, 1.0, 0.93, 0.74, 0.47, 0.3),
)
_LOWEST, _TAIL_ROCKER = 0.55, 0.45  # Where the bottom is lowest, and the tail's rise over the nose's.
_RAIL = 0.3  # The height of the rail's apex, over the thickness.
_RINGS, _AROUND = 101, 64


def shortboard(length: float, width: float, thickness: float, rocker: float) -> Mesh:
    return _shape(_SHORT, length, width, thickness, rocker)


def longboard(length: float, width: float, thickness: float, rocker: float) -> Mesh:
    return _shape(_LONG, length, width, thickness, rocker)


def _shape(
    shares: tuple[tuple[float, ...], ...], length: float, width: float, thickness: float, rocker: float
) -> Mesh:
    from scipy.interpolate import PchipInterpolator

    along = np.linspace(0, 1, _RINGS)[:, None]
    half = width / 2 * PchipInterpolator(_STATIONS, shares[0])(along)
    thick = thickness * PchipInterpolator(_STATIONS, shares[1])(along)
    rise = np.maximum(1 - along / _LOWEST, 0) ** 2.6
    rise += _TAIL_ROCKER * np.maximum((along - _LOWEST) / (1 - _LOWEST), 0) ** 2
    angle = np.linspace(0, 2 * np.pi, _AROUND, endpoint=False)
    across = np.cos(angle)
    deck, bottom = (np.sqrt(1 - np.abs(across) ** power) for power in (2.5, 12))
    section = _RAIL + np.where(np.sin(angle) > 0, (1 - _RAIL) * deck, -_RAIL * bottom)
    rings = np.stack(
        np.broadcast_arrays(half * across, rocker * rise + thick * section, length * along), axis=-1
    )
    return lofted(rings)
