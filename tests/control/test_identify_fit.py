import json
import re
from dataclasses import astuple

import numpy as np
import pytest

from surfsph.cli import main
from surfsph.control import Board, Target
from surfsph.control.identify import FittedModel, fit, predict, sample
from surfsph.control.linear import Plant
from surfsph.control.paper import Paper, gains_from_poles
from surfsph.control.probe import Probe

TRUE = FittedModel(Plant(mu=18.0, mu_v=2.0, mu_z=3.0, mu_0=2.7), lag=0.06, gain=0.8, tilt=-0.1, bias=-0.06)
NAMES = ("t", "z", "vz", "pitch", "theta_target")


def linear_ride(seed, seconds=30.0, noise=1.0, excite=0.03, dt=0.002):
    """The true model under the paper's controller, buffeted, and seen through noisy sensors."""
    rng, steps = np.random.default_rng(seed), round(seconds / dt)
    rider = Paper(gains_from_poles(20.0, (-3, -4, -5)), -0.07, 10.0, 1.0, Probe(excite, seed))
    mu, mu_v, mu_z, mu_0 = astuple(TRUE.plant)
    sensors = (noise * rng.normal(size=(steps, 3)) * (0.001, 0.005, 0.002)).tolist()
    buffets = (noise * 0.2 * rng.normal(size=steps)).tolist()
    z, v, pitch, rows, still = -0.4, 0.0, -0.08, [], Board(*[0.0] * 12)
    for k, ((dz, dv, dp), buffet) in enumerate(zip(sensors, buffets, strict=True)):
        aim = rider.act(k * dt, still._replace(z=z + dz, vz=v + dv), Target(-0.4)).theta_target
        rows.append((k * dt, z + dz, v + dv, pitch + dp, aim))
        for _ in range(4):
            v += dt / 4 * (buffet - mu * pitch - mu_v * v - mu_z * z - mu_0)
            z += dt / 4 * v
            pitch += dt / 4 * (TRUE.gain * aim + TRUE.tilt * z + TRUE.bias - pitch) / TRUE.lag
    return dict(zip(NAMES, np.array(rows).T, strict=True))


def numbers(model):
    return (*astuple(model.plant), model.lag, model.gain, model.tilt, model.bias)


def save(folder, ride, status="completed", excite=0.03, target_speed=0.01, controller="paper"):
    folder.mkdir()
    columns = {**ride, **dict.fromkeys(("x", "y", "ratio", "n_fluid"), 0 * ride["t"])}
    columns["target_z"] = target_speed * ride["t"]
    table = np.column_stack(list(columns.values()))
    np.savetxt(folder / "ride.csv", table, delimiter=",", header=",".join(columns), comments="")
    summary = {
        "format_version": 1,
        "status": status,
        "parameters": {"excite": excite, "controller": controller},
    }
    (folder / "summary.json").write_text(json.dumps(summary))
    return str(folder)


@pytest.mark.parametrize("seed", range(5))
def test_known_coefficients_come_back_within_five_percent(seed):
    assert numbers(fit(sample(linear_ride(seed)))) == pytest.approx(numbers(TRUE), rel=0.05)


def test_the_true_model_predicts_a_quiet_ride_and_a_wrong_one_does_not():
    log = sample(linear_ride(0, 6.0, noise=0.0))
    right = predict(TRUE, log, 1.0)
    wrong = predict(FittedModel(Plant(18.0, 0.0, 3.0, 2.7), 0.06, 0.8, -0.1, -0.06), log, 1.0)
    assert right.error() < 0.01 * right.baseline()
    assert wrong.error() > 0.3 * wrong.baseline()


def test_the_probe_has_the_size_asked_for():
    assert np.std([Probe(0.02, 3)(t) for t in np.arange(0, 100, 0.05)]) == pytest.approx(0.02, rel=0.01)


def test_the_command_fits_one_ride_and_is_judged_on_the_other(tmp_path, capsys):
    first, second = save(tmp_path / "a", linear_ride(1, 10)), linear_ride(2, 5)
    assert main(["identify", first, "--test", save(tmp_path / "b", second)]) == 0
    out = capsys.readouterr().out
    assert float(re.search(r"mu +(\S+)  m/s", out)[1]) == pytest.approx(18, rel=0.05)
    assert float(re.search(r"\(rms\) +(\S+)", out)[1]) < 0.004
    assert main(out.splitlines()[-1].split()[1:]) == 0  # the design command that it offers


def test_a_model_that_predicts_nothing_is_not_given(tmp_path, capsys):
    first, second = save(tmp_path / "a", linear_ride(1, 6)), linear_ride(2, 4)
    assert main(["identify", first, "--test", save(tmp_path / "b", second | {"z": 4 * second["z"]})]) == 2
    out, err = capsys.readouterr()
    assert out == "" and "forecast of no movement" in err


@pytest.mark.parametrize(
    ("keywords", "status", "words"),
    [
        ({"excite": 0}, 2, "--excite 0.03"),
        ({"target_speed": 0}, 2, "--target-file"),
        ({"excite": 0, "controller": "chirp.py:Rider"}, 0, ""),
    ],
)
def test_the_ride_needs_an_exciting_input_and_a_moving_target(tmp_path, capsys, keywords, status, words):
    assert main(["identify", save(tmp_path / "a", linear_ride(1, 6), **keywords)]) == status
    assert words in capsys.readouterr().err


def test_without_a_second_ride_the_end_is_held_back(tmp_path, capsys):
    folder = save(tmp_path / "a", linear_ride(1, 7.5), "wipeout")
    assert main(["identify", folder, "-o", str(tmp_path / "fit.png")]) == 0
    out, err = capsys.readouterr()
    assert "1.0 to 5.0 s" in out and "5.0 to 7.0 s" in out and err == ""
    assert (tmp_path / "fit.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("change", "flags", "words"),
    [
        ({"theta_target": 0.0}, "", "hardly moves"),
        ({"z": np.nan}, "", "not finite"),
        ({"z": 0.0, "vz": 0.0}, "", "independently"),
        ({}, "--skip 9", "nothing of its"),
        ({}, "--skip 3", "under 1 s"),
        ({}, "--horizon 2", "shorter than the horizon"),
        ({}, "--test SELF", "repeats the ride"),
        ({}, "--test nowhere", "does not exist"),
    ],
)
def test_a_ride_that_cannot_be_fitted_is_refused_with_the_cause(tmp_path, capsys, change, flags, words):
    ride = linear_ride(0, 4)
    folder = save(tmp_path / "a", {**ride, **{name: value + 0 * ride["t"] for name, value in change.items()}})
    assert main(["identify", folder, *(folder if word == "SELF" else word for word in flags.split())]) == 2
    assert words in capsys.readouterr().err
