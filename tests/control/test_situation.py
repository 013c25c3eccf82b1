"""A controller is told all that a policy observes."""

import gymnasium
import numpy as np
import pytest

import surfsph
from surfsph.control import Controller, Feet
from surfsph.envs import PolicyController

QUICK = {"preset": "ocean", "water": "quick"}


class Watching(Controller):
    def __init__(self, period):
        self.period = period

    def reset(self):
        self.told = []

    def act(self, t, board, target, situation):
        vars(self).setdefault("told", []).append((t, board, target, situation))
        return Feet(0.45, 0.1)

    def state(self):
        return {}


def observed(env, steps):
    """The observation before each step, in SI units and by name."""
    observation, _ = env.reset(options={"start": 1})
    rows = []
    for _ in range(steps):
        values = observation * env.unwrapped.observation_ranges
        rows.append(dict(zip(env.unwrapped.observation_names, values, strict=True)))
        observation = env.step(None)[0]
    return rows


def test_on_the_ocean_it_has_the_rider_the_wave_and_the_way_ahead():
    controller = Watching(0.02)
    env = gymnasium.make("surfsph/Ocean-v0", water="quick", task="turn", controller=controller, delay=0.04)
    rows = observed(env, 10)
    for row, (t, board, target, situation) in zip(rows, controller.told, strict=True):
        vx = situation.target_vx(t)
        expected = {
            "x_error": board.x - target.x,
            "height": situation.height,
            "vx_error": board.vx - vx,
            "rider_x": situation.rider.x,
            "rider_z": situation.rider.z - env.unwrapped.parameters.stance_z,
            "rider_vx": situation.rider.vx,
            "rider_vz": situation.rider.vz,
            "target_vx": vx,
            "target_vx_soon": situation.target_vx(t + 0.5) - vx,
            "target_vx_later": situation.target_vx(t + 1) - vx,
            "slope": situation.slope,
            "stream": situation.stream,
        }
        assert {name: row[name] for name in expected} == pytest.approx(expected, abs=1e-6)
    assert np.ptp([row["rider_vx"] for row in rows]) > 0.05
    # The start has moved the target, and its future with it.
    assert controller.told[0][3].target_at(t) == pytest.approx(target)


def test_in_the_flume_there_is_no_body_and_no_formula_for_the_wave():
    controller = Watching(0.01)
    env = gymnasium.make("surfsph/Flume-v0", dx=0.04, width=0.4, relax=0.05, threads=1, controller=controller)
    row = observed(env, 3)[-1]
    situation = controller.told[-1][3]
    assert (situation.rider, situation.slope, situation.stream) == (None, None, None)
    assert situation.height == pytest.approx(row["height"], abs=1e-6) and situation.height < 0


def test_an_act_with_a_fourth_argument_of_its_own_keeps_it():
    class Defaulted(Controller):
        def act(self, t, board, target, lean=0.25):
            z, x, vz = target
            return Feet(len(board) / 24, lean)

    sim = surfsph.Simulation(QUICK, controller=Defaulted())
    sim.advance(0.01)
    assert (sim.readings["ratio"], sim.readings["lean"]) == (0.5, 0.25)


def test_an_overruled_policy_observes_where_the_riders_mass_really_is():
    observations = []
    controller = PolicyController(lambda observation: observations.append(observation) or (0, 0), QUICK)
    sim = surfsph.Simulation(QUICK, controller=controller)
    sim.advance(0.205, feet=Feet(0.5, 0.2))
    assert (
        observations[-1][18] * 0.5 == pytest.approx(sim.readings["rider_x"]) and observations[-1][18] > 0.05
    )
