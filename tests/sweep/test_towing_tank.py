"""Tows, held and free, and the comparison of boards."""

import csv
import json
import math

import numpy as np
import pytest

from surfsph.boards.floating import afloat
from surfsph.boards.hull import hull_of, towed_centre
from surfsph.cli import main
from surfsph.model.riders import Carriage
from surfsph.parameters import resolve
from surfsph.rigid.wrench import Wrench
from surfsph.sweep.comparison import differences
from surfsph.sweep.experiments import Fridsma
from surfsph.sweep.savitsky import savitsky, with_wave_rise
from surfsph.sweep.tow_loads import flat_plate, motion
from surfsph.sweep.towing import tow_values

SMALL_TANK = ["--width", "1.4", "--depth", "0.7", "-j", "1"]


def table(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_savitskys_formulas():
    # 4^1.1 (0.012 √3 + 0.0055 × 3^2.5 / 4), and 3 (0.75 − 1 / (5.21 × 4/9 + 2.39))
    assert savitsky(4, 3, 2) == pytest.approx((0.19398, 1.61246), rel=1e-4)
    assert savitsky(1, 3, 2) is savitsky(4, 5, 2) is savitsky(4, 3, 0.5) is None
    assert [with_wave_rise(calm) for calm in (0.5, 1, 2)] == pytest.approx([0.725, 1.3, 2.3])
    assert not flat_plate(resolve(), 2.5, 0.05)  # The nose would be under water.


def test_a_box_floats_as_hydrostatics_says():
    hull = hull_of(resolve({"board_length": 0.8, "board_width": 0.2, "board_thickness": 0.06}))
    volume, draft = 0.8 * 0.2 * 0.03, 0.03
    assert afloat(hull, volume, np.zeros(3)) == pytest.approx((0, 0), abs=1e-6)
    metacentric_height = 0.8**2 / (12 * draft) - draft / 2
    assert afloat(hull, volume, np.array([0, 0, 0.02]))[0] == pytest.approx(
        0.02 / metacentric_height, rel=2e-3
    )
    assert afloat(hull, 2.01 * volume, np.zeros(3)) is None


@pytest.mark.parametrize("row, trim", [("row-1", 0.86), ("row-2", 1.50)])
def test_fridsmas_hull_floats_as_his_did(row, trim):
    p = resolve(Fridsma().runs(10)[row])
    assert math.degrees(afloat(hull_of(p), p.tow_mass / 1000, towed_centre(p))[0]) == pytest.approx(
        trim, abs=0.25
    )


@pytest.mark.parametrize("dx", [0.011, 0.017, 0.023])
def test_the_draft_is_that_of_the_solid_at_any_spacing(dx):
    p = resolve(tow_values({"board": "fridsma"}, {"trim": 5, "draft": 0.07, "speed": 4, "dx": dx}))
    _, y, z = hull_of(p).vertices.T
    keel = p.board_y + (y * math.cos(p.board_pitch) + z * math.sin(p.board_pitch)).min()
    assert p.depth - p.height / 2 - keel == pytest.approx(0.07)


@pytest.mark.parametrize(
    "size, growth, drift, verdict",
    [
        (0, 0, 0, "steady"),
        (1, 0, 0, "porpoising"),
        (0.3, 1, 0, "porpoising"),
        (2, -2, 0, "unsettled"),
        (0, 0, 1, "unsettled"),
    ],
)
def test_porpoising_is_a_swing_that_does_not_die_away(size, growth, drift, verdict):
    t = np.linspace(0, 1, 2000)
    noise = np.random.default_rng(0).normal(0, 0.03, len(t))
    assert motion(5 + size * np.exp(growth * t) * np.sin(20 * t) + drift * t + noise)["motion"] == verdict


def test_a_towed_plate_has_savitskys_lift_and_the_drag_of_its_trim(tmp_path):
    flags = "--trim 8 --draft 0.07 --speed 2.8 --dx 0.02 -j 1 --tf 0.6"
    command = ["tow", *flags.split(), "-d", str(tmp_path)]
    assert main(command) == 0
    (row,) = table(tmp_path / "tow.csv")
    lift, drag, friction, area = (float(row[name]) for name in ("lift", "drag", "friction", "wetted_area"))
    assert lift == pytest.approx(float(row["savitsky_lift"]), rel=0.2)
    assert drag == pytest.approx(lift * math.tan(math.radians(8)), rel=0.1)
    wetted = with_wave_rise(0.07 / math.sin(math.radians(8)) / 0.2) * 0.2
    assert (
        area == pytest.approx(0.2 * wetted, rel=0.15)
        and wetted / 2 < float(row["centre_of_pressure"]) < wetted
    )
    ittc = 0.075 / (math.log10(2.8 * wetted / 1e-6) - 2) ** 2
    assert friction == pytest.approx(500 * 2.8**2 * area * ittc, rel=0.1)
    assert float(row["resistance"]) == pytest.approx(drag + friction)
    assert float(row["lift_scatter"]) > 0 and (tmp_path / "tow.png").is_file()
    log = next(tmp_path.rglob("ride.csv"))
    made = log.stat().st_mtime_ns
    assert main(command) == 0 and log.stat().st_mtime_ns == made


def test_a_free_hull_settles_where_the_water_carries_it(tmp_path):
    flags = (
        "--board fridsma --free --mass 7.26 --lcg 0.457 --vcg 0.067 --gyradius 0.286 --speed 3.98 --dx 0.023"
    )
    assert main(["tow", *flags.split(), *SMALL_TANK, "-d", str(tmp_path)]) == 0
    (row,) = table(tmp_path / "tow.csv")
    weight = 7.26 * 9.81
    assert (
        float(row["lift"]) == pytest.approx(weight, rel=0.01) and abs(float(row["moment"])) < 0.005 * weight
    )
    # Fridsma measured 4.36° and 14 mm. Ten particles on the beam are half as many as the default.
    assert row["motion"] == "steady" and 2.5 < float(row["trim_degrees"]) < 5
    assert float(row["rise"]) == pytest.approx(0.014, abs=0.01)


@pytest.mark.parametrize("damping", [0, 12])
def test_the_carriages_damper_slows_heave_and_pitch_at_its_rate(damping):
    p = resolve(tow_values({}, {"mass": 3, "lcg": 0.4, "speed": 3, "damping": damping}))
    carriage, steps = Carriage(p), round(0.1 / p.timestep)
    for _ in range(steps):  # The centre of mass is the box's own.
        carriage.move(None, Wrench((0.0, 3.0, 0.0), (3 * 0.2**2, 0.0, 0.0)))
    t = steps * p.timestep
    rate = -math.expm1(-damping * t) / damping if damping else t
    assert (carriage.pose.vy, carriage.pose.spin[0]) == pytest.approx((rate, rate), rel=0.02)


def test_boards_are_compared_under_one_rider(tmp_path, capsys):
    flags = "--rider-mass 75 --speed 7 --dx 0.08 --tf 0.2 --width 3 --depth 1.6 -j 1"
    assert main(["compare", "shortboard", "longboard", *flags.split(), "-d", str(tmp_path)]) == 0
    short, long = table(tmp_path / "compare.csv")
    assert 75 < float(short["mass"]) < float(long["mass"]) < 90
    found = {row["result"]: row for row in table(tmp_path / "differences.csv")}
    gap = float(long["resistance"]) - float(short["resistance"])
    assert float(found["resistance"]["difference"]) == pytest.approx(gap)
    assert found["trim"]["verdict"] in capsys.readouterr().out
    for name in ("compare.png", "pressure.png"):
        assert (tmp_path / name).read_bytes().startswith(b"\x89PNG")


def test_a_difference_counts_only_beyond_the_scatter():
    def row(board, resistance, trim, motion="steady"):
        means = {"resistance": resistance, "trim": trim, "wetted_area": 0.4}
        return {"board": board, "speed": 5, "motion": motion, **means} | {f"{n}_scatter": 1 for n in means}

    verdicts = [each.verdict for each in differences([row("a", 100, 5), row("b", 97, 6.5)])]
    assert verdicts == ["less", "within the scatter", "within the scatter"]
    assert (
        "not both are steady" in next(differences([row("a", 100, 5), row("b", 90, 5, "porpoising")])).verdict
    )


def test_a_folder_from_before_the_contact_wall_goes_on_with_ghosts(tmp_path, capsys):
    flags = f"--trim 8 --draft 0.05 --speed 2.8 --dx 0.04 --tf 0.02 -j 1 -d {tmp_path}".split()
    assert main(["tow", *flags, "--wall", "ghosts"]) == 0
    (request,) = tmp_path.glob("jobs/*/request.json")
    stored, before = json.loads(request.read_text()), table(tmp_path / "tow.csv")
    del stored["parameters"]["wall"]
    request.write_text(json.dumps(stored))
    assert main(["tow", *flags]) == 0
    assert "begun with --wall ghosts" in capsys.readouterr().err and table(tmp_path / "tow.csv") == before


@pytest.mark.parametrize(
    "command, words",
    [
        ("tow --trim 6 --speed 2 --draft 0.3 --depth 0.3", "touch the bed"),
        ("tow --trim 6 --speed 2 --draft -1", "draft"),
        ("tow --trim 6 --speed 1 --draft 0.05", "raise speed to 1.41"),
        ("tow --trim 6 --speed 1 --draft 0.05 --wall ghosts", "raise speed to 2.06"),
        ("tow --trim 80 --speed 2 --draft 0.05", "trim"),
        ("tow --speed 3 --draft 0.05", "needs --trim"),
        ("tow --speed 3 --free", "needs --mass"),
        ("tow --speed 3 --trim 6 --draft 0.05 --lcg 0.3", "add --free"),
        ("tow --speed 3 --free --mass 3 --lcg 0.9", "counts from the tail"),
        ("tow --speed 3 --free --mass 3 --gyradius 0.001", "gyradius"),
        ("tow --speed 3 --free --mass 3 --scheme paper", "delta-plus"),
        ("compare shortboard shortboard --rider-mass 75", "two different boards"),
        ("compare shortboard missing.stl --rider-mass 75", "missing.stl"),
        ("compare shortboard longboard --rider-mass 75 --lcg 0.5,0.6", "one value"),
    ],
)
def test_a_bad_tow_writes_nothing(command, words, tmp_path, capsys):
    assert main([*command.split(), "-d", str(tmp_path / "tow")]) == 2
    assert words in capsys.readouterr().err and not list(tmp_path.iterdir())
