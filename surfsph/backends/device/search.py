"""Periodic images and neighbour lists on the device, in the form that PySPH's generated kernels read.

PySPH's own search takes most of a minute to compile, and orders the neighbours differently in each run.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
import pyopencl as cl
from pysph.base.particle_array import ParticleArray
from pysph.base.utils import ParticleTAGS

from ...errors import InputError
from .kernels import ScratchBuffer, fill_words, particle_kernels, read, write
from .rows import DeviceRows

_CHUNK = 256  # The number of particles whose images one work item finds.
_MOST_PAIRS = 2**32 - 1  # PySPH's kernels index the lists with 32 bits.
_NO_PARTICLE = -1  # It ends the chain of a cell's particles.
_LEAST_CELLS = 4  # Along each axis. With so many, the 27 cells about a particle are all different.
_PARTICLES_PER_CELL = 4  # At most, on average.


class _SortedSources(NamedTuple):
    """One array's particles by cell. These are consecutive arguments of the kernel `list_neighbours`."""

    cell_size: float
    grid_shape: np.ndarray
    spans: cl.Buffer  # Where each cell's particles start and end in the next two.
    members: cl.Buffer  # The particles' rows.
    places: cl.Buffer  # Their x, y, z and h.


class _CellSorter:
    """Sorts the particles of one array into cells, in buffers that it keeps between steps."""

    def __init__(self) -> None:
        self._heads = ScratchBuffer()
        self._links = ScratchBuffer()
        self._total = ScratchBuffer()
        self._spans = ScratchBuffer((np.uint32, 2))
        self._members = ScratchBuffer()
        self._places = ScratchBuffer((particle_kernels().number, 4))

    def sort(self, rows: DeviceRows, cell_size: float, grid_shape: np.ndarray) -> _SortedSources:
        kernels = particle_kernels()
        count = len(rows)
        cell_count = int(grid_shape.prod())
        x, y, z, h = _place_buffers(rows)

        heads = self._heads.reserve(cell_count)
        links = self._links.reserve(count)
        fill_words(heads, cell_count, _NO_PARTICLE)
        kernels.run("chain_cells", count, x, y, z, cell_size, grid_shape, heads, links)

        total = self._total.data
        spans = self._spans.reserve(cell_count)
        members = self._members.reserve(count)
        places = self._places.reserve(count)
        fill_words(total, 1, 0)
        kernels.run("pack_cells", cell_count, heads, links, x, y, z, h, total, spans, members, places)
        return _SortedSources(cell_size, grid_shape, spans, members, places)


class _NeighbourCache:
    """Neighbour lists under the names by which PySPH's kernels find them in its own cache."""

    def __init__(self, starts: cl.Buffer, lengths: cl.Buffer, lists: cl.Buffer) -> None:
        self._start_idx_gpu = _as_compyle_array(starts)
        self._nbr_lengths_gpu = _as_compyle_array(lengths)
        self._neighbors_gpu = _as_compyle_array(lists)

    def get_neighbors_gpu(self) -> None:
        """PySPH calls this to have the lists made, which they already are."""


class _NeighbourLister:
    """Lists the neighbours of one array's particles in another, in buffers that it keeps between steps."""

    def __init__(self) -> None:
        self._starts = ScratchBuffer()
        self._lengths = ScratchBuffer()
        self._lists = ScratchBuffer()
        self._tally = ScratchBuffer()

    def find(self, rows: DeviceRows, radius_scale: float, sources: _SortedSources) -> _NeighbourCache:
        count = len(rows)
        tally = self._tally.reserve(2)
        starts = self._starts.reserve(count)
        lengths = self._lengths.reserve(count)
        inputs = (*_place_buffers(rows), radius_scale, *sources)

        # The lists' length is known only once they are made. If they did not fit, they are made again.
        while True:
            lists = self._lists.data
            room = min(self._lists.capacity, _MOST_PAIRS)
            fill_words(tally, 2, 0)
            particle_kernels().run("list_neighbours", count, *inputs, room, tally, starts, lengths, lists)
            needed, overflowed = read(tally, 2).tolist()
            if not overflowed:
                return _NeighbourCache(starts, lengths, lists)
            if needed <= room:  # The count itself has overflowed.
                raise MemoryError
            self._lists.reserve(needed)


