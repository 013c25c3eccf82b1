"""A PySPH Solver that can run on the fast engine."""

import os
import sys
from collections.abc import Sequence
from typing import Any

from pysph.base.nnps import LinkedListNNPS
from pysph.base.particle_array import ParticleArray
from pysph.solver.solver import Solver
from pysph.sph.acceleration_eval import make_acceleration_evals

from . import build
from .evaluator import install
from .search import ClusterSearch
from .storage import Untranslatable


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class FastNNPS:
    """Return this from `Application.create_nnps` to ask an `EngineSolver` for the fast engine.

    Args:
        domain (DomainManager): the periodic box, if there is one.
        spacing (m): the usual distance between particles. It affects only speed.
        threads (count): every core unless given.
        double (true or false): sum over pairs in double precision.
    """

    def __init__(
        self, domain: Any = None, *, spacing: float, threads: int | None = None, double: bool = False
    ) -> None:
        self.domain, self.spacing, self.double = domain, spacing, double
        self.threads = threads or available_cores()

    def set_in_parallel(self, in_parallel: bool) -> None:
        """Nothing changes: particles of other ranks are sources like any others.

        Args:
            in_parallel (true or false): whether PySPH runs under MPI.
        """


class EngineSolver(Solver):
    """PySPH's Solver, on the fast engine when given a `FastNNPS`, and otherwise on PySPH's generated code.

    After set-up, its attribute `engine` says which: `"fast"` or `"pysph"`.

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
    pm: Any = None

    def setup(
        self,
        particles: Sequence[ParticleArray],
        equations: Any,
        nnps: Any,
        kernel: Any = None,
        fixed_h: bool = False,
    ) -> None:
        self.kernel: Any = kernel or self.kernel
        if isinstance(nnps, FastNNPS):
            try:
                return self._setup_fast(particles, equations, nnps, fixed_h)
            except Untranslatable as error:
                print(
                    f"The fast engine cannot translate {error}. Using PySPH's own code instead.",
                    file=sys.stderr,
                )
        self._setup_on_pysph(particles, equations, nnps, fixed_h)

    def _setup_on_pysph(
        self, particles: Sequence[ParticleArray], equations: Any, nnps: Any, fixed_h: bool = False
    ) -> None:
        """Use PySPH's generated code, with its linked list in place of a FastNNPS."""
        if isinstance(nnps, FastNNPS):
            nnps = LinkedListNNPS(
                self.dim, particles, self.kernel.radius_scale, domain=nnps.domain, cache=True
            )
        from unittest.mock import patch  # It is slow to load.

        # PySPH compiles into the home folder, and can hand a second process a half-written library.
        helper = "pysph.sph.acceleration_eval_cython_helper.expanduser"
        with build.pysphs_cache() as cache, patch(helper, lambda _: str(cache)):
            super().setup(particles, equations, nnps, None, fixed_h)

    def _setup_fast(
        self, particles: Sequence[ParticleArray], equations: Any, request: FastNNPS, fixed_h: bool
    ) -> None:
        search = ClusterSearch(particles, self.kernel, self.dim, request)
        evaluators = make_acceleration_evals(particles, equations, self.kernel)
        install(evaluators, self.integrator, search)
        self.engine = "fast"
        self.particles, self.acceleration_evals, self.nnps = particles, evaluators, search
        self.fixed_h = fixed_h
        for each in (*evaluators, self.integrator):
            each.set_nnps(search)
        self.integrator.set_parallel_manager(self.pm)
        self.integrator.set_post_stage_callback(self._post_stage_callback)
        self.integrator.set_fixed_h(fixed_h)
