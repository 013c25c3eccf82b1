"""The Gymnasium environments."""

import pickle
import re
import warnings
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import surfsph.envs
from surfsph import InputError, Simulation
from surfsph.cases.controllers import policy_interface
from surfsph.control import Feet
from surfsph.envs import load_policy
from surfsph.envs.disturbances import TEST_STARTS

OCEAN, FLUME = "surfsph/Ocean-v0", "surfsph/Flume-v0"
SMALL_SEA = {"dx": 0.12, "relax": 0.04, "lead_in": 0.02, "threads": 1}
SMALL_FLUME = {"dx": 0.04, "width": 0.4, "relax": 0.05, "threads": 1}
EVERY = {"quick": (OCEAN, {"water": "quick"}), "sph": (OCEAN, SMALL_SEA), "flume": (FLUME, SMALL_FLUME)}
KINDS = ["quick", pytest.param("sph", marks=pytest.mark.slow), "flume"]
ROUGH = {"noise": 0.01, "delay": 0.03, "gusts": 1, "misfit": 1}


def quick(**options):
    return gymnasium.make(OCEAN, water="quick", **options)


def ride(env, actions, **reset):
    """All that an episode returns, as bytes."""
    found = [env.reset(**reset)]
    for action in actions:
        found.append(env.step(action))
        if found[-1][2] or found[-1][3]:
            break
    return [(row[0].tobytes(), *row[1:]) for row in found]


def seen(env, observation):
    """In SI units, by name."""
    values = observation * env.unwrapped.observation_ranges
    return dict(zip(env.unwrapped.observation_names, values, strict=True))


@pytest.mark.parametrize("kind", KINDS)
def test_gymnasiums_checker_passes(kind):
    name, options = EVERY[kind]
    env = gymnasium.make(name, render_mode="rgb_array", **options)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", module="gymnasium")
        check_env(env.unwrapped)


@pytest.mark.parametrize("kind", KINDS)
def test_a_seeded_episode_repeats_to_the_bit_after_any_other(kind):
    name, options = EVERY[kind]
    rough = ROUGH if kind == "quick" else {"noise": 0.01, "delay": 0.03}
    env, random = gymnasium.make(name, render_mode="rgb_array", **options, **rough), np.random.default_rng(0)
    actions = random.uniform(-0.3, 0.3, (3 if kind == "sph" else 20, 2))
    first = ride(env, actions, seed=7)
    assert ride(env, actions[::-1], seed=8) != first
    env.render()
    other = {"spread": 3, "misfit": 3 if kind == "quick" else 0, "noise": 0}
    ride(env, [(1, 1)] * (2 if kind == "sph" else 300), options=other)
    assert kind == "sph" or env.unwrapped.simulation.status == "wipeout"
    assert ride(env, actions, seed=7) == first
    if kind == "quick":
        ride(env, actions, options={"task": "turn", "rider_mass": 60, "dt": 0.05})
        assert ride(env, actions, seed=7) == first == ride(quick(**ROUGH), actions, seed=7)


@pytest.mark.parametrize(
    ("values", "action", "cause"),
    [
        ({}, (0, 0), "lost balance"),
        ({"straps": True, "fins": "none", "friction": "none"}, (-0.05, 0), "slips sideways"),
        ({"straps": True, "board_roll": 0, "timestep": 0.001}, (0, 0.1), "Froude number"),
        ({"straps": True, "board_roll": 0, "rider_delay": 0}, (0, -0.6), "ran down the face"),
        ({"straps": True, "board_y": 3}, (0, 0), "the nose is raised"),
        ({"controller": "surf", "target_vx": -2, "tf": 1, "rider_delay": 0.11}, None, "Completed"),
    ],
)
def test_an_episode_is_the_simulations_ride_to_the_bit(values, action, cause):
    """The environment takes its steps at a stride, and the Simulation one by one."""
    env = quick(spread=0, **values)
    sim = Simulation(env.unwrapped.parameters)
    feet = action and Feet(0.5 - action[1] * 0.45 / 0.63, action[0] * 0.3 / 0.24)
    env.reset()
    while sim.status == "running":
        sim.advance(env.unwrapped.dt, feet)
        info = env.step(action)[-1]
        assert (info["t"], info["message"], env.unwrapped.simulation.board) == (sim.t, sim.message, sim.board)
    ours, theirs = (each.state().record["surfer"] for each in (env.unwrapped.simulation, sim))
    assert cause in sim.message and ours | {"pilot": 0} == theirs | {"pilot": 0}


def test_a_wipeout_terminates_and_time_truncates():
    env = quick()
    *_, (_, reward, terminated, truncated, info) = ride(env, [(0, 0)] * 500, seed=0)
    assert (reward, terminated, truncated, info["status"]) == (0, True, False, "wipeout")
    with pytest.raises(gymnasium.error.ResetNeeded, match=re.escape(info["message"])):
        env.step((0, 0))
    rows = ride(env, [(0, 0)] * 500, seed=0, options={"tf": 0.2})
    assert [row[2:4] for row in rows[1:]] == [(False, False)] * 9 + [(False, True)]


