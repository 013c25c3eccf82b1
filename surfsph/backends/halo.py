"""The halo: a rank's copies of the particles near its own that belong to other ranks."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pysph.base.particle_array import get_remote_tag

from ..engine.rows import Rows
from ..engine.storage import Views
from .needs import Needs
from .parcels import Contents, Route, gather_numbers, native

_PLACE = {*"xyzhuvw"}  # What a neighbour search reads. By the velocities it judges how long its lists last.
# In kernel radii: how far a particle may move, within a step, before the halo is chosen again.
_SLACK = 0.05


class Halo:
    """A rank gets whatever lies near the box, in x and z, around its own particles.

    So the halo is right whoever owns what. `periods` are those along x and z, or 0.
    """

    def __init__(
        self, comm: Any, arrays: Mapping[str, Rows], needs: Needs, radius: float, periods: np.ndarray
    ) -> None:
        self._comm, self._arrays = comm, list(arrays.values())
        self._layers, self._radius, self._periods = needs.layers, radius, periods
        self._places = [Views([(rows.array, key) for key in "xzh"]) for rows in self._arrays]
        self._is_source = [any(name in each for each in needs.properties) for name in arrays]
        read = [[each.get(name, set()) - _PLACE for name in arrays] for each in needs.properties]
        self.positions = Contents(self._arrays, (_PLACE & rows.columns.keys() for rows in self._arrays))
        self.read_by = [Contents(self._arrays, keys) for keys in read]  # Each evaluator.
        self._route: Route | None = None
        self.copies = self.bytes = 0  # All that have come so far.

    def forget(self) -> None:
        self._route = None

    def renew(self) -> None:
        """Keep the rows of the copies while they are enough, so that neighbour lists can be kept too."""
        if self._route is None or not gather_numbers(self._comm, [self._has_stayed()]).all():
            self._choose()

    def refresh(self, contents: Contents) -> None:
        if self._route:
            parcels = self._route.send(contents)
            self._route.deliver(contents, parcels)
            self.bytes += sum(map(len, parcels.values()))

    def _sizes(self) -> list[tuple[int, int]]:
        return [(rows.array.num_real_particles, len(rows)) for rows in self._arrays]

    def _has_stayed(self) -> bool:
        stayed, where = native().stayed, (self._periods.ctypes.data, self._origin.ctypes.data)
        limits = _SLACK * self._radius * self._h, self._h
        return self._sizes() == self._chosen_sizes and all(
            stayed(place.table, len(marks) // 2, *where, marks.ctypes.data, *limits)
            for place, marks in zip(self._places, self._marks, strict=True)
        )

    def _choose(self) -> None:
        for rows in self._arrays:
            rows.drop_copies()
        boxes, rank = gather_numbers(self._comm, self._survey()), self._comm.rank
        self._h = float(boxes[:, 4].max())
        depth = (self._layers + 2 * _SLACK) * self._radius * self._h
        # Two ranks work out their gap to the same bits, so they agree on whether they are neighbours.
        with np.errstate(invalid="ignore"):
            apart = np.abs(boxes[:, :2] - boxes[rank, :2])
            apart -= self._periods * np.round(apart / np.where(self._periods, self._periods, np.inf))
            near = (np.abs(apart) - (boxes[:, 2:4] + boxes[rank, 2:4]) <= depth).all(axis=1)
        neighbours = [other for other in np.flatnonzero(near).tolist() if other != rank]
        chosen = {other: self._near(boxes[other], depth) for other in neighbours}
        self._route = Route(self._comm, self._arrays, chosen)
        for rows, count in zip(self._arrays, self._route.arrivals, strict=True):
            rows.add_copies(count, get_remote_tag())
        self._chosen_sizes = self._sizes()
        self.copies += sum(self._route.arrivals)

    def _survey(self) -> list[float]:
        """The middle of this rank's box, its half sides, and the largest h. With no particles it is NaN."""
        most = max(self._arrays, key=len)
        self._origin = np.array([*map(_middle, (most["x"], most["z"]), self._periods)])
        self._marks = [np.empty(2 * len(rows), np.float32) for rows in self._arrays]
        span = np.array([math.inf, -math.inf, math.inf, -math.inf, 0.0])
        where = self._periods.ctypes.data, self._origin.ctypes.data, span.ctypes.data
        for place, marks in zip(self._places, self._marks, strict=True):
            native().survey(place.table, len(marks) // 2, *where, marks.ctypes.data)
        (left, right, back, front, h), (x, z) = span.tolist(), self._origin.tolist()
        return [x + (left + right) / 2, z + (back + front) / 2, (right - left) / 2, (front - back) / 2, h]

    def _near(self, box: np.ndarray, depth: float) -> list[np.ndarray]:
        chosen, where = [], (self._periods.ctypes.data, box.ctypes.data)
        for rows, place, is_source in zip(self._arrays, self._places, self._is_source, strict=True):
            found = np.empty(len(rows) * is_source, np.intc)
            count = native().near_box(place.table, len(found), *where, depth, found.ctypes.data)
            chosen.append(found[:count].copy())
        return chosen


def _middle(values: np.ndarray, period: float) -> float:
    """Of a few of the values, which may lie astride a seam."""
    few: Sequence[float] = [*filter(math.isfinite, values[:: len(values) // 32 + 1].tolist())] or [0.0]
    if not period:
        return sum(few) / len(few)
    angles = [value * math.tau / period for value in few]
    return math.atan2(sum(map(math.sin, angles)), sum(map(math.cos, angles))) * period / math.tau
