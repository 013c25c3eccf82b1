"""Refusals of a ride that involve the values of more than one part. `p` has all of a ride's values."""

from math import isclose

from ..boards.values import BOX, ShapeValues
from ..config.sets import ParameterSet
from ..config.spec import rounded
from ..config.values import declared
from ..errors import InputError
from ..water.values import PaperTermValues, ParticleValues, check_stable
from .choices import wall_kind
from .defaults import density_of

LONGEST_QUICK_STEP = 0.01  # s
SHORTEST_QUICK_STEP = 1e-5  # s
MOST_STEPS_OF_DELAY = 1_000_000  # A rider keeps what was asked of it in each step of its reaction time.
_SLACK = 1 + 1e-9  # A size that just fits is not refused for its rounding.


def check_flat_bed(p: ParameterSet) -> None:
    """Refuse what only a wave on a curved bed can have."""
    for name, usual in (("window_z", 0), ("water", "sph")):
        if getattr(p, name) != usual:
            raise InputError(f"{name} {getattr(p, name)} needs --preset ocean or --bed-file")


def check_curved_bed(p: ParameterSet, wave: str) -> None:
    """Refuse what only the paper's flume can have. `wave` names this one, in a few words."""
    if p.scheme != "delta-plus":
        raise InputError(f"{wave} needs --scheme delta-plus: the paper's scheme has only a flat bed")
    if p.slope:
        raise InputError(f"slope must be 0: {wave} has its own slope")
    if abs(p.bed_end - (p.window_z + p.length / 2)) > p.dx / 2:
        raise InputError(
            f"on {wave} the bed ends at the outlet: leave bed_end out, and set length or window_z"
        )


def check_stream(p: ParameterSet) -> None:
    particles = ParticleValues.of(p)
    if p.depth >= p.height:
        raise InputError(f"depth {p.depth:g} m must be less than the flume's height, {p.height:g} m")
    if p.depth * _SLACK < 2 * particles.coarse_dx:
        spacing = f"dx {p.dx:g} m with refine {p.refine}" if p.refine else f"dx {p.dx:g} m"
        raise InputError(f"{spacing} leaves under two particles in the stream's depth of {p.depth:g} m")
    if p.width * _SLACK < 3 * particles.coarse_reach:
        raise InputError(
            f"width {p.width:g} m is too narrow to be periodic: it must be at least three times "
            f"the kernel's reach, {3 * particles.coarse_reach:g} m"
        )
    if p.speed >= p.sound_speed:
        raise InputError(
            f"speed {p.speed:g} m/s must be below sound_speed, {p.sound_speed:g} m/s, "
            "and should be about a tenth of it"
        )


def check_bed_ends_inside(p: ParameterSet) -> None:
    if not -p.length / 2 < p.bed_end <= p.length / 2:
        raise InputError(f"bed_end {p.bed_end:g} m is outside the flume, {_span('z', p.length)}")


def check_board_height(p: ParameterSet) -> None:
    """Refuse a board above or below a flume that is centred on the origin."""
    _check_board_within(p, "y", "board_thickness", p.height, 0.0)


def check_board_along(p: ParameterSet) -> None:
    _check_board_within(p, "z", "board_length", p.length, p.window_z)


def _check_board_within(p: ParameterSet, axis: str, side: str, room: float, middle: float) -> None:
    centre = getattr(p, f"board_{axis}")
    size = getattr(p, side)
    if abs(centre - middle) + size / 2 <= room / 2 * _SLACK:
        return
    scale = p.board_length / BOX[0]
    hint = f"; --scale {scale:.4g} gives a flume for this length" if scale > p.scale * _SLACK else ""
    raise InputError(
        f"the board is outside the flume: board_{axis} {centre:g} m and {side} {size:g} m put it at "
        f"{centre - size / 2:g} to {centre + size / 2:g} m, "
        f"and the flume has {_span(axis, room, middle)}{hint}"
    )


