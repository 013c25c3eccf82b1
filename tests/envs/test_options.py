"""What `make` reads, refuses and warns of, and Gymnasium's own wrappers."""

import re
import subprocess
import sys
import warnings
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium import wrappers

import surfsph.envs
from surfsph import InputError, Simulation
from surfsph.cli import main
from surfsph.parameters import as_dict

OCEAN, FLUME = "surfsph/Ocean-v0", "surfsph/Flume-v0"
QUICK = {"preset": "ocean", "water": "quick"}
SMALL_FLUME = {"dx": 0.04, "width": 0.4, "relax": 0.05}


def quick(**options):
    return gymnasium.make(OCEAN, **{"water": "quick"} | options)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (
            {"sea_depth": 3.2, "vary": {"wave_height": [2.0, 9]}},
            "where vary draws wave_height = 9.* would break",
        ),
        ({"vary": {"rider_mass": [75], "board": ["shortboard", "gone.stl"]}}, "gone.stl"),
        ({"vary": {"tf": [10, 0.1], "timestep": [0.005, 0.2]}}, "timestep"),
        ({"vary": {"tf": range(9, 0, -1), "dt": np.arange(1, 10) / 8}}, "whole episode is 1 s"),
        ({"vary": {"dt": [0.02, -1]}}, "dt must be above 0"),
        ({"vary": {"controller": ["surf", "gone.py:Rider"]}}, "gone.py"),
        ({"vary": {"alpha": [0.1, 0.3]}}, "alpha has no effect"),
        ({"vary": {"target_period": [4, 5]}}, "target_period has no effect"),
        ({"vary": {"rider_mass": [70, 80]}, "rider_mass": 75}, "in vary too"),
        ({"vary": {"gusts": [0, 1]}, "water": "sph"}, "gusts has no effect"),
        ({"misfit": 1, "water": "sph"}, "misfit has no effect"),
        ({"alpha": 0.3}, "alpha has no effect"),
        ({"mu": 3}, "mu has no effect"),
        ({"controller": "gone.py:Rider"}, "gone.py"),
        ({"engine": "quick"}, "fast or pysph"),
        ({"threads": 0}, "threads must be"),
        ({"double": "maybe"}, "true or false"),
        ({"dt": 40}, '"40 ms"'),
        ({"delay": 40}, '"40 ms"'),
        ({"dt": "1 ms"}, "lower timestep"),
        ({"dt": "40 m"}, "dt"),
    ],
)
def test_make_refuses_each_bad_option(options, cause):
    with pytest.raises(InputError, match=cause):
        quick(**options)


def test_a_value_that_counts_in_some_episodes_is_taken():
    env = quick(vary={"task": ["hold", "turn"]}, target_period=8)
    rides = set()
    for seed in range(6):
        env.reset(seed=seed)
        rides.add((env.unwrapped.parameters.target_swing, env.unwrapped.parameters.target_period))
    assert rides == {(0, 6), (1.5, 8)}
    with pytest.raises(InputError, match="target_period has no effect"):
        env.reset(options={"task": "hold", "target_period": 7})


def test_a_policy_may_steer_in_the_flume():
    assert gymnasium.make(FLUME, target_x=0.1).unwrapped.parameters.target_x == 0.1


def test_times_are_read_with_their_units():
    env = quick(dt="40 ms", tf="200 ms")
    env.reset(seed=0)
    assert env.unwrapped.dt == 0.04 and env.step((0, 0))[4]["t"] == 0.04
    env.reset(options={"dt": "0.1 s"})
    assert env.step((0, 0))[4]["t"] == 0.1
    assert surfsph.envs.PolicyController(lambda _: (0, 0), QUICK, dt="40 ms").period == 0.04


def test_the_time_is_observed_up_to_the_end_of_the_episode():
    env = wrappers.TimeAwareObservation(quick(tf=0.1), normalize_time=True)
    env.reset(seed=0)
    rows = [env.step((0, 0)) for _ in range(5)]
    assert [row[0][-1] for row in rows] == pytest.approx([0.2, 0.4, 0.6, 0.8, 1]) and rows[-1][3]
    assert quick(vary={"tf": [1, 3]}, dt=0.04).spec.max_episode_steps == 75


