"""Archimedes: the lift on a held cylinder, and the draft of a free box.

surfsph validate archimedes floating-box light-box  (seconds)
"""

import math

from .case import Check, Log, Outcome
from .shapes import Shape
from .tank import BodyInTank, Release


class Archimedes(BodyInTank):
    """A cylinder 0.4 m across is held at half depth. The resolution counts particles on its diameter."""

    resolutions = (6, 12, 24)
    width, depth, tf = 1.2, 1.0, 3.0
    body = Release(Shape("cylinder", (0.4, 0.4)), 1000.0, -0.5, held=True)
    length = 0.4

    def outcome(self, log: Log) -> Outcome:
        t, lift = log["t"], log["fy"] / (self.rho0 * self.g * math.pi * 0.2**2)
        check = Check("lift error, last second", lift[t > t[-1] - 1].mean() - 1, 0.03)
        return Outcome([check], ("t (s)", "lift / ρgV"), (t, lift), {"Archimedes": ([0, self.tf], [1, 1])})


class FloatingBox(BodyInTank):
    """A box 0.4 by 0.2 m is let go with its bottom on the surface. The resolution is on its height."""

    resolutions = (4, 8, 12)
    width, depth, tf, beach = 2.4, 0.5, 6.0, 0.6
    body = Release(Shape("box", (0.4, 0.2)), 500.0, 0.1)
    length = 0.2

    def outcome(self, log: Log) -> Outcome:
        t, draft = log["t"], 0.1 - log["y"]
        exact = 0.2 * self.body.density / self.rho0
        # The water that the box displaces raises the whole surface.
        draft += exact * 0.4 / self.width
        error = (draft[t > t[-1] - 2].mean() - exact) / self.dx
        check, level = Check("draft error / spacing", error, 0.5), ([0, self.tf], [exact, exact])
        return Outcome([check], ("t (s)", "draft (m)"), (t, draft), {"Archimedes": level})


class LightBox(FloatingBox):
    """The same box with the surfboard's density, a tenth of the water's."""

    body = Release(Shape("box", (0.4, 0.2)), 100.0, 0.1)
