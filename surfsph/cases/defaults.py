"""The steps that the cases of a ride share as they work out their defaults."""

from collections.abc import Callable
from dataclasses import asdict
from math import inf, prod, sqrt

from ..boards.board import design_fins, own_contours
from ..boards.reading import read_board
from ..boards.solid import Solid
from ..boards.values import BOX, LITRE, SHAPED, USUAL_DENSITY, ContourValues, ShapeValues, check_length
from ..config.sets import ParameterSet
from ..config.size import cells, check_fits
from ..config.spec import rounded, significant
from ..config.text import shown
from ..config.values import Parts, declared
from ..config.worksheet import Worksheet
from ..errors import InputError
from ..riders.gains import HoldGainValues
from ..riders.rider import StanceValues
from ..riders.weight_rider import PAPER_WEIGHT
from ..system import share_on_this_machine
from ..water.values import ParticleValues, SphValues
from ..waves.wave import Wave
from .choices import board_of, wall_kind

PAPER_COURANT = 0.5  # sound_speed × timestep / h in the paper.
HIGH_MACH = 0.2  # Above it, the water's density changes by over 4%.
_PAPER_MACH = 0.125
SURFER_MASS = 75.0  # kg
_PAPER_RINGING = 1.35  # As `Wall.ringing_limit`, for the paper's scheme.
_TOWED_RINGING = 1.75  # A towed hull is dry on deck and cannot roll, so it bears a step so much longer.
_BOX_WEIGHT = 0.96 * 9.81  # N, of the paper's board.
_USUAL_FIN_DEPTH = 0.116  # m
_FIN_DEPTHS = {"single": 0.2, "2+1": 0.17}  # m, of the centre fin.
_GYRADII = (0.224, 0.13, 0.187)  # A crouching body's, in pitch, yaw and roll, over its height.


def choose_the_wall(values: Worksheet) -> None:
    """Only ghosts can hold water still at a hull, as viscosity needs. The paper's scheme has only those."""
    if values.scheme == "delta-plus" and values.water == "sph" and not values.viscosity:
        values.default(wall="contact")
    values.default(wall="ghosts")


def size_the_board(values: Worksheet) -> None:
    """Give the board its size, its contours and its density, and the ride its Froude scale."""
    if values.board == "box":  # Its sides are free, in a flume that stays as it is.
        values.default(scale=1.0)
    elif values.lacks("scale"):
        values.default(scale=rounded(_length_that_sets_the_scale(values) / BOX[0]))
    if values.board in SHAPED:
        length, _, _, rocker = SHAPED[values.board]
        values.default(board_rocker=rounded(rocker * values.board_length / length))
    else:
        values.default(board_rocker=0.0)
    if values.lacks("board_width", "board_thickness", *declared(ContourValues)):
        _shape_the_board(values)
    if values.lacks("board_density"):
        density = density_of(values.board_mass, values[ShapeValues]) if values.board_mass else USUAL_DENSITY
        values.default(board_density=density)


def _shape_the_board(values: Worksheet) -> None:
    """The contours are measured before the litres change the thickness, so the litres do not move them."""
    if values.board == "box":
        width = BOX[1] * values.scale
        thickness = BOX[2] * values.scale
    else:
        length, width, thickness, *_ = SHAPED.get(values.board) or _solid(values).size
        width = values.board_length * width / length
        thickness = values.board_length * thickness / length
    values.default(board_width=rounded(width))

    if values.is_given("board_thickness") or not values.board_volume:
        values.default(board_thickness=rounded(thickness))
        shape = values[ShapeValues]
    else:
        others = {name: getattr(values, name) for name in declared(ShapeValues) if name != "board_thickness"}
        shape = ShapeValues(**others, board_thickness=rounded(thickness))
        values.default(board_thickness=rounded(thickness * values.board_volume * LITRE / _volume_of(shape)))
    values.default(**asdict(own_contours(shape)))


def _length_that_sets_the_scale(values: Worksheet) -> float:
    if values.is_given("board_length"):
        check_length(values.board_length)
        return float(values.board_length)
    if values.board in SHAPED:
        return SHAPED[values.board][0]
    return _solid(values).metres(values.board_units)


def _solid(values: Worksheet | ShapeValues) -> Solid:
    return read_board(values.board, values.board_nose, values.board_deck)


def density_of(mass: float, shape: ShapeValues) -> float:
    """The density that gives a board this mass."""
    return rounded(mass / _volume_of(shape))


def _volume_of(shape: ShapeValues) -> float:
    volume = shape.board_length * shape.board_width * shape.board_thickness
    if not shape.is_box:
        solid = _solid(shape)
        volume *= solid.volume / prod(solid.size)
    return volume


def size_the_fins(values: Worksheet) -> None:
    fin_set = values.fins
    if values.fins == "file":
        fins = design_fins(values[ShapeValues])
        if not fins:
            raise InputError(
                f"fins is file, but {shown(values.board)} is not a .brd or .s3dx design with fins; "
                "give thruster, quad, twin, single, 2+1 or none"
            )
        if len(fins) == 1:
            fin_set = "single"
        deepest = max(fin.depth for fin in fins)
        if deepest:
            values.default(fin_depth=rounded(deepest * values.board_length / _solid(values).size[0]))
    full_size = _FIN_DEPTHS.get(fin_set, _USUAL_FIN_DEPTH)
    values.default(fin_depth=rounded(full_size * min(1.0, values.board_length / 1.5)))


