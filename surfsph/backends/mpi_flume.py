"""The flume with its points spread over MPI ranks by PySPH's Zoltan manager."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pysph.base.particle_array import ParticleArray, get_ghost_tag

from ..engine.rows import Rows
from ..errors import ControllerError
from ..flume import Diverged, Flume
from ..flume.flume import Vector
from ..parameters import Parameters


class ParallelFlume(Flume):
    """Every rank keeps the whole flume's counters and the one pose, and its own share of the points.

    It also stands in for the parallel manager, which knows nothing of the periodic seam.
    """

    manager: Any = None

    def __init__(self, p: Parameters, board_points: np.ndarray, comm: Any) -> None:
        super().__init__(p, board_points)
        self.comm = comm
        self._total = 0

    def create_domain(self) -> None:
        """None: `update` makes the seam."""

    def attach(self, arrays: Sequence[ParticleArray], search: Any = None) -> None:
        super().attach(arrays)
        self._drop_copies()
        self.initial = self._total = self.comm.allreduce(len(self._fluid))

    @property
    def n_fluid(self) -> int:
        return self._total

    def update(self) -> None:
        """Before the forces: wrap x, let Zoltan move points and send copies, then add the seam's images."""
        self._drop_copies()
        width = self.p.width
        for rows in self.rows.values():
            rows["x"][:] -= width * np.floor(rows["x"] / width + 0.5)
        self.manager.update()
        strips = self.comm.allgather({name: self._edge_strips(rows) for name, rows in self.rows.items()})
        for name, rows in self.rows.items():
            first, real = len(rows), rows.array.num_real_particles
            images = _joined([each[name] for each in strips])
            rows.resize(first + len(images["x"]))
            for key, values in images.items():
                rows[key].reshape(len(rows), values.shape[1])[first:] = values
            rows["tag"][first:] = get_ghost_tag()
            rows.array.set_num_real_particles(real)

    def _edge_strips(self, rows: Rows) -> dict[str, np.ndarray]:
        """The images, beyond the other edge, of this rank's points near an edge."""
        width, depth = self.p.width, self.halo_layers * self.layout.reach
        x = rows["x"][: rows.array.num_real_particles]
        left, right = np.flatnonzero(x < depth - width / 2), np.flatnonzero(x > width / 2 - depth)
        chosen = np.concatenate([left, right])
        strips = {
            key: column.reshape(len(rows), rows.array.stride.get(key, 1))[chosen]
            for key, column in rows.columns.items()
        }
        strips["x"][: len(left)] += width
        strips["x"][len(left) :] -= width
        return strips

    def _cross_boundaries(self) -> None:
        entered, deleted, cause = 0, 0, None
        try:
            entered, deleted = self._boundaries.exchange()
        except Diverged as error:
            cause = str(error)
        report = (entered, deleted, len(self._fluid), cause, self._pose.tobytes())
        all_entered, all_deleted, counts, causes, poses = zip(*self.comm.allgather(report), strict=True)
        if cause := next(filter(None, causes), None):
            raise Diverged(cause)
        if len(set(poses)) > 1:
            raise ControllerError(
                "the controller answers differently on different ranks; seed what is random"
            )
        self._number(entered, self.initial + self.entered + sum(all_entered[: self.comm.rank]))
        self.entered += sum(all_entered)
        self.left += sum(all_deleted)
        self._total = sum(counts)

    def insert_board(self, pose: Sequence[float]) -> None:
        before = self.displaced
        super().insert_board(pose)
        displaced = self.comm.allreduce(self.displaced - before)
        self.displaced = before + displaced
        self._total -= displaced

    def board_load(self) -> tuple[Vector, Vector]:
        # Every rank adds the shares in the same order, so all get the same bits.
        force, torque = np.sum(self.comm.allgather(super().board_load()), axis=0).tolist()
        return tuple(force), tuple(torque)

    def _fluid_column(self, name: str) -> np.ndarray:
        return np.concatenate(self.comm.allgather(super()._fluid_column(name)))

    def state(self) -> tuple[dict[str, np.ndarray], dict[str, int]]:
        """On rank 0, the state of the whole flume, as one process would have it."""
        arrays, counters = super().state()
        shares = self.comm.gather({key: arrays[key] for key in self._property_keys()})
        return arrays | (_joined(shares) if shares else {}), counters

    def restore(self, arrays: Mapping[str, np.ndarray], counters: Mapping[str, int]) -> None:
        """Rank 0 takes every point, and the next update deals them out."""
        empty = {key: arrays[key][:0] for key in self._property_keys()} if self.comm.rank else {}
        super().restore({**arrays, **empty}, counters)
        self._total = len(arrays["fluid.x"])
        self.manager.lb_count = self.manager.lb_freq - 1

    def _property_keys(self) -> list[str]:
        return [f"{name}.{key}" for name, rows in self.rows.items() for key in rows.columns]


def _joined(parts: Sequence[Mapping[str, np.ndarray]]) -> dict[str, np.ndarray]:
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
