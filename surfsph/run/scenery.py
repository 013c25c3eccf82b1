"""What a picture of a ride needs besides its snapshots: the board's shape and the undisturbed wave."""

import numpy as np

from ..boards import load_board
from ..boards.survey import Survey
from ..parameters import Parameters
from ..parameters.flume import is_curved
from ..postproc import hull, wave
from ..waves import bed_of, load_wave


def scenery(p: Parameters) -> dict[str, str]:
    """The text of each file, by its name in a run's folder."""
    files = {}
    if mesh := load_board(p).mesh:
        files[hull.NAME] = hull.format_hull(Survey(mesh).rings())
    if is_curved(p):
        known = load_wave(p)
        lines = known.z, known.y, bed_of(p, known.z), known.floor(known.z), np.hypot(*known.surface_flow[:2])
        files[wave.NAME] = wave.format_profile(wave.Profile(*lines))
    return files
