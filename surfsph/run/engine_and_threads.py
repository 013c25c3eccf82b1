"""The engine and the number of threads that a caller asks for, and the processes that a launcher started."""

import os

from ..engine.threads import checked_threads as checked_threads
from ..errors import InputError

ENGINES = ("fast", "pysph")
# The variables in which a launcher tells each process how many there are: Open MPI's, then that of MPICH
# and Intel MPI, and MVAPICH's.
_MPI_WORLD_SIZES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE")
WORLD_SIZES = (*_MPI_WORLD_SIZES, "SLURM_STEP_NUM_TASKS")  # The last is set by Slurm's srun.


def checked_engine(engine: object) -> str:
    """The engine that was asked for, or the fast one if `engine` is None."""
    if engine is None:
        return "fast"
    if engine not in ENGINES:
        raise InputError(f"engine must be {' or '.join(ENGINES)}, not {engine!r}")
    return str(engine)


def launched_processes() -> int:
    """The number of processes that a launcher such as mpirun says it has started, this one included."""
    names: tuple[str, ...] = WORLD_SIZES
    if os.environ.get("SLURM_NTASKS") == "1":
        # A job of one task inherits Slurm's variable from the step that submitted it.
        names = _MPI_WORLD_SIZES
    for name in names:
        if name in os.environ:
            count = os.environ[name]
            return int(count) if count.isdecimal() else 1
    return 1
