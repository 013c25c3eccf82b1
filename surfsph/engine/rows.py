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
from .storage import VIEW_CHECKS, Views
from .structs import layout_checks

UNSAVED = "unsaved_"  # Starts the name of a constant that never changes, and that no file needs to hold.


class _RowTable(ctypes.Structure):
    """The struct `Table` of native/rows.hpp."""

    _fields_ = (
        ("columns", c_void_p),
        ("bytes", c_void_p),
        ("width", c_int),
        ("count", c_long),
    )


class _ColumnLimits(ctypes.Structure):
    """The struct `ColumnLimits` of native/rows.cpp."""

    _fields_ = (
        ("low", c_double),
        ("high", c_double),
    )


@functools.cache
def _library() -> ctypes.CDLL:
    source = '#include "rows.cpp"\n'
    source += VIEW_CHECKS
    source += layout_checks(_RowTable, "Table")
    source += layout_checks(_ColumnLimits, "ColumnLimits")
    library = build.load(source, double=False)
    library.rows_outside.argtypes = (c_void_p, c_int, c_void_p, c_void_p, c_void_p)
    library.rows_outside.restype = c_long
    library.rows_remove.argtypes = (c_void_p, c_void_p, c_long)
    library.rows_sort.argtypes = (c_void_p, c_void_p, c_int)
    library.rows_sum.argtypes = (c_void_p, c_int, c_long, c_void_p)
    return library


