"""A tow's companion at a second spacing, and the errors that come of it."""

import csv
import json
import shutil

import pytest

from surfsph.cli import main
from surfsph.config.sets import as_dict
from surfsph.sweep.companions import rides_of, with_companions
from surfsph.sweep.plan import grid
from surfsph.sweep.review import labelled_warnings
from surfsph.sweep.tow_errors import KNOWN_BIAS, errors_of
from surfsph.sweep.towing import plan_tows

PLATE = {"trim": 8, "draft": 0.05, "speed": 2.8}
TINY = "tow --trim 8 --draft 0.05 --speed 2.8 --dx 0.04 --width 0.6 --depth 0.28 --tf 0.2"
LOADS = ("lift", "drag", "moment", "centre_of_pressure", "friction", "resistance", "wetted_area")


def pairs_of(root, shared, points):
    return with_companions(root, shared, plan_tows(root, shared, points))


def table(folder):
    return list(csv.DictReader((folder / "tow.csv").read_text(encoding="utf-8-sig").splitlines()))


def tow(folder, *flags):
    return main([*TINY.split(), "-d", str(folder), *flags])


@pytest.fixture(scope="module")
def towed_once(tmp_path_factory):
    folder = tmp_path_factory.mktemp("towed")
    assert tow(folder, "-j", "1") == 0
    return folder


@pytest.fixture
def towed(towed_once, tmp_path, capsys):
    capsys.readouterr()
    return shutil.copytree(towed_once, tmp_path / "towed")


@pytest.mark.parametrize("companions_dx", [0.014, 0.01 / 1.4])
def test_the_error_of_a_first_order_figure_is_its_scatter_and_its_distance_from_the_limit(companions_dx):
    def figures(dx):
        dry = {"centre_of_pressure": float("nan"), "centre_of_pressure_scatter": 0.0}
        return {"lift": 40 - 300 * dx, "lift_scatter": 0.5, **dry}

    errors = errors_of(figures(0.01), 0.01, figures(companions_dx), companions_dx)
    assert errors == {"lift_error": pytest.approx(3.5)}


@pytest.mark.parametrize(
    "shared, point", [({}, PLATE), ({"board": "fridsma"}, {"mass": 7.26, "speed": 6, "dx": 0.02})]
)
def test_a_companion_differs_only_in_its_spacing_and_the_rounding_of_its_tank(tmp_path, shared, point):
    ((fine, coarse, _),) = pairs_of(tmp_path, shared, [point])
    ours, theirs = as_dict(fine.parameters), as_dict(coarse.parameters)
    assert theirs["dx"] == pytest.approx(1.4 * ours["dx"], rel=1e-3)
    following = {"dx", "timestep", "refine", "width", "depth", "length", "height", "bed_end"}
    assert {name for name in ours if ours[name] != theirs[name]} <= following | {"board_y", "board_z"}
    for side in ("depth", "length"):
        assert abs(theirs[side] - ours[side]) <= theirs["dx"] * 2 ** theirs["refine"] / 2


def test_each_board_has_a_companion_of_its_own_spacing(tmp_path):
    pairs = pairs_of(tmp_path, {}, [{"board": board, "mass": 7, "speed": 4} for board in ("box", "fridsma")])
    ratios = [pair.companion.parameters.dx / pair.tow.parameters.dx for pair in pairs]
    assert ratios == pytest.approx([1.4, 1.4], rel=1e-3)
    assert [pair.companion.parameters.board for pair in pairs] == ["box", "fridsma"]


def test_a_listed_spacing_serves_as_the_companion_of_the_same_point(tmp_path):
    points = grid({"trim": [6, 8], "draft": [0.05], "speed": [2.8], "dx": [0.02, 0.028]})
    pairs = pairs_of(tmp_path, {}, points)
    assert [pair.companion for pair in pairs[::2]] == [pair.tow for pair in pairs[1::2]]
    assert [ride.point["dx"] for ride in rides_of(pairs)] == [0.02, 0.028, 0.02, 0.028, 0.0392, 0.0392]


