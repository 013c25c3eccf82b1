"""The halo: a rank's copies of the particles near its own that belong to other ranks."""

import ctypes
import functools
import math
from collections.abc import Mapping
from ctypes import POINTER, c_bool, c_double, c_long, c_void_p
from pathlib import Path
from typing import Any

import numpy as np
from pysph.base.particle_array import get_remote_tag

from ..engine import build
from ..engine.rows import Rows
from ..engine.storage import Views
from ..engine.structs import layout_checks
from .exchange import PropertySelection, RowExchange, gather_numbers
from .halo_requirements import HaloRequirements

# What a neighbour search reads. It judges by the velocities how long its lists will last.
_SEARCH_PROPERTIES = {"x", "y", "z", "h", "u", "v", "w"}
# How far a particle may move within a step before the halo is chosen again, in kernel radii.
_SLACK = 0.05
_ORIGIN_SAMPLES = 32  # The most particles from which a point amid a rank's particles is found.


# These are the mirrors of the structs in halo.cpp.
class AlongXZStruct(ctypes.Structure):
    _fields_ = (
        ("x", c_double),
        ("z", c_double),
    )


class IntervalStruct(ctypes.Structure):
    _fields_ = (
        ("low", c_double),
        ("high", c_double),
    )


class ExtentStruct(ctypes.Structure):
    _fields_ = (
        ("x", IntervalStruct),
        ("z", IntervalStruct),
        ("largest_h", c_double),
    )


class RankBoxStruct(ctypes.Structure):
    _fields_ = (
        ("middle", AlongXZStruct),
        ("half_sides", AlongXZStruct),
    )


class PlaceColumnsStruct(ctypes.Structure):
    """The layout of the table of a `Views` of these three properties."""

    _fields_ = (
        ("x", c_void_p),
        ("z", c_void_p),
        ("h", c_void_p),
    )


@functools.cache
def _library() -> ctypes.CDLL:
    source = Path(__file__).with_suffix(".cpp").read_text("utf-8")
    source += layout_checks(AlongXZStruct, "AlongXZ")
    source += layout_checks(IntervalStruct, "Interval")
    source += layout_checks(ExtentStruct, "Extent")
    source += layout_checks(RankBoxStruct, "RankBox")
    source += layout_checks(PlaceColumnsStruct, "PlaceColumns")
    library = build.load(source, double=False)

    along_xz = POINTER(AlongXZStruct)
    library.survey.argtypes = (c_void_p, c_long, along_xz, along_xz, POINTER(ExtentStruct), c_void_p)
    library.survey.restype = None
    library.has_stayed.argtypes = (c_void_p, c_long, along_xz, along_xz, c_void_p, c_double, c_double)
    library.has_stayed.restype = c_bool
    library.find_near_box.argtypes = (c_void_p, c_long, along_xz, POINTER(RankBoxStruct), c_double, c_void_p)
    library.find_near_box.restype = c_long
    return library


class _ArrayWatch:
    """Where one array's own particles were when the halo was chosen, and which of them a neighbour needs.

    Args:
        rows: the array's particles.
        periods (m): the periods along x and z.
        is_read: whether any equation reads the array's copies. If none does, the array sends none.
    """

    def __init__(self, rows: Rows, periods: AlongXZStruct, is_read: bool) -> None:
        self._rows = rows
        self._periods = periods
        self._is_read = is_read
        self._columns = Views([(rows.array, key) for key, *_ in PlaceColumnsStruct._fields_])

    def survey(self, origin: AlongXZStruct, extent: ExtentStruct) -> None:
        """Mark each particle's place, and widen `extent`, which is measured from `origin`, to hold them."""
        self._origin = origin
        self._count = len(self._rows)
        self._marks = np.empty((2, self._count), np.float32)
        marks = self._marks.ctypes.data
        _library().survey(self._columns.table, self._count, self._periods, origin, extent, marks)

    def has_stayed(self, distance: float, largest_h: float) -> bool:
        """Return whether every particle is within `distance` of its mark, with h at most `largest_h`."""
        marks = self._marks.ctypes.data
        return _library().has_stayed(
            self._columns.table, self._count, self._periods, self._origin, marks, distance, largest_h
        )

    def rows_near(self, box: RankBoxStruct, depth: float) -> np.ndarray:
        """Return the rows of the particles within `depth` of a box."""
        if not self._is_read:
            return np.empty(0, np.intc)
        found = np.empty(len(self._rows), np.intc)
        count = _library().find_near_box(
            self._columns.table, len(found), self._periods, box, depth, found.ctypes.data
        )
        return found[:count].copy()


