"""What a scene asks of its water, and what a PySPH Application asks of it."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..rigid.wrench import Wrench

if TYPE_CHECKING:  # It loads PySPH.
    from ..backends import Serial


class Sample(NamedTuple):
    """The water at n places, as `surfsph.Simulation.sample` describes it."""

    velocity: np.ndarray
    pressure: np.ndarray
    surface: np.ndarray


class Flow(NamedTuple):
    """The water at a body's probes: its velocity as an (n, 3) array, and how wet each is, from 0 to 1.

    `wet` is for a probe out in the water, and `touched` for one on the hull.
    """

    velocity: np.ndarray
    wet: np.ndarray
    touched: np.ndarray


class FormulaInputs(NamedTuple):
    """The arrays that a caller may overwrite to disturb water whose load is a formula.

    Attributes:
        coefficients: the formula's factors, in the order of `quick.strips.Coefficients`.
        gust: a further force (N) and torque (N m), in the board's frame and about its centre.
    """

    coefficients: np.ndarray
    gust: np.ndarray


class Computing(NamedTuple):
    """The engine, which is `fast` or `pysph`, its precision and its number of threads."""

    engine: str
    double: bool
    threads: int


class Stopwatch(dict[str, float]):
    """Seconds by the clock, added up by phase. `with stopwatch.phase(name)` times one; they do not nest."""

    def phase(self, name: str) -> "Stopwatch":
        self._phase = name
        return self

    def __enter__(self) -> None:
        self._started = time.perf_counter()

    def __exit__(self, *exception: object) -> None:
        self[self._phase] = self.get(self._phase, 0.0) + time.perf_counter() - self._started


class PysphSetup(ABC):
    """The answers to a PySPH Application's `create_` hooks. `dx` is the finest spacing of the particles.

    The Application calls these methods, sets its solver up, and hands it to `attach`. Its `post_stage`
    must call the scene's `couple`.
    """

    dx: float

    @abstractmethod
    def create_scheme(self) -> Any: ...

    @abstractmethod
    def create_solver(self, scheme: Any) -> Any: ...

    @abstractmethod
    def create_particles(self, scheme: Any) -> list[Any]: ...

    def create_equations(self, scheme: Any) -> Any:
        return scheme.get_equations()

    def create_domain(self) -> Any:
        return None

    @abstractmethod
    def attach(self, solver: Any) -> None:
        """Take a solver that has been set up."""


class Water(ABC):
    """Before its first step, water is either set up by an Application, through `setup`, or `start`ed.

    Attributes:
        backend: holds the particles that snapshots show.
        fluids: the names of the arrays of water among those.
        columns: the entries of `readings` that a ride's log does not always have.
        released: whether the body is in the water.
        warning: what has gone amiss as the water ran.
        caveat: the words that add that warning to a verdict.
        on_relaxed: water that `can_cache_wave` calls this when the wave has formed, just before the body
            goes in.
        formula: what can be disturbed in water whose load is a formula. Water of particles has None.
    """

    setup: PysphSetup
    backend: "Serial"
    stopwatch: Stopwatch
    fluids: Sequence[str] = ("fluid",)
    columns: tuple[str, ...] = ()
    released = True
    warning: str | None = None
    caveat = ""
    on_relaxed: Callable[[], None] | None = None
    formula: FormulaInputs | None = None

    @abstractmethod
    def start(self, couple: Callable[[], None], computing: Computing) -> None:
        """Get ready to step without an Application. Each step will call `couple`."""

    def close(self) -> None:  # noqa: B027
        """End the threads that `start` made. Another step would make new ones."""

    @property
    @abstractmethod
    def count(self) -> int:
        """The particles of water that a step computes."""

    @property
    def can_cache_wave(self) -> bool:
        """Whether this water, once it is set up, forms a wave that another run can start from."""
        return False

    @abstractmethod
    def set_clock(self, t: float, count: int) -> None:
        """The next step starts at t, after `count` steps."""

    @abstractmethod
    def step(self) -> None:
        """Move on by a step, and have the scene's `couple` called once the load is known."""

    @abstractmethod
    def finish_step(self, count: int) -> None:
        """Do what follows a step, which `count` includes. Raises Diverged."""

    def stride(self, t: float, most: int) -> int:
        """Take up to `most` whole steps from t at once, body and all, and return how many.

        They must give the same bits as single steps. Water that cannot do this takes none.
        """
        return 0

    @abstractmethod
    def load(self) -> Wrench:
        """The load on the body, within a step."""

    def readings(self) -> dict[str, float]:
        """Further values for the log, at that moment."""
        return {}

    def flow(self) -> Flow:
        """The water at the body's probes, at that moment. Only a body with fittings asks."""
        raise NotImplementedError("this water has no probes")

    def react(self, first: int, forces: np.ndarray) -> None:  # noqa: B027
        """Take the (n, 3) forces with which consecutive probes, from the `first` on, push on the water."""

    @abstractmethod
    def place(self, pose: Any) -> None:
        """Give the body's boundary this pose."""

    def release(self, pose: Any) -> None:
        """Put the body into water that has run without it."""
        self.released = True

    def lost(self, pose: Any) -> str | None:
        """How a body at this pose has left the water that is simulated, if it has."""
        return None

    @abstractmethod
    def sample(self, places: np.ndarray) -> Sample:
        """Measure the water at an (n, 3) array of places, and change nothing."""

    def prepare_snapshot(self) -> None:  # noqa: B027
        """Bring the particles in `backend` up to date, with the properties that only a snapshot needs."""

    def figures(self) -> dict[str, Any]:
        """Further entries for a run's summary."""
        return {}

    @abstractmethod
    def state(self) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
        """Copies of all that steps change: arrays, and a record that is fit for JSON."""

    @abstractmethod
    def restore(self, arrays: Mapping[str, np.ndarray], record: Mapping[str, Any]) -> None:
        """Take up what `state` returned."""
