import json
import math
import os
import subprocess
import sys
from collections import deque
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from surfsph.cases.ride import build_ride
from surfsph.control import Board, Controller, Feet, memory
from surfsph.errors import ControllerError, InputError
from surfsph.parameters import Parameters
from surfsph.postproc import load_run
from surfsph.rigid.wrench import Wrench

ROOT = Path(__file__).resolve().parents[2]
EXAMPLE = f"{ROOT / 'examples' / 'my_rider.py'}:MyRider"
NOTHING = (0.0, 0.0, 0.0)
DT = 5e-4


def surfer(controller=None, **values):
    if isinstance(controller, str):
        values["controller"], controller = controller, None
    rider = build_ride(Parameters(**values), controller).body
    rider.path = replace(rider.path, times=(0.0, 10.0), positions=(-0.3, 0.7))
    return rider


def step(rider, k, force=NOTHING, torque=NOTHING):
    """Step k under its weight and this load from the water."""
    return rider.advance(k * DT, Wrench(force, torque))


def go(rider, steps, first=0):
    """Rows of a ride on a load that carries the weight, and rocks the board."""
    return [
        step(rider, k, (0.1, 19.1, 3.4), (math.sin(k / 50), 0.01, 0.01)) for k in range(first, first + steps)
    ]


def scripted(act, period=0.0):
    return type("Scripted", (Controller,), {"act": lambda self, *seen: act(*seen), "period": period})()


def test_without_water_board_and_rider_fall_along_gravity():
    rider = surfer("none")
    for k in range(200):
        step(rider, k)
    fall = (9.81 + 10 / 0.96) * 0.1**2 / 2
    expected = (0, -0.04 - fall * math.cos(math.pi / 18), -0.27 - fall * math.sin(math.pi / 18))
    assert rider.pose.centre == pytest.approx(expected)


def test_weight_forward_lowers_the_nose_and_a_lean_lowers_that_rail():
    rider = surfer(scripted(lambda *_: Feet(1.0, 0.1)), slope=0.0)
    for k in range(21):
        row = step(rider, k)
    inertia_x, inertia_z = (0.96 / 12 * (0.06**2 + side**2) for side in (0.8, 0.2))
    assert row["pitch"] == pytest.approx(10 * 0.4 / inertia_x * 0.01**2 / 2, rel=0.01)
    assert row["roll"] == pytest.approx(-10 * 0.01 / inertia_z * 0.01**2 / 2, rel=0.01)
    nose_y = np.reshape(rider.pose.rotation, (3, 3))[1] @ (0, 0, -0.4)
    assert nose_y < 0


@pytest.mark.parametrize(
    ("centre", "turn", "cause"),
    [
        ((7.0, -0.1, -0.6), (0.15, 0.5, 0.3), None),
        ((0, 0, 0), (-1.1, 0, 0), "nose dug in"),
        ((0, 0, 0), (1.1, 0, 0), "reared"),
        ((0, 0, 0), (0, 0, 1.7), "capsized"),
        ((0, 0, 0), (0, 1.7, 0), "broadside"),
        ((0, 0, -0.81), NOTHING, "upstream"),
        ((0, 0, 0.81), NOTHING, "downstream"),
        ((0, -0.31, 0.5), NOTHING, "back of the wave"),
        ((0, math.nan, 0), NOTHING, None),
    ],
)
def test_a_lost_board_has_its_cause(centre, turn, cause):
    rider = surfer()
    state = rider.state()
    state["surfer"]["body"]["pose"][:12] = [*centre, *Rotation.from_rotvec(turn).as_matrix().ravel()]
    rider.restore(state)
    lost = rider.lost() or build_ride(Parameters()).water.lost(rider.pose)
    assert cause in lost if cause else lost is None


@pytest.mark.parametrize("controller", ["paper", "hold", "none", EXAMPLE])
def test_a_restored_surfer_goes_on_with_the_same_bits(controller):
    whole, resumed = surfer(controller), surfer(controller)
    go(whole, 333)  # between two of the example's samples
    resumed.restore(json.loads(json.dumps(whole.state(), allow_nan=False)))
    assert go(resumed, 100, 333) == go(whole, 100, 333)


def test_a_controller_is_sampled_at_its_own_period_and_held_between():
    seen = []

    def act(t, board, target):
        seen.append((t, target))
        return Feet(len(seen))

    rows = go(surfer(scripted(act, period=0.0033), target_x=0.2), 660)
    assert [t for t, _ in seen] == pytest.approx(0.0033 * np.arange(100), abs=DT / 2)
    assert [row["ratio"] for row in rows[:9]] == [1] * 7 + [2] * 2
    assert seen[-1][1] == pytest.approx((-0.3 + 0.1 * seen[-1][0], 0.2, 0.1))


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda: 1 / 0, r"ZeroDivisionError.*test_surfer_and_users.py, line"),
        (lambda: sys.exit(0), "SystemExit"),
        (lambda: Feet(math.nan), "not finite"),
        (lambda: Feet(0.5, math.inf), "not finite"),
        (lambda: Feet(np.ones(2)), "single numbers"),
        (lambda: None, "must return Feet"),
    ],
)
def test_a_failing_controller_is_named_with_the_time_and_moves_nothing(answer, words):
    rider = surfer(scripted(lambda t, *_: answer() if t > 0.0099 else Feet(0.5)))
    go(rider, 20)
    before = rider.pose
    with pytest.raises(ControllerError, match=rf"Scripted failed at t = 0.0100 s: .*{words}"):
        go(rider, 1, 20)
    assert rider.pose == before


