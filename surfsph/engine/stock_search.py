"""One of PySPH's own searches, which the engine updates only when something is about to use it.

PySPH sorts the particles into cells before each evaluation, and whoever asks the search later gets
neighbours from those cells. The engine needs no such cells. So it keeps what each update would have seen, and
the search catches up from that if an application, a tool or another evaluator turns to it.

PySPH's searches are extension types, whose instances cannot be watched. Within `watchable_searches`, their
names stand for subclasses that can.
"""

import contextlib
import functools
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from cyarray.api import UIntArray
from pysph.base import nnps
from pysph.base.particle_array import ParticleArray

# The classes that find every neighbour, however they are made. Those on space-filling curves miss some.
_EXACT_SEARCHES = (
    "LinkedListNNPS",
    "BoxSortNNPS",
    "SpatialHashNNPS",
    "StratifiedHashNNPS",
    "OctreeNNPS",
    "CompressedOctreeNNPS",
    "CellIndexingNNPS",
)
# This one may be approximate, and does not tell. It counts only where an Application's flags do.
_SEARCH_BY_FLAGS = "ExtendedSpatialHashNNPS"
_LINKED_LIST = nnps.LinkedListNNPS

# What can be read from a search, or called, without its cells.
_NEEDS_NO_CELLS = frozenset(("update", "update_domain", "domain", "particles", "__class__", "_watcher"))
# The room that a search's cache of neighbours reserves at an update, if it is in use.
_LEAST_ROOM_OF_A_CACHE = 1024


class Seen(NamedTuple):
    """All that an update of a search reads.

    Attributes:
        columns: the doubles of x, y and z of each array in turn, and then those of each array's h.
        cell_size: the kernel's radius for the largest h, when the domain was last updated.
        least_reach: that for the least h.
    """

    columns: list[bytes]
    cell_size: float
    least_reach: float


class StockSearch:
    """Keeps one of PySPH's searches as it would be if PySPH ran the solver.

    Attributes:
        search: PySPH's search.
        domain: its DomainManager, which makes the ghosts and measures the cells.
        seen: what its last update saw, whether that has been carried out or is still owed.
    """

    def __init__(self, search: Any) -> None:
        self.search = search
        self.domain = search.domain
        self.seen: Seen = search._seen if isinstance(search, _Recording) else _seen_by(search)
        self._own_class: type = type(search)
        # The search's classes while something is owed and while nothing is. `watch` changes them.
        self._class_behind = self._own_class
        self._class_caught_up = self._own_class
        self._owes_update = False
        self._visits: dict[Hashable, tuple[int, Sequence[int], range]] = {}

    @property
    def is_linked_list(self) -> bool:
        """Whether this is PySPH's default search, whose order of neighbours scalar code repeats."""
        return _stock_class(self._own_class) is _LINKED_LIST

    def has_cache(self) -> bool:
        """Whether the search keeps a particle's neighbours from the first time that it finds them."""
        first_cache = object.__getattribute__(self.search, "cache")[0]
        return bool(first_cache._neighbor_arrays[0].alloc >= _LEAST_ROOM_OF_A_CACHE)

    def owe_update(self, columns: list[bytes]) -> None:
        """Note an update with the particles at these `columns`, as in `Seen`."""
        manager = self.domain.manager
        self.seen = Seen(columns, manager.cell_size, manager.hmin)
        self._owes_update = True
        self._visits.clear()
        self._become(self._class_behind)

    def owe_visit(self, key: Hashable, dest: int, sources: Sequence[int], span: range) -> None:
        """Note a loop over the neighbours of some particles, which fills the search's cache if it has one."""
        self._visits[key] = (dest, sources, span)
        self._become(self._class_behind)

    def catch_up(self) -> None:
        """Carry out what is owed."""
        if not self._owes_update and not self._visits:
            return
        self._become(self._own_class)
        visits = self._visits.values() if self.has_cache() else ()
        if self._owes_update or visits:
            with _seeing(self.search, self.seen):
                if self._owes_update:
                    self.search._last_domain_size = 0.0  # Or it may warn of growth since an update long ago.
                    self.search.update()
                for visit in visits:
                    _fill_cache(self.search, *visit)
        self._owes_update = False
        self._visits.clear()
        self._become(self._class_caught_up)

    def watch(self, on_update: Callable[[], None], on_change: Callable[[str], None]) -> None:
        """From here on, let the search catch up by itself, whoever uses it.

        Args:
            on_update: is called in place of its `update`, and must lead to `owe_update`.
            on_change: is told why, if the search is altered or given to another solver.
        """
        self.search._watcher = _Watcher(self, on_update, on_change)
        self._class_behind = _subclass(_Behind, self._own_class)
        self._class_caught_up = _subclass(_Watched, self._own_class)
        self._become(self._class_caught_up)

    def release(self) -> None:
        """Bring the search up to date, and leave it to itself."""
        if self._class_behind is self._own_class:
            return
        self._class_behind = self._own_class
        self._class_caught_up = self._own_class
        self.catch_up()
        self._become(self._own_class)
        del self.search._watcher

    def _become(self, search_class: type) -> None:
        if type(self.search) is not search_class:
            object.__setattr__(self.search, "__class__", search_class)


