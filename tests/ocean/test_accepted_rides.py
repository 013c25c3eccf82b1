"""What `trim` lists and `check` accepts can be ridden, and what `surf` cannot hold is refused."""

import re
from pathlib import Path

import numpy as np
import pytest

from surfsph import Simulation
from surfsph.cli import main
from surfsph.control import Feet

RIVER = str(Path(__file__).resolve().parents[2] / "examples" / "river.csv")
QUICK = {"preset": "ocean", "water": "quick"}
WAVES = [
    {},
    {"wave_height": 3.1, "wave_period": 10, "sea_depth": 4.8},
    {"bed_file": RIVER, "speed": 8, "depth": 0.4},
    {"wave_height": 1.8, "wave_period": 6.5, "sea_depth": 2.9},
    {"bed_file": RIVER},
]


@pytest.fixture
def surfsph(capsys):
    def run(command, values):
        status = main([command, *(f"--{name.replace('_', '-')}={value}" for name, value in values.items())])
        return status, "".join(capsys.readouterr())

    return run


def ridden(values, seconds=3):
    sim = Simulation(values | {"tf": seconds}, threads=1)
    sim.advance(seconds)
    return sim


def stays_up(values):
    """The rider is still up after 3 s, and stands on the board."""
    sim = ridden(values)
    p = sim.parameters
    return sim.status == "completed" and abs(p.stance_z) + p.stance / 2 < p.board_length / 2


def draw_ride(random, waves):
    values = QUICK | waves[random.integers(len(waves))]
    values["board"] = random.choice(["shortboard", "longboard"], p=[0.6, 0.4])
    if random.random() < 0.3:
        values["board_length"] = round(random.uniform(1.55, 2.2), 2)
    values["fins"] = random.choice(["thruster", "twin", "single", "none"])
    values["rider_mass"] = random.integers(25, 131)
    values["rider_height"] = round(min(2.0, (values["rider_mass"] / 21) ** 0.5), 2)
    values["target_vx"] = round(random.normal(0, 3.5), 1)
    if random.random() < 0.4:
        low, high = (1.6, 3.3) if "bed_file" in values else (-5.5, -3)
        values["target_z"] = round(random.uniform(low, high), 2)
    return values


@pytest.mark.parametrize(
    ("seed", "count", "waves"),
    [(1, 12, WAVES[::2]), pytest.param(2, 40, WAVES, marks=pytest.mark.slow)],
    ids=["few", "many"],
)
def test_every_ride_that_check_accepts_stays_up(surfsph, seed, count, waves):
    random = np.random.default_rng(seed)
    rides = [draw_ride(random, waves) for _ in range(count)]
    accepted = [values for values in rides if surfsph("check", values)[0] == 0]
    assert [values for values in accepted if not stays_up(values)] == []
    assert 0.4 * count <= len(accepted) < count


@pytest.mark.slow
@pytest.mark.parametrize(
    "values", [{"board": "longboard", "rider_mass": 55}, {"bed_file": RIVER, "rider_mass": 60}], ids=str
)
def test_every_place_and_greatest_speed_that_trim_lists_stays_up(surfsph, values):
    status, said = surfsph("trim", values)
    _, _, *lines = re.search(r"(\|.*\n)+", said)[0].splitlines()
    rows = [[float(cell) for cell in line.strip("|").split("|")] for line in lines]
    assert status == 0 and len(rows) >= 4
    for sign, row in zip([1, -1] * 6, rows, strict=False):
        z, fastest = row[0], row[7]
        assert 1 < fastest < 7
        assert stays_up(QUICK | values | {"target_z": z})
        assert stays_up(QUICK | values | {"target_z": z, "target_vx": sign * fastest})


def test_a_rider_whose_foot_would_be_off_the_board_has_no_trim(surfsph):
    child = {"board": "longboard", "rider_mass": 20}
    status, said = surfsph("trim", child)
    assert status == 2 and "back foot would be" in said and "behind the tail" in said
    status, said = surfsph("check", QUICK | {"stance_z": 0.7, "controller": "none"})
    assert status == 2 and "behind the tail" in said
    status, said = surfsph("check", QUICK | {"stance_z": -0.3})
    assert status == 2 and "out of reach" in said


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"target_swing": 2.5}, "turns harder"),
        ({"target_z": -4.35}, "almost no drive"),
        ({"rider_speed": 0.3, "target_swing": 1.5}, "a trial in quick water"),
    ],
    ids=str,
)
def test_what_surf_cannot_hold_is_refused_with_the_nearest_that_it_can(surfsph, values, cause):
    status, said = surfsph("check", QUICK | values)
    assert status == 2 and cause in said
    name, value = re.search(r"nearest that would do (?:has --(\S+)|is) (-?[\d.]*\d)", said).groups("target-z")
    assert stays_up(QUICK | values | {name.replace("-", "_"): float(value)})
    assert surfsph("check", QUICK | values | {"controller": "none"})[0] == 0


def test_a_target_that_later_leaves_the_rider_behind_is_refused(surfsph, tmp_path):
    file = tmp_path / "aim.csv"
    for rows, cause in (("5,0,-3.8\n9,28,-3.8", "3.5 m/s at most"), ("9,0,-5.5", "reaches z = -5.5 m")):
        file.write_text(f"t,x,z\n0,0,-3.8\n{rows}\n")
        status, said = surfsph("check", QUICK | {"target_file": file})
        assert status == 2 and cause in said


def test_a_hull_that_skips_in_the_trial_is_left_to_sph(surfsph, monkeypatch):
    too_slow = {"preset": "ocean", "rider_speed": 0.3, "target_swing": 1.5}
    assert surfsph("check", too_slow)[0] == 2
    monkeypatch.setattr("surfsph.water.quick.trims.ForceBalance.skims", lambda self, pose: True)
    status, said = surfsph("check", too_slow | {"water": "quick"})
    assert status == 2 and "begun to skip" in said
    assert surfsph("check", too_slow)[0] == 0


def test_a_fall_can_still_be_studied():
    sim = ridden(QUICK | {"board_roll": "35 deg"})
    assert sim.status == "wipeout" and sim.t < 1


def test_surf_knows_where_the_mass_is_after_it_was_overruled():
    sim = Simulation(QUICK)
    sim.advance(0.2, Feet(0.45))
    sim.advance(0.06)  # The moves that it had decided on meanwhile have passed.
    record = sim.state().record["surfer"]
    foreseen = record["pilot"]["memory"]["reflex"]["shift"]
    assert foreseen == pytest.approx(record["reflex"]["shift"], abs=1e-12)
