"""About how many particles a ride has and how much it writes, known before anything is allocated."""

import math

from ..config.sets import ParameterSet
from ..config.size import DiskUse, cells, disk_needed, memory_needed
from ..model.timing import TimingValues
from ..water.values import ParticleValues
from ..waves.values import WindowValues
from .columns import COLUMNS

_PAPER_REACH = 2.0  # Of its kernel, in spacings.
_WORK_OF_ANY_STEP = 1500  # A step's Python takes as long as so many particles do.


def count_particles(p: ParameterSet) -> int:
    """Water that fills the window's length at the inlet's depth, with the inlet, the bed and the board."""
    particles = ParticleValues.of(p)
    window = WindowValues.of(p)
    across = cells(window.width, particles.coarse_dx)
    along = cells(window.length, particles.coarse_dx)
    board = math.prod(cells(side, p.dx) for side in (p.board_length, p.board_width, p.board_thickness))
    if p.water == "quick":  # Its snapshots show one layer.
        return across * along + board
    layers = math.ceil(particles.reach / particles.dx - 1e-9)
    water = cells(window.depth, particles.coarse_dx) * (along + layers)
    bed = layers * (cells(p.bed_end - window.inlet, particles.coarse_dx) + layers)
    behind_nose = window.outlet - p.board_z + p.board_length / 2
    gained = gained_by_splitting(particles, p.board_width, window.width, window.depth, behind_nose)
    return across * (water + bed) + board + gained


def memory_of(p: ParameterSet) -> int:
    """The bytes that a ride needs in one process."""
    return memory_needed(count_particles(p), p.scheme)


def kind_of_water(p: ParameterSet) -> str:
    """`quick`, or the SPH scheme. Rides of one kind do their `work_per_step` at about the same rate."""
    return "quick" if p.water == "quick" else str(p.scheme)


def work_per_step(p: ParameterSet) -> float:
    """The cost of a step, in particles whose kernel is the paper's. A step of quick water counts as 1."""
    if p.water == "quick":
        return 1.0
    # The cost follows the neighbours, which fill a sphere of the kernel's reach.
    reach = ParticleValues.of(p).reach / p.dx
    return float(_WORK_OF_ANY_STEP + count_particles(p) * (reach / _PAPER_REACH) ** 3)


def least_disk_use(p: ParameterSet) -> DiskUse:
    """What a whole ride writes, if its log has only the columns that every ride has."""
    timing = TimingValues.of(p)
    between_snapshots = timing.steps_in(p.snapshot_interval)
    return disk_needed(timing.steps_after, len(COLUMNS), count_particles(p), between_snapshots)


def gained_by_splitting(
    particles: ParticleValues, beam: float, width: float, depth: float, length: float
) -> int:
    """Each finer level is about a channel of this length along the surface, in water so wide and so deep."""
    gained = 0.0
    for level, zone in enumerate(particles.zones(beam)):
        volume = min(beam + 2 * zone, width) * min(zone, depth) * length
        gained += 7 * volume / (particles.coarse_dx / 2**level) ** 3
    return round(gained)
