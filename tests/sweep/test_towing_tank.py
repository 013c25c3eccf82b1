"""Tows, held and free, and the comparison of boards."""

import csv
import json
import math
import shutil
from pathlib import Path

import numpy as np
import pytest

from surfsph.boards.floating import afloat
from surfsph.cases.parameters import board_for
from surfsph.cases.ride import build_ride
from surfsph.cases.tow.loads import centre_of_mass, flat_plate, motion
from surfsph.cases.tow.points import tow_values
from surfsph.cases.tow.savitsky import savitsky, with_wave_rise
from surfsph.cases.validation.experiments import Fridsma
from surfsph.cli import main
from surfsph.inputs import read_case
from surfsph.parameters import resolve
from surfsph.rigid.wrench import Wrench
from surfsph.sweep.comparison import differences
from surfsph.sweep.plan import plan
from surfsph.sweep.towing import plan_tows

STORED = Path(__file__).parents[1] / "run" / "stored"
# The command that made tow-v2. Its tow of 3 kg had finished, and that of 4 kg was stopped at step 108.
STORED_TOW = (
    "tow --free --mass 3,4 --speed 3 --dx 0.05 --width 0.45 --depth 0.2 --tf 0.6 --checkpoint-interval 0.1"
)
HELD = "tow --trim 8 --draft 0.05 --speed 2.8 --dx 0.04"
SMALL_TANK = ["--width", "1.4", "--depth", "0.7", "-j", "1"]


