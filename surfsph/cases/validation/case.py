"""One run of a flow with a known answer: its values, their defaults, and its scene."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial

from ...config.effects import refuse_idle
from ...config.sets import ParameterSet
from ...config.spec import parameter
from ...config.values import Parts, Selection, Values
from ...config.worksheet import Worksheet
from ...model.timing import TimingValues
from ..case_run import Announcement, CaseRun
from ..still_tank import stepping
from ..still_tank.discretisation import DeltaPlusDiscretisation, PaperDiscretisation
from ..still_tank.stepping import IntegratorValues, KernelValues, StepValues
from .catalogue import FLOWS_AND_RIVALS
from .known_flow import Discretise, KnownFlow

SCHEMES = ("delta-plus", "paper")
SNAPSHOT_INTERVALS = 20  # In a run that has snapshots.


@dataclass(frozen=True, kw_only=True)
class KnownFlowValues(Values):
    """Which flow runs, how finely, and under which scheme."""

    section = "Case"

    name: str = parameter("still-water", "the case", choices=tuple(FLOWS_AND_RIVALS))
    resolution: int = parameter(
        0, "particles on the case's length", at_least=1, follows="the coarsest of the case"
    )
    scheme: str = parameter("delta-plus", "SPH scheme", choices=SCHEMES)


@dataclass(frozen=True, kw_only=True)
class ValidationTimeValues(Values):
    """How long the flow runs, and how often it is shown."""

    section = "Case"

    tf: float = parameter(0.0, "length of the run", "s", above=0, follows="the case's own")
    snapshot_interval: float = parameter(0.0, "0 for no snapshots", "s", at_least=0, follows="tf / 20")


class ValidationParameters(ParameterSet):
    """Everything that defines one run of a flow with a known answer."""

    parts = (KnownFlowValues, ValidationTimeValues, IntegratorValues, KernelValues, StepValues)
    # There is nothing to wait for before t = 0.
    relax = 0.0
    lead_in = 0.0

    @classmethod
    def work_out(cls, values: Worksheet) -> None:
        flow_kind = FLOWS_AND_RIVALS[values.name]
        values.default(resolution=flow_kind.resolutions[0])
        values.default(tf=flow_kind.tf)
        values.default(snapshot_interval=values.tf / SNAPSHOT_INTERVALS)
        stepping.divide_into_steps(values, _known_flow(values).longest_step())

    def select(self) -> Selection:
        parts = Selection(self)
        parts.take(KnownFlowValues, ValidationTimeValues, KernelValues, StepValues)
        if self.scheme == "delta-plus":
            parts.take(IntegratorValues)
        return parts

    def check_size(self) -> None:
        flow = _known_flow(self.select())
        stepping.check_memory(flow.estimated_count(), flow.dx, self.scheme)

    def idle(self, reads_all: bool = False) -> dict[str, str]:
        return self.select().idle(self.parts)


def _known_flow(parts: Parts) -> KnownFlow:
    chosen = parts[KnownFlowValues]
    kernel = parts[KernelValues].kernel
    discretise: Discretise
    if chosen.scheme == "delta-plus":
        integrator = parts[IntegratorValues].integrator
        discretise = partial(DeltaPlusDiscretisation, kernel=kernel, integrator=integrator)
    else:
        discretise = partial(PaperDiscretisation, kernel=kernel)
    return FLOWS_AND_RIVALS[chosen.name](chosen.resolution, discretise)


class ValidationRun(CaseRun):
    """One run of a `flow`, which gives its findings once the run has ended."""

    def __init__(self, p: ValidationParameters) -> None:
        self.flow = _known_flow(p.select())
        self.scene = self.flow.build_scene(TimingValues.of(p))
        self.columns = self.flow.columns
        self._p = p

    def announce(self, typed: Collection[str] | None) -> Announcement:
        p = self._p
        size = stepping.size_in_words(self.particles(), self.flow.dx, self.scene.timing)
        warnings = refuse_idle(p, typed)
        return Announcement(f"The case {p.name} at resolution {p.resolution}.\n{size}", warnings)

    def particles(self) -> float:
        return self.flow.estimated_count()
