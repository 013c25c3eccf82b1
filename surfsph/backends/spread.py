"""Lets rank 0 write a property of all particles to a file, while it holds only one rank's share at a time."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

_TAG = 1  # It keeps these messages apart from those of the halos, whose tag is 0.


class Spread:
    """A property of all particles, of which each rank holds its own share.

    Args:
        comm: the ranks' MPI communicator.
        share: this rank's values.
        sizes: the number of values on each rank.

    Attributes:
        size: the number of values on all ranks together.
    """

    def __init__(self, comm: Any, share: np.ndarray, sizes: list[int]) -> None:
        self._comm = comm
        self._sizes = sizes
        self.share = share
        self.dtype = share.dtype
        self.size = sum(sizes)

    def pieces(self) -> Iterator[np.ndarray]:
        """On rank 0, yield each rank's share in turn. Meanwhile the other ranks must call `send_shares`."""
        yield self.share
        for rank in range(1, len(self._sizes)):
            piece = np.empty(self._sizes[rank], self.dtype)
            self._comm.Recv(piece, source=rank, tag=_TAG)
            yield piece

    def send(self) -> None:
        # A synchronous send waits its turn, so that nothing piles up on rank 0.
        self._comm.Ssend(self.share, dest=0, tag=_TAG)


def send_shares(columns: Iterable[Any]) -> None:
    """Send rank 0 this rank's share of each `Spread` in `columns`, which are in the order that it writes."""
    for column in columns:
        if isinstance(column, Spread):
            column.send()
