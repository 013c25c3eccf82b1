"""A ride that its caller steps."""

import json
import math
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest

import surfsph
from surfsph import InputError, Simulation
from surfsph.cases.controllers import create_controller
from surfsph.control import Controller, Feet
from surfsph.errors import ControllerError, SurfsphError

# The board starts in the water. The paper's scheme takes steps of 0.001 s here.
TINY = {"dx": 0.04, "width": 0.4, "relax": 0.05, "tf": 0.2, "board_y": -0.1, "snapshot_interval": 0}
OBSERVED = ("x", "y", "z", "vx", "vy", "vz", "roll", "pitch", "yaw")


def tiny(controller=None, **values):
    named = {"controller": controller} if isinstance(controller, str) else {}
    return Simulation(TINY | values | named, controller=None if named else controller, threads=1)


def trace(sim, calls, **feet):
    """The time and the board after each of some calls."""
    return [sim.advance(0.02, **feet) or (sim.t, sim.board) for _ in range(calls)]


class Integrating(Controller):
    """Its memory starts as an attribute of the class, as in examples/my_rider.py."""

    period, total = 0.003, 0.0

    def act(self, t, board, target):
        self.total += board.pitch + 0.01
        return Feet(0.5 - self.total)


class WithHistory(Controller):
    def __init__(self):
        self.seen = []

    def act(self, t, board, target):
        self.seen.append(board.pitch)
        return Feet(0.5 + len(self.seen) / 1000)

    def state(self):
        return {"seen": self.seen}

    def restore(self, state):
        self.seen = state["seen"]


@pytest.mark.parametrize(
    ("values", "options"),
    [
        ({}, {}),
        ({"controller": "hold", "scheme": "delta-plus"}, {"wave_cache": False}),
        pytest.param({"relax": 0, "tf": 0.06}, {"double": True, "threads": 2}, marks=pytest.mark.slow),
        pytest.param({"relax": 0.005, "tf": 0.04}, {"engine": "pysph"}, marks=pytest.mark.slow),
    ],
)
def test_a_loop_of_advance_gives_the_commands_trajectory(values, options, tmp_path):
    options = {"threads": 1} | options
    log = surfsph.ride(TINY | values, tmp_path, plot=False, **options).ride
    sim = Simulation(TINY | values, **options)
    assert (sim.t, sim.status) == (0, "running")
    calls = 0
    while sim.status == "running":
        row = round(sim.t / sim.parameters.timestep)
        assert [sim.t, *sim.board[:9]] == [log[name][row] for name in ("t", *OBSERVED)]
        sim.advance(0.02)
        calls += 1
    assert sim.status == "completed" and calls == round(sim.parameters.tf / 0.02)
    assert {name: sim.readings[name] for name in log} == {name: log[name][-1] for name in log}
    assert np.ptp(log["fy"]) > 1


def test_time_keeps_to_the_sum_of_durations_that_are_no_whole_steps():
    sim = tiny()
    for calls in range(1, 61):
        sim.advance(0.0004)
        assert abs(sim.t - 0.0004 * calls) <= 0.0005 + 1e-12


def test_a_ride_goes_on_past_tf():
    sim = tiny(tf=0.01)
    sim.advance(0.03)
    assert (sim.t, sim.status) == (pytest.approx(0.03), "completed")


@pytest.mark.parametrize("controller", ["paper", "hold", Integrating, WithHistory])
@pytest.mark.parametrize("before", [0, 0.0334])
def test_going_back_gives_the_same_bits_each_time(controller, before):
    def fresh():
        sim = tiny(controller if isinstance(controller, str) else controller())
        sim.advance(before)
        return sim

    expected, sim = trace(fresh(), 3), fresh()
    saved = sim.state()
    assert trace(sim, 3, feet=Feet(0.1, 0.2)) != expected
    for _ in range(2):
        sim.restore(saved)
        assert trace(sim, 3) == expected
    other = tiny(controller if isinstance(controller, str) else controller(), tf=5)
    other.restore(pickle.loads(pickle.dumps(saved)))
    assert trace(other, 3) == expected


def test_the_state_of_another_ride_is_refused_by_name():
    sim = tiny()
    with pytest.raises(InputError, match=r"mu was 4\.0 and is now 5\.0"):
        sim.restore(tiny(mu=4).state())
    with pytest.raises(InputError, match="state()"):
        sim.restore({})
    assert trace(sim, 1) == trace(tiny(), 1)


def test_two_simulations_stepped_in_turn_do_not_affect_each_other():
    kinds = [{}, {}, {"controller": "hold", "speed": 2.7, "scheme": "delta-plus"}]
    alone, sims = [trace(tiny(**kind), 4) for kind in kinds], [tiny(**kind) for kind in kinds]
    in_turn = [[trace(sim, 1)[0] for sim in sims] for _ in range(4)]
    assert [list(each) for each in zip(*in_turn, strict=True)] == alone and alone[0] != alone[2]


def test_given_feet_ride_as_a_controller_that_answers_with_them():
    class Fixed(Controller):
        def act(self, t, board, target):
            return Feet(0.3, -0.1)

    sim = tiny()
    assert trace(sim, 3, feet=Feet(0.3, -0.1)) == trace(tiny(Fixed()), 3)
    assert sim.readings["ratio"] == 0.3
    sim.advance(0.001)
    # Had it not watched meanwhile, the paper's controller would take one Euler step over the whole gap.
    assert sim.readings["ratio"] != 0.3 and sim.readings["lean"] == 0


def test_an_overruled_controller_sees_every_step():
    controller = WithHistory()
    tiny(controller).advance(0.02, feet=Feet(0.4))
    assert len(controller.seen) == 20


