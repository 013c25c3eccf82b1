"""Particles in one process on the CPU. The other back ends change parts of this."""

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pysph.base.nnps import DomainManager
from pysph.base.particle_array import ParticleArray

from ..engine.rows import Rows, restore_rows, save_rows
from ..engine.search import ClusterSearch
from ..engine.solver import available_cores

SHARES = ":shares"  # After an array's name, in what MPI's ranks saved: how many particles each had.


class Serial:
    """Sums, copies and changes of particle arrays, which are known by their names once attached."""

    where = ""  # Words for any other back end, for refusing what it cannot run.
    on_device, rank, ranks = False, 0, 1
    seconds: dict[str, float] = {}  # By phase, on what one process need not do.

    def cores(self) -> int:
        return available_cores()

    def gather(self, value: Any) -> list[Any]:
        """The value of each process, in the same order on all. It returns when all have called it."""
        return [value]

    def gather_numbers(self, numbers: Sequence[float]) -> list[Sequence[float]]:
        """As `gather`, and quicker, for as many numbers from each."""
        return [numbers]

    def total(self, values: np.ndarray) -> np.ndarray:
        """The sum of all processes' arrays."""
        return values

    def spread(self, columns: Mapping[str, np.ndarray]) -> dict[str, Any]:
        """This process's columns as those of all, for writing to a file."""
        return dict(columns)

    def figures(self) -> dict[str, Any]:
        """Further entries of summary.json."""
        return {}

    def fail(self, error: BaseException) -> None:
        """Hear of an error that is about to end the run."""

    def periodic_domain(self, width: float, layers: int, reach: float) -> DomainManager | None:
        """Make x periodic about 0, with copies that are `layers` times the kernel's `reach` deep."""
        return DomainManager(xmin=-width / 2, xmax=width / 2, periodic_in_x=True, n_layers=layers)

    def create_search(self, arrays: Sequence[ParticleArray], kernel: Any, domain: Any) -> Any:
        """The neighbour search for PySPH's generated code, or None for PySPH's own choice."""

    def compiling(self) -> contextlib.AbstractContextManager[None]:
        """Within this block the solver is set up."""
        return contextlib.nullcontext()

    def push(self, arrays: Sequence[ParticleArray]) -> None:
        """Send the arrays to where they are computed on."""

    def distribute(self, arrays: Sequence[ParticleArray], equations: Any, domain: Any) -> None:
        """Deal the particles out to the processes, before the solver is set up."""

    def balance(self, count: int | None = None) -> None:
        """Deal them out again: at once, or if it is due after `count` steps."""

    def connect(self, solver: Any) -> None:
        """Take part in the steps of a solver that has been set up."""

    def attach(self, arrays: Sequence[ParticleArray], search: Any = None) -> None:
        self.rows = {array.name: Rows(array) for array in arrays}
        self.search = search if isinstance(search, ClusterSearch) else None
        if self.search:
            self.search.measures_h = False  # Our time steps are fixed.

    def count(self, name: str) -> int:
        """This process's own particles, without copies."""
        return int(self.rows[name].array.num_real_particles)

    def column(self, name: str, key: str) -> np.ndarray:
        """One property of this process's own particles. On a device, call it within `on_host`."""
        return self.rows[name][key][: self.count(name)]

    def joined(self, names: Sequence[str], key: str) -> np.ndarray:
        """That `column` of several arrays, one after the other."""
        return np.concatenate([self.column(name, key) for name in names])

    def values(self, name: str, keys: Sequence[str]) -> list[np.ndarray]:
        """Whole properties of a small array that keeps its particles, in the order of their `ident`."""
        rows, count = self.rows[name], self.count(name)
        return [rows[key][: count * rows.array.stride.get(key, 1)] for key in keys]

    def assign(self, name: str, key: str, first: int, values: np.ndarray) -> None:
        """Set a part of what `values` gives."""
        self.fill(name, key, first, values)

    def sums(self, name: str, keys: tuple[str, ...]) -> tuple[float, ...]:
        return self.rows[name].sums(keys)

    def fill(self, name: str, key: str, first: int, values: np.ndarray) -> None:
        """Set a property of consecutive particles of this process."""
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
        """Store neighbours near each other in memory, where they are quicker to read."""
        if self.search:
            self.search.spatially_order_particles(list(self.rows).index(name))

    def on_host(self, changing: bool = False) -> contextlib.AbstractContextManager[None]:
        """Within this block `rows` are up to date, and with `changing` they may be changed."""
        return contextlib.nullcontext()

    def save(self) -> dict[str, Any]:
        """Copies of every property and constant, named `array.property`."""
        self.drop_copies()
        with self.on_host():
            return save_rows(self.rows)

    def restore(self, arrays: Mapping[str, np.ndarray]) -> None:
        with self.on_host(changing=True):
            restore_rows(self.rows, arrays)
            for name, rows in self.rows.items():
                if name + SHARES in arrays:  # Ranks saved it, each in its own order.
                    rows["pid"][:] = 0
                    if "ident" in rows.columns:
                        rows.append(rows.take(rows["ident"].argsort(kind="stable")))
