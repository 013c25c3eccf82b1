"""A real surfer on a wave that travels over a sea. The window moves with the wave, about the target."""

import functools
from collections.abc import Callable

from ..config.sets import ParameterSet
from ..config.values import Parts, Selection
from ..config.worksheet import Worksheet
from ..errors import InputError
from ..water.quick.face import LEAST_MARGIN, Face
from ..waves.ocean import SwellValues
from ..waves.sea import SeaValues, TravellingWave
from ..waves.values import StreamValues
from . import checks, defaults, surfing
from .choices import ChoiceValues
from .layer import check_layer, lay_out_the_window, place_with_draft, place_with_room

_OFFERED_MARGIN = 2 * LEAST_MARGIN  # A wave that is offered to a user has a place with this margin.


class OceanCase(surfing.SurfCase):
    """`sea` is the class of the values that define this preset's wave."""

    rules_in_words = surfing.SURF_RULES | {
        "depth": "8 times the default dx; more for deep fins, and less near the crest",
        "length": "2.5 board_length and the target's travel, or less near the crest",
        "window_z": "ends the window 1.15 board_length past the target, or sooner near the crest",
    }

    def __init__(self, preset: str, sea: type[SeaValues]) -> None:
        super().__init__(preset)
        self.own_parts = (sea,)
        self._sea = sea

    def work_out(self, values: Worksheet) -> None:
        surfing.equip_the_surfer(values)
        sea = values[self._sea]
        usual_depth = surfing.space_the_particles(values, at_most=sea.height / 20)
        wave = _solved(sea, values.gravity)
        values.default(speed=round(wave.celerity, 3))
        surfing.set_the_pace(values)
        least_length = values.board_length if values.lacks("length") else values.length
        least_depth = usual_depth if values.lacks("depth") else values.depth
        defaults.check_water_fits(values, least_length, least_depth)

        def face() -> Face:
            return _face_of(values, sea)

        def best_place(vx: float) -> float:
            z = face().default_target(vx)
            if values.water == "quick":
                return z
            z = place_with_draft(values, face(), z, vx)
            return place_with_room(values, face(), z, vx, usual_depth)

        path = surfing.aim_at_the_best_place(values, best_place)
        surfing.start_in_trim(values, face, path)
        if values.lacks("depth", "length", "window_z"):
            lay_out_the_window(values, wave, path, usual_depth)
        defaults.enclose_the_wave(values, wave)
        defaults.tune_the_gains(values)
        defaults.leave_out_the_carriage(values)

    def check(self, p: ParameterSet) -> None:
        checks.check_curved_bed(p, "an ocean wave")
        super().check(p)
        if p.water == "quick" and _solved(self._sea.of(p), p.gravity).varies_along_x:
            raise InputError("quick water needs a wave that is the same all along its crest; use --water sph")

    def select_wave(self, parts: Selection) -> None:
        parts.take(self._sea)
        if parts[ChoiceValues].water == "quick":
            parts.mark_idle("the ocean's wave has its own speed", "speed")

    def wave(self, parts: Parts) -> TravellingWave:
        return _solved(parts[self._sea], parts[StreamValues].gravity)

    def face(self, parts: Parts) -> Face:
        return _face_of(parts, parts[self._sea])

    def wave_in_words(self, parts: Parts) -> str:
        return parts[self._sea].describe_briefly()

    def refuse_doubts(self, p: ParameterSet) -> None:
        super().refuse_doubts(p)
        if p.water == "quick":  # It has no layer, and no use for speed.
            return
        parts = self.select(p)
        wave = self.wave(parts)
        if abs(p.speed / wave.celerity - 1) > 0.02:
            raise InputError(
                f"speed {p.speed:g} m/s does not change the ocean's wave, which travels at "
                f"{wave.celerity:.3g} m/s; leave speed out, and set wave_period or sea_depth"
            )
        check_layer(parts, wave, self.path(parts))

    def describe(self, p: ParameterSet) -> str:
        return f"{p.rider_mass:g} kg on a board of {p.board_length:.3g} m, on {self._sea.of(p).describe()}."


@functools.lru_cache(maxsize=64)
def _solved(sea: SeaValues, gravity: float) -> TravellingWave:
    """The defaults, the warnings and the scene share one wave, and so also share its trims."""
    return sea.solve(gravity)


def _face_of(parts: Parts, sea: SeaValues) -> Face:
    gravity = parts[StreamValues].gravity

    def can_be_ridden(other: SeaValues) -> bool:
        try:
            return _bare_face(parts, other).has_open_place(_OFFERED_MARGIN)
        except InputError:
            return False

    return _bare_face(parts, sea, lambda: sea.higher_wave(gravity, can_be_ridden))


def _bare_face(parts: Parts, sea: SeaValues, higher_wave: Callable[[], str] = lambda: "") -> Face:
    wave = _solved(sea, parts[StreamValues].gravity)
    span = (wave.grid[0], wave.grid[-1])
    return surfing.create_face(parts, wave, span, "make the wave higher and its sea deeper", higher_wave)


OCEAN = OceanCase("ocean", SwellValues)
