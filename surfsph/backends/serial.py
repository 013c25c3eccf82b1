"""Particles in one process on the CPU. The other back ends inherit from this one, and change parts of it."""

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pysph.base.nnps import DomainManager
from pysph.base.particle_array import ParticleArray

from ..engine.rows import Rows, restore_rows, save_rows
from ..engine.search import ClusterSearch
from ..system import available_cores

# In a state that MPI's ranks saved, an array's name with this suffix holds how many particles each rank had.
SHARES = ":shares"


class Serial:
    """The back end that reads, sums, changes and saves particle arrays in one process.

    After `attach`, a method's `name` is that of a particle array, and its `key` is that of a property or a
    constant. A particle is a process's own unless it is a copy: a periodic image, or another rank's particle.

    Attributes:
        where: the words by which a refusal names this back end, as in "is refused under mpirun". They are
            empty for one process on the CPU, which refuses nothing.
        on_device: whether the particles are kept on an OpenCL device.
        rank: this process's number.
        ranks: the number of processes.
        seconds: the time spent in each phase of work that a single process does not have.
        rows: each array's particles, by the array's name.
        search: the fast engine's neighbour search, or None under any other search.
    """

    where = ""
    on_device = False
    rank = 0
    ranks = 1
    seconds: dict[str, float] = {}

    # The processes of a run. Under MPI, all must call each of these together, except `cores` and `fail`.

    def cores(self) -> int:
        """Return the number of cores that this process may use."""
        return available_cores()

    def gather(self, value: Any) -> list[Any]:
        """Return the value of each process, in the same order on all, once all have called this."""
        return [value]

    def gather_numbers(self, numbers: Sequence[float]) -> list[Sequence[float]]:
        """Do as `gather` does, but more quickly, for the same count of numbers from each process."""
        return [numbers]

    def total(self, values: np.ndarray) -> np.ndarray:
        """Return the sum of all processes' arrays."""
        return values

    def spread(self, columns: Mapping[str, np.ndarray]) -> dict[str, Any]:
        """Return what stands for the whole of each column in a file, given this process's share of it."""
        return dict(columns)

    def figures(self) -> dict[str, Any]:
        """Return the entries that this back end adds to summary.json."""
        return {}

    def fail(self, error: BaseException) -> None:
        """Hear of an error that is about to end the run."""

    # Setting a solver up.

    def periodic_domain(self, width: float, layers: int, reach: float) -> DomainManager | None:
        """Return a domain that is periodic in x about 0.

        Its images are `layers` times the kernel's `reach` deep.
        """
        return DomainManager(xmin=-width / 2, xmax=width / 2, periodic_in_x=True, n_layers=layers)

    def create_search(self, arrays: Sequence[ParticleArray], kernel: Any, domain: Any) -> Any:
        """Return the neighbour search for PySPH's generated code, or None to leave the choice to PySPH."""

    def compiling(self) -> contextlib.AbstractContextManager[None]:
        """Return the context within which the solver must be set up."""
        return contextlib.nullcontext()

    def push(self, arrays: Sequence[ParticleArray]) -> None:
        """Send the arrays to the device that computes on them."""

    def distribute(self, arrays: Sequence[ParticleArray], equations: Any, domain: Any) -> None:
        """Deal the particles out to the processes, before the solver is set up."""

    def balance(self, count: int | None = None) -> None:
        """Deal the particles out again if that is due after `count` steps, or at once if `count` is None."""

    def connect(self, solver: Any) -> None:
        """Take part in the steps of a solver that has been set up."""

    def attach(self, arrays: Sequence[ParticleArray], search: Any = None) -> None:
        """Take charge of these arrays, whose neighbours `search` finds."""
        self.rows = {array.name: Rows(array) for array in arrays}
        self.search = search if isinstance(search, ClusterSearch) else None
        if self.search:
            self.search.measures_h = False  # Only an adaptive time step needs h, and ours are fixed.

    # Reading and changing particles.

    def count(self, name: str) -> int:
        """Return the number of this process's own particles in an array."""
        return int(self.rows[name].array.num_real_particles)

    def column(self, name: str, key: str) -> np.ndarray:
        """Return one property of this process's own particles. On a device, call this within `on_host`."""
        return self.rows[name][key][: self.count(name)]

    def joined(self, names: Sequence[str], key: str) -> np.ndarray:
        """Return the same `column` of several arrays, one after the other."""
        return np.concatenate([self.column(name, key) for name in names])

    def values(self, name: str, keys: Sequence[str]) -> list[np.ndarray]:
        """Return whole properties of a small array that neither gains nor loses particles.

        Each is flat, and holds the particles of all processes in the order of their `ident`.
        """
        rows = self.rows[name]
        count = self.count(name)
        strides = rows.array.stride
        return [rows[key][: count * strides.get(key, 1)] for key in keys]

    def assign(self, name: str, key: str, first: int, values: np.ndarray) -> None:
        """Set a part of a property that `values` would return, from the index `first` on."""
        self.fill(name, key, first, values)

    def sums(self, name: str, keys: tuple[str, ...]) -> tuple[float, ...]:
        """Return the sum of each of these properties over the own particles of all processes."""
        return self.rows[name].sums(keys)

    def fill(self, name: str, key: str, first: int, values: np.ndarray) -> None:
        """Set a property of consecutive particles of this process, from the index `first` on."""
        self.rows[name][key][first : first + len(values)] = values

    def constant(self, name: str, key: str) -> np.ndarray:
        return np.asarray(self.rows[name].array.constants[key].get_npy_array())

    def set_constant(self, name: str, key: str, values: Sequence[float]) -> None:
        self.constant(name, key)[:] = values

    def drop_copies(self) -> None:
        """Drop the periodic images and other ranks' particles. The next step makes them again."""
        for rows in self.rows.values():
            rows.drop_copies()

    def sort(self, name: str) -> None:
        """Store an array's neighbours near each other in memory, where they are quicker to read."""
        if self.search:
            array_index = list(self.rows).index(name)
            self.search.spatially_order_particles(array_index)

    def on_host(self, changing: bool = False) -> contextlib.AbstractContextManager[None]:
        """Return a context within which `rows` are up to date. With `changing`, they may be changed there."""
        return contextlib.nullcontext()

    # Saving and restoring.

    def save(self) -> dict[str, Any]:
        """Return a copy of every property and constant, each named `array.property`."""
        self.drop_copies()
        with self.on_host():
            return save_rows(self.rows)

    def restore(self, arrays: Mapping[str, np.ndarray]) -> None:
        """Take up what the `save` of any back end returned."""
        with self.on_host(changing=True):
            restore_rows(self.rows, arrays)
            for name, rows in self.rows.items():
                if name + SHARES in arrays:
                    _merge_shares(rows)


def _merge_shares(rows: Rows) -> None:
    """Make one process's array of the shares that several ranks saved, each in its own order."""
    rows["pid"][:] = 0
    if "ident" in rows.columns:
        by_ident = rows["ident"].argsort(kind="stable")
        rows.append(rows.take(by_ident))
