"""A policy with a memory has it within an episode, and not from one episode to the next."""

import numpy as np
import pytest

import surfsph
from surfsph.envs import PolicyController, score

QUICK = {"preset": "ocean", "water": "quick"}


class Recurrent:
    """It has the signature of sb3_contrib's RecurrentPPO.predict, and counts its calls in its state."""

    def __init__(self):
        self.told = []

    def predict(self, observation, state=None, episode_start=None, deterministic=False):
        count = 0 if state is None else int(state[0][0, 0])
        self.told.append((count, None if episode_start is None else episode_start.tolist(), deterministic))
        return np.array([0.01 * count, 0]), (np.full((1, 1), count + 1, np.float32), np.zeros((1, 1)))


EPISODE = [(0, [True], True), (1, [False], True), (2, [False], True)]


def test_score_passes_the_state_on_and_drops_it_between_episodes():
    model = Recurrent()
    score(model, water="quick", tf=0.06, starts=[0, 1])
    assert model.told == EPISODE * 2


def test_a_controller_does_so_from_ride_to_ride():
    model = Recurrent()
    controller = PolicyController(model, QUICK)
    for _ in range(2):
        surfsph.Simulation(QUICK, controller=controller).advance(0.06)
    assert model.told == EPISODE * 2


class Drifting:
    def __init__(self):
        self.reset()

    def reset(self):
        self.across = 0.0

    def __call__(self, observation):
        self.across += 0.05
        return self.across, 0


@pytest.mark.parametrize("kind", [Recurrent, Drifting])
def test_a_checkpoint_has_the_memory(kind, tmp_path):
    def ride(folder, tf, **keywords):
        controller = PolicyController(kind(), QUICK)
        values = QUICK | {"tf": tf, "snapshot_interval": 0}
        return surfsph.ride(values, tmp_path / folder, controller=controller, plot=False, **keywords).ride

    whole = ride("whole", 0.2)
    ride("parts", 0.1)
    assert ride("parts", 0.2, resume=True)["lean"].tolist() == whole["lean"].tolist()
    assert len(set(whole["lean"])) == 10


def test_a_policy_that_keeps_its_own_memory_is_reset():
    first, again = score(Drifting(), water="quick", tf=0.2, starts=[1, 1])
    assert first == again


def test_a_model_that_returns_only_an_action_is_refused():
    class Bare:
        def predict(self, observation, deterministic=True):
            return np.zeros(2)

    with pytest.raises(surfsph.InputError, match="its action and its state"):
        score(Bare(), water="quick")


def test_a_second_rider_among_the_options_is_refused():
    with pytest.raises(surfsph.InputError, match="first argument"):
        score("surf", controller="none", water="quick", tf=0.1)
