"""The arrays of a ride, and all that happens to them outside a step of the integrator."""

import math
import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pysph.base.nnps import DomainManager
from pysph.base.particle_array import ParticleArray

from ..backends import Serial
from ..errors import ControllerError, Diverged, InputError
from ..parameters import Parameters
from ..rigid.pose import Pose
from ..rigid.wrench import Wrench
from ..schemes import create_scheme
from .boundaries import DeviceBoundaries, OpenBoundaries
from .curved import create_layout
from .layout import LEAST_DENSITY, place_body

_SORT_EVERY = 64  # Steps, from the first on. A large flume in the order of its lattice is a fifth slower.
_LOAD = ("fx", "fy", "fz", "tx", "ty", "tz")
_COUNTERS = ("steps", "initial", "entered", "left", "displaced", "burst")
_DROP = 1 / 3  # A particle with under this share of the usual neighbours is in a drop of spray.


def load_on(backend: Serial, name: str) -> Wrench:
    """The water's force on the particles of a body, and its torque about the body's centre."""
    fx, fy, fz, tx, ty, tz = backend.sums(name, _LOAD)
    return Wrench((fx, fy, fz), (tx, ty, tz))


class Flume:
    """Keeps the books: initial + entered - left - displaced = fluid + ghosts that were fluid.

    Of those that left, `burst` did so as spray that had shaken itself apart.

    Under MPI every rank has the whole flume's counters and the one pose, and its own share of the particles.

    Args:
        p (Parameters): the ride's.
        board_points (m): the (n, 3) positions of the board's particles, in its own frame.
        backend (internal): where the particles live; in this process unless given.
        probe_points (m): likewise, the places at which its fins and its friction meet the water.
    """

    n_fluid = 0  # Of all ranks.

    def __init__(
        self,
        p: Parameters,
        board_points: np.ndarray,
        backend: Serial | None = None,
        probe_points: np.ndarray | None = None,
    ) -> None:
        self.p, self.layout, self.backend = p, create_layout(p), backend or Serial()
        self.board_particles = np.asarray(board_points, float)
        self.probe_points = np.empty((0, 3)) if probe_points is None else probe_points
        self._followers = ["board", "probes"] if len(self.probe_points) else ["board"]
        self.steps = self.initial = self.entered = self.left = self.displaced = self.burst = 0

    def create_arrays(self) -> list[ParticleArray]:
        """Fluid, ghost, wall and board, with the properties of the parameters' scheme."""
        layout = self.layout
        arrays = [layout.fluid(), layout.ghost(), layout.wall(), layout.board(self.board_particles)]
        arrays += layout.probes(self.probe_points)
        create_scheme(self.p).setup_properties(arrays)
        return arrays

    def create_domain(self) -> DomainManager | None:
        # Images across the seam reach one kernel radius for each pass over pairs.
        return self.backend.periodic_domain(self.p.width, 3 if self.p.shepard_every else 2, self.layout.reach)

    def attach(self, arrays: Sequence[ParticleArray], search: Any = None) -> None:
        backend = self.backend
        backend.attach(arrays, search)
        if missing := ", ".join(name for name in _LOAD if name not in backend.rows["board"].columns):
            raise InputError(f"the scheme must give the water's load on each particle of board: {missing}")
        boundaries = DeviceBoundaries if backend.on_device else OpenBoundaries
        self._boundaries = boundaries(self.layout.limits(), backend, self.layout.inlet_time)
        self._fluid, self._pose = backend.rows["fluid"], backend.constant("board", "pose")
        self.initial = self._recount()

    def _recount(self) -> int:
        self.n_fluid = round(
            sum(row[0] for row in self.backend.gather_numbers([self.backend.count("fluid")]))
        )
        return self.n_fluid

    def exchange(self) -> None:
        """Finish a step: let particles enter and leave. Raises Diverged."""
        backend = self.backend
        backend.drop_copies()
        if self.steps == 0 and "kick" in self._fluid.array.constants:
            backend.set_constant("fluid", "kick", [1.0])
        self.steps += 1
        own, drops = self._boundaries.exchange(), 0
        while own.wrong >= 0 and self._remove_burst_drop(own.wrong):
            own, drops = self._boundaries.exchange(), drops + 1
        report = backend.count("fluid"), *own, drops, zlib.crc32(self._pose.data)
        columns = zip(*backend.gather_numbers(report), strict=True)
        counts, entered, deleted, wrong, burst, poses = ([*map(int, each)] for each in columns)
        if max(wrong) >= 0:
            raise Diverged(next(filter(None, backend.gather(own.wrong >= 0 and self._describe(own.wrong)))))
        if len(set(poses)) > 1:
            raise ControllerError("the controller answers differently on different ranks; give it a seed")
        if own.entered:
            idents = self.initial + self.entered + sum(entered[: backend.rank]) + np.arange(own.entered)
            backend.fill("fluid", "ident", backend.count("fluid") - own.entered, idents)
        self.entered += sum(entered)
        self.left += sum(deleted) + sum(burst)
        self.burst += sum(burst)
        self.n_fluid = sum(counts)
        if self.steps % _SORT_EVERY == 1:
            backend.sort("fluid")

    def _remove_burst_drop(self, row: int) -> bool:
        """Remove a particle whose density is too low, if it is spray. Returns whether it was.

        A few particles in the air hold together by suction, and the paper's steps feed their vibration.
        """
        p, fluid, reach = self.p, self._fluid, self.layout.reach
        with self.backend.on_host(changing=True):
            offsets = np.column_stack([fluid[name] - fluid[name][row] for name in "xyz"])
            offsets[:, 0] -= p.width * np.round(offsets[:, 0] / p.width)
            neighbours = np.count_nonzero(np.linalg.norm(offsets, axis=1) < reach)
            is_drop = 0 < neighbours < _DROP * 4 / 3 * math.pi * (reach / p.dx) ** 3
            if burst := is_drop and 0 < fluid["rho"][row] < LEAST_DENSITY * p.rho0:
                fluid.remove(np.array([row]))
        return bool(burst)

    def _describe(self, row: int) -> str:
        with self.backend.on_host():
            x, y, z, rho = values = [self._fluid[name][row] for name in ("x", "y", "z", "rho")]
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
        before = self.n_fluid
        self.backend.drop_copies()
        with self.backend.on_host(changing=True):
            self.put_board(pose)
            self._fluid.remove(self._near_board(Pose(*self._pose)))
        self.displaced += before - self._recount()
        self.backend.balance()

    def _near_board(self, pose: Pose) -> np.ndarray:
        """The fluid within half a spacing of the cells that the board's particles stand for."""
        p, board = self.p, self.board_particles
        offsets = np.column_stack([self._fluid[name] for name in "xyz"]) - pose.centre
        offsets[:, 0] -= p.width * np.round(offsets[:, 0] / p.width)
        local = offsets @ np.reshape(pose.rotation, (3, 3))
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

    def push(self, first: int, forces: np.ndarray) -> None:
        """Have consecutive probes push on the water with these forces, from the next step on."""
        self.backend.assign("probes", "push", 3 * first, forces.ravel())

    def board_load(self) -> Wrench:
        return load_on(self.backend, "board")

    def profile(self, zs: Sequence[float]) -> tuple[list[float], list[float]]:
        """The depth, by volume, and the mean speed along z, in slabs of length/16 about each z."""
        with self.backend.on_host():
            z, w, m, rho = (self.backend.column("fluid", name) for name in ("z", "w", "m", "rho"))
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
