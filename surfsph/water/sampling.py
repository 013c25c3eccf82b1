"""Measures particles of water at given places, as SPH interpolates. It acts on nothing.

With V = m/ρ a particle's volume and W the kernel, the fill Σ V W is 1 in water, ½ on a flat surface and 0 in
air. A value is the mean Σ f V W / Σ V W (Shepard 1968), and the surface is the highest place at a fill of ½.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..backends import Serial
from .water import Sample

_CHUNK = 20_000  # Places at a time, which bounds the memory for their pairs.


class Sampler:
    """`column(name)` gives a property of this process's water. All processes sample the same places."""

    def __init__(
        self, column: Callable[[str], np.ndarray], kernel: Any, periods: Sequence[float], backend: Serial
    ) -> None:
        self._periods, self._h, self._total = np.array(periods), column("h"), backend.total
        self._tree = self._tree_of(np.column_stack([column(key) for key in "xyz"]))
        self._values = np.column_stack([np.ones_like(self._h), *map(column, "uvwp")])
        self._values *= (column("m") / column("rho") / self._h**kernel.dim)[:, None]
        own = [
            values.max(initial=-np.inf)
            for each in (self._h, self._tree.data[:, 1])
            for values in (each, -each)
        ]
        most_h, least_h, self._top, self._bottom = np.max(backend.gather_numbers(own), axis=0) * (
            1,
            -1,
            1,
            -1,
        )
        self._reach, self._step = kernel.radius_scale * most_h, least_h / 2
        self._q = np.linspace(0, kernel.radius_scale, 1001)
        self._w = np.array([kernel.kernel(rij=q, h=1.0) for q in self._q])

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
        weights = np.interp(pairs["v"] / self._h[pairs["j"]], self._q, self._w, right=0)
        terms = self._values[pairs["j"]].T * weights
        return self._total(np.column_stack([np.bincount(pairs["i"], term, len(places)) for term in terms]))

    def _surface(self, places: np.ndarray) -> np.ndarray:
        """Goes down from above the water, until the fill under each place has passed a half."""
        surface, above, dry = np.full(len(places), np.nan), np.zeros(len(places)), np.arange(len(places))
        for y in np.arange(self._top + self._reach, self._bottom, -self._step):
            if not len(dry):
                break
            fill = self._sums(places[dry] * (1, 0, 1) + (0, y, 0))[:, 0]
            wet = fill >= 0.5
            surface[dry[wet]] = y + self._step * (fill[wet] - 0.5) / (fill - above[dry])[wet]
            above[dry], dry = fill, dry[~wet]
        return surface

    def sample(self, places: np.ndarray) -> Sample:
        chunks = np.array_split(places, len(places) // _CHUNK + 1)
        fill, u, v, w, p = np.vstack([self._sums(chunk) for chunk in chunks]).T
        fill = np.where(fill > 0, fill, np.nan)
        surface = np.concatenate([self._surface(chunk) for chunk in chunks])
        return Sample(np.column_stack([u, v, w]) / fill[:, None], p / fill, surface)
