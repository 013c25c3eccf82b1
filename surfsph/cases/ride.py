"""A ride or a tow as the runner knows it, and its scene."""

from collections.abc import Collection, Mapping
from typing import Any

from ..backends import Serial
from ..control import Controller, Feet
from ..errors import InputError
from .case_run import Announcement, CaseRun, LogSoFar
from .controllers import create_controller
from .parameters import Parameters, case_of
from .review import plan_text, review
from .ride_scene import RideScene
from .size import count_particles
from .surf_scene import build_surf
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

    def announce(self, typed: Collection[str] | None) -> Announcement:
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
    scene = build_surf(case, parts, controller, backend)
    scene.reads_all = reads_all
    return scene
