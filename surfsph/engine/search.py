"""The fast engine's neighbour search, standing where PySPH expects its NNPS."""

import ctypes
import math
import os
import time
import weakref
from collections import defaultdict
from collections.abc import Sequence
from ctypes import c_double, c_int, c_void_p
from typing import Any, Protocol

from pysph.base.particle_array import ParticleArray

from ..errors import InputError
from . import build
from .rows import Rows
from .storage import VIEW_CHECKS, Untranslatable, Views, bind
from .structs import layout_checks, order_checks
from .threads import checked_threads

# The properties that the C++ gets of each array, and of each array that moves.
_GEOMETRY = ("x", "y", "z", "h")
_VELOCITY = ("u", "v", "w")

# The search's axes, as numbers of x, y and z. Its columns run along the last.
_AXES_IN_3D = (0, 1, 2)
_AXES_BELOW_3D = (2, 1, 0)

# The library and the handle of each search that has not been freed, by its id.
_LIVE_SEARCHES: dict[int, tuple[ctypes.CDLL, c_void_p]] = {}


class SearchRequest(Protocol):
    """What a search is asked for. A FastNNPS is one, and explains these."""

    domain: Any
    spacing: float
    threads: int
    double: bool


class _SearchSettings(ctypes.Structure):
    """The struct `SearchSettings` of native/search.cpp."""

    _fields_ = (
        ("geometry", c_void_p),
        ("arrays", c_int),
        ("threads", c_int),
        ("axes", c_int * 3),
        ("radius_scale", c_double),
        ("spacing", c_double),
        ("periodic_corner", c_double * 3),
        ("period", c_double * 3),
    )


class _Extent(ctypes.Structure):
    """The struct `Extent` of native/extents.hpp."""

    _fields_ = (
        ("low", c_double),
        ("high", c_double),
    )


class ClusterSearch:
    """Sorts the particles into clusters (native/grid.hpp). It makes no periodic ghost particles.

    An update depends on the arrays alone, never on an earlier step, so a run that is resumed from
    its arrays repeats itself to the bit.

    Attributes:
        bound_arrays: the arrays with the properties and constants that they had at set-up.
        handle: the address of the `Search` of native/runtime.hpp.
        uniform_h: whether all particles had the same h at the last update.
        seconds: the time that the engine has spent on each phase of its work.
        measures_h: whether `update_domain` finds each array's least and largest h, as PySPH's search does.
            Only an adaptive time step reads those.
    """

    measures_h = True

    def __init__(
        self, arrays: Sequence[ParticleArray], kernel: Any, dim: int, request: SearchRequest
    ) -> None:
        self.arrays = list(arrays)
        self.bound_arrays = [bind(array) for array in arrays]
        self.dim = dim
        self.double = request.double
        self.uniform_h = True
        self.seconds: dict[str, float] = defaultdict(float)
        threads = checked_threads(request.threads)
        periodic_corner, period = _periodic_box(request.domain)
        _check_periods(period, arrays, kernel.radius_scale)

        self._geometry_views = _views_of(arrays, _GEOMETRY)
        moving_arrays = [array for array in arrays if _has_velocity(array)]
        self._velocity_views = _views_of(moving_arrays, _VELOCITY)
        self._moving_count = len(moving_arrays)
        self._h_carrays = [array.get_carray("h") for array in arrays]
        self._h_extents = (_Extent * len(arrays))()
        self._seconds_ahead = 0.0
        self._may_keep_lists = False

        settings = _SearchSettings(
            geometry=ctypes.addressof(self._geometry_views.table),
            arrays=len(arrays),
            threads=threads,
            axes=_AXES_IN_3D if dim == 3 else _AXES_BELOW_3D,
            radius_scale=kernel.radius_scale,
            spacing=request.spacing,
            periodic_corner=tuple(periodic_corner),
            period=tuple(period),
        )
        self._library = _load_library(self.double)
        self.handle = c_void_p(self._library.search_new(ctypes.byref(settings)))
        weakref.finalize(self, self._library.search_free, self.handle)
        _LIVE_SEARCHES[id(self)] = (self._library, self.handle)
        weakref.finalize(self, _LIVE_SEARCHES.pop, id(self))
        given = self._library.search_start_threads(self.handle)
        if given < threads:
            raise InputError(f"the system's limits allow only {given} of {threads} threads; ask for fewer")
        self.update_domain()
        self.update()

    def close(self) -> None:
        """End the threads at once, and not when the search is collected. Using it again starts new ones."""
        self._library.search_stop_threads(self.handle)

    def is_bound_to(self, array: ParticleArray) -> bool:
        """Whether this is one of the arrays, with the very properties and constants that it had at set-up."""
        for own, bound in zip(self.arrays, self.bound_arrays, strict=True):
            if own is array:
                has_same_columns = bound.properties == array.properties and bound.constants == array.constants
                return has_same_columns and bound.name == array.name
        return False

    def use_mean_h(self) -> None:
        """List a pair only within the reach of its mean h. PySPH, and otherwise this search, use the larger.

        That changes nothing if every term has the factor WIJ or DWIJ, and spares most pairs of unlike sizes.
        """
        self._library.search_use_mean_h(self.handle)

    def look_ahead(self, seconds: float) -> None:
        """Give the next update's lists a skin for that time. The update after it then tries to keep them."""
        self._seconds_ahead = seconds
        self._may_keep_lists = False

    def update(self) -> None:
        """Sort the particles again, unless the lists have a skin and still hold every neighbour."""
        started = time.perf_counter()
        keeps_lists = self._may_keep_lists and self._library.search_keeps_lists(self.handle)
        if not keeps_lists:
            shared_h = self._library.search_update(
                self.handle, self.dim, self._seconds_ahead, self._velocity_views.table, self._moving_count
            )
            self.uniform_h = shared_h > 0
        self._may_keep_lists = self._seconds_ahead > 0
        self._seconds_ahead = 0.0
        self.seconds["sort"] += time.perf_counter() - started

    def update_domain(self) -> None:
        """Bring the particles back into the periodic box, and measure h."""
        self._library.search_wrap(self.handle)
        if self.measures_h:
            self._library.search_measure_h(self.handle, self._h_extents)
            for carray, extent in zip(self._h_carrays, self._h_extents, strict=True):
                carray.minimum = extent.low
                carray.maximum = extent.high

    def spatially_order_particles(self, index: int) -> None:
        """Store an array's particles in the search's order, which is the quickest to read."""
        self.update()
        array = self.arrays[index]
        Rows(array).sort(self.handle, index)
        if array.num_real_particles != array.get_number_of_particles():
            array.align_particles()


