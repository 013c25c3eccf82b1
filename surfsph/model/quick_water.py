"""Water as a formula: the strip model's load, in a wave that the board does not disturb."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pysph.solver.solver import Solver

from ..boards.bottom import bottom_of
from ..flume import Flume
from ..mechanics.ridden import Footing
from ..mechanics.wetted import WettedPart
from ..parameters.flume import window
from ..quick.stride import Stride
from ..quick.strips import HullLoad, Strips
from ..rigid.wrench import Wrench
from ..waves import bed_of, load_wave
from .flume_water import FlumeWater
from .riders import Rider
from .water import Flow, Sample


class _Display(Solver):
    """It holds the particles that snapshots show, and has no equation to compile."""

    engine = "fast"  # The strips are compiled as its equations are.

    def setup(self, particles: Any, equations: Any, nnps: Any, *_: Any, **__: Any) -> None:
        self.particles, self.nnps = particles, nnps

    _setup_on_pysph = setup


class QuickWater(FlumeWater):
    """The flume's arrays serve the snapshots alone.

    The load is solved for with the acceleration that it will cause, for which it needs the `rider`.
    """

    def __init__(self, flume: Flume, rider: Rider) -> None:
        super().__init__(flume)
        p = self.p
        self._rider, self.strips = rider, Strips(bottom_of(p), load_wave(p), flume.probe_points, p.rho0)
        self.hull, self._mass, self._has_stepped = HullLoad(self.strips, p.timestep), np.zeros((6, 6)), False
        self._find_load = self.hull.evaluation(self._mass, self.strips.pose)

    def create_solver(self, scheme: Any) -> Any:
        return _Display(dim=3, kernel=scheme.kernel, dt=self.p.timestep, tf=self.p.tf)

    def attach(self, solver: Any) -> None:
        self.solver = solver
        self.backend.attach(solver.particles)

    def step(self) -> None:
        solver, dt = self.solver, self.p.timestep
        for callback in solver.pre_step_callbacks:
            callback(solver)
        solver._post_stage_callback(solver.t + dt / 2, dt, 1)
        solver._post_stage_callback(solver.t + dt, dt, 2)

    def rearrange(self, count: int) -> None:
        """No particle moves."""

    def begin(self) -> None:
        """Before the first step, the weight is all that is known of the other loads."""
        if not self._has_stepped:
            pose, self._has_stepped = self._rider.pose, True
            self.hull.last[:] = pose[12:], -np.concatenate(self._rider.weight(pose, self))

    def load(self) -> Wrench:
        self.begin()
        self.strips.evaluate(self._rider.pose)
        self._mass[:] = self._rider.mass_matrix()
        self._find_load()
        return Wrench.of(self.hull.load.tolist())

    def create_stride(self, footing: Footing, parts: Sequence[tuple[WettedPart, slice]]) -> Stride:
        """For the rider with this footing, and wetted parts with the rows of their sensors."""
        ridden, strips, layout = footing.ridden, self.strips, self.flume.layout
        calls = [strips.evaluation(ridden.values), ridden.find_mass_matrix, ridden.find_weight]
        calls += [self.hull.evaluation(ridden.find_mass_matrix.arrays[-1], ridden.values)]
        calls += [
            part.load_from(ridden.values, strips.velocity[rows], strips.wet[rows]) for part, rows in parts
        ]
        loads = self.hull.load, *(part.wrench for part, _ in parts), ridden.find_weight.arrays[-1]
        room = *window(self.p), layout.top, self.p.depth
        return Stride(footing, calls, loads, self.p.timestep, load_wave(self.p), room)

    def flow(self) -> Flow:
        return Flow(self.strips.velocity, self.strips.wet, self.strips.wet)

    def react(self, first: int, forces: np.ndarray) -> None:
        """The wave is not disturbed."""

    def place(self, pose: Any) -> None:
        """The board's particles wait for a snapshot."""

    def prepare_snapshot(self) -> None:
        self.flume.put_board(self._rider.pose)

    def release(self, pose: Any) -> None:
        wave, z = load_wave(self.p), np.array(self.flume.layout.profile_places())
        top, bed = wave.surface(z), bed_of(self.p, z)
        speeds = wave.velocity(z, (top + bed) / 2)[1]
        self.wave = {"z": z.tolist(), "depth": (top - bed).tolist(), "speed": speeds.tolist()}
        self.released = True

    def sample(self, places: np.ndarray) -> Sample:
        wave, (_, y, z) = load_wave(self.p), places.T
        surface = np.where((z >= wave.z[0]) & (z <= wave.z[-1]), wave.surface(z), np.nan)
        wet = (y <= surface) & (y >= wave.floor(z))
        velocity, pressure = np.full((len(z), 3), np.nan), np.full(len(z), np.nan)
        if wet.any():
            velocity[wet] = np.insert(wave.velocity(z[wet], y[wet]).T, 0, 0, axis=1)
            pressure[wet] = self.p.rho0 * wave.head(z[wet], y[wet])
        return Sample(velocity, pressure, surface)

    def state(self) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
        return {}, {"wave": self.wave, "quick": self.hull.last.tolist() if self._has_stepped else None}

    def restore(self, arrays: Mapping[str, np.ndarray], record: Mapping[str, Any]) -> None:
        self.wave, self._has_stepped = record["wave"], record["quick"] is not None
        self.hull.last[:] = record["quick"] or 0
        self.released = self.wave is not None
