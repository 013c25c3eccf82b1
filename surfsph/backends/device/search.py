"""Periodic images and neighbour lists on the device, in the form that PySPH's generated kernels read.

PySPH's own search takes most of a minute to compile, and orders the neighbours differently in each run.
"""

from collections import defaultdict
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
from pysph.base.particle_array import ParticleArray
from pysph.base.utils import ParticleTAGS

from ...errors import InputError
from .kernels import Scratch, read, repeat, shared, write
from .rows import DeviceRows

_CHUNK = 256  # Particles whose images one work item finds.
_MOST_PAIRS = 2**32 - 1  # PySPH's kernels index the lists with 32 bits.


class _Cells:
    """The particles of one array, by cell."""

    def __init__(self) -> None:
        self._heads, self._links, self._total = Scratch(), Scratch(), Scratch()
        self._spans, self._members = Scratch((np.uint32, 2)), Scratch()
        self._places = Scratch((shared().number, 4))

    def fill(self, rows: DeviceRows, size: float, shape: np.ndarray) -> tuple[Any, ...]:
        """Returns the arguments of `list_neighbours` that describe its sources."""
        count, cells, (x, y, z, h) = len(rows), int(shape.prod()), (rows[key] for key in "xyzh")
        heads, links, total = self._heads.reserve(cells), self._links.reserve(count), self._total.data
        packed = self._spans.reserve(cells), self._members.reserve(count), self._places.reserve(count)
        repeat(heads, cells, -1)
        repeat(total, 1, 0)
        shared().run("chain_cells", count, x, y, z, size, shape, heads, links)
        shared().run("pack_cells", cells, heads, links, x, y, z, h, total, *packed)
        return size, shape, *packed


class _Lists:
    """The neighbours of one array's particles in another."""

    def __init__(self) -> None:
        self._starts, self._lengths, self._lists, self._total = (Scratch() for _ in range(4))

    def fill(self, rows: DeviceRows, scale: float, sources: tuple[Any, ...]) -> SimpleNamespace:
        """Returns them under the names of PySPH's neighbour cache."""
        count, total = len(rows), self._total.reserve(2)
        starts, lengths, lists = self._starts.reserve(count), self._lengths.reserve(count), self._lists
        while True:
            room = min(lists.room, _MOST_PAIRS)
            repeat(total, 2, 0)
            given = (*(rows[key] for key in "xyzh"), scale, *sources)
            shared().run("list_neighbours", count, *given, room, total, starts, lengths, lists.data)
            needed, overflowed = read(total, 2).tolist()
            if not overflowed:
                break
            if needed <= room:  # The count itself has overflowed.
                raise MemoryError
            lists.reserve(needed)
        buffers = {"_start_idx_gpu": starts, "_nbr_lengths_gpu": lengths, "_neighbors_gpu": lists.data}
        arrays = {name: SimpleNamespace(dev=SimpleNamespace(data=data)) for name, data in buffers.items()}
        return SimpleNamespace(get_neighbors_gpu=lambda: None, **arrays)


class DeviceSearch:
    """It stands in for a PySPH NNPS. Cells and lists are made when an equation first asks for them."""

    def __init__(self, arrays: Sequence[ParticleArray], radius_scale: float, domain: Any) -> None:
        self._rows, self._scale = [DeviceRows(array) for array in arrays], float(radius_scale)
        self._periods: dict[str, tuple[float, float]] = {}
        if domain is not None:
            box = domain.manager
            if type(box).__name__ != "GPUDomainManager":  # PySPH's choice for mirrors.
                raise InputError("--opencl is refused: of PySPH's domains, it has only periodic ones")
            self._layers = float(box.n_layers)
            for axis in (axis for axis in "xyz" if getattr(box, f"periodic_in_{axis}")):
                self._periods[axis] = getattr(box, f"{axis}min"), getattr(box, f"{axis}max")
        self._shape = _grid_shape(arrays)
        self._cells: dict[int, _Cells] = defaultdict(_Cells)
        self._lists: dict[tuple[int, int], _Lists] = defaultdict(_Lists)
        self._widest, self._starts, self._originals = Scratch(), Scratch(), Scratch()
        self._places = Scratch(shared().number)
        self.update()

    def update(self) -> None:
        """Forget what was found: the particles have moved."""
        self._reach: float | None = None
        self._sources: dict[int, tuple[Any, ...]] = {}
        self._found: dict[tuple[int, int], SimpleNamespace] = {}

    def update_domain(self) -> None:
        """Bring the particles back into the periodic box, and make their images anew."""
        self.update()
        for rows in self._rows:
            rows.resize(rows.real, rows.real)
            for axis, (low, high) in self._periods.items():
                shared().run("wrap", len(rows), rows[axis], low, high)
                self._add_images(rows, axis, (low, high, self._layers * self._widest_reach()))

    def set_context(self, source: int, dest: int) -> None:
        """Make `current_cache` the lists of this pair of arrays."""
        if source not in self._sources:
            cells = self._cells[source]
            self._sources[source] = cells.fill(self._rows[source], self._widest_reach(), self._shape)
        if (source, dest) not in self._found:
            lists = self._lists[source, dest]
            self._found[source, dest] = lists.fill(self._rows[dest], self._scale, self._sources[source])
        self.current_cache = self._found[source, dest]

    def _widest_reach(self) -> float:
        if self._reach is None:
            repeat(self._widest.data, 1, 0)
            for rows in self._rows:
                shared().run("raise_to_widest", rows.real, rows["h"], self._widest.data)
            self._reach = self._scale * float(read(self._widest.data, 1, np.float32)[0])
        return self._reach

    def _add_images(self, rows: DeviceRows, axis: str, edges: tuple[float, float, float]) -> None:
        first, chunks = len(rows), -(-len(rows) // _CHUNK)
        starts = self._starts.reserve(chunks)
        shared().run("find_images", chunks, _CHUNK, first, rows[axis], *edges, starts, None, None)
        counts = read(starts, chunks)
        write(starts, 0, np.cumsum(counts, dtype=np.uint32) - counts)
        count = int(counts.sum())
        originals, places = self._originals.reserve(count), self._places.reserve(count)
        shared().run("find_images", chunks, _CHUNK, first, rows[axis], *edges, starts, originals, places)
        rows.resize(first + count, rows.real)
        rows.copy(count, rows, originals, first)
        shared().run("place_images", count, first, places, rows[axis], rows["tag"], int(ParticleTAGS.Ghost))


def _grid_shape(arrays: Sequence[ParticleArray]) -> np.ndarray:
    """A cell for every few particles, in the proportions of the space that they fill. It affects only speed.

    With at least four cells along each axis, the 27 about a particle are all different.
    """
    places = [np.concatenate([array.get(axis) for array in arrays]) for axis in "xyz"]
    extent, shape = np.ptp(places, axis=1), np.array([4, 4, 4, 1], np.uint32)
    while 4 * shape.prod() < len(places[0]):
        shape[np.argmax(extent / shape[:3])] *= 2
    return shape
