"""Fit the linear model and the pitch lag to a ride, and test the fit on another.

The ride must have an exciting input (--excite 0.03) and a target that moves along the wave
(--target-file). Without --test, the model is fitted to the first two thirds of the ride and tested
on the rest. A model that fails its test is refused.
"""

import argparse
import math
from pathlib import Path

from ..config.flags import add_number
from ..config.spec import Spec
from ..control import figures
from ..control.identify import FittedModel, Prediction, SampledRide, fit, predict, sample
from ..errors import InputError
from ..postproc.run import Run
from ..run import output_paths
from . import _viewing

_SKIP = Spec(1.0, "time after release to leave out, while the board lands", "s", at_least=0)
_HORIZON = Spec(0.5, "time ahead that the test predicts", "s", at_least=0.01)
_FALL = 0.5  # s, left out before a wipeout or a divergence, where nothing is linear.
_SAMPLES_COMPARED = 50  # Two rides that agree in so many samples are taken to be the same ride.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", type=Path, metavar="RUN", help="folder of the ride to fit")
    parser.add_argument("--test", type=Path, metavar="RUN", help="folder of another ride, to predict")
    add_number(parser, "skip", _SKIP)
    add_number(parser, "horizon", _HORIZON)
    output_paths.add_file_flags(parser, "draw the predictions (.png, .pdf or .svg)")


def run(args: argparse.Namespace) -> int:
    with _viewing.input_errors():
        _identify(args)
    return 0


def _identify(args: argparse.Namespace) -> None:
    skip = _SKIP.convert("skip", args.skip)
    horizon = _HORIZON.convert("horizon", args.horizon)
    output = _viewing.chosen_plot(args, "identify.png")

    ride = _viewing.load(args.run)
    fitted = _usable_samples(ride, skip)
    if args.test:
        tested = _usable_samples(_viewing.load(args.test), skip)
        if _start_alike(fitted, tested):
            raise InputError(f"{args.test} repeats the ride that is fitted; ride with another --excite-seed")
    else:
        cut = fitted.t[len(fitted.t) * 2 // 3]
        tested = fitted.between(cut, math.inf)
        fitted = fitted.between(0, cut)
    model = fit(fitted)
    prediction = predict(model, tested, horizon)
    _check_experiment(ride, fitted)
    _check_prediction(prediction, horizon)

    print(f"Fitted to {args.run}, {_span(fitted)}, z from {fitted.z.min():.2f} to {fitted.z.max():.2f} m")
    _print_model(model)
    print(f"\nTested on {args.test or args.run}, {_span(tested)}, which it was not fitted to")
    _print_errors(prediction, horizon)
    if model.plant.mu > 0:  # `surfsph design` would refuse any other.
        print(f"\n{_design_command(model)}")
    if output:
        _viewing.save_plot(figures.forecasts(tested, prediction), output)
        print(f"\nWrote {output}")


def _usable_samples(ride: Run, skip: float) -> SampledRide:
    """A ride's samples, without its first `skip` seconds and without a fall at its end."""
    end = math.inf
    if ride.status in ("wipeout", "diverged"):
        end = ride.end_time - _FALL
    is_before_end = ride.ride["t"] < end
    columns = {name: column[is_before_end] for name, column in ride.ride.items()}
    try:
        samples = sample(columns)
    except ValueError as error:
        raise InputError(f"{ride.folder}: {error}") from None
    samples = samples.between(skip, end)
    if len(samples.t) < 2:
        raise InputError(f"{ride.folder}: nothing of its {ride.end_time:.2f} s is left after --skip {skip:g}")
    return samples


def _check_experiment(ride: Run, fitted: SampledRide) -> None:
    """Refuse a ride in which the fit would take the controller, or the wave's drift, for the board."""
    # A user's own controller may add a signal of its own to the pitch that it aims for.
    is_own = ride.summary.get("controller_object") or ":" in ride.parameters.get("controller", "")
    if not (ride.parameters.get("excite") or is_own):
        raise InputError(
            f"{ride.folder} had no exciting input, so its pitch only answers its errors; "
            "ride it with --controller hold --excite 0.03"
        )
    t = ride.ride["t"]
    target_z = ride.ride["target_z"][(t >= fitted.t[0]) & (t <= fitted.t[-1])]
    if target_z.min() == target_z.max():
        raise InputError(
            f"{ride.folder}: the target stands still from {_span(fitted)}, so the wave's slow changes would "
            "be taken for mu_v and mu_z; ride with a --target-file that moves it, as examples/zigzag.csv does"
        )


def _check_prediction(prediction: Prediction, horizon: float) -> None:
    if not prediction.error() < prediction.baseline():
        raise InputError(
            f"the fitted model misses z by {prediction.error():.3g} m, {horizon:g} s ahead, and a forecast "
            f"of no movement by {prediction.baseline():.3g} m; use longer rides, whose target moves further"
        )


def _start_alike(one: SampledRide, other: SampledRide) -> bool:
    for column, other_column in zip(one, other, strict=True):
        if column[:_SAMPLES_COMPARED].tolist() != other_column[:_SAMPLES_COMPARED].tolist():
            return False
    return True


def _span(samples: SampledRide) -> str:
    return f"{samples.t[0]:.1f} to {samples.t[-1]:.1f} s"


def _print_model(model: FittedModel) -> None:
    plant = model.plant
    coefficients = [
        ("mu", plant.mu, "m/s^2 per rad of the board's pitch"),
        ("mu_v", plant.mu_v, "1/s"),
        ("mu_z", plant.mu_z, "1/s^2"),
        ("mu_0", plant.mu_0, "m/s^2"),
        ("lag", model.lag, "s, from target pitch to the board's"),
        ("gain", model.gain, "rad of the board's pitch per rad of target"),
        ("tilt", model.tilt, "rad of the board's pitch per metre along z"),
        ("bias", model.bias, "rad"),
    ]
    for name, value, meaning in coefficients:
        print(f"  {name:<5}{value:>10.4g}  {meaning}")


def _print_errors(prediction: Prediction, horizon: float) -> None:
    print(f"  error in z, {horizon:g} s ahead (rms)  {prediction.error():.4f} m")
    print(f"  a forecast of no movement has  {prediction.baseline():.4f} m")


def _design_command(model: FittedModel) -> str:
    """The command line that designs gains for this model."""
    plant = model.plant
    return (
        f"surfsph design --true-mu {plant.mu:.3g} --mu-v {plant.mu_v:.3g} --mu-z {plant.mu_z:.3g} "
        f"--mu-0 {plant.mu_0:.3g} --lag {model.lag:.3g}"
    )
