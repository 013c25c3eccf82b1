"""What a released version stored still opens. stored/ has 0.01 s of a ride and 0.03 s of a swim."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from surfsph.cli import main


def unpack(name, folder):
    """`name` ends with the version of the run's formats."""
    shutil.unpack_archive(Path(__file__).parent / "stored" / f"{name}.tar.xz", folder)
    return folder


def test_a_rides_checkpoint_resumes_and_its_case_rides_the_same(run, folder, tmp_path):
    stored = unpack("ride-v1", folder)
    before = (stored / "ride.csv").read_bytes()
    again = run("--case", stored / "case.toml", "--tf", 0.03, "--no-plot", d=tmp_path / "again", bare=True)
    resumed = run("--resume", "--tf", 0.03, "--no-plot", bare=True)
    assert "Resuming at step 30" in resumed.out and resumed.csv.startswith(before)
    ours, theirs = (np.loadtxt(each.csv.splitlines()[1:], delimiter=",")[:, :10] for each in (resumed, again))
    np.testing.assert_allclose(ours, theirs, atol=2e-3)


def test_a_ride_that_lost_its_checkpoints_starts_again_from_its_summary(run, folder):
    """The summary's `water`, which counts particles, is not the parameter of that name."""
    shutil.rmtree(unpack("ride-v1", folder) / "checkpoints")
    assert run("--resume", "--max-steps", 1, "--no-plot", bare=True).summary["steps"] == 1


@pytest.mark.parametrize("command", ["report", "movie", "export"])
def test_a_rides_results_can_be_viewed(folder, command, capsys):
    stored = unpack("ride-v1", folder)
    assert main([command, str(stored)]) == 0
    assert not capsys.readouterr().err


def test_a_swims_checkpoint_resumes_and_its_case_swims_the_same(folder, tmp_path, capsys):
    stored = unpack("swim-v1", folder)
    before = (stored / "swim.csv").read_bytes()
    again = tmp_path / "again"
    longer = ["swim", "--tf", "0.06", "--threads", "1", "--no-plot"]
    assert main([*longer, "--case", str(stored / "case.toml"), "-d", str(again)]) == 0
    assert main([*longer, "--resume", "-d", str(stored)]) == 0
    assert "Resuming at step 30" in capsys.readouterr().out
    assert (stored / "swim.csv").read_bytes().startswith(before)
    ours, theirs = (np.genfromtxt(each / "swim.csv", delimiter=",", names=True) for each in (stored, again))
    assert len(ours) == 59
    for column in ("t", "x", "y", "heading", "vx", "vy", "tail"):
        np.testing.assert_allclose(ours[column], theirs[column], atol=0.02 * np.ptp(theirs[column]))


def test_a_swims_snapshots_make_a_movie(folder, capsys):
    stored = unpack("swim-v1", folder)
    assert main(["movie", str(stored)]) == 0
    assert not capsys.readouterr().err
    assert any(stored.glob("*.gif"))
