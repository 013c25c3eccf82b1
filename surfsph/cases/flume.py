"""The ride of Septiawan (2018): a light rider on a standing wave, where a stream climbs a sloping bed."""

from collections.abc import Iterator

from ..config.sets import ParameterSet
from ..config.size import cells
from ..config.spec import rounded
from ..config.values import ONLY_SETS_DEFAULTS, Parts, Selection
from ..config.worksheet import Worksheet
from ..errors import InputError
from ..waves.stream import FlatStream, SlopeValues
from ..waves.values import StreamValues, WindowValues
from . import checks, defaults
from .choices import ScaleValues
from .paper_rider import paper_rider_warnings
from .ride_case import RideCase

WIDE_BOARD = 1 / 3  # The share of the flume's width beyond which a board holds the stream back.
NEAR_FLOODING = 0.25  # Critical depths between the bed's end and the furthest end at which the wave stands.


class FlumeCase(RideCase):
    """`bed_end` is the z at which the bed ends, at the paper's scale."""

    def __init__(self, preset: str, bed_end: float) -> None:
        super().__init__(preset)
        self._bed_end = bed_end

    def work_out(self, values: Worksheet) -> None:
        defaults.size_the_board(values)
        defaults.size_the_fins(values)
        values.default(bed_end=rounded(self._bed_end * values.scale))
        defaults.weigh_the_rider(values)
        defaults.aim_at_the_papers_target(values)
        defaults.tune_the_gains(values)
        defaults.choose_the_step(values, defaults.PAPER_COURANT, self.board_layers)
        defaults.leave_out_the_carriage(values)

    def check(self, p: ParameterSet) -> None:
        checks.check_flat_bed(p)
        checks.check_stream(p)
        checks.check_bed_ends_inside(p)
        checks.check_board_height(p)
        checks.check_board_along(p)
        checks.check_board_starts_inside_seam(p)
        checks.check_board(p)
        checks.check_water(p)
        checks.check_rider(p, self.has_body)
        is_level_throughout = not p.slope and p.bed_end == p.length / 2
        if p.held and is_level_throughout and (p.scheme, p.wall) == ("delta-plus", "contact"):
            raise InputError("a board that is held in a level stream with --wall contact needs --preset tow")

    def select_wave(self, parts: Selection) -> None:
        parts.take(SlopeValues)
        parts.mark_idle(ONLY_SETS_DEFAULTS, "preset")

    def wave(self, parts: Parts) -> FlatStream:
        return FlatStream(
            parts[WindowValues], parts[StreamValues], parts[SlopeValues], parts[ScaleValues].scale
        )

    def wave_warnings(self, p: ParameterSet) -> Iterator[str]:
        presets_end = rounded(self._bed_end * p.scale)
        if self is not DEFAULT and p.bed_end != presets_end:
            yield f"bed_end is set to {p.bed_end:g} m, which overrides the preset's {presets_end:g} m"
        simulated_depth = p.depth if p.refine else cells(p.depth, p.dx) * p.dx
        climb = self.wave(self.select(p)).climb(simulated_depth)
        if climb is None:
            return
        only_just_climbs = p.bed_end > climb.furthest_end - NEAR_FLOODING * climb.critical_depth
        if p.bed_end > climb.furthest_end:
            yield (
                f"the flume will probably flood: the bed rises {climb.rise:.2f} m, and the stream has the "
                f"energy to climb {climb.spare_energy:.2f} m; bring bed_end below "
                f"{climb.furthest_end:.2f} m, raise speed or lower slope"
            )
        elif only_just_climbs and p.board_width > WIDE_BOARD * p.width:
            yield (
                f"the flume may flood slowly: the stream only just climbs the bed, and the board blocks "
                f"{p.board_width / p.width:.0%} of its width; raise width or lower bed_end"
            )

    def rider_warnings(self, p: ParameterSet) -> Iterator[str]:
        crossing_time = p.length / p.speed
        if p.relax < crossing_time:
            yield (
                f"the wave will not have formed at release: relax is {p.relax:g} s, "
                f"and the stream takes {crossing_time:.2g} s to cross the flume"
            )
        yield from paper_rider_warnings(p, self.select(p))


# The printed bed rises further than the stream can climb, so the default ends it sooner.
DEFAULT = FlumeCase("default", bed_end=0.10)
AS_PRINTED = FlumeCase("as-printed", bed_end=0.56)
