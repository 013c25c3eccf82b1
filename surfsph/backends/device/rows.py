"""Adds and removes particles on the device. PySPH's own methods compile a kernel again at every call."""

from typing import Any

import numpy as np
from pysph.base.particle_array import ParticleArray

from .kernels import read, shared, upload, write


class DeviceRows:
    """The particles of one array, with any periodic images last. `rows["x"]` is a buffer, until they grow."""

    def __init__(self, array: ParticleArray) -> None:
        self._array, self._device = array, array.gpu

    def __getitem__(self, key: str) -> Any:
        return self._device.get_device_array(key).dev.base_data

    def __len__(self) -> int:
        return int(self._device.x.length)

    @property
    def real(self) -> int:
        """The count without the images."""
        return int(self._device.num_real_particles)

    def _stride(self, key: str) -> int:
        return int(self._array.stride.get(key, 1))

    def _dtype(self, key: str) -> np.dtype:
        return np.dtype(self._device.get_device_array(key).dtype)

    def read(self, key: str) -> np.ndarray:
        return read(self[key], self.real * self._stride(key), self._dtype(key))

    def write(self, key: str, first: int, values: np.ndarray) -> None:
        write(self[key], first, np.ascontiguousarray(values, self._dtype(key)))

    def resize(self, count: int, real: int) -> None:
        if count != len(self):
            for key in self._device.properties:
                column, size = self._device.get_device_array(key), count * self._stride(key)
                if size > column.alloc:  # It would grow by exactly what is asked, and so at every step.
                    column.reserve(size + size // 8)
                column.resize(size)
        self._device.num_real_particles = real

    def copy(self, count: int, source: "DeviceRows", rows: Any, first: int = 0, places: Any = None) -> None:
        """Copy the rows that a buffer names: to those in the buffer `places`, or else from `first` on."""
        for key in self._device.properties:
            words = self._stride(key) * self._dtype(key).itemsize // 4
            shared().run("copy_rows", count, words, source[key], rows, self[key], first, places)

    def append(self, source: "DeviceRows", rows: np.ndarray) -> None:
        if len(rows):
            first = self.real
            self.resize(first + len(rows), first + len(rows))
            self.copy(len(rows), source, upload(rows.astype(np.uint32)), first)

    def remove(self, rows: np.ndarray) -> None:
        """The last particles take their places."""
        left = self.real - len(rows)
        holes, last = rows[rows < left], np.setdiff1d(np.arange(left, self.real), rows)
        if len(holes):
            self.copy(len(holes), self, upload(last.astype(np.uint32)), 0, upload(holes.astype(np.uint32)))
        self.resize(left, left)
