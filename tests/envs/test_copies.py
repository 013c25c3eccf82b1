"""A deep copy or a pickle of an environment or a Simulation goes on as its original does."""

import copy
import pickle
import subprocess
import sys

import gymnasium
import numpy as np
import pytest

from surfsph import InputError, Simulation
from surfsph.control import Controller, Feet
from surfsph.envs import PolicyController, load_policy
from surfsph.errors import ControllerError

OCEAN, FLUME = "surfsph/Ocean-v0", "surfsph/Flume-v0"
QUICK = {"preset": "ocean", "water": "quick"}
SMALL_FLUME = {"dx": 0.04, "width": 0.4, "relax": 0.05}
SMALL_SEA = {"dx": 0.12, "relax": 0.04, "lead_in": 0.02}
ROUGH = {"water": "quick", "noise": 0.01, "delay": 0.03, "gusts": 1, "misfit": 1}


def repickled(thing):
    return pickle.loads(pickle.dumps(thing))


class Filter:
    level = 0.0


class Filtering(Controller):
    """Its memory is a number, a list and an object."""

    period = 0.01
    total = 0.0

    def __init__(self):
        self.seen = []
        self.filter = Filter()

    def act(self, t, board, target):
        self.total += board.roll
        self.seen.append(board.pitch)
        self.filter.level += 0.1 * (board.roll - self.filter.level)
        return Feet(0.5 + len(self.seen) / 1000, self.total + self.filter.level)


class Summing(Controller):
    period = 0.01
    total = 0.0

    def act(self, t, board, target):
        self.total += board.roll
        return Feet(0.5, self.total)


def steps(env, action, count):
    return [(row[0].tobytes(), *row[1:]) for row in map(env.step, [action] * count)]


def trace(sim):
    return [sim.advance(0.0123) or (sim.t, sim.board, sim.readings) for _ in range(3)]


@pytest.mark.parametrize("copied", [copy.deepcopy, repickled])
@pytest.mark.parametrize(
    ("name", "options", "action"),
    [
        (OCEAN, ROUGH | {"task": "turn", "vary": {"spread": [1, 2]}}, (0.05, -0.02)),
        (OCEAN, ROUGH | {"controller": "surf"}, None),
        (OCEAN, ROUGH | {"controller": Summing()}, None),
        (FLUME, SMALL_FLUME | {"noise": 0.01, "threads": 1}, (0.05, -0.02)),
        pytest.param(OCEAN, SMALL_SEA | {"threads": 1}, (0.05, -0.02), marks=pytest.mark.slow),
    ],
)
def test_a_copied_environment_goes_on_with_the_episode_and_with_the_next(name, options, action, copied):
    env = gymnasium.make(name, **options)
    env.reset(seed=3)
    steps(env, action, 3)
    twin = copied(env)
    assert twin.unwrapped.simulation.readings == env.unwrapped.simulation.readings != {}
    assert steps(twin, action, 3) == steps(env, action, 3)
    assert twin.reset()[0].tobytes() == env.reset()[0].tobytes()
    assert steps(env, action, 2) == steps(twin, action, 2)


def test_a_copy_before_the_first_reset_and_one_after_the_end():
    env = gymnasium.make(OCEAN, water="quick", dt=0.5)
    twin = repickled(env)
    assert twin.reset(seed=1)[0].tobytes() == env.reset(seed=1)[0].tobytes() and twin.unwrapped.dt == 0.5
    while not env.step((1, 1))[2]:
        pass
    with pytest.raises(gymnasium.error.ResetNeeded, match="Wipeout"):
        copy.deepcopy(env).step((0, 0))


def test_the_simulation_of_an_episode_is_copied_with_its_disturbances():
    env = gymnasium.make(OCEAN, controller="surf", **ROUGH)
    env.reset(seed=3)
    steps(env, None, 3)
    sim = env.unwrapped.simulation
    assert trace(copy.deepcopy(sim)) == trace(sim)


