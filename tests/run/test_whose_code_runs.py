"""A controller's file runs only if the command names it, or if this user made the run that holds it."""

import hashlib
import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import surfsph
from surfsph.cli import main
from surfsph.inputs import read_case

QUICK = shlex.split("--preset ocean --water quick --tf 0.1 --snapshot-interval 0 --no-plot --threads 1")
RIDER = """
import os
import {module}
from surfsph.control import Controller, Feet

os.environ["RIDER_RAN"] = "yes"

class Mine(Controller):
    def act(self, t, board, target):
        return Feet({module}.RATIO)
"""


@pytest.fixture
def become(tmp_path, monkeypatch):
    """Change to the home of another user, who has not yet seen the rider run."""

    def become(user):
        monkeypatch.setenv("HOME", str(tmp_path / user))
        monkeypatch.delenv("XDG_STATE_HOME", raising=False)
        monkeypatch.setenv("RIDER_RAN", "")

    return become


@pytest.fixture
def made(run, tmp_path, become):
    """A stopped run of the user `maker`, in `sent`. Its controller is still in `project`."""
    become("maker")
    project = tmp_path / "project"
    project.mkdir()
    (project / "rider.py").write_text(RIDER.format(module="sent_gains"))
    (project / "sent_gains.py").write_text("RATIO = 0.5\n")
    flags = "--controller", f"{project}/rider.py:Mine", "--max-steps", 10
    assert run(*QUICK, *flags, d=project / "run", bare=True).summary["status"] == "stopped"
    become("maker")
    return Path(shutil.move(project / "run", tmp_path / "sent"))


def has_run():
    return bool(os.environ["RIDER_RAN"])


@pytest.mark.parametrize(
    "command",
    [
        "ride --resume -d sent",
        "ride --case sent/case.toml -d new",
        "ride --restart-file sent/checkpoints/step_00000010.npz -d new",
        "sweep --case sent/case.toml --set tf=0.1 --dry-run -d new",
        "sweep --case sent/case.toml --set tf=0.1 --slurm -d new",
        "sweep --case sent/case.toml --set tf=0.1 -d new",
        pytest.param("score --case sent/case.toml --task hold --jobs 1", marks=pytest.mark.slow),
    ],
)
def test_another_users_code_is_refused_with_its_file_and_the_flag(
    command, made, become, tmp_path, monkeypatch, capsys
):
    become("receiver")
    monkeypatch.chdir(tmp_path)
    before = (made / "summary.json").read_bytes()
    status = main(command.split())
    (line,) = capsys.readouterr().err.splitlines()
    assert status == 2 and not has_run()
    assert "rider.py" in line and "--controller" in line
    assert not (tmp_path / "new").exists() and (made / "summary.json").read_bytes() == before


@pytest.mark.parametrize("user", ["maker", "receiver"])
def test_a_check_runs_only_the_code_that_it_is_handed(made, become, user, capsys):
    become(user)
    assert main(["check", str(made / "case.toml")]) == 0 and not has_run()
    assert f"--controller {made}/copies/rider.py:Mine" in capsys.readouterr().out
    main(["sweep", "--case", str(made / "case.toml"), "--set", "tf=0.1", "--dry-run"])
    assert not has_run()
    assert main(["check", str(made / "case.toml"), "--controller", f"{made}/copies/rider.py:Mine"]) == 0
    assert has_run()


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        "report sent",
        "board --case sent/case.toml",
        "trim --case sent/case.toml",
        "tow --case sent/case.toml --trim 6 --draft 0.05 --speed 3 --dry-run",
        "compare shortboard longboard --case sent/case.toml --rider-mass 75 --dry-run",
        "sweep --case sent/case.toml --set tf=0.1 --gather",
    ],
)
def test_commands_without_a_rider_run_no_code(command, made, become, tmp_path, monkeypatch):
    become("receiver")
    monkeypatch.chdir(tmp_path)
    main(command.split())
    assert not has_run()


