"""The arrays of a ride, and all that happens to them outside a step of the integrator."""

import math
import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pysph.base.nnps import DomainManager
from pysph.base.particle_array import ParticleArray

from ..backends import Serial
from ..boards.hull import hull_distances, hull_of
from ..engine.rows import Rows
from ..errors import ControllerError, Diverged, InputError
from ..parameters import Parameters
from ..parameters.refinement import levels
from ..parameters.water import KERNEL_RADII
from ..rigid.pose import AT_REST, Pose
from ..rigid.wrench import Wrench
from ..schemes import create_scheme
from .boundaries import DeviceBoundaries, OpenBoundaries
from .curved import create_layout
from .layout import LEAST_DENSITY, place_body
from .refinement import Refiner, in_frame

_SORT_EVERY = 64  # Steps, from the first on. A large flume in the order of its lattice is a fifth slower.
_LOAD = ("fx", "fy", "fz", "tx", "ty", "tz")
_COUNTERS = ("steps", "initial", "entered", "left", "displaced", "burst", "split")
_DROP = 1 / 3  # A particle with under this share of the usual neighbours is in a drop of spray.


def load_on(backend: Serial, name: str) -> Wrench:
    """The water's force on the particles of a body, and its torque about the body's centre."""
    fx, fy, fz, tx, ty, tz = backend.sums(name, _LOAD)
    return Wrench((fx, fy, fz), (tx, ty, tz))


