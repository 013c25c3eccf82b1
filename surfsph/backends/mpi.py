"""Particles spread over MPI ranks. docs/mpi.md describes the whole."""

import contextlib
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
from ..postproc.text import printable_lines
from ..system import affinity, share_of_cores
from .exchange import PropertySelection, RowExchange, gather_numbers
from .halo import Halo
from .halo_requirements import find_halo_requirements
from .partition import Partitioner
from .serial import SHARES, Serial
from .spread import Spread

_HEAD_START = 2.0  # Seconds that rank 0 has to report an error which all ranks share.
_FLUID_WORK = 4  # The work that a particle of water takes, where any other particle takes 1.


class Parallel(Serial):
    """The back end under mpirun, in which each rank owns a share of the particles.

    It also stands in for PySPH's parallel manager, which an integrator asks to `update`.

    Args:
        comm: the Application's MPI communicator.
        options: the parsed flags of a PySPH Application.
    """

    where = "under mpirun"

    def __init__(self, comm: MPI.Intracomm, options: Namespace) -> None:
        if options.with_opencl:
            raise InputError("--opencl is refused under mpirun: the ranks compute on the CPU")
        if options.cmd_line or options.xml_rpc or options.multiproc:
            raise InputError("control servers are refused under mpirun: the other ranks would not follow")
        if options.lb_freq < 1:
            raise InputError(f"--lb-freq must be at least 1, not {options.lb_freq}")
        self.comm = comm.Dup()  # A communicator of its own keeps a user's messages apart from these.
        self.rank = comm.rank
        self.ranks = comm.size
        self.seconds = defaultdict(float)
        self._options = options
        ranks_on_this_machine = comm.Split_type(MPI.COMM_TYPE_SHARED)
        self._cores = share_of_cores(ranks_on_this_machine.allgather(affinity()))
        ranks_on_this_machine.Free()
        self._steps = 0
        self._copies_are_placed = False  # Whether their places have been fetched since the last evaluation.

    # The processes of a run.

    def cores(self) -> int:
        return self._cores

    def gather(self, value: Any) -> list[Any]:
        return list(self.comm.allgather(value))

    def gather_numbers(self, numbers: Sequence[float]) -> list[Sequence[float]]:
        return gather_numbers(self.comm, numbers).tolist()

    def total(self, values: np.ndarray) -> np.ndarray:
        # MPI need not give all ranks the same bits of a sum, so one rank's is sent round.
        total = np.empty(values.shape)
        self.comm.Reduce(np.ascontiguousarray(values, float), total)
        self.comm.Bcast(total)
        return total

    def spread(self, columns: Mapping[str, np.ndarray]) -> dict[str, Any]:
        keys = sorted(columns)  # All ranks must take them in the same order.
        own_sizes = [columns[key].size for key in keys]
        sizes_by_key = gather_numbers(self.comm, own_sizes).astype(int).T.tolist()
        return {
            key: Spread(self.comm, columns[key], sizes) for key, sizes in zip(keys, sizes_by_key, strict=True)
        }

    def figures(self) -> dict[str, Any]:
        steps = max(self._steps, 1)
        own = {
            "particles": sum(self.count(name) for name in self.rows),
            "halo_particles": self._halo.copies_received / steps,
            "halo_bytes": self._halo.bytes_received / steps,
            "peak_bytes": _peak_bytes(),
        }
        ranks = []
        for numbers in self.gather_numbers(list(own.values())):
            ranks.append({name: round(number) for name, number in zip(own, numbers, strict=True)})
        return {"ranks": ranks}

    def fail(self, error: BaseException) -> None:
        """Report the error and end every rank, since the others would wait for this one for ever."""
        if isinstance(error, SystemExit):
            return
        prefix = ""
        if self.rank != 0:
            time.sleep(_HEAD_START)
            prefix = f"rank {self.rank}: "
        if not isinstance(error, SurfsphError):
            traceback.print_exception(error)
        print(f"surfsph: {prefix}{printable_lines(error)}", file=sys.stderr, flush=True)
        MPI.COMM_WORLD.Abort(getattr(error, "exit_status", 1))

    @contextlib.contextmanager
    def _timed(self, phase: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        self.seconds[phase] += time.perf_counter() - started

    # Which rank owns what.

    def distribute(self, arrays: Sequence[ParticleArray], equations: Any, domain: Any) -> None:
        self._requirements = find_halo_requirements(equations, arrays)
        self._periods = _horizontal_periods(domain)
        self._partitioner = Partitioner(self.comm, self._options)
        self._deal({array.name: Rows(array) for array in arrays})

    def attach(self, arrays: Sequence[ParticleArray], search: Any = None) -> None:
        super().attach(arrays, search)
        totals = self._particle_counts().sum(axis=0).tolist()
        self._total_counts = dict(zip(self.rows, totals, strict=True))

    def balance(self, count: int | None = None) -> None:
        if count is not None:
            self._steps += 1
        if count is None or count % self._options.lb_freq == 0:
            self.drop_copies()
            self._deal(self.rows)

    def _particle_counts(self) -> np.ndarray:
        """Return the number of particles that each rank owns of each array, indexed [rank, array]."""
        own_counts = [self.count(name) for name in self.rows]
        return gather_numbers(self.comm, own_counts).astype(int)

    def _deal(self, arrays_by_name: Mapping[str, Rows]) -> None:
        """Move each particle to the rank that Zoltan names."""
        arrays = list(arrays_by_name.values())
        with self._timed("partition"):
            work = [_FLUID_WORK if name in self._requirements.fluids else 1 for name in arrays_by_name]
            owners = self._partitioner.owners(arrays, work)
        with self._timed("migration"):
            self._migrate(arrays, owners)

    def _migrate(self, arrays: Sequence[Rows], owners: Sequence[np.ndarray]) -> None:
        """Move particles to other ranks. For each array, `owners` has the new rank of each particle."""
        leaving_rows = []
        destinations = []
        for array_owners in owners:
            leaving = np.flatnonzero(array_owners != self.rank).astype(np.intc)
            leaving_rows.append(leaving)
            destinations.append(array_owners[leaving])

        outgoing_rows = {}
        for partner in self._partners(np.concatenate(destinations)):
            outgoing_rows[partner] = [
                leaving[ranks == partner] for leaving, ranks in zip(leaving_rows, destinations, strict=True)
            ]
        exchange = RowExchange(self.comm, arrays, outgoing_rows)
        everything = PropertySelection(arrays, [rows.columns.keys() for rows in arrays])
        messages = exchange.send(everything)

        for rows, leaving, arrivals in zip(arrays, leaving_rows, exchange.arrivals, strict=True):
            rows.remove(leaving)
            rows.resize(len(rows) + arrivals)
        exchange.deliver(everything, messages)
        for rows in arrays:
            rows["pid"][:] = self.rank

    def _partners(self, destinations: np.ndarray) -> list[int]:
        """Return the ranks among this rank's `destinations`, and those that have this rank among theirs."""
        sends_to = np.zeros(self.ranks, np.int8)
        sends_to[destinations] = 1
        gets_from = np.zeros(self.ranks, np.int8)
        self.comm.Alltoall(sends_to, gets_from)
        return np.flatnonzero(sends_to | gets_from).tolist()

    # The halo within a step.

    def connect(self, solver: Any) -> None:
        radius_scale = solver.kernel.radius_scale
        self._halo = Halo(self.comm, self.rows, self._requirements, radius_scale, self._periods)
        self.drop_copies()
        self._nnps = solver.nnps
        solver.integrator.set_parallel_manager(self)
        if self.search:
            selections = self._halo.evaluator_properties
            for evaluator, selection in zip(solver.acceleration_evals, selections, strict=True):
                compiled = evaluator.c_acceleration_eval
                compiled.compute = self._with_fresh_copies(compiled.compute, selection)
        else:
            solver.nnps.set_in_parallel(False)  # Or PySPH would ignore the seam.

    def update(self) -> None:
        """Bring the copies up to date for the neighbour search."""
        if self.search:
            with self._timed("halo"):
                self._place_copies()
            return
        # PySPH's own search crosses the seam by images, which it makes of whole copies.
        with self._timed("halo"):
            self.drop_copies()
            self._place_copies()
            for selection in self._halo.evaluator_properties:
                self._halo.refresh(selection)
        self._nnps.update_domain()

    def drop_copies(self) -> None:
        super().drop_copies()
        self._halo.forget()

    def _place_copies(self) -> None:
        self._halo.renew()
        self._halo.refresh(self._halo.search_properties)
        self._copies_are_placed = True

    def _with_fresh_copies(
        self, compute: Callable[..., None], selection: PropertySelection
    ) -> Callable[..., None]:
        """Return an evaluator's `compute`, preceded by a fetch of the properties that it reads of copies."""

        def refresh_and_compute(*arguments: Any) -> None:
            with self._timed("halo"):
                if not self._copies_are_placed:
                    # The integrator has kept the search, though the particles may have moved.
                    self._halo.refresh(self._halo.search_properties)
                self._halo.refresh(selection)
                self._copies_are_placed = False
            compute(*arguments)

        return refresh_and_compute

    # Reading and changing particles.

    def sums(self, name: str, keys: tuple[str, ...]) -> tuple[float, ...]:
        # Every rank adds the shares in the same order, so all get the same bits.
        shares = gather_numbers(self.comm, super().sums(name, keys))
        return tuple(shares.sum(axis=0).tolist())

    def values(self, name: str, keys: Sequence[str]) -> list[np.ndarray]:
        strides = [self.rows[name].array.stride.get(key, 1) for key in keys]
        own_values = super().values(name, keys)
        own_rows = [values.reshape(-1, stride) for values, stride in zip(own_values, strides, strict=True)]

        # The table has a row for each particle, with the properties side by side.
        table = np.zeros((self._total_counts[name], sum(strides)))
        table[self.column(name, "ident")] = np.hstack(own_rows)
        self.comm.Allreduce(MPI.IN_PLACE, table)  # All ranks but one add 0, so this is exact.
        return [part.ravel() for part in np.hsplit(table, np.cumsum(strides)[:-1])]

    def assign(self, name: str, key: str, first: int, values: np.ndarray) -> None:
        rows = self.rows[name]
        stride = rows.array.stride.get(key, 1)
        idents = self.column(name, "ident")
        # For each of this rank's numbers, its index in the whole property and then in `values`.
        in_whole = (idents[:, None] * stride + np.arange(stride)).ravel()
        in_values = in_whole - first
        given = np.flatnonzero((in_values >= 0) & (in_values < len(values)))
        rows[key][given] = values[in_values[given]]

    # Saving and restoring.

    def save(self) -> dict[str, Any]:
        """Return what `Serial.save` does, with each property as a `Spread`, and the size of each share."""
        saved = dict(sorted(super().save().items()))  # All ranks must have them in the same order.
        counts = self._particle_counts()

        properties = {}
        for name, rows in self.rows.items():
            for key in rows.columns:
                properties[f"{name}.{key}"] = saved[f"{name}.{key}"]
        saved.update(self.spread(properties))

        for index, name in enumerate(self.rows):
            saved[name + SHARES] = counts[:, index].copy()
        return saved

    def restore(self, arrays: Mapping[str, Any]) -> None:
        """Take up this rank's share of what any back end saved.

        If as many ranks saved it, each takes its own share again. If not, they take equal shares, and then
        deal the particles out anew.
        """
        self.drop_copies()
        must_deal = False
        for name, rows in self.rows.items():
            if f"{name}.x" not in arrays:
                continue
            shares = arrays[name + SHARES][:] if name + SHARES in arrays else np.empty(0)
            if len(shares) == self.ranks:
                first = int(shares[: self.rank].sum())
                end = first + int(shares[self.rank])
            else:
                total = arrays[f"{name}.x"].size
                first = total * self.rank // self.ranks
                end = total * (self.rank + 1) // self.ranks
                must_deal = True
            restore_rows({name: rows}, _read_share(arrays, name, rows, first, end))
        if must_deal:
            self.balance()


def _horizontal_periods(domain: Any) -> np.ndarray:
    """Return the periods of a PySPH domain along x and z, with 0 for an axis that has none."""
    if domain is None:
        return np.zeros(2)
    box = domain.manager
    if box.is_mirror:
        raise InputError("mirror boundaries are refused under mpirun")
    period_x = box.xtranslate if box.periodic_in_x else 0.0
    period_z = box.ztranslate if box.periodic_in_z else 0.0
    return np.array([period_x, period_z])


def _read_share(
    saved: Mapping[str, Any], name: str, rows: Rows, first: int, end: int
) -> dict[str, np.ndarray]:
    """Return a saved array's constants, and its properties for the particles from `first` up to `end`."""
    share = {}
    for key in saved_constants(rows.array):
        share[f"{name}.{key}"] = saved[f"{name}.{key}"][:]
    for key in rows.columns:
        column = saved.get(f"{name}.{key}")
        if column is None:  # An earlier format lacks this property.
            continue
        if isinstance(column, Spread):  # This rank saved it, and holds only its own share.
            share[f"{name}.{key}"] = column.share
        else:
            stride = rows.array.stride.get(key, 1)
            share[f"{name}.{key}"] = column[first * stride : end * stride]
    return share


def _peak_bytes() -> int:
    """Return the most memory that this process has had resident."""
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
