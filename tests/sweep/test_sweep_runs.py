"""Real sweeps that are killed, stopped and changed."""

import csv
import io
import os
import re
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from surfsph.parameters import Parameters
from surfsph.sweep.job import RideJob
from surfsph.sweep.slurm import array_script


def test_a_job_starts_without_a_numerical_library():
    code = "import sys, surfsph.sweep.job; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not {"numpy", "automan", "psutil"} & set(done.stdout.split())


def test_a_ride_is_run_and_tabulated(bench):
    assert "[1/1] target_z=-0.3: completed, error" in bench.sweep("-0.3")
    assert bench.statuses() == ["completed"] and (bench.root / "heatmap.png").exists()


@pytest.mark.slow
def test_killed_driver_goes_on_and_runs_no_ride_twice(bench, unbroken):
    bench.gate.touch()
    first = bench.start("-0.3,-0.2", "-j", "1")
    orphan = bench.held(-0.3)
    assert "another sweep" in bench.sweep("-0.3,-0.2", status=4)
    first.kill()
    first.wait()

    second = bench.start("-0.3,-0.2", "-j", "2")
    bench.held(-0.2)
    assert orphan.is_running()
    bench.gate.unlink()
    assert second.wait(600) == 0, second.output()
    assert bench.statuses() == ["completed", "completed"]
    assert bench.starts(-0.3) == bench.starts(-0.2) == [0.0]
    assert bench.log(0) == unbroken


@pytest.mark.slow
def test_killed_ride_is_reported_spares_the_rest_and_resumes(bench, unbroken):
    bench.gate.touch()
    driver = bench.start("-0.3,-0.2", "-j", "1")
    ride = bench.held(-0.3)
    ride.parent().kill()  # automan's wrapper too, after which its status stays "running"
    ride.kill()
    bench.gate.unlink()
    assert driver.wait(600) == 1
    assert "target_z=-0.3: failed" in driver.output()
    assert bench.statuses() == ["failed", "completed"]
    assert bench.rows()[0]["mean_position_error"] == ""

    assert "1 finished, 1 to run" in bench.sweep("-0.3,-0.2")
    assert bench.starts(-0.3) == pytest.approx([0, 0.04], abs=2e-3)
    assert bench.starts(-0.2) == [0.0]
    assert bench.log(0) == unbroken


@pytest.mark.slow
def test_changed_parameter_reruns_and_unchanged_does_not(bench, unbroken):
    bench.sweep("-0.3")
    z = [float(row["z"]) for row in csv.DictReader(io.StringIO(unbroken.decode()))]
    assert float(bench.rows()[0]["mean_position_error"]) == pytest.approx(
        sum(abs(v + 0.3) for v in z) / len(z)
    )
    assert not list(bench.root.rglob("*.hdf5"))
    assert (bench.root / "heatmap.png").exists()

    assert "1 finished, 0 to run" in bench.sweep("-3e-1", "--rider-weight", "10")
    assert bench.starts(-0.3) == [0.0]
    assert "0 finished, 1 to run" in bench.sweep("-0.3", "--rider-weight", "12")
    assert bench.starts(-0.3) == [0.0, 0.0]
    assert bench.log(0) != unbroken
    assert len(list(bench.root.glob("rides/*/ride.csv"))) == 2
    assert "0 finished, 1 to run" in bench.sweep("-0.3", "--overwrite")
    assert bench.starts(-0.3) == [0.0, 0.0, 0.0] and bench.log(0) == unbroken


@pytest.mark.slow
def test_ctrl_c_stops_the_rides_at_a_checkpoint(bench):
    bench.gate.touch()
    driver = bench.start("-0.3,-0.2", "-j", "1")
    ride = bench.held(-0.3)
    os.killpg(driver.pid, signal.SIGINT)
    assert driver.wait(600) == 130
    assert bench.statuses() == ["stopped", "pending"]
    assert not ride.is_running()
    assert "Traceback" not in driver.output()


@pytest.mark.slow
def test_a_long_ride_shows_its_progress(bench):
    impatient = "from surfsph import cli; from surfsph.sweep import driver; driver.PATIENCE = 0.5"
    bench.program = ["-c", f"{impatient}; raise SystemExit(cli.main())"]
    bench.gate.touch()
    driver = bench.start("-0.3")
    bench.until(lambda: "%" in driver.output() or driver.poll() is not None)
    assert re.search(r"target_z=-0.3: t = +0.\d+ s, \d+%", driver.output())


