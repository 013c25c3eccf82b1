"""A swim's cruising figures, from its log."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from .run import PICTURE_ROWS, Floats, load_folder

FIGURES = (
    *("cruising_speed", "speed", "speed_change", "strouhal_number", "power"),
    *("thrust", "thrust_rms", "side_force", "side_force_rms"),
)
PERIODS = 2  # The figures are means over the last so many.


def cruise(
    log: Mapping[str, Floats], chord: float, period: float, ramp: float, stream: float
) -> dict[str, float | None]:
    """FIGURES, which docs/swim.md defines. They are None until there are PERIODS after the ramp."""
    t = log["t"]
    if len(t) < 2 or t[-1] + (t[1] - t[0]) * 1.001 < ramp + PERIODS * period:
        return dict.fromkeys(FIGURES)
    # The same phases in each period, however the steps fall.
    times = t[-1] - period * (np.arange(PERIODS)[:, None] + np.linspace(0, 1, 2000, endpoint=False))
    late = {name: np.interp(times, t, values) for name, values in log.items()}
    velocity = (late["vx"] - stream + 1j * late["vy"]).mean(axis=1)  # Through the water, in each period.
    forwards = -np.exp(1j * late["heading"].mean())
    speed = float(np.copysign(abs(velocity.mean()), (velocity.mean() / forwards).real)) + 0.0
    force = (late["fx"] + 1j * late["fy"]) / forwards
    moving = abs(speed) > 1e-9 * chord / period
    return {
        "cruising_speed": speed * period / chord,
        "speed": speed,
        "speed_change": float(abs(velocity[0]) - abs(velocity[-1])) / abs(speed) if moving else None,
        "strouhal_number": float(np.ptp(late["tail"])) / (period * abs(speed)) if moving else None,
        "power": float(late["power"].mean()),
        "thrust": float(force.real.mean()),
        "thrust_rms": float(force.real.std()),
        "side_force": -float(force.imag.mean()),
        "side_force_rms": float(force.imag.std()),
    }


def draw_swim(folder: Path, path: Path) -> None:
    from .wake import save_swim_figure

    save_swim_figure(load_folder(folder, "swim", PICTURE_ROWS), path)
