"""A PySPH Solver that can run on the fast engine."""

import copy
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from pysph.base import nnps as stock_searches
from pysph.base.nnps_base import set_number_of_threads
from pysph.base.particle_array import ParticleArray
from pysph.solver.solver import Solver
from pysph.sph.acceleration_eval import make_acceleration_evals

from . import build, host
from .attributes import Copies
from .evaluator import FastEvaluator, bind_host_methods, frozen_group, leaf_groups
from .integrator import FastIntegrator
from .stock_search import StockSearch
from .storage import Untranslatable
from .threads import checked_threads
from .watch import WatchedSearch
from .work import Work

# For each value of PySPH's --nnps: the name of its class, and the flag for each argument that it alone takes.
_STOCK_SEARCHES = {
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
_DEFAULT_STOCK_SEARCH = "ll"
# The flag for each argument that all of those classes take.
_COMMON_SEARCH_FLAGS = {"cache": "cache_nnps", "sort_gids": "sort_gids"}


class FastNNPS:
    """Return this from `Application.create_nnps` to ask an `EngineSolver` for the fast engine.

    After set-up it stands for the search that the solver took, so `app.nnps.update()` works.

    Args:
        domain (DomainManager): the periodic box, if there is one.
        spacing (m): the usual distance between particles. It affects only speed.
        threads (count): from 1 to 1024. Otherwise `OMP_NUM_THREADS`, or every core.
        double (true or false): sum over pairs in double precision. So does `--use-double`.
    """

    def __init__(
        self, domain: Any = None, *, spacing: float, threads: int | None = None, double: bool = False
    ) -> None:
        self.domain = domain
        self.spacing = spacing
        self.threads = checked_threads(threads)
        self.double = double
        self._search: Any = None

    def __getattr__(self, name: str) -> Any:
        """Let the solver's search answer for everything else."""
        if name.startswith("_") or self._search is None:
            raise AttributeError(f"a FastNNPS has no attribute {name!r} until its solver is set up")
        return getattr(self._search, name)

    def close(self) -> None:
        """End the engine's threads at once. A further step starts new ones."""
        if isinstance(self._search, WatchedSearch):
            self._search.close()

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
        if kernel is not None:
            self.kernel: Any = kernel
        if not isinstance(nnps, FastNNPS):
            self._setup_on_pysph(particles, equations, nnps, fixed_h)
            return
        if self._flags.get("use_double"):
            nnps.double = True
        stock = None
        follower = None
        if nnps.domain is not None and nnps.domain.manager.is_mirror:  # Only PySPH makes mirrored ghosts.
            stock = self._stock_search(particles, nnps, self._flags)
            follower = StockSearch(stock)
        try:
            setup_fast(self, particles, equations, nnps, fixed_h, follower)
        except Untranslatable as error:
            self.fallback = str(error)
            message = f"The fast engine cannot translate {error}. Using PySPH's own code instead."
            print(message, file=sys.stderr)
            if stock is None:
                stock = self._stock_search(particles, nnps, self._flags)
            self._setup_on_pysph(particles, equations, stock, fixed_h)
        nnps._search = self.nnps

    def _post_stage_callback(self, time: float, dt: float, stage: int) -> None:
        """Call the callbacks. PySPH's own method also profiles them, which costs a ride 1% of its time."""
        for callback in self.post_stage_callbacks:
            callback(time, dt, stage)

    def _stock_search(
        self, particles: Sequence[ParticleArray], request: FastNNPS, flags: Mapping[str, Any]
    ) -> Any:
        """Return the search of PySPH's that an Application with these flags would make."""
        choice = flags.get("nnps")
        if choice not in _STOCK_SEARCHES:
            choice = _DEFAULT_STOCK_SEARCH
        class_name, own_flags = _STOCK_SEARCHES[choice]
        arguments = {}
        for argument, flag in (_COMMON_SEARCH_FLAGS | own_flags).items():
            if flag in flags:
                arguments[argument] = flags[flag]
        search_class = getattr(stock_searches, class_name)
        set_number_of_threads(checked_threads(request.threads))  # A search starts OpenMP's threads.
        radius_scale = self.kernel.radius_scale
        return search_class(self.dim, list(particles), radius_scale, domain=request.domain, **arguments)

    def _setup_on_pysph(
        self, particles: Sequence[ParticleArray], equations: Any, nnps: Any, fixed_h: bool = False
    ) -> None:
        """Set up on PySPH's generated code, with its linked list in place of a FastNNPS."""
        from unittest.mock import patch  # It is slow to load.

        if isinstance(nnps, FastNNPS):
            nnps = self._stock_search(particles, nnps, {"cache_nnps": True})
        # PySPH compiles into the home folder, and can hand a second process a half-written library.
        # So it is told that its home is a folder of our cache, which one process uses at a time.
        home_finder = "pysph.sph.acceleration_eval_cython_helper.expanduser"
        with build.pysphs_cache() as cache, patch(home_finder, lambda _: str(cache)):
            super().setup(particles, equations, nnps, None, fixed_h)


def setup_fast(
    solver: Any,
    particles: Sequence[ParticleArray],
    equations: Any,
    request: FastNNPS,
    fixed_h: bool,
    stock: StockSearch | None = None,
) -> Work:
    """Do what `Solver.setup` does, with the fast engine, and return its code. Or raise Untranslatable.

    `stock` may be one of PySPH's searches. It then makes the ghosts, and the engine follows it exactly.
    """
    if stock is not None:
        # The ghosts stand for the domain's boundaries, so the engine's own search must not know of those.
        request = FastNNPS(None, spacing=request.spacing, threads=request.threads, double=request.double)
    search = WatchedSearch(particles, solver.kernel, solver.dim, request, stock)
    mode = "mpi" if solver.in_parallel else "serial"
    evaluators = make_acceleration_evals(particles, equations, solver.kernel, mode)
    integrator = solver.integrator
    work = _install_engine(evaluators, integrator, search)

    solver.engine = "fast"
    solver.scalar_passes = work.reasons  # What keeps some passes out of vectors. A run may add to it.
    solver.particles = particles
    solver.acceleration_evals = evaluators
    solver.nnps = search
    solver.fixed_h = fixed_h
    for evaluator in evaluators:
        evaluator.set_nnps(search)
    integrator.set_nnps(search)
    integrator.set_parallel_manager(solver.pm)
    integrator.set_post_stage_callback(solver._post_stage_callback)
    integrator.set_fixed_h(fixed_h)
    return work


def _install_engine(evaluators: Sequence[Any], integrator: Any, search: WatchedSearch) -> Work:
    """Compile for PySPH's AccelerationEvals and Integrator, and give each its stand-in for compiled code."""
    steppers = dict(sorted(integrator.steppers.items()))
    array_names = [array.name for array in search.arrays]
    for name in steppers:
        if name not in array_names:
            raise RuntimeError(f"The integrator has a stepper for {name!r}, which is no particle array.")

    # PySPH compiles the equations of each evaluator together, and the steppers together.
    families = []
    equations = []
    for evaluator in evaluators:
        families.append(evaluator.all_group.equations)
        equations += evaluator.all_group.equations
    families.append(list(integrator.steppers.values()))
    copies = Copies(families)
    host_methods = bind_host_methods(equations, copies, in_parallel=evaluators[0].mode == "mpi")
    if "one_timestep" in vars(integrator):
        raise Untranslatable("a one_timestep that is set on the integrator, and not on its class")
    one_timestep = host.one_timestep(integrator)

    groups_of = [list(map(frozen_group, evaluator.mega_groups)) for evaluator in evaluators]
    leaves = []
    for groups in groups_of:
        leaves += leaf_groups(groups)
    work = Work(leaves, steppers, copies, search, copy.copy(evaluators[0].kernel))

    for evaluator, groups in zip(evaluators, groups_of, strict=True):
        evaluator.set_compiled_object(FastEvaluator(groups, work, search, host_methods))
    integrator.set_acceleration_evals(evaluators)
    integrator.set_compiled_object(FastIntegrator(integrator, one_timestep, work, search))
    return work
