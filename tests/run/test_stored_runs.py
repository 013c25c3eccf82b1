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

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from pysph.solver.utils import load

from surfsph.cli import main

SLOW = pytest.mark.slow
FOLLOWED = "t,z\n0,-0.2\n2,-0.3\n"  # What de88653 took from the aim.csv of files-v1.
STOPPED_TOW, FINISHED_TOW = "rides/b7edb9a464b8", "rides/ce9a5bffdd4f"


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


@SLOW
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


@pytest.mark.parametrize("command", [pytest.param("report", marks=SLOW), "movie", "export"])
def test_a_ride_whose_target_was_misread_can_be_viewed(tmp_path, command, capsys):
    """This ride has no snapshots. Its files are otherwise those of ride-v1, which lends it one."""
    stored = unpack("files-v1", tmp_path) / "run"
    shutil.copy(unpack("ride-v1", tmp_path / "other") / "surfer_app_00030.hdf5", stored)
    assert main([command, str(stored)]) == 0
    assert not capsys.readouterr().err


def moved_files(stored):
    return "--board", stored / "plank.stl", "--controller", f"{stored}/rider.py:Mine"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.name != ".lock"}


def test_a_ride_whose_target_was_misread_is_refused_in_one_line_that_says_what_to_do(run, tmp_path):
    stored = unpack("files-v1", tmp_path / "moved")
    home, before = stored / "run", contents(stored)
    longer = "--resume", "--tf", 0.02, "--no-plot"
    for flags in ((), moved_files(stored), (*moved_files(stored), "--target-file", stored / "aim.csv")):
        refused = run(*longer, *flags, d=home, bare=True)
        assert refused.status == 2 and refused.err.count("\n") == 1
        assert "passed over the x or the units" in refused.err and f"--case {home}/case.toml" in refused.err
        assert contents(stored) == before

    again = run(
        "--case", home / "case.toml", *moved_files(stored), "--no-plot", d=tmp_path / "new", bare=True
    )
    assert np.genfromtxt(again.csv.splitlines(), delimiter=",", names=True)["target_x"].all()

    (stored / "followed.csv").write_text(FOLLOWED)
    resumed = run(*longer, *moved_files(stored), "--target-file", stored / "followed.csv", d=home, bare=True)
    assert "Resuming at step 30" in resumed.out and resumed.csv.startswith(before[home / "ride.csv"])
    assert not np.genfromtxt(resumed.csv.splitlines(), delimiter=",", names=True)["target_x"].any()
    assert (home / "target.kept.csv").read_bytes() == (stored / "aim.csv").read_bytes()


def test_a_target_whose_units_were_passed_over_is_refused_too(run, tmp_path):
    stored = unpack("files-v1", tmp_path)
    (stored / "run/target.csv").write_text("# t in ms, z in m\n" + FOLLOWED.removeprefix("t,z\n"))
    refused = run("--resume", "--tf", 0.02, *moved_files(stored), d=stored / "run", bare=True)
    assert refused.status == 2 and "passed over the x or the units" in refused.err


def test_a_ride_whose_files_have_moved_says_which_and_takes_their_new_names(run, folder, tmp_path):
    stored = unpack("files-v1", tmp_path / "moved")
    (stored / "run/target.csv").write_text(FOLLOWED)  # With this file, de88653 wrote the very same folder.
    shutil.move(stored / "run", folder)
    before = (folder / "ride.csv").read_bytes()
    (stored / "plank.stl").rename(stored / "renamed.stl")
    refused = run("--resume", "--tf", 0.02, "--no-plot", bare=True)
    assert refused.status == 2 and "plank.stl is gone" in refused.error and "--board" in refused.error
    names = "--board", stored / "renamed.stl", "--controller", f"{stored}/rider.py:Mine"
    resumed = run("--resume", "--tf", 0.02, "--no-plot", *names, bare=True)
    assert "Resuming at step 30" in resumed.out and resumed.csv.startswith(before)
    # From now on the folder has all that it needs.
    shutil.rmtree(stored)
    again = run("--resume", "--tf", 0.03, "--no-plot", bare=True)
    assert "Resuming at step 40" in again.out and again.csv.startswith(resumed.csv)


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
    case.write_text(edited := case.read_text().replace("mu = 5.0", "mu = 5.0  # The paper's best."))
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


