"""What the case of a board on a wave must answer, and the choice of parts that most such cases share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping

from ..boards.values import BUILT_IN, ContourValues, DensityValues, ShapeValues, SizingValues
from ..config.sets import ParameterSet
from ..config.values import ONLY_SETS_DEFAULTS, Parts, Selection, Values
from ..config.worksheet import Worksheet
from ..model.timing import SavingValues, TimingValues
from ..riders.body_rider import FootworkValues, PhysiqueValues
from ..riders.fittings import FittingValues
from ..riders.gains import HoldGainValues, PaperGainValues, PitchValues
from ..riders.release import ReleaseValues
from ..riders.rider import StanceValues
from ..riders.target import CourseValues, TargetPath, TargetValues
from ..riders.weight_rider import WeightValues
from ..water.values import NO_PARTICLES, PaperTermValues, ParticleValues, SphValues
from ..waves.values import StreamValues, WindowValues
from ..waves.wave import Wave
from .choices import ChoiceValues, ScaleValues, board_of
from .defaults import fastest_in_a_flume
from .paper_rider import refuse_hopeless_rider

RIDER_PARTS = (WeightValues, PhysiqueValues, StanceValues, FootworkValues, TargetValues, CourseValues)
GAIN_PARTS = (PaperGainValues, PitchValues, HoldGainValues)
_BOX_STAYS = "the box keeps its shape; `surfsph board box -o box.stl` writes one that can be changed"
_GAINS_OF = {"paper": (PaperGainValues, PitchValues), "hold": (HoldGainValues, PitchValues)}


class RideCase(ABC):
    """One preset of `surfsph ride`. Where a method takes `p`, that has all of a ride's values.

    Attributes:
        own_parts: the classes of values that this case adds to the ride's parameters.
        rules_in_words: for the manual and for messages, the defaults that differ from the declared ones.
        has_body: whether the rider is a body with mass, and not the paper's weight.
        high_courant: the Courant number above which a time step is warned of.
    """

    own_parts: tuple[type[Values], ...] = ()
    rules_in_words: Mapping[str, str] = {}
    has_body = False
    high_courant = 0.6

    def __init__(self, preset: str) -> None:
        self.preset = preset

    @abstractmethod
    def work_out(self, values: Worksheet) -> None:
        """Give each value that follows others its default. Raises InputError."""

    @abstractmethod
    def check(self, p: ParameterSet) -> None:
        """Refuse values that do not go together."""

    @abstractmethod
    def select_wave(self, parts: Selection) -> None:
        """Take the parts that define this case's wave."""

    @abstractmethod
    def wave(self, parts: Parts) -> Wave: ...

    def refuse_doubts(self, p: ParameterSet) -> None:
        """Refuse a new ride that cannot give what the user wants. A stored one is spared."""
        if not (self.has_body or p.held):
            refuse_hopeless_rider(p, self.select(p))

    def wave_warnings(self, p: ParameterSet) -> Iterator[str]:
        """What is likely to go wrong with the water, whatever rides on it."""
        yield from ()

    def rider_warnings(self, p: ParameterSet) -> Iterator[str]:
        """What is likely to go wrong for the rider of a board that is free."""
        yield from ()

    def fastest_water(self, p: ParameterSet) -> float:
        """The greatest speed to expect of the water."""
        return fastest_in_a_flume(p)

    def describe(self, p: ParameterSet) -> str:
        """A sentence on the scene for the run's plan, if there is more to say than the preset does."""
        return ""

    def select(self, p: ParameterSet, reads_all: bool = False) -> Selection:
        """The parts of this ride's scene. `reads_all` is for a controller that may read any gain."""
        parts = select_basics(p)
        parts.take(DensityValues)
        if p.held:
            _explain_held_board(parts)
        self.select_wave(parts)
        self._select_rider(parts)
        self._select_gains(parts, reads_all)
        return parts

    def _select_rider(self, parts: Selection) -> None:
        choices = parts[ChoiceValues]
        parts.take(StanceValues, TargetValues, CourseValues)
        if self.has_body:
            parts.take(PhysiqueValues, FootworkValues)
        else:
            parts.mark_idle(ONLY_SETS_DEFAULTS, "rider_mass")
        if choices.held or not self.has_body:
            parts.take(WeightValues)

    def _select_gains(self, parts: Selection, reads_all: bool) -> None:
        controller = parts[ChoiceValues].controller
        taken = GAIN_PARTS if reads_all else _GAINS_OF.get(controller, ())
        parts.take(*taken)
        cause = f"the controller is {controller.rpartition(':')[2]}"
        parts.mark_idle(cause, *(part for part in GAIN_PARTS if part not in taken))
        # With a body, the error along the crest is a result whoever rides, and the stance bears the rider.
        if not (reads_all or self.has_body):
            if controller in ("paper", "none"):
                parts.mark_idle(f"{cause}, which does not steer", CourseValues)
            if controller == "none":
                parts.mark_idle(f"{cause}, which shifts no weight", StanceValues)
        has_sines = PitchValues in parts and parts[PitchValues].excite
        if controller in _GAINS_OF and not has_sines:  # A user's controller may have its own use for a seed.
            parts.mark_idle("excite is 0", "excite_seed")
        # The scale sets the times of `hold`, of policies and of the exciting sines.
        if controller in ("paper", "surf", "none") and not has_sines:
            parts.mark_idle(ONLY_SETS_DEFAULTS, ScaleValues)

    def path(self, parts: Parts) -> TargetPath:
        """The target. Raises InputError if a target file leaves the window."""
        window = parts[WindowValues]
        return parts[TargetValues].path(
            parts[CourseValues], not self.has_body, half_length=window.length / 2, middle=window.window_z
        )

    def board_layers(self, parts: Parts) -> float:
        """How many layers of water on its bottom are as hard to shake as the board with its load."""
        if parts[ChoiceValues].held:
            return math.inf
        shape = parts[ShapeValues]
        particles = parts[ParticleValues]
        if self.has_body:
            return parts[PhysiqueValues].rider_mass / layer_mass(shape, particles)
        thickness = shape.board_thickness if shape.is_box else board_of(parts).ringing_thickness
        return float(parts[DensityValues].board_density / particles.rho0 * thickness / particles.dx)


