"""Sends rows of particles between ranks, with one packed message for each pair of ranks."""

import ctypes
import functools
from collections.abc import Iterable, Mapping, Sequence
from ctypes import c_bool, c_double, c_int, c_long, c_void_p
from pathlib import Path
from typing import Any

import numpy as np

from ..engine import build
from ..engine.rows import Rows


@functools.cache
def native() -> ctypes.CDLL:
    library = build.load(Path(__file__).with_name("parcels.cpp").read_text("utf-8"), double=False)
    place, table = (c_void_p, c_long, c_void_p, c_void_p), (c_void_p, c_void_p, c_int)
    for function, arguments, result in (
        (library.pack, (*table, c_void_p, c_long, c_void_p), c_void_p),
        (library.unpack, (*table, c_long, c_long, c_void_p), c_void_p),
        (library.survey, (*place, c_void_p, c_void_p), None),
        (library.stayed, (*place, c_void_p, c_double, c_double), c_bool),
        (library.near_box, (*place, c_double, c_void_p), c_long),
    ):
        function.argtypes, function.restype = arguments, result
    return library


def gather_numbers(comm: Any, numbers: Any) -> np.ndarray:
    """A row of numbers from each rank."""
    table = np.empty((comm.size, len(numbers)))
    comm.Allgather(np.asarray(numbers, float), table)
    return table


def _swap(comm: Any, outgoing: Mapping[int, np.ndarray], incoming: Mapping[int, np.ndarray]) -> None:
    requests = [comm.Irecv(buffer, rank) for rank, buffer in incoming.items() if buffer.size]
    requests += [comm.Isend(buffer, rank) for rank, buffer in outgoing.items() if buffer.size]
    for request in requests:
        request.Wait()


class Contents:
    """Some properties of each array."""

    def __init__(self, arrays: Sequence[Rows], keys: Iterable[Iterable[str]]) -> None:
        self.columns, sizes = [], []
        for rows, wanted in zip(arrays, map(sorted, keys), strict=True):
            self.columns.append((c_int * len(wanted))(*map(list(rows.columns).index, wanted)))
            sizes.append(sum(rows.sizes[key] for key in wanted))
        self.row_bytes = np.array(sizes)


class Route:
    """`chosen` has, for each partner, the rows of each array that it gets. Partners must name each other.

    What arrives goes after the last rows of each array, in the order of the ranks.
    """

    def __init__(self, comm: Any, arrays: Sequence[Rows], chosen: Mapping[int, list[np.ndarray]]) -> None:
        self._comm, self._arrays, self._chosen = comm, arrays, chosen
        self._leaving = {rank: np.array([*map(len, each)]) for rank, each in chosen.items()}
        self._coming = {rank: np.empty(len(arrays), int) for rank in sorted(chosen)}
        _swap(comm, self._leaving, self._coming)
        self.arrivals: list[int] = sum(self._coming.values(), np.zeros(len(arrays), int)).tolist()

    def send(self, contents: Contents) -> dict[int, np.ndarray]:
        """Returns the parcels that have come."""
        outgoing, incoming = (
            {rank: np.empty(counts @ contents.row_bytes, np.uint8) for rank, counts in side.items()}
            for side in (self._leaving, self._coming)
        )
        for rank, parcel in outgoing.items():
            at = parcel.ctypes.data
            for rows, columns, chosen in zip(self._arrays, contents.columns, self._chosen[rank], strict=True):
                if len(chosen):
                    at = native().pack(
                        rows.lend(), columns, len(columns), chosen.ctypes.data, len(chosen), at
                    )
        _swap(self._comm, outgoing, incoming)
        return incoming

    def deliver(self, contents: Contents, parcels: Mapping[int, np.ndarray]) -> None:
        """Each array must have been lengthened by its `arrivals`."""
        first = np.array([*map(len, self._arrays)]) - self.arrivals
        for rank, parcel in parcels.items():
            at, counts = parcel.ctypes.data, self._coming[rank]
            places = zip(self._arrays, contents.columns, first.tolist(), counts.tolist(), strict=True)
            for rows, columns, row, count in places:
                if count:
                    at = native().unpack(rows.lend(), columns, len(columns), row, count, at)
            first += counts
