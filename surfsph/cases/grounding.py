"""Chooses the parts of a ride's board that can strike the real bed."""

import numpy as np

from ..config.values import Parts
from ..riders.fittings import FittingValues
from ..riders.keel import Keel, fin_tips, hull_points
from ..waves.stream import FlatStream
from ..waves.wave import Wave
from .choices import board_of


def keel_of(parts: Parts, wave: Wave) -> Keel | None:
    """The fins and the hull. The paper's flume judges a hull by its centre, so there it is the fins alone."""
    board = board_of(parts)
    fins = fin_tips(board, parts[FittingValues])
    if not isinstance(wave, FlatStream):
        return Keel(fins, hull_points(board), wave)
    if len(fins):
        return Keel(fins, np.empty((0, 3)), wave, wave.bed_end)
    return None