def layer_mass(shape: ShapeValues, particles: ParticleValues) -> float:
    """The mass of one layer of particles under a board's length and width."""
    return particles.rho0 * shape.board_length * shape.board_width * particles.dx


def select_basics(p: ParameterSet) -> Selection:
    """The parts that every ride and every tow has: a clock, a window on a stream, a board, and water."""
    parts = Selection(p)
    parts.take(ChoiceValues, ScaleValues, TimingValues, SavingValues)
    parts.take(WindowValues, StreamValues)
    parts.take(ShapeValues, ContourValues, FittingValues, ReleaseValues)
    if p.board == "box":
        parts.mark_idle(_BOX_STAYS, ContourValues)
    if p.board in BUILT_IN:
        parts.mark_idle(f"the {p.board} is not read from a file", "board_units")
    parts.take(ParticleValues)
    if p.water == "quick":
        # Of the particles, it needs only the spacing at which the board is filled and the wave is shown.
        parts.mark_idle(NO_PARTICLES, PaperTermValues, "wall", "refine", "width", "relax", "lead_in")
        parts.mark_idle(NO_PARTICLES, "hdx", "kernel")
    elif p.scheme == "paper":
        parts.take(SphValues, PaperTermValues)
        parts.mark_idle("the paper's scheme has only ghosts", "wall")
    else:
        parts.take(SphValues)
    return parts


def _explain_held_board(parts: Selection) -> None:
    """The rider of a held board still shifts the feet, for the log, but that moves nothing."""
    cause = "the board is held"
    parts.mark_idle(cause, *RIDER_PARTS, *GAIN_PARTS, DensityValues, "board_vx", "board_mass")
    if parts[ChoiceValues].controller in ("paper", "hold", "surf", "trained"):
        parts.mark_idle(cause, "controller")
    parts.mark_idle(ONLY_SETS_DEFAULTS, ScaleValues, SizingValues)
