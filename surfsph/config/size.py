"""How many particles a ride has and how much memory it needs, known before anything is allocated."""

from __future__ import annotations

import math
import os
import re
import resource
import shutil
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from .checks import kernel_reach
from .flume import window
from .refinement import coarse_dx, zones

if TYPE_CHECKING:
    from .model import Parameters

BASE_BYTES = 200_000_000  # the interpreter with PySPH, NumPy and matplotlib
BYTES_PER_PARTICLE = 1000
# Addresses that libraries, stacks and the allocator's arenas take without using the memory.
RESERVED_BYTES = 600_000_000
_CGROUPS = Path("/sys/fs/cgroup")
# On the disk. Both are on the low side, so that no run which would fit is refused.
BYTES_PER_CELL, SNAPSHOT_BYTES_PER_PARTICLE = 14, 35
RIDE_COLUMNS = 19


def cells(size: float, dx: float) -> int:
    """The whole number of lattice cells that stands for a size. Halves round up."""
    return max(1, math.floor(size / dx + 0.5 + 1e-9))


def count_particles(p: Parameters) -> int:
    """Water filling the flume's length at the inlet's depth, with the inlet, the bed and the board."""

    def along(size: float) -> int:
        return cells(size, coarse_dx(p))

    layers = math.ceil(kernel_reach(p) / p.dx - 1e-9)
    water = along(p.depth) * (along(p.length) + layers)
    bed = layers * (along(p.bed_end - window(p)[0]) + layers)
    board = math.prod(cells(side, p.dx) for side in (p.board_length, p.board_width, p.board_thickness))
    if p.water == "quick":
        water, bed = along(p.length), 0
    else:
        board += _gained_by_splitting(p)
    return along(p.width) * (water + bed) + board


def _gained_by_splitting(p: Parameters) -> int:
    """Each finer level is about a channel along the surface, from the board's nose to the outlet."""
    length = window(p)[1] - p.board_z + p.board_length / 2
    volumes = (min(p.board_width + 2 * zone, p.width) * min(zone, p.depth) * length for zone in zones(p))
    return round(sum(7 * volume / (coarse_dx(p) / 2**level) ** 3 for level, volume in enumerate(volumes)))


def memory_needed(particles: float) -> int:
    return round(BASE_BYTES + BYTES_PER_PARTICLE * particles)


def memory_installed() -> int:
    """The machine's memory, or what a container, a batch system or `ulimit` allows if that is less."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for path in _cgroup_limits():
        with suppress(OSError, ValueError):  # no such controller, or "max"
            limits.append(int(path.read_text()))
    for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            limits.append(max(limit - RESERVED_BYTES, limit // 2))
    return min(limits)


def _cgroup_limits() -> list[Path]:
    """The files of this process's group, and of each above it."""
    groups = [Path()]
    with suppress(OSError):
        lines = Path("/proc/self/cgroup").read_text().splitlines()
        groups += [
            Path(line.split(":", 2)[-1].lstrip("/")) for line in lines if re.match(r"\d+:(memory)?:", line)
        ]
    folders = {folder for group in groups for folder in (group, *group.parents)}
    return [
        _CGROUPS / name
        for f in folders
        for name in (f / "memory.max", "memory" / f / "memory.limit_in_bytes")
    ]


def check_memory(p: Parameters) -> None:
    check_fits(count_particles(p) * _share_here(), f"dx {p.dx:g} m", "raise dx or make the flume smaller")


def _share_here() -> float:
    """The part of an MPI job's ranks that are on this machine, as Open MPI or MPICH tells each."""
    for here, everywhere in (
        ("OMPI_COMM_WORLD_LOCAL_SIZE", "OMPI_COMM_WORLD_SIZE"),
        ("MPI_LOCALNRANKS", "PMI_SIZE"),
    ):
        with suppress(KeyError, ValueError, ZeroDivisionError):
            return int(os.environ[here]) / int(os.environ[everywhere])
    return 1.0


def check_fits(particles: float, cause: str, remedy: str) -> None:
    """The size guard of every kind of run."""
    needed, installed = memory_needed(particles), memory_installed()
    if needed > installed:
        raise InputError(
            f"{cause} gives {particles:.3g} particles, which need about {needed / 1e9:.3g} GB of memory, and "
            f"this machine allows {installed / 1e9:.3g} GB; {remedy}"
        )


def disk_needed(p: Any, steps: int, particles: float, columns: int = RIDE_COLUMNS) -> tuple[int, int]:
    """The bytes of the log, and those of the snapshots, for so many steps after release."""
    snapshots = steps // max(1, round(p.snapshot_interval / p.timestep)) if p.snapshot_interval else 0
    return steps * columns * BYTES_PER_CELL, round(snapshots * particles * SNAPSHOT_BYTES_PER_PARTICLE)


def check_disk(log: int, snapshots: int, folder: Path) -> None:
    """Refuse files that would not fit where `folder` is, or will be."""
    place = next(each for each in (folder.absolute(), *folder.absolute().parents) if os.path.exists(each))
    disk = shutil.disk_usage(place)
    if disk.total and log + snapshots > disk.free:  # Some file systems do not know their size.
        also = f" and the snapshots {_gigabytes(snapshots)}" if snapshots else ""
        raise InputError(
            f"the log would take {_gigabytes(log)}{also}, and the disk at {place} has "
            f"{_gigabytes(disk.free)} free; lower tf{' or raise snapshot_interval' if snapshots else ''}"
        )


def _gigabytes(size: int) -> str:
    return f"{float(f'{size / 1e9:.3g}'):,g} GB"


def step_counts(p: Any) -> tuple[int, int]:
    """The steps before release, and after it."""
    return round(p.relax / p.timestep), max(1, round(p.tf / p.timestep))
