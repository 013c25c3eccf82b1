"""A wave follows from its height, and neither the layer nor the spacing decides what can be ridden."""

import csv
import math
import re

import lxml.html
import numpy as np
import pytest

from surfsph import Simulation
from surfsph.cases.parameters import case_of, resolve
from surfsph.cases.prospects import face_of, halfway_up, prospect
from surfsph.cases.review import review
from surfsph.cli import main
from surfsph.errors import WaveTooSmall
from surfsph.water.quick.turns import tightest_turn, turning_trim
from surfsph.waves.ocean import SwellValues, highest, lowest_height, ocean_wave

QUICK = {"preset": "ocean", "water": "quick"}
RIDES = [
    {"board": "longboard", "rider_mass": 70, "wave_height": "3 ft"},
    {"rider_mass": 82, "wave_height": 1.5},
    {"board": "longboard", "rider_mass": 120, "wave_height": 2},
    {"board": "longboard", "board_length": "9'6\"", "wave_height": 6},
    {"board_length": "9'6\"", "wave_height": "6 m"},
    {"wave_height": "20 ft"},
]


@pytest.mark.parametrize("height", [0.3, 0.9144, 2.0, 6.096, 15.0])
def test_every_height_is_as_near_to_breaking_as_the_default(height):
    sea = SwellValues.about_to_break(height)
    assert height / highest(sea.wave_period, sea.sea_depth, 9.81) == pytest.approx(0.88, abs=0.02)


def test_the_default_wave_stays_and_a_given_value_stands():
    usual = resolve(QUICK)
    assert (usual.wave_height, usual.wave_period, usual.sea_depth) == (2, 8, 3.2)
    given = resolve(QUICK, {"wave_height": 1.8, "wave_period": 9})
    assert (given.wave_period, given.sea_depth) == (9, 2.88)


def test_a_scaled_wave_is_the_one_that_is_solved_for_directly():
    sea = SwellValues.about_to_break(0.9)
    scaled = sea.solve(9.81)
    solved = ocean_wave(sea.wave_height, sea.wave_period, sea.sea_depth, 9.81)
    z = np.linspace(-5, 1, 13)
    assert scaled.celerity == pytest.approx(solved.celerity, rel=1e-4)
    assert scaled.surface(0.0, z) == pytest.approx(solved.surface(0.0, z), abs=1e-4)
    assert scaled.velocity(0.0, -0.4, z) == pytest.approx(solved.velocity(0.0, -0.4, z), abs=1e-3)
    assert scaled.head(0.0, -0.4, z) == pytest.approx(solved.head(0.0, -0.4, z), abs=2e-3)
    assert scaled.streamline(0.0, z, -5, 0.3) == pytest.approx(solved.streamline(0.0, z, -5, 0.3), abs=1e-4)


@pytest.mark.parametrize("ride", RIDES, ids=lambda ride: str(ride["wave_height"]))
def test_a_ride_needs_no_flag_but_the_height(ride):
    sim = Simulation(QUICK | ride, threads=1)
    sim.advance(10)
    assert sim.status == "completed" and sim.board.z == pytest.approx(sim.parameters.target_z, abs=0.02)

    p = resolve(ride, {"preset": "ocean"})
    assert review(p).warnings == []
    outlet = p.window_z + p.length / 2
    wave = case_of(p).wave(case_of(p).select(p))
    assert (
        p.target_z + p.board_length / 2
        < outlet
        <= wave.supercritical_until(outlet - p.length, p.depth) + p.dx
    )


@pytest.mark.slow
def test_a_longboard_holds_three_feet_in_sph():
    sim = Simulation(RIDES[0] | {"preset": "ocean", "dx": 0.08, "tf": 2})
    sim.advance(2)
    assert sim.status == "completed" and sim.board.z == pytest.approx(sim.parameters.target_z, abs=0.4)


@pytest.mark.parametrize("numerics", [{"dx": 0.03}, {"dx": 0.11}, {"depth": 0.13}, {"depth": 1.2}])
def test_neither_the_spacing_nor_the_layer_changes_the_answer(numerics):
    surfer = {"rider_mass": 82.0}
    usual = prospect(surfer, 1.3)
    other = prospect(surfer | numerics, 1.3)
    assert other.can_ride == "yes" and other.ride.target_z == usual.ride.target_z
    assert (other.margin, other.top_speed) == (usual.margin, usual.top_speed)


def test_a_long_wide_board_has_a_single_fin_and_a_gun_a_thruster():
    boards = [{"board_length": "7'6"}, {"board_length": "9'"}, {"board_length": "9'", "board_width": "21 in"}]
    assert [resolve(QUICK, board).fins for board in boards] == ["thruster", "single", "thruster"]


