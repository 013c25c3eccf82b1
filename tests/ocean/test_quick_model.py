"""Trims, the linear model, the surf controller and the defaults, all in quick water."""

import json
import re
from dataclasses import replace

import control
import numpy as np
import pytest

from surfsph import InputError, Parameters, Simulation
from surfsph.cases.parameters import board_for, case_of
from surfsph.cases.review import review
from surfsph.cases.ride import build_ride
from surfsph.cli import main
from surfsph.control import Board, Controller, Feet, Target
from surfsph.inputs import load_target
from surfsph.parameters import as_dict, resolve
from surfsph.rigid.pose import Pose, rotation_of
from surfsph.water.interface import Computing
from surfsph.water.quick.stride import LONGEST
from surfsph.water.quick.strips import Coefficients, Strips
from surfsph.waves.bed import Bed
from surfsph.waves.river import river_wave

OCEAN = {"preset": "ocean", "water": "quick"}


def ride(seconds, **values):
    """The Simulation at its end, and its readings every 0.05 s."""
    sim, rows = Simulation(OCEAN | {"tf": seconds} | values, threads=1), []
    while sim.status == "running":
        sim.advance(0.05)
        rows.append(sim.readings)
    return sim, {name: np.array([row[name] for row in rows]) for name in rows[0]}


def face_of(p):
    return case_of(p).face(case_of(p).select(p))


def distance(log, after):
    return np.hypot(log["x"] - log["target_x"], log["z"] - log["target_z"])[log["t"] > after]


def test_strips_give_a_flat_plate_the_lift_and_added_mass_of_slender_body_theory():
    box, speed, attack = (
        Parameters(board_length=1.2, board_width=0.2, board_thickness=0.02, board_z=0),
        20.0,
        0.1,
    )
    level = river_wave(Bed((-5.0, 5.0), (-1.0, -1.0)), -5.0, 1.0, speed, 1e-6)
    strips = Strips(board_for(box).bottom, level, np.empty((0, 3)), 1000.0)
    plain = dict.fromkeys(Coefficients._fields, 0) | {"impact": 1, "added": 1, "softness": 0.2}
    strips.coefficients[:] = Coefficients(**plain)
    strips.evaluate(Pose(0, 0.01, 0, *rotation_of(0, -attack, 0), *[0] * 6))
    section = 1000 * np.pi * 0.2**2 / 8
    assert np.hypot(*strips.load[1:3]) == pytest.approx(section * speed**2 * np.sin(attack), rel=0.02)
    assert strips.added_mass[1, 1] == pytest.approx(section * 0.6, rel=0.02)


@pytest.mark.parametrize("vx", [0.0, -1.5])
def test_the_linear_model_predicts_the_simulation(vx):
    p = resolve(OCEAN, {"target_vx": vx, "controller": "none", "timestep": 0.001, "rider_delay": 0})
    trim = face_of(p).start_trim(load_target(p))
    (a, b), nudge = face_of(p).model.linear(trim), np.array([0.004, 0.01])
    sim = Simulation(
        replace(p, board_roll=trim.roll, board_y=trim.y, board_pitch=trim.pitch, board_yaw=trim.yaw)
    )
    sim.advance(0.4, Feet(0.5 - nudge[1] / p.stance, (trim.across + nudge[0]) / (p.board_width / 2)))
    model = control.ss(a, b @ nudge, np.eye(16), 0)
    expected = np.array(control.step_response(model, np.linspace(0, 0.4, 9)).outputs)[:12, 0, -1]
    found = np.array(sim.board) - trim.state[:12] - 0.4 * vx * np.eye(12)[0]
    assert np.abs(expected).max() > 0.02 and found == pytest.approx(
        expected, abs=0.12 * np.abs(expected).max()
    )