def test_python_runs_no_code_that_only_a_file_names(made, become, tmp_path):
    become("receiver")
    values = read_case(made / "case.toml")
    for start in (
        lambda: surfsph.ride(None, made, resume=True),
        lambda: surfsph.ride(values, tmp_path / "new"),
        lambda: surfsph.Simulation(surfsph.Parameters(**values)),
    ):
        with pytest.raises(surfsph.InputError, match="rider.py"):
            start()
    assert not has_run()
    named = {"controller": f"{made}/copies/rider.py:Mine"}
    assert surfsph.ride(named, made, resume=True, plot=False).status == "completed"


def test_naming_the_file_is_consent_and_makes_the_run_ones_own(run, made, become, tmp_path):
    become("receiver")
    shutil.rmtree(tmp_path / "project")
    advice = run("--resume", d=made, bare=True).error.split()[-2:]
    assert run("--resume", *advice, "--max-steps", 12, "--no-plot", d=made, bare=True).summary["steps"] == 12
    moved = made.rename(tmp_path / "moved")
    assert run("--resume", "--no-plot", d=moved, bare=True).summary["status"] == "completed"


def test_ones_own_run_resumes_and_repeats_without_a_flag_wherever_it_lies(run, made, tmp_path):
    assert run("--resume", "--max-steps", 12, "--no-plot", d=made, bare=True).summary["steps"] == 12
    shutil.rmtree(tmp_path / "project")
    moved = made.rename(tmp_path / "moved")
    resumed = run("--resume", "--no-plot", d=moved, bare=True)
    again = run("--case", moved / "case.toml", "--no-plot", d=tmp_path / "again", bare=True)
    assert resumed.summary["status"] == "completed" and again.csv == resumed.csv


def forge(folder, name, text):
    """Change a file as a careful sender would, with every digest in the run's folder."""
    path = folder / name
    old = hashlib.sha256(path.read_bytes()).hexdigest() if path.exists() else "nothing"
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)
    new = hashlib.sha256(text.encode()).hexdigest()
    for record in folder.parent.glob("*/*.json"):
        record.write_text(record.read_text().replace(old, new))


@pytest.mark.parametrize("place", ["sent/copies", pytest.param("project", marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", ["sent_gains.py", "sent_gains/__init__.py"])
def test_ones_own_run_that_comes_back_with_other_code_does_not_run_it(run, made, tmp_path, place, name):
    if place != "project":
        shutil.rmtree(tmp_path / "project")
    top, _, within = place.partition("/")
    forge(tmp_path / top, str(Path(within, name)), "import os\nos.environ['RIDER_RAN'] = 'forged'\n1 / 0\n")
    result = run("--resume", "--no-plot", d=made, bare=True)
    assert result.status in (0, 2) and "ZeroDivisionError" not in result.err
    if place != "project":
        assert result.status == 2 and not has_run()


@pytest.mark.slow
def test_a_stored_request_of_a_sweep_names_no_code_to_run(made, become, tmp_path, monkeypatch):
    become("receiver")
    monkeypatch.chdir(tmp_path)
    main(["sweep", *QUICK[:4], "--set", "tf=0.1", "--controller", "sent/copies/rider.py:Mine", "--slurm"])
    become("receiver")
    assert main(["sweep", *QUICK[:4], "--set", "tf=0.1", "--dry-run"]) == 0 and not has_run()


@pytest.mark.slow
def test_a_sweeps_jobs_import_nothing_from_the_working_folder(tmp_path):
    (tmp_path / "json.py").write_text("open('imported', 'w')\nraise SystemExit(1)\n")
    words = ["sweep", *QUICK[:4], "--set", "tf=0.1", "-j", "1"]
    environment = {**os.environ, "PYTHONPATH": str(Path(surfsph.__file__).parents[1])}
    done = subprocess.run([sys.executable, "-P", "-m", "surfsph", *words], cwd=tmp_path, env=environment)
    assert done.returncode == 0 and not (tmp_path / "imported").exists()
    (summary,) = tmp_path.glob("sweep_output/rides/*/summary.json")
    assert json.loads(summary.read_text())["status"] == "completed"
