"""No ride starts with the memory of another, or goes on without its own."""

import dataclasses
import gc
import weakref

import gymnasium
import numpy as np
import pytest

import surfsph
from surfsph import InputError, Simulation
from surfsph.control import Controller, Feet
from surfsph.envs import score

QUICK = {"preset": "ocean", "water": "quick", "tf": 0.1, "snapshot_interval": 0}


class Summing(Controller):
    """Its memory starts as an attribute of the class, as in examples/my_rider.py."""

    period = 0.01
    gain = 1.0
    total = 0.0

    def act(self, t, board, target):
        self.total += board.roll
        return Feet(0.5, self.gain * self.total)


@dataclasses.dataclass
class Unhashable(Summing):
    total: float = 0.0


class Arrayed(Controller):
    total = np.zeros(1)

    def __init__(self):
        self.gains = [1.0]
        self.seen = []

    def act(self, t, board, target):
        self.total += board.roll
        self.seen.append(t)
        return Feet(0.5 + len(self.seen) / 1000, self.gains[0] * self.total[0])


def tallying():
    """A controller whose memory is in an object of a local class, which cannot even be pickled."""

    class Tally:
        count = 0

    class Tallying(Controller):
        def __init__(self):
            self.constant = Tally()
            self.tally = Tally()

        def act(self, t, board, target):
            self.tally.count += 1
            return Feet(0.5, self.tally.count / 1000)

    return Tallying()


def simulated(controller):
    sim = Simulation(QUICK, controller=controller)
    sim.advance(0.1)
    return sim.board


@pytest.mark.parametrize("kind", [Summing, Unhashable])
def test_a_second_simulation_starts_as_the_first_did(kind):
    controller = kind()
    assert simulated(controller) == simulated(controller) == simulated(kind())


def test_lists_and_arrays_are_put_back_after_a_ride_or_a_score_and_the_owners_gains_stay(tmp_path):
    def ridden(controller):
        return surfsph.ride(QUICK, tmp_path, controller=controller, plot=False).ride["lean"].tolist()

    def scored(controller):
        return score(controller, water="quick", tf=0.1, starts=[1, 2])

    for run in (ridden, scored):
        controller = Arrayed()
        first = run(controller)
        assert run(controller) == first and len(controller.seen) == 20
        controller.gains[0] = 2.0
        fresh = Arrayed()
        fresh.gains[0] = 2.0
        assert run(controller) == run(fresh) != first


def test_a_gain_that_is_assigned_between_rides_or_episodes_stays():
    fresh = Summing()
    fresh.gain = 3.0
    controller = Summing()
    first = simulated(controller)
    controller.gain = 3.0
    assert simulated(controller) == simulated(fresh) != first

    env = gymnasium.make("surfsph/Ocean-v0", water="quick", controller=controller, spread=0)
    leans = []
    for gain, tf in ((1.0, 1), (1.0, 2), (2.0, 2), (None, 1)):
        if gain:
            controller.gain = gain
        env.reset(options={"tf": tf})
        env.step(None)
        leans.append(env.unwrapped.simulation.readings["lean"])
    assert leans == [leans[0], leans[0], 2 * leans[0], 2 * leans[0]]


def test_a_list_that_changed_at_an_unknown_time_is_refused_until_the_ride_is_closed():
    controller = Arrayed()
    sim = Simulation(QUICK, controller=controller)
    sim.advance(0.1)
    with pytest.raises(InputError, match=r"seen, total would carry over.*reset\(\)"):
        simulated(controller)
    sim.close()
    assert simulated(controller) == sim.board


def test_memory_in_an_object_is_not_carried_over():
    controller = tallying()
    simulated(controller)
    with pytest.raises(InputError, match="Tallying: tally would carry over"):
        simulated(controller)
    with pytest.raises(InputError, match="tally would carry over"):
        score(tallying(), water="quick", tf=0.1)


def test_a_reset_may_keep_what_it_likes():
    class Learning(Summing):
        def reset(self):
            pass

    controller = Learning()
    assert simulated(controller) != simulated(controller)


def test_a_state_that_lacks_some_memory_is_not_restored():
    sim = Simulation(QUICK, controller=tallying())
    start = sim.state()
    sim.advance(0.05)
    with pytest.raises(InputError, match=r"changes tally.*state\(\) and restore\(\)"):
        sim.restore(start)
    with pytest.raises(InputError, match="changes tally"):
        Simulation(QUICK, controller=tallying()).restore(sim.state())
    sim.advance(0.05)
    assert sim.board == simulated(tallying())


def test_a_checkpoint_that_lacks_some_memory_is_not_resumed(tmp_path):
    result = surfsph.ride(QUICK, tmp_path, controller=tallying(), plot=False)
    assert ["changes tally" in each for each in result.summary["warnings"]] == [True]
    before = {file: file.read_bytes() for file in (tmp_path / "ride.csv", tmp_path / "summary.json")}
    with pytest.raises(InputError, match="changes tally"):
        surfsph.ride(QUICK | {"tf": 0.2}, tmp_path, controller=tallying(), plot=False, resume=True)
    assert before == {file: file.read_bytes() for file in before}


def test_a_controller_that_refers_to_itself_is_not_kept_alive():
    controller = Summing()
    controller.method = controller.act
    simulated(controller)
    reference = weakref.ref(controller)
    del controller
    gc.collect()
    assert reference() is None
