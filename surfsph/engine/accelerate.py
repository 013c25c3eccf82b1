"""Puts every PySPH Solver that is set up on the fast engine, with no change to its Application."""

import contextlib
import logging
import os
import sys
from collections.abc import Iterator, Sequence
from typing import Any
from unittest.mock import patch

import numpy as np
from compyle.config import get_config
from pysph.base.particle_array import ParticleArray
from pysph.solver.application import Application
from pysph.solver.solver import Solver

from .solver import EngineSolver, FastNNPS, setup_fast
from .storage import Untranslatable

_H_OVER_SPACING = 1.3  # The usual ratio. It affects only speed.


@contextlib.contextmanager
def accelerated(threads: int | None = None, single: bool = False) -> Iterator[list[Any]]:
    """Yields a list of the solvers that get set up. Each says on standard error which engine it took."""
    solvers: list[Any] = []
    flags: dict[str, Any] = {}
    stock_setup, stock_configure = Solver.setup, Application._configure_solver

    def setup(
        solver: Any, particles: Any, equations: Any, nnps: Any, kernel: Any = None, fixed_h: bool = False
    ) -> None:
        if isinstance(solver, EngineSolver):  # It has made its own choice.
            return stock_setup(solver, particles, equations, nnps, kernel, fixed_h)
        solver.kernel = kernel or solver.kernel
        count = threads or _usual_threads(flags)
        request = FastNNPS(
            spacing=_spacing(particles), threads=count, double=not single or flags.get("use_double", False)
        )
        try:
            _check(solver, nnps, flags)
            setup_fast(solver, particles, equations, request, fixed_h, nnps)
        except Untranslatable as error:
            solver.engine, solver.fallback = "pysph", str(error)
            _say(solver, f"PySPH's own code runs, as the fast engine cannot take {error}.")
            stock_setup(solver, particles, equations, nnps, kernel, fixed_h)
        else:
            precision = "double" if request.double else "single"
            cores = f"{request.threads} thread{'s' * (request.threads > 1)}"
            _say(solver, f"the fast engine runs, in {precision} precision, on {cores}.")
            stack.callback(_name_scalar_passes, solver, flags.get("quiet", False))
        solvers.append(solver)

    def configure(app: Any) -> None:
        flags.update(vars(app.options))
        try:
            stock_configure(app)
        finally:
            flags.clear()
        if app.solver in solvers:
            app.nnps = app.solver.nnps
        else:
            solvers.append(app.solver)
            engine = "the fast engine" if getattr(app.solver, "engine", "") == "fast" else "its own code"
            _say(
                app.solver,
                f"the application chooses its own engine, threads and precision, and runs on {engine}.",
            )

    with contextlib.ExitStack() as stack:
        stack.enter_context(patch.object(Solver, "setup", setup))
        stack.enter_context(patch.object(Application, "_configure_solver", configure))
        yield solvers


def _name_scalar_passes(solver: Any, quiet: bool) -> None:
    """After the run, as some are found only while it goes."""
    for reason in solver.scalar_passes:
        _say(solver, f"a pass was not vectorised, because of {reason}.", quiet)


def _say(solver: Any, text: str, quiet: bool = False) -> None:
    logging.getLogger(__name__).info(text)  # To the Application's log.
    if getattr(solver, "rank", 0) == 0 and not quiet:
        print(f"surfsph accelerate: {text}", file=sys.stderr)


def _usual_threads(flags: dict[str, Any]) -> int | None:
    if flags.get("with_openmp") is False:
        return 1
    given = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return int(given) if given.isdecimal() else None


def _spacing(arrays: Sequence[ParticleArray]) -> float:
    lengths = (h[h > 0] for h in (array.get("h", only_real_particles=False) for array in arrays))
    return next((float(np.median(h)) for h in lengths if h.size), 1.0) / _H_OVER_SPACING


def _check(solver: Any, nnps: Any, flags: dict[str, Any]) -> None:
    config = get_config()
    obstacles = {
        "a run under MPI": solver.in_parallel,
        "a run on OpenCL or CUDA": config.use_opencl or config.use_cuda,
        "--approximate-nnps, which leaves neighbours out": flags.get("approximate_nnps"),
        "neighbours that are sorted by gid": getattr(nnps, "sort_gids", False),
        "a search whose radius is not the kernel's": nnps.radius_scale != solver.kernel.radius_scale,
    }
    for name, present in obstacles.items():
        if present:
            raise Untranslatable(name)
