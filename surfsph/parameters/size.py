"""How many particles a ride has and how much memory it needs, known before anything is allocated."""

from __future__ import annotations

import math
import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from .checks import kernel_reach
from .flume import window

if TYPE_CHECKING:
    from .model import Parameters

BASE_BYTES = 200_000_000  # the interpreter with PySPH, NumPy and matplotlib
BYTES_PER_PARTICLE = 1000
_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def cells(size: float, dx: float) -> int:
    """The whole number of lattice cells that stands for a size. Halves round up."""
    return max(1, math.floor(size / dx + 0.5 + 1e-9))


def count_particles(p: Parameters) -> int:
    """Water filling the flume's length at the inlet's depth, with the inlet, the bed and the board."""

    def along(size: float) -> int:
        return cells(size, p.dx)

    layers = math.ceil(kernel_reach(p) / p.dx - 1e-9)
    water = along(p.depth) * (along(p.length) + layers)
    bed = layers * (along(p.bed_end - window(p)[0]) + layers)
    board = along(p.board_length) * along(p.board_width) * along(p.board_thickness)
    if p.water == "quick":
        water, bed = along(p.length), 0
    return along(p.width) * (water + bed) + board


def memory_needed(particles: float) -> int:
    return round(BASE_BYTES + BYTES_PER_PARTICLE * particles)


def memory_installed() -> int:
    """The machine's memory, or the container's share of it if that is less."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for path in _CGROUP_LIMITS:
        with suppress(OSError, ValueError):  # no such controller, or "max"
            limits.append(int(Path(path).read_text()))
    return min(limits)


def check_memory(p: Parameters) -> None:
    check_fits(count_particles(p), f"dx {p.dx:g} m", "raise dx or make the flume smaller")


def check_fits(particles: float, cause: str, remedy: str) -> None:
    """The size guard of every kind of run."""
    needed, installed = memory_needed(particles), memory_installed()
    if needed > installed:
        raise InputError(
            f"{cause} gives {particles:.3g} particles, which need about {needed / 1e9:.3g} GB of memory, and "
            f"this machine has {installed / 1e9:.3g} GB; {remedy}"
        )


def step_counts(p: Any) -> tuple[int, int]:
    """The steps before release, and after it."""
    return round(p.relax / p.timestep), max(1, round(p.tf / p.timestep))
