"""What surfsph asks of the machine: its cores, the job that a launcher started on it, and locks on files."""

import contextlib
import errno
import fcntl
import math
import os
import re
import struct
import sys
import weakref
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, Any

_CONTROL_GROUPS = Path("/sys/fs/cgroup")
_OWN_GROUPS = Path("/proc/self/cgroup")

# The variables in which a launcher tells each process how many there are: Open MPI's, MVAPICH's, that of
# MPICH and Intel MPI, and that of Slurm's srun.
WORLD_SIZES = ("OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")
# The variables that count the ranks on this machine, each with the one that counts those of the job.
_RANK_COUNTS = (
    ("OMPI_COMM_WORLD_LOCAL_SIZE", "OMPI_COMM_WORLD_SIZE"),
    ("MV2_COMM_WORLD_LOCAL_SIZE", "MV2_COMM_WORLD_SIZE"),
    ("MPI_LOCALNRANKS", "PMI_SIZE"),
    ("PMI_LOCAL_SIZE", "PMI_SIZE"),
)

_FLOCK_STRUCT = struct.Struct("h30x")  # Linux's `struct flock`: the lock's type, and zeros for a whole file.
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, 524)  # The last is the kernel's own ENOTSUPP.


# Cores.


def available_cores() -> int:
    """The number of cores that this process may keep busy, within its affinity and any quota of CPU time."""
    return share_of_cores([affinity()])


