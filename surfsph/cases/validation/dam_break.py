"""A column of water collapses: its front, and its blow on the far wall. PySPH ships the measurements.

python -m surfsph.cases.dam_break --resolution 40  (particles on the column's shorter side; seconds)
"""

import math

import numpy as np
from pysph.base.particle_array import ParticleArray
from pysph.examples import db_exp_data

from ..released import run_as_program
from .case import Case, Check, Log, Outcome

# The experiment's water was not let go at once. This is the allowance, in its unit of time, that the
# finite-element code Lethe makes in its own example of the case.
_RELEASE_DELAY = 0.175


class Column(Case):
    """The column stands in the left corner, and its gate vanishes at t = 0."""

    nu, no_slip = 1e-6, True
    column: tuple[float, float]
    tank: tuple[float, float]
    clock: float  # The experiment's unit of time.
    duration: float

    def prepare(self) -> None:
        self.dx = min(self.column) / self.p.resolution
        self.speed = 2 * math.sqrt(self.g * self.column[1])  # Ritter's front.
        self.tf = self.duration * self.clock

    @property
    def estimated_count(self) -> float:
        return math.prod(self.column) / self.dx**2

    def create_arrays(self) -> list[ParticleArray]:
        rim = self.rim
        self.length = round(self.tank[0] / self.dx) * self.dx
        xyz = self.lattice((-rim, self.length + rim), (-rim, self.tank[1]))
        x, y, _ = xyz.T
        wall = (x < 0) | (x > self.length) | (y < 0)
        water = xyz[~wall & (x < self.column[0]) & (y < self.column[1])]
        pressure = self.rho0 * self.g * (self.column[1] - water[:, 1])
        return [self.particles("fluid", water, pressure), self.particles("wall", xyz[wall])]


class DamBreak(Column):
    """Martin and Moyce (1952): a column a = 2.25 inches wide and 2a tall."""

    resolutions = (10, 20, 40)
    a = 0.05715
    column, tank = (a, 2 * a), (16 * a, 2.5 * a)
    clock, duration = math.sqrt(a / (2 * Case.g)), 9.4

    def gauge(self, t: float) -> float:
        return float(self.fluid.x.max() + self.dx / 2)

    def outcome(self, log: Log) -> Outcome:
        t, front = log["t"] / self.clock, log["gauge"] / self.a
        times, fronts = db_exp_data.get_martin_moyce_2()
        errors = np.interp(times, t, front, right=math.nan) / fronts - 1
        delayed = np.interp(times - _RELEASE_DELAY, t, front, right=math.nan) / fronts - 1
        lead = np.mean(times - np.interp(fronts, front, t))
        checks = [
            Check("worst error of the front, released at once", errors[np.abs(errors).argmax()]),
            Check("mean error of the front", np.abs(errors).mean()),
            Check("worst error, released 9 ms late", delayed[np.abs(delayed).argmax()], 0.10),
            Check("mean lead of the front (s)", lead * self.clock),
        ]
        return Outcome(checks, ("t √(2g/a)", "front / a"), (t, front), {"Martin and Moyce": (times, fronts)})


class WallPressure(Column):
    """Lobovský et al. (2014): water 0.6 m long and H = 0.3 m deep, and the gauge 30 mm up the far wall."""

    resolutions = (15, 30, 60)
    column, tank = (0.6, 0.3), (1.61, 1.2)
    clock, duration = math.sqrt(0.3 / Case.g), 6.0
    samples = 600

    def gauge(self, t: float) -> float:
        """The water's pressure within 2.5 spacings of the gauge, weighted by nearness."""
        fluid = self.fluid
        weights = np.maximum(0, 1 - np.hypot(fluid.x - self.length, fluid.y - 0.03) / (2.5 * self.dx))
        return float(weights @ fluid.p / weights.sum()) if weights.any() else 0.0

    def outcome(self, log: Log) -> Outcome:
        t, raw = log["t"] / self.clock, log["gauge"] / (self.rho0 * self.g * 0.3)
        p = np.convolve(raw, np.ones(11) / 11, "same")  # About 0.1 √(H/g): the numerical sound rings faster.
        _, times, _, _, measured, _ = db_exp_data.get_lobovsky_data()
        late = np.linspace(3.5, 5.5, 400)
        plateau = np.interp(late, t, p).mean() / np.interp(late, times, measured).mean()
        shown = times <= self.duration
        checks = [Check("error of the mean, 3.5 < t√(g/H) < 5.5", plateau - 1)]
        checks += [Check("error of the peak", p[t < 3.5].max() / measured[times < 3.5].max() - 1)]
        reference = {"Lobovský et al.": (times[shown], measured[shown])}
        return Outcome(checks, ("t √(g/H)", "p / ρgH"), (t, p), reference)


if __name__ == "__main__":
    run_as_program("dam-break")
