"""Fit the linear model and the pitch lag to a ride, and test the fit on another.

The ride should have an exciting input (--excite 0.03) and a target that moves along the wave
(--target-file). Without --test, the model is fitted to the first two thirds of the ride and tested
on the rest.
"""

import argparse
import math
import sys
from pathlib import Path

from ..config.flags import add_number
from ..config.spec import Spec
from ..control import figures
from ..control.identify import FittedModel, SampledRide, fit, predict, sample
from ..run import places
from . import _viewing

_SKIP = Spec(1.0, "time after release to leave out, while the board lands", "s", at_least=0)
_HORIZON = Spec(0.5, "time ahead that the test predicts", "s", at_least=0.01)
_FALL = 0.5  # s left out before a wipeout or a divergence, where nothing is linear


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", type=Path, metavar="RUN", help="folder of the ride to fit")
    parser.add_argument("--test", type=Path, metavar="RUN", help="folder of another ride, to predict")
    add_number(parser, "skip", _SKIP)
    add_number(parser, "horizon", _HORIZON)
    places.add_file_flags(parser, "draw the predictions (.png, .pdf or .svg)", "--plot")


def run(args: argparse.Namespace) -> int:
    with _viewing.input_errors():
        _identify(args, _SKIP.convert("skip", args.skip), _HORIZON.convert("horizon", args.horizon))
    return 0


def _identify(args: argparse.Namespace, skip: float, horizon: float) -> None:
    output = _viewing.chosen_plot(args, "identify.png")
    fitted, excited = _read(args.run, skip)
    if args.test:
        tested = _read(args.test, skip)[0]
        if all(a[:50].tolist() == b[:50].tolist() for a, b in zip(fitted, tested, strict=True)):
            raise ValueError(f"{args.test} repeats the ride that is fitted; ride with another --excite-seed")
    else:
        cut = fitted.t[len(fitted.t) * 2 // 3]
        fitted, tested = fitted.between(0, cut), fitted.between(cut, math.inf)
    model = fit(fitted)
    prediction = predict(model, tested, horizon)
    if not excited:
        print("surfsph: warning: this ride had no --excite, so the fit may be far off", file=sys.stderr)
    print(f"Fitted to {args.run}, {_span(fitted)}, z from {fitted.z.min():.2f} to {fitted.z.max():.2f} m")
    _print_model(model)
    print(f"\nTested on {args.test or args.run}, {_span(tested)}, which it was not fitted to")
    print(f"  error in z, {horizon:g} s ahead (rms)  {prediction.error():.4f} m")
    print(f"  a forecast of no movement has  {prediction.baseline():.4f} m")
    if not prediction.error() < prediction.baseline():
        print("The model does no better than that forecast: use rides that move further along the wave.")
    plant = model.plant
    if plant.mu > 0:
        print(
            f"\nsurfsph design --true-mu {plant.mu:.3g} --mu-v {plant.mu_v:.3g} --mu-z {plant.mu_z:.3g} "
            f"--mu-0 {plant.mu_0:.3g} --lag {model.lag:.3g}"
        )
    if output:
        _viewing.save_plot(figures.forecasts(tested, prediction), output, args.overwrite)
        print(f"\nWrote {output}")


def _read(folder: Path, skip: float) -> tuple[SampledRide, bool]:
    """The usable part of a ride, and whether it was excited."""
    ride = _viewing.load(folder)
    end = ride.end_time - _FALL if ride.status in ("wipeout", "diverged") else math.inf
    try:
        log = sample({name: column[ride.ride["t"] < end] for name, column in ride.ride.items()})
    except ValueError as error:
        raise ValueError(f"{folder}: {error}") from None
    log = log.between(skip, end)
    if len(log.t) < 2:
        raise ValueError(f"{folder}: nothing of its {ride.end_time:.2f} s is left after --skip {skip:g}")
    return log, bool(ride.parameters.get("excite"))


def _span(log: SampledRide) -> str:
    return f"{log.t[0]:.1f} to {log.t[-1]:.1f} s"


def _print_model(model: FittedModel) -> None:
    plant = model.plant
    for name, value, meaning in (
        ("mu", plant.mu, "m/s^2 per rad of the board's pitch"),
        ("mu_v", plant.mu_v, "1/s"),
        ("mu_z", plant.mu_z, "1/s^2"),
        ("mu_0", plant.mu_0, "m/s^2"),
        ("lag", model.lag, "s, from target pitch to the board's"),
        ("gain", model.gain, "rad of the board's pitch per rad of target"),
        ("tilt", model.tilt, "rad of the board's pitch per metre along z"),
        ("bias", model.bias, "rad"),
    ):
        print(f"  {name:<5}{value:>10.4g}  {meaning}")