class DeviceSearch:
    """A stand-in for a PySPH NNPS. It makes cells and lists when an equation first asks for them.

    Args:
        arrays: the particle arrays, which PySPH knows by their indices here.
        radius_scale: the kernel's radius over the smoothing length h.
        domain: a PySPH `DomainManager`, or None.
    """

    def __init__(self, arrays: Sequence[ParticleArray], radius_scale: float, domain: Any) -> None:
        self._rows = [DeviceRows(array) for array in arrays]
        self._radius_scale = float(radius_scale)
        self._periodic_bounds: dict[str, tuple[float, float]] = {}
        if domain is not None:
            self._periodic_bounds = _periodic_bounds(domain.manager)
            self._image_layers = float(domain.manager.n_layers)
        self._grid_shape = _grid_shape(arrays)

        self._sorters: dict[int, _CellSorter] = defaultdict(_CellSorter)
        self._listers: dict[tuple[int, int], _NeighbourLister] = defaultdict(_NeighbourLister)
        self._largest_h = ScratchBuffer()
        self._image_starts = ScratchBuffer()
        self._image_originals = ScratchBuffer()
        self._image_places = ScratchBuffer(particle_kernels().number)
        self.update()

    def update(self) -> None:
        """Forget what was found, since the particles have moved."""
        self._radius: float | None = None
        self._sources: dict[int, _SortedSources] = {}
        self._caches: dict[tuple[int, int], _NeighbourCache] = {}

    def update_domain(self) -> None:
        """Bring the particles back into the periodic box, and make their images anew."""
        self.update()
        for rows in self._rows:
            rows.drop_images()
            for axis, (low, high) in self._periodic_bounds.items():
                particle_kernels().run("wrap", len(rows), rows[axis], low, high)
                self._add_images(rows, axis, low, high)

    def set_context(self, source: int, dest: int) -> None:
        """Make `current_cache` the lists of the neighbours that the array `dest` has in `source`."""
        if source not in self._sources:
            sorter = self._sorters[source]
            self._sources[source] = sorter.sort(self._rows[source], self._largest_radius(), self._grid_shape)
        if (source, dest) not in self._caches:
            lister = self._listers[source, dest]
            self._caches[source, dest] = lister.find(
                self._rows[dest], self._radius_scale, self._sources[source]
            )
        self.current_cache = self._caches[source, dest]

    def _largest_radius(self) -> float:
        """Return the largest kernel radius of any particle."""
        if self._radius is None:
            largest_h = self._largest_h.data
            fill_words(largest_h, 1, 0)
            for rows in self._rows:
                particle_kernels().run("raise_to_largest_h", rows.real, rows["h"], largest_h)
            self._radius = self._radius_scale * float(read(largest_h, 1, np.float32)[0])
        return self._radius

    def _add_images(self, rows: DeviceRows, axis: str, low: float, high: float) -> None:
        """Add the images across one periodic axis, those of earlier axes' images included."""
        kernels = particle_kernels()
        depth = self._image_layers * self._largest_radius()
        count = len(rows)
        chunk_count = math.ceil(count / _CHUNK)
        inputs = (_CHUNK, count, rows[axis], low, high, depth)

        # Count each chunk's images, and so find where they start among all images.
        starts = self._image_starts.reserve(chunk_count)
        kernels.run("find_images", chunk_count, *inputs, starts, None, None)
        images_by_chunk = read(starts, chunk_count)
        write(starts, 0, np.cumsum(images_by_chunk, dtype=np.uint32) - images_by_chunk)
        image_count = int(images_by_chunk.sum())

        # List the images.
        originals = self._image_originals.reserve(image_count)
        places = self._image_places.reserve(image_count)
        kernels.run("find_images", chunk_count, *inputs, starts, originals, places)

        # Copy the originals, and move the copies to the images' places.
        rows.resize(count + image_count, rows.real)
        rows.copy(image_count, rows, originals, first=count)
        image_tag = int(ParticleTAGS.Ghost)
        kernels.run("place_images", image_count, count, places, rows[axis], rows["tag"], image_tag)


def _place_buffers(rows: DeviceRows) -> tuple[cl.Buffer, ...]:
    return rows["x"], rows["y"], rows["z"], rows["h"]


def _as_compyle_array(buffer: cl.Buffer) -> SimpleNamespace:
    """Return as much of a compyle Array as PySPH reads, which is `array.dev.data`."""
    return SimpleNamespace(dev=SimpleNamespace(data=buffer))


def _periodic_bounds(manager: Any) -> dict[str, tuple[float, float]]:
    """Return the two ends of each periodic axis of a PySPH domain's manager."""
    if type(manager).__name__ != "GPUDomainManager":  # For mirrors, PySPH chooses its manager for the CPU.
        raise InputError("--opencl is refused: of PySPH's domains, it has only periodic ones")
    bounds = {}
    for axis in "xyz":
        if getattr(manager, f"periodic_in_{axis}"):
            bounds[axis] = (getattr(manager, f"{axis}min"), getattr(manager, f"{axis}max"))
    return bounds


def _grid_shape(arrays: Sequence[ParticleArray]) -> np.ndarray:
    """Return the number of cells along x, y and z, as a `uint4` of powers of two. It affects only speed.

    There is a cell for every few particles, in the proportions of the space that they fill.
    """
    coordinates = []
    for axis in "xyz":
        coordinates.append(np.concatenate([array.get(axis) for array in arrays]))
    particle_count = len(coordinates[0])
    extent = np.ptp(coordinates, axis=1)

    shape = np.array([_LEAST_CELLS, _LEAST_CELLS, _LEAST_CELLS, 1], np.uint32)
    while _PARTICLES_PER_CELL * shape.prod() < particle_count:
        coarsest_axis = np.argmax(extent / shape[:3])
        shape[coarsest_axis] *= 2
    return shape
