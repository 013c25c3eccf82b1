"""The validation cases at coarse spacings, and the two commands as a user meets them."""

import math

import numpy as np
import pytest

import surfsph
from surfsph.cases.still_tank.shapes import BodyShape
from surfsph.cli import main
from surfsph.commands._validating import Validator
from surfsph.errors import InputError
from surfsph.parameters import Parameters


@pytest.mark.parametrize(
    "name, resolution",
    [
        ("archimedes", 6),
        pytest.param("light-box", 4, marks=pytest.mark.slow),
        pytest.param("channel", 10, marks=pytest.mark.slow),
        pytest.param("sphere", 6, marks=pytest.mark.slow),
    ],
)
def test_a_coarse_case_is_within_its_limits(name, resolution, tmp_path):
    checks = Validator(tmp_path).run(name, resolution).checks
    assert checks and not [check for check in checks if check.missed]


@pytest.mark.slow
def test_taylor_green_decays_as_the_exact_vortex_does_and_beats_edac(tmp_path):
    coarse, fine = (Validator(tmp_path).run("taylor-green", n).checks[0] for n in (25, 50))
    # The vortex keeps only a fifth of its speed, so 5% of what is left is 3% of the rate of decay.
    assert fine.error < coarse.error / 2 and coarse.error < 0.05
    assert not fine.missed and fine.limit < 0.025


@pytest.mark.slow
def test_the_dam_breaks_front_follows_martin_and_moyce(tmp_path):
    """It is judged with the customary 9 ms for the release, and the plain figure stands beside that."""
    worst, mean, delayed, _ = Validator(tmp_path).run("dam-break", 10).checks
    assert delayed.limit == 0.1 and not delayed.missed and mean.error < 0.1
    assert worst.limit is None and worst.error > delayed.error


@pytest.mark.slow
def test_a_free_board_rides_delta_plus_water(tmp_path):
    values = {"scheme": "delta-plus", "controller": "hold", "dx": 0.03, "width": 0.6, "tf": 2.4}
    result = surfsph.ride(values | {"snapshot_interval": 0}, tmp_path, plot=False)
    log = result.ride
    late = log["t"] > 1.2
    assert result.status == "completed" and np.abs(log["z"][late] + 0.2).max() < 0.06
    # The water carries board and rider, and inviscid water can do so only if the board lies about level.
    force = [log[name][late].mean() for name in ("fx", "fy", "fz")]
    weight = (0.96 * 9.81 + 10) * np.array([0, math.cos(math.pi / 18), math.sin(math.pi / 18)])
    assert np.linalg.norm(force - weight) < 0.05 * np.linalg.norm(weight)
    assert log["pitch"][late].mean() == pytest.approx(-math.pi / 18, abs=0.06)


def ringing(wall, board_width, factor):
    """The part of a light, sunk board's spin that changes sign at every step, in rad/s."""
    values = {"scheme": "delta-plus", "board_density": 20, "board_y": -0.2, "board_width": board_width}
    values |= {"width": 0.3, "relax": 0, "wall": wall}
    step, spins = factor * Parameters(**values).timestep, []
    ride = surfsph.Simulation(values | {"timestep": step}, threads=1)
    while len(spins) < 250:
        ride.advance(step)
        spins.append((ride.board.roll_rate, ride.board.pitch_rate))
    return np.abs(np.diff(spins[125:], 4, axis=0)).max() / 16


@pytest.mark.parametrize("board_width", [0.06, 0.2])
@pytest.mark.slow
def test_the_default_step_keeps_a_light_sunk_board_from_ringing(board_width):
    assert max(ringing("ghosts", board_width, 1), ringing("ghosts", board_width, 1.25)) < 0.02
    assert ringing("ghosts", board_width, 1.9) > 0.5


@pytest.mark.slow
def test_the_default_step_keeps_such_a_board_quiet_in_contact():
    assert ringing("contact", 0.2, 1) < 0.05 and ringing("contact", 0.2, 1.56) > 0.5


def test_validate_fails_only_on_a_miss_at_the_finest_spacing(tmp_path, capsys):
    command = ["validate", "still-water", "-d", str(tmp_path), "--resolution"]
    assert main([*command, "5"]) == 1
    said = capsys.readouterr().out
    assert "Missed: still-water" in said and said.count("MISS still-water: ") == 1
    assert main([*command, "5", "20"]) == 0
    assert "MISS" in capsys.readouterr().out
    assert (tmp_path / "still-water-delta-plus.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "name, share",
    [
        ("box", 1),
        ("sphere", math.pi / 6),
        ("cylinder", math.pi / 4),
        ("wedge", 1 / 2),
        ("cone", math.pi / 12),
    ],
)
def test_shapes_have_their_volume_and_lowest_point(name, share):
    shape = BodyShape(name, (0.4, 0.3, 0.5))
    _, volumes, cloud = shape.cells(0.04)
    assert volumes.sum() == pytest.approx(share * 0.06, rel=0.02)
    for tilt in (0, 0.5, -1.4, 3):
        lowest = (cloud[:, 0] * math.sin(tilt) + cloud[:, 1] * math.cos(tilt)).min()
        assert shape.reach_down(tilt) == pytest.approx(-lowest, abs=0.015)


def test_a_stone_falls_freely_and_stops_at_the_floor(tmp_path, capsys):
    path = tmp_path / "stone.csv"
    command = (
        f"drop cylinder --size 0.2 0.2 --dx 0.04 --density 2500 --height 0.3 --speed 1 -o {path}".split()
    )
    assert main(command) == 0
    assert "reached the tank's floor" in capsys.readouterr().out
    rows = np.genfromtxt(path, delimiter=",", names=True)
    air = rows[rows["t"] < 0.1]
    np.testing.assert_allclose(air["y"], 0.4 - air["t"] - 9.81 / 2 * air["t"] ** 2, atol=1e-9)
    # What the body lost of a free fall's momentum is the impulse of the logged force.
    lost = 2500 * math.pi * 0.01 * (rows["vy"][-1] + 1 + 9.81 * rows["t"][-1])
    assert rows["fy"].sum() * rows["t"][1] == pytest.approx(lost, rel=0.02) and lost > 50
    kept = path.read_bytes()
    assert main(command) == 2 and path.read_bytes() == kept


@pytest.mark.parametrize(
    "command, words",
    [
        ("validate still-watter", "still-water"),
        ("validate --resolution 0", "between"),
        ("drop box --size 1", "2 numbers"),
        ("drop box --size 1 1 --height nan", "finite"),
        ("drop box --size 1 1e5", "at most 10000"),
        ("drop box --size 1 1 --dx 0.5", "pass through"),
        ("drop box --size 1 1 1 --dx 0.001", "too many"),
        ("drop box --size 1 1 --tank-width 1", "does not fit"),
        ("drop box --size 1 1 --height -5", "floor"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(command, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(command.split()) == 2
    error = capsys.readouterr().err
    assert words in error and error.count("\n") == 1 and not list(tmp_path.iterdir())


def test_the_ride_refuses_terms_that_delta_plus_lacks():
    with pytest.raises(InputError, match="shepard_every"):
        Parameters(scheme="delta-plus", shepard_every=10)
