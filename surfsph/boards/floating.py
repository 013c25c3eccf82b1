"""How a hull floats at rest."""

import math

import numpy as np

from .mesh import Mesh
from .rays import bottom_and_deck, spread

_ACROSS, _ALONG = 64, 200
_TRIMS = np.radians(np.linspace(-20, 20, 41))


def afloat(hull: Mesh, volume: float, centre: np.ndarray) -> tuple[float, float] | None:
    """The trim (rad, nose up) and the height of `centre` over the water, at which it displaces `volume`.

    None if the hull sinks. It is level if no trim within 20° balances it.
    """
    from scipy.optimize import brentq

    low, high = hull.bounds
    xs, zs = spread(low[0], high[0], _ACROSS), spread(low[2], high[2], _ALONG)
    bottom, deck = (side - centre[1] for side in bottom_and_deck(hull, xs, zs))
    solid = np.isfinite(bottom)
    bottom, deck, aft = bottom[solid], deck[solid], np.broadcast_to(zs - centre[2], solid.shape)[solid]
    wanted = volume / ((xs[1] - xs[0]) * (zs[1] - zs[0]))
    if wanted >= (deck - bottom).sum():
        return None

    def balance(trim: float) -> tuple[float, float]:
        """The centre's height, and how far the buoyancy acts ahead of it."""
        cos, sin = math.cos(trim), math.sin(trim)

        def waterline(height: float) -> np.ndarray:
            return np.asarray(np.clip((aft * sin - height) / cos, bottom, deck))

        far = np.abs(hull.bounds - centre).sum()
        height = brentq(lambda each: (waterline(each) - bottom).sum() - wanted, -far, far)
        top = waterline(height)
        return height, -float((top - bottom) @ (aft * cos + (top + bottom) / 2 * sin)) / wanted

    arms = np.array([balance(trim)[1] for trim in _TRIMS])
    stable = np.flatnonzero((arms[:-1] >= 0) & (arms[1:] < 0))
    if not len(stable):
        return 0.0, balance(0.0)[0]
    first = stable[np.abs(_TRIMS[stable]).argmin()]
    trim = brentq(lambda each: balance(each)[1], *_TRIMS[first : first + 2])
    return trim, balance(trim)[0]
