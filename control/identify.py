"""Fits the linear model (2.8), and the lag of the board's pitch, to a logged ride."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import expm
from scipy.optimize import minimize_scalar
from scipy.signal import lfilter

from .linear import Floats, Plant

SHORTEST = 1.0  # s of log that a fit needs
_SAMPLE = 0.005  # s; the log is averaged in blocks about this long
_WINDOW = 0.1  # s over which each equation of the fit is averaged
_LAGS = (1e-3, 2.0)  # s; the range searched
_FAINTEST = 1e-3  # rad rms; less movement of the target pitch than this tells nothing
_STRIDE = 0.05  # s between the starts of predictions


class Log(NamedTuple):
    """Evenly spaced samples of a ride."""

    t: Floats
    z: Floats
    vz: Floats
    pitch: Floats
    theta_target: Floats

    @property
    def step(self) -> float:
        return float(self.t[1] - self.t[0])

    def between(self, start: float, end: float) -> "Log":
        keep = (self.t >= start) & (self.t < end)
        return Log(*(column[keep] for column in self))


@dataclass(frozen=True)
class Model:
    """`plant`, whose pitch obeys lag d(pitch)/dt = gain theta_target + tilt Z + bias - pitch.

    The last two stand for the water's own moment, which changes along the wave.
    """

    plant: Plant
    lag: float
    gain: float
    tilt: float
    bias: float


class Prediction(NamedTuple):
    """A row for each start and a column for each sample after it."""

    t: Floats
    predicted: Floats
    observed: Floats

    def error(self) -> float:
        """Root mean square miss in z at the horizon."""
        return _rms(self.predicted[:, -1] - self.observed[:, -1])

    def baseline(self) -> float:
        """The same for a forecast that the board stays where it is."""
        return _rms(self.observed[:, 0] - self.observed[:, -1])


def sample(ride: Mapping[str, NDArray[Any]]) -> Log:
    """The columns that a fit needs, from those of ride.csv."""
    if missing := [name for name in Log._fields if name not in ride]:
        raise ValueError(f"the log lacks the columns {', '.join(missing)}")
    table = np.array([ride[name] for name in Log._fields], dtype=float)
    steps = np.diff(table[0])
    if not np.isfinite(table).all():
        raise ValueError("the log holds values that are not finite")
    if len(steps) == 0 or table[0, -1] - table[0, 0] < _WINDOW:
        raise ValueError("the log is empty, or nearly")
    if np.ptp(steps) > 1e-3 * steps[0] or steps[0] > _WINDOW / 4:
        raise ValueError(f"the log's times must be evenly spaced, at most {_WINDOW / 4:g} s apart")
    block = max(1, round(_SAMPLE / steps[0]))
    whole = table.shape[1] // block * block
    return Log(*table[:, :whole].reshape(len(table), -1, block).mean(axis=2))


def fit(log: Log) -> Model:
    if len(log.t) < 2 or log.t[-1] - log.t[0] < SHORTEST:
        raise ValueError(f"under {SHORTEST:g} s of the ride is left to fit")
    if np.std(log.theta_target) < _FAINTEST:
        raise ValueError("the target pitch hardly moves, so there is nothing to fit; ride with --excite 0.03")
    return Model(_fit_plant(log), *_fit_lag(log))


def predict(model: Model, log: Log, horizon: float) -> Prediction:
    """Run the model for `horizon` seconds from many logged states, fed only the logged target pitch."""
    if len(log.t) < 2 or log.t[-1] - log.t[0] < horizon + log.step:
        raise ValueError(f"the ride to predict is shorter than the horizon of {horizon:g} s")
    plant, ahead = model.plant, max(1, round(horizon / log.step))
    rates = np.zeros((5, 5))  # of Z, V, pitch, the target pitch and 1
    rates[0, 1] = 1
    rates[1] = -plant.mu_z, -plant.mu_v, -plant.mu, 0, -plant.mu_0
    rates[2] = np.array([model.tilt, 0, -1, model.gain, model.bias]) / model.lag
    step, inputs = expm(rates * log.step), _midway(log.theta_target)
    starts = np.arange(0, len(log.t) - ahead, max(1, round(_STRIDE / log.step)))
    state = np.array([log.z, log.vz, log.pitch, log.theta_target, np.ones_like(log.t)])[:, starts]
    path = [log.z[starts]]
    for k in range(ahead):
        state[3] = inputs[starts + k]
        state = step @ state
        path.append(state[0])
    index = starts[:, None] + np.arange(ahead + 1)
    return Prediction(log.t[index], np.array(path).T, log.z[index])


def _fit_plant(log: Log) -> Plant:
    """Two-stage least squares on (2.8), averaged over short windows.

    The averaging turns dV/dt into a weighted sum of V, so noise is not differentiated. A buffet within a
    window also moves V and, through the controller, the pitch, which would bias a plain regression; so
    the regressors are first projected on what was logged before the window began, which it cannot move.
    """
    n = round(_WINDOW / log.step)
    weights = np.sin(np.pi * (np.arange(n) + 0.5) / n) ** 2

    def averaged(values: Floats) -> Floats:
        return np.convolve(values, weights / weights.sum(), "valid")

    acceleration = averaged(np.diff(log.vz) / log.step)
    states = [averaged(_midway(column)) for column in (log.pitch, log.vz, log.z)]
    regressors = np.column_stack([*states, np.ones_like(acceleration)])
    known = np.column_stack([regressors, averaged(_midway(log.theta_target))])
    delays = (n + 1, n + 1 + n // 2, 2 * n + 1)
    first = delays[-1]
    instruments = np.hstack([known[first - delay : -delay] for delay in delays])
    projected = instruments @ np.linalg.lstsq(instruments, regressors[first:], rcond=1e-10)[0]
    solution, _, rank, _ = np.linalg.lstsq(projected, -acceleration[first:], rcond=1e-8)
    if rank < 4:
        raise ValueError("pitch, velocity and position do not vary independently; ride with --excite 0.03")
    return Plant(*solution.tolist())


def _fit_lag(log: Log) -> tuple[float, float, float, float]:
    """The lag whose filtered target best matches the pitch; the rest is linear given the lag."""

    def match(log_lag: float) -> tuple[float, Floats]:
        keep = np.exp(-log.step / np.exp(log_lag))
        followed = [
            np.r_[0.0, lfilter([1 - keep], [1, -keep], _midway(u))] for u in (log.theta_target, log.z)
        ]
        # The last column is the fading memory of the first pitch.
        basis = np.column_stack([*followed, np.ones_like(log.t), keep ** np.arange(len(log.t))])
        solution = np.linalg.lstsq(basis, log.pitch, rcond=None)[0]
        return _rms(basis @ solution - log.pitch), solution

    grid = np.linspace(np.log(_LAGS[0]), np.log(_LAGS[1]), 30)
    best = int(np.argmin([match(value)[0] for value in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    found = minimize_scalar(lambda value: match(value)[0], bounds=bounds, method="bounded").x
    gain, tilt, bias, _ = match(found)[1].tolist()
    return float(np.exp(found)), gain, tilt, bias


def _midway(values: Floats) -> Floats:
    return (values[:-1] + values[1:]) / 2


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))
