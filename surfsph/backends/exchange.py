"""Sends rows of particles between ranks, with one packed message for each pair of ranks."""

import ctypes
import functools
from collections.abc import Mapping, Sequence, Set
from ctypes import c_int, c_long, c_void_p
from pathlib import Path
from typing import Any

import numpy as np

from ..engine import build
from ..engine.rows import Rows


@functools.cache
def _library() -> ctypes.CDLL:
    library = build.load(Path(__file__).with_suffix(".cpp").read_text("utf-8"), double=False)
    library.pack.argtypes = (c_void_p, c_void_p, c_int, c_void_p, c_long, c_void_p)
    library.pack.restype = c_void_p
    library.unpack.argtypes = (c_void_p, c_void_p, c_int, c_long, c_long, c_void_p)
    library.unpack.restype = c_void_p
    return library


def gather_numbers(comm: Any, numbers: Sequence[float]) -> np.ndarray:
    """Return a table with a row for each rank, which holds that rank's `numbers`."""
    table = np.empty((comm.size, len(numbers)))
    comm.Allgather(np.asarray(numbers, float), table)
    return table


def _swap(comm: Any, outgoing: Mapping[int, np.ndarray], incoming: Mapping[int, np.ndarray]) -> None:
    """Send each outgoing buffer to its rank, and fill each incoming one from its rank."""
    requests = [comm.Irecv(buffer, rank) for rank, buffer in incoming.items() if buffer.size]
    requests += [comm.Isend(buffer, rank) for rank, buffer in outgoing.items() if buffer.size]
    for request in requests:
        request.Wait()


class PropertySelection:
    """The properties of each array that a message carries.

    Args:
        arrays: the particle arrays.
        keys: the names of the chosen properties, for each array.

    Attributes:
        columns: for each array, a C array of the indices of the chosen columns.
        row_bytes: for each array, the size of one particle in a message.
    """

    def __init__(self, arrays: Sequence[Rows], keys: Sequence[Set[str]]) -> None:
        self.columns = []
        row_bytes = []
        for rows, chosen in zip(arrays, keys, strict=True):
            all_keys = list(rows.columns)
            indices = [all_keys.index(key) for key in sorted(chosen)]
            self.columns.append((c_int * len(indices))(*indices))
            row_bytes.append(sum(rows.sizes[key] for key in chosen))
        self.row_bytes = np.array(row_bytes)


class RowExchange:
    """An agreement between ranks on which rows each sends to the others. It can be used many times.

    The rows that arrive become the last rows of each array, in the order of the ranks that sent them.

    Args:
        comm: the ranks' MPI communicator.
        arrays: the particle arrays.
        outgoing_rows: for each partner's rank, the rows of each array that the partner gets, as C ints.
            Partners must name each other, even if one has nothing to send.

    Attributes:
        arrivals: for each array, the number of rows that come from all partners together.
    """

    def __init__(
        self, comm: Any, arrays: Sequence[Rows], outgoing_rows: Mapping[int, list[np.ndarray]]
    ) -> None:
        self._comm = comm
        self._arrays = arrays
        self._outgoing_rows = outgoing_rows

        self._outgoing_counts = {}
        for rank, rows_by_array in outgoing_rows.items():
            self._outgoing_counts[rank] = np.array([len(rows) for rows in rows_by_array])
        self._incoming_counts = {rank: np.empty(len(arrays), int) for rank in sorted(outgoing_rows)}
        _swap(comm, self._outgoing_counts, self._incoming_counts)

        arrivals = np.zeros(len(arrays), int)
        for counts in self._incoming_counts.values():
            arrivals += counts
        self.arrivals: list[int] = arrivals.tolist()

    def send(self, selection: PropertySelection) -> dict[int, np.ndarray]:
        """Send these properties of the outgoing rows, and return the message that came from each partner."""
        outgoing = _empty_messages(self._outgoing_counts, selection)
        incoming = _empty_messages(self._incoming_counts, selection)
        for rank, message in outgoing.items():
            self._pack(selection, self._outgoing_rows[rank], message)
        _swap(self._comm, outgoing, incoming)
        return incoming

    def deliver(self, selection: PropertySelection, messages: Mapping[int, np.ndarray]) -> None:
        """Unpack what `send` returned. Each array must already have been lengthened by its `arrivals`."""
        first_rows = np.array([len(rows) for rows in self._arrays]) - self.arrivals
        for rank, message in messages.items():
            counts = self._incoming_counts[rank]
            self._unpack(selection, first_rows.tolist(), counts.tolist(), message)
            first_rows += counts

    def _pack(
        self, selection: PropertySelection, rows_by_array: list[np.ndarray], message: np.ndarray
    ) -> None:
        pack = _library().pack
        address = message.ctypes.data
        for rows, columns, chosen in zip(self._arrays, selection.columns, rows_by_array, strict=True):
            if len(chosen):
                address = pack(rows.lend(), columns, len(columns), chosen.ctypes.data, len(chosen), address)

    def _unpack(
        self, selection: PropertySelection, first_rows: list[int], counts: list[int], message: np.ndarray
    ) -> None:
        unpack = _library().unpack
        address = message.ctypes.data
        for rows, columns, first, count in zip(
            self._arrays, selection.columns, first_rows, counts, strict=True
        ):
            if count:
                address = unpack(rows.lend(), columns, len(columns), first, count, address)


def _empty_messages(counts: Mapping[int, np.ndarray], selection: PropertySelection) -> dict[int, np.ndarray]:
    """Return a buffer for each rank, with room for its count of rows of each array."""
    return {rank: np.empty(row_counts @ selection.row_bytes, np.uint8) for rank, row_counts in counts.items()}
