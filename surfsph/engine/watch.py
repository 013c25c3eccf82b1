"""The search as an Application sees it, which also knows whether particles have moved since its update."""

import ctypes
import functools
import weakref
from collections.abc import Sequence
from typing import Any

from pysph.base.particle_array import ParticleArray

from . import build
from .search import ClusterSearch


class WatchedSearch(ClusterSearch):
    """With `stock`, one of PySPH's searches, PySPH makes the ghosts of a periodic or mirrored domain.

    Once `watch` has been called, each update keeps the positions and smoothing lengths that it saw.
    """

    watching = False
    small_cells = False  # Whether h outgrew PySPH's cells, which only `update_domain` measures.

    def __init__(
        self, arrays: Sequence[ParticleArray], kernel: Any, dim: int, request: Any, stock: Any = None
    ) -> None:
        self._stock, self._radius_scale = stock, kernel.radius_scale
        self.particles, self.domain = arrays, stock.domain if stock else request.domain
        self.seamless = request.domain is not None and request.domain.manager.is_periodic
        self._started = False  # The stock search has made its ghosts already.
        super().__init__(arrays, kernel, dim, request)
        self._started = True
        if stock is not None:
            self.watch()

    def watch(self) -> None:
        self.watching = True
        self._geometry = [array.get_carray(name).get_npy_array() for array in self.arrays for name in "xyzh"]
        self._measure_cells()
        self._look()

    def update_domain(self) -> None:
        if self._stock is None:
            super().update_domain()
        elif self._started:
            self._stock.update_domain()
        if self.watching:
            self._measure_cells()

    def update(self) -> None:
        super().update()
        if self.watching:
            self._look()

    def _measure_cells(self) -> None:
        size = self._stock.domain.manager.cell_size if self._stock else self._reach()
        self._next_cell_size = size if size >= 1e-6 else 1.0

    def _reach(self) -> float:
        return float(self._radius_scale * max(h.max(initial=0.0) for h in self._geometry[3::4]))

    def _look(self) -> None:
        self._seen = [column.tobytes() for column in self._geometry]
        self._cell_size, self._binned, self._stock_is_current = self._next_cell_size, False, False
        self.small_cells = not self.seamless and self._cell_size < self._reach()

    def is_current(self) -> bool:
        """Whether PySPH's search, updated when this was, would find all neighbours, as this one does."""
        # `startswith` compares with the array's memory, and makes no copy.
        pairs = zip(self._seen, self._geometry, strict=True)
        return not self.small_cells and all(
            len(old) == new.nbytes and old.startswith(new.data) for old, new in pairs
        )

    @functools.cached_property
    def _cells(self) -> tuple[ctypes.CDLL, ctypes.c_void_p]:
        library = build.load('#include "cells.cpp"\n', False)
        library.cells_new.restype = ctypes.c_void_p
        handle = ctypes.c_void_p(library.cells_new())
        weakref.finalize(self, library.cells_free, handle)
        return library, handle

    def cells(self) -> ctypes.c_void_p:
        """The cells (native/cells.hpp) into which PySPH would have put the particles at the last update."""
        library, handle = self._cells
        if not self._binned:
            count = len(self.arrays)
            positions = (ctypes.c_char_p * (3 * count))(
                *(each for n, each in enumerate(self._seen) if n % 4 < 3)
            )
            sizes = (ctypes.c_long * count)(*(len(each) // 8 for each in self._seen[::4]))
            lengths = map(ctypes.c_double, (self._cell_size, self._radius_scale))
            if not library.cells_fill(handle, count, positions, sizes, *lengths):
                raise RuntimeError("The particles are spread over too many cells; the run has diverged.")
            self._binned = True
        return handle

    def spatially_order_particles(self, index: int) -> None:
        if self._stock is None:
            super().spatially_order_particles(index)
        else:
            self._updated_stock().spatially_order_particles(index)

    def _updated_stock(self) -> Any:
        if not self._stock_is_current:
            self._stock.update()
            self._stock_is_current = True
        return self._stock

    def __getattr__(self, name: str) -> Any:
        """PySPH's search answers the rest, such as `get_nearest_particles`."""
        if name.startswith("_") or self._stock is None:
            raise AttributeError(f"the fast engine's search has no attribute {name!r}")
        return getattr(self._updated_stock(), name)
