"""The size of a ride, and what is likely to go wrong in it."""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from .board import SOLIDS
from .checks import courant_number
from .effects import ignored, not_steered, warnings_of
from .flooding import climb
from .flume import is_curved, preset_bed_end
from .hooks import SOLVERS
from .model import SPECS, Parameters
from .sea import OCEAN_COURANT
from .sets import default_of
from .size import cells, count_particles, memory_needed, step_counts
from .tow import TANK_COURANT, is_tank
from .water import in_contact

HIGH_MACH = 0.2
HIGH_COURANT = 0.6
LARGE_ROUNDING = 0.1  # share by which the lattice may change a size unremarked
WIDE_BOARD = 1 / 3  # share of the flume's width
LARGE_ANGLE = 0.45  # rad: over twice any that the defaults have
# The most that a plate bears besides its buoyancy, over the stream's dynamic pressure on its area. This is
# Savitsky's formula for a plate four beams long at 15°, the steepest trim of his data.
MOST_LIFT = 0.12
NEAR_FLOODING = 0.25  # critical depths between the bed's end and the furthest end that stands


@dataclass(frozen=True)
class Review:
    particles: int  # an estimate, of all kinds
    steps: int  # relaxation included
    memory_bytes: int
    warnings: list[str]


def review(
    p: Parameters,
    target: Callable[[float], float] | None = None,
    typed: Collection[str] = (),
    reads_all: bool = False,
) -> Review:
    """`target` is what `load_target` returned; without it, a moving target is not reviewed.

    `typed` are the parameters that were given as flags, and `reads_all` is as in `ignored`.
    """
    count = count_particles(p)
    warnings = [*(SOLVERS.waves().load_wave(p).warnings() if is_curved(p) else _flooding(p))]
    warnings += [*_stepping(p), *_resolution(p)] if p.water == "sph" else []
    warnings += [*board_warnings(p), *_angles(p), *warnings_of(ignored(p, typed, reads_all))]
    if not p.held:
        warnings += [*(SOLVERS.quick().warnings(p) if p.preset == "ocean" else _start(p)), *_aims(p, target)]
        warnings += _target_file(p, target, reads_all) if p.target_file and target else []
    return Review(count, sum(step_counts(p)), memory_needed(count), warnings)


def _flooding(p: Parameters) -> Iterator[str]:
    if p.preset != "default" and p.bed_end != preset_bed_end(p):
        yield f"bed_end is set to {p.bed_end:g} m, which overrides the preset's {preset_bed_end(p):g} m"
    bed = climb(p)
    if bed is None:
        return
    if p.bed_end > bed.furthest_end:
        yield (
            f"the flume will probably flood: the bed rises {bed.rise:.2f} m, and the stream has the energy "
            f"to climb {bed.spare_energy:.2f} m; bring bed_end below "
            f"{bed.furthest_end:.2f} m, raise speed or lower slope"
        )
    elif (
        p.bed_end > bed.furthest_end - NEAR_FLOODING * bed.critical_depth
        and p.board_width > WIDE_BOARD * p.width
    ):
        yield (
            f"the flume may flood slowly: the stream only just climbs the bed, and the board blocks "
            f"{p.board_width / p.width:.0%} of its width; raise width or lower bed_end"
        )


def _stepping(p: Parameters) -> Iterator[str]:
    # Water falls off the bed's end, but not in a towing tank.
    fastest = max(p.speed, math.sqrt((1 if is_tank(p) else 2) * p.gravity * p.depth))
    mach = fastest / p.sound_speed
    if mach > HIGH_MACH:
        yield (
            f"the Mach number is {mach:.2f}, above {HIGH_MACH:g}, so the water is too compressible; "
            f"raise sound_speed to about {10 * fastest:.3g} m/s"
        )
    # On the ocean the rider's mass keeps the board from ringing.
    high = OCEAN_COURANT if p.preset == "ocean" else TANK_COURANT if is_tank(p) else HIGH_COURANT
    if courant_number(p) > high * (1 + 1e-9):
        yield (
            f"the time step is near the limit of stability: sound crosses {courant_number(p):.2f} h in a "
            f"step, above {high:g}; leave timestep out and it follows dx"
        )


