"""The Taylor-Green vortex at Re = 100, set up and measured as in PySPH's example of that name.

python -m surfsph.cases.taylor_green --resolution 50  (particles along a side; seconds)
"""

import contextlib
from typing import Any

import numpy as np
from pysph.base.nnps import DomainManager
from pysph.base.particle_array import ParticleArray
from pysph.examples import taylor_green as example
from pysph.sph.wc.edac import EDACScheme

from ..released import run_as_program
from .case import Case, Check, Log, Outcome

_REYNOLDS, _PERTURBATION = 100.0, 0.2


def _exact(t: float, x: np.ndarray, y: np.ndarray) -> Any:
    return example.exact_solution(1.0, -8 * np.pi**2 / _REYNOLDS, t, x, y)


class TaylorGreen(Case):
    resolutions = (25, 50, 100)
    rho0, g, nu, alpha = 1.0, 0.0, 1 / _REYNOLDS, 0.0
    converges, rival, walls = True, "edac", ()
    speed, tf = 1.0, 2.0
    hdx = 1.5  # With h = dx the viscous sum is 3% too weak, at any resolution.

    def create_domain(self) -> DomainManager:
        return DomainManager(xmin=0, xmax=1, ymin=0, ymax=1, periodic_in_x=True, periodic_in_y=True)

    def create_arrays(self) -> list[ParticleArray]:
        xyz = self.lattice((0, 1), (0, 1))[:, (1, 0, 2)]
        random = np.random.RandomState(1)  # The example's own draws, in its order.
        xyz[:, :2] += random.random_sample((2, len(xyz))).T * _PERTURBATION * self.dx
        u, v, p = _exact(0.0, xyz[:, 0], xyz[:, 1])
        return [self.particles("fluid", xyz, p, u=u, v=v, m=self.rho0 * self.dx**2)]

    def gauge(self, t: float) -> float:
        """The L1 error: the mean error of the speed over the mean speed."""
        exact = np.hypot(*_exact(t, self.fluid.x, self.fluid.y)[:2])
        return float(np.abs(np.hypot(self.fluid.u, self.fluid.v) - exact).mean() / exact.mean())

    def outcome(self, log: Log) -> Outcome:
        check = Check("L1 error; the limit is EDAC's", self.gauge(self.solver.t))
        return Outcome([check], ("t", "L1 error of the speed"), (log["t"], log["gauge"]))


class Edac(TaylorGreen):
    """PySPH's own EDAC scheme and integrator, with the values of its example."""

    rival = ""

    def longest_step(self) -> float:
        return min(0.25 * self.dx / (self.c0 + self.speed), 0.125 * self.dx**2 / self.nu)

    def create_scheme(self) -> Any:
        return EDACScheme(["fluid"], [], 2, self.c0, self.nu, self.rho0, pb=self.rho0 * self.c0**2, h=self.dx)

    def create_equations(self, scheme: Any) -> Any:
        with contextlib.redirect_stdout(None):  # It prints its viscosity.
            return scheme.get_equations()

    def create_arrays(self) -> list[ParticleArray]:
        (fluid,) = super().create_arrays()
        fluid.rho[:], fluid.h[:] = self.rho0, self.dx
        return [fluid]


if __name__ == "__main__":
    run_as_program("taylor-green")
