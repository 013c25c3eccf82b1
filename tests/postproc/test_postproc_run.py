import json
import math
import subprocess
import sys

import numpy as np
import pytest
import synthetic_run
from PIL import Image
from synthetic_run import make_run

from surfsph.cli import main
from surfsph.postproc import load_run, mean_position_error, plot_ride, write_viewer_config
from surfsph.postproc.plots import house_style
from surfsph.postproc.ride_plot import ride_figure
from surfsph.postproc.snapshots import read_snapshot
from surfsph.postproc.surface import grid_water


def test_error_of_a_sine_is_two_over_pi_of_its_amplitude(tmp_path):
    run = load_run(make_run(tmp_path / "run", snapshot_interval=0))
    assert run.error == pytest.approx(0.1 * 2 / np.pi * 200 / 201, rel=1e-3)


def test_error_counts_both_ends_and_follows_a_moving_target():
    assert mean_position_error([0, 1, 2], [3, 0, -3], 0) == 2
    assert mean_position_error([0, 1, 2], [3, 0, -3], [3, 3, -3]) == 1
    assert math.isnan(mean_position_error([], [], 0))
    with pytest.raises(ValueError, match="differ in length"):
        mean_position_error([0, 1], [0, 1], [0, 1, 2])


def test_snapshots_come_in_numeric_order_without_hidden_files(tmp_path):
    folder = make_run(tmp_path / "a [1]*")
    (folder / "._surfer_app_7.hdf5").touch()
    assert [path.stem for path in load_run(folder).snapshots] == [f"surfer_app_{50 * i}" for i in range(5)]


def test_a_half_written_row_is_left_out(tmp_path):
    folder = make_run(tmp_path / "run", status="running", snapshot_interval=0)
    log = folder / "ride.csv"
    log.write_bytes(log.read_bytes()[:-2])  # what is left of the row still reads as numbers
    assert load_run(folder).end_time == pytest.approx(0.398)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("summary.json", None, "no summary.json"),
        ("summary.json", lambda data: data[:40], "summary.json is damaged"),
        ("summary.json", lambda data: b"[1]", "not a ride's summary"),
        ("summary.json", lambda data: data.replace(b'version": 1', b'version": 2'), "format version 2"),
        ("ride.csv", None, "cannot read .*ride.csv"),
        ("ride.csv", lambda data: b"\xff" + data, "not UTF-8"),
        ("ride.csv", lambda data: data.replace(b"pitch", b"tilt"), "lacks the columns pitch"),
        ("ride.csv", lambda data: data.replace(b"\n0.004,", b"\nsoon,"), "line 4 is not 19 numbers"),
        ("ride.csv", lambda data: data.replace(b"\n0.004,", b"\n0.001,"), "does not advance at line 4"),
    ],
)
def test_damage_is_named(tmp_path, name, change, message):
    path = make_run(tmp_path / "run", snapshot_interval=0) / name
    path.write_bytes(change(path.read_bytes())) if change else path.unlink()
    with pytest.raises(ValueError, match=message):
        load_run(path.parent)


def quoted(text, delimiter):
    return "".join(delimiter.join(f'"{cell}"' for cell in line.split(",")) + "\r\n" for line in text.split())


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace(",", ";").encode(),
        lambda text: ("sep=;\n" + text.replace(",", ";").replace(".", ",")).encode("utf-8-sig"),
        lambda text: quoted(text, ",").encode(),
        lambda text: quoted(text, ",").replace(".", ",").encode(),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: (text + "," * 18 + "\n\n").encode(),
        lambda text: text.replace("5000.0", '"5,000"').replace("n_fluid", "N Fluid").encode(),
        lambda text: text.rstrip().upper().encode(),
        lambda text: ("Café run\n" + text.replace("\n", ",note\n", 1).replace("0\n", "0,à,\n", 5)).encode(
            "cp1252"
        ),
    ],
)
def test_a_log_that_a_spreadsheet_saved_again_is_read(tmp_path, save):
    folder = make_run(tmp_path / "run", snapshot_interval=0)
    before = load_run(folder).ride
    (folder / "ride.csv").write_bytes(save((folder / "ride.csv").read_text()))
    np.testing.assert_equal(load_run(folder).ride, before)


