"""How a hull floats at rest."""

import math

import numpy as np

from .mesh import Mesh
from .rays import bottom_and_deck, spread

_RAYS_ACROSS = 64
_RAYS_ALONG = 200
_TRIMS = np.radians(np.linspace(-20, 20, 41))


def afloat(hull: Mesh, volume: float, centre: np.ndarray) -> tuple[float, float] | None:
    """The trim (rad, nose up) at which a hull rests, and the height (m) of `centre` over the water.

    volume (m³): the water that the hull must displace.
    centre (m): the centre of mass, in the hull's frame.

    Returns None if the hull sinks. The hull is level if no trim within 20° balances it.
    """
    from scipy.optimize import brentq

    floating = _FloatingHull(hull, volume, centre)
    if floating.sinks():
        return None
    arms = np.array([floating.buoyancy_arm(trim) for trim in _TRIMS])
    stable = np.flatnonzero((arms[:-1] >= 0) & (arms[1:] < 0))
    if not len(stable):
        return 0.0, floating.height(0.0)
    most_level = stable[np.abs(_TRIMS[stable]).argmin()]
    trim = brentq(floating.buoyancy_arm, _TRIMS[most_level], _TRIMS[most_level + 1])
    return trim, floating.height(trim)


class _FloatingHull:
    """A hull as upright prisms of equal base, measured from its centre of mass, and the load on it."""

    def __init__(self, hull: Mesh, volume: float, centre: np.ndarray) -> None:
        low, high = hull.bounds
        xs = spread(low[0], high[0], _RAYS_ACROSS)
        zs = spread(low[2], high[2], _RAYS_ALONG)
        bottom, deck = bottom_and_deck(hull, xs, zs)
        solid = np.isfinite(bottom)
        self._bottom = bottom[solid] - centre[1]
        self._deck = deck[solid] - centre[1]
        self._aft = np.broadcast_to(zs - centre[2], solid.shape)[solid]
        base_area = (xs[1] - xs[0]) * (zs[1] - zs[0])
        self._wet_length = volume / base_area  # The prisms' lengths under water must add up to this.
        self._beyond_reach = np.abs(hull.bounds - centre).sum()

    def sinks(self) -> bool:
        return bool(self._wet_length >= (self._deck - self._bottom).sum())

    def height(self, trim: float) -> float:
        """The height of the centre of mass over the water, at which the hull bears its load."""
        from scipy.optimize import brentq

        def excess(height: float) -> float:
            return (self._waterline(trim, height) - self._bottom).sum() - self._wet_length

        return brentq(excess, -self._beyond_reach, self._beyond_reach)

    def buoyancy_arm(self, trim: float) -> float:
        """How far the buoyancy acts ahead of the centre of mass, when the hull bears its load."""
        top = self._waterline(trim, self.height(trim))
        behind = self._aft * math.cos(trim) + (top + self._bottom) / 2 * math.sin(trim)
        return -float((top - self._bottom) @ behind) / self._wet_length

    def _waterline(self, trim: float, height: float) -> np.ndarray:
        """The y up to which each prism is under water."""
        surface = (self._aft * math.sin(trim) - height) / math.cos(trim)
        return np.asarray(np.clip(surface, self._bottom, self._deck))
