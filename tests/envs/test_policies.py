"""Policies as controllers, controllers on the bench, and the policy's file."""

import json
import shutil
import subprocess
import sys
import zipfile
from dataclasses import replace

import gymnasium
import numpy as np
import pytest

import surfsph
from surfsph import InputError
from surfsph.cases.controllers import create_controller
from surfsph.cli import main
from surfsph.commands.score import table
from surfsph.control import Controller, Feet
from surfsph.envs import Network, PolicyController, load_policy, score
from surfsph.riders.policies.network import TRAINED

QUICK = ["--preset=ocean", "--water=quick", "--no-plot", "--quiet"]
SMALL_FLUME = {"dx": 0.04, "width": 0.4, "relax": 0.05}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


class Model:
    """As Stable-Baselines3 has them."""

    def predict(self, observation, deterministic=False):
        return np.array([3 * observation[6], 4 * observation[7] - observation[13]]) * deterministic, None


@pytest.mark.parametrize(
    ("name", "options", "policy"),
    [
        ("Ocean", {"water": "quick", "task": "turn", "tf": 2, "rider_delay": 0.05}, None),
        ("Flume", SMALL_FLUME | {"tf": 0.1}, Model()),
    ],
)
def test_a_policy_rides_as_a_controller_as_it_does_on_the_bench(name, options, policy):
    env, policy = gymnasium.make(f"surfsph/{name}-v0", spread=0, **options), policy or load_policy()
    (observation, _), over, boards = env.reset(), False, []
    while not over:
        boards.append(env.unwrapped.simulation.board)
        action = policy(observation) if callable(policy) else policy.predict(observation, True)[0]
        observation, _, _, over, _ = env.step(action)
    p = env.unwrapped.parameters
    result = surfsph.ride(p, "ride", controller=PolicyController(policy, p), plot=False)
    logged = np.column_stack([result.ride[name] for name in "xyz"])[:: round(env.unwrapped.dt / p.timestep)]
    assert np.ptp(result.ride["ratio"]) > 0.01 and (logged == np.array(boards)[:, :3]).all()


def test_a_policys_file_rides_from_the_command_line_and_resumes_without_it(tmp_path):
    shutil.copy(TRAINED, "my: rider.NPZ")
    assert main(["ride", *QUICK, "--controller=trained", "--tf=0.6", "-d", "whole"]) == 0
    assert main(["ride", *QUICK, "--controller=my: rider.NPZ", "--tf=0.31", "-d", "parts"]) == 0
    (tmp_path / "my: rider.NPZ").unlink()
    assert main(["ride", "--resume", "--no-plot", "--tf=0.6", "-d", "parts"]) == 0
    assert (tmp_path / "parts/ride.csv").read_bytes() == (tmp_path / "whole/ride.csv").read_bytes()


@pytest.mark.parametrize("controller", ["trained", str(TRAINED)], ids=["trained", "file"])
def test_a_policy_reads_none_of_the_gains(controller):
    with pytest.raises(InputError, match="mu has no effect: the controller is"):
        surfsph.Simulation({"preset": "ocean", "water": "quick", "controller": controller, "mu": 3})


@pytest.mark.parametrize("task", ["hold", "crest", "turn"])
def test_the_trained_rider_lasts_in_quick_water_and_one_who_stands_still_does_not(task):
    trained, still = (score(rider, water="quick", task=task) for rider in (load_policy(), "none"))
    assert all(each.status == "completed" and each.t == 10 and each.distance < 0.25 for each in trained)
    assert all(each.status == "wipeout" and 0 < each.score < each.t / 10 for each in still)
    assert score("trained", water="quick", task=task, starts=[3]) == [trained[3]]
    assert score(lambda observation: (0, 0), water="quick", task=task) == still


def test_a_controllers_distance_on_the_bench_is_that_of_its_ride():
    values = {"water": "quick", "target_swing": 1.5, "tf": 3}
    log = surfsph.ride(
        {"preset": "ocean", **values, "tf": 3.02, "snapshot_interval": 0}, "ride", plot=False
    ).ride
    distances = np.hypot(log["x"] - log["target_x"], log["z"] - log["target_z"])[4::4]
    surf = create_controller(surfsph.Parameters(preset="ocean", **values))
    for rider in ("surf", surf):
        first, _, again = score(rider, starts=[0, 1, 0], **values)
        assert first == again and (first.distance, first.score) == pytest.approx(
            (distances.mean(), (1 / (1 + 4 * distances)).mean())
        )


class Watcher(Controller):
    """Its memory is not plain data."""

    period = 0.01

    def __init__(self):
        self.reset()

    def reset(self):
        self.count, self.seen = iter(range(10**6)), []

    def act(self, t, board, target):
        self.seen.append((next(self.count), board.vx, target.x))
        return Feet(0.5)

    def state(self):
        return {}


def test_a_controller_keeps_its_period_starts_afresh_and_is_told_what_a_policy_is():
    watcher = Watcher()
    env = gymnasium.make("surfsph/Ocean-v0", water="quick", controller=watcher, delay=0.02)
    for options in ({}, {}, {"rider_mass": 70}, {}):
        env.reset(options={"start": 1, **options})
        speeds = [env.unwrapped.simulation.board.vx]
        for _ in range(3):
            env.step(None)
            speeds.append(env.unwrapped.simulation.board.vx)
        counts, told, targets = zip(*watcher.seen, strict=True)
        assert (
            counts == tuple(range(6))
            and list(told[2::2]) == speeds[:2]
            and targets == pytest.approx([0.09] * 6)
        )


