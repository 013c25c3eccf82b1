"""A column of water collapses: its front, and its blow on the far wall. PySPH ships the measurements."""

import math
from typing import ClassVar

import numpy as np
from pysph.base.particle_array import ParticleArray
from pysph.examples import db_exp_data

from ...model.timing import TimingValues
from ..still_tank.discretisation import GRAVITY, FlowConditions, SolidArrays
from ..still_tank.water import ClosedWater
from .findings import Curve, ErrorCheck, Findings, LogColumns
from .known_flow import GaugedFlow

# Martin and Moyce's water was not let go at once. This is the allowance, in their unit of time, that the
# finite-element code Lethe makes in its own example of the case.
_RELEASE_DELAY = 0.175
_GAUGE_HEIGHT = 0.03  # m
_GAUGE_REACH = 2.5  # In spacings.
_SMOOTHED_SAMPLES = 11  # They span about 0.1 √(H/g). The numerical sound rings faster than that.
# The span of t √(g/H) in which the pressure on the wall is nearly steady. Its peak comes before.
_PLATEAU_START = 3.5
_PLATEAU_END = 5.5


class CollapsingColumn(GaugedFlow):
    """The column stands in the tank's left corner, and its gate vanishes at t = 0. Lengths are in m.

    The resolution counts particles on the column's shorter side. `time_unit` is the experiment's, in s.
    """

    column_width: ClassVar[float]
    column_height: ClassVar[float]
    tank_length: ClassVar[float]
    tank_height: ClassVar[float]
    time_unit: ClassVar[float]

    def conditions_at(self, resolution: int) -> FlowConditions:
        return FlowConditions(
            dx=min(self.column_width, self.column_height) / resolution,
            speed=2 * math.sqrt(GRAVITY * self.column_height),  # That of the front, in Ritter's solution.
            viscosity=1e-6,
            no_slip=True,
        )

    def estimated_count(self) -> float:
        return self.column_width * self.column_height / self.dx**2

    @property
    def far_wall(self) -> float:
        """The x of the tank's right wall, in whole spacings."""
        return round(self.tank_length / self.dx) * self.dx

    def create_water(self, timing: TimingValues) -> ClosedWater:
        return ClosedWater(self.discretisation, timing, self._create_arrays, SolidArrays())

    def _create_arrays(self) -> list[ParticleArray]:
        discretisation = self.discretisation
        thickness = discretisation.wall_thickness
        xyz = discretisation.lattice((-thickness, self.far_wall + thickness), (-thickness, self.tank_height))
        x, y, _ = xyz.T
        is_wall = (x < 0) | (x > self.far_wall) | (y < 0)
        is_water = ~is_wall & (x < self.column_width) & (y < self.column_height)
        depth = self.column_height - y[is_water]
        pressure = self.conditions.rho0 * self.conditions.gravity * depth
        return [
            discretisation.particles("fluid", xyz[is_water], pressure),
            discretisation.particles("wall", xyz[is_wall]),
        ]


class DamBreak(CollapsingColumn):
    """Martin and Moyce (1952): a column that is a = 2.25 inches wide, and 2a tall."""

    column_width = 0.05715
    column_height = 2 * column_width
    tank_length = 16 * column_width
    tank_height = 2.5 * column_width
    time_unit = math.sqrt(column_width / (2 * GRAVITY))
    tf = 9.4 * time_unit

    def gauge(self, t: float) -> float:
        """The x of the front."""
        return float(self.water.fluid.x.max() + self.dx / 2)

    def findings(self, log: LogColumns) -> Findings:
        t = log["t"] / self.time_unit
        front = log["gauge"] / self.column_width
        measured_times, measured_fronts = db_exp_data.get_martin_moyce_2()

        def errors_with(delay: float) -> np.ndarray:
            return np.interp(measured_times - delay, t, front, right=math.nan) / measured_fronts - 1

        errors = errors_with(delay=0.0)
        lead = np.mean(measured_times - np.interp(measured_fronts, front, t))
        return Findings(
            checks=[
                ErrorCheck("worst error of the front, released at once", _worst(errors)),
                ErrorCheck("mean error of the front", np.abs(errors).mean()),
                ErrorCheck("worst error, released 9 ms late", _worst(errors_with(_RELEASE_DELAY)), 0.10),
                ErrorCheck("mean lead of the front (s)", lead * self.time_unit),
            ],
            axes=("t √(2g/a)", "front / a"),
            ours=Curve(t, front),
            references={"Martin and Moyce": Curve(measured_times, measured_fronts)},
        )


def _worst(errors: np.ndarray) -> float:
    """The greatest in size, with its sign."""
    return float(errors[np.abs(errors).argmax()])


class WallPressure(CollapsingColumn):
    """Lobovský et al. (2014): water 0.6 m long and H = 0.3 m deep, and a gauge 30 mm up the far wall."""

    resolutions = (15, 30, 60)
    samples = 600
    column_width = 0.6
    column_height = 0.3
    tank_length = 1.61
    tank_height = 1.2
    time_unit = math.sqrt(column_height / GRAVITY)
    duration = 6.0  # In that unit.
    tf = duration * time_unit

    def gauge(self, t: float) -> float:
        """The mean pressure of the water near the gauge, weighted by nearness."""
        fluid = self.water.fluid
        distances = np.hypot(fluid.x - self.far_wall, fluid.y - _GAUGE_HEIGHT)
        weights = np.maximum(0, 1 - distances / (_GAUGE_REACH * self.dx))
        if not weights.any():
            return 0.0
        return float(weights @ fluid.p / weights.sum())

    def findings(self, log: LogColumns) -> Findings:
        t = log["t"] / self.time_unit
        floor_pressure = self.conditions.rho0 * self.conditions.gravity * self.column_height
        running_mean = np.ones(_SMOOTHED_SAMPLES) / _SMOOTHED_SAMPLES
        pressure = np.convolve(log["gauge"] / floor_pressure, running_mean, "same")
        _, measured_times, _, _, measured, _ = db_exp_data.get_lobovsky_data()

        plateau = np.linspace(_PLATEAU_START, _PLATEAU_END, 400)
        mean = np.interp(plateau, t, pressure).mean()
        measured_mean = np.interp(plateau, measured_times, measured).mean()
        peak = pressure[t < _PLATEAU_START].max()
        measured_peak = measured[measured_times < _PLATEAU_START].max()
        span = f"{_PLATEAU_START} < t√(g/H) < {_PLATEAU_END}"
        is_shown = measured_times <= self.duration
        return Findings(
            checks=[
                ErrorCheck(f"error of the mean, {span}", mean / measured_mean - 1),
                ErrorCheck("error of the peak", peak / measured_peak - 1),
            ],
            axes=("t √(g/H)", "p / ρgH"),
            ours=Curve(t, pressure),
            references={"Lobovský et al.": Curve(measured_times[is_shown], measured[is_shown])},
        )
