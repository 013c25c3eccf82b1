"""Froude similarity, and rides on shaped boards."""

import numpy as np
import pytest

import surfsph
from surfsph.cases.parameters import board_for
from surfsph.cli import main
from surfsph.parameters import resolve


def ride(folder, scale, **values):
    """A coarse ride of a few steps, in which every given size is scaled."""
    lengths = {"dx": 0.04, "width": 0.4, "board_y": -0.1}
    if values["controller"] == "hold":  # The paper's controller does not steer.
        lengths["target_x"] = 0.02
    values |= {name: value * scale for name, value in lengths.items()}
    values |= {"relax": 0.03 * scale**0.5, "tf": 0.06 * scale**0.5, "scale": scale}
    return surfsph.ride(values, folder, plot=False, quiet=True, threads=1, double=True)


@pytest.mark.parametrize("controller", ["paper", "hold"])
def test_a_board_twice_the_size_gives_the_same_dimensionless_ride(tmp_path, controller):
    small, large = (ride(tmp_path / str(k), k, controller=controller, excite=0.01).ride for k in (1, 2))
    assert np.ptp(small["fy"]) > 10 and np.ptp(small["ratio"]) > 0.01
    powers = {"t": 0.5, "z": 1, "vy": 0.5, "pitch": 0, "roll": 0, "ratio": 0, "lean": 0, "fy": 3, "fz": 3}
    for name, power in powers.items():
        np.testing.assert_allclose(large[name] / 2**power, small[name], atol=1e-5, err_msg=name)


def test_the_boards_length_sets_the_scale_but_not_what_was_given():
    p = resolve({"board": "shortboard", "board_length": 3.2, "depth": 0.5, "rider_mass": 70})
    assert (p.scale, p.length, p.speed, p.stance, p.depth) == (4, 6.4, 5, 3.2, 0.5)
    assert p.rider_weight == pytest.approx(70 * 9.81)
    assert resolve({"board_length": 1.0}).length == 1.6


def test_a_board_that_is_light_for_its_rider_gets_gentler_gains():
    def loop_gain(**values):
        p = resolve({"board": "shortboard", **values})
        return p.hold_position[0] * p.scale * (1 + p.rider_weight / (board_for(p).properties.mass * 9.81))

    paper = 3.5 * (1 + 10 / (0.96 * 9.81))
    assert [loop_gain(), loop_gain(rider_mass=40)] == pytest.approx([paper] * 2, rel=0.01)
    assert resolve({"board_density": 20}).hold_position == (3.5, 0.8, 4.5)


@pytest.mark.slow
def test_the_shortboard_is_drawn_with_its_own_hull(tmp_path):
    values = {"board": "shortboard", "dx": 0.09, "width": 1.0, "relax": 0.02, "tf": 0.03}
    assert surfsph.ride(values, tmp_path, quiet=True, threads=1).status == "completed"
    for command in ("movie", "report", "export"):
        assert main([command, str(tmp_path)]) == 0
    (tmp_path / "hull.json").write_text("{")
    assert main(["movie", str(tmp_path), "--overwrite"]) == 2
