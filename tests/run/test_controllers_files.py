"""A run copies the modules that its controller imported and nothing else, and never goes on with others."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import pytest

import surfsph

QUICK = shlex.split("--preset ocean --water quick --tf 0.1 --snapshot-interval 0 --no-plot --threads 1")
RIDER = """
import importlib
from pathlib import Path

import gains
from tools import used
from surfsph.control import Controller, Feet

NOTES = "private_notes.txt"
BIAS = Path(__file__).with_name("bias.txt")

class Mine(Controller):
    def act(self, t, board, target):
        if t > 1000:
            import never
        late = importlib.import_module("la" + "te").STEP if t > 0.02 else 0
        bias = float(BIAS.read_text()) if BIAS.exists() else 0
        return Feet(gains.RATIO + used.STEP + late + bias)
"""
FILES = {
    "rider.py": RIDER,
    "gains.py": "RATIO = 0.5\n",
    "late.py": "STEP = 0.01\n",
    "never.py": "",
    "tools/__init__.py": "",
    "tools/used.py": "STEP = 0.02\n",
    "tools/unused.py": "",
    "private_notes.txt": "private",
}
COPIED = ["gains.py", "late.py", "rider.py", "tools/__init__.py", "tools/used.py"]


@pytest.fixture
def project(tmp_path):
    project = tmp_path / "project"
    (project / "tools").mkdir(parents=True)
    for name, text in FILES.items():
        (project / name).write_text(text)
    return project


@pytest.fixture
def ride(run, project):
    def ride(*flags, **where):
        return run(*QUICK, "--controller", f"{project}/rider.py:Mine", *flags, bare=True, **where)

    return ride


def resume(run, *flags):
    return run("--resume", "--no-plot", *flags, bare=True)


def files_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def test_only_the_imported_modules_are_copied_and_the_run_lists_them(ride, folder):
    result = ride()
    assert files_in(folder / "copies") == COPIED
    assert sorted(result.summary["copied"]) == [f"copies/{name}" for name in COPIED]
    assert all(f"copies/{name}" in result.out for name in COPIED)


def test_a_run_goes_on_with_its_copies_after_an_edit_and_refuses_the_edited_original(run, ride, project):
    whole = ride(d=project / "whole")
    ride("--max-steps", 10)
    (project / "late.py").write_text("STEP = 0.03\n")
    refused = resume(run, "--controller", f"{project}/rider.py:Mine")
    assert refused.status == 2 and "late.py" in refused.error
    resumed = resume(run)
    assert resumed.csv == whole.csv and "late.py has changed" in resumed.err


def test_an_edited_module_counts_at_once_in_the_same_process(ride, project):
    before = ride()
    stamp = (project / "gains.py").stat()
    (project / "gains.py").write_text("RATIO = 0.4\n")
    os.utime(project / "gains.py", ns=(stamp.st_atime_ns, stamp.st_mtime_ns))  # As within one second.
    assert ride().csv != before.csv


@pytest.mark.slow
def test_two_controllers_each_import_their_own_module_of_one_name(project, tmp_path):
    other = shutil.copytree(project, tmp_path / "other")
    (other / "gains.py").write_text("RATIO = 0.4\n")
    ratios = []
    for home in (project, other):
        ride = surfsph.Simulation(
            {"preset": "ocean", "water": "quick", "controller": f"{home}/rider.py:Mine"}
        )
        ride.advance(0.005)
        ratios.append(ride.readings["ratio"])
    assert ratios == pytest.approx([0.52, 0.42])


def test_data_is_not_copied_and_its_loss_or_change_is_an_error(run, ride, project, folder, tmp_path):
    (project / "bias.txt").write_text("0.03")
    assert "not copied: bias.txt" in ride("--max-steps", 10).out and files_in(folder / "copies") == COPIED
    assert resume(run, "--max-steps", 12).summary["steps"] == 12
    (project / "bias.txt").write_text("0.04")
    for refused in (resume(run), run("--case", folder / "case.toml", d=tmp_path / "again", bare=True)):
        assert refused.status == 2 and "bias.txt" in refused.error and "--controller" in refused.error


@pytest.mark.slow
def test_an_hdf5_table_counts_as_data_and_an_hdf5_log_does_not(run, ride, project):
    uses_hdf5 = """
import h5py
with h5py.File(Path(__file__).with_name("table.h5")) as table:
    gains.RATIO = table["ratio"][()]

class Logging(Mine):
    def act(self, t, board, target):
        with h5py.File(Path(__file__).with_name("log.h5"), "w") as log:
            log["t"] = t
        return super().act(t, board, target)
"""
    (project / "rider.py").write_text(RIDER + uses_hdf5)
    for name in ("table.h5", "log.h5"):
        with h5py.File(project / name, "w") as file:
            file["ratio"] = 0.5
    ride("--controller", f"{project}/rider.py:Logging", "--max-steps", 10)
    assert resume(run, "--max-steps", 12).summary["steps"] == 12
    with h5py.File(project / "table.h5", "w") as file:
        file["ratio"] = 0.4
    assert "table.h5" in resume(run).error


@pytest.mark.slow
def test_data_that_the_class_lists_goes_with_the_run(run, ride, project, folder, tmp_path):
    (project / "rider.py").write_text(RIDER + '    data_files = ("bias.txt",)\n')
    assert "data_files lists 'bias.txt'" in ride().error
    (project / "bias.txt").write_text("0.03")
    whole = ride(d=tmp_path / "whole")
    assert "copies/bias.txt" in ride("--max-steps", 10).summary["copied"]
    shutil.rmtree(project)
    assert resume(run).csv == whole.csv
    assert run("--case", folder / "case.toml", "--overwrite", "--no-plot", bare=True).csv == whole.csv


@pytest.mark.slow
def test_a_module_that_the_program_had_imported_already_is_copied(ride, project, folder, monkeypatch):
    (project / "rider.py").write_text("from shared_with_program import RATIO\n" + RIDER)
    (project / "shared_with_program.py").write_text("RATIO = 0.5\n")
    with monkeypatch.context() as patch:
        patch.syspath_prepend(project)
        __import__("shared_with_program")
    ride()
    assert files_in(folder / "copies") == sorted([*COPIED, "shared_with_program.py"])


@pytest.mark.slow
def test_the_copy_of_a_module_wins_over_the_edited_one_in_the_working_folder(ride, project, folder):
    whole = ride(d=project / "whole")
    ride("--max-steps", 10)
    (project / "gains.py").write_text("RATIO = 0.35\n")
    command = [sys.executable, "-m", "surfsph", "ride", "--resume", "--no-plot", "-d", folder]
    environment = {**os.environ, "PYTHONPATH": str(Path(surfsph.__file__).parents[1])}
    subprocess.run(command, cwd=project, env=environment, check=True)
    assert (folder / "ride.csv").read_bytes() == whole.csv
