"""Fits the paper's linear model, and the lag of the board's pitch, to a logged ride.

The linear model is equation (2.8) of Septiawan (2018), which linear.py has. Z is the board's position along
the flume, and V its velocity.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import expm
from scipy.optimize import minimize_scalar
from scipy.signal import lfilter

from .linear import Floats, Plant

# These times are in s.
_SHORTEST_RIDE = 1.0  # A fit needs so much of a ride.
_SAMPLE_TIME = 0.005  # The log is averaged in blocks about this long.
_WINDOW = 0.1  # Each equation of the fit is averaged over this time.
_SHORTEST_LAG = 1e-3
_LONGEST_LAG = 2.0
_BETWEEN_PREDICTIONS = 0.05  # The time from the start of one prediction to the start of the next.

_LAGS_TRIED = 30  # The size of the coarse search, which a finer one follows.
_FAINTEST_INPUT = 1e-3  # Less movement of the target pitch than this, in rad rms, tells nothing.

# The places in the state of a prediction. The last two are inputs: the target pitch, and the number 1.
_Z, _V, _PITCH, _THETA_TARGET, _ONE = range(5)


class SampledRide(NamedTuple):
    """Evenly spaced samples of a ride. Each field is named as its column of ride.csv."""

    t: Floats
    z: Floats
    vz: Floats
    pitch: Floats
    theta_target: Floats

    @property
    def step(self) -> float:
        """The time between samples, in s."""
        return float(self.t[1] - self.t[0])

    @property
    def duration(self) -> float:
        """The time from the first sample to the last, in s."""
        return float(self.t[-1] - self.t[0])

    def between(self, start: float, end: float) -> "SampledRide":
        """The samples from the time `start` up to, but without, the time `end`."""
        keep = (self.t >= start) & (self.t < end)
        return SampledRide._make(column[keep] for column in self)


@dataclass(frozen=True)
class FittedModel:
    """A linear plant, and how the board's pitch follows the pitch that the controller aims for.

        lag d(pitch)/dt = gain theta_target + tilt Z + bias − pitch

    `lag` is in s, `tilt` in rad/m and `bias` in rad. The tilt and the bias stand for the water's own moment,
    which changes along the wave.
    """

    plant: Plant
    lag: float
    gain: float
    tilt: float
    bias: float


class Prediction(NamedTuple):
    """A model's forecasts of z beside the logged z.

    Each array has a row for each forecast, and a column for each sample from its start to its horizon.
    """

    t: Floats
    predicted: Floats
    observed: Floats

    def error(self) -> float:
        """The root mean square miss in z at the horizon, in m."""
        return _rms(self.predicted[:, -1] - self.observed[:, -1])

    def baseline(self) -> float:
        """The `error` of a forecast that the board stays where it is."""
        return _rms(self.observed[:, 0] - self.observed[:, -1])


def sample(ride: Mapping[str, NDArray[Any]]) -> SampledRide:
    """Take the columns that a fit needs from those of ride.csv, and average them in short blocks."""
    missing = [name for name in SampledRide._fields if name not in ride]
    if missing:
        raise ValueError(f"the log lacks the columns {', '.join(missing)}")
    table = np.array([ride[name] for name in SampledRide._fields], dtype=float)
    times = table[0]
    steps = np.diff(times)
    if not np.isfinite(table).all():
        raise ValueError("the log holds values that are not finite")
    if len(steps) == 0 or times[-1] - times[0] < _WINDOW:
        raise ValueError("the log is empty, or nearly")
    longest_step = _WINDOW / 4
    if np.ptp(steps) > 1e-3 * steps[0] or steps[0] > longest_step:
        raise ValueError(f"the log's times must be evenly spaced, at most {longest_step:g} s apart")

    block_size = max(1, round(_SAMPLE_TIME / steps[0]))
    block_count = len(times) // block_size
    blocks = table[:, : block_count * block_size].reshape(len(table), block_count, block_size)
    return SampledRide._make(blocks.mean(axis=2))


def fit(ride: SampledRide) -> FittedModel:
    """Fit the model to a ride. Raises ValueError if the ride is too short or too still to tell."""
    if len(ride.t) < 2 or ride.duration < _SHORTEST_RIDE:
        raise ValueError(f"under {_SHORTEST_RIDE:g} s of the ride is left to fit")
    if np.std(ride.theta_target) < _FAINTEST_INPUT:
        raise ValueError("the target pitch hardly moves, so there is nothing to fit; ride with --excite 0.03")
    plant = _fit_plant(ride)
    lag = _fit_lag(ride)
    gain, tilt, bias, _ = _match_pitch(ride, lag).coefficients
    return FittedModel(plant, lag, gain, tilt, bias)


def predict(model: FittedModel, ride: SampledRide, horizon: float) -> Prediction:
    """Run the model for `horizon` seconds from many logged states, fed only the logged target pitch."""
    if len(ride.t) < 2 or ride.duration < horizon + ride.step:
        raise ValueError(f"the ride to predict is shorter than the horizon of {horizon:g} s")
    steps_ahead = max(1, round(horizon / ride.step))
    steps_between_starts = max(1, round(_BETWEEN_PREDICTIONS / ride.step))
    starts = np.arange(0, len(ride.t) - steps_ahead, steps_between_starts)
    transition = expm(_rate_matrix(model) * ride.step)
    inputs = _midway(ride.theta_target)

    # All forecasts advance together, one in each column.
    logged_states = np.array([ride.z, ride.vz, ride.pitch, ride.theta_target, np.ones_like(ride.t)])
    states = logged_states[:, starts]
    positions = [ride.z[starts]]
    for step in range(steps_ahead):
        states[_THETA_TARGET] = inputs[starts + step]
        states = transition @ states
        positions.append(states[_Z])

    samples = starts[:, None] + np.arange(steps_ahead + 1)
    return Prediction(t=ride.t[samples], predicted=np.array(positions).T, observed=ride.z[samples])


def _rate_matrix(model: FittedModel) -> Floats:
    """The matrix that gives the rate of a prediction's state. The two inputs stay constant over a step."""
    rates = np.zeros((5, 5))
    rates[_Z, _V] = 1

    rates[_V, _Z] = -model.plant.mu_z
    rates[_V, _V] = -model.plant.mu_v
    rates[_V, _PITCH] = -model.plant.mu
    rates[_V, _ONE] = -model.plant.mu_0

    rates[_PITCH, _Z] = model.tilt / model.lag
    rates[_PITCH, _PITCH] = -1 / model.lag
    rates[_PITCH, _THETA_TARGET] = model.gain / model.lag
    rates[_PITCH, _ONE] = model.bias / model.lag
    return rates