class Rows:
    """A ParticleArray as a table, with a row for each particle and a column for each property.

    `rows["x"]` is a column, and stays valid as rows come and go.

    Attributes:
        array: the ParticleArray.
        columns: the NumPy array of each property, in the order of their names.
        sizes: the bytes that each property takes in one row.
    """

    def __init__(self, array: ParticleArray) -> None:
        self.array = array
        self.columns: dict[str, np.ndarray] = {}
        self.sizes: dict[str, int] = {}
        self._carrays_and_strides = []
        for name in sorted(array.properties):
            carray = array.get_carray(name)
            stride = array.stride.get(name, 1)
            column = carray.get_npy_array()
            self.columns[name] = column
            self.sizes[name] = column.itemsize * stride
            self._carrays_and_strides.append((carray, stride))

        # The table has only the addresses of these two, so they are kept alive here.
        self._views = Views([(array, name) for name in self.columns])
        self._bytes = (c_int * len(self.sizes))(*self.sizes.values())
        self._table = _RowTable(
            columns=ctypes.addressof(self._views.table),
            bytes=ctypes.addressof(self._bytes),
            width=len(self.columns),
        )
        self._tags = self.columns["tag"]  # Every array has it, with one entry a row.
        self._capacity = len(self._tags)
        self._summed_views: dict[tuple[str, ...], Views] = {}

    def __getitem__(self, name: str) -> np.ndarray:
        return self.columns[name]

    def __len__(self) -> int:
        return len(self._tags)

    def reserve(self, count: int) -> None:
        """Make room for `count` rows."""
        if count > self._capacity:
            # A cyarray grows by exactly what is asked, and would otherwise be copied at every step.
            self._capacity = count + count // 8 + 64
            for carray, stride in self._carrays_and_strides:
                carray.reserve(self._capacity * stride)

    def resize(self, count: int) -> None:
        """Set the number of particles, all of which are then real."""
        self.reserve(count)
        for carray, stride in self._carrays_and_strides:
            carray.resize(count * stride)
        self.array.set_num_real_particles(count)

    def add_copies(self, count: int, tag: int) -> None:
        """Add rows for particles that are not real. They are 0 but for their tag."""
        if count == 0:
            return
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
        """Return the address of a `Table` (native/rows.hpp) of these rows, with room for `extra` more.

        Call `settle` once the C++ has added or removed rows.
        """
        count = len(self._tags)
        self._table.count = count
        self.reserve(count + extra)
        return ctypes.addressof(self._table)

    def settle(self) -> None:
        """Give the ParticleArray the number of rows that the lent table has come to."""
        if self._table.count != len(self._tags):
            self.resize(self._table.count)

    def remove(self, rows: np.ndarray) -> None:
        """Remove rows, given in ascending order. The last particles take their places."""
        _library().rows_remove(self.lend(), rows.astype(c_long).tobytes(), len(rows))
        self.settle()

    def copy(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        """Return each property's values in these rows, with the shape (rows, stride)."""
        return {name: self._by_particle(name)[rows] for name in self.columns}

    def take(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        """Remove rows, given in any order, and return their `copy`."""
        taken = self.copy(rows)
        self.remove(np.sort(rows))
        return taken

    def append(self, values: Mapping[str, np.ndarray]) -> None:
        """Add particles, in the form that `take` gives."""
        count = len(values["x"])
        if count == 0:
            return
        first = len(self)
        self.resize(first + count)
        for name in self.columns:
            self._by_particle(name)[first:] = values[name]

    def sums(self, names: tuple[str, ...]) -> tuple[float, ...]:
        """Return the sum of each of these properties over the real particles."""
        count = self.array.num_real_particles
        if names not in self._summed_views:
            if any(self.columns[name].dtype != float for name in names):  # The C++ adds only doubles.
                return tuple(float(self.columns[name][:count].sum()) for name in names)
            self._summed_views[names] = Views([(self.array, name) for name in names])
        totals = (c_double * len(names))()
        _library().rows_sum(self._summed_views[names].table, len(names), count, totals)
        return tuple(totals[:])

    def sort(self, search: c_void_p, index: int) -> None:
        """Store the rows in the order that a search has for its array of that index.

        Args:
            search: the `handle` of a ClusterSearch, which must be up to date.
            index: the place of this ParticleArray among the search's arrays.
        """
        _library().rows_sort(self.lend(), search, index)

    def _by_particle(self, name: str) -> np.ndarray:
        """Return a view of a column with the shape (particles, stride)."""
        return self.columns[name].reshape(-1, self.array.stride.get(name, 1))


def saved_constants(array: ParticleArray) -> list[str]:
    """Return the names of the array's constants that a file must hold."""
    return [name for name in array.constants if not name.startswith(UNSAVED)]


def save_rows(arrays: Mapping[str, Rows]) -> dict[str, np.ndarray]:
    """Return copies of every property and saved constant, under the names `array.property`."""
    saved = {}
    for array_name, rows in arrays.items():
        for name, values in _saved_columns(rows.array).items():
            saved[f"{array_name}.{name}"] = values.copy()
    return saved


def restore_rows(arrays: Mapping[str, Rows], saved: Mapping[str, np.ndarray]) -> None:
    """Fill the arrays with what `save_rows` gave.

    An array that `saved` lacks stays as it is, and a property that it lacks becomes zero.
    """
    for array_name, rows in arrays.items():
        if f"{array_name}.x" not in saved:
            continue
        rows.resize(len(saved[f"{array_name}.x"]))
        for name, values in _saved_columns(rows.array).items():
            values[:] = saved.get(f"{array_name}.{name}", 0)


def _saved_columns(array: ParticleArray) -> dict[str, np.ndarray]:
    names = list(array.properties) + saved_constants(array)
    return {name: array.get_carray(name).get_npy_array() for name in names}


class Watch:
    """Finds the rows in which some property is NaN or has left its range.

    Args:
        rows: the rows to look through.
        limits: the least and the largest value of each property to look at. These must hold doubles.
        search: the `handle` of a ClusterSearch, whose threads then share the work, or None.
    """

    def __init__(self, rows: Rows, limits: dict[str, tuple[float, float]], search: c_void_p | None) -> None:
        self._rows = rows
        self._search = search
        self._views = Views([(rows.array, name) for name in limits])
        self._limits = (_ColumnLimits * len(limits))()
        for column, (low, high) in enumerate(limits.values()):
            self._limits[column] = _ColumnLimits(low=low, high=high)
        self.found = (c_long * 0)()

    def look(self) -> int:
        """Put those rows at the start of `found`, in ascending order, and return their count."""
        if len(self.found) < len(self._rows):
            room = len(self._rows) * 5 // 4
            self.found = (c_long * room)()
        table = self._views.table
        return int(_library().rows_outside(table, len(table), self._limits, self._search, self.found))
