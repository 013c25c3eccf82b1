"""A picture goes by what a folder holds, and not by the name of the wave or the rider's parameters."""

import json

import numpy as np
import pytest
import synthetic_run
from synthetic_run import make_run

from surfsph.cli import main
from surfsph.postproc import load_run, movie, plot_ride
from surfsph.postproc.plots import house_style
from surfsph.postproc.ride_plot import ride_figure
from surfsph.postproc.snapshots import read_snapshot
from surfsph.postproc.wave import Profile, format_profile, is_curved

Z = np.linspace(-2, 2, 101)
LEVEL = np.ones_like(Z)
HUMP = Profile(Z, synthetic_run.surface(Z), -0.3 * LEVEL, -0.3 * LEVEL, 2 * LEVEL)


def without(folder, *names):
    summary = json.loads((folder / "summary.json").read_text())
    for name in names:
        del summary["parameters"][name]
    (folder / "summary.json").write_text(json.dumps(summary))
    return folder


def curved_run(folder, preset, body=False):
    make_run(folder, tf=0.1, preset=preset, rider_height=0.6, stance_z=0.0)
    (folder / "wave.json").write_text(format_profile(HUMP))
    # Every release that writes a wave.json also lists it in the folder's ledger.
    ledger = {"format_version": 1, "files": {"summary.json": "open", "wave.json": "open"}, "series": []}
    (folder / ".surfsph-files.json").write_text(json.dumps(ledger))
    if body:
        header, *rows = (folder / "ride.csv").read_text().splitlines()
        lines = [f"{header},rider_x,rider_z", *(f"{row},0.0,0.0" for row in rows)]
        (folder / "ride.csv").write_text("\n".join(lines) + "\n")
    return folder


def frame(folder):
    run = load_run(folder)
    ((_, image),) = movie.draw_frames(run, [read_snapshot(run.snapshots[0])])
    return np.asarray(image)


def assert_every_viewer_works(folder):
    for command in ("report", "movie", "export"):
        assert main([command, str(folder)]) == 0
    assert plot_ride(folder, folder / "other.png") == folder / "other.png"
    assert (folder / "other.png").exists() and not (folder / "ride.png").exists()


@pytest.mark.parametrize("body", [False, True])
def test_the_name_of_a_wave_does_not_change_its_picture(tmp_path, body):
    ocean, standing = (curved_run(tmp_path / name, name, body) for name in ("ocean", "standing"))
    np.testing.assert_array_equal(frame(standing), frame(ocean))
    with house_style():
        assert len(ride_figure(load_run(standing)).axes) == (7 if body else 4)


@pytest.mark.slow
def test_a_new_wave_needs_none_of_the_flumes_parameters(tmp_path):
    folder = without(
        curved_run(tmp_path / "run", "standing", body=True), "slope", "bed_end", "depth", "speed"
    )
    assert_every_viewer_works(folder)
    assert "within the undisturbed wave" in (folder / "report.html").read_text(encoding="utf-8")


def test_a_tow_is_drawn_without_a_rider(tmp_path):
    folder = make_run(tmp_path / "run", tf=0.1)
    red = (200, 40, 60)
    assert (frame(folder) == red).all(axis=-1).any()
    without(folder, "controller", "stance", "target_z", "rider_weight", "mu", "target_file")
    assert not (frame(folder) == red).all(axis=-1).any()
    assert_every_viewer_works(folder)


def test_only_a_wave_over_deeper_water_whose_ends_join_is_one_of_a_train():
    assert Profile(Z, HUMP.surface, HUMP.bed, -LEVEL, HUMP.speed).repeats
    assert not Profile(Z, HUMP.surface + 0.01 * Z, HUMP.bed, -LEVEL, HUMP.speed).repeats
    assert not HUMP.repeats


def test_the_ledger_tells_a_lost_wave_from_a_file_of_the_users(tmp_path):
    folder = make_run(tmp_path / "run", snapshot_interval=0)
    ledger = folder / ".surfsph-files.json"
    ledger.write_text(json.dumps({"format_version": 1, "files": {"wave.json": "open"}, "series": []}))
    with pytest.raises(ValueError, match=r"wave\.json, which holds the wave's shape, is missing"):
        plot_ride(folder)
    ledger.write_text(json.dumps({"format_version": 1, "files": {"summary.json": "open"}, "series": []}))
    (folder / "wave.json").write_text("mine")
    assert not is_curved(load_run(folder))
