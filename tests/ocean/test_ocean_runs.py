"""Short rides on the ocean and on a bed, in SPH and in quick water, with all that a ride's folder offers."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from surfsph import Simulation
from surfsph.cases.ride import build_ride
from surfsph.cli import main
from surfsph.parameters import resolve
from surfsph.postproc import load_run
from surfsph.water.interface import Computing

# The SPH rides share their equations' constants, and so their compiled code.
SMALL = {"preset": "ocean", "width": 0.72, "relax": 0.02, "lead_in": 0.01, "target_vx": 1.0}
BED = Path(__file__).resolve().parents[2] / "examples" / "river.csv"


def flags(values):
    return [f"--{name.replace('_', '-')}={value}" for name, value in values.items()]


def surfsph(*words):
    return main([str(word) for word in words])


def built(**values):
    ride = build_ride(resolve(SMALL, values))
    ride.water.start(ride.couple, Computing("fast", False, 1))
    ride.settle()
    return ride


@pytest.mark.slow
def test_with_no_board_the_particles_keep_to_the_exact_wave():
    ride = built(relax=2)
    wave, window = ride.layout.wave, ride.layout.window
    for _ in range(round(0.9 / ride.timing.timestep)):  # All of the first water has gone by then.
        ride.step()
    z = window.window_z + np.linspace(-0.46, 0.46, 12) * window.length
    y = (wave.surface(0.0, z) + wave.bed(0.0, z, window)) / 2
    found = ride.water.sample(np.column_stack([0 * z, y, z]))
    assert np.abs(found.surface - wave.surface(0.0, z)).max() < ride.layout.dx / 2
    speeds = np.linalg.norm(wave.velocity(0.0, y, z), axis=0)
    assert np.linalg.norm(found.velocity, axis=1) == pytest.approx(speeds, rel=0.03)


def test_probes_measure_the_water_and_it_gets_their_reaction():
    ride = built(board_x=0.3)  # Some of the probes lie across the periodic seam.
    for _ in range(ride.release_count + 20):
        ride.step()
    saved, water, rows = ride.state(), ride.water, ride.water.backend.rows
    pushes = rows["probes"]["push"].reshape(-1, 3).sum(axis=0)
    felt = [sum(ride.readings[f"{part}_f{axis}"] for part in ("fins", "friction")) for axis in "xyz"]
    assert pushes == pytest.approx(np.negative(felt)) and felt[2] > 10

    def momentum_after(factor):
        ride.restore(saved)
        rows["probes"]["push"][:] *= factor
        water.step()
        return np.array([rows["fluid"]["m"] @ rows["fluid"][name] for name in "uvw"])

    gained = (momentum_after(101) - momentum_after(1)) / (100 * ride.timing.timestep)
    assert gained == pytest.approx(pushes, abs=0.01 * np.linalg.norm(pushes))
    probes = np.column_stack([rows["probes"][name] for name in "xyz"])
    wet = water.flow().wet > 0.5
    assert 0.2 < wet.mean() < 0.9
    assert water.flow().velocity[wet] == pytest.approx(water.sample(probes[wet]).velocity, abs=0.15)


@pytest.mark.parametrize("water", [pytest.param("sph", marks=pytest.mark.slow), "quick"])
def test_a_ride_resumes_to_the_same_bytes_and_can_be_looked_at(tmp_path, water, capsys):
    values = SMALL if water == "sph" else {"preset": "ocean", "target_vx": 1.0}
    values = values | {"water": water, "tf": 0.06, "snapshot_interval": 0.04}
    whole, broken = tmp_path / "whole", tmp_path / "broken"
    assert surfsph("ride", *flags(values), "--threads", 1, "-d", whole) == 0
    assert capsys.readouterr().err == ""
    steps = json.loads((whole / "summary.json").read_text())["steps"]
    lean = "--threads", 1, "--no-plot", "-d", broken
    assert surfsph("ride", *flags(values), "--max-steps", steps // 5, *lean) == 0  # During the lead-in.
    assert surfsph("ride", "--resume", "--max-steps", steps * 2 // 3, *lean) == 0
    assert surfsph("ride", "--resume", *lean) == 0
    assert (broken / "ride.csv").read_bytes() == (whole / "ride.csv").read_bytes()
    assert surfsph("ride", "--resume", "--wave-height", 2.1, *lean) == 2
    assert "wave_height was 2.0" in capsys.readouterr().err

    for command in ("export", "movie") if water == "sph" else ("report",):
        assert surfsph(command, whole) == 0
    if water == "sph":
        red, green, blue = np.asarray(Image.open(whole / "movie.gif").convert("RGB"))[40:400, :570].T.astype(
            int
        )
        vest, board = (red > 170) & (green < 70), (red > 190) & (green > 90) & (blue < 80)
        assert vest.sum() > 200 and board.sum() > 200 and (blue > red + 40).mean() > 0.6
    (whole / "wave.json").write_text("{}")
    assert surfsph("movie", whole, "--overwrite") == 2 and "wave.json" in capsys.readouterr().err


def test_a_ride_on_a_bed_keeps_its_own_copy_of_the_file(tmp_path, capsys):
    bed, folder = Path(shutil.copy(BED, tmp_path)), tmp_path / "ride"
    values = {"preset": "ocean", "bed_file": bed, "water": "quick", "tf": 1, "snapshot_interval": 0}
    assert surfsph("ride", *flags(values), "--no-plot", "-d", folder) == 0
    bed.write_text(bed.read_text() + "99,0\n")
    assert surfsph("ride", "--resume", "--bed-file", bed, "-d", folder) == 2
    assert "the bed file's contents differ" in capsys.readouterr().err
    bed.unlink()
    assert surfsph("ride", "--resume", "--tf", 3, "-d", folder) == 0
    run = load_run(folder)
    assert run.status == "completed" and run.end_time > 2.9 and run.error < 0.03
    assert surfsph("check", folder / "case.toml") == 0 and "no warnings" in capsys.readouterr().out


def test_without_the_preset_the_papers_rider_rides_a_bed(tmp_path):
    (tmp_path / "ramp.csv").write_text("z,y\n10,1\n11.1,1.12\n")
    values = {
        "bed_file": tmp_path / "ramp.csv",
        "speed": 3,
        "controller": "hold",
        "water": "quick",
    }
    sim = Simulation(values)
    p = sim.parameters
    assert (p.board, p.rider_weight, p.slope, p.length, p.window_z) == ("box", 10, 0, 1.1, 10.55)
    sim.advance(1)
    assert sim.status == "running" and sim.warnings == [] and abs(sim.board.z - p.target_z) < 0.1
    # Halfway up, the stream has traded 0.06 m and its own thickening for speed.
    found = sim.sample([(0, 1.1, 10.55), (0, 2, 10.55)])
    assert found.surface == pytest.approx([1.257, 1.257], abs=0.002) and np.isnan(found.pressure[1])


@pytest.mark.slow
def test_a_sweep_runs_on_the_ocean(tmp_path):
    values = {"preset": "ocean", "water": "quick", "tf": 0.2, "snapshot_interval": 0}
    assert surfsph("sweep", *flags(values), "--set", "rider_mass=60", "-d", tmp_path / "swept") == 0
    (ride,) = map(load_run, (tmp_path / "swept" / "rides").iterdir())
    assert ride.status == "completed" and ride.ride["feet_force"][-1] == pytest.approx(60 * 9.81, rel=0.05)


def test_a_drop_on_the_deck_does_not_cling_to_it():
    ride = built()
    for _ in range(ride.release_count):
        ride.step()
    fluid, board = (ride.water.backend.rows[name] for name in ("fluid", "board"))
    top = np.argmax(board["y"] - 9 * np.abs(board["bx"]) - np.abs(board["bz"] + 0.3))
    ident = fluid["ident"][0]
    # It has just come out of the water, stretched, and is leaving the board.
    drop = {name: board[name][top] for name in "xyzuvw"} | {"rho": 950.0, "fill": 0.3}
    for name, value in (drop | {"y": drop["y"] + ride.layout.dx, "v": drop["v"] + 1}).items():
        fluid[name][0] = value
    for _ in range(20):
        ride.step()
    (row,) = np.flatnonzero(fluid["ident"] == ident)
    assert fluid["v"][row] == pytest.approx(drop["v"] + 1 - 9.81 * 20 * ride.timing.timestep, abs=0.15)
