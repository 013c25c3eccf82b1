"""The errors of a tow's figures, and the bias that they leave out."""

import math
from collections.abc import Mapping
from typing import Any

# It sums up "How far to trust it" in docs/towing.md.
KNOWN_BIAS = (
    "Known bias against experiment: a flat plate's lift is 5 to 6% too high. A free hull's resistance "
    "can be 15% too high, and its trim is 0.9 to 1.7° too low. "
    "No surfboard has been compared with an experiment."
)
# The figures that a tow can measure. A held tow has no trim, draft or rise among them.
MEASURED = (
    *("lift", "drag", "moment", "centre_of_pressure", "friction", "resistance", "wetted_area"),
    *("trim", "draft", "rise"),
)


def errors_of(
    figures: Mapping[str, Any], dx: float, companions_figures: Mapping[str, Any], companions_dx: float
) -> dict[str, float]:
    """NAME_error for each figure that `measure` found in a tow at the spacing `dx`, and in its companion.

    An error is the scatter, and the distance to where a straight line through the two results meets
    dx = 0. That is Richardson's extrapolation at first order. With a coarser companion the distance is
    |fine − coarse| / (ratio − 1), and with a finer one it is `ratio` times that.
    """
    errors = {}
    for name in MEASURED:
        if name not in figures:
            continue
        slope = (companions_figures[name] - figures[name]) / (companions_dx - dx)
        error = figures[f"{name}_scatter"] + abs(slope) * dx
        if math.isfinite(error):  # A dry board has no centre of pressure.
            errors[f"{name}_error"] = error
    return errors
