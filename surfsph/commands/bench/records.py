"""What the modes of the benchmark share in recording their runs, and in telling of them."""

import statistics
from collections.abc import Callable, Iterable
from typing import Any

Record = dict[str, Any]  # The figures of one run, as the file that -o names has them.
Announce = Callable[[str], object]  # It is told what is about to be measured.


def median_of(records: Iterable[Record], key: str) -> float:
    return statistics.median(record[key] for record in records)


def megabytes(size: float) -> str:
    """A number of bytes as a table's cell, in whole MB."""
    return f"{size / 1e6:.0f}"


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "1 thread" or "2 threads"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def in_round(name: str, round_index: int, rounds: int) -> str:
    """What is announced for one run of a round. The first round has the index 0."""
    return f"{name}, round {round_index + 1} of {rounds}"