@pytest.mark.parametrize("copied", [copy.deepcopy, repickled, copy.copy])
@pytest.mark.parametrize(
    ("values", "controller"),
    [
        (QUICK, lambda: None),
        (QUICK, Filtering),
        (QUICK, lambda: PolicyController(load_policy(), QUICK)),
        (SMALL_FLUME | {"controller": "hold", "board_y": -0.1}, lambda: None),
    ],
)
def test_a_copied_simulation_steps_as_its_original(values, controller, copied):
    sim = Simulation(values, controller=controller(), threads=1)
    sim.advance(0.0334)
    twin = copied(sim)
    assert (twin.t, twin.readings, twin.warnings) == (sim.t, sim.readings, sim.warnings)
    assert trace(twin) == trace(sim)


def test_a_copy_takes_the_states_of_its_original():
    sim = Simulation(QUICK, controller=Summing())
    start = sim.state()
    expected = trace(sim)
    twin = copy.deepcopy(sim)
    twin.restore(start)
    assert trace(twin) == expected


def test_a_ride_whose_file_has_changed_is_not_copied_or_restored(tmp_path):
    file = tmp_path / "target.csv"
    file.write_text("t,x\n0,0\n5,1\n")
    sim = Simulation(QUICK | {"target_file": file})
    file.write_text("t,x\n0,0\n5,1\n9,0\n")
    with pytest.raises(InputError, match="file's contents differ"):
        copy.deepcopy(sim)
    with pytest.raises(InputError, match="file's contents differ"):
        Simulation(sim.parameters).restore(sim.state())


@pytest.mark.slow
def test_a_pickled_episode_goes_on_in_another_process():
    env = gymnasium.make(OCEAN, **ROUGH)
    env.reset(seed=3)
    steps(env, (0.1, 0), 3)
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).step((0.1, 0))[1])"
    done = subprocess.run([sys.executable, "-c", code], input=pickle.dumps(env), capture_output=True)
    assert float(done.stdout) == env.step((0.1, 0))[1], done.stderr


@pytest.mark.parametrize("options", [{}, {"dt": 0.5}, {"controller": "none"}])
def test_readings_are_the_last_row_of_the_log_even_at_a_wipeout(options):
    env = gymnasium.make(OCEAN, water="quick", spread=0, **options)
    sim = Simulation(QUICK | {"controller": "none"})
    env.reset()
    assert env.unwrapped.simulation.readings == {}
    while sim.status == "running":
        env.step(None if "controller" in options else (0, 0))
        sim.advance(env.unwrapped.dt)
        assert env.unwrapped.simulation.readings == sim.readings
    assert env.unwrapped.simulation.status == "wipeout" and np.isfinite(sim.readings["fy"])
    env.reset()
    assert env.unwrapped.simulation.readings == {}


@pytest.mark.parametrize("action", [(0.1, 0), None])
def test_reading_changes_nothing_in_a_disturbed_episode(action):
    read, unread = (gymnasium.make(OCEAN, controller=Summing(), **ROUGH) for _ in range(2))
    read.reset(seed=1)
    unread.reset(seed=1)
    for _ in range(10):
        assert steps(read, action, 1) == steps(unread, action, 1)
        assert read.unwrapped.simulation.readings["lean"] != 0


USERS_FILE = """
from surfsph.control import Controller, Feet

class Filter:
    level = 0.0

class Rider(Controller):
    def __init__(self):
        self.filter = Filter()

    def act(self, t, board, target):
        assert t < 0.2
        self.filter.level += board.roll
        return Feet(0.5, self.filter.level)
"""


@pytest.mark.parametrize("copied", [copy.deepcopy, repickled])
def test_a_controller_from_a_file_is_copied_with_all_its_memory(copied, tmp_path):
    (tmp_path / "rider.py").write_text(USERS_FILE)
    sim = Simulation(QUICK | {"controller": f"{tmp_path}/rider.py:Rider"})
    sim.advance(0.03)
    assert trace(copied(sim)) == trace(sim)


def test_an_episode_does_not_go_on_after_its_controller_has_failed(tmp_path):
    (tmp_path / "rider.py").write_text(USERS_FILE)
    env = gymnasium.make(OCEAN, water="quick", controller=f"{tmp_path}/rider.py:Rider", dt=0.3)
    env.reset()
    with pytest.raises(ControllerError):
        env.step(None)
    with pytest.raises(gymnasium.error.ResetNeeded, match="cut short"):
        env.step(None)
