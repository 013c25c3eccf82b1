"""The paper's ride and the surfer on the ocean, at full resolution, for long enough to need the control."""

import math

import numpy as np
import pytest

import surfsph

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    # The target is 0.23 m from the start, and a board without control is lost in about a second.
    values = {"target_z": -0.5, "tf": 2.5, "snapshot_interval": 0}
    return surfsph.ride(values, tmp_path_factory.mktemp("real"), plot=False)


def test_the_board_goes_to_its_target_and_holds_it(result):
    assert result.status == "completed"
    assert result.summary["warnings"] == []
    last_second = result.ride["t"] >= 1.5
    assert np.abs(result.ride["z"][last_second] + 0.5).max() < 0.05


def test_the_water_carries_the_board_and_the_rider(result):
    last_second = result.ride["t"] >= 1.5
    force = [result.ride[name][last_second].mean() for name in ("fx", "fy", "fz")]
    weight = (0.96 * 9.81 + 10) * np.array([0, math.cos(math.pi / 18), math.sin(math.pi / 18)])
    assert np.linalg.norm(force - weight) < 0.03 * np.linalg.norm(weight)


def test_the_wave_is_that_of_an_independent_implementation(result):
    """The figures are from a separate single-precision C++ code for the same set-up."""
    wave = result.summary["wave"]
    assert wave["depth"] == pytest.approx([0.187, 0.201, 0.224, 0.251, 0.241], rel=0.05)
    assert wave["speed"] == pytest.approx([2.39, 2.21, 1.98, 1.79, 1.83], rel=0.05)


def test_the_default_surfer_stays_up_and_follows_the_target_along_the_crest(tmp_path):
    """The limits are about twice what the surfer shows. Without a controller the rider topples in 1.1 s."""
    values = {"preset": "ocean", "target_vx": 2.5, "tf": 4, "snapshot_interval": 0}
    result = surfsph.ride(values, tmp_path, plot=False)
    assert result.parameters.water == "sph"
    assert (result.status, result.summary["warnings"]) == ("completed", [])
    log = result.ride
    distance = np.hypot(log["x"] - log["target_x"], log["z"] - log["target_z"])
    assert log["x"][-1] > 9.5
    assert distance.max() < 0.5 and distance.mean() < 0.2
    # The board stays upright and on the face, and the water carries it and the rider.
    assert np.abs(log["roll"]).max() < math.radians(20) and np.abs(log["pitch"]).max() < math.radians(15)
    assert np.abs(log["y"] - log["y"][0]).max() < 0.2
    assert log["fy"].mean() == pytest.approx((75 + 3) * 9.81, rel=0.05)