@pytest.mark.parametrize(
    ("task", "x", "vx"),
    [
        ("hold", lambda t: 0, lambda t: 0),
        ("crest", lambda t: 2.5 * t, lambda t: 2.5),
        ("turn", lambda t: 1.5 * np.sin(np.pi * t / 3), lambda t: np.pi / 2 * np.cos(np.pi * t / 3)),
    ],
)
def test_observations_and_rewards_mean_what_the_manual_says(task, x, vx):
    env, policy = quick(task=task), load_policy()
    observation, _ = env.reset(options={"start": 1})
    for _ in range(40):
        observation, reward, _, _, info = env.step(action := policy(observation))
    sim, p, t = env.unwrapped.simulation, env.unwrapped.parameters, 0.8
    board, off = sim.board, 0.1 * np.array(TEST_STARTS[1][:2])
    errors = board.x - x(t) - off[0], board.z - p.target_z - off[1]
    level = sim.sample([(0, 0, board.z)]).surface[0]
    _, v, w = sim.sample([(0, level - 1e-6, board.z)]).velocity[0]
    expected = {"x_error": errors[0], "z_error": errors[1], "height": board.y - level, "yaw": board.yaw}
    expected |= {"vx_error": board.vx - vx(t), "target_vx": vx(t), "target_vx_later": vx(t + 1) - vx(t)}
    expected |= {"slope": v / w, "stream": np.hypot(v, w), "last_across": action[0], "last_aft": action[1]}
    found = seen(env, observation)
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=0.005)
    assert (info["t"], info["distance"]) == pytest.approx((t, np.hypot(*errors)))
    assert reward == pytest.approx(1 / (1 + np.hypot(*errors) / 0.25))


def test_the_manual_has_each_observation_with_its_range():
    page = (Path(__file__).parents[2] / "docs" / "gym.md").read_text("utf-8")
    table = page.partition("### Observations")[2].partition("\n#")[0]
    rows = [line.split("|") for line in table.splitlines() if line.startswith("| `")]
    for column, values in ((-3, {"preset": "ocean", "water": "quick"}), (-2, {})):
        listed = [
            (name, float(row[column]))
            for row in rows
            if row[column].strip()
            for name in re.findall(r"`(\w+)`", row[1])
        ]
        interface = policy_interface(surfsph.Parameters(**values))
        assert listed == list(zip(interface.names, interface.ranges, strict=True))


def test_observations_stay_within_their_bounds():
    env = quick(noise=1, spread=10)
    observations = [np.frombuffer(row[0], np.float32) for row in ride(env, [(9, -9)] * 50, seed=0)]
    assert all(each in env.observation_space for each in observations) and np.abs(observations).max() == 1
    assert ride(env, [(9, -9)] * 5, seed=0) == ride(env, [(1, -1)] * 5, seed=0)


def test_a_seed_picks_the_start_but_a_test_start_is_fixed():
    env = quick()
    assert len({env.reset(seed=seed)[0].tobytes() for seed in range(5)}) == 5
    assert len({env.reset(seed=seed, options={"start": 2})[0].tobytes() for seed in range(5)}) == 1
    board = env.unwrapped.simulation.board
    assert (board.vx, board.vz) == pytest.approx(0.1 * np.array(TEST_STARTS[2][2:4]))


def test_options_vary_the_wave_the_rider_and_the_board():
    env = quick(vary={"wave_height": [2.0, "220 cm"], "rider-mass": np.array([70, 80])})

    def scene(**reset):
        env.reset(**reset)
        p = env.unwrapped.parameters
        return p.wave_height, p.rider_mass, p.board

    scenes = [scene(seed=seed) for seed in range(16)]
    assert {each[:2] for each in scenes} == {(2.0, 70), (2.0, 80), (2.2, 70), (2.2, 80)}
    assert scene(seed=3, options={"board": "longboard", "rider_mass": 90}) == (scenes[3][0], 90, "longboard")
    assert scene(seed=3) == scenes[3]


def test_the_simulation_that_was_ridden_longest_ago_gives_way(monkeypatch):
    monkeypatch.setattr("surfsph.envs.env_simulation._MOST_WITH_A_FORMULA", 2)
    env = quick()

    def simulation(tf):
        env.reset(options={"tf": tf})
        return env.unwrapped.simulation

    first, second = simulation(1), simulation(2)
    assert simulation(1) is first and simulation(3) is not second
    assert simulation(1) is first and simulation(2) is not second


def test_noise_and_delay_change_only_what_is_seen():
    env, actions = quick(), [(0.05, 0.05)] * 40
    plain, late, noisy = (
        ride(env, actions, seed=1, options=each) for each in ({}, {"delay": "60 ms"}, {"noise": 0.01})
    )
    assert [row[1:] for row in plain] == [row[1:] for row in late] == [row[1:] for row in noisy]
    plain, late, noisy = (
        np.array([np.frombuffer(row[0], np.float32)[6:12] for row in rows]) for rows in (plain, late, noisy)
    )
    assert (late[3:] == plain[:-3]).all() and (late[:3] == plain[0]).all()
    assert (noisy - plain).std() == pytest.approx(0.01, rel=0.15)


