"""A level board's hull, without its fins: its outline, bottom and deck on a fine grid."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .mesh import Mesh, MeshError
from .rays import bottom_and_deck, median, spread

_RAYS_ACROSS = 96
_RAYS_ALONG = 128
_MOST_LAYERS = 100  # The layers of surface over a point, on average. Each takes memory along every ray.
_FIN_WINDOW = 11  # Whatever covers less than half of so many rays across the board is a fin.
_PROTRUSION = 0.6  # A vertex protrudes if it is clear of the hull by this share of the thickness.


def check_layers(mesh: Mesh) -> None:
    """Refuse a level mesh that would take too much memory to cast rays through."""
    width, _, length = mesh.extents
    area_from_above = np.abs(mesh.normals()[:, 1]).sum()
    if area_from_above > _MOST_LAYERS * (width * length):
        raise MeshError(f"the mesh is not shaped like a board: it has over {_MOST_LAYERS} layers")


class Survey:
    """The bottom and the deck of a board that lies along z, as upright rays find them.

    Lengths are in the mesh's unit. Raises MeshError if the mesh is nothing like a board.

    xs, zs: the places of the rays.
    solid: whether each ray meets the board, indexed [x, z].
    bottom, deck: the y of each surface without its fins, indexed [x, z], and NaN beside the board.
    thickness: the greatest distance from the bottom to the deck.
    """

    def __init__(self, mesh: Mesh) -> None:
        self._mesh = mesh
        check_layers(mesh)
        low, high = mesh.bounds
        self.xs = spread(low[0], high[0], _RAYS_ACROSS)
        self.zs = spread(low[2], high[2], _RAYS_ALONG)
        bottom, deck = bottom_and_deck(mesh, self.xs, self.zs)
        self.solid = np.isfinite(bottom)
        if self.solid.mean() < 0.05 or len(self.solid_rows()) < _RAYS_ALONG // 16:
            raise MeshError("the mesh is not shaped like a board: seen from above, it is nearly all gaps")

        self.bottom = _without_fins(bottom)
        self.deck = _without_fins(deck)
        self.thickness = float(np.nanmax(self.deck - self.bottom))
        if not self.thickness > 0:
            raise MeshError("the mesh has no inside: it is a sheet with no thickness")

    def solid_rows(self) -> np.ndarray:
        """The indices of the `zs` at which any ray meets the board."""
        return np.flatnonzero(self.solid.any(axis=0))

    def heights(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far each of the (n, 3) points is above the bottom and above the deck, at the nearest ray."""
        x, y, z = points.T
        i = _nearest(self.xs, x)
        k = _nearest(self.zs, z)
        return y - self.bottom[i, k], y - self.deck[i, k]

    def protrusions(self) -> tuple[np.ndarray, np.ndarray]:
        """The vertices that stand well clear of the bottom, and those that stand well clear of the deck."""
        vertices = self._mesh.vertices
        over_bottom, over_deck = self.heights(vertices)
        clearance = _PROTRUSION * self.thickness
        return vertices[over_bottom < -clearance], vertices[over_deck > clearance]

    def rings(self, across: int = 15, along: int = 64) -> np.ndarray:
        """The hull as `along` cross-sections, indexed [z, point, axis].

        Each has `across` points on the bottom towards +x, and then as many on the way back over the deck.
        """
        rows = self.solid_rows()
        picked = np.linspace(0, len(rows) - 1, along).round().astype(int)
        shares = (1 - np.cos(np.linspace(0, np.pi, across))) / 2  # These are closest at the rails.
        rings = np.array([self._ring(row, shares) for row in rows[picked]])
        low, high = self._mesh.bounds
        rings[0, :, 2] = low[2]
        rings[-1, :, 2] = high[2]
        return rings

    def _ring(self, row: int, shares: np.ndarray) -> np.ndarray:
        """The cross-section at one row of rays, with points at these shares of its width."""
        hit = self.solid[:, row]
        xs = self.xs[hit]
        half_step = (self.xs[1] - self.xs[0]) / 2
        x = xs[0] - half_step + shares * (np.ptp(xs) + 2 * half_step)
        bottom = np.interp(x, xs, self.bottom[hit, row])
        deck = np.interp(x, xs, self.deck[hit, row])
        return np.c_[np.r_[x, x[::-1]], np.r_[bottom, deck[::-1]], np.full(2 * len(x), self.zs[row])]


def _without_fins(heights: np.ndarray) -> np.ndarray:
    """The running median across the board of a map that is indexed [x, z]. Misses stay NaN."""
    reach = _FIN_WINDOW // 2
    padded = np.pad(heights, ((reach, reach), (0, 0)), constant_values=np.nan)
    windows = sliding_window_view(padded, _FIN_WINDOW, axis=0)
    # A window narrows on both sides near a rail, whose curve a lopsided one would flatten.
    opposite_is_a_miss = np.isnan(windows[..., ::-1])
    smooth = median(np.where(opposite_is_a_miss, np.nan, windows))
    smooth[~np.isfinite(heights)] = np.nan
    return smooth


def _nearest(line: np.ndarray, places: np.ndarray) -> np.ndarray:
    """For each place, the index of the nearest of the evenly spaced values in `line`."""
    steps = (places - line[0]) / (line[1] - line[0])
    return np.asarray(np.rint(steps).astype(int).clip(0, len(line) - 1))
