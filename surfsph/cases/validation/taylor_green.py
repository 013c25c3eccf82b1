"""The Taylor-Green vortex at Re = 100, set up and measured as in PySPH's example of that name."""

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from pysph.base.nnps import DomainManager
from pysph.base.particle_array import ParticleArray
from pysph.examples import taylor_green as example
from pysph.sph.equation import Group
from pysph.sph.wc.edac import EDACScheme

from ...model.timing import TimingValues
from ..still_tank.discretisation import VISCOUS_HDX, Discretisation, FlowConditions, Quantity, SolidArrays
from ..still_tank.water import ClosedWater
from .findings import Curve, ErrorCheck, Findings, LogColumns
from .known_flow import Discretise, GaugedFlow

_REYNOLDS = 100.0
_PEAK_SPEED = 1.0
_DECAY_RATE = -8 * np.pi**2 / _REYNOLDS
_PERTURBATION = 0.2  # How far a particle may start from its place in the lattice, in spacings.


def _exact(t: float, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The vortex's u, v and pressure."""
    return example.exact_solution(_PEAK_SPEED, _DECAY_RATE, t, x, y)


class TaylorGreen(GaugedFlow):
    """The vortex fills a periodic unit square. The resolution counts particles along a side."""

    resolutions = (25, 50, 100)
    tf = 2.0
    converges = True
    rival = "edac"

    def conditions_at(self, resolution: int) -> FlowConditions:
        return FlowConditions(
            dx=1 / resolution,
            speed=_PEAK_SPEED,
            rho0=1.0,
            gravity=0.0,
            viscosity=1 / _REYNOLDS,
            alpha=0.0,
            hdx=VISCOUS_HDX,  # With h = dx the viscous sum is 3% too weak, at any resolution.
        )

    def create_water(self, timing: TimingValues) -> ClosedWater:
        domain = DomainManager(xmin=0, xmax=1, ymin=0, ymax=1, periodic_in_x=True, periodic_in_y=True)
        solids = SolidArrays(walls=())
        return ClosedWater(self.discretisation, timing, self._create_arrays, solids, domain=domain)

    def _create_arrays(self) -> list[ParticleArray]:
        # The example's x runs fastest. In that order, each particle gets the example's own random numbers.
        xyz = self.discretisation.lattice((0, 1), (0, 1))[:, (1, 0, 2)]
        draws = np.random.RandomState(1).random_sample((2, len(xyz)))
        xyz[:, :2] += draws.T * _PERTURBATION * self.dx
        u, v, pressure = _exact(0.0, xyz[:, 0], xyz[:, 1])
        mass = self.conditions.rho0 * self.dx**2
        return [self.discretisation.particles("fluid", xyz, pressure, u=u, v=v, m=mass)]

    def gauge(self, t: float) -> float:
        """The L1 error: the mean error of the speed over the mean speed."""
        fluid = self.water.fluid
        exact_u, exact_v, _ = _exact(t, fluid.x, fluid.y)
        exact_speed = np.hypot(exact_u, exact_v)
        speed = np.hypot(fluid.u, fluid.v)
        return float(np.abs(speed - exact_speed).mean() / exact_speed.mean())

    def findings(self, log: LogColumns) -> Findings:
        return Findings(
            checks=[ErrorCheck("L1 error; the limit is EDAC's", self.gauge(self.water.solver.t))],
            axes=("t", "L1 error of the speed"),
            ours=Curve(log["t"], log["gauge"]),
        )


class EdacDiscretisation(Discretisation):
    """PySPH's own EDAC scheme and integrator, with the values of its example. It has no solids."""

    def longest_step(self) -> float:
        conditions = self.conditions
        acoustic_step = 0.25 * self.dx / (conditions.sound_speed + conditions.speed)
        viscous_step = 0.125 * self.dx**2 / conditions.viscosity
        return min(acoustic_step, viscous_step)

    def density_at(self, pressure: Quantity) -> Quantity:
        """EDAC has no equation of state: its pressure has an equation of its own."""
        return self.conditions.rho0

    def create_scheme(self, solids: SolidArrays) -> EDACScheme:
        conditions = self.conditions
        background_pressure = conditions.rho0 * conditions.sound_speed**2
        return EDACScheme(
            ["fluid"],
            [],
            dim=conditions.dim,
            c0=conditions.sound_speed,
            nu=conditions.viscosity,
            rho0=conditions.rho0,
            pb=background_pressure,
            h=self.h,
        )

    def create_equations(self, scheme: Any, further_forces: Sequence[Group]) -> Any:
        with contextlib.redirect_stdout(None):  # The scheme prints its viscosity.
            return [*scheme.get_equations(), *further_forces]


class Edac(TaylorGreen):
    """The same vortex under EDAC, whichever scheme was chosen."""

    rival = ""

    def __init__(self, resolution: int, discretise: Discretise) -> None:
        super().__init__(resolution, EdacDiscretisation)
