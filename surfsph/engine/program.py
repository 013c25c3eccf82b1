"""Builds and calls the routines of one simulation."""

import ctypes
import time
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

from . import build
from .emit import generate
from .fusion import fuse
from .passes import Routine
from .planner import Planner
from .search import ClusterSearch
from .storage import Views

Plan = Callable[[Planner], Mapping[Hashable, Routine]]


class _Call(ctypes.Structure):
    _fields_ = [
        *((name, ctypes.c_void_p) for name in ("search", "views", "parameters")),
        *(("t", ctypes.c_double), ("dt", ctypes.c_double), ("count", ctypes.c_long)),
    ]


class _Library:
    def __init__(self, plan: Plan, search: ClusterSearch, kernel: Any) -> None:
        planner = Planner(search.arrays, kernel, search.uniform_h)
        self.routines = plan(planner)
        source, columns = generate(fuse(list(self.routines.values())), list(planner.arrays))
        library = build.load(source, search.double)
        self.functions = {key: library[f"routine{n}"] for n, key in enumerate(self.routines)}
        self._views = Views([(planner.arrays[column.array], column.name) for column in columns])
        values: Sequence[float] = planner.parameters.values
        self._parameters = (ctypes.c_double * len(values))(*values)
        self.call = _Call(
            search.handle, ctypes.addressof(self._views.table), ctypes.addressof(self._parameters)
        )
        self.pointer = ctypes.pointer(self.call)


class Program:
    """The routines of `plan`, in a version for one h and, if ever needed, one for many."""

    def __init__(self, plan: Plan, search: ClusterSearch, kernel: Any) -> None:
        self._plan, self._search, self._kernel = plan, search, kernel
        self._libraries: dict[bool, _Library] = {}
        self.routines = self._library().routines

    def _library(self) -> _Library:
        uniform = self._search.uniform_h
        if uniform not in self._libraries:
            self._libraries[uniform] = _Library(self._plan, self._search, self._kernel)
        return self._libraries[uniform]

    def run(self, key: Hashable, count: int, t: float, dt: float, phase: str) -> None:
        """Run one routine on the first `count` particles of its destination."""
        library = self._library()
        started = time.perf_counter()
        call = library.call
        call.t, call.dt, call.count = t, dt, count
        library.functions[key](library.pointer)
        self._search.seconds[phase] += time.perf_counter() - started
