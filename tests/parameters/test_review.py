import math
from pathlib import Path

import numpy as np
import pytest

from surfsph.cases.parameters import case_of
from surfsph.cases.review import review
from surfsph.errors import InputError
from surfsph.parameters import Parameters

RIVER = Path(__file__).resolve().parents[2] / "examples" / "river.csv"


def warnings(**values):
    return " | ".join(review(Parameters(**values)).warnings)


def test_the_default_ride_has_no_warning():
    assert warnings() == ""
    assert review(Parameters()).steps == 23_000


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"sound_speed": 10}, "Mach number is 0.25"),
        ({"timestep": 0.0008}, "near the limit of stability"),
        ({"board_thickness": 0.03}, "under two particles thick"),
        ({"board_width": 0.05}, "board_width 0.05 m becomes 0.06 m"),
        ({"relax": 0.1}, "will not have formed"),
        ({"target_z": 0.4}, "past the wave"),
        ({"target_x": 0.1}, "does not steer"),
        ({"width": 0.48}, "may flood slowly"),
    ],
)
def test_each_warning_comes_alone(values, words):
    (warning,) = review(Parameters(**values)).warnings
    assert words in warning


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"bed_file": RIVER}, "has not the energy to climb"),
        ({"stance": 0.9}, "feet are off the board"),
        ({"rider_mass": 75}, "75 kg would sink this board: 9.6 litres .* --preset ocean"),
        ({"board_thickness": 0.02}, "pass through a box 0.02 m thick .* --dx 0.01"),
    ],
)
def test_a_hopeless_ride_is_refused_unless_it_is_resumed(values, cause):
    with pytest.raises(InputError, match=cause):
        review(Parameters(**values))
    assert review(Parameters(**values), typed=None).steps > 0


@pytest.mark.parametrize(
    "values", [{"speed": 5}, {"speed": 9, "length": 20, "slope": 0}, {"board_length": 0.6}], ids=str
)
def test_the_defaults_follow_the_stream_and_the_board(values):
    p = Parameters(**values)
    assert p.speed / p.sound_speed <= 0.125 and p.relax > p.length / p.speed and p.stance <= p.board_length
    assert review(p).warnings == []


def test_a_moving_target_is_reviewed_only_as_far_as_the_ride_goes(tmp_path):
    file = tmp_path / "aim.csv"
    file.write_text("t,z\n0,-0.2\n2,0.4\n4,-0.2\n")
    assert "z = 0.4 m" in review(Parameters(target_file=file)).warnings[0]
    assert review(Parameters(target_file=file, tf=0.5)).warnings == []


def test_a_level_bed_cannot_flood():
    assert warnings(preset="as-printed", slope=0) == ""


@pytest.mark.parametrize("speed", [0.5, 2.5, 4.0])
def test_the_spare_energy_is_that_above_the_least_of_any_depth(speed):
    p = Parameters(speed=speed)
    depths = np.append(np.linspace(0.01, 1, 100_000), p.depth)
    energy = depths + (p.depth * speed / depths) ** 2 / (2 * p.gravity * math.cos(p.slope))
    case = case_of(p)
    climb = case.wave(case.select(p)).climb(p.depth)
    assert climb.spare_energy == pytest.approx(energy[-1] - energy.min(), abs=1e-8)


@pytest.mark.parametrize(
    ("values", "floods"),
    [  # What simulations of these flumes did.
        ({"preset": "as-printed"}, True),
        ({"bed_end": 0.15}, True),
        ({"preset": "as-printed", "speed": 3.0}, False),
        ({"speed": 2.0, "bed_end": -0.36, "target_z": -0.5}, False),
        ({"speed": 2.0, "bed_end": -0.18}, True),
        ({"speed": 2.8, "bed_end": 0.36}, False),
        ({"speed": 2.8, "bed_end": 0.52}, True),
        ({"slope": 0.12, "bed_end": 0.26}, False),
    ],
)
def test_flooding_is_foreseen(values, floods):
    assert ("flood" in warnings(**values)) == floods
