"""A sweep runs a ride again once anything that the ride read has changed, and not otherwise."""

import csv
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import surfsph
from surfsph.cli import main

RIDER = """
import json, sys
from pathlib import Path

HERE = Path(__file__).parent
sys.path.append(str(HERE.parent / "library"))

import gains
from surfsph.control import Controller, Feet

NOTES = "private_notes.txt"

class Mine(Controller):
    def act(self, t, board, target):
        from tools import late
        import far_away
        with open(HERE / "log.txt", "a") as log:
            log.write("acted\\n")
        bias = json.loads((HERE / "bias.json").read_text())
        return Feet(gains.RATIO + late.STEP + far_away.STEP + bias)
"""
FILES = {
    "rider/rider.py": RIDER,
    "rider/gains.py": "RATIO = 0.5\n",
    "rider/tools/__init__.py": "",
    "rider/tools/late.py": "STEP = 0.0\n",
    "rider/bias.json": "0.0",
    "rider/private_notes.txt": "private",
    "library/far_away.py": "STEP = 0.0\n",
}
SWEEP = ["sweep", "--preset", "ocean", "--water", "quick", "--tf", "0.1", "-d", "swept"]
ONE_RIDE = ["--set", "controller=rider/rider.py:Mine"]


@pytest.fixture
def project(tmp_path, monkeypatch):
    project = tmp_path / "project"
    for name, text in FILES.items():
        (project / name).parent.mkdir(parents=True, exist_ok=True)
        (project / name).write_text(text)
    monkeypatch.chdir(project)
    return project


@pytest.fixture
def sweep(capsys):
    def sweep(*flags, status=0):
        assert main([*SWEEP, *flags]) == status
        return capsys.readouterr().out

    return sweep


def rows():
    with open("swept/results.csv") as stream:
        return list(csv.DictReader(stream))


def test_a_change_to_anything_that_the_controller_read_outdates_its_ride(project, sweep, monkeypatch):
    sweep(*ONE_RIDE)
    Path("rider/private_notes.txt").write_text("edited")
    assert "1 finished, 0 to run" in sweep(*ONE_RIDE, "--dry-run")
    for name in ("rider/gains.py", "rider/tools/late.py", "rider/bias.json", "library/far_away.py"):
        Path(name).write_text(FILES[name].replace("0.", "1."))
        assert "0 finished, 1 to run" in sweep(*ONE_RIDE, "--dry-run"), name
        Path(name).write_text(FILES[name])
    monkeypatch.chdir(project.rename(project.with_name("moved")))
    assert "1 finished, 0 to run" in sweep(*ONE_RIDE, "--dry-run")


SEARCHING_RIDER = """
import glob, os
from pathlib import Path
from surfsph.control import Controller, Feet

HERE = Path(__file__).parent

class Mine(Controller):
    def __init__(self):
        found = [*HERE.glob("gains/*.json"), *os.listdir(HERE / "tools")]
        found += glob.glob("**/*.toml", recursive=True)
        self.ratio = 0.5 + 0.01 * (len(found) + (HERE / "override.json").exists())
        (HERE / f"log-{len(list(HERE.glob('log-*.txt')))}.txt").write_text("ridden")

    def act(self, t, board, target):
        return Feet(self.ratio)
"""


def test_a_new_file_that_the_controller_looks_for_outdates_its_ride(project, sweep):
    Path("rider/rider.py").write_text(SEARCHING_RIDER)
    Path("rider/gains").mkdir()
    sweep(*ONE_RIDE)
    Path("rider/unrelated.json").touch()
    assert "1 finished, 0 to run" in sweep(*ONE_RIDE, "--dry-run")
    for name in ("rider/override.json", "rider/gains/new.json", "rider/tools/new.py", "library/new.toml"):
        Path(name).touch()
        assert "0 finished, 1 to run" in sweep(*ONE_RIDE, "--dry-run"), name
        Path(name).unlink()


