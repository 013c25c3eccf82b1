"""The Taylor-Green vortex at Re = 100, set up and measured as in PySPH's example of that name.

python -m surfsph.cases.taylor_green --resolution 50  (points along a side; seconds)
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from pysph.base.nnps import DomainManager
from pysph.base.particle_array import ParticleArray
from pysph.examples import taylor_green as example

from ..engine import EngineSolver, FastNNPS
from .case import Case, Check, Outcome

_REYNOLDS, _PERTURBATION = 100.0, 0.2


def _exact(t: float, x: np.ndarray, y: np.ndarray) -> Any:
    return example.exact_solution(1.0, -8 * np.pi**2 / _REYNOLDS, t, x, y)


def l1_error(fluid: ParticleArray, t: float) -> float:
    """The mean error of the speed over the mean speed."""
    exact = np.hypot(*_exact(t, fluid.x, fluid.y)[:2])
    return float(np.abs(np.hypot(fluid.u, fluid.v) - exact).mean() / exact.mean())


class Edac(example.TaylorGreen):
    """PySPH's own example, equations and integrator. Only the engine may be ours."""

    fast = True

    def create_solver(self) -> Any:
        stock = super().create_solver()
        self.history: list[tuple[float, float]] = []
        return EngineSolver(dim=2, integrator=stock.integrator, kernel=stock.kernel, dt=self.dt, tf=self.tf)

    def create_nnps(self) -> Any:
        return FastNNPS(self.domain, spacing=self.dx, threads=1) if self.fast else None

    def post_step(self, solver: Any) -> None:
        if solver.count % 50 == 0:
            self.history.append((solver.t + solver.dt, l1_error(self.particles[0], solver.t + solver.dt)))


class TaylorGreen(Case):
    resolutions = (25, 50, 100)
    rho0, g, nu, alpha = 1.0, 0.0, 1 / _REYNOLDS, 0.0
    converges = True
    speed, tf = 1.0, 2.0
    hdx = 1.5  # With h = dx the viscous sum is 3% too weak, at any resolution.

    def prepare(self, resolution: int) -> None:
        self.dx = 1 / resolution

    def create_domain(self) -> DomainManager:
        return DomainManager(xmin=0, xmax=1, ymin=0, ymax=1, periodic_in_x=True, periodic_in_y=True)

    def create_arrays(self) -> list[ParticleArray]:
        xyz = self.lattice((0, 1), (0, 1))[:, (1, 0, 2)]
        random = np.random.RandomState(1)  # The example's own draws, in its order.
        xyz[:, :2] += random.random_sample((2, len(xyz))).T * _PERTURBATION * self.dx
        u, v, p = _exact(0.0, xyz[:, 0], xyz[:, 1])
        return [self.points("fluid", xyz, p, u=u, v=v, m=self.rho0 * self.dx**2)]

    def sample(self, t: float) -> Sequence[float]:
        return (l1_error(self.fluid, t),)

    def outcome(self) -> Outcome:
        edac = Edac()
        edac.fast = self.options.engine == "fast"
        edac.run([
            "--scheme", "edac", "--nx", str(self.options.resolution), "--perturb", str(_PERTURBATION),
            "-d", f"{self.output_dir}/edac", "--disable-output", "--quiet",
        ])  # fmt: skip
        limit = l1_error(edac.particles[0], self.tf)
        return Outcome(
            [Check("L1 error; the limit is EDAC's", l1_error(self.fluid, self.tf), limit)],
            ("t", "L1 error of the speed"),
            tuple(np.transpose(self.history)),
            {f"PySPH's EDAC, {self.options.resolution}": tuple(np.transpose(edac.history))},
        )


if __name__ == "__main__":
    TaylorGreen.main()