def check_water_fits(values: Worksheet, length: float, depth: float) -> None:
    """Refuse a window of this size that would not fit in memory, before any default fills the board."""
    layers = depth / values[ParticleValues].coarse_dx if values.water == "sph" else 1
    count = layers * values.width * length / values[ParticleValues].coarse_dx ** 2
    check_fits(count * share_on_this_machine(), f"dx {values.dx:g} m", "raise dx or make the flume smaller")


def fastest_in_a_flume(values: Worksheet | ParameterSet) -> float:
    """The greatest speed to expect of the water: that of the stream, or of its fall off the bed."""
    return float(max(values.speed, sqrt(2 * values.gravity * values.depth)))


def keep_the_water_stiff(values: Worksheet) -> None:
    """Take the paper's speed of sound, unless the stream is so fast that it would squeeze such water."""
    sound_speed = declared(SphValues)["sound_speed"].scaled(values.scale)
    fastest = fastest_in_a_flume(values)
    if fastest > HIGH_MACH * sound_speed:
        sound_speed = significant(fastest / _PAPER_MACH, 3)
    values.default(sound_speed=sound_speed)


def stand_on_the_board(values: Worksheet) -> None:
    """The paper's feet are at the two ends of its box, and so must come closer on a shorter one."""
    stance = declared(StanceValues)["stance"].scaled(values.scale)
    values.default(stance=min(stance, values.board_length))


def weigh_the_rider(values: Worksheet) -> None:
    if values.rider_mass:
        values.default(rider_weight=rounded(values.rider_mass * values.gravity))
    else:
        values.default(rider_weight=rounded(PAPER_WEIGHT * values.scale**3))
    mass = values.rider_mass or SURFER_MASS
    inertia = [significant(mass * (radius * values.rider_height) ** 2, 3) for radius in _GYRADII]
    values.default(rider_inertia=inertia)


def tune_the_gains(values: Worksheet) -> None:
    """The paper's rider has no inertia, so a board that is light for its rider gains more from each radian.

    The gains are lowered until the position loop's gain is that of the paper's box.
    """
    if not values.lacks("mu", "hold_position"):
        return
    factor = 1.0
    if values.board != "box" and values.gravity:
        board_weight = board_of(values).properties.mass * values.gravity
        for_box = 1 + PAPER_WEIGHT / _BOX_WEIGHT
        factor = min(1.0, significant(for_box / (1 + values.rider_weight / board_weight), 3))
    gains = declared(HoldGainValues)["hold_position"].scaled(values.scale)
    values.default(mu=rounded(5 / factor))
    values.default(hold_position=[rounded(factor * gain) for gain in gains])


def aim_at_the_papers_target(values: Worksheet) -> None:
    """A rocker drags, so a board with one needs the steeper face further from the crest."""
    if values.lacks("target_z"):
        rocker = 0.0 if values.board == "box" else board_of(values).rocker / values.scale
        values.default(target_z=rounded(round(-0.2 - 1.5 * rocker, 2) * values.scale))


def place_the_ballast(values: Worksheet) -> None:
    values.default(tow_lcg=rounded(0.4 * values.board_length))
    values.default(tow_vcg=rounded(values.board_thickness / 2))
    values.default(tow_gyradius=rounded(values.board_length / 4))


def leave_out_the_carriage(values: Worksheet) -> None:
    """A ride's parameters have a value for every key, those that only a tow reads included."""
    place_the_ballast(values)
    values.default(tow_draft=0.0)


def enclose_the_wave(values: Worksheet, wave: Wave) -> None:
    """Give a window on a curved bed its height. Its bed runs to the outlet."""
    inlet = values.window_z - values.length / 2
    outlet = values.window_z + values.length / 2
    if values.lacks("height"):
        lowest, highest = wave.extent(inlet, outlet, values.depth, values.width)
        values.default(height=round(highest - lowest + values.board_length, 3))
    values.default(bed_end=rounded(outlet))


def in_whole_cells(size: float, particles: ParticleValues) -> float:
    """The nearest size that is a whole number of the coarsest cells."""
    return rounded(particles.coarse_dx * cells(size, particles.coarse_dx))


def water_step(values: Worksheet, courant: float) -> float:
    """The longest step that sound and viscosity allow."""
    h = values.hdx * values.dx
    step = courant * h / values.sound_speed
    if values.viscosity > 0:
        step = min(step, 0.125 * h * h / values.viscosity)  # Morris, Fox and Zhu (1997).
        if values.scheme == "delta-plus":
            step = min(step, 0.04 * h * h / values.viscosity)
    return float(step)


def choose_the_step(
    values: Worksheet, courant: float, board_layers: Callable[[Parts], float], is_towed: bool = False
) -> None:
    """Take that step, or a shorter one for a board that rings on the water faster than the water itself does.

    `board_layers` is the case's method of that name.
    """
    if not values.lacks("timestep"):
        return
    step = water_step(values, courant)
    if values.scheme == "delta-plus":
        limit = wall_kind(values.scheme, values.wall).ringing_limit(values.hdx)
    elif values.board != "box":
        limit = _PAPER_RINGING
    else:
        limit = inf  # The paper's box has the paper's step.
    if is_towed:
        limit *= _TOWED_RINGING
    ringing_step = limit * board_layers(values) ** 0.5 * values.dx / values.sound_speed
    values.default(timestep=rounded(min(step, ringing_step)))
