"""The search as an Application sees it, which also knows whether particles have moved since its update."""

import ctypes
import functools
import weakref
from collections.abc import Sequence
from ctypes import c_char_p, c_double, c_int, c_long, c_void_p
from typing import Any

import numpy as np
from pysph.base.particle_array import ParticleArray

from . import build
from .search import ClusterSearch, SearchRequest
from .stock_search import StockSearch
from .structs import layout_checks

# In place of cells that would be smaller than the first, PySPH's search takes the second.
_SMALLEST_CELL_SIZE = 1e-6
_FALLBACK_CELL_SIZE = 1.0

_BYTES_PER_DOUBLE = ctypes.sizeof(c_double)


class _SeenPositions(ctypes.Structure):
    """The struct `SeenPositions` of native/cells.cpp."""

    _fields_ = (
        ("coordinates", c_char_p * 3),
        ("count", c_long),
    )


class WatchedSearch(ClusterSearch):
    """A ClusterSearch that can tell what PySPH's search would find in its place.

    The two differ if particles move or grow between an update and a loop over pairs. Once `watch` has been
    called, each update keeps the positions and smoothing lengths that it saw.

    Args:
        stock: one of PySPH's searches, or None. With one, PySPH makes the ghosts of a periodic or
            mirrored domain. The other arguments are ClusterSearch's.

    Attributes:
        seamless: whether the domain is periodic with no ghost particles.
        watching: whether `watch` has been called.
        small_cells: whether h has outgrown PySPH's cells, whose size only `update_domain` measures.
    """

    stock: StockSearch | None = None
    watching = False
    small_cells = False
    _cells_are_filled = False  # They catch up with the last update only when something asks for them.

    def __init__(
        self,
        arrays: Sequence[ParticleArray],
        kernel: Any,
        dim: int,
        request: SearchRequest,
        stock: StockSearch | None = None,
    ) -> None:
        self.stock = stock
        self._radius_scale = kernel.radius_scale
        self.particles = arrays
        self.domain = request.domain if stock is None else stock.domain
        self.seamless = request.domain is not None and request.domain.manager.is_periodic
        # ClusterSearch starts with `update_domain`, but the stock search has made its ghosts already.
        self._is_set_up = False
        super().__init__(arrays, kernel, dim, request)
        self._is_set_up = True
        if stock is not None:
            self.watch()

    def watch(self) -> None:
        """Keep the present positions and smoothing lengths, and from here on those of each update."""
        if self.watching:
            return
        self.watching = True
        self._h_columns = [_numpy_column(array, "h") for array in self.arrays]
        position_columns = []
        for array in self.arrays:
            position_columns += [_numpy_column(array, name) for name in "xyz"]
        self._watched_columns = position_columns + self._h_columns
        self._sorted_columns = self._present_columns()
        if self.stock is None:
            self._measure_cells()
            self._remember(self._sorted_columns, self._next_cell_size)
        else:  # Particles may have moved since PySPH's search was updated.
            self._remember(self.stock.seen.columns, self.stock.seen.cell_size)
            if self._seen_columns == self._sorted_columns:
                self._sorted_columns = self._seen_columns

    def update_domain(self) -> None:
        if self.stock is None:
            super().update_domain()
            if self.watching:
                self._measure_cells()
        elif self._is_set_up:
            self.stock.domain.update()

    def update(self) -> None:
        super().update()
        if not self.watching:
            return
        self._sorted_columns = self._present_columns()
        if self.stock is None:
            self._remember(self._sorted_columns, self._next_cell_size)
        else:
            self.stock.owe_update(self._sorted_columns)
            self._remember(self._sorted_columns, self.stock.seen.cell_size)

    def is_current(self) -> bool:
        """Whether PySPH's search, updated when this was, would find all neighbours, as this one does."""
        if self.small_cells or self._seen_columns is not self._sorted_columns:
            return False
        for seen, column in zip(self._seen_columns, self._watched_columns, strict=True):
            # `startswith` compares with the array's memory, and makes no copy.
            if len(seen) != column.nbytes or not seen.startswith(column.data):
                return False
        return True

    def is_lost(self) -> bool:
        """Whether so much has changed that not even `cells` find what the stock search does.

        They repeat a linked list with no cache. That would also find particles that have been removed.
        """
        if self.stock is None:
            return False
        if not self.stock.is_linked_list or self.stock.has_cache():
            return not self.is_current()
        columns = zip(self._seen_columns, self._watched_columns, strict=True)
        return any(len(seen) > column.nbytes for seen, column in columns)

    def cells(self) -> c_void_p:
        """Return the `Cells` (native/cells.hpp) into which PySPH would have sorted at the last update."""
        library, handle = self._cells_library_and_handle
        if not self._cells_are_filled:
            positions = self._seen_positions()
            if not library.cells_fill(handle, positions, len(positions), self._cell_size, self._radius_scale):
                raise RuntimeError("The particles are spread over too many cells; the run has diverged.")
            self._cells_are_filled = True
        return handle

    def spatially_order_particles(self, index: int) -> None:
        if self.stock is None:
            super().spatially_order_particles(index)
        else:
            self.stock.catch_up()
            self.stock.search.spatially_order_particles(index)

    def __getattr__(self, name: str) -> Any:
        """Let PySPH's search answer for what this one lacks, such as `get_nearest_particles`."""
        if name.startswith("_") or self.stock is None:
            raise AttributeError(f"the fast engine's search has no attribute {name!r}")
        self.stock.catch_up()
        return getattr(self.stock.search, name)

    def _measure_cells(self) -> None:
        """Find the size that PySPH's cells would have from the next update on."""
        size = self._longest_reach()
        self._next_cell_size = size if size >= _SMALLEST_CELL_SIZE else _FALLBACK_CELL_SIZE

    def _longest_reach(self) -> float:
        largest_h = max(h.max(initial=0.0) for h in self._h_columns)
        return float(self._radius_scale * largest_h)

    def _present_columns(self) -> list[bytes]:
        return [column.tobytes() for column in self._watched_columns]

    def _remember(self, columns: list[bytes], cell_size: float) -> None:
        """Keep what PySPH's search would have seen at its last update."""
        self._seen_columns = columns
        self._cell_size = cell_size
        self._cells_are_filled = False
        self.small_cells = not self.seamless and self._cell_size < self._longest_reach()

    def _seen_positions(self) -> "ctypes.Array[_SeenPositions]":
        positions = (_SeenPositions * len(self.arrays))()
        for index, entry in enumerate(positions):
            x, y, z = self._seen_columns[3 * index : 3 * index + 3]
            entry.coordinates = (x, y, z)
            entry.count = len(x) // _BYTES_PER_DOUBLE
        return positions

    @functools.cached_property
    def _cells_library_and_handle(self) -> tuple[ctypes.CDLL, c_void_p]:
        source = '#include "cells.cpp"\n' + layout_checks(_SeenPositions, "SeenPositions")
        library = build.load(source, double=False)
        library.cells_new.restype = c_void_p
        library.cells_fill.argtypes = (c_void_p, c_void_p, c_int, c_double, c_double)
        handle = c_void_p(library.cells_new())
        weakref.finalize(self, library.cells_free, handle)
        return library, handle


def _numpy_column(array: ParticleArray, name: str) -> np.ndarray:
    """Return a property's values for all particles, as an array that follows when they come and go."""
    return array.get_carray(name).get_npy_array()