def _fit_plant(ride: SampledRide) -> Plant:
    """Fit (2.8), averaged over short windows, by two-stage least squares.

    The averaging turns dV/dt into a weighted sum of V, so noise is not differentiated. A buffet within a
    window also moves V and, through the controller, the pitch, which would bias a plain regression. So the
    regressors are first projected on what was logged before the window began, which the buffet cannot move.
    """
    window = round(_WINDOW / ride.step)
    weights = np.sin(np.pi * (np.arange(window) + 0.5) / window) ** 2

    def averaged(values: Floats) -> Floats:
        return np.convolve(values, weights / weights.sum(), "valid")

    acceleration = averaged(np.diff(ride.vz) / ride.step)
    pitch = averaged(_midway(ride.pitch))
    vz = averaged(_midway(ride.vz))
    z = averaged(_midway(ride.z))
    theta_target = averaged(_midway(ride.theta_target))
    regressors = np.column_stack([pitch, vz, z, np.ones_like(acceleration)])  # In the order of Plant.

    # The first stage explains the regressors by three earlier windows.
    logged = np.column_stack([regressors, theta_target])
    delays = (window + 1, window + 1 + window // 2, 2 * window + 1)
    first = max(delays)
    instruments = np.hstack([logged[first - delay : -delay] for delay in delays])
    projection = np.linalg.lstsq(instruments, regressors[first:], rcond=1e-10)[0]
    projected = instruments @ projection

    # The second stage explains the acceleration by that part of the regressors.
    coefficients, _, rank, _ = np.linalg.lstsq(projected, -acceleration[first:], rcond=1e-8)
    if rank < regressors.shape[1]:
        raise ValueError("pitch, velocity and position do not vary independently; ride with --excite 0.03")
    mu, mu_v, mu_z, mu_0 = coefficients.tolist()
    return Plant(mu, mu_v, mu_z, mu_0)


class _PitchMatch(NamedTuple):
    """The best fit of the board's pitch for one lag."""

    miss: float  # The root mean square error, in rad.
    coefficients: list[float]  # The gain, the tilt, the bias, and the size of the fading first pitch.


def _match_pitch(ride: SampledRide, lag: float) -> _PitchMatch:
    """Fit the board's pitch for a given lag, which leaves a linear problem."""
    decay = np.exp(-ride.step / lag)

    def lagged(values: Floats) -> Floats:
        filtered = lfilter([1 - decay], [1, -decay], _midway(values))
        return np.concatenate([[0.0], filtered])

    fading_first_pitch = decay ** np.arange(len(ride.t))
    columns = [lagged(ride.theta_target), lagged(ride.z), np.ones_like(ride.t), fading_first_pitch]
    basis = np.column_stack(columns)
    coefficients = np.linalg.lstsq(basis, ride.pitch, rcond=None)[0]
    return _PitchMatch(_rms(basis @ coefficients - ride.pitch), coefficients.tolist())


def _fit_lag(ride: SampledRide) -> float:
    """The lag, in s, with which the filtered target pitch best matches the board's pitch."""

    def miss(log_lag: float) -> float:
        return _match_pitch(ride, np.exp(log_lag)).miss

    log_lags = np.linspace(np.log(_SHORTEST_LAG), np.log(_LONGEST_LAG), _LAGS_TRIED)
    best = int(np.argmin([miss(log_lag) for log_lag in log_lags]))
    below = log_lags[max(best - 1, 0)]
    above = log_lags[min(best + 1, _LAGS_TRIED - 1)]
    refined = minimize_scalar(miss, bounds=(below, above), method="bounded")
    return float(np.exp(refined.x))


def _midway(values: Floats) -> Floats:
    """The values halfway between samples."""
    return (values[:-1] + values[1:]) / 2


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))
