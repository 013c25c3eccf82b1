"""Reads a text file piece by piece, so that one past the limit is refused before it fills the memory."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

_PIECE_BYTES = 1 << 20


def pieces(path: Path, start: int = 0) -> Iterator[bytes]:
    """The bytes of a file from `start` on. Each piece ends with a line, unless that line is very long."""
    with path.open("rb") as file:
        file.seek(start)
        while piece := file.read(_PIECE_BYTES):
            yield piece + file.readline(_PIECE_BYTES)


def lines_of(piece: bytes) -> tuple[np.ndarray, np.ndarray]:
    """The first byte of each line of a piece, and the number of the line's words."""
    text = np.frombuffer(b"\n" + piece, np.uint8)
    is_blank = text <= ord(" ")
    starts_a_word = is_blank[:-1] & ~is_blank[1:]
    starts = np.flatnonzero(text[:-1] == ord("\n"))
    return text[starts + 1], np.add.reduceat(starts_a_word, starts, dtype=np.int32)
