"""`surfsph.trim` gives models on which a control engineer can design a rider."""

import json
import re
from pathlib import Path

import gymnasium
import numpy as np
import pytest

import surfsph
from surfsph.cli import main
from surfsph.control import Feet
from surfsph.envs import PolicyController, score

DOCS = Path(__file__).parents[2] / "docs"


def run_example(page):
    """The names that the manual's example of a regulator leaves behind."""
    pytest.importorskip("control")
    blocks = re.findall(r"(?ms)^```python\n(.*?)^```", (DOCS / page).read_text("utf-8"))
    (code,) = [block for block in blocks if "dlqr" in block]
    names = {}
    exec(code, names)
    return names


def test_a_regulator_from_the_environments_model_holds_the_ride_as_a_policy_and_as_a_controller():
    names = run_example("gym.md")
    model, gain, p = names["model"], names["gain"], names["env"].unwrapped.parameters
    assert names["info"]["status"] == "completed" and names["info"]["distance"] < 0.05
    assert np.abs(np.linalg.eigvals(model.A)).max() > 1

    def policy(observation):
        return model.input - gain @ (observation - model.state)

    episodes = score(policy, water="quick", task="crest", tf=4)
    assert all(each.status == "completed" and each.distance < 0.1 for each in episodes)
    sim = surfsph.Simulation(p, controller=PolicyController(policy, p))
    sim.advance(10)
    assert (sim.board.x, sim.board.z) == pytest.approx((25, p.target_z), abs=0.01)


def test_a_regulator_from_the_controllers_model_holds_the_ride():
    names = run_example("control.md")
    sim = names["sim"]
    assert sim.status == "completed"
    assert (sim.board.x, sim.board.z) == pytest.approx((15, sim.parameters.target_z), abs=0.01)
    episodes = score(names["Regulator"](), **names["ride"], tf=4, starts=[1, 2])
    assert all(each.status == "completed" and each.distance < 0.1 for each in episodes)


def in_trim(values):
    """A ride that starts in its trim, with short time steps."""
    values = {"preset": "ocean", "water": "quick", "timestep": 0.001} | values
    return values | {"board_roll": surfsph.trim(values).board.roll}


@pytest.mark.parametrize(
    ("values", "dt"),
    [({}, None), ({"target_vx": -1.5, "rider_delay": 0.05}, "30 ms"), ({"rider_delay": 0}, 0.01)],
)
def test_the_environments_model_predicts_its_observations(values, dt):
    values = in_trim(values)
    env = gymnasium.make("surfsph/Ocean-v0", spread=0, dt=dt, **values)
    model = surfsph.trim(values).environment_model(dt)
    assert (model.states, model.dt) == (env.unwrapped.observation_names, env.unwrapped.dt)

    def observations(nudges):
        env.reset()
        return np.array([env.step(model.input + nudge)[0] for nudge in nudges])

    nudges = 0.02 * np.sin(np.outer(model.dt * np.arange(round(0.5 / model.dt)), (7, 11)))
    calm = observations(0 * nudges)
    assert calm[1] == pytest.approx(model.state, abs=1e-3)
    found = observations(nudges) - calm
    predicted = [np.zeros(len(model.states))]
    for nudge in nudges:
        predicted.append(model.A @ predicted[-1] + model.B @ nudge)
    misses = np.abs(predicted[1:] - found).max(axis=0) / (np.abs(found).max(axis=0) + 1e-6)
    assert {name: miss for name, miss in zip(model.states, misses, strict=True) if miss > 0.25} == {}


def test_the_controllers_model_holds_a_delay_of_any_length():
    values = in_trim({"rider_delay": 0.07})
    model = surfsph.trim(values).controller_model(0.02)
    sim = surfsph.Simulation(values)
    nudge = np.array([0.01, 0.02])
    error = np.zeros(len(model.states))
    for _ in range(5):
        sim.advance(0.02, Feet(*model.input + nudge))
        error = model.A @ error + model.B @ nudge
    sim.advance(0.001)
    moved = [sim.readings["rider_x"], sim.readings["rider_z"]] - model.state[12:14]
    assert len(model.states) == 16 + 2 * 4 and moved == pytest.approx(error[12:14], rel=0.05)
    with pytest.raises(surfsph.InputError, match="give dt=0.035"):
        surfsph.trim(values).environment_model()


@pytest.mark.slow
def test_the_model_is_the_one_that_the_command_writes(tmp_path):
    assert main(["trim", "--rider-mass=85", "--target-vx=1", "--model", str(tmp_path / "model.json")]) == 0
    saved = json.loads((tmp_path / "model.json").read_text())
    model = surfsph.trim({"rider_mass": 85, "target_vx": 1}).model
    assert saved["format_version"] == 1 and saved["delay"] == model.delay
    assert [saved[name] for name in "ABCD"] == [getattr(model, name).tolist() for name in "ABCD"]
    assert saved["trim"] == dict(zip(model.states + model.inputs, [*model.state, *model.input], strict=True))


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"preset": "default"}, "needs a rider with a body"),
        ({"target_vx": 25}, "at most"),
        ({"target_period": 4}, "target_period has no effect"),
        ({"stance_z": "1.5 m"}, "stance_z"),
    ],
)
def test_a_ride_with_no_trim_is_refused(values, cause):
    with pytest.raises(surfsph.InputError, match=cause):
        surfsph.trim(values)
