"""Coarse swims, as a user runs them."""

import json
import shutil

import h5py
import numpy as np
import pytest
from PIL import Image

from surfsph.cli import main

T = 0.278
COARSE = "--resolution 24 --reynolds 1000 --length 1.11 --width 0.6 --refine 1 --threads 1 -q"


def swim(folder, flags, plot=False):
    assert main(["swim", *f"{COARSE} {flags}".split(), "-d", str(folder), *["--no-plot"] * (not plot)]) == 0
    log = np.genfromtxt(folder / "swim.csv", delimiter=",", names=True)
    return log, json.loads((folder / "summary.json").read_text())


@pytest.fixture(scope="module")
def surging(tmp_path_factory):
    folder = tmp_path_factory.mktemp("swim")
    return folder, *swim(folder, f"--tf {3.1 * T} --snapshot-interval {T}", plot=True)


def test_it_swims_head_first_and_slower_than_its_wave(surging):
    _, log, summary = surging
    assert log.dtype.names[:9] == ("t", "x", "y", "heading", "vx", "vy", "fx", "fy", "torque")
    assert log["x"][-1] < -0.05 and 0.05 < summary["cruising_speed"] < 1.04
    assert not log["y"].any() and not log["heading"].any()
    # The thrust does less work than the bending.
    assert 0 < summary["thrust"] * summary["speed"] < summary["power"]


def test_its_momentum_is_the_impulse_of_the_logged_force(surging):
    _, log, _ = surging
    mass = 1000 * 0.685 * 0.12 * 0.37**2
    assert np.trapezoid(log["fx"], log["t"]) == pytest.approx(mass * log["vx"][-1], rel=2e-3)


def test_the_fine_zone_stays_full_of_water(surging):
    with h5py.File(max(surging[0].glob("*.hdf5"))) as file:
        arrays = file["particles"]
        centre = arrays["foil/constants/pose"][0]
        water = [arrays[f"{name}/arrays"] for name in ("fluid", "coarse", "above", "below")]
        mass = sum(
            each["m"][:][(np.abs(each["x"][:] - centre) < 0.25) & (np.abs(each["y"][:]) < 0.12)].sum()
            for each in water
        )
    assert mass == pytest.approx(1000 * (0.5 * 0.24 - 0.685 * 0.12 * 0.37**2), rel=0.04)


def test_the_picture_and_the_movie(surging, tmp_path):
    assert np.asarray(Image.open(surging[0] / "swim.png")).std() > 10
    assert main(["movie", str(surging[0]), "-o", str(tmp_path / "wake.gif")]) == 0
    assert Image.open(tmp_path / "wake.gif").n_frames >= 4


@pytest.mark.slow
def test_without_undulation_it_stays_at_rest(tmp_path):
    log, _ = swim(tmp_path, f"--amplitude 0 --mode free --tf {T}")
    assert np.hypot(log["x"], log["y"]).max() < 1e-3 * 0.37 and np.abs(log["heading"]).max() < 1e-3


@pytest.mark.slow
def test_a_held_foil_feels_drag_in_a_stream(tmp_path):
    log, _ = swim(
        tmp_path, f"--amplitude 0 --mode held --stream 1.331 --length 1.85 --width 1.48 --tf {3 * T}"
    )
    blasius = 2 * 0.664 * 1000 * 1.331**2 * 0.37 / 1000**0.5
    # Thickness and a Reynolds number as low as 1,000 each add to a flat plate's friction.
    assert not log["x"].any() and 1 < log["fx"][log["t"] > 2 * T].mean() / blasius < 2


@pytest.mark.slow
def test_a_free_swim_resumes_to_the_same_bytes(tmp_path):
    log, _ = swim(tmp_path / "whole", f"--mode free --tf {T}")
    swim(tmp_path / "parts", f"--mode free --tf {T} --max-steps 150")
    assert main(["swim", "--resume", "--no-plot", "-d", str(tmp_path / "parts")]) == 0
    assert (tmp_path / "parts/swim.csv").read_bytes() == (tmp_path / "whole/swim.csv").read_bytes()
    assert log["y"].any() and log["heading"].any()


@pytest.mark.parametrize(
    "flags, words",
    [
        ("--amplitude 0.083", "in metres"),
        ("--mode sideways", "mode"),
        ("--resolution 9000 --refine 0", "memory"),
        ("--foil-density 10", "quarter"),
        ("--engine pysph", "fast engine"),
    ],
)
def test_bad_input_names_its_cause(flags, words, tmp_path, capsys):
    assert main(["swim", *flags.split(), "-d", str(tmp_path / "swim")]) == 2
    assert words in capsys.readouterr().err and not (tmp_path / "swim" / "swim.csv").exists()


def test_a_ride_does_not_resume_a_swim(surging, capsys):
    kept = (surging[0] / "summary.json").read_bytes()
    assert main(["ride", "--resume", "-d", str(surging[0])]) == 2
    assert "swim" in capsys.readouterr().err and (surging[0] / "summary.json").read_bytes() == kept


def test_the_verdict_says_that_the_speed_has_not_settled(surging, tmp_path, capsys):
    folder = shutil.copytree(surging[0], tmp_path / "swim")
    assert main(["swim", "--resume", "--tf", str(3.11 * T), "--no-plot", "-d", str(folder)]) == 0
    assert "The speed has not settled" in capsys.readouterr().out
