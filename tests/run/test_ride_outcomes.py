"""What a ride writes, and each way in which it can end."""

import json
import math

import numpy as np
import pytest
from pysph.solver.utils import get_files, load

import surfsph
from surfsph.app import SurferApp
from surfsph.control import Controller, Feet
from surfsph.errors import ControllerError
from surfsph.parameters import Parameters
from surfsph.water.flooding import FloodWatch

TINY = {"dx": 0.04, "width": 0.4, "relax": 0.05, "tf": 0.1, "snapshot_interval": 0}


def test_the_log_has_a_row_a_step_and_the_summary_agrees_with_it(unbroken):
    log = np.genfromtxt(unbroken / "ride.csv", delimiter=",", names=True)
    summary = json.loads((unbroken / "summary.json").read_text())
    assert (
        ",".join(log.dtype.names[:16])
        == "t,x,y,z,vx,vy,vz,roll,pitch,yaw,theta_target,ratio,fx,fy,fz,n_fluid"
    )
    assert np.array_equal(log["t"], np.arange(100) * 0.001)
    assert (log["y"][0], log["z"][0], log["target_z"][0]) == (-0.04, -0.27, -0.2)
    assert (summary["format_version"], summary["status"], summary["steps"]) == (1, "completed", 150)
    assert summary["mean_position_error"] == pytest.approx(np.abs(log["z"] + 0.2).mean(), rel=1e-12)
    particle_steps = summary["particle_steps_per_second"] * sum(summary["phases"].values())
    assert particle_steps == pytest.approx(150 * log["n_fluid"].mean(), rel=0.05)
    assert summary["wave"]["depth"] == pytest.approx([0.2] * 5, abs=0.05)
    assert (unbroken / "ride.png").read_bytes().startswith(b"\x89PNG")


def test_the_logged_force_is_the_one_that_moves_the_board(unbroken):
    log = np.genfromtxt(unbroken / "ride.csv", delimiter=",", names=True)
    mass, dt = 0.96, 0.001
    weight = (mass * 9.81 + 10) * math.cos(math.pi / 18)
    acceleration = np.diff(log["y"], 2) / dt**2
    assert mass * acceleration == pytest.approx(log["fy"][1:-1] - weight, abs=1e-6)


def test_pysph_reads_the_snapshots_and_their_pose_is_the_logs(unbroken):
    log = np.genfromtxt(unbroken / "ride.csv", delimiter=",", names=True)
    snapshots = [load(path) for path in get_files(str(unbroken))]
    assert [each["solver_data"]["t"] for each in snapshots] == pytest.approx([0, 0.04, 0.08, 0.1])
    arrays, row = snapshots[1]["arrays"], log[40]
    assert sorted(arrays) == ["board", "fluid", "ghost", "wall"]
    assert len(set(arrays["fluid"].ident)) == row["n_fluid"]
    assert list(arrays["board"].pose[1:3]) == [row["y"], row["z"]]
    assert arrays["board"].z.mean() == pytest.approx(row["z"], abs=1e-6)


def test_the_saved_case_repeats_the_ride(run, unbroken, unbroken_csv):
    result = run("--case", unbroken / "case.toml", "--no-plot", "--threads", 2, bare=True)
    assert result.csv == unbroken_csv
    assert (
        result.out.index("150 steps") < result.out.index("Completed 0.1 s") < result.out.index("Files are in")
    )


def test_a_riderless_board_wipes_out_and_resuming_changes_nothing(run):
    result = run("--controller", "none", "--tf", 5, "--board-z", -0.38, "--rider-weight", 40)
    assert (result.status, result.summary["status"]) == (0, "wipeout")
    assert f"Wipeout at t = {result.summary['end_time']:.4g} s: the " in result.out
    again = run("--resume", "--no-plot", bare=True)
    assert (again.summary["message"], again.csv) == (result.summary["message"], result.csv)


@pytest.mark.parametrize(("count", "rho", "cause"), [(20, math.nan, "NaN"), (70, 5000.0, "density")])
def test_bad_water_ends_the_ride_at_once(folder, count, rho, cause):
    class Spoilt(SurferApp):
        def pre_step(self, solver):
            if solver.count == count:
                self.particles[0].rho[100] = rho

    app = Spoilt(TINY)
    app.run(["-d", str(folder), "--threads", "1", "--no-plot", "--checkpoint-interval", "0.025"])
    summary = json.loads((folder / "summary.json").read_text())
    assert (app.exit_status, summary["status"], summary["steps"]) == (3, "diverged", count + 1)
    assert cause in summary["message"]
    assert all(int(path.stem[5:]) <= count for path in folder.glob("checkpoints/*"))
    assert json.loads((folder / "surfer_app.info").read_text())["completed"] is False


@pytest.mark.slow
def test_a_flood_is_noticed_while_it_happens(run):
    result = run(
        "--preset", "as-printed", "--relax", 3, "--max-steps", 2500, "--width", 0.24, "--board-width", 0.1
    )
    assert "the water keeps piling up" in result.err and "--bed-end" in result.err
    assert sum("piling up" in warning for warning in result.summary["warnings"]) == 1


def test_a_wave_that_forms_and_stands_is_no_flood_and_a_slow_rise_is():
    def flood_warning(counts):
        watch = FloodWatch(1.0, 0.0005, "")
        for number, count in enumerate(counts):
            watch.add(count, 0.5 * number)
        return watch.warning

    default = [36000, 33500, 32900, 32500, 32800, 33400, 33500, 33900, 33800, 34100]
    tall = [36000, 39000, 43500, 45000, 45800, 46900, 47000, 47700, 47600, 47900]
    for counts in (default, tall):
        assert not any(flood_warning(counts[:n]) for n in range(1, 11))
    assert flood_warning([36000, *range(20000, 24000, 500)])


class Fixed(Controller):
    def act(self, t, board, target):
        if t > 0.15:
            raise ZeroDivisionError("no gain")
        return Feet(0.25)


def test_the_api_gives_the_commands_ride(folder, unbroken_csv):
    result = surfsph.ride(Parameters(**TINY), folder, plot=False, threads=1)
    assert (result.status, result.folder) == ("completed", folder)
    assert (folder / "ride.csv").read_bytes() == unbroken_csv
    assert np.array_equal(
        result.ride["z"], np.genfromtxt(folder / "ride.csv", delimiter=",", names=True)["z"]
    )
    assert result.summary == json.loads((folder / "summary.json").read_text())


def test_a_controller_object_rides_and_its_failure_is_recorded(folder):
    options = {"plot": False, "threads": 1, "resume": True}
    assert set(surfsph.ride(TINY, folder, controller=Fixed(), **options).ride["ratio"]) == {0.25}
    with pytest.raises(surfsph.InputError, match="controller_object was 'Fixed'"):
        surfsph.ride({"tf": 0.2}, folder, **options)
    with pytest.raises(ControllerError, match="no gain"):
        surfsph.ride({"tf": 0.2}, folder, controller=Fixed(), **options)
    summary = json.loads((folder / "summary.json").read_text())
    assert summary["status"] == "failed" and "t = 0.151" in summary["message"]
    assert len((folder / "ride.csv").read_text().splitlines()) == 1 + 151