@pytest.mark.parametrize(
    ("kept", "gap"),
    [
        (slice(100), "0.198 to 0.4 s"),
        (slice(0), "0 to 0.4 s"),
        (slice(50, None), "0 to 0.1 s"),
        (slice(None), ""),
    ],
)
def test_a_log_that_lacks_rows_is_warned_of_and_does_not_change_the_verdict(tmp_path, kept, gap, capsys):
    folder = make_run(tmp_path / "run", snapshot_interval=0)
    summary = json.loads((folder / "summary.json").read_text()) | {
        "end_time": 0.4,
        "mean_position_error": 0.0633,
    }
    (folder / "summary.json").write_text(json.dumps(summary))
    header, *rows = (folder / "ride.csv").read_text().splitlines(keepends=True)
    (folder / "ride.csv").write_text("".join([header, *rows[kept], "0.5,0.1" if gap else ""]))
    assert main(["report", str(folder)]) == 0
    page, warnings = (folder / "report.html").read_text(), capsys.readouterr().err
    assert "Completed 0.40 s, mean position error 0.0633 m" in page
    for text in (page, warnings):
        assert f"has no rows from {gap}" in text if gap else "has no rows" not in text


def test_the_figure_shows_the_log_and_the_last_readable_snapshot(tmp_path):
    folder = make_run(tmp_path / "run", status="wipeout", message=r"the nose dug in $\oops{$")
    (folder / "surfer_app_200.hdf5").write_bytes(b"cut short")
    run = load_run(folder)
    with house_style():
        figure = ride_figure(run)
    side, position, pitch, ratio = figure.axes
    assert figure.get_suptitle().startswith("Wipeout at 0.40 s")
    assert "0.30 s" in side.get_title("left")
    centre, angle, _ = synthetic_run.pose(0.3)
    corners = side.patches[0].get_xy()[:4]
    np.testing.assert_allclose(corners.mean(axis=0), centre[[2, 1]])
    np.testing.assert_allclose(corners[1] - corners[0], 0.8 * np.array([np.cos(angle), np.sin(angle)]))
    for line, column in (
        (position.lines[0], "z"),
        (pitch.lines[1], "theta_target"),
        (ratio.lines[1], "ratio"),
    ):
        np.testing.assert_array_equal(line.get_ydata(), run.ride[column])
    assert Image.open(plot_ride(folder)).format == "PNG"


@pytest.mark.parametrize("rows", [0, 1, 200])
def test_a_diverged_run_without_snapshots_is_drawn(tmp_path, rows):
    folder = make_run(tmp_path / "run", status="diverged", snapshot_interval=0)
    lines = (folder / "ride.csv").read_text().splitlines()[: rows + 1]
    lines += ["0.5" + ",nan" * 18] * (rows > 1)
    (folder / "ride.csv").write_text("\n".join(lines) + "\n")
    assert np.asarray(Image.open(plot_ride(folder))).std() > 0
    assert {path.name for path in folder.iterdir()} == {"ride.csv", "summary.json", "ride.png"}


def test_the_surface_is_the_one_that_the_points_fill_and_ignores_spray(tmp_path):
    run = load_run(make_run(tmp_path / "run", dx=0.02, tf=0.0))
    snapshot = read_snapshot(run.snapshots[0])
    snapshot.fluid.position[0] = (0, 0.2, 0)
    height, speed = grid_water(run, snapshot).surface()
    z = np.arange(-0.79, 0.8, 0.02)
    assert abs(height - synthetic_run.surface(z)).max() < 0.01  # half a spacing
    assert abs(speed - (1.7 - z)).max() < 0.03


def test_a_missing_parameter_is_named(tmp_path):
    path = make_run(tmp_path / "run", snapshot_interval=0) / "summary.json"
    summary = json.loads(path.read_text())
    del summary["parameters"]["length"]
    path.write_text(json.dumps(summary))
    with pytest.raises(ValueError, match="parameter length"):
        plot_ride(path.parent)


def test_the_viewer_script_is_python_and_an_edited_one_is_kept(tmp_path):
    path = write_viewer_config(tmp_path)
    compile(path.read_text(), path, "exec")
    path.write_text("# mine")
    assert write_viewer_config(tmp_path).read_text() == "# mine"


def test_importing_loads_no_heavy_library():
    code = "import sys, surfsph.postproc; print({'matplotlib', 'h5py', 'pysph'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_run_of_another_kind_is_refused_unless_any_kind_will_do(tmp_path):
    folder = make_run(tmp_path / "run", snapshot_interval=0)
    assert load_run(folder, kind=None).end_time == pytest.approx(0.4)
    with pytest.raises(ValueError, match="holds a ride run, not a swim"):
        load_run(folder, kind="swim")
