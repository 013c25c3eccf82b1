"""Guards against a run that would not fit in memory or on the disk. They act before anything is allocated."""

import functools
import math
import os
import resource
import shutil
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..system import control_groups
from .spec import significant

BASE_BYTES = 200_000_000  # The interpreter with PySPH, NumPy and Matplotlib.
BYTES_PER_PARTICLE = {"paper": 1000, "delta-plus": 2000}  # By scheme, with the lists of neighbours.
# Addresses that libraries, stacks and the allocator's arenas take without using the memory.
RESERVED_BYTES = 600_000_000
# These two sizes on the disk are on the low side, so that no run which would fit is refused.
BYTES_PER_CELL = 14
SNAPSHOT_BYTES_PER_PARTICLE = 35


class DiskUse(NamedTuple):
    """The bytes that a run will write."""

    log: int
    snapshots: int


def cells(size: float, dx: float) -> int:
    """The whole number of lattice cells that stands for a size. Halves round up."""
    return max(1, math.floor(size / dx + 0.5 + 1e-9))


def memory_needed(particles: float, scheme: str) -> int:
    return round(BASE_BYTES + BYTES_PER_PARTICLE[scheme] * particles)


def memory_installed() -> int:
    """The machine's memory in bytes, or what a container, a batch system or `ulimit` allows if less."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    limits += _cgroup_limits()
    for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
        limit, _ = resource.getrlimit(kind)
        if limit != resource.RLIM_INFINITY:
            limits.append(max(limit - RESERVED_BYTES, limit // 2))
    return min(limits)


@functools.cache
def _cgroup_limits() -> list[int]:
    """The limits in bytes that control groups set. They are read once, since a sweep asks for each ride."""
    limits = []
    for folder in control_groups("memory"):
        for name in ("memory.max", "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):  # There is no such file, or its limit is "max".
                limits.append(int((folder / name).read_text()))
    return limits


def check_fits(particles: float, cause: str, remedy: str, scheme: str = "paper") -> None:
    """Refuse more particles than the memory holds. `cause` names the value that asks for so many.

    Without a `scheme`, they count as those of the scheme that needs least.
    """
    needed = memory_needed(particles, scheme)
    installed = memory_installed()
    if needed > installed:
        raise InputError(
            f"{cause} gives {particles:.3g} particles, which need about {needed / 1e9:.3g} GB of memory, and "
            f"this machine allows {installed / 1e9:.3g} GB; {remedy}"
        )


def disk_needed(steps: int, columns: int, particles: float, steps_between_snapshots: int) -> DiskUse:
    """What a run writes in so many steps after release. With 0 steps between snapshots there are none."""
    snapshots = steps // steps_between_snapshots if steps_between_snapshots else 0
    return DiskUse(
        log=steps * columns * BYTES_PER_CELL,
        snapshots=round(snapshots * particles * SNAPSHOT_BYTES_PER_PARTICLE),
    )


def check_disk(needed: DiskUse, folder: Path) -> None:
    """Refuse files that would not fit where `folder` is, or will be."""
    place = folder.absolute()
    while not os.path.exists(place):
        place = place.parent
    disk = shutil.disk_usage(place)
    if not disk.total or sum(needed) <= disk.free:  # Some file systems do not know their size.
        return
    sizes = f"the log would take {_gigabytes(needed.log)}"
    remedy = "lower tf"
    if needed.snapshots:
        sizes += f" and the snapshots {_gigabytes(needed.snapshots)}"
        remedy += " or raise snapshot_interval"
    raise InputError(f"{sizes}, and the disk at {place} has {_gigabytes(disk.free)} free; {remedy}")


def _gigabytes(size: int) -> str:
    return f"{significant(size / 1e9, 3):,g} GB"
