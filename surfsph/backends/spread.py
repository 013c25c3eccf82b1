"""A property of all particles, of which each rank holds its own share."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

_TAG = 1  # Apart from the halos' messages.


class Spread:
    """`size` counts the numbers of all ranks."""

    def __init__(self, comm: Any, share: np.ndarray, sizes: list[int]) -> None:
        self._comm, self.share, self._sizes = comm, share, sizes
        self.dtype, self.size = share.dtype, sum(sizes)

    def pieces(self) -> Iterator[np.ndarray]:
        """On rank 0, each rank's share in turn. Meanwhile the others call `send_shares`."""
        yield self.share
        for rank, size in enumerate(self._sizes[1:], 1):
            piece = np.empty(size, self.dtype)
            self._comm.Recv(piece, rank, _TAG)
            yield piece

    def send(self) -> None:
        self._comm.Ssend(self.share, 0, _TAG)  # It waits its turn, so that nothing piles up on rank 0.


def send_shares(columns: Iterable[Any]) -> None:
    """Hand rank 0 the columns that it is writing, in its order."""
    for column in columns:
        if isinstance(column, Spread):
            column.send()
