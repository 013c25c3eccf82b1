"""Builds the scene of a ride from the parts that its case has selected."""

from collections.abc import Collection, Mapping
from typing import Any

from ..backends import Serial
from ..boards.board import Surfboard
from ..config.values import Parts
from ..control import Controller, Feet
from ..errors import InputError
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
from .case_run import Announcement, CaseRun, LogSoFar
from .choices import ChoiceValues, board_of, fittings_of
from .controllers import create_controller
from .parameters import Parameters, case_of
from .review import plan_text, review
from .ride_case import RideCase
from .ride_scene import RideScene, create_flume, stepping_of
from .size import count_particles
from .tow.case import TowCase
from .tow.scene import build_tow
from .user_controller import takes_parameters


class RideRun(CaseRun):
    """One ride or tow. The arguments are those of `build_ride`."""

    scene: RideScene
    blank_figures = {"mean_position_error": None, "wave": None, "wave_from_cache": False, "water": None}

    def __init__(self, p: Parameters, controller: Controller | None, backend: Serial) -> None:
        self.scene = build_ride(p, controller, backend)
        self.columns = self.scene.columns
        self.distances = self.scene.distances
        self._p = p
        self._controller_name = None if controller is None else type(controller).__name__

    def announce(self, typed: Collection[str]) -> Announcement:
        size = review(self._p, typed, self.scene.reads_all)
        return Announcement(plan_text(self._p, size, self._controller_name), size.warnings)

    def particles(self) -> float:
        return count_particles(self._p)

    def scenery(self) -> dict[str, str]:
        return self.scene.scenery()

    def figures(self, log: LogSoFar) -> dict[str, Any]:
        return log.mean_distances() | self.scene.water.figures()

    def verdict(self, summary: Mapping[str, Any]) -> str:
        error = summary["mean_position_error"]
        if error is None or self._p.held:
            return ""
        along_crest = summary.get("mean_error_x")
        if along_crest is None:
            return f" Mean position error {error:.4f} m."
        return f" Mean position error {error:.4f} m, and {along_crest:.4f} m along the crest."


def build_ride(
    p: Parameters, controller: Controller | None = None, backend: Serial | None = None
) -> RideScene:
    """The scene of these parameters, with no particles yet. Raises InputError.

    `controller` is an object that rides in place of the one that `p` names. `backend` is where the
    particles will live, which is this process unless it is given.
    """
    case = case_of(p)
    parts = case.select(p)
    backend = backend or Serial()
    if isinstance(case, TowCase):
        if controller is not None:
            raise InputError("a tow has no rider, so it takes no controller")
        riders_columns = Feet(0.5)._asdict() | {"target_z": p.target_z, "target_x": p.target_x}
        return build_tow(case, parts, riders_columns, backend)
    if p.water == "quick" and backend.where:
        raise InputError(
            f"quick water is refused {backend.where}: it is a formula, with no particles to compute"
        )
    if controller is None:
        controller = create_controller(p)
        reads_all = takes_parameters(type(controller))
    else:
        reads_all = True  # The object may have been made from any of the parameters.
    scene = _build_surf(case, parts, controller, backend)
    scene.reads_all = reads_all
    return scene


def _build_surf(case: RideCase, parts: Parts, controller: Controller, backend: Serial) -> RideScene:
    choices = parts[ChoiceValues]
    timing = parts[TimingValues]
    wave = case.wave(parts)
    board = board_of(parts)
    fittings = fittings_of(parts)
    followers = Followers(board.points, probe_points(fittings))
    surfer = Surfer(_create_rider(parts, board, wave), controller, case.path(parts), timing.timestep)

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
