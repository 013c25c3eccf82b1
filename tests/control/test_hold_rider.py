from pathlib import Path

import numpy as np
import pytest

from surfsph.cases.controllers import create_controller
from surfsph.control import Board, Target
from surfsph.parameters import Parameters

DT = 0.002
STILL = Board(*[0.0] * 12)


def toy_ride(controller, target, seconds, weight=10.0, side_force=0.0):
    """Rows of (t, z error, x error, ratio, lean) on a toy flume: lift tilts with the board.

    The water wants the nose down, so the pitch sags from its target and a fixed theta~ leaves an offset.
    """
    rider = create_controller(Parameters(controller=controller))
    lift = (weight + 9.4) / 0.96
    position, velocity, rows = np.array([0.0, -0.27, 0.0, 0.0]), np.zeros(4), []
    for t in np.arange(0, seconds, DT):
        (x, z, roll, pitch), (vx, vz, roll_rate, pitch_rate) = position, velocity
        aim = target(t)
        feet = rider.act(t, Board(x, 0, z, vx, 0, vz, roll, pitch, 0, roll_rate, pitch_rate, 0), aim)
        velocity += DT * np.array(
            [
                side_force - lift * roll - 0.5 * vx,
                -lift * (pitch + 0.08) - 1.5 * vz - 2 * (z + 0.4),
                (-0.1 * weight * feet.lean - 3 * roll) / 0.012 - 10 * roll_rate,
                (0.8 * weight * (feet.ratio - 0.5) + 3 - 5 * (pitch + 0.08)) / 0.11 - 8 * pitch_rate,
            ]
        )
        position += DT * velocity
        rows.append((t, z - aim.z, x - aim.x, feet.ratio, feet.lean))
    return np.array(rows).T


@pytest.mark.parametrize("weight", [7.0, 10.0, 13.0])
def test_hold_removes_the_offset_and_the_drift_that_the_paper_leaves(weight):
    rides = {
        name: toy_ride(name, lambda t: Target(-0.5, 0.2), 14, weight, side_force=0.1)
        for name in ("paper", "hold")
    }
    assert abs(rides["paper"][1, -1]) > 0.02 and abs(rides["paper"][2, -1]) > 1
    assert abs(rides["hold"][1, -1]) < 1e-4 and abs(rides["hold"][2, -1]) < 0.005


def test_hold_follows_a_ramp_without_falling_behind():
    t, error, *_ = toy_ride("hold", lambda t: Target(-0.2 - 0.06 * t, 0.0, -0.06), 6)
    assert np.abs(error[t > 3]).max() < 0.002


def test_the_feet_stay_within_their_limits_whatever_the_state():
    rider = create_controller(Parameters(controller="hold"))
    states = np.random.default_rng(0).normal(size=(500, 12))
    ratio, lean, aim = np.array([rider.act(k * DT, Board(*s), Target(-0.4)) for k, s in enumerate(states)]).T
    assert (ratio.min(), ratio.max(), lean.min(), lean.max(), aim.max()) == (-1, 2, -1, 1, -0.05)


def test_time_spent_at_a_clip_winds_nothing_up():
    answers = []
    for seconds in (1, 20):
        rider, steps = create_controller(Parameters(controller="hold")), round(seconds / DT)
        for k in range(steps):  # stuck downstream of the target, and to one side
            rider.act(k * DT, STILL._replace(z=0.2, x=1.0), Target(0.0))
        for k in range(steps, steps + 200):
            feet = rider.act(k * DT, STILL, Target(0.0))
        answers.append(feet)
    assert answers[1] == pytest.approx(answers[0])
    assert answers[1].theta_target == pytest.approx(-0.07, abs=0.005)


def test_the_example_controller_settles_on_its_target():
    example = Path(__file__).resolve().parents[2] / "examples" / "my_rider.py"
    assert abs(toy_ride(f"{example}:MyRider", lambda t: Target(-0.5), 8)[1, -1]) < 0.002
