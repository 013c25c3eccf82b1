"""The kinds of validation case that set up their own water, and so can run under either scheme."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from ...model.scene import Scene
from ...model.timing import TimingValues
from ..still_tank.body import BODY_COLUMNS, BodyInTank, DroppedBody
from ..still_tank.discretisation import GRAVITY, WATER_DENSITY, Discretisation, FlowConditions
from ..still_tank.tank import CONTACT_ALPHA, STILL_CROWDING, StillTank
from ..still_tank.water import ClosedWater
from .findings import Findings, LogColumns

Discretise = Callable[[FlowConditions], Discretisation]  # Applies the chosen scheme to a flow.


class KnownFlow(ABC):
    """A flow with a known answer, at one resolution and under one scheme. Making one allocates nothing.

    Attributes:
        resolutions: the three that `--full` runs, from coarse to fine.
        tf (s): the length of its run.
        columns: those of its log.
        converges: whether its first error must fall with the spacing.
        rival: the name of the case whose first error is the limit of this one's, if there is one.
    """

    resolutions: ClassVar[tuple[int, int, int]] = (10, 20, 40)
    tf: ClassVar[float]
    columns: ClassVar[tuple[str, ...]]
    converges: ClassVar[bool] = False
    rival: ClassVar[str] = ""

    def __init__(self, resolution: int, discretise: Discretise) -> None:
        self.conditions = self.conditions_at(resolution)
        self.discretisation = discretise(self.conditions)
        self.dx = self.conditions.dx

    @abstractmethod
    def conditions_at(self, resolution: int) -> FlowConditions:
        """The liquid and the scales, with so many particles on the case's length."""

    def estimated_count(self) -> float:
        """About how many particles of water there are. By default they fill a unit square."""
        return self.dx**-self.conditions.dim

    def longest_step(self) -> float:
        return self.discretisation.longest_step()

    @abstractmethod
    def build_scene(self, timing: TimingValues) -> Scene: ...

    @abstractmethod
    def findings(self, log: LogColumns) -> Findings:
        """Compare the scene that `build_scene` made, which has run to its end, with the known answer."""


class GaugedFlow(KnownFlow):
    """A flow with no body to follow. Its log has about `samples` readings of one `gauge`."""

    columns = ("t", "gauge")
    samples: ClassVar[int] = 200
    water: ClosedWater

    @abstractmethod
    def create_water(self, timing: TimingValues) -> ClosedWater: ...

    def gauge(self, t: float) -> float:
        """The number to log. Unless a case has its own, it is the greatest relative change of the density."""
        return float(np.abs(self.water.fluid.rho / self.conditions.rho0 - 1).max())

    def build_scene(self, timing: TimingValues) -> Scene:
        self.water = self.create_water(timing)
        return Scene(timing, self.water, recorders=[self._record])

    def _record(self, scene: Scene) -> dict[str, float]:
        steps_between = max(1, scene.end_count // self.samples)
        if (scene.count - 1) % steps_between:
            return {}
        return {"t": scene.t, "gauge": self.gauge(scene.t)}


class BodyFlow(KnownFlow):
    """A body in a still tank, as in a drop. It has the wall that the scheme usually gives a body.

    Attributes:
        length (m): the length on which the resolution counts particles.
        width, depth, beach: the tank's, as for `StillTank`.
    """

    columns = BODY_COLUMNS
    body: ClassVar[DroppedBody]
    length: ClassVar[float]
    width: ClassVar[float]
    depth: ClassVar[float]
    beach: ClassVar[float] = 0.0
    rho0: ClassVar[float] = WATER_DENSITY
    gravity: ClassVar[float] = GRAVITY

    def __init__(self, resolution: int, discretise: Discretise) -> None:
        super().__init__(resolution, discretise)
        tank = StillTank(self.discretisation, self.width, self.depth, self.beach)
        self._body_in_tank = BodyInTank(tank, self.body, self.discretisation.body_wall)

    def conditions_at(self, resolution: int) -> FlowConditions:
        return FlowConditions(
            dim=self.body.shape.dim,
            dx=self.length / resolution,
            speed=math.sqrt(self.gravity * self.depth),  # That of long waves.
            rho0=self.rho0,
            gravity=self.gravity,
            alpha=CONTACT_ALPHA,
            crowding=STILL_CROWDING,
        )

    def estimated_count(self) -> float:
        return self._body_in_tank.tank.estimated_count()

    def longest_step(self) -> float:
        return self._body_in_tank.longest_step()

    def build_scene(self, timing: TimingValues) -> Scene:
        return self._body_in_tank.build_scene(timing)