def check_board_starts_inside_seam(p: ParameterSet) -> None:
    if abs(p.board_x) > p.width / 2:
        raise InputError(f"board_x {p.board_x:g} m is outside the flume, {_span('x', p.width)}")


def check_board(p: ParameterSet) -> None:
    # The board may lie across the periodic seam, but must not meet itself there.
    if p.board_width > p.width * _SLACK:
        raise InputError(f"board_width {p.board_width:g} m is more than the flume's width, {p.width:g} m")
    if p.scheme == "paper" and (p.fins != "none" or p.friction != "none"):
        raise InputError("fins and friction need --scheme delta-plus")
    if p.board_mass:
        density = density_of(p.board_mass, ShapeValues.of(p))
        if not isclose(p.board_density, density, rel_tol=1e-6):
            raise InputError(
                f"board_mass {p.board_mass:g} kg gives this board a density of {density:g} kg/m^3, "
                f"but board_density is {p.board_density:g}; give only one of them"
            )


def check_quick_step(timestep: float) -> None:
    if timestep > LONGEST_QUICK_STEP:
        raise InputError(f"timestep {timestep:g} s is over the quick water's limit, {LONGEST_QUICK_STEP:g} s")
    if timestep < SHORTEST_QUICK_STEP:
        raise InputError(
            f"timestep {timestep:g} s is under the quick water's limit, {SHORTEST_QUICK_STEP:g} s"
        )


def check_water(p: ParameterSet) -> None:
    if p.water == "sph":
        check_stable(p.timestep, p.hdx * p.dx, p.sound_speed, p.viscosity)
        wall_kind(p.scheme, p.wall).check_viscosity(p.viscosity)
    else:
        check_quick_step(p.timestep)
    if p.scheme == "paper":
        if p.refine:
            raise InputError("refine needs --scheme delta-plus: the paper's scheme has one spacing")
        return
    for name, spec in declared(PaperTermValues).items():
        if getattr(p, name) != spec.default:
            raise InputError(f"{name} belongs to the paper's scheme; delta-plus has no such term")


def check_rider(p: ParameterSet, has_body: bool) -> None:
    if not (p.target_file or p.held) and abs(p.target_z - p.window_z) > p.length / 2:
        raise InputError(
            f"target_z {p.target_z:g} m is outside the flume, {_span('z', p.length, p.window_z)}"
        )
    if has_body and p.rider_delay > MOST_STEPS_OF_DELAY * p.timestep:
        raise InputError(
            f"rider_delay {p.rider_delay:g} s is over {MOST_STEPS_OF_DELAY:,} steps of {p.timestep:g} s; "
            "raise timestep"
        )
    if p.tow_mass:
        raise InputError("tow_mass needs --preset tow; `surfsph tow --free` lays such a tow out")
    weight = rounded(p.rider_mass * p.gravity)
    if p.rider_mass and not isclose(p.rider_weight, weight, rel_tol=1e-6):
        raise InputError(
            f"rider_mass {p.rider_mass:g} kg weighs {weight:g} N, but rider_weight is "
            f"{p.rider_weight:g} N; give only one of them"
        )
    if p.controller in ("surf", "trained") and not has_body:
        raise InputError(f"the controller {p.controller} needs a rider with a body: add --preset ocean")
    if p.excite and p.controller == "surf":
        raise InputError("excite moves the target pitch, and surf has none; see `surfsph trim --model`")
    if p.excite and p.controller == "none":
        raise InputError("excite moves the target pitch, and the controller none has no target")


def is_lattice_box(p: ParameterSet) -> bool:
    """Whether the water feels the board as a box of whole particles."""
    return bool(p.board == "box" and wall_kind(p.scheme, p.wall).is_of_particles)


def _span(axis: str, size: float, middle: float = 0.0) -> str:
    return f"{axis} from {middle - size / 2:g} to {middle + size / 2:g} m"
