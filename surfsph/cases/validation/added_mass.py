"""The added mass of a half-sunk cylinder, which tests that a wall pulls on the water as well as it pushes."""

import math
from typing import Any

import numpy as np
from pysph.base.particle_array import ParticleArray

from ...model.scene import Scene
from ...model.timing import TimingValues
from ...riders.bodies import Body
from ...rigid.pose import AT_REST, Pose
from ...rigid.wrench import Wrench
from ..still_tank.body import DroppedBody, FilledBody
from ..still_tank.discretisation import WATER_DENSITY, FlowConditions, SolidArrays
from ..still_tank.shapes import BodyShape
from ..still_tank.tank import CONTACT_ALPHA, STILL_CROWDING
from ..still_tank.water import ClosedWater
from .findings import Curve, ErrorCheck, Findings, LogColumns
from .known_flow import KnownFlow

_RADIUS = 0.1  # m
_WATER_RADIUS = 3 * _RADIUS
_AMPLITUDE = 0.1 * _RADIUS
_DURATION = 1.0  # s
_FREQUENCY = math.pi / _DURATION  # rad/s
_SOUND_SPEED = 20 * _FREQUENCY * _RADIUS  # m/s. Sound then crosses the water often in one stroke.
# Potential flow gives this much for each metre of length, if the water has no pressure on its outer circle.
_ADDED_MASS = (
    WATER_DENSITY
    * math.pi
    * _RADIUS**2
    / 2
    * (_WATER_RADIUS**2 - _RADIUS**2)
    / (_WATER_RADIUS**2 + _RADIUS**2)
)


class AddedMass(KnownFlow):
    """A cylinder is driven into a half ring of weightless water and out again, as −A sin³ ωt.

    The resolution counts particles on its radius.
    """

    resolutions = (5, 10, 20)
    tf = _DURATION
    columns = ("t", "y", "fy")

    def conditions_at(self, resolution: int) -> FlowConditions:
        return FlowConditions(
            dx=_RADIUS / resolution,
            speed=_SOUND_SPEED / 10,
            gravity=0.0,
            alpha=CONTACT_ALPHA,
            crowding=STILL_CROWDING,
        )

    def estimated_count(self) -> float:
        return math.pi / 2 * (_WATER_RADIUS**2 - _RADIUS**2) / self.dx**2

    def build_scene(self, timing: TimingValues) -> Scene:
        discretisation = self.discretisation
        shape = BodyShape("cylinder", (2 * _RADIUS, 2 * _RADIUS))
        cylinder = FilledBody(DroppedBody(shape=shape, density=WATER_DENSITY, height=0.0), discretisation)
        wall = discretisation.body_wall(cylinder.obstacle(layers=math.inf), timing.timestep)

        def create_arrays() -> list[ParticleArray]:
            places, volumes = _half_rings(self.dx)
            water = wall.cut_out(places, cylinder.contains(places))
            fluid = discretisation.particles("fluid", water.places, 0.0, volumes, **water.properties)
            return [fluid, cylinder.particles()]

        solids = SolidArrays(walls=(), bodies=wall.solid_arrays, hull=wall.scheme_hull())
        water = ClosedWater(discretisation, timing, create_arrays, solids)
        water.loaded_array = wall.loaded_array
        return Scene(timing, water, _DrivenCylinder(timing.timestep))

    def findings(self, log: LogColumns) -> Findings:
        t = log["t"]
        sine = np.sin(_FREQUENCY * t)
        exact = _ADDED_MASS * _AMPLITUDE * _FREQUENCY**2 * (6 * sine - 9 * sine**3)
        checks = []
        for name, rows in (("pushing", exact > 0), ("pulling", exact < 0)):
            least_squares_ratio = log["fy"][rows] @ exact[rows] / (exact[rows] @ exact[rows])
            checks.append(ErrorCheck(f"error of the added mass, {name}", least_squares_ratio - 1, 0.05))
        return Findings(
            checks=checks,
            axes=("t (s)", "upward force (N/m)"),
            ours=Curve(t, log["fy"]),
            references={"potential flow": Curve(t, exact)},
        )


def _half_rings(dx: float) -> tuple[np.ndarray, np.ndarray]:
    """The (n, 3) places and the areas of particles on half circles under the cylinder."""
    places = []
    areas = []
    for radius in np.arange(_RADIUS + dx / 2, _WATER_RADIUS, dx):
        count = round(math.pi * radius / dx)
        angles = -math.pi * (np.arange(count) + 0.5) / count
        places.append(radius * np.column_stack([np.cos(angles), np.sin(angles), np.zeros(count)]))
        areas.append(np.full(count, math.pi * radius * dx / count))
    return np.vstack(places), np.concatenate(areas)


class _DrivenCylinder(Body):
    """A body that follows the case's stroke, whatever its load."""

    def __init__(self, timestep: float) -> None:
        self._timestep = timestep
        self._t = 0.0

    @property
    def pose(self) -> Pose:
        sine = math.sin(_FREQUENCY * self._t)
        cosine = math.cos(_FREQUENCY * self._t)
        return AT_REST._replace(y=-_AMPLITUDE * sine**3, vy=-3 * _AMPLITUDE * _FREQUENCY * sine**2 * cosine)

    def advance(self, t: float, load: Wrench) -> dict[str, float]:
        readings = {"y": self.pose.y}
        self._t = t + self._timestep
        return readings

    def state(self) -> dict[str, Any]:
        return {"body": self._t}

    def restore(self, state: dict[str, Any]) -> None:
        self._t = state["body"]
