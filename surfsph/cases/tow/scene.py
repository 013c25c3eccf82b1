"""Builds the scene of a tow: a tank, a board with a probe on each panel of its bottom, and a carriage."""

from collections.abc import Mapping

from ...backends import Serial
from ...config.values import Parts
from ...model.timing import TimingValues
from ...riders.carriage import BallastValues, FixedCarriage, FreeCarriage
from ...riders.fittings import FittingValues, create_fins, fine_skin, fit, probe_points
from ...riders.release import ReleaseValues
from ...riders.wetted import WettedPart
from ...water.layouts.flat import TankLayout
from ...water.layouts.layout import Followers
from ...water.tank_water import TankWater
from ...water.values import ParticleValues, SphValues
from ...waves.values import WindowValues
from ..choices import board_of
from ..ride_scene import RideScene, create_flume, stepping_of
from .case import TowCase


def build_tow(case: TowCase, parts: Parts, riders_columns: Mapping[str, float], backend: Serial) -> RideScene:
    """`riders_columns` has the constant values of the log's columns that only a rider would change."""
    timing = parts[TimingValues]
    particles = parts[ParticleValues]
    fitted = parts[FittingValues]
    wave = case.wave(parts)
    board = board_of(parts)

    wetted: dict[str, WettedPart] = {}
    if fitted.fins != "none":
        wetted["fins"] = create_fins(board, fitted, particles.reach, particles.rho0)
    # The skin's probes measure the wetted area and the pressure, even where it has no friction.
    wetted["friction"] = fine_skin(board, particles.rho0)
    probed = fit(wetted)
    *fins, skin = probed
    loading = fins if fitted.friction == "none" else probed

    followers = Followers(board.points, probe_points(probed))
    layout = TankLayout(wave, parts[WindowValues], particles, followers, parts[SphValues].sound_speed)
    flume = create_flume(parts, layout, board, case.board_layers(parts), backend)
    water = TankWater(
        flume,
        stepping_of(parts, flume),
        bottom=board.bottom,
        skin=skin.sensors,
        speed=wave.speed,
        settled_count=timing.steps_before + timing.steps_after // 2,
    )

    pose = parts[ReleaseValues].still_pose()
    ballast = parts[BallastValues]
    carriage: FixedCarriage
    if ballast.tow_mass:
        carriage = FreeCarriage(
            board, pose, riders_columns, ballast=ballast, gravity=wave.gravity, timestep=timing.timestep
        )
    else:
        carriage = FixedCarriage(board, pose, riders_columns)
    return RideScene(timing, water, carriage, loading, board=board, layout=layout, is_held=True)