@pytest.mark.parametrize(
    "values",
    [{}, {"target_vx": -2.5}, {"board": "longboard", "rider_mass": 95}, {"rider_delay": 0.11}],
    ids=str,
)
def test_surf_holds_its_target_and_the_water_carries_the_weight(values):
    sim, log = ride(6, **values)
    assert sim.status == "completed" and distance(log, 4).max() < 0.03
    assert log["fy"][-20:].mean() == pytest.approx(face_of(sim.parameters).model.weight, rel=0.005)
    for axis in "xyz":
        parts = sum(log[f"{part}_f{axis}"] for part in ("hull", "fins", "friction"))
        assert parts == pytest.approx(log[f"f{axis}"])


def test_a_rider_who_does_nothing_falls_and_is_told_why():
    sim, _ = ride(10, controller="none")
    assert sim.status == "wipeout" and "the rider lost balance" in sim.message


def test_surf_follows_turns_from_a_file(tmp_path):
    t = np.arange(0, 10, 0.05)
    rows = np.column_stack([1.5 * np.sin(2 * np.pi * t / 6), t])
    np.savetxt(tmp_path / "turns.csv", rows, delimiter=",", header="x (m),time", comments="")
    sim, log = ride(7, target_file=tmp_path / "turns.csv")
    assert sim.status == "completed" and np.ptp(log["x"]) > 2.8 and distance(log, 3).mean() < 0.15


def test_surf_chases_a_target_that_jumps(tmp_path):
    (tmp_path / "jump.csv").write_text("t,x,z\n0,0,-3.7\n0.5,0,-3.7\n0.51,1,-3.3\n")
    sim, log = ride(8, target_file=tmp_path / "jump.csv")
    assert sim.status == "completed" and distance(log, 7.5).max() < 0.05


def test_a_column_x_adds_to_the_targets_own_course(tmp_path):
    (file := tmp_path / "aim.csv").write_text("t,x,z\n0,0,-3.4\n4,2,-3.2\n")
    target = load_target(resolve(OCEAN, {"target_file": file, "target_x": 1, "target_vx": 0.25}))
    assert (target(2), target.x(2), target.vx(2)) == pytest.approx((-3.3, 2.5, 0.75))


def test_a_state_gives_the_same_ride_again():
    sim = Simulation(OCEAN | {"target_vx": 1.0})
    sim.advance(0.13)
    saved = sim.state()
    sim.advance(0.5)
    first = sim.readings
    sim.restore(saved)
    sim.advance(0.5)
    assert sim.readings == first


@pytest.mark.parametrize(
    ("values", "feet", "ending"),
    [
        ({"controller": "trained", "target_swing": 1.5, "tf": 1}, None, "Completed"),
        ({}, Feet(0.5), "lost balance"),
        ({"straps": True, "board_roll": 0}, Feet(0.43), "left the domain of quick water"),
        (
            {"straps": True, "board_roll": 0, "length": 3, "window_z": -4.0},
            Feet(0.43),
            "left the board behind",
        ),
    ],
)
def test_a_stride_gives_the_bits_of_single_steps_and_stops_at_a_wipeout(values, feet, ending):
    class Slow(Controller):
        period = 10

        def act(self, t, board, target):
            return feet

    def started():
        scene = build_ride(resolve(OCEAN, values), Slow() if feet else None)
        scene.water.start(scene.couple, Computing("fast", False, 1))
        scene.settle()
        return scene

    striding, stepping, strides = started(), started(), []
    stride = striding.water.stride
    striding.water.stride = lambda t, most: strides.append(stride(t, most)) or strides[-1]
    while striding.status == "running":
        striding.advance(100)
        while stepping.count < striding.count and stepping.status == "running":
            stepping.step()
        assert (striding.count, striding.message) == (stepping.count, stepping.message)
        assert json.dumps(striding.state().record) == json.dumps(stepping.state().record)
    assert ending in striding.message and sum(strides) == striding.count and np.median(strides) >= 4
    if feet:  # The last stride was cut short, and by nothing but the wipeout.
        assert striding.status == "wipeout" and striding.count % 100 not in (0, LONGEST) and strides[-1] > 1