def test_numpy_alone_runs_the_file_as_the_manual_says():
    observation = np.random.default_rng(0).uniform(-0.02, 0.02, 27) + np.r_[np.zeros(25), 0.26, 0.45]
    with np.load(TRAINED, allow_pickle=False) as stored:
        values = np.tanh(observation @ stored["weights_0"] + stored["biases_0"])
        values = np.tanh(values @ stored["weights_1"] + stored["biases_1"])
        values = (values @ stored["weights_2"] + stored["biases_2"]).clip(-1, 1)
        assert f"--seed {stored['seed']}" in str(stored["command"])
    assert load_policy()(observation) == pytest.approx(values) and TRAINED.stat().st_size < 50_000
    code = "import sys, surfsph.cases.ride; sys.exit(bool({'gymnasium', 'torch'} & {*sys.modules}))"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_saved_network_comes_back_and_replaces_nothing():
    network = Network(
        [(np.arange(6.0).reshape(3, 2) / 9, np.array([0.1, -0.2]))], ("a", "b", "c"), 0.05, "by hand", 4
    )
    network.save("mine.npz")
    with pytest.raises(FileExistsError):
        replace(network, seed=5).save("mine.npz")
    found = load_policy("mine.npz")
    assert (found.observations, found.dt, found.command, found.seed) == (("a", "b", "c"), 0.05, "by hand", 4)
    assert found([[0.9, 0, 0], [0, 0, 9]]) == pytest.approx(np.array([[0.1, -0.1], [1, 1]]))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 2}, "format version 2"),
        ({"biases_1": None}, "no array 'biases_1'"),
        ({"weights_1": np.zeros((3, 3))}, "layer 1 has 64 inputs"),
        ({"weights_2": None, "biases_2": None}, "two numbers of an action, not 64"),
        ({"biases_2": [np.nan, 0]}, "not finite numbers"),
        ({"biases_2": ["a", "b"]}, "not finite numbers"),
        ({"biases_2": np.array([print, 0], object)}, "plain arrays"),
        ({"dt": 0.0}, "dt must be above 0"),
        ({"observations": ["x"] * 27}, "trained on 27 other values"),
    ],
)
def test_a_faulty_policy_is_refused_with_its_cause(change, cause, capsys):
    np.savez(
        "bad.npz",
        **{name: value for name, value in (dict(np.load(TRAINED)) | change).items() if value is not None},
    )
    assert main(["check", "--preset=ocean", "--controller=bad.npz"]) == 2 and cause in capsys.readouterr().err


def test_a_damaged_or_foreign_file_is_refused(tmp_path):
    whole, random = TRAINED.read_bytes(), np.random.default_rng(0)
    for cut in (0, 3, *random.integers(len(whole) - 1, size=10)):
        (tmp_path / "cut.npz").write_bytes(whole[:cut])
        with pytest.raises(InputError, match="cut.npz"):
            load_policy("cut.npz")
    with zipfile.ZipFile("model.npz", "w") as archive:
        archive.writestr("policy.pth", "")
    for name, cause in (("model.npz", "Stable-Baselines3"), ("none.npz", "No such file"), (".", "directory")):
        with pytest.raises(InputError, match=cause):
            load_policy(name)
    with pytest.raises(InputError, match="needs --preset ocean"):
        PolicyController(load_policy(), {})


def test_the_table_counts_the_losses():
    common = {"task": "turn", "water": "sph", "rider": "a|b.py:C"}
    ends = [
        (0.8, 0.1, 10, "completed"),
        (0.6, 0.2, 10, "completed"),
        (0.1, 0.9, 2.04, "wipeout"),
        (0.3, 0.5, 5, "diverged"),
    ]
    rows = table([common | dict(zip(("score", "distance", "t", "status"), end, strict=True)) for end in ends])
    assert [cell.strip() for cell in rows.splitlines()[2].split(" | ")[2:]] == [
        *("a\\|b.py:C", "0.45", "0.10 to 0.80", "2 of 4", "0.150", "2.0, 5.0 (diverged) |")
    ]


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_the_command_scores_here_or_in_processes_of_its_own(jobs, tmp_path, capsys):
    words = f"score none trained --water quick --task crest --tf 3 --noise 0.002 --jobs {jobs} -o scores.json"
    assert main(words.split()) == 0 and "5 of 5" in capsys.readouterr().out.splitlines()[-1]
    episodes = json.loads((tmp_path / "scores.json").read_text())["episodes"]
    expected = score("trained", water="quick", task="crest", tf=3, noise=0.002)
    assert [each["score"] for each in episodes[5:]] == [each.score for each in expected]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("none gone.npz", "gone.npz"),
        ("--task hold,spin", "task must be"),
        ("--preset tow", "a tow has no rider to act"),
        ("--flume --preset ocean", "cannot have the preset ocean"),
        ("--flume surf", "needs a rider with a body"),
    ],
)
def test_the_command_refuses_before_it_rides(words, cause, capsys):
    assert main(["score", *words.split()]) == 2
    error = capsys.readouterr().err
    assert cause in error and "1 of" not in error


def test_the_command_runs_no_code_that_only_a_case_file_names(tmp_path, capsys):
    (tmp_path / "theirs.py").write_text("open('was_run', 'w').close()")
    (tmp_path / "case.toml").write_text('controller = "theirs.py:Rider"')
    assert main(["score", "--case", "case.toml", "--water=quick"]) == 2
    assert "name it yourself" in capsys.readouterr().err and not (tmp_path / "was_run").exists()
