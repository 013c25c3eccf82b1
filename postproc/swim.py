"""A swim's cruising figures, from its log, and the call that draws swim.png."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from .run import PICTURE_ROWS, Floats, load_run

FIGURES = (
    "cruising_speed",
    "speed",
    "speed_change",
    "strouhal_number",
    "power",
    "thrust",
    "thrust_rms",
    "side_force",
    "side_force_rms",
)
PERIODS = 2  # The figures are means over this many periods, at the end of the swim.
_SAMPLES_PER_PERIOD = 2000


def cruise(
    log: Mapping[str, Floats], chord: float, period: float, ramp: float, stream: float
) -> dict[str, float | None]:
    """The FIGURES, which docs/swim.md defines. They are None until the log has PERIODS after the ramp.

    Args:
        log (dict): an array for each column of swim.csv.
        chord (m): the foil's length.
        period (s): the time of one beat.
        ramp (s): the time over which the beat grows to its full size.
        stream (m/s): the speed of the undisturbed water along x.
    """
    t = log["t"]
    if len(t) < 2:
        return dict.fromkeys(FIGURES)
    step = t[1] - t[0]
    if t[-1] + step * 1.001 < ramp + PERIODS * period:
        return dict.fromkeys(FIGURES)

    # Sample the same phases in each period, however the steps fall. Row 0 is the last period.
    phases = np.linspace(0, 1, _SAMPLES_PER_PERIOD, endpoint=False)
    times = t[-1] - period * (np.arange(PERIODS)[:, None] + phases)
    samples = {name: np.interp(times, t, values) for name, values in log.items()}

    # A vector in the plane is the complex number x + iy, so dividing by `forwards` gives the foil's axes.
    forwards = -np.exp(1j * samples["heading"].mean())
    force = (samples["fx"] + 1j * samples["fy"]) / forwards
    velocity_through_water = samples["vx"] - stream + 1j * samples["vy"]
    period_velocities = velocity_through_water.mean(axis=1)
    velocity = period_velocities.mean()
    speed = float(np.copysign(abs(velocity), (velocity / forwards).real))
    speed += 0.0  # Turns -0.0 into 0.0.

    speed_change = None
    strouhal_number = None
    if abs(speed) > 1e-9 * chord / period:
        speed_change = float(abs(period_velocities[0]) - abs(period_velocities[-1])) / abs(speed)
        strouhal_number = float(np.ptp(samples["tail"])) / (period * abs(speed))
    return {
        "cruising_speed": speed * period / chord,
        "speed": speed,
        "speed_change": speed_change,
        "strouhal_number": strouhal_number,
        "power": float(samples["power"].mean()),
        "thrust": float(force.real.mean()),
        "thrust_rms": float(force.real.std()),
        "side_force": -float(force.imag.mean()),
        "side_force_rms": float(force.imag.std()),
    }


def plot_swim(folder: Path, path: Path) -> None:
    """Draw the swim in `folder` as the picture `path`."""
    from .wake import save_swim_figure  # It loads Matplotlib.

    save_swim_figure(load_run(folder, kind="swim", about_rows=PICTURE_ROWS), path)
