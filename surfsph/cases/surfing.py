"""What the cases of a real surfer share: a full-size board, a rider with a body, and a start in trim."""

import bisect
import functools
import itertools
import math
from abc import abstractmethod
from collections.abc import Callable, Iterator

from ..boards.board import Surfboard, design_fins
from ..boards.values import ShapeValues
from ..config.sets import ParameterSet
from ..config.spec import rounded, significant
from ..config.values import Parts
from ..config.worksheet import Worksheet
from ..errors import InputError, WaveTooSmall
from ..riders.body_rider import PhysiqueValues
from ..riders.fittings import FittingValues, ride_fittings
from ..riders.keel import Keel, fin_tips, hull_points
from ..riders.rider import StanceValues
from ..riders.target import CourseValues, TargetPath, TargetValues
from ..water.quick.face import LEAST_MARGIN, Face, least_room
from ..water.quick.foothold import Foothold
from ..water.quick.trims import ForceBalance, Trim
from ..water.values import ParticleValues
from ..waves.values import WindowValues
from ..waves.wave import Wave
from . import checks, defaults
from .choices import ChoiceValues, board_of, fitted_reach, usual_spacing
from .ride_case import RideCase

SURF_COURANT = 0.9  # The rider's mass keeps the board from ringing, so the step is longer than the paper's.
QUICK_STEP = 0.005  # s
# A board of 8 ft by 22 in or more has a longboard's fin. Small fins cannot steady it on a large wave.
_LONGBOARD_LENGTH = 2.438  # m
_LONGBOARD_WIDTH = 0.558  # m
_ROUND_TIME = 0.02  # s. A whole number of steps makes this time.
_NUDGE = 0.02  # rad. No rider starts in perfect balance, and a model that did would stay in it for ever.
_LASTING = 1.0  # s, over which a target's speed along the crest is averaged.
_MOST_SAMPLES = 2000  # Of a target file's rows, in the search for its greatest speed.
_IN_TRIM = "in trim at the target's start"
_TRIMMED = (
    *("board_y", "board_z", "board_pitch", "board_yaw", "board_vx", "board_roll"),
    *("rider_x", "stance_z", "theta_ref", "theta_max"),
)
CURVED_RULES = {
    "scheme": "delta-plus",
    "slope": "0",
    "height": "from the bed to a board's length over the water",
    "bed_end": "the outlet",
}
SURF_RULES = {
    **CURVED_RULES,
    **dict.fromkeys(_TRIMMED, _IN_TRIM),
    "relax": "0.6, or 0 in quick water",
    "lead_in": "0.4, or all of a shorter relax",
    "timestep": f"{SURF_COURANT:g} hdx dx / sound_speed, or less for viscosity; 0.005 in quick water",
    "dx": "the least of board_width / 8, board_length / 30 and wave_height / 20",
    "sound_speed": "8.8 speed",
    "width": "1.05 board_length",
    "depth": "8 times the default dx",
    "speed": "the wave's, or 7 on a bed",
    "board": "shortboard",
    "board_length": "the board's own",
    "fins": "file for a design with fins; else thruster, or single for a board as large as a longboard",
    "friction": "ittc",
    "board_x": "the target's start",
    "board_roll": f"{_IN_TRIM}, plus {_NUDGE:g}",
    "controller": "surf",
    "rider_mass": "75, or that of rider_weight",
    "stance": "0.36 rider_height",
    "target_z": "the lowest place with a margin of 0.019 for each m of board; SPH may move it",
    "theta_max": f"{_IN_TRIM}, plus 0.02",
}