def test_sph_rides_a_large_wave_where_the_hull_is_deep_enough_for_its_particles():
    quick = resolve(QUICK, {"wave_height": 6})
    sph = resolve({"preset": "ocean", "wave_height": 6})
    model = face_of({}, 6.0).model
    quicks_draft, sphs_draft = (model.draft(model.trim(p.target_z, 0.0)) for p in (quick, sph))
    assert quicks_draft < sph.dx and sphs_draft >= 1.5 * sph.dx


def test_sph_deepens_its_layer_for_a_deep_fin():
    p = resolve({"preset": "ocean", "fins": "single", "fin_depth": "0.5 m", "wave_height": 3})
    assert p.depth > 8 * p.dx and review(p).warnings == []


@pytest.mark.parametrize("water", ["quick", "sph"])
@pytest.mark.parametrize(("board", "height"), [("shortboard", 0.1), ("shortboard", 0.9), ("longboard", 0.5)])
def test_a_small_wave_is_refused_with_a_height_that_can_be_ridden(board, height, water):
    ride = {"preset": "ocean", "board": board, "water": water}
    with pytest.raises(WaveTooSmall) as refusal:
        resolve(ride, {"wave_height": height})
    offer = re.search(r"--wave-height ([\d.]*\d)", str(refusal.value))[1]
    assert "layer" not in str(refusal.value) and height < float(offer) < 1.2
    review(resolve(ride, {"wave_height": offer}))


@pytest.mark.parametrize("water", ["quick", "sph"])
def test_a_small_wave_is_a_row_of_a_sweep(water, tmp_path):
    flags = f"sweep --preset ocean --water {water} --set wave_height=0.5,2,0.6 --tf 0.1 --slurm"
    assert main([*flags.split(), "-d", str(tmp_path)]) == 0
    with (tmp_path / "results.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [row["status"] for row in rows] == ["wave too small", "pending", "wave too small"]
    assert "--wave-height 1" in rows[0]["message"]


def test_a_rides_report_opens_with_the_board_the_rider_the_wave_and_the_speed(tmp_path):
    ride = (
        "ride --preset ocean --water quick --rider-mass 82 --wave-height 1.5 --target-vx 1 --tf 0.5 --no-plot"
    )
    assert main([*ride.split(), "-d", str(tmp_path)]) == main(["report", str(tmp_path)]) == 0
    page = lxml.html.parse(tmp_path / "report.html").getroot()
    board, rider, wave, speed = (fact.text for fact in page.find("body/section")[0].iter("dd"))
    assert board.startswith('shortboard, 6\'0" x 18 7/8" x 2 7/16"') and rider == "82 kg (181 lb)"
    assert wave.startswith("1.5 m (4.9 ft) high")
    assert speed.startswith(f"{math.hypot(6.24 * 0.75**0.5, 1):.1f} m/s")


def test_the_search_finds_the_lowest_of_a_band_of_heights():
    assert lowest_height(lambda height: 1.13 < height < 2, 0.4, 6, 0.02) == 1.14
    assert lowest_height(lambda height: False, 0.4, 6, 0.02) is None


def test_a_turn_is_banked_as_its_acceleration_needs():
    face = face_of({"rider_mass": 82.0}, 1.5)
    z = halfway_up(face)
    speed = math.hypot(*face.model.stream(z))
    trim = face.model.trim(z, 0.0)
    for rate in np.arange(1, 7) / 10:
        trim = turning_trim(face, trim, rate, margin=0.0)
    # The line from the board to the rider's mass follows gravity and the turn together.
    lean = trim.roll - math.atan(trim.across / face.model.ridden.height)
    assert lean == pytest.approx(math.atan(rate * speed / 9.81), abs=0.04)
    radius = tightest_turn(face, z, 0.003)
    assert speed**2 / (9.81 * math.tan(math.radians(35))) < radius < tightest_turn(face, z, 0.02)


def test_trim_shows_the_oceans_defaults_and_writes_its_tables(tmp_path, capsys):
    with pytest.raises(SystemExit):
        main(["trim", "--help"])
    words = " ".join(capsys.readouterr().out.split())
    assert "--sea-depth" in words and "default: shortboard" in words and "default: 75" in words
    assert "default: box" not in words and "--dx" not in words

    assert main(["trim", "--controller", "none", "-o", str(tmp_path / "trims.csv")]) == 0
    printed = capsys.readouterr().out
    with (tmp_path / "trims.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == len(re.findall(r"(?m)^\| -?\d", printed))
    assert {row["table"] for row in rows} == {"face", "crest"}
    for row in rows:
        if row["table"] == "face":  # In trim, the drag is the weight's share along the slope.
            assert float(row["drag"]) == pytest.approx(
                math.sin(math.radians(float(row["slope_degrees"]))), abs=2e-3
            )
