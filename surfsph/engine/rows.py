"""Adds and removes a few particles of a large ParticleArray in microseconds.

PySPH's own methods for that pass over the whole array, which at every step costs more than the physics.
"""

import ctypes
import functools
from collections.abc import Mapping
from ctypes import c_double, c_int, c_long, c_void_p

import numpy as np
from pysph.base.particle_array import ParticleArray

from . import build
from .storage import Views

UNSAVED = "unsaved_"  # Starts the name of a constant that never changes, and that no file needs to hold.


@functools.cache
def _library() -> ctypes.CDLL:
    library = build.load('#include "rows.cpp"\n', double=False)
    library.rows_outside.argtypes = (c_void_p, c_int, c_void_p, c_void_p, c_void_p)
    library.rows_outside.restype = c_long
    library.rows_remove.argtypes = (c_void_p, c_void_p, c_long)
    library.rows_sort.argtypes = (c_void_p, c_void_p, c_int)
    library.rows_sum.argtypes = (c_void_p, c_int, c_long, c_void_p)
    return library


class _Table(ctypes.Structure):
    _fields_ = (("columns", c_void_p), ("bytes", c_void_p), ("width", c_int), ("count", c_long))


class Rows:
    """The particles of one array as rows. `rows["x"]` is a column, and stays valid as rows come and go."""

    def __init__(self, array: ParticleArray) -> None:
        self.array = array
        names = sorted(array.properties)
        self.columns = {name: array.get_carray(name).get_npy_array() for name in names}
        self.sizes = {name: self.columns[name].itemsize * array.stride.get(name, 1) for name in names}
        self._carrays = [(array.get_carray(name), array.stride.get(name, 1)) for name in names]
        self._views = Views([(array, name) for name in names])
        self._bytes = (c_int * len(names))(*self.sizes.values())
        self._table = _Table(ctypes.addressof(self._views.table), ctypes.addressof(self._bytes), len(names))
        self._tags = self.columns["tag"]
        self._room = len(self._tags)
        self._summed: dict[tuple[str, ...], Views] = {}

    def __getitem__(self, name: str) -> np.ndarray:
        return self.columns[name]

    def __len__(self) -> int:
        return len(self._tags)

    def reserve(self, count: int) -> None:
        if count > self._room:
            # An array grows by exactly what is asked, and would be copied at every step.
            self._room = count + count // 8 + 64
            for column, stride in self._carrays:
                column.reserve(self._room * stride)

    def resize(self, count: int) -> None:
        """Set the number of particles, all of which are then real."""
        self.reserve(count)
        for column, stride in self._carrays:
            column.resize(count * stride)
        self.array.set_num_real_particles(count)

    def add_copies(self, count: int, tag: int) -> None:
        """Add rows that are not real, and are 0 but for their tag."""
        if count:
            first = len(self)
            self.resize(first + count)
            self.array.set_num_real_particles(first)
            for name in self.columns:
                self._by_particle(name)[first:] = tag if name == "tag" else 0

    def drop_copies(self) -> None:
        """Drop the periodic images and other ranks' particles, which PySPH keeps at the end."""
        if len(self._tags) != self.array.num_real_particles:
            self.resize(self.array.num_real_particles)

    def lend(self, extra: int = 0) -> int:
        """The address of a `Table` (native/rows.hpp) with room for more rows. Call `settle` after use."""
        self._table.count = count = len(self._tags)
        self.reserve(count + extra)
        return ctypes.addressof(self._table)

    def settle(self) -> None:
        if self._table.count != len(self._tags):
            self.resize(self._table.count)

    def remove(self, rows: np.ndarray) -> None:
        """Remove rows, given in ascending order. The last particles take their places."""
        _library().rows_remove(self.lend(), rows.astype(c_long).tobytes(), len(rows))
        self.settle()

    def copy(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        """Each property's values for these rows, a row a particle."""
        return {name: self._by_particle(name)[rows] for name in self.columns}

    def take(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        """Remove rows, given in any order, and return their `copy`."""
        taken = self.copy(rows)
        self.remove(np.sort(rows))
        return taken

    def append(self, values: Mapping[str, np.ndarray]) -> None:
        """Add particles, in the form that `take` gives."""
        first, count = len(self), len(values["x"])
        if not count:
            return
        self.resize(first + count)
        for name in self.columns:
            self._by_particle(name)[first:] = values[name]

    def sums(self, names: tuple[str, ...]) -> tuple[float, ...]:
        """Of these properties, over the real particles."""
        count = self.array.num_real_particles
        if names not in self._summed:
            if any(self.columns[name].dtype != float for name in names):
                return tuple(float(self.columns[name][:count].sum()) for name in names)
            self._summed[names] = Views([(self.array, name) for name in names])
        totals = (c_double * len(names))()
        _library().rows_sum(self._summed[names].table, len(names), count, totals)
        return tuple(totals[:])

    def _by_particle(self, name: str) -> np.ndarray:
        return self.columns[name].reshape(-1, self.array.stride.get(name, 1))

    def sort(self, search: c_void_p, index: int) -> None:
        """Take the order that an up-to-date search has for its array of that index."""
        _library().rows_sort(self.lend(), search, index)


def saved_constants(array: ParticleArray) -> list[str]:
    return [key for key in array.constants if not key.startswith(UNSAVED)]


def save_rows(arrays: Mapping[str, Rows]) -> dict[str, np.ndarray]:
    """Copies of every property and constant, named `array.property`."""
    return {
        f"{name}.{key}": rows.array.get_carray(key).get_npy_array().copy()
        for name, rows in arrays.items()
        for key in (*rows.array.properties, *saved_constants(rows.array))
    }


def restore_rows(arrays: Mapping[str, Rows], saved: Mapping[str, np.ndarray]) -> None:
    """Take up what `save_rows` gave. An array that it lacks stays as it is."""
    for name, rows in arrays.items():
        if f"{name}.x" in saved:
            rows.resize(len(saved[f"{name}.x"]))
            for key in (*rows.array.properties, *saved_constants(rows.array)):
                rows.array.get_carray(key).get_npy_array()[:] = saved[f"{name}.{key}"]


class Watch:
    """Finds the rows in which some property is NaN or has left its range, on the search's threads."""

    def __init__(self, rows: Rows, limits: dict[str, tuple[float, float]], search: c_void_p | None) -> None:
        self._rows, self._search = rows, search
        self._views = Views([(rows.array, name) for name in limits])
        self._limits = (c_double * (2 * len(limits)))(*(v for pair in limits.values() for v in pair))
        self.found = (c_long * 0)()

    def look(self) -> int:
        """Put the rows at the start of `found`, and return how many they are."""
        if len(self.found) < len(self._rows):
            self.found = (c_long * (len(self._rows) * 5 // 4))()
        table = self._views.table
        return int(_library().rows_outside(table, len(table), self._limits, self._search, self.found))
