"""One short ride, with the board in the water and particles entering and leaving, on both engines."""

import json
import os
import subprocess
import sys

import h5py
import numpy as np
import pytest

# The board starts low, and astride the seam, where the flume's other half must see it.
RIDE = "--dx 0.04 --width 0.6 --relax 0.01 --tf 0.05 --board-y -0.1 --board-x 0.27 --no-plot -q"
RIDE = [*RIDE.split(), "--no-wave-cache"]


def need(python, program, reason):
    if subprocess.run([python, "-c", program], capture_output=True).returncode:
        (pytest.fail if os.environ.get("SURFSPH_REQUIRE_BACKENDS") else pytest.skip)(reason)


def launch(folder, *flags, python=(sys.executable,)):
    command = [*python, "-m", "surfsph", "ride", *RIDE, *flags, "-d", str(folder)]
    return subprocess.run(command, capture_output=True, text=True, timeout=1200, cwd=folder.parent)


def ride(folder, *flags, python=(sys.executable,)):
    result = launch(folder, *flags, python=python)
    assert result.returncode == 0, result.stderr
    return folder


def water(folder):
    with h5py.File(max(folder.glob("*.hdf5"))) as file:
        arrays = file["particles/fluid/arrays"]
        return {name: arrays[name][:] for name in ("x", "y", "z", "u", "v", "w", "rho", "ident")}


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    folder = ride(
        tmp_path_factory.mktemp("serial") / "run", "--use-double", "--detailed-output", "--threads=1"
    )
    rows = np.genfromtxt(folder / "ride.csv", delimiter=",", names=True)
    books = json.loads((folder / "summary.json").read_text())["water"]
    assert len(rows) == 50 and np.abs(rows["fy"]).max() > 10 and books["entered"] and books["left"]
    return folder


def assert_same_ride(folder, serial, tolerance):
    ours, theirs = (np.loadtxt(each / "ride.csv", delimiter=",", skiprows=1) for each in (folder, serial))
    print(f"Largest difference in ride.csv: {np.abs(ours - theirs).max():.1e}")
    assert np.abs(ours - theirs).max() <= tolerance
    summaries = [json.loads((each / "summary.json").read_text()) for each in (folder, serial)]
    assert summaries[0]["water"] == summaries[1]["water"]
    assert summaries[0]["wave"]["depth"] == pytest.approx(summaries[1]["wave"]["depth"])
    ours, theirs = water(folder), water(serial)
    assert len(set(ours.pop("ident"))) == len(theirs["ident"])
    for name, values in ours.items():  # Back ends store and number the particles in their own order.
        assert np.abs(np.sort(values) - np.sort(theirs[name])).max() <= tolerance, name


@pytest.mark.slow
def test_pysph_agrees_with_the_fast_engine(serial, tmp_path):
    folder = ride(tmp_path / "run", "--use-double", "--detailed-output", "--engine=pysph", "--threads=1")
    assert json.loads((folder / "summary.json").read_text())["engine"] == "pysph"
    assert_same_ride(folder, serial, 1e-9)


@pytest.mark.parametrize("precision", [[], pytest.param(["--use-double"], marks=pytest.mark.slow)])
def test_the_thread_count_changes_no_bit(precision, tmp_path):
    one, two = (ride(tmp_path / n, *precision, "--detailed-output", "--threads", n) for n in "12")
    assert (one / "ride.csv").read_bytes() == (two / "ride.csv").read_bytes()
    assert all(np.array_equal(values, water(two)[name]) for name, values in water(one).items())
