"""The particles that stand for a shaped board in the water.

They stand in upright columns, a spacing apart. Each column starts on the board's true bottom, so the
water planes on a smooth surface and not on a staircase. Where the board is too thin to keep the water
on its two sides apart, the column runs on above the deck.
"""

from dataclasses import dataclass

import numpy as np

from ..config.size import cells
from .mesh import Mesh
from .rays import bottom_and_deck, median, spread

_RAYS = 5  # So many rays along each side of a column's square cell find the solid in it.
_MOST_RAYS = 500_000  # So many are cast at once, which bounds the memory.


@dataclass(frozen=True, eq=False)
class Columns:
    """A board's particles, in the frame of its mesh.

    points (m): every particle, of shape (particles, 3).
    thin: whether each particle was added only to keep water out.
    feet (m): the lowest particle of each column, of shape (columns, 3).
    thin_share: the share of the columns that have such added particles.
    """

    points: np.ndarray
    thin: np.ndarray
    feet: np.ndarray
    thin_share: float


def fill_columns(mesh: Mesh, dx: float, least: int) -> Columns:
    """Fill a level board with particles `dx` apart, in columns of at least `least` particles."""
    low, high = mesh.bounds
    xs, ray_xs = _cell_centres_and_rays(low[0], high[0], dx)
    zs, ray_zs = _cell_centres_and_rays(low[2], high[2], dx)
    cover = np.empty((len(xs), len(zs)))
    base = np.empty_like(cover)
    thickness = np.empty_like(cover)
    rows_at_once = max(1, _MOST_RAYS // (len(ray_xs) * _RAYS))
    for first in range(0, len(zs), rows_at_once):
        rows = slice(first, first + rows_at_once)
        bottom, deck = bottom_and_deck(mesh, ray_xs, ray_zs[_RAYS * rows.start : _RAYS * rows.stop])
        cover[:, rows] = np.isfinite(_by_cell(bottom)).mean(axis=-1)
        # The median passes over a fin, which covers only a little of a cell.
        base[:, rows] = median(_by_cell(bottom))
        thickness[:, rows] = median(_by_cell(deck - bottom))

    # Where no cell of a row is half covered, its fullest stay, or a pointed nose would vanish.
    enough_cover = np.minimum(0.5, 0.9 * cover.max(axis=0))
    kept = (cover > 0) & (cover >= enough_cover)
    solid_layers = np.floor(thickness[kept] / dx + 0.5 + 1e-9).astype(int)
    i, k = np.nonzero(kept)
    feet = np.c_[xs[i], base[kept] + dx / 2, zs[k]]

    layers = np.maximum(solid_layers, least)
    column, layer = np.nonzero(np.arange(layers.max(initial=least)) < layers[:, None])
    points = feet[column] + layer[:, None] * (0, dx, 0)
    thin = layer >= solid_layers[column]
    thin_share = float(np.mean(solid_layers < least)) if len(feet) else 1.0
    return Columns(points, thin, feet, thin_share)


def _cell_centres_and_rays(low: float, high: float, dx: float) -> tuple[np.ndarray, np.ndarray]:
    """Along one axis, the centres of the cells that cover a span evenly, and the places of their rays."""
    count = cells(high - low, dx)
    start = (low + high - count * dx) / 2
    end = (low + high + count * dx) / 2
    return spread(start, end, count), spread(start, end, count * _RAYS)


def _by_cell(heights: np.ndarray) -> np.ndarray:
    """A map over the rays, [x, z], as one that is indexed [cell in x, cell in z, ray in the cell]."""
    across = heights.shape[0] // _RAYS
    along = heights.shape[1] // _RAYS
    return heights.reshape(across, _RAYS, along, _RAYS).swapaxes(1, 2).reshape(across, along, -1)
