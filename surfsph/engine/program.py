"""Builds and calls the vector routines of one simulation."""

import ctypes
import time
from collections.abc import Callable, Hashable, Mapping
from ctypes import c_double, c_long, c_void_p
from typing import Any

from . import build
from .emit import generate
from .fusion import fuse
from .passes import Routine
from .planner import Planner
from .search import ClusterSearch
from .storage import Views
from .structs import layout_checks

# A function that traces all the routines with a Planner, and gives each a key by which it is run.
Plan = Callable[[Planner], Mapping[Hashable, Routine]]


class _VectorCall(ctypes.Structure):
    """The struct `Call` of native/runtime.hpp."""

    _fields_ = (
        ("search", c_void_p),
        ("views", c_void_p),
        ("parameters", c_void_p),
        ("t", c_double),
        ("dt", c_double),
        ("count", c_long),
    )


class _RoutineLibrary:
    """The compiled routines of a plan, for h as it is at present: one for all particles, or many."""

    def __init__(self, plan: Plan, search: ClusterSearch, kernel: Any) -> None:
        planner = Planner(search.bound_arrays, kernel, search.uniform_h)
        self.routines = plan(planner)
        fused_routines = fuse(list(self.routines.values()))
        source, columns = generate(fused_routines, list(planner.arrays))
        library = build.load(source + layout_checks(_VectorCall, "Call"), search.double)
        self.functions = {key: library[f"routine{number}"] for number, key in enumerate(self.routines)}

        # The call has only the addresses of these tables, so they are kept alive here.
        self._views = Views([(planner.arrays[column.array], column.name) for column in columns])
        values = planner.parameters.values
        self._parameters = (c_double * len(values))(*values)
        self.call = _VectorCall(
            search=search.handle,
            views=ctypes.addressof(self._views.table),
            parameters=ctypes.addressof(self._parameters),
        )
        self.call_pointer = ctypes.pointer(self.call)


class Program:
    """The vector routines of `plan`.

    Routines that may take one h for all particles differ from those for many. Each version is compiled
    when it is first needed.
    """

    def __init__(self, plan: Plan, search: ClusterSearch, kernel: Any) -> None:
        self._plan = plan
        self._search = search
        self._kernel = kernel
        self._libraries: dict[bool, _RoutineLibrary] = {}  # By whether h is uniform.
        self.routines = self._current_library().routines

    def run(self, key: Hashable, count: int, t: float, dt: float, phase: str) -> None:
        """Run one routine on the first `count` particles of its destination. Its time counts to `phase`."""
        library = self._current_library()
        started = time.perf_counter()
        call = library.call
        call.t = t
        call.dt = dt
        call.count = count
        library.functions[key](library.call_pointer)
        self._search.seconds[phase] += time.perf_counter() - started

    def _current_library(self) -> _RoutineLibrary:
        uniform_h = self._search.uniform_h
        if uniform_h not in self._libraries:
            self._libraries[uniform_h] = _RoutineLibrary(self._plan, self._search, self._kernel)
        return self._libraries[uniform_h]
