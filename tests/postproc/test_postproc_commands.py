import base64
import io
import shutil
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
import synthetic_run
from PIL import Image
from synthetic_run import make_run

from surfsph.cli import main
from surfsph.postproc import load_run, movie
from surfsph.postproc.flume import FlumeView
from surfsph.postproc.flume_side import FlumeSideView
from surfsph.postproc.snapshots import read_snapshot
from surfsph.postproc.surface import grid_water

AWKWARD = "my <b>ride & $x^{$ 100% [é] 'a':b"


@pytest.fixture
def folder(tmp_path):
    return make_run(tmp_path / AWKWARD)


def surfsph(*words):
    return main([str(word) for word in words])


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text.append(data)


def orange(image):
    red, green, blue = np.asarray(image.convert("RGB"), dtype=int).transpose(2, 0, 1)
    return np.argwhere((red > 150) & (green > 70) & (green < 150) & (blue < 50))[:, ::-1]


@pytest.mark.parametrize("index", [1, 2, 3])  # in 2 the board lies across the seam
def test_both_views_draw_the_whole_board_at_its_pose(folder, index):
    run = load_run(folder)
    snapshot = read_snapshot(run.snapshots[index])
    snapshot.centre[1] = 0.08  # clear of the water
    water = grid_water(run, snapshot)
    signs = np.array(np.meshgrid(*[[-1, 1]] * 3)).reshape(3, -1).T
    corners = snapshot.centre * [0, 1, 1] + (signs * [0.1, 0.03, 0.4]) @ snapshot.rotation.T
    wave, side = FlumeView(run, snapshot, (500, 350)), FlumeSideView(run, snapshot, (500, 350))
    images = wave.render(snapshot, water, np.nan), side.render(snapshot, water, np.nan, np.nan)
    for view, image in zip((wave, side), images, strict=True):
        drawn, expected = orange(image), np.array(view.project(corners))
        np.testing.assert_allclose([drawn.min(0), drawn.max(0)], [expected.min(0), expected.max(0)], atol=3)


def test_no_water_is_drawn_outside_the_flume(folder):
    run = load_run(folder)
    snapshot = read_snapshot(run.snapshots[0])
    view = FlumeView(run, snapshot, (700, 350))
    red, _, blue = np.asarray(view.render(snapshot, grid_water(run, snapshot), np.nan), dtype=int).T
    wet = np.flatnonzero((blue > red + 30).any(axis=1))
    corners = [(x, y, z) for x in (-0.5, 0.5) for y in (-0.3, -0.12) for z in (-0.8, 0.8)]
    across = np.array(view.project(corners))[:, 0]
    np.testing.assert_allclose(wet[[0, -1]], [across.min(), across.max()], atol=3)


def test_water_hides_a_sunken_board(folder):
    run = load_run(folder)
    snapshot = read_snapshot(run.snapshots[0])
    snapshot.centre[1] = -0.22
    assert not len(
        orange(FlumeView(run, snapshot, (500, 350)).render(snapshot, grid_water(run, snapshot), np.nan))
    )


def test_the_longer_arrow_is_on_the_loaded_foot(folder):
    run = load_run(folder)
    snapshot = read_snapshot(run.snapshots[0])
    view = FlumeSideView(run, snapshot, (500, 350))
    image = np.asarray(view.render(snapshot, grid_water(run, snapshot), 0.8, np.nan))
    rows, columns = np.nonzero((image == (200, 40, 60)).all(axis=-1))
    nose = columns < view.project(snapshot.centre)[0][0]
    assert np.ptp(rows[nose]) / np.ptp(rows[~nose]) == pytest.approx(4, rel=0.2)


