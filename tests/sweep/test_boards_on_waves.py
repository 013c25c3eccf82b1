"""`surfsph compare` on waves: its table, its verdict and its page."""

import csv
import json
import shutil
from pathlib import Path

import lxml.html
import pytest

from surfsph.cases.prospects import Estimate, prospect
from surfsph.cli import main
from surfsph.config.typed_units import ShownUnit, ShownUnits
from surfsph.sweep.charts import estimate_text
from surfsph.sweep.verdict import ranking
from surfsph.sweep.wave_check import plan_trials

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def compare(*words, status=0):
    assert main(["compare", *words, "-d", "out"]) == status
    with Path("out/waves.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file)), lxml.html.parse("out/report.html").getroot()


def verdict_of(page):
    return page.find_class("verdict")[0].text


def test_a_small_wave_is_a_row_and_the_smallest_wave_can_be_ridden():
    rows, page = compare("shortboard", "longboard", "--rider-mass", "180 lb", "--wave-height", "1-3", "ft")
    assert [row["can_ride"] for row in rows] == ["no", "no", "no", "yes"]
    assert [float(row["wave_height"]) for row in rows] == [0.3048, 0.9144] * 2
    assert rows[0]["margin"] == "" and "--wave-height" in rows[0]["message"]
    assert all(float(rows[3][f"{name}_error"]) > 0 for name in ("margin", "top_speed", "tightest_turn"))
    for row in rows[::2]:
        surfer = {"board": row["board"], "rider_mass": 180 * 0.45359237}
        smallest = float(row["smallest_wave"])
        assert prospect(surfer, smallest).can_ride == "yes"
        assert prospect(surfer, smallest - 0.04).can_ride == "no"

    assert verdict_of(page).startswith("For a surfer of 180 lb in waves of 3 ft, longboard suits better")
    words = page.find("body").text_content()
    assert "Waves of 1 ft are too small for longboard" in words and "Finsthrustersingle" in words
    assert "mph" in words and "9'0\"" not in words and "8'11 7/8\"" in words
    assert " kg" not in words and "m/s" not in words and "rad" not in words.replace("radius", "")


def test_twins_cannot_be_told_apart_and_a_name_stays_text():
    hostile = "=<img src=x>&'.brd"
    Path("private").mkdir()
    shutil.copy(EXAMPLES / "pin.brd", hostile)
    shutil.copy(EXAMPLES / "pin.brd", "private/pin.brd")
    rows, page = compare(
        hostile, str(Path("private/pin.brd").resolve()), "--mass", "70", "--wave-height", "2"
    )
    assert rows[0]["board"] == f"'{hostile}" and rows[0]["margin"] == rows[1]["margin"]
    assert verdict_of(page).endswith(f"no difference can be told between {hostile} and pin.brd.")
    assert all(image.get("src").startswith("data:") for image in page.iter("img"))
    assert "private" not in page.text_content()


@pytest.mark.parametrize(
    ("wins", "words"),
    [
        ("", "no difference can be told between A, B and C"),
        ("AB0 AC0 AB1 AC1", "A suits best, as it has pace"),
        ("AB0 AC0", "A suits best, as it has pace, though at large no difference can be told"),
        ("AC0 BC1", "A and B suit best, as they have pace, and no difference can be told between them"),
        ("AB0 AC0 BA1", "no one board suits best: it is A at small, and B or C at large"),
    ],
)
def test_the_verdict_claims_only_what_was_found(wins, words):
    def beats(first, second, condition):
        return f"{first}{second}{condition}" in wins

    assert ranking(["A", "B", "C"], ["small", "large"], beats, "pace") == words


@pytest.mark.parametrize(
    ("typed", "names"),
    [
        (("82", "1.2,1.5", [], ""), "kg m mm m/s N"),
        (("12 st 8 lb", "3',4'6\"", [], ""), "st ft in mph lbf"),
        (("180 LBS", "1.5", ["", "4, 5 cm"], ""), "lb m cm mph lbf"),
        (("82 kg", "", ["1 1/2 in"], "10,12 kts"), "kg m in knots N"),
    ],
)
def test_results_are_in_the_units_of_the_question(typed, names):
    units = ShownUnits.as_typed(*typed)
    shown = (units.mass, units.wave, units.board, units.speed, units.force)
    assert [unit.name for unit in shown] == names.split()


def test_a_figure_has_the_digits_of_its_error():
    feet = ShownUnit.named("ft", "m")
    assert estimate_text(Estimate(0.9144, 0.03048), feet) == "3.00 ± 0.10"
    assert estimate_text(Estimate(30.48, 3.048 * 4), feet) == "100 ± 40"
    assert estimate_text(Estimate(0.9144, float("nan")), feet) == "3 ± ?"


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("shortboard --wave-height 1.5", "two different boards"),
        ("shortboard longboard --wave-height 1.5 --speed 5", "--speed has no effect"),
        ("shortboard longboard --wave-height 1.5 --dx 0.05", "without --water sph"),
        ("shortboard longboard --wave-height 1.5 --alpha 0.1", "--alpha has no effect"),
        ("shortboard longboard --wave-height 1,25", "decimal comma"),
        ("shortboard longboard --wave-height 150", '"150 cm"'),
        ("shortboard longboard --wave-height 3 --sea-depth 3", "would break"),
        ("shortboard longboard --water quick", "needs --wave-height"),
        ("shortboard longboard --sea-depth 3", "there is no --wave-height"),
        ("shortboard --wave-height 1.5 --tail-rocker 2,3", '"2 in"'),
        ("shortboard --wave-height 1.5 --tail-rocker +1/4in", "the whole measurement"),
        ("shortboard --wave-height 1.5 --tail-width 16,22 in", 'shortboard with 22" of tail width: '),
        ("shortboard missing.brd --wave-height 1.5", "missing.brd"),
    ],
)
def test_a_question_that_makes_no_sense_is_refused(flags, cause, capsys):
    assert main(["compare", *flags.split(), "--rider-mass", "82"]) == 2
    assert cause in capsys.readouterr().err and not list(Path().iterdir())


