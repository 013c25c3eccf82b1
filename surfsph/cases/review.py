"""The size of a ride, and what is likely to go wrong in it."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from ..boards.board import Surfboard
from ..boards.values import SHAPED
from ..config.effects import refuse_idle
from ..config.size import cells
from ..config.worksheet import Worksheet
from ..model.timing import TimingValues
from ..riders.fittings import own_fins
from ..riders.target import TargetPath, check_times
from ..water.values import courant_number
from .checks import is_lattice_box
from .defaults import HIGH_MACH
from .feasibility import check_feasible
from .parameters import Parameters, board_for, case_of, choose_case, load_target
from .size import count_particles, memory_of

LARGE_ROUNDING = 0.1  # The share by which the lattice may change a size unremarked.


@dataclass(frozen=True)
class Review:
    """`particles` is an estimate for all the arrays, and `steps` includes those before release."""

    particles: int
    steps: int
    memory_bytes: int
    warnings: list[str]


def review(p: Parameters, typed: Collection[str] | None = (), reads_all: bool = False) -> Review:
    """Review a ride. Raises InputError for one that the user can hardly have meant.

    Args:
        p: the ride's parameters.
        typed: those that the user has chosen for this ride, and that are refused if they have no effect.
            It is None for a ride that is resumed, which goes on as it began.
        reads_all: for a controller that is handed the parameters, and so may read any gain.
    """
    case = case_of(p)
    path = load_target(p)
    if typed is not None:
        if p.target_file and not p.held:
            check_times(p.target_file, p.tf)
        check_feasible(p, has_own_controller=reads_all)
    warnings = refuse_idle(p, typed, reads_all)
    warnings += case.wave_warnings(p)
    if p.water == "sph":
        warnings += _stepping_warnings(p)
        warnings += _lattice_warnings(p)
    warnings += board_warnings(p)
    if not p.held:
        warnings += case.rider_warnings(p)
        warnings += _target_warnings(p, path, reads_all)
    particles = count_particles(p)
    return Review(particles, TimingValues.of(p).steps, memory_of(p), warnings)


def plan_text(p: Parameters, size: Review, controller: str | None = None) -> str:
    """What is about to run. `controller` names an object that rides in place of the one that `p` names."""
    if p.tow_mass:
        rider = "the board is free to heave and pitch"
    elif p.held:
        rider = "the board is held"
    else:
        rider = f"controller {controller or p.controller}, target {_target_in_words(p)}"
    water = "Quick water" if p.water == "quick" else f"About {size.particles:,} particles"
    lines = [
        f"Ride of {p.tf:g} s after {p.relax:g} s of relaxation; {rider}.",
        case_of(p).describe(p),
        f"{water}, {size.steps:,} steps of {p.timestep:g} s and {size.memory_bytes / 1e6:,.0f} MB of memory",
    ]
    return "\n".join(line for line in lines if line)


def _target_in_words(p: Parameters) -> str:
    words = Path(p.target_file).name if p.target_file else f"z = {p.target_z:g} m"
    if p.target_vx:
        words += f", moving at {p.target_vx:g} m/s along x"
    if p.target_swing:
        words += f", swinging by {p.target_swing:g} m along x"
    return words


def numerics_text(p: Parameters) -> str:
    """The Mach number and the Courant number of a ride in SPH. Quick water has neither."""
    if p.water == "quick":
        return ""
    return f"Mach number {p.speed / p.sound_speed:.3g}, Courant number {_courant(p):.3g}"


def _courant(p: Parameters) -> float:
    return courant_number(p.timestep, p.hdx * p.dx, p.sound_speed)


def _stepping_warnings(p: Parameters) -> Iterator[str]:
    case = case_of(p)
    fastest = case.fastest_water(p)
    mach = fastest / p.sound_speed
    if mach > HIGH_MACH:
        yield (
            f"the Mach number is {mach:.2f}, above {HIGH_MACH:g}, so the water is too compressible; "
            f"raise sound_speed to about {10 * fastest:.3g} m/s"
        )
    if _courant(p) > case.high_courant * (1 + 1e-9):
        yield (
            f"the time step is near the limit of stability: sound crosses {_courant(p):.2f} h in a "
            f"step, above {case.high_courant:g}; leave timestep out and it follows dx"
        )


def _lattice_warnings(p: Parameters) -> Iterator[str]:
    """Sizes that a whole number of particles misses by much."""
    names = ["depth"] if is_lattice_box(p) or not p.refine else []
    if is_lattice_box(p):
        names += ["board_length", "board_width"]
        if p.board_thickness < 2 * p.dx * (1 - 1e-9):
            yield (
                f"the board is under two particles thick (board_thickness {p.board_thickness:g} m, "
                f"dx {p.dx:g} m), so water may pass through it; lower dx"
            )
        else:
            names.append("board_thickness")
    for name in names:
        size = getattr(p, name)
        on_lattice = cells(size, p.dx) * p.dx
        if abs(on_lattice - size) > LARGE_ROUNDING * size:
            yield f"{name} {size:g} m becomes {on_lattice:g} m on a lattice of dx {p.dx:g} m"


def board_warnings(p: Parameters) -> Iterator[str]:
    """What was assumed about the board, and what its particles leave out."""
    if p.board != "box":
        yield from notes_on_board(p, board_for(p))


def notes_on_board(p: Parameters | Worksheet, board: Surfboard) -> Iterator[str]:
    """The same, of a board for which there may be no ride."""
    if board.solid is None:
        return
    if p.board not in SHAPED:
        yield from board.solid.unit_notes(p.board_units, p.board_length)
    yield from board.solid.notes
    yield from _particle_notes(p, board)
    if board.solid.is_design and not board.fins and p.fins != "none":
        yield f"the design has no fins of its own, so it rides with --fins {p.fins}"
    if board.fins and not own_fins(board, p.fins):
        flags = (
            "--fins file"
            if p.scheme == "delta-plus"
            else "--preset ocean, or --scheme delta-plus --fins file"
        )
        yield f"the design's own fins are not simulated; for them, give {flags}"


def _particle_notes(p: Parameters | Worksheet, board: Surfboard) -> Iterator[str]:
    # Every full-size board is thin for its particles, and its fins are foils.
    if choose_case(p.preset, p.bed_file).has_body:
        return
    if board.built_up_note:
        yield board.built_up_note
    if board.unfelt_note:
        yield board.unfelt_note


def _target_warnings(p: Parameters, path: TargetPath, reads_all: bool) -> Iterator[str]:
    times = path.times
    furthest = max([path(t) for t in times if t < p.tf] + [path(p.tf)])
    if furthest > p.bed_end:
        yield f"the target reaches z = {furthest:g} m, past the wave: the bed ends at {p.bed_end:g} m"
    why_not_steered = p.idle(reads_all).get("target_x")
    if any(path.across) and why_not_steered:
        yield f"the target file's x has no effect: {why_not_steered}"