def test_a_tank_that_is_too_small_for_a_coarser_companion_gets_a_finer_one_or_none(tmp_path):
    narrow = {"width": 0.45, "depth": 0.2}
    point = PLATE | {"dx": 0.05}
    (pair,) = pairs_of(tmp_path, narrow, [point])
    assert pair.companion.parameters.dx == pytest.approx(0.05 / 1.4, rel=1e-3)
    (alone,) = pairs_of(tmp_path, narrow | {"timestep": pair.tow.parameters.timestep}, [point])
    assert rides_of([alone]) == [alone.tow] and "unstable" in alone.why_alone


def test_companions_are_rides_of_a_slurm_array_but_have_no_row(tmp_path):
    assert tow(tmp_path, "--slurm") == 0
    (row,) = table(tmp_path)
    script = (tmp_path / "array.sh").read_text()
    assert "--array=0-1\n" in script and row["companion_folder"].removeprefix("rides/") in script


def test_a_warning_names_the_companions_spacing_only_if_it_concerns_the_companion_alone(tmp_path):
    rides = rides_of(pairs_of(tmp_path, {"sound_speed": 15}, [PLATE | {"speed": 4}]))
    (warning,) = labelled_warnings(rides)
    assert warning.startswith("the Mach number")

    (safe,) = plan_tows(tmp_path, {}, [PLATE | {"speed": 4}])
    squeezed = rides[1]
    (warning,) = labelled_warnings([safe, squeezed])
    assert warning.startswith(f"dx={squeezed.parameters.dx:g}: the Mach number")


def test_a_tow_gives_the_errors_that_its_companions_figures_imply(towed, capsys):
    assert tow(towed, "--gather") == 0
    printed = capsys.readouterr().out
    (row,) = table(towed)
    assert f"{float(row['lift']):.4g} ± {float(format(float(row['lift_error']), '.2g')):g} " in printed
    assert KNOWN_BIAS in printed and "unknown" not in printed
    assert row["trim_error"] == row["draft_error"] == row["rise_error"] == ""

    # Asked for by itself, the companion is found in the folder and gets a row.
    p = json.loads((towed / row["companion_folder"] / "summary.json").read_text())["parameters"]
    same = [f"--{name}={p[name]}".replace("_", "-") for name in ("dx", "length", "sound_speed")]
    assert tow(towed, *same, "--no-error-bars", "--gather") == 0
    (coarse,) = table(towed)
    assert (coarse["folder"], coarse["dx"]) == (row["companion_folder"], "0.056")
    for name in LOADS:
        change = abs(float(row[name]) - float(coarse[name]))
        assert float(row[f"{name}_error"]) == pytest.approx(float(row[f"{name}_scatter"]) + change / 0.4)


@pytest.mark.parametrize("status, exit_status", [("wipeout", 0), ("diverged", 1), ("stopped", 1)])
def test_a_companion_without_figures_leaves_the_errors_unknown(towed, capsys, status, exit_status):
    summary = towed / table(towed)[0]["companion_folder"] / "summary.json"
    summary.write_text(json.dumps(json.loads(summary.read_text()) | {"status": status, "message": ""}))
    assert tow(towed, "--gather") == exit_status
    (row,) = table(towed)
    assert row["lift"] and row["lift_scatter"] and not any(row[f"{name}_error"] for name in LOADS)
    cause = f"The errors are unknown: the companion tow at dx 0.056 m has no figures ({status}"
    printed = capsys.readouterr().out
    assert cause in row["message"] and cause in printed
    assert printed.count("±") == printed.count("± ?") > 0


def test_the_flag_leaves_out_the_companion_and_says_that_there_are_no_errors(towed, capsys):
    assert tow(towed, "--no-error-bars") == 0
    printed = capsys.readouterr().out
    assert "1 ride: 1 finished" in printed and "errors are unknown: --no-error-bars" in printed
    assert KNOWN_BIAS in printed and printed.count("±") == printed.count("± ?") > 0
    (row,) = table(towed)
    assert row["lift"] and row["lift_error"] == row["companion_dx"] == ""
