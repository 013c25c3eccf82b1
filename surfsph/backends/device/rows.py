"""Adds and removes particles on the device. PySPH's own methods compile a kernel again at every call."""

import numpy as np
import pyopencl as cl
from pysph.base.particle_array import ParticleArray

from .kernels import particle_kernels, read, upload, with_room_to_grow, write

_WORD_BYTES = 4  # The kernel `copy_rows` copies words of this size.


class DeviceRows:
    """The particles of one array on the device, with any periodic images last.

    `rows["x"]` is the buffer of a property, valid until the array grows. `len(rows)` counts images too.
    """

    def __init__(self, array: ParticleArray) -> None:
        self._array = array
        self._device = array.gpu

    def __getitem__(self, key: str) -> cl.Buffer:
        return self._device.get_device_array(key).dev.base_data

    def __len__(self) -> int:
        return int(self._device.x.length)

    @property
    def real(self) -> int:
        """The number of particles without the images."""
        return int(self._device.num_real_particles)

    def read(self, key: str) -> np.ndarray:
        """Return a copy of one property of the real particles."""
        return read(self[key], self.real * self._stride(key), self._dtype(key))

    def write(self, key: str, first: int, values: np.ndarray) -> None:
        """Set a property or a constant from the index `first` on."""
        write(self[key], first, np.ascontiguousarray(values, self._dtype(key)))

    def resize(self, count: int, real: int) -> None:
        """Set the number of particles to `count`, of which the first `real` are not images."""
        if count != len(self):
            for key in self._device.properties:
                column = self._device.get_device_array(key)
                size = count * self._stride(key)
                if size > column.alloc:
                    # On its own it would grow by exactly what is asked, and so at every step.
                    column.reserve(with_room_to_grow(size))
                column.resize(size)
        self._device.num_real_particles = real

    def drop_images(self) -> None:
        self.resize(self.real, self.real)

    def copy(
        self,
        count: int,
        source: "DeviceRows",
        source_rows: cl.Buffer,
        first: int = 0,
        dest_rows: cl.Buffer | None = None,
    ) -> None:
        """Copy every property of some particles into rows of this array that already exist.

        Args:
            count: the number of particles.
            source: the array that has them, which may be this one.
            source_rows: a buffer of their rows in `source`.
            first: the first of the consecutive rows that they go to.
            dest_rows: a buffer of the rows that they go to instead.
        """
        kernels = particle_kernels()
        for key in self._device.properties:
            words = self._stride(key) * self._dtype(key).itemsize // _WORD_BYTES
            kernels.run("copy_rows", count, words, source[key], source_rows, self[key], first, dest_rows)

    def append(self, source: "DeviceRows", rows: np.ndarray) -> None:
        """Add copies of these rows of another array as real particles."""
        if len(rows) == 0:
            return
        first = self.real
        count = first + len(rows)
        self.resize(count, count)
        self.copy(len(rows), source, _upload_rows(rows), first)

    def remove(self, rows: np.ndarray) -> None:
        """Remove these rows. The last particles take their places."""
        count_left = self.real - len(rows)
        holes = rows[rows < count_left]
        last_survivors = np.setdiff1d(np.arange(count_left, self.real), rows)
        if len(holes):
            self.copy(len(holes), self, _upload_rows(last_survivors), dest_rows=_upload_rows(holes))
        self.resize(count_left, count_left)

    def _stride(self, key: str) -> int:
        return int(self._array.stride.get(key, 1))

    def _dtype(self, key: str) -> np.dtype:
        return np.dtype(self._device.get_device_array(key).dtype)


def _upload_rows(rows: np.ndarray) -> cl.Buffer:
    return upload(rows.astype(np.uint32))
