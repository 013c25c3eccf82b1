"""Measures particles of water at given places, as SPH interpolates. It acts on nothing.

With V = m/ρ a particle's volume and W the kernel, the fill Σ V W is 1 in water, ½ on a flat surface and 0 in
air. A value is the mean Σ f V W / Σ V W (Shepard 1968), and the surface is the highest place at a fill of ½.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..backends import Serial
from .interface import Sample

_CHUNK = 20_000  # How many places are sampled at a time, which bounds the memory for their pairs.


class Sampler:
    """`column(name)` gives a property of this process's water. All processes sample the same places."""

    def __init__(
        self, column: Callable[[str], np.ndarray], kernel: Any, periods: Sequence[float], backend: Serial
    ) -> None:
        self._periods = np.array(periods)
        self._backend = backend
        self._h = column("h")
        self._tree = self._tree_of(np.column_stack([column("x"), column("y"), column("z")]))
        # Each particle's f V / h^dim, for f = 1, u, v, w and p.
        self._values = np.column_stack([np.ones_like(self._h), *map(column, "uvwp")])
        self._values *= (column("m") / column("rho") / self._h**kernel.dim)[:, None]
        least_h, most_h = self._range_on_all_ranks(self._h)
        self._bottom, self._top = self._range_on_all_ranks(self._tree.data[:, 1])
        self._reach = kernel.radius_scale * most_h
        self._step = least_h / 2
        # A table of the kernel, for h = 1.
        self._table_q = np.linspace(0, kernel.radius_scale, 1001)
        self._table_w = np.array([kernel.kernel(rij=q, h=1.0) for q in self._table_q])

    def sample(self, places: np.ndarray) -> Sample:
        chunks = np.array_split(places, len(places) // _CHUNK + 1)
        fill, u, v, w, pressure = np.vstack([self._sums(chunk) for chunk in chunks]).T
        fill = np.where(fill > 0, fill, np.nan)
        surface = np.concatenate([self._surface(chunk) for chunk in chunks])
        return Sample(np.column_stack([u, v, w]) / fill[:, None], pressure / fill, surface)

    def _range_on_all_ranks(self, values: np.ndarray) -> tuple[float, float]:
        own = [values.min(initial=np.inf), values.max(initial=-np.inf)]
        lows, highs = np.transpose(self._backend.gather_numbers(own))
        return lows.min(), highs.max()

    def _tree_of(self, places: np.ndarray) -> Any:
        from scipy.spatial import cKDTree  # It is slow to load, and most rides never sample.

        places = places.copy()
        for axis in np.flatnonzero(self._periods):
            # The first remainder can round up to the period itself.
            places[:, axis] = places[:, axis] % self._periods[axis] % self._periods[axis]
        return cKDTree(places, boxsize=self._periods, balanced_tree=False, compact_nodes=False)

    def _sums(self, places: np.ndarray) -> np.ndarray:
        """Σ f V W for f = 1, u, v, w and p, with a row for each place."""
        pairs = self._tree_of(places).sparse_distance_matrix(self._tree, self._reach, output_type="ndarray")
        place = pairs["i"]
        particle = pairs["j"]
        weights = np.interp(pairs["v"] / self._h[particle], self._table_q, self._table_w, right=0)
        terms = self._values[particle].T * weights
        own_sums = np.column_stack([np.bincount(place, term, len(places)) for term in terms])
        return self._backend.total(own_sums)

    def _surface(self, places: np.ndarray) -> np.ndarray:
        """Go down from above the water, until the fill under each place has passed a half."""
        surface = np.full(len(places), np.nan)
        fill_above = np.zeros(len(places))
        dry = np.arange(len(places))
        for y in np.arange(self._top + self._reach, self._bottom, -self._step):
            if not len(dry):
                break
            fill = self._sums(places[dry] * (1, 0, 1) + (0, y, 0))[:, 0]
            is_wet = fill >= 0.5
            gain = fill - fill_above[dry]
            surface[dry[is_wet]] = y + self._step * (fill[is_wet] - 0.5) / gain[is_wet]
            fill_above[dry] = fill
            dry = dry[~is_wet]
        return surface
