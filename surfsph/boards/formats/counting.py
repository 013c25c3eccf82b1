"""Reads a text file piece by piece, so that one past the limit is refused before it fills the memory."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

_PIECE_BYTES = 1 << 20


def pieces(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while piece := file.read(_PIECE_BYTES):
            yield piece


def narrowed(text: bytes) -> bytes:
    """Without its zeros, ASCII that was saved as UTF-16 or UTF-32 is ASCII again."""
    if b"\0" in text:
        return text.translate(None, delete=b"\0")
    return text


def whole_lines(path: Path) -> Iterator[bytes]:
    """A file's text, narrowed. Each piece ends with a line, unless that line is very long."""
    rest = b""
    for piece in pieces(path):
        text = rest + narrowed(piece)
        end = max(text.rfind(b"\n"), text.rfind(b"\r")) + 1
        if end == 0:
            end = len(text)
        rest = text[end:]
        yield text[:end]
    yield rest


def lines_of(piece: bytes) -> tuple[np.ndarray, np.ndarray]:
    """For each line of a piece that is not blank, the first byte of its first word, and its word count."""
    text = np.frombuffer(b"\n" + piece, np.uint8)
    is_blank = text <= ord(" ")
    words = np.flatnonzero(is_blank[:-1] & ~is_blank[1:]) + 1
    line_ends = np.flatnonzero((text == ord("\n")) | (text == ord("\r")))
    first_words = np.searchsorted(words, line_ends)
    counts = np.diff(first_words, append=len(words))
    has_words = counts > 0
    return text[words[first_words[has_words]]], counts[has_words]
