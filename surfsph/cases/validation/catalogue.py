"""The validation cases by name. A new one needs a line here."""

from .added_mass import AddedMass
from .channel import Channel
from .dam_break import DamBreak, WallPressure
from .experiments import EelSwim, Experiment, Fridsma, Plate, Wedge
from .floating import Archimedes, FloatingBox, LightBox, SunkBoard
from .known_flow import KnownFlow
from .sphere import Sphere
from .still_water import StillWater
from .taylor_green import Edac, TaylorGreen

FLOWS: dict[str, type[KnownFlow]] = {
    "still-water": StillWater,
    "archimedes": Archimedes,
    "floating-box": FloatingBox,
    "light-box": LightBox,
    "sunk-board": SunkBoard,
    "added-mass": AddedMass,
    "taylor-green": TaylorGreen,
    "channel": Channel,
    "dam-break": DamBreak,
    "wall-pressure": WallPressure,
    "sphere": Sphere,
}
# A rival runs only to set the limit of another flow.
FLOWS_AND_RIVALS = FLOWS | {"edac": Edac}
EXPERIMENTS: dict[str, Experiment] = {
    "wedge": Wedge(),
    "plate": Plate(),
    "fridsma": Fridsma(),
    "eel": EelSwim(),
}
EVERY_CASE: dict[str, type[KnownFlow] | Experiment] = {**FLOWS, **EXPERIMENTS}


def usual_resolution(name: str) -> int:
    """The resolution at which a case runs unless others are asked for."""
    if name in EXPERIMENTS:
        return EXPERIMENTS[name].usual_resolution
    _, middle, _ = FLOWS[name].resolutions
    return middle
