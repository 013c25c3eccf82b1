"""From the `board` parameter to a solid and the particles that stand for it. Nothing here is public."""

from .board import Board, load_board
from .reading import read_board

__all__ = ["Board", "load_board", "read_board"]
