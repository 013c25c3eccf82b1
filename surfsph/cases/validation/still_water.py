"""Water 1 m deep stands for 5 s, and its pressure must stay hydrostatic.

python -m surfsph.cases.still_water --resolution 20  (particles over the depth; seconds)
"""

import numpy as np

from ..released import run_as_program
from .case import Check, Log, Outcome
from .tank import Tank


class StillWater(Tank):
    width, depth, tf = 1.0, 1.0, 5.0
    length = depth

    def outcome(self, log: Log) -> Outcome:
        order = np.argsort(self.fluid.y)
        y, p = self.fluid.y[order], self.fluid.p[order]
        scale = self.rho0 * self.g * self.depth
        worst = np.abs(p - self.hydrostatic(y)).max() / scale
        check, exact = Check("worst pressure error / ρgH", worst, 0.02), {"hydrostatic": ([0, 1], [0, 1])}
        return Outcome([check], ("depth / H", "p / ρgH"), (-y / self.depth, p / scale), exact)


if __name__ == "__main__":
    run_as_program("still-water")
