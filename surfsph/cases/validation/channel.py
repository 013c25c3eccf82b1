"""Poiseuille flow at Re = 10 between no-slip walls: the profile, and the friction on the walls.

python -m surfsph.cases.channel --resolution 20  (particles across; seconds)
"""

import numpy as np
from pysph.base.nnps import DomainManager
from pysph.base.particle_array import ParticleArray

from ..released import run_as_program
from ..rigid.pose import AT_REST
from .case import Case, Check, Log, Outcome


class Channel(Case):
    """The gap is 1 and the steady peak speed 1. After 7 s the start has decayed to 0.1%."""

    g, nu, alpha, no_slip = 0.0, 0.1, 0.0, True
    wall_suction = True
    hdx = 1.5  # With h = dx the flow is 13% too fast, at any resolution.
    push, speed, tf = 8 * nu, 1.0, 7.0
    walls, bodies = (), ("body",)

    @property
    def length(self) -> float:
        return 20 * self.dx

    def create_domain(self) -> DomainManager:
        return DomainManager(xmin=0, xmax=self.length, periodic_in_x=True)

    def create_arrays(self) -> list[ParticleArray]:
        xyz = self.lattice((0, self.length), (-self.rim, 1 + self.rim))
        within = np.abs(xyz[:, 1] - 0.5) < 0.5
        # The walls are a body at rest, so that they report their load.
        walls = self.particles("body", xyz[~within], bx=xyz[~within, 0], by=xyz[~within, 1])
        walls.add_constant("pose", np.array(AT_REST))
        return [self.particles("fluid", xyz[within]), walls]

    def outcome(self, log: Log) -> Outcome:
        order = np.argsort(self.fluid.y)
        y, u = self.fluid.y[order], self.fluid.u[order]
        across = np.linspace(0, 1, 101)
        friction = self.load().force[0] / (self.rho0 * self.push * self.length)
        checks = [Check("worst speed error / peak", np.abs(u - 4 * y * (1 - y)).max(), 0.05)]
        checks += [Check("wall friction error", friction - 1, 0.03)]
        exact = {"Poiseuille": (across, 4 * across * (1 - across))}
        return Outcome(checks, ("y / gap", "u / peak"), (y, u), exact)


if __name__ == "__main__":
    run_as_program("channel")
