"""What surfsph asks of the operating system: its cores, and locks on files."""

import fcntl
import os
from pathlib import Path
from typing import IO, Any


def available_cores() -> int:
    """The number of cores on which this process may run."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def cores_within_quota() -> int:
    """The available cores, or fewer if a container's quota of CPU time would not keep them all busy."""
    try:
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        allowed = round(int(quota) / int(period))
    except (OSError, ValueError):  # There is no such controller, or its quota is "max".
        return available_cores()
    return min(available_cores(), max(1, allowed))


def lock(file: IO[Any] | int, *, wait: bool, shared: bool = False, by_process: bool = False) -> bool:
    """Lock an open file until it is closed or its holder dies, and return whether the lock was taken.

    Args:
        file: an open file, or its descriptor.
        wait: whether to wait while someone else holds the lock.
        shared: whether others may hold a shared lock at the same time.
        by_process: take a POSIX lock, which belongs to the process and which clusters' file systems
            share between machines. The usual lock belongs to the open file, so it also keeps two runs
            in one process apart.
    """
    operation = fcntl.LOCK_SH if shared else fcntl.LOCK_EX
    if not wait:
        operation |= fcntl.LOCK_NB
    take = fcntl.lockf if by_process else fcntl.flock
    try:
        take(file, operation)
    except (BlockingIOError, PermissionError):
        if wait:
            raise
        return False
    return True
