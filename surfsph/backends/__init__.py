"""Where the particles live: in one process, over MPI ranks or on an OpenCL device. Nothing here is public."""

from argparse import Namespace
from typing import Any

from ..errors import InputError
from .serial import Serial


def choose(options: Namespace, comm: Any) -> Serial:
    """Return the back end that a run asks for.

    Args:
        options: the parsed flags of a PySPH Application.
        comm: the Application's MPI communicator, which is None without MPI.
    """
    # MPI and OpenCL are optional, so each back end is imported only when it is chosen.
    if comm is not None and comm.size > 1:
        from .mpi import Parallel

        return Parallel(comm, options)
    if options.with_opencl:
        try:
            from .opencl import OpenCL
        except ImportError as error:
            raise InputError(f"--opencl needs pyopencl ({error}): pip install 'surfsph[opencl]'") from None
        return OpenCL(options)
    return Serial()