def test_gusts_push_as_hard_as_the_manual_says():
    """High over the water, only gravity and the gusts change the momentum."""
    env, lifts = quick(board_y=2.2, straps=True, spread=0, board_roll=0, board_pitch=0, gusts=1), []
    for seed in range(300):
        env.reset(seed=seed)
        env.step((0, 0))
        lifts.append(
            env.unwrapped.simulation.state().record["surfer"]["ridden"]["whole"][1][1] / 0.02 / 9.81 + 1
        )
    assert np.mean(lifts) == pytest.approx(0, abs=0.03) and np.std(lifts) == pytest.approx(
        0.071 * (0.07 / 0.02) ** 0.5 * 75 / 78, rel=0.12
    )


def test_a_saved_state_goes_on_as_the_episode_did():
    env, actions = quick(task="turn", **ROUGH), [(0.02, -0.03)] * 10
    last = ride(env, actions, seed=2, options={"rider_mass": 66})[-1]
    saved = pickle.dumps(env.unwrapped.state())
    rest = [(row[0].tobytes(), *row[1:]) for row in map(env.step, actions)]
    assert ride(quick(), actions, options={"state": pickle.loads(saved)}) == [(last[0], last[-1]), *rest]
    assert ride(env, actions, seed=5, options={"state": pickle.loads(saved)})[1:] != rest


@pytest.mark.parametrize(
    ("mode", "kind"),
    [("sync", "quick"), ("async", "quick"), pytest.param("async", "flume", marks=pytest.mark.slow)],
)
def test_vector_environments_give_each_seed_its_own_episode(mode, kind):
    name, options = EVERY[kind]
    options, actions = options | {"tf": 0.04, "threads": 2}, np.array([(0.1, 0.2), (-0.1, 0)], np.float32)
    alone = [
        ride(gymnasium.make(name, **options), [action] * 2, seed=4 + k) for k, action in enumerate(actions)
    ]
    envs = gymnasium.make_vec(name, 2, mode, **options)
    found = [envs.reset(seed=4)[0], *(envs.step(actions)[0] for _ in range(6))]
    envs.close()
    assert [[each[k].tobytes() for each in found[:3]] for k in (0, 1)] == [
        [row[0] for row in rows] for rows in alone
    ]


def test_a_picture_follows_the_ride():
    env = quick(render_mode="rgb_array")
    env.reset(seed=0)
    first = env.render()
    ride(env, [(0, 0)] * 500, seed=0)
    assert first.shape == (360, 640, 3) and first.dtype == np.uint8 and (env.render() != first).mean() > 0.005
    red, _, blue = np.moveaxis(first.astype(int), -1, 0)
    assert 0.002 < (red > blue + 100).mean() < 0.05  # The board and the vest.
    env.reset(seed=0)
    assert (env.render() == first).all()


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        (OCEAN, {"nose": 0.1}, "did you mean noise"),
        (OCEAN, {"task": "turns"}, "task must be hold, crest, turn"),
        (OCEAN, {"delay": -1}, "delay must be at least 0"),
        (OCEAN, {"dt": 0}, "dt must be above 0"),
        (OCEAN, {"wave_height": 9, "sea_depth": 3.2}, "would break"),
        (OCEAN, {"vary": {"rider_mass": 70}}, "vary needs a list"),
        (OCEAN, {"vary": {"rider_mass": [70, "heavy"]}}, "is not a number"),
        (OCEAN, {"vary": {"rider_mass": np.array(70)}}, "vary needs a list"),
        (OCEAN, {"held": True}, "no rider to act"),
        (FLUME, {"preset": "tow"}, "a tow has no rider to act; choose another preset"),
        (FLUME, {"task": "turn"}, "is the ocean's"),
        (FLUME, {"water": "quick"}, "needs --preset ocean or --bed-file"),
    ],
)
def test_bad_options_are_refused_at_once(name, options, cause):
    with pytest.raises(InputError, match=cause):
        gymnasium.make(name, **options)


def test_a_refused_reset_or_action_costs_nothing():
    env, actions = quick(), [(0.1, 0)] * 3
    expected = ride(env, actions, seed=1)
    ride(env, actions[:2], seed=1)
    for action in (None, (0, np.nan), (1, 2, 3), "left"):
        with pytest.raises(InputError, match="an action must be"):
            env.step(action)
    assert env.step(actions[2])[0].tobytes() == expected[-1][0]
    for options in (
        {"start": 5},
        {"start": 0.5},
        {"state": 1},
        {"wave_height": 9, "sea_depth": 3.2},
        {"preset": "default"},
        [1],
    ):
        with pytest.raises(InputError):
            env.reset(options=options)
    assert ride(env, actions, seed=1) == expected
