"""The SPH water of a ride: a stream through the flume, which forms its wave before the board goes in."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from pysph.base.particle_array import ParticleArray

from ..rigid.pose import Pose
from .flooding import FloodWatch
from .flume import Flume
from .interface import Flow
from .sph import SphWater


@dataclass(frozen=True, kw_only=True)
class FlumeStepping:
    """How a flume's particles are stepped.

    Attributes:
        create_scheme: makes the PySPH Scheme.
        pair_passes: how often a step of that scheme passes over pairs of particles.
        flood_watch: counts the water as the steps go on.
    """

    create_scheme: Callable[[], Any]
    pair_passes: int
    flood_watch: FloodWatch
    timestep: float
    tf: float


class FlumeWater(SphWater):
    """Steps the particles of a flume.

    Attributes:
        profile: the depth and the speed of the water along z, at the moment when the board went in.
        from_cache: whether the wave was taken from the cache of relaxed waves.
    """

    body_array = "board"

    def __init__(self, flume: Flume, stepping: FlumeStepping) -> None:
        super().__init__(flume.layout.particles.dx, stepping.timestep, stepping.tf, flume.backend)
        self.flume = flume
        self.fluids = flume.fluids
        self.loaded_array = flume.wall.loaded_array
        self.periods = (flume.layout.window.width, 0.0, 0.0)
        self.released = False
        self.profile: dict[str, list[float]] | None = None
        self.from_cache = False
        self.stopwatch.update(board=0.0, boundaries=0.0)
        self._create_scheme = stepping.create_scheme
        self._flood_watch = stepping.flood_watch
        self._pair_passes = stepping.pair_passes

    def create_scheme(self) -> Any:
        return self._create_scheme()

    def create_particles(self, scheme: Any) -> list[ParticleArray]:
        arrays = self.flume.layout.arrays()
        scheme.setup_properties(arrays)
        return arrays

    def create_domain(self) -> Any:
        # Images across the seam must reach one kernel further for each pass over pairs.
        layout = self.flume.layout
        return self.backend.periodic_domain(layout.window.width, self._pair_passes, layout.reach)

    def attach(self, solver: Any) -> None:
        self.solver = solver
        self.flume.attach(solver.particles, solver.nnps)
        # Leapfrog starts from uh = u, even if a subclass of the Application has edited u.
        with self.backend.on_host(changing=True):
            for array in solver.particles:
                if "kick" in array.constants:
                    for name in "uvw":
                        array.get(f"{name}h")[:] = array.get(name)
        self.backend.connect(solver)
        self._flood_watch.counts = [self.flume.amount]

    @property
    def count(self) -> int:
        return self.flume.n_fluid

    @property
    def can_cache_wave(self) -> bool:
        """The cache's key covers neither PySPH's generated code nor its choice of search."""
        return bool(self.solver.engine == "fast")

    def rearrange(self, count: int) -> None:
        with self.stopwatch.phase("boundaries"):
            self.flume.exchange()
            if self.released:
                self.flume.refine()
        self.backend.balance(count)
        if count % self._flood_watch.steps_between_counts == 0:
            self._flood_watch.add(self.flume.amount, count * self.timestep)
            self._heed_flood_watch()

    def _heed_flood_watch(self) -> None:
        self.warning = self._flood_watch.warning
        self.caveat = ", in a flooding flume" if self.warning else ""

    def readings(self) -> dict[str, float]:
        return {"n_fluid": self.flume.n_fluid}

    def flow(self) -> Flow:
        velocity, fill, blocked = self.backend.values("probes", ("flow", "fill", "blocked"))
        # The share that the water fills of the room beside the board.
        share = fill / np.maximum(1 - blocked, 0.2)
        # Water that presses on ghosts keeps about half a spacing from them, and fills a third of that room.
        wet = ((share - 0.1) / 0.2).clip(0, 1)
        return Flow(velocity.reshape(-1, 3), wet, self.flume.wall.touched(wet, self._read_probes))

    def _read_probes(self, name: str) -> np.ndarray:
        return self.backend.values("probes", (name,))[0]

    def react(self, first: int, forces: np.ndarray) -> None:
        self.backend.assign("probes", "push", 3 * first, forces.ravel())

    def place(self, pose: Pose) -> None:
        self.flume.board.set_pose(pose)

    def release(self, pose: Pose) -> None:
        if self.on_relaxed:
            self.on_relaxed()
        layout = self.flume.layout
        places = layout.wave.profile_places(layout.window)
        depths, speeds = self.flume.profile(places)
        self.profile = {"z": places, "depth": depths, "speed": speeds}
        self.released = True
        self.flume.insert_board(pose)

    def lost(self, pose: Pose) -> str | None:
        layout = self.flume.layout
        return layout.wave.how_lost(layout.room, pose.x, pose.y, pose.z)

    def figures(self) -> dict[str, Any]:
        return {
            "wave": self.profile,
            "wave_from_cache": self.from_cache,
            "water": self.flume.books.figures(self.flume.n_fluid),
        }

    def state(self) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
        arrays, books = self.flume.state()
        record = {
            "flume": books,
            "water_counts": list(self._flood_watch.counts),
            "flooding": self.warning,
            "wave": self.profile,
            "wave_from_cache": self.from_cache,
        }
        return arrays, record

    def restore(self, arrays: Mapping[str, np.ndarray], record: Mapping[str, Any]) -> None:
        self.flume.restore(arrays, record["flume"])
        self.profile = record["wave"]
        self.released = self.profile is not None
        self.from_cache = record["wave_from_cache"]
        self._flood_watch.counts = list(record["water_counts"])
        self._flood_watch.warning = record["flooding"]
        self._heed_flood_watch()
