"""What a released version stored still opens. Each name in stored/ ends with the checkpoints' format.

Format 1 is that of de88653. ride-v1 has 0.01 s of a ride, and swim-v1 0.03 s of a swim. files-v1 has a ride
with its own board, controller and target, and a sweep, whose paths lead to a place that is gone.

Format 2 is that of 8635f3e, which made these folders in /tmp/stored:

    surfsph ride --preset ocean --dx 0.16 --relax 0.02 --tf 0.04 --target-vx 1 --max-steps 18 \\
        --no-plot --threads 1 -d ocean
    surfsph ride --preset ocean --water quick --target-vx 2.5 --target-swing 0.5 --tf 1 \\
        --snapshot-interval 0.25 --max-steps 100 --no-plot --threads 1 -d quick
    surfsph drop box --size 0.4 0.2 --dx 0.05 --tf 0.1 --snapshot-interval 0.02 --max-steps 40 \\
        --threads 1 -d drop
    surfsph tow --free --mass 3,4 --speed 3 --dx 0.05 --width 0.45 --depth 0.2 --tf 0.6 \\
        --checkpoint-interval 0.1 -j 1 -d tow

Ctrl-C stopped the last command. Its tow of 3 kg (ce9a5bffdd4f) had finished, and that of 4 kg (b7edb9a464b8)
was at step 108 of 364. To keep the archives small, each stopped run has only its newest checkpoint, and the
finished tow has none. The host's name and the program's path were replaced in the logs and the locks.
"""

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


def test_a_moved_ride_finds_its_files_and_keeps_the_target_that_it_began_with(run, tmp_path):
    stored = unpack("files-v1", tmp_path / "moved")
    before = (stored / "run/ride.csv").read_bytes()
    resumed = run("--resume", "--tf", 0.02, "--no-plot", d=stored / "run", bare=True)
    assert "Resuming at step 30" in resumed.out and resumed.csv.startswith(before)
    assert "passing over the x" in resumed.err
    assert (stored / "run/target.kept.csv").read_bytes() == (stored / "aim.csv").read_bytes()
    # From now on the folder has all that it needs.
    alone = shutil.move(stored / "run", tmp_path / "alone")
    shutil.rmtree(stored)
    again = run("--resume", "--tf", 0.03, "--no-plot", d=Path(alone), bare=True)
    assert "Resuming at step 40" in again.out and again.csv.startswith(resumed.csv)
    assert not np.genfromtxt(again.csv.splitlines(), delimiter=",", names=True)["target_x"].any()


def test_a_ride_whose_files_are_elsewhere_says_which_and_takes_their_new_names(run, folder, tmp_path):
    stored = unpack("files-v1", tmp_path / "moved")
    shutil.move(stored / "run", folder)
    (stored / "plank.stl").rename(stored / "renamed.stl")
    refused = run("--resume", "--tf", 0.02, "--no-plot", bare=True)
    assert refused.status == 2 and "plank.stl is gone" in refused.error and "--board" in refused.error
    names = "--board", stored / "renamed.stl", "--controller", f"{stored}/rider.py:Mine"
    assert "Resuming at step 30" in run("--resume", "--tf", 0.02, "--no-plot", *names, bare=True).out


@pytest.mark.parametrize("flags", [["--overwrite"], []])
def test_a_stored_ride_gives_way_to_a_new_one_and_the_users_files_do_not(run, tmp_path, flags):
    folder = unpack("files-v1", tmp_path) / "run"
    stored = {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    mine = [folder / name for name in ("report.html", "movie.mp4", "checkpoints/notes.txt", "bed.csv")]
    for path in mine:
        path.write_text("mine")
    assert run("--tf", 0.01, *flags, d=folder).summary["parameters"]["board"] == "box"
    assert [path.read_text() for path in mine] == ["mine"] * 4
    assert not [*folder.glob("hull.json"), *folder.glob("target*.csv"), *folder.glob("case?*.toml")]
    assert not (folder / "checkpoints/step_00000030.npz").exists()
    if flags:
        assert not (folder / "earlier-1").exists()
    else:
        assert {name: (folder / "earlier-1" / name).read_bytes() for name in stored} == stored


def test_a_stored_case_that_was_edited_is_kept(run, folder):
    case = unpack("ride-v1", folder) / "case.toml"
    case.write_text(edited := case.read_text().replace("mu = 5.0", "mu = 4.0"))
    assert "case.kept.toml" in run("--resume", "--tf", 0.02, "--no-plot", bare=True).err
    assert (folder / "case.kept.toml").read_text() == edited


def test_a_moved_sweep_stays_finished_and_keeps_the_notes_in_its_results(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(unpack("files-v1", tmp_path))
    results = Path("swept/results.csv")
    before = results.read_text()
    results.write_text(before + "my notes\n")
    flags = "--dx 0.04 --width 0.24 --relax 0.02 --checkpoint-interval 9 --board-width 0.12 --tf 0.01"
    flags += " --controller hold --target-file aim.csv --set mu=2,50 -d swept"
    assert main(["sweep", *flags.split()]) == 0
    assert "2 finished, 0 to run" in capsys.readouterr().out
    assert results.read_text() == before and "my notes" in Path("swept/results.kept.csv").read_text()
