"""The heave decay of a half-floating sphere: Kramer et al. (2021), Energies 14(2):269."""

import math

import numpy as np

from ..still_tank.body import DroppedBody
from ..still_tank.shapes import BodyShape
from .findings import Curve, ErrorCheck, Findings, LogColumns
from .known_flow import BodyFlow

_DIAMETER = 0.3  # m
_MASS = 7.056  # kg
_DROP = 0.09  # m, above the place where it floats at rest.
_PERIOD = 0.7561  # s
# The measured extremes of the heave: their times over _PERIOD, and their heights over _DROP.
_TIMES = np.array([0.526, 1.034, 1.553])
_HEIGHTS = np.array([-0.848, 0.640, -0.457])
_SEARCHED = 0.3  # A simulated extreme is sought within so many periods of the measured one.


class Sphere(BodyFlow):
    """The resolution counts particles on the sphere's diameter.

    The tank is 0.6 m deep where the experiment's was 0.9 m. That is still deep for these waves, and a
    beach absorbs them.
    """

    resolutions = (6, 9, 12)
    tf = 1.35
    rho0 = 998.2
    gravity = 9.82
    width = 1.5
    depth = 0.6
    beach = 0.4
    length = _DIAMETER
    body = DroppedBody(
        shape=BodyShape("sphere", (_DIAMETER, _DIAMETER, _DIAMETER)),
        density=_MASS / (math.pi / 6 * _DIAMETER**3),
        height=_DROP,
    )

    def findings(self, log: LogColumns) -> Findings:
        t = log["t"] / _PERIOD
        height = log["y"] / _DROP
        extremes = []  # Their rows in the log.
        for measured_time, measured_height in zip(_TIMES, _HEIGHTS, strict=True):
            is_near = np.abs(t - measured_time) < _SEARCHED
            excursion = height * np.sign(measured_height)
            extremes.append(np.where(is_near, excursion, -np.inf).argmax())

        # Three extremes span one and a half periods from the release.
        checks = [ErrorCheck("error of the period", t[extremes[-1]] / _TIMES[-1] - 1, 0.03)]
        for number, error in enumerate(height[extremes] - _HEIGHTS, 1):
            checks.append(ErrorCheck(f"extreme {number}, error / drop", error, 0.08))
        return Findings(
            checks=checks,
            axes=(f"t / {_PERIOD} s", "height / drop"),
            ours=Curve(t, height),
            references={"Kramer et al.": Curve(_TIMES, _HEIGHTS)},
        )
