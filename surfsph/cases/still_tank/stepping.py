"""The parameters that say how a drop or a validation case is stepped, and the size of such a run."""

import math
from dataclasses import dataclass

from ...config.size import check_fits
from ...config.spec import parameter
from ...config.values import Values
from ...config.worksheet import Worksheet
from ...model.timing import TimingValues
from ...water.values import KERNEL_RADII

_CHECKPOINTS = 10  # In a run.


@dataclass(frozen=True, kw_only=True)
class IntegratorValues(Values):
    section = "Run"
    left_out = "the paper's scheme has its own leapfrog"

    integrator: str = parameter("verlet", "integrator of delta-plus", choices=("verlet", "rk4"))


@dataclass(frozen=True, kw_only=True)
class KernelValues(Values):
    section = "Run"

    kernel: str = parameter("auto", "smoothing kernel; auto is the scheme's", choices=("auto", *KERNEL_RADII))


@dataclass(frozen=True, kw_only=True)
class StepValues(Values):
    section = "Run"

    timestep: float = parameter(
        0.0, "time step", "s", above=0, follows="the longest stable one that divides tf"
    )
    checkpoint_interval: float = parameter(
        0.0, "simulated time between checkpoints", "s", above=0, follows=f"tf / {_CHECKPOINTS}"
    )


def divide_into_steps(values: Worksheet, longest_step: float) -> None:
    """Give the `StepValues` their defaults. `tf` must be known."""
    steps = math.ceil(values.tf / longest_step)
    values.default(timestep=values.tf / steps)
    values.default(checkpoint_interval=values.tf / _CHECKPOINTS)


def check_memory(particles: float, dx: float, scheme: str) -> None:
    """Refuse a run whose particles would not fit in memory."""
    check_fits(particles, f"a spacing of {dx:.3g} m", "choose a coarser one", scheme)


def size_in_words(particles: float, dx: float, timing: TimingValues) -> str:
    water = f"About {particles:,.0f} particles of water, {dx:.3g} m apart"
    return f"{water}, and {timing.steps:,} steps of {timing.timestep:.3g} s"
