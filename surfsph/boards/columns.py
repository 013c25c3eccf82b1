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

_RAYS = 5  # along each side of a column


@dataclass(frozen=True, eq=False)
class Columns:
    """`thin` marks the particles that were added only to keep water out."""

    points: np.ndarray
    thin: np.ndarray
    feet: np.ndarray  # The lowest particle of each column.
    thin_share: float  # of the columns


def fill_columns(mesh: Mesh, dx: float, least: int) -> Columns:
    """Columns of at least `least` particles."""
    lines, rays = [], []
    for low, high in mesh.bounds.T[::2]:
        count = cells(high - low, dx)
        span = (low + high - count * dx) / 2, (low + high + count * dx) / 2
        lines.append(spread(*span, count))
        rays.append(spread(*span, count * _RAYS))
    shape = len(lines[0]), len(lines[1])
    bottom, deck = (
        side.reshape(shape[0], _RAYS, shape[1], _RAYS).swapaxes(1, 2).reshape(*shape, -1)
        for side in bottom_and_deck(mesh, *rays)
    )
    cover = np.isfinite(bottom).mean(axis=-1)
    # Where no cell of a row is half covered, its fullest stay, or a pointed nose would vanish.
    kept = (cover > 0) & (cover >= np.minimum(0.5, 0.9 * cover.max(axis=0)))
    # The median passes over a fin, which covers only a little of a cell.
    base, layers = median(bottom[kept]), np.floor(median((deck - bottom)[kept]) / dx + 0.5 + 1e-9).astype(int)
    i, k = np.nonzero(kept)
    feet = np.c_[lines[0][i], base + dx / 2, lines[1][k]]
    column, layer = np.nonzero(
        np.arange(max(least, layers.max(initial=0))) < np.maximum(layers, least)[:, None]
    )
    points = feet[column] + layer[:, None] * (0, dx, 0)
    return Columns(
        points, layer >= layers[column], feet, float(np.mean(layers < least)) if len(feet) else 1.0
    )
