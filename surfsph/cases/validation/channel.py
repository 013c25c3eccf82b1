"""Poiseuille flow at Re = 10 between no-slip walls: the profile, and the friction on the walls."""

import numpy as np
from pysph.base.nnps import DomainManager
from pysph.base.particle_array import ParticleArray

from ...model.timing import TimingValues
from ...rigid.pose import AT_REST
from ..still_tank.discretisation import VISCOUS_HDX, FlowConditions, SolidArrays
from ..still_tank.water import ClosedWater
from .findings import Curve, ErrorCheck, Findings, LogColumns
from .known_flow import GaugedFlow

_VISCOSITY = 0.1
_SPACINGS_ALONG = 20


def _poiseuille(y: np.ndarray) -> np.ndarray:
    return 4 * y * (1 - y)


class Channel(GaugedFlow):
    """The gap is 1 and the steady peak speed is 1. The resolution counts particles across the gap."""

    tf = 7.0  # By then the start has decayed to 0.1%.

    def conditions_at(self, resolution: int) -> FlowConditions:
        return FlowConditions(
            dx=1 / resolution,
            speed=1.0,
            gravity=0.0,
            viscosity=_VISCOSITY,
            push=8 * _VISCOSITY,
            no_slip=True,
            wall_suction=True,
            alpha=0.0,
            hdx=VISCOUS_HDX,  # With h = dx the flow is 13% too fast, at any resolution.
        )

    @property
    def _length(self) -> float:
        return _SPACINGS_ALONG * self.dx

    def create_water(self, timing: TimingValues) -> ClosedWater:
        solids = SolidArrays(walls=(), bodies=("body",))  # As a body at rest, the walls report their load.
        domain = DomainManager(xmin=0, xmax=self._length, periodic_in_x=True)
        return ClosedWater(self.discretisation, timing, self._create_arrays, solids, domain=domain)

    def _create_arrays(self) -> list[ParticleArray]:
        thickness = self.discretisation.wall_thickness
        xyz = self.discretisation.lattice((0, self._length), (-thickness, 1 + thickness))
        is_water = np.abs(xyz[:, 1] - 0.5) < 0.5
        in_walls = xyz[~is_water]
        walls = self.discretisation.particles("body", in_walls, bx=in_walls[:, 0], by=in_walls[:, 1])
        walls.add_constant("pose", np.array(AT_REST))
        return [self.discretisation.particles("fluid", xyz[is_water]), walls]

    def findings(self, log: LogColumns) -> Findings:
        fluid = self.water.fluid
        upwards = np.argsort(fluid.y)
        y = fluid.y[upwards]
        u = fluid.u[upwards]
        # In a steady flow, the walls bear the whole push on the water.
        exact_friction = self.conditions.rho0 * self.conditions.push * self._length
        friction = self.water.load().force[0]
        across = np.linspace(0, 1, 101)
        return Findings(
            checks=[
                ErrorCheck("worst speed error / peak", np.abs(u - _poiseuille(y)).max(), 0.05),
                ErrorCheck("wall friction error", friction / exact_friction - 1, 0.03),
            ],
            axes=("y / gap", "u / peak"),
            ours=Curve(y, u),
            references={"Poiseuille": Curve(across, _poiseuille(across))},
        )
