"""The ride of Septiawan (2018): a light rider on a standing wave, where a stream climbs a sloping bed."""

from collections.abc import Iterator

from ..config.sets import ParameterSet, given_values
from ..config.size import cells
from ..config.spec import rounded, significant
from ..config.values import ONLY_SETS_DEFAULTS, Parts, Selection, declared
from ..config.worksheet import Worksheet
from ..errors import InputError
from ..model.timing import TimingValues
from ..waves.stream import FlatStream, SlopeValues
from ..waves.values import StreamValues, WindowValues
from . import checks, defaults
from .choices import ScaleValues
from .ride_case import RideCase

WIDE_BOARD = 1 / 3  # The share of the flume's width beyond which a board holds the stream back.
NEAR_FLOODING = 0.25  # Critical depths between the bed's end and the furthest end at which the wave stands.
_CROSSINGS = 2.3  # So many times the paper's stream crosses its flume before release.


class FlumeCase(RideCase):
    """`bed_end` is the z at which the bed ends, at the paper's scale."""

    def __init__(self, preset: str, bed_end: float) -> None:
        super().__init__(preset)
        self._bed_end = bed_end

    def work_out(self, values: Worksheet) -> None:
        defaults.choose_the_wall(values)
        defaults.size_the_board(values)
        if values.board != "box":  # No default needs the box's particles.
            defaults.check_water_fits(values, values.length, values.depth)
        defaults.size_the_fins(values)
        values.default(bed_end=rounded(self._bed_end * values.scale))
        defaults.keep_the_water_stiff(values)
        _let_the_wave_form(values)
        defaults.stand_on_the_board(values)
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

    def select_wave(self, parts: Selection) -> None:
        parts.take(SlopeValues)
        parts.mark_idle(ONLY_SETS_DEFAULTS, "preset")

    def wave(self, parts: Parts) -> FlatStream:
        return FlatStream(
            parts[WindowValues], parts[StreamValues], parts[SlopeValues], parts[ScaleValues].scale
        )

    def refuse_doubts(self, p: ParameterSet) -> None:
        super().refuse_doubts(p)
        is_one_layer = checks.is_lattice_box(p) and cells(p.board_thickness, p.dx) < 2
        if is_one_layer and "dx" not in given_values(p):
            raise InputError(
                f"water would pass through a box {p.board_thickness:g} m thick at the default spacing of "
                f"{p.dx:g} m; give --dx {p.board_thickness / 2:g}"
            )

    def wave_warnings(self, p: ParameterSet) -> Iterator[str]:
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


def _let_the_wave_form(values: Worksheet) -> None:
    """The paper's time before release is too short for a stream that is much slower, or much longer."""
    relax = declared(TimingValues)["relax"].scaled(values.scale)
    crossing_time = values.length / values.speed
    if relax < crossing_time:
        relax = significant(_CROSSINGS * crossing_time, 2)
    values.default(relax=relax)


# The printed bed rises further than the stream can climb, so the default ends it sooner.
DEFAULT = FlumeCase("default", bed_end=0.10)
AS_PRINTED = FlumeCase("as-printed", bed_end=0.56)
