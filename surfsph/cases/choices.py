"""The values that choose between kinds of part, and the small parts that follow from a ride's values."""

from dataclasses import dataclass

from ..boards.board import Surfboard, load_board
from ..boards.values import USUAL_DENSITY, ContourValues, DensityValues, ShapeValues
from ..config.decode import error_at
from ..config.spec import parameter, significant
from ..config.text import shown, suggestion
from ..config.values import Parts, Values
from ..errors import InputError
from ..riders.fittings import Fitting, FittingValues, ride_fittings
from ..water.values import ParticleValues
from ..water.walls import WALL_HELP, WALLS, GhostWall, Wall

CONTROLLERS = ("paper", "hold", "surf", "trained", "none")


def is_policy_file(controller: str) -> bool:
    return controller.lower().endswith(".npz")


def split_controller(controller: str) -> tuple[str, str]:
    """The file and the class of FILE.py:Class. A built-in controller has no file, and a policy no class."""
    if is_policy_file(controller):
        return controller, ""
    file, _, name = controller.rpartition(":")
    return file, name


def _clean_controller(text: str) -> str:
    if text.strip().lower() in CONTROLLERS:
        return text.strip().lower()
    file, name = split_controller(text)
    if is_policy_file(text) or (file.endswith(".py") and name.isidentifier()):
        return text
    raise InputError(
        f"controller must be {', '.join(CONTROLLERS)}, POLICY.npz or FILE.py:Class, "
        f"not {shown(text)}{suggestion(text, CONTROLLERS)}"
    )


@dataclass(frozen=True, kw_only=True)
class ChoiceValues(Values):
    section = "Run"

    scheme: str = parameter("paper", "SPH scheme", choices=("paper", "delta-plus"), shapes_wave=True)
    water: str = parameter(
        "sph",
        "sph, or quick for a strip model of the forces",
        choices=("sph", "quick"),
        shapes_wave=True,
        section="Water",
    )
    wall: str = parameter(
        "ghosts",
        WALL_HELP,
        choices=tuple(WALLS),
        follows="contact for delta-plus particles with no viscosity; else ghosts",
        shapes_wave=True,
        section="Water",
    )
    held: bool = parameter(
        False,
        "keep the board still and log its torque; delta-plus water starts hydrostatic",
        shapes_wave=True,
        section="Board",
    )
    omit_foil: bool = parameter(
        False, "file: go on without the forces of its hydrofoil, which no water here feels", section="Board"
    )
    accept_board: bool = parameter(
        False,
        "file: take it as it is read, though it has other boards, wrong stated sizes or stray fin boxes",
        section="Board",
    )
    controller: str = parameter(
        "paper",
        "who shifts the weight: paper, hold, surf, trained, none, POLICY.npz or FILE.py:Class",
        clean=_clean_controller,
        file_in=lambda controller: split_controller(controller)[0],
        section="Rider",
    )

    @property
    def has_particles(self) -> bool:
        """Whether the water is computed from particles. Quick water is a formula."""
        return self.water == "sph"


@dataclass(frozen=True, kw_only=True)
class ScaleValues(Values):
    section = "Board"

    scale: float = parameter(
        1.0,
        "Froude scale of the defaults; times grow by its root",
        at_least=1e-3,
        at_most=1e3,
        follows="1 for the box; the length of another board over 0.8 m",
    )


def wall_kind(scheme: str, wall: str) -> type[Wall]:
    """The kind of wall that these two values give. The paper's scheme has only ghosts."""
    return GhostWall if scheme == "paper" else WALLS[wall]


def board_of(parts: Parts) -> Surfboard:
    """The board of a ride. A carriage does not feel the board's own mass, so a tow has no density.

    Every ride, trim and tow gets its board here, so this is where a doubtful one or a hydrofoil is refused.
    """
    density = parts[DensityValues].board_density if DensityValues in parts else USUAL_DENSITY
    particles = parts[ParticleValues]
    choices = parts[ChoiceValues]
    must_keep_water_out = choices.has_particles and wall_kind(choices.scheme, choices.wall).is_of_particles
    reach = particles.reach if must_keep_water_out else None
    board = load_board(parts[ShapeValues], density, particles.dx, reach, parts[ContourValues])
    doubt = board.solid.doubt if board.solid else ""
    if not doubt and board.fin_sets.doubt and parts[FittingValues].fins == "file":
        doubt = board.fin_sets.doubt
    if doubt and not choices.accept_board:
        raise error_at(parts[ShapeValues].board, None, doubt)
    if board.has_foil and not choices.omit_foil:
        raise error_at(
            parts[ShapeValues].board,
            None,
            "the board has a hydrofoil, whose lift is not modelled, so any result would be that of a planing "
            "board; for the hull alone, give --omit-foil",
        )
    return board


def fittings_of(parts: Parts) -> list[Fitting]:
    particles = parts[ParticleValues]
    board = board_of(parts)
    reach = particles.reach if parts[ChoiceValues].has_particles else fitted_reach(board)
    return ride_fittings(board, parts[FittingValues], reach, particles.rho0)


def usual_spacing(board_length: float, board_width: float) -> float:
    """That of the particles under a real surfer's board, on a wave that does not need a finer one."""
    return significant(min(board_width / 8, board_length / 30), 3)


def fitted_reach(board: Surfboard) -> float:
    """The kernel's reach in the SPH runs that quick water is fitted to. Its fins sense the flow by it."""
    return ParticleValues(dx=usual_spacing(board.length, board.width)).reach
