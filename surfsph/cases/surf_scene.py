"""Builds the board, the rider and the water of a ride from the parts that its case has selected."""

from ..backends import Serial
from ..boards.board import Surfboard
from ..config.values import Parts
from ..control import Controller
from ..model.timing import TimingValues
from ..riders.body_rider import BodyRider, FootworkValues, PhysiqueValues
from ..riders.fittings import probe_points
from ..riders.release import ReleaseValues
from ..riders.rider import Rider, StanceValues
from ..riders.surfer import Surfer
from ..riders.weight_rider import HeldRider, WeightRider, WeightValues
from ..water.flume_water import FlumeWater
from ..water.interface import Water
from ..water.layouts.curved import CurvedLayout
from ..water.layouts.flat import FlumeLayout, HydrostaticLayout, RunOnLayout
from ..water.layouts.layout import Followers, Layout, SphLayout
from ..water.quick.display import SurfaceLayout
from ..water.quick.water import QuickWater
from ..water.values import ParticleValues, SphValues
from ..waves.stream import FlatStream
from ..waves.values import StreamValues, WindowValues
from ..waves.wave import Wave
from .choices import ChoiceValues, board_of, fittings_of
from .grounding import keel_of
from .ride_case import RideCase
from .ride_scene import RideScene, create_flume, stepping_of


def build_surf(case: RideCase, parts: Parts, controller: Controller, backend: Serial) -> RideScene:
    """The scene of a ride that is no tow, with no particles yet. Raises InputError."""
    choices = parts[ChoiceValues]
    timing = parts[TimingValues]
    wave = case.wave(parts)
    board = board_of(parts)
    fittings = fittings_of(parts)
    followers = Followers(board.points, probe_points(fittings))
    rider = _create_rider(parts, board, wave)
    surfer = Surfer(rider, controller, case.path(parts), wave, timing.timestep, keel_of(parts, wave))

    layout: Layout
    water: Water
    if choices.water == "quick":
        layout = SurfaceLayout(wave, parts[WindowValues], parts[ParticleValues], followers)
        water = QuickWater(layout, board, surfer, fittings, timestep=timing.timestep, tf=timing.tf)
    else:
        layout = _create_layout(parts, wave, followers)
        flume = create_flume(parts, layout, board, case.board_layers(parts), backend)
        water = FlumeWater(flume, stepping_of(parts, flume))

    scene = RideScene(timing, water, surfer, fittings, board=board, layout=layout, is_held=choices.held)
    if case.has_body:
        scene.distances["mean_error_x"] = ("x", "target_x")
    return scene


def _create_rider(parts: Parts, board: Surfboard, wave: Wave) -> Rider:
    release = parts[ReleaseValues]
    stance = parts[StanceValues].stance
    timestep = parts[TimingValues].timestep
    if WeightValues not in parts:
        return BodyRider(
            board,
            release.pose(),
            physique=parts[PhysiqueValues],
            footwork=parts[FootworkValues],
            stance=stance,
            gravity=wave.gravity,
            timestep=timestep,
        )
    is_held = parts[ChoiceValues].held
    kind = HeldRider if is_held else WeightRider
    return kind(
        board,
        release.still_pose() if is_held else release.pose(),
        weight=parts[WeightValues].rider_weight,
        stance=stance,
        gravity=wave.gravity,
        down=wave.down,
        timestep=timestep,
    )


def _create_layout(parts: Parts, wave: Wave, followers: Followers) -> SphLayout:
    choices = parts[ChoiceValues]
    window = parts[WindowValues]
    particles = parts[ParticleValues]
    sound_speed = parts[SphValues].sound_speed
    if not isinstance(wave, FlatStream):
        return CurvedLayout(wave, window, particles, followers, sound_speed, parts[StreamValues].speed)
    kind = FlumeLayout
    if choices.held:
        kind = HydrostaticLayout if choices.scheme == "delta-plus" else RunOnLayout
    return kind(wave, window, particles, followers, sound_speed)