def hull_of(p):
    return board_for(p).hull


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
    assert math.degrees(afloat(hull_of(p), p.tow_mass / 1000, centre_of_mass(p))[0]) == pytest.approx(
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


@pytest.mark.slow
def test_a_towed_plate_has_savitskys_lift_and_the_drag_of_its_trim(tmp_path):
    flags = "--trim 8 --draft 0.07 --speed 2.8 --dx 0.02 -j 1 --tf 0.6 --no-error-bars"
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


@pytest.mark.slow
def test_a_free_hull_settles_where_the_water_carries_it(tmp_path):
    flags = (
        "--board fridsma --free --mass 7.26 --lcg 0.457 --vcg 0.067 --gyradius 0.286 --speed 3.98 --dx 0.023"
    )
    assert main(["tow", *flags.split(), *SMALL_TANK, "--no-error-bars", "-d", str(tmp_path)]) == 0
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
    carriage, steps = build_ride(p).body, round(0.1 / p.timestep)
    for _ in range(steps):  # The centre of mass is the box's own.
        carriage.advance(0.0, Wrench((0.0, 3 * (p.gravity + 1), 0.0), (3 * 0.2**2, 0.0, 0.0)))
    t = steps * p.timestep
    rate = -math.expm1(-damping * t) / damping if damping else t
    assert (carriage.pose.vy, carriage.pose.spin[0]) == pytest.approx((rate, rate), rel=0.02)


@pytest.mark.slow
def test_boards_are_compared_under_one_rider(tmp_path, capsys):
    flags = "--rider-mass 75 --speed 7 --dx 0.08 --tf 0.2 --width 3 --depth 1.6 -j 1"
    assert main(["compare", "shortboard", "longboard", *flags.split(), "-d", str(tmp_path)]) == 0
    short, long = table(tmp_path / "compare.csv")
    assert 75 < float(short["mass"]) < float(long["mass"]) < 90
    found = {row["result"]: row for row in table(tmp_path / "differences.csv")}
    gap = float(long["resistance"]) - float(short["resistance"])
    assert float(found["resistance"]["difference"]) == pytest.approx(gap)
    errors = [float(row["resistance_error"]) for row in (short, long)]
    assert float(found["resistance"]["error"]) == pytest.approx(sum(errors))
    assert sum(errors) > float(found["resistance"]["scatter"])
    assert found["trim"]["verdict"] in capsys.readouterr().out
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Towed under a surfer of 75 kg at 7 m/s" in page and page.count("<img") == 5
    assert ("no difference can be told between" in page) == (abs(gap) <= sum(errors))
    for name in ("compare.png", "pressure.png"):
        assert (tmp_path / name).read_bytes().startswith(b"\x89PNG")


def test_a_difference_counts_only_beyond_the_errors():
    def row(board, resistance, trim, motion="steady", error=1):
        means = {"resistance": resistance, "trim": trim, "wetted_area": 0.4}
        spreads = {f"{name}_scatter": 0.1 for name in means}
        if error:
            spreads |= {f"{name}_error": error for name in means}
        return {"board": board, "speed": 5, "motion": motion, **means, **spreads}

    verdicts = [each.verdict for each in differences([row("a", 100, 5), row("b", 97, 6.5)])]
    assert verdicts == ["less", "within the errors", "within the errors"]
    unknown = differences([row("a", 100, 5), row("b", 50, 9, error=None)])
    assert {(each.verdict, each.error) for each in unknown} == {("errors unknown", None)}
    assert (
        "not both are steady" in next(differences([row("a", 100, 5), row("b", 90, 5, "porpoising")])).verdict
    )


def test_a_stored_folders_tows_are_found_and_measured_as_they_were(tmp_path, capsys):
    shutil.unpack_archive(STORED / "tow-v2.tar.xz", tmp_path)
    before = (tmp_path / "tow.csv").read_text()
    assert main([*STORED_TOW.split(), "-d", str(tmp_path), "--dry-run"]) == 0
    printed = capsys.readouterr()
    assert "4 rides: 1 finished, 3 to run" in printed.out and not printed.err
    (tmp_path / "tow.csv").unlink()
    assert main([*STORED_TOW.split(), "-d", str(tmp_path), "--gather"]) == 1
    assert "1 of these rides began before the physics changed" in capsys.readouterr().err
    for ours, theirs in zip(table(tmp_path / "tow.csv"), csv.DictReader(before.splitlines()), strict=True):
        assert list(ours)[: len(theirs)] == list(theirs)
        assert ours["message"].startswith(theirs.pop("message"))
        for name, text in theirs.items():
            assert ours[name] == text or float(ours[name]) == pytest.approx(float(text)), name


@pytest.mark.parametrize(
    "flags, finished", [("", 1), ("--hdx 1.5", 1), ("--hdx 1.25", 0), ("--tf 0.7", 0), ("--depth 0.25", 0)]
)
def test_a_stored_tow_stands_for_its_point_if_only_defaults_differ(tmp_path, capsys, flags, finished):
    shutil.unpack_archive(STORED / "tow-v2.tar.xz", tmp_path)
    command = STORED_TOW.replace("--tf 0.6", flags)
    if "--depth" in flags:
        command = command.replace("--depth 0.2 ", "")
    assert main([*command.split(), "-d", str(tmp_path), "--dry-run"]) == 0
    assert f"4 rides: {finished} finished" in capsys.readouterr().out


@pytest.mark.slow
def test_a_stored_folders_stopped_tow_goes_on(tmp_path):
    shutil.unpack_archive(STORED / "tow-v2.tar.xz", tmp_path)
    logs = {path: path.read_bytes() for path in tmp_path.glob("rides/*/ride.csv")}
    assert main([*STORED_TOW.split(), "-d", str(tmp_path)]) == 0
    assert [row["status"] for row in table(tmp_path / "tow.csv")] == ["completed", "completed"]
    for row in table(tmp_path / "tow.csv"):
        assert tmp_path / row["folder"] / "ride.csv" in logs
        assert not row["trim_error"] and "has other physics" in row["message"]
    assert all(path.read_bytes().startswith(before) for path, before in logs.items())
    assert any("Resuming at step 108" in log.read_text() for log in tmp_path.glob("jobs/*/*/stdout.txt"))


@pytest.mark.parametrize("has_wall", [True, False])
def test_a_folder_that_was_begun_with_ghosts_is_refused(tmp_path, capsys, has_wall):
    among_ghosts = {"held": True, "scheme": "delta-plus", "controller": "none", "relax": 0, "slope": 0}
    (ride,) = plan(tmp_path, [among_ghosts], [{"length": 1.2, "bed_end": 0.6, "board_z": 0.0}])
    ride.write_request()
    if not has_wall:  # The first release had no choice of wall.
        stored = json.loads((ride.job.folder / "request.json").read_text())
        del stored["parameters"]["wall"]
        (ride.job.folder / "request.json").write_text(json.dumps(stored))
    before = set(tmp_path.rglob("*"))
    assert main([*HELD.split(), "-d", str(tmp_path)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "small tank of ghosts" in line and set(tmp_path.rglob("*")) == before

    (tow,) = plan_tows(tmp_path / "other", {}, [{"trim": 8, "draft": 0.05, "speed": 2.8}])
    tow.write_request()
    shutil.move(tow.job.folder, tmp_path / "jobs")
    assert main([*HELD.split(), "-d", str(tmp_path), "--dry-run"]) == 0  # It holds true tows too.


def test_a_case_files_other_values_are_passed_over_with_one_warning(tmp_path, capsys):
    (tmp_path / "ride.toml").write_text("preset = 'ocean'\nheight = 3\nmu = 2\nsigma = 10\nwidth = 0.96\n")
    accepted = ["--scheme", "delta-plus", "--wall", "contact", "--viscosity", "0", "--no-error-bars"]
    assert (
        main(
            [*HELD.split(), *accepted, "--case", str(tmp_path / "ride.toml"), "--slurm", "-d", str(tmp_path)]
        )
        == 0
    )
    (line,) = capsys.readouterr().err.splitlines()
    assert "preset, height and mu have no effect: a tow has no rider" in line
    (case,) = tmp_path.glob("jobs/*/case.toml")
    p = resolve(read_case(case))
    assert (p.preset, p.width) == ("tow", 0.96) and p.height < 3

    assert main([*HELD.split(), "--case", str(case), "--no-error-bars", "--slurm", "-d", str(tmp_path)]) == 0
    assert "preset" not in capsys.readouterr().err and list(tmp_path.glob("jobs/*/case.toml")) == [case]


def test_a_boards_file_does_not_change_the_tank(tmp_path):
    """The depth is rounded up, to one that would allow a further level of refinement if it were given."""
    import trimesh

    trimesh.creation.box((0.2, 0.06, 0.8)).export(tmp_path / "box.stl")
    shared = {"board": str(tmp_path / "box.stl"), "board_units": "m", "depth": 0.31}
    point = {"mass": 3, "speed": 3, "dx": 0.01}
    (tow,) = plan_tows(tmp_path, shared, [point])
    assert tow.parameters == resolve(tow_values(shared, point))
    assert (tow.parameters.refine, tow.parameters.depth) == (2, pytest.approx(0.32))


def test_compare_adds_each_boards_own_mass_to_the_riders(tmp_path, capsys):
    flags = "compare box fridsma --rider-mass 5 --board-mass 2 --speed 4 --dx 0.04 --slurm"
    assert main([*flags.split(), "-d", str(tmp_path)]) == 0
    assert "no effect" not in capsys.readouterr().err
    assert [float(row["mass"]) for row in table(tmp_path / "compare.csv")] == pytest.approx([7, 7])


@pytest.mark.parametrize(
    "command, words",
    [
        ("tow --trim 6 --speed 2 --draft 0.3 --depth 0.3", "touch the bed"),
        ("tow --trim 6 --speed 2 --draft -1", "draft"),
        ("tow --trim 6 --speed 1 --draft 0.05", "raise speed to 1.41"),
        ("tow --trim 6 --speed 1 --draft 0.05 --depth 0.08 --dx 0.005", "raise speed to 1.07"),
        ("tow --trim 6 --speed 3 --draft 0.05 --wall ghosts", "surfsph ride --held"),
        ("tow --trim 6 --speed 3 --draft 0.05 --viscosity 1e-6", "surfsph ride --held"),
        ("tow --trim 6 --speed 3 --draft 0.05 --scheme paper", "surfsph ride --held"),
        ("compare box fridsma --rider-mass 5 --wall ghosts", "surfsph ride --held"),
        ("tow --trim 6 --speed 3 --draft 0.05 --mu 2", "unrecognized"),
        ("tow --trim 6 --speed 3 --draft 0.05 --height 2", "unrecognized"),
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
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line and not list(tmp_path.iterdir())
