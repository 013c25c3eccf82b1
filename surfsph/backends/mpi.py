"""One ride over several MPI ranks. Rank 0 alone writes and speaks."""

from __future__ import annotations

import os
import sys
import time
import traceback
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

import numpy as np
from mpi4py import MPI

from ..errors import InputError, SurfsphError
from ..flume import Flume
from ..parameters import Parameters
from ..run.folder import RunFolder
from ..run.signals import StopRequest
from .mpi_flume import ParallelFlume
from .serial import Serial, require_paper_scheme

_HEAD_START = 2.0  # Seconds that rank 0 has to report an error which all ranks share.


class _OthersFolder(RunFolder):
    def acquire(self) -> None:
        """Rank 0 holds the lock."""


class Parallel(Serial):
    def __init__(self, comm: Any) -> None:
        self.comm = comm
        self._ranks_here: int = comm.Split_type(MPI.COMM_TYPE_SHARED).size

    def configure(self, options: Namespace) -> None:
        if options.with_opencl:
            raise InputError("--opencl is refused under mpirun: PySPH's parallel manager works on the CPU")
        if options.cmd_line or options.xml_rpc or options.multiproc:
            raise InputError("control servers are refused under mpirun: the other ranks would not follow")
        # Zoltan's cells are one kernel radius wide, and ParallelFlume.create_domain sets the layers.
        options.parallel_scale_factor = 1.0
        self._options = options

    def cores(self) -> int:
        return max(1, min(super().cores(), (os.cpu_count() or 1) // self._ranks_here))

    def folder(self, path: str, patterns: Sequence[str]) -> RunFolder:
        return (_OthersFolder if self.comm.rank else RunFolder)(path, patterns)

    def create_flume(self, p: Parameters, board_points: np.ndarray) -> Flume:
        require_paper_scheme(p, "under mpirun")
        self._flume = ParallelFlume(p, board_points, self.comm)
        self._options.ghost_layers = self._flume.halo_layers
        return self._flume

    def wait_for_all(self) -> None:
        self.comm.Barrier()

    def begin(self, solver: Any, flume: Flume, stop: StopRequest) -> StopRequest:
        flume.attach(solver.particles)
        self._flume.manager = solver.pm
        solver.integrator.set_parallel_manager(self._flume)
        # A signal reaches the ranks at different steps, and they must stop at the same one.
        agreed = StopRequest()

        def agree(solver: Any) -> None:
            agreed.signal = self.comm.allreduce(stop.signal, op=MPI.MAX)

        solver.add_post_step_callback(agree)
        return agreed

    def fail(self, error: BaseException) -> None:
        """End every rank: the others would wait for this one for ever."""
        if isinstance(error, SystemExit):
            return
        where = ""
        if self.comm.rank:
            time.sleep(_HEAD_START)
            where = f"rank {self.comm.rank}: "
        if not isinstance(error, SurfsphError):
            traceback.print_exception(error)
        print(f"surfsph: {where}{error}", file=sys.stderr, flush=True)
        self.comm.Abort(getattr(error, "exit_status", 1))