def test_a_wipeout_ends_the_ride_until_a_state_is_restored():
    sim = tiny("none", board_z=-0.38, rider_weight=40, tf=5)
    saved = sim.state()
    sim.advance(5)
    assert sim.status == "wipeout" and sim.t < 5 and f"t = {sim.t:.4g} s: the " in sim.message
    with pytest.raises(SurfsphError, match="restore an earlier state"):
        sim.advance(0.01)
    lost = sim.state()
    sim.restore(saved)
    assert (sim.t, sim.status, sim.message) == (0, "running", "")
    sim.restore(lost)
    assert sim.status == "wipeout"


def test_a_divergence_is_a_status():
    sim = tiny()
    saved = sim.state()
    spoilt = pickle.loads(pickle.dumps(saved))
    spoilt.arrays["fluid.rho"][5] = math.nan
    sim.restore(spoilt)
    sim.advance(0.1)
    assert sim.status == "diverged" and "NaN" in sim.message and sim.t < 0.002
    sim.restore(saved)
    assert trace(sim, 2) == trace(tiny(), 2)


@pytest.mark.parametrize(
    ("error", "raised"), [(ZeroDivisionError, ControllerError), (KeyboardInterrupt, KeyboardInterrupt)]
)
def test_half_a_step_is_never_ridden_on_from(error, raised):
    armed = [False]

    class Fragile(Controller):
        def act(self, t, board, target):
            if armed[0]:
                raise error
            return Feet(0.5)

    sim = tiny(Fragile())
    saved, armed[0] = sim.state(), True
    with pytest.raises(raised):
        sim.advance(0.01)
    armed[0] = False
    assert sim.status == "failed"
    for call in (lambda: sim.advance(0.01), sim.state):
        with pytest.raises(SurfsphError, match="cut short"):
            call()
    sim.restore(saved)
    assert trace(sim, 2) == trace(tiny("none"), 2)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda sim: sim.advance(-1), "duration"),
        (lambda sim: sim.advance(math.nan), "duration"),
        (lambda sim: sim.advance(math.inf), "duration"),
        (lambda sim: sim.advance("1"), "duration"),
        (lambda sim: sim.advance(1, feet=0.4), "Feet, not float"),
        (lambda sim: sim.advance(1, feet=Feet(math.nan)), "not finite"),
        (lambda sim: sim.sample([[0, 0]]), r"\(n, 3\)"),
        (lambda sim: sim.sample([[0, 0, math.nan]]), "finite"),
        (lambda sim: sim.sample("here"), "numbers"),
        (lambda sim: Simulation({"target-zz": 0}), "target_z"),
        (lambda sim: Simulation("case.toml"), "mapping"),
        (lambda sim: Simulation({"dx": 1e-4}), "memory"),
        (lambda sim: Simulation(TINY, engine="quick"), "fast or pysph"),
        (lambda sim: Simulation(TINY, threads=0), "threads"),
        (lambda sim: Simulation(TINY, controller=Integrating), "instance"),
    ],
)
def test_bad_input_names_its_cause_and_moves_nothing(call, words):
    sim = tiny()
    with pytest.raises(InputError, match=words):
        call(sim)
    assert trace(sim, 1) == trace(tiny(), 1)


@pytest.mark.parametrize("name", ["paper", "hold"])
def test_a_built_in_controller_starts_its_second_ride_afresh(name, tmp_path):
    controller = create_controller(surfsph.Parameters(controller=name))
    first, second = (
        surfsph.ride(TINY, tmp_path, controller=controller, plot=False, threads=1).ride for _ in range(2)
    )
    assert np.array_equal(first["ratio"], second["ratio"]) and np.ptp(first["ratio"]) > 0.01
    assert trace(tiny(controller), 3) == trace(tiny(name), 3)


def test_a_reset_that_cannot_be_called_as_the_protocols_is_named():
    class Particular(Integrating):
        def reset(self, value):
            pass

    controller = Particular()
    tiny(controller)
    with pytest.raises(ControllerError, match="Particular .* could not be reset: TypeError"):
        tiny(controller)


def test_two_live_rides_cannot_share_one_controllers_memory():
    controller = create_controller(surfsph.Parameters())
    first = tiny(controller)
    first.advance(0.01)
    tiny(controller)
    with pytest.raises(ControllerError, match="give each ride its own"):
        first.advance(0.01)


QUIET = """
import json, logging, signal, sys, warnings
import surfsph, surfsph.control

warnings.simplefilter("ignore", surfsph.SurfsphWarning)

def hooks():
    # This library gives its own logger a NullHandler as it is imported.
    named = [log for name, log in logging.root.manager.loggerDict.items() if name != "charset_normalizer"]
    loggers = [logging.root, *named]
    handlers = [type(each).__name__ for log in loggers for each in getattr(log, "handlers", ())]
    return sorted(handlers), [signal.getsignal(n) for n in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)]

class Watching(surfsph.control.Controller):
    def act(self, t, board, target):
        assert hooks() == before, hooks()
        return surfsph.control.Feet(0.5)

before = hooks()
sim = surfsph.Simulation(json.loads(sys.argv[1]), controller=Watching(), engine=sys.argv[2], threads=1)
sim.advance(0.002)
sim.restore(sim.state())
sim.sample([[0, -0.2, 0]])
assert sim.warnings and hooks() == before
"""


@pytest.mark.parametrize("engine", ["fast", pytest.param("pysph", marks=pytest.mark.slow)])
def test_it_prints_only_warnings_hooks_nothing_and_writes_only_to_the_cache(engine, tmp_path):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("XDG")}
    command = [sys.executable, "-c", QUIET, json.dumps(TINY | {"relax": 0.002}), engine]
    environment["HOME"] = str(tmp_path)
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert not list(tmp_path.iterdir())