@contextlib.contextmanager
def watchable_searches() -> Iterator[None]:
    """Within the block, the searches that PySPH's modules offer can be watched."""
    from unittest.mock import patch  # It is slow to load, and so is the Application.

    from pysph.solver import application

    places = [(module, name) for module in (nnps, application) for name in _EXACT_SEARCHES]
    places.append((application, _SEARCH_BY_FLAGS))
    with contextlib.ExitStack() as patches:
        for module, name in places:
            subclass = _subclass(_Recording, _stock_class(getattr(module, name)))
            patches.enter_context(patch.object(module, name, subclass))
        yield


def is_watchable(search: Any) -> bool:
    """Whether a search is of one of the classes of `watchable_searches`, with no method of its own."""
    return type(search).__bases__[0] is _Recording and vars(search).keys() == {"_seen"}


def take_from_watcher(search: Any) -> None:
    """End the watch on a search that another solver, or an earlier set-up of this one, has used."""
    if isinstance(search, _Watched):
        watcher = search._watcher
        watcher.on_change("gave the search to another solver")
        watcher.stock.release()


class _Watcher(NamedTuple):
    stock: StockSearch
    on_update: Callable[[], None]
    on_change: Callable[[str], None]


class _Recording:
    """Makes a search keep what its last update saw, as particles may move before a solver takes it."""

    _seen: Seen

    def update(self: Any) -> None:
        super().update()  # type: ignore[misc]
        self._seen = _seen_by(self)


class _Watched:
    """Makes a search put its updates off, and tell when it is altered."""

    _watcher: _Watcher

    def __setattr__(self, name: str, value: Any) -> None:
        if name != "current_cache":  # The search sets that itself, at each query.
            self._watcher.stock.catch_up()
            self._watcher.on_change(f"set the search's {name}")
        object.__setattr__(self, name, value)

    def update(self) -> None:
        self._watcher.on_update()

    def get_nearest_particles(self, src_index: int, dst_index: int, d_idx: int, nbrs: UIntArray) -> None:
        self._watcher.stock.catch_up()  # An application may have kept this method from an earlier step.
        super().get_nearest_particles(src_index, dst_index, d_idx, nbrs)  # type: ignore[misc]


class _Behind(_Watched):
    """Makes a watched search catch up before anything is done with it."""

    def __getattribute__(self, name: str) -> Any:
        if name not in _NEEDS_NO_CELLS:
            self._watcher.stock.catch_up()
        return object.__getattribute__(self, name)

    def set_context(self: Any, src_index: int, dst_index: int) -> None:
        """Compiled code calls this before it looks for neighbours, and asks for no attribute."""
        self._watcher.stock.catch_up()
        self.set_context(src_index, dst_index)  # That of the class to which it has returned.


@functools.cache
def _subclass(mixin: type, search_class: type) -> type:
    return type(search_class.__name__, (mixin, search_class), {"__module__": search_class.__module__})


def _stock_class(search_class: type) -> type:
    """Return PySPH's own class, of which this may be a watchable subclass."""
    if search_class.__bases__[0] is _Recording:
        return search_class.__bases__[1]
    return search_class


def _seen_by(search: Any) -> Seen:
    """Return what an update of this search would see at present."""
    carrays = []
    for wrapper in search.pa_wrappers:
        carrays += [wrapper.x, wrapper.y, wrapper.z]
    carrays += [wrapper.h for wrapper in search.pa_wrappers]
    columns = [carray.get_npy_array().tobytes() for carray in carrays]
    manager = search.domain.manager
    return Seen(columns, manager.cell_size, manager.hmin)


@contextlib.contextmanager
def _seeing(search: Any, seen: Seen) -> Iterator[None]:
    """Within the block, a search finds its particles and its domain as they were seen."""
    count = search.narrays
    columns = [np.frombuffer(column) for column in seen.columns]
    stand_ins = []
    for index in range(count):
        x, y, z = columns[3 * index : 3 * index + 3]
        stand_ins.append(ParticleArray(x=x, y=y, z=z, h=columns[3 * count + index]))

    manager = search.domain.manager
    arrays = list(search.particles)
    wrappers = search.pa_wrappers
    cell_size = manager.cell_size
    least_reach = manager.hmin
    search.particles[:] = stand_ins  # In place, since the search's caches hold the same list.
    search.pa_wrappers = [nnps.NNPSParticleArrayWrapper(array) for array in stand_ins]
    manager.cell_size = seen.cell_size
    manager.hmin = seen.least_reach
    try:
        yield
    finally:
        search.particles[:] = arrays
        search.pa_wrappers = wrappers
        manager.cell_size = cell_size
        manager.hmin = least_reach
        search.set_context(0, 0)  # Or it would go on reading the stand-ins.


def _fill_cache(search: Any, dest: int, sources: Sequence[int], span: range) -> None:
    seen_count = search.particles[dest].get_number_of_particles()
    found = UIntArray()
    for source in sources:
        search.set_context(source, dest)
        for particle in range(span.start, min(span.stop, seen_count)):
            search.get_nearest_particles(source, dest, particle, found)
