"""Rides the start of a ride in quick water under `surf`, to see whether the rider stays up."""

from types import SimpleNamespace
from typing import NamedTuple, cast

from ..backends import Serial
from ..config.sets import ParameterSet, specs_of
from ..errors import ControllerError
from ..model.scene import GOING
from ..water.interface import Computing
from ..water.quick.water import QuickWater
from .controllers import create_surf
from .surf_scene import build_surf
from .surfing import QUICK_STEP, SurfCase, release_in

DURATION = 3.0  # s
_DURATION_IF_SKIMMING = 10.0  # s. A hull that has begun to skip may take long to throw its rider.
_LOOK_INTERVAL = 0.04  # s, between the looks at the hull's draft.
_SHORTEST_STEP = 0.001  # s. A shorter one changes nothing but the time that a rehearsal takes.


class Mishap(NamedTuple):
    """How a rehearsal ended early. `is_doubt` is for one that left the domain of quick water."""

    message: str
    is_doubt: bool


def rehearse(case: SurfCase, p: ParameterSet) -> Mishap | None:
    """Start in the trim at the target, whatever start the user chose, and ride for `DURATION`.

    In quick water, with the default start, these are the first steps of the ride itself.
    """
    parts = case.select(p)
    face = case.face(parts)
    path = case.path(parts)
    values = {name: getattr(p, name) for name in specs_of(type(p))}
    values |= release_in(face.start_trim(path))
    values |= {"board_x": path.x(0.0), "water": "quick", "tf": DURATION, "relax": 0.0, "lead_in": 0.0}
    values["timestep"] = max(p.timestep, _SHORTEST_STEP) if p.water == "quick" else QUICK_STEP
    parts = case.select(cast(ParameterSet, SimpleNamespace(**values)))

    has_skimmed = False
    try:
        scene = build_surf(case, parts, create_surf(case, parts), Serial())
        scene.water.start(scene.couple, Computing("fast", double=False, threads=1))
        scene.settle()
        steps_between_looks = scene.timing.steps_in(_LOOK_INTERVAL)
        end = scene.end_count
        while scene.status in GOING and scene.count < end:
            scene.advance(min(steps_between_looks, end - scene.count))
            if not has_skimmed and face.model.skims(scene.body.pose):
                has_skimmed = True
                end = scene.timing.steps_in(_DURATION_IF_SKIMMING)
    except ControllerError:  # Riccati's equation has no solution.
        return Mishap("No move of the rider's mass can steady the board.", is_doubt=False)

    if scene.status == "completed":
        return None
    if has_skimmed:
        cause = "The hull had begun to skip, which only --water sph can follow."
        return Mishap(f"{scene.message} {cause}", is_doubt=True)
    assert isinstance(scene.water, QuickWater)
    has_left_domain = not scene.body.lost() and scene.water.domain.judge_pose(scene.body.pose)
    return Mishap(scene.message, bool(has_left_domain))