def test_changed_boards_can_be_towed():
    flags = "compare shortboard --tail-rocker 3,7 cm --rider-mass 75 --speed 7 --dx 0.06 --slurm -d out"
    assert main(flags.split()) == 0
    requests = [
        json.loads(path.read_text())["parameters"] for path in Path("out").glob("jobs/*/request.json")
    ]
    assert sorted(request["tail_rocker"] for request in requests) == [0.03, 0.03, 0.07, 0.07]
    assert "no verdict" in verdict_of(lxml.html.parse("out/report.html").getroot())


def test_sph_has_one_spacing_for_all_the_boards():
    flags = "shortboard longboard --rider-mass 82 --wave-height 0.5,1.5 --water sph --slurm"
    rows, _ = compare(*flags.split())
    assert [row["sph_can_ride"] for row in rows] == ["", "unknown"] * 2
    requests = [
        json.loads(path.read_text())["parameters"] for path in Path("out").glob("jobs/*/request.json")
    ]
    assert [request["dx"] for request in requests if request["preset"] == "ocean"] == [0.06, 0.06]
    tows = sorted((request["dx"], request["speed"]) for request in requests if request["preset"] == "tow")
    assert tows == [(0.03, 4.4), (0.03, 4.4), (0.042, 4.4), (0.042, 4.4)]


@pytest.mark.slow
def test_sph_checks_a_small_wave_at_a_twentieth_of_its_height(tmp_path):
    point = {"board": "longboard", "wave_height": 1.0}
    (trial,) = plan_trials(tmp_path, {"rider_mass": 70.0}, [point], afresh=False)
    assert trial.ride.parameters.dx == 0.05


@pytest.mark.slow
def test_sph_rides_and_tows_each_board():
    flags = "shortboard --board-volume 36 --rider-mass 70 --wave-height 2 --water sph --dx 0.14 --tf 0.5"
    rows, page = compare(*flags.split())
    for row in rows:
        assert row["sph_can_ride"] == "yes"
        # A plate at 10° has a drag of tan 10° times its lift, and friction and rocker add to that.
        assert 0.17 < float(row["sph_drag"]) < 0.35 and 0 < float(row["sph_drag_error"]) < 0.1
    assert "In SPH, the rider held each" in page.text_content()


def test_more_litres_give_no_more_drive_but_hold_a_smaller_wave():
    rows, page = compare(
        "shortboard", "--board-volume", "24,42", "--rider-mass", "82", "--wave-height", "1.8"
    )
    assert [row["board"] for row in rows] == ["shortboard with 24 litres", "shortboard with 42 litres"]
    assert float(rows[1]["smallest_wave"]) < float(rows[0]["smallest_wave"])
    assert "no difference can be told" in verdict_of(page)
    assert "They do differ in" in page.text_content() and "“Smallest wave”" in page.text_content()


def test_a_child_who_cannot_reach_the_tail_is_not_told_that_the_wave_is_too_small():
    flags = ["--rider-mass", "45", "lb", "--wave-height", "4", "ft"]
    rows, page = compare(*flags, str(EXAMPLES / "fish.brd"), "longboard")
    assert [row["can_ride"] for row in rows] == ["yes", "unknown"] and rows[1]["smallest_wave"] == ""
    assert "cannot judge" in verdict_of(page) and "too small" not in page.text_content()
    assert "behind the tail" in page.text_content()


def test_a_longboard_does_not_lose_a_small_wave_by_the_formulas_limits():
    rows, page = compare(str(EXAMPLES / "pin.brd"), "longboard", "--mass", "30", "--wave-height", "0.7, 0.9")
    assert [row["can_ride"] for row in rows] == ["yes", "yes", "no", "yes"]
    assert "in waves of 0.9 m, longboard suits better" in verdict_of(page)