def test_a_longer_episode_is_not_cut_short():
    env = quick(tf=0.04)
    env.reset(options={"tf": 0.1})
    assert [env.step((0, 0))[3] for _ in range(5)] == [False] * 4 + [True]


@pytest.mark.parametrize(
    "wrap",
    [
        wrappers.Autoreset,
        wrappers.ClipAction,
        wrappers.FlattenObservation,
        wrappers.NormalizeObservation,
        wrappers.NormalizeReward,
        wrappers.RecordEpisodeStatistics,
        wrappers.TimeAwareObservation,
        lambda env: wrappers.DelayObservation(env, 2),
        lambda env: wrappers.FrameStackObservation(env, 3),
        lambda env: wrappers.MaxAndSkipObservation(env, 2),
        lambda env: wrappers.RescaleAction(env, np.float32(0), np.float32(1)),
        lambda env: wrappers.RescaleObservation(env, np.float32(0), np.float32(1)),
        lambda env: wrappers.StickyAction(env, 0.5),
        lambda env: wrappers.TimeLimit(env, 100),
    ],
)
def test_gymnasiums_wrappers_ride_an_episode(wrap):
    env = wrap(quick(tf=0.1))
    env.reset(seed=0)
    truncated = False
    while not truncated:
        observation, _, _, truncated, info = env.step(np.float32([0.5, 0.5]))
        assert observation in env.observation_space
    assert info["status"] == "completed"


@pytest.mark.slow
def test_a_fresh_process_makes_each_environment_by_the_manuals_name():
    page = (Path(__file__).parents[2] / "docs" / "gym.md").read_text("utf-8")
    name = re.search(r'gymnasium\.make\("(.*?)"', page)[1]
    code = f"import gymnasium; print(gymnasium.make({name!r}, water='quick').unwrapped.dt)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "0.02\n"


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (SMALL_FLUME | {"wave_height": 3}, "wave_height has no effect.*ocean"),
        (QUICK | {"alpha": 0.3}, "alpha has no effect"),
    ],
)
def test_a_simulation_refuses_what_the_command_does(values, cause):
    with pytest.raises(InputError, match=cause):
        Simulation(values)


def test_a_simulation_takes_every_value_of_another():
    first = Simulation(QUICK)
    assert Simulation(as_dict(first.parameters)).board == first.board


def test_the_warnings_of_a_simulation_are_pythons_and_point_to_the_caller():
    with pytest.warns(UserWarning) as caught:
        sim = Simulation(SMALL_FLUME, threads=1)
        sim.advance(0.002)
    assert [str(each.message) for each in caught] == sim.warnings != []
    assert {(each.category, each.filename) for each in caught} == {(surfsph.SurfsphWarning, __file__)}


@pytest.mark.slow
def test_a_flood_is_warned_of_as_it_comes():
    sim = Simulation({"preset": "as-printed", "dx": 0.04, "width": 0.4, "relax": 0, "held": True}, threads=1)
    with pytest.warns(UserWarning, match="flood") as caught:
        for _ in range(40):
            sim.advance(0.1)
    assert len(caught) == 1


def test_an_environment_warns_once_as_it_is_made():
    with pytest.warns(UserWarning, match="will not have formed"):
        env = gymnasium.make(FLUME, threads=1, **SMALL_FLUME)
    with warnings.catch_warnings(action="error", category=surfsph.SurfsphWarning):
        env.reset(seed=0)
        for task in ("hold", "crest", "turn"):
            quick(task=task).reset(seed=0)


def test_score_refuses_a_flag_that_no_row_uses_and_takes_one_that_some_row_does(capsys):
    assert main(["score", "none", "--water=sph", "--gusts=1", "--tf=0.02", "--jobs=1", "--dx=0.2"]) == 2
    assert "gusts has no effect" in capsys.readouterr().err
    words = "score none --water quick --task hold turn --target-period 8 --tf 0.1 --jobs 1"
    assert main(words.split()) == 0
    assert "no effect" not in capsys.readouterr().err