class Halo:
    """Chooses a rank's copies, and keeps their values up to date. All ranks must call its methods together.

    A rank gets whatever lies near the box, in x and z, around its own particles. So the halo is right
    whichever rank owns what.

    Args:
        comm: the ranks' MPI communicator.
        arrays: the particle arrays by their names.
        requirements: what the equations read of the copies.
        radius_scale: the kernel's radius over the smoothing length h.
        periods (m): the periods along x and z, with 0 for an axis that has none.

    Attributes:
        search_properties: what the neighbour search reads of the copies.
        evaluator_properties: what each evaluator reads of them besides.
        copies_received: the number of copies in all the halos that have been chosen so far.
        bytes_received: the size of all the messages that have come so far.
    """

    def __init__(
        self,
        comm: Any,
        arrays: Mapping[str, Rows],
        requirements: HaloRequirements,
        radius_scale: float,
        periods: np.ndarray,
    ) -> None:
        self._comm = comm
        self._arrays = list(arrays.values())
        self._layers = requirements.layers
        self._radius_scale = radius_scale
        self._periods = periods
        self._exchange: RowExchange | None = None
        self.copies_received = 0
        self.bytes_received = 0

        self._watches = []
        for name, rows in arrays.items():
            is_read = any(name in read for read in requirements.properties)
            self._watches.append(_ArrayWatch(rows, AlongXZStruct(*periods), is_read))

        searched = [_SEARCH_PROPERTIES.intersection(rows.columns) for rows in self._arrays]
        self.search_properties = PropertySelection(self._arrays, searched)
        self.evaluator_properties = []
        for read in requirements.properties:
            others = [read.get(name, set()) - _SEARCH_PROPERTIES for name in arrays]
            self.evaluator_properties.append(PropertySelection(self._arrays, others))

    def forget(self) -> None:
        """Hear that the copies have been dropped."""
        self._exchange = None

    def renew(self) -> None:
        """Choose the copies again, unless the present ones are enough on every rank.

        While the copies keep their rows, the neighbour lists can be kept too.
        """
        if self._exchange is not None:
            have_stayed = gather_numbers(self._comm, [self._has_stayed()])
            if have_stayed.all():
                return
        self._choose()

    def refresh(self, selection: PropertySelection) -> None:
        """Fetch these properties of the copies from their owners."""
        if self._exchange is None:
            return
        messages = self._exchange.send(selection)
        self._exchange.deliver(selection, messages)
        self.bytes_received += sum(len(message) for message in messages.values())

    def _sizes(self) -> list[tuple[int, int]]:
        """Return each array's number of particles, without its copies and with them."""
        return [(rows.array.num_real_particles, len(rows)) for rows in self._arrays]

    def _has_stayed(self) -> bool:
        """Return whether this rank's particles are nearly as they were when the halo was chosen."""
        if self._sizes() != self._chosen_sizes:
            return False
        distance = _SLACK * self._radius_scale * self._largest_h
        return all(watch.has_stayed(distance, self._largest_h) for watch in self._watches)

    def _choose(self) -> None:
        """Agree with the neighbouring ranks on the copies, and add rows for them, which `refresh` fills."""
        for rows in self._arrays:
            rows.drop_copies()

        box, largest_h = self._survey()
        own_numbers = [box.middle.x, box.middle.z, box.half_sides.x, box.half_sides.z, largest_h]
        table = gather_numbers(self._comm, own_numbers)
        middles = table[:, 0:2]
        half_sides = table[:, 2:4]
        self._largest_h = float(table[:, 4].max())

        # Both particles of a pair may move by the slack.
        depth = (self._layers + 2 * _SLACK) * self._radius_scale * self._largest_h
        outgoing_rows = {}
        for rank in self._neighbours(middles, half_sides, depth):
            their_box = RankBoxStruct(middle=tuple(middles[rank]), half_sides=tuple(half_sides[rank]))
            outgoing_rows[rank] = [watch.rows_near(their_box, depth) for watch in self._watches]
        self._exchange = RowExchange(self._comm, self._arrays, outgoing_rows)

        for rows, count in zip(self._arrays, self._exchange.arrivals, strict=True):
            rows.add_copies(count, get_remote_tag())
        self._chosen_sizes = self._sizes()
        self.copies_received += sum(self._exchange.arrivals)

    def _survey(self) -> tuple[RankBoxStruct, float]:
        """Return the box around this rank's particles, and their largest h. With none, its middle is NaN."""
        # Places are measured from a point amid the particles, so that a box may lie astride a seam.
        longest = max(self._arrays, key=len)
        period_x, period_z = self._periods.tolist()
        origin = AlongXZStruct(x=_middle(longest["x"], period_x), z=_middle(longest["z"], period_z))

        empty = IntervalStruct(low=math.inf, high=-math.inf)
        extent = ExtentStruct(x=empty, z=empty, largest_h=0.0)
        for watch in self._watches:
            watch.survey(origin, extent)

        x = extent.x
        z = extent.z
        middle = AlongXZStruct(x=origin.x + (x.low + x.high) / 2, z=origin.z + (z.low + z.high) / 2)
        half_sides = AlongXZStruct(x=(x.high - x.low) / 2, z=(z.high - z.low) / 2)
        return RankBoxStruct(middle, half_sides), extent.largest_h

    def _neighbours(self, middles: np.ndarray, half_sides: np.ndarray, depth: float) -> list[int]:
        """Return the other ranks whose boxes are within `depth` of this rank's.

        Two ranks work out their gap to the same bits, so they agree on whether they are neighbours.

        Args:
            middles (m): a (ranks, 2) array of the x and z of each box's middle.
            half_sides (m): a (ranks, 2) array of half of each box's sides.
            depth (m): the depth of the halo.
        """
        own_rank = self._comm.rank
        with np.errstate(invalid="ignore"):  # A rank with no particles is nobody's neighbour.
            apart = np.abs(middles - middles[own_rank])
            whole_periods = np.round(apart / np.where(self._periods, self._periods, np.inf))
            shortest = np.abs(apart - self._periods * whole_periods)
            gaps = shortest - (half_sides + half_sides[own_rank])
            is_near = (gaps <= depth).all(axis=1)
        return [rank for rank in np.flatnonzero(is_near).tolist() if rank != own_rank]


def _middle(coordinates: np.ndarray, period: float) -> float:
    """Return the mean of a few of the coordinates. With a period, they may lie astride the seam."""
    every = len(coordinates) // _ORIGIN_SAMPLES + 1
    samples = [value for value in coordinates[::every].tolist() if math.isfinite(value)]
    if not samples:
        return 0.0
    if period == 0:
        return sum(samples) / len(samples)
    angles = [value * math.tau / period for value in samples]
    mean_angle = math.atan2(sum(map(math.sin, angles)), sum(map(math.cos, angles)))
    return mean_angle * period / math.tau
