"""A run's clock: how long it lasts, in what steps, and how often it is saved."""

from dataclasses import dataclass

from ..config.spec import parameter
from ..config.values import Values
from ..errors import InputError

MOST_STEPS = 2**31 - 1
_SLACK = 1 + 1e-9  # A run of exactly one step is not refused for its rounding.


@dataclass(frozen=True, kw_only=True)
class TimingValues(Values):
    """The water runs alone for `relax`. The body is released at t = 0, and the run ends at `tf`."""

    section = "Run"

    tf: float = parameter(10.0, "length of the ride after release", "s", above=0)
    timestep: float = parameter(
        0.0005,
        "time step",
        "s",
        above=0,
        shapes_wave=True,
        follows="0.5 hdx dx / sound_speed; less for viscosity or a light board",
    )
    relax: float = parameter(
        1.5,
        "time for which the water runs before release; the default is longer for a slow or long stream",
        "s",
        at_least=0,
        shapes_wave=True,
        froude=0.5,
    )
    lead_in: float = parameter(
        0.0, "the last part of relax, with the board held in the water", "s", at_least=0, shapes_wave=True
    )

    def __post_init__(self) -> None:
        if self.tf * _SLACK < self.timestep:
            raise InputError(f"tf {self.tf:g} s is shorter than one time step, {self.timestep:g} s")
        steps = (self.tf + self.relax) / self.timestep
        if steps > MOST_STEPS:
            raise InputError(
                f"tf {self.tf:g} s and relax {self.relax:g} s need {steps:.3g} steps of "
                f"{self.timestep:g} s, and the limit is {MOST_STEPS:,}"
            )
        if self.lead_in > self.relax:
            raise InputError(f"lead_in {self.lead_in:g} s must be within relax, {self.relax:g} s")

    @property
    def steps_before(self) -> int:
        """The steps before release."""
        return round(self.relax / self.timestep)

    @property
    def steps_after(self) -> int:
        """The steps after release."""
        return max(1, round(self.tf / self.timestep))

    @property
    def steps(self) -> int:
        return self.steps_before + self.steps_after

    def steps_in(self, interval: float) -> int:
        """The steps between events that come at this interval, or 0 if the interval is 0."""
        return max(1, round(interval / self.timestep)) if interval else 0


@dataclass(frozen=True, kw_only=True)
class SavingValues(Values):
    section = "Run"

    snapshot_interval: float = parameter(0.1, "simulated time between snapshots; 0 for none", "s", at_least=0)
    checkpoint_interval: float = parameter(1.0, "simulated time between checkpoints", "s", above=0)