def _resolution(p: Parameters) -> Iterator[str]:
    sizes = {name: getattr(p, name) for name in ("depth", "board_length", "board_width", "board_thickness")}
    if p.board != "box" or in_contact(p):
        sizes = {} if p.refine else {"depth": p.depth}
    elif p.board_thickness < 2 * p.dx * (1 - 1e-9):
        del sizes["board_thickness"]
        yield (
            f"the board is under two particles thick (board_thickness {p.board_thickness:g} m, "
            f"dx {p.dx:g} m), so water may pass through it; lower dx"
        )
    for name, size in sizes.items():
        rounded = cells(size, p.dx) * p.dx
        if abs(rounded - size) > LARGE_ROUNDING * size:
            yield f"{name} {size:g} m becomes {rounded:g} m on a lattice of dx {p.dx:g} m"


def board_warnings(p: Parameters) -> Iterator[str]:
    """What was assumed about the board, and what its particles leave out."""
    if p.board != "box":
        # On the ocean every board is thin for its particles, and its fins are foils: see docs/ocean.md.
        board = SOLIDS.load_board(p)
        idle = board.particle_notes
        if p.preset != "ocean":  # The first is on the thin parts, which only ghosts need to build up.
            idle = idle[:1] if in_contact(p) and board.thin.any() else []
        yield from (note for note in board.notes if note not in idle)


def _is_chosen(p: Any, name: str) -> bool:
    """A saved case gives every value, and so also those that were worked out."""
    try:
        return name not in p._derived and getattr(p, name) != default_of(p, name)
    except InputError:  # It could not have been worked out.
        return True


def _angles(p: Any) -> Iterator[str]:
    for name, spec in SPECS.items():
        if spec.unit == "rad" and abs(angle := getattr(p, name)) > LARGE_ANGLE and _is_chosen(p, name):
            yield (
                f"{name} is {angle:g} rad, which is {math.degrees(angle):.0f}°; a bare number is in radians, "
                f'and degrees are written "{angle:g} deg"'
            )


def _start(p: Parameters) -> Iterator[str]:
    crossing = p.length / p.speed
    if p.relax < crossing and not p.bed_file:  # On a bed from a file the water starts as a wave.
        yield (
            f"the wave will not have formed at release: relax is {p.relax:g} s, "
            f"and the stream takes {crossing:.2g} s to cross the flume"
        )
    if p.stance > p.board_length:
        yield f"the rider's feet are off the board: stance {p.stance:g} m, board_length {p.board_length:g} m"
    area = p.board_length * p.board_width
    volume = area * p.board_thickness if p.board == "box" else SOLIDS.load_board(p).volume
    borne = (p.rho0 - p.board_density) * p.gravity * volume + MOST_LIFT * p.rho0 * p.speed**2 / 2 * area
    if p.gravity and p.rider_weight > borne:
        yield (
            f"a rider of {p.rider_weight / p.gravity:.3g} kg will sink this board: "
            f"{1000 * volume:.3g} litres in a stream of {p.speed:g} m/s bear about "
            f"{max(borne, 0) / p.gravity:.2g} kg at most; a real rider needs --preset ocean"
        )


def _aims(p: Parameters, target: Callable[[float], float] | None) -> Iterator[str]:
    furthest = -math.inf if p.target_file else p.target_z
    if target is not None:
        corners = [t for t in getattr(target, "times", ()) if t < p.tf]
        furthest = max(map(target, [*corners, p.tf]))
    if furthest > p.bed_end:
        yield f"the target reaches z = {furthest:g} m, past the wave: the bed ends at {p.bed_end:g} m"


def _target_file(p: Parameters, target: Any, reads_all: bool) -> Iterator[str]:
    times, across = (list(getattr(target, name, ())) for name in ("times", "across"))
    if note := getattr(target, "note", ""):
        yield note
    if any(across) and not reads_all and (cause := not_steered(p)):
        yield f"the target file's x has no effect: {cause}"
    if len(times) > 1 and times[0] >= p.tf:
        yield (
            f"the target never moves: its first time is {times[0]:,.12g} s, and the ride ends at {p.tf:g} s; "
            "times count from release, not by the clock"
        )
    elif len(times) > 1 and times[-1] >= 100 * max(p.tf, 5.0):
        yield (
            f"the target's times run to {times[-1]:,.12g} s, and the ride ends at {p.tf:g} s; "
            "if they are in ms, head the column t (ms)"
        )