@pytest.mark.slow
def test_an_outdated_ride_runs_again_in_a_new_folder_and_the_old_result_is_kept(project, sweep):
    sweep(*ONE_RIDE)
    (before,) = rows()
    Path("rider/gains.py").write_text("RATIO = 0.4\n")
    sweep(*ONE_RIDE, "--gather", status=1)
    assert rows()[0]["status"] == "pending"
    sweep(*ONE_RIDE)
    assert rows()[0]["mean_position_error"] != before["mean_position_error"]
    Path("rider/gains.py").write_text(FILES["rider/gains.py"])
    assert "0 to run" in sweep(*ONE_RIDE) and rows() == [before]


@pytest.mark.slow
def test_controllers_of_the_same_text_with_other_modules_are_two_rides(project, sweep):
    shutil.copytree("rider", "other")
    Path("other/gains.py").write_text("RATIO = 0.4\n")
    both = "--set", "controller=rider/rider.py:Mine,other/rider.py:Mine"
    sweep(*both)
    first = rows()
    assert first[0]["mean_position_error"] != first[1]["mean_position_error"]
    assert "2 finished, 0 to run" in sweep(*both) and rows() == first


@pytest.mark.slow
def test_a_slurm_task_needs_no_flag_and_its_ride_is_outdated_like_any_other(project, sweep):
    sweep(*ONE_RIDE, "--slurm")
    environment = {**os.environ, "SLURM_ARRAY_TASK_ID": "0", "SLURM_JOB_ID": "1"}
    subprocess.run(["swept/array.sh"], env=environment, check=True)
    sweep(*ONE_RIDE, "--gather")
    assert main(["ride", "--resume", "--tf", "0.2", "--no-plot", "-d", f"swept/{rows()[0]['folder']}"]) == 0
    Path("rider/bias.json").write_text("0.1")
    assert "1 to run" in sweep(*ONE_RIDE, "--slurm")


@pytest.mark.slow
def test_a_ride_of_the_release_that_listed_no_files_is_judged_by_its_copies(project, sweep):
    sweep(*ONE_RIDE)
    (path,) = Path("swept/rides").glob("*/summary.json")
    summary = json.loads(path.read_text())
    added = ("controller_files", "copied", "given", "sources")
    path.write_text(json.dumps({key: value for key, value in summary.items() if key not in added}))
    assert "1 finished" in sweep(*ONE_RIDE, "--dry-run")
    Path("rider/gains.py").write_text("RATIO = 0.4\n")
    assert "0 finished" in sweep(*ONE_RIDE, "--dry-run")


@pytest.mark.slow
def test_an_edited_equation_outdates_a_ride_and_an_upgrade_does_not(tmp_path):
    root = Path(surfsph.__file__).parents[1]
    for name in ("surfsph", "equations", "rigid", "control", "postproc"):
        shutil.copytree(root / name, tmp_path / name)
    for name in ("surfer_app.py", "setup.py"):
        shutil.copy(root / name, tmp_path)

    def sweep_after_adding(text, name, *flags):
        with (tmp_path / name).open("a") as file:
            file.write(text)
        command = [sys.executable, "-m", "surfsph", *SWEEP, "--set", "target_vx=1", *flags]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)

    sweep_after_adding("", "rigid/pose.py")
    assert "1 finished" in sweep_after_adding("# A comment.\n", "rigid/pose.py", "--dry-run").stdout
    assert "0 finished" in sweep_after_adding("EDITED = 1\n", "rigid/pose.py", "--dry-run").stdout
    upgraded = sweep_after_adding("NEW = 1\n", "surfsph/version.py", "--dry-run")
    assert "1 finished" in upgraded.stdout and "another version of surfsph" in upgraded.stderr


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--gather -j 2", "--jobs has no effect with --gather"),
        ("--slurm --workers hosts.json", "--workers has no effect with --slurm"),
        ("--gather --overwrite", "--overwrite has no effect with --gather"),
    ],
)
def test_a_flag_for_workers_that_are_not_used_is_refused(flags, cause, tmp_path, capsys):
    assert main(["sweep", "--set", "mu=2", *flags.split(), "-d", str(tmp_path)]) == 2
    assert cause in capsys.readouterr().err


def test_more_jobs_than_the_memory_holds_are_refused(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("surfsph.sweep.session.memory_installed", lambda: 500_000_000)
    assert main(["sweep", "--set", "mu=2,3,4", "-j", "3", "--dry-run", "-d", str(tmp_path)]) == 2
    assert "the memory here holds 2 of these rides" in capsys.readouterr().err
