"""Puts every PySPH Solver that is set up on the fast engine, with no change to its Application."""

import contextlib
import functools
import logging
import sys
from collections.abc import Iterator, Mapping, Sequence
from typing import Any
from unittest.mock import patch

import numpy as np
from compyle.config import get_config
from pysph.base.nnps_base import set_number_of_threads
from pysph.base.particle_array import ParticleArray
from pysph.solver.application import Application
from pysph.solver.solver import Solver

from .handover import Handover
from .solver import EngineSolver, FastNNPS, setup_fast
from .stock_search import StockSearch, is_watchable, take_from_watcher, watchable_searches
from .storage import Untranslatable
from .threads import checked_threads

_H_OVER_SPACING = 1.3  # The usual ratio. It affects only speed.


@contextlib.contextmanager
def accelerated(threads: int | None = None, single: bool = False) -> Iterator[list[Any]]:
    """Within this context, PySPH's solvers use the fast engine if it can run their equations.

    Each solver says on standard error which engine it took, and says so again if it hands the run to PySPH.

    Args:
        threads: how many threads the engine uses. Unless given, it follows `--no-openmp` and
            OMP_NUM_THREADS, or else takes every core.
        single: whether to sum over pairs in single precision. `--use-double` overrides it.

    Yields:
        A list to which each solver is added when it is set up.
    """
    count = checked_threads(threads)
    solvers: list[Any] = []
    flags: dict[str, Any] = {}  # The command line of the Application that is setting up its solver.
    searches: list[Any] = []  # The engine's own.
    stock_setup = Solver.setup
    stock_configure = Application._configure_solver

    def setup(
        solver: Any, particles: Any, equations: Any, nnps: Any, kernel: Any = None, fixed_h: bool = False
    ) -> None:
        """Stands in for `Solver.setup`."""
        take_from_watcher(nnps)
        for search in searches:  # A program may run many solvers in turn, and their threads would add up.
            search.close()
        if isinstance(solver, EngineSolver):  # It has made its own choice.
            stock_setup(solver, particles, equations, nnps, kernel, fixed_h)
            return
        if kernel is not None:
            solver.kernel = kernel
        request = FastNNPS(
            spacing=_estimate_spacing(particles),
            threads=1 if threads is None and flags.get("with_openmp") is False else count,
            double=not single or flags.get("use_double", False),
        )
        try:
            _refuse_obstacles(solver, particles, nnps, flags)
            stock = StockSearch(nnps)
            work = setup_fast(solver, particles, equations, request, fixed_h, stock)
            searches.append(work.search)
            if work.has_scalar_pairs and not stock.is_linked_list:
                raise Untranslatable(f"the order in which a {type(nnps).__name__} gives neighbours")
        except Untranslatable as error:
            solver.engine = "pysph"
            solver.fallback = str(error)
            _report(solver, f"PySPH's own code runs, as the fast engine cannot take {error}.")
            stock_setup(solver, particles, equations, nnps, kernel, fixed_h)
        else:
            Handover(solver, work, stock, functools.partial(_report_handover, solver))
            _report_fast_engine(solver, request)
            # After the run, as some scalar passes are found only while it goes.
            on_exit.callback(_report_scalar_passes, solver, flags.get("quiet", False))
        solvers.append(solver)

    def configure(app: Any) -> None:
        """Stands in for `Application._configure_solver`, which calls its solver's `setup`."""
        flags.update(vars(app.options))
        try:
            stock_configure(app)
        finally:
            flags.clear()
        if app.solver not in solvers:
            solvers.append(app.solver)
            _report_own_choice(app.solver)

    set_number_of_threads(count)  # PySPH's searches and its own code make their threads through OpenMP.
    with contextlib.ExitStack() as on_exit:
        on_exit.enter_context(watchable_searches())
        on_exit.enter_context(patch.object(Solver, "setup", setup))
        on_exit.enter_context(patch.object(Application, "_configure_solver", configure))
        yield solvers


def _estimate_spacing(arrays: Sequence[ParticleArray]) -> float:
    """Return the distance between particles, from the first array that has a positive h."""
    usual_h = 1.0
    for array in arrays:
        h = array.get("h", only_real_particles=False)
        positive_h = h[h > 0]
        if positive_h.size:
            usual_h = float(np.median(positive_h))
            break
    return usual_h / _H_OVER_SPACING


def _refuse_obstacles(
    solver: Any, particles: Sequence[ParticleArray], nnps: Any, flags: Mapping[str, Any]
) -> None:
    """Raise Untranslatable if the run asks for something that the fast engine would not do alike."""
    config = get_config()
    if solver.in_parallel:
        raise Untranslatable("a run under MPI")
    if config.use_opencl or config.use_cuda:
        raise Untranslatable("a run on OpenCL or CUDA")
    if flags.get("approximate_nnps"):
        raise Untranslatable("--approximate-nnps, which leaves neighbours out")
    if not is_watchable(nnps):
        raise Untranslatable(f"this {type(nnps).__name__}, which may find other neighbours than it would")
    searched = [wrapper.pa for wrapper in nnps.pa_wrappers]
    if searched != list(particles) or nnps.dim != solver.dim:
        raise Untranslatable("a search whose arrays or dimensions are not the solver's")
    if nnps.sort_gids:
        raise Untranslatable("neighbours that are sorted by gid")
    if nnps.radius_scale != solver.kernel.radius_scale:
        raise Untranslatable("a search whose radius is not the kernel's")


def _report_fast_engine(solver: Any, request: FastNNPS) -> None:
    precision = "double" if request.double else "single"
    noun = "threads" if request.threads > 1 else "thread"
    _report(solver, f"the fast engine runs, in {precision} precision, on {request.threads} {noun}.")


def _report_handover(solver: Any, reason: str) -> None:
    solver.engine = "pysph"
    solver.fallback = f"the application {reason}"
    _report(solver, f"PySPH's own code takes over after {solver.count} steps, as {solver.fallback}.")


def _report_own_choice(solver: Any) -> None:
    if getattr(solver, "engine", "") == "fast":
        engine = "the fast engine"
    else:
        engine = "its own code"
    _report(solver, f"the application chooses its own engine, threads and precision, and runs on {engine}.")


def _report_scalar_passes(solver: Any, quiet: bool) -> None:
    for reason in solver.scalar_passes:
        _report(solver, f"a pass was not vectorised, because of {reason}.", quiet)


def _report(solver: Any, text: str, quiet: bool = False) -> None:
    """Write to the Application's log and, unless `quiet`, to the standard error of the first rank."""
    logging.getLogger(__name__).info(text)
    if getattr(solver, "rank", 0) == 0 and not quiet:
        print(f"surfsph accelerate: {text}", file=sys.stderr)
