"""Locks on a file system that has POSIX locks and no flock, as Cray's DVS."""

import errno
import fcntl
import os
import subprocess
import sys
import threading

import pytest

from surfsph.cli import main
from surfsph.errors import FolderInUseError
from surfsph.run.folder import RunFolder
from surfsph.run.ledger import Ledger
from surfsph.sweep.folder import SweepFolder

QUICK = ["ride", "--preset", "ocean", "--water", "quick", "--tf", "0.1", "--no-plot"]
TINY = "ride --dx 0.04 --width 0.4 --relax 0.01 --tf 0.02 --snapshot-interval 0.01 --threads 1 --no-plot"
TRY_LOCK = "import fcntl, sys; fcntl.lockf(open(sys.argv[1], 'a'), fcntl.LOCK_EX | fcntl.LOCK_NB)"


def refusing(number):
    def refuse(*_):
        raise OSError(number, os.strerror(number))

    return refuse


@pytest.fixture(autouse=True)
def no_flock(monkeypatch):
    monkeypatch.setattr(fcntl, "flock", refusing(524))


def is_locked_for_others(path):
    return subprocess.run([sys.executable, "-S", "-c", TRY_LOCK, path], capture_output=True).returncode != 0


def test_a_ride_needs_no_flock(tmp_path):
    assert main([*QUICK, "-d", str(tmp_path)]) == 0


@pytest.mark.slow
def test_the_caches_and_the_readers_of_snapshots_need_no_flock(tmp_path):
    # HDF5 calls flock from C, so the C library's is replaced.
    source = tmp_path / "no_flock.c"
    source.write_text("#include <errno.h>\nint flock(int file, int how) { errno = 524; return -1; }\n")
    subprocess.run(["cc", "-shared", "-fPIC", source, "-o", tmp_path / "no_flock.so"], check=True)
    environment = os.environ | {"LD_PRELOAD": str(tmp_path / "no_flock.so")}
    for words in ([*TINY.split(), "-d", "run"], ["export", "run"]):
        command = [sys.executable, "-m", "surfsph", *words]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0 and "damaged" not in done.stderr, done.stderr


def test_a_run_keeps_its_folder_from_this_process_and_from_others(tmp_path):
    first = RunFolder(tmp_path)
    first.acquire()
    with pytest.raises(FolderInUseError):
        RunFolder(tmp_path).acquire()
    (tmp_path / ".lock").read_bytes()  # As a backup of the folder would.
    assert is_locked_for_others(tmp_path / ".lock")
    first.release()
    assert not is_locked_for_others(tmp_path / ".lock")


def test_a_sweep_keeps_its_folder_from_this_process_and_from_others(tmp_path):
    with SweepFolder(tmp_path).held():
        with pytest.raises(FolderInUseError), SweepFolder(tmp_path).held():
            pass
        assert is_locked_for_others(tmp_path / "sweep.lock")


def test_a_forked_worker_neither_keeps_nor_frees_its_parents_lock(tmp_path):
    folder = RunFolder(tmp_path)
    folder.acquire()
    started, says_started = os.pipe()
    may_end, lets_end = os.pipe()
    worker = os.fork()
    if worker == 0:
        os.write(says_started, b".")
        os.read(may_end, 1)
        os._exit(0)
    try:
        os.read(started, 1)
        assert is_locked_for_others(tmp_path / ".lock")
        folder.release()
        assert not is_locked_for_others(tmp_path / ".lock")
    finally:
        os.write(lets_end, b".")
        os.waitpid(worker, 0)


def test_writers_take_turns_at_a_ledger_and_leave_no_lock_behind(tmp_path):
    def write(name):
        with Ledger.shared(tmp_path) as ledger:
            ledger.write(name, "text")

    names = {f"{number}.txt" for number in range(6)}
    writers = [threading.Thread(target=write, args=[name]) for name in names]
    for writer in writers:
        writer.start()
    for writer in writers:
        writer.join()
    assert set(Ledger(tmp_path).files) == names
    assert set(os.listdir(tmp_path)) == names | {Ledger.name}


def test_a_file_system_without_any_locks_is_named_as_the_cause(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(fcntl, "fcntl", refusing(errno.ENOSYS))
    assert main([*QUICK, "-d", str(tmp_path)]) == 1
    assert "has no POSIX locks" in capsys.readouterr().err
