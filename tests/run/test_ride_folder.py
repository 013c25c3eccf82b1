"""Earlier runs, and the cache of relaxed waves."""

import os
import shutil
import sys
from pathlib import Path

import pytest

import surfsph
from surfsph.cases.ride import build_ride
from surfsph.engine.build import cache_folder
from surfsph.errors import FolderInUseError
from surfsph.run import wave_cache
from surfsph.run.folder import RunFolder
from surfsph.water.interface import Computing

ROOT = Path(__file__).resolve().parents[2]


def contents(folder):
    paths = (path for path in folder.rglob("*") if path.is_file() and path.name != ".lock")
    return {path.relative_to(folder): path.read_bytes() for path in paths}


def test_an_earlier_run_is_set_aside_whole_and_other_files_stay(run, folder, unbroken):
    shutil.copytree(unbroken, folder)
    (folder / "notes.txt").write_text("mine")
    assert str(folder / "earlier-1") in run("--tf", 0.01).out
    assert contents(folder / "earlier-1") == contents(unbroken)
    assert not list(folder.glob("*.hdf5"))
    run("--tf", 0.02)
    run("--tf", 0.03, "--overwrite")
    assert sorted(path.name for path in folder.glob("earlier-*")) == ["earlier-1", "earlier-2"]
    assert os.listdir(folder / "checkpoints") == ["step_00000080.npz"]
    assert (folder / "notes.txt").read_text() == "mine"


def test_resume_keeps_a_users_own_case_file(run, folder):
    folder.mkdir()
    (folder / "case.toml").write_text("mu = 4  # my guess\n")
    assert run("--resume", "--case", folder / "case.toml", "--tf", 0.01).summary["parameters"]["mu"] == 4
    assert "my guess" in (folder / "case.toml").read_text()


def test_a_move_that_was_cut_off_is_finished(tmp_path, monkeypatch):
    folder = RunFolder(tmp_path)
    folder.acquire()
    for name in "abc":
        folder.ledger.write(f"{name}.out", name)
    move = shutil.move
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(shutil, "move", lambda path, to: 1 / 0 if path.name == "b.out" else move(path, to))
        folder.set_aside()
    folder.release()
    folder.acquire()
    assert sorted(path.name for path in tmp_path.glob("earlier-1/*.out")) == ["a.out", "b.out", "c.out"]
    second = RunFolder(tmp_path)
    with pytest.raises(FolderInUseError):
        second.acquire()
    folder.release()
    second.acquire()
    second.release()


@pytest.fixture
def waves(tmp_path, monkeypatch):
    """An empty cache of waves, beside the usual compiled code."""
    cache = tmp_path / "cache"
    cache.mkdir()
    (cache / "code").symlink_to(cache_folder("code"))
    monkeypatch.setenv("SURFSPH_CACHE", str(cache))
    return cache / "waves"


def test_a_cached_wave_gives_the_same_bits(run, waves, unbroken_csv):
    assert not run("--mu", 3, "--target-z", -0.4, "--board-z", -0.3).summary["wave_from_cache"]
    cached = run()
    assert cached.summary["wave_from_cache"] and cached.csv == unbroken_csv
    assert not run("--no-wave-cache", "--tf", 0.001).summary["wave_from_cache"]
    assert run("--max-steps", 10).summary["steps"] == 10
    (wave,) = waves.glob("*.npz")
    wave.write_bytes(wave.read_bytes()[:5000])
    mended = run()
    assert not mended.summary["wave_from_cache"] and mended.csv == unbroken_csv
    assert run("--tf", 0.001).summary["wave_from_cache"]


@pytest.mark.slow
def test_whatever_shapes_the_wave_gets_its_own_entry(run, waves, monkeypatch):
    changes = [(), ("--speed", 2.6), ("--relax", 0.04), ("--timestep", 0.0008), ("--use-double",)]
    for change in changes:
        assert not run("--tf", 0.001, *change).summary["wave_from_cache"]
    monkeypatch.setattr(wave_cache, "_SOURCE_DIGEST", "another scheme")
    assert not run("--tf", 0.001).summary["wave_from_cache"]


def test_a_bed_is_known_to_the_cache_by_its_contents(tmp_path):
    river = (ROOT / "examples/river.csv").read_text()
    (tmp_path / "a.csv").write_text(river)
    (tmp_path / "b.csv").write_text(river)

    def key(name):
        p = surfsph.Parameters(bed_file=str(tmp_path / name), depth=0.13, speed=8, sound_speed=60, dx=0.06)
        return wave_cache._key(build_ride(p), p, False, "")

    first = key("a.csv")
    assert key("b.csv") == first
    *rows, last = river.splitlines()
    (tmp_path / "a.csv").write_text("\n".join([*rows, last + "1"]))
    assert key("a.csv") != first


def test_the_caches_key_covers_each_file_that_runs_before_release():
    scene = build_ride(surfsph.Parameters(dx=0.04, width=0.4, relax=0.005))
    ran = set()
    sys.setprofile(lambda frame, event, argument: ran.add(frame.f_code.co_filename))
    try:
        scene.water.start(scene.couple, Computing("fast", False, 1))
        scene.settle()
        scene.advance(scene.release_count - 1)
    finally:
        sys.setprofile(None)
    folders = [ROOT / name for name in ("surfsph", "equations", "rigid", "control", "postproc")]
    ours = {path for path in map(Path, ran) if set(folders) & set(path.parents)}
    covered = set(map(Path, wave_cache.source_files()))
    assert len(ours) > 30 and ours - covered <= {ROOT / "surfsph/system.py"}
    assert {ROOT / "surfsph/run/hooks.py", ROOT / "surfsph/water/exchange.cpp"} <= covered
    assert not any(path.is_relative_to(ROOT / "control") for path in covered)


@pytest.mark.slow
def test_of_two_cold_processes_one_relaxes_and_both_agree(launch, waves, tmp_path, unbroken_csv):
    processes = [launch(d=tmp_path / name) for name in "ab"]
    assert sorted("cached wave" in process.communicate()[0] for process in processes) == [False, True]
    assert {(tmp_path / name / "ride.csv").read_bytes() for name in "ab"} == {unbroken_csv}