class SurfCase(RideCase):
    """A case whose rider has a body. Its defaults follow the trims of quick water."""

    has_body = True
    high_courant = SURF_COURANT

    @abstractmethod
    def face(self, parts: Parts) -> Face:
        """The stretch of this ride's wave in which the rider looks for a place."""

    @abstractmethod
    def wave_in_words(self, parts: Parts) -> str:
        """What the rider is on, in a few words that can follow "On"."""

    def check(self, p: ParameterSet) -> None:
        checks.check_stream(p)
        checks.check_board_along(p)
        checks.check_board(p)
        checks.check_water(p)
        checks.check_rider(p, self.has_body)

    def rider_warnings(self, p: ParameterSet) -> Iterator[str]:
        parts = self.select(p)
        face = self.face(parts)
        path = self.path(parts)
        if p.controller in ("paper", "hold"):
            yield f"the controller {p.controller} is made for a rider with no inertia, and may fall; use surf"
        if p.controller != "surf":  # Under surf, a target that cannot be held is refused.
            yield from filter(None, [beyond_the_rider(face, path, p.tf)])
        if p.water == "sph":
            objection = face.objection(path(0.0), round(path.vx(0.0), 9))
            if objection and objection.is_doubt and p.controller == "surf":
                yield f"surf may fall, as it is designed on quick water, and here {objection.cause}"
            _, highest = z_range(path, p.tf)
            limit = parts[WindowValues].outlet - least_room(p.board_length, p.board_width)
            if highest > limit + p.dx:
                yield (
                    f"the target reaches z = {highest:g} m, where the window ends within the board's wake; "
                    f"keep it to {limit:.2f} m or lower"
                )


def z_range(path: TargetPath, tf: float) -> tuple[float, float]:
    """The lowest and the highest z of the target, up to the time `tf`."""
    places = [*path.positions[: bisect.bisect_left(path.times, tf)], path(tf)]
    return min(places), max(places)


def beyond_the_rider(face: Face, path: TargetPath, tf: float) -> str | None:
    """Where the target asks for what no steady ride gives, as far as the formula can know."""
    for z in dict.fromkeys(z_range(path, tf)):
        cause = _why_not_held(face, z, 0.0)
        if cause:
            nearest = sorted(face.open_places(), key=lambda place: abs(place - z))
            offer = f"; the nearest that would do is {nearest[0]:g} m" if nearest else ""
            return f"the target reaches z = {z:g} m, where {cause}{offer}. See `surfsph trim`"
    t, vx = _fastest_lasting(path, tf)
    z = path(t)
    cause = _why_not_held(face, z, vx)
    if cause:
        return (
            f"at {t:g} s the target moves at {vx:.3g} m/s along the crest, and at z = {z:g} m this board can "
            f"hold {face.fastest(z, vx, LEAST_MARGIN):g} m/s at most. Any faster, {cause}"
        )
    return None


