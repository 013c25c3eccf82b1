"""Water as a formula: the strip model's load, in a wave that the board does not disturb."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pysph.solver.solver import Solver

from ..boards.bottom import bottom_of
from ..flume import Flume
from ..quick.strips import Strips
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

    The water's added mass is about the rider's own, so a load from the last step's acceleration would ring.
    The load is solved for with the acceleration that it will cause, for which it needs the `rider`.
    """

    def __init__(self, flume: Flume, rider: Rider) -> None:
        super().__init__(flume)
        p = self.p
        self._rider, self._strips = rider, Strips(bottom_of(p), load_wave(p), flume.probe_points, p.rho0)
        self._last: np.ndarray | None = None  # The last step's velocity and spin, and its load.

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

    def load(self) -> Wrench:
        strips, pose = self._strips, self._rider.pose
        strips.evaluate(pose)
        mass, motion = self._rider.mass_matrix(), np.array(pose[12:])
        if self._last is None:  # All that is known of the other loads.
            others = np.concatenate(self._rider.weight(pose, self))
        else:
            others = mass @ (motion - self._last[0]) / self.p.timestep - self._last[1]
        load = strips.load - strips.added_mass @ np.linalg.solve(
            mass + strips.added_mass, strips.load + others
        )
        self._last, values = np.array([motion, load]), load.tolist()
        return Wrench(tuple(values[:3]), tuple(values[3:]))

    def flow(self) -> Flow:
        return Flow(self._strips.velocity, self._strips.wet, self._strips.wet)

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
        return {}, {"wave": self.wave, "quick": None if self._last is None else self._last.tolist()}

    def restore(self, arrays: Mapping[str, np.ndarray], record: Mapping[str, Any]) -> None:
        self.wave, self._last = record["wave"], None if record["quick"] is None else np.array(record["quick"])
        self.released = self.wave is not None