class Flume:
    """Keeps the books: initial + entered + split - left - displaced = fluid + ghosts that were fluid.

    `split` is the gain from splitting. Of those that left, `burst` were spray that shook itself apart.

    Under MPI every rank has the whole flume's counters and the one pose, and its own share of the particles.

    Args:
        p (Parameters): the ride's.
        board_points (m): the (n, 3) positions of the board's particles, in its own frame.
        backend (internal): where the particles live; in this process unless given.
        probe_points (m): likewise, the places at which its fins and its friction meet the water.
    """

    n_fluid = 0  # Of all ranks and levels.
    loaded = "board"  # The array that has the load on the board.

    def __init__(
        self,
        p: Parameters,
        board_points: np.ndarray,
        backend: Serial | None = None,
        probe_points: np.ndarray | None = None,
    ) -> None:
        self.p, self.layout, self.backend = p, create_layout(p), backend or Serial()
        self.fluids, self.board_particles = levels(p), np.asarray(board_points, float)
        self.probe_points = np.empty((0, 3)) if probe_points is None else probe_points
        self._followers = ["board", "probes"] if len(self.probe_points) else ["board"]
        self.steps = self.initial = self.entered = self.left = self.displaced = self.burst = self.split = 0

    def create_arrays(self) -> list[ParticleArray]:
        """Fluid, ghost, wall and board, with the properties of the parameters' scheme."""
        layout = self.layout
        arrays = [layout.fluid(), layout.ghost(), layout.wall(), layout.board(self.board_particles)]
        arrays += [*layout.probes(self.probe_points), *layout.finer()]
        create_scheme(self.p).setup_properties(arrays)
        return arrays

    def create_domain(self) -> DomainManager | None:
        # Images across the seam reach one kernel radius for each pass over pairs.
        return self.backend.periodic_domain(self.p.width, 3 if self.p.shepard_every else 2, self.layout.reach)

    def attach(self, arrays: Sequence[ParticleArray], search: Any = None) -> None:
        backend, layout = self.backend, self.layout
        backend.attach(arrays, search)
        self._pose, finest = backend.constant("board", "pose"), self.fluids[-1]
        # Where the water touches the hull, its own particles hold their loads on it.
        self.loaded = finest if "gap" in backend.rows[finest].columns else "board"
        if missing := ", ".join(name for name in _LOAD if name not in backend.rows[self.loaded].columns):
            raise InputError(f"the scheme must give the water's load on each particle of board: {missing}")
        boundaries, limits = DeviceBoundaries if backend.on_device else OpenBoundaries, layout.limits()
        # A level's ghosts go on for as far as the coarsest water can feel them.
        overruns = (limits.overrun * (1 + 0.5**level) / 2 for level in range(len(self.fluids)))
        self._boundaries = [
            boundaries(limits._replace(overrun=overrun), backend, layout.inlet_time, level)
            for level, overrun in enumerate(overruns)
        ]
        if self.p.refine and backend.search:
            backend.search.use_mean_h()
        self._refiner = Refiner(self.p, backend.rows, hull_of(self.p).bounds) if self.p.refine else None
        self.initial = self._recount()

    def _recount(self) -> int:
        self.n_fluid = round(sum(row[0] for row in self.backend.gather_numbers([self._own_count()])))
        return self.n_fluid

    def _own_count(self) -> int:
        return sum(map(self.backend.count, self.fluids))

    @property
    def amount(self) -> int:
        """Of water, in particles as they enter."""
        if not self.p.refine:
            return self.n_fluid
        return round(sum(self.backend.count(name) / 8**level for level, name in enumerate(self.fluids)))

    def exchange(self) -> None:
        """Finish a step: let particles enter and leave. Raises Diverged."""
        backend = self.backend
        backend.drop_copies()
        if self.steps == 0 and "kick" in backend.rows["fluid"].array.constants:
            backend.set_constant("fluid", "kick", [1.0])
        self.steps += 1
        self.n_fluid = sum(map(self._exchange, self.fluids, self._boundaries))
        if self.steps % _SORT_EVERY == 1:
            for name in self.fluids:
                backend.sort(name)

    def _exchange(self, name: str, boundaries: Any) -> int:
        """Of one level. Returns its count on all ranks."""
        backend, fluid = self.backend, self.backend.rows[name]
        own, drops = boundaries.exchange(), 0
        while own.wrong >= 0 and self._remove_burst_drop(fluid, own.wrong):
            own, drops = boundaries.exchange(), drops + 1
        report = backend.count(name), *own, drops, zlib.crc32(self._pose.data)
        columns = zip(*backend.gather_numbers(report), strict=True)
        counts, entered, deleted, wrong, burst, poses = ([*map(int, each)] for each in columns)
        if max(wrong) >= 0:
            causes = backend.gather(own.wrong >= 0 and self._describe(fluid, own.wrong))
            raise Diverged(next(filter(None, causes)))
        if len(set(poses)) > 1:
            raise ControllerError("the controller answers differently on different ranks; give it a seed")
        if own.entered:
            idents = self._numbered + sum(entered[: backend.rank]) + np.arange(own.entered)
            backend.fill(name, "ident", backend.count(name) - own.entered, idents)
        self.entered += sum(entered)
        self.left += sum(deleted) + sum(burst)
        self.burst += sum(burst)
        return sum(counts)

    @property
    def _numbered(self) -> int:
        return self.initial + self.entered + self.split

    def refine(self, at_once: bool = False) -> None:
        """Split the coarse water near the board, if that is due."""
        if self._refiner and (at_once or self.steps % self._refiner.every == 0):
            gained = self._refiner.refine(Pose(*self._pose), self._numbered)
            self.split += gained
            self.n_fluid += gained

    def _remove_burst_drop(self, fluid: Rows, row: int) -> bool:
        """Remove a particle whose density is too low, if it is spray. Returns whether it was.

        A few particles in the air hold together by suction, and the paper's steps feed their vibration.
        """
        p, radius = self.p, KERNEL_RADII[self.p.kernel]
        with self.backend.on_host(changing=True):
            there = AT_REST._replace(**{name: fluid[name][row] for name in "xyz"})
            distances = np.linalg.norm(in_frame(fluid, there, p.width), axis=1)
            neighbours = np.count_nonzero(distances < radius * fluid["h"][row])
            is_drop = 0 < neighbours < _DROP * 4 / 3 * math.pi * (radius * p.hdx) ** 3
            if burst := is_drop and 0 < fluid["rho"][row] < LEAST_DENSITY * p.rho0:
                fluid.remove(np.array([row]))
        return bool(burst)

    def _describe(self, fluid: Rows, row: int) -> str:
        with self.backend.on_host():
            x, y, z, rho = values = [fluid[name][row] for name in ("x", "y", "z", "rho")]
        if not math.isfinite(sum(values)):
            return "the water's density or position is NaN or infinite"
        return f"the density ran away, to {rho:.4g} kg/m^3 at ({x:.2f}, {y:.2f}, {z:.2f}) m"

    def set_pose(self, pose: Sequence[float]) -> None:
        """The pose that the integrator's next stage gives the board's particles."""
        x, *rest = pose
        wrapped = x - self.p.width * math.floor(x / self.p.width + 0.5)
        for name in self._followers:
            self.backend.set_constant(name, "pose", [wrapped, *rest])

    def put_board(self, pose: Sequence[float]) -> None:
        """Move the board's particles to this pose at once."""
        self.set_pose(pose)
        for name in self._followers:
            place_body(self.backend.rows[name].array)

    def insert_board(self, pose: Sequence[float]) -> None:
        """Put the board in, and delete the water within half a spacing of it."""
        self.backend.drop_copies()
        with self.backend.on_host(changing=True):
            self.put_board(pose)
            self.refine(at_once=True)
            before, fluid = self.n_fluid, self.backend.rows[self.fluids[-1]]
            local = in_frame(fluid, Pose(*self._pose), self.p.width)
            fluid.remove(self._near_board(local) if self.loaded == "board" else self._near_hull(local))
        self.displaced += before - self._recount()
        self.backend.balance()

    def _near_hull(self, local: np.ndarray) -> np.ndarray:
        """Those of these places, in the board's frame, at which a particle would overlap the hull."""
        return np.flatnonzero(hull_distances(self.p).overlaps(local, self.layout.clears_deck))

    def _near_board(self, local: np.ndarray) -> np.ndarray:
        """Those within half a spacing of the cells that the board's particles stand for."""
        p, board = self.p, self.board_particles
        low, high = board.min(0) - p.dx, board.max(0) + p.dx
        if self.layout.clears_deck:
            high[1] = np.inf

        def is_near(row: int) -> bool:
            apart = board - local[row]
            if self.layout.clears_deck:
                apart[:, 1] = apart[:, 1].clip(0)
            return bool(np.abs(apart).max(1).min() < p.dx)

        return np.array([*filter(is_near, np.flatnonzero(((local > low) & (local < high)).all(1)))], int)

    def probed_flow(self) -> tuple[np.ndarray, np.ndarray]:
        """At each probe, the water's velocity, and the share that it fills of the room beside the board."""
        flow, fill, blocked = self.backend.values("probes", ("flow", "fill", "blocked"))
        return flow.reshape(-1, 3), fill / np.maximum(1 - blocked, 0.2)

    def probed_contact(self) -> np.ndarray | None:
        """At each probe on the hull, the share of a layer of particles that touches; None among ghosts."""
        return None if self.loaded == "board" else self.backend.values("probes", ("touched",))[0]

    def push(self, first: int, forces: np.ndarray) -> None:
        """Have consecutive probes push on the water with these forces, from the next step on."""
        self.backend.assign("probes", "push", 3 * first, forces.ravel())

    def board_load(self) -> Wrench:
        return load_on(self.backend, self.loaded)

    def profile(self, zs: Sequence[float]) -> tuple[list[float], list[float]]:
        """The depth, by volume, and the mean speed along z, in slabs of length/16 about each z."""
        with self.backend.on_host():
            z, w, m, rho = (self.backend.joined(self.fluids, name) for name in ("z", "w", "m", "rho"))
        thickness = self.p.length / 16
        slabs = ((z >= centre - thickness / 2) & (z < centre + thickness / 2) for centre in zs)
        own = [((m[slab] / rho[slab]).sum(), w[slab].sum(), slab.sum()) for slab in slabs]
        volumes, speeds, counts = self.backend.total(np.reshape(own, (-1, 3))).T
        return (volumes / (thickness * self.p.width)).tolist(), (speeds / counts.clip(1)).tolist()

    def state(self) -> tuple[dict[str, np.ndarray], dict[str, int]]:
        """Copies of every property and constant, named `array.property`, and the counters."""
        return self.backend.save(), {name: getattr(self, name) for name in _COUNTERS}

    def restore(self, arrays: Mapping[str, np.ndarray], counters: Mapping[str, int]) -> None:
        self.backend.restore(arrays)
        vars(self).update({name: int(counters.get(name, 0)) for name in _COUNTERS})
        self._recount()
