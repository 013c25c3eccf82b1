"""Particles spread over MPI ranks. docs/mpi.md describes the whole."""

import contextlib
import os
import resource
import sys
import time
import traceback
from argparse import Namespace
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from mpi4py import MPI
from pysph.base.particle_array import ParticleArray

from ..engine.rows import Rows, restore_rows, saved_constants
from ..errors import InputError, SurfsphError
from .halo import Halo
from .needs import find_needs
from .parcels import Contents, Route, gather_numbers
from .partition import Partitioner
from .serial import SHARES, Serial
from .spread import Spread

_HEAD_START = 2.0  # Seconds that rank 0 has to report an error which all ranks share.
_FLUID_WORK = 4  # That of a particle of water, over that of any other.


class Parallel(Serial):
    """It also stands in for PySPH's parallel manager, which an integrator asks to `update`."""

    where = "under mpirun"

    def __init__(self, comm: Any, options: Namespace) -> None:
        if options.with_opencl:
            raise InputError("--opencl is refused under mpirun: the ranks compute on the CPU")
        if options.cmd_line or options.xml_rpc or options.multiproc:
            raise InputError("control servers are refused under mpirun: the other ranks would not follow")
        if options.lb_freq < 1:
            raise InputError(f"--lb-freq must be at least 1, not {options.lb_freq}")
        # A communicator of its own keeps a user's messages apart from these.
        self.comm, self.rank, self.ranks, self._options = comm.Dup(), comm.rank, comm.size, options
        self._ranks_here: int = comm.Split_type(MPI.COMM_TYPE_SHARED).size
        self.seconds = defaultdict(float)
        self._steps, self._placed = 0, False

    def cores(self) -> int:
        return max(1, min(super().cores(), (os.cpu_count() or 1) // self._ranks_here))

    def gather(self, value: Any) -> list[Any]:
        return list(self.comm.allgather(value))

    def gather_numbers(self, numbers: Sequence[float]) -> list[Sequence[float]]:
        return list(gather_numbers(self.comm, numbers).tolist())

    def total(self, values: np.ndarray) -> np.ndarray:
        # MPI need not give all ranks the same bits of a sum, so one rank's is sent round.
        total = np.empty(values.shape)
        self.comm.Reduce(np.ascontiguousarray(values, float), total)
        self.comm.Bcast(total)
        return total

    def fail(self, error: BaseException) -> None:
        """End every rank: the others would wait for this one for ever."""
        if isinstance(error, SystemExit):
            return
        where = ""
        if self.rank:
            time.sleep(_HEAD_START)
            where = f"rank {self.rank}: "
        if not isinstance(error, SurfsphError):
            traceback.print_exception(error)
        print(f"surfsph: {where}{error}", file=sys.stderr, flush=True)
        MPI.COMM_WORLD.Abort(getattr(error, "exit_status", 1))

    @contextlib.contextmanager
    def _timed(self, phase: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        self.seconds[phase] += time.perf_counter() - started

    def distribute(self, arrays: Sequence[ParticleArray], equations: Any, domain: Any) -> None:
        self._needs, box = find_needs(equations, arrays), domain and domain.manager
        if box and box.is_mirror:
            raise InputError("mirror boundaries are refused under mpirun")
        self._periods = np.array(
            [box.xtranslate * box.periodic_in_x, box.ztranslate * box.periodic_in_z] if box else [0.0, 0.0]
        )
        self._partitioner = Partitioner(self.comm, self._options)
        self._deal({array.name: Rows(array) for array in arrays})

    def connect(self, solver: Any) -> None:
        self._halo = Halo(self.comm, self.rows, self._needs, solver.kernel.radius_scale, self._periods)
        self.drop_copies()
        self._nnps = solver.nnps
        solver.integrator.set_parallel_manager(self)
        if self.search:
            for evaluator, contents in zip(solver.acceleration_evals, self._halo.read_by, strict=True):
                compiled = evaluator.c_acceleration_eval
                compiled.compute = self._after_refreshing(contents, compiled.compute)
        else:
            solver.nnps.set_in_parallel(False)  # Or PySPH would ignore the seam.

    def update(self) -> None:
        """Bring the copies up to date for the neighbour search."""
        with self._timed("halo"):
            if not self.search:
                self.drop_copies()
            self._halo.renew()
            self._halo.refresh(self._halo.positions)
            self._placed = True
            # PySPH's own search crosses the seam by images, which it makes of whole copies.
            for contents in () if self.search else self._halo.read_by:
                self._halo.refresh(contents)
        if not self.search:
            self._nnps.update_domain()

    def _after_refreshing(self, contents: Contents, compute: Callable[..., None]) -> Callable[..., None]:
        def refresh_and_compute(*arguments: Any) -> None:
            with self._timed("halo"):
                if not self._placed:  # The integrator keeps the search, though particles may have moved.
                    self._halo.refresh(self._halo.positions)
                self._halo.refresh(contents)
                self._placed = False
            compute(*arguments)

        return refresh_and_compute

    def drop_copies(self) -> None:
        super().drop_copies()
        self._halo.forget()

    def balance(self, count: int | None = None) -> None:
        self._steps += count is not None
        if count is None or count % self._options.lb_freq == 0:
            self.drop_copies()
            self._deal(self.rows)

    def _deal(self, by_name: Mapping[str, Rows]) -> None:
        """Move each particle to the rank that Zoltan names."""
        arrays = list(by_name.values())
        with self._timed("partition"):
            work = [_FLUID_WORK if name in self._needs.fluids else 1 for name in by_name]
            owners = self._partitioner.owners(arrays, work)
        with self._timed("migration"):
            leaving = [np.flatnonzero(each != self.rank).astype(np.intc) for each in owners]
            goals = [each[rows] for each, rows in zip(owners, leaving, strict=True)]
            sends, gets = (np.zeros(self.ranks, np.int8) for _ in range(2))
            sends[np.concatenate(goals)] = 1
            self.comm.Alltoall(sends, gets)
            chosen = {
                rank: [rows[goal == rank] for rows, goal in zip(leaving, goals, strict=True)]
                for rank in np.flatnonzero(sends | gets).tolist()
            }
            route, whole = Route(self.comm, arrays, chosen), Contents(arrays, (a.columns for a in arrays))
            parcels = route.send(whole)
            for rows, gone, count in zip(arrays, leaving, route.arrivals, strict=True):
                rows.remove(gone)
                rows.resize(len(rows) + count)
            route.deliver(whole, parcels)
            for rows in arrays:
                rows["pid"][:] = self.rank

    def figures(self) -> dict[str, Any]:
        halo, steps = self._halo, max(self._steps, 1)
        own = sum(map(self.count, self.rows)), halo.copies / steps, halo.bytes / steps, _peak_bytes()
        names = ("particles", "halo_particles", "halo_bytes", "peak_bytes")
        return {"ranks": [dict(zip(names, map(round, row), strict=True)) for row in self.gather_numbers(own)]}

    def sums(self, name: str, keys: tuple[str, ...]) -> tuple[float, ...]:
        # Every rank adds the shares in the same order, so all get the same bits.
        return tuple(gather_numbers(self.comm, super().sums(name, keys)).sum(axis=0).tolist())

    def values(self, name: str, keys: Sequence[str]) -> list[np.ndarray]:
        strides = [self.rows[name].array.stride.get(key, 1) for key in keys]
        own = [each.reshape(-1, n) for each, n in zip(super().values(name, keys), strides, strict=True)]
        table = np.zeros((self._totals[name], sum(strides)))
        table[self.column(name, "ident")] = np.hstack(own)
        self.comm.Allreduce(MPI.IN_PLACE, table)  # All ranks but one add 0, so this is exact.
        return [each.ravel() for each in np.hsplit(table, np.cumsum(strides)[:-1])]

    def assign(self, name: str, key: str, first: int, values: np.ndarray) -> None:
        rows, idents = self.rows[name], self.column(name, "ident")
        stride = rows.array.stride.get(key, 1)
        places = (idents[:, None] * stride + np.arange(stride)).ravel() - first
        here = np.flatnonzero((places >= 0) & (places < len(values)))
        rows[key][here] = values[places[here]]

    def attach(self, arrays: Sequence[ParticleArray], search: Any = None) -> None:
        super().attach(arrays, search)
        self._totals = dict(zip(self.rows, self._shares().sum(axis=0).tolist(), strict=True))

    def _shares(self) -> np.ndarray:
        """The count of each rank, by row, and of each array, by column."""
        return gather_numbers(self.comm, [*map(self.count, self.rows)]).astype(int)

    def spread(self, columns: Mapping[str, np.ndarray]) -> dict[str, Any]:
        keys = sorted(columns)
        sizes = gather_numbers(self.comm, [columns[key].size for key in keys]).astype(int).T.tolist()
        return {key: Spread(self.comm, columns[key], each) for key, each in zip(keys, sizes, strict=True)}

    def save(self) -> dict[str, Any]:
        """Each property is a `Spread`."""
        saved = dict(sorted(super().save().items()))  # In one order on all ranks.
        names = (f"{name}.{key}" for name, rows in self.rows.items() for key in rows.columns)
        shares = {name + SHARES: each.copy() for name, each in zip(self.rows, self._shares().T, strict=True)}
        return saved | self.spread({name: saved[name] for name in names}) | shares

    def restore(self, arrays: Mapping[str, Any]) -> None:
        """As many ranks as saved them take their own shares again. Others take equal ones, and deal anew."""
        self.drop_copies()
        dealt = True
        for name, rows in self.rows.items():
            if f"{name}.x" not in arrays:
                continue
            if len(shares := arrays.get(name + SHARES, np.empty(0))[:]) == self.ranks:
                first, end = np.r_[0, shares].cumsum()[self.rank : self.rank + 2]
            else:
                first, end = arrays[f"{name}.x"].size * np.array([self.rank, self.rank + 1]) // self.ranks
                dealt = False
            own = {f"{name}.{key}": arrays[f"{name}.{key}"][:] for key in saved_constants(rows.array)}
            for key in rows.columns:
                column, stride = arrays[f"{name}.{key}"], rows.array.stride.get(key, 1)
                whole = not isinstance(column, Spread)
                own[f"{name}.{key}"] = column[first * stride : end * stride] if whole else column.share
            restore_rows({name: rows}, own)
        if not dealt:
            self.balance()


def _peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
