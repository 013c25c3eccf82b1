"""The fast engine's neighbour search, standing where PySPH expects its NNPS."""

import time
import weakref
from collections import defaultdict
from collections.abc import Sequence
from ctypes import c_double, c_int, c_void_p
from typing import Any

from pysph.base.particle_array import ParticleArray

from . import build
from .rows import Rows
from .storage import Untranslatable, Views


class ClusterSearch:
    """Sorts the particles into clusters (native/runtime.hpp). It makes no periodic ghost particles.

    An update depends on the arrays alone, never on an earlier step, so a run that is resumed from
    its arrays repeats itself to the bit. `request` is a FastNNPS.
    """

    measures_h = True  # As PySPH's search does. Only an adaptive time step reads the least and the largest.

    def __init__(self, arrays: Sequence[ParticleArray], kernel: Any, dim: int, request: Any) -> None:
        self.arrays, self.dim, self.double = list(arrays), dim, request.double
        self.uniform_h = True
        self.seconds: dict[str, float] = defaultdict(float)
        corner, sides = _periodic_box(request.domain)
        self._views = Views([(array, name) for array in arrays for name in "xyzh"])
        moving = [array for array in arrays if all(_holds_doubles(array, name) for name in "uvw")]
        self._velocities = Views([(array, name) for array in moving for name in "uvw"])
        self._ahead, self._lasting = 0.0, False
        self._h_columns = [array.get_carray("h") for array in arrays]
        self._h_limits = (c_double * 2 * len(arrays))()
        self._library = library = build.load('#include "search.cpp"\n', self.double)
        library.search_new.restype = c_void_p
        library.search_update.argtypes = (c_void_p, c_int, c_double, c_void_p, c_int)
        library.search_update.restype = c_double
        axes = (c_int * 3)(*(0, 1, 2) if dim == 3 else (2, 1, 0))  # Columns run along the last.
        settings = (c_double * 8)(kernel.radius_scale, request.spacing, *corner, *sides)
        address = library.search_new(self._views.table, len(arrays), request.threads, axes, settings)
        self.handle = c_void_p(address)
        weakref.finalize(self, library.search_free, self.handle)
        self.update_domain()
        self.update()

    def use_mean_h(self) -> None:
        """List a pair only within the reach of its mean h, and not of the larger, as PySPH does.

        That changes nothing if every term has the factor WIJ or DWIJ, and spares most pairs of unlike sizes.
        """
        self._library.search_use_mean_h(self.handle)

    def look_ahead(self, seconds: float) -> None:
        """The next update's lists get a skin for that time, and the update after it tries to keep them."""
        self._ahead, self._lasting = seconds, False

    def update(self) -> None:
        started = time.perf_counter()
        ahead, library, velocities = self._ahead, self._library, self._velocities.table
        if not (self._lasting and library.search_holds(self.handle)):
            h = library.search_update(self.handle, self.dim, ahead, velocities, len(velocities) // 3)
            self.uniform_h = h > 0
        self._ahead, self._lasting = 0.0, ahead > 0
        self.seconds["sort"] += time.perf_counter() - started

    def update_domain(self) -> None:
        self._library.search_wrap(self.handle)
        if self.measures_h:
            self._library.search_measure(self.handle, self._h_limits)
            for h, limits in zip(self._h_columns, self._h_limits, strict=True):
                h.minimum, h.maximum = limits

    def spatially_order_particles(self, index: int) -> None:
        """Store an array's particles in the search's order, which is the quickest to read."""
        self.update()
        array = self.arrays[index]
        Rows(array).sort(self.handle, index)
        if array.num_real_particles != array.get_number_of_particles():
            array.align_particles()


def _holds_doubles(array: ParticleArray, name: str) -> bool:
    return name in array.properties and array.get_carray(name).get_c_type() == "double"


def _periodic_box(domain: Any) -> tuple[list[float], list[float]]:
    corner, sides = [0.0] * 3, [0.0] * 3
    if domain is not None:
        box = domain.manager
        if box.is_mirror:
            raise Untranslatable("a mirror boundary")
        for axis, name in enumerate("xyz"):
            if getattr(box, f"periodic_in_{name}"):
                corner[axis] = getattr(box, f"{name}min")
                sides[axis] = getattr(box, f"{name}max") - corner[axis]
    return corner, sides
