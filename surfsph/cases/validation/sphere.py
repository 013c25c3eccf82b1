"""The heave decay of a half-floating sphere: Kramer et al. (2021), Energies 14(2):269.

python -m surfsph.cases.sphere --resolution 8  (particles on the diameter; a minute)
"""

import math

import numpy as np

from ..released import run_as_program
from .case import Check, Log, Outcome
from .shapes import Shape
from .tank import BodyInTank, Release

_DIAMETER, _MASS, _DROP, _PERIOD = 0.3, 7.056, 0.09, 0.7561
# The measured extremes: time over _PERIOD, and height over _DROP.
_TIMES, _HEIGHTS = np.array([0.526, 1.034, 1.553]), np.array([-0.848, 0.640, -0.457])


class Sphere(BodyInTank):
    """The tank is 0.6 m deep, not 0.9, which is still deep for these waves; a beach takes them."""

    resolutions = (6, 9, 12)
    dim, rho0, g = 3, 998.2, 9.82
    width, depth, beach, tf = 1.5, 0.6, 0.4, 1.35
    body = Release(Shape("sphere", (_DIAMETER,) * 3), _MASS / (math.pi / 6 * _DIAMETER**3), _DROP)
    length = _DIAMETER

    def outcome(self, log: Log) -> Outcome:
        t, z = log["t"] / _PERIOD, log["y"] / _DROP
        rows = [
            np.where(np.abs(t - time) < 0.3, z * np.sign(height), -np.inf).argmax()
            for time, height in zip(_TIMES, _HEIGHTS, strict=True)
        ]
        # Three extremes span one and a half periods from the release.
        checks = [Check("error of the period", t[rows[2]] / _TIMES[2] - 1, 0.03)]
        checks += [
            Check(f"extreme {n + 1}, error / drop", z[row] - _HEIGHTS[n], 0.08) for n, row in enumerate(rows)
        ]
        return Outcome(
            checks, ("t / 0.7561 s", "height / drop"), (t, z), {"Kramer et al.": (_TIMES, _HEIGHTS)}
        )


if __name__ == "__main__":
    run_as_program("sphere")
