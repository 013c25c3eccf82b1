"""Still water, whose pressure must stay hydrostatic."""

import math

import numpy as np

from ...model.timing import TimingValues
from ..still_tank.discretisation import GRAVITY, FlowConditions, SolidArrays
from ..still_tank.tank import STILL_CROWDING, StillTank
from ..still_tank.water import ClosedWater
from .findings import Curve, ErrorCheck, Findings, LogColumns
from .known_flow import Discretise, GaugedFlow

_WIDTH = 1.0
_DEPTH = 1.0


class StillWater(GaugedFlow):
    """Water 1 m deep stands for 5 s. The resolution counts particles over its depth H."""

    tf = 5.0

    def __init__(self, resolution: int, discretise: Discretise) -> None:
        super().__init__(resolution, discretise)
        self._tank = StillTank(self.discretisation, _WIDTH, _DEPTH)

    def conditions_at(self, resolution: int) -> FlowConditions:
        long_wave_speed = math.sqrt(GRAVITY * _DEPTH)
        return FlowConditions(dx=_DEPTH / resolution, speed=long_wave_speed, crowding=STILL_CROWDING)

    def estimated_count(self) -> float:
        return self._tank.estimated_count()

    def create_water(self, timing: TimingValues) -> ClosedWater:
        return ClosedWater(self.discretisation, timing, self._tank.create_arrays, SolidArrays())

    def findings(self, log: LogColumns) -> Findings:
        fluid = self.water.fluid
        upwards = np.argsort(fluid.y)
        y = fluid.y[upwards]
        pressure = fluid.p[upwards]
        floor_pressure = self.conditions.rho0 * self.conditions.gravity * _DEPTH
        worst_error = np.abs(pressure - self._tank.hydrostatic_pressure(y)).max() / floor_pressure
        return Findings(
            checks=[ErrorCheck("worst pressure error / ρgH", worst_error, 0.02)],
            axes=("depth / H", "p / ρgH"),
            ours=Curve(-y / _DEPTH, pressure / floor_pressure),
            references={"hydrostatic": Curve([0, 1], [0, 1])},
        )