def test_a_gif_keeps_time_across_a_damaged_snapshot(folder, capsys):
    damaged = folder / "surfer_app_100.hdf5"
    damaged.write_bytes(damaged.read_bytes()[:5000])
    assert surfsph("movie", folder, "--start", 0.1, "--rate", 0.5) == 0
    assert "surfer_app_100.hdf5 is damaged" in capsys.readouterr().err
    delays, places = [], []
    with Image.open(folder / "movie.gif") as gif:
        for index in range(gif.n_frames):
            gif.seek(index)
            assert gif.convert("RGB").getpixel((0, 0)) == (255, 255, 255)
            delays.append(gif.info["duration"])
            places.append(orange(gif.crop((0, 0, 570, 400)))[:, 0].mean())
    assert delays == [400, 200, 1500]
    assert places[1] < places[2] < places[0]  # z is -0.1, -0.3, -0.2


def test_an_mp4_holds_a_frame_over_a_gap(folder, capsys):
    ffmpeg = pytest.importorskip("imageio_ffmpeg")
    (folder / "surfer_app_100.hdf5").unlink()
    assert surfsph("movie", folder, "-o", folder / "ride.MP4") == 0
    header, *frames = ffmpeg.read_frames(str(folder / "ride.MP4"))
    assert (header["size"], header["fps"], len(frames)) == ((960, 540), 10, 5)


def test_without_ffmpeg_the_way_out_is_named(folder, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "imageio_ffmpeg", None)
    monkeypatch.setenv("PATH", "")
    assert surfsph("movie", folder, "-o", folder / "ride.mp4") == 2
    assert "pip install imageio-ffmpeg" in capsys.readouterr().err


def test_a_failed_encoder_leaves_the_old_movie(folder, monkeypatch, capsys):
    monkeypatch.setattr(movie, "find_ffmpeg", lambda: shutil.which("false"))
    (folder / "ride.mp4").write_text("old")
    before = contents(folder)
    assert surfsph("movie", folder, "-o", folder / "ride.mp4", "--overwrite") == 1
    assert "ffmpeg failed" in capsys.readouterr().err
    assert contents(folder) == before


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["movie", "."], "movie.gif exists"),
        (["report", "."], "report.html exists"),
        (["export", "."], "holds an export"),
        (["movie", ".", "-o", "ride.csv", "--overwrite"], "must end in .gif or .mp4"),
        (["report", ".", "-o", "summary.json", "--overwrite"], "must end in .html"),
        (["export", ".", "-o", "ride.csv", "--overwrite"], "is a file"),
        (["movie", ".", "-o", "paraview"], "is a folder"),
        (["movie", ".", "-o", "nowhere/a.gif"], "there is no folder nowhere"),
        (["movie", ".", "-o", "a.gif", "--start", 3], "they span 0 to 0.4 s"),
        (["movie", ".", "--start", 3, "--end", 2], "must not be after"),
        (["movie", ".", "--rate", "nan"], "--rate must be"),
        (["report", ".", "absent\nrun"], "absent\\nrun does not exist"),
        (["export", "ride.csv"], "give the run's folder"),
        (["export", ".."], "did you mean"),
    ],
)
def test_a_refusal_is_one_line_and_changes_nothing(folder, monkeypatch, capsys, words, message):
    (folder / "paraview").mkdir()
    for name in ("movie.gif", "report.html", "paraview/water.pvd"):
        (folder / name).write_text("mine")
    before = contents(folder)
    monkeypatch.chdir(folder)
    assert surfsph(*words) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert contents(folder) == before


@pytest.mark.parametrize("command", ["movie", "export"])
def test_a_run_without_snapshots_is_told_how_to_get_them(tmp_path, capsys, command):
    folder = make_run(tmp_path / "run", snapshot_interval=0)
    before = contents(folder)
    assert surfsph(command, folder) == 2
    assert "--snapshot-interval" in capsys.readouterr().err
    assert contents(folder) == before