def share_of_cores(affinities: Sequence[set[int]]) -> int:
    """The cores that fall to this process, of those of a job's processes on this machine.

    Args:
        affinities: the `affinity` of each of those processes, this one included.
    """
    own = affinity()
    rivals = sum(1 for cores in affinities if cores & own)
    share = len(own) // rivals
    quota = _quota()
    if math.isfinite(quota):
        share = min(share, round(quota) // len(affinities))
    return max(1, share)


def affinity() -> set[int]:
    """The numbers of the cores on which this process may run."""
    if hasattr(os, "sched_getaffinity"):
        return set(os.sched_getaffinity(0))
    return set(range(os.cpu_count() or 1))


def _quota() -> float:
    """The cores' worth of CPU time that the control groups allow, as in a container. It may be infinite."""
    quotas = [math.inf]
    for folder in control_groups("cpu"):
        # A group has the files of version 2 or of version 1. Their words for no quota are "max" and -1.
        with contextlib.suppress(OSError, ValueError):
            time, period = (folder / "cpu.max").read_text().split()
            quotas.append(int(time) / int(period))
        with contextlib.suppress(OSError, ValueError):
            time = (folder / "cpu.cfs_quota_us").read_text()
            period = (folder / "cpu.cfs_period_us").read_text()
            quotas.append(int(time) / int(period))
    return min(quota for quota in quotas if quota > 0)


def control_groups(controller: str) -> list[Path]:
    """The folders that may limit this process's "cpu" or "memory": its control group's, and those above."""
    groups = {("", Path()), (controller, Path())}
    with contextlib.suppress(OSError):
        for line in _OWN_GROUPS.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if controllers and controller not in controllers.split(","):
                continue
            group = Path(name.lstrip("/"))
            # Version 2 has one tree. Version 1 has a tree such as "cpu,cpuacct", and a link "cpu" to it.
            trees = (controllers, controller) if controllers else ("",)
            for tree in trees:
                groups.update((tree, each) for each in (group, *group.parents))
    return sorted(_CONTROL_GROUPS / tree / group for tree, group in groups)


# The job of a launcher such as mpirun or srun.


def launched_processes() -> int:
    """The number of copies of this command that a launcher has started, if this one must not run alone.

    Slurm's first task cannot tell whether the others run the same command: after `srun -n 4 --pty bash`
    they do not. So it counts as one process, and the others count them all.
    """
    for name in WORLD_SIZES:
        if name == "PMI_SIZE" and _is_slurms_terminal() and "MPI_LOCALNRANKS" not in os.environ:
            continue  # srun set it, and no mpiexec in that terminal did.
        if name == "SLURM_STEP_NUM_TASKS" and (_count("SLURM_PROCID") == 0 or _count("SLURM_NTASKS") == 1):
            continue
        if name in os.environ:
            return max(1, _count(name))
    return 1


def share_on_this_machine() -> float:
    """The share of an MPI job's ranks that run on this machine. It is 1 outside a job."""
    for here, everywhere in _RANK_COUNTS:
        if _count(here) and _count(everywhere):
            return _count(here) / _count(everywhere)

    # A job of one task inherits the variables of the step that submitted it.
    if _is_slurms_terminal() or _count("SLURM_NTASKS") == 1:
        return 1.0
    tasks_by_node = []
    # Slurm writes 4(x2),3 for two nodes with four tasks, and one with three.
    for tasks, nodes in re.findall(r"(\d+)(?:\(x(\d+)\))?", os.environ.get("SLURM_STEP_TASKS_PER_NODE", "")):
        tasks_by_node += [int(tasks)] * int(nodes or 1)
    if not any(tasks_by_node):
        return 1.0
    # The fullest node counts on every node, so that all ranks come to the same verdict.
    return max(tasks_by_node) / sum(tasks_by_node)


def _is_slurms_terminal() -> bool:
    """Whether this is the one task of `srun --pty` that has the terminal."""
    return "SLURM_PTY_PORT" in os.environ and _count("SLURM_PROCID") == 0


def _count(variable: str) -> int:
    """The whole number in an environment variable, or 0 if there is none."""
    text = os.environ.get(variable, "")
    return int(text) if text.isdecimal() else 0


# Locks.

_locked_files: weakref.WeakSet[IO[Any]] = weakref.WeakSet()


def lock(file: IO[Any] | int, *, wait: bool, shared: bool = False, by_process: bool = False) -> bool:
    """Lock an open file until it is closed or this process ends, and return whether the lock was taken.

    It is a POSIX lock, which clusters' file systems share between machines. It belongs to the open file, so
    it also keeps two runs in one process apart, and it outlasts the closing of any other descriptor.

    Args:
        file: a file that is open for writing, or for reading if the lock is `shared`.
        wait: whether to wait while someone else holds the lock.
        shared: whether others may hold a shared lock at the same time.
        by_process: let the lock belong to the process, for one that goes on to become another program.
    """
    operation = fcntl.LOCK_SH if shared else fcntl.LOCK_EX
    if not wait:
        operation |= fcntl.LOCK_NB
    try:
        if by_process:
            fcntl.lockf(file, operation)
            return True
        if sys.platform == "linux":
            command = fcntl.F_OFD_SETLKW if wait else fcntl.F_OFD_SETLK
            fcntl.fcntl(file, command, _FLOCK_STRUCT.pack(fcntl.F_RDLCK if shared else fcntl.F_WRLCK))
        else:
            fcntl.flock(file, operation)
    except OSError as error:
        if isinstance(error, BlockingIOError | PermissionError) and not wait:
            return False
        if error.errno in _NO_LOCKS:
            cause = "This file system has no POSIX locks, so choose a folder on another"
            raise OSError(error.errno, cause, getattr(file, "name", None)) from None
        raise
    if not isinstance(file, int):
        _locked_files.add(file)
    return True


@contextlib.contextmanager
def holding(path: Path) -> Iterator[None]:
    """Wait for the lock on the file `path`, which is there only while someone holds it or waits for it."""
    while True:
        with path.open("ab") as file:
            lock(file, wait=True)
            if not _has_name(file, path):  # The last holder has deleted it, and another may hold a new one.
                continue
            try:
                yield
            finally:
                path.unlink(missing_ok=True)
            return


def _has_name(file: IO[Any], path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(file.fileno()), path.stat())
    except FileNotFoundError:
        return False


def _close_locked_files() -> None:
    """A forked worker would otherwise keep its parent's locks after the parent has let go of them."""
    for file in list(_locked_files):
        file.close()


os.register_at_fork(after_in_child=_close_locked_files)
