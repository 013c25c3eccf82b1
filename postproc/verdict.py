"""How a ride ended, in figures and in words."""

import math

from .run import Run, has_steps
from .text import printable


def time_and_error(run: Run) -> tuple[float, float]:
    """How long the ride lasted, in s, and its mean position error, in m.

    The summary's figures are preferred, because the log may have been thinned or cut.
    """
    end_time = run.summary.get("end_time")
    error = run.summary.get("mean_position_error")
    if run.status != "running" and isinstance(end_time, float) and isinstance(error, float):
        return end_time, error
    return run.end_time, run.error


def verdict(run: Run) -> str:
    """One line, such as "Wipeout at 1.20 s, mean position error 0.0412 m"."""
    end_time, error = time_and_error(run)
    status = "Unfinished" if run.status == "running" else printable(run.status.capitalize())
    if not has_steps(run) and end_time == 0:
        return f"{status}: no step after release"

    if run.status == "completed":
        line = f"{status} {end_time:.2f} s"
    else:
        line = f"{status} at {end_time:.2f} s"
    if math.isfinite(error):
        line += f", mean position error {error:.4f} m"
    return line
