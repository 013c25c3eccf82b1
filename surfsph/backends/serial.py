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


class Serial:
    """Sums, copies and changes of particle arrays, which are known by their names once attached."""

    where = ""  # Words for any other back end, for refusing what it cannot run.
    on_device, rank = False, 0

    def cores(self) -> int:
        return available_cores()

    def gather(self, value: Any) -> list[Any]:
        """The value of each process, in the same order on all. It returns when all have called it."""
        return [value]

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

    def connect(self, solver: Any) -> None:
        """Take part in the steps of a solver that has been set up."""

    def attach(self, arrays: Sequence[ParticleArray], search: Any = None) -> None:
        self.rows = {array.name: Rows(array) for array in arrays}
        self.search = search if isinstance(search, ClusterSearch) else None

    def count(self, name: str) -> int:
        """This process's own particles, without copies."""
        return int(self.rows[name].array.num_real_particles)

    def column(self, name: str, key: str) -> np.ndarray:
        """A copy of one property of all processes' particles. On a device, call it within `on_host`."""
        return np.concatenate(self.gather(self.rows[name][key][: self.count(name)]))

    def values(self, name: str, keys: Sequence[str]) -> list[np.ndarray]:
        """Whole properties of a small array that keeps its particles, in the order that `fill` takes."""
        rows, count = self.rows[name], self.count(name)
        return [rows[key][: count * rows.array.stride.get(key, 1)] for key in keys]

    def sums(self, name: str, keys: Sequence[str]) -> tuple[float, ...]:
        rows, count = self.rows[name], self.count(name)
        return tuple(float(np.add.reduce(rows[key][:count])) for key in keys)

    def fill(self, name: str, key: str, first: int, values: np.ndarray) -> None:
        """Set a property of consecutive particles."""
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

    def save(self) -> dict[str, np.ndarray]:
        """Copies of every property and constant, named `array.property`."""
        self.drop_copies()
        with self.on_host():
            return save_rows(self.rows)

    def restore(self, arrays: Mapping[str, np.ndarray]) -> None:
        with self.on_host(changing=True):
            restore_rows(self.rows, arrays)
