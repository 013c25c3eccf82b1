"""The water of a ride: a stream through the flume, which forms its wave before the board goes in."""

from collections.abc import Callable, Mapping
from itertools import product
from typing import Any

import numpy as np
from pysph.base.particle_array import ParticleArray

from ..flume import Flume, flooding
from ..schemes import create_scheme
from .sph_water import SphWater
from .water import Flow


class FlumeWater(SphWater):
    """`on_relaxed` is called when the wave has formed, just before the board goes in."""

    body_array = "board"
    columns: tuple[str, ...] = ()  # Those of `readings` that not every ride has.
    released = from_cache = False
    wave: dict[str, list[float]] | None = None  # Its profile at release.
    on_relaxed: Callable[[], None] | None = None

    def __init__(self, flume: Flume) -> None:
        super().__init__(flume.p, flume.backend)
        self.flume, self.dx, self.periods = flume, flume.p.dx, (flume.p.width, 0.0, 0.0)
        self.fluids = flume.fluids
        self._census_every = max(1, round(flooding.interval(self.p) / self.p.timestep))
        self.stopwatch.update(board=0.0, boundaries=0.0)

    def create_scheme(self) -> Any:
        return create_scheme(self.p)

    def create_particles(self, scheme: Any) -> list[ParticleArray]:
        return self.flume.create_arrays()

    def create_domain(self) -> Any:
        return self.flume.create_domain()

    def attach(self, solver: Any) -> None:
        self.solver = solver
        self.flume.attach(solver.particles, solver.nnps)
        self.loaded_array = self.flume.loaded
        with self.backend.on_host(changing=True):  # Leapfrog starts from uh = u, even if u was edited.
            for array, name in product(solver.particles, "uvw"):
                if "kick" in array.constants:
                    array.get(f"{name}h")[:] = array.get(name)
        self.backend.connect(solver)
        self._counts = [self.flume.amount]

    @property
    def count(self) -> int:
        return self.flume.n_fluid

    def rearrange(self, count: int) -> None:
        with self.stopwatch.phase("boundaries"):
            self.flume.exchange()
            if self.released:
                self.flume.refine()
        self.backend.balance(count)
        if count % self._census_every == 0:
            self._counts = flooding.abridged([*self._counts, self.flume.amount])
            self._note(self.warning or flooding.flood_warning(self.p, self._counts, count * self.p.timestep))

    def _note(self, warning: str | None) -> None:
        self.warning, self.caveat = warning, ", in a flooding flume" if warning else ""

    def readings(self) -> dict[str, float]:
        return {"n_fluid": self.count}

    def flow(self) -> Flow:
        velocity, share = self.flume.probed_flow()
        # Water that presses on ghosts keeps about half a spacing from them, and fills a third of the room.
        wet, layer = ((share - 0.1) / 0.2).clip(0, 1), self.flume.probed_contact()
        # Where the water is spread out, or at a rail, only about half of a layer touches.
        return Flow(velocity, wet, wet if layer is None else ((layer - 0.15) / 0.25).clip(0, 1))

    def react(self, first: int, forces: np.ndarray) -> None:
        self.flume.push(first, forces)

    def place(self, pose: Any) -> None:
        self.flume.set_pose(pose)

    def release(self, pose: Any) -> None:
        if self.on_relaxed:
            self.on_relaxed()
        zs = self.flume.layout.profile_places()
        depths, speeds = self.flume.profile(zs)
        self.wave, self.released = {"z": zs, "depth": depths, "speed": speeds}, True
        self.flume.insert_board(pose)

    def lost(self, pose: Any) -> str | None:
        return self.flume.layout.lost(pose)

    def state(self) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
        arrays, counters = self.flume.state()
        record = {"flume": counters, "water_counts": list(self._counts), "flooding": self.warning}
        return arrays, record | {"wave": self.wave, "wave_from_cache": self.from_cache}

    def restore(self, arrays: Mapping[str, np.ndarray], record: Mapping[str, Any]) -> None:
        self.flume.restore(arrays, record["flume"])
        self._counts, self.wave = list(record["water_counts"]), record["wave"]
        self.released, self.from_cache = self.wave is not None, record["wave_from_cache"]
        self._note(record["flooding"])
