"""Water as a formula: the strip model's load, in a wave that the board does not disturb."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ...backends import Serial
from ...boards.board import Surfboard
from ...riders.body_rider import BodyRider
from ...riders.fittings import Fitting
from ...riders.surfer import Surfer
from ...rigid.pose import Pose
from ...rigid.wrench import Wrench
from ..flume import Books
from ..interface import Computing, Flow, FormulaInputs, Sample, Stopwatch, Water
from .display import Display, SurfaceLayout
from .domain import Domain
from .draft import DraftGauge
from .stride import LONGEST, Stride
from .strips import HullLoad, Strips


class QuickWater(Water):
    """The load is solved for together with the acceleration that it will cause, so this knows the surfer.

    `layout` has the wave and its window. Its particles serve the snapshots alone.
    """

    setup: Display

    def __init__(
        self,
        layout: SurfaceLayout,
        board: Surfboard,
        surfer: Surfer,
        fittings: Sequence[Fitting],
        *,
        timestep: float,
        tf: float,
    ) -> None:
        self.backend = Serial()
        self.setup = Display(layout, self.backend, timestep, tf)
        self.stopwatch = Stopwatch(board=0.0)
        self.released = False
        probes = layout.followers.probes
        self.strips = Strips(board.bottom, layout.wave, probes, layout.particles.rho0)
        self._gauge = DraftGauge(board.bottom, layout.wave.section, self.strips, probes)
        self._fade_if_dry = self._gauge.fading(self.strips.pose)
        self.domain = Domain(board.bottom, layout.wave, is_steady=False)
        self.hull = HullLoad(self.strips, timestep)
        self.formula = FormulaInputs(self.strips.coefficients, self.hull.gust)
        self._wave = layout.wave
        self._window = layout.window
        self._room = layout.room._replace(depth=math.inf)  # The formula has no layer to sink through.
        self._density = layout.particles.rho0
        self._surfer = surfer
        self._rider = surfer.rider
        self._profile: dict[str, list[float]] | None = None
        self._has_stepped = False
        self._mass_matrix = np.zeros((6, 6))
        self._find_load = self.hull.evaluation(self._mass_matrix, self.strips.pose)
        self._couple: Callable[[], None] = self.setup.call_step_hooks
        self._take_stride = self._create_stride(fittings, timestep)

    def _create_stride(self, fittings: Sequence[Fitting], timestep: float) -> Callable[..., int] | None:
        """Chain the C++ that a single step calls. Only a rider with a body has its mechanics in C++."""
        rider = self._rider
        if not isinstance(rider, BodyRider):
            return None
        ridden = rider.ridden
        strips = self.strips
        mass_matrix = ridden.find_mass_matrix.arrays[-1]
        weight = ridden.find_weight.arrays[-1]
        calls = [
            strips.evaluation(ridden.values),
            self._gauge.fading(ridden.values),
            ridden.find_mass_matrix,
            ridden.find_weight,
            self.hull.evaluation(mass_matrix, ridden.values),
        ]
        for fitting in fittings:
            sensors = fitting.sensors
            calls.append(fitting.part.load_from(ridden.values, strips.velocity[sensors], strips.wet[sensors]))
        loads = [self.hull.load, *(fitting.part.wrench for fitting in fittings), weight]
        room = self._room
        limits = (room.inlet, room.outlet, room.top, room.depth)
        endings = [rider.footing.find_fall, self.domain.breach_test(ridden.values)]
        if self._surfer.keel:
            endings.append(self._surfer.keel.strike_test(ridden.values))
        stride = Stride(rider.footing, calls, loads, endings, timestep, self._wave.section, limits)
        return lambda feet, steps: rider.stride(feet, steps, stride.take)

    def start(self, couple: Callable[[], None], computing: Computing) -> None:
        self._couple = couple

    @property
    def count(self) -> int:
        return 0

    def set_clock(self, t: float, count: int) -> None:
        solver = self.setup.solver
        if solver:
            solver.t = t
            solver.count = count

    def step(self) -> None:
        self._couple()

    def finish_step(self, count: int) -> None:
        if self.setup.solver:
            self.setup.call_post_step_hooks()

    def stride(self, t: float, most: int) -> int:
        """Take steps for as long as the feet stay as they are."""
        if self._take_stride is None:
            return 0
        self._begin()
        feet, steps_held = self._surfer.feet_ahead(t)
        return self._take_stride(feet, min(most, steps_held, LONGEST))

    def _begin(self) -> None:
        """Before the first step, the weight is all that is known of the other loads."""
        if not self._has_stepped:
            self._has_stepped = True
            pose = self._rider.pose
            self.hull.last[0] = pose.velocity + pose.spin
            self.hull.last[1] = -np.concatenate(self._rider.weight())

    def load(self) -> Wrench:
        self._begin()
        self.strips.evaluate(self._rider.pose)
        self._fade_if_dry()
        self._mass_matrix[:] = self._rider.mass_matrix()
        self._find_load()
        return Wrench.of(self.hull.load.tolist())

    def readings(self) -> dict[str, float]:
        return {"n_fluid": 0}

    def flow(self) -> Flow:
        return Flow(self.strips.velocity, self.strips.wet, self.strips.wet)

    def place(self, pose: Pose) -> None:
        """The strips take the pose from the rider when they are evaluated."""

    def release(self, pose: Pose) -> None:
        wave = self._wave
        z = np.array(wave.profile_places(self._window))
        top = wave.surface(0.0, z)
        bed = wave.bed(0.0, z, self._window)
        _, _, speeds = wave.velocity(0.0, (top + bed) / 2, z)
        self._profile = {"z": z.tolist(), "depth": (top - bed).tolist(), "speed": speeds.tolist()}
        self.released = True

    def lost(self, pose: Pose) -> str | None:
        left_room = self._wave.how_lost(self._room, pose.x, pose.y, pose.z)
        if left_room:
            return left_room
        breach = self.domain.judge_pose(pose)
        if breach:
            return f"the ride left the domain of quick water: {breach}; --water sph can follow it further"
        return None

    def sample(self, places: np.ndarray) -> Sample:
        wave = self._wave
        x, y, z = places.T
        is_on_wave = (z >= wave.grid[0]) & (z <= wave.grid[-1])
        surface = np.where(is_on_wave, wave.surface(x, z), np.nan)
        wet = (y <= surface) & (y >= wave.floor(x, z))
        velocity = np.full((len(z), 3), np.nan)
        pressure = np.full(len(z), np.nan)
        if wet.any():
            velocity[wet] = wave.velocity(x[wet], y[wet], z[wet]).T
            pressure[wet] = self._density * wave.head(x[wet], y[wet], z[wet])
        return Sample(velocity, pressure, surface)

    def prepare_snapshot(self) -> None:
        self.setup.show(self._rider.pose)

    def figures(self) -> dict[str, Any]:
        return {"wave": self._profile, "wave_from_cache": False, "water": Books().figures(n_fluid=0)}

    def state(self) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
        return {}, {"wave": self._profile, "quick": self.hull.last.tolist() if self._has_stepped else None}

    def restore(self, arrays: Mapping[str, np.ndarray], record: Mapping[str, Any]) -> None:
        self._profile = record["wave"]
        self.released = self._profile is not None
        self._has_stepped = record["quick"] is not None
        self.hull.last[:] = record["quick"] or 0