@pytest.mark.parametrize(
    ("name", "within", "command", "stopped_at", "last_step"),
    [
        pytest.param("ocean-v2", "", "ride", 18, 27, marks=SLOW),
        ("quick-v2", "", "ride", 100, 200),
        pytest.param("tow-v2", STOPPED_TOW, "ride", 108, 120, marks=SLOW),
        ("drop-v2", "", "drop", 40, 100),
    ],
)
def test_a_run_of_format_2_resumes_and_its_case_runs_the_same(
    tmp_path, capsys, name, within, command, stopped_at, last_step
):
    stored, again, log = unpack(name, tmp_path / "stored") / within, tmp_path / "again", f"{command}.csv"
    before = (stored / log).read_bytes()
    flags = [command, "--threads", "1", "--max-steps", str(last_step), *["--no-plot"] * (command == "ride")]
    assert main([*flags, "--case", str(stored / "case.toml"), "-d", str(again)]) == 0
    assert main([*flags, "--resume", "-d", str(stored)]) == 0
    printed = capsys.readouterr()
    assert f"Resuming at step {stopped_at}," in printed.out
    assert ("the physics has changed" in printed.err) == (name != "drop-v2")
    assert (stored / log).read_bytes().startswith(before) and not list(stored.glob("*.kept.*"))
    summaries = [json.loads((each / "summary.json").read_text()) for each in (stored, again)]
    assert summaries[0]["steps"] == last_step and summaries[0]["parameters"] == summaries[1]["parameters"]
    ours, theirs = (np.genfromtxt(each / log, delimiter=",", names=True) for each in (stored, again))
    assert ours.dtype.names == theirs.dtype.names and len(ours) == len(theirs)
    if name != "drop-v2":  # The stored steps are of another physics than the new ones.
        return
    # Another CPU rounds the sums over pairs otherwise, in single precision, and the loads feel that most.
    for column in ours.dtype.names:
        scale = max(np.abs(theirs[column]).max(), 1.0)
        np.testing.assert_allclose(ours[column], theirs[column], atol=2e-3 * scale, err_msg=column)


def test_a_stored_tow_gets_its_preset_and_its_draft_and_goes_on_again(run, tmp_path):
    stored = unpack("tow-v2", tmp_path) / STOPPED_TOW
    assert "tow_mass was 4.0" in run("--resume", "--tow-mass", 5, d=stored, bare=True).error
    values = run("--resume", "--max-steps", 109, "--no-plot", d=stored, bare=True).summary["parameters"]
    assert values["preset"] == "tow" and 0.01 < values["tow_draft"] < 0.1
    assert "Resuming at step 109" in run("--resume", "--max-steps", 110, "--no-plot", d=stored, bare=True).out


@SLOW
def test_a_stored_tow_takes_any_draft_since_it_stored_the_place_that_follows(run, tmp_path):
    stored = unpack("tow-v2", tmp_path) / STOPPED_TOW
    flags = "--resume", "--preset", "tow", "--tow-draft", 0.03, "--max-steps", 109, "--no-plot"
    assert "Resuming at step 108" in run(*flags, d=stored, bare=True).out


@pytest.mark.parametrize(
    ("name", "within", "command"),
    [
        *(pytest.param("ocean-v2", "", command, marks=SLOW) for command in ("report", "movie", "export")),
        *(("quick-v2", "", command) for command in ("report", "movie", "export")),
        ("tow-v2", STOPPED_TOW, "report"),
        ("tow-v2", FINISHED_TOW, "report"),
    ],
)
def test_a_run_of_format_2_can_be_viewed(tmp_path, capsys, name, within, command):
    """The tows have no snapshots, and a drop has no pictures."""
    stored = unpack(name, tmp_path) / within
    assert main([command, str(stored)]) == 0
    assert not capsys.readouterr().err
    assert (stored / {"report": "report.html", "movie": "movie.gif", "export": "paraview"}[command]).exists()


def test_pysph_reads_a_stored_drops_snapshots(tmp_path):
    snapshots = [load(str(path)) for path in sorted(unpack("drop-v2", tmp_path).glob("drop_*.hdf5"))]
    assert [each["solver_data"]["t"] for each in snapshots] == pytest.approx([0, 0.02, 0.04])
