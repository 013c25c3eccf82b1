"""The validation cases by name, and their parameters."""

from dataclasses import dataclass

from ..config.spec import parameter
from ..parameters.sets import ParameterSet
from .case import Case, SteppingSection
from .channel import Channel
from .dam_break import DamBreak, WallPressure
from .floating import Archimedes, FloatingBox, LightBox
from .sphere import Sphere
from .still_water import StillWater
from .taylor_green import Edac, TaylorGreen

CASES: dict[str, type[Case]] = {
    "still-water": StillWater,
    "archimedes": Archimedes,
    "floating-box": FloatingBox,
    "light-box": LightBox,
    "taylor-green": TaylorGreen,
    "channel": Channel,
    "dam-break": DamBreak,
    "wall-pressure": WallPressure,
    "sphere": Sphere,
}
_WITH_RIVALS = CASES | {"edac": Edac}
_COARSEST = "the coarsest of the case", lambda p: p.case_type.resolutions[0]


@dataclass(frozen=True, kw_only=True)
class CaseSection:
    """Case"""

    name: str = parameter("still-water", "the case", choices=tuple(_WITH_RIVALS))
    resolution: int = parameter(0, "particles on the case's length", at_least=1, follows=_COARSEST)
    scheme: str = parameter("delta-plus", "SPH scheme", choices=("delta-plus", "paper"))
    tf: float = parameter(
        0.0, "length of the run", "s", above=0, follows=("the case's own", lambda p: p.case_type(p).tf)
    )
    snapshot_interval: float = parameter(
        0.0, "0 for no snapshots", "s", at_least=0, follows=("tf / 20", lambda p: p.tf / 20)
    )


@dataclass(frozen=True, kw_only=True)
class ValidationParameters(SteppingSection, CaseSection, ParameterSet):
    wall = "ghosts"  # The bodies float or lie under water.

    @property
    def case_type(self) -> type[Case]:
        return _WITH_RIVALS[self.name]
