"""A ride that is cut off, in any way, goes on to the same bytes."""

import errno
import json
import os
import random
import resource
import shlex
import shutil
import signal
import time

import numpy as np
import pytest

from surfsph.cli import main
from surfsph.run.checkpoint import Checkpoint, Checkpoints, Damaged


def newest(folder):
    return max(Checkpoints(folder / "checkpoints").paths(), default=0)


@pytest.mark.slow
def test_sigkill_at_ten_random_moments(run, launch, folder, tmp_path):
    chance = random.Random(2018)
    # With files written this often, many of the kills land in the middle of one.
    busy = ("--checkpoint-interval", 0.005, "--snapshot-interval", 0.02, "--no-wave-cache")
    for _ in range(10):
        goal = newest(folder) + chance.randrange(1, 25)
        process = launch(*busy, "--tf", 100, "--resume")
        if chance.random() < 0.2:  # While it starts up.
            process.until(folder.exists)
            time.sleep(chance.uniform(0, 0.4))
        else:
            process.until(lambda goal=goal: newest(folder) >= goal)
            time.sleep(chance.uniform(0, 0.03))
        process.kill()
        assert process.wait() == -signal.SIGKILL
    assert newest(folder) > 50
    tf = (newest(folder) - 30) / 1000
    resumed = run("--resume", "--tf", tf, "--no-plot", bare=True)
    whole = run("--tf", tf, "--snapshot-interval", 0.02, d=tmp_path / "whole")
    assert resumed.summary["status"] == "completed" and "Resuming" in resumed.out
    assert resumed.csv == whole.csv
    snapshots = [sorted(path.name for path in each.glob("*.hdf5")) for each in (folder, tmp_path / "whole")]
    assert snapshots[0] == snapshots[1]
    assert not list(folder.rglob("*.partial"))


@pytest.mark.parametrize("number", [signal.SIGINT, pytest.param(signal.SIGTERM, marks=pytest.mark.slow)])
def test_a_signal_leaves_a_checkpoint_and_a_command(run, launch, folder, tmp_path, number):
    slow = ("--timestep", 0.0001, "--relax", 0.005)  # Thousands of steps before the board can be lost.
    process = launch(*slow, "--tf", 100, "--checkpoint-interval", 0.002)
    process.until(lambda: newest(folder) > 50)
    process.send_signal(signal.SIGSTOP)
    second = run()
    assert second.status == 4 and "another run is using" in second.error
    process.send_signal(number)
    process.send_signal(signal.SIGCONT)
    err = process.communicate()[1]
    summary = json.loads((folder / "summary.json").read_text())
    assert (process.returncode, summary["status"], summary["steps"]) == (
        128 + number,
        "stopped",
        newest(folder),
    )
    command = shlex.split(err.partition("To go on: ")[2])
    assert command[1].endswith("surfer_app.py")
    tf = str(summary["end_time"] + 0.001)
    assert main(["ride", *command[2:], "--tf", tf, "--no-plot"]) == 0
    assert (folder / "ride.csv").read_bytes() == run(*slow, "--tf", tf, d=tmp_path / "whole").csv


def test_stops_before_at_and_after_release_and_a_later_tf(run, folder, unbroken_csv):
    for steps in (1, 49, 50, 51):
        result = run("--resume", "--max-steps", steps, "--tf", 0.03, "--no-wave-cache")
        assert (result.status, result.summary["status"], result.summary["steps"]) == (0, "stopped", steps)
        assert json.loads((folder / "surfer_app.info").read_text())["completed"] is False
    assert run("--resume", "--no-plot", bare=True).summary["status"] == "completed"
    (folder / "ride.csv").write_text("saved;from;a;spreadsheet")
    assert run("--resume").csv == unbroken_csv
    assert "has reached 0.1 s" in run("--resume", "--tf", 0.05).error


@pytest.mark.slow
def test_pysphs_own_engine_resumes_to_the_bit_too(run, tmp_path):
    short = ("--engine", "pysph", "--relax", 0.01, "--tf", 0.02)
    run(*short, "--max-steps", 20)
    resumed = run("--resume", "--no-plot", "--threads", 1, bare=True)
    assert resumed.summary["engine"] == "pysph"
    assert resumed.csv == run(*short, d=tmp_path / "whole").csv


@pytest.mark.slow
def test_resume_remembers_a_later_tf_that_no_checkpoint_holds(run, launch, folder):
    run("--tf", 0.01)
    process = launch("--resume", "--tf", 100, "--checkpoint-interval", 100)
    process.until(lambda: b'"tf": 100' in (folder / "summary.json").read_bytes())
    process.kill()
    process.wait()
    assert run("--resume", "--max-steps", 70, "--no-plot", bare=True).summary["parameters"]["tf"] == 100


def test_other_physics_is_refused_by_name_and_nothing_changes(run, folder, unbroken):
    shutil.copytree(unbroken, folder)
    result = run("--resume", "--mu", 4, "--speed", 2.6, "--use-double")
    assert result.status == 2
    for difference in ("mu was 5.0 and is now 4.0", "speed was 2.5", "use_double"):
        assert difference in result.error
    for name in ("summary.json", "case.toml", "ride.csv", "ride.png"):
        assert (folder / name).read_bytes() == (unbroken / name).read_bytes()


