"""A real surfer on a wave that travels over a sea. The window moves with the wave, about the target."""

import functools

import numpy as np

from ..config.sets import ParameterSet
from ..config.values import Parts, Selection
from ..config.worksheet import Worksheet
from ..errors import InputError
from ..riders.fittings import FittingValues
from ..riders.keel import fin_tips, hull_points
from ..riders.release import ReleaseValues
from ..water.quick.face import AHEAD, BEHIND, LEAST_MARGIN, Face
from ..water.values import ParticleValues
from ..waves.ocean import SwellValues
from ..waves.sea import SeaValues, TravellingWave
from ..waves.values import StreamValues, WindowValues
from . import checks, defaults, surfing
from .choices import ChoiceValues, board_of


class OceanCase(surfing.SurfCase):
    """`sea` is the class of the values that define this preset's wave."""

    rules_in_words = surfing.SURF_RULES | {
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
        surfing.space_the_particles(values, at_most=sea.height / 20)
        wave = _solved(sea, values.gravity)
        values.default(speed=round(wave.celerity, 3))
        surfing.set_the_pace(values)
        least_length = values.board_length if values.lacks("length") else values.length
        defaults.check_water_fits(values, least_length)

        def face() -> Face:
            return _face_of(values, sea, values.depth)

        path = surfing.aim_at_the_best_place(values, face)
        if values.lacks("length", "window_z"):
            # The window ends short of where the layer would turn subcritical.
            inlet = min(path.positions) - AHEAD * values.board_length
            outlet = max(path.positions) + BEHIND * values.board_length
            outlet = min(outlet, wave.supercritical_until(inlet, values.depth))
            values.default(length=defaults.in_whole_cells(outlet - inlet, values[ParticleValues]))
            values.default(window_z=round(outlet - values.length / 2, 3))
        defaults.enclose_the_wave(values, wave)
        surfing.start_in_trim(values, face, path)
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
        return _face_of(parts, parts[self._sea], parts[WindowValues].depth)

    def wave_in_words(self, parts: Parts) -> str:
        return parts[self._sea].describe_briefly()

    def refuse_doubts(self, p: ParameterSet) -> None:
        super().refuse_doubts(p)
        if p.water == "quick":  # It has no layer, and no use for speed.
            return
        parts = self.select(p)
        wave = self.wave(parts)
        window = parts[WindowValues]
        end = wave.supercritical_until(window.inlet, window.depth)
        if window.outlet > end + 2 * p.dx:
            raise InputError(
                f"the window ends at z = {window.outlet:.2f} m, so near the crest that the water would back "
                f"up; end it by z = {end:.2f} m, or leave length and window_z out"
            )
        if abs(p.speed / wave.celerity - 1) > 0.02:
            raise InputError(
                f"speed {p.speed:g} m/s does not change the ocean's wave, which travels at "
                f"{wave.celerity:.3g} m/s; leave speed out, and set wave_period or sea_depth"
            )
        _check_layer_holds_board(parts, wave)

    def describe(self, p: ParameterSet) -> str:
        return f"{p.rider_mass:g} kg on a board of {p.board_length:.3g} m, on {self._sea.of(p).describe()}."


def _check_layer_holds_board(parts: Parts, wave: TravellingWave) -> None:
    """A fin that reached under the simulated layer would meet no water there."""
    board = board_of(parts)
    window = parts[WindowValues]
    pose = parts[ReleaseValues].pose()
    on_board = np.vstack([fin_tips(board, parts[FittingValues]), hull_points(board)])
    x, y, z = (on_board @ np.reshape(pose.rotation, (3, 3)).T + pose.centre).T
    too_deep = float(np.max(wave.bed(x, z, window) - y))
    if too_deep > 0:
        raise InputError(
            f"the board or a fin reaches {too_deep:.2g} m under the simulated layer of water; raise depth to "
            f"{window.depth + 2 * too_deep + 0.01:.2f} m or more"
        )


@functools.lru_cache(maxsize=16)
def _solved(sea: SeaValues, gravity: float) -> TravellingWave:
    """The defaults, the warnings and the scene share one wave, and so also share its trims."""
    return sea.solve(gravity)


def _face_of(parts: Parts, sea: SeaValues, depth: float) -> Face:
    gravity = parts[StreamValues].gravity

    def can_be_ridden(other: SeaValues) -> bool:
        try:
            _, margin = _face_of(parts, other, depth).best_place(0.0)
        except InputError:
            return False
        return margin >= 1.2 * LEAST_MARGIN

    wave = _solved(sea, gravity)
    return surfing.create_face(parts, wave, wave.face, depth, lambda: sea.remedy(gravity, can_be_ridden))


OCEAN = OceanCase("ocean", SwellValues)
