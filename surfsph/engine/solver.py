"""A PySPH Solver that can run on the fast engine."""

import os
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from pysph.base import nnps as searches
from pysph.base.particle_array import ParticleArray
from pysph.solver.solver import Solver
from pysph.sph.acceleration_eval import make_acceleration_evals

from . import build
from .evaluator import install
from .storage import Untranslatable
from .watch import WatchedSearch

# The class for each value of PySPH's --nnps, and the flags that it alone takes.
_SEARCHES = {
    "ll": ("LinkedListNNPS", {}),
    "box": ("BoxSortNNPS", {}),
    "sh": ("SpatialHashNNPS", {"table_size": "table_size"}),
    "esh": (
        "ExtendedSpatialHashNNPS",
        {"table_size": "table_size", "H": "H", "approximate": "approximate_nnps"},
    ),
    "strat_hash": ("StratifiedHashNNPS", {"table_size": "table_size", "num_levels": "num_levels"}),
    "strat_sfc": ("StratifiedSFCNNPS", {"num_levels": "num_levels"}),
    "tree": ("OctreeNNPS", {"leaf_max_particles": "leaf_max_particles"}),
    "comp_tree": ("CompressedOctreeNNPS", {"leaf_max_particles": "leaf_max_particles"}),
    "ci": ("CellIndexingNNPS", {}),
    "sfc": ("ZOrderNNPS", {}),
}


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class FastNNPS:
    """Return this from `Application.create_nnps` to ask an `EngineSolver` for the fast engine.

    After set-up it stands for the search that the solver took, so `app.nnps.update()` works.

    Args:
        domain (DomainManager): the periodic box, if there is one.
        spacing (m): the usual distance between particles. It affects only speed.
        threads (count): every core unless given.
        double (true or false): sum over pairs in double precision. So does `--use-double`.
    """

    def __init__(
        self, domain: Any = None, *, spacing: float, threads: int | None = None, double: bool = False
    ) -> None:
        self.domain, self.spacing, self.double = domain, spacing, double
        self.threads = threads or available_cores()
        self._search: Any = None

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or self._search is None:
            raise AttributeError(f"a FastNNPS has no attribute {name!r} until its solver is set up")
        return getattr(self._search, name)

    def set_in_parallel(self, in_parallel: bool) -> None:
        """Nothing changes: particles of other ranks are sources like any others.

        Args:
            in_parallel (true or false): whether PySPH runs under MPI.
        """


class EngineSolver(Solver):
    """PySPH's Solver, on the fast engine when given a `FastNNPS`, and otherwise on PySPH's generated code.

    After set-up, its attribute `engine` says which: `"fast"` or `"pysph"`. If it fell back,
    `fallback` says why.

    Args:
        dim (count): the number of dimensions.
        integrator (Integrator): with the stepper of each array.
        kernel (PySPH kernel): the cubic spline unless given.
        n_damp (steps): over which the time step grows to its full length.
        tf (s): the end of the run.
        dt (s): the time step.
        adaptive_timestep (true or false): let the integrator choose each time step.
        cfl (number): the Courant number for that choice.
        output_at_times (s): further times for snapshots.
        fixed_h (true or false): promises that no smoothing length changes.
        kwargs (any): other attributes of PySPH's Solver.
    """

    engine = "pysph"
    fallback: str | None = None
    pm: Any = None
    _flags: Mapping[str, Any] = {}

    def setup_solver(self, options: Mapping[str, Any] | None = None) -> None:
        self._flags = options or {}  # An Application passes its flags.
        super().setup_solver(options)

    def setup(
        self,
        particles: Sequence[ParticleArray],
        equations: Any,
        nnps: Any,
        kernel: Any = None,
        fixed_h: bool = False,
    ) -> None:
        self.kernel: Any = kernel or self.kernel
        if not isinstance(nnps, FastNNPS):
            return self._setup_on_pysph(particles, equations, nnps, fixed_h)
        nnps.double = nnps.double or bool(self._flags.get("use_double"))
        mirrored = nnps.domain is not None and nnps.domain.manager.is_mirror
        stock = self._stock_search(particles, nnps.domain, self._flags) if mirrored else None
        try:
            setup_fast(self, particles, equations, nnps, fixed_h, stock)
        except Untranslatable as error:
            self.fallback = str(error)
            print(
                f"The fast engine cannot translate {error}. Using PySPH's own code instead.", file=sys.stderr
            )
            stock = stock or self._stock_search(particles, nnps.domain, self._flags)
            self._setup_on_pysph(particles, equations, stock, fixed_h)
        nnps._search = self.nnps

    def _post_stage_callback(self, time: float, dt: float, stage: int) -> None:
        """PySPH's own also profiles them, which costs a ride 1% of its time."""
        for callback in self.post_stage_callbacks:
            callback(time, dt, stage)

    def _stock_search(self, particles: Sequence[ParticleArray], domain: Any, flags: Mapping[str, Any]) -> Any:
        """The search that an Application with these flags would make."""
        name, extra = _SEARCHES.get(flags.get("nnps", "ll"), _SEARCHES["ll"])
        chosen = {"cache": "cache_nnps", "sort_gids": "sort_gids", **extra}
        given = {argument: flags[flag] for argument, flag in chosen.items() if flag in flags}
        kind = getattr(searches, name)
        return kind(self.dim, list(particles), self.kernel.radius_scale, domain=domain, **given)

    def _setup_on_pysph(
        self, particles: Sequence[ParticleArray], equations: Any, nnps: Any, fixed_h: bool = False
    ) -> None:
        """Use PySPH's generated code, with its linked list in place of a FastNNPS."""
        if isinstance(nnps, FastNNPS):
            nnps = self._stock_search(particles, nnps.domain, {"cache_nnps": True})
        from unittest.mock import patch  # It is slow to load.

        # PySPH compiles into the home folder, and can hand a second process a half-written library.
        helper = "pysph.sph.acceleration_eval_cython_helper.expanduser"
        with build.pysphs_cache() as cache, patch(helper, lambda _: str(cache)):
            super().setup(particles, equations, nnps, None, fixed_h)


def setup_fast(
    solver: Any,
    particles: Sequence[ParticleArray],
    equations: Any,
    request: FastNNPS,
    fixed_h: bool,
    stock: Any = None,
) -> None:
    """Do what `Solver.setup` does, with the fast engine, or raise Untranslatable.

    `stock` is one of PySPH's searches. It then makes the ghosts, and the engine follows it exactly.
    """
    if stock is not None:
        request = FastNNPS(spacing=request.spacing, threads=request.threads, double=request.double)
    search = WatchedSearch(particles, solver.kernel, solver.dim, request, stock)
    mode = "mpi" if solver.in_parallel else "serial"
    evaluators = make_acceleration_evals(particles, equations, solver.kernel, mode)
    solver.scalar_passes = install(evaluators, solver.integrator, search)
    solver.engine = "fast"
    solver.particles, solver.acceleration_evals, solver.nnps = particles, evaluators, search
    solver.fixed_h = fixed_h
    for each in (*evaluators, solver.integrator):
        each.set_nnps(search)
    solver.integrator.set_parallel_manager(solver.pm)
    solver.integrator.set_post_stage_callback(solver._post_stage_callback)
    solver.integrator.set_fixed_h(fixed_h)
