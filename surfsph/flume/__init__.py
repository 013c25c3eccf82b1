"""The flume: its points, its open boundaries, and the board's place in it."""

from .boundaries import Diverged
from .flume import Flume

__all__ = ["Diverged", "Flume"]
