"""A river wave or a wave pool: a stream over a bed from a file, under the paper's rider or a real surfer."""

import math
from pathlib import Path

from ..config.sets import ParameterSet
from ..config.spec import rounded
from ..config.values import ONLY_SETS_DEFAULTS, Parts, Selection, declared
from ..config.worksheet import Worksheet
from ..errors import InputError
from ..riders.gains import PitchValues
from ..water.quick.face import Face
from ..waves.bed import Bed, read_bed
from ..waves.ocean import SwellValues
from ..waves.river import RiverValues, RiverWave, river_wave
from ..waves.values import StreamValues, WindowValues
from . import checks, defaults, surfing
from .ride_case import RideCase

_WAVE_IN_WORDS = "a bed from a file"
_SURF_SPEED = 7.0  # m/s, of the stream under a real surfer.
_SPEED_STEP = 0.25  # m/s. A speed that is offered to a user is a multiple of this.
_BED_RULES = {"length": "that of the bed", "window_z": "starts the window where the bed starts"}
_PAPER_PITCHES = {name: declared(PitchValues)[name].default for name in ("theta_ref", "theta_max")}


class RiverCase(RideCase):
    """The paper's rider, on a bed from a file."""

    rules_in_words = {
        **surfing.CURVED_RULES,
        **_BED_RULES,
        "target_z": "where the surface is steepest, with the whole board over the bed",
        "board_z": "target_z",
        "board_y": "on the surface",
        "board_pitch": "that of the surface",
        **{name: f"{pitch:g} from the surface at the target" for name, pitch in _PAPER_PITCHES.items()},
    }

    def work_out(self, values: Worksheet) -> None:
        values.default(scheme="delta-plus")
        defaults.choose_the_wall(values)
        values.default(slope=0.0)
        defaults.size_the_board(values)
        defaults.stand_on_the_board(values)
        defaults.size_the_fins(values)
        wave = _lay_the_window_on_the_bed(values)
        defaults.check_water_fits(values, values.length, values.depth)
        defaults.enclose_the_wave(values, wave)

        section = wave.section
        inlet = values.window_z - values.length / 2
        clearance = min(0.6 * values.board_length, values.length / 2)
        places = [inlet + clearance + (values.length - 2 * clearance) * k / 50 for k in range(51)]
        values.default(target_z=round(max(places, key=section.slope), 3))
        values.default(board_z=values.target_z)
        values.default(board_y=round(section.surface(values.board_z) + values.board_thickness / 2, 4))
        values.default(board_pitch=round(math.atan(section.slope(values.board_z)), 4))
        # The paper's pitches count from its sloping bed, and here from the level.
        tilt = math.atan(section.slope(values.target_z))
        values.default(theta_ref=round(_PAPER_PITCHES["theta_ref"] + tilt, 4))
        values.default(theta_max=round(_PAPER_PITCHES["theta_max"] + tilt, 4))

        defaults.weigh_the_rider(values)
        defaults.tune_the_gains(values)
        defaults.keep_the_water_stiff(values)
        defaults.choose_the_step(values, defaults.PAPER_COURANT, self.board_layers)
        defaults.leave_out_the_carriage(values)

    def check(self, p: ParameterSet) -> None:
        checks.check_curved_bed(p, _WAVE_IN_WORDS)
        checks.check_stream(p)
        checks.check_board_along(p)
        checks.check_board_starts_inside_seam(p)
        checks.check_board(p)
        checks.check_water(p)
        checks.check_rider(p, self.has_body)

    def refuse_doubts(self, p: ParameterSet) -> None:
        _check_stream_crosses_window(self.select(p))
        super().refuse_doubts(p)

    def select_wave(self, parts: Selection) -> None:
        _select_bed(parts)
        parts.mark_idle(ONLY_SETS_DEFAULTS, "preset")

    def wave(self, parts: Parts) -> RiverWave:
        return _wave_of(parts)


