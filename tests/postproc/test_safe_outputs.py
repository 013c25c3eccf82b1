"""What a report, a movie or an export gives away, and what it asks of the machine."""

import json
import os
import shutil
from types import SimpleNamespace

import h5py
import pytest
from PIL import Image
from synthetic_run import make_run

from surfsph.cli import main


def surfsph(*words):
    return main([str(word) for word in words])


def test_a_report_does_not_show_where_its_maker_keeps_files(tmp_path):
    home = tmp_path / "alice"
    target = f"{home}/client work/turns.csv"
    message = f"controller failed: KeyError ({home}/code/rider.py, line 3) at 2 m/s"
    runs = [
        make_run(
            home / "runs of mine" / "one",
            "failed",
            message,
            [f"{target} ends early"],
            target_file=target,
            snapshot_interval=0,
        ),
        make_run(home / "runs of mine" / "two", snapshot_interval=0),
    ]
    assert surfsph("report", *runs, "-o", tmp_path / "page.html") == 0
    page = (tmp_path / "page.html").read_text()
    for private in (tmp_path.name, "alice/", "client work", "runs of mine"):
        assert private not in page
    for kept in ("1. one", ">turns.csv<", ">turns.csv ends early", "(rider.py, line 3) at 2 m/s"):
        assert kept in page


def test_a_fast_gif_leaves_out_snapshots_and_keeps_its_rate(tmp_path):
    folder = make_run(tmp_path / "run")
    assert surfsph("movie", folder, "--rate", 10) == 0
    delays = []
    with Image.open(folder / "movie.gif") as gif:
        for index in range(gif.n_frames - 1):  # The last frame rests.
            gif.seek(index)
            delays.append(gif.info["duration"])
    assert sum(delays) == 1000 * 0.4 / 10


def test_a_gif_that_would_not_fit_in_memory_is_refused(tmp_path, monkeypatch, capsys):
    folder = make_run(tmp_path / "run", snapshot_interval=0)
    for step in range(2000):
        (folder / f"surfer_app_{step}.hdf5").touch()
    sizes = {"SC_PHYS_PAGES": 250_000, "SC_PAGE_SIZE": 4000}
    sysconf = os.sysconf
    monkeypatch.setattr(os, "sysconf", lambda name: sizes.get(name) or sysconf(name))
    assert surfsph("movie", folder, "--rate", 0.01) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "2,000 frames" in line and "MP4" in line


def test_an_export_that_would_fill_the_disk_is_refused(tmp_path, monkeypatch, capsys):
    folder = make_run(tmp_path / "run")
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(total=10**9, free=10**6))
    assert surfsph("export", folder) == 2
    assert "0.001 GB free" in capsys.readouterr().err
    assert not (folder / "paraview").exists()


@pytest.mark.parametrize("command", ["movie", "export"])
def test_a_snapshot_that_claims_more_particles_than_it_holds_is_not_read(tmp_path, capsys, command):
    folder = make_run(tmp_path / "run", snapshot_interval=1.0)
    with h5py.File(folder / "surfer_app_0.hdf5", "r+") as file:
        del file["particles/fluid/arrays/x"]
        file.create_dataset("particles/fluid/arrays/x", (10**15,), "f4", chunks=(1000,))
    assert surfsph(command, folder) == 2
    assert "is damaged" in capsys.readouterr().err


def test_a_spacing_larger_than_the_flume_is_not_drawn(tmp_path, capsys):
    folder = make_run(tmp_path / "run", snapshot_interval=1.0)
    summary = json.loads((folder / "summary.json").read_text())
    summary["parameters"]["dx"] = 1e5
    (folder / "summary.json").write_text(json.dumps(summary))
    assert surfsph("movie", folder) == 2
    assert "dx does not fit" in capsys.readouterr().err


def test_a_video_is_not_held_over_an_endless_gap(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("surfsph.postproc.movie.find_ffmpeg", lambda: shutil.which("false"))
    folder = make_run(tmp_path / "run")
    with h5py.File(folder / "surfer_app_200.hdf5", "r+") as file:
        file["solver_data"].attrs["t"] = 1e9
    assert surfsph("movie", folder, "-o", tmp_path / "ride.mp4") == 2
    assert "a gap of 1e+09 s" in capsys.readouterr().err
