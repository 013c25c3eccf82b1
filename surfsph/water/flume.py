"""The arrays of a ride in SPH, and all that happens to them outside a step of the integrator."""

import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np
from pysph.base.particle_array import ParticleArray

from ..backends import Serial
from ..engine.rows import Rows
from ..errors import ControllerError, Diverged, InputError
from ..rigid.pose import AT_REST, Pose
from .arrays import LEAST_DENSITY, LOAD, in_frame, place_body
from .boundaries import DeviceBoundaries, OpenBoundaries
from .layouts.layout import Layout, SphLayout
from .refinement import Refiner
from .values import KERNEL_RADII
from .walls import Wall

_SORT_EVERY = 64  # Steps, from the first on. A large flume in the order of its lattice is a fifth slower.
_DROP = 1 / 3  # A particle with under this share of the usual neighbours is in a drop of spray.


@dataclass
class Books:
    """Counts of the particles of water on all ranks, under the names that checkpoints and summaries have.

    initial + entered + split - left - displaced = the fluid + the ghosts that were fluid.

    Attributes:
        steps: the steps that these counts cover.
        displaced: those that were taken out to make room for the board.
        burst: those among `left` that were spray which shook itself apart.
        split: the gain from splitting.
    """

    steps: int = 0
    initial: int = 0
    entered: int = 0
    left: int = 0
    displaced: int = 0
    burst: int = 0
    split: int = 0

    @property
    def next_ident(self) -> int:
        return self.initial + self.entered + self.split

    def figures(self, n_fluid: int) -> dict[str, int]:
        """The entry `water` of a run's summary."""
        counts = asdict(self)
        del counts["steps"]
        return {"n_fluid": n_fluid, **counts}


class BoardArrays:
    """The arrays that follow the board: its particles, and its probes if it has any."""

    def __init__(self, layout: Layout, backend: Serial) -> None:
        self._backend = backend
        self._period = layout.window.width
        self._names = ["board", "probes"] if len(layout.followers.probes) else ["board"]

    def set_pose(self, pose: Sequence[float]) -> None:
        """Set the pose that the integrator's next stage gives these particles, wrapped at the seam."""
        x, *rest = pose
        wrapped = x - self._period * math.floor(x / self._period + 0.5)
        for name in self._names:
            self._backend.set_constant(name, "pose", [wrapped, *rest])

    def put(self, pose: Sequence[float]) -> None:
        """Move these particles to this pose at once."""
        self.set_pose(pose)
        for name in self._names:
            place_body(self._backend.rows[name].array)


