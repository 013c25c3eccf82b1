"""The engine and the threads that a caller asks for."""

import numbers
import os
from typing import Any

from ..errors import InputError

ENGINES = ("fast", "pysph")
# What a launcher tells each process: Open MPI, then MPICH and Intel MPI, MVAPICH, and Slurm's srun.
WORLD_SIZES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
_MOST_THREADS = 1024


def checked_engine(engine: Any) -> str:
    if engine not in (None, *ENGINES):
        raise InputError(f"engine must be {' or '.join(ENGINES)}, not {engine!r}")
    return str(engine or "fast")


def checked_threads(threads: Any, cores: int) -> int:
    """Those asked for, or else those of OMP_NUM_THREADS, or else `cores`."""
    name = "--threads"
    if threads is None:
        name, text = "OMP_NUM_THREADS", os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
        threads = int(text) if text.isdecimal() else text or cores
    if not (isinstance(threads, numbers.Integral) and 1 <= int(threads) <= _MOST_THREADS):
        raise InputError(f"{name} must be from 1 to {_MOST_THREADS}, not {threads!r}")
    return int(threads)
