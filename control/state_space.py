"""A linear model of a ride about its trim, for the design of controllers."""

import math
from dataclasses import dataclass, field, replace

import numpy as np


@dataclass(frozen=True, eq=False)
class LinearModel:
    """A linear model in e, the state less its value in trim, and u, the input less its value in trim.

    In continuous time, de/dt = A e + B u, where u is as it was `delay` ago. In discrete time, the next e is
    A e + B u. `control.ss(model.A, model.B, model.C, model.D, model.dt)` gives it to python-control.

    Args:
        A, B (arrays): the matrices, with a row for each state.
        states, inputs (texts): the names of the states and of the inputs.
        state, input (arrays): their values in trim.
        dt (s): the time of a step, or 0 for continuous time.
        delay (s): the rider's reaction time, as far as the matrices do not hold it.
    """

    A: np.ndarray = field(repr=False)
    B: np.ndarray = field(repr=False)
    states: tuple[str, ...]
    inputs: tuple[str, ...]
    state: np.ndarray = field(repr=False)
    input: np.ndarray = field(repr=False)
    dt: float = 0.0
    delay: float = 0.0

    @property
    def C(self) -> np.ndarray:
        """The identity, since the outputs are the states."""
        return np.eye(len(self.states))

    @property
    def D(self) -> np.ndarray:
        """Zeros."""
        return np.zeros(self.B.shape)


def steps_of_delay(model: LinearModel, dt: float) -> int:
    """How many earlier inputs, each held for `dt`, still act on a continuous model's next state."""
    return math.ceil(model.delay / dt - 1e-9)


def sampled(model: LinearModel, dt: float, remembered: int) -> LinearModel:
    """The discrete model, for inputs that are held for `dt`. It is exact, whatever the delay.

    The last so many inputs are further states, the newest first. There must be `steps_of_delay` or more.
    """
    size, width = model.B.shape
    oldest = steps_of_delay(model, dt)
    # Within a step, the oldest input acts first, and the one after it for this remaining time.
    remaining = max(0.0, oldest * dt - model.delay)
    transition, whole_effect = _held_for(model, dt)
    _, later_effect = _held_for(model, remaining)
    effects = np.zeros((remembered + 1, size, width))  # Of the present input, and of each earlier one.
    effects[oldest] = whole_effect - later_effect
    if oldest:
        effects[oldest - 1] = later_effect

    # Each input moves back by one place at each step.
    a = np.zeros((size + remembered * width,) * 2)
    a[:size] = np.hstack([transition, *effects[1:]])
    a[size:, size:] = np.eye(remembered * width, k=-width)
    b = np.vstack([effects[0], np.eye(remembered * width, width)])
    earlier = [f"{name}_{age}" for age in range(1, remembered + 1) for name in model.inputs]
    state = np.concatenate([model.state, np.tile(model.input, remembered)])
    return replace(model, A=a, B=b, states=(*model.states, *earlier), state=state, dt=dt, delay=0.0)


def _held_for(model: LinearModel, time: float) -> tuple[np.ndarray, np.ndarray]:
    """The effects on the state, after this time, of the state and of a constant input."""
    from scipy.linalg import expm  # SciPy is slow to load.

    size, width = model.B.shape
    rates = np.zeros((size + width, size + width))
    rates[:size] = np.hstack([model.A, model.B])
    transition = expm(rates * time)
    return transition[:size, :size], transition[:size, size:]