def test_a_released_controller_can_still_unpack_its_arguments():
    class Old(Controller):
        def act(self, t, board, target):
            (z, x, vz), (*_, yaw_rate) = target, board
            return Feet(0.5, x - z * vz + 0 * yaw_rate, 0.0)

    sim = Simulation(OCEAN | {"target_vx": 0.5}, controller=Old())
    sim.advance(0.105)
    assert sim.readings["lean"] == pytest.approx(0.05)
    assert [len(each._fields) for each in (Board, Target, Feet)] == [12, 3, 3]


def test_the_defaults_follow_the_wave_the_board_and_the_rider():
    p = resolve({"preset": "ocean"})
    assert (p.scheme, p.board, p.controller, p.rider_mass, p.fins) == (
        "delta-plus",
        "shortboard",
        "surf",
        75,
        "thruster",
    )
    assert review(p).warnings == [] and resolve(as_dict(p)) == p
    assert replace(p, rider_mass=95).target_z > replace(p, rider_mass=55).target_z
    long = replace(p, board="longboard")
    assert long.dx > p.dx and long.width > long.board_length and long.length > 2 * long.board_length
    assert resolve({"preset": "ocean", "rider_weight": 588.6}).rider_mass == pytest.approx(60)
    assert replace(p, preset="default") == Parameters()


@pytest.mark.parametrize("values", [{"wave_height": 0.5}, {"target_z": -7}, {"target_z": 2}], ids=str)
def test_what_cannot_be_ridden_is_refused_with_the_nearest_that_can(values):
    with pytest.raises(InputError, match="too flat|steep and fast enough") as refusal:
        resolve(OCEAN, values)
    nearest = re.search(r"nearest that would do \D*?(-?[\d.]+)", str(refusal.value))[1]
    sim, log = ride(3, **dict.fromkeys(values, nearest))
    assert sim.status == "completed" and distance(log, 2).max() < 0.1


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"water": "quick"}, "needs --preset ocean or --bed-file"),
        ({"controller": "surf"}, "add --preset ocean"),
        ({"fins": "twin"}, "need --scheme delta-plus"),
        (OCEAN | {"scheme": "paper"}, "delta-plus"),
        (OCEAN | {"slope": 0.1}, "slope must be 0"),
        (OCEAN | {"rider_mass": 0}, "rider_mass must be above 0"),
        (OCEAN | {"gravity": 0}, "needs gravity"),
        (OCEAN | {"target_vx": 9}, "at most"),
        (OCEAN | {"depth": 4}, "more than the sea has"),
        (OCEAN | {"timestep": 0.05}, "quick water's limit"),
        (OCEAN | {"bed_file": "no such bed.csv"}, "cannot be read"),
    ],
)
def test_values_that_do_not_go_together_are_refused(values, cause):
    with pytest.raises(InputError, match=cause):
        resolve(values)


def test_trim_says_plots_and_writes_a_model_that_python_control_can_use(tmp_path, capsys):
    model, plot = tmp_path / "model.json", tmp_path / "trim.png"
    assert main(["trim", "--model", str(model), "-o", str(plot)]) == 0
    assert f"z = {resolve(OCEAN).target_z:g} m" in capsys.readouterr().out and plot.stat().st_size > 10_000
    saved = json.loads(model.read_text())
    system = control.ss(*(saved[name] for name in "ABCD"), states=saved["states"], inputs=saved["inputs"])
    assert system.poles().real.max() > 0
    # Its inputs are those of Feet: in the end, each moves the rider's mass as a ride does.
    p, servo = resolve(OCEAN), slice(12, 16)
    moved = -np.linalg.solve(system.A[servo, servo], system.B[servo])[:2] @ (0.1, 0.2)
    sim, trim = Simulation(OCEAN | {"straps": True}), saved["trim"]
    sim.advance(0.4, Feet(trim["ratio"] + 0.1, trim["lean"] + 0.2))
    assert [sim.readings[name] - trim[name] for name in ("rider_x", "rider_z")] == pytest.approx(
        moved, rel=0.02
    )
    assert (trim["z"], trim["pitch"]) == pytest.approx((p.target_z, p.board_pitch), abs=1e-4)
    assert main(["trim", "--model", str(model)]) == 2 and "--overwrite" in capsys.readouterr().err