class Flume:
    """Lets water enter and leave a layout's window, puts the board in, and keeps the books.

    Under MPI every rank has the whole flume's books and the one pose, and its own share of the particles.
    `n_fluid` counts the water of all ranks and levels.
    """

    def __init__(
        self, layout: SphLayout, wall: Wall, backend: Serial, refiner: Refiner | None = None
    ) -> None:
        self.layout = layout
        self.wall = wall
        self.backend = backend
        self.fluids = layout.particles.levels
        self.board = BoardArrays(layout, backend)
        self.books = Books()
        self.n_fluid = 0
        self._refiner = refiner

    def attach(self, arrays: Sequence[ParticleArray], search: Any = None) -> None:
        backend = self.backend
        backend.attach(arrays, search)
        self._pose = backend.constant("board", "pose")
        missing = [name for name in LOAD if name not in backend.rows[self.wall.loaded_array].columns]
        if missing:
            raise InputError(
                f"the scheme must give the water's load on each particle of board: {', '.join(missing)}"
            )
        kind = DeviceBoundaries if backend.on_device else OpenBoundaries
        limits = self.layout.limits()
        self._boundaries = []
        for level in range(len(self.fluids)):
            # A level's ghosts go on for as far as the coarsest water can feel them.
            overrun = limits.overrun * (1 + 0.5**level) / 2
            self._boundaries.append(
                kind(limits._replace(overrun=overrun), backend, self.layout.inlet_time, level)
            )
        if self._refiner and backend.search:
            backend.search.use_mean_h()
        self._recount()
        self.books.initial = self.n_fluid

    def _recount(self) -> None:
        own = sum(map(self.backend.count, self.fluids))
        self.n_fluid = round(sum(count for (count,) in self.backend.gather_numbers([own])))

    @property
    def amount(self) -> int:
        """How much water there is, in particles of the size at which they enter."""
        if not self._refiner:
            return self.n_fluid
        return round(sum(self.backend.count(name) / 8**level for level, name in enumerate(self.fluids)))

    def exchange(self) -> None:
        """Finish a step: let particles enter and leave. Raises Diverged."""
        backend = self.backend
        books = self.books
        backend.drop_copies()
        if books.steps == 0 and "kick" in backend.rows["fluid"].array.constants:
            backend.set_constant("fluid", "kick", [1.0])  # Only leapfrog's first kick is a half.
        books.steps += 1
        self.n_fluid = sum(map(self._exchange_level, self.fluids, self._boundaries))
        if books.steps % _SORT_EVERY == 1:
            for name in self.fluids:
                backend.sort(name)

    def _exchange_level(self, name: str, boundaries: Any) -> int:
        """Let the particles of one level enter and leave, and return that level's count on all ranks."""
        backend = self.backend
        fluid = backend.rows[name]
        own_burst = 0
        own = boundaries.exchange()
        while own.wrong >= 0 and self._remove_if_spray(fluid, own.wrong):
            own_burst += 1
            own = boundaries.exchange()
        report = (backend.count(name), *own, own_burst, zlib.crc32(self._pose.data))
        counts, entered, deleted, wrong, burst, poses = zip(*backend.gather_numbers(report), strict=True)
        if max(wrong) >= 0:
            causes = backend.gather(self._describe(fluid, own.wrong) if own.wrong >= 0 else "")
            raise Diverged(next(cause for cause in causes if cause))
        if len(set(poses)) > 1:
            raise ControllerError("the controller answers differently on different ranks; give it a seed")
        books = self.books
        if own.entered:
            first_ident = books.next_ident + int(sum(entered[: backend.rank]))
            backend.fill(
                name, "ident", backend.count(name) - own.entered, first_ident + np.arange(own.entered)
            )
        books.entered += int(sum(entered))
        books.left += int(sum(deleted) + sum(burst))
        books.burst += int(sum(burst))
        return int(sum(counts))

    def _remove_if_spray(self, fluid: Rows, row: int) -> bool:
        """Remove a particle whose density is too low if it is spray, and return whether it was.

        A few particles in the air hold together by suction, and the paper's steps feed their vibration.
        """
        particles = self.layout.particles
        radius = KERNEL_RADII[particles.kernel]
        usual_neighbours = 4 / 3 * math.pi * (radius * particles.hdx) ** 3
        with self.backend.on_host(changing=True):
            there = AT_REST._replace(x=fluid["x"][row], y=fluid["y"][row], z=fluid["z"][row])
            distances = np.linalg.norm(in_frame(fluid, there, self.layout.window.width), axis=1)
            neighbours = np.count_nonzero(distances < radius * fluid["h"][row])
            is_in_drop = 0 < neighbours < _DROP * usual_neighbours
            if not (is_in_drop and 0 < fluid["rho"][row] < LEAST_DENSITY * particles.rho0):
                return False
            fluid.remove(np.array([row]))
        return True

    def _describe(self, fluid: Rows, row: int) -> str:
        """What is wrong with a particle."""
        with self.backend.on_host():
            x, y, z, rho = [fluid[name][row] for name in ("x", "y", "z", "rho")]
        if not math.isfinite(x + y + z + rho):
            return "the water's density or position is NaN or infinite"
        return f"the density ran away, to {rho:.4g} kg/m^3 at ({x:.2f}, {y:.2f}, {z:.2f}) m"

    def refine(self, at_once: bool = False) -> None:
        """Split the coarse water near the board, at once or if that is due."""
        if self._refiner and (at_once or self.books.steps % self._refiner.steps_between == 0):
            gained = self._refiner.refine(self.backend.rows, Pose(*self._pose), self.books.next_ident)
            self.books.split += gained
            self.n_fluid += gained

    def insert_board(self, pose: Sequence[float]) -> None:
        """Put the board in, and delete the water that is in its way."""
        self.backend.drop_copies()
        with self.backend.on_host(changing=True):
            self.board.put(pose)
            self.refine(at_once=True)
            before = self.n_fluid
            finest = self.backend.rows[self.fluids[-1]]
            places = in_frame(finest, Pose(*self._pose), self.layout.window.width)
            finest.remove(self.wall.displaced(places, self.layout.clears_deck))
        self._recount()
        self.books.displaced += before - self.n_fluid
        self.backend.balance()

    def profile(self, places: Sequence[float]) -> tuple[list[float], list[float]]:
        """The depth, by volume, and the mean speed along z, in a slab of length/16 about each of these z."""
        with self.backend.on_host():
            z, w, mass, density = [self.backend.joined(self.fluids, name) for name in ("z", "w", "m", "rho")]
        thickness = self.layout.window.length / 16
        own_sums = []
        for centre in places:
            slab = (z >= centre - thickness / 2) & (z < centre + thickness / 2)
            own_sums.append(((mass[slab] / density[slab]).sum(), w[slab].sum(), slab.sum()))
        volumes, speeds, counts = self.backend.total(np.reshape(own_sums, (-1, 3))).T
        depths = volumes / (thickness * self.layout.window.width)
        return depths.tolist(), (speeds / counts.clip(1)).tolist()

    def state(self) -> tuple[dict[str, np.ndarray], dict[str, int]]:
        """Copies of every property and constant, named `array.property`, and the books."""
        return self.backend.save(), asdict(self.books)

    def restore(self, arrays: Mapping[str, np.ndarray], books: Mapping[str, int]) -> None:
        self.backend.restore(arrays)
        self.books = Books(**{each.name: int(books.get(each.name, 0)) for each in fields(Books)})
        self._recount()