def test_a_report_is_self_contained_and_text_stays_text(tmp_path):
    text = '<script>alert("x")</script> & <i>'
    lost = make_run(tmp_path / AWKWARD, "wipeout", text, [text], target_file=text, tf=0.1)
    bare = make_run(
        tmp_path / "bare\udcff" if sys.platform == "linux" else tmp_path / "bare", snapshot_interval=0, mu=7.5
    )
    early = make_run(tmp_path / "early", "running", snapshot_interval=0)
    (early / "ride.csv").unlink()
    assert surfsph("report", lost, bare, early, "-o", tmp_path / "all.html") == 0
    page = Page(tmp_path / "all.html")
    assert not page.tags & {"script", "b", "i", "link"}
    assert page.text.count(text) == 4  # message, warning, comparison, parameters
    assert {f"1. {lost.name}", "7.5", "Unfinished: no step after release"} <= set(page.text)
    assert "Completed 0.40 s, mean position error 0.0633 m" in page.text
    pictures = [link.removeprefix("data:image/png;base64,") for link in page.links if link[0] != "#"]
    assert len(pictures) == 6  # the overlay, two runs' traces, the start, one time in two views
    for picture in pictures:
        Image.open(io.BytesIO(base64.b64decode(picture, validate=True))).verify()


def test_the_export_reads_back_with_vtk(folder):
    xml = pytest.importorskip("vtkmodules.vtkIOXML")
    from vtkmodules.util.numpy_support import vtk_to_numpy

    def series(name):
        for entry in ElementTree.parse(folder / "paraview" / f"{name}.pvd").iter("DataSet"):
            reader = xml.vtkXMLPolyDataReader()
            reader.SetFileName(str(folder / "paraview" / entry.get("file")))
            reader.Update()
            data = reader.GetOutput()
            assert data.GetFieldData().GetArray("TimeValue").GetValue(0) == float(entry.get("timestep"))
            yield float(entry.get("timestep")), data, vtk_to_numpy(data.GetPoints().GetData())

    assert surfsph("export", folder) == 0
    assert [t for t, _, _ in series("water")] == pytest.approx([0, 0.1, 0.2, 0.3, 0.4])
    for index, (_, data, points) in enumerate(series("water")):
        position, ident = synthetic_run.water(0.04, index)
        assert data.GetNumberOfVerts() == len(points) == len(ident)
        np.testing.assert_array_equal(vtk_to_numpy(data.GetPointData().GetGlobalIds()), np.sort(ident))
        np.testing.assert_allclose(points[ident], position, atol=1e-7)
        velocity = vtk_to_numpy(data.GetPointData().GetArray("velocity"))
        np.testing.assert_allclose(velocity[:, 2], 1.7 - points[:, 2], atol=1e-6)
    for (t, data, points), (_, hull, corners) in zip(series("board"), series("hull"), strict=True):
        centre, _, rotation = synthetic_run.pose(t)
        centre = synthetic_run.wrap(centre)
        np.testing.assert_allclose(points, centre + synthetic_run.BODY @ rotation.T, atol=1e-6)
        np.testing.assert_allclose(data.GetFieldData().GetArray("rotation").GetTuple(0), rotation.ravel())
        np.testing.assert_allclose(abs((corners - centre) @ rotation), [[0.1, 0.03, 0.4]] * 8)
        faces = corners[vtk_to_numpy(hull.GetPolys().GetConnectivityArray()).reshape(6, 4)]
        volume = (np.linalg.det(faces[:, :3]) + np.linalg.det(faces[:, [0, 2, 3]])).sum() / 6
        assert volume == pytest.approx(0.2 * 0.06 * 0.8)  # closed, and facing outwards


def test_exporting_again_drops_stale_times_and_keeps_other_files(tmp_path, capsys):
    output = tmp_path / "series"
    assert surfsph("export", make_run(tmp_path / "long"), "-o", output) == 0
    (output / "scene.pvsm").write_text("mine")
    assert (
        surfsph("export", make_run(tmp_path / "short", "running", tf=0.1), "-o", output, "--overwrite") == 0
    )
    assert "still going, or was killed" in capsys.readouterr().err
    assert len(list(output.iterdir())) == 3 * (2 + 1) + 1
    assert (output / "scene.pvsm").read_text() == "mine"