def _fastest_lasting(path: TargetPath, tf: float) -> tuple[float, float]:
    """When the target is fastest along x, and its vx. A rider can chase a jump, so only a mean counts."""
    rows = [*path.times[: bisect.bisect_left(path.times, tf)], tf]
    pairs = list(itertools.pairwise(rows))
    times = [(earlier + later) / 2 for earlier, later in pairs[:: len(pairs) // _MOST_SAMPLES + 1]]
    t = max([path.fastest_moment(tf)[0], *times], key=lambda t: abs(round(path.vx(t, span=_LASTING), 9)))
    return t, round(path.vx(t, span=_LASTING), 9)


def _why_not_held(face: Face, z: float, vx: float) -> str | None:
    objection = face.objection(z, vx)
    if objection:
        return None if objection.is_doubt and face.allows_doubts else objection.cause
    if face.model.margin(z, vx) < LEAST_MARGIN:
        return "the rider has almost no drive to spare"
    return None


def create_face(
    parts: Parts,
    wave: Wave,
    span: tuple[float, float],
    if_too_flat: str,
    higher_wave: Callable[[], str] = lambda: "",
) -> Face:
    """The face of this wave for a ride's board and rider.

    `if_too_flat` says what to do about a face that is too flat, unless `higher_wave` has an offer.
    """
    board = board_of(parts)
    physique = parts[PhysiqueValues]

    def too_flat(steepest: float) -> InputError:
        return WaveTooSmall(
            f"the face is too flat or too slow for {physique.rider_mass:g} kg on this board: it slopes by "
            f"{steepest:.1f} degrees at most; {higher_wave() or if_too_flat}"
        )

    density = parts[ParticleValues].rho0
    model = _force_balance(wave, board, physique, parts[FittingValues], density)
    return Face(
        model,
        span,
        board.length,
        board.width,
        too_flat,
        higher_wave,
        foothold=Foothold(board.bottom, parts[StanceValues].stance, physique.rider_height),
        keel=_keel(wave, board, parts[FittingValues]),
        allows_doubts=parts[ChoiceValues].has_particles,
    )


@functools.lru_cache(maxsize=8)
def _keel(wave: Wave, board: Surfboard, fitted: FittingValues) -> Keel:
    return Keel(fin_tips(board, fitted), hull_points(board), wave)


@functools.lru_cache(maxsize=8)
def _force_balance(
    wave: Wave, board: Surfboard, physique: PhysiqueValues, fitted: FittingValues, density: float
) -> ForceBalance:
    """A model remembers its trims, and the defaults, the warnings and the controller all ask for them."""
    fittings = ride_fittings(board, fitted, fitted_reach(board), density)
    return ForceBalance(wave, board, physique, fittings, density)


def equip_the_surfer(values: Worksheet) -> None:
    """The defaults that do not depend on the wave."""
    if values.water == "quick" and values.is_given("timestep"):  # The wave and the trim take a second.
        checks.check_quick_step(values.timestep)
    values.default(scheme="delta-plus")
    defaults.choose_the_wall(values)
    values.default(slope=0.0)
    values.default(relax=0.6 if values.water == "sph" else 0.0)
    values.default(lead_in=min(0.4, values.relax))

    values.default(board="shortboard")
    defaults.size_the_board(values)
    if values.lacks("fins") and design_fins(values[ShapeValues]):
        values.default(fins="file")
    is_large = values.board_length >= _LONGBOARD_LENGTH and values.board_width >= _LONGBOARD_WIDTH
    values.default(fins="single" if is_large or values.board == "longboard" else "thruster")
    defaults.size_the_fins(values)
    values.default(friction="ittc")

    values.default(controller="surf")
    if values.is_given("rider_weight") and values.gravity:
        values.default(rider_mass=rounded(values.rider_weight / values.gravity))
    values.default(rider_mass=defaults.SURFER_MASS)
    if not values.rider_mass > 0:
        raise InputError("on the ocean the rider is a body, and rider_mass must be above 0")
    defaults.weigh_the_rider(values)
    values.default(stance=rounded(0.36 * values.rider_height))


def space_the_particles(values: Worksheet, at_most: float = math.inf) -> float:
    """Give the particles a spacing that suits the board. Returns the usual depth, which is eight of those."""
    spacing = min(usual_spacing(values.board_length, values.board_width), significant(at_most, 3))
    values.default(dx=spacing)
    return rounded(8 * spacing)


def set_the_pace(values: Worksheet) -> None:
    """The defaults that follow the stream's speed and the spacing."""
    values.default(sound_speed=significant(8.8 * values.speed, 2))
    if values.water == "quick":
        values.default(timestep=QUICK_STEP)
    else:
        steps = math.ceil(_ROUND_TIME / defaults.water_step(values, SURF_COURANT) - 1e-9)
        values.default(timestep=rounded(_ROUND_TIME / steps))
    particles = values[ParticleValues]
    least_width = max(1.05 * values.board_length, 3 * particles.coarse_reach + particles.dx)
    values.default(width=defaults.in_whole_cells(least_width, particles))


def aim_at_the_best_place(values: Worksheet, best_place: Callable[[float], float]) -> TargetPath:
    """Give the target its default, and return its path. `best_place` takes a speed along the crest."""
    course = values[CourseValues]
    if values.lacks("target_z"):
        along_crest = TargetValues(target_z=0.0, target_file=values.target_file).path(course, needs_z=False)
        _, vx = along_crest.fastest_moment(math.inf)
        values.default(target_z=best_place(vx))
    return values[TargetValues].path(course, needs_z=False)


def start_in_trim(values: Worksheet, face: Callable[[], Face], path: TargetPath) -> None:
    """Release the board and the rider in their trim at the target's start."""
    values.default(board_x=path.x(0.0))
    if not values.lacks(*_TRIMMED):
        return
    trim = face().start_trim(path)
    values.default(**release_in(trim))
    values.default(stance_z=_tidy(trim.aft))
    values.default(theta_ref=_tidy(trim.pitch))
    values.default(theta_max=_tidy(trim.pitch + 0.02))


def release_in(trim: Trim) -> dict[str, float]:
    """The values that release a board and its rider in this trim."""
    return {
        "board_y": _tidy(trim.y),
        "board_z": _tidy(trim.z),
        "board_vx": _tidy(trim.vx),
        "board_pitch": _tidy(trim.pitch),
        "board_yaw": _tidy(trim.yaw),
        "board_roll": _tidy(trim.roll + _NUDGE),
        "rider_x": _tidy(trim.across),
    }


def _tidy(value: float) -> float:
    """Round to four decimals, with no negative zero."""
    return round(value, 4) + 0.0