def test_memory_comes_back_exactly_and_in_kind():
    kept = {
        "numbers": (1, 0.1, -math.inf, True, None, "text", np.float32(0.1)),
        "table": {(1, 2): [deque([Board(*range(12))], maxlen=3)], "seen": {4}},
        "filter": np.arange(6.0).reshape(2, 3).T / 7,
        "noise": np.random.default_rng(5),
    }
    back = memory.unpack(json.loads(json.dumps(memory.pack({**kept, "function": print}), allow_nan=False)))
    assert back.pop("noise").random() == kept.pop("noise").random()
    assert np.array_equal(back["filter"], kept["filter"]) and back["filter"].flags.writeable
    assert repr(back) == repr(kept)


HEAD = "from surfsph.control import Controller, Feet\n"
BODY = "class Mine(Controller):\n    def act(self, t, board, target):\n        return Feet(self.ratio)\n"


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (None, "cannot read"),
        ("def (", "SyntaxError"),
        ("\nimport not_installed_anywhere", "ModuleNotFoundError.*line 2"),
        (HEAD + BODY.replace("Mine", "Other"), "named Mine; it has Other"),
        (HEAD + "class Mine(Controller): pass", "could not be made.*act"),
        (HEAD + BODY + "    period = -1", "period"),
    ],
)
def test_a_file_that_gives_no_controller_is_bad_input(tmp_path, source, words):
    if source:
        (tmp_path / "mine.py").write_text(source)
    with pytest.raises(InputError, match=words):
        surfer(f"{tmp_path / 'mine.py'}:Mine")


def test_a_misspelt_controller_gets_a_suggestion():
    with pytest.raises(InputError, match=r"FILE\.py:Class.*hold"):
        Parameters(controller="hodl")


def test_a_controller_may_ask_for_the_parameters(tmp_path):
    made = "    def __init__(self, parameters):\n        self.ratio = parameters.sigma\n"
    (tmp_path / "mine.py").write_text(HEAD + BODY + made)
    assert go(surfer(f"{tmp_path / 'mine.py'}:Mine", sigma=0.25), 1)[0]["ratio"] == 0.25


def python_in_checkout(*arguments):
    environment = {**os.environ, "MPLBACKEND": "agg"}
    return subprocess.run(
        [sys.executable, *arguments], cwd=ROOT, env=environment, capture_output=True, text=True
    )


@pytest.mark.slow
def test_python_started_in_the_checkout_gets_python_control():
    pytest.importorskip("control")
    code = (
        "import control.matlab, surfsph.control as ours; print(control.tf(3, [1, 2]).dcgain(), ours.Feet(1))"
    )
    done = python_in_checkout("-c", code)
    assert done.stdout.startswith("1.5 Feet"), done.stderr


def test_without_python_control_the_checkouts_folder_does_not_pose_as_it():
    assert "python-control is not installed" in python_in_checkout("-S", "-E", "-c", "import control").stderr


USES_PYTHON_CONTROL = """
import control
from surfsph.control import Controller, Feet

class Mine(Controller):
    def act(self, t, board, target):
        return Feet(float("nan") if t > 0.0195 else control.tf(1, [1, 4]).dcgain())
"""


@pytest.mark.slow
def test_the_app_gives_a_controller_python_control_and_keeps_the_ride_when_it_fails(tmp_path):
    pytest.importorskip("control")
    (tmp_path / "mine.py").write_text(USES_PYTHON_CONTROL)
    tiny = "--dx 0.04 --width 0.4 --relax 0.05 --tf 0.1 --threads 1 --no-plot --snapshot-interval 0"
    done = python_in_checkout(
        "surfer_app.py", *tiny.split(), "--controller", f"{tmp_path}/mine.py:Mine", "-d", tmp_path / "run"
    )
    assert done.returncode == 1 and "Mine failed at t = 0.0200 s" in done.stderr, done.stderr
    kept = load_run(tmp_path / "run")
    assert kept.status == "failed" and kept.ride["ratio"].tolist() == [0.25] * 20


def test_the_manual_shows_the_example_that_is_tested():
    assert (ROOT / "examples" / "my_rider.py").read_text() in (ROOT / "docs" / "control.md").read_text(
        "utf-8"
    )
