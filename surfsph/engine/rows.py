"""Adds and removes a few points of a large ParticleArray in microseconds.

PySPH's own methods for that pass over the whole array, which at every step costs more than the physics.
"""

from __future__ import annotations

import ctypes
import functools
from collections.abc import Mapping
from ctypes import c_int, c_long, c_void_p

import numpy as np
from pysph.base.particle_array import ParticleArray

from . import build
from .storage import Views


@functools.cache
def _library() -> ctypes.CDLL:
    library = build.load('#include "rows.cpp"\n', double=False)
    library.rows_outside.argtypes = (c_void_p, c_int, c_void_p, c_int, c_void_p)
    library.rows_outside.restype = c_long
    library.rows_copy.argtypes = (c_void_p, c_long, c_void_p, c_void_p, c_long, c_void_p, c_int)
    library.rows_fill.argtypes = (c_void_p, c_long, c_void_p, c_long, c_void_p, c_int)
    return library


class Rows:
    """The points of one array as rows. `rows["x"]` is a column, and stays valid as rows come and go."""

    def __init__(self, array: ParticleArray) -> None:
        self.array = array
        names = sorted(array.properties)
        self.columns = {name: array.get_carray(name).get_npy_array() for name in names}
        self._views = Views([(array, name) for name in names])
        sizes = [self.columns[name].itemsize * array.stride.get(name, 1) for name in names]
        self._layout = list(zip(names, sizes, strict=True))
        self._bytes = (c_int * len(sizes))(*sizes)
        self._room = 0

    def __getitem__(self, name: str) -> np.ndarray:
        return self.columns[name]

    def __len__(self) -> int:
        return len(self.columns["tag"])

    def resize(self, count: int) -> None:
        """Set the number of points, all of which are then real."""
        if count > self._room:
            # An array grows by exactly what is asked, and would be copied at every step.
            self._room = count + count // 8 + 64
            for name, column in self.array.properties.items():
                column.reserve(self._room * self.array.stride.get(name, 1))
        self.array.resize(count)
        self.array.set_num_real_particles(count)

    def drop_copies(self) -> None:
        """Drop the periodic images and other ranks' points, which PySPH keeps at the end."""
        if len(self) != self.array.num_real_particles:
            self.resize(self.array.num_real_particles)

    def append(self, source: Rows, rows: np.ndarray) -> slice:
        """Copy rows from an array with the same properties; returns where they now are."""
        if source._layout != self._layout:
            raise ValueError(f"{source.array.name!r} and {self.array.name!r} differ in their properties.")
        first = len(self)
        self.resize(first + len(rows))
        _library().rows_copy(
            self._views.table, first, source._views.table, _as_longs(rows), len(rows),
            self._bytes, len(self._bytes),
        )  # fmt: skip
        return slice(first, first + len(rows))

    def remove(self, rows: np.ndarray) -> None:
        """Remove rows, given in ascending order. The last points take their places."""
        table, sizes = self._views.table, self._bytes
        _library().rows_fill(table, len(self), _as_longs(rows), len(rows), sizes, len(sizes))
        self.resize(len(self) - len(rows))


class Watch:
    """Finds the rows in which some property is NaN or has left its range."""

    def __init__(self, rows: Rows, limits: Mapping[str, tuple[float, float]], threads: int) -> None:
        self._rows, self._threads = rows, threads
        self._views = Views([(rows.array, name) for name in limits])
        self._limits = (ctypes.c_double * (2 * len(limits)))(*(v for pair in limits.values() for v in pair))
        self._found = np.empty(0, c_long)
        self._address = 0

    def outside(self) -> np.ndarray:
        if len(self._found) < len(self._rows):
            self._found = np.empty(2 * len(self._rows), c_long)
            self._address = self._found.ctypes.data
        table = self._views.table
        count = _library().rows_outside(table, len(table), self._limits, self._threads, self._address)
        return self._found[:count].copy()


def _as_longs(rows: np.ndarray) -> bytes:
    return rows.astype(c_long, copy=False).tobytes()