class RiverSurfCase(surfing.SurfCase):
    """A real surfer, on a bed from a file."""

    rules_in_words = surfing.SURF_RULES | _BED_RULES

    def work_out(self, values: Worksheet) -> None:
        surfing.equip_the_surfer(values)
        values.default(depth=surfing.space_the_particles(values))
        values.default(speed=_SURF_SPEED)
        surfing.set_the_pace(values)
        wave = _lay_the_window_on_the_bed(values)
        defaults.check_water_fits(values, values.length, values.depth)
        defaults.enclose_the_wave(values, wave)

        def face() -> Face:
            _check_stream_crosses_window(values)  # Or the face would be blamed.
            return self.face(values)

        path = surfing.aim_at_the_best_place(values, lambda vx: face().default_target(vx))
        surfing.start_in_trim(values, face, path)
        defaults.tune_the_gains(values)
        defaults.leave_out_the_carriage(values)

    def check(self, p: ParameterSet) -> None:
        checks.check_curved_bed(p, _WAVE_IN_WORDS)
        super().check(p)

    def refuse_doubts(self, p: ParameterSet) -> None:
        _check_stream_crosses_window(self.select(p))
        super().refuse_doubts(p)

    def select_wave(self, parts: Selection) -> None:
        _select_bed(parts)

    def wave(self, parts: Parts) -> RiverWave:
        return _wave_of(parts)

    def face(self, parts: Parts) -> Face:
        window = parts[WindowValues]
        span = (window.inlet, window.outlet)
        return surfing.create_face(parts, self.wave(parts), span, "make the bed steeper or raise speed")

    def wave_in_words(self, parts: Parts) -> str:
        return "this bed"

    def describe(self, p: ParameterSet) -> str:
        return (
            f"{p.rider_mass:g} kg on a board of {p.board_length:.3g} m, on the bed {Path(p.bed_file).name}."
        )


def _lay_the_window_on_the_bed(values: Worksheet) -> RiverWave:
    """Give the window its length and its place, and return the wave that stands in it."""
    bed = read_bed(values.bed_file)
    values.default(length=rounded(bed.z[-1] - bed.z[0]))
    values.default(window_z=rounded(bed.z[0] + values.length / 2))
    inlet = values.window_z - values.length / 2
    return river_wave(bed, inlet, values.depth, values.speed, values.gravity)


def _check_stream_crosses_window(parts: Parts) -> None:
    """Refuse a window that is longer than the bed, or a bed that the stream cannot climb."""
    window = parts[WindowValues]
    stream = parts[StreamValues]
    bed = read_bed(parts[RiverValues].bed_file)
    wave = _wave_of(parts)
    inlet = window.inlet
    outlet = window.outlet
    if inlet < wave.grid[0] or outlet > wave.grid[-1]:
        raise InputError(
            f"the window has z from {inlet:g} to {outlet:g} m, and the bed file only from {bed.z[0]:g} to "
            f"{bed.z[-1]:g} m; add rows to the file, or leave length and window_z out"
        )
    if wave.choke < outlet:
        # The stream would break there and back up to the inlet, which goes on forcing water in.
        speed = _speed_that_climbs(bed, window, stream)
        raise InputError(
            f"a stream {window.depth:g} m deep at {stream.speed:g} m/s has not the energy to climb the bed "
            f"beyond z = {wave.choke:.2f} m, so it would flood; lower the bed there, "
            f"or give --speed {speed:g}"
        )


def _speed_that_climbs(bed: Bed, window: WindowValues, stream: StreamValues) -> float:
    """Bisect for the least speed at which the stream reaches the outlet, and add a tenth to spare."""

    def chokes(speed: float) -> bool:
        return RiverWave(bed, window.inlet, window.depth, speed, stream.gravity).choke < window.outlet

    slow = stream.speed
    fast = 2 * slow
    while chokes(fast):
        fast *= 2
    while fast - slow > _SPEED_STEP / 2:
        middle = (slow + fast) / 2
        if chokes(middle):
            slow = middle
        else:
            fast = middle
    return _SPEED_STEP * math.ceil(1.1 * fast / _SPEED_STEP)


def _select_bed(parts: Selection) -> None:
    parts.take(RiverValues)
    parts.mark_idle("the wave stands on a bed from a file", SwellValues)


def _wave_of(parts: Parts) -> RiverWave:
    window = parts[WindowValues]
    stream = parts[StreamValues]
    bed = read_bed(parts[RiverValues].bed_file)
    return river_wave(bed, window.inlet, window.depth, stream.speed, stream.gravity)