@pytest.mark.slow
def test_slurm_array_tasks_run_and_are_gathered(bench, unbroken):
    bench.sweep("-0.3,-0.2", "--slurm")
    script = bench.root / "array.sh"
    assert re.findall(r"#SBATCH --array=(.*)", script.read_text()) == ["0-1"]
    assert bench.statuses() == ["pending", "pending"]

    def task(index):
        environment = {**os.environ, "SLURM_ARRAY_TASK_ID": str(index), "SLURM_JOB_ID": "1"}
        return subprocess.Popen([script], env=environment, cwd=bench.folder)

    # A requeued task may overlap its first copy.
    assert [copy.wait(600) for copy in [task(0), task(0)]] == [0, 0]
    assert bench.starts(-0.3) == [0.0]
    bench.sweep("-0.3,-0.2", "--gather", status=1)
    assert bench.statuses() == ["completed", "pending"]
    assert bench.log(0) == unbroken

    original = bench.rider.read_text()
    bench.rider.write_text(original + "# edited while the task was queued\n")
    assert task(1).wait(600) == 2
    bench.rider.write_text(original)
    assert task(1).wait(600) == 0
    assert "2 finished, 0 to run" in bench.sweep("-0.3,-0.2")


@pytest.mark.slow
def test_automate_runs_part_of_the_studies_and_draws_them(bench):
    only = ["--only", "mu=5", "--only", "theta_ref=-0.07", "--only", "target_z=-0.3", "--only", "sigma=10"]
    command = [sys.executable, Path(__file__).parents[2] / "automate.py", *only, *bench.tiny]
    done = subprocess.run(command, cwd=bench.folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    # The ride that table1 and sigma share counts once.
    assert done.stdout.startswith("2 rides: 0 finished, 2 to run, about ")
    for study, size, figure in [
        ("uncontrolled", 1, "uncontrolled"),
        ("table1", 180, "figure7"),
        ("sigma", 30, "sigma"),
    ]:
        bench.root = bench.folder / "outputs" / study
        assert len(bench.rows()) == size
        assert bench.statuses().count("completed") == 1
        assert (bench.root / f"{figure}.png").exists()


def task_of(bench, index, **variables):
    environment = {**os.environ, "SLURM_ARRAY_TASK_ID": str(index), "SLURM_JOB_ID": "1", **variables}
    return subprocess.Popen([bench.root / "array.sh"], env=environment, cwd=bench.folder)


@pytest.mark.slow
def test_a_slurm_task_fails_with_its_cause_or_runs_whatever_it_inherits(bench):
    bench.sweep("-0.3", "--slurm")
    assert task_of(bench, 0, PYTHONHOME="/nowhere").wait(600) != 0
    assert "failed" in bench.sweep("-0.3", "--gather", status=1)
    bench.rider.rename(bench.folder / "away")
    assert task_of(bench, 0).wait(600) == 2
    (bench.folder / "away").rename(bench.rider)
    bench.sweep("-0.3", "--gather", status=1)
    assert bench.statuses() == ["failed"] and "is missing here" in bench.rows()[0]["message"]

    bench.gate.touch()
    task = task_of(bench, 0, SLURM_STEP_NUM_TASKS="4", PMI_SIZE="4")
    bench.until(lambda: list(bench.folder.glob("held_*")) or task.poll() is not None)
    task.terminate()  # As Slurm does, a minute before the limit.
    assert task.wait(600) == 143
    bench.sweep("-0.3", "--gather", status=1)
    assert bench.statuses() == ["stopped"]


def test_a_large_array_fits_slurms_limit_and_reaches_every_ride(tmp_path, monkeypatch):
    rides = [SimpleNamespace(parameters=Parameters(), job=RideJob(tmp_path, f"r{n}")) for n in range(2500)]
    for ride in rides:
        ride.write_request = lambda folder=ride.job.folder: folder.mkdir(parents=True)
    monkeypatch.setattr(sys, "executable", "echo")
    script = array_script(tmp_path, rides, 60)
    assert re.findall(r"--array=0-(\d+)", script) == ["833"] and "--time=19" in script
    for index in (0, 831, 833):
        subprocess.run(
            ["bash", "-c", script], env={**os.environ, "SLURM_ARRAY_TASK_ID": str(index)}, check=True
        )
    started = sorted(int(path.parent.name[1:]) for path in tmp_path.glob("jobs/*/slurm.log"))
    assert started == [0, 831, 833, 834, 1665, 1667, 1668, 2499]