def _load_library(double: bool) -> ctypes.CDLL:
    source = '#include "search.cpp"\n'
    source += VIEW_CHECKS
    source += layout_checks(_SearchSettings, "SearchSettings")
    source += layout_checks(_Extent, "Extent")
    source += order_checks(_GEOMETRY, "GEOMETRY")
    source += order_checks(_VELOCITY, "VELOCITY")
    library = build.load(source, double)
    library.search_new.restype = c_void_p
    library.search_update.argtypes = (c_void_p, c_int, c_double, c_void_p, c_int)
    library.search_update.restype = c_double
    return library


def _views_of(arrays: Sequence[ParticleArray], names: Sequence[str]) -> Views:
    """Return a table of these properties of the first array, then of the second, and so on."""
    columns = []
    for array in arrays:
        columns += [(array, name) for name in names]
    return Views(columns)


def _has_velocity(array: ParticleArray) -> bool:
    """Whether an array has u, v and w, as doubles."""
    for name in _VELOCITY:
        if name not in array.properties or array.get_carray(name).get_c_type() != "double":
            return False
    return True


def _periodic_box(domain: Any) -> tuple[list[float], list[float]]:
    """Return the low corner and the periods of a DomainManager. Both are 0 along an axis with no period."""
    corner = [0.0, 0.0, 0.0]
    period = [0.0, 0.0, 0.0]
    if domain is None:
        return corner, period
    manager = domain.manager
    if manager.is_mirror:
        raise Untranslatable("a mirror boundary")
    for axis, name in enumerate("xyz"):
        if getattr(manager, f"periodic_in_{name}"):
            corner[axis] = getattr(manager, f"{name}min")
            period[axis] = getattr(manager, f"{name}max") - corner[axis]
    return corner, period


def _check_periods(periods: Sequence[float], arrays: Sequence[ParticleArray], radius_scale: float) -> None:
    """Refuse a period across which a particle would reach further than the next image of the box."""
    largest_h = max((array.get("h", only_real_particles=False).max(initial=0) for array in arrays), default=0)
    radius = radius_scale * largest_h
    for axis, period in zip("xyz", periods, strict=True):
        if 0 < period < radius and not math.isclose(period, radius):
            raise InputError(
                f"the period along {axis} is {period:g}, and must be at least the kernel's radius, {radius:g}"
            )


def _forget_threads() -> None:
    """Give each search a new pool in a forked child, which would otherwise wait for threads that it lacks."""
    for library, handle in list(_LIVE_SEARCHES.values()):
        library.search_forget_threads(handle)


os.register_at_fork(after_in_child=_forget_threads)
