"""A level board's hull, without its fins: its outline, bottom and deck on a fine grid."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .mesh import Mesh, MeshError
from .rays import bottom_and_deck, median, spread

_ACROSS, _ALONG = 96, 128
_MOST_LAYERS = 100  # Of surface over a point, on average. Each takes memory along every ray.
_FIN = 11  # Rays in a window across the board. What covers less than half of them is a fin.


class Survey:
    """`bottom` and `deck` are indexed [x, z] as `xs` and `zs` are, and are NaN beside the board."""

    def __init__(self, mesh: Mesh) -> None:
        self._mesh = mesh
        low, high = mesh.bounds
        if np.abs(mesh.normals()[:, 1]).sum() > _MOST_LAYERS * np.prod((high - low)[::2]):
            raise MeshError(f"the mesh is not shaped like a board: it has over {_MOST_LAYERS} layers")
        self.xs, self.zs = spread(low[0], high[0], _ACROSS), spread(low[2], high[2], _ALONG)
        maps = np.array(bottom_and_deck(mesh, self.xs, self.zs))
        self.solid = np.isfinite(maps[0])
        if self.solid.mean() < 0.05 or self.solid.any(axis=0).sum() < _ALONG // 16:
            raise MeshError("the mesh is not shaped like a board: seen from above, it is nearly all gaps")
        padded = np.pad(maps, ((0, 0), (_FIN // 2,) * 2, (0, 0)), constant_values=np.nan)
        windows = sliding_window_view(padded, _FIN, axis=1)
        # A window narrows on both sides near a rail, whose curve a lopsided one would flatten.
        self.bottom, self.deck = median(np.where(np.isnan(windows[..., ::-1]), np.nan, windows))
        self.bottom[~self.solid] = self.deck[~self.solid] = np.nan
        self.thickness = float(np.nanmax(self.deck - self.bottom))
        if not self.thickness > 0:
            raise MeshError("the mesh has no inside: it is a sheet with no thickness")

    def heights(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far each point is above the bottom and above the deck, at the nearest ray."""
        i, k = (
            np.rint((points[:, axis] - line[0]) / (line[1] - line[0])).astype(int).clip(0, len(line) - 1)
            for axis, line in ((0, self.xs), (2, self.zs))
        )
        return points[:, 1] - self.bottom[i, k], points[:, 1] - self.deck[i, k]

    def protrusions(self) -> tuple[np.ndarray, np.ndarray]:
        """The vertices that stand well clear of the bottom, and those that stand clear of the deck."""
        vertices = self._mesh.vertices
        over_bottom, over_deck = self.heights(vertices)
        return vertices[over_bottom < -0.6 * self.thickness], vertices[over_deck > 0.6 * self.thickness]

    def rings(self, across: int = 15, along: int = 64) -> np.ndarray:
        """Sections for pictures, indexed [z, point, axis]: the bottom towards +x, and back over the deck."""
        rows = np.flatnonzero(self.solid.any(axis=0))
        share = (1 - np.cos(np.linspace(0, np.pi, across))) / 2
        rings = []
        for row in rows[np.linspace(0, len(rows) - 1, along).round().astype(int)]:
            hit = self.solid[:, row]
            xs, half_step = self.xs[hit], (self.xs[1] - self.xs[0]) / 2
            x = xs[0] - half_step + share * (np.ptp(xs) + 2 * half_step)
            bottom, deck = (np.interp(x, xs, side[hit, row]) for side in (self.bottom, self.deck))
            rings.append(
                np.c_[np.r_[x, x[::-1]], np.r_[bottom, deck[::-1]], np.full(2 * across, self.zs[row])]
            )
        rings[0][:, 2], rings[-1][:, 2] = self._mesh.bounds[:, 2]
        return np.array(rings)
