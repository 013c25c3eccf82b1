"""The levels of a refined flume: their arrays, their spacings, and how far each reaches from the board."""

from typing import Any

# From coarse to fine. `dx` is the spacing of the last that a ride uses.
LEVELS = ("fluid", "fine", "finer", "finest")
GHOSTS = ("ghost", "fine_ghost", "finer_ghost", "finest_ghost")
_BEAMS, _LEAST_SPACINGS = 0.4, 4  # How far the finest level reaches.
_LAYERS = 3  # Of each level between.


def levels(p: Any) -> tuple[str, ...]:
    return LEVELS[: p.refine + 1]


def coarse_dx(p: Any) -> float:
    """The spacing of the water that enters, and of the bed."""
    return float(p.dx * 2**p.refine)


def zones(p: Any) -> list[float]:
    """For each level but the finest, the distance from the hull's box within which its particles split."""
    finest = max(_BEAMS * p.board_width, _LEAST_SPACINGS * p.dx)
    return [finest + _LAYERS * (2 ** (p.refine - level) - 2) * p.dx for level in range(p.refine)]
