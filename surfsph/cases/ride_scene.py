"""The scene of any ride or tow, and the SPH water that both are built with."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..backends import Serial
from ..boards.board import Surfboard
from ..boards.survey import Survey
from ..config.values import Parts
from ..errors import InputError
from ..model.scene import Scene
from ..model.timing import TimingValues
from ..postproc import hull as hull_file
from ..postproc import wave as wave_file
from ..riders.board_body import BoardBody
from ..riders.fittings import Fitting
from ..water.flooding import FloodWatch
from ..water.flume import Flume
from ..water.flume_water import FlumeStepping
from ..water.interface import Water
from ..water.layouts.layout import Layout, SphLayout
from ..water.refinement import Refiner
from ..water.schemes import delta_plus_scheme, paper_scheme
from ..water.values import PaperTermValues, SphValues
from ..water.walls import Obstacle
from ..waves.stream import FlatStream
from ..waves.values import StreamValues
from .choices import ChoiceValues, ScaleValues, wall_kind
from .columns import COLUMNS, TORQUE_COLUMNS


class RideScene(Scene):
    """A board on a wave.

    Attributes:
        layout: makes the particles, and has the wave and its window.
        columns: those of the log.
        distances: by the name of each figure of the summary, the two columns whose mean distance it is.
        reads_all: whether the controller may read any of the parameters.
    """

    body: BoardBody

    def __init__(
        self,
        timing: TimingValues,
        water: Water,
        body: BoardBody,
        fittings: Sequence[Fitting],
        *,
        board: Surfboard,
        layout: Layout,
        is_held: bool,
    ) -> None:
        super().__init__(timing, water, body, fittings)
        self.board = board
        self.layout = layout
        self.reads_all = False
        self.distances = {"mean_position_error": ("z", "target_z")}
        columns = list(COLUMNS)
        if is_held:
            columns += TORQUE_COLUMNS
        columns += body.columns
        if fittings:
            for part in ("hull", *(fitting.name for fitting in fittings)):
                columns += [f"{part}_fx", f"{part}_fy", f"{part}_fz"]
        self.columns = (*columns, *water.columns)

    def scenery(self) -> dict[str, str]:
        """What a picture needs besides the snapshots: the text of each file, by its name in the folder."""
        files = {}
        if self.board.mesh:
            files[hull_file.NAME] = hull_file.format_hull(Survey(self.board.mesh).rings())
        wave = self.layout.wave
        if not isinstance(wave, FlatStream):  # The paper's wave forms only in the particles.
            section = wave.section
            bed = wave.bed(0.0, section.z, self.layout.window)
            speed = np.hypot(*section.surface_flow[:2])
            profile = wave_file.Profile(section.z, section.y, bed, wave.floor(0.0, section.z), speed)
            files[wave_file.NAME] = wave_file.format_profile(profile)
        return files


def create_flume(parts: Parts, layout: SphLayout, board: Surfboard, layers: float, backend: Serial) -> Flume:
    """The flume of this layout, with the wall that the values choose. Raises InputError.

    `layers` is as `RideCase.board_layers` gives it.
    """
    choices = parts[ChoiceValues]
    particles = layout.particles
    timestep = parts[TimingValues].timestep
    period = layout.window.width
    obstacle = Obstacle(
        array="board",
        water=particles.levels[-1],
        points=board.points,
        spacing=particles.dx,
        distances=lambda: board.distances(particles.reach),
        period=period,
        layers=layers,
    )
    wall = wall_kind(choices.scheme, choices.wall)(obstacle, timestep)
    refiner = None
    if particles.refine:
        if backend.where:
            raise InputError(
                f"refine is refused {backend.where}: particles split only in one process, on the CPU"
            )
        refiner = Refiner(particles, board, period, parts[StreamValues].speed, timestep)
    return Flume(layout, wall, backend, refiner)


def stepping_of(parts: Parts, flume: Flume) -> FlumeStepping:
    """The scheme that the values choose, and the clock by which it steps this flume."""
    timing = parts[TimingValues]
    create_scheme: Callable[[], Any]
    pair_passes = 2
    if PaperTermValues in parts:
        create_scheme = partial(paper_scheme, flume.layout, parts[SphValues], parts[PaperTermValues])
        if parts[PaperTermValues].shepard_every:
            pair_passes = 3
    else:
        create_scheme = partial(delta_plus_scheme, flume.layout, parts[SphValues], flume.wall)
    return FlumeStepping(
        create_scheme=create_scheme,
        pair_passes=pair_passes,
        flood_watch=FloodWatch(parts[ScaleValues].scale, timing.timestep, flume.layout.wave.flood_advice),
        timestep=timing.timestep,
        tf=timing.tf,
    )