def test_a_target_file_is_physics_and_is_kept(run, folder, tmp_path):
    target = tmp_path / "moves.csv"
    target.write_text("t,z\n0,-0.3\n0.1,-0.2\n")
    whole = run("--target-file", target, d=tmp_path / "whole")
    run("--target-file", target, "--max-steps", 80)
    target.write_text("t,z\n0,-0.3\n0.1,-0.1\n")
    assert "target file's contents differ" in run("--resume", "--target-file", target).error
    target.unlink()
    assert run("--resume", "--no-plot", bare=True).csv == whole.csv
    assert run("--case", folder / "case.toml").csv == whole.csv
    assert (folder / "earlier-1" / "target.csv").exists()


def test_a_damaged_checkpoint_is_passed_over(run, folder, unbroken, unbroken_csv):
    shutil.copytree(unbroken, folder)
    last = folder / "checkpoints" / "step_00000150.npz"
    last.write_bytes(last.read_bytes()[:-1000])
    result = run("--resume")
    assert f"{last} is not a whole checkpoint" in result.err and "Resuming at step 130" in result.out
    assert result.csv == unbroken_csv
    for path in folder.glob("checkpoints/*"):
        path.write_bytes(b"")
    result = run("--resume", "--no-plot", bare=True)
    assert "starting from the beginning" in result.err and result.csv == unbroken_csv
    assert (folder / "earlier-1" / "ride.csv").exists()


def test_no_flipped_bit_changes_what_a_checkpoint_holds(tmp_path):
    path, values = tmp_path / "small.npz", np.linspace(0, 1, 40)
    Checkpoint(7, {"a": values}, {"b": 0.1}).save(path)
    good, chance, noticed = path.read_bytes(), random.Random(1), 0
    for position in range(len(good)):
        bad = bytearray(good)
        bad[position] ^= 1 << chance.randrange(8)
        path.write_bytes(bad)
        try:
            loaded = Checkpoint.load(path)
        except Damaged:
            noticed += 1
        else:  # The bit was in a date or the like.
            assert (loaded.count, loaded.record) == (7, {"b": 0.1})
            assert np.array_equal(loaded.arrays["a"], values)
    assert noticed > values.nbytes


def test_checkpoints_need_no_pickle_and_a_later_format_is_refused(run, folder, unbroken, monkeypatch):
    shutil.copytree(unbroken, folder)
    with np.load(folder / "checkpoints" / "step_00000150.npz", allow_pickle=False) as archive:
        assert (
            archive["fluid.x"].ndim == 1
            and json.loads(archive["record.json"])["record"]["log"]["rows"] == 100
        )
    monkeypatch.setattr("surfsph.run.checkpoint.FORMAT_VERSION", 1)
    assert "has format version 3" in run("--resume").error


def test_restart_file_takes_a_checkpoint_and_refuses_a_snapshot(run, folder, unbroken, unbroken_csv):
    refused = run("--restart-file", unbroken / "surfer_app_00090.hdf5")
    assert refused.status == 2 and "is a snapshot" in refused.error and not folder.exists()
    result = run("--restart-file", unbroken / "checkpoints" / "step_00000130.npz", "--no-plot", bare=True)
    assert "Resuming at step 130" in result.out and result.csv == unbroken_csv
    # Going back within a folder must not cost the steps that came after.
    assert run("--restart-file", folder / "checkpoints" / "step_00000130.npz", "--tf", 0.09).status == 0
    assert (folder / "earlier-1" / "ride.csv").read_bytes() == unbroken_csv


def test_a_full_disk_is_named_and_leaves_the_last_checkpoint_good(run, folder, unbroken_csv, monkeypatch):
    run("--max-steps", 70)
    sync = os.fsync

    def sync_small_files(descriptor):
        if os.fstat(descriptor).st_size > 100_000:
            raise OSError(errno.ENOSPC, "No space left on device")
        sync(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", sync_small_files)
        result = run("--resume")
    assert (result.status, result.summary["status"]) == (1, "failed")
    assert "step_00000150.npz: the disk is full" in result.error and "--resume" in result.error
    assert os.listdir(folder / "checkpoints") == ["step_00000070.npz"]
    assert run("--resume").csv == unbroken_csv


@pytest.mark.parametrize(("limit", "snapshots"), [(20_000, 0), (100_000, 0.02)])
def test_a_write_that_is_cut_short_leaves_only_whole_files(run, folder, unbroken_csv, limit, snapshots):
    run("--max-steps", 70)
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, usual[1]))
    try:
        result = run("--resume", "--snapshot-interval", snapshots)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert result.status == 1 and "\n" not in result.error
    assert result.csv.endswith(b"\n") and unbroken_csv.startswith(result.csv)
    assert not [*folder.glob("*.hdf5"), *folder.rglob("*.partial")]
    assert run("--resume").csv == unbroken_csv
